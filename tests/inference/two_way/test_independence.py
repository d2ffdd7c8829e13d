import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

import loglin as ll
from tests.helpers import tables

load = ll.datasets.load
DIAGNOSIS = load("diagnosis")


@pytest.mark.parametrize(
    ("table", "g2", "x2", "df"),
    [
        (load("amphibians"), 19.680995, 19.424453, 3),
        (load("birds"), 18.919492, 18.864035, 8),
        (load("snakes"), 7.740829, 7.792208, 2),
        (load("fish"), 77.896977, 69.755705, 2),
        (load("cows"), 71.451028, 160.94023, 1),
        (load("depression"), 6.799838, 6.828129, 4),
        ([[50, 20, 10], [10, 20, 10], [10, 10, 5]], 16.352721, 15.846429, 4),
        ([[1, 7], [4, 4]], 2.756087, 2.618182, 1),
        (load("side_effects"), 13.72147, 11.755897, 4),
        (load("doses"), 11.630622, 12.258326, 9),
        (DIAGNOSIS, 67.267288, 60.879258, 3),
    ],
)
def test_worked_examples(table, g2, x2, df):
    test = ll.independence(table)
    assert (test.g2, test.x2, test.df) == approx((g2, x2, df))
    assert test.g2 == approx(test.reduced.g2 - test.full.g2)


def test_inputs_that_other_tools_get_wrong():
    zeros = ll.independence([[1, 0, 10], [2, 1, 1], [1, 0, 0]])
    assert (zeros.x2, zeros.x2_pvalue) == approx((9.9504, 0.04127), rel=1e-4)
    assert ll.independence([[40, 1], [1, 40]]).x2_pvalue == approx(7.076e-18, rel=1e-4, abs=0)
    assert ll.independence(load("fish")).g2_pvalue == approx(1.215868e-17, rel=1e-6, abs=0)
    assert ll.independence(np.array([[61, 17493], [95, 84145]], np.int32)).x2 == approx(
        52.307, abs=1e-3
    )
    overshoot = ll.independence([[1573, 3], [4, 0]], yates=True)
    assert (overshoot.x2, overshoot.x2_pvalue) == (0, 1)
    assert ll.independence([[1, 7], [4, 4]], yates=True).x2 == approx(1.163636)


@given(tables(factors=(2, 2), levels=(2, 5), zeros=0.4))
def test_the_statistics_are_the_textbook_ones_of_the_occupied_levels(table):
    test, counts = ll.independence(table), table.counts
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    pearson, ratio = (stats.chi2_contingency(counts, False, kind) for kind in (1, 0))
    assert (test.x2, test.g2, test.df) == approx(
        (pearson.statistic, ratio.statistic, pearson.dof), abs=1e-9
    )
    assert (counts.shape != table.shape) == any("No cases have" in note for note in test.notes)


@given(tables(factors=(3, 3), zeros=0.4))
def test_conditional_independence_adds_over_strata(table):
    parts = [ll.independence(table[:, k]) for k in range(table.shape[1]) if table[:, k].any()]
    test = ll.independence(table, given="B")
    for name in ("g2", "x2", "df"):
        assert getattr(test, name) == approx(sum(getattr(part, name) for part in parts), abs=1e-9)


def test_pairwise():
    table = load("amphibians")
    pairs = ll.independence(table).pairwise("species", adjust="bonferroni")
    assert pairs[["first", "second"]].sum(axis=1).tolist() == ["AB", "AC", "AD", "BC", "BD", "CD"]
    p = stats.chi2_contingency(table[:, [1, 3]], correction=False).pvalue
    assert pairs.loc[4, ["x2_pvalue", "adjusted_pvalue"]].tolist() == approx([p, 6 * p])
    assert ll.independence([[0, 0], [0, 0], [1, 2]]).pairwise()["df"].tolist() == [0, 0, 0]


def test_small_counts_are_noted():
    assert "exact conditional mid-p-value" in ll.independence([[1, 7], [4, 4]]).notes[-1]
    assert ll.independence(load("amphibians")).notes == ()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.independence([1, 2]), "goodness_of_fit"),
        (lambda: ll.independence(DIAGNOSIS, given="drugs"), "beside those given"),
        (lambda: ll.independence(DIAGNOSIS, yates=True), "2 × 2"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ll.LoglinError, match=message):
        call()


def test_a_pair_of_small_rows_is_flagged():
    found = ll.independence([[40, 30], [2, 5], [60, 70]]).pairwise()
    assert found["small_counts"].tolist() == [True, False, True]
