"""Empty categories, separation and crossing curves."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special

import loglin as ll
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.notes import all_notes

CDFS = {
    "logit": special.expit,
    "probit": special.ndtr,
    "cloglog": lambda eta: -np.expm1(-np.exp(eta)),
    "loglog": lambda eta: np.exp(-np.exp(-eta)),
}
CUTOFF = special.chdtri(1, 0.05)


def table(counts):
    counts = np.array(counts)
    return ll.Table(counts, {"g": list("abcd"[: len(counts)]), "y": range(1, counts.shape[1] + 1)})


def ordinal(formula, data, **options):
    return ll.fit(formula, data, family="ordinal", **options)


@pytest.mark.parametrize("link", CDFS)
def test_empty_categories_leave_the_rest_of_the_fit_as_it_was(link):
    plain = ordinal("y ~ g", table([[9, 5, 2], [3, 6, 8]]), link=link)
    padded = ordinal("y ~ g", table([[0, 9, 0, 5, 2, 0, 0], [0, 3, 0, 6, 8, 0, 0]]), link=link)
    low, high, slope = plain.params
    assert_allclose(padded.params, [-np.inf, low, low, high, np.inf, np.inf, slope])
    assert_allclose(padded.bse.iloc[[1, 2, 3, 6]], plain.bse.iloc[[0, 0, 1, 2]])
    for name in ("llf", "g2", "x2", "df"):
        assert getattr(padded, name) == pytest.approx(getattr(plain, name))
    assert padded.zero_fitted == 8 and padded.nominal_df == 5
    assert_allclose(padded.predict({"g": "b"}).iloc[0, [1, 3, 4]], plain.predict().loc["b"])
    assert (padded.predict({"g": "b"}).iloc[0, [0, 2, 5, 6]] == 0).all()
    ours, theirs = (each.parallel_test() for each in (padded, plain))
    assert (ours.g2, ours.x2, ours.df) == pytest.approx((theirs.g2, theirs.x2, theirs.df))
    assert_allclose(ours.brant, theirs.brant)


def test_a_declared_level_is_kept_unless_a_subset_is_taken():
    rows = pd.DataFrame({"y": list("lmlhmhlh"), "x": [1, 2, 3, 4, 5, 6, 2, 3]})
    order = {"y": list("lmhv")}
    scale = pd.CategoricalDtype(order["y"], ordered=True)
    for fit in (
        ordinal("y ~ x", rows, order=order),
        ordinal("y ~ x", rows.astype({"y": scale})),
        ordinal("y ~ score(x)", ll.tabulate(rows, ["x", "y"], count=False), order=order),
    ):
        assert fit.params["h|v"] == np.inf
        assert any("y = v" in note for note in all_notes(model_of(fit)))
    assert ordinal("y ~ x", rows, order=order, subset="y != 'm'").outcomes == ("l", "h")


@pytest.mark.parametrize("logits", ["baseline", "continuation"])
@pytest.mark.parametrize("link", CDFS)
def test_a_group_at_one_end_has_an_infinite_slope_and_one_finite_limit(link, logits):
    options = {"link": link, "logits": logits, "parallel": True}
    data = table([[9, 5, 2], [3, 6, 8], [0, 0, 7]])
    fit, rest = (ordinal("y ~ g", each, **options) for each in (data, data.select(g=["a", "b"])))
    assert_allclose(fit.params, [*rest.params, np.inf])
    assert_allclose(fit.bse, [*rest.bse, np.nan])
    assert fit.df == rest.df and fit.predict({"g": "c"}).iloc[0].tolist() == [0, 0, 1]

    low, high = fit.conf_int(method="profile").loc["g[T.c]"]
    held = ordinal("y ~ I(g == 'b')", data, offset=[0, 0, low], **options)
    assert high == np.inf and 2 * (fit.llf - held.llf) == pytest.approx(CUTOFF)


def test_complete_separation_by_a_covariate():
    x = np.arange(3000.0)
    fit = ordinal("y ~ x", {"x": x, "y": x // 1000})
    assert fit.params.tolist() == [np.inf] * 3
    assert (fit.llf, fit.g2, fit.df) == (0, 0, 0)
    assert any(note.startswith("Separation") for note in fit.notes)
    assert fit.predict({"x": [-5, 1500, 4000]}).to_numpy().tolist() == np.eye(3).tolist()
    assert fit.predict({"x": 999.5}).iloc[0, :2].isna().all()


def test_an_empty_group_has_no_estimate():
    fit = ordinal("y ~ g", table([[9, 5, 2], [3, 6, 8], [0, 0, 0]]))
    assert np.isnan(fit.params["g[T.c]"]) and fit.predict().loc["c"].isna().all()
    assert (fit.df, fit.rank) == (1, 3)


@pytest.mark.parametrize("link", ["probit", "cloglog", "loglog"])
def test_an_outlier_whose_probability_underflows(link):
    counts = {"x": [0, 1, 300], "a": [3e8, 1e8, 0], "b": [2e8, 2e8, 1], "c": [1e8, 3e8, 0]}
    counts["x"][2] = 300 if link == "probit" else 10 if link == "loglog" else -10
    fit = ordinal("cbind(a, b, c) ~ x", counts, link=link)
    assert fit.fitted.iloc[2, 1] == 0 and fit.zero_fitted == 0
    assert np.isfinite([fit.g2, fit.llf]).all()
    assert_allclose(fit.params, fit.update(subset="abs(x) < 2").params, atol=1e-2)


def test_a_saturated_model_with_an_empty_cell_fits_the_data():
    data = table([[10, 0, 5, 3], [4, 6, 3, 8], [2, 0, 0, 9]])
    with pytest.warns(ll.LoglinWarning, match="would cross: y = 2 .* at g = a"):
        fit = ordinal("y ~ g", data, nonparallel=True)
    assert (fit.g2, fit.df, fit.zero_fitted) == (0, 0, 3)
    assert_allclose(fit.predict(), data.counts / data.counts.sum(axis=1, keepdims=True), atol=1e-9)
    assert fit.bse["1|2"] == pytest.approx(np.sqrt(1 / 10 + 1 / 8))
    test, parallel = ordinal("y ~ g", data).parallel_test(), ordinal("y ~ g", data)
    assert (test.g2, test.x2, test.df) == pytest.approx((parallel.g2, parallel.x2, parallel.df))


def test_curves_that_cross_beyond_the_data_give_no_prediction_there():
    counts = {"x": [0, 1, 2], "a": [10, 20, 30], "b": [40, 25, 10], "c": [20, 25, 30]}
    fit = ordinal("cbind(a, b, c) ~ x", counts, nonparallel="x")
    with pytest.warns(ll.LoglinWarning, match="have crossed at row 1"):
        predicted = fit.predict({"x": [1, 6]})
    assert predicted.iloc[0].sum() == pytest.approx(1) and predicted.iloc[1].isna().all()


@given(st.integers(0, 2**32), st.sampled_from(list(CDFS)), st.booleans())
def test_no_valid_fit_to_sparse_rows_is_better(seed, link, nonparallel):
    random, size = np.random.default_rng(seed), 15
    x, z = random.normal(size=size).round(1), np.arange(size) % 2
    y = np.digitize(2 * x + z + random.logistic(size=size), [-1, 0, 1])
    with warnings.catch_warnings(action="ignore", category=ll.LoglinWarning):
        fit = ordinal(
            "y ~ x + z",
            {"y": y, "x": x, "z": z},
            link=link,
            order={"y": range(4)},
            nonparallel=nonparallel,
        )
    p = fit.fitted.to_numpy()
    assert p.min() >= 0 and np.allclose(p.sum(axis=1), 1)
    assert np.log(p[np.arange(size), y]).sum() == pytest.approx(fit.llf, abs=1e-7)

    def eta(beta):
        return beta[:3] - np.column_stack([x, z]) @ beta[3:].reshape(-1, 2).T

    def loss(beta):
        cumulative = np.pad(CDFS[link](eta(beta)), ((0, 0), (1, 1)), constant_values=(0, 1))
        return -np.log(np.maximum(np.diff(cumulative)[np.arange(size), y], 1e-300)).sum()

    start = np.append([-1, 0, 1], np.zeros(6 if nonparallel else 2))
    in_order = {"type": "ineq", "fun": lambda beta: np.diff(eta(beta)).ravel()}
    with warnings.catch_warnings(action="ignore"):
        best = optimize.minimize(loss, start, method="SLSQP", constraints=in_order, tol=1e-9)
    if np.diff(eta(best.x)).min() > -1e-9:
        assert fit.llf > -best.fun - 1e-6
    if np.isfinite(fit.params).all():
        assert -loss(fit.params.to_numpy()) == pytest.approx(fit.llf, abs=1e-6)


def test_counts_that_exhaust_the_precision_of_nonparallel_slopes_bring_a_warning():
    counts = {"x": [0, 1], "a": [3e8, 1e8], "b": [2e8, 2e8], "c": [1, 3e8]}
    with pytest.warns(ll.LoglinWarning, match="over 100 million"):
        ll.fit("cbind(a, b, c) ~ x", counts, family="ordinal", nonparallel=True)
