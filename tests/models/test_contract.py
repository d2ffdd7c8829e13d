"""What the model contract promises, for each kind of model that implements it.

A new kind of model adds a line to `MODELS`. Its formula has the factor g and the covariate x.
"""

import json
import pickle
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import loglin as ll
from loglin.engine.families import FAMILIES
from loglin.models.model_statistics import model_of

pytestmark = pytest.mark.filterwarnings("ignore:The maximum lies at the edge")

ORDINAL, NEGATIVE_BINOMIAL = {"family": "ordinal"}, {"family": "negative_binomial"}
MODELS = {
    "poisson": ("y ~ g + x", {"exposure": "time", "weights": "w"}),
    "identity link": ("y ~ g + x", {"link": "identity"}),
    "identity link, at the edge": ("rare ~ g + x", {"link": "identity"}),
    "log link, at the edge": ("cbind(most, m - most) ~ g + x", {"link": "log"}),
    "negative binomial": ("spread ~ g + x", {"family": "negative_binomial"}),
    "theta given": ("spread ~ g + x", {"family": "negative_binomial", "theta": 2}),
    "binomial": ("cbind(s, m - s) ~ g + x", {"link": "cloglog"}),
    "beta-binomial": ("cbind(clumped, m - clumped) ~ g + x", {"family": "beta_binomial"}),
    "multinomial": ("k ~ g + x", {}),
    "adjacent logits": ("k ~ g + x", {"logits": "adjacent", "parallel": True}),
    "ordinal": ("k ~ g + x", ORDINAL),
    "ordinal, grouped": ("cbind(y, s, m - s) ~ g + x", {**ORDINAL, "link": "loglog"}),
    "ordinal, nonparallel": ("k ~ g + x", {**ORDINAL, "link": "probit", "nonparallel": "g"}),
    "rc": ("linked ~ g + h + x + rc(g, h)", {"exposure": "time", "weights": "w"}),
    "unidiff": ("linked ~ g*side + h*side + x + unidiff(g, h, side)", {}),
    "continuation": ("k ~ g + x", {"logits": "continuation", "weights": "w"}),
    "zero-inflated": ("y * (zeros > 0) ~ g + x", {"zero_inflation": "~ g", "exposure": "time"}),
    "zero-inflated negative binomial": (
        "zeros ~ g + x",
        {**NEGATIVE_BINOMIAL, "zero_inflation": True},
    ),
    "hurdle": ("y * (zeros > 0) ~ g + x", {"hurdle": "~ g"}),
    "negative binomial hurdle": ("zeros ~ g + x", {**NEGATIVE_BINOMIAL, "hurdle": "~ g"}),
}


def _rows(size=300):
    """y, s of m, and k follow plain models. `spread`, `clumped` of m and `zeros` vary more.

    The mean of `rare` reaches 0, and the probability of `most` of m reaches 1.
    """
    random = np.random.default_rng(18)
    x, g, m = (
        random.uniform(-1, 1, size),
        random.integers(3, size=size),
        random.integers(4, 12, size),
    )
    eta = 0.5 * x + 0.3 * (g == 1)
    mean, p = np.exp(1.5 + eta), 1 / (1 + np.exp(-eta))
    spread = random.poisson(mean * random.gamma(2, 1 / 2, size))
    level = np.digitize(2 * eta + random.logistic(size=size), [-0.6, 0.9])
    h = np.arange(size) // 4 % 3
    return pd.DataFrame(
        {
            "x": x,
            "g": np.array(["a", "b", "c"])[g],
            "half": np.arange(size) % 2,
            "time": random.uniform(0.95, 1.05, size),
            "w": random.integers(1, 4, size),
            "y": random.poisson(mean),
            "spread": spread,
            "zeros": spread * (random.random(size) < 0.7),
            "m": m,
            "s": random.binomial(m, p),
            "clumped": random.binomial(m, random.beta(4 * p, 4 * (1 - p))),
            "h": np.array(["p", "q", "r"])[h],
            "side": np.where(np.arange(size) % 4 < 2, "left", "right"),
            "linked": np.random.default_rng(20).poisson(4 * mean * np.exp(0.4 * (g - 1) * (h - 1))),
            "k": pd.Categorical.from_codes(level, ["low", "medium", "high"], ordered=True),
            "rare": random.poisson(np.maximum(2 * x + 1.9, 0)),
            "most": random.binomial(m, np.minimum(np.exp(0.5 * x - 0.47), 1)),
        }
    )


ROWS = _rows()


@cache
def _fitted(name):
    formula, options = MODELS[name]
    return ll.fit(formula, ROWS, **options)


@pytest.fixture(params=MODELS)
def kind(request):
    return request.param


@pytest.fixture
def fit(kind):
    return _fitted(kind)


@pytest.fixture
def model(fit):
    return model_of(fit)


