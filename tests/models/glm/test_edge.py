"""Fits at the edge of a log or identity link."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import binom, chi2

import loglin as ll
from loglin.engine.solvers import firth, profile
from loglin.models import large_factor
from loglin.models.glm.model import GLM
from tests.helpers import reference

pytestmark = pytest.mark.filterwarnings("ignore:The maximum lies at the edge")

R = reference("edge")
ROWS = pd.DataFrame(R["rows"])
MODELS = {
    "log": ("cbind(s, m - s) ~ g + x", {"link": "log"}),
    "identity": ("cbind(s, m - s) ~ g + x", {"link": "identity"}),
    "poisson": ("y ~ g + x", {"link": "identity", "exposure": "time"}),
}
DOSES = [[9, 1], [5, 5], [0, 10]]
CUTOFF = chi2.ppf(0.95, 1)


@pytest.fixture(params=MODELS)
def kind(request):
    return request.param


def fit_of(kind, data=ROWS, **more):
    formula, options = MODELS[kind]
    return ll.fit(formula, data, **options, **more)


def test_estimates_and_profiles_agree_with_a_barrier_method_in_r(kind):
    with pytest.warns(ll.LoglinWarning, match=r'edge.*method="profile"') as caught:
        fit = fit_of(kind)
    assert str(caught[0].message) in fit.notes
    for found, expected in [
        (fit, R[kind]),
        (fit.update(weights="w"), R[kind]["weighted"]),
        (fit.update(offset="time / 20"), R[kind]["shifted"]),
        (fit.update(". - g"), R[kind]["without_g"]),
    ]:
        assert found.zero_fitted
        assert_allclose(found.params, expected["params"], atol=1e-6)
        assert -1e-8 < found.llf - expected["llf"] < 1e-6
    ends = fit.conf_int(method="profile", names="g[T.b]").iloc[0]
    assert_allclose(ends, R[kind]["profile"], atol=1e-6)


def test_tests_between_fits(kind, limit):
    limit("work", 1)
    fit = fit_of(kind)
    tests = fit.drop1()
    step = tests["g"]
    assert (step.g2, step.df) == (approx(2 * (fit.llf - R[kind]["without_g"]["llf"]), abs=1e-6), 2)
    assert np.isnan(step.x2) and any("rests on a fit at the edge" in note for note in tests.notes)
    assert sum(each.g2 for each in fit.anova().steps) == approx(fit.update(". ~ 1").g2 - fit.g2)
    assert fit.step().best.terms == (("x",) if step.g2 < 4 else ("g", "x"))
    with pytest.raises(ll.ModelError, match="no score test"):
        ll.bootstrap(step, "x2")


def test_weights_are_repeated_rows(kind):
    weighted, repeated = (
        fit_of(kind, weights="w"),
        fit_of(kind, ROWS.loc[ROWS.index.repeat(ROWS.w)]),
    )
    assert (weighted.df, weighted.x2) == (repeated.df, approx(repeated.x2))
    assert_allclose(weighted.bse, repeated.bse)
    assert_allclose(weighted.leverage, repeated.leverage.groupby(level=0).sum())
    assert_allclose(*(each.update(cov_type="HC1").bse for each in (weighted, repeated)))


def test_errors_are_from_the_rows_off_the_edge():
    fit = fit_of("log")
    p = fit.fitted.to_numpy()
    x = np.c_[np.ones(len(p)), ROWS.g == "b", ROWS.g == "c", ROWS.x][p < 1]
    failures, successes, p = (ROWS.m - ROWS.s)[p < 1], ROWS.s[p < 1], p[p < 1]
    bread = np.linalg.inv((x.T * np.array(failures * p / (1 - p) ** 2)) @ x)
    assert_allclose(fit.cov_params(), bread, rtol=1e-6)
    meat = (x.T * np.array(successes - failures * p / (1 - p)) ** 2) @ x
    assert_allclose(fit.update(cov_type="HC0").cov_params(), bread @ meat @ bread, rtol=1e-6)


def test_leverages_and_residuals_are_the_limits_from_inside():
    fit = ll.fit("B ~ score(A)", [[19, 1], [15, 5], [6, 14], [0, 20]], link="log")
    near = fit.update(data=[[19, 1], [15, 5], [6, 14], [1e-7, 20]])
    assert not near.zero_fitted and fit.df == near.df
    assert_allclose(fit.leverage, near.leverage, atol=1e-6)
    for residual in ("pearson", "deviance", "adjusted"):
        found, limit = (np.asarray(each.residuals(residual)) for each in (fit, near))
        assert_allclose(found[:3], limit[:3], atol=1e-5)
        assert not found[3].any()
    assert np.isnan(np.asarray(fit.cooks_distance)[3]).all()


def test_a_group_of_zeros_has_the_df_that_the_log_link_gives():
    counts = {"y": [0, 0, 0, 3, 9, 4], "g": list("aaabbb")}
    at_edge, at_infinity = (
        ll.fit("y ~ g", counts, family="quasipoisson", link=link) for link in ("identity", "log")
    )
    assert (at_edge.df, at_edge.nominal_df, at_edge.zero_fitted) == (2, 4, 3)
    assert at_edge.dispersion == approx(at_infinity.dispersion)
    assert at_edge.params.tolist() == [0, approx(16 / 3)]
    cutoff = at_edge.dispersion * 4.302652729749462**2  # t with 2 df
    assert_allclose(at_edge.conf_int(method="profile").iloc[0], [0, cutoff / 6], rtol=1e-6)


@pytest.mark.parametrize(
    ("link", "counts", "ends"),
    [
        ("log", [0, 10], [-CUTOFF / 20, 0]),
        ("identity", [0, 10], [np.exp(-CUTOFF / 20), 1]),
        ("identity", [10, 0], [0, -np.expm1(-CUTOFF / 20)]),
    ],
)
def test_an_interval_ends_at_the_edge(link, counts, ends):
    fit = ll.fit("B ~ A", [counts, [4, 6]], link=link)
    assert_allclose(fit.conf_int(method="profile").iloc[0], ends, rtol=1e-7, atol=0)
    assert fit.bse.isna().all()
    with pytest.raises(ll.ModelError, match="at the edge"):
        fit.wald_test("A")


def test_only_the_profile_meets_the_edge():
    """The fit is inside. At the upper end of the slope's interval, the mean at x = 0 is 0."""
    x, y = np.array([0, 1, 2, 3]), np.array([0, 5, 3, 3])
    with warnings.catch_warnings(action="error"):
        fit = ll.fit("y ~ x", {"x": x, "y": y}, link="identity")
        high = fit.conf_int(method="profile").high["x"]

    def through_origin(slope):
        return 2 * (y[1:] @ np.log(y[1:] / (slope * x[1:])) - y.sum() + slope * x.sum())

    assert high == approx(brentq(lambda slope: through_origin(slope) - fit.g2 - CUTOFF, 2, 9))


