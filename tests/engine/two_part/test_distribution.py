"""The two-part distributions and likelihoods, against sums over SciPy's probabilities."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.two_part.distribution import HurdleDistribution, ZeroInflatedDistribution
from loglin.engine.two_part.information import expected_information
from loglin.engine.two_part.likelihood import Hurdle, ZeroInflated
from loglin.engine.two_part.search import TwoPartData

DISTRIBUTIONS = {Hurdle: HurdleDistribution, ZeroInflated: ZeroInflatedDistribution}
Y = np.arange(700.0)
KINDS = pytest.mark.parametrize("kind", DISTRIBUTIONS)
POINTS = given(st.floats(-4, 2), st.floats(-4, 4), st.sampled_from([0.4, 3, 500, math.inf]))


def probabilities(kind, eta, logit, theta):
    mu, p = math.exp(eta), special.expit(logit)
    poisson = theta == math.inf
    f = stats.poisson.pmf(Y, mu) if poisson else stats.nbinom.pmf(Y, theta, theta / (theta + mu))
    if kind is Hurdle:
        return np.where(Y == 0, 1 - p, p * f / f[1:].sum())
    return p * (Y == 0) + (1 - p) * f


def distribution(kind, eta, logit, theta, size=1):
    return DISTRIBUTIONS[kind](np.full(size, eta), np.full(size, logit), theta)


def sample(kind, y, copies):
    ones, none = MatrixDesign(np.ones((len(y), 1))), np.zeros(len(y))
    return TwoPartData(kind, y, copies, ones, ones, none, none)


@KINDS
@POINTS
def test_moments_and_tails_are_sums_of_the_probabilities(kind, eta, logit, theta):
    p, own = probabilities(kind, eta, logit, theta), distribution(kind, eta, logit, theta, 9)
    assert_allclose(own.mean, p @ Y)
    assert_allclose(own.variance, p @ (Y - p @ Y) ** 2)
    assert_allclose(own.log_odds_of_zero.values, np.log(p[0] / p[1:].sum()), atol=1e-9)
    tails = own.tails(Y[:9] - 1)
    assert_allclose(tails.at_most, [p[:k].sum() for k in range(9)])
    assert_allclose(tails.above, [p[k:].sum() for k in range(9)])


@KINDS
@POINTS
def test_the_derivatives_are_those_of_the_probabilities(kind, eta, logit, theta):
    y, copies = np.array([0.0, 1, 2, 7]), np.array([3.0, 1, 2, 1])
    problem = sample(kind, y, copies).problem(theta if theta == math.inf else None)
    beta = np.array([eta, logit, math.log(theta)])[: problem.design.width]

    def at(beta):
        scores, information = problem.likelihood.derivatives(problem.design, problem.eta(beta))
        height = problem.likelihood.log_likelihood(problem.eta(beta))
        return np.append(height, problem.design.rmatvec(scores)), information

    here, information = at(beta)
    logs = np.log(probabilities(kind, eta, logit, theta)[y.astype(int)]) + special.gammaln(y + 1)
    assert here[0] == pytest.approx(copies @ logs)
    slopes = np.array([at(beta + h)[0] - at(beta - h)[0] for h in 1e-4 * np.eye(len(beta))]) / 2e-4
    assert_allclose(here[1:], slopes[:, 0], atol=1e-5)
    assert_allclose(information, -slopes[:, 1:], atol=1e-5)


@KINDS
def test_the_expected_information_is_the_mean_of_the_observed(kind):
    data = sample(kind, Y, probabilities(kind, 1, -0.5, 2))
    problem = data.problem(None)
    eta = problem.eta(np.array([1, -0.5, math.log(2)]))
    expected = expected_information(data, distribution(kind, 1.0, -0.5, 2, len(Y)), in_theta=True)
    assert_allclose(expected, problem.likelihood.derivatives(problem.design, eta)[1], atol=1e-12)


@KINDS
@pytest.mark.parametrize("theta", [0.4, math.inf])
def test_draws_and_deviances_follow_the_probabilities(kind, theta):
    p, own = probabilities(kind, 0.8, 0.3, theta), distribution(kind, 0.8, 0.3, theta, 4)
    drawn = own.draw(np.zeros(20_000, np.intp), np.random.default_rng(0))
    expected = len(drawn) * np.append(p[:6], p[6:].sum())
    assert stats.chisquare(np.bincount(drawn.clip(max=6)), expected).pvalue > 0.001

    def best(y):
        def loss(eta):
            return -np.log(probabilities(kind, eta, 40 if kind is Hurdle else -40, theta)[y])

        return -optimize.minimize_scalar(loss, bounds=(-18, 3), method="bounded").fun

    deviances = 2 * (np.array([0, *map(best, (1, 2, 3))]) - np.log(p[:4]))
    assert_allclose(own.unit_deviance(Y[:4]), deviances, atol=1e-6)
