"""A fit that eliminates a factor must equal the fit that does not, and stay small in memory."""

import pickle
import tracemalloc
import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

import loglin as ll
from loglin.engine.designs import basis
from loglin.engine.designs.factor import FactorDesign
from loglin.models import large_factor, predictor

FORMULAS = [
    "id",
    "id + x",
    "g + id + x",
    "0 + id + g + x",
    "0 + g + id + x",
    "id + g*x",
    "trait + id + x",  # constant within each level, and before it
    "id + region + trait",  # and after it
    "region + id + g + dose",
    "id + dose + I(2 * dose) + x",
    "id + year + I(year**2) + offset(x / 4)",
]


def cases(seed, levels=7, rows=60, mean=1.0):
    rng = np.random.default_rng(seed)
    level, x = rng.permutation(np.arange(rows) % levels), rng.normal(size=rows)
    eta = np.log(mean) + rng.normal(0, 0.7, levels)[level] + x / 2
    return pd.DataFrame(
        {
            "id": pd.Categorical(level),
            "region": np.array(list("nse"))[level % 3],
            "trait": rng.normal(size=levels)[level],
            "g": rng.permutation(np.resize(list("aaabbc"), rows)),
            "x": x,
            "dose": rng.integers(2, size=rows) * 1.5,
            "year": 2000.0 + rng.integers(20, size=rows),
            "y": rng.poisson(np.exp(eta) * rng.gamma(3, 1 / 3, rows)),
            "event": (rng.random(rows) < expit(eta)).astype(float),
        }
    )


@contextmanager
def eliminating(patterns=False):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(large_factor, "_MANY_LEVELS", 5)
        patch.setattr(predictor, "_PATTERNS_PAY_FROM", 0 if patterns else np.inf)
        yield


def both_fits(formula, frame, patterns=False, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ll.LoglinWarning)
        plain = ll.fit(formula, frame, **options)
        with eliminating(patterns):
            fit = ll.fit(formula, frame, **options)
    assert isinstance(fit._model.design, FactorDesign)
    assert not isinstance(plain._model.design, FactorDesign)
    return fit, plain


def assert_same(found, expected):
    assert_allclose(found, expected, rtol=2e-6, atol=1e-6)


def assert_same_fit(fit, plain, new):
    assert list(fit.params.index) == list(plain.params.index)
    assert (fit.df, fit.nominal_df, fit.rank) == (plain.df, plain.nominal_df, plain.rank)
    assert fit.notes == plain.notes
    for name in ("g2", "params", "bse", "fitted", "leverage"):
        assert_same(getattr(fit, name), getattr(plain, name))
    assert_same(fit.cov_params(), plain.cov_params())
    assert_same(*(each.predict(new, scale="link", interval=True) for each in (fit, plain)))


@given(
    st.integers(0, 2**32),
    st.sampled_from(FORMULAS),
    st.sampled_from([("y", "poisson"), ("event", "binomial")]),
    st.sampled_from([(16, 0.5), (28, 0.3), (28, 1), (60, 0.2), (60, 3)]),
    st.booleans(),
)
def test_zeros_separation_and_aliasing_are_as_without_elimination(
    seed, right, kind, size, patterns
):
    frame = cases(seed, 7, *size)
    fit, plain = both_fits(f"{kind[0]} ~ {right}", frame, patterns, family=kind[1])
    assert_same_fit(fit, plain, frame.assign(id=np.roll(frame.id, 1)))


@pytest.mark.parametrize(
    ("response", "options"),
    [
        ("y", {"family": "quasipoisson", "reference": {"id": 3}}),
        ("y", {"family": "negative_binomial", "exposure": "year"}),
        ("y", {"cov_type": "HC1", "weights": "I(id != 2) * (1 + (g == 'a'))"}),
        ("y", {"cov_type": "HC3", "weights": "I(id != 0) * 1"}),
        ("y", {"method": "firth"}),
        ("event", {"family": "binomial", "link": "probit", "cov_type": "HC0"}),
    ],
)
def test_every_option_is_as_without_elimination(response, options):
    frame = cases(1, rows=140)
    frame.loc[frame.id == 5, response] = 0
    fit, plain = both_fits(f"{response} ~ g + id + x", frame, **options)
    assert_same_fit(fit, plain, None)
    assert pickle.loads(pickle.dumps(fit)).bse.equals(fit.bse)
    assert_same(fit.residuals("adjusted"), plain.residuals("adjusted"))
    assert_same(fit.wald_test("g").statistic, plain.wald_test("g").statistic)
    assert_same(*(each.contrast({"id[T.4]": 1, "id[T.6]": -1}).se for each in (fit, plain)))


