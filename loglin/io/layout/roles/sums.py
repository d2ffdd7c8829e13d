"""Whether columns of numbers may be added together, as the levels of one factor.

They may instead be successes and trials, a count and its exposure, or series that overlap. A name
that says so is a question. A total, an upper header, or names that are levels show that they are
none of these. Otherwise they are added, with a warning if the rows leave such a reading open.
"""

import re
from collections.abc import Sequence
from itertools import dropwhile, permutations

import numpy as np

from loglin.errors import DataError, listing
from loglin.io.layout import vocabulary
from loglin.io.layout.levels import are_levels
from loglin.io.layout.roles.ambiguity import (
    likely_counts,
    raise_unclear_counts,
    raise_unclear_sum,
    unclear_sum,
)
from loglin.io.layout.roles.candidates import CandidateColumns
from loglin.io.layout.roles.evidence import equals_sum, is_upper_bound
from loglin.io.layout.roles.profiles import ColumnProfile
from loglin.io.options import setting

_ROWS_TO_DOMINATE = 5
"""In fewer rows, one of three or more levels often exceeds the sum of the rest by chance."""
_ROUNDING = 0.011
"""How far from the whole the sum of rounded shares may be."""
_DAY = re.compile(r"\d{4}-\d\d(-\d\d.*)?|\d\d?([/.])\d\d?\2\d\d(\d\d)?")


def check_sum(found: CandidateColumns, counts: list[ColumnProfile], *, is_pivot: bool) -> None:
    """Ask or warn, unless the file shows that these columns are the levels of a factor."""
    if len(counts) == 1:
        _check_lone_column(found, counts[0])
    columns = [column for column in counts if not vocabulary.is_total(column.heading)]
    if len(columns) < 2:
        return
    check_not_shares(found, columns)
    if len(columns) < len(counts) or (columns[2:] and equals_sum(columns[-1], columns[:-1])):
        return  # A total is checked against its sum.
    if named := _named_denominator(columns):
        raise_unclear_sum(found.name, columns, named)
    if is_pivot or _are_levels(columns):
        return
    _check_alike(found, columns)
    if found.sheet.has_header and (doubt := _doubt(found, columns)):
        shown = listing(repr(column.name) for column in columns)
        found.warnings.append(f"The columns {shown} were added together. {doubt}")


def _check_lone_column(found: CandidateColumns, count: ColumnProfile) -> None:
    if vocabulary.COUNT.fullmatch(count.heading):
        return
    # Trials that are all of one size look like a label.
    beside = [c for c in found.columns if c is count or (c.is_numeric and c.n_unique == 1)]
    if (named := _named_denominator(beside)) and named is not count:
        raise_unclear_sum(found.name, [count, named], named)
    if not found.has_totals and not _is_named_as_counts(count):
        found.warnings.append(likely_counts(found.name, count, "may be a measurement"))


def _check_alike(found: CandidateColumns, columns: list[ColumnProfile]) -> None:
    """Ask if the first columns are like labels, or if only some hold whole numbers."""
    first, last = columns[0], columns[-1]
    # Small counts look like codes, but then the other columns are as small.
    all_small = not first.is_sorted and last.numbers.max() <= 2 * first.numbers.max()
    if _is_like_a_label(first) and not _is_like_a_label(last) and not all_small:
        raise_unclear_counts(found.name, *dropwhile(_is_like_a_label, columns))
    if found.sheet.has_header and len({column.is_integer for column in columns}) > 1:
        raise_unclear_counts(found.name, *[column for column in columns if column.is_integer])


