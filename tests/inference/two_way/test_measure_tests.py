"""The small-sample p-values, against every permutation of the cases."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import loglin as ll

TABLES = [[[3, 1], [0, 3]], [[1, 3], [2, 1]], [[2, 1, 0], [0, 1, 1], [0, 1, 1]]]


def permuted(counts):
    """Each case's row; and its column in every permutation, the observed one first."""
    rows, columns = (np.repeat(i.ravel(), np.ravel(counts)) for i in np.indices(np.shape(counts)))
    return rows, np.array(list(permutations(columns)))


def mid_p(values):
    values = values.round(9)
    return (np.mean(values > values[0]) + np.mean(values >= values[0])) / 2


@pytest.mark.parametrize("counts", TABLES)
def test_gamma(counts):
    rows, columns = permuted(counts)
    signs = np.sign(rows[:, None] - rows) * np.sign(columns[:, :, None] - columns[:, None])
    assert ll.association(counts).gamma.pvalue == approx(mid_p(abs(signs.sum(axis=(1, 2)))))


@pytest.mark.parametrize("counts", TABLES)
@pytest.mark.parametrize("weights", [None, "quadratic"])
def test_kappa(counts, weights):
    rows, columns = permuted(counts)
    lost = ((rows - columns) ** 2 if weights else rows != columns).sum(axis=1)
    excess, error = lost.mean() - lost, 1e-9 if len(counts) == 2 else 0.015
    for alternative, values in (("two-sided", abs(excess)), ("greater", excess), ("less", -excess)):
        found = ll.kappa(counts, weights, alternative=alternative)
        assert found.pvalue == approx(mid_p(values), abs=error) and "mid-p" in found.notes[-1]


def test_what_cannot_be_simulated_is_called_rough():
    assert "needs whole counts" in ll.kappa([[1.5, 0], [0, 19]]).notes[-1]
    assert "loglin.limits.work" in ll.kappa(np.eye(100), method="wald").notes[-1]
