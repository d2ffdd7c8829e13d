"""Adding up a file's cells into a table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from loglin.errors import DataError, listing
from loglin.io.layout.cell_list import CellList
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.roles.layout import Layout
from loglin.io.options import BLANK_ABOVE, BLANK_MISSING, setting
from loglin.results.numbers import plural
from loglin.table.cross_tabulation import CHOOSE_FACTORS, cross_tabulate
from loglin.table.labels import IncidentalLevels, Levels, find_name
from loglin.table.table import Table, assemble


def tabulate_cells(
    cells: CellList, layout: Layout, chosen: Sequence[str], parser: ColumnParser
) -> tuple[Table, list[str]]:
    """The table of the `chosen` factors; or of all that vary, and the names of those that do not.

    Columns are chosen before any row is dropped, so one that is left out deletes no rows.
    """
    found = list(cells.labels)
    constant = [name for name in found if cells.labels[name].nunique() < 2]
    kept = [found[find_name(name, found)] for name in chosen]
    kept = kept or [name for name in found if name not in constant] or found
    _check_tick_boxes(cells, layout, [name for name in chosen if name in constant], chosen, parser)

    # The caller's missing codes are meant to leave out their rows, even if one level remains.
    unused = [] if chosen else [name for name in constant if name not in kept]
    filters = [name for name in unused if _has_missing_codes(cells, name, parser)]
    columns = {name: cells.labels[name] for name in (*kept, *filters)}
    tabulation = cross_tabulate(columns, np.nan_to_num(cells.counts), cells.rows)
    if tabulation.incomplete:
        parser.ledger.left_out.append(tabulation.incomplete)
        dropped = cells.labels[list(columns)].isna().any(axis=1).to_numpy() & (cells.rows > 0)
        parser.ledger.omit_rows(cells.source[dropped], cells.rows[dropped], "a label is missing")
        _warn_of_indented_rows(cells, layout, list(columns), parser)
    table = assemble(tabulation.counts, _laid_out(tabulation.levels, layout))
    if np.isnan(cells.counts).any():
        table = _without_unknown_cells(table, columns, np.isnan(cells.counts), parser)
    table = table.margin(*kept) if filters else table
    if not chosen and not layout.counts:
        _check_density(table, parser.name)
    return table, [name for name in constant if name not in kept]


def _has_missing_codes(cells: CellList, name: str, parser: ColumnParser) -> bool:
    """Whether the caller gave codes for this column, or codes for all of which it holds some."""
    codes = parser.options.missing_codes(name)
    if not codes or isinstance(parser.options.missing, Mapping):
        return bool(codes)
    missing = cells.labels[name].isna().to_numpy()
    if name in cells.source:
        written = cells.source[name]
        missing = missing & (written.notna() & ~written.isin([""])).to_numpy()
    return bool(missing.any())


def _warn_of_indented_rows(
    cells: CellList, layout: Layout, used: Sequence[str], parser: ColumnParser
) -> None:
    """In a printed table of counts, a blank outer label is more often the one above than lost."""
    outer = layout.labels[:-1] if layout.counts and parser.delimiter == " " else []
    for name in outer:
        unexplained = name in used and parser.options.blank_meaning(name) is None
        if unexplained and cells.source[name].isin([""]).any():
            parser.ledger.warn(
                f"The rows of {parser.name} in which {name} is blank were left out. If a blank "
                f"repeats the label above it, use {setting('blank', BLANK_ABOVE)}; if it is not "
                f"known, {setting('blank', BLANK_MISSING)}."
            )


def _laid_out(levels: Levels, layout: Layout) -> Levels:
    """A cross-tabulation declares the order of its rows and columns, as a list does not."""
    return {
        name: tuple(labels) if layout.is_wide and isinstance(labels, IncidentalLevels) else labels
        for name, labels in levels.items()
    }


def _check_tick_boxes(
    cells: CellList,
    layout: Layout,
    constant: Sequence[str],
    chosen: Sequence[str],
    parser: ColumnParser,
) -> None:
    """Ask whether a blank is an answer, in columns that hold one label or else a blank."""
    if chosen:
        blank = [
            name
            for name in constant
            if cells.source.get(name, pd.Series()).isin(["", None, np.nan]).any()
        ]
        boxes = [name for name in blank if parser.options.blank_meaning(name) is None]
    else:
        alone = [
            name
            for name in layout.tick_boxes
            if name not in cells.labels or cells.labels[name].nunique() < 2
        ]
        boxes = alone if len(alone) > 1 and not layout.counts else []
    if boxes:
        raise DataError(
            f"In {listing(map(repr, boxes))} of {parser.name}, each row has the same label or a "
            f"blank, as tick boxes do. If a blank means not ticked, use {setting('blank', 'no')}; "
            f"if it means not known, {setting('blank', BLANK_MISSING)}."
        )


def _without_unknown_cells(
    table: Table, columns: dict[str, pd.Series], unknown: np.ndarray, parser: ColumnParser
) -> Table:
    """The table with a structural zero for each cell of which any part is not known."""
    complete = pd.DataFrame(columns).notna().all(axis=1).to_numpy()
    if not (unknown & complete).any():
        return table
    excluded = cross_tabulate(columns, unknown.astype(np.float64)).counts > 0
    counts, levels = np.where(excluded, 0, table.counts), dict(table.levels)
    if not counts.any():
        raise DataError(f"No cell of {parser.name} is known in full. Keep more of its factors.")
    parser.ledger.note(
        f"The count is not known in {plural(excluded.sum(), 'cell')}. Models leave out such cells, "
        "as they do structural zeros."
    )
    for axis, (name, labels) in enumerate(table.levels.items()):
        known = np.flatnonzero(~np.moveaxis(excluded, axis, 0).reshape(len(labels), -1).all(axis=1))
        counts, excluded = counts.take(known, axis), excluded.take(known, axis)
        levels[name] = type(labels)(labels[i] for i in known)
    return assemble(counts, levels, excluded if excluded.any() else None)


class SparseTableError(DataError):
    """A file's table is nearly all zeros. A command that needs no table can read the rows."""


def _check_density(table: Table, name: str) -> None:
    """Refuse a table of every column, as of a questionnaire, that is nearly all zeros."""
    if table.ndim > 3 and table.counts.size > max(1000, 20 * table.total):
        raise SparseTableError(
            f"The {table.ndim} columns of {name} make {table.counts.size:,} cells, for "
            f"only {plural(table.total, 'case')}. {CHOOSE_FACTORS}, from "
            f"{listing(table.factors, 20)}."
        )
