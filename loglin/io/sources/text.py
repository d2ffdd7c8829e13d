"""Text files of any length."""

import io
import re
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from loglin._limits import limits
from loglin.errors import DataError
from loglin.io.formats.decoding import decode
from loglin.io.formats.files import InputFile
from loglin.io.formats.splitting import (
    DelimitedSplitter,
    NumberedRow,
    choose_splitter,
    lines_near_breaks,
)
from loglin.io.layout.region import Place, find_region
from loglin.io.layout.row_source import RowSource, Tally
from loglin.io.layout.sheet import HEAD_ROWS, TAIL_ROWS
from loglin.io.options import ReadOptions, Rectangle
from loglin.io.sources.pandas_csv import split_csv
from loglin.results.progress import progress
from loglin.table.cross_tabulation import check_sizes

DUCKDB_MIN_BYTES = 2**21
"""Bytes past which DuckDB repays the time it takes to load."""
_SAMPLE_LINES = 2000
"""The lines at each end from which the delimiter is chosen, and the last rows are taken."""


class TextSource(RowSource):
    """Only the first rows are kept. The rest are read again, and counted as they pass."""

    def __init__(self, file: InputFile, options: ReadOptions) -> None:
        self.file, self.text = file, decode(file, options.encoding)
        self.range = Rectangle.parse(options.cell_range) if options.cell_range else None
        self._is_one_table = False
        last = self.text.tail.rsplit("\n", _SAMPLE_LINES)[-_SAMPLE_LINES:]
        ending = io.StringIO("\n".join(last), newline="").readlines()
        with self.text.open() as stream:
            start = list(islice(stream, _SAMPLE_LINES))
        if any(re.fullmatch(r", , +\w.* = .*\w\s*", line) for line in start[:5]):
            raise DataError(
                f"{file.name} holds the slices of a table, as R prints them. Save the table with "
                "write.csv or write.ftable."
            )
        self.splitter = choose_splitter(
            self._within_range(start), ending[-TAIL_ROWS:], options.delimiter, file.name
        )
        tail_rows = max(TAIL_ROWS, options.footer or 0)
        enough = HEAD_ROWS + tail_rows
        place = Place(file.name, "line", self.splitter.delimiter)
        notes = [self.text.warning] if self.text.guessed else []
        with self._rows() as found:
            # The end of a range need not be the end of the file, so all of it is kept.
            rows = list(islice(found, None if self.range else enough))
            self.in_memory = self.range is not None or len(rows) < enough
            tail = () if self.in_memory else self._tail(ending, tail_rows)
            self.region = find_region(place, rows, options, tail)
            self._last_line = tail[-len(self.region.below) - 1][0] if tail else 0
            body = self.region.body(chain(rows, found))
            sheet = self.region.sheet(islice(body, None if self.in_memory else HEAD_ROWS), notes)
        super().__init__(replace(sheet, settings={**sheet.settings, **self._settings()}))

    def _settings(self) -> dict[str, str]:
        delimiter = self.splitter.delimiter
        named = {"\t": "tab", " ": "space"}.get(delimiter, delimiter)
        return {"delimiter": named} | (
            {"encoding": self.text.encoding} if self.text.guessed else {}
        )

    def _within_range(self, lines: list[str]) -> list[str]:
        inside = self.range and lines[self.range.first_line - 1 : self.range.last_line]
        return inside or lines

    @contextmanager
    def _rows(self) -> Iterator[Iterator[NumberedRow]]:
        """All the rows that are not empty, from the start."""
        with self.text.open() as stream:
            rows = self.splitter.rows(stream, self.file.name)
            yield self.range.select(rows) if self.range else rows

    def _tail(self, lines: list[str], least: int) -> list[NumberedRow]:
        """The last rows, and more than `least`. The `lines` may start inside a quoted field."""
        for start in range(max(len(lines) - 2 * least, 1), len(lines)):
            with suppress(DataError):
                rows = list(self.splitter.rows(lines[start:], self.file.name))
                if len(rows) > least:
                    return [(self.text.lines - len(lines) + start + n, row) for n, row in rows]
                break
        with self._rows() as found:
            return list(deque(found, least + 1))

    def rows(self) -> pd.DataFrame:
        if self.in_memory:
            return self.sheet.frame
        with self._body() as body, progress(f"Reading {self.file.name}"):
            frame = self.region.frame(body)
        self._check_one_table(len(frame))
        return frame

    @contextmanager
    def _body(self) -> Iterator[Iterator[NumberedRow]]:
        """The rows of data. If one does not fit the columns, a second table may be the cause."""
        try:
            with self._rows() as rows:
                yield self.region.body(rows)
        except DataError:
            self._check_one_table(0)
            raise

    def _check_one_table(self, size: int) -> None:
        """Look past the head for a second table, once any parser has found `size` rows of data.

        One can start only at an empty line or at the names, and so not if every line was data.
        """
        lines = self._last_line - self.sheet.frame.index[0] + 1
        if size != lines and not self._is_one_table:
            if self._may_hold_two_tables():
                self.region.check_one_table(self._all_rows)
            self._is_one_table = True

    def _may_hold_two_tables(self) -> bool:
        """A quick look, which splits only the lines near those that are empty or like the names."""
        search = self.region.search
        if not (search and isinstance(self.splitter, DelimitedSplitter) and search.grid.step == 1):
            return bool(search)
        with self.text.open() as stream:
            for lines in lines_near_breaks(stream, self.splitter.delimiter, search.names or ()):
                if any(line.count('"') % 2 for line in lines):
                    return True  # They may start inside a quoted field.
                if search.may_start_among(self.splitter.rows(lines, self.file.name)):
                    return True
        return False

    def _all_rows(self) -> Iterator[NumberedRow]:
        with self._rows() as rows:
            yield from rows

    def compact_rows(
        self, numbers: Mapping[str, Sequence[str]], decimal: str | None
    ) -> pd.DataFrame:
        if self.in_memory or not isinstance(self.splitter, DelimitedSplitter):
            return self.rows()
        found = split_csv(self, numbers, decimal)
        if found is None:
            return self.rows()
        self._check_one_table(len(found))
        return found

    def tally(self, labels: Sequence[str], counts: Sequence[str], decimal: str | None) -> Tally:
        if self.in_memory:
            return super().tally(labels, counts, decimal)
        found = None
        if labels and self._suits_duckdb():
            from loglin.io.sources.duckdb_csv import tally_csv

            found = tally_csv(self, labels, counts, decimal)
        found = found or self._tally_in_python([*labels, *counts], len(labels))
        self._check_one_table(int(found.rows.sum()))
        return found

    def _suits_duckdb(self) -> bool:
        compression = self.file.compression
        return (
            self.file.size * (8 if compression else 1) > DUCKDB_MIN_BYTES
            and isinstance(self.splitter, DelimitedSplitter)
            and self.text.encoding in ("utf-8", "utf-8-sig")
            and compression in (None, "gzip")
            and not self.text.loose_quotes
        )

    def _tally_in_python(self, names: list[str], labels: int) -> Tally:
        """The slower way, which takes any text and can name the line of a fault."""
        chosen = [self.region.names.index(name) for name in names]
        frequencies: Counter[tuple[str, ...]] = Counter()
        lines: dict[tuple[str, ...], int] = {}
        checked = limits.levels
        with self._body() as body, progress(f"Counting {self.file.name}"):
            for line, cells in body:
                key = tuple([cells[j] for j in chosen])
                frequencies[key] += 1
                if lines.setdefault(key, line) == line and len(lines) > checked:
                    sizes = (len({key[j] for key in lines} - {""}) for j in range(labels))
                    check_sizes(dict(zip(names, sizes, strict=False)))
                    checked *= 2
        frame = pd.DataFrame(
            list(lines), pd.Index(list(lines.values()), name="line"), names, object
        )
        repeats = np.fromiter(frequencies.values(), np.float64)
        return Tally(frame, repeats, repeats)
