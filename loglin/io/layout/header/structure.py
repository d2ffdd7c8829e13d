"""The rows that belong to a header, once the row of its names is known.

    Table 2                       a title
    ,,Men,,Women,                 upper rows, which group the columns
    ,vote,yes,no,yes,no           the names
    age,town,,,,                  the names of the label columns, where pandas and ftable put them
    young,Bath,11,23,7,40         data

Rows that describe the columns, as by their units, may also come between the names and the data.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from loglin.io.layout import vocabulary
from loglin.io.layout.grid import EDGE_ROWS, CellGrid, filled_width
from loglin.io.layout.header.surveys import survey_header
from loglin.io.layout.number_formats import is_number
from loglin.table.spellings import normalize_text

_MOST_UPPER_ROWS = 6
_LEAST_DESCRIPTIONS = 3
"""Two rows of words may as well be a group's names and its columns'."""
_LEAST_ROWS_A_FILE = 4
"""A row that recurs more often than once in so many is data, and no header of joined files."""


@dataclass(frozen=True)
class Header:
    """The rows of a grid from `start` up to `end`. Titles come before them, and data after."""

    start: int
    end: int
    row: int | None
    """The row of the names, or None if the columns have none."""
    names: list[str]
    upper: list[list[str]] = field(default_factory=list)
    extra: int = 0
    """How many of the last rows only describe the columns, and are left out."""
    is_likely: bool = False
    """Whether those rows are only likely to be descriptions, as a survey tool's are certainly."""


def header_at(grid: CellGrid, row: int, first_full: int) -> Header:
    """The header whose names are in this row. `first_full` is the first row as wide as the data."""
    if row == 0 and (survey := survey_header(grid)):
        names, extra = survey
        return Header(0, 1 + extra, 0, _normalized(names), extra=extra)
    start = row
    while start and row - start < _MOST_UPPER_ROWS and is_upper_header(grid, start - 1):
        start -= 1
    upper = [_normalized(cells) for cells in grid.cells[start:row]]
    header = Header(start, row + 1, row, _normalized(grid.cells[row]), upper)
    if names_row_labels(grid, row + 1):
        header = _with_row_factors(grid, header)
    elif extra := count_descriptions(grid, row):
        header = replace(header, end=header.end + extra, extra=extra, is_likely=True)
    # A name that spans several rows of the header is written in the first of them.
    names = header.names
    for cells in reversed(header.upper[max(first_full - start, 0) : row - start]):
        names = [own or over for own, over in zip(names, cells, strict=True)]
    return replace(header, names=names)


def may_repeat(grid: CellGrid, i: int) -> bool:
    """Whether a row's cells occur nowhere but in a few copies of it, as in joined files."""
    row, copies = grid.cells[i], grid.cells.count(grid.cells[i])
    words = [(j, cell) for j, cell in enumerate(row) if cell and not is_number(cell)]
    alone = all(grid.frequencies[j][cell] == copies for j, cell in words)
    few = copies <= 2 or _LEAST_ROWS_A_FILE * copies < grid.bottom
    return alone and few and len(words) > 1


def is_upper_header(grid: CellGrid, i: int) -> bool:
    """Whether a row above the header says something of particular columns."""
    row = grid.cells[i]
    beyond = [cell for cell in row[grid.left + 1 :] if cell and cell != row[grid.left]]
    return bool(beyond) and not grid.gap_after(i) and any(grid.numeric)


def names_row_labels(grid: CellGrid, i: int) -> bool:
    """Whether a row holds only the names of the label columns."""
    if i + 1 >= grid.bottom or grid.recurs(i):
        return False
    above, row, below = grid.cells[i - 1], grid.cells[i], grid.cells[i + 1]
    edge = filled_width(row)
    # In an ftable the names of the factors across have a column to themselves.
    has_spare = edge < grid.right and not any(cells[edge] for cells in grid.cells[i:])
    start = edge + 1 if has_spare else edge
    rest = range(start, grid.right)
    crossed = sum(grid.numeric[j] for j in rest) > 1
    crossed = crossed and all(grid.numeric[j] for j in rest if above[j])
    corner_is_free = len(set(above[:start]) - {""}) <= 1
    names_each = all(row[grid.left : edge]) and all(below[grid.left : edge])
    return crossed and corner_is_free and names_each and not any(map(is_number, row))


def _with_row_factors(grid: CellGrid, header: Header) -> Header:
    """Take the names of the label columns from the next row. The corner names the factor across."""
    row_factors, names = _normalized(grid.cells[header.end]), header.names
    edge = grid.numeric.index(True, filled_width(row_factors))
    upper = header.upper
    if edge > filled_width(row_factors):
        upper = [[" ".join(row[:edge]).strip(), *[""] * (edge - 1), *row[edge:]] for row in upper]
    across = " ".join(dict.fromkeys(names[:edge])).strip()
    upper = [*upper, [across if j == edge else "" for j in range(grid.width)]]
    names = row_factors[:edge] + names[edge:]
    return replace(header, end=header.end + 1, names=names, upper=upper)


def count_descriptions(grid: CellGrid, row: int) -> int:
    """How many rows describe the columns of numbers, under a `row` that gives each its own name.

    It may be one row of units, which are known or are too alike to be names. Or it is a block, such
    as Unit, Frequency and Series ID, in which most rows have words, and other words, in every such
    column.
    """
    numeric = [j for j in grid.columns if grid.numeric[j]]
    names = {grid.cells[row][j] for j in numeric} - {""}
    if len(numeric) < 2 or len(names) < len(numeric):
        return 0
    worded: dict[int, tuple[str, ...]] = {}
    for i in range(row + 1, min(row + EDGE_ROWS, grid.bottom - 1)):
        if grid.gap_after(i - 1) or grid.cells[i][grid.left] in ("", grid.cells[row][grid.left]):
            break
        if len(words := grid.words_over_numbers(i)) == len(numeric):
            worded[i] = tuple(words)
    if len(worded) < 2 and _has_known_units(grid, row + 1):
        return 1
    if row + 1 not in worded:
        return 0
    if len(worded) == 1:
        alike = len(set(worded[row + 1])) < len(numeric) and grid.cells[row][grid.left]
        return 1 if alike else 0
    size = max(worded) - row
    return size if len(set(worded.values())) >= max(_LEAST_DESCRIPTIONS, size / 2) else 0


def _has_known_units(grid: CellGrid, i: int) -> bool:
    """Whether a row has such words as kg over the numbers, and nothing that the data have."""
    words = grid.words_over_numbers(i) if i + 1 < grid.bottom else []
    return (
        len(words) > 1
        and set(words) != {"%"}
        and all(map(vocabulary.UNIT.fullmatch, words))
        and not grid.could_be_data(i)
    )


def _normalized(cells: Sequence[str]) -> list[str]:
    return [normalize_text(cell) for cell in cells]
