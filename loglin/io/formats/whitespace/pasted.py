"""Tables copied from a page, in which one space parts both the columns and the words of a label."""

import re
from collections import Counter
from collections.abc import Sequence

from loglin.io.formats.whitespace.splitter import WhitespaceSplitter
from loglin.io.formats.whitespace.words import final_numbers

_PASTED_WORD = re.compile(r"\S+(?: \((?:[\d.,]+ ?%?|[nN] ?= ?\d+)\))?")
"""A word, with any percentage or (n = 12) that follows it."""


class _PastedSplitter(WhitespaceSplitter):
    """Lines that end in numbers. All that comes before those is one label."""

    def split(self, line: str) -> list[str] | None:
        words, numbers = _PASTED_WORD.findall(line), self.width - 1
        if len(words) <= numbers or final_numbers(words) < numbers:
            return None
        return [" ".join(words[:-numbers]), *words[-numbers:]]


def pasted_splitter(lines: Sequence[str], at_least: int = 0) -> WhitespaceSplitter | None:
    """The splitter for a table copied from a page, if it splits `at_least` so many lines."""
    rows = [_PASTED_WORD.findall(line) for line in lines]
    finals = [final_numbers(row) for row in rows]
    count = min((final for final in finals if final > 1), default=1)
    body = [i for i, final in enumerate(finals) if final >= count and len(rows[i]) > count]
    while len(body) > 1 and body[1] - body[0] > 1:
        body.pop(0)  # A title such as "Table 2".
    is_block = len(body) > 1 and body[-1] - body[0] < len(body)
    if not is_block or body[0] == 0 or len(body) < at_least:
        return None
    # A number may end a label, as in "Stage 1", but only if other labels start in the same way.
    stems = Counter(rows[i][0] for i in body)
    if any(finals[i] > count and stems[rows[i][0]] == 1 for i in body):
        return None
    header = _pasted_header(rows[body[0] - 1], count)
    known = {line: [line.strip()] for line in lines[: body[0]]} | {lines[body[0] - 1]: header}
    return _PastedSplitter(None, count + 1, known=known) if header else None


def _pasted_header(words: list[str], numbers: int) -> list[str]:
    """The names of the label and the numbers: one word each, or each from a capital letter."""
    names: list[str] = []
    for word in words:
        # A lone letter ends a name, as in "Drug A".
        if names and not (word[0].isupper() and len(word.partition(" ")[0]) > 1):
            names[-1] += f" {word}"
        else:
            names.append(word)
    for split in (names, words):
        if len(split) == numbers + 1:
            return split
    return ["", *names] if len(names) == numbers > 1 else []
