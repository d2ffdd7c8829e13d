"""Tests on several columns together, from which `finder` tells labels from counts."""

import math
import re
from collections.abc import Sequence
from itertools import dropwhile

import numpy as np
import pandas as pd

from loglin.io.layout import vocabulary
from loglin.io.layout.number_formats import is_unreadable
from loglin.io.layout.roles.profiles import MOST_LEVELS, SHORT_ROWS, ColumnProfile

_MOST_FACTORS = 8
"""Rows with more labels than this are records, and no cells of a table."""
_MOST_NAMED_ROWS = 60
"""A cross-tabulation seldom has more rows under one column of labels: the states of a country."""
_FEW_CODED_ROWS = 6
"""In no more rows than this, small counts often look like codes in every column."""
_TELLING_PAIRS = 3
"""If random cases would give so many pairs of equal rows, they give none just one time in 20."""


def fills_most_cells(frame: pd.DataFrame, columns: Sequence[ColumnProfile]) -> bool:
    """Whether distinct rows fill more than half of the cells that their labels make."""
    return 2 * len(frame) > math.prod(frame[column.name].nunique() for column in columns)


def are_case_responses(
    labels: Sequence[ColumnProfile], rest: Sequence[ColumnProfile], sparse: bool
) -> bool:
    """Whether the columns left over are more answers of cases that just happen to be distinct.

    Wide records all differ, as cells do. But their last columns hold the same codes as the others.
    """
    if len(rest[0].raw) <= SHORT_ROWS or any(
        vocabulary.MAYBE_COUNT.fullmatch(c.heading) for c in rest
    ):
        return False
    if not sparse:
        return len(labels) <= 1 and len(rest) > 1 and all(column.is_binary for column in rest)
    if all(column.is_measurement for column in rest):
        return True
    # A list that leaves out most cells would leave out those with a count of 0.
    if len(rest) <= 1 and 0 not in rest[0].codes and len(labels) <= _MOST_FACTORS:
        return False
    peers = [c for c in (*labels, *(rest if len(labels) > _MOST_FACTORS else ())) if c.is_coded]
    coded = [c for c in rest if any(c.codes <= peer.codes for peer in peers if peer is not c)]
    return bool(coded) and all(c in coded or c.is_measurement or c.is_continuous for c in rest)


def doubtful_counts(
    rows: pd.DataFrame,
    labels: list[ColumnProfile],
    counts: list[ColumnProfile],
    factors: Sequence[str],
) -> list[ColumnProfile]:
    """The columns that are left over, if they may well be something other than counts.

    `rows` holds the `labels`, and `factors` are the columns that the caller chose.
    """
    size = len(rows)
    numeric = [column for column in labels if column.is_numeric]
    cells = math.prod(column.n_unique for column in labels)
    if not numeric or cells < 2 * size:  # A blank may be a level too, and so make more cells.
        cells = math.prod(rows[column.name].nunique() for column in labels)
    # Cases that are thinly spread over many cells are distinct by chance.
    by_chance = 2 * size <= cells and (bool(numeric) or size**2 / (2 * cells) < _TELLING_PAIRS)
    named = bool(labels[0].heading) and labels[0].is_identifier
    long = size > MOST_LEVELS if numeric else size > _MOST_NAMED_ROWS and len(counts) > 1
    if by_chance or (len(labels) == 1 and (named or long)):
        return counts
    if len(labels) <= 1 and not factors and _may_be_unlabelled_matrix(labels[0], counts):
        return [*labels, *counts]
    if labels[0].is_identifier and len(counts) > 1 and counts[0].is_graded:
        return counts
    sizes = [bool(re.fullmatch(r"n[ _.]\w+|n\d", c.heading, re.IGNORECASE)) for c in counts]
    if len(counts) > 2 and any(sizes) and not all(sizes):
        return counts
    if any(c.is_measurement for c in counts):
        rates = [c for c in counts if c.is_measurement and any("." in text for text in c.texts)]
        return [
            c for c in dropwhile(lambda c: c.is_measurement, counts) if c not in rates
        ] or counts
    if any(not c.is_integer and not vocabulary.MAYBE_COUNT.fullmatch(c.heading) for c in counts):
        return counts
    if len(counts) > 1:
        few = size > SHORT_ROWS and len(labels) <= 1 and all(4 * c.n_unique <= size for c in counts)
        return counts if few or (size > _FEW_CODED_ROWS and all(c.is_coded for c in counts)) else []
    return counts if counts[0].is_coded and size > 1 else []