def _doubt(found: CandidateColumns, columns: list[ColumnProfile]) -> str:
    """Why columns with unfamiliar names may not be the levels of a factor, if they may not."""
    if len(columns) == 2 or len(columns[0].raw) >= _ROWS_TO_DOMINATE:
        for column in columns:
            if _could_hold(column, [each for each in columns if each is not column]):
                return unclear_sum(found.name, columns, column)
    names = ",".join(column.name for column in columns)
    remedy = (
        f"If each case is in just one, use count= (--count {names!r} on the command line); "
        "if not, name one of them."
    )
    for whole, part in permutations(columns, 2):
        extends = whole.heading and part.heading.startswith(f"{whole.heading} ")
        if extends and is_upper_bound(whole, part):
            return f"But {part.name!r} may be a part of {whole.name!r}. {remedy}"
    first = found.columns[0]
    if first not in columns and first.is_unique and all(map(_DAY.fullmatch, first.texts)):
        return f"But beside dates they may be separate series, or no counts. {remedy}"
    return ""


def _could_hold(whole: ColumnProfile, parts: Sequence[ColumnProfile]) -> bool:
    """Whether a column is nowhere less than the sum of the others."""
    complete = [part.numbers for part in parts if part.numbers.shape == whole.numbers.shape]
    bounds = all(is_upper_bound(whole, part) for part in parts)
    return bounds and bool((whole.numbers >= np.sum(complete, axis=0)).all())


class SharesError(DataError):
    """The numbers are proportions or percentages, which a caller may be able to use."""

    columns: list[str]


def check_not_shares(found: CandidateColumns, columns: Sequence[ColumnProfile]) -> None:
    """Refuse fractions that add up to 1 or to 100, along the rows, the columns or both."""
    whole = all(column.is_integer for column in columns)
    # Counts are not printed as 30.00, but percentages are, even if all happen to be whole.
    if whole and not all(re.fullmatch(r"\d+[.,]00", t) for c in columns for t in c.texts):
        return
    if len({c.numbers.shape for c in columns}) > 1:
        return
    numbers = np.column_stack([column.numbers for column in columns])
    sums = (numbers.sum(axis=0), numbers.sum(axis=1), numbers.sum())
    totals, rounding = ((100,), 0) if whole else ((1, 100), _ROUNDING)
    if any(np.allclose(each, total, rtol=rounding, atol=0) for each in sums for total in totals):
        names = ",".join(column.name for column in columns)
        error = SharesError(
            f"The numbers in {found.name} add up as percentages or proportions do, and a test "
            f"needs the counts. If they are counts after all, use {setting('count', names)}."
        )
        error.columns = [column.name for column in columns]
        raise error


def _is_named_as_counts(column: ColumnProfile) -> bool:
    """Whether a lone column's name says what was counted, or it has only a program's name."""
    heading = column.heading
    if not any(map(str.isalpha, heading)) or column.has_percentages or column.is_sampling_weight:
        return True
    patterns = [vocabulary.COUNTED, vocabulary.EVENTS, vocabulary.TRIALS, vocabulary.IDENTIFIER]
    patterns += (vocabulary.MAYBE_TRIALS, vocabulary.COUNTABLE)
    return any(pattern.fullmatch(heading) for pattern in patterns)


def _is_like_a_label(column: ColumnProfile) -> bool:
    coded = column.is_coded and column.numbers.min() == 1 and 3 * column.n_unique <= len(column.raw)
    return column.is_sorted or coded


def _named_denominator(columns: Sequence[ColumnProfile]) -> ColumnProfile | None:
    """A column named as an exposure, or as trials that no other column exceeds."""
    if any("control" in column.heading.lower() for column in columns):
        return None
    patterns = (vocabulary.EXPOSURE, vocabulary.TRIALS, vocabulary.MAYBE_TRIALS)
    named = [c for c in columns if any(pattern.fullmatch(c.heading) for pattern in patterns)]
    rest = [column for column in columns if column not in named]
    for column in named if rest and not _are_levels(columns) else ():
        exposure = len(columns) == 2 and vocabulary.EXPOSURE.fullmatch(column.heading)
        if exposure or all(is_upper_bound(column, each) for each in rest):
            return column
    return None


def _are_levels(columns: Sequence[ColumnProfile]) -> bool:
    """Whether the columns are named as levels, or each count is written with its percentage."""
    return are_levels([c.heading for c in columns]) or all(c.has_percentages for c in columns)
