"""The negative binomial family: counts with mean μ and variance μ + μ²/θ.

The formulas use the dispersion α = 1/θ, so that the Poisson distribution is the point α = 0.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import xlog1py

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import deviance_parts, saturated_poisson
from loglin.engine.families.base import ExtraParameter, Family
from loglin.engine.families.counts import CountFamily
from loglin.engine.families.overdispersed import (
    DispersionLikelihood,
    Overdispersed,
    digamma_less_log,
    trigamma_less_reciprocal,
)
from loglin.engine.families.poisson import Poisson
from loglin.engine.families.tails import Tails, negative_binomial_tails, poisson_tails


@dataclass(frozen=True)
class NegativeBinomial(CountFamily, Overdispersed):
    name = "negative_binomial"
    title = "negative binomial"
    links = ("log",)
    limit: ClassVar[tuple[str, type[Family]] | None] = ("θ = ∞", Poisson)
    parameter = "theta"
    runaway = (
        "θ falls towards 0, as when nearly every count is 0. Model whether the count is positive, "
        "with the binomial family."
    )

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
        y, copies = self._tally
        logs = saturated_poisson(y)
        if self.alpha:
            theta = np.array([1 / self.alpha])
            logs += saturated_poisson(theta) - saturated_poisson(y + theta) - np.log1p(y / theta)
        return float(copies @ logs)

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

    @property
    def steady_weights(self) -> bool:
        return True

    def weights(self, eta: Floats) -> Floats:
        means = self.means(eta)
        return means / self._variance_ratio(means)

    @staticmethod
    def reported(alpha: float) -> tuple[float, float]:
        theta = 1 / alpha if alpha else math.inf
        return theta, theta

    def largest_size(self, eta: Floats) -> float:
        return float(self.per_copy(self.means(eta)).max())

    def dispersion_likelihood(self, eta: Floats) -> DispersionLikelihood:
        y, mu = self.per_copy(self.counts), self.per_copy(self.means(eta))
        values, copies = self._tally

        def total(parts: Floats) -> float:
            return float(parts.sum() if self.frequency is None else parts @ self.frequency)

        def derivatives(alpha: float) -> tuple[float, float]:
            """From those in θ, in forms that keep their digits when it is large."""
            theta = 1 / alpha
            gap, shifted = (y - mu) / (mu + theta), np.append(values, 0) + theta
            digammas, trigammas = digamma_less_log(shifted), trigamma_less_reciprocal(shifted)
            score = copies @ (digammas[:-1] - digammas[-1])
            score += total(_log_ratios(y, mu, theta, gap) - gap)
            information = copies @ (trigammas[-1] - trigammas[:-1]) - total(gap * gap / (y + theta))
            return float(-theta * score), float(theta**2 * information - theta * score)

        return DispersionLikelihood(derivatives, lambda: total((y - mu) ** 2 - y) / total(mu**2))

    @cached_property
    def _tally(self) -> tuple[Floats, Floats]:
        """The counts of one copy, and how often each is seen. Small whole ones are listed once."""
        y = self.per_copy(self.counts)
        if y.max(initial=0) < len(y) and ((whole := y.astype(np.intp)) == y).all():
            copies = np.bincount(whole, self.frequency).astype(np.float64)
            return np.flatnonzero(copies).astype(np.float64), copies[copies > 0]
        return y, self.copies * np.ones(len(y))

    def notes(self) -> list[str]:
        if self.alpha:
            return []
        return [
            "The counts vary no more than Poisson counts would, so θ is infinite, and the "
            "estimates are those of the Poisson model."
        ]

    def with_theta(self, theta: float) -> "GivenTheta":
        return GivenTheta(self.counts, self.link, self.frequency, size=self.size, theta=theta)

    def in_statsmodels(self) -> tuple[str, dict[str, float]]:
        return ("NegativeBinomial", {"alpha": self.alpha}) if self.alpha else ("Poisson", {})


@dataclass(frozen=True, kw_only=True)
class GivenTheta(NegativeBinomial):
    """With θ known, the negative binomial is a family like the Poisson, with no parameter but β."""

    extra_starts = ()
    limit = None

    theta: float

    @property
    def alpha(self) -> float:
        return 1 / self.theta

    @property
    def given_parameters(self) -> dict[str, float]:
        return {"theta": self.theta}

    def extra_parameters(self, eta: Floats, explained: float = 0.0) -> dict[str, ExtraParameter]:
        return {}

    def skewness_terms(self, means: Floats) -> Floats:
        """However large its mean, the count is as skewed as a gamma variable with shape θ."""
        shapes = self.theta * self.copies
        return super().skewness_terms(means) + 1 / shapes - 1 / (shapes + means)


def _log_ratios(y: Floats, mu: Floats, theta: float, gap: Floats) -> Floats:
    """log((y + θ)/(μ + θ)), which is log(1 + `gap`) unless that would lose its digits."""
    if gap.min() > -1 + 1e-4:
        return np.log1p(gap)
    with np.errstate(divide="ignore"):
        return np.where(gap > -0.5, np.log1p(gap), np.log((y + theta) / (mu + theta)))
