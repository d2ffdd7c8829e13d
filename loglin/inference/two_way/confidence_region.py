"""The extreme value of a measure among the cell probabilities that X² or G² does not reject.

Take two raters who agree on all 20 cases, 10 in each category. The probabilities

    0.419  0.081
    0.081  0.419

have X² = 3.84 against those counts, and a kappa of 0.678. None with so small an X² has a lower
kappa, so that is the 95% score limit. For a proportion, the same rule gives Wilson's interval.

The region is convex. Each step maximises the measure's linear approximation over it, and moves
toward the answer (the Frank-Wolfe method). Many regions are searched at once, a row for each.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loglin.engine.arrays import Floats
from loglin.inference.two_way.measures import Measure

_MAX_STEPS = 60
_CELL_STEPS = 30_000
"""Bounds cells × steps. With many cells the measure is nearly linear, and few steps serve."""
_TOLERANCE = 1e-6
"""The gain, as a fraction of the distance covered, at which a search stops."""


class Regions(NamedTuple):
    """With observed proportions q, the probabilities p at which mean(q/p) ≤ 1 + `slack`.

    The mean is weighted by q. It is arithmetic for Pearson's X², and geometric for G².
    """

    observed: Floats
    """Regions × cells. The other two have one column."""
    slack: Floats
    pearson: NDArray[np.bool_]

    @classmethod
    def around(cls, counts: Floats, bounds: Floats, pearson: NDArray[np.bool_]) -> "Regions":
        """Where each table's X² (if `pearson`) or G² is no more than its bound."""
        totals = counts.sum((1, 2))
        slack = np.where(pearson, bounds / totals, np.expm1(np.minimum(bounds / totals / 2, 50)))
        observed = counts.reshape(len(counts), -1) / totals[:, None]
        return cls(observed, slack[:, None], pearson[:, None])

    def take(self, rows: NDArray[np.intp]) -> "Regions":
        return Regions(self.observed[rows], self.slack[rows], self.pearson[rows])

    def interior_point(self, leanings: Floats) -> Floats:
        """It has no empty cell and no symmetry, either of which can make a gradient vanish."""
        uneven = 1 + 0.2 * np.sin(np.arange(self.observed.shape[1])[None] ** 2.0)
        added = _normalized(_normalized(uneven) + 20 * leanings)
        # No probability falls by more than the factor 1 + slack, so the point is in the region.
        return (self.observed + self.slack * added) / (1 + self.slack)

    def linear_maximum(self, slopes: Floats, shares: Floats) -> Floats:
        """Maximise Σ slope × p, where the empty cells divide their probability by `shares`.

        By Lagrange's method, q/p is proportional to √(μ - slope) for X², and to μ - slope for G².
        The empty cells get probability only if their slope would exceed μ, and then μ is that.
        """
        occupied = self.observed > 0
        top = np.where(occupied, slopes, -np.inf).max(1, keepdims=True)
        gaps = (top - slopes) / _spread(slopes)
        empty_offset = -_sum(shares * gaps)
        gaps = np.where(occupied, gaps, 0)
        offset = self._offset_at_boundary(gaps)
        p, excess = self._candidate(gaps + np.maximum(offset, empty_offset))
        kept = np.where(empty_offset > offset, np.minimum((1 + excess) / (1 + self.slack), 1), 1)
        return kept * p + (1 - kept) * shares

    def _candidate(self, distances: Floats) -> tuple[Floats, Floats]:
        """The probabilities for these values of μ - slope, and their mean(q/p) - 1."""
        p = _normalized(self.observed / np.where(self.pearson, np.sqrt(distances), distances))
        # Each sum is of terms that cannot be negative, so it keeps its digits when n is huge.
        change = np.where(self.observed > 0, p / self.observed - 1, 0)
        x2 = _sum(self.observed * change**2 / (1 + change))
        half_g2 = _sum(self.observed * (change - np.log1p(change)))
        return p, np.where(self.pearson, x2, np.expm1(half_g2))

    def _offset_at_boundary(self, gaps: Floats) -> Floats:
        """How far μ is above the top slope, if the cells with cases alone use all the slack.

        On logarithmic scales the excess is nearly linear in that offset, which suits secants.
        """
        mean = _sum(self.observed * gaps)
        variance = _sum(self.observed * (gaps - mean) ** 2)
        unsolved = variance > 1e-24
        large_sample = np.sqrt(variance / self.slack / np.where(self.pearson, 4, 2))
        offset = np.where(unsolved, np.maximum(large_sample - mean, large_sample / 4), 1e-12)
        first_slope = np.minimum(-2 * offset / (offset + mean), -0.5)
        error = step = np.full_like(offset, np.nan)
        for _ in range(30):
            last_error, error = error, np.log(self._candidate(gaps + offset)[1] / self.slack)
            secant = (error - last_error) / step
            slope = np.where(np.isfinite(secant), np.clip(secant, -2, -0.02), first_slope)
            step = np.where(unsolved, np.clip(-error / slope, -4, 4), 0)
            offset = offset * np.exp(step)
            unsolved &= (np.abs(error) > 1e-5) & (offset > 1e-12)
            if not unsolved.any():
                break
        return offset


