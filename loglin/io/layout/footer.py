"""Finding the notes under a table."""

import re

from loglin.io.layout.grid import CellGrid
from loglin.io.layout.ledger import row_text
from loglin.io.layout.sheet import TAIL_ROWS
from loglin.io.layout.vocabulary import IDENTIFIER, TOTAL

_REMARK = re.compile(
    r"[#*†‡©]|```|[-_=]{3}|(sources?|notes?|quelle|fuente|fonte|nb|exported|generated|printed)"
    r"\b\s*[:.]|(exported|generated|printed|created) (on|by|at|from)\b|\(\d+ rows?\b",
    re.IGNORECASE,
)
_PRINTED_TYPE = re.compile(r"\bdtype: \w+$")
"""What pandas prints under a Series."""
_MOST_DISTINCT_LABELS = 8
"""A first column with more labels than this, none of them twice, is taken for IDs."""


def find_footer(grid: CellGrid, first: int) -> int:
    """The row at which the footer starts, or the number of rows. The data start at `first`.

    The footer comes after the last row that could be data, and starts with one that cannot be.
    """
    start = len(grid.cells)
    for i in range(start - 1, max(first, start - TAIL_ROWS - 1), -1):
        if _is_marked(grid, i, first):
            start = i
        elif grid.could_be_data(i):
            break
        elif _is_prose(grid, i):
            start = i
    return start


def may_be_record(grid: CellGrid, i: int) -> bool:
    """Whether the first row of a footer has the form of data: in full, or as a label and blanks."""
    (column, lead), *others = grid.filled(i)
    if others and len(others) + 1 == len(grid.columns) and _REMARK.match(lead):
        return (
            grid.could_be_data(i) and not grid.words_over_numbers(i) and not grid.gap_after(i - 1)
        )
    if others or column != grid.left or grid.numeric[column] or len(grid.rows[i][1]) < grid.right:
        return False
    remark = _REMARK.match(lead) or TOTAL.fullmatch(lead) or lead.endswith(":")
    return not (remark or grid.gap_after(i - 1) or grid.is_wordy(i))


def _is_marked(grid: CellGrid, i: int, first: int) -> bool:
    """Whether a row says that it is a remark, or is a total under a list of cases."""
    lead = grid.filled(i)[0][1]
    if grid.frequencies[grid.left][lead] > 1:
        return False
    if _PRINTED_TYPE.search(row_text(grid.cells[i])):
        return True
    if TOTAL.fullmatch(lead):
        heading = grid.cells[first - 1][grid.left]
        return not grid.could_be_data(i) or bool(IDENTIFIER.fullmatch(heading))
    return bool(_REMARK.match(lead)) and (":" in lead or not grid.could_be_data(i))


def _is_prose(grid: CellGrid, i: int) -> bool:
    """Whether a row that shares nothing with the data also lacks their form.

    A case with new labels, or with nothing but its ID, shares nothing either, and is kept.
    """
    filled, span = grid.filled(i), len(grid.columns)
    if grid.gap_after(i - 1) and (len(filled) < span or any(grid.numeric) or grid.is_wordy(i)):
        return True
    if len(filled) > 1 or filled[0][0] > grid.left or span == 1:
        return False
    if len(grid.rows[i][1]) < grid.right or grid.numeric[grid.left] or grid.is_wordy(i):
        return True
    ids = {row[grid.left] for row in grid.middle}
    starts_with_ids = len(ids) == len(grid.middle) > _MOST_DISTINCT_LABELS
    return any(grid.numeric) and not starts_with_ids
