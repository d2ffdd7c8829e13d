"""From lines of text to rows of cells: by a delimiter, or else by `whitespace`."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, compress, groupby, islice
from typing import Any

from loglin.errors import DataError
from loglin.io.formats.panels import PanelSplitter, panel_splitter
from loglin.io.formats.whitespace.choice import plain_splitter, whitespace_splitter
from loglin.io.formats.whitespace.splitter import WhitespaceSplitter
from loglin.io.formats.whitespace.words import filled_lines, is_rule

NumberedRow = tuple[int, list[str]]
"""A line number, and cells with no space at their ends."""

BLANK = " \t\r\n\xa0\ufeff\x1a\0"
_DELIMITERS = "\t;|,"
_QUOTED = re.compile(r'"([^"]*)"')
_LONGEST_FIELD = 2**24
_BATCH_LINES = 256
_SAMPLE_LINES = 200
"""The first lines, from which the delimiter is judged."""
_HEADER_LINES = 5
"""The most lines of names that may stand over a table's first rule."""
_NEAR_LINES = 3
"""The lines on each side of an empty one that can hold a title, a header and a row of data."""
_LEAST_SCORE = 0.6
"""A delimiter's score, for each line, if three lines in ten are a table and the rest are prose."""
_MARKDOWN_RULE = re.compile(r"\s*\|?(\s*:?-+:?\s*\|)+(\s*:?-+:?\s*)?\s*")
_EMPHASIS = re.compile(r"(\*{1,3}|_{1,3}|`)([^*_`\s](?:.*[^*_`\s])?)\1")


@dataclass(frozen=True)
class DelimitedSplitter:
    delimiter: str

    def rows(self, lines: Iterable[str], name: str) -> Iterator[NumberedRow]:
        """The rows that are not empty."""
        lines, before = iter(lines), 0
        while batch := list(islice(lines, _BATCH_LINES)):
            if (rows := self._one_to_a_line(batch)) is None:
                yield from self._records(chain(batch, lines), before, name)
                return
            yield from compress(enumerate(rows, before + 1), map(any, rows))
            before += len(batch)

    def _one_to_a_line(self, lines: list[str]) -> list[list[str]] | None:
        """Each line's cells; None if a row may take several lines, or there is a fault to name."""
        try:
            # A quote that the last line leaves open swallows the line that is added.
            *rows, _ = self._reader([*lines, "end"])
        except csv.Error:
            return None
        if len(rows) < len(lines) or "\ufeff" in "".join(lines):
            return None
        # Equal cells become one string, which is trimmed once, and is quicker to compare.
        distinct = set(chain.from_iterable(rows))
        cell_of = dict(zip(distinct, trimmed(distinct), strict=True)).__getitem__
        return [list(map(cell_of, row)) for row in rows]

    def _reader(self, lines: Iterable[str]) -> Any:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def _records(self, lines: Iterable[str], before: int, name: str) -> Iterator[NumberedRow]:
        """Rows that may each take several lines. So many lines came `before` these."""
        record: list[str] = []

        def recorded_lines() -> Iterator[str]:
            for line in lines:
                record.append(line)
                yield line.lstrip("\ufeff")

        reader = self._reader(recorded_lines())
        try:
            with _long_fields():
                for fields in reader:
                    if len(record) > 1:
                        # A quote that is never closed would swallow rows in silence.
                        list(csv.reader(record, reader.dialect, strict=True))
                    if any(cells := trimmed(fields)):
                        yield before + reader.line_num - len(record) + 1, cells
                    record.clear()
        except csv.Error:
            raise DataError(
                f"Line {before + reader.line_num - len(record) + 1} of {name} opens a quote that "
                "does not close, or has a very long field. Close the quote, and write one inside "
                'it as "".'
            ) from None


@dataclass(frozen=True)
class MarkdownSplitter:
    """A table drawn with bars and rules, as in Markdown or by a database's shell."""

    delimiter = "|"

    def rows(self, lines: Iterable[str], name: str) -> Iterator[NumberedRow]:
        # A backslash escapes a bar, which the delimited splitter knows only as a quoted field.
        escaped = ("\n" if _is_ruled(line) else line.replace("\\|", "\1") for line in lines)
        for number, cells in DelimitedSplitter("|").rows(escaped, name):
            yield number, [_without_markup(cell.replace("\1", "|")) for cell in cells]


Splitter = DelimitedSplitter | MarkdownSplitter | PanelSplitter | WhitespaceSplitter


def trimmed(fields: Iterable[str]) -> list[str]:
    """Fields as cells. Every way of reading delimited text passes its fields through here."""
    return [field.strip(BLANK) for field in fields]


def lines_near_breaks(
    lines: Iterable[str], delimiter: str, names: Sequence[str]
) -> Iterator[list[str]]:
    """Runs of lines round each that is empty or may hold the `names`, found without splitting."""
    padding = f'{BLANK}{delimiter}"'
    parts = [part for each in names for part in each.split('"')]
    name = max(parts, key=len, default="") or "\0"
    above: deque[str] = deque(maxlen=_NEAR_LINES)
    run: list[str] = []
    wanted = 0
    for line in lines:
        if (name in line and all(part in line for part in parts)) or not line.lstrip(padding):
            run, wanted = run or list(above), _NEAR_LINES + 1
        if wanted:
            run.append(line)
            wanted -= 1
            if not wanted:
                yield run
                run = []
        above.append(line)
    yield run


