"""Splitting a table whose bars part groups of columns, as Stata prints it.

           |         vote
       sex |       Yes         No |     Total
    -------+----------------------+----------
      Male |        30         20 |        50
           |     60.00      40.00 |    100.00

Within a panel the columns are two spaces apart or more, and aligned on the right.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from loglin.io.formats.whitespace.words import PHRASE, is_rule

_NUMBER = re.compile(r"[\d.,]+")
_DECIMAL = re.compile(r"\d+\.\d+")


@dataclass(frozen=True)
class PanelSplitter:
    ends: Sequence[Sequence[int]]
    """Where the columns end, in each panel after the labels."""
    delimiter = "|"

    def rows(self, lines: Iterable[str], name: str) -> Iterator[tuple[int, list[str]]]:
        wrapped: list[str] = []
        for number, line in enumerate(lines, 1):
            label, *panels = line.rstrip().lstrip("\ufeff").split("|")
            label = label.strip()
            if is_rule(line):
                continue
            if len(panels) == len(self.ends):
                cells = [c for each in zip(panels, self.ends, strict=True) for c in _cells(*each)]
                # The percentages under a row of counts have no label of their own.
                is_percent = all(map(_DECIMAL.fullmatch, cells))
                cells.insert(0, " ".join([*wrapped, label]).strip() or ("%" if is_percent else ""))
                wrapped = []
            elif len(panels) == 1 and not any(map(_NUMBER.fullmatch, PHRASE.findall(panels[0]))):
                # Above the names, one factor's name may be wrapped, and the other's is centred.
                wrapped.append(label)
                cells = ["", panels[0].strip()]
            else:
                cells = [line.strip()]
            if any(cells):
                yield number, cells


def panel_splitter(lines: Sequence[str]) -> PanelSplitter | None:
    """The splitter for a table that has several numbers between two of its bars."""
    rows = [line.split("|")[1:] for line in lines if "|" in line]
    ends = [[0] for _ in rows[-1]] if rows else []
    for panels in rows:
        for j, panel in enumerate(panels if len(panels) == len(ends) else ()):
            found = list(PHRASE.finditer(panel))
            if len(found) > len(ends[j]) and all(_NUMBER.fullmatch(each[0]) for each in found):
                ends[j] = [each.end() for each in found]
    return PanelSplitter(ends) if any(len(each) > 1 for each in ends) else None


def _cells(panel: str, ends: Sequence[int]) -> list[str]:
    found = list(PHRASE.finditer(panel))
    if len(found) == len(ends):
        return [each[0] for each in found]
    parts: list[list[str]] = [[] for _ in ends]
    for each in found:
        distances = [abs(end - each.end()) for end in ends]
        parts[distances.index(min(distances))].append(each[0])
    return [" ".join(part) for part in parts]
