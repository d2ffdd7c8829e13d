"""Choosing how spaces part a file's columns, from its first and last lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from loglin.io.formats.whitespace.columns import column_spans, wide_spans, without_column_factors
from loglin.io.formats.whitespace.pasted import pasted_splitter
from loglin.io.formats.whitespace.splitter import WhitespaceSplitter
from loglin.io.formats.whitespace.words import NUMBER, PHRASE, WORD, final_numbers, unquoted

_CAPTION = re.compile(r"(?:Table|Figure|Exhibit) [A-Z]?\d[\d.]*(?:$|[.:]| [A-Za-z]+ )")


def whitespace_splitter(
    lines: Sequence[str], tail: Sequence[str], name: str, *, explicit: bool
) -> WhitespaceSplitter | None:
    """How spaces separate the columns of the `filled_lines`; None if there is only one."""
    prose = _certain_prose(lines, tail)
    lines, tail = ([line for line in each if line not in prose] for each in (lines, tail))
    if not lines:
        return None
    called_csv = name.lower().endswith(".csv") and not explicit
    found = (
        _gutter_splitter(lines, tail)
        or plain_splitter(lines)
        or _irregular_splitter(lines, tail, called_csv=called_csv)
    )
    words = [len(WORD.findall(line)) for line in lines]
    if not found and (explicit or (min(words) > 1 and not called_csv)):
        found = WhitespaceSplitter(WORD, Counter(words).most_common(1)[0][0])
    return found and replace(found, known={**found.known, **{line: [line] for line in prose}})


def _certain_prose(lines: Sequence[str], tail: Sequence[str]) -> set[str]:
    """Comments or a caption at the top; and, round quoted labels, the lines with no quote."""
    prose = set(takewhile(lambda line: line.startswith("# "), lines[:-2]))
    if len(prose) == 1 and len(WORD.findall(lines[0])) == len(WORD.findall(lines[1])):
        prose = set()  # The first column is called #.
    if _CAPTION.match(lines[0] if lines else "") and not any(map(_CAPTION.match, lines[1:3])):
        prose.add(lines[0])
    quoted = [i for i, line in enumerate(lines) if '"' in line]
    if len(quoted) > 2 and quoted[-1] - quoted[0] < len(quoted):
        has_header = all(word[0] == '"' for word in WORD.findall(lines[quoted[0]]))
        prose.update(lines[: max(quoted[0] - (not has_header), 0)])
        last = takewhile(lambda line: '"' not in line, reversed(tail))
        prose.update(line for line in last if not all(map(NUMBER.fullmatch, line.split())))
    return prose


def _gutter_splitter(lines: Sequence[str], tail: Sequence[str]) -> WhitespaceSplitter | None:
    """The splitter for columns two spaces apart, if a name and its cells differ in their words.

    Such lines may happen to have the same number of words, and so would pass for plain.
    """
    padded = [i for i, line in enumerate(lines) if "  " in line.strip()]
    core = lines[padded[0] : padded[-1] + 1] if padded else []
    if len(core) < 2 or "\t" in "".join(core):
        return None
    spans, above = wide_spans(core), lines[: padded[0]]
    header, *rows = ([WORD.findall(line[a:b]) for a, b in spans] for line in core)
    is_headed = len(spans) > 1 and all(header[1:]) and all(rows[0]) and not _are_numbers(header[-1])
    joins_numbers = any(len(cell) > 1 and _are_numbers(cell) for row in rows for cell in row)
    words_differ = any(
        name and len(name) != len(cell)
        for row in filter(all, rows)
        for name, cell in zip(header, row, strict=True)
    )
    # An indented line may name the columns.
    if not (is_headed and words_differ) or joins_numbers or (above and above[-1][0] == " "):
        return None
    below = takewhile(lambda line: "  " not in line.strip(), reversed(tail))
    return WhitespaceSplitter(None, len(spans), spans, {line: [line] for line in (*above, *below)})


def _are_numbers(words: Sequence[str]) -> bool:
    return final_numbers(words) == len(words)


@dataclass(frozen=True)
class _Block:
    """An unbroken run of lines, in each of which a pattern finds the same number of cells."""

    pattern: re.Pattern[str]
    width: int
    lines: Sequence[str]
    above: Sequence[str]

    @classmethod
    def find(cls, lines: Sequence[str], pattern: re.Pattern[str]) -> "_Block | None":
        sizes = [len(pattern.findall(line)) for line in lines]
        width = Counter(reversed(sizes)).most_common(1)[0][0]
        first, end = sizes.index(width), len(sizes) - sizes[::-1].index(width)
        if width == 1 or set(sizes[first:end]) != {width}:
            return None
        return cls(pattern, width, lines[first:end], lines[:first])

    @property
    def starts_with_words(self) -> bool:
        return not final_numbers(self.lines[0].split())

    @property
    def has_header(self) -> bool:
        return self.starts_with_words and final_numbers(self.lines[-1].split()) > 0

    def table_lines(self) -> set[str]:
        """The lines that end in numbers, and the one that heads them."""
        rows = {line for line in self.lines if final_numbers(line.split())}
        return rows | {self.lines[0]} if rows.intersection(self.lines[1:2]) else rows

    def splitter(self) -> WhitespaceSplitter:
        """The line above may be the header, one name short: R writes none over its row names."""
        names = self.pattern.findall(self.above[-1]) if self.above and not self.has_header else []
        is_title = self.starts_with_words and final_numbers(names)
        short = len(names) == self.width - 1 and not is_title
        known = {self.above[-1]: ["", *names]} if short else {}
        return WhitespaceSplitter(self.pattern, self.width, known=known)


def _irregular_splitter(
    lines: Sequence[str], tail: Sequence[str], *, called_csv: bool
) -> WhitespaceSplitter | None:
    """The splitter for a table among prose, or one with blank cells or labels of several words."""
    spans, prose = column_spans(lines, tail)
    aligned = WhitespaceSplitter(None, len(spans), spans, prose) if len(spans) > 1 else None
    if aligned and without_column_factors(lines) != lines:
        return aligned  # A pivot, as pandas prints it.
    block = _table_block(lines, len(spans))
    if block is None:
        return aligned or pasted_splitter(lines)
    if len(spans) == block.width:
        rows = block.table_lines()
        known = {line: cells for line, cells in prose.items() if line not in rows}
        return WhitespaceSplitter(block.pattern, block.width, spans, known)
    if aligned and block.above and not block.starts_with_words:
        return aligned  # The header is above the block, and has other words than it.
    if block.above and called_csv:
        return None
    pasted = pasted_splitter(lines, len(block.lines)) if block.pattern is WORD else None
    return pasted or block.splitter()


def _table_block(lines: Sequence[str], aligned_columns: int) -> _Block | None:
    """The block of words, or else of phrases, unless the alignment shows that it is no table."""
    padded = [line for line in lines if "  " in line]
    for block in filter(None, (_Block.find(lines, pattern) for pattern in (WORD, PHRASE))):
        # Prose may be longer than the table, but is not padded.
        is_prose = len(padded) > 2 and aligned_columns > 1 and set(padded).isdisjoint(block.lines)
        has_blanks = aligned_columns > block.width and not block.has_header
        if not is_prose and not has_blanks:
            return block
    return None


def plain_splitter(lines: Sequence[str]) -> WhitespaceSplitter | None:
    """The splitter for a rectangle of words, in which the header may lack the first."""
    header, *rows = (WORD.findall(line) for line in lines)
    widths = {len(row) for row in rows}
    if len(widths) != 1 or (width := widths.pop()) == 1:
        return None
    if len(header) == width:
        return None if _has_percentages(lines) else WhitespaceSplitter(WORD, width)
    # R writes no name over its row names. Other names than numbers might be half of a label.
    names = [unquoted(row[0]) for row in rows]
    if len(header) == width - 1 and all(map(str.isdecimal, names)) and len(set(names)) == len(rows):
        return WhitespaceSplitter(WORD, width, known={lines[0]: ["", *header]})
    return None


def _has_percentages(lines: Sequence[str]) -> bool:
    """Whether counts are followed by their percentages, which are no cells of their own."""
    return bool(re.search(r"\d \([\d.,]+ ?%?\)", lines[-1]))
