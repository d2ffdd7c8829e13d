"""The Poisson family."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaln, xlogy

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import (
    IN_CACHE,
    UNDERFLOW,
    deviance_parts_despite_underflow,
    saturated_poisson,
)
from loglin.engine.families.base import Edges
from loglin.engine.families.counts import CountFamily
from loglin.engine.families.links import LEAST_CURVATURE
from loglin.engine.families.tails import Tails, poisson_tails


@dataclass(frozen=True)
class Poisson(CountFamily):
    name = "poisson"
    title = "Poisson"
    links = ("log", "identity")
    canonical_link = "log"
    loglinear = True
    has_quasi_form = True

    def variance(self, means: Floats) -> Floats:
        return means

    def unit_deviance(self, eta: Floats, means: Floats) -> Floats:
        def log_means() -> Floats:
            with np.errstate(divide="ignore"):
                return np.log(self.size) + (eta if self.canonical else np.log(eta))

        return deviance_parts_despite_underflow(self.counts, means, log_means)

    def deviance(self, eta: Floats, means: Floats | None = None) -> float:
        """In a large table of small whole counts, Σ y log y needs one logarithm for each value."""
        counts = self.counts
        if means is not None and self.canonical and counts.size > IN_CACHE > counts.max():
            whole = counts.astype(np.int16)
            if (whole == counts).all():
                tally = np.bincount(whole)
                values = np.arange(len(tally))
                terms = [tally @ (xlogy(values, values) - values), -(counts @ eta), means.sum()]
                if sum(terms) > 1e-3 * sum(map(abs, terms)):  # or too many digits cancel
                    return 2 * float(sum(terms))
        return super().deviance(eta, means)

    def saturated_log_likelihood(self) -> float:
        return float((self.copies * saturated_poisson(self.per_copy(self.counts))).sum())

    def draw(self, means: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
        return random.poisson(means, (draws, len(means)))

    def tails(self, counts: Floats, means: Floats) -> Tails:
        return poisson_tails(counts, means)

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        means = self.means(eta)
        if self.canonical:
            return self.counts - means, means
        eta = np.where(self.counts > 0, eta, 1)  # A count of 0 has a score at η = 0 too.
        least = LEAST_CURVATURE * self.size**2 / np.maximum(means, 1)
        return self.counts / eta - self.size, np.where(self.counts > 0, self.counts / eta**2, least)

    def weights(self, eta: Floats) -> Floats:
        return self.means(eta) if self.canonical else self.size / eta

    @property
    def edges(self) -> Edges | None:
        if self.canonical:
            return None
        return Edges(0.0, np.inf, -(self.counts == 0).astype(np.int8), linear=True)

    @property
    def suits_ipf(self) -> bool:
        return self.canonical

    def firth_adjusted(self, eta: Floats, leverage: Floats) -> Self:
        return replace(self, counts=self.counts + leverage / 2) if self.canonical else self

    def overdispersion_score(self, means: Floats, leverage: Floats) -> float:
        """Dean and Lawless's, against a variance of μ + τμ², adjusted for the estimation of β."""
        y, mu = self.per_copy(self.counts), self.per_copy(means)
        excess = (self.copies * ((y - mu) ** 2 - y)).sum() + leverage @ mu
        return float(excess / np.sqrt(2 * (self.copies * mu**2).sum()))

    def overdispersion_evidence(self, means: Floats) -> Floats:
        """The other distribution is the negative binomial with θ = μ."""
        y, mu = self.per_copy(self.counts), np.maximum(self.per_copy(means), UNDERFLOW)
        return self.copies * (
            gammaln(y + mu) - gammaln(mu) - y * np.log(2 * mu) + mu * (1 - np.log(2))
        )

    def in_statsmodels(self) -> tuple[str, dict[str, float]]:
        return "Poisson", {}