@pytest.mark.parametrize("empty", [0, 5], ids=["the reference level", "another"])
def test_profiles_and_tests_of_terms_beside_a_level_with_no_events(empty):
    frame = cases(2, mean=2)
    frame.loc[frame.id == empty, "y"] = 0
    fit, plain = both_fits("y ~ id + x + trait", frame)
    names = ["Intercept", "id[T.1]", "id[T.5]", "x"]
    assert_same(*(each.conf_int(method="profile", names=names) for each in (fit, plain)))
    expected = plain.drop1().to_frame()
    with eliminating():
        assert_same(fit.drop1().to_frame(), expected)
        assert ll.compare(fit.update("- x"), fit).steps[0].df == 1


@pytest.mark.parametrize("unit", [1e-200, 1e9, 1e200])
def test_the_units_of_a_covariate_change_only_its_coefficient(unit):
    frame = cases(3, mean=3)
    with eliminating(patterns=True):
        fit, scaled = (
            ll.fit("y ~ id + x", each) for each in (frame, frame.assign(x=frame.x * unit))
        )
    units = np.where(fit.params.index == "x", unit, 1)
    assert_allclose([scaled.params * units, scaled.bse * units], [fit.params, fit.bse], rtol=1e-7)


def test_many_levels_give_the_estimates_of_statsmodels():
    frame = cases(4, levels=200, rows=1000, mean=0.7)
    frame.loc[frame.id == 0, "y"] += 1
    fit = ll.fit("y ~ id + g + x", frame)
    occupied = frame[frame.groupby("id", observed=True).y.transform("sum") > 0]
    occupied = occupied.assign(id=occupied.id.cat.remove_unused_categories())
    expected = sm.GLM.from_formula(fit.formula, occupied, family=sm.families.Poisson()).fit(
        tol=1e-12
    )
    assert isinstance(fit._model.design, FactorDesign) and len(occupied) < len(frame)
    assert (fit.df, fit.g2) == (expected.df_resid, pytest.approx(expected.deviance, rel=1e-10))
    assert_same(fit.params[expected.params.index], expected.params)
    assert_same(fit.bse[expected.params.index], expected.bse)
    assert (fit.params.drop(expected.params.index) == -np.inf).all()


def test_the_limit_counts_only_the_other_columns(limit):
    frame = cases(5, levels=40, rows=400)
    limit("parameters", 10)
    assert len(ll.fit("y ~ id + g + x", frame).bse) == 43
    with pytest.raises(ll.LimitError, match="limit is 10"):
        ll.fit("y ~ id + g + C(year)", frame)


def test_nothing_but_the_covariance_takes_levels_by_levels_numbers(limit):
    levels = 3000
    frame = cases(6, levels, 3 * levels)
    frame.loc[frame.g == "c", "y"] = 0
    ll.fit("y ~ id + g", frame[:700]).summary()  # for the imports
    tracemalloc.start()
    try:
        fit = ll.fit("y ~ region + id + g + x", frame, cov_type="HC0")
        assert fit.params["g[T.c]"] == -np.inf
        fit.to_frame(), fit.cooks_distance, fit.wald_test("x"), fit.predict(frame, interval=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * levels**2 / 4
    limit("entries", levels**2)
    with pytest.raises(ll.LimitError, match="Use bse"):
        fit.cov_params()


@pytest.mark.parametrize("right", FORMULAS)
def test_a_sample_of_the_levels_misses_no_aliased_column(monkeypatch, right):
    monkeypatch.setattr(basis, "_SAMPLE_PAYS_FROM", 0)
    monkeypatch.setattr(basis, "_EVERY", 2)
    assert_same_fit(*both_fits(f"y ~ {right}", cases(7, mean=3), patterns=True), None)
