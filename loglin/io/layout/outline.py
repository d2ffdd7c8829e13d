"""Outlines, such as Excel's compact pivot tables, whose one column of labels holds several factors.

    Row Labels   No  Yes
    F            10   20
    old           4   12
    young         6    8
    M             9   15
    old           2   10
    young         7    5

Each outer label heads its group, beside the group's sums. The indentation is lost in saving, so the
groups are found from those sums. Each factor then gets a column, and the subtotals are left out.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.errors import DataError
from loglin.io.layout import vocabulary
from loglin.io.layout.grid import stands_for_number
from loglin.io.layout.number_formats import is_placeholder, split_unit
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.roles.profiles import HIGHEST_CODE
from loglin.io.layout.row_source import RowSource
from loglin.io.layout.sheet import Sheet
from loglin.io.options import option
from loglin.results.numbers import plural

_MOST_FACTORS = 5
_FIRST_ROWS = 20
"""The rows that are looked at first, since they show that most files are no outline."""

Path = tuple[int, ...]
"""An innermost row, after the rows that head its groups."""


def without_outline(source: RowSource, parser: ColumnParser) -> RowSource:
    """The rows with a column for each factor, if they are an outline; otherwise as they are."""
    if not source.sheet.has_header or min(source.head.shape) < 2:
        return source
    starts = (source.head.iloc[:_FIRST_ROWS], source.head)
    if not all(_find_paths(start, parser, complete=False) for start in starts):
        return _with_doubt(source, parser)
    rows = source.rows()
    paths = _find_paths(rows, parser, complete=True)
    if len(paths) > 1 and _is_confirmed(rows, paths, parser):
        return RowSource(_unnested(source.sheet, rows, paths, parser))
    sizes = Counter(path[0] for path in paths).values()
    return _with_doubt(source, parser, has_sums=len(sizes) > 1 and min(sizes) > 1)


def _with_doubt(source: RowSource, parser: ColumnParser, *, has_sums: bool = False) -> RowSource:
    """The rows as they are, with a warning if their sums or their labels are an outline's."""
    labels = source.head.iloc[:, 0]
    first = str(labels.iloc[0])
    if first in parser.options.missing_codes(str(labels.name)):
        return source
    if has_sums:
        doubt = "equal the sum of the rows under them"
    elif _has_excel_corner(source.head) and _repeats_labels(source.head):
        doubt = "seem to head groups of a pivot table, but are not their sums"
    else:
        return source
    parser.ledger.warn(
        f"Some rows of {parser.name}, such as {first!r}, {doubt}, and were kept. If they are "
        f"subtotals, leave them out with {option('missing')}."
    )
    source.sheet = replace(source.sheet, notes=parser.ledger.notes, warnings=parser.ledger.warnings)
    return source


def _has_excel_corner(rows: pd.DataFrame) -> bool:
    return bool(vocabulary.ROW_LABELS.fullmatch(str(rows.columns[0])))


def _repeats_labels(rows: pd.DataFrame) -> bool:
    """Whether there is one column of labels, which has some twice."""
    return not rows.iloc[:, 0].is_unique and _are_figures(rows.iloc[:, 1])


def _are_figures(column: pd.Series) -> bool:
    cells = map(str, column.unique())
    return all(stands_for_number(x) or is_placeholder(x) or split_unit(x) for x in cells)


def has_subtotal(counts: NDArray[np.float64]) -> bool:
    """Whether any row is the sum of two or more that come straight before or after it."""
    for rows in (np.nan_to_num(counts), np.nan_to_num(counts[::-1])):
        running = rows.cumsum(axis=0)
        last = {tuple(sums): i for i, sums in enumerate(running)}
        if any(
            row.any() and last.get(tuple(running[i] + row), 0) > i + 1 for i, row in enumerate(rows)
        ):
            return True
    return False


def _counts(rows: pd.DataFrame, parser: ColumnParser) -> NDArray[np.float64] | None:
    """The columns of whole numbers, if there are only figures beside one column of labels.

    Percentages, and columns in which a count is suppressed, are passed over.
    """
    if pd.api.types.infer_dtype(rows.iloc[:, 0]) != "string":
        return None
    columns = []
    for _, column in rows.iloc[:, 1:].items():
        try:
            numbers = parser.scratch().counts(column, blank_is_zero=True).to_numpy(np.float64)
        except DataError:
            if not _are_figures(column):
                return None
        else:
            columns += [numbers] if (numbers == numbers.round()).all() else []
    return np.column_stack(columns) if np.size(columns) and np.min(columns) >= 0 else None