def test_every_family_is_listed():
    assert {_fitted(name).family for name in MODELS} >= set(FAMILIES)


def test_only_the_fits_so_named_are_at_the_edge(kind, model):
    assert model.at_edge == kind.endswith("at the edge")


# The members of the contract.


def test_score_contributions_sum_to_zero_with_one_for_each_unit(model):
    ((design, multipliers, units, _),) = model.score_contributions()
    if model.at_edge:  # The rows on it are left out, and hold the others' sum away from 0.
        assert units.tolist() == np.flatnonzero(~model.zero_fitted.any(axis=1)).tolist()
        return
    assert units.tolist() == list(range(model.observations.size))
    assert np.abs(multipliers).max() > 0.1
    assert_allclose(design.rmatvec(multipliers), 0, atol=1e-6)


@pytest.mark.parametrize("scale", ["response", "link"])
def test_the_gradient_of_a_prediction_is_its_slope_in_the_coefficients(model, scale):
    rows, counts = np.arange(5), model.observations.counts
    if model.observations.family.correlated_trials:
        pytest.skip("Its counts must be whole, so cannot be nudged. It predicts as the binomial.")
    nudged = counts * (1 + 1e-5 * np.random.default_rng(0).normal(size=counts.shape))
    other = model.with_counts(nudged)
    here, there = (each.predict(None, scale).linearized(rows) for each in (model, other))
    change = there.values - here.values
    assert np.abs(change).max() > 1e-7
    before, after = (
        np.append(each.params, [np.log(e.estimate) for e in each.extra_parameters.values()])
        for each in (model, other)
    )
    assert_allclose(here.gradient @ (after - before)[: here.gradient.shape[2]], change, atol=1e-9)


def test_a_draw_can_be_fitted_again(model):
    (drawn,) = model.draw(1, np.random.default_rng(0))
    assert_allclose(model.with_counts(drawn).observations.counts, drawn)


def test_draws_have_the_fitted_means(model):
    drawn = model.draw(200, np.random.default_rng(0)).sum(axis=1)
    error = 4 * drawn.std(axis=0) / np.sqrt(len(drawn))
    assert (abs(drawn.mean(axis=0) - model.expected.sum(axis=0)) < error).all()


def test_nesting_goes_one_way(model):
    null = model.with_formula(model.formula.with_terms([]))
    assert null.nested_in(model) and not model.nested_in(null)
    assert null.test_against(model).g2 == pytest.approx(2 * (model.llf - null.llf))
    excess = null.excess_of_g2(model)
    assert excess == np.inf if model.unidentified_under(null) else 0 <= excess < 0.2


# What users call.


def test_the_summary_has_every_coefficient_and_survives_json_and_pickle(fit):
    printed = str(fit.summary())
    assert all(re.split("[:_]", name)[-1] in printed for name in fit.params.index if "x" in name)
    assert json.loads(json.dumps(fit.to_dict()))["llf"] == pytest.approx(fit.llf)
    assert_allclose(pickle.loads(pickle.dumps(fit)).bse, fit.bse)
    assert fit.aic == pytest.approx(2 * fit.rank - 2 * fit.llf)
    free = len(fit.params)
    if model_of(fit).score_sets:  # which are constrained
        free = np.linalg.matrix_rank(fit.cov_params(), 1e-12)
    assert fit.rank == free + len(model_of(fit).extra_parameters)
    assert_allclose(np.sqrt(np.diag(fit.cov_params())), fit.bse)


def test_profile_intervals_are_near_wald_intervals(fit):
    names = list(fit.params.index[[0, -1]])
    wald, profile = (fit.conf_int(method=method, names=names) for method in ("wald", "profile"))
    if model_of(fit).at_edge:  # where Wald intervals are too wide
        assert (wald.low < profile.low).all() and (profile.high < wald.high).all()
        assert (profile.low < fit.params[names]).all() and (fit.params[names] < profile.high).all()
        return
    gaps = (profile - wald).abs().div(fit.bse[names], axis=0).to_numpy()
    assert gaps.min() > 0 and gaps.max() < 0.5


def test_the_tests_of_terms_agree_with_refits(fit):
    smaller = fit.update("- x")
    (step,) = ll.compare(smaller, fit).steps
    assert step.g2 == pytest.approx(2 * (fit.llf - smaller.llf))
    assert step.df == fit.rank - smaller.rank
    assert step.x2 == pytest.approx(step.g2, rel=0.25)
    assert step.pvalue < 0.01
    dropped, last = fit.drop1(), fit.anova().steps[-1]
    pairs = (dropped["x"], step), (smaller.add1("+ x")["x"], step), (last, dropped[fit.terms[-1]])
    for one, other in pairs:
        assert_allclose((one.g2, one.x2, one.df), (other.g2, other.x2, other.df), rtol=1e-6)


