"""Finding a second table under the first, wherever in the file it starts.

One rule, `starts_table`, judges a row by the two above it and the one below. Among the first rows
it is given the grid itself, and further down an excerpt of those four rows.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from loglin.io.formats.splitting import NumberedRow
from loglin.io.layout.grid import EDGE_ROWS, CellGrid
from loglin.io.layout.number_formats import is_number

_WORDS_APART, _WORDS_ADJOINING = 2, 3
"""The words over numbers that make a row a new header: after an empty line, and with none."""
_ABOVE = 2
"""The rows above the one that is judged, in an excerpt."""


@dataclass(frozen=True)
class TableSearch:
    grid: CellGrid
    """The first row, and what the head and the tail have shown of the columns."""
    names: list[str] | None
    """The row of the first table's names."""
    has_factor: bool
    """Whether the columns are all text, and any has labels that recur."""

    @classmethod
    def of(cls, grid: CellGrid, names: list[str] | None) -> "TableSearch":
        has_factor = not any(grid.numeric) and bool(grid.repetitive_columns())
        return cls(grid.excerpt(grid.rows[:1], grid.frequencies), names, has_factor)

    def among(self, grid: CellGrid, body: range) -> tuple[int, int] | None:
        """The last line of the first table and the first of the next, in some rows of a grid."""
        # Far down, only an empty line or the same names can start a table.
        apart = {i + step for i in grid.gaps for step in (1, 2)}
        for i in sorted({*range(EDGE_ROWS + 1), *apart, *grid.copies(self.names)}):
            if i in body[1:-1] and self.starts_table(grid, i):
                return _boundary(grid, i)
        return None

    def beyond(
        self, rows: Callable[[], Iterable[NumberedRow]], first: int, footer: int
    ) -> tuple[int, int] | None:
        """The same among all the `rows`, which are read once more if any looks like a header.

        The `first` so many are passed over, and so are the last, of the `footer`.
        """
        found, size = [], 0
        for size, rows_near in enumerate(_excerpts(islice(rows(), first, None)), 1):
            if self._may_start_table(rows_near):
                found.append((size, list(rows_near)))
        excerpts = [each for place, each in found if place <= size - footer]
        if not excerpts:
            return None
        wanted = {cell for each in excerpts for _, cells in each for cell in cells}
        frequencies: list[Counter[str]] = [Counter() for _ in range(self.grid.width)]
        for _, cells in rows():
            if self.grid.is_counted(cells):
                for column, cell in zip(frequencies, cells, strict=False):
                    if cell in wanted:
                        column[cell] += 1
        grids = (self.grid.excerpt(each, frequencies) for each in excerpts)
        return next((_boundary(g, _ABOVE) for g in grids if self.starts_table(g, _ABOVE)), None)

    def may_start_among(self, rows: Iterable[NumberedRow]) -> bool:
        """Whether some consecutive rows call for a search of them all."""
        return any(map(self._may_start_table, _excerpts(rows)))

    def _may_start_table(self, rows: Sequence[NumberedRow]) -> bool:
        """Whether an excerpt may hold a header, as far as the labels seen so far can tell."""
        cells = rows[_ABOVE][1]
        is_apart = rows[_ABOVE][0] - rows[0][0] > _ABOVE * self.grid.step
        if not is_apart and (self.names is None or cells[0] != self.names[0]):
            return False
        grid = self.grid.excerpt(rows, self.grid.frequencies)
        return (is_apart or grid.cells[_ABOVE] == self.names) and self._is_header(grid, _ABOVE)

    def starts_table(self, grid: CellGrid, i: int) -> bool:
        """Whether a row among the data is a new header, or the same one under a new title."""
        needs_data = any(grid.numeric) and grid.cells[i] != self.names
        return self._is_header(grid, i) and (not needs_data or grid.could_be_data(i + 1))

    def _is_header(self, grid: CellGrid, i: int) -> bool:
        if grid.cells[i] == self.names:
            is_lone = len(grid.filled(i - 1)) == 1 < len(grid.columns)
            return is_lone and not grid.could_be_data(i - 1)
        apart = grid.gap_after(i - 1) or grid.gap_after(i - 2)
        if not any(grid.numeric):
            is_new = apart and len(grid.filled(i)) > 1 and not grid.recurs(i)
            return is_new and self.has_factor
        words = {word for word in grid.words_over_numbers(i) if not is_number(word.rstrip("% "))}
        numeric = sum(grid.numeric)
        return len(words) >= (
            min(numeric, _WORDS_APART) if apart else max(numeric, _WORDS_ADJOINING)
        )


def _excerpts(rows: Iterable[NumberedRow]) -> Iterator[Sequence[NumberedRow]]:
    """Each row with its neighbours. The same object is given each time, with new contents."""
    near: deque[NumberedRow] = deque(maxlen=_ABOVE + 2)
    for row in rows:
        near.append(row)
        if len(near) == near.maxlen:
            yield near


def _boundary(grid: CellGrid, i: int) -> tuple[int, int]:
    titled = len(grid.filled(i - 1)) == 1 and not grid.gap_after(i - 1)
    return grid.lines[i - 1 - titled], grid.lines[i]
