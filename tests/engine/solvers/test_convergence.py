from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import loglin as ll
from loglin.engine.solvers import irls
from tests.helpers import modelled_tables, patsy_matrix


def exact_fit(x, counts, beta):
    """Newton's method in 150 digits: the fitted counts, and the coefficients' errors."""
    with localcontext(prec=150):
        decimal, exp = np.vectorize(lambda v: Decimal(float(v))), np.vectorize(Decimal.exp)
        x, y, beta, p = decimal(x), decimal(counts), decimal(beta), len(beta)
        for _ in range(4):
            mu = exp(x @ beta)
            work = np.c_[x.T @ (mu[:, None] * x), decimal(np.eye(p))]
            for j in range(p):
                pivot = work[j] / work[j, j]
                work -= np.outer(work[:, j], pivot)
                work[j] = pivot
            beta = beta + work[:, p:] @ (x.T @ (y - mu))
        return exp(x @ beta).astype(float), np.sqrt(work[:, p:].diagonal().astype(float))


@pytest.mark.parametrize("reference", [None, {"A": 1}], ids=["table design", "matrix design"])
@given(modelled_tables(factors=(2, 3)), st.integers(0, 2**32), st.booleans())
def test_counts_from_a_thousandth_to_a_trillion(reference, case, seed, extremes_only):
    table, model = case
    powers = np.random.default_rng(seed).uniform(-3, 12, table.shape)
    counts = 10 ** (np.where(powers > 4, 12.0, -3.0) if extremes_only else powers)
    model += "[A]"
    fit = ll.fit(model, counts, reference=reference)
    fitted, errors = exact_fit(patsy_matrix(model, table), counts.ravel(), fit.params)
    assert_allclose(np.ravel(fit.fitted), fitted, rtol=1e-6)
    assert_allclose(fit.bse, errors, rtol=1e-5)


@pytest.mark.parametrize("outcomes", [2, 3])
@given(st.integers(0, 2**32))
def test_logit_models_converge_on_the_same_range(outcomes, seed):
    counts = 10 ** np.random.default_rng(seed).uniform(-3, 12, (2, 3, outcomes))
    logit, twin = ll.fit("C ~ A + B", counts), ll.fit("[A B][A C][B C]", counts)
    assert_allclose(logit.fitted, twin.fitted, rtol=1e-6)


def test_failure_to_converge_raises(monkeypatch, rows):
    monkeypatch.setattr(irls, "MOST_ITERATIONS", 2)
    with pytest.raises(ll.ConvergenceError, match="after 2 iterations"):
        ll.fit("y ~ g + x", rows)


def test_nearly_collinear_covariates_are_kept_and_exact_ones_are_not():
    year = np.arange(1990.0, 2021)
    frame = pd.DataFrame({"year": year, "t": year - 2005, "stamp": 1.7e9 + year})
    frame["y"] = np.random.default_rng(0).poisson(np.exp(3 + np.sin(frame.t / 7)))
    raw = ll.fit("y ~ year + I(year**2) + I(year**3)", frame)
    centred = ll.fit("y ~ t + I(t**2) + I(t**3)", frame)
    assert (raw.df, raw.g2) == (27, pytest.approx(centred.g2, rel=1e-6))
    assert raw.bse.iloc[-1] == pytest.approx(centred.bse.iloc[-1], rel=1e-6)
    profiles = [each.conf_int(method="profile").iloc[-1] for each in (raw, centred)]
    assert_allclose(*profiles, rtol=1e-5)
    assert ll.fit("y ~ stamp", frame).g2 == pytest.approx(ll.fit("y ~ t", frame).g2, rel=1e-6)

    aliased = ll.fit("y ~ t + year", frame)
    assert aliased.params["t"] == pytest.approx(ll.fit("y ~ t", frame).params["t"])
    assert np.isnan(aliased.params["year"])
    assert any("Aliased" in note and "year" in note for note in aliased.notes)


@pytest.mark.parametrize("mean", [20, 2])
def test_a_model_too_wide_to_factorise_gives_the_same_tests(limit, mean):
    counts = np.random.default_rng(0).poisson(mean, (12, 12, 12))

    def tests():
        fits = [ll.fit(model, counts) for model in ("[A B][B C]", "[A B][A C][B C]")]
        step = ll.compare(*fits).steps[0]
        return fits[1], [fits[1].g2, fits[1].df, step.g2, step.x2, step.df]

    _, expected = tests()
    limit("parameters", 100)
    wide, found = tests()
    assert found == pytest.approx(expected, rel=1e-7)
    with pytest.raises(ll.LimitError, match="397 parameters"):
        _ = wide.bse
    assert "limit is 100" in str(wide.summary())
