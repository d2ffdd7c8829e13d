"""Splitting each line, once the way to do it has been chosen."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from loglin.io.formats.whitespace.words import WORD, is_rule, trimmed_line, unquoted

Spans = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class WhitespaceSplitter:
    pattern: re.Pattern[str] | None
    """What finds each cell of a full row, if anything does."""
    width: int
    spans: Spans = ()
    """Where the columns stand, if they are aligned."""
    known: Mapping[str, list[str]] = field(default_factory=dict)
    """The cells of lines that follow no rule: titles, footnotes and irregular headers."""
    delimiter = " "

    def rows(self, lines: Iterable[str], name: str) -> Iterator[tuple[int, list[str]]]:
        for number, raw in enumerate(lines, 1):
            if (line := trimmed_line(raw)) and not is_rule(line):
                written = self.known.get(line) or self.split(line) or [line]
                if any(cells := [unquoted(cell.strip()) for cell in written]):
                    yield number, cells

    def split(self, line: str) -> list[str] | None:
        if self.pattern and len(cells := self.pattern.findall(line)) == self.width:
            return cells
        if not self.spans:
            return None
        parts: list[list[str]] = [[] for _ in self.spans]
        for word in WORD.finditer(line):
            overlaps = {
                j: min(word.end(), end) - max(word.start(), start)
                for j, (start, end) in enumerate(self.spans)
            }
            # An indented word that only borders on the labels is the name over the next column.
            if word[0] == line.lstrip() and word.start() >= self.spans[0][1] and parts[1:]:
                del overlaps[0]
            parts[max(overlaps, key=overlaps.__getitem__)].append(word[0])
        return [" ".join(part) for part in parts]
