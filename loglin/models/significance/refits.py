"""Quick fits of one model to many random data sets.

A fit need not converge. On the boundary it cannot, and a test is valid with any statistic, so long
as that of the data is found in the same way as those of the draws.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from loglin.engine.arrays import Axes, Floats
from loglin.engine.cell_statistics import deviance_parts
from loglin.engine.margins import perfect_order
from loglin.engine.solvers.ipf import DenseTable, in_ipf_order, ipf
from loglin.errors import ConvergenceError, DataError
from loglin.models.contract import FittedModel

Fits = tuple[Floats, Floats]
"""The deviance of each data set, or NaN; and its fitted counts, in a column."""

_FEWEST_CYCLES, _MOST_CYCLES = 8, 128
_GOOD_ACCURACY, _LEAST_ACCURACY = 0.1, 0.5
"""The error in the deviance of the data, in standard deviations of the chi-square."""
_STEPS_TO_SET_UP_A_FIT = 3e6


@dataclass(frozen=True)
class Refitter:
    fit: Callable[[np.ndarray], Fits]
    """For data sets × units × outcomes."""
    steps: float
    """The work for each data set, in the units of `limits.work`."""


def refitter(model: FittedModel, df: float, affordable: float) -> Refitter:
    """The quickest way for this model, accurate enough for a test with `df` degrees of freedom.

    Nothing is fitted if one data set would take more than the `affordable` steps.
    """
    counts, sd = model.observations.counts, math.sqrt(2 * df)
    arithmetic = len(counts) * (3 * model.rank**2 + 1000)
    quick = None
    if margins := model.sufficient_margins:
        quick = _by_ipf(model, margins, _GOOD_ACCURACY * sd, affordable)
    elif arithmetic < affordable and model.fit_many(counts[None]) is not None:
        quick = Refitter(lambda drawn: _in_one_batch(model, drawn), arithmetic)
    if quick and (
        quick.steps > affordable or quick.fit(counts[None])[0][0] < model.g2 + _LEAST_ACCURACY * sd
    ):
        return quick
    return Refitter(lambda drawn: _one_by_one(model, drawn), arithmetic + _STEPS_TO_SET_UP_A_FIT)


def _by_ipf(
    model: FittedModel, margins: list[Axes], tolerance: float, affordable: float
) -> Refitter:
    """A fixed number of cycles: enough to bring the data's own deviance within `tolerance`."""
    table, start = model.observations.tabular, model.cell_weights
    assert table is not None
    generators = [(*axes, start.ndim) for axes in in_ipf_order(margins)]

    def fit(drawn: np.ndarray, cycles: int) -> Fits:
        tables = np.asarray(np.moveaxis(table.as_cells(drawn), 0, -1), np.float64, "C")
        fitted = start[..., None].repeat(len(drawn), -1)
        ipf(DenseTable(fitted, tables, generators), cycles)
        tables, fitted = (each.reshape(-1, len(drawn)) for each in (tables, fitted))
        return deviance_parts(tables, fitted).sum(axis=0), fitted

    def steps(cycles: int) -> float:
        return start.size * (30 + 3 * len(generators) * cycles)

    if perfect_order(margins) and np.ptp(start) == 0:
        return Refitter(lambda drawn: fit(drawn, 1), steps(1))
    cycles = _FEWEST_CYCLES
    while (
        cycles < _MOST_CYCLES
        and steps(cycles) < affordable
        and fit(table.counts[None], cycles)[0][0] > model.g2 + tolerance
    ):
        cycles *= 2
    return Refitter(lambda drawn: fit(drawn, cycles), steps(cycles))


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
            deviances[i], fitted[:, i] = refitted.g2, refitted.expected.ravel()
    return deviances, fitted
