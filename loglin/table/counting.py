"""Counting records into a table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.errors import DataError, listing
from loglin.table import backends
from loglin.table.coded_cases import are_coded_cases, taken_as_cases, taken_as_counts
from loglin.table.cross_tabulation import cross_tabulate
from loglin.table.labels import Levels, as_list, check_distinct, find_name
from loglin.table.order import checked_order, with_order
from loglin.table.spellings import spelling_variants
from loglin.table.table import Table, assemble, bad_counts, count_fault

TableLike: TypeAlias = Any
"""A `Table`, whatever `Table(...)` takes, or a data frame of records with text columns."""

CountColumn: TypeAlias = str | Literal[False] | None

COUNT_NAMES = frozenset({"count", "counts", "freq", "frequency", "n"})
_FEW_COLUMNS = 8
"""With more columns, cases are all distinct as a matter of course."""


def tabulate(
    frame: Any,
    factors: Sequence[str] | None = None,
    count: CountColumn = None,
    *,
    order: Mapping[str, Sequence[Any]] | None = None,
) -> Table:
    """Cross-tabulate the rows of a data frame into a contingency table.

    Repeated cells add up, and absent ones are 0. Rows with a missing label are left out, with a
    note. Levels are in a categorical's own order, in numeric order, or else in order of first
    appearance. A lazy frame's rows have no order, so its text labels are sorted.

    Parameters
    ----------
    frame : data frame
        One row a case, or one row a cell with a column of counts. It may be of pandas, Polars,
        PyArrow, DuckDB, Dask or Spark. Its own library does the counting, and only the cells come
        back.
    factors : sequence of str, optional
        The columns to cross-classify by, in order. By default, all but the counts.
    count : str or False, optional
        The column of counts. By default, a column named count, counts, freq, frequency or n, in
        any case, that is not among `factors`. False counts each row once.
    order : mapping, optional
        By factor, its levels from lowest to highest. A level with no rows gets counts of 0.

    Returns
    -------
    Table
        The counts, with one axis for each factor.

    See Also
    --------
    read : Read a table from a file.
    Table : Make a table from an array of counts.

    Examples
    --------
    >>> import pandas as pd
    >>> import loglin as ll
    >>> cases = pd.DataFrame({"sex": ["f", "m", "f"], "smokes": ["no", "no", "yes"]})
    >>> ll.tabulate(cases).counts
    array([[1., 1.],
           [1., 0.]])

    With a column of counts:

    >>> ll.tabulate(cases.assign(people=[12, 30, 5]), ["sex"], count="people").counts
    array([17., 30.])
    """
    foreign, declared = backends.is_foreign(frame), checked_order(order)
    records = backends.empty_frame(frame) if foreign else as_frame(frame)
    names, count_name = choose_columns(records, factors, count)
    weights: NDArray[np.float64] | None
    if foreign:
        labels, weights, rows = backends.count_cells(frame, names, count_name)
    else:
        labels, rows = records, None
        weights = (
            as_counts(records[count_name], lambda i: f"row {records.index[i]}")
            if count_name
            else None
        )
    if labels.empty:
        raise DataError("The table is empty: there are no rows to count. Give at least one.")
    tabulation = cross_tabulate({name: labels[name] for name in names}, weights, rows)

    notes = []
    if count_name and count is None:
        notes.append(
            f"Each row of the data frame was read as a cell, with counts in {count_name!r}."
        )
    if tabulation.incomplete:
        notes.append(f"Left out {tabulation.incomplete}.")
    if count is None and not count_name and tabulation.counts.max() == 1:
        notes += _missed_count_notes(records, labels, names, factors is None)
    table = assemble(
        tabulation.counts, tabulation.levels, notes=notes + spelling_notes(tabulation.levels)
    )
    return with_order(table, declared)


def as_table(data: TableLike) -> Table:
    """The table that a test or a model is to use."""
    if not isinstance(data, Table):
        data = _table_of(data)
    if not data.counts.any():
        raise DataError("The table is empty: every count is 0. Choose levels that hold cases.")
    return data


def _table_of(data: Any) -> Table:
    if holds_records(data):
        table = tabulate(data)
        return taken_as_cases(table, data) if is_all_numbers(data) else table
    table = Table(data)
    if isinstance(data, pd.DataFrame):
        may_be_cases = not is_crosstab(data)
    elif isinstance(data, pd.Series):
        may_be_cases = isinstance(data.index, pd.RangeIndex)
    else:
        may_be_cases = table.ndim == 2
    return taken_as_counts(table) if may_be_cases else table


def as_frame(frame: Any) -> pd.DataFrame:
    """A pandas frame whose columns have distinct, textual names."""
    if backends.is_eager(frame):
        frame = backends.to_pandas(frame)
    if backends.is_foreign(frame):
        raise DataError(
            f"This needs the rows themselves, and those of a lazy {type(frame).__name__} are "
            "never collected unasked. Collect them first, or count them with loglin.tabulate."
        )
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"Records must come as a data frame, not as {type(frame).__name__}. "
            "For an array of counts, use loglin.Table."
        )
    check_distinct(frame.columns, "the names of the columns")
    if all(isinstance(name, str) for name in frame.columns):
        return frame
    return frame.set_axis([str(name) for name in frame.columns], axis=1)


def is_crosstab(frame: pd.DataFrame) -> bool:
    """Whether the columns are levels of a factor, as they are from `pd.crosstab`."""
    named = frame.columns.name is not None or frame.columns.nlevels > 1
    return named and all(map(is_numeric, frame.dtypes))


def holds_records(data: Any) -> bool:
    """Whether a data frame lists cases or cells, as opposed to being a cross-tabulation."""
    if not isinstance(data, pd.DataFrame) or is_crosstab(data):
        return backends.is_foreign(data)
    count_name = data.index.dtype.kind == "i" and count_columns(data)
    if count_name or not all(map(is_numeric, data.dtypes)):
        return True
    # Rows with labels of their own are levels, and columns with no names are not variables.
    if data.index.dtype.kind != "i" or data.columns.inferred_type != "string":
        return False
    return are_coded_cases(data.to_numpy(np.float64, na_value=np.nan))


def is_all_numbers(data: Any) -> bool:
    """Whether this is a pandas frame with no column of labels, and none named as the counts."""
    numeric = isinstance(data, pd.DataFrame) and all(map(is_numeric, data.dtypes))
    return numeric and not count_columns(data)


def is_numeric(dtype: Any) -> bool:
    return bool(pd.api.types.is_numeric_dtype(dtype) and not pd.api.types.is_bool_dtype(dtype))


def count_columns(frame: pd.DataFrame) -> list[str]:
    """The columns with a name that usually means counts, or that a reader found to hold them."""
    if "loglin_counts" in frame.attrs:
        return [name for name in frame.attrs["loglin_counts"] if name in frame]
    return [
        name
        for name, dtype in frame.dtypes.items()
        if str(name).casefold() in COUNT_NAMES and (name != "N" or is_numeric(dtype))
    ]


def as_counts(
    values: pd.Series, locate: Callable[[int], str], noun: str = "count"
) -> NDArray[np.float64]:
    """A column as counts. `locate` puts a row's position into words."""
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if (bad := bad_counts(numbers)).any():
        i = int(bad.argmax())
        problem = count_fault(numbers[i])
        if np.isnan(numbers[i]) and not pd.isna(values.iloc[i]):
            problem = f"is {values.iloc[i]!r}, not a number. Correct it, or use another column"
        raise DataError(f"The {noun} in column {values.name!r}, {locate(i)}, {problem}.")
    return numbers


