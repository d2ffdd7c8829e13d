"""The negative binomial family: counts with mean μ and variance μ + μ²/θ.

The formulas use the dispersion α = 1/θ, so that the Poisson distribution is the point α = 0.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma, xlog1py

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import deviance_parts, saturated_poisson
from loglin.engine.families.base import ExtraParameter
from loglin.engine.families.counts import CountFamily
from loglin.engine.families.poisson import Poisson
from loglin.engine.families.tails import Tails, negative_binomial_tails, poisson_tails
from loglin.errors import ConvergenceError

_NEGLIGIBLE = 1e-7
"""A variance that exceeds the mean by less than this fraction is taken as Poisson."""
_LARGEST_DISPERSION = 1e12
_SERIES_FROM = 100.0
"""Where the asymptotic series of the digamma and trigamma functions reach full precision."""


@dataclass(frozen=True)
class NegativeBinomial(CountFamily):
    name = "negative_binomial"
    title = "negative binomial"
    links = ("log",)
    extra_starts = ((0.0,), (1.0,))
    limit = ("θ = ∞", Poisson)

    @property
    def alpha(self) -> float:
        return self.extra[0]

    def _variance_ratio(self, means: Floats) -> Floats:
        return 1 + self.alpha * self.per_copy(means)

    def variance(self, means: Floats) -> Floats:
        return means * self._variance_ratio(means)

    def unit_deviance(self, eta: Floats, means: Floats) -> Floats:
        """2 y log(y/μ) - 2 (y + θ) log((y + θ)/(μ + θ)), arranged so that large terms cancel."""
        if not self.alpha:
            return deviance_parts(self.counts, means)
        y, mu, alpha = self.per_copy(self.counts), self.per_copy(means), self.alpha
        with np.errstate(all="ignore"):
            first = np.where(y > 0, xlog1py(y, (y - mu) / (mu * (1 + alpha * y))), 0)
            second = (np.log1p(alpha * y) - np.log1p(alpha * mu)) / alpha
        return 2 * self.copies * np.maximum(first - second, 0)

    def saturated_log_likelihood(self) -> float:
        y = self.per_copy(self.counts)
        logs = saturated_poisson(y)
        if self.alpha:
            theta = np.array([1 / self.alpha])
            logs += saturated_poisson(theta) - saturated_poisson(y + theta) - np.log1p(y / theta)
        return float((self.copies * logs).sum())

    def draw(self, means: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
        """Poisson counts whose means have a gamma distribution."""
        shape = draws, len(means)
        if self.alpha:
            means = random.gamma(self.copies / self.alpha, self.alpha * self.per_copy(means), shape)
        return random.poisson(means, shape)

    def tails(self, counts: Floats, means: Floats) -> Tails:
        if not self.alpha:
            return poisson_tails(counts, means)
        return negative_binomial_tails(counts, means, 1 / self.alpha)

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        """The observed information is always positive, so each step is Newton's."""
        means = self.means(eta)
        ratio = self._variance_ratio(means)
        observed = means / ratio * self._variance_ratio(self.counts) / ratio
        return (self.counts - means) / ratio, observed

    def weights(self, eta: Floats) -> Floats:
        means = self.means(eta)
        return means / self._variance_ratio(means)

    def best_extra(self, eta: Floats) -> tuple[float, ...]:
        """Step uphill from the present α until the score changes sign, and find its root."""
        from scipy.optimize import brentq

        y, mu = self.per_copy(self.counts), self.per_copy(self.means(eta))

        def score(log_alpha: float) -> float:
            return -float((self.copies * _theta_scores(y, mu, math.exp(-log_alpha))).sum())

        start = self.alpha
        if not start:
            # This has the sign of the score at α = 0, and gives the estimate by moments.
            excess = float((self.copies * ((y - mu) ** 2 - y)).sum())
            if excess <= 0:
                return (0.0,)
            start = excess / float((self.copies * mu**2).sum())
        here, least = math.log(start), math.log(_NEGLIGIBLE / mu.max())
        step = 1.0 if score(here) > 0 else -1.0
        while least < here < math.log(_LARGEST_DISPERSION):
            if step * score(here + step) <= 0:
                return (math.exp(brentq(score, here, here + step, xtol=1e-12)),)
            here += step
        if here <= least:
            return (0.0,)
        raise ConvergenceError(
            "The fit did not converge: θ falls towards 0, as when nearly every count is 0. "
            "Model whether the count is positive, with the binomial family."
        )

    def extra_parameters(self, eta: Floats) -> dict[str, ExtraParameter]:
        """θ and β are orthogonal, so θ's standard error comes from its own information."""
        if not self.alpha:
            return {"theta": ExtraParameter(math.inf, math.nan)}
        y, mu = self.per_copy(self.counts), self.per_copy(self.means(eta))
        information = float((self.copies * _theta_information(y, mu, 1 / self.alpha)).sum())
        se = information**-0.5 if information > 0 else math.nan
        return {"theta": ExtraParameter(1 / self.alpha, se)}

    def notes(self) -> list[str]:
        if self.alpha:
            return []
        return [
            "The counts vary no more than Poisson counts would, so θ is infinite, and the "
            "estimates are those of the Poisson model."
        ]

    def in_statsmodels(self) -> tuple[str, dict[str, float]]:
        return ("NegativeBinomial", {"alpha": self.alpha}) if self.alpha else ("Poisson", {})


def _theta_scores(y: Floats, mu: Floats, theta: float) -> Floats:
    """The derivative of each log-likelihood in θ, in a form that keeps its digits at large θ."""
    gap = (y - mu) / (mu + theta)
    with np.errstate(divide="ignore"):
        log_ratio = np.where(gap > -0.5, np.log1p(gap), np.log((y + theta) / (mu + theta)))
    return _digamma_less_log(y + theta) - _digamma_less_log(np.array(theta)) + (log_ratio - gap)


def _theta_information(y: Floats, mu: Floats, theta: float) -> Floats:
    """Minus the second derivative of each log-likelihood in θ."""
    curvature = _trigamma_less_reciprocal(np.array(theta)) - _trigamma_less_reciprocal(y + theta)
    return curvature - ((y - mu) / (mu + theta)) ** 2 / (y + theta)


def _digamma_less_log(x: Floats) -> Floats:
    r = 1 / np.maximum(x, _SERIES_FROM)
    series = -r / 2 - r**2 / 12 + r**4 / 120 - r**6 / 252
    return np.where(x < _SERIES_FROM, digamma(x) - np.log(x), series)


def _trigamma_less_reciprocal(x: Floats) -> Floats:
    r = 1 / np.maximum(x, _SERIES_FROM)
    series = r**2 / 2 + r**3 / 6 - r**5 / 30 + r**7 / 42
    return np.where(x < _SERIES_FROM, polygamma(1, x) - 1 / x, series)
