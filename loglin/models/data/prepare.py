"""The one place that decides whether the caller's data are rows or a table."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from loglin._limits import limits
from loglin.engine.arrays import Indices
from loglin.engine.threads import in_threads
from loglin.errors import DataError, ModelError, warn
from loglin.formula.expressions import find_column
from loglin.formula.parser import check_text, left_side, parse
from loglin.formula.terms import Formula
from loglin.models.data.expressions import PER_ROW_OPTIONS, option_columns, selected_rows
from loglin.models.data.files import read_for_model
from loglin.models.data.model_formula import model_formula
from loglin.models.data.observations import Observations
from loglin.models.data.rows import RowObservations, observe_rows
from loglin.models.data.table import TableObservations, observe_table
from loglin.models.options import Options
from loglin.table import backends
from loglin.table.cells import cell_frame
from loglin.table.counting import COUNT_NAMES, as_frame, as_table, is_crosstab, tabulate
from loglin.table.labels import with_places
from loglin.table.order import places_on_scale, with_order
from loglin.table.table import Table, assemble

_COPY_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3
"""Whether a shallow copy of a frame is safe from edits through pandas."""
_MOST_UNUSED_CELLS = 2**20
_MANY_TO_GATHER = 2**18


@dataclass(frozen=True, eq=False)
class ModelData(ABC):
    """A parsed formula and its options, with data whose form is settled."""

    formula: Formula
    options: Options

    def __post_init__(self) -> None:
        check_response(self.formula)

    @abstractmethod
    def observe(self) -> Observations: ...


@dataclass(frozen=True, eq=False)
class RowData(ModelData):
    frame: pd.DataFrame

    def observe(self) -> RowObservations:
        return observe_rows(self.frame, self.formula, self.options)

    def take(self, rows: Indices | slice) -> "RowData":
        """Some of the rows, if each option that has a value for each row is text or an array."""
        given = {keyword: getattr(self.options, keyword) for keyword in PER_ROW_OPTIONS}
        own: dict[str, Any] = {k: v[rows] for k, v in given.items() if isinstance(v, np.ndarray)}
        return RowData(self.formula, replace(self.options, **own), _take(self.frame, rows))


@dataclass(frozen=True, eq=False)
class TableData(ModelData):
    table: Table
    whole_table: Table | None = None

    def observe(self) -> TableObservations:
        return observe_table(self.table, self.formula, self.options, self.whole_table)


def prepare(
    text: str, data: Any, options: Options, base: Formula | None = None, by: Sequence[str] = ()
) -> ModelData:
    """Read a formula, or one that updates `base`. A dot leaves out the factors in `by`.

    A data frame is taken as rows if the formula has a left side. A file is read as whichever
    suits the formula. All else is taken as a table.
    """
    check_text(text)
    if isinstance(data, str | os.PathLike):
        data, options = read_for_model(data, text, options, base, by)
    left, response = left_side(text), base.response if base else None
    if (left or response) and _holds_rows(data):
        frame = data if base else snapshot(data)
        columns = list(frame.columns)
        reserved = [*by, *option_columns(options, PER_ROW_OPTIONS, columns)]
        formula = model_formula(text, columns, options, base, reserved, on_rows=True)
        _check_columns(formula, columns)
        if not by:  # Only a `Fit` outlives the call.
            of_options = option_columns(options, (*PER_ROW_OPTIONS, "subset"), columns)
            frame = _unshared(frame, {*formula.columns, *of_options})
        if options.zero_part:  # The formula now holds its terms, and may go on to change them.
            settled: dict[str, Any] = {options.zero_part: True}
            options = replace(options, **settled)
        return RowData(formula, options, frame)
    if options.zero_part:
        raise ModelError(
            f"{options.zero_part}= needs rows with a count on the left, as in 'visits ~ age'. For "
            "the cells of a table, fit 'count ~ ...' to table.to_frame(). If a factor's levels are "
            'the counts, make that column numeric, put it on the left, and add weights="count".'
        )
    if isinstance(data, pd.DataFrame) and _holds_rows(data) and _names_a_column(text, data):
        data = tabulate(data)
    table = as_table(data)

    def stands_for_counts(name: str) -> bool:
        return name.casefold() in COUNT_NAMES and name not in table.factors

    if left and stands_for_counts(left.source):
        text = " " * left.end + text[left.end :]
    if base and response and stands_for_counts(response.text):
        base = replace(base, response=None)
    if base:
        formula = parse(text, table.factors, reserved=by, env=options.env, base=base)
        _check_columns(formula, table.factors)
    else:
        formula = _parsed(text, tuple(table.factors), tuple(by), tuple(options.env), limits.terms)
    return TableData(formula, options, _chosen_cells(table, formula, options), table)


@lru_cache(maxsize=16)
def _parsed(
    text: str, factors: tuple[str, ...], by: tuple[str, ...], env: tuple[str, ...], limit: int
) -> Formula:
    """Kept, while the `limit` on terms stands, for a loop that fits one model to many tables."""
    return parse(text, factors, reserved=by, env=env)


def _chosen_cells(table: Table, formula: Formula, options: Options) -> Table:
    """The table in the declared order, without the levels that it lacks or ``subset=`` excludes.

    Those keep their places on the scale. Any other cell that is excluded is a structural zero.
    Without a subset, an ordinal response keeps all its declared levels.
    """
    if options.subset is None and not options.order:
        return table
    part = table if options.subset is None else _subset(table, options)
    ordered = with_order(part, options.order)
    scales = table.levels | {factor: ordered.levels[factor] for factor in options.order}
    response = formula.response if options.ordinal and options.subset is None else None
    whole = response.columns.values() if response else ()
    part = ordered.select(**{f: set(part.levels[f]) for f in options.order if f not in whole})
    levels = {
        factor: with_places(labels, places_on_scale(labels, scales[factor]))
        for factor, labels in part.levels.items()
    }
    return assemble(part.counts, levels, part.structural, part.notes)


def _subset(table: Table, options: Options) -> Table:
    if not isinstance(options.subset, str):
        raise DataError('On a table, subset must be a condition in text, such as "dose > 0".')
    notes = list(table.notes)

    def keep_warning(message: str) -> None:
        warn(message)
        notes.append(message)

    cells = selected_rows(cell_frame(table.levels, {}), options, keep_warning, table.counts.ravel())
    assert cells is not None
    selected = cells.reshape(table.shape)
    kept = {
        factor: {labels[i] for i in np.unique(positions)}
        for (factor, labels), positions in zip(
            table.levels.items(), selected.nonzero(), strict=True
        )
    }
    masked = assemble(table.counts * selected, table.levels, table.structural | ~selected, notes)
    return as_table(masked.select(**kept))


def snapshot(data: Any) -> Any:
    """Rows as a pandas frame that edits through pandas cannot reach. Other data stay as given."""
    if not _holds_rows(data):
        return data
    if isinstance(data, dict):
        try:
            data = pd.DataFrame(data)
        except ValueError as error:
            raise DataError(f"The columns do not make a data frame: {error}.") from None
    return as_frame(data).copy(deep=not _COPY_ON_WRITE)


def _unshared(frame: pd.DataFrame, used: set[str]) -> pd.DataFrame:
    """A `snapshot` that is also safe from edits to the arrays that the frame was built on.

    Of a large frame, only the columns in use are copied.
    """
    if not _COPY_ON_WRITE:
        return frame
    if len(frame) * (frame.shape[1] - len(used)) <= _MOST_UNUSED_CELLS:
        return frame.copy()
    frame = frame.copy(deep=False)
    for name in used:
        frame[name] = frame[name].copy()
    return frame


def _take(frame: pd.DataFrame, rows: Indices | slice) -> pd.DataFrame:
    """To gather many scattered rows is to wait for memory, which threads can do side by side."""
    if isinstance(rows, slice) or len(rows) < _MANY_TO_GATHER:
        return frame.iloc[rows]
    index, arrays = frame.index.take(rows), [column.array for _, column in frame.items()]
    taken = in_threads(lambda array: array.take(rows), arrays)
    columns = {
        name: pd.Series(array, index, dtype, copy=False)
        for (name, dtype), array in zip(frame.dtypes.items(), taken, strict=True)
    }
    part = pd.DataFrame(columns, index, copy=False)
    part.attrs = frame.attrs
    return part


def _holds_rows(data: Any) -> bool:
    if isinstance(data, pd.DataFrame):
        return not is_crosstab(data)
    return isinstance(data, dict) or backends.is_foreign(data)


def _names_a_column(text: str, frame: pd.DataFrame) -> bool:
    """If not, the frame may be a grid of counts, whose axes are called A and B."""
    names = [name for name in frame if isinstance(name, str) and name not in ("A", "B")]
    return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) for name in names)


def _check_columns(formula: Formula, columns: Sequence[str]) -> None:
    """The terms that an update keeps were read against other data."""
    for variable in filter(None, [formula.response, *formula.variables.values(), *formula.offsets]):
        for name in variable.columns.values():
            find_column(variable.origin, columns, name)


def check_response(formula: Formula) -> None:
    response = formula.response
    if response is None or len(response.columns) > 1:
        return
    for variable in formula.variables.values():
        if set(response.columns.values()) & set(variable.columns.values()):
            raise variable.origin.error("The response cannot explain itself. Remove this term.")
