"""What the binomial and multinomial families share: they are Poisson counts given their totals."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import (
    deviance_parts_despite_underflow,
    pearson_parts,
    saturated_poisson,
)
from loglin.engine.families.base import Family
from loglin.engine.families.tails import Tails, binomial_tails
from loglin.errors import ModelError


@dataclass(frozen=True)
class CategoricalFamily(Family):
    canonical_link: ClassVar[str | None] = "logit"
    loglinear = True

    @abstractmethod
    def log_means(self, eta: Floats) -> Floats:
        """Right even where the means underflow."""

    def unit_deviance(self, eta: Floats, means: Floats) -> Floats:
        return deviance_parts_despite_underflow(self.counts, means, lambda: self.log_means(eta))

    def pearson_parts(self, means: Floats) -> Floats:
        return pearson_parts(self.counts, means)

    def tails(self, counts: Floats, means: Floats) -> Tails:
        return binomial_tails(counts, means)


def saturated_terms(counts: Floats, frequency: Floats | None) -> float:
    """The saturated Poisson log-likelihood. That of the cells less that of their totals is ours."""
    if frequency is None:
        return float(saturated_poisson(counts).sum())
    return float(
        (frequency * saturated_poisson(counts / np.where(frequency > 0, frequency, 1))).sum()
    )


def draw_multinomial(
    counts: Floats, means: Floats, draws: int, random: np.random.Generator
) -> np.ndarray:
    """Draws × groups × cells. Each group keeps its total count."""
    totals = counts.sum(axis=1)
    if not np.allclose(totals, totals.round(), rtol=1e-12, atol=1e-9):
        raise ModelError("The fixed totals are not whole numbers, so no sample can match them.")
    sums = means.sum(axis=1, keepdims=True)
    probabilities = means / np.where(sums > 0, sums, 1)
    return random.multinomial(totals.round().astype(np.int64), probabilities, (draws, len(totals)))


def refuse_exposure(exposure: Any) -> None:
    if np.ndim(exposure):
        raise ModelError(
            "exposure= is for counts of events. For a binomial model with the cloglog link, "
            "add offset(log(exposure)) to the formula."
        )
