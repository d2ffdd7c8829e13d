"""The likelihoods of an ordered response with J outcomes, from J - 1 linear predictors ηⱼ.

With F the inverse of the link, a cumulative model has P(Y ≤ j) = F(ηⱼ), and a continuation-ratio
model P(Y = j | Y ≥ j) = F(ηⱼ). Only the cells that hold cases enter the likelihood, each with a
row for every predictor that its probability depends on. The cells come in order of outcome.
"""

from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.cell_statistics import UNDERFLOW
from loglin.engine.designs.stacked import StackedDesign
from loglin.engine.families.links import Link
from loglin.engine.likelihood.problem import Likelihood

_FAR = 1e100
"""As good as infinite for every link, and safe to multiply by 0."""

Pairs = list[tuple[int, int, Floats]]
"""Pairs of thresholds, with each unit's entry of the information for them."""


class Run(NamedTuple):
    """The rows of one predictor, for the cells of one outcome: a part of the design."""

    outcome: int
    threshold: int


@dataclass(frozen=True)
class OrdinalLikelihood(Likelihood):
    link: Link
    counts: Floats
    """Of each cell."""
    sizes: Indices
    """The number of cells of each outcome."""

    @property
    @abstractmethod
    def runs(self) -> list[Run]:
        """The parts of the design, in order."""

    @abstractmethod
    def starting_thresholds(self, totals: Floats) -> Floats:
        """The η that give the outcomes these relative frequencies."""

    @abstractmethod
    def log_probabilities(self, eta: Floats) -> Floats:
        """Units × outcomes, from units × thresholds."""

    @abstractmethod
    def impossible(self, eta: Floats) -> Mask:
        """Units × outcomes: where the probability is exactly 0, and has not only underflowed."""

    @abstractmethod
    def slopes(self, eta: Floats, outcome: int) -> Floats:
        """The derivatives of one outcome's log-probability in η, which is units × thresholds."""

    @abstractmethod
    def expected_information(self, eta: Floats, means: Floats) -> Pairs:
        """`means` is units × outcomes."""

    @abstractmethod
    def unit_derivatives(
        self, eta: Floats, counts: Floats, weights: Floats
    ) -> tuple[Floats, Pairs]:
        """The scores of `counts` in η, and the observed information of other counts, `weights`."""

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *np.cumsum(self.sizes).tolist()]

    @cached_property
    def cell_of_row(self) -> Indices:
        return np.concatenate([np.arange(*self._starts[j : j + 2]) for j, _ in self.runs])

    @property
    def threshold_of_row(self) -> Indices:
        return np.repeat([k for _, k in self.runs], [self.sizes[j] for j, _ in self.runs])

    @cached_property
    def _stops(self) -> np.ndarray:
        """Whether each row's threshold is the one just above its outcome."""
        return np.repeat([j == k for j, k in self.runs], [self.sizes[j] for j, _ in self.runs])

    def recession_signs(self, eta: Floats) -> np.ndarray:
        return np.where(self._stops, 1, -1)


