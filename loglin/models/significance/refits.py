"""Quick fits of one model to many random data sets.

A fit need not converge. On the boundary it cannot, and a test is valid with any statistic, so long
as that of the data is found in the same way as those of the draws.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from loglin.engine.arrays import Axes, Floats
from loglin.engine.cell_statistics import deviance_parts
from loglin.engine.margins import perfect_order
from loglin.engine.solvers.ipf import DenseTable, in_ipf_order, ipf
from loglin.errors import ConvergenceError, DataError
from loglin.models.contract import FittedModel

Fits = tuple[Floats, Floats]
"""The deviance of each data set, or NaN; and its fitted counts, in a column."""

_CYCLES = (8, 16, 32, 64, 128)
_GOOD_ACCURACY, _LEAST_ACCURACY = 0.1, 0.5
"""The error in the deviance of the data, in standard deviations of the chi-square."""
_STEPS_TO_SET_UP_A_FIT, _STEPS_TO_SET_UP_A_MARGIN = 3e6, 5e4


@dataclass(frozen=True)
class Work:
    """An estimate, in the units of `limits.work`."""

    per_draw: float
    fixed: float = 0.0

    def __add__(self, other: "Work") -> "Work":
        return Work(self.per_draw + other.per_draw, self.fixed + other.fixed)

    def draws_within(self, allowed: float) -> int:
        return int((allowed - self.fixed) / self.per_draw)


@dataclass(frozen=True)
class Refitter:
    fit: Callable[[np.ndarray], Fits]
    """For data sets × units × outcomes."""
    work: Work


def refitter(model: FittedModel, df: float, affordable: Callable[[Work], bool]) -> Refitter:
    """The quickest way for this model that is accurate enough for a test with `df`.

    A way that is not `affordable` is returned untried.
    """
    counts, sd = model.observations.counts, math.sqrt(2 * df)
    arithmetic = Work(model.work_of_refit)
    if margins := model.sufficient_margins:
        if by_ipf := _by_ipf(model, margins, sd, affordable):
            return by_ipf
    elif affordable(arithmetic):
        batch = model.fit_many(counts[None])
        if batch and batch.statistic("g2")[0] < model.g2 + _LEAST_ACCURACY * sd:
            return Refitter(partial(_in_one_batch, model), arithmetic)
    return Refitter(partial(_one_by_one, model), arithmetic + Work(_STEPS_TO_SET_UP_A_FIT))


def _by_ipf(
    model: FittedModel, margins: list[Axes], sd: float, affordable: Callable[[Work], bool]
) -> Refitter | None:
    """A fixed number of cycles: as many as the data need. None if they need too many."""
    observations, start = model.observations.tabular, model.cell_weights
    assert observations is not None
    generators = [(*axes, start.ndim) for axes in in_ipf_order(margins)]

    def begin(drawn: np.ndarray) -> tuple[Floats, DenseTable]:
        tables = np.asarray(np.moveaxis(observations.as_cells(drawn), 0, -1), np.float64, "C")
        return tables, DenseTable(start[..., None].repeat(len(drawn), -1), tables, generators)

    def advance(tables: Floats, table: DenseTable, cycles: int) -> Fits:
        ipf(table, cycles)
        counts, fitted = (each.reshape(start.size, -1) for each in (tables, table.fitted))
        return deviance_parts(counts, fitted).sum(axis=0), fitted

    def with_cycles(cycles: int) -> Refitter:
        adjustments = cycles * len(generators)
        work = Work(start.size * (30 + 3 * adjustments), adjustments * _STEPS_TO_SET_UP_A_MARGIN)
        return Refitter(lambda drawn: advance(*begin(drawn), cycles), work)

    if perfect_order(margins) and np.ptp(start) == 0:
        return with_cycles(1)
    trial, error = begin(observations.counts[None]), math.inf
    for done, cycles in pairwise((0, *_CYCLES)):
        if not affordable(with_cycles(cycles).work):
            return with_cycles(done if error < _LEAST_ACCURACY else cycles)
        error = (advance(*trial, cycles - done)[0][0] - model.g2) / sd
        if error < _GOOD_ACCURACY:
            break
    return with_cycles(cycles) if error < _LEAST_ACCURACY else None


def _in_one_batch(model: FittedModel, drawn: np.ndarray) -> Fits:
    batch = model.fit_many(drawn)
    assert batch is not None
    return batch.statistic("g2"), batch.expected


def _one_by_one(model: FittedModel, drawn: np.ndarray) -> Fits:
    deviances, fitted = np.zeros(len(drawn)), np.zeros((drawn[0].size, len(drawn)))
    for i in np.flatnonzero(drawn.any(axis=(1, 2))):
        try:
            refitted = model.with_counts(drawn[i])
        except (ConvergenceError, DataError):
            deviances[i] = np.nan
        else:
            # Deviances that each have an extra parameter of their own cannot be subtracted.
            deviances[i] = -2 * refitted.llf if model.extra_parameters else refitted.g2
            fitted[:, i] = refitted.expected.ravel()
    return deviances, fitted
