"""Splitting all the rows of a long CSV file with pandas' parser.

pandas decides nothing. It is given the lines between the header and the footer, and returns each
column as its distinct fields, to be cleaned by the rules that serve a small file. It converts a
column only if its first rows are plain numbers, and then any field that those rules might read in
another way sends the column back as text. What pandas would split differently is left to Python.
"""

import codecs
import io
import mmap
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin._threads import ThreadPool
from loglin.errors import DataError
from loglin.io.formats.decoding import DecodedText
from loglin.io.formats.splitting import DelimitedSplitter, trimmed
from loglin.io.layout.number_formats import CODE_DIGITS, holds_text, is_number
from loglin.io.layout.region import DataRegion
from loglin.io.layout.sheet import Sheet

_BLOCK_BYTES = 2**18
"""How much to scan at once, so that the work stays in the processor's cache."""
_NO_DECIMAL = "\x1f"
"""A decimal separator that no number has, so that only whole numbers are converted."""
_PANDAS_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
_SAFE_OPTIONS: dict[str, Any] = (
    {"float_precision": "round_trip", "low_memory": False} if _PANDAS_VERSION < (3, 1) else {}
)
"""Older versions round floats less exactly than Python, and are not trusted to read in chunks."""


class _CsvSource(Protocol):
    text: DecodedText
    region: DataRegion
    sheet: Sheet


class _ParsersDisagreeError(Exception):
    """pandas would not split the file as Python does."""


def split_csv(
    source: _CsvSource, numbers: Mapping[str, Sequence[str]], decimal: str | None
) -> pd.DataFrame | None:
    """The `compact_rows`; or None if Python must read them, to split them or to name a fault."""
    region, first_line = source.region, int(source.sheet.frame.index[0])
    position = dict(zip(region.names, region.positions, strict=True))
    # A name that is a number would be converted too, wherever the header is repeated.
    missing = {position[name]: words for name, words in numbers.items() if not is_number(name)}
    try:
        body = _body(source, first_line)
        fields = _with_numbers(source, body, missing, decimal) or _fields(source, body, {}, None)
        keep = _data_rows(fields, region)
    except (DataError, _ParsersDisagreeError):
        return None
    index = pd.RangeIndex(first_line, first_line + len(keep), name=region.place.unit)
    frame = pd.DataFrame({name: fields[j] for name, j in position.items()}, index, copy=False)
    return frame if keep.all() else frame[keep]


@dataclass(frozen=True)
class _Body:
    """The lines of data in UTF-8: the `content` from `start` on, which is too long to copy."""

    content: bytes | mmap.mmap
    start: int
    lines: int
    path: Path | None = None
    """A file that holds just the `content`. pandas reads a file with several threads."""

    def parse(self, **options: Any) -> pd.DataFrame:
        # A title with a stray quote could make pandas skip more lines than it is told to.
        if self.path and self.content[: self.start].count(b"\n") == 1:
            return pd.read_csv(self.path, skiprows=1, compression=None, **options)
        stream = io.BytesIO(self.content)
        stream.seek(self.start)
        return pd.read_csv(stream, **options)

    def blocks(self, overlap: int = 0) -> Iterator[NDArray[np.uint8]]:
        characters = np.frombuffer(self.content, np.uint8, offset=self.start)
        for i in range(0, len(characters), _BLOCK_BYTES):
            yield characters[i : i + _BLOCK_BYTES + overlap]

    def holds(self, text: bytes) -> bool:
        # A search for one byte is much the faster, and nearly always settles it.
        return all(self.content.find(each, self.start) >= 0 for each in (text[:1], text))


def _body(source: _CsvSource, first_line: int) -> _Body:
    content, path = _content(source.text)
    controls = source.text.has_controls
    has_bare_return = controls and _has_bare_return(_Body(content, 0, source.text.lines))
    if has_bare_return or not source.sheet.delimiter.isascii():
        raise _ParsersDisagreeError
    start = len(codecs.BOM_UTF8) if content[:3] == codecs.BOM_UTF8 else 0
    for _ in range(first_line - 1):
        start = content.find(b"\n", start) + 1
    splitter, footer = DelimitedSplitter(source.sheet.delimiter), list(source.region.below)
    end = len(content)
    while footer:
        end, line_end = content.rfind(b"\n", 0, end), end
        if end < start:
            raise _ParsersDisagreeError
        for _, cells in splitter.rows([content[end + 1 : line_end].decode()], ""):
            if list(filter(None, cells)) != list(filter(None, footer.pop())):
                raise _ParsersDisagreeError
    lines = source.text.lines - first_line + 1
    if end < len(content):
        lines -= content[end - 1 : -1].count(b"\n")
        content, path = content[:end], None
    body = _Body(content, start, lines, path)
    if controls and (body.holds(b"\0") or body.holds(codecs.BOM_UTF8)):
        raise _ParsersDisagreeError
    return body


def _content(text: DecodedText) -> tuple[bytes | mmap.mmap, Path | None]:
    """All of the text in UTF-8, and its path if that is how the file holds it."""
    file, is_utf8 = text.file, text.encoding in ("utf-8", "utf-8-sig")
    with file.open() as stream:
        if is_utf8 and isinstance(file.content, Path) and not file.compression:
            with suppress(OSError):  # Not every file system can map a file.
                mapped = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
                return mapped, file.content.absolute()
        content = stream.read()
    return content if is_utf8 else content.decode(text.encoding).encode(), None


