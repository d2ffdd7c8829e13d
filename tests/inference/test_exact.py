import json
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loglin as ll
from tests.conditional import enumeration as every
from tests.helpers import reference

R = reference("exact")
AMPHIBIANS = [[7, 12, 15, 27], [18, 38, 20, 13]]
DOSE = [[50, 0, 1, 0], [60, 1, 0, 0], [40, 1, 1, 0], [30, 1, 1, 2]]
SMALL = [[4, 2, 1], [2, 3, 3], [1, 2, 4]]
LAYERS = np.array([[[2, 1], [1, 0], [0, 1]], [[0, 1], [1, 2], [1, 0]], [[0, 0], [1, 0], [1, 2]]])
SIDES = ["two-sided", "less", "greater"]

sides = st.sampled_from(SIDES)
statistics = st.sampled_from(list(every.LACK_OF_FIT))
# Tenths tie only after rounding, and the last is on no small lattice.
score_values = st.sampled_from(
    [Fraction(x) for x in ("-3", "0", "0.1", "0.2", "0.3", "7", "0.123457")]
)


def close(p):
    return pytest.approx(p, rel=1e-10, abs=0)


def strata_of(rows, columns, most):
    return st.lists(
        every.small_tables((rows, rows), (columns, columns), most), min_size=2, max_size=3
    )


@pytest.mark.parametrize(
    ("make", "statistic", "p"),
    [
        (lambda: AMPHIBIANS, None, "0.000173024"),
        (lambda: ll.independence(AMPHIBIANS), "g2", "0.000241714"),
        (lambda: [60, 70], None, "0.430021"),
        (lambda: ll.proportion(60, 130), None, "0.430021"),
        (lambda: ll.goodness_of_fit([315, 101, 108, 32], "9:3:3:1"), "x2", "0.927191"),
        (lambda: [[23, 8, 9, 3, 2], [42, 8, 4, 0, 0]], "mann_whitney", "0.0016731"),
        (lambda: ll.jonckheere(DOSE), None, "0.033140"),
        (lambda: [[794, 150], [86, 570]], "mcnemar", "0.00003715936"),
        (lambda: [[794, 150], [86, 570]], "symmetry", "0.00003715936"),
        (lambda: ll.cmh(ll.datasets.load("ucb_admissions"), "Dept"), None, "0.227763"),
    ],
)
def test_worked_examples(make, statistic, p):
    found = ll.exact(make(), statistic)
    assert (found.method, f"{found.pvalue:.{len(p) - 2}f}") == ("exact", p)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["pvalue"] == found.pvalue


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", R["two_groups"])
def test_two_groups_against_coin(name, side):
    case = R["two_groups"][name]
    table = np.array(case["table"])
    assert ll.exact(table, "mann_whitney", alternative=side).pvalue == close(
        case["mann_whitney"][side]
    )
    test = ll.trend(table, scores=2 ** np.arange(table.shape[1]), alternative=side)
    assert ll.exact(test).pvalue == close(case["trend"][side])


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", R["stratified"])
def test_the_common_odds_ratio_against_r(name, side):
    table, theirs = R["stratified"][name]["table"], R["stratified"][name]["sides"][side]
    for test in (ll.cmh, ll.common_odds_ratio):
        found = ll.exact(test(table, alternative=side))
        assert found.pvalue == close(theirs["p"])
        for field in ("estimate", "low", "high"):
            assert getattr(found, field) == pytest.approx(
                float(theirs[field]), rel=0.02 if name == "rabbits" else 1e-4
            )


