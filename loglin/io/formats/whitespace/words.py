"""The words, numbers and rules in a line of text."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
"""A word, or anything in quotes."""
PHRASE = re.compile(r"\S+(?: \S+)*")
"""Words that are one space apart."""
NUMBER = re.compile(r"[-+<]?[.,]?\d[\d.,/]*%?(?: ?\([\d.,]+ ?%?\))?")
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*")


def final_numbers(words: Sequence[str]) -> int:
    """How many numbers a line ends with."""
    return len(list(takewhile(NUMBER.fullmatch, reversed(words))))


def filled_lines(lines: Iterable[str]) -> list[str]:
    """The lines that hold more than space or a rule."""
    return [line for line in map(trimmed_line, lines) if line and not is_rule(line)]


def is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line))


def trimmed_line(line: str) -> str:
    line = line.lstrip("\ufeff").replace("\xa0", " ").rstrip(" \r\n\x1a\0")
    return line if line.strip() else ""


def unquoted(cell: str) -> str:
    quoted = len(cell) > 1 and cell[0] == cell[-1] == '"' and WORD.fullmatch(cell)
    return cell[1:-1].replace('""', '"').strip() if quoted else cell
