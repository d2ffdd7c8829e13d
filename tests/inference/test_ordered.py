import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

import loglin as ll
from tests.helpers import reference, tables

R, load = reference("classical"), ll.datasets.load
DOSES, EFFECTS = load("doses"), load("side_effects")
VARIED = tables(factors=(2, 2), levels=(2, 4), zeros=0.3).filter(lambda t: ll.independence(t).df)


def cases(table):
    counts = np.asarray(table, int)
    return [np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape)]


def test_worked_examples():
    assert ll.linear_by_linear(load("amphibians")).statistic == approx(15.999891)
    assert ll.linear_by_linear(load("birds")).statistic == approx(17.59322)
    assert ll.trend(load("fish")).statistic == approx(64.835, abs=1e-3)
    test = ll.mann_whitney(EFFECTS)
    assert (test.statistic, test.pvalue) == (1589, approx(0.0018211, abs=1e-7))
    assert ll.mann_whitney(EFFECTS, groups=["B", "A"]).statistic == 841
    assert ll.kruskal_wallis(EFFECTS).statistic == approx(9.7217, abs=1e-4)
    assert ll.kruskal_wallis(DOSES).statistic == approx(6.55884)
    test = ll.jonckheere(DOSES)
    assert (test.statistic, test.pvalue, test.reduced) == (6834, approx(0.033596, abs=1e-6), None)
    assert test.z == approx(R["kendall"]["statistic"])
    assert ll.jonckheere(DOSES, tie_correction=False).pvalue == approx(0.457643, abs=1e-6)


def test_numeric_labels_are_the_default_scores_and_the_output_says_so():
    table = ll.Table(
        [[5, 6, 10, 12], [35, 29, 28, 27]], {"y": ["yes", "no"], "dose": [10, 20, 40, 80]}
    )
    assert ll.trend(table).z == approx(2.0603, abs=1e-4)
    assert "its labels (10, 20, 40, 80)" in str(ll.trend(table))
    for scores in ([1, 2, 3, 4], {"dose": [1, 2, 3, 4]}, {80: 4, 40: 3, 20: 2, 10: 1}):
        test = ll.trend(table, scores=scores, event="no")
        assert test.z == approx(-2.1657, abs=1e-4)
        assert "10 = 1, 20 = 2" in str(test)
    assert "none, slight, moderate, severe, fatal" in str(ll.mann_whitney(EFFECTS))


@pytest.mark.parametrize("side", ["two-sided", "less", "greater"])
def test_sides_agree_with_r(side):
    expected = R["mann_whitney"][side.replace("-", ".")]["pvalue"]
    assert ll.mann_whitney(EFFECTS, alternative=side).pvalue == approx(expected)


@given(VARIED)
def test_each_statistic_is_its_textbook_formula_on_the_cases(table):
    (row, column), n = cases(table), table.total
    test = ll.linear_by_linear(table)
    assert test.z == approx(np.sqrt(n - 1) * stats.pearsonr(row, column)[0], abs=1e-7)
    assert test.statistic == approx(
        ll.compare(test.reduced, test.full).steps[0].x2 * (n - 1) / n, abs=1e-9
    )
    ranked = ll.linear_by_linear(table, scores="midranks")
    assert ranked.z == approx(np.sqrt(n - 1) * stats.spearmanr(row, column)[0], abs=1e-7)
    groups = [column[row == i] for i in np.unique(row)]
    test = ll.kruskal_wallis(table)
    assert (test.statistic, test.pvalue) == approx(tuple(stats.kruskal(*groups)), abs=1e-7)
    test = ll.jonckheere(table)
    later = row[:, None] > row
    assert test.statistic == (later * (1 + np.sign(column[:, None] - column)) / 2).sum()
    if n > 2:
        assert test.pvalue == approx(stats.kendalltau(row, column, method="asymptotic").pvalue)
    if 0 < (column == 0).sum() < n:
        assert ll.trend(table, event=1, response="B").z == approx(
            np.sqrt(n) * stats.pearsonr(row, column == 0)[0], abs=1e-7
        )
    if len(set(column[row <= np.unique(row)[1]])) > 1:
        test = ll.mann_whitney(table, groups=np.unique(row)[:2] + 1, response="B")
        peer = stats.mannwhitneyu(*groups[:2], use_continuity=False, method="asymptotic")
        assert (test.statistic, test.pvalue) == approx(tuple(peer), abs=1e-7)


@pytest.mark.parametrize(
    "function", [ll.linear_by_linear, ll.mann_whitney, ll.kruskal_wallis, ll.jonckheere, ll.trend]
)
def test_huge_and_degenerate_tables(function):
    counts = np.array([[2, 3, 5], [5, 3, 2]])
    big, bigger = (function(counts * scale) for scale in (1e9, 4e9))
    name = "statistic" if function is ll.kruskal_wallis else "z"
    assert getattr(bigger, name) / getattr(big, name) == approx(4 if name == "statistic" else 2)
    for degenerate in ([[0, 4, 0], [0, 9, 0]], [[1, 2, 3], [0, 0, 0]], [[1, 0, 0], [0, 0, 0]]):
        assert function(degenerate).pvalue == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.trend(DOSES), "linear_by_linear"),
        (lambda: ll.mann_whitney(DOSES), "kruskal_wallis"),
        (lambda: ll.jonckheere([1, 2]), "goodness_of_fit"),
        (lambda: ll.kruskal_wallis(load("bartlett")), "cmh"),
        (lambda: ll.linear_by_linear(DOSES, scores=[1, 2, 3, 4]), "which factor"),
        (lambda: ll.linear_by_linear(DOSES, scores={"dose": [1, 2]}), "4 finite scores"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ll.LoglinError, match=message):
        call()
