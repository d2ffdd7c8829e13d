"""Each kind of model, and each link, against reference/models.R."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import loglin as ll
from tests.helpers import reference

R = reference("models")
ROWS, MENTAL = pd.DataFrame(R["rows"]), ll.datasets.load("mental")
WOMEN = ll.datasets.load("visual_acuity").select(gender="female")
HOUSING = ll.datasets.load("housing")
GROUPED, UNIFORM = "cbind(s, m - s) ~ g + x", "ses + mental + score(ses):score(mental)"

GLMS = {
    "poisson": ("y ~ g + x + offset(log(time))", ROWS, {}),
    "poisson_identity": ("y ~ g + x", ROWS, {"link": "identity"}),
    "quasipoisson": ("y ~ g + x", ROWS, {"family": "quasipoisson", "exposure": "time"}),
    "quasibinomial": (GROUPED, ROWS, {"family": "quasibinomial"}),
    **{k: (GROUPED, ROWS, {"link": k}) for k in ("logit", "probit", "cloglog", "log", "identity")},
    "binary": ("b ~ g*x", ROWS, {"family": "binomial"}),
    "weighted_binary": ("b ~ g + x", ROWS, {"family": "binomial", "weights": "w"}),
    "weighted_poisson": ("y ~ g + x", ROWS, {"weights": "w"}),
    "sum_coding": ("Hair*Eye + Sex", ll.datasets.load("hair_eye_color"), {"coding": "sum"}),
    "uniform_association": (UNIFORM, MENTAL, {}),
    "chosen_scores": (UNIFORM, MENTAL, {"scores": {"mental": [0, 1, 3, 7]}}),
    "row_effects": ("ses + mental + ses:score(mental)", MENTAL, {}),
    "column_effects": ("ses + mental + mental:score(ses)", MENTAL, {}),
    "symmetry": ("symmetry(right, left)", WOMEN, {}),
    "quasi_symmetry": ("quasi_symmetry(right, left)", WOMEN, {}),
    "quasi_independence": ("quasi_independence(right, left)", WOMEN, {}),
    "agreement": ("right + left + agreement(right, left)", WOMEN, {}),
}


def fitted(name, **more):
    formula, data, options = GLMS[name]
    return ll.fit(formula, data, **options, **more)


@pytest.mark.parametrize("name", R["glm"])
def test_glm(name):
    fit, r = fitted(name), R["glm"][name]
    assert [fit.g2, fit.x2, fit.df] == approx([r["g2"], r["x2"], r["df"]], rel=1e-7)
    assert (
        np.isnan(fit.aic) if name.startswith(("quasip", "quasib")) else fit.aic == approx(r["aic"])
    )
    for attribute in ("params", "bse", "pvalues"):
        assert_allclose(getattr(fit, attribute), r[attribute], rtol=2e-5, atol=1e-9)
    assert_allclose(fit.conf_int(method="profile"), r["profile"], atol=1e-6)


@pytest.mark.filterwarnings("ignore:::statsmodels")
@pytest.mark.parametrize("name", R["glm"])
def test_to_statsmodels(name):
    fit = fitted(name)
    peer = fit.to_statsmodels()
    assert (peer.deviance, peer.df_resid) == (approx(fit.g2), fit.df)
    pd.testing.assert_series_equal(peer.params, fit.params, atol=1e-6)
    assert_allclose(peer.bse, fit.bse, rtol=1e-5)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_to_statsmodels_with_a_covariate_in_extreme_units(unit):
    formula, r = GLMS["poisson"][0], R["glm"]["poisson"]
    peer = ll.fit(formula, ROWS.assign(x=ROWS.x * unit)).to_statsmodels()
    units = np.where(peer.params.index == "x", unit, 1)
    assert [peer.deviance, peer.df_resid] == approx([r["g2"], r["df"]])
    assert_allclose([peer.params * units, peer.bse * units], [r["params"], r["bse"]], rtol=1e-6)


def test_to_statsmodels_warns_of_a_covariate_far_from_zero():
    with pytest.warns(ll.LoglinWarning, match="nearly collinear"):
        ll.fit("y ~ x", ROWS.assign(x=ROWS.x + 3e6)).to_statsmodels()


def test_to_statsmodels_of_boundary_and_multinomial_fits():
    for fit in (ll.fit(".^2", ll.datasets.load("titanic")), ll.fit("Sat ~ Infl + Type", HOUSING)):
        peer, finite = fit.to_statsmodels(), fit.bse.dropna().index
        assert (peer.deviance, peer.df_resid) == (approx(fit.g2), fit.df)
        assert_allclose(peer.bse[finite], fit.bse[finite], rtol=1e-6)


@pytest.mark.parametrize("name", R["after"])
def test_after_the_fit(name):
    fit, r = fitted(name), R["after"][name]
    for attribute in ("fitted", "leverage", "cooks_distance", "bic"):
        assert_allclose(getattr(fit, attribute), r[attribute], rtol=1e-6)
    for kind in ("raw", "pearson", "deviance", "adjusted"):
        assert_allclose(fit.residuals(kind), r[kind], atol=1e-7)
    for kind, errors in r["robust"].items():
        assert_allclose(fitted(name, cov_type=kind).bse, errors, rtol=1e-6)
    new = {"g": ["a", "c"], "x": [1, 2.5], "time": [2, 10]}
    assert_allclose(fit.predict(new, interval=True), r["predicted"], rtol=1e-7)
    assert_allclose(fit.predict(), r["fitted"], rtol=1e-7)
    assert_allclose([step.g2 for step in fit.anova().steps], r["anova_g2"], rtol=1e-7)
    assert_allclose(fit.drop1().to_frame()[["g2", "x2"]].T, [r["drop1_g2"], r["drop1_x2"]], 1e-6)


def test_f_tests():
    steps = fitted("quasipoisson").anova().steps
    assert [step.f for step in steps] == approx(R["f_test"]["F"])
    assert [step.f_pvalue for step in steps] == approx(R["f_test"]["Pr(>F)"], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("baseline", {}),
        ("last_baseline", {"baseline": "High"}),
        ("adjacent", {"logits": "adjacent"}),
        ("parallel", {"logits": "adjacent", "parallel": True}),
        ("rows", {}),
    ],
)
def test_multinomial(name, options):
    r = R["multinomial"][name]
    formula, data = ("k ~ g + x", ROWS) if name == "rows" else ("Sat ~ Infl + Type + Cont", HOUSING)
    fit = ll.fit(formula, data, **options)
    # VGAM numbers each logit, and interleaves them.
    order = np.argsort([(re.findall(r":(\d)$", n) or ["9"])[0] for n in r["names"]], kind="stable")
    assert [fit.g2, fit.df, fit.llf] == approx([r["g2"], r["df"], r["llf"]])
    assert_allclose(fit.params, np.array(r["params"])[order], atol=1e-7)
    assert_allclose(fit.bse, np.array(r["bse"])[order], rtol=1e-5)
    first = ROWS[:1] if name == "rows" else {"Infl": "Low", "Type": "Tower", "Cont": "Low"}
    levels = list("pqr") if name == "rows" else ["Low", "Medium", "High"]
    assert_allclose(fit.predict(first)[levels].iloc[0], r["first"], rtol=1e-6)


@pytest.mark.parametrize("name", R["firth"])
def test_firth_agrees_with_brglm2(name):
    if name == "poisson":
        fit = ll.fit(".^2", ll.datasets.load("titanic"), method="firth")
    elif name == "multinomial":
        fit = ll.fit("k ~ g + x", ROWS, method="firth")
    else:
        fit = ll.fit("split ~ g + x", ROWS, family="binomial", link=name, method="firth")
        assert fit.update(method="ml").zero_fitted == len(ROWS)
    assert_allclose(fit.params, R["firth"][name]["params"], rtol=1e-5, atol=1e-6)
    assert_allclose(fit.bse, R["firth"][name]["bse"], rtol=1e-5)
