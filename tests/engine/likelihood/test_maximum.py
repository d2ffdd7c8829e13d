"""Newton's method on a likelihood that is not concave: zero-inflated Poisson counts."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.likelihood.basis import joint_basis
from loglin.engine.likelihood.maximum import maximise
from loglin.engine.likelihood.problem import Likelihood, Problem
from loglin.engine.likelihood.profile import profile_interval
from loglin.errors import ConvergenceError


@dataclass(frozen=True)
class ZeroInflated(Likelihood):
    y: np.ndarray

    def log_likelihood(self, eta):
        count, zero = eta.clip(-700, 700).reshape(2, -1)
        poisson = self.y * count - np.exp(count) + special.log_expit(-zero)
        return np.where(self.y, poisson, np.logaddexp(poisson, special.log_expit(zero))).sum()

    def derivatives(self, design, eta):
        count, zero = eta.clip(-700, 700).reshape(2, -1)
        mu, p = np.exp(count), special.expit(zero)
        structural = np.where(self.y, 0, special.expit(zero + mu))
        doubt = structural * (1 - structural)
        pairs = [
            (0, 0, (1 - structural) * mu - doubt * mu**2),
            (1, 1, p * (1 - p) - doubt),
            (0, 1, -doubt * mu),
        ]
        scores = np.concatenate([(1 - structural) * (self.y - mu), structural - p])
        return scores, design.paired_gram(pairs)

    def recession_signs(self, eta):
        return np.sign(eta) * (np.abs(eta) > 10)


def fitted(y, x, z):
    basis, design = joint_basis([MatrixDesign(x), MatrixDesign(z)])
    start = np.zeros(design.width)
    return basis, start, maximise(Problem(design, ZeroInflated(y)), start)


@pytest.fixture
def data():
    random = np.random.default_rng(0)
    x = np.column_stack([np.ones(200), random.normal(0, 30, 200)])
    group = np.column_stack([np.ones(200), np.arange(200) % 2])
    return random.poisson(np.exp(x @ [1, 0.01])) * (random.random(200) < 0.7), x, group


def by_search(y, x, z, start, last=()):
    def loss(beta):
        beta = np.append(beta, last)
        return -ZeroInflated(y).log_likelihood(np.append(x @ beta[:2], z @ beta[2:]))

    options = {"xatol": 1e-8, "fatol": 1e-11, "maxfev": 5000, "maxiter": 5000}
    return optimize.minimize(loss, start, method="Nelder-Mead", options=options)


def test_the_maximum_and_its_profile_are_those_of_a_plain_search(data):
    basis, start, maximum = fitted(*data)
    best = by_search(*data, [1, 0.01, -1, 0.1])
    assert_allclose(maximum.at_limit(basis.transform), best.x, atol=1e-5)
    for end in profile_interval(maximum, start, basis.transform[3], 3.84):
        assert 2 * (by_search(*data, best.x[:3], end).fun - best.fun) == pytest.approx(3.84)


def test_a_group_with_no_zeros_has_an_infinite_coefficient_with_one_finite_limit(data):
    y, x, z = data
    y = np.where(z[:, 1], np.maximum(y, 1), y)
    basis, start, maximum = fitted(y, x, z)
    best = by_search(y, x, z, [1, 0.01, -1], -100)
    assert_allclose(maximum.at_limit(basis.transform), [*best.x, -np.inf], atol=1e-5)
    low, high = profile_interval(maximum, start, basis.transform[3], 3.84)
    assert low == -np.inf
    assert 2 * (by_search(y, x, z, best.x, high).fun - best.fun) == pytest.approx(3.84)


def test_an_aliased_column_is_found_in_its_own_part(data):
    y, x, z = data
    basis, _, maximum = fitted(y, x, np.column_stack([z, 1 - z[:, 1]]))
    assert basis.aliased.tolist() == [4]
    assert maximum.point.log_likelihood == pytest.approx(fitted(*data)[2].point.log_likelihood)


def test_a_likelihood_with_no_maximum_raises(data):
    class Rising(ZeroInflated):
        def log_likelihood(self, eta):
            return eta.sum()

        def derivatives(self, design, eta):
            return np.ones(len(eta)), np.zeros((design.width,) * 2)

        def recession_signs(self, eta):
            return np.zeros(len(eta))

    design = joint_basis([MatrixDesign(data[1])])[1]
    with pytest.raises(ConvergenceError, match="did not reach a maximum"):
        maximise(Problem(design, Rising(data[0])), np.zeros(2))
