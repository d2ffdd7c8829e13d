import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import loglin as ll

load = ll.datasets.load
HITS = [18, 17, 16, 15, 14, 14, 13, 12, 11, 11, 10, 10, 10, 10, 10, 9, 8, 7]


def labels(test):
    return next(iter(test.observed.levels.values()))


def test_worked_examples():
    beetles, peas = ll.goodness_of_fit([60, 70]), ll.goodness_of_fit(load("peas"), "9:3:3:1")
    assert [beetles.g2, beetles.x2, beetles.df, beetles.x2_pvalue] == approx(
        [0.769991, 0.769231, 1, 0.380455], abs=1e-6
    )
    assert [peas.g2, peas.x2, peas.df, peas.x2_pvalue] == approx(
        [0.475445, 0.470024, 3, 0.925426], abs=1e-6
    )
    digits = ll.goodness_of_fit(load("digits"))
    assert [digits.x2, digits.df, digits.x2_pvalue] == approx([17, 9, 0.048716], abs=1e-6)
    assert (peas.reduced.g2, peas.full.df) == (approx(peas.g2), 0)


def test_poisson_with_a_pooled_tail():
    test = ll.goodness_of_fit(load("corn_borers"), distribution="poisson")
    assert [test.parameters["mean"], test.g2, test.x2, test.df] == approx(
        [3.166667, 62.651184, 103.87165, 6]
    )
    assert (labels(test)[-1], test.observed[-1], test.expected[-1]) == (
        "7 or more",
        16,
        approx(5.114674),
    )
    plants = ll.goodness_of_fit([42, 23, 12, 8, 4, 3, 3, 2, 1, 1, 0, 0, 0], distribution="poisson")
    assert [plants.parameters["mean"], plants.g2, plants.x2, plants.df] == approx(
        [1.525253, 34.737937, 38.526435, 3]
    )
    assert labels(plants)[-1] == "4 or more"
    assert "are overdispersed" in " ".join(str(plants).split())
    assert "frequencies of 0 to 12" in plants.notes[0]


def test_binomial_from_raw_values():
    test = ll.goodness_of_fit(HITS, distribution="binomial", trials=45, raw=True, min_expected=0.5)
    assert [test.parameters["p"], test.x2, test.df, test.x2_pvalue] == approx(
        [0.265432, 6.731269, 10, 0.750548], abs=1e-6
    )
    assert (labels(test)[0], labels(test)[-1]) == ("7 or fewer", "18 or more")
    p = np.mean(HITS) / 45
    assert test.variance_ratio == approx(np.var(HITS, ddof=1) / (45 * p * (1 - p)))


def test_underdispersion_is_reported():
    test = ll.goodness_of_fit([5, 20, 100, 20, 5], distribution="poisson")
    assert test.variance_ratio < 0.3
    assert "are underdispersed" in " ".join(str(test).split())


def test_chances_are_matched_by_label():
    observed = {"a": 315, "b": 101, "c": 108, "d": 32}
    by_label = {"d": 1 / 16, "a": 9 / 16, "c": 3 / 16, "b": 3 / 16}
    for p in (by_label, pd.Series(by_label), ll.Table(556 * pd.Series(by_label)), [9, 3, 3, 1]):
        assert ll.goodness_of_fit(observed, p).x2 == approx(0.470024, abs=1e-6)
    assert ll.goodness_of_fit(list("aabab"), raw=True).x2 == approx(0.2)


def test_zeros():
    assert ll.goodness_of_fit([10, 0, 20]).df == 2
    assert ll.goodness_of_fit([10, 0, 20], [1, 0, 2]).df == 1
    assert "sum to 0.9" in ll.goodness_of_fit([10, 20, 20], [0.2, 0.3, 0.4]).notes[0]


@pytest.mark.parametrize(
    ("observed", "options", "message"),
    [
        ([[1, 2], [3, 4]], {}, "Use independence"),
        ([1, 2], {"p": [1, 2, 3]}, "2 numbers"),
        ([1, 2], {"p": [1, -1]}, "0 or more"),
        ([1, 2], {"p": [1, 0]}, "has probability 0"),
        ({"a": 1, "b": 2}, {"p": {"a": 1}}, "no probability for b"),
        ({"a": 1, "b": 2}, {"distribution": "poisson"}, "numeric values"),
        ([1, 2], {"p": [1, 1], "distribution": "poisson"}, "not both"),
        ([9, 9], {"distribution": "poison"}, "Did you mean"),
        ([9, 9], {"distribution": stats.poisson}, "with its parameters"),
        ([9, 9, 9], {"distribution": "binomial"}, "trials="),
        ([9, 9, 9], {"distribution": "binomial", "trials": 1}, "value 2 is impossible"),
        ([1.5, 2], {"distribution": "poisson", "raw": True}, "1.5 is impossible"),
        ([2, 1], {"distribution": "poisson"}, "Only one cell"),
        ([50], {"distribution": "poisson"}, "Only one cell"),
        ([10, 10], {"distribution": "poisson"}, "no df"),
    ],
)
def test_bad_input(observed, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.goodness_of_fit(observed, **options)


@pytest.mark.parametrize(
    "counts",
    [
        {1: 30, 2: 20, 3: 10},
        pd.Series([30, 20, 10], [1, 2, 3]),
        pd.Series([30, 20, 10], range(1, 4)),
    ],
)
def test_values_that_run_from_one_are_not_taken_for_positions(counts):
    test = ll.goodness_of_fit(counts, distribution="poisson")
    assert test.parameters["mean"] == approx(100 / 60)


def test_min_expected_is_not_ignored_in_silence():
    assert "pools only" in ll.goodness_of_fit([20, 30, 10], min_expected=15).notes[0]


def test_an_empty_level_keeps_its_df_and_no_note_says_otherwise():
    test = ll.goodness_of_fit([3, 0, 9, 1])
    assert test.df == 3 and "No cases have A = 2." in test.notes


def test_a_list_of_probabilities_beside_counts_in_order_of_size():
    counts = pd.Series([3] * 30 + [1] * 10 + [2] * 20).value_counts()
    with pytest.warns(ll.LoglinWarning, match="order of the counts: 3, 2, 1") as caught:
        test = ll.goodness_of_fit(counts, "1:2:3")
    assert str(caught[0].message) in test.notes
    assert ll.goodness_of_fit(counts.sort_index(), "1:2:3").g2 == pytest.approx(0)
    assert ll.goodness_of_fit(counts, {1: 1, 2: 2, 3: 3}).g2 == pytest.approx(0)
