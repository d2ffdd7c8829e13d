"""The beta-binomial family: events among n trials, with variance n p q (1 + (n - 1) rho).

Each unit draws its own probability from a beta distribution with the shapes p/α and q/α. Then
rho = α / (1 + α) is the correlation between its trials, and α = 0 is the binomial distribution.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.families import beta_binomial_distribution as distribution
from loglin.engine.families.base import Family, JointInformation
from loglin.engine.families.beta_binomial_distribution import effective_count, effective_counts
from loglin.engine.families.binomial import Binomial
from loglin.engine.families.overdispersed import DispersionLikelihood, Overdispersed
from loglin.engine.families.tails import Tails
from loglin.errors import DataError, ModelError

_LEAST_WEIGHT = 0.01
"""Of a row's quasi-likelihood weight, for IRLS. Its observed information may be negative."""


@dataclass(frozen=True)
class BetaBinomial(Binomial, Overdispersed):
    name = "beta_binomial"
    title = "beta-binomial"
    links = ("logit", "probit", "cloglog")
    canonical_link = None
    loglinear = has_quasi_form = False
    correlated_trials = True
    limit = ("rho = 0", Binomial)
    parameter = "rho"
    runaway = (
        "rho rises towards 1, as when all the trials of each group end alike. Take each group as "
        "one case, with the binomial family."
    )

    @classmethod
    def of(
        cls, counts: Floats, link: str, frequency: Floats | None, exposure: Any, offset: Any
    ) -> tuple[Self, Any]:
        family, offset = super().of(counts, link, frequency, exposure, offset)
        each = counts / family._copies[:, None]
        if not np.allclose(each, each.round(), rtol=1e-12, atol=1e-9):
            raise DataError(
                "The beta-binomial family needs whole numbers of events and trials. Give those, "
                'without add=, or use family="quasibinomial".'
            )
        if family._sizes.max() < 2:
            raise ModelError(
                "The beta-binomial family needs groups of two trials or more, and each row here is "
                'one case, which cannot be overdispersed. Use family="binomial"; or tabulate the '
                "cases, with their group as a factor, and fit to that table; or sum each group's "
                "cases and write cbind(successes, failures) on the left."
            )
        return family, offset

    # One copy of each row.

    @cached_property
    def _copies(self) -> Floats:
        """1 for a row of weight 0, which has no trials."""
        if self.frequency is None:
            return np.ones(len(self.counts))
        return np.where(self.frequency > 0, self.frequency, 1)

    @cached_property
    def _outcomes(self) -> tuple[Floats, Floats]:
        """The successes and the failures."""
        failures, successes = (self.counts.T / self._copies).round()
        return successes, failures

    @cached_property
    def _sizes(self) -> Floats:
        return np.add(*self._outcomes)

    def _shapes(self, eta: Floats, alpha: float) -> tuple[Floats, Floats]:
        p, q = self.link.inverse(eta)
        return p / alpha, q / alpha

    # The distribution.

    @cached_property
    def _variance_ratio(self) -> Floats:
        return 1 + np.maximum(self._sizes - 1, 0) * self.reported(self.alpha)[0]

    def pearson_parts(self, means: Floats) -> Floats:
        return super().pearson_parts(means) / self._variance_ratio[:, None]

    @cached_property
    def _greatest_logs(self) -> Floats:
        return distribution.greatest_log_probabilities(*self._outcomes, 1 / self.alpha)

    def saturated_log_likelihood(self) -> float:
        """With each mean where its count is most probable, so that no deviance is negative."""
        if not self.alpha:
            return super().saturated_log_likelihood()
        return float(self._copies @ self._greatest_logs)

    def unit_deviance(self, eta: Floats, means: Floats) -> Floats:
        """A unit's two counts share it as they share X²."""
        if not self.alpha:
            return super().unit_deviance(eta, means)
        logs = distribution.log_probabilities(*self._outcomes, *self._shapes(eta, self.alpha))
        deviances = 2 * self._copies * np.maximum(self._greatest_logs - logs, 0)
        return deviances[:, None] * np.column_stack(self.link.inverse(eta))

    def draw(self, means: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
        """Each copy of a row draws its own probability."""
        if not self.alpha:
            return super().draw(means, draws, random)
        if (self._copies % 1).any():
            raise ModelError("The weights are not whole numbers, so no sample can match them.")
        copies = self._copies.astype(np.int64)
        check_limit("entries", draws * int(copies.sum()), "The simulation", "Ask for fewer draws")
        totals = np.where(self.trials > 0, self.trials, 1)
        b, a = (np.maximum(means.T / totals, 1e-300) / self.alpha).repeat(copies, axis=1)
        sizes = self._sizes.astype(np.int64)
        events = random.binomial(sizes.repeat(copies), random.beta(a, b, (draws, len(a))))
        events = np.add.reduceat(events, np.cumsum(copies) - copies, axis=1)
        return np.stack([sizes * copies - events, events], axis=-1)

    def tails(self, counts: Floats, means: Floats) -> Tails:
        if not self.alpha:
            return super().tails(counts, means)
        return distribution.beta_binomial_tails(counts, means, 1 / self.alpha)

    # Score and information.

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        if not self.alpha:
            return super().derivatives(eta)
        scores, observed = self._score_and_information(eta)
        least = _LEAST_WEIGHT * super().weights(eta) / self._variance_ratio
        return scores, np.maximum(observed.weights, least)

    def weights(self, eta: Floats) -> Floats:
        return self._expected_information(eta).weights if self.alpha else super().weights(eta)

    def joint_information(self, eta: Floats, observed: bool) -> JointInformation | None:
        if not self.alpha:
            return None
        return self._score_and_information(eta)[1] if observed else self._expected_information(eta)

    def _score_and_information(self, eta: Floats) -> tuple[Floats, JointInformation]:
        """The scores for η, and the observed information."""
        over_p, over_q, curvature = self.link.slopes(eta)
        y, y2, z, z2, n, n2 = self._effective_counts(eta, self.alpha)
        scores, extra_scores = y * over_p - z * over_q, n - y - z
        return scores, JointInformation(
            weights=y2 * over_p**2 + z2 * over_q**2 - scores * curvature,
            cross=(y - y2) * over_p - (z - z2) * over_q,
            extra=float((extra_scores + y2 + z2 - n2).sum()),
            extra_scores=extra_scores,
        )

    def _effective_counts(self, eta: Floats, alpha: float) -> list[Floats]:
        """Both sums for the successes, the failures and the trials, over all the copies."""
        a, b = self._shapes(eta, alpha)
        pairs = map(effective_counts, self._outcomes, (a, b))
        every = (*pairs, self._effective_sizes(alpha))
        return [self._copies * sums for pair in every for sums in pair]

    def _effective_sizes(self, alpha: float) -> tuple[Floats, Floats]:
        sizes, places = self._distinct_sizes
        sums, squares = effective_counts(sizes, np.array([1 / alpha]))
        return sums[places], squares[places]

    @cached_property
    def _distinct_sizes(self) -> tuple[Floats, Indices]:
        return np.unique(self._sizes, return_inverse=True)

    def _expected_information(self, eta: Floats) -> JointInformation:
        """The covariances of the scores."""
        (a, b), (over_p, over_q, _) = self._shapes(eta, self.alpha), self.link.slopes(eta)
        n = self._effective_sizes(self.alpha)[0]

        def products(rows: Indices, y: Floats, z: Floats) -> Floats:
            y, z = effective_count(y, a[rows]), effective_count(z, b[rows])
            of_eta, of_alpha = y * over_p[rows] - z * over_q[rows], n[rows] - y - z
            return np.array([of_eta**2, of_eta * of_alpha, of_alpha**2])

        weights, cross, extra = self._copies * distribution.expectations(
            products, self._sizes, a, b
        )
        return JointInformation(weights, cross, float(extra.sum()), np.zeros(len(eta)))

    # The dispersion.

    @staticmethod
    def reported(alpha: float) -> tuple[float, float]:
        return (1.0, 0.0) if math.isinf(alpha) else (alpha / (1 + alpha), alpha / (1 + alpha) ** 2)

    def largest_size(self, eta: Floats) -> float:
        return float(self._sizes.max())

    def dispersion_likelihood(self, eta: Floats) -> DispersionLikelihood:
        def derivatives(alpha: float) -> tuple[float, float]:
            y, y2, z, z2, n, n2 = self._effective_counts(eta, alpha)
            score = float((n - y - z).sum())
            return score, score + float((y2 + z2 - n2).sum())

        def by_moments() -> float:
            """One step of Fisher scoring from 0."""
            (y, z), n = self._outcomes, self._sizes
            p, q = np.maximum(self.link.inverse(eta), 1e-100)
            excess = self._copies @ (y * (y - 1) / p + z * (z - 1) / q - n * (n - 1))
            return min(float(excess / (self._copies @ (n * (n - 1)) or 1)), 1.0)

        return DispersionLikelihood(derivatives, by_moments)

    def notes(self) -> list[str]:
        if self.alpha:
            return []
        return [
            "The proportions vary no more than binomial ones would, so rho is 0, and the "
            "estimates are those of the binomial model."
        ]

    # What only the binomial family offers.

    firth_adjusted = Family.firth_adjusted
    in_statsmodels = Family.in_statsmodels
