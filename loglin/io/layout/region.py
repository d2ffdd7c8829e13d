"""Dividing a file's rows into titles, header, data and footer, so that each is accounted for."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, tee
from operator import countOf, itemgetter

import numpy as np
import pandas as pd

from loglin.errors import DataError
from loglin.io.formats.splitting import NumberedRow
from loglin.io.layout.footer import find_footer, may_be_record
from loglin.io.layout.grid import CellGrid, filled_width
from loglin.io.layout.header.search import first_full_row, guess_header_row, names_above
from loglin.io.layout.header.spss import side_names
from loglin.io.layout.header.structure import Header, header_at, may_repeat
from loglin.io.layout.ledger import Ledger, Omission, excerpt, row_text
from loglin.io.layout.number_formats import FLAG, is_number
from loglin.io.layout.second_table import TableSearch
from loglin.io.layout.sheet import HEAD_ROWS, TAIL_ROWS, Sheet
from loglin.io.options import ReadOptions, option, setting
from loglin.results.numbers import plural

_ROWS_TO_RECUR = 12
"""In more rows than this, a row of data nearly always shares a label with another."""
_NEARLY_ALL = 0.9
"""The share of the rows that fill a true column, as opposed to one of stray cells."""


@dataclass(frozen=True)
class Place:
    """What messages call a file and its rows."""

    name: str
    unit: str
    """"line" in text, or "row" in a workbook."""
    delimiter: str = ""

    def at(self, line: int) -> str:
        return f"{self.unit} {line} of {self.name}" if line else f"a {self.unit} of {self.name}"


@dataclass(frozen=True)
class DataRegion:
    """Where the data stand among the rows of a file."""

    place: Place
    header: Header
    above: Sequence[list[str]]
    """The rows before the data."""
    below: Sequence[list[str]]
    """The rows after them."""
    positions: list[int]
    """The columns that hold anything."""
    flags: list[int]
    """The columns with no name that follow numbers, where statistical offices put flags."""
    repeated_header: list[str] | None
    """The header's cells, if a row like it can only be the header again, as in joined files."""
    settings: dict[str, str | int]
    ledger: Ledger
    side_names: Mapping[int, str]
    """The names of the columns that are named elsewhere than in the header."""
    search: TableSearch | None
    """How to look for a second table, unless the caller has said where the first ends."""

    @cached_property
    def names(self) -> list[str]:
        names: dict[str, None] = {}
        for j, position in enumerate(self.positions):
            unnamed = f"column {j + 1}" if self.header.row is not None or j > 25 else chr(65 + j)
            name = self.header.names[position] or self.side_names.get(position, unnamed)
            while name in names:
                name = f"{name} ({j + 1})"
            names[name] = None
        return list(names)

    def clean(self, line: int, cells: list[str]) -> list[str] | None:
        """A row from among the data, with one cell for each column; None if it is the header."""
        positions = self.positions
        if not len(cells) == len(positions) == positions[-1] + 1:
            self._check_fields(line, cells)
            cells = [cells[j] if j < len(cells) else "" for j in positions]
        return None if cells == self.repeated_header else cells

    def _check_fields(self, line: int, cells: list[str]) -> None:
        if self.place.delimiter == " " and len(cells) == 1:
            where = _capitalized(self.place.at(line))
            raise DataError(
                f"{where}, {cells[0][:60]!r}, does not have {len(self.header.names)} fields like "
                "the others. Put quotes round labels that hold spaces and mark each missing "
                f"value. If it starts a footnote, use {option('footer')}; if spaces do not part "
                f"the columns, name what does with {option('delimiter')}."
            )
        for j in set(range(len(cells))).difference(self.positions):
            self.check_field(line, j, cells[j])

    def check_field(self, line: int, j: int, cell: str) -> None:
        """Refuse anything but a flag in a column that is none of the `positions`."""
        if cell and not (j in self.flags and FLAG.fullmatch(cell)):
            raise DataError(
                f"{_capitalized(self.place.at(line))} has {cell!r} in a column with no name. Name "
                "the column, put quotes round a value that holds the delimiter, or give the "
                f"{self.place.unit} of the names with {option('header')}, or the table's "
                f"corners with {option('cell_range')}."
            )

    def check_one_table(self, rows: Callable[[], Iterable[NumberedRow]]) -> None:
        """Refuse a second table that starts after the head. `rows` gives all those of the file."""
        first = max(len(self.above), HEAD_ROWS - 3)  # The last of the head had no row under it.
        if self.search and (found := self.search.beyond(rows, first, len(self.below))):
            raise _two_tables(self.search.grid, *found, self.place)

    def body(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        """The rows of data among all of a file's rows."""
        rows, ahead = tee(islice(rows, len(self.above), None))
        # A row is data if the whole of the footer is yet to come.
        for (line, cells), _ in zip(rows, islice(ahead, len(self.below), None), strict=False):
            if (cleaned := self.clean(line, cells)) is not None:
                yield line, cleaned

    def frame(self, body: Iterable[NumberedRow]) -> pd.DataFrame:
        rows = dict(body)
        index = pd.Index(np.fromiter(rows, np.int64, len(rows)), name=self.place.unit)
        shape = len(rows), len(self.names)
        cells = np.fromiter(chain.from_iterable(rows.values()), object, shape[0] * shape[1])
        return pd.DataFrame(cells.reshape(shape), index, self.names, object, copy=False)

    def sheet(self, body: Iterable[NumberedRow], notes: Sequence[str]) -> Sheet:
        header, ledger = self.header, self.ledger
        return Sheet(
            self.frame(body),
            [header.names[j] for j in self.positions],
            [[row[j] for j in self.positions] for row in header.upper],
            header.row is not None,
            self.place.delimiter,
            self.settings,
            ledger.omissions,
            ledger.left_out,
            [*notes, *ledger.notes],
            ledger.warnings,
            placeholders={
                name: f"column {j + 1}"
                for j, (name, position) in enumerate(zip(self.names, self.positions, strict=True))
                if position in self.side_names
            },
        )


def find_region(
    place: Place,
    rows: Sequence[NumberedRow],
    options: ReadOptions,
    tail: Sequence[NumberedRow] = (),
) -> DataRegion:
    """Judge a file by its first rows and its last.

    `rows` are all of them, or else the first, and `tail` the last, numbered from any line.
    """
    if not rows:
        within = f" within {options.cell_range}" if options.cell_range else ""
        raise DataError(
            f"{place.name} is empty{within}. It needs column names, then at least a row of data."
        )
    head, numbered = rows[:HEAD_ROWS], not tail
    if tail:
        tail = [(line - tail[0][0] + head[-1][0] + 2, cells) for line, cells in tail]
    tail = (tail or rows[HEAD_ROWS:])[-max(TAIL_ROWS, options.footer or 0) :]
    grid = CellGrid([*head, *tail], spaced=place.delimiter == " ")
    header = _find_header(grid, place, options)
    under = 0 if header.row is None else header.row + 1
    first = header.end if options.skip is None else under + options.skip
    end = find_footer(grid, first) if options.footer is None else len(grid.cells) - options.footer
    names = None if header.row is None else grid.cells[header.row]
    if first >= end or (
        all(row == names for row in grid.cells[first:end]) and may_repeat(grid, first)
    ):
        skipped = " Or skip fewer rows." if options.skip or options.footer else ""
        raise DataError(
            f"{place.name} has column names but no data. Add at least one row.{skipped}"
        )
    if header.row is not None and first < header.end:
        header = Header(header.start, first, header.row, grid.cells[header.row], header.upper)

    ledger = Ledger()
    body = range(first, min(end, len(head)))
    search = TableSearch.of(grid, names) if options.footer is None else None
    _check_titles(grid, header, place, options, ledger)
    if search and (found := search.among(grid, body)):
        raise _two_tables(grid, *found, place)
    _check_first_rows(grid, header, body, place, options, ledger)
    titles = [row for row in grid.rows[: min(header.start, first)] if row[1][0][:4] != "sep="]
    ledger.omit_lines(titles, "heading")
    ledger.omit_lines(grid.rows[header.end - header.extra : first], f"skipped {place.unit}")
    # The lines of a long file's tail are not known, and are given as 0.
    lines = grid.lines if numbered else [*grid.lines[: len(head)], *[0] * len(tail)]
    footer = list(zip(lines[end:], grid.cells[end:], strict=True))
    ledger.omit_lines(footer, "footnote")
    if options.footer is None and footer and may_be_record(grid, end):
        ledger.warn(
            f"{_capitalized(place.at(footer[0][0]))}, {excerpt(row_text(footer[0][1]))}, was left "
            "out as a footnote, but may be data. Say how many rows to leave out at the end with "
            f"{option('footer')}."
        )
    if header.row is None and options.header is None:
        ledger.note(
            f"No column names were found in {place.name}. If there are, give their {place.unit} "
            f"with {option('header')}."
        )

    header, positions, flags = _find_columns(grid, header, grid.cells[first:end], ledger)
    repeated = None
    if header.row is not None and may_repeat(grid, header.row):
        repeated = [grid.cells[header.row][j] for j in positions]
        ledger.omissions += [
            Omission(lines[i], "the header again", row_text(repeated))
            for i in grid.copies(grid.cells[header.row])
            if first <= i < end
        ]
    settings: dict[str, str | int] = {
        "header": 0 if header.row is None else grid.lines[header.row],
        "skip": first - under,
        "footer": len(footer),
    }
    above, below = grid.cells[:first], grid.cells[end:]
    sides = side_names(grid, header, grid.cells[first:end])
    region = DataRegion(
        place, header, above, below, positions, flags, repeated, settings, ledger, sides, search
    )
    if numbered and len(rows) > len(head):
        region.check_one_table(lambda: rows)
    return region


def _find_header(grid: CellGrid, place: Place, options: ReadOptions) -> Header:
    first, row = first_full_row(grid), _header_row(grid, place, options)
    if row is None:
        return Header(first, first, None, [""] * grid.width)
    return header_at(grid, row, first)


def _header_row(grid: CellGrid, place: Place, options: ReadOptions) -> int | None:
    """The row of the names, as given or as guessed; None if there is none."""
    if options.header == 0:
        return None
    if options.header is not None:
        if options.header not in grid.lines[:HEAD_ROWS]:
            outside = f", or is outside {options.cell_range}" if options.cell_range else ""
            raise DataError(
                f"{_capitalized(place.at(options.header))} is empty{outside}. Check header=."
            )
        return grid.lines.index(options.header)
    row, is_header = guess_header_row(grid)
    if is_header is None:
        raise DataError(
            f"The numbers in {place.at(grid.lines[row])} could be counts or the labels of "
            f"columns. Give that {place.unit} if they are labels, or else 0, with "
            f"{option('header')}."
        )
    return names_above(grid, row, options.skip or 0) if is_header else None


def _check_titles(
    grid: CellGrid, header: Header, place: Place, options: ReadOptions, ledger: Ledger
) -> None:
    """Object to titles that could be data."""
    if options.header is None:
        counted = [i for i in range(header.start) if _has_counts(grid, i)]
        full = [i for i in counted if len(grid.filled(i)) >= min(len(grid.columns), 3)]
        if full[1:] and header.row is not None:
            raise _two_tables(grid, grid.lines[counted[-1]], grid.lines[header.start], place)
        if full or counted[1:]:
            i = (full or counted)[0]
            ledger.warn(
                f"{_capitalized(place.at(grid.lines[i]))}, {excerpt(row_text(grid.cells[i]))}, was "
                f"left out as a heading, but has numbers as the data do. Say where the names are "
                f"with {option('header')}."
            )


def _check_first_rows(
    grid: CellGrid, header: Header, body: range, place: Place, options: ReadOptions, ledger: Ledger
) -> None:
    """Warn of rows under the names that could be either header or data."""
    if options.skip is None and header.is_likely:
        ledger.warn(
            f"{plural(header.extra, 'row')} under the names of {place.name} seemed to describe the "
            f"columns, and {'were' if header.extra > 1 else 'was'} left out. If so, use "
            f"{setting('skip', header.extra)}; if not, 0."
        )
    if options.skip is None and header.row is not None and len(body) > _ROWS_TO_RECUR:
        labels = grid.repetitive_columns()
        if labels[1:] and all(grid.cells[body[0]][j] for j in labels) and not grid.recurs(body[0]):
            ledger.warn(
                f"{_capitalized(place.at(grid.lines[body[0]]))} was read as data, but no other "
                f"row has any of its labels. If it is part of the header, use "
                f"{setting('skip', body[0] - header.row)}."
            )


def _has_counts(grid: CellGrid, i: int) -> bool:
    if grid.is_unsplit(i):
        words = grid.cells[i][0].split()
        return len(words) > 2 and all(map(is_number, words[-2:]))
    return any(is_number(cell) for _, cell in grid.filled(i)[1:])


def _two_tables(grid: CellGrid, end: int, start: int, place: Place) -> DataError:
    """`end` is the last line of one table, and `start` the first of the next."""
    return DataError(
        f"A second table starts at {place.at(start)}. Choose the first with "
        f"{setting('cell_range', f'{grid.lines[0]}:{end}')}, or what follows it with '{start}:'."
    )


def _find_columns(
    grid: CellGrid, header: Header, body: Sequence[list[str]], ledger: Ledger
) -> tuple[Header, list[int], list[int]]:
    """The header with each name over its column, the columns of data, and those of flags."""
    filled = {
        j: len(body) - countOf(map(itemgetter(j), body), "")
        for j in range(grid.width)
        if not header.names[j]
    }
    if header.row is None:
        return header, [j for j in range(grid.width) if filled[j]], []
    names, edge = header.names, filled_width(header.names)
    unnamed = [j for j in range(1, len(grid.rows[header.row][1])) if names[j - 1] and not names[j]]
    flags = [j for j in unnamed if grid.holds_flags(j)]
    # A single such column that is mostly filled holds labels.
    flags = [j for j in flags if len(flags) > 1 or 2 * filled[j] <= len(body)]
    if any(filled[j] for j in flags):
        ledger.left_out.append("the flags beside the numbers")
    has_unnamed = edge < grid.width and edge not in flags and all(names[:edge])
    if has_unnamed and filled[edge] > _NEARLY_ALL * len(body):
        if len({row[0] for row in body}) == len(body):
            # R's write.table gives the row names no heading.
            header = Header(header.start, header.end, header.row, ["", *names[:-1]], header.upper)
        edge += 1
    positions = [
        j
        for j in range(grid.width)
        if header.names[j] or (filled.get(j, True) and j < edge and j not in flags)
    ]
    return header, positions, flags


def _capitalized(text: str) -> str:
    return text[0].upper() + text[1:]
