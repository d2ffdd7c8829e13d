"""Identities that tie ordinal models to others, their options, and what they refuse."""

from itertools import compress

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import loglin as ll
from loglin.models.model_statistics import model_of

HOUSING = ll.datasets.load("housing")
FORMULA = "Sat ~ Infl + Type + Cont"


def ordinal(formula=FORMULA, data=HOUSING, **options):
    return ll.fit(formula, data, family="ordinal", **options)


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_two_outcomes_give_the_binomial_model(link):
    data = HOUSING.select(Sat=["Low", "High"])
    fit, binomial = ordinal(data=data, link=link), ll.fit(FORMULA, data, link=link)
    assert_allclose(fit.params * [-1, *[1] * 6], binomial.params, atol=1e-8)
    for name in ("g2", "x2", "df", "llf", "aic", "bic"):
        assert getattr(fit, name) == pytest.approx(getattr(binomial, name))
    assert_allclose(fit.residuals("adjusted"), binomial.residuals("adjusted"), atol=1e-7)
    assert fit.drop1()["Type"].x2 == pytest.approx(binomial.drop1()["Type"].x2)


def test_the_first_of_two_columns_of_counts_is_the_lower():
    fit = ordinal("cbind(low, high) ~ x", {"low": [8, 2], "high": [2, 8], "x": [0, 1]})
    assert fit.params.to_dict() == pytest.approx({"low|high": np.log(4), "x": np.log(16)})
    assert fit.simulate(3).shape == (3, 2, 2) and len(fit.to_frame("cells")) == 4


def test_reversing_the_scale_turns_cloglog_into_loglog():
    fit = ordinal(link="cloglog")
    mirror = ordinal(link="loglog", order={"Sat": ["High", "Medium", "Low"]})
    assert_allclose(-mirror.params.iloc[[1, 0, *range(2, 8)]], fit.params)


def test_parallel_cloglog_models_are_the_same_cumulative_or_sequential():
    fit = ordinal(link="cloglog")
    sequential = ll.fit(FORMULA, HOUSING, logits="continuation", link="cloglog", parallel=True)
    assert_allclose(sequential.to_frame().iloc[2:], fit.to_frame().iloc[2:], rtol=1e-6)
    assert_allclose(sequential.leverage, fit.leverage)


def test_continuation_logits_are_separate_binomial_models():
    fit = ll.fit(FORMULA, HOUSING, logits="continuation")
    first = ll.fit(FORMULA, HOUSING.merge(Sat={"Higher": ["Medium", "High"]}))
    second = ll.fit(FORMULA, HOUSING.select(Sat=["Medium", "High"]))
    assert (fit.g2, fit.df) == pytest.approx((first.g2 + second.g2, first.df + second.df))
    for name, binomial in {"Low|Medium": first, "Medium|High": second}.items():
        own = fit.params.index.str.startswith(name)
        assert_allclose(fit.params[own] * [-1, *[1] * 6], binomial.params)
        assert_allclose(fit.bse[own], binomial.bse)
    test = fit.update(parallel=True).parallel_test()
    assert test.full.llf == pytest.approx(fit.llf) and test.brant.isna().all(axis=None)


def test_a_factor_with_free_slopes_gives_the_multinomial_model():
    fit, multinomial = ordinal("Sat ~ Infl", nonparallel="all"), ll.fit("Sat ~ Infl", HOUSING)
    for name in ("leverage", "cooks_distance"):
        assert_allclose(getattr(fit, name), getattr(multinomial, name), atol=1e-8)
    assert_allclose(fit.to_frame("cells").iloc[:, 4:], multinomial.to_frame("cells").iloc[:, 4:])
    assert_allclose(fit.predict(interval=True), multinomial.predict(interval=True))


@pytest.mark.parametrize("options", [{}, {"logits": "continuation"}, {"logits": "adjacent"}])
def test_it_lies_within_any_model_that_is_saturated_in_its_groups(options):
    fit = ordinal("Sat ~ Infl + Cont", link="probit")
    (step,) = ll.compare(ll.fit("Sat ~ Infl*Cont", HOUSING, **options), fit).steps
    pooled = fit.update(data=HOUSING.margin("Sat", "Infl", "Cont"))
    assert step.reduced is fit
    assert (step.g2, step.x2, step.df) == pytest.approx((pooled.g2, pooled.x2, pooled.df))
    assert step.pvalue == pytest.approx(pooled.gof_pvalue)
    for formula in ("Sat ~ Infl + Cont", "Sat ~ Infl*Type"):
        assert not ll.compare(fit, ll.fit(formula, HOUSING, **options)).steps[0].nested


