import pickle
import threading
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from threadpoolctl import threadpool_info, threadpool_limits

import loglin as ll
from loglin.engine import threads
from loglin.engine.designs import covariates
from loglin.engine.designs.covariates import Covariates
from loglin.engine.threads import in_threads


def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


@pytest.fixture
def allow(monkeypatch):
    return lambda count: monkeypatch.setattr(threads, "_users_limit", lambda: count)


def slowly(item):
    time.sleep(0.002)
    return item, threading.get_ident()


@pytest.mark.parametrize("allowed", [1, 2, 3])
def test_results_are_in_order_from_the_threads_allowed(allowed, allow):
    allow(allowed)
    before, makers = threading.active_count(), set()
    items = (makers.add(threading.get_ident()) or k for k in range(40))
    found, workers = zip(*in_threads(slowly, items), strict=True)
    assert found == tuple(range(40))
    assert min(allowed, 2) <= len(set(workers)) <= allowed
    assert makers == {threading.get_ident()}
    assert threading.active_count() == before


def test_a_call_within_a_call_starts_no_more_threads(allow):
    allow(2)
    found = in_threads(lambda _: in_threads(slowly, range(4)), range(6))
    assert len({worker for each in found for _, worker in each}) <= 2


@pytest.mark.skipif(not blas_threads(), reason="this BLAS has no setting")
@pytest.mark.parametrize("limit", [1, 2])
def test_a_limit_on_blas_is_respected_and_put_back(limit):
    with threadpool_limits(limit, "blas"):
        before = blas_threads()
        assert len({worker for _, worker in in_threads(slowly, range(20))}) == min(before)
        assert set(in_threads(lambda _: blas_threads(), [0])[0]) == {1}
        with pytest.raises(ZeroDivisionError):
            in_threads(lambda k: 1 / k, range(20))
        assert blas_threads() == before


def test_helpers_handle_floating_point_errors_as_the_caller_does(allow):
    allow(2)
    with np.errstate(divide="ignore"):
        found = in_threads(lambda k: slowly(np.geterr()["divide"]), range(20))
    assert {setting for setting, _ in found} == {"ignore"}


@pytest.mark.parametrize("chosen", [[0, 1, 2, 3, 4], [4, 0, 1, 3], [2, 2, 1], [0, 2, 4], []])
@pytest.mark.parametrize("layout", ["adjoining", "part", "strided", "apart"])
def test_covariates_wherever_they_lie_in_memory(chosen, layout, allow, monkeypatch):
    allow(2)
    monkeypatch.setattr(covariates, "THREADS_PAY_FROM", 1)
    monkeypatch.setattr(covariates, "_ROWS_IN_CACHE", 16)
    monkeypatch.setattr(covariates, "_ROWS_TO_STREAM", 32)
    rng = np.random.default_rng(0)
    block = rng.normal(size=(5, 150))
    rows = {"part": block[:, 20:], "strided": block[:, ::2], "apart": [*map(np.copy, block)]}
    rows = rows.get(layout, block)
    design, x = Covariates(tuple(rows[j] for j in chosen)), np.array(rows)[chosen].T
    slopes, weights = rng.normal(size=len(chosen)), rng.random(len(x))
    assert_allclose(design.add_product(weights.copy(), slopes), weights + x @ slopes)
    x = np.column_stack([x, np.ones(len(x))])
    assert_allclose(design.gram(weights), x.T * weights @ x)
    assert len(pickle.dumps(design)) == len(pickle.dumps(Covariates(design.columns)))


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_a_large_fit_has_the_same_digits_on_any_number_of_threads(link, allow):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(270_000, 16))
    frame = pd.DataFrame(x).add_prefix("x").assign(y=rng.binomial(1, expit(x[:, 0] - x[:, 1])))
    fits = []
    for count in (1, 3):
        allow(count)
        fit = ll.fit("y ~ .", frame, family="binomial", link=link)
        fits.append([*fit.params, *fit.bse, fit.g2])
    assert_array_equal(*fits)
    if link == "logit":
        x = np.column_stack([np.ones(len(x)), x])
        p = expit(x @ fit.params.to_numpy())
        assert_allclose(x.T @ (frame["y"] - p), 0, atol=1e-5)
        assert_allclose(fit.cov_params(), np.linalg.inv(x.T * p * (1 - p) @ x), atol=1e-15)