@given(strata_of(2, 2, 12))
def test_the_common_odds_ratio_against_enumeration(strata):
    found, law = ll.exact(np.stack(strata * 2, -1), "cmh"), {0: 1}
    for table in strata * 2:
        before, law = law, {}
        for each, p in every.same_margins(table):
            for total, q in before.items():
                law[total + each[0, 0]] = law.get(total + each[0, 0], 0) + p * q
    seen = int(found.statistic)
    assert found.pvalue == close(float(sum(p for p in law.values() if p <= law[seen])))
    for ratio, side in ((found.low, 1), (found.high, -1)):
        if 0 < ratio < math.inf:
            tilted = {x: p * Fraction(ratio) ** x for x, p in law.items()}
            beyond = sum(p for x, p in tilted.items() if side * x >= side * seen)
            assert float(beyond / sum(tilted.values())) == close(0.025)
        else:
            assert side * seen == min(side * x for x in law)


def test_matched_pairs_as_strata_are_mcnemars_test():
    pairs = [[[1, 0], [0, 1]]] * 1100 + [[[0, 1], [1, 0]]] * 1000 + [[[1, 0], [1, 0]]] * 50
    found, share = ll.exact(np.stack(pairs, -1), "cmh"), ll.proportion(1100, 2100, method="exact")
    assert (found.pvalue, found.estimate) == (close(share.pvalue), close(1.1))
    assert found.low == close(share.low / (1 - share.low))


@given(every.small_tables(), statistics)
def test_independence_against_enumeration(table, statistic):
    expected = every.pvalue(every.same_strata([table]), table[None], every.LACK_OF_FIT[statistic])
    assert ll.exact(table, statistic).pvalue == close(expected)


@given(strata_of(2, 3, 6), statistics)
def test_conditional_independence_against_enumeration(strata, statistic):
    expected = every.pvalue(
        every.same_strata(strata), np.array(strata), every.LACK_OF_FIT[statistic]
    )
    assert ll.exact(np.array(strata), statistic, given="A").pvalue == close(expected)
    assert ll.exact(ll.fit("C ~ A", np.array(strata)), statistic).pvalue == close(expected)


@given(every.small_tables((1, 1), (2, 5), 11), st.data(), statistics)
def test_goodness_of_fit_against_enumeration(table, data, statistic):
    (counts,) = table
    ratios = [data.draw(st.integers(int(x > 0), 4)) for x in counts]
    shares = [Fraction(each, sum(ratios)) for each in ratios]
    measure = {
        "x2": lambda x: sum(a * a / p for a, p in zip(x, shares, strict=True) if a),
        "g2": lambda x: every.powers(x) / math.prod(map(pow, shares, x)),
        "probability": lambda x: every.factorials(x) / math.prod(map(pow, shares, x)),
    }[statistic]
    tables = [each for each in every.same_total(int(counts.sum()), shares) if each[1]]
    found = ll.exact(ll.goodness_of_fit(counts, ratios), statistic)
    assert found.pvalue == close(every.pvalue(tables, counts, measure))


@given(every.small_tables((3, 3), (3, 3), 25))
def test_symmetry_against_enumeration(table):
    cells = np.triu_indices(3, 1)
    above, sums = table[cells], (table + table.T)[cells].tolist()
    tables = [
        (x, Fraction(math.prod(map(math.comb, sums, x)), 2 ** sum(sums)))
        for x in np.ndindex(*np.add(sums, 1))
    ]

    def bowker(x):
        return sum(Fraction((2 * a - n) ** 2, n) for a, n in zip(x, sums, strict=True) if n)

    assert ll.exact(ll.symmetry(table)).pvalue == close(every.pvalue(tables, above, bowker))


@given(every.small_tables(), st.data(), sides)
def test_linear_by_linear_against_enumeration(table, data, side):
    u, v = (
        np.array(
            data.draw(
                st.lists(score_values, min_size=n, max_size=n).filter(lambda x: len(set(x)) > 1)
            )
        )
        for n in table.shape
    )
    test = ll.linear_by_linear(
        table, scores={"A": u.astype(float), "B": v.astype(float)}, alternative=side
    )
    found = ll.exact(test)
    assert found.pvalue == close(
        every.pvalue(every.same_margins(table), table, lambda t: u @ t @ v, side)
    )
    assert found.statistic == pytest.approx(
        test.statistic if side == "two-sided" else test.z, abs=1e-6
    )


