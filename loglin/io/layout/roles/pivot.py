"""Recognising a cross-tabulation from its header."""

from loglin.io.layout.number_formats import is_number
from loglin.io.layout.roles.ambiguity import raise_unclear_counts
from loglin.io.layout.roles.candidates import CandidateColumns
from loglin.io.layout.roles.profiles import MOST_LEVELS, SHORT_ROWS, ColumnProfile


def pivot_counts(candidates: CandidateColumns) -> list[ColumnProfile]:
    """The columns of counts, if the header shows where they start; otherwise none."""
    columns, start = candidates.columns, _first_count_position(candidates)
    if start is None:
        return columns if _is_bare_matrix(candidates) else []
    while start < len(columns) and not (columns[start].is_numeric or columns[start].is_withheld):
        start += 1
    counts = columns[start:]
    if len(counts) < 2 or any(c.name in candidates.factors for c in counts):
        return []
    if not all(column.is_numeric or column.is_withheld for column in counts):
        return []
    if any((column.numbers < 0).any() for column in counts):
        return []
    # Row names that are IDs, or columns that are measurements, show a header over cases.
    if (columns[0].heading and columns[0].is_identifier) or any(c.is_measurement for c in counts):
        return []
    # So do fractions with a row of blanks: a series in which one place has no figures.
    is_series = not all(c.is_integer for c in counts) and not candidates.sheet.upper_headers
    if is_series and candidates.head[[c.name for c in counts]].isin([""]).all(axis=1).any():
        return []
    if not candidates.identify_rows(columns[:start]):
        return []
    # A heading may stand over the middle of its group, and not over its first column.
    first = start
    while _may_be_counts(candidates, first - 1):
        first -= 1
    if first < start:
        raise_unclear_counts(candidates.name, *columns[first:])
    return counts


def _may_be_counts(candidates: CandidateColumns, position: int) -> bool:
    """Whether a column under no heading of a group has numbers that the rows do not need."""
    column = candidates.columns[position]
    if not candidates.sheet.upper_headers or column.name in candidates.factors:
        return False
    if not column.is_integer or column.is_measurement or column.is_graded or column.n_unique < 2:
        return False
    return candidates.identify_rows(candidates.columns[:position])


def _first_count_position(candidates: CandidateColumns) -> int | None:
    """Where counts start, by an upper header, numbers as headings, or a corner such as a \\ b."""
    first, *others = candidates.columns
    sheet, names = candidates.sheet, list(candidates.head)
    # A group's name may stand over a column that was left out, as one of percentages is.
    groups = [
        j
        for row in sheet.upper_headers
        for j in range(names.index(first.name) + 1, len(names))
        if row[j] not in ("", sheet.header[j])
    ]
    if spanned := [
        j for j, c in enumerate(others, 1) if groups and names.index(c.name) >= min(groups)
    ]:
        return spanned[0]
    numbered = [j for j, c in enumerate(others, 1) if is_number(c.heading)]
    # A survey's questions are numbered too, and their answers are codes.
    answers = all(c.is_coded if first.is_identifier else c.is_binary for c in others)
    if len(numbered) > 1 and not (answers and len(candidates.head) > SHORT_ROWS):
        return numbered[0]
    return 1 if "\\" in first.heading else None


def _is_bare_matrix(candidates: CandidateColumns) -> bool:
    """Whether the file is a small block of numbers with no header and no coded factor."""
    columns = candidates.columns
    if candidates.sheet.has_header or len(columns) < 2 or len(candidates.head) > MOST_LEVELS:
        return False
    if not all(c.is_numeric for c in columns) or not columns[0].is_integer or columns[0].is_sorted:
        return False
    return not any(c.is_coded and 2 * c.n_unique <= len(c.raw) > 3 for c in columns)
