"""Whether a model takes a file as rows or as a table. `fit` and the command line both ask here."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from loglin.errors import DataError, FormulaError, LimitError, LoglinError, listing
from loglin.formula.parser import left_side
from loglin.formula.terms import Formula
from loglin.models.data.expressions import PER_ROW_OPTIONS, option_columns
from loglin.models.data.model_formula import model_formula
from loglin.models.options import Options
from loglin.table.counting import COUNT_NAMES, count_columns, is_numeric
from loglin.table.labels import as_list, find_name
from loglin.table.table import Table

if TYPE_CHECKING:
    from loglin.io.file_reader import FileReader
    from loglin.io.options import CountColumns

_MOST_NUMERIC_LEVELS = 12
"""With more values, in a file that is far from a full table, a column is a measurement."""
_READ_OPTION = re.compile(
    r"\b(count|factors|out_of|missing|blank|merge|sheet|cell_range|header|skip|footer|delimiter"
    r"|decimal|encoding)="
)


@dataclass(frozen=True)
class DataFile:
    """An open file, or a table that stands in for one, and what the caller said of its columns."""

    contents: "FileReader | Table"
    count: "CountColumns" = None
    factors: Sequence[str] = ()
    structural: Sequence[Any] = ()
    used: Sequence[str] | None = None
    """The columns that a model of the rows names, if they are known."""

    @classmethod
    def open(cls, path: Any, reword: Callable[[str], str] = str) -> "DataFile":
        from loglin.io.file_reader import FileReader
        from loglin.io.options import ReadOptions

        return cls(FileReader(path, ReadOptions(), reword))

    def table(self) -> Table:
        if isinstance(self.contents, Table):
            table = self.contents.margin(*self.factors) if self.factors else self.contents
        else:
            table = self.contents.table(self.factors or None, self.count)
        return self.with_structural(table)

    def with_structural(self, table: Table) -> Table:
        return Table(table, structural=self.structural) if self.structural else table

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The rows. `count_columns` gives those that were found to hold counts."""
        return self._rows(head=False)

    @cached_property
    def head(self) -> pd.DataFrame:
        """The first rows, with a blank column for each factor that only the table has.

        It is enough to choose between the rows and the table, and costs little at any size.
        """
        frame = self._rows(head=True)
        if isinstance(self.contents, Table):
            return frame
        across = self.contents.column_factors(self.contents.layout_or_empty(self.count))
        return frame.assign(**{name: "" for name in across if name not in frame})

    def _rows(self, *, head: bool) -> pd.DataFrame:
        if isinstance(self.contents, Table):
            return self.contents.to_frame()
        layout = self.contents.layout_or_empty(self.count)
        used = None if self.used is None else [*self.used, *layout.numeric]
        frame = self.contents.head(self.count) if head else self.contents.frame(self.count, used)
        if layout.labels and not layout.is_pivot:
            frame.attrs["loglin_counts"] = layout.numeric
        return frame

    def count_columns(self, frame: pd.DataFrame) -> list[str]:
        if not self.count:
            return count_columns(frame)
        return [self.count] if isinstance(self.count, str) else list(self.count)


def read_for_model(
    path: Any, formula: str, options: Options, base: Formula | None, by: Sequence[str]
) -> tuple[pd.DataFrame | Table, Options]:
    """`rows_or_table` for a function such as `fit`, which has none of the options of `read`."""
    try:
        file = DataFile.open(path, _pointing_to_read)
        return rows_or_table(file, [formula], options, base=base, by=by)
    except (DataError, LimitError) as error:
        error.args = (_pointing_to_read(str(error)),)
        raise


def _pointing_to_read(message: str) -> str:
    """A message that says where the options that it names are to be given."""
    named = set(_READ_OPTION.findall(message))
    if not named:
        return message
    for_tables = named & {"count", "factors", "out_of"}
    readers = "read(path, ...)" if for_tables else "read(path, ...) or read_frame(path, ...)"
    rows = " For the rows as they stand, use read_frame(path)." if for_tables else ""
    return f"{message} Give such options to {readers}, and fit the model to the result.{rows}"


def rows_or_table(
    file: DataFile,
    formulas: Sequence[str],
    options: Options,
    *,
    rows: bool | None = None,
    base: Formula | None = None,
    by: Sequence[str] = (),
) -> tuple[pd.DataFrame | Table, Options]:
    """One form of the data for all the formulas, and the options with any weights that it implies.

    `rows` is the caller's own choice. `base` is a formula that the others update. Only the
    columns that the formulas, the options and `by` name can lose a row or raise an error.
    """
    named = _named_columns(file, formulas, options, base, by)
    if rows is None:
        rows = _suits_rows(file, formulas, options, base)
    if not rows:
        return _model_table(file, named), options
    if file.factors or file.structural:
        raise LoglinError(
            "--factors and --structural describe a table, and this model is fitted to rows. "
            "Leave them out, or add --table."
        )
    file = replace(file, used=named)
    if options.weights is None:
        parsed = [model_formula(text, list(file.frame), options, base) for text in formulas]
        options = replace(options, weights=_frequency_column(file, parsed, options))
        options = replace(options, weight_type="frequency") if file.count else options
        if options.weights is not None and not isinstance(file.contents, Table):
            # The weights are a guess at the counts, and share its doubts.
            doubts = file.contents.warn_once(file.contents.layout_or_empty(file.count).warnings)
            file.frame.attrs["loglin_notes"] += doubts
    return file.frame, options