@given(every.small_tables((2, 2), (3, 6), 14), sides)
def test_trend_and_mann_whitney_against_enumeration(table, side):
    tables, doses = every.same_margins(table), np.arange(table.shape[1])
    for test, measure in (
        (ll.trend, lambda t: t[0] @ doses),
        (ll.mann_whitney, lambda t: every.rank_sums(t)[0]),
    ):
        found = ll.exact(usual := test(table, alternative=side))
        assert found.pvalue == close(every.pvalue(tables, table, measure, side))
        assert found.statistic == pytest.approx(
            usual.z if test is ll.trend and side != "two-sided" else usual.statistic, abs=1e-8
        )


@given(every.small_tables() | every.small_tables((3, 3), (12, 12), 8))
def test_kruskal_wallis_against_enumeration(table):
    found = ll.exact(table, "kruskal_wallis")
    assert found.pvalue == close(
        every.pvalue(every.same_margins(table), table, every.between_ranks)
    )
    assert found.statistic == pytest.approx(ll.kruskal_wallis(table).statistic, abs=1e-8)


def test_kruskal_wallis_without_ties():
    """Only the 6 orders of three wholly separate groups are as extreme as one of them."""
    table = np.repeat(np.eye(3), 6, axis=1)
    assert ll.exact(table, "kruskal_wallis").pvalue == close(6 * 720**3 / math.factorial(18))


@given(every.small_tables(), sides)
def test_jonckheere_against_enumeration(table, side):
    found = ll.exact(table, "jonckheere", alternative=side)
    assert found.pvalue == close(
        every.pvalue(every.same_margins(table), table, every.concordance, side)
    )
    assert found.statistic == ll.jonckheere(table).statistic


@given(strata_of(2, 3, 6), sides)
def test_stratified_correlation_against_enumeration(strata, side):
    expected = every.pvalue(
        every.same_strata(strata), np.array(strata), lambda t: t.sum(0)[1] @ [1, 2, 3], side
    )
    for method in ("correlation", "row_means"):
        assert ll.exact(ll.cmh(strata, "A", method=method, alternative=side)).pvalue == close(
            expected
        )


@pytest.mark.parametrize("method", ["general", "row_means", "column_means"])
def test_the_other_cmh_statistics_are_simulated(method):
    test = ll.cmh(LAYERS, method=method)
    found = ll.exact(test)
    assert (found.method, found.statistic) == ("simulated", pytest.approx(test.statistic))
    # A quadratic form in the inverse of its own variance has its df as its mean.
    assert found.draws.mean() == pytest.approx(test.df, rel=0.03)
    with pytest.raises(ll.ModelError, match="only be simulated"):
        ll.exact(test, method="exact")


@pytest.mark.parametrize(
    "make",
    [
        lambda: ll.independence(SMALL),
        lambda: ll.independence(LAYERS, given="C"),
        lambda: ll.goodness_of_fit([5, 1, 3, 2], "9:3:3:1"),
        lambda: ll.symmetry([[1, 5, 2], [2, 1, 6], [1, 3, 1]]),
        lambda: ll.linear_by_linear(SMALL, alternative="greater"),
        lambda: ll.trend(SMALL[:2]),
        lambda: ll.mann_whitney(SMALL[:2], alternative="less"),
        lambda: ll.kruskal_wallis(SMALL),
        lambda: ll.jonckheere(SMALL),
        lambda: ll.cmh(LAYERS, method="correlation"),
        lambda: ll.cmh(LAYERS[:2, :2], alternative="greater"),
        lambda: ll.odds_ratio([[3, 6], [7, 4]], alternative="less"),
    ],
)
def test_simulation_agrees_with_the_exact_answer(make):
    known, found = ll.exact(make()), ll.exact(make(), method="simulated")
    assert (known.method, found.method, found.statistic) == ("exact", "simulated", known.statistic)
    assert abs(found.pvalue - known.pvalue) < 4 * found.monte_carlo_se
    assert np.isclose(found.draws, found.statistic).any()
    assert "draws" not in found.to_dict()
    assert not found.draws.flags.writeable


