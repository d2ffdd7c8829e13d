import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

import loglin as ll
from tests.helpers import reference, tables

load = ll.datasets.load


def test_worked_examples():
    def nominal(name):
        found = ll.association(load(name))
        return [found[key].estimate for key in ("phi", "cramers_v", "contingency_coefficient")]

    assert nominal("amphibians") == approx([0.359856, 0.359856, 0.338600], abs=1e-6)
    assert nominal("birds") == approx([0.250759, 0.177313, 0.243229], abs=1e-6)
    found = ll.association(load("side_effects"))
    assert (found.concordant, found.discordant) == (308, 1056)
    assert [found.gamma.estimate, found.gamma.se] == approx(reference("classical")["gamma"])
    assert ll.association(load("doses")).gamma.estimate == approx(0.538865)
    assert ll.association([[1, 7], [4, 4]]).phi.estimate == approx(-np.sqrt(2.618182 / 16))


@given(tables(factors=(2, 2), levels=(2, 4), zeros=0.2).filter(lambda t: ll.independence(t).df))
def test_estimates_are_their_definitions(table):
    found = ll.association(table, method="wald")
    counts, n = found.table.counts, table.total
    row, column = (
        np.repeat(i.ravel(), counts.ravel().astype(int)) for i in np.indices(counts.shape)
    )
    rows, columns = counts.sum(axis=1), counts.sum(axis=0)
    mutual = stats.entropy(rows) + stats.entropy(columns) - stats.entropy(counts.ravel())
    gains = counts.max(axis=1).sum() - columns.max(), counts.max(axis=0).sum() - rows.max()
    expected = {
        "cramers_v": stats.contingency.association(counts.astype(int)),
        "tau_b": stats.kendalltau(row, column)[0],
        "tau_c": stats.kendalltau(row, column, variant="c")[0],
        "somers_d": (found.concordant - found.discordant) / (row[:, None] > row).sum(),
        "somers_d_rows": (found.concordant - found.discordant) / (column[:, None] > column).sum(),
        "lambda": gains[0] / (n - columns.max()),
        "lambda_rows": gains[1] / (n - rows.max()),
        "lambda_symmetric": sum(gains) / (2 * n - rows.max() - columns.max()),
        "uncertainty": mutual / stats.entropy(columns),
        "uncertainty_rows": mutual / stats.entropy(rows),
        "uncertainty_symmetric": 2 * mutual / (stats.entropy(rows) + stats.entropy(columns)),
    }
    assert {name: found[name].estimate for name in expected} == approx(expected, abs=1e-9)
    assert found.lambda_ is found["lambda"]


@pytest.mark.parametrize(
    "counts", [[[30, 8, 3], [11, 25, 6], [2, 9, 19], [7, 1, 5]], [[12, 5], [7, 21]]]
)
def test_standard_errors_are_the_delta_methods(counts):
    counts = np.array(counts, float)
    nudges = 1e-5 * np.eye(counts.size).reshape(-1, *counts.shape)
    for name, found in ll.association(counts).items():
        slopes = (found._estimator(counts + nudges) - found._estimator(counts - nudges)) / 2e-5
        assert found.se == approx(np.sqrt(counts.ravel() @ slopes**2), rel=1e-6), name
        assert found.low <= found.estimate <= found.high


def test_an_error_that_does_not_exist_is_not_offered():
    assert np.isnan(ll.association([[5, 0], [0, 5]]).gamma.se)
    flat = ll.association(np.ones((3, 3)))
    assert (flat.cramers_v.estimate, np.isnan(flat.cramers_v.se)) == (0, True)
    with pytest.raises(ll.DataError, match="one row or one column"):
        ll.association([[1, 2], [0, 0]])


def test_small_counts_take_the_pvalue_of_independence():
    found = ll.association([[1, 0], [0, 19]])
    for name in ("phi", "cramers_v", "uncertainty", "gamma"):
        assert found[name].pvalue == approx(1 / 20 / 2) and "mid-p" in found[name].notes[-1]
    assert len(found.notes) == 2


def test_large_counts_keep_the_large_sample_pvalues():
    counts = [[60, 40], [40, 60]]
    found = ll.association(counts)
    assert found.phi.pvalue == approx(stats.chi2.sf(8, 1)) and not found.notes
    assert found.gamma.pvalue == ll.jonckheere(counts).pvalue
