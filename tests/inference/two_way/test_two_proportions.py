import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

import loglin as ll

FISH, COWS = ll.datasets.load("fish"), ll.datasets.load("cows")
EFFECTS = (ll.proportion_difference, ll.relative_risk, ll.odds_ratio)


def fourfolds(least):
    row = st.tuples(st.integers(least, 40), st.integers(least, 40)).filter(any)
    return st.tuples(row, row).map(np.array)


def test_worked_examples():
    def ends(function, table, **options):
        found = function(table, method="wald", **options)
        return found.estimate, found.low, found.high

    groups = ["high", "light"]
    assert ends(ll.proportion_difference, FISH, groups=groups) == approx(
        (0.582126, 0.415102, 0.749149), abs=1e-6
    )
    assert ends(ll.odds_ratio, FISH, groups=groups) == approx((14.388889, 5.229177, 39.593254))
    assert ends(ll.proportion_difference, COWS, response="bitten") == approx(
        (0.663525, 0.468356, 0.858695), abs=1e-6
    )
    assert ends(ll.odds_ratio, COWS) == approx((115, 34.392853, 384.527566))
    assert ll.odds_ratio(COWS).statistic ** 2 == approx(160.94023)
    assert ll.odds_ratio(COWS, event="no").estimate == approx(1 / 115)


@given(fourfolds(1), st.sampled_from(EFFECTS))
def test_the_estimate_is_the_full_models_coefficient(counts, function):
    found = function(counts, method="profile")
    scale = (lambda x: x) if function is ll.proportion_difference else np.log
    assert scale(found.estimate) == approx(found.full.params.iloc[1], abs=1e-7)
    assert found.se == approx(found.full.bse.iloc[1], rel=1e-6)
    assert found.statistic**2 == approx(
        stats.chi2_contingency(counts, correction=False)[0], abs=1e-9
    )
    if function is ll.odds_ratio:
        assert np.log([found.low, found.high]) == approx(
            found.full.conf_int(method="profile").iloc[1].tolist()
        )


def best_fit_at(function, counts, value):
    """The constrained fit, by direct search over the second group's proportion."""
    first, low, high = {
        ll.proportion_difference: (lambda p: p + value, max(0, -value), min(1, 1 - value)),
        ll.relative_risk: (lambda p: p * value, 0, min(1, 1 / abs(value))),
        ll.odds_ratio: (lambda p: p * value / (1 - p + p * value), 0, 1),
    }[function]

    def fitted(p):
        shares = np.clip([first(p), p], 0, 1)
        return counts.sum(axis=1)[:, None] * np.column_stack([shares, 1 - shares])

    def deviance(p):
        return 2 * special.kl_div(counts, fitted(p)).sum()

    inner = optimize.minimize_scalar(deviance, bounds=(low, high), options={"xatol": 1e-13}).x
    return fitted(min((inner, low, high), key=deviance))


@given(
    fourfolds(0)
    | st.sampled_from([[[0, 9], [0, 4]], [[5, 0], [0, 7]], [[6, 0], [3, 0]]]).map(np.array)
)
def test_intervals_end_where_their_test_rejects(counts):
    for function in EFFECTS:
        for method in ("score", "profile"):
            found = function(counts, method=method)
            assert (
                not found.low > found.estimate + 1e-12 and not found.high < found.estimate - 1e-12
            )
            limits = (-1, 1) if function is ll.proportion_difference else (0, np.inf)
            for end, limit in zip((found.low, found.high), limits, strict=True):
                if end == approx(limit, abs=1e-12):
                    assert np.isnan(found.estimate) or found.estimate == limit
                    continue
                fitted = best_fit_at(function, counts, end)
                seen = fitted > 1e-9
                parts = (
                    (counts - fitted)[seen] ** 2 / fitted[seen]
                    if method == "score"
                    else 2 * special.kl_div(counts, fitted)
                )
                assert parts.sum() == approx(stats.chi2.isf(0.05, 1), rel=1e-4)


@pytest.mark.parametrize("function", EFFECTS)
def test_with_huge_counts_all_intervals_agree(function):
    counts = [[3e6, 7e11], [2e6, 9e11]]
    wald = function(counts, method="wald")
    for method in ("score", "profile"):
        found = function(counts, method=method)
        assert found.high - found.low == approx(wald.high - wald.low, rel=1e-4, abs=0)


def test_a_zero_cell():
    counts = [[34, 76], [12, 0]]
    found = ll.odds_ratio(counts, method="profile")
    assert (found.estimate, found.low) == (0, 0)
    assert np.log(found.high) == approx(found.full.conf_int(method="profile").iloc[1, 1])
    assert "zero cell" in " ".join(ll.odds_ratio(counts, method="wald").notes)
    assert ll.odds_ratio(counts, add=0.5).estimate == approx(34.5 * 0.5 / (76.5 * 12.5))


def test_one_sided():
    both, greater = ll.odds_ratio(COWS, level=0.9), ll.odds_ratio(COWS, alternative="greater")
    assert (greater.low, greater.high) == (approx(both.low), np.inf)
    assert greater.pvalue == approx(both.pvalue / 2, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.odds_ratio(FISH), "event="),
        (lambda: ll.odds_ratio(FISH, response="eaten"), "groups="),
        (
            lambda: ll.odds_ratio(FISH, groups=["high", "lite"], response="eaten"),
            "Did you mean 'light'",
        ),
        (lambda: ll.odds_ratio(ll.datasets.load("bartlett")), "common_odds_ratio"),
        (lambda: ll.odds_ratio([[0, 0], [1, 2]]), "No cases have A = 1"),
        (lambda: ll.odds_ratio(COWS, add=-1), "0 or more"),
        (lambda: ll.odds_ratio(COWS, alternative="more"), "not known"),
        (lambda: ll.odds_ratio(ll.Table([[0, 1], [1, 0]], structural="diagonal")), "structural"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ll.LoglinError, match=message):
        call()


def test_a_difference_with_a_proportion_all_but_one():
    found = ll.proportion_difference([[1e12, 2e12], [3e12, 1]])
    assert found.estimate == approx(-2 / 3)


@pytest.mark.parametrize("counts", [[[5, 0], [3, 7]], [[0, 5], [3, 7]], [[3, 7], [5, 0]]])
def test_the_models_keep_the_measure_s_link_with_an_empty_cell(counts):
    first, second = (row[0] / sum(row) for row in counts)
    ratio, difference = ll.relative_risk(counts), ll.proportion_difference(counts)
    assert np.exp(ratio.full.params.iloc[1]) == pytest.approx(first / second)
    assert difference.full.params.iloc[1] == pytest.approx(first - second)
    assert any("edge" in note for note in difference.full.notes)
    for result in (ratio, difference):
        assert result.statistic**2 == pytest.approx(result.reduced.x2)