@dataclass(frozen=True)
class Cumulative(OrdinalLikelihood):
    """A cell's probability is F(upper) - F(lower). All the upper rows come first."""

    _latest: list[tuple[Floats, "_Interval"]] = field(default_factory=list, repr=False)
    """The derivatives are asked for at the η whose likelihood was found last."""

    @cached_property
    def runs(self) -> list[Run]:
        thresholds = range(len(self.sizes) - 1)
        return [Run(k, k) for k in thresholds] + [Run(k + 1, k) for k in thresholds]

    def starting_thresholds(self, totals: Floats) -> Floats:
        return self.link.forward(totals.cumsum()[:-1] / totals.sum(), _above(totals) / totals.sum())

    def log_likelihood(self, eta: Floats) -> float:
        interval = self._interval(eta)
        self._latest[:] = [(eta, interval)]
        return float(self.counts @ interval.log_probability)

    def derivatives(self, design: StackedDesign, eta: Floats) -> tuple[Floats, Floats]:
        latest, self._latest[:] = self._latest[:], []
        interval = latest[0][1] if latest and latest[0][0] is eta else self._interval(eta)
        (b, bend_below), (a, bend_above) = interval.densities()
        na, nb = self.counts * a, self.counts * b
        starts, thresholds = self._starts, len(self.sizes) - 1
        upper, lower = np.maximum(na * (a - bend_above), 0), np.maximum(nb * (b + bend_below), 0)
        pairs = []
        for k in range(thresholds):
            below, above = slice(*starts[k : k + 2]), slice(*starts[k + 1 : k + 3])
            pairs += [(k, k, upper[below]), (thresholds + k, thresholds + k, lower[above])]
            if k:
                pairs.append((k, thresholds + k - 1, -na[below] * b[below]))
        return np.concatenate([na[: starts[-2]], -nb[starts[1] :]]), design.paired_gram(pairs)

    def _interval(self, eta: Floats) -> "_Interval":
        first, last = np.full(self.sizes[0], -_FAR), np.full(self.sizes[-1], _FAR)
        upper, lower = np.split(eta.clip(-_FAR, _FAR), [self._starts[-2]])
        return _Interval(self.link, np.concatenate([first, lower]), np.concatenate([upper, last]))

    def log_probabilities(self, eta: Floats) -> Floats:
        outcomes = range(eta.shape[1] + 1)
        return np.column_stack([self._of_outcome(eta, j).log_probability for j in outcomes])

    def impossible(self, eta: Floats) -> Mask:
        padded = np.pad(eta, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        lower, upper = padded[:, :-1], padded[:, 1:]
        return (lower == upper) | (lower == np.inf) | (upper == -np.inf)

    def slopes(self, eta: Floats, outcome: int) -> Floats:
        (below, _), (above, _) = self._of_outcome(eta, outcome).densities()
        padded = np.zeros((len(eta), eta.shape[1] + 2))
        padded[:, outcome], padded[:, outcome + 1] = -below, above
        return padded[:, 1:-1]

    def expected_information(self, eta: Floats, means: Floats) -> Pairs:
        diagonal, pairs = np.zeros((eta.shape[1] + 2, len(eta))), []
        for j, mean in enumerate(means.T):
            b, a = (np.where(mean > 0, end, 0) for end, _ in self._of_outcome(eta, j).densities())
            diagonal[j : j + 2] += mean * b * b, mean * a * a
            if 0 < j < eta.shape[1]:
                pairs.append((j - 1, j, -mean * a * b))
        return [(k, k, weights) for k, weights in enumerate(diagonal[1:-1])] + pairs

    def unit_derivatives(
        self, eta: Floats, counts: Floats, weights: Floats
    ) -> tuple[Floats, Pairs]:
        scores, diagonal = np.zeros((2, eta.shape[1] + 2, len(eta)))
        pairs = []
        for j, (count, weight) in enumerate(zip(counts.T, weights.T, strict=True)):
            (b, bend_below), (a, bend_above) = self._of_outcome(eta, j).densities()
            b, a = np.where(weight > 0, (b, a), 0)
            scores[j : j + 2] += -count * b, count * a
            diagonal[j : j + 2] += weight * b * (b + bend_below), weight * a * (a - bend_above)
            if 0 < j < eta.shape[1]:
                pairs.append((j - 1, j, -weight * a * b))
        return scores[1:-1].T, [(k, k, each) for k, each in enumerate(diagonal[1:-1])] + pairs

    def _of_outcome(self, eta: Floats, outcome: int) -> "_Interval":
        lower = eta[:, outcome - 1] if outcome else np.full(len(eta), -np.inf)
        upper = eta[:, outcome] if outcome < eta.shape[1] else np.full(len(eta), np.inf)
        return _Interval(self.link, lower.clip(-_FAR, _FAR), upper.clip(-_FAR, _FAR))


class _Interval:
    """F(upper) - F(lower) as a tail area times 1 - r, with r the ratio of the two ends' tails.

    The tail is the one in which the interval lies, so no digit is lost far out on either side.
    """

    @np.errstate(all="ignore")
    def __init__(self, link: Link, lower: Floats, upper: Floats) -> None:
        self.link, self.lower, self.upper = link, lower, upper
        self.high = high = lower + upper > 0
        (p_lower, q_lower), (p_upper, q_upper) = link.inverse(lower), link.inverse(upper)
        tail = np.where(high, q_lower, p_upper)
        self.ratio, logs = np.where(high, q_upper, p_lower) / tail, np.log(tail)
        if (lost := np.flatnonzero(tail < UNDERFLOW)).size:
            (p_lower, q_lower), (p_upper, q_upper) = link.logs(lower[lost]), link.logs(upper[lost])
            logs[lost] = np.where(high[lost], q_lower, p_upper)
            self.ratio[lost] = np.exp(np.where(high[lost], q_upper, p_lower) - logs[lost])
        self.log_probability = logs + np.log1p(-self.ratio)

    @np.errstate(all="ignore")
    def densities(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """At the lower end and at the upper: F' over the probability, and F'' / F'."""
        high, ratio, rest = self.high, self.ratio, 1 - self.ratio
        over_p, over_q, bend_below = self.link.slopes(self.lower)
        below = np.where(high, over_q, over_p * ratio) / rest
        over_p, over_q, bend_above = self.link.slopes(self.upper)
        above = np.where(high, over_q * ratio, over_p) / rest
        return (below, bend_below), (above, bend_above)


@dataclass(frozen=True)
class Continuation(OrdinalLikelihood):
    """A case passes each threshold below its outcome, and stops at the next: a binary row each."""

    @cached_property
    def runs(self) -> list[Run]:
        outcomes = len(self.sizes)
        return [Run(j, k) for j in range(outcomes) for k in range(min(j + 1, outcomes - 1))]

    @cached_property
    def _weights(self) -> Floats:
        return self.counts[self.cell_of_row]

    def starting_thresholds(self, totals: Floats) -> Floats:
        reached = totals[:-1] + _above(totals)
        return self.link.forward(totals[:-1] / reached, _above(totals) / reached)

    def log_likelihood(self, eta: Floats) -> float:
        return float(self._weights @ np.where(self._stops, *self.link.logs(eta.clip(-_FAR, _FAR))))

    def derivatives(self, design: StackedDesign, eta: Floats) -> tuple[Floats, Floats]:
        over_p, over_q, bend = self.link.slopes(eta.clip(-_FAR, _FAR))
        slopes = np.where(self._stops, over_p, -over_q)
        scores = self._weights * slopes
        return scores, design.gram(np.maximum(scores * (slopes - bend), 0))

    @np.errstate(all="ignore")
    def log_probabilities(self, eta: Floats) -> Floats:
        stop, go_on = self.link.logs(eta.clip(-_FAR, _FAR))
        return np.pad(go_on.cumsum(axis=1), ((0, 0), (1, 0))) + np.pad(stop, ((0, 0), (0, 1)))

    def impossible(self, eta: Floats) -> Mask:
        unreached = np.logical_or.accumulate(eta == np.inf, axis=1)
        return np.pad(unreached, ((0, 0), (1, 0))) | np.pad(eta == -np.inf, ((0, 0), (0, 1)))

    @np.errstate(all="ignore")
    def slopes(self, eta: Floats, outcome: int) -> Floats:
        over_p, over_q, _ = self.link.slopes(eta.clip(-_FAR, _FAR))
        steps = np.arange(eta.shape[1]) - outcome
        return np.where(steps < 0, -over_q, np.where(steps == 0, over_p, 0))

    def expected_information(self, eta: Floats, means: Floats) -> Pairs:
        over_p, over_q, _ = self.link.slopes(eta.clip(-_FAR, _FAR))
        reached = means[:, ::-1].cumsum(axis=1)[:, :0:-1]
        return [(k, k, weights) for k, weights in enumerate((reached * over_p * over_q).T.copy())]

    def unit_derivatives(
        self, eta: Floats, counts: Floats, weights: Floats
    ) -> tuple[Floats, Pairs]:
        over_p, over_q, bend = self.link.slopes(eta.clip(-_FAR, _FAR))
        scores = counts[:, :-1] * over_p - _above(counts.T).T * over_q
        stopping, going_on = over_p * (over_p - bend), over_q * (over_q + bend)
        diagonal = weights[:, :-1] * stopping + _above(weights.T).T * going_on
        return scores, [(k, k, each) for k, each in enumerate(diagonal.T.copy())]


def _above(totals: Floats) -> Floats:
    return totals[::-1].cumsum(axis=0)[-2::-1]
