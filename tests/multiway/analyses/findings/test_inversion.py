import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import loglin as ll
from loglin.multiway.analyses.findings.two_way import TwoWayTests


def proportions(counts):
    return TwoWayTests(ll.Table(counts), None, 0.05).proportions


def profile(counts, ratio):
    """The G² against this odds ratio of each table with these margins; and which is observed."""
    (a, b), (c, d) = counts

    def cells(x):
        return np.array([x, a + b - x, a + c - x, d - a + x])

    low, high = max(a - d, 0), a + min(b, c)
    fit = optimize.brentq(lambda x: cells(x)[::3].prod() - ratio * cells(x)[1:3].prod(), low, high)
    support = np.arange(low, high + 1)
    return support, 2 * special.rel_entr(cells(support).T, cells(fit)).sum(axis=1), a - low


def mid_p(counts, ratio):
    support, g2, at = profile(counts, ratio)
    margins = np.sum(counts), sum(counts[0]), counts[0][0] + counts[1][0]
    masses = stats.nchypergeom_fisher.pmf(support, *margins, ratio)
    return masses[g2 > g2[at]].sum() + masses[at] / 2


@pytest.mark.parametrize("counts", [[[125, 5], [52, 7]], [[1, 7], [4, 4]], [[2, 9], [11, 3]]])
def test_the_mid_p_interval_ends_where_its_test_begins_to_reject(counts):
    found = proportions(counts)
    low, high = found.limits
    assert found.interval_kind == "mid-p"
    assert max(mid_p(counts, low / 1.0001), mid_p(counts, high * 1.0001)) < 0.05
    assert min(mid_p(counts, low * 1.0001), mid_p(counts, high / 1.0001)) >= 0.05


def test_a_score_interval_that_contradicts_g2_gives_way():
    counts = next(
        each
        for n in range(60, 400)
        if (test := ll.independence(each := [[10, n], [40, 2 * n]])).g2_pvalue
        < 0.05
        < test.x2_pvalue
    )
    found = proportions(counts)
    assert found.interval_kind == "likelihood-ratio"
    for limit in found.limits:
        _, g2, at = profile(counts, limit)
        assert g2[at] == approx(stats.chi2.isf(0.05, 1))


def test_the_interval_covers_one_unless_an_association_is_claimed():
    random = np.random.default_rng(0)
    for scale in (1, 1, 1.3):
        for counts in scale * (random.poisson([[6, 1], [2, 5]], (12, 2, 2)) + np.eye(2)):
            tests = TwoWayTests(ll.Table(counts), None, 0.05)
            low, high = tests.proportions.limits
            assert np.isnan(tests.independence.pvalue) or tests.rejected != (low <= 1 <= high)