def test_a_risk_of_one_beside_a_risk_of_zero():
    fit = ll.fit("B ~ A", [[0, 10], [4, 6], [10, 0]], link="log")
    assert fit.params.tolist() == [0, approx(np.log(0.6)), -np.inf]
    assert (fit.zero_fitted, fit.llf) == (2, approx(binom.logpmf(6, 10, 0.6)))
    ends = fit.conf_int(method="profile", exponentiate=True).loc["A[T.3]"]
    assert_allclose(ends, [0, -np.expm1(-CUTOFF / 20)])


def test_a_tie_for_the_maximum_is_a_warning():
    """Every line through (0, 5/3) that stays positive has the same likelihood."""
    with pytest.warns(ll.LoglinWarning, match="not unique: other values of x fit"):
        fit = ll.fit("y ~ x", {"x": [-1, 0, 1], "y": [0, 5, 0]}, link="identity")
    low, high = fit.conf_int(method="profile").loc["x"]
    assert low == approx(-high) and high > 5 / 3


def test_a_row_that_no_coefficient_moves_needs_no_warning():
    with warnings.catch_warnings(action="error"):
        fit = ll.fit("y ~ 0 + x", {"x": [0, 1, 2], "y": [0, 5, 7]}, link="identity")
    assert (fit.params["x"], fit.bse["x"], fit.df) == (approx(4), approx(np.sqrt(4 / 3)), 1)
    with pytest.raises(ll.ConvergenceError, match="Add an intercept"):
        fit.update(data={"x": [0, 1, 2], "y": [1, 5, 7]})


