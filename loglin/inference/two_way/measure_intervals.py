"""Confidence intervals for measures of association and agreement.

The modified score interval holds the measure's value at all cell probabilities that X², or else
G², does not reject. Each alone fails near the end of a range: X² when a rare kind of case has
been seen once or twice, and G² when it has not been seen.

Counts are tables × rows × columns, and limits are 2 × tables.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, chdtri, chndtrinc, gammaln, xlogy

from loglin.engine.arrays import Floats
from loglin.inference.two_way import measures
from loglin.inference.two_way.confidence_region import Regions, maximize
from loglin.inference.two_way.measures import Measure, WithGradient, standard_error, value_of
from loglin.results.tails import critical

METHODS = ("auto", "modified_score", "wald")
_MANY_CELLS = 900
"""Past this, no cell matters much, and a measure is close to its tangent."""
_POOLS = 500
LARGE_SAMPLE = 100
_CLOSE = 0.25
"""In standard errors. An interval shifted this far still covers 94.3% of the time, for 95%."""


@dataclass(frozen=True)
class IntervalRule:
    """How a measure's limits are found. For one such as kappa or gamma, by tests on 1 df."""

    measure: Measure

    @np.errstate(all="ignore")
    def modified_score_limits(self, counts: Floats, level: float) -> Floats:
        bounds, estimates = self._critical_values(counts, level), value_of(self.measure, counts)
        if counts[0].size > _MANY_CELLS:
            each = zip(counts, estimates, bounds.T, strict=True)
            low, high = np.hstack([self._linearized_extremes(*table) for table in each])
        else:
            low, high = self._extremes(counts, bounds)
        low = self._adjusted_low(np.fmin(low, estimates), counts, level)
        return np.array([low, np.fmax(high, estimates)])

    def _linearized_extremes(self, table: Floats, estimate: float, bounds: Floats) -> Floats:
        """Search on the measure's tangent, for which cells of like slope can be pooled."""
        slopes = self.measure(table)[1] * table.sum()
        finite, occupied = slopes[np.isfinite(slopes)], table > 0
        if not finite.size or np.ptp(finite) < 1e-9:
            # There is no tangent at exact independence, or it is flat.
            return self._extremes(table[None], bounds[:, None])
        counts, slopes = table[occupied], slopes[occupied]
        pools = np.rint((slopes - slopes.min()) / (np.ptp(slopes) + 1e-9) * _POOLS).astype(np.intp)
        totals, sums = np.bincount(pools, counts), np.bincount(pools, counts * slopes)
        # Of the empty cells, only the steepest in each direction can gain probability.
        pooled = np.append(totals[totals > 0], [0, 0]).astype(np.float64)[None, None]
        slopes = np.append(sums[totals > 0] / totals[totals > 0], [finite.min(), finite.max()])

        def tangent(p: Floats) -> WithGradient:
            return estimate + (p @ slopes)[..., None], np.broadcast_to(slopes, p.shape)

        return IntervalRule(tangent)._extremes(pooled, bounds[:, None])

    def _critical_values(self, counts: Floats, level: float) -> Floats:
        """The bounds on X² and G², for each limit of each table."""
        return np.full((2, len(counts)), critical(level) ** 2)

    def _objectives(self, counts: Floats) -> list[Measure]:
        """What to search on, in turn."""
        return [self.measure]

    def _adjusted_low(self, low: Floats, counts: Floats, level: float) -> Floats:
        return low

    def _extremes(self, counts: Floats, bounds: Floats) -> Floats:
        """The least and greatest values that X² or G² allows."""
        # The searches are starts × (X², G²) × tables, and only the first start is for the least.
        leanings = np.array([np.zeros_like(counts), *self._upward_leanings(counts)])
        upward = np.arange(len(leanings)) > 0
        shape = (len(leanings), 2, len(counts))

        def for_each_search(values: np.ndarray) -> np.ndarray:
            full = np.broadcast_to(values, shape + values.shape[3:])
            return full.reshape(-1, *values.shape[3:])

        regions = Regions.around(
            for_each_search(counts[None, None]),
            for_each_search(bounds[upward.astype(int), None]),
            for_each_search(np.array([[True], [False]])),
        )
        signs = for_each_search(np.where(upward, 1.0, -1.0)[:, None, None])
        p = maximize(self._objectives(counts), regions, signs, for_each_search(leanings[:, None]))
        values = value_of(self.measure, p).reshape(shape)
        return np.array([values[0].min(0), values[1:].max((0, 1))])

    def _upward_leanings(self, counts: Floats) -> list[Floats]:
        """For each search for the upper limit, the cell that its start favours, if any."""
        return [np.zeros_like(counts)]


