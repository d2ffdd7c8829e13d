"""Starts from a sample or a larger model, and reused information, must change no result."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import chi2

import loglin as ll
from loglin.engine.designs import span
from loglin.engine.solvers import irls, starts
from loglin.models import predictor
from loglin.models.glm import model

ROWS = 1600
FAMILIES = {
    "logit": ("event", {"family": "binomial"}, sm.families.Binomial()),
    "probit": (
        "event",
        {"family": "binomial", "link": "probit"},
        sm.families.Binomial(sm.families.links.Probit()),
    ),
    "poisson": ("y", {"family": "poisson"}, sm.families.Poisson()),
}


@pytest.fixture(autouse=True, scope="module")
def few_rows_count_as_many():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(predictor, "_PATTERNS_PAY_FROM", 0)
        patch.setattr(span, "_SAMPLE_PER_COLUMN", 0)
        patch.setattr(span, "_LEAST_SAMPLE", ROWS // 4)
        patch.setattr(irls, "_REUSE_PAYS_FROM", 0)
        yield


def cases(seed=0):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, ROWS))
    g = rng.integers(3, size=ROWS)
    eta = 0.8 * x - 0.3 * z + 0.4 * g - 0.5
    return pd.DataFrame(
        {
            "x": x,
            "z": z,
            "g": np.array(list("abc"))[g],
            "event": (rng.random(ROWS) < expit(eta)).astype(float),
            "y": rng.poisson(np.exp(eta) * rng.gamma(4, 1 / 4, ROWS)),
        }
    )


def start_of(fit):
    solution = fit._model.solution
    return starts.start_from_sample(solution.span, solution.family, solution.offset)


def assert_as_statsmodels(fit, frame, family, **options):
    glm = sm.GLM.from_formula(fit.formula, frame, family=family, **options)
    expected = glm.fit(tol=1e-12, tol_criterion="params")
    assert_allclose(fit.params, expected.params[fit.params.index], rtol=1e-7, atol=1e-8)
    assert_allclose(fit.bse, expected.bse[fit.params.index], rtol=1e-7)
    assert fit.g2 == pytest.approx(expected.deviance, rel=1e-11)


@pytest.mark.parametrize("kind", FAMILIES)
@settings(max_examples=4)
@given(st.integers(0, 2**32), st.sampled_from(["x", "g", "event", "y"]))
def test_sorted_rows_start_near_the_maximum_and_reach_it(kind, seed, key):
    response, options, family = FAMILIES[kind]
    frame = cases(seed).sort_values(key)
    fit = ll.fit(f"{response} ~ g + x + z", frame, **options)
    assert np.abs(start_of(fit).eta - fit._model.solution.point.eta).mean() < 0.5
    assert_as_statsmodels(fit, frame, family)


def test_a_period_in_the_rows_hides_no_level_from_the_sample():
    frame = cases().assign(g=np.resize(list("abcd"), ROWS))
    fit = ll.fit("event ~ g + x", frame, family="binomial")
    assert start_of(fit) is not None
    assert_as_statsmodels(fit, frame, sm.families.Binomial())


def test_weights_and_offsets_reach_the_sample():
    frame = cases().assign(w=np.resize([1, 2, 3], ROWS))
    fit = ll.fit("y ~ g + x", frame, weights="w", offset="z")
    assert start_of(fit) is not None
    assert_as_statsmodels(fit, frame, sm.families.Poisson(), freq_weights=frame.w, offset=frame.z)


def outside_the_sample(frame):
    sampled = ll.fit("y ~ x", frame)._model.solution.span.sample[0]
    return np.setdiff1d(np.arange(ROWS), sampled)


def test_a_level_that_the_sample_misses_is_estimated_or_found_infinite():
    frame = cases()
    rare = outside_the_sample(frame)[:3]
    frame.loc[rare, "g"], frame.loc[rare, "event"] = "rare", [0, 1, 1]
    fit = ll.fit("event ~ g + x", frame, family="binomial")
    assert start_of(fit) is None
    assert_as_statsmodels(fit, frame, sm.families.Binomial())

    frame.loc[rare, "event"] = 1
    separated = ll.fit("event ~ g + x", frame, family="binomial")
    rest = ll.fit("event ~ g + x", frame.drop(rare), family="binomial")
    assert (separated.params["g[T.rare]"], separated.df) == (np.inf, rest.df)
    assert_allclose(separated.bse[rest.bse.index], rest.bse, rtol=1e-7)


def test_a_sample_that_is_separated_or_aliased_says_nothing_of_the_whole():
    frame = cases()
    unseen = outside_the_sample(frame)[:60]
    frame["split"], frame["twin"] = (frame.x > 0).astype(float), frame.x
    assert ll.fit("split ~ x", frame, family="binomial").params["x"] == np.inf
    assert np.isnan(ll.fit("y ~ x + twin", frame).params["twin"])
    frame.loc[unseen, ["split", "twin"]] = frame.loc[unseen, ["event", "z"]].to_numpy()
    fit = ll.fit("split ~ x", frame, family="binomial")
    assert_as_statsmodels(fit, frame, sm.families.Binomial())
    assert_as_statsmodels(ll.fit("y ~ x + twin", frame), frame, sm.families.Poisson())


def test_an_outlier_that_the_sample_misses_can_overflow_its_start():
    frame = cases()
    frame.loc[outside_the_sample(frame)[0], "x"] = 2000
    assert_as_statsmodels(ll.fit("y ~ x + z", frame), frame, sm.families.Poisson())


@pytest.mark.parametrize("factor", [1e-3, 1e9, 1e3])
def test_information_that_is_far_out_cannot_end_the_fit_early(factor):
    solution = ll.fit("event ~ g + x + z", cases(), family="binomial")._model.solution
    design, family = solution.span.design, solution.family
    wrong = type(solution.information).of(design, family, factor * solution.weights)
    beta = solution.point.beta + 0.1
    start = irls.Point(beta, design.matvec(beta), information=wrong)
    assert_allclose(irls.irls(solution.span, family, 0.0, start).eta, solution.point.eta, atol=1e-8)


@pytest.mark.parametrize(("unit", "origin"), [(1e-200, 0), (1e200, 0), (1e7, 0), (1, 1e6)])
def test_the_units_of_a_covariate_change_only_its_coefficient(unit, origin):
    frame = cases()
    plain = ll.fit("event ~ g + x + z", frame, family="binomial")
    fit = ll.fit(plain.formula, frame.assign(x=frame.x * unit + origin), family="binomial")
    assert_allclose(fit.to_frame().loc["x"][:2] * unit, plain.to_frame().loc["x"][:2], rtol=1e-7)
    assert_allclose(fit.drop1().to_frame(), plain.drop1().to_frame(), rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "options", "inherits"),
    [
        ("event ~ g*x + z", {"family": "binomial"}, True),
        ("event ~ z + g + bs(x, df=4)", {"family": "binomial", "link": "cloglog"}, True),
        ("y ~ g + x + offset(z)", {"family": "negative_binomial"}, True),
        ("y ~ g + x", {"weights": np.resize([0, 1, 2], ROWS), "coding": "sum"}, True),
        ("y ~ 0 + g + I(z > 0) + x", {}, False),
        ("y ~ g:x + I(z > 0):x", {}, False),
    ],
)
def test_a_submodel_equals_its_own_fit(formula, options, inherits, monkeypatch):
    fit = ll.fit(formula, cases(), **options)
    found = [*fit.drop1().steps, *fit.anova().steps]
    monkeypatch.setattr(model, "fit_submodel", lambda *_: None)
    for step, own in zip(found, [*fit.drop1().steps, *fit.anova().steps], strict=True):
        assert (step.reduced._model.predictor.inherited is not None) == inherits
        assert [step.g2, step.x2, step.df] == pytest.approx([own.g2, own.x2, own.df], rel=1e-6)
        pd.testing.assert_frame_equal(step.reduced.to_frame(), own.reduced.to_frame(), rtol=1e-5)


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_deviance_rises_by_the_cutoff_at_each_end_of_a_profile_interval(kind):
    (response, options, family), frame = FAMILIES[kind], cases()
    fit = ll.fit(f"{response} ~ g + x + z", frame, **options)
    for end in fit.conf_int(method="profile", names="x").loc["x"]:
        held = sm.GLM.from_formula(
            f"{response} ~ g + z", frame, family=family, offset=end * frame.x
        )
        assert held.fit(tol=1e-12).deviance - fit.g2 == pytest.approx(chi2.isf(0.05, 1), abs=1e-8)


@pytest.mark.parametrize("kind", ["logit", "poisson"])
@pytest.mark.parametrize("smaller", ["g + x", "g + x + offset(z / 2)", "g + z"])
def test_the_score_test_of_one_parameter_is_raos(kind, smaller):
    response, options, family = FAMILIES[kind]
    frame = cases()
    full = ll.fit(f"{response} ~ g + x + z", frame, **options)
    reduced = ll.fit(f"{response} ~ {smaller}", frame, **options)
    assert reduced._model.solution.point.last_information
    means = reduced.fitted.to_numpy()
    x = sm.add_constant(pd.get_dummies(frame[["g", "x", "z"]], drop_first=True).to_numpy(float))
    score = x.T @ (frame[response].to_numpy() - means)
    expected = score @ np.linalg.solve(x.T * family.variance(means) @ x, score)
    assert_allclose(ll.compare(reduced, full).steps[0].x2, expected, rtol=1e-9)


def test_the_score_test_of_a_parameter_that_is_0():
    frame = pd.concat([cases().assign(twin=sign) for sign in (-1.0, 1.0)], ignore_index=True)
    step = ll.fit("y ~ x + twin", frame).drop1()["twin"]
    assert max(step.x2, step.g2) < 1e-12
