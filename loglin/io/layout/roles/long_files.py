"""Revising the layout of a long file, whose first rows may be atypical.

A sorted file may start with thousands of rows in which a column is blank, or has just one value,
or never repeats.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from loglin.errors import LimitError, listing
from loglin.io.layout import vocabulary
from loglin.io.layout.number_formats import decimal_separators, is_number, is_placeholder
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.roles.finder import REPEATED_SHARE, find_layout
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.roles.profiles import DISTINCT_IDS, ColumnProfile
from loglin.io.layout.row_source import RowSource, Tally
from loglin.io.options import CASES_OPTION, CountColumns, option


def columns_filled_later(
    source: RowSource, blank: Sequence[str], parser: ColumnParser
) -> list[str]:
    """Those of the columns that start `blank` that hold numbers, or have text in most rows."""
    found = []
    for name in blank:
        try:
            tally = source.tally([name], [], None)
        except LimitError:
            continue
        column = ColumnProfile(name, name, tally.frame[name].reset_index(drop=True), parser)
        if column.is_numeric or 2 * tally.rows[column.non_missing.index].sum() > tally.rows.sum():
            found.append(name)
    return found


def columns_repeated_later(source: RowSource, identifiers: Sequence[str]) -> list[str]:
    """Those that are no IDs after all. One with too many values to be a factor is not judged."""
    found = []
    for name in identifiers:
        try:
            tally = source.tally([name], [], None)
        except LimitError:
            continue
        column = tally.frame[name]
        rows = tally.rows[(column.notna() & ~column.isin([""])).to_numpy()].sum()
        share = DISTINCT_IDS if vocabulary.IDENTIFIER.fullmatch(name) else 1
        if column[~column.isin([""])].nunique() < share * rows:
            found.append(name)
    return found


def aliases_parted_later(source: RowSource, aliases: Mapping[str, str]) -> list[str]:
    """Those that come to say more than the column which they seemed to repeat."""
    found = []
    for alias, name in aliases.items():
        pairs = source.tally([name, alias], [], None).frame.drop_duplicates()
        if pairs[name].duplicated().any():
            found.append(alias)
    return found


def doubt_of_repeated_cells(source: RowSource, layout: Layout, name: str) -> list[str]:
    """A warning, if the rows seemed to be cells since no labels recur in the head, but they do."""
    head = source.head[layout.labels]
    if not (layout.counts and layout.labels) or layout.is_pivot or head.duplicated().any():
        return []
    tally = source.tally(layout.labels, [], None)
    is_named = any(vocabulary.COUNT.fullmatch(each) for each in layout.numeric)
    cells = len(tally.frame.drop_duplicates())
    # Each of several files may list the same cells.
    surplus = tally.rows.sum() - source.sheet.all_files * cells
    if tally.rows.sum() == cells or (is_named and surplus < REPEATED_SHARE * tally.rows.sum()):
        return []
    return [
        f"{listing(map(repr, layout.numeric))} of {name} {'were' if layout.numeric[1:] else 'was'} "
        f"read as counts, but after the first {len(head):,} rows the same labels come again, and "
        f"those rows were added up. If that is right, name the counts with {option('count')}. If "
        f"each row is a case, use {CASES_OPTION}."
    ]


def separators_elsewhere(source: RowSource, seen: Collection[str]) -> set[str]:
    """The decimal separators that the other columns of numbers show, in any row."""
    found: set[str] = set()
    for name, column in source.head.items():
        cells = (cell for cell in column.unique() if isinstance(cell, str))
        if name not in seen and all(is_number(cell) or is_placeholder(cell) for cell in cells):
            try:
                tally = source.tally([str(name)], [], None)
            except LimitError:
                tally = source.tally([], [str(name)], None)
            found |= decimal_separators(tally.frame)
    return found


def revise_layout(
    source: RowSource, layout: Layout, tally: Tally, parser: ColumnParser, count: CountColumns
) -> Layout:
    """The layout of what seemed to be cases, judged from a proportional sample of the file."""
    head, frame = source.head, tally.frame
    if 2 * len(frame) > len(head):
        return layout
    repeats = np.ceil(tally.rows * len(head) / tally.rows.sum()).astype(int)
    blank = (frame.isna() | frame.isin([""])).to_numpy(bool)
    new = any(frame[name].nunique() > head[name].nunique() for name in frame)
    if not new and (2 * repeats @ blank < repeats.sum()).all():
        return layout
    sample = frame.iloc[np.repeat(np.arange(len(frame)), repeats)].reset_index(drop=True)
    heading = dict(zip(head, source.sheet.header, strict=True))
    sheet = replace(
        source.sheet, frame=sample, header=[heading[n] for n in frame], upper_headers=()
    )
    found = find_layout(sheet, sample, parser, (), count)
    return replace(
        found,
        left_out=[*layout.left_out, *found.left_out],
        warnings=[*dict.fromkeys([*layout.warnings, *found.warnings])],
    )