class _UnsignedRule(IntervalRule):
    """For a measure that rises in every direction from independence."""

    def _upward_leanings(self, counts: Floats) -> list[Floats]:
        """It rises fastest where the rarest levels meet, even if the counts lean the other way."""
        expected = _independence(counts)[2].reshape(len(counts), -1)
        rarest = np.arange(expected.shape[1]) == expected.argmin(1)[:, None]
        return [np.zeros_like(counts), rarest.reshape(counts.shape).astype(np.float64)]


class PearsonRule(_UnsignedRule):
    """For a multiple of √X², such as Cramér's V, which noise in any direction raises."""

    def _adjusted_low(self, low: Floats, counts: Floats, level: float) -> Floats:
        rows, columns, expected = _independence(counts)
        x2 = ((counts - expected) ** 2 / expected).sum((1, 2))
        df = (counts.shape[1] - 1) * (counts.shape[2] - 1)
        # What noise adds to X² is df under independence, and 0 if one factor fixes the other.
        others = [
            np.where(totals > 1, np.minimum((totals - counts) / np.maximum(totals - 1, 1e-9), 1), 1)
            for totals in (rows, columns)
        ]
        noise = (counts / expected * others[0] * others[1]).sum((1, 2))
        signal = np.where(chdtrc(df, x2) < (1 - level) / 2, _signal_share(x2, noise, level), 0)
        return np.maximum(low, 0) * np.sqrt(signal)


class ContingencyRule(PearsonRule):
    """For the contingency coefficient, φ/√(1 + φ²), whose bias is taken out on the scale of φ."""

    def _adjusted_low(self, low: Floats, counts: Floats, level: float) -> Floats:
        low = np.maximum(low, 0)
        phi = super()._adjusted_low(low / np.sqrt(1 - low**2), counts, level)
        return phi / np.sqrt(1 + phi**2)


class UncertaintyRule(_UnsignedRule):
    """For an uncertainty coefficient, which is G² over an entropy, and so is raised by noise."""

    def _adjusted_low(self, low: Floats, counts: Floats, level: float) -> Floats:
        rows, columns, expected = _independence(counts)
        g2 = np.maximum(2 * xlogy(counts, counts / expected).sum((1, 2)), 0)
        cells, by_row, by_column = (
            _mean_deviance(means).sum((1, 2)) for means in (expected, rows, columns)
        )
        return np.maximum(low, 0) * _signal_share(g2, cells - by_row - by_column + 1, level)


def _independence(counts: Floats) -> tuple[Floats, Floats, Floats]:
    """The row totals, the column totals and the expected counts."""
    rows, columns = counts.sum(2, keepdims=True), counts.sum(1, keepdims=True)
    return rows, columns, rows / rows.sum(1, keepdims=True) * columns


def _mean_deviance(means: Floats) -> Floats:
    """The expected deviance of a Poisson count. It rises from 0 to 1.16, and settles at 1."""
    grid, y = np.geomspace(1e-6, 50, 120), np.arange(130.0)[:, None]
    probabilities = np.exp(xlogy(y, grid) - grid - gammaln(y + 1))
    excess = (probabilities * 2 * xlogy(y, y / grid)).sum(0)
    return np.where(means < grid[-1], np.interp(means, grid, excess), 1 + 1 / (6 * means))


