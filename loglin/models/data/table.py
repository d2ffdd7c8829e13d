"""A table as observations."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats, Mask
from loglin.engine.families.categorical import draw_multinomial
from loglin.errors import DataError, ModelError, listing
from loglin.formula.terms import Formula, quote
from loglin.formula.values import ColumnValues, Factor, Value
from loglin.models.data.observations import DIFFERENT_FORMS, LazyColumns, Observations
from loglin.models.data.response import categorical_family, count_family, order_warnings
from loglin.models.data.zero_margins import cause_of_zeros
from loglin.models.options import Options
from loglin.results.numbers import plural
from loglin.table.cells import Cells, as_cells, cell_codes, cell_frame, level_index
from loglin.table.labels import Levels, as_list, describe_cell, find_level, find_name, places_of
from loglin.table.table import Table, assemble, structural_or_none


@dataclass(frozen=True, eq=False, kw_only=True)
class TableObservations(Observations):
    nobs_meaning = "total count"

    table: Table
    whole_table: Table | None = None
    """The table that was given, if an order or a subset has changed it."""
    levels: Levels
    """Of the factors that make the units: all but the response."""

    @property
    def tabular(self) -> "TableObservations":
        return self

    @property
    def data(self) -> Table:
        return self.table

    @property
    def given(self) -> Table:
        return self.table if self.whole_table is None else self.whole_table

    @property
    def independent_cases(self) -> Floats | None:
        separate = self.categorical and not self.family.correlated_trials
        return self.counts.sum(axis=1) if separate else None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for labels in self.levels.values())

    @cached_property
    def source(self) -> ColumnValues:
        return LazyColumns(list(self.levels), self._factor)

    def _factor(self, name: str) -> Factor:
        codes, labels = cell_codes(self.shape, list(self.levels).index(name)), self.levels[name]
        return Factor(name, codes, labels, positions=places_of(labels))

    @property
    def index(self) -> pd.Index:
        return level_index(self.levels)

    @property
    def nobs(self) -> float:
        return self.table.total

    def place(self, unit: int) -> str:
        index = np.unravel_index(unit, self.shape) if self.shape else ()
        return describe_cell(self.levels, index) or "the whole table"

    def explanatory(self, formula: Formula) -> list[str]:
        return list(self.levels)

    def difference_from(self, other: Observations) -> tuple[str, str] | None:
        if not isinstance(other, TableObservations):
            return DIFFERENT_FORMS
        if self.family.response is not other.family.response or self.table == other.table:
            return None
        return (
            "their tables differ in counts, structural zeros, or the order of factors or levels",
            "Fit both to the same data: for a file, to one table from read.",
        )

    @property
    def outcome_order(self) -> list[int]:
        """The position among `outcomes` of each level of the response, as the table has them."""
        assert self.response is not None
        return [self.outcomes.index(label) for label in self.table.levels[self.response]]

    def as_cells(self, values: np.ndarray) -> np.ndarray:
        """Units × outcomes in the shape of the table, after any leading axes."""
        leading = values.shape[:-2]
        if self.response is None:
            return values.reshape((*leading, *self.table.shape))
        cells = values[..., self.outcome_order].reshape(*leading, *self.shape, -1)
        return np.moveaxis(cells, -1, len(leading) + self.table.factors.index(self.response))

    def draw_given_margin(
        self, fixed: tuple[str, ...], expected: Floats, draws: int, random: np.random.Generator
    ) -> np.ndarray:
        """Draws × units × outcomes, each a product-multinomial sample with this margin."""
        front = [self.table.factors.index(name) for name in fixed]
        order = front + [axis for axis in range(self.table.ndim) if axis not in front]
        positions = self.as_cells(np.arange(expected.size).reshape(expected.shape)).transpose(order)
        positions = positions.reshape(math.prod(positions.shape[: len(front)]), -1)
        drawn = draw_multinomial(
            self.counts.take(positions), expected.take(positions), draws, random
        )
        in_place = drawn.reshape(draws, -1).take(positions.ravel().argsort(), axis=1)
        return in_place.reshape(draws, *expected.shape)

    def labelled(self, values: Floats, name: str) -> Cells:
        if values.shape[1] == 1:
            return Cells(values[:, 0], self.levels or {"group": ("all",)}, name)
        return Cells(self.as_cells(values), self.table.levels, name)

    def as_reported(self, counts: Floats) -> Floats:
        return counts

    def fitted_values(self, expected: Floats) -> Table:
        return assemble(self.as_cells(expected), self.table.levels, structural_or_none(self.table))

    def frame_of(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        cells = {name: self.as_cells(values) for name, values in columns.items()}
        return cell_frame(self.table.levels, cells)

    def as_simulated(self, drawn: np.ndarray) -> np.ndarray:
        return self.as_cells(drawn)

    def formula_text(self, formula: Formula) -> str:
        return formula.brackets()

    def data_notes(self) -> list[str]:
        table, notes = self.table, []
        if impossible := int(table.structural.sum()):
            notes.append(f"Left out {plural(impossible, 'structural zero')}.")
        if single := [factor for factor, labels in table.levels.items() if len(labels) == 1]:
            notes.append(f"A factor with one level adds nothing: {listing(single)}.")
        if not table.counts.all() and (empty := _empty_levels(table)):
            note = f"No cases have {listing(empty, separator=' or ')}."
            if table.ndim > 1:  # A one-way table's model does not hold its factor.
                note += (
                    " A model that holds that factor has the G², X² and df of the table without "
                    "the empty level."
                )
            notes.append(note)
        return notes

    def formula_notes(self, formula: Formula, value_of: Callable[[str], Value]) -> list[str]:
        used = formula.columns
        absent = [name for name, labels in self.levels.items() if name not in used and labels[1:]]
        if self.response is not None or not (absent and used):
            return []
        them = "it" if len(absent) == 1 else "them"
        return [
            f"The formula leaves out {listing(absent)}, so the counts are fitted as uniform over "
            f"{them}. To sum over {them} instead, fit to "
            f"table.margin({', '.join(map(repr, used))})."
        ]

    def describe_zeros(self, zero: Mask, formula: Formula) -> str:
        cells = self.as_cells(zero)
        cause = cause_of_zeros(self.table, self.response, formula, cells)
        verb = "is" if cells.sum() == 1 else "are"
        return f"{plural(cells.sum(), 'cell')} {verb} fitted as 0{cause}."


def _empty_levels(table: Table) -> list[str]:
    return [
        f"{factor} = {labels[i]}"
        for factor, labels in table.levels.items()
        for margin in [table.margin(factor)]
        for i in np.flatnonzero((margin.counts == 0) & ~margin.structural)
    ]


def observe_table(
    table: Table, formula: Formula, options: Options, whole_table: Table | None = None
) -> TableObservations:
    if options.weights is not None:
        raise ModelError("weights= is for the rows of a data frame. A table's counts are its own.")
    possible = None if structural_or_none(table) is None else ~table.structural
    counts, notes = table.counts, list(table.notes)
    if options.add:
        counts = counts + options.add * ~table.structural
        notes.append(f"{options.add:g} was added to every cell, as asked.")

    response, levels = _response(formula), table.levels
    if response is None:
        family, order = count_family(options), [0]
        outcomes: Any = ()
    else:
        labels = levels.pop(response)
        family, order = categorical_family(response, labels, options)
        outcomes = tuple(labels[j] for j in order)

    def by_unit(cells: np.ndarray) -> np.ndarray:
        if response is None:
            return cells.reshape(-1, 1)
        return np.moveaxis(cells, table.factors.index(response), -1).reshape(-1, len(order))[
            :, order
        ]

    possible = None if possible is None else by_unit(possible)
    given = {
        keyword: _aligned(keyword, value, levels, possible)
        for keyword in ("offset", "exposure")
        if (value := getattr(options, keyword)) is not None
    }
    return TableObservations(
        table=table,
        whole_table=whole_table,
        warnings=order_warnings(response, labels, options) if response else (),
        levels=levels,
        counts=by_unit(counts),
        family=family,
        response=response,
        outcomes=outcomes,
        possible=possible,
        fixed=_fixed_margin(options.fixed, table),
        notes=tuple(notes),
        **given,
    )


def _fixed_margin(fixed: Any, table: Table) -> tuple[str, ...] | None:
    if fixed is None:
        return None
    names = as_list(fixed)
    names = [] if names == ["total"] and "total" not in table.factors else names
    return tuple(dict.fromkeys(table.factors[find_name(name, table.factors)] for name in names))


def _response(formula: Formula) -> str | None:
    if formula.response is None:
        return None
    name, *others = formula.response.columns.values()
    as_factor = [f"{function}({quote(name)})" for function in ("C", "factor", "as.factor")]
    if others or formula.response.text not in (quote(name), *as_factor):
        raise formula.response.origin.error(
            "On a table, the left side is one of its factors, or is left out. "
            "To regroup a factor's levels, use Table.merge."
        )
    return name


def _aligned(keyword: str, value: Any, levels: Levels, possible: Any) -> Floats:
    """A number for each unit, matched by label if it has labels."""
    shape = tuple(len(labels) for labels in levels.values())
    if isinstance(value, pd.Series | pd.DataFrame) or hasattr(value, "dims"):
        value = as_cells(value)
    if isinstance(value, Cells):
        if not set(value.factors) <= set(levels):
            raise DataError(
                f"{keyword} is labelled by {list(value.factors)}, but the model's cells by "
                f"{list(levels)}. Use the same names, or give a bare array."
            )
        own = value.levels
        positions = np.ix_(
            *([find_level(x, own[f], f) if f in own else 0 for x in levels[f]] for f in levels)
        )
        value = np.broadcast_to(value[tuple(positions[list(levels).index(f)] for f in own)], shape)
    try:
        numbers = np.array(value, np.float64)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape not in (shape, ()):
        raise DataError(
            f"{keyword} must hold one number for each cell of {' × '.join(levels)}: "
            f"a labelled table, or an array of shape {shape}."
        )
    numbers = np.broadcast_to(numbers, shape).flatten()
    if possible is not None:
        numbers[~possible.any(axis=1)] = 1.0
    return numbers
