import numpy as np
import pytest

import loglin as ll
from tests.plots.geometry import assert_tidy


@pytest.mark.parametrize("both", [20, 1, 0])
def test_the_curve_meets_the_cutoff_at_the_limits(both, ax):
    found = ll.population_size([[0, 60], [80, both]])
    cutoff, curve = found.plot(ax).lines[:2]
    limits = [limit for limit in (found.low, found.high) if np.isfinite(limit)]
    assert np.interp(limits, *curve.get_data()) == pytest.approx(cutoff.get_ydata()[0], abs=0.03)
    assert_tidy(ax)


def test_a_size_that_is_not_identified_has_no_plot(ax):
    with pytest.raises(ll.ModelError, match="not identified"):
        ll.population_size([[0, 60], [80, 20]], "A*B").plot(ax)
