"""The log-probability of Poisson or negative binomial counts, row by row, in log μ and log θ."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.cell_statistics import saturated_poisson
from loglin.engine.families.overdispersed import digamma_less_log, trigamma_less_reciprocal

FAR = 300.0
"""A linear predictor that is as good as infinite, though the square of its exponential is not."""


class Derivatives(NamedTuple):
    """Each row's scores and observed information. The last three are empty if θ is held."""

    score: Floats
    information: Floats
    theta_score: Floats
    theta_information: Floats
    cross: Floats


def mean_of(eta: Floats) -> Floats:
    return np.exp(np.minimum(eta, FAR))


def log_zero(mu: Floats, theta: float) -> Floats:
    """log P(Y = 0). Here and below, θ = ∞ gives the Poisson distribution."""
    return -mu if theta == math.inf else -theta * np.log1p(mu / theta)


def derivatives_at_zero(mu: Floats, theta: float, in_theta: bool) -> Derivatives:
    none = np.empty(0)
    if theta == math.inf:
        return Derivatives(-mu, mu, none, none, none)
    p, q = mu / (mu + theta), theta / (mu + theta)
    score = -theta * p
    if not in_theta:
        return Derivatives(score, -score * q, none, none, none)
    theta_score = log_zero(mu, theta) - score
    return Derivatives(score, -score * q, theta_score, score * p - theta_score, -score * p)


@dataclass(frozen=True)
class CountPart:
    y: Floats

    @cached_property
    def distinct(self) -> tuple[Floats, Indices]:
        """Values, and each row's place among them. Gamma functions are needed only for these."""
        y = self.y
        if y.max(initial=0) < len(y) and ((whole := y.astype(np.intp)) == y).all():
            return np.arange(y.max() + 1), whole
        return np.unique(y, return_inverse=True)

    def log_probabilities(self, eta: Floats, mu: Floats, theta: float) -> Floats:
        """Without the constant -log y!."""
        if theta == math.inf:
            return self.y * eta - mu
        values, places = self.distinct
        # log Γ(y + θ) - log Γ(θ) - y log θ, in a form that keeps its digits when θ is large.
        gammas = saturated_poisson(np.array([theta])) - saturated_poisson(values + theta)
        gammas += (values + theta - 1) * np.log1p(values / theta) - values
        return gammas[places] + self.y * eta - (self.y + theta) * np.log1p(mu / theta)

    def derivatives(self, mu: Floats, theta: float, in_theta: bool) -> Derivatives:
        y, none = self.y, np.empty(0)
        if theta == math.inf:
            return Derivatives(y - mu, mu.copy(), none, none, none)
        total, shifted = mu + theta, y + theta
        gap, p, ratio = (y - mu) / total, mu / total, shifted / total
        score, information = theta * gap, theta * p * ratio
        if not in_theta:
            return Derivatives(score, information, none, none, none)
        values, places = self.distinct
        arguments = np.append(values, 0) + theta
        digammas, trigammas = digamma_less_log(arguments), trigamma_less_reciprocal(arguments)
        logs = np.log1p(np.maximum(gap, -0.5))
        np.log(ratio, out=logs, where=gap < -0.5)
        theta_score = theta * ((digammas[:-1] - digammas[-1])[places] + (logs - gap))
        curvature = (trigammas[-1] - trigammas[:-1])[places] - gap * gap / shifted
        return Derivatives(
            score, information, theta_score, theta**2 * curvature - theta_score, -score * p
        )
