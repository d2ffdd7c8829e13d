from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import loglin as ll
from tests.conditional import enumeration as every

DEPRESSION = [[16, 22, 19], [29, 33, 14], [9, 14, 3]]
SPARSE = np.random.default_rng(1).poisson(1.8, (3, 2, 3))


def test_a_simple_hypothesis_gives_the_exact_p_value():
    probabilities, counts = [Fraction(x, 16) for x in (9, 3, 3, 1)], np.array([3, 1, 3, 2])
    expected = every.pvalue(
        every.same_total(9, probabilities), counts, lambda x: sum(x * x / probabilities)
    )
    found = ll.bootstrap(ll.goodness_of_fit(counts, "9:3:3:1"), "x2", draws=40_000)
    assert abs(found.pvalue - expected) < 3 * found.monte_carlo_se


@pytest.mark.parametrize("statistic", ["g2", "x2"])
def test_large_counts_give_the_chi_square_distribution(statistic):
    test = ll.independence(np.multiply(DEPRESSION, 20))
    found = ll.bootstrap(test, statistic)
    assert found.statistic == getattr(test, statistic)
    assert stats.kstest(found.draws, stats.chi2(4).cdf).pvalue > 0.001
    assert found.pvalue == 1 / 2001
    assert "None was as extreme" in str(found)


@pytest.mark.parametrize("labels", ["uv", "uvw"])
def test_ungrouped_outcomes_can_be_compared_but_not_tested_for_fit(labels):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"y": random.choice(list(labels), 80), "x": random.normal(size=80)})
    small, large = ll.fit("y ~ 1", frame), ll.fit("y ~ x", frame)
    found = ll.bootstrap(ll.compare(small, large), draws=60)
    assert stats.kstest(found.draws, stats.chi2(len(labels) - 1).cdf).pvalue > 0.001
    with pytest.raises(ll.ModelError, match="no test of goodness of fit"):
        ll.bootstrap(large)


def test_the_monte_carlo_errors_match_the_spread_over_seeds():
    test, ratio = ll.independence(DEPRESSION), ll.odds_ratio([[37, 29], [20, 35]])
    for result, field in ((test, "pvalue"), (ratio, "high")):
        runs = [ll.bootstrap(result, draws=1000, rng=seed) for seed in range(60)]
        claimed = np.mean([run.monte_carlo_se for run in runs])
        assert np.std([getattr(run, field) for run in runs]) == pytest.approx(claimed, rel=0.3)
        assert np.array_equal(ll.bootstrap(result, draws=1000).draws, runs[0].draws)


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: DEPRESSION, {}, "independence\\(table\\)"),
        (lambda: ll.jonckheere(DEPRESSION), {}, "Use exact"),
        (lambda: ll.linear_by_linear(DEPRESSION, alternative="less"), {}, "both sides"),
        (lambda: ll.independence(DEPRESSION), {"statistic": "f"}, "statistic='f'"),
        (lambda: ll.independence(DEPRESSION), {"draws": 1.5}, "whole number"),
        (lambda: ll.independence(DEPRESSION), {"level": 0.9}, "is for an interval"),
        (lambda: ll.independence(DEPRESSION), {"coefficient": "A"}, "only with a Fit"),
        (lambda: ll.fit("[A][B]", DEPRESSION), {"coefficient": "A"}, "coefficient"),
        (lambda: ll.fit("[A][B]", DEPRESSION, add=0.5), {}, "without add="),
        (lambda: ll.fit("[A][B]", DEPRESSION, family="quasipoisson"), {}, "no distribution"),
        (lambda: ll.fit("[A]", [3, 0]), {"coefficient": "A[T.2]"}, "no draw from the fit"),
        (lambda: ll.fit("[A][B][C]", SPARSE).anova(), {}, "one of its steps"),
        (lambda: ll.compare(ll.fit("[A]", SPARSE), ll.fit("[B]", SPARSE)), {}, "Only nested"),
        (lambda: ll.odds_ratio([[34, 76], [12, 0]]), {}, "Every draw"),
        (lambda: ll.odds_ratio([[3.5, 7], [2, 4]]), {}, "whole"),
        (lambda: ll.odds_ratio([[3, 7], [2, 4]]), {"statistic": "g2"}, "is for a test"),
    ],
)
def test_bad_input(make, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.bootstrap(make(), **options)


def test_probabilities_that_the_user_estimated_cannot_be_estimated_again():
    with pytest.raises(ll.ModelError, match="your estimation"):
        ll.bootstrap(ll.goodness_of_fit([30, 50, 20], [0.3, 0.5, 0.2], estimated=1))


def test_a_bootstrap_from_too_few_cases_says_so():
    assert "may be too small" in ll.bootstrap(ll.fit("(A + B + C)^2", SPARSE), draws=5).notes[-1]
    assert not ll.bootstrap(ll.independence(DEPRESSION), draws=5).notes


@pytest.mark.parametrize(
    ("response", "family"), [("y", "negative_binomial"), ("cbind(y, 12 - y)", "beta_binomial")]
)
def test_weighted_rows_are_drawn_one_by_one_if_a_dispersion_is_refitted(response, family):
    rows = pd.DataFrame({"y": [0, 2, 9, 1, 5, 12], "x": [0, 0, 0, 1, 1, 1], "w": [4, 3, 2] * 2})
    weighted = ll.fit(f"{response} ~ x", rows, family=family, weights="w", weight_type="frequency")
    repeated = ll.fit(f"{response} ~ x", rows.loc[rows.index.repeat(rows.w)], family=family)
    found, expected = (
        [
            *ll.bootstrap(fit, coefficient="x", draws=3).draws,
            *ll.bootstrap(fit.drop1()["x"], draws=3).draws,
        ]
        for fit in (weighted, repeated)
    )
    assert found == pytest.approx(expected, abs=1e-5)
