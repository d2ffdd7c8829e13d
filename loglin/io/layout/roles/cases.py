"""The reading of a file as one row a case."""

import math

from loglin.errors import DataError, listing
from loglin.io.layout import vocabulary
from loglin.io.layout.roles.ambiguity import (
    NO_SURVEYS,
    raise_not_categorical,
    raise_sampling_weights,
    raise_unclear_counts,
)
from loglin.io.layout.roles.candidates import CandidateColumns
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.roles.profiles import MOST_LEVELS, SCALE_POINTS, SHORT_ROWS
from loglin.io.options import CASES_OPTION, option

_LEAST_NAMES = 5
"""In so many rows, text that never repeats names the cases."""


def cases_layout(found: CandidateColumns, *, explicit: bool) -> Layout:
    """Every column as a factor. Unless the caller was `explicit`, signs of counts are an error."""
    if not explicit:
        _check_no_counts(found)
    if found.factors:
        return Layout(list(found.factors))
    size = len(found.head)
    found.drop([c for c in found.columns if c.is_sampling_weight], "the sampling weights in")
    unique = [c for c in found.columns if c.is_unique and (not c.is_numeric or c.is_consecutive)]
    found.identifiers += found.drop(
        [c for c in unique if size >= (SHORT_ROWS if c.is_numeric else _LEAST_NAMES)], "the IDs in"
    )
    all_differ = all(column.is_unique for column in found.columns)
    if not explicit and all_differ and (size > 2 or len(found.columns) != 2):
        raise DataError(
            f"No label in {found.name} occurs twice, and no column holds counts. If its columns "
            f"were not told apart, use {option('delimiter')}; if each row is a case, use "
            f"{CASES_OPTION}."
        )
    for column in found.columns:
        hinted = column.is_numeric and vocabulary.MAYBE_COUNT.fullmatch(column.heading)
        known = column.is_measurement or vocabulary.ROW_NUMBER.fullmatch(column.heading or "?")
        many = column.is_continuous and column.is_integer and not known
        if not explicit and ((hinted and not column.is_coded) or many):
            raise_unclear_counts(found.name, column)
        if column.is_continuous and (not explicit or column.n_unique > MOST_LEVELS):
            raise_not_categorical(found.name, column, found.columns)
    if not explicit:
        _warn_of_tallies(found)
    return Layout([column.name for column in found.columns])


def _warn_of_tallies(found: CandidateColumns) -> None:
    """Columns of whole numbers may count outcomes, as in litters, if they make too many cells."""
    many = [
        column
        for column in found.columns
        if column.is_integer and column.n_unique > SCALE_POINTS and not column.is_measurement
    ]
    if len(many) > 1 and math.prod(column.n_unique for column in many) > len(found.head):
        names = [column.name for column in many]
        found.warnings.append(
            f"Each row of {found.name} was counted once, but {listing(map(repr, names))} may hold "
            f"counts. If they do, use count= (--count {','.join(names)!r} on the command line). "
            f"If each row is a case, use {CASES_OPTION}."
        )


def _check_no_counts(found: CandidateColumns) -> None:
    """Ask about a column that says how much its row stands for."""
    for column in found.columns:
        if column.name in found.factors:
            continue
        if column.is_sampling_weight:
            if not found.factors:
                raise_sampling_weights(found.name, column)
            found.warnings.append(
                f"Each row of {found.name} was counted once, but {column.name!r} looks like "
                f"sampling weights. {NO_SURVEYS} For the unweighted sample, use {CASES_OPTION}."
            )
        summary = column.is_unique or (len(column.raw) < SHORT_ROWS and found.columns[0].is_unique)
        if summary and not found.factors and all(text.endswith("%") for text in column.texts):
            raise DataError(
                f"Column {column.name!r} of {found.name} holds percentages, and no column holds "
                f"counts. A test needs the counts. If each row is a case, use {CASES_OPTION}."
            )
        # A weight may be a body weight. Other names hint at counts even beside `factors`.
        hint = vocabulary.MAYBE_COUNT.fullmatch(column.heading) and column.heading[0] not in "wW"
        if hint and column.is_integer and not column.is_coded:
            raise_unclear_counts(found.name, column)