def test_links_and_different_free_terms_are_not_nested():
    assert not ll.compare(ordinal(), ordinal(link="probit")).steps[0].nested
    fit = ordinal("Sat ~ Infl + Cont", HOUSING.margin("Sat", "Infl", "Cont"))
    comparison = ll.compare(fit.update(nonparallel="Cont"), fit.update(nonparallel="Infl"))
    assert not comparison.steps[0].nested and "nonparallel in Cont" in str(comparison)


def test_ways_to_name_nonparallel_terms():
    fits = [
        ordinal("Sat ~ C(Infl)*Cont + Type", nonparallel=given)
        for given in ("Infl*Cont", ["Cont", "Cont:Infl", "C(Infl)"], "~ . - Type")
    ]
    assert {fit.rank for fit in fits} == {2 + 3 + 2 * 5}
    assert fits[0].drop1()["Cont:C(Infl)"].df == 4


def test_an_interaction_is_freed_after_its_lower_terms():
    test = ordinal("Sat ~ Infl*Cont").parallel_test()
    recoded = ordinal("Sat ~ Infl*Cont", reference={"Infl": "High"}).parallel_test()
    assert_allclose(test.to_frame()[["g2", "df"]], recoded.to_frame()[["g2", "df"]])
    assert test["Cont:Infl"].df == 2 and test.df == 5
    assert set(test.to_dict()["brant"]) == {"(all)", "Infl", "Cont", "Infl:Cont"}


def test_brant_s_test_of_a_partial_model_leaves_out_its_free_terms():
    whole, partial = ordinal().parallel_test(), ordinal(nonparallel="Type").parallel_test()
    assert list(partial.steps) == ["Infl", "Cont"]
    assert_allclose(partial.brant.iloc[1:], whole.brant.loc[["Infl", "Cont"]])


def test_the_link_scale_has_a_column_for_each_threshold():
    fit = ordinal(link="probit")
    predicted = fit.predict({"Infl": "High", "Type": "Tower", "Cont": "Low"}, scale="link")
    expected = fit.params[["Low|Medium", "Medium|High"]] - fit.params["Infl[T.High]"]
    assert predicted.iloc[0].to_dict() == pytest.approx(expected.to_dict())


def test_many_rows_with_fractional_weights_agree_with_their_table():
    cells = HOUSING.to_frame()
    rows = cells.loc[cells.index.repeat(50)].assign(count=lambda frame: frame["count"] / 50)
    fit = ordinal(data=rows, weights="count", weight_type="frequency", nonparallel="Cont")
    pd.testing.assert_frame_equal(fit.to_frame(), ordinal(nonparallel="Cont").to_frame())


def test_a_guessed_order_warns_and_one_that_the_labels_give_does_not():
    rows = pd.DataFrame({"y": ["pear", "fig", "plum"] * 3, "x": [1, 2, 3, 2, 3, 1, 5, 1, 2]})
    with pytest.warns(ll.LoglinWarning, match="fig < pear < plum.*order="):
        assert any("order=" in note for note in ordinal("y ~ x", rows).notes)
    rows["y"] = ["severe", "none", "mild"] * 3
    assert ordinal("y ~ x", rows).outcomes == ("none", "mild", "severe")


