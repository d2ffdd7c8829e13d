"""Distribution functions, against sums of probabilities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from loglin.engine.families.tails import binomial_tails, negative_binomial_tails, poisson_tails

Y = np.arange(-1.0, 60)


def check(tails, distribution):
    probabilities = distribution.pmf(np.arange(-1, 30_000))
    above = probabilities[::-1].cumsum()[::-1][1 : len(Y) + 1]
    assert_allclose(tails.at_most, probabilities.cumsum()[: len(Y)], rtol=1e-8, atol=1e-300)
    assert_allclose(tails.above, above, rtol=1e-8, atol=1e-300)


@pytest.mark.parametrize("mu", [0.0, 1e-12, 0.3, 7.0, 300.0])
def test_counts_with_no_total(mu):
    check(poisson_tails(Y, np.array(mu)), stats.poisson(mu))
    if mu > 1e-6:
        for theta in (0.5, 40.0):
            distribution = stats.nbinom(theta, theta / (theta + mu))
            check(negative_binomial_tails(Y, np.array(mu), theta), distribution)


@pytest.mark.parametrize("n", [0, 1, 7, 50])
@pytest.mark.parametrize("p", [0.0, 1e-20, 0.3, 0.999, 1.0])
def test_binomial_counts(n, p):
    tails = binomial_tails(Y[:, None], n * np.array([[1 - p, p]]))
    check(type(tails)(*(tail[:, 1] for tail in tails)), stats.binom(n, p))


def test_a_rare_failure_keeps_its_digits():
    tails = binomial_tails(np.zeros((1, 2)), np.array([[1e-30, 1.0]]))
    assert_allclose([tails.above[0, 0], tails.at_most[0, 1]], 1e-30)