def choose_columns(
    frame: pd.DataFrame, factors: Sequence[str] | None, count: CountColumn
) -> tuple[list[str], str | None]:
    """The columns of labels, and that of the counts, by the rules of `tabulate`."""
    columns = list(frame.columns)
    names = [] if factors is None else as_list(factors)
    names = [columns[find_name(name, columns, "column")] for name in names]
    check_distinct(names, "the chosen factors")
    if count is None:
        found = [name for name in count_columns(frame) if name not in names]
        if len(found) > 1:
            raise DataError(
                f"Both {found[0]!r} and {found[1]!r} look like counts. "
                "Choose one with count= (--count on the command line)."
            )
        count_name = found[0] if found else None
    else:
        count_name = None if count is False else columns[find_name(count, columns, "column")]
    if count_name in names:
        raise DataError(f"{count_name!r} cannot be both a factor and the counts. Choose one role.")
    if factors is None:
        names = [name for name in columns if name != count_name]
    if not names:
        raise DataError("There is no column of labels to count by. Give at least one factor.")
    return names, count_name


def _missed_count_notes(
    frame: pd.DataFrame, labels: pd.DataFrame, names: list[str], automatic: bool
) -> list[str]:
    """A caution when counts under an unusual name may have been missed, or an ID kept."""
    ids = [name for name in names if labels[name].nunique() == len(labels) > 30]
    if automatic and ids and len(names) > 1:
        return [f"Each row has its own level of {ids[0]!r}. If it is an ID, choose with factors=."]
    if len(names) > _FEW_COLUMNS:
        return []
    candidates = names if automatic else [name for name in frame.columns if name not in names]
    numeric = [name for name in candidates if is_numeric(frame[name].dtype)]
    rest = [name for name in names if name not in numeric]
    # Numeric codes come before the counts, and it may take some of them to tell the rows apart.
    while automatic and numeric and (not rest or labels.duplicated(rest).any()):
        rest.append(numeric.pop(0))
    if not numeric or not rest or labels.duplicated(rest).any():
        return []
    return [
        f"No two rows share their labels, so {listing(map(repr, numeric))} may hold counts. "
        "If so, say so with count=."
    ]


def spelling_notes(levels: Levels) -> list[str]:
    return [
        f"Labels of {factor} that differ only in case or spacing were counted apart: "
        f"{listing((' and '.join(map(repr, group)) for group in groups), 3, '; ')}. "
        "If they mean the same, join them with .merge."
        for factor, labels in levels.items()
        if (groups := spelling_variants(labels))
    ]
