"""Finding where aligned columns stand, from the gutters that run between them."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from loglin.io.formats.whitespace.splitter import Spans
from loglin.io.formats.whitespace.words import PHRASE, WORD, final_numbers

_MOST_COLUMN_FACTORS = 4
"""The lines of a pivot's header that may come above the names of its index."""
_CORNER = re.compile(r"^\S+(?: \S+)*(?=  )")
_FINAL_CELL = re.compile(r" (?:[-\d.]+|NaN)$")


def column_spans(lines: Sequence[str], tail: Sequence[str]) -> tuple[Spans, dict[str, list[str]]]:
    """The spans between the gutters of the padded lines, and the outer lines that ignore them."""
    padded = [i for i, line in enumerate(lines) if "  " in line or line[0] == " "]
    if len(padded) < 2:
        return [], {}
    core = lines[padded[0] : padded[-1] + 1]
    # A lone word over the columns names them, and may stand astride a gutter.
    core = core[1:] if len(core) > 2 and len(PHRASE.findall(core[0])) == 1 else core
    spans = _spans_between_gutters(without_column_factors(core))

    def ignores_columns(line: str) -> bool:
        touched = [
            [j for j, (a, b) in enumerate(spans) if word.start() < b and word.end() > a]
            for word in WORD.finditer(line)
        ]
        in_turn = len(touched) == len(spans) and all(j in each for j, each in enumerate(touched))
        return not in_turn and any(len(each) != 1 for each in touched)

    outer = [*lines[: padded[0]], *takewhile(lambda line: "  " not in line, reversed(tail))]
    return spans, {line: [line] for line in outer if line[0] != " " and ignores_columns(line)}


def without_column_factors(lines: Sequence[str]) -> Sequence[str]:
    """The lines without the names that pandas prints in the corner, astride the index's gutters.

    They start the lines above the one that names the index, which stops short of the columns.
    """
    for i, (names, row) in enumerate(pairwise(lines[1 : _MOST_COLUMN_FACTORS + 2]), 1):
        above = [_CORNER.sub(lambda name: " " * len(name[0]), line) for line in lines[:i]]
        stops_short = not above[-1][: len(names)].strip()
        if stops_short and " " in names and _FINAL_CELL.search(row):
            is_index = not final_numbers(names.split())
            repeats = any(line[0] == " " for line in lines[i + 2 :])
            return [*above, *lines[i:]] if is_index and repeats else lines
    return lines


def wide_spans(lines: Sequence[str]) -> Spans:
    """The spans between the gutters that are two spaces wide or more."""
    return [found.span() for found in PHRASE.finditer(_profile(lines))]


def _spans_between_gutters(lines: Sequence[str]) -> Spans:
    spans: list[tuple[int, int]] = []
    for found in re.finditer("x+", _profile(lines)):
        start, end = span = found.span()
        if spans and (_holds_second_words(lines, span) or _ends_a_heading(lines, spans, span)):
            spans[-1] = (spans[-1][0], end)
        else:
            spans.append((start, end))
    return spans


def _holds_second_words(lines: Sequence[str], span: tuple[int, int]) -> bool:
    """Whether only some lines have a word in this span, and each has it after a single space."""
    entries = _entries(lines, span)
    is_word = any(map(str.isalpha, entries[-1][slice(*span)]))
    close = all(_follows_one_space(line, span[0]) for line in entries)
    return is_word and close and len(entries) < len(lines)


def _ends_a_heading(lines: Sequence[str], before: Spans, span: tuple[int, int]) -> bool:
    """Whether the span before has nothing but the first word of this one's heading."""
    if _entries(lines, before[-1]) != lines[:1]:
        return False
    if len(before) == 1:
        return lines[0] not in _entries(lines, span)
    return _follows_one_space(lines[0], span[0])


def _entries(lines: Sequence[str], span: tuple[int, int]) -> list[str]:
    return [line for line in lines if line[slice(*span)].strip()]


def _follows_one_space(line: str, position: int) -> bool:
    return line[max(position - 2, 0) : position + 1].count(" ") == 1


def _profile(lines: Sequence[str]) -> str:
    """An x at each position where any line has a word, and a space at the rest."""
    used = {i for line in lines for word in WORD.finditer(line) for i in range(*word.span())}
    return "".join("x" if i in used else " " for i in range(max(used) + 1))