def test_totals_that_the_design_fixed_and_ratios_of_other_links():
    assert ordinal(fixed=["Infl", "Type"]).g2 == ordinal().g2
    assert "odds ratio" in str(ordinal("Sat ~ Cont").summary(exponentiate=True))
    assert "ratio  " not in str(ordinal("Sat ~ Cont", link="cloglog").summary(exponentiate=True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nonparallel": "Cont"}, "Cont, which is no term"),
        ({"nonparallel": 3}, "must name terms"),
        ({"nonparallel": "Infl", "parallel": True}, "not both"),
        ({"nonparallel": "Infl", "family": None}, 'Add family="ordinal"'),
        ({"logits": "adjacent"}, "is the cumulative link model"),
        ({"logits": "continuation", "family": "poisson"}, "no continuation-ratio"),
        ({"link": "log"}, "has no log link"),
        ({"method": "firth"}, "no Firth estimates"),
        ({"baseline": "High"}, "no event or baseline"),
        ({"exposure": 2}, "exposure= is for counts"),
        ({"cov_type": "HC3"}, 'Use "HC0" or "HC1"'),
        ({"formula": "Sat ~ Infl - 1"}, "cannot be left out"),
        ({"formula": "Sat + Infl"}, "needs a factor on the left"),
        ({"subset": "Sat != 'Low' | Cont == 'Low'"}, "only some levels of Sat"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ll.ModelError, match=message):
        ll.fit(
            **{"formula": "Sat ~ Infl", "data": HOUSING, "family": "ordinal", **options}
        ).cov_params()


def test_what_has_no_parallel_test_or_other_form():
    for fit, message in [
        (ll.fit("Sat ~ Infl", HOUSING), 'family="ordinal"'),
        (ordinal(nonparallel=True), "no parallel slopes"),
        (ordinal(data=HOUSING.select(Sat=["Low", "High"])), "one threshold"),
    ]:
        with pytest.raises(ll.ModelError, match=message):
            fit.parallel_test()
    with pytest.raises(ll.ModelError, match="it is an ordinal model"):
        ordinal().to_loglinear()


def test_too_many_parameters_are_refused(limit):
    limit("parameters", 10)
    with pytest.raises(ll.LimitError, match="3 levels of 'Sat' needs 14"):
        ordinal(nonparallel=True)


@pytest.mark.parametrize("options", [{"link": "cloglog"}, {"logits": "continuation"}])
def test_a_batch_gives_the_single_fits_and_leaves_those_on_the_boundary(options):
    table = ll.Table([[6, 1, 3, 2], [0, 0, 0, 0], [2, 1, 4, 5], [1, 0, 0, 4]])
    order = {"B": table.levels["B"]}
    model = model_of(ordinal("B ~ A", table, order=order, offset=[0, 1, 2, 3], **options))
    drawn = model.draw(30, np.random.default_rng(0))
    batch, single = model.fit_many(drawn), [model.with_counts(counts) for counts in drawn]
    overstated = batch.statistic("g2") - [each.g2 for each in single]
    assert_allclose(overstated[batch.converged], 0, atol=1e-8)
    assert overstated.min() > -1e-8 and overstated.max() < 0.05
    assert not any(each.on_boundary for each in compress(single, batch.converged))
    if "link" in options:
        assert 5 < batch.converged.sum() < 30
        x2 = [each.x2 for each in compress(single, batch.converged)]
        assert_allclose(batch.statistic("x2")[batch.converged], x2, atol=1e-4)


def test_an_update_may_drop_a_nonparallel_term_or_replace_the_keyword():
    partial = ordinal(nonparallel="Cont")
    without = partial.update("- Cont")
    assert without.llf == pytest.approx(ordinal("Sat ~ Infl + Type").llf)
    assert without.update("+ Cont").llf == pytest.approx(partial.llf)
    assert partial.update(parallel=True).rank == 8
    assert partial.update(family="multinomial").rank == 14
    stages = ll.fit(FORMULA, HOUSING, logits="continuation", parallel=True)
    assert stages.update(nonparallel="Cont").rank == 9
    with pytest.raises(ll.ModelError, match="names Cont, which is no term"):
        without.update(nonparallel="Cont")


def test_a_nonparallel_interaction_without_its_main_effects_warns_that_the_coding_matters():
    with pytest.warns(ll.LoglinWarning, match=r"nonparallel='Infl \+ Cont \+ Infl:Cont'"):
        one, other = (
            ordinal("Sat ~ Infl*Cont", nonparallel="Infl:Cont", reference={"Cont": level})
            for level in ("Low", "High")
        )
    assert abs(one.llf - other.llf) > 0.1
    assert not any("would cross" in note for note in one.parallel_test().notes)


def test_no_row_of_the_parallel_test_depends_on_the_coding():
    one, other = (
        ordinal("Sat ~ Infl*Cont", coding=coding).parallel_test().to_frame()
        for coding in ("treatment", "sum")
    )
    assert_allclose(one, other, rtol=1e-6)
    assert_allclose(one["brant_statistic"], one["g2"], rtol=0.35)


def test_a_very_rare_inner_outcome_keeps_its_probability():
    table = ll.Table([[4e8, 3, 2e8], [2e8, 3, 4e8]], {"A": ["a", "b"], "B": [1, 2, 3]})
    assert ordinal("B ~ A", table).predict({"A": "a"}).iloc[0, 1] == pytest.approx(5e-9, rel=1e-4)


@pytest.mark.parametrize("options", [{"logits": "cumulative"}, {"link": "probit"}])
def test_other_ways_to_ask_for_the_model_name_the_family(options):
    with pytest.raises(ll.ModelError, match='give family="ordinal"'):
        ll.fit(FORMULA, HOUSING, **options)


def test_a_linear_trend_can_be_nonparallel_beside_a_parallel_factor():
    fit = ordinal("Sat ~ Infl + score(Infl)", nonparallel="score(Infl)")
    assert (fit.rank, fit.update(nonparallel="Infl").rank) == (5, 6)
    assert ordinal("Sat ~ score(Infl)", nonparallel="Infl").rank == 4
    assert [each.df for each in fit.parallel_test().steps.values()] == [1]