def _named_columns(
    file: DataFile,
    formulas: Sequence[str],
    options: Options,
    base: Formula | None,
    by: Sequence[str],
) -> list[str] | None:
    """The columns that the model names, in the file's order; None if it names them all."""
    if isinstance(file.contents, Table) or file.factors or file.structural:
        return None
    columns = list(file.head)
    # On the left of a log-linear model, any usual name stands for the counts.
    left = {side.source for text in formulas if (side := left_side(text))}
    spare = [name for name in left if name.casefold() in COUNT_NAMES and name not in columns]
    named = {*by, *as_list(options.fixed or ())}
    try:
        named.update(option_columns(options, (*PER_ROW_OPTIONS, "subset"), columns))
        for text in formulas:
            named.update(model_formula(text, [*columns, *spare], options, base).columns)
        for name in named.difference(spare):
            find_name(name, columns, "column")
    except (FormulaError, DataError):
        if not file.contents.layout_or_empty(file.count).counts:
            raise
        return None  # A table of counts may have names that its file lacks, such as row.
    return None if named >= set(columns) else [name for name in columns if name in named]


def _model_table(file: DataFile, named: list[str] | None) -> Table:
    """The table of the named columns. A file of counts is its own table, if all of it is usable."""
    if not named or isinstance(file.contents, Table):
        return file.table()
    layout = file.contents.layout_or_empty(file.count)
    factors = [name for name in named if name not in layout.numeric]
    if layout.counts and not file.contents.lacks_labels(layout, set(layout.labels) - set(named)):
        return file.table()
    across = [name for name in file.contents.column_factors(layout) if name not in factors]
    return replace(file, factors=[*factors, *across]).table()


def _suits_rows(
    file: DataFile, formulas: Sequence[str], options: Options, base: Formula | None
) -> bool:
    """Rows suit a numeric response, a list of cases with a numeric column, or measurements."""
    has_response = all(map(left_side, formulas)) or (base is not None and base.response is not None)
    if not has_response or file.factors or file.structural or options.fixed is not None:
        return False
    if options.zero_part:
        return True
    frame = file.head
    response = model_formula(formulas[0], list(frame), options, base).response
    assert response is not None
    per_row = (options.offset, options.exposure, options.weights)
    if any(each is not None for each in per_row) or (response.tree and response.function != "C"):
        return True
    counts = file.count_columns(frame)
    if response.name in counts:
        return not isinstance(file.contents, Table)
    numeric = [name for name in frame if is_numeric(frame[name].dtype)]
    if not counts:
        return bool(numeric) or any(_mostly_numbers(frame[name]) for name in frame)
    sizes = frame.drop(columns=counts, errors="ignore").nunique()
    measured = any(sizes.get(name, 0) > _MOST_NUMERIC_LEVELS for name in numeric)
    if measured and math.prod(map(int, sizes)) > 4 * len(frame):
        return True
    # A column called n beside a numeric response is as likely the number at risk.
    return response.name in numeric and not file.count and counts[0].casefold() == "n"


def _mostly_numbers(column: pd.Series) -> bool:
    """A measurement with a bad cell, which a table would take for a factor without a word."""
    labels = column.dropna().astype(str)
    return bool(len(labels) and pd.to_numeric(labels, errors="coerce").notna().mean() >= 0.75)


def _frequency_column(file: DataFile, formulas: Sequence[Formula], options: Options) -> str | None:
    """The column of counts, if it says how often each row was seen."""
    response = formulas[0].response
    if response is None or not all(formula.response for formula in formulas):
        raise LoglinError("A model for rows needs a left side. Add one, or leave out --rows.")
    counts = file.count_columns(file.frame)
    used = {name for formula in formulas for name in formula.columns}
    used |= {each for each in (options.offset, options.exposure) if isinstance(each, str)}
    if not counts or used & set(counts):
        return None
    if counts[1:]:
        raise LoglinError(
            f"The columns {listing(map(repr, counts))} hold counts, and this model of the rows "
            "uses none of them. Fit to read(file) (--table on the command line) or, if each row is "
            "a case, to read_frame(file) (--cases)."
        )
    if file.count or isinstance(file.contents, Table):
        return counts[0]
    # Beside a rate or a cbind, or called n, it is as likely the number at risk.
    rate = options.offset is not None or options.exposure is not None or formulas[0].offsets
    plain = response.function in (None, "C") and not rate
    return counts[0] if plain and counts[0].casefold() != "n" else None
