"""Mantel-Haenszel odds ratios of many 2 × 2 subtables at once.

An array of strata has any leading axes, and then strata × 2 × 2.
"""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from loglin.engine.arrays import Floats
from loglin.inference.stratified.strata import informative
from loglin.inference.two_way.two_by_two import ODDS_RATIO
from loglin.results.tails import critical
from loglin.table.table import Table

LevelPair = tuple[int, int]
"""The positions of two levels of a factor."""

_MOST_CELLS_TO_SCAN = 2_000_000


@dataclass(frozen=True)
class OddsRatio:
    """An estimate with its 95% interval, whose ends are NaN if it has none."""

    estimate: float
    low: float
    high: float

    @property
    def covers_one(self) -> bool:
        return self.low <= 1 <= self.high


@dataclass(frozen=True, eq=False)
class Contrast:
    """Two levels of each of a table's first two factors."""

    table: Table
    rows: LevelPair
    columns: LevelPair

    @property
    def strata(self) -> Floats:
        return two_by_two_subtables(self.table, [self.rows], [self.columns])[0, 0]

    @property
    def common(self) -> OddsRatio:
        return odds_ratio(self.strata)

    @property
    def marginal(self) -> OddsRatio:
        return odds_ratio(summed(self.strata))


@dataclass(frozen=True, eq=False)
class Subtables:
    """The 2 × 2 subtables of a table's first two factors: all, or those of adjacent levels."""

    table: Table
    rows: list[LevelPair]
    columns: list[LevelPair]
    strata: Floats
    """Subtables × strata × 2 × 2."""

    @classmethod
    def of(cls, table: Table) -> "Subtables":
        sizes = table.shape[:2]
        few = sizes[0] * sizes[1] * table.counts.size <= _MOST_CELLS_TO_SCAN
        rows, columns = (
            list(combinations(range(n), 2) if few else pairwise(range(n))) for n in sizes
        )
        strata = two_by_two_subtables(table, rows, columns)
        return cls(table, rows, columns, strata.reshape(-1, *strata.shape[2:]))

    def contrast(self, index: int | np.integer) -> Contrast:
        row, column = divmod(int(index), len(self.columns))
        return Contrast(self.table, self.rows[row], self.columns[column])


def two_by_two_subtables(table: Table, rows: list[LevelPair], columns: list[LevelPair]) -> Floats:
    """Row pairs × column pairs × strata × 2 × 2; NaN at a structural zero.

    A stratum in which a whole row or column is impossible has no odds ratio to bias, so there the
    zeros are 0, and its other cases count in the sum.
    """
    down, across = (np.array(each, np.intp).reshape(-1, 2) for each in (rows, columns))
    counts = np.where(table.structural, np.nan, table.counts).reshape(*table.shape[:2], -1)
    strata = np.moveaxis(counts[down[:, None, :, None], across[None, :, None, :]], -1, 2)
    if table.structural.any():
        impossible = np.isnan(strata)
        lacks_a_level = impossible.all(-1).any(-1) | impossible.all(-2).any(-1)
        some_are_whole = (~impossible).all((-2, -1)).any(-1, keepdims=True)
        strata[impossible & np.expand_dims(lacks_a_level & some_are_whole, (-2, -1))] = 0
    return strata


def summed(strata: Floats) -> Floats:
    """The marginal table, as a single stratum."""
    return strata.sum(axis=-3, keepdims=True)


def _usable(strata: Floats) -> tuple[Floats, Floats]:
    """The strata, with 0 for those that can show no association; and totals, with 2 for those."""
    keep = informative(strata)
    strata = np.where(keep[..., None, None], strata, 0)
    return strata, np.where(keep, strata.sum((-2, -1)), 2)


@np.errstate(all="ignore")
def cmh_z(strata: Floats) -> Floats:
    """The signed root of the Cochran-Mantel-Haenszel statistic, or 0 where there is none."""
    strata, totals = _usable(strata)
    rows, columns = strata.sum(-1), strata.sum(-2)
    excess = (strata[..., 0, 0] - rows[..., 0] * columns[..., 0] / totals).sum(-1)
    variance = (rows.prod(-1) * columns.prod(-1) / (totals**2 * (totals - 1))).sum(-1)
    return np.nan_to_num(excess / np.sqrt(variance))


@np.errstate(all="ignore")
def log_odds_ratio(strata: Floats) -> tuple[Floats, Floats]:
    """The log Mantel-Haenszel odds ratio, and its Robins-Breslow-Greenland variance."""
    strata, totals = _usable(strata)
    (a, b), (c, d) = np.moveaxis(strata, (-2, -1), (0, 1))
    r, s, diagonal = a * d / totals, b * c / totals, (a + d) / totals
    r_sum, s_sum = r.sum(-1, keepdims=True), s.sum(-1, keepdims=True)
    variance = (diagonal / r_sum + (1 - diagonal) / s_sum) * (r / r_sum + s / s_sum) / 2
    return np.log(r_sum / s_sum)[..., 0], variance.sum(-1)


@np.errstate(all="ignore")
def log_odds_ratio_gradient(strata: Floats) -> Floats:
    """The derivative of the log Mantel-Haenszel odds ratio with respect to each count."""
    totals = strata.sum((-2, -1), keepdims=True)
    totals = np.where(totals > 0, totals, 1)
    opposite = strata[..., ::-1, ::-1]
    gradient = np.zeros(strata.shape)
    for sign, diagonal in ((1, np.eye(2)), (-1, 1 - np.eye(2))):
        products = (diagonal * strata * opposite).sum((-2, -1), keepdims=True) / (2 * totals)
        gradient += sign * (diagonal * opposite - products) / totals / summed(products)
    return gradient


def odds_ratio(strata: Floats) -> OddsRatio:
    """The common odds ratio. If one stratum has all the information, with its score interval."""
    estimate, variance = log_odds_ratio(strata)
    useful = strata[informative(strata)]
    if len(useful) == 1:
        low, high = ODDS_RATIO.interval(useful[0], "score", critical(0.95))
    elif np.isinf(estimate):
        low, high = _one_sided_interval(useful)
    else:
        low, high = np.exp(estimate + np.array([-1, 1]) * critical(0.95) * np.sqrt(variance))
    return OddsRatio(float(np.exp(estimate)), float(low), float(high))


def _one_sided_interval(strata: Floats) -> tuple[float, float]:
    """For an estimate R / S of 0 or infinity, the ψ at which (R - ψS)² ≤ z² Var(R - ψS).

    The variance is estimated by ψW, which holds in small strata too (Sato, 1990). For matched pairs
    the interval is Wilson's.
    """
    (a, b), (c, d) = np.moveaxis(strata, (-2, -1), (0, 1))
    n = a + b + c + d
    r, s = (a * d / n).sum(), (b * c / n).sum()
    w = ((a * d * (b + c + 1) + b * c * (a + d + 1)) / n**2).sum()
    limit = (r + s) ** 2 / (critical(0.95) ** 2 * w)
    return (limit, np.inf) if r else (0.0, 1 / limit)
