"""The binomial family."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import betaln

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import UNDERFLOW
from loglin.engine.families.base import Edges, Response
from loglin.engine.families.categorical import (
    CategoricalFamily,
    draw_multinomial,
    refuse_exposure,
    saturated_terms,
)
from loglin.engine.families.links import LEAST_CURVATURE, LINKS, Link
from loglin.engine.threads import in_threads

_FEWEST_RUNS, _ROWS_IN_RUN = 8, 2**15

_STEEPEST = 1e150


@dataclass(frozen=True)
class Binomial(CategoricalFamily):
    """`counts` is n × 2: failures, then successes. p is the probability of success, q = 1 - p."""

    name = "binomial"
    title = "binomial"
    response = Response.BINARY
    links: ClassVar[tuple[str, ...]] = ("logit", "probit", "cloglog", "log", "identity")
    has_quasi_form = True

    link: Link = LINKS["logit"]

    @classmethod
    def of(
        cls, counts: Floats, link: str, frequency: Floats | None, exposure: Any, offset: Any
    ) -> tuple[Self, Any]:
        refuse_exposure(exposure)
        return cls(counts, LINKS[link], frequency), offset

    @cached_property
    def trials(self) -> Floats:
        return self.counts[:, 0] + self.counts[:, 1]

    def means(self, eta: Floats) -> Floats:
        p, q = self.link.inverse(eta)
        means = np.empty_like(self.counts, np.float64)  # in the same order in memory, for speed
        np.multiply(self.trials, q, out=means[:, 0])
        np.multiply(self.trials, p, out=means[:, 1])
        return means

    def log_means(self, eta: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.trials[:, None]) + np.column_stack(self.link.logs(eta)[::-1])

    def saturated_log_likelihood(self) -> float:
        cells = saturated_terms(self.counts.T, self.frequency)
        return cells - saturated_terms(self.trials, self.frequency)

    def draw(self, means: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
        return draw_multinomial(self.counts, means, draws, random)

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        """Of many rows, a run at a time, so that the intermediate arrays stay in the cache."""
        if len(eta) < _FEWEST_RUNS * _ROWS_IN_RUN:
            return self._derivatives(eta)
        scores, weights = np.empty_like(eta), np.empty_like(eta)

        def fill(start: int) -> None:
            run = slice(start, start + _ROWS_IN_RUN)
            part = replace(self, counts=self.counts[run], frequency=None)
            scores[run], weights[run] = part._derivatives(eta[run])

        in_threads(fill, range(0, len(eta), _ROWS_IN_RUN))
        return scores, weights

    def _derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        over_p, over_q, curvature = self._slopes(eta)
        successes, failures = self.counts[:, 1] * over_p, self.counts[:, 0] * over_q
        if self.canonical:
            return successes - failures, self.trials * over_p * over_q
        # The observed information: with it the step is Newton's, and cannot oscillate.
        observed = successes * (over_p - curvature) + failures * (over_q + curvature)
        least = LEAST_CURVATURE * (successes * over_p + failures * over_q)
        return successes - failures, np.maximum(observed, least)

    def _slopes(self, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """Finite at an edge too, so that the outcome that was not seen there adds 0."""
        if not self.bounded:
            return self.link.slopes(eta)
        with np.errstate(divide="ignore", over="ignore"):
            over_p, over_q, curvature = self.link.slopes(eta)
        return (
            np.minimum(np.abs(over_p), _STEEPEST),
            np.minimum(np.abs(over_q), _STEEPEST),
            curvature,
        )

    def weights(self, eta: Floats) -> Floats:
        over_p, over_q, _ = self.link.slopes(eta)
        return self.trials * over_p * over_q

    def starting_eta(self) -> Floats:
        q, p = (self.counts + 0.5).T / (self.trials + 1)
        return self.link.forward(p, q)

    def null_eta(self) -> float:
        pooled = replace(self, counts=self.counts.sum(axis=0, keepdims=True))
        return float(pooled.starting_eta()[0])

    def recession_signs(self) -> np.ndarray:
        never, always = self.counts[:, 1] == 0, self.counts[:, 0] == 0
        return (always & self.link.reaches_one).astype(np.int8) - (never & self.link.reaches_zero)

    def eta_scale(self, eta: Floats) -> Floats:
        return super().eta_scale(eta) if self.link.reaches_zero else np.minimum(eta, 1 - eta)

    @property
    def bounded(self) -> bool:
        return not self.link.reaches_one

    @cached_property
    def edges(self) -> Edges | None:
        if not self.bounded:
            return None
        always, never = self.counts.T == 0
        if self.link.reaches_zero:
            return Edges(-np.inf, 0.0, always.astype(np.int8), linear=True)
        return Edges(0.0, 1.0, always.astype(np.int8) - never, linear=False)

    def firth_adjusted(self, eta: Floats, leverage: Floats) -> Self:
        # Firth adds h·curvature/2 to the score. Write that as extra successes and failures.
        over_p, over_q, curvature = self.link.slopes(eta)
        rest = np.zeros_like(eta) if self.canonical else curvature - (over_p - over_q)
        slopes = np.maximum(np.column_stack([over_q, over_p]), UNDERFLOW)
        extra = 1 + np.maximum(np.column_stack([-rest, rest]), 0) / slopes
        return replace(self, counts=self.counts + leverage[:, None] / 2 * extra)

    def overdispersion_evidence(self, means: Floats) -> Floats:
        """The other distribution is the beta-binomial with a correlation of 1/n."""
        copies = 1 if self.frequency is None else np.where(self.frequency > 0, self.frequency, 1)
        (z, y), n = self.counts.T / copies, self.trials / copies
        q, p = np.maximum(means.T / np.maximum(self.trials, UNDERFLOW), UNDERFLOW)
        a, b = np.maximum(n - 1, 1) * [p, q]
        ratios = betaln(a + y, b + z) - betaln(a, b) - y * np.log(p) - z * np.log(q)
        return np.where(n >= 2, copies * ratios, 0)

    def in_statsmodels(self) -> tuple[str, dict[str, float]]:
        return "Binomial", {}
