"""Multinomial regression on enough rows to take the paths that are built for many."""

import tracemalloc
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri, softmax

import loglin as ll
from tests.helpers import reference

LABELS = ["none", "mild", "moderate", "severe"]
KINDS = {
    "baseline": {},
    "adjacent": {"logits": "adjacent"},
    "parallel": {"logits": "adjacent", "parallel": True},
}
every_kind = pytest.mark.parametrize("kind", KINDS)


def patients(size=2_500, labels=LABELS, clinics=3):
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, size))
    eta = np.outer(0.4 * x - 0.2 * z, np.linspace(0, 3, len(labels)))
    codes = rng.multinomial(1, softmax(eta, axis=1)).argmax(axis=1)
    clinic = pd.Categorical(rng.integers(clinics, size=size))
    y = pd.Categorical.from_codes(codes, labels, ordered=True)
    return pd.DataFrame({"y": y, "x": x, "z": z, "clinic": clinic})


def written_out(frame, kind):
    """Rows × outcomes × parameters, for y ~ clinic + x + z."""
    x = np.column_stack(
        [np.ones(len(frame)), pd.get_dummies(frame["clinic"], drop_first=True), frame[["x", "z"]]]
    )
    if kind == "parallel":
        intercepts = np.broadcast_to(np.tri(4, 3, -1), (len(x), 4, 3))
        return np.concatenate([intercepts, np.arange(4)[:, None] * x[:, None, 1:]], axis=2)
    pattern = np.eye(4, 3, -1) if kind == "baseline" else np.tri(4, 3, -1)
    return np.einsum("ja,ik->ijak", pattern, x).reshape(len(x), 4, -1)


@every_kind
@pytest.mark.parametrize(("size", "clinics"), [(17_000, 3), (2_500, 50)])
def test_the_score_vanishes_and_the_errors_invert_the_information(kind, size, clinics):
    frame = patients(size, clinics=clinics)
    fit = ll.fit("y ~ clinic + x + z", frame, **KINDS[kind])
    assert (fit._model.solution.span.sample is None) == (size < 10_000)
    x, y = written_out(frame, kind), pd.get_dummies(frame["y"]).to_numpy(float)
    p = softmax(x @ fit.params.to_numpy(), axis=1)
    scores = np.einsum("ij,ija->ia", y - p, x)
    centred = (x - np.einsum("ij,ija->ia", p, x)[:, None]) * np.sqrt(p)[..., None]
    centred = centred.reshape(-1, x.shape[2])
    covariance = np.linalg.inv(centred.T @ centred)
    assert_allclose(scores.sum(axis=0), 0, atol=1e-6)
    assert_allclose(fit.g2, -2 * np.log(p[y == 1]).sum())
    assert_allclose(fit.bse, np.sqrt(covariance.diagonal()), rtol=1e-7)
    leverage = p.ravel() + (centred @ covariance * centred).sum(axis=1)
    assert_allclose(fit._model.leverage.ravel(), leverage, rtol=1e-6)
    robust = ll.fit("y ~ clinic + x + z", frame, cov_type="HC0", **KINDS[kind])
    assert_allclose(robust.bse, np.linalg.norm(scores @ covariance, axis=0), rtol=1e-6)


@every_kind
def test_badly_scaled_covariates_give_the_fit_of_well_scaled_ones(kind):
    frame = patients()
    frame = frame.assign(year=2000 + frame["x"], tiny=1e-150 * frame["z"])
    good = ll.fit("y ~ x + I(x**2) + z", frame, **KINDS[kind])
    bad = ll.fit("y ~ year + I(year**2) + tiny", frame, **KINDS[kind])
    assert_allclose(bad.g2, good.g2, rtol=1e-10)
    assert_allclose(bad.predict(frame[:5]), good.predict(frame[:5]), rtol=1e-6)
    for ours, theirs in ((bad.params, good.params), (bad.bse, good.bse)):
        assert_allclose(ours.filter(like="2)"), theirs.filter(like="2)"), rtol=1e-6)
        assert_allclose(ours.filter(like="tiny"), 1e150 * theirs.filter(like="z"), rtol=1e-6)


@every_kind
def test_an_aliased_covariate_is_nan_in_every_logit(kind):
    frame = patients().eval("twin = 3 - 2 * x")
    plain = ll.fit("y ~ x + z", frame, **KINDS[kind])
    fit = ll.fit("y ~ x + twin + z", frame, **KINDS[kind])
    assert fit.params.filter(like="twin").isna().all()
    assert fit.df == plain.df
    assert_allclose(fit.params.dropna(), plain.params, rtol=1e-7)
    assert_allclose(fit.bse.dropna(), plain.bse, rtol=1e-7)
    assert_allclose(fit.predict(frame[:3]), plain.predict(frame[:3]), rtol=1e-7)
    assert fit.predict(frame[:3].assign(twin=0)).isna().all(axis=None)


