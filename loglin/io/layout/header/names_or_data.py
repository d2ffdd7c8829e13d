"""Whether the first full row of a file names its columns, or is already data.

Words over numbers are names, and labels that come again below are data. Numbers may be either:
1, 2, 3 or 10, 20, 50 are levels, and 23, 7, 40 are counts. Each test gives None if in doubt.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from loglin.io.layout.grid import CellGrid
from loglin.io.layout.header.structure import is_upper_header, names_row_labels
from loglin.io.layout.number_formats import is_number

_NUMBER_AS_NAME = re.compile(r"0|(19|20)\d\d")
"""A year may head a column, and so may the 0 that pandas gives an unnamed Series."""
_SHORT_DECIMAL = re.compile(r"-?\d+([.,]\d\d?)?")
"""A number that could be a dose."""
_ROUND_STEP = 5
_LEAST_RISING = 5
"""In fewer rows or columns, counts may all rise by chance or with a dose."""


def is_data(grid: CellGrid, i: int) -> bool | None:
    """Whether a row is data, and not the names of the columns."""
    row = grid.cells[i]
    if grid.words_over_numbers(i) or not all(row[j] for j in grid.columns):
        return False
    numeric = [j for j in grid.columns if grid.numeric[j] and is_number(row[j])]
    textual = [j for j in grid.columns if not grid.numeric[j]]
    numbers = [row[j] for j in numeric]
    if not textual:
        numbered = len(numbers) > 2 and numbers == list(map(str, range(len(numbers))))
        return None if numbered else bool(numbers)
    if len(numeric) == 1:
        return _is_data_with_one_number(grid, i, numeric[0], textual)
    if (recurs := _labels_recur(grid, i, textual)) is not None:
        return recurs
    if not numbers or (i and is_upper_header(grid, i - 1)) or names_row_labels(grid, i + 1):
        return False
    counts = are_counts(numbers)
    # Levels run to the end of a header, and their order tells nothing if every row has it.
    if counts is None and textual[-1] > numeric[-1] and _all_rows_rise(grid, numeric):
        return None if _NUMBER_AS_NAME.fullmatch(numbers[0]) else True
    return counts


def are_counts(cells: Sequence[str]) -> bool | None:
    """Whether numbers are counts, as opposed to levels, which rise regularly or are round."""
    if not all(map(str.isdecimal, cells)):
        return not all(map(_SHORT_DECIMAL.fullmatch, cells))
    numbers = list(map(int, cells))
    steps = {b - a for a, b in pairwise(numbers)}
    if min(steps) <= 0:
        counts_down = steps == {-1} and len(numbers) > 2
        return not counts_down
    doubling = all(b == 2 * a for a, b in pairwise(numbers) if a)
    regular = steps == {1} or (len(numbers) > 2 and (len(steps) == 1 or doubling))
    return False if regular or all(number % _ROUND_STEP == 0 for number in numbers) else None


def _is_data_with_one_number(
    grid: CellGrid, i: int, column: int, textual: Sequence[int]
) -> bool | None:
    row, frequencies = grid.cells[i], grid.frequencies
    if not _NUMBER_AS_NAME.fullmatch(row[column]):
        return True
    if any(frequencies[j][row[j]] > 1 for j in textual):
        return True
    below = [cells[column] for cells in grid.cells[i + 1 : grid.bottom] if is_number(cells[column])]
    if row[column] != "0" and below[1:] and not any(map(str.isdecimal, below)):
        return False  # A year over fractions.
    others_recur = all(len(frequencies[j]) < grid.bottom - i for j in textual)
    return False if len(textual) > 1 and others_recur else None


def _labels_recur(grid: CellGrid, i: int, textual: Sequence[int]) -> bool | None:
    """Whether a row's labels come again in other rows, in the columns whose labels repeat."""
    row, frequencies = grid.cells[i], grid.frequencies
    copies = grid.cells.count(row)
    if len(grid.columns) == 1:
        return copies > 2  # Two may be the headers of two joined files.
    repeating = [j for j in textual if 2 * len(frequencies[j]) <= grid.bottom + 1]
    if not repeating or not all(frequencies[j][row[j]] > 1 for j in repeating):
        return None
    # A header that is repeated recurs only as a whole.
    return any(frequencies[j][row[j]] > copies for j in repeating)


def _all_rows_rise(grid: CellGrid, numeric: Sequence[int]) -> bool:
    """Whether several rows each rise through several columns, as running totals do."""
    rows = [[cells[j] for j in numeric] for cells in grid.middle]
    if min(len(rows), len(numeric)) < _LEAST_RISING:
        return False
    whole = all(cell.isdecimal() for row in rows for cell in row)
    return whole and all(int(a) <= int(b) for row in rows for a, b in pairwise(row))