def _has_bare_return(body: _Body) -> bool:
    return body.holds(b"\r") and any(
        ((block[:-1] == ord("\r")) & (block[1:] != ord("\n"))).any() for block in body.blocks(1)
    )


def _with_numbers(
    source: _CsvSource, body: _Body, missing: Mapping[int, Sequence[str]], decimal: str | None
) -> list[Any] | None:
    """The `_fields` with the numbers converted, unless that would change how any is read."""
    with suppress(_ParsersDisagreeError):
        if missing:
            delimiter = source.sheet.delimiter
            with ThreadPool(1) as pool:
                zeros = pool.submit(_count_leading_zeros, body, delimiter)
                fields = _fields(source, body, missing, decimal)
            # A row of nothing but NA now looks empty.
            hidden = any(missing.values()) and _rows_like(fields, [""] * len(fields)).any()
            if not hidden and _numbers_are_plain(fields, zeros.result(), delimiter):
                return fields
    return None


def _fields(
    source: _CsvSource, body: _Body, missing: Mapping[int, Sequence[str]], decimal: str | None
) -> list[Any]:
    """Each column as categorical text; or as floats, if it has words for what is `missing`."""
    region, head = source.region, source.sheet.frame
    types: dict[Any, Any] = dict.fromkeys(range(len(region.header.names)), object)
    for name, j in zip(region.names, region.positions, strict=True):
        types[j] = np.float64 if j in missing else _text_type(head[name])
    try:
        frame = body.parse(
            sep=source.sheet.delimiter,
            names=list(types),
            dtype=types,
            decimal=decimal or _NO_DECIMAL,
            na_values={j: ["", *words] for j, words in missing.items()},
            keep_default_na=False,
            skip_blank_lines=False,
            # This is slow, and matters only before a quote, since fields are trimmed.
            skipinitialspace=source.text.loose_quotes or source.sheet.delimiter not in ",;|\t",
            **_SAFE_OPTIONS,
        )
    except ValueError:
        raise _ParsersDisagreeError from None
    if len(frame) != body.lines:
        raise _ParsersDisagreeError  # A quoted field holds a line break.
    return [frame[j].to_numpy() if j in missing else _cells(frame[j]) for j in types]


def _text_type(head: pd.Series) -> Any:
    """Categories are the fastest; but pandas sorts them, and makes numbers of them if it can."""
    cells = set(head.tolist())
    has_word = any(
        cell.lower() not in ("", "true", "false") and not is_number(cell) for cell in cells
    )
    return "category" if has_word and 2 * len(cells) < len(head) else object


def _cells(column: pd.Series) -> pd.Categorical:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, fields = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, fields = pd.factorize(column)
    if not holds_text(fields):
        raise _ParsersDisagreeError
    written = fields.tolist()
    if (cells := trimmed(written)) != written:
        recode, distinct = pd.factorize(np.array(cells, object))
        codes, cells = recode[codes], distinct.tolist()
    return pd.Categorical.from_codes(codes, pd.Index(cells, dtype=object))


def _numbers_are_plain(fields: Sequence[Any], padded: int, delimiter: str) -> bool:
    """Whether no field that pandas converted is a label, as inf, 007 and a very long code are."""
    texts = [column for column in fields if isinstance(column, pd.Categorical)]
    limit = 10.0 ** (CODE_DIGITS - 1)
    for column in fields:
        if isinstance(column, np.ndarray) and not (
            np.fmin.reduce(column) > -limit and np.fmax.reduce(column) < limit
        ):
            return False
    # Each of the file's `padded` numbers, with a leading zero, must be found in a column of text.
    pattern = re.compile(rf'(?<![^\0-"{re.escape(delimiter)}])0[0-9]')
    for column in texts if padded else ():
        each = [len(pattern.findall(cell)) for cell in column.categories]
        padded -= int(np.bincount(column.codes, minlength=len(each)) @ each)
    return padded == 0


def _count_leading_zeros(body: _Body, delimiter: str) -> int:
    """How often a 0 comes before a digit, and after a delimiter, white space or a quote."""
    found = int(bool(re.compile(rb"0\d").match(body.content, body.start)))
    for block in body.blocks(overlap=2):
        before, digit, after = block[:-2], block[1:-1], block[2:]
        starts = before <= ord('"')
        starts |= before == ord(delimiter)
        starts &= digit == ord("0")
        starts &= after - ord("0") < 10
        found += int(np.count_nonzero(starts))
    return found


def _data_rows(fields: Sequence[Any], region: DataRegion) -> NDArray[np.bool_]:
    """Which rows are neither empty nor the header again. A stray field raises an error."""
    for j in set(range(len(fields))).difference(region.positions):
        for cell in fields[j].categories:
            region.check_field(0, j, cell)
    keep = ~_rows_like(fields, [""] * len(fields))
    if region.repeated_header:
        keep &= ~_rows_like([fields[j] for j in region.positions], region.repeated_header)
    return keep


def _rows_like(fields: Sequence[Any], cells: Sequence[str]) -> NDArray[np.bool_]:
    found = np.ones(len(fields[0]), bool)
    for column, cell in zip(fields, cells, strict=True):
        found &= (
            column == cell if isinstance(column, pd.Categorical) else np.isnan(column) & (not cell)
        )
        if not found.any():
            break
    return found