def test_step_keeps_what_matters(fit):
    if model_of(fit).score_sets:
        with pytest.raises(ll.ModelError, match="A search cannot weigh"):
            fit.step()
        return
    chosen = fit.update("+ half").step(criterion="bic").best
    assert "x" in chosen.terms and "half" not in chosen.terms
    assert chosen.family == fit.family


def test_predictions_for_new_rows_are_those_of_the_fit_and_lie_in_their_intervals(fit):
    own, new = fit.predict(interval=True), fit.predict(ROWS.iloc[:20], interval=True)
    assert_allclose(new, own.iloc[: len(new)])
    assert_allclose(own["estimate"], np.ravel(fit.fitted))
    assert_allclose(own["estimate"], np.ravel(fit.predict()))
    low, estimate, high = own["low"], own["estimate"], own["high"]
    on_edge = estimate.isin([0, 1]) & model_of(fit).at_edge
    assert ((low < estimate) & (estimate < high))[~on_edge].all()
    assert ((low < high) & ((low == estimate) | (high == estimate)))[on_edge].all()
    assert low.min() >= 0 and (high.max() <= 1 or not model_of(fit).observations.categorical)


def test_the_plot_of_probabilities_draws_the_predictions_or_is_refused(fit):
    if not model_of(fit).observations.categorical:
        with pytest.raises(ll.ModelError, match="needs a categorical response"):
            ll.plots.probabilities(fit)
        return
    line = ll.plots.probabilities(fit, at={"g": "b"}, ax=Figure().add_subplot()).lines[-1]
    predicted = pd.DataFrame(fit.predict({"x": line.get_xdata(), "g": "b"}))
    assert_allclose(line.get_ydata(), predicted.iloc[:, -1])


def test_residuals_add_up_to_the_statistics(fit):
    assert np.square(fit.residuals("pearson").to_numpy()).sum() == pytest.approx(fit.x2)
    assert np.square(fit.residuals("deviance").to_numpy()).sum() == pytest.approx(fit.g2)


def test_quantile_residuals_of_a_draw_are_normal(model):
    if model.observations.frequency is not None:
        model = model_of(ll.Fit(model).update(weights=None))
    refitted = ll.Fit(model.with_counts(model.draw(1, np.random.default_rng(1))[0]))
    residuals = np.reshape(refitted.residuals("quantile").to_numpy(), (len(ROWS), -1))
    assert stats.kstest(residuals[:, -1], "norm").pvalue > 0.01


def test_simulation_and_the_bootstrap_repeat(fit):
    assert np.array_equal(fit.simulate(2), fit.simulate(2))
    result = ll.bootstrap(fit, coefficient=fit.params.index[-1], draws=20)
    assert result.se == pytest.approx(fit.bse.iloc[-1], rel=0.5)


def test_robust_errors_leave_the_estimates_and_are_near_the_model_s(fit):
    robust = fit.update(cov_type="HC0")
    assert_allclose(robust.params, fit.params)
    assert not np.allclose(robust.bse, fit.bse)
    assert 0.6 < np.median((robust.bse / fit.bse)[fit.bse != 0]) < 2


def test_by_fits_each_level_as_a_subset_would(kind, fit):
    formula, options = MODELS[kind]
    frame = ll.fit(formula, ROWS, by="half", **options)
    alone, last = fit.update(subset="half == 1"), fit.params.index[-1]
    assert frame.loc[1, f"{last}_estimate"] == pytest.approx(alone.params[last], abs=1e-6)
    assert frame.loc[1, f"{last}_se"] == pytest.approx(alone.bse[last], rel=1e-5)


def test_the_scale_of_a_covariate_and_an_aliased_column_change_nothing(fit):
    moved = fit.update("+ twice", data=ROWS.assign(x=2000 + 1e-1 * ROWS.x, twice=ROWS.g == "b"))
    assert (moved.llf, moved.rank) == pytest.approx((fit.llf, fit.rank))
    assert moved.params[[name for name in moved.params.index if "twice" in name]].isna().all()
    assert_allclose(moved.predict(), fit.predict(), rtol=1e-6)


def test_a_summary_agrees_with_its_fit_and_refuses_the_rest_by_name():
    table = ll.datasets.load("hair_eye_color")
    summary = ll.select(table, criterion="aic").runners_up[0]
    model, fitted = model_of(summary), model_of(ll.fit(summary.formula, table))
    for name in ("g2", "x2", "df", "llf", "aic", "bic", "rank", "nobs"):
        assert getattr(model, name) == pytest.approx(getattr(fitted, name))
    assert model.structure.generators == fitted.structure.generators
    for what, call in {
        "coefficients": lambda: model.params,
        "pearson residuals": lambda: model.residuals("pearson"),
        "distribution to draw from": lambda: model.draw(1, np.random.default_rng(0)),
    }.items():
        with pytest.raises(ll.ModelError, match=f"has no {what}"):
            call()