def choose_splitter(
    lines: Sequence[str], tail: Sequence[str], delimiter: str | None, name: str
) -> Splitter:
    """How to split a file that starts with `lines` and ends with `tail`."""
    filled = filled_lines(lines)
    declared = re.match(r'"?sep=(.)', lines[0].lstrip("\ufeff")) if lines else None
    delimiter = delimiter or (declared[1] if declared else _detect_delimiter(filled))
    if delimiter == "|" and _has_ruled_header(lines[:_SAMPLE_LINES]):
        return panel_splitter(filled[:_SAMPLE_LINES]) or MarkdownSplitter()
    if delimiter and delimiter != " ":
        return DelimitedSplitter(delimiter)
    spaced = whitespace_splitter(filled, filled_lines(tail), name, explicit=delimiter == " ")
    return spaced or DelimitedSplitter(",")


def _has_ruled_header(lines: Sequence[str]) -> bool:
    """Whether a rule is drawn across the columns, above or just under their names.

    Further down, dashes between bars are data or a footnote.
    """
    barred = (line for line in lines if "|" in line or (is_rule(line) and "+" in line))
    # A title that a spreadsheet has padded with bars is no row of the header.
    rows = (line for line in barred if not re.search(r"^[^|]*\|+\s*$", line) or line[0] == " ")
    return any(map(_is_ruled, islice(rows, _HEADER_LINES + 1)))


def _detect_delimiter(lines: Sequence[str]) -> str | None:
    """The character between columns; None for spaces, or if there is only one column."""
    unquoted = [_QUOTED.sub(_stand_in, line) for line in lines[:_SAMPLE_LINES]]
    unquoted = [line for line in unquoted if not line.startswith("#")]
    likeliest = _commonest_delimiter(unquoted) or _delimiter_of_a_block(unquoted)
    if likeliest == "\t" and not _is_rectangle(unquoted, "\t") and plain_splitter(lines):
        return None  # Tabs that only pad, alone or among spaces.
    return likeliest


def _stand_in(quoted: re.Match[str]) -> str:
    return quoted[1].strip() if quoted[1].strip().isdecimal() else "x"


def _is_rectangle(lines: Sequence[str], delimiter: str) -> bool:
    """Whether each line has the same fields, some of which lie beyond the first."""
    same = len({line.count(delimiter) for line in lines}) == 1
    return same and any(delimiter in line.strip() for line in lines)


def _commonest_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that most lines have, the same number of times."""

    def score(delimiter: str, text: Sequence[str]) -> int:
        """The lines with the delimiter, plus those with its commonest number of uses."""
        frequencies = Counter(line.count(delimiter) for line in text if delimiter in line)
        return frequencies.total() + max(frequencies.values(), default=0)

    best = max("\t;|", key=lambda delimiter: score(delimiter, lines))
    words = [re.sub(r"(?<=\d),(?=\d)", "", line) for line in lines]
    if (best_score := score(best, lines)) >= max(len(lines) * _LEAST_SCORE, 3, score(",", words)):
        return best
    # Commas that stand only inside numbers, under a header of several words, are no delimiters.
    in_numbers = not any("," in line for line in words) and all(" " in line for line in lines)
    if (
        score(",", lines) >= max(len(lines) * _LEAST_SCORE, min(3, 2 * len(lines)))
        and not in_numbers
    ):
        spaced = sum(bool(re.search(r"[^\s,] {2,}[^\s,]", line)) for line in lines)
        return None if spaced > sum("," in line for line in lines) else ","
    return best if best_score > len(lines) else None


def _delimiter_of_a_block(lines: Sequence[str]) -> str | None:
    """The delimiter of a table that is shorter than its notes: a run of like lines."""
    for delimiter in _DELIMITERS:
        for uses, run in groupby(lines, lambda line: line.count(delimiter)):  # noqa: B023
            block = list(run) if uses else []
            numbers = [any(map(str.isdecimal, trimmed(line.split(delimiter)))) for line in block]
            # In prose, a space follows a comma or a semicolon.
            prose = delimiter in ",;" and any(f"{delimiter} " in line for line in block)
            if len(block) > 2 and not numbers[0] and (sum(numbers) > 1 or not prose):
                return delimiter
    return None


def _is_ruled(line: str) -> bool:
    return is_rule(line) or bool(_MARKDOWN_RULE.fullmatch(line))


def _without_markup(cell: str) -> str:
    emphasised = _EMPHASIS.fullmatch(cell)
    return re.sub(r"\\([*_`<>\[\]#&$~])", r"\1", emphasised[2] if emphasised else cell)


@contextmanager
def _long_fields() -> Iterator[None]:
    """Lift the csv module's limit of 131,072 characters, which free text can pass."""
    before = csv.field_size_limit(_LONGEST_FIELD)
    try:
        yield
    finally:
        csv.field_size_limit(before)