def _has_grand_total(rows: pd.DataFrame) -> bool:
    return vocabulary.is_total(rows.iloc[-1, 0])


def _find_paths(rows: pd.DataFrame, parser: ColumnParser, *, complete: bool) -> list[Path]:
    """The paths, at the least depth that accounts for every row; or none.

    Unless the rows are `complete`, the last group may be cut short.
    """
    counts = _counts(rows.iloc[:-1] if _has_grand_total(rows) else rows, parser)
    if counts is None:
        return []
    labels = rows.iloc[:, 0].tolist()
    for depth in range(2, _MOST_FACTORS + 1):
        paths = _paths_at_depth(counts, depth, complete=complete)
        cells = {tuple(labels[i] for i in path) for path in paths}
        if paths and len(cells) == len(paths):
            return paths
    return []


def _paths_at_depth(counts: NDArray[np.float64], depth: int, *, complete: bool) -> list[Path]:
    paths: list[Path] = []
    heads: list[int] = []
    owed: list[NDArray[np.float64]] = []  # What each open group has yet to add up to.
    for i, row in enumerate(counts):
        if paths and len(heads) < depth - 1 and not row.any() and paths[-1][-1] == i - 1:
            paths.append((*paths[-1][:-1], i))  # A count of 0 may end a group that is full.
            continue
        if owed:
            owed[-1] = owed[-1] - row
            if (owed[-1] < 0).any():
                return []
        if len(heads) < depth - 1:
            heads.append(i)
            owed.append(row)
            continue
        paths.append((*heads, i))
        while owed and not owed[-1].any():
            heads.pop()
            owed.pop()
    return [] if complete and heads else paths


def _is_confirmed(rows: pd.DataFrame, paths: list[Path], parser: ColumnParser) -> bool:
    """Whether something besides the sums shows an outline: its total, or else its labels."""
    counts = _counts(rows, parser)
    if counts is None:
        return False
    if _has_grand_total(rows):
        if not np.array_equal(counts[[path[-1] for path in paths]].sum(axis=0), counts[-1]):
            return False
        if vocabulary.TOTAL.fullmatch(rows.iloc[-1, 0]):  # All and Both may be answers.
            return True
    labels = rows.iloc[:, 0].to_numpy()
    outer, inner = (set(labels[[path[k] for path in paths]]) for k in (0, -1))
    divides = len({path[:-1] for path in paths}) < len(paths)
    is_excel = _has_excel_corner(rows) and len(outer) > 1
    # The codes in a short list of cases often add up by chance.
    recurs = len(inner) < len(paths) and not outer & inner and counts.max() > HIGHEST_CODE
    return divides and bool(is_excel or recurs)


def _unnested(sheet: Sheet, rows: pd.DataFrame, paths: list[Path], parser: ColumnParser) -> Sheet:
    labels, depth = rows.iloc[:, 0].to_numpy(), len(paths[0])
    kept, columns = [path[-1] for path in paths], [list(labels[list(path)]) for path in paths]
    if _has_grand_total(rows):
        kept.append(len(rows) - 1)
        columns.append([labels[-1], *[""] * (depth - 1)])
    inner = [f"{sheet.header[0] or 'row'} {k}" for k in range(2, depth + 1)]
    inner = [f"{name} (rows)" if name in rows else name for name in inner]
    factors = pd.DataFrame(columns, rows.index[kept], [rows.columns[0], *inner], object)
    subtotals, ledger = rows.iloc[np.setdiff1d(np.arange(len(rows)), kept)], parser.ledger
    ledger.omit_rows(subtotals, np.ones(len(subtotals)), "subtotal")
    ledger.left_out.append(f"{plural(len(subtotals), 'row')} of subtotals")
    return replace(
        sheet,
        frame=pd.concat([factors, rows.iloc[kept, 1:]], axis=1),
        header=[sheet.header[0], *inner, *sheet.header[1:]],
        upper_headers=[[row[0], *[""] * len(inner), *row[1:]] for row in sheet.upper_headers],
        omissions=ledger.omissions,
        left_out=ledger.left_out,
    )
