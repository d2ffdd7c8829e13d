"""The Karush-Kuhn-Tucker conditions prove a maximum, since each log-likelihood is concave."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog, lsq_linear

from loglin.engine.designs.basis import working_basis
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span
from loglin.engine.families.binomial import Binomial
from loglin.engine.families.links import LINKS
from loglin.engine.families.poisson import Poisson
from loglin.engine.solvers import constrained
from loglin.engine.solvers.maximum_likelihood import maximum_likelihood
from loglin.errors import ConvergenceError

RANGES = {"log": (-np.inf, 0), "identity": (0, 1), "poisson": (0, np.inf)}


def problem(kind, seed):
    """Small designs with ties, aliases, offsets and perhaps no intercept."""
    rng = np.random.default_rng(seed)
    height = rng.choice([3, 5, 8, 20, 100])
    shape = height, rng.integers(1, min(height, 6) + 1)
    x = rng.integers(0, 3, shape) * 1.0 if rng.random() < 0.6 else rng.normal(size=shape)
    if rng.random() < 0.85:
        x[:, 0] = 1
    trials = np.ceil(rng.choice([1, 3, 20, 1e4]) ** rng.random(height))
    risks = np.clip(0.5 + 0.4 * x @ rng.normal(size=shape[1]), 0, 1)
    y = rng.binomial(trials.astype(int), risks) * 1.0
    offset = rng.normal(0, 0.1, height) * (rng.random() < 0.25)
    if kind == "poisson":
        return x, y, trials, offset, Poisson(y, LINKS["identity"], size=trials)
    return x, y, trials, offset, Binomial(np.c_[trials - y, y], LINKS[kind])


def scores(kind, y, trials, eta):
    def ratio(counts, means):
        return counts / np.where(counts > 0, means, 1)

    if kind == "log":
        return y - ratio(trials - y, np.expm1(-eta))
    return ratio(y, eta) - (trials if kind == "poisson" else ratio(trials - y, 1 - eta))


def most_room(kind, x, y, trials, offset):
    """How far every row that needs to can be kept from its edge."""
    (low, high), rows, bounds = RANGES[kind], [], []
    if low > -np.inf:
        rows, bounds = [np.c_[-x, y > 0]], [offset - low]
    if high < np.inf:
        rows, bounds = [*rows, np.c_[x, y < trials]], [*bounds, high - offset]
    free = [(None, None)] * x.shape[1]
    costs = np.r_[np.zeros(len(free)), -1]
    found = linprog(costs, np.vstack(rows), np.concatenate(bounds), bounds=[*free, (0, 1)])
    return found.x[-1] if found.success else 0


@pytest.mark.parametrize("kind", RANGES)
@given(st.integers(0, 2**32))
def test_the_conditions_hold_or_no_fit_is_possible(kind, seed):
    for each in range(seed, seed + 5):
        x, y, trials, offset, family = problem(kind, each)
        try:
            solution = maximum_likelihood(Span(MatrixDesign(x)), family, offset)
        except ConvergenceError:
            assert most_room(kind, x, y, trials, offset) < 1e-7
            continue
        if solution.rows is not None:
            x, y, trials, offset = (values[solution.rows] for values in (x, y, trials, offset))
        (low, high), eta = RANGES[kind], solution.point.eta
        assert_allclose(x @ solution.point.beta + offset, eta, atol=1e-9)
        assert ((low <= eta) & (eta <= high)).all()
        outwards = np.vstack([x[eta == high], -x[eta == low], np.zeros(x.shape[1])])
        score = x.T @ scores(kind, y, trials, eta)
        unbalanced = lsq_linear(outwards.T, score, (0, np.inf), method="bvls", tol=1e-14).fun
        assert np.linalg.norm(unbalanced) <= 1e-8 * trials.sum()


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_exposure_does_not_matter(unit):
    span, y = Span(MatrixDesign(np.c_[np.ones(4), np.arange(4)])), np.array([0.0, 0, 2, 10])
    point = maximum_likelihood(span, Poisson(y, LINKS["identity"], size=np.full(4, unit))).point
    assert_allclose(point.beta * unit, [0, y.sum() / 6], rtol=1e-9, atol=0)


def test_failure_to_converge_raises(monkeypatch):
    monkeypatch.setattr(constrained, "MOST_ITERATIONS", 1)
    family = Binomial(np.array([[9.0, 1], [5, 5], [0, 10]]), LINKS["log"])
    with pytest.raises(ConvergenceError, match="still moving"):
        maximum_likelihood(Span(MatrixDesign(np.c_[np.ones(3), np.arange(3)])), family)


def test_a_light_row_holds_the_edge_against_millions_of_cases():
    """The last row is on the edge, so p = 1 - b (2.03 - x), and b has a closed form."""
    x, trials = np.array([-1.08, -0.64, 2.02, 2.03]), np.array([20, 2e7, 4e6, 6])
    failures = np.array([2.0, 0, 0, 0])
    family = Binomial(np.c_[failures, trials - failures], LINKS["identity"])
    point = maximum_likelihood(Span(MatrixDesign(np.c_[np.ones(4), x])), family).point
    assert point.eta[-1] == 1
    assert_allclose(point.beta[1], 2 / (trials @ (2.03 - x)), rtol=1e-5)


def test_a_flat_direction_ends_the_search():
    """With counts of 0 the likelihood is linear, and here the slope does not change it."""
    x, offset = np.array([2003.0, 2001, 2002, 2002]), np.array([0, 2.0, 0, 0])
    span = working_basis(MatrixDesign(np.c_[np.ones(4), x])).span
    solution = maximum_likelihood(span, Poisson(np.zeros(4), LINKS["identity"]), offset)
    assert solution.deviance == pytest.approx(4)