def test_an_outcome_that_a_clinic_never_has_is_separated():
    frame = patients()
    frame = frame[(frame["clinic"] != 2) | (frame["y"] != "severe")]
    fit = ll.fit("y ~ clinic", frame)
    counts = pd.crosstab(frame["clinic"], frame["y"]).to_numpy()
    with np.errstate(divide="ignore"):
        logits, variances = (
            np.log(counts[:, 1:] / counts[:, :1]),
            1 / counts[:, 1:] + 1 / counts[:, :1],
        )
    logits[1:] -= logits[0]
    variances[1:] += variances[0]
    assert fit.params.iloc[-1] == -np.inf
    assert_allclose(fit.params, logits.T.ravel(), atol=1e-8)
    assert_allclose(fit.bse[:-1], np.sqrt(variances.T.ravel()[:-1]), rtol=1e-7)


@pytest.mark.parametrize("kind", ["baseline", "adjacent"])
def test_a_rare_outcome_beside_very_common_ones(kind):
    counts = np.array([[2, 3e12, 1e12, 5], [4e12, 1e12, 7, 3]])
    table = ll.Table(counts, {"a": ["u", "v"], "y": LABELS})
    fit = ll.fit("y ~ 0 + a", table, order={"y": LABELS}, **KINDS[kind])
    against = counts[:, :1] if kind == "baseline" else counts[:, :-1]
    assert_allclose(fit.params, np.log(counts[:, 1:] / against).T.ravel(), rtol=1e-8)
    assert_allclose(fit.bse, np.sqrt(1 / counts[:, 1:] + 1 / against).T.ravel(), rtol=1e-6)


def test_rows_by_outcomes_by_parameters_is_never_built():
    frame = patients(3_000, labels=list("abcdefghijkl")).eval("year = 2000 + x")
    tracemalloc.start()
    fit = ll.fit("y ~ clinic + year + I(year**2) + z", frame)
    assert np.isfinite(fit.bse).all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(frame) * 12 * len(fit.params) / 2


def test_a_fit_holds_three_arrays_of_cells_beside_its_data():
    frame = patients(100_000, labels=list("abcdefgh"))
    ll.fit("y ~ x + z", frame[:3_000])  # which imports all that is needed
    tracemalloc.start()
    fit = ll.fit("y ~ x + z", frame)
    assert np.isfinite([fit.g2, *fit.bse]).all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # The counts are a fourth. The frame, the sample and the buffers take less than two more.
    assert peak < 6 * 8 * len(frame) * 8


def test_the_only_case_of_an_outcome_in_a_clinic_need_not_be_in_the_sample():
    frame = patients(17_000)
    rare = frame.index[(frame["clinic"] == 2) & (frame["y"] == "severe")]
    for kept in (0, 1):
        part = frame.drop(rare[kept:])
        fit, counted = (
            ll.fit("y ~ clinic", part),
            ll.fit("y ~ clinic", ll.tabulate(part, ["y", "clinic"])),
        )
        assert np.isinf(fit.params.iloc[-1]) == (kept == 0)
        assert_allclose([fit.params, fit.bse], [counted.params, counted.bse], rtol=1e-7)


def choices(rows, outcomes, levels, seed, **_):
    """The random data of reference/multinomial.R."""
    states = accumulate(range(6 * rows), lambda state, _: 48271 * state % (2**31 - 1), initial=seed)
    u = np.reshape(list(states)[1:], (6, rows)) / (2**31 - 1)
    x, g, j = ndtri(u[0]), np.floor(levels * u[2]), np.arange(1, outcomes + 1)
    z = x / 2 + ndtri(u[1])
    eta = np.outer(x, np.sin(j * seed)) + (np.outer(z, np.cos(j)) + np.sin(np.outer(g + 1, j))) / 2
    y = (softmax(eta, axis=1).cumsum(axis=1) < u[3, :, None]).sum(axis=1)
    numbers = {"x": x, "z": 2000 + 30 * z, "w": 1 + np.floor(3 * u[4]), "t": u[5]}
    return pd.DataFrame({"y": pd.Categorical(y), "g": pd.Categorical(g.astype(int)), **numbers})


@pytest.mark.parametrize("r", reference("multinomial"), ids=lambda r: r["seed"])
def test_random_data_against_vgam_and_nnet(r):
    fit = ll.fit(r["formula"], choices(**r), weights="w" if r["weighted"] else None)
    assert_allclose(fit.params, r["params"], rtol=1e-6, atol=1e-8)
    assert_allclose(fit.bse, r["bse"], rtol=1e-6)
    assert_allclose([fit.g2, fit.aic], [r["nnet_g2"], r["nnet_aic"]], rtol=1e-9)
    assert_allclose(fit.fitted[:3], r["nnet_fitted"], atol=1e-5)
