"""Random data sets under a reduced model, and the G² of each.

A decomposable model's tables are drawn with the observed sufficient statistics, so that nothing
unknown is left. Any other model's data are drawn from estimated means, and their sufficient
statistics vary. G² is larger where fewer counts are fitted near 0, so each draw also gives measures
of that, which `sequential` holds constant by regression.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from loglin.conditional.null_distributions import Null
from loglin.conditional.sampling import decomposable_tables
from loglin.engine.arrays import Axes, Floats
from loglin.engine.cell_statistics import too_even_to_be_random
from loglin.engine.margins import margin, perfect_order
from loglin.models.contract import FittedModel
from loglin.models.significance.pvalue import BOOTSTRAP, SIMULATED
from loglin.models.significance.refits import Work, refitter
from loglin.models.significance.shrinkage import shrunken

_STEPS_TO_DRAW_A_CELL, STEPS_TO_DRAW_A_CELL_GIVEN_MARGINS = 100, 250
_SMALL_MEANS = (0.03, 0.3, 3)
_TINY = 1e-300


@dataclass(frozen=True)
class Simulation:
    """Each data set gives a column: its G², and then any measures of its sparseness."""

    method: str
    observed: Callable[[], Floats]
    draw: Callable[[int, np.random.Generator], Floats]
    cells: int
    work: Work


def of_conditional_null(null: Null) -> Simulation:
    return Simulation(
        SIMULATED,
        lambda: np.array([[null.observed]]),
        lambda size, random: null.draw(size, random)[None],
        null.cells,
        Work(STEPS_TO_DRAW_A_CELL_GIVEN_MARGINS * null.cells),
    )


def by_refitting(
    reduced: FittedModel, full: FittedModel | None, df: float, affordable: Callable[[Work], bool]
) -> Simulation:
    """With no `full`, G² is against the saturated model. See `refitter` for `affordable`."""
    counts, order = reduced.observations.counts, _decomposition(reduced)
    smaller = refitter(reduced, df, affordable)
    larger = None if full is None else refitter(full, df, affordable)

    def statistics(drawn: np.ndarray) -> Floats:
        g2, fitted = smaller.fit(drawn)
        if larger:
            g2 = g2 - larger.fit(drawn)[0]
        return np.array([g2, *([] if order else sparseness(fitted))])

    draw = _given_margins(reduced, order) if order else _from_estimates(reduced)
    per_cell = STEPS_TO_DRAW_A_CELL_GIVEN_MARGINS if order else _STEPS_TO_DRAW_A_CELL
    return Simulation(
        SIMULATED if order else BOOTSTRAP,
        lambda: statistics(counts[None]),
        lambda size, random: statistics(draw(size, random)),
        counts.size,
        Work(per_cell * counts.size) + smaller.work + (larger.work if larger else Work(0)),
    )


def sparseness(fitted: Floats) -> list[Floats]:
    """Smooth counts of the means above each of `_SMALL_MEANS`; and Σ μ log μ.

    G² of fit is 2 Σ y log y - 2 Σ μ log μ. Where nearly every y must be 0 or 1, as in small matched
    sets, the last measure thus accounts for nearly all of it.
    """
    counts = [(fitted / (fitted + a)).sum(axis=0) for a in _SMALL_MEANS]
    return [*counts, (fitted * np.log(fitted + _TINY)).sum(axis=0)]


Sampler = Callable[[int, np.random.Generator], np.ndarray]
"""Gives so many data sets, as draws × units × outcomes."""


def _decomposition(model: FittedModel) -> list[tuple[Axes, Axes]] | None:
    """A perfect order of the generators, if tables with their margins can be drawn directly."""
    margins = model.sufficient_margins
    if not margins or (model.cell_weights != 1).any():
        return None
    every_factor = len({axis for axes in margins for axis in axes}) == model.cell_weights.ndim
    return perfect_order(margins) if every_factor else None


def _given_margins(model: FittedModel, order: list[tuple[Axes, Axes]]) -> Sampler:
    table = model.observations.tabular
    assert table is not None
    shape = table.counts.shape
    cell_of = table.as_cells(np.arange(table.counts.size).reshape(shape)).ravel().argsort()
    counts = table.as_cells(table.counts).astype(np.int64)

    def draw(size: int, random: np.random.Generator) -> np.ndarray:
        tables = decomposable_tables(counts, order, size, random)
        return tables.reshape(size, -1)[:, cell_of].reshape(size, *shape)

    return draw


def _from_estimates(model: FittedModel) -> Sampler:
    table, margins = model.observations.tabular, model.sufficient_margins
    source = cache(lambda: shrunken(model))
    if not (table and margins):
        return lambda size, random: source().draw(size, random)
    kept = _margin_to_keep(table.table.counts, margins)
    factors = tuple(table.table.factors[axis] for axis in kept)
    return lambda size, random: table.draw_given_margin(factors, source().expected, size, random)


def _margin_to_keep(counts: Floats, margins: list[Axes]) -> Axes:
    """The largest, which leaves least to estimate; but first, one that the design has fixed.

    Its totals are more even than random ones could be, so no draw from a fit would resemble them.
    """

    def priority(axes: Axes) -> tuple[bool, int]:
        totals = margin(counts, axes)
        return too_even_to_be_random(totals), totals.size

    return max(margins, key=priority)
