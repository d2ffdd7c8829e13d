"""The likelihoods of zero-inflated and hurdle counts.

η holds log μ for the rows of the count part, then a logit for every row, and last, if θ is
estimated, log θ.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.stacked import StackedDesign
from loglin.engine.families.links import LINKS
from loglin.engine.likelihood.problem import Likelihood
from loglin.engine.two_part.count_part import (
    FAR,
    CountPart,
    Derivatives,
    derivatives_at_zero,
    log_zero,
    mean_of,
)

_LARGEST_LOG_THETA = 150.0
_NEGLIGIBLE_LOGIT = -13.0
_NEARLY_ALWAYS_ONE = 1e-7
"""P(Y > 1 | Y > 0). Below this, its series has more correct digits than the exact formulas."""


class RowDerivatives(NamedTuple):
    """For one copy of each row. The two ties are minus the mixed derivatives with the logit."""

    of_count: Derivatives
    zero_score: Floats
    zero_information: Floats
    tie_to_mean: Floats | None = None
    tie_to_theta: Floats | None = None


@dataclass(frozen=True)
class TwoPartLikelihood(Likelihood):
    y: Floats
    copies: Floats
    theta: float | None
    """None if it is estimated, and ∞ for Poisson counts."""

    @cached_property
    def zeros(self) -> Indices:
        return np.flatnonzero(self.y == 0)

    @staticmethod
    @abstractmethod
    def count_rows(y: Floats) -> Indices | slice:
        """Those whose likelihood depends on the count part."""

    @cached_property
    def count_part(self) -> CountPart:
        return CountPart(self.y[self.count_rows(self.y)])

    @cached_property
    def count_copies(self) -> Floats:
        return self.copies[self.count_rows(self.y)]

    def split(self, eta: Floats) -> tuple[Floats, Floats, float]:
        """log μ, the logits and θ, all finite but for a Poisson θ."""
        if np.isinf(eta).any():
            eta = np.where(np.isinf(eta), np.copysign(FAR, eta), eta)
        middle, theta = len(self.count_copies), self.theta
        if theta is None:
            theta = math.exp(min(max(eta[-1], -_LARGEST_LOG_THETA), _LARGEST_LOG_THETA))
        return eta[:middle], eta[middle : middle + len(self.y)], theta

    @abstractmethod
    def by_row(self, eta: Floats) -> RowDerivatives: ...

    def derivatives(self, design: StackedDesign, eta: Floats) -> tuple[Floats, Floats]:
        count, zero_score, zero_information, tie_to_mean, tie_to_theta = self.by_row(eta)
        w, own = self.copies, self.count_copies
        pairs = [(0, 0, own * count.information), (1, 1, w * zero_information)]
        if tie_to_mean is not None:
            pairs.append((0, 1, w * tie_to_mean))
        scores, information = [own * count.score, w * zero_score], design.paired_gram(pairs)
        if self.theta is None:
            scores.append(np.array([own @ count.theta_score]))
            ties = np.zeros(len(w)) if tie_to_theta is None else w * tie_to_theta
            last = np.concatenate([own * count.cross, ties, [own @ count.theta_information]])
            information[-1] = information[:, -1] = design.rmatvec(last)
        return np.concatenate(scores), information

    def _signs(self, count: np.ndarray, zero: np.ndarray) -> np.ndarray:
        """θ never recedes: its limits are fitted as models of their own."""
        return np.concatenate([count, zero, [0] * (self.theta is None)]).astype(np.int8)


@dataclass(frozen=True)
class ZeroInflated(TwoPartLikelihood):
    """P(y) = π [y = 0] + (1 - π) f(y), and the logit is that of π."""

    @staticmethod
    def count_rows(y: Floats) -> slice:
        return slice(None)

    def log_likelihood(self, eta: Floats) -> float:
        count, logit, theta = self.split(eta)
        logs = self.count_part.log_probabilities(count, mean_of(count), theta)
        own, other = logs[self.zeros], logit[self.zeros]
        logs[self.zeros] = np.maximum(own, other) + _log1p_exp(-np.abs(own - other))
        return float(self.copies @ (logs - _log1p_exp(logit)))

    def by_row(self, eta: Floats) -> RowDerivatives:
        count, logit, theta = self.split(eta)
        mu, zeros, in_theta = mean_of(count), self.zeros, self.theta is None
        d = self.count_part.derivatives(mu, theta, in_theta)
        pi, rest = LINKS["logit"].inverse(logit)
        log_f0 = log_zero(mu[zeros], theta)
        # The probabilities that a zero which was seen is structural, and that it is not.
        structural, sampled = LINKS["logit"].inverse(logit[zeros] - log_f0)
        variance, s = structural * sampled, d.score[zeros]

        zero_score, zero_information = -pi, pi * rest
        zero_score[zeros] = -structural * rest[zeros] * np.expm1(log_f0)
        zero_information[zeros] -= variance
        tie_to_mean, tie_to_theta = np.zeros(len(mu)), np.zeros(len(mu))
        tie_to_mean[zeros] = variance * s
        d.score[zeros] = sampled * s
        d.information[zeros] = sampled * d.information[zeros] - variance * s * s
        if in_theta:
            t = d.theta_score[zeros]
            tie_to_theta[zeros] = variance * t
            d.theta_score[zeros] = sampled * t
            d.theta_information[zeros] = sampled * d.theta_information[zeros] - variance * t * t
            d.cross[zeros] = sampled * d.cross[zeros] - variance * s * t
        return RowDerivatives(d, zero_score, zero_information, tie_to_mean, tie_to_theta)

    def recession_signs(self, eta: Floats) -> np.ndarray:
        """A zero gains as μ falls and as π rises, but loses nothing more once π is negligible."""
        count, logit, theta = self.split(eta)
        needs_pi = (self.y == 0) & (logit - log_zero(mean_of(count), theta) > _NEGLIGIBLE_LOGIT)
        return self._signs(np.where(self.y == 0, -1, 0), np.where(needs_pi, 1, -1))


@dataclass(frozen=True)
class Hurdle(TwoPartLikelihood):
    """P(0) = 1 - p, and otherwise P(y) = p f(y) / (1 - f(0)). The logit is that of p."""

    @staticmethod
    def count_rows(y: Floats) -> Indices:
        return np.flatnonzero(y)

    @cached_property
    def _sides(self) -> Floats:
        return np.where(self.y > 0, 1.0, -1.0)

    def log_likelihood(self, eta: Floats) -> float:
        count, logit, theta = self.split(eta)
        mu = mean_of(count := np.maximum(count, -FAR))
        logs = self.count_part.log_probabilities(count, mu, theta)
        logs -= np.log(-np.expm1(log_zero(mu, theta)))
        return float(self.count_copies @ logs - self.copies @ _log1p_exp(-self._sides * logit))

    @np.errstate(over="ignore")
    def by_row(self, eta: Floats) -> RowDerivatives:
        count, logit, theta = self.split(eta)
        mu, in_theta = mean_of(np.maximum(count, -FAR)), self.theta is None
        d = self.count_part.derivatives(mu, theta, in_theta)
        at_zero = derivatives_at_zero(mu, theta, in_theta)
        odds = 1 / np.expm1(-log_zero(mu, theta))
        s = odds * at_zero.score
        d.score[:] += s
        d.information[:] += odds * at_zero.information - s * (s + at_zero.score)
        above_one = mu * (1 + 1 / theta) / 2
        ones = np.flatnonzero((above_one < _NEARLY_ALWAYS_ONE) & (self.count_part.y == 1))
        d.score[ones], d.information[ones] = -above_one[ones], above_one[ones]
        if in_theta:
            t = odds * at_zero.theta_score
            d.theta_score[:] += t
            d.theta_information[:] += odds * at_zero.theta_information
            d.theta_information[:] -= t * (t + at_zero.theta_score)
            d.cross[:] += odds * at_zero.cross - s * (t + at_zero.theta_score)
            d.theta_score[ones] = d.theta_information[ones] = mu[ones] / theta / 2
            d.cross[ones] = -d.theta_score[ones]
        seen, unseen = LINKS["logit"].inverse(self._sides * logit)
        return RowDerivatives(d, self._sides * unseen, seen * unseen)

    def recession_signs(self, eta: Floats) -> np.ndarray:
        """As μ falls, a positive count is ever more surely 1."""
        return self._signs(np.where(self.count_part.y == 1, -1, 0), self._sides)


def _log1p_exp(x: Floats) -> Floats:
    """Several times as fast as numpy's logaddexp."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
