from unittest.mock import patch

import numpy as np
import pytest

import loglin as ll
from loglin.inference.exact.no_interaction import NOT_MIXED


def test_an_analysis_gives_the_monte_carlo_error():
    found = ll.analyze([[[4, 0], [0, 4]], [[0, 4], [4, 0]]])
    assert "Monte Carlo standard error" in found.notes[-1]
    assert "did not mix" not in str(found)


@patch("loglin.inference.exact.no_interaction._WORK", 1e5)
def test_an_analysis_says_when_the_chains_have_not_mixed():
    latin = np.indices((5, 5, 5)).sum(axis=0) % 5 == 0
    counts = 3 * latin + np.random.default_rng(0).poisson(0.2, latin.shape)
    with pytest.warns(ll.LoglinWarning, match="did not mix"):
        notes = ll.analyze(counts).notes
    assert NOT_MIXED in notes
