"""`pvalue` and `gof_pvalue`, against enumeration and the textbook's formulas."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gammaln, xlogy

import loglin as ll
from loglin.models.model_statistics import model_of
from loglin.models.significance import choice

load = ll.datasets.load


def noise(shape, n, seed=0):
    cells = math.prod(shape)
    return ll.Table(
        np.random.default_rng(seed).multinomial(n, np.ones(cells) / cells).reshape(shape)
    )


def mid_p(values, weights, observed):
    weights = weights / weights.sum()
    return (weights[values > observed + 1e-8].sum() + weights[values > observed - 1e-8].sum()) / 2


def strata_with_same_margins(counts):
    """Every 2 × 2 × K table with these [A C][B C] margins, and its hypergeometric weight."""
    move = np.array([[1, -1], [-1, 1]])
    choices = [
        [t for k in range(-s.sum(), s.sum() + 1) if (t := s + k * move).min() >= 0]
        for s in np.moveaxis(counts, 2, 0)
    ]
    tables = np.moveaxis(np.array(list(itertools.product(*choices))), 1, 3)
    return tables, np.exp(-gammaln(tables + 1).sum(axis=(1, 2, 3)))


def entropy_part(tables):
    """G² but for a constant, among tables with the same fitted counts."""
    return 2 * xlogy(tables, tables).sum(axis=(-3, -2, -1))


STRATA = np.array([[[3, 2, 4, 1], [0, 1, 1, 2]], [[1, 1, 0, 2], [2, 3, 2, 1]]])


@given(st.lists(st.integers(0, 6), min_size=4, max_size=4))
def test_a_small_two_by_two_table_gets_the_hypergeometric_mid_p(cells):
    counts = np.reshape(cells, (2, 2, 1))
    if not (counts.sum(0).all() and counts.sum(1).all()):
        return
    tables, weights = strata_with_same_margins(counts)
    test = ll.independence(counts[..., 0])
    assert test.pvalue_method == "exact"
    assert test.pvalue == pytest.approx(mid_p(entropy_part(tables), weights, entropy_part(counts)))


def test_one_proportion_gets_the_binomial_mid_p():
    test = ll.goodness_of_fit([2, 8])
    assert test.g2_pvalue < 0.05
    assert test.pvalue == pytest.approx((2 * (1 + 10) + 45) / 1024)


def test_conditional_independence_agrees_with_enumeration(limit):
    tables, weights = strata_with_same_margins(STRATA)
    right = mid_p(entropy_part(tables), weights, entropy_part(STRATA))
    model = ll.fit("[A C][B C]", STRATA)
    assert (model.gof_method, model.gof_pvalue) == ("exact", pytest.approx(right))
    limit("work", 2 * 10**7)
    model = ll.fit("[A C][B C]", STRATA)
    assert (model.gof_method, model.gof_pvalue) == ("simulated", pytest.approx(right, abs=0.03))


def test_a_step_from_a_decomposable_model_agrees_with_enumeration():
    # G² for a common odds ratio depends on the table only through the sum of its first cells.
    def g2(table):
        return ll.fit("[A C][B C]", table).g2 - ll.fit(".^2", table).g2

    tables, weights = strata_with_same_margins(STRATA)
    _, first, which = np.unique(tables[:, 0, 0].sum(axis=1), return_index=True, return_inverse=True)
    right = mid_p(np.array([g2(tables[i]) for i in first])[which], weights, g2(STRATA))
    step = ll.compare(ll.fit("[A C][B C]", STRATA), ll.fit(".^2", STRATA)).steps[0]
    assert (step.pvalue_method, step.pvalue) == ("simulated", pytest.approx(right, abs=0.012))


def test_no_interaction_is_enumerated_or_bootstrapped(limit):
    tables, weights = strata_with_same_margins(STRATA)
    same = tables[:, 0, 0].sum(axis=1) == STRATA[0, 0].sum()
    right = mid_p(entropy_part(tables[same]), weights[same], entropy_part(STRATA))
    model = ll.fit(".^2", STRATA)
    assert (model.gof_method, model.gof_pvalue) == ("exact", pytest.approx(right))
    limit("work", 10**8)
    model = ll.fit(".^2", STRATA)
    assert (model.gof_method, model.gof_pvalue) == ("bootstrap", pytest.approx(right, abs=0.05))
    assert model.g2_pvalue < right - 0.08


@given(st.lists(st.integers(0, 3), min_size=6, max_size=6), st.integers(0, 100))
def test_structural_zeros_and_exposures_agree_with_enumeration(cells, seed):
    # Off the diagonal of a 3 × 3 table, one cycle of moves keeps both margins.
    counts, off = np.zeros((3, 3)), ~np.eye(3, dtype=bool)
    counts[off] = np.add(cells, 1)
    exposure = np.random.default_rng(seed).uniform(0.5, 2, (3, 3))
    model = ll.fit("A + B", ll.Table(counts, structural=~off), exposure=exposure)
    move = np.roll(np.eye(3), 1, axis=1) - np.roll(np.eye(3), 2, axis=1)
    tables = np.array([t for k in range(-4, 5) if (t := counts + k * move).min() >= 0])

    def g2(table):
        return 2 * xlogy(table, table / exposure).sum(axis=(-2, -1))

    weights = np.exp((xlogy(tables, exposure) - gammaln(tables + 1)).sum(axis=(1, 2)))
    assert model.gof_method == "exact"
    assert model.gof_pvalue == pytest.approx(mid_p(g2(tables), weights, g2(counts)))


def test_large_counts_keep_the_chi_square():
    model = ll.fit("[Admit Dept][Gender Dept]", load("ucb_admissions"))
    assert (model.gof_pvalue, model.gof_method) == (model.g2_pvalue, "chi-square")
    assert "chi-square" not in str(model)


def test_a_step_of_few_df_is_safe_in_a_sparse_table():
    table = noise((3, 3, 3, 3), 150)
    step = ll.compare(ll.fit("A + B + C + D", table), ll.fit("A*B + C + D", table)).steps[0]
    assert (step.pvalue, step.pvalue_method) == (step.g2_pvalue, "chi-square")
    assert step.reduced.gof_method == "simulated"


def test_cochrans_rule_is_not_enough_with_many_df():
    model = ll.fit("A + B", noise((20, 20), 4000))
    assert not any("Cochran" in note for note in model.notes)
    assert model.gof_method == "simulated"


def test_the_excess_of_one_margin_is_williams():
    counts, p = np.array([4, 9, 2, 5]), np.array([0.1, 0.4, 0.2, 0.3])
    excess = model_of(ll.goodness_of_fit(counts, p).reduced).excess_of_g2(None)
    assert excess == pytest.approx(((1 / p).sum() - 1) / (6 * 20))


@pytest.mark.parametrize("formula", ["B ~ A", "[A B][A C]"])
def test_a_tiny_pvalue_is_extrapolated_and_not_overstated(formula):
    counts = noise((3, 2, 5), 40).counts
    counts = counts + 12 * (np.arange(2)[:, None] == np.arange(5) % 2)
    model = ll.fit(formula, counts)
    assert model.gof_method == "extrapolated"
    assert model.g2_pvalue < model.gof_pvalue < 1e-6


def test_a_table_too_uneven_for_quick_fits_is_refitted_in_full():
    model = ll.fit(".^2", np.array([[[1e15, 1], [2, 1e12]], [[3, 1e14], [1, 2]]]))
    assert model.g2 > 100 and model.gof_pvalue < 1e-6


@pytest.mark.parametrize("kinds", [(27, 29, 3, 4), (9, 37, 16, 82), (10, 20, 5, 25)])
def test_matched_pairs_say_nothing_of_an_interaction(kinds):
    # Every count is 0 or 1, so all the tables with these margins have the same G².
    exposed = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], kinds, axis=0).T
    assert ll.fit(".^2", np.stack([exposed, 1 - exposed], axis=1)).gof_pvalue == 0.5


def test_a_weighted_table_with_a_rare_level_is_rounded():
    counts = np.array([[50.2, 30, 1.1], [29.9, 50, 0]])
    test = ll.independence(counts)
    assert test.pvalue == ll.independence(counts.round()).pvalue < 0.01
    assert "rounded" in test.notes[-1]


def test_a_mid_p_of_one_twentieth_is_not_below_it():
    assert ll.independence([[3, 0], [0, 3]]).pvalue == 0.05


def test_forms_of_one_model_agree():
    table = noise((3, 3, 2), 30)
    loglinear, logit = ll.fit(".^2", table), ll.fit("C ~ A + B", table)
    rows = ll.fit("n ~ (A + B + C)^2", table.to_frame().set_axis([*"ABC", "n"], axis=1))
    assert rows.gof_pvalue == loglinear.gof_pvalue
    assert logit.gof_pvalue == pytest.approx(loglinear.gof_pvalue, abs=0.1)
    assert ll.compare(loglinear, ll.fit(".^3", table)).steps[0].pvalue == loglinear.gof_pvalue


def test_nothing_is_simulated_until_it_is_asked_for(monkeypatch):
    calls, sequential = [], choice.sequential_pvalue
    monkeypatch.setattr(choice, "sequential_pvalue", lambda *a: calls.append(a) or sequential(*a))
    model = ll.fit(".^2", noise((4, 4, 4), 120))
    tests = model.drop1()
    assert model.g2_pvalue and tests.steps[0].x2_pvalue and not calls
    assert model.gof_pvalue == model.gof_pvalue and len(calls) == 1
    assert model.gof_pvalue == ll.fit(".^2", noise((4, 4, 4), 120)).gof_pvalue


@pytest.mark.parametrize(
    ("scale", "options", "reason"),
    [(0.7, {}, "whole counts"), (1, {"add": 0.5}, "add="), (1, {"method": "firth"}, "firth")],
)
def test_no_pvalue_comes_with_its_reason(scale, options, reason):
    model = ll.fit(".^2", noise((4, 4, 4), 120).counts * scale, **options)
    assert math.isnan(model.gof_pvalue) and model.gof_method == "none"
    assert reason in model.notes[-1] and "p =" not in model.citation


def test_too_much_work_gives_williams_or_no_pvalue(limit):
    limit("work", 1000)
    sparse, middling = (ll.fit("A + B", noise((20, 20), n)) for n in (400, 4000))
    assert math.isnan(sparse.gof_pvalue) and "limits.work" in sparse.notes[-1]
    rows, columns = (1 / middling.fitted.counts.sum(axis) for axis in (1, 0))
    q = 1 + (4000 * rows.sum() - 1) * (4000 * columns.sum() - 1) / (6 * 4000 * 361)
    assert middling.gof_method == "Williams"
    assert middling.gof_pvalue == pytest.approx(stats.chi2.sf(middling.g2 / q, 361), rel=0.02)


def test_tests_with_no_chi_square():
    table = load("germination")
    step = ll.fit("germinated ~ cover + water", table, family="quasibinomial").drop1().steps[0]
    assert (step.pvalue, step.pvalue_method) == (step.f_pvalue, "F")
    assert step.full.gof_method == "none"
    apart = ll.compare(ll.fit("germinated ~ cover", table), ll.fit("germinated ~ water", table))
    assert math.isnan(apart.steps[0].pvalue) and apart.steps[0].pvalue_method == "none"
    cases = pd.DataFrame({"y": [0, 1, 1, 0, 1, 0], "x": range(6)})
    assert math.isnan(ll.fit("y ~ x", cases, family="binomial").gof_pvalue)


def test_an_estimated_distribution_is_corrected_or_bootstrapped():
    large = ll.goodness_of_fit([1090, 650, 220, 40], distribution="poisson")
    assert (large.pvalue, large.pvalue_method) == (large.corrected_g2_pvalue, "Chernoff-Lehmann")
    small = ll.goodness_of_fit([11, 6, 2, 1], distribution="poisson", min_expected=0.5)
    assert small.pvalue_method == "bootstrap"
    assert small.pvalue == pytest.approx(ll.bootstrap(small).pvalue, abs=0.06)


@pytest.mark.parametrize(
    "result",
    [
        lambda model: model,
        lambda model: model.anova(),
        lambda model: ll.compare(model, model.update("+ A:B:C")).steps[0],
        lambda model: model.add1(),
        lambda model: ll.k_way(model_of(model).observations.data),
        lambda model: ll.partial_associations(model_of(model).observations.data),
    ],
)
def test_printed_results_lead_with_it(result):
    model = ll.fit(".^2", noise((4, 4, 4), 120))
    text, reported = str(result(model)), f"{model.gof_pvalue:.4f}"
    assert "bootstrap" in text
    assert reported in text.partition(f"{model.g2_pvalue:.4f}")[0]
    assert model.citation.endswith(f"p = {model.gof_pvalue:.3f} (bootstrap)".replace("0.", "."))