def may_be_counts(labels: Sequence[ColumnProfile], rest: Sequence[ColumnProfile]) -> bool:
    """Whether one column is left beside true labels, and nothing about it speaks against counts."""
    plain = (
        len(rest) <= 1
        and rest[0].is_integer
        and not rest[0].is_coded
        and not rest[0].is_measurement
    )
    return plain and not any(c.is_numeric or c.is_continuous for c in labels)


def _may_be_unlabelled_matrix(first: ColumnProfile, counts: Sequence[ColumnProfile]) -> bool:
    """Whether the one column of labels may be just the first of the counts, as in a matrix."""
    if not (first.heading and first.is_integer and all(c.is_integer for c in counts)):
        return False
    if all(re.fullmatch(r"[VX]\d+", c.heading) for c in (first, *counts)):
        return True
    rising = first.n_unique > 1 and (np.diff(first.numbers) > 0).all()
    return not (rising or first.is_coded or first.is_measurement or first.is_identifier)


def is_upper_bound(total: ColumnProfile, part: ColumnProfile) -> bool:
    """Whether one column is nowhere less than another, but where that one is suppressed."""
    bounds = total.numbers
    if part.numbers.size < bounds.size == len(part.raw):
        bounds = bounds[~part.raw.isin(list(filter(is_unreadable, part.texts))).to_numpy()]
    return part.numbers.shape == bounds.shape and bool((part.numbers <= bounds).all())


def is_share_of(shares: ColumnProfile, counts: ColumnProfile) -> bool:
    """Whether one column is another as percentages of its sum, whatever it is called."""
    found, total = shares.numbers, counts.numbers.sum()
    if found.shape != counts.numbers.shape or not counts.is_integer or counts.n_unique < 4:
        return False
    if total <= 0 or abs(total - 100) < 10:  # Near 100, counts are like their own percentages.
        return False
    tolerance = 0.5 if shares.is_integer else 0.051  # of rounding, to units or to tenths
    return bool(np.abs(found - 100 * counts.numbers / total).max() <= tolerance)


def outcome_pair(columns: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """Two neighbours named as a success and a failure, if they are the last of their kind."""
    numeric = [c for c in columns if c.is_numeric and not vocabulary.TRIALS.fullmatch(c.heading)]
    pair = numeric[-2:]
    if len(pair) < 2 or not vocabulary.are_success_and_failure(pair[0].heading, pair[1].heading):
        return []
    before = numeric[-3:-2]
    # A third answer may come first, as in "maybe, yes, no". A dose repeats, or says what it is.
    if before and vocabulary.THIRD_ANSWER.fullmatch(before[0].heading):
        return []
    if before and before[0].is_continuous and not before[0].is_measurement:
        return pair if before[0] is columns[0] else []
    return pair


def is_total_column(total: ColumnProfile, parts: Sequence[ColumnProfile]) -> bool:
    if not total.is_numeric or not vocabulary.TRIALS.fullmatch(total.heading):
        return False
    return vocabulary.is_total(total.heading) or equals_sum(total, parts)


def equals_sum(total: ColumnProfile, parts: Sequence[ColumnProfile]) -> bool:
    alike = all(part.numbers.shape == total.numbers.shape for part in parts)
    return alike and bool(
        np.allclose(np.sum([part.numbers for part in parts], axis=0), total.numbers)
    )