@np.errstate(all="ignore")
def maximize(
    measures: Sequence[Measure], regions: Regions, signs: Floats, leanings: Floats
) -> Floats:
    """The probabilities that maximise sign × the last measure in each region, by a local search.

    Any measures before it are smoother forms, each of which gives the next its start. The first
    start favours the cells marked 1 in `leanings`, which like the result is regions × the table.
    """
    shape = leanings.shape[1:]
    p = regions.interior_point(leanings.reshape(len(leanings), -1))
    steps = int(np.clip(_CELL_STEPS // p.shape[1], 2, _MAX_STEPS))
    for measure in measures:
        p = _ascend(measure, shape, signs, regions, p, max(steps // len(measures), 1))
    return p.reshape(leanings.shape)


def _ascend(
    measure: Measure,
    shape: tuple[int, ...],
    signs: Floats,
    regions: Regions,
    start: Floats,
    steps: int,
) -> Floats:
    def objective(p: Floats, sign: Floats) -> tuple[Floats, Floats]:
        value, gradient = measure(p.reshape(-1, *shape))
        gradient = np.where(np.isfinite(gradient), gradient, 0).reshape(p.shape)
        return sign * value[:, 0, 0], sign[:, None] * gradient

    p, active = start.copy(), np.arange(len(start))
    values, gradients = objective(p, signs)
    first_values, rates = values.copy(), np.full((len(p), 1), 2.0)
    shares = _normalized(np.where(regions.observed > 0, 0, p + 1e-30))
    for _ in range(steps):
        here, slopes, rate, region = (
            p[active],
            gradients[active],
            rates[active],
            regions.take(active),
        )
        new_shares = _tilted(shares[active], slopes, rate)
        trial = here + np.minimum(rate, 1) * (region.linear_maximum(slopes, new_shares) - here)
        value, gradient = objective(trial, signs[active])
        gain, promised = value - values[active], (slopes * (trial - here)).sum(1)
        better = gain >= 0
        moved = active[better]
        p[moved], values[moved], gradients[moved] = trial[better], value[better], gradient[better]
        progressing = promised > _TOLERANCE * np.abs(values - first_values)[active] + 1e-13
        shares[active[better | ~progressing]] = new_shares[better | ~progressing]
        # Under a third of the promised gain means that the step was too long.
        rates[active, 0] *= np.where((gain > promised / 3) | ~progressing, 2, 0.3)
        active = active[progressing | _steeper_cell_waits(slopes, new_shares)]
        if not active.size:
            break
    return p


def _tilted(shares: Floats, slopes: Floats, rate: Floats) -> Floats:
    """Shift the empty cells' shares toward the steeper ones.

    The linear maximum would give all to one cell, and the search would zigzag between them.
    """
    empty_slopes = np.where(shares > 0, slopes, -np.inf)
    shortfall = (empty_slopes - empty_slopes.max(1, keepdims=True)) / _spread(slopes)
    tilted = shares * np.exp(np.sqrt(shares.shape[1]) * rate * shortfall)
    return _normalized(np.where(shares > 0, np.maximum(_normalized(tilted), 1e-12), 0))


def _steeper_cell_waits(slopes: Floats, shares: Floats) -> NDArray[np.bool_]:
    """Whether the steepest cell is an empty one that the shares have yet to reach."""
    steepest = np.take_along_axis(shares, slopes.argmax(1)[:, None], 1) > 0
    behind = slopes.max(1, keepdims=True) - _sum(shares * slopes) > 0.01 * _spread(slopes)
    return (steepest & behind)[:, 0]


def _sum(values: Floats) -> Floats:
    return values.sum(1, keepdims=True)


def _normalized(weights: Floats) -> Floats:
    return weights / np.maximum(_sum(weights), 1e-300)


def _spread(slopes: Floats) -> Floats:
    return np.ptp(slopes, axis=1, keepdims=True) + 1e-300