def test_a_table_and_its_cases_agree():
    cases = pd.DataFrame({"dose": np.repeat([1, 2, 3], 10)})
    cases["dead"] = np.tile(np.arange(10), 3) < np.repeat([1, 5, 10], 10)
    table, rows = (
        ll.fit("B ~ score(A)", DOSES, link="log"),
        ll.fit("dead ~ dose", cases, link="log"),
    )
    assert_allclose(table.to_frame(method="profile"), rows.to_frame(method="profile"), rtol=1e-6)
    assert_allclose(*(each.update(cov_type="HC0").bse for each in (table, rows)))
    assert "Edge: the fit gives a probability of 0 or 1 to 1 group (A = 3)." in table.notes


def test_an_eliminated_factor_changes_nothing(kind, monkeypatch):
    data = ROWS.assign(y=ROWS.y * (ROWS.g != "c"), s=ROWS.s * (ROWS.g != "c"))

    def results():
        fit = fit_of(kind, data)
        robust = fit.update(cov_type="HC3")
        ends = fit.conf_int(method="profile")
        return fit.df, fit.cov_params(), fit.leverage, fit.predict(interval=True), robust.bse, ends

    expected = results()
    monkeypatch.setattr(large_factor, "_MANY_LEVELS", 2)
    for found, dense in zip(results(), expected, strict=True):
        assert_allclose(found, dense, rtol=1e-5, atol=1e-8)


def test_predictions_and_draws_keep_to_the_edge(kind):
    fit = fit_of(kind)
    on_edge = fit.fitted.isin([0, 1]).to_numpy()
    assert fit.predict(ROWS)[on_edge].tolist() == fit.fitted[on_edge].tolist()
    draws = fit.simulate(20)[:, on_edge]
    assert (draws == draws[0]).all()
    beyond = ROWS.head(1).assign(x=-5 if kind == "poisson" else 5)
    with pytest.warns(ll.LoglinWarning, match="impossible"):
        fit.predict(beyond)
    estimate = ll.bootstrap(fit, coefficient="x", draws=10)
    assert estimate.ndraws == 10 and any("edge" in note for note in estimate.notes)
    with pytest.raises(ll.ModelError, match="edge"):
        fit.to_statsmodels()


def test_an_empty_group_may_be_predicted_out_of_range():
    fit = ll.fit("B ~ score(A)", [*DOSES, [0, 0]], link="log")
    with pytest.warns(ll.LoglinWarning, match="A = 4.*impossible"):
        fit.predict()


def test_by_warns_once_for_all_levels():
    with pytest.warns(ll.LoglinWarning, match="edge") as caught:
        frame = ll.fit("y ~ x", ROWS, link="identity", by="g")
    alone = ll.fit("y ~ x", ROWS[ROWS.g == "b"], link="identity")
    assert len(caught) == 1
    assert frame.loc["b", ["x_estimate", "zero_fitted"]].tolist() == approx([alone.params["x"], 1])


def test_a_forest_plot_shows_risk_ratios_with_profile_intervals():
    fit = ll.fit("B ~ A", DOSES, link="log")
    ax = ll.plots.forest(fit, exponentiate=True)
    assert ax.get_xlabel() == "Risk ratio (log scale)"
    assert ax.get_xlim()[1] > fit.conf_int(method="profile", exponentiate=True).high.max()
    plt.close(ax.figure)


