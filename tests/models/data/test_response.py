import numpy as np
import pandas as pd
import pytest

import loglin as ll


def test_an_event_that_value_counts_chose_is_warned_of():
    table = ll.Table(pd.Series([1, 1, 1, 0], name="y").value_counts())
    with pytest.warns(ll.LoglinWarning, match="The event is y = 0.* event="):
        assert ll.fit("y ~ 1", table).params.iloc[0] == pytest.approx(-np.log(3))
    assert ll.fit("y ~ 1", table, event=1).params.iloc[0] == pytest.approx(np.log(3))
