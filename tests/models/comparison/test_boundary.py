"""Tests whose hypothesis lies on the boundary."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import loglin as ll
from loglin.models.significance.large_sample import boundary_pvalue

ROWS = pd.DataFrame(
    {
        "y": [0, 3, 1, 6, 2, 4, 1, 8, 3, 2, 5, 9, 2, 4, 11, 3, 6, 1, 7, 4] * 2,
        "g": (["a"] * 10 + ["b"] * 10) * 2,
        "x": range(40),
    }
)


def nb(formula, data=ROWS):
    return ll.fit(formula, data, family="negative_binomial")


def likelihood_ratio(poisson, full):
    theta, mu = full.theta, full.fitted
    larger = stats.nbinom.logpmf(ROWS.y, theta, theta / (theta + mu)).sum()
    return 2 * (larger - stats.poisson.logpmf(ROWS.y, poisson.fitted).sum())


def test_one_parameter_halves_the_p_value():
    poisson, full = ll.fit("y ~ g", ROWS), nb("y ~ g")
    g2 = likelihood_ratio(poisson, full)
    for comparison in (ll.compare(poisson, full), ll.compare(full, poisson)):
        (test,) = comparison.steps
        assert (test.reduced, test.full, test.df) == (poisson, full, 1)
        assert [test.g2, test.pvalue] == approx([g2, stats.chi2.sf(g2, 1) / 2])
        assert test.pvalue_method == "chi-bar-square"
        assert test.citation.endswith("(chi-bar-square)")
        for printed in (comparison, test):
            text = " ".join(str(printed).split())
            assert "θ = ∞ lies on the boundary" in text and "on 0 and 1 df" in text
            assert "Negative binomial regression" in text


def test_terms_may_be_added_in_the_same_step():
    poisson, full = ll.fit("y ~ 1", ROWS), nb("y ~ g + x")
    (test,) = ll.compare(poisson, full).steps
    g2 = likelihood_ratio(poisson, full)
    assert (test.df, test.term) == (3, "g + x")
    assert test.pvalue == approx(stats.chi2.sf(g2, [2, 3]).mean())


def test_added_terms_keep_their_own_p_value_in_sparse_data():
    table = ll.Table(np.random.default_rng(0).poisson(0.8, (6, 6, 2)))
    reduced, larger = ll.fit("A + B + C", table), ll.fit("A*B + C", table)
    with pytest.warns(ll.LoglinWarning, match="so few df"):
        full = nb("A*B + C", table)
    (terms,), (test,) = (ll.compare(reduced, each).steps for each in (larger, full))
    assert terms.pvalue > 2 * terms.g2_pvalue
    adjusted = stats.chi2.isf(terms.pvalue, terms.df) + test.g2 - terms.g2
    assert test.pvalue == approx(stats.chi2.sf(adjusted, [terms.df, terms.df + 1]).mean())
    assert "since the data are sparse" in " ".join(test.notes)


def test_an_estimate_on_the_boundary_is_no_evidence():
    even = ROWS.assign(y=[8, 10, 12, 10] * 10)
    (test,) = ll.compare(ll.fit("y ~ x", even), nb("y ~ x", even)).steps
    assert (test.g2, test.pvalue) == (0, 1)


@pytest.mark.parametrize("terms", ["x", "g + x"])
def test_other_terms_leave_only_the_criteria(terms):
    comparison = ll.compare(ll.fit(f"y ~ {terms}", ROWS), nb("y ~ g"))
    assert not comparison.steps[0].nested and "log-likelihood" in str(comparison)


def test_parameters_with_no_effect_on_the_boundary_leave_no_p_value():
    found = boundary_pvalue(5.0, 2, ("no zero inflation",), unidentified=1)
    assert found.method == "none" and "have no effect" in found.notes[0]


def test_the_bootstrap_refits_both_families():
    comparison = ll.compare(ll.fit("y ~ g", ROWS), nb("y ~ g"))
    test = ll.bootstrap(comparison, draws=60)
    assert 0.4 < (test.draws == 0).mean() < 0.85 and test.draws.max() < 12
    assert test.asymptotic_pvalue == comparison.steps[0].pvalue
    with pytest.raises(ll.ModelError, match="no score test"):
        ll.bootstrap(comparison, statistic="x2")
