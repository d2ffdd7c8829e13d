"""The rows of a file before its header is known, and what its rows of data look like."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from operator import itemgetter

import numpy as np

from loglin.io.formats.splitting import NumberedRow
from loglin.io.layout.number_formats import (
    FLAG,
    are_written_plainly,
    is_number,
    is_placeholder,
    is_unreadable,
    means_missing,
    without_flag,
)

_YEAR = re.compile(r"(19|20)\d\d\.?")
EDGE_ROWS = 40
"""How far past any prose the header may be."""
_SAMPLE_ROWS = 500
"""The rows from which the table's width, and its columns of numbers, are judged."""
_SPARE_WORDS = 2
"""How many more or fewer words than columns a line may have, and be a row that was badly split."""


class CellGrid:
    """Rows of one width. The table spans the columns from `left` up to `right`.

    The table is judged from the rows from `top` up to `bottom`, without the prose at either end,
    which may be longer than it. Whether that prose is left out is decided later, line by line.
    """

    def __init__(self, rows: Sequence[NumberedRow], *, spaced: bool = False) -> None:
        self.spaced, self.width = spaced, max(map(len, map(itemgetter(1), rows)))
        width, steps = self.width, np.diff([line for line, _ in rows])
        # Some programs end each line twice, so a gap is a step that is longer than the least.
        self.step = int(steps.min()) if steps.size else 1
        self._set_rows(rows)
        self.top = self._count_prose(range(len(rows)))
        self.bottom = len(rows) - self._count_prose(range(len(rows) - 1, self.top - 1, -1))
        table = self.cells[: self.bottom]
        start = self.top + min((self.bottom - self.top) // 3, EDGE_ROWS)
        self.middle = table[start : start + _SAMPLE_ROWS]
        """Rows that are surely data: the first third may be headers."""
        # Two rows in three end here or sooner, so a few stray cells do not widen the table.
        self.right = sorted(map(filled_width, self.middle))[len(self.middle) * 2 // 3]
        self.left = min(next(j for j, cell in enumerate(row) if cell) for row in self.middle)
        # A lone cell says nothing of what the labels of a wide table are.
        self._least_cells = 2 if len(self.columns) > 2 else 1
        counted = [row for row in table if all(row) or self.is_counted(row)]
        columns = zip(*counted, strict=True) if counted else [()] * width
        self.frequencies = list(map(Counter, columns))
        self.numeric = [_holds_numbers(column) for column in zip(*self.middle, strict=True)]

    def _set_rows(self, rows: Sequence[NumberedRow]) -> None:
        self.rows, self.lines, width = rows, [line for line, _ in rows], self.width
        self.cells = [row if len(row) == width else (row + [""] * width)[:width] for _, row in rows]
        self.gaps = set(np.flatnonzero(np.diff(self.lines) > self.step).tolist())
        """The rows that an empty line follows."""

    def excerpt(self, rows: Iterable[NumberedRow], frequencies: list[Counter[str]]) -> "CellGrid":
        """Other rows of the same table, whose labels have these `frequencies` in each column."""
        grid = copy(self)
        grid._set_rows(list(rows))
        grid.top, grid.bottom, grid.frequencies = 0, len(grid.rows), frequencies
        return grid

    def is_counted(self, cells: list[str]) -> bool:
        """Whether a row has enough cells to count in the `frequencies`."""
        return len(cells) - cells.count("") >= self._least_cells

    @property
    def columns(self) -> range:
        return range(self.left, self.right)

    def copies(self, cells: list[str] | None) -> list[int]:
        """The rows that are just these cells."""
        return [i for i, row in enumerate(self.cells) if row == cells]

    def gap_after(self, i: int) -> bool:
        """Whether an empty line follows a row."""
        return i in self.gaps

    def filled(self, i: int) -> list[tuple[int, str]]:
        """The cells of a row that are not blank, with their columns."""
        return [(j, cell) for j, cell in enumerate(self.cells[i]) if cell]

    def recurs(self, i: int) -> bool:
        """Whether any cell of a row is also in another row of its column."""
        return any(self._is_elsewhere(i, j) for j, _ in self.filled(i))

    def could_be_data(self, i: int) -> bool:
        """Whether a row has a number where the data have numbers, or one of their labels."""
        if self.is_unsplit(i):
            return self._words_could_be_data(self.cells[i][0].split())
        return any(
            stands_for_number(cell) if self.numeric[j] else self._is_elsewhere(i, j)
            for j, cell in self.filled(i)
        )

    def words_over_numbers(self, i: int) -> list[str]:
        """The cells of a row that are words, in columns of numbers."""
        cells = (cell for j, cell in self.filled(i) if self.numeric[j])
        return [cell for cell in cells if not (stands_for_number(cell) or means_missing(cell))]

    def repetitive_columns(self) -> list[int]:
        """The columns of labels in which a label seldom occurs only once."""
        return [
            j
            for j in self.columns
            if not self.numeric[j]
            and 3 * list(self.frequencies[j].values()).count(1) < self.bottom + 2
        ]

    def holds_flags(self, j: int) -> bool:
        """Whether a column follows numbers, and holds only such marks as p for provisional."""
        cells = {row[j] for row in self.middle} - {""}
        return self.numeric[j - 1] and all(map(FLAG.fullmatch, cells))

    def is_wordy(self, i: int) -> bool:
        """Whether a row has a cell of more words than the data have in that column."""
        others = [row for row in self.middle if row is not self.cells[i]]
        return any(
            cell.count(" ") > max((row[j].count(" ") for row in others), default=0)
            for j, cell in self.filled(i)
        )

    def is_unsplit(self, i: int) -> bool:
        """Whether a row is a line that spaces did not separate into the usual cells."""
        return self.spaced and len(self.rows[i][1]) == 1 < self.width

    def _is_elsewhere(self, i: int, j: int) -> bool:
        """Whether another row of the table has this cell's text in the same column."""
        own = 1 if i < self.bottom and self.is_counted(self.cells[i]) else 0
        return self.frequencies[j][self.cells[i][j]] > own

    def _words_could_be_data(self, words: list[str]) -> bool:
        if words[0].endswith(":"):
            return False
        numbers = [word for word in words[-2:] if is_number(word) and not _YEAR.fullmatch(word)]
        if abs(len(words) - self.width) > _SPARE_WORDS:
            return len(numbers) == 2
        counted = self.numeric[-1] and words[-1] in numbers
        return counted or self.frequencies[0][words[0]] > 0

    def _count_prose(self, order: range) -> int:
        """How many rows, from one end, are lone cells or short remarks set off by an empty line."""
        sizes = sorted(len(set(row) - {""}) for row in self.cells[: 2 * _SAMPLE_ROWS])
        widest = min(sizes[-2:])  # One row alone may be a sentence with commas.
        found, lone = 0, True
        for count, i in enumerate(order[:-2], 1):
            words = list(dict.fromkeys(cell for _, cell in self.filled(i)))
            may_be_title = order.step > 0 and len(words) == 1  # such as a year
            has_number = not may_be_title and any(map(is_number, words))
            if len(words) >= min(widest, 3) or has_number:
                break
            lone = lone and len(words) == 1
            if lone or self.gap_after(min(i, i + order.step)):
                found = count
        distinct = {tuple(self.cells[i]) for i in order[:found]}
        return found if 2 * len(distinct) > found else 0


def stands_for_number(cell: str) -> bool:
    """Whether a cell is a number, or a sign that one was withheld or could not be computed."""
    return is_number(cell) or is_number(without_flag(cell)) or is_unreadable(cell)


def _holds_numbers(column: Sequence[str]) -> bool:
    """Whether at least half of the cells that say anything are numbers."""
    if any(column) and are_written_plainly(column, "."):
        return True
    values = {
        cell: uses
        for cell, uses in Counter(column).items()
        if not is_placeholder(cell) and not is_unreadable(cell)
    }
    numbers = sum(uses for cell, uses in values.items() if stands_for_number(cell))
    return 2 * numbers >= sum(values.values()) and any(map(is_number, values))


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is filled."""
    return next((j for j in range(len(cells), 0, -1) if cells[j - 1]), 0)