def test_mutual_independence_is_simulated():
    table = np.random.default_rng(3).poisson(60, (2, 3, 2))
    found, test = ll.exact(table, "g2"), ll.independence(table)
    assert (found.method, found.statistic) == ("simulated", pytest.approx(test.g2))
    assert found.pvalue == pytest.approx(test.g2_pvalue, abs=0.02)
    chance = every.chance(table.sum(2)) * every.chance(table.reshape(6, 2))
    assert ll.exact(table, "probability", draws=1).statistic == pytest.approx(-math.log(chance))


def test_joint_independence_is_that_of_a_flattened_table():
    assert ll.exact(ll.fit("[A C][B]", LAYERS)).pvalue == close(
        ll.exact(np.moveaxis(LAYERS, 1, 0).reshape(3, 6)).pvalue
    )


def test_the_models_and_the_level_carry_over():
    test = ll.independence([[1, 7], [4, 4]], yates=True)
    found = ll.exact(test)
    assert (found.reduced, found.full) == (test.reduced, test.full)
    assert found.statistic == pytest.approx(2.618182)
    assert ll.exact(ll.odds_ratio([[1, 7], [4, 4]], level=0.9)).level == 0.9
    assert ll.exact(pd.DataFrame({"level": list("aabb"), "y": list("uuvv")})).pvalue == close(1 / 3)


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: [[1, 2.5], [3, 4]], {}, "whole counts"),
        (lambda: ll.jonckheere([[1, 2.5], [3, 4]]), {}, "whole counts"),
        (lambda: ll.goodness_of_fit([1.5, 2.5]), {}, "whole counts"),
        (lambda: SMALL, {"statistic": "X2"}, "Did you mean 'x2'"),
        (lambda: SMALL, {"alternative": "less"}, "a statistic with a direction"),
        (lambda: LAYERS, {"statistic": "trend", "given": "C"}, "no strata"),
        (lambda: ll.jonckheere(SMALL), {"statistic": "g2"}, "not this result's"),
        (lambda: ll.independence(SMALL), {"statistic": "trend"}, "not this result's"),
        (lambda: ll.jonckheere(SMALL), {"alternative": "less"}, "brings its own"),
        (lambda: ll.goodness_of_fit([24, 16, 16, 18, 15], distribution="poisson"), {}, "estimated"),
        (lambda: ll.fit("[A B][A C][B C]", LAYERS), {}, "not a decomposable"),
        (lambda: ll.fit("[A][B]", LAYERS), {}, "leaves out a factor"),
        (lambda: ll.fit("[A][B]", SMALL, add=1), {}, "without add="),
        (lambda: ll.fit("[A][B]", SMALL, offset=np.eye(3)), {}, "an offset"),
        (
            lambda: ll.independence(ll.Table(1 - np.eye(3), structural=np.eye(3) > 0)),
            {},
            "structural",
        ),
        (lambda: ll.fit("y ~ x", pd.DataFrame({"y": [2, 3, 5], "x": [1, 2, 3]})), {}, "to rows"),
        (
            lambda: ll.compare(ll.fit("[A][B][C]", LAYERS), ll.fit("[A B][C]", LAYERS)),
            {},
            "saturated",
        ),
        (lambda: ll.marginal_homogeneity(SMALL), {}, "no exact form"),
        (lambda: ll.relative_risk([[3, 6], [7, 4]]), {}, "no exact form"),
    ],
)
def test_what_has_no_exact_test_is_refused(make, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.exact(make(), **options)
