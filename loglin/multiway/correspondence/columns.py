"""Whether the columns of a data frame are all factors, when the caller has not said which are."""

from collections.abc import Sequence

import pandas as pd

from loglin.errors import DataError, warn
from loglin.io.layout.vocabulary import may_name_weights
from loglin.multiway.selection.measurements import Kind, column_kinds, distinct_numbers
from loglin.table.counting import is_all_numbers, is_numeric
from loglin.table.cross_tabulation import CHOOSE_FACTORS

_MANY_ROWS = 40


def doubts_of_columns(frame: pd.DataFrame, names: Sequence[str], count: str | None) -> list[str]:
    """Refuse a column that cannot be a factor, and warn of one that may not be."""
    doubts = []
    for name, kind in column_kinds(frame, list(names), listed_cells=count is not None).items():
        column = frame[name]
        if kind is Kind.MEASUREMENT or (len(frame) > 1 and _all_distinct(column)):
            raise DataError(
                f"Column {name!r} has {column.nunique():,} values in {len(frame):,} rows, so it "
                f"seems to be no factor. {CHOOSE_FACTORS}, or name the counts with count=. If the "
                "frame is a cross-tabulation, make its labels the index, and use loglin.Table."
            )
        if kind is Kind.LIKELY_MEASUREMENT or (count is None and _may_be_weights(column)):
            doubts.append(
                f"Column {name!r} was taken as a factor of {column.nunique():,} levels, though it "
                f"may hold measurements or weights. {CHOOSE_FACTORS}, or name weights with count=."
            )
    if count is None and is_all_numbers(frame) and len(frame) < _MANY_ROWS:
        doubts.append(
            f"Each of the {len(frame)} rows was taken as a case, and the numbers as codes. If they "
            f"are counts, use loglin.Table. {CHOOSE_FACTORS}."
        )
    for doubt in doubts:
        warn(doubt)
    return doubts


def _may_be_weights(column: pd.Series) -> bool:
    """A stratified sample has as few weights as strata, so their number does not tell."""
    if not is_numeric(column.dtype):
        return False
    return may_name_weights(str(column.name)) or bool((distinct_numbers(column) % 1 > 0).any())


def _all_distinct(column: pd.Series) -> bool:
    """Through text, since a column may hold lists. Most factors repeat in their first rows."""
    return all(rows.astype(str).is_unique for rows in (column.iloc[:1000], column))
