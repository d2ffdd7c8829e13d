import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from statsmodels.stats.inter_rater import cohens_kappa

import loglin as ll
from tests.helpers import reference, tables

R = reference("classical")
WOMEN = ll.datasets.load("visual_acuity").select(gender="female")
SQUARES = st.integers(2, 5).flatmap(lambda k: tables(factors=(2, 2), levels=(k, k), zeros=0.3))


def test_mcnemar():
    table = ll.datasets.load("approval")
    for each in (table, table.reorder(second=["disapprove"])):
        test = ll.mcnemar(each)
        assert (test.statistic, test.df, test.exact_pvalue) == approx((17.355932, 1, 3.715936e-5))
        found = test.difference
        assert (found.estimate, found.low, found.high) == approx(
            (0.04, 0.021284, 0.058716), abs=1e-6
        )
    assert ll.mcnemar(table, method="exact", alternative="greater").pvalue == approx(
        3.715936e-5 / 2
    )
    assert ll.mcnemar(table, event="disapprove").difference.estimate == approx(-0.04)


def test_mcnemar_with_no_discordant_pairs():
    test = ll.mcnemar([[10, 0], [0, 12]])
    assert (test.statistic, test.pvalue, test.exact_pvalue) == (0, 1, 1)


def test_a_level_that_one_side_lacks_is_empty():
    pairs = pd.DataFrame({"before": list("nnnyy"), "after": list("yyyyy")})
    assert ll.mcnemar(pairs).statistic == approx(3)


def test_visual_acuity():
    test = ll.symmetry(WOMEN.reorder(left=[3, 1]))
    assert (test.g2, test.df) == approx((19.249188, 6))
    test = ll.marginal_homogeneity(WOMEN)
    assert (test.statistic, test.stuart_maxwell, test.df) == approx(
        (19.249188 - 7.270762, 11.956570, 3)
    )


@given(SQUARES)
def test_bowker_and_stuart_maxwell_are_the_textbook_formulas(table):
    counts = table.counts
    both, gaps = counts + counts.T, counts - counts.T
    used = np.triu(both > 0, 1)
    test = ll.symmetry(table)
    assert (test.x2, test.df) == approx(
        ((gaps[used] ** 2 / both[used]).sum(), used.sum()), abs=1e-8
    )
    shift, variance = gaps.sum(axis=1), np.diag(both.sum(axis=1)) - both
    test = ll.marginal_homogeneity(table)
    assert test.stuart_maxwell == approx(shift @ np.linalg.pinv(variance, 1e-10) @ shift, abs=1e-7)
    assert test.df == np.linalg.matrix_rank(variance)


@pytest.mark.parametrize("weights", ["linear", "quadratic"])
def test_kappa_agrees_with_vcd(weights):
    for given_weights, name in ((None, "plain"), (weights, "weighted")):
        found = ll.kappa(WOMEN, given_weights)
        assert [found.estimate, found.se] == approx(R["kappa"][weights][name])


@given(st.integers(2, 4).flatmap(lambda k: tables(factors=(2, 2), levels=(k, k))))
def test_kappas_test_agrees_with_statsmodels(table):
    credit = np.random.default_rng(0).random(table.shape)
    credit = np.maximum(credit * credit.T, np.eye(len(credit)))
    for weights in (None, credit):
        peer = cohens_kappa(table.counts, None if weights is None else 1 - weights)
        found = ll.kappa(table, weights)
        assert (found.estimate, found.se, found.statistic) == approx(
            (peer.kappa, peer.std_kappa, peer.z_value), abs=1e-9
        )


def test_cochran_q_from_subjects_or_their_table():
    subjects = pd.DataFrame(R["occasions"], columns=list("wxyz"))
    labelled = subjects.replace({0: "no", 1: "yes"})
    table = ll.tabulate(labelled)
    for data in (
        R["occasions"],
        subjects,
        subjects.astype(bool),
        labelled,
        table,
        table.to_frame(),
    ):
        test = ll.cochran_q(data)
        assert (test.statistic, test.pvalue, test.df) == approx((*R["cochran_q"].values(), 3))
    assert ll.cochran_q(ll.datasets.load("approval")).statistic == approx(17.355932)
    assert "1 subject with a missing" in ll.cochran_q([*R["occasions"], [1, None, 0, 0]]).notes[0]
    assert ll.cochran_q([[1, 1, 1], [0, 0, 0]]).pvalue == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.mcnemar(np.ones((3, 3))), "Use symmetry"),
        (lambda: ll.symmetry(np.ones((2, 3))), "use independence"),
        (lambda: ll.kappa(ll.datasets.load("depression")), "same levels"),
        (lambda: ll.kappa([[5, 0], [0, 0]]), "not defined"),
        (lambda: ll.kappa(WOMEN, np.zeros((4, 4))), "1 on the diagonal"),
        (lambda: ll.cochran_q(WOMEN), "marginal_homogeneity"),
        (lambda: ll.cochran_q([[1, 2, 3], [1, 1, 2]]), "same two outcomes"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ll.LoglinError, match=message):
        call()
