"""Zero-inflated and hurdle distributions: their means, variances, tails, deviances and draws."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from loglin.engine.arrays import Floats
from loglin.engine.families.tails import Tails, negative_binomial_tails, poisson_tails
from loglin.engine.two_part.count_part import (
    FAR,
    CountPart,
    derivatives_at_zero,
    log_zero,
    mean_of,
)

_BISECTIONS = 60


class Quantity(NamedTuple):
    """For each row, a value and its derivatives in log μ, the logit and log θ."""

    values: Floats
    by_mean: Floats | float
    by_logit: Floats | float
    by_theta: Floats | float = 0.0


@dataclass(frozen=True)
class TwoPartDistribution(ABC):
    """Each row's positive counts have probabilities c f(y), and 0 has what is left.

    A linear predictor may be ±inf; or NaN, which does no harm where the other makes 0 certain.
    """

    eta: Floats
    logit: Floats
    theta: float

    @cached_property
    def _eta(self) -> Floats:
        return np.clip(self.eta, -FAR, FAR)

    @cached_property
    def _mu(self) -> Floats:
        return np.exp(self._eta)

    @cached_property
    def _log_positive(self) -> Floats:
        """log(1 - f(0))."""
        return np.log(-np.expm1(log_zero(self._mu, self.theta)))

    @property
    @abstractmethod
    def always_zero(self) -> np.ndarray: ...

    @property
    @abstractmethod
    def log_factor(self) -> Quantity:
        """log c."""

    @abstractmethod
    def _log_zero(self) -> Floats: ...

    @abstractmethod
    def _saturated(self, y: Floats) -> Floats:
        """The highest log-probability that each positive count can have, without -log y!."""

    @cached_property
    def _truncation(self) -> Quantity:
        """log(1 - f(0))."""
        at_zero = derivatives_at_zero(self._mu, self.theta, in_theta=True)
        odds = np.exp(log_zero(self._mu, self.theta) - self._log_positive)
        by_theta = -odds * at_zero.theta_score if self.theta < math.inf else 0.0
        return Quantity(self._log_positive, -odds * at_zero.score, 0.0, by_theta)

    @property
    @np.errstate(invalid="ignore")
    def log_mean(self) -> Quantity:
        factor = self.log_factor
        values = np.where(self.eta == np.inf, np.inf, self._eta) + factor.values
        return factor._replace(
            values=np.where(self.always_zero, -np.inf, values), by_mean=1 + factor.by_mean
        )

    @property
    @np.errstate(all="ignore")
    def log_odds_of_zero(self) -> Quantity:
        factor, rest, zero = self.log_factor, self._truncation, self._log_zero()
        values = np.where(self.always_zero, np.inf, zero - factor.values - rest.values)
        slopes = (-(a + b) * np.exp(-zero) for a, b in zip(factor[1:], rest[1:], strict=True))
        return Quantity(values, *slopes)

    @cached_property
    def mean(self) -> Floats:
        return np.exp(self.log_mean.values)

    @property
    def positive_mean(self) -> Floats:
        """E(Y | Y > 0)."""
        return np.exp(self._eta - self._log_positive)

    @property
    @np.errstate(invalid="ignore")
    def variance(self) -> Floats:
        spread = np.maximum(1 + self._mu / self.theta + (self._mu - self.mean), 0)
        return np.where(self.always_zero, 0, self.mean * spread)

    def tails(self, y: Floats) -> Tails:
        if self.theta == math.inf:
            own = poisson_tails(y, self._mu)
        else:
            own = negative_binomial_tails(y, self._mu, self.theta)
        factor, f0 = np.exp(self.log_factor.values), np.exp(log_zero(self._mu, self.theta))
        above = np.where(self.always_zero, 0, np.minimum(factor * own.above, 1))
        # The lower tail is summed where that keeps more digits than subtraction does.
        summed = np.exp(self._log_zero()) + factor * np.maximum(own.at_most - f0, 0) * (y > 0)
        at_most = np.where((above > 0.5) & ((own.at_most < 0.5) | (y < 1)), summed, 1 - above)
        return Tails(np.where(y < 0, 0, at_most), np.where(y < 0, 1, above))

    def unit_deviance(self, y: Floats) -> Floats:
        """Against a model in which each zero is certain, and each other count at its likeliest."""
        part = CountPart(y)
        values, places = part.distinct
        own = part.log_probabilities(self._eta, self._mu, self.theta) + self.log_factor.values
        positive = self._saturated(np.where(values > 0, values, 1))[places] - own
        zero = np.where(self.always_zero, 0, -self._log_zero())
        return 2 * np.maximum(np.where(y > 0, positive, zero), 0)

    def draw(self, rows: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """One count for each entry of `rows`.

        Such counts are sums of jumps at the times of a Poisson process on 0 to 1: jumps of 1, or
        from the logarithmic series. A positive count is the first jump and all those after it.
        """
        positive = random.random(rows.shape) < expit(-self.log_odds_of_zero.values)[rows]
        mu, theta = self._mu[rows[positive]], self.theta
        rate = -log_zero(mu, theta)
        remaining = np.maximum(1 + np.log1p(random.random(len(mu)) * np.expm1(-rate)) / rate, 0)
        counts = np.zeros(rows.shape, np.int64)
        if theta == math.inf:
            counts[positive] = 1 + random.poisson(mu * remaining)
        else:
            first = random.logseries(np.minimum(mu / (mu + theta), 1 - 1e-16))
            counts[positive] = first + random.poisson(random.gamma(theta * remaining, mu / theta))
        return counts


@dataclass(frozen=True)
class ZeroInflatedDistribution(TwoPartDistribution):
    """c = 1 - π."""

    @property
    def always_zero(self) -> np.ndarray:
        return (self.logit == np.inf) | (self.eta == -np.inf)

    @cached_property
    def log_factor(self) -> Quantity:
        return Quantity(log_expit(-self.logit), 0.0, -expit(self.logit))

    @np.errstate(invalid="ignore")
    def _log_zero(self) -> Floats:
        sampled = self.log_factor.values + log_zero(self._mu, self.theta)
        return np.logaddexp(log_expit(self.logit), sampled)

    def _saturated(self, y: Floats) -> Floats:
        return CountPart(y).log_probabilities(np.log(y), y, self.theta)


@dataclass(frozen=True)
class HurdleDistribution(TwoPartDistribution):
    """c = p / (1 - f(0))."""

    @property
    def always_zero(self) -> np.ndarray:
        return self.logit == -np.inf

    @cached_property
    def log_factor(self) -> Quantity:
        rest = self._truncation
        values = log_expit(self.logit) - rest.values
        return Quantity(values, -rest.by_mean, expit(-self.logit), -rest.by_theta)

    @property
    def log_odds_of_zero(self) -> Quantity:
        return Quantity(-self.logit, 0.0, -1.0)

    def _log_zero(self) -> Floats:
        return log_expit(-self.logit)

    def _saturated(self, y: Floats) -> Floats:
        """At the μ whose positive counts have the mean y."""
        low, high = np.full(len(y), -FAR), np.log(y)
        for _ in range(_BISECTIONS):
            eta = (low + high) / 2
            log_positive = np.log(-np.expm1(log_zero(mu := mean_of(eta), self.theta)))
            above = eta - log_positive > np.log(y)
            low, high = np.where(above, low, eta), np.where(above, eta, high)
        logs = CountPart(y).log_probabilities(eta, mu, self.theta) - log_positive
        return np.where(y > 1, logs, 0)