def test_a_failed_profile_loses_only_its_own_interval(monkeypatch):
    fit = ll.fit("B ~ A", [[9, 1], [5, 5], [2, 8]])
    expected, follow = fit.conf_int(method="profile"), GLM.profile_interval

    def failing(model, column, cutoff):
        if column == 1:
            raise ll.ConvergenceError("The fit did not converge.")
        return follow(model, column, cutoff)

    monkeypatch.setattr(GLM, "profile_interval", failing)
    expected.iloc[1] = np.nan
    with pytest.warns(ll.LoglinWarning, match=r"likelihood of A\[T.2\] could"):
        assert_allclose(fit.conf_int(method="profile"), expected)
        assert "of A[T.2] could" in str(fit.summary(method="profile"))


def test_a_failed_end_loses_only_itself(monkeypatch):
    fit = ll.fit("B ~ A", [[9, 1], [5, 5]])
    expected, follow = fit.conf_int(method="profile"), profile._Path.at

    def failing(path, shift):
        if shift > 0:
            raise ll.ConvergenceError("The fit did not converge.")
        return follow(path, shift)

    monkeypatch.setattr(profile._Path, "at", failing)
    with pytest.warns(ll.LoglinWarning, match=r"Intercept, A\[T.2\]"):
        assert_allclose(fit.conf_int(method="profile"), expected.assign(high=np.nan))


@pytest.mark.parametrize("link", ["log", "identity"])
def test_a_prediction_s_interval_is_cut_to_the_possible_probabilities(link):
    fit = ll.fit("B ~ A", [[1, 9], [9, 1]], link=link)
    p = np.array([0.9, 0.1])
    half = np.sqrt(CUTOFF * p * (1 - p) / 10)
    low, high = (p - half, p + half) if link == "identity" else p * np.exp([-half / p, half / p])
    assert high[0] > 1
    found = fit.predict(interval=True)
    assert_allclose(found.low, np.maximum(low, 0))
    assert_allclose(found.high, np.minimum(high, 1))


def test_an_interval_of_a_mean_is_cut_at_zero_unless_the_mean_is_impossible():
    fit = ll.fit("y ~ x", {"x": [0, 1], "y": [1, 9]}, link="identity")
    with pytest.warns(ll.LoglinWarning, match="impossible"):
        found = fit.predict({"x": [0, -1]}, interval=True)
    z = np.sqrt(CUTOFF)
    assert_allclose(found, [[1, 0, 1 + z], [-7, -7 - z * 13**0.5, -7 + z * 13**0.5]])
    assert fit.predict(interval=True, scale="link").low[0] == approx(1 - z)


def test_firth_s_estimate_does_not_share_the_maximum_s_tie():
    with warnings.catch_warnings(action="error"):
        fit = ll.fit("y ~ x", {"x": [-1, 0, 1], "y": [0, 5, 0]}, link="identity", method="firth")
    assert not any("not unique" in note for note in fit.notes)


def test_firth_s_failure_at_the_edge_names_the_remedy(monkeypatch):
    monkeypatch.setattr(firth, "_MOST_ADJUSTMENTS", 50)
    with pytest.raises(ll.ConvergenceError, match=r'edge.*method="ml"'):
        ll.fit("B ~ score(A)", DOSES, link="log", method="firth")


def test_a_profile_leaves_the_end_of_its_range_where_the_likelihood_vanishes():
    rows = pd.DataFrame(
        {"y": [0, 0, 0, 0, 1], "z": [0, 0, 0, 1, 1], "o": [0.06, -0.07, 0.08, 0.09, -0.04]}
    )
    fit = ll.fit("y ~ z", rows, family="binomial", link="identity", offset="o")
    for end in fit.conf_int(method="profile").loc["z"]:
        held = fit.update("- z", offset=rows.o + end * rows.z)
        assert 2 * (fit.llf - held.llf) == approx(CUTOFF)


def test_the_search_for_a_root_does_not_creep_down_a_cliff():
    def cliff(x):
        return (x - 0.5, 1.0) if x < 0.9 else (5.0, 1e12)

    assert profile.first_root(cliff, 0.0, 1.0) == approx(0.5)