def _signal_share(statistics: Floats, df: Floats, level: float) -> Floats:
    """The lower limit of a chi-square's noncentrality, over what it would be with no bias."""
    df, tail = np.maximum(df, 1), (1 - level) / 2
    unbiased = np.maximum(np.sqrt(statistics) - critical(level), 1e-9) ** 2
    # The root of a large noncentral chi-square is close to normal, and the exact inverse is slow.
    lower = unbiased - (df - 1)
    significant = chdtrc(df, statistics) < tail
    exact = significant & (statistics < 1e5)
    lower[exact] = chndtrinc(statistics[exact], df[exact], 1 - tail)
    return np.where(significant, np.clip(lower / unbiased, 0, 1), 0)


@dataclass(frozen=True)
class LambdaRule(IntervalRule):
    """For Goodman and Kruskal's lambda, which has a corner wherever two categories tie as the mode.

    Choosing the larger of two close cells raises it, and of two close totals lowers it. So each
    such rival adds a degree of freedom to the test at the lower or the upper limit.
    """

    axis: int | None

    @property
    def _axes(self) -> tuple[int, ...]:
        return (-1, -2) if self.axis is None else (self.axis,)

    def _critical_values(self, counts: Floats, level: float) -> Floats:
        cells = sum(_rivals(counts, axis) for axis in self._axes)
        totals = sum(_rivals(counts.sum(-3 - axis, keepdims=True), axis) for axis in self._axes)
        return chdtri(1 + np.array([cells, totals]) / 2, 1 - level)

    def _objectives(self, counts: Floats) -> list[Measure]:
        """A search would stall at a corner, or where lambda is flat at 0, so round those off."""
        root_n = np.sqrt(counts.sum() / len(counts))
        rounded = partial(measures.goodman_kruskal_lambda, self.axis)
        return [partial(rounded, power=1 + factor * root_n) for factor in (1, 8, 64)]

    def _adjusted_low(self, low: Floats, counts: Floats, level: float) -> Floats:
        """The search only nears 0, so try a table in which no cell beats the marginal mode."""
        tied = counts
        for axis in self._axes:
            mode = counts.sum(-3 - axis, keepdims=True).argmax(axis, keepdims=True)
            pooled = tied >= np.take_along_axis(tied, mode, axis)
            means = (tied * pooled).sum(axis, keepdims=True) / pooled.sum(axis, keepdims=True)
            tied = np.where(pooled, means, tied)
        x2 = np.nansum((counts - tied) ** 2 / tied, (1, 2))
        accepted = x2 <= self._critical_values(counts, level)[0]
        return np.where(accepted & (value_of(self.measure, tied) < 1e-12), 0, low)


def _rivals(counts: Floats, axis: int) -> NDArray[np.intp]:
    """How many counts, other than the largest along `axis`, are within two errors of it."""
    largest = counts.max(axis, keepdims=True)
    close = (counts > 0) & (largest - counts <= 2 * np.sqrt(largest + counts))
    return (close.sum(axis) - 1).sum(-1)


class Intervals(NamedTuple):
    se: Floats
    limits: Floats
    is_wald: NDArray[np.bool_]


def intervals(rule: IntervalRule, counts: Floats, level: float, method: str) -> Intervals:
    """Two-sided intervals. Wald limits are not clipped, and are NaN where se is."""
    totals, se = counts.sum((1, 2)), standard_error(rule.measure, counts)
    # At the end of a measure's range the delta method gives 0, which is no standard error.
    se = np.where(se * np.sqrt(totals) > 1e-9, se, np.nan)
    wald = value_of(rule.measure, counts) + np.outer([-1, 1], critical(level) * se)
    if method == "wald":
        return Intervals(se, wald, np.full(len(counts), True))
    score = rule.modified_score_limits(counts, level)
    agree = ((np.abs(score - wald) <= _CLOSE * se) & ((score > 0) == (wald > 0))).all(0)
    is_wald = agree & (totals >= LARGE_SAMPLE) & (method == "auto")
    return Intervals(se, np.where(is_wald, wald, score), is_wald)
