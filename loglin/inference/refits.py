"""A model fitted again to many simulated data sets."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from loglin.engine.batch import scale_many
from loglin.engine.design import Floats, Mask
from loglin.engine.families import deviance_parts, pearson_parts
from loglin.errors import ConvergenceError, DataError
from loglin.inference.exact_models import fitted_margins, is_symmetry
from loglin.models.fit import Fit
from loglin.models.from_table import TableObservations
from loglin.models.model import Model, solve_model
from loglin.models.nested import nested_statistics

Report = Callable[[float], None]
PARTS = {"g2": deviance_parts, "x2": pearson_parts}


def refit(model: Model, drawn: np.ndarray) -> Model:
    """To one data set from `simulate`, through the engine."""
    units = model.units
    if isinstance(units, TableObservations):
        counts = np.empty(units.counts.size)
        counts[units.as_cells(np.arange(counts.size).reshape(units.counts.shape))] = drawn
    elif units.family == "binomial":
        counts = np.column_stack([units.counts.sum(axis=1).round() - drawn, drawn])
    else:
        counts = drawn.astype(np.float64)
    units = replace(units, counts=counts.reshape(units.counts.shape))
    return solve_model(model.formula, model.options, units)


def each_draw(measure: Callable[[np.ndarray], float], drawn: np.ndarray, report: Report) -> Floats:
    """NaN for a data set that cannot be fitted."""
    values = np.full(len(drawn), np.nan)
    for i, counts in enumerate(drawn):
        try:
            values[i] = measure(counts)
        except (ConvergenceError, DataError):
            continue
        finally:
            report(1)
    return values


def statistics(
    reduced: Model, full: Model | None, statistic: str, drawn: np.ndarray, report: Report
) -> Floats:
    """The G² or X² of each data set. With no `full`, against the saturated model."""

    def by_engine(counts: np.ndarray) -> float:
        if not counts.any():
            return 0.0
        if full is None:
            return float(getattr(refit(reduced, counts), statistic))
        return float(
            nested_statistics(*(Fit(refit(m, counts)) for m in (reduced, full)))[statistic]
        )

    values = np.full(len(drawn), np.nan)
    if (found := _fitted_together(reduced, full, statistic, drawn)) is not None:
        larger, smaller, done = found
        parts = PARTS[statistic](larger, smaller)
        values[done] = parts.reshape(-1, len(drawn)).sum(axis=0)[done]
        report(done.sum())
    left = np.isnan(values)
    values[left] = each_draw(by_engine, drawn[left], report)
    return values


def _fitted_together(
    reduced: Model, full: Model | None, statistic: str, drawn: np.ndarray
) -> tuple[Floats, Floats, Mask] | None:
    """Both models' fits to all the tables, along a last axis; and which converged."""
    units, small, large = reduced.units, fitted_margins(reduced), full and fitted_margins(full)
    if not isinstance(units, TableObservations) or (full and not (large and statistic == "g2")):
        return None
    tables = np.moveaxis(drawn, 0, -1).astype(np.float64, order="C")
    # The reduced fit lies in both models, and carries their offset and impossible cells.
    start = units.as_cells(reduced.expected)
    if small:
        means, done = scale_many(start, tables, small)
    elif is_symmetry(reduced) and units.possible is None and not full:
        means, done = (tables + tables.swapaxes(0, 1)) / 2, np.ones(len(drawn), bool)
    else:
        return None
    if large:
        tables, also = scale_many(start, tables, large)
        done &= also
    return tables, means, done
