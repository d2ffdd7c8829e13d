"""Which columns of a data frame a search takes as factors, and which as measurements."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Literal

import numpy as np
import pandas as pd

from loglin.errors import DataError, listing
from loglin.table.counting import CountColumn, choose_columns, count_columns, is_numeric
from loglin.table.labels import as_list, find_name

FEW_VALUES = 7
"""As on a rating scale. A numeric column with no more is a factor."""
_MANY_VALUES = 12
"""With more, a column is likelier to be a measurement than a code."""
_MOST_CODES = 20
"""With more, even whole numbers are taken as a measurement with no warning."""
_CELLS_PER_ROW = 4
"""Rows with counts are the cells of a table if it has no more cells than this for each."""
_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?id)|.*[a-z]I[Dd]")

_NUMERIC = "numeric= (--numeric on the command line)"
_NO_NUMERIC = "numeric=False (--numeric none)"


class Kind(Enum):
    FACTOR = auto()
    LIKELY_FACTOR = auto()
    LIKELY_MEASUREMENT = auto()
    MEASUREMENT = auto()


@dataclass(frozen=True)
class Request:
    """What the caller of `select` said about the columns."""

    response: str | None
    factors: Sequence[str] | None
    count: CountColumn
    numeric: str | Sequence[str] | Literal[False] | None
    family: str | None

    @property
    def named_numeric(self) -> list[Any]:
        return [] if self.numeric is None or self.numeric is False else as_list(self.numeric)

    @property
    def asks_for_regression(self) -> bool:
        return self.family is not None or bool(self.named_numeric)


@dataclass(frozen=True)
class Roles:
    """The columns of a search. It is a regression if it has a `response`."""

    columns: list[str]
    count: str | None
    count_was_named: bool = False
    response: str | None = None
    measurements: list[str] = field(default_factory=list)
    """With the response, if that is certainly no factor."""
    identifiers: list[str] = field(default_factory=list)
    """The columns that were left out."""
    doubts: list[str] = field(default_factory=list)
    """A warning for each guess."""


def find_roles(frame: pd.DataFrame, request: Request, origin: str = "") -> Roles:
    """`origin` follows a column's name in an error, as in " of births.csv"."""
    names, count, response, declared = _choose_columns(frame, request)
    identifiers = []
    if request.factors is None:
        free = [name for name in names if name != response and name not in declared]
        identifiers = [name for name in free if _is_identifier(frame[name])]
    used = [name for name in names if name not in identifiers]
    if request.numeric is None:
        kinds = column_kinds(frame, used, listed_cells=count is not None)
    else:
        kinds = dict.fromkeys(used, Kind.FACTOR)
        if response is not None and request.numeric is not False:
            kinds |= column_kinds(frame, [response], listed_cells=False)
    kinds |= dict.fromkeys(declared, Kind.MEASUREMENT)

    least = Kind.MEASUREMENT if response is None else Kind.LIKELY_MEASUREMENT
    measurements = [name for name in used if kinds[name] in (least, Kind.MEASUREMENT)]
    if not measurements and request.family is None:
        # A table can hold a factor of text with a level for each row, and has a note for it.
        numbered = identifiers if request.numeric is None else []
        identifiers = [name for name in numbered if is_numeric(frame[name].dtype)]
        doubts = _doubts(frame, kinds, [], identifiers, response)
        columns = [name for name in names if name not in identifiers]
        return Roles(columns, count, identifiers=identifiers, doubts=doubts)
    if response is None:
        raise _ask_for_response(frame, measurements, origin)
    explanatory = {name: kind for name, kind in kinds.items() if name != response}
    if request.numeric is None:
        # Beside measurements, a few numbers are as likely small counts as codes.
        few = [
            n
            for n, kind in explanatory.items()
            if kind is Kind.FACTOR and is_numeric(frame[n].dtype)
        ]
        explanatory |= {name: Kind.LIKELY_FACTOR for name in few if frame[name].nunique() > 2}
    doubts = _doubts(frame, explanatory, measurements, identifiers, response)
    if kinds[response] is Kind.LIKELY_MEASUREMENT:
        measurements.remove(response)
    return Roles(
        used, count, request.count is not None, response, measurements, identifiers, doubts
    )


def kind_of(values: np.ndarray, rows: float) -> Kind:
    """From the distinct values of a numeric column, and the number of rows that have one."""
    if len(values) <= FEW_VALUES:
        return Kind.FACTOR
    whole, mostly_distinct = bool((values == np.round(values)).all()), 2 * len(values) > rows
    if len(values) > (_MOST_CODES if whole else _MANY_VALUES) or (mostly_distinct and not whole):
        return Kind.MEASUREMENT
    likely = len(values) > _MANY_VALUES or mostly_distinct
    return Kind.LIKELY_MEASUREMENT if likely else Kind.LIKELY_FACTOR


def distinct_numbers(column: pd.Series) -> np.ndarray:
    return np.sort(np.asarray(column.dropna().unique(), np.float64))


def _choose_columns(
    frame: pd.DataFrame, request: Request
) -> tuple[list[str], str | None, str | None, list[str]]:
    """The columns to search, the counts, the response, and those that are known to be numeric."""
    columns = list(frame.columns)

    def find(name: Any) -> str:
        return str(columns[find_name(name, columns, "column")])

    response = None if request.response is None else find(request.response)
    declared = [find(name) for name in request.named_numeric]
    for name in declared:
        if not is_numeric(frame[name].dtype):
            raise DataError(
                f"{name!r} is in numeric=, and its column holds {frame[name].dtype}, not numbers. "
                "Convert it, or leave it out of numeric=."
            )
    count, counts = request.count, count_columns(frame)
    if response in counts and request.numeric is None and is_numeric(frame[response].dtype):
        declared += [response] if frame[response].nunique() > 2 else []
    named = [*filter(None, [response]), *declared]
    if request.factors is not None:
        chosen = [find(name) for name in as_list(request.factors)]
        chosen += [name for name in dict.fromkeys(named) if name not in chosen]
        return *choose_columns(frame, chosen, count), response, declared
    if count is None and set(counts) & set(named):
        count = False
    names, count_name = choose_columns(frame, None, count)
    if count_name in named:
        raise DataError(f"{count_name!r} cannot be both a variable and count=. Choose one role.")
    return names, count_name, response, declared


def column_kinds(frame: pd.DataFrame, names: list[str], listed_cells: bool) -> dict[str, Kind]:
    kinds = dict.fromkeys(names, Kind.FACTOR)
    for name in names:
        if is_numeric((column := frame[name]).dtype):
            kinds[name] = kind_of(distinct_numbers(column), column.count())
    doubtful = [name for name in names if kinds[name] is not Kind.FACTOR]
    if listed_cells and doubtful:
        sizes = [int(frame[name].nunique()) for name in names]
        crossed = 2 * max(sizes) <= len(frame)
        if crossed and math.prod(sizes) <= _CELLS_PER_ROW * len(frame):
            kinds |= dict.fromkeys(doubtful, Kind.LIKELY_FACTOR)
    return kinds


def _is_identifier(column: pd.Series) -> bool:
    """A label for each row; the row numbers; or whole numbers under a name such as id."""
    named = bool(_IDENTIFIER.fullmatch(str(column.name)))
    one_each = column.iloc[:100].is_unique and column.is_unique
    if not is_numeric(column.dtype):
        return one_each and len(column) > _MOST_CODES
    if not (named or one_each):
        return False
    values = distinct_numbers(column)
    if len(values) <= (FEW_VALUES if named and one_each else _MOST_CODES):
        return False
    row_numbers = values[0] in (0, 1) and (np.diff(values) == 1).all()
    return bool(row_numbers or (named and (values == np.round(values)).all()))


def _doubts(
    frame: pd.DataFrame,
    kinds: dict[str, Kind],
    measurements: list[str],
    identifiers: list[str],
    response: str | None,
) -> list[str]:
    def described(names: list[str]) -> str:
        return listing(f"{name!r} ({frame[name].nunique():,} values)" for name in names)

    likely = (Kind.LIKELY_FACTOR, Kind.LIKELY_MEASUREMENT)
    doubtful, found = [name for name, kind in kinds.items() if kind in likely], []
    if factors := [name for name in doubtful if name not in measurements]:
        also = ", and give response=" if response is None else ""
        found.append(
            f"Taken as factors, though they may be measurements or counts: {described(factors)}. "
            f"List all such columns in {_NUMERIC}{also}; or say that there are none with "
            f"{_NO_NUMERIC}."
        )
    if measured := [name for name in doubtful if name in measurements]:
        found.append(
            f"Taken as measurements, though they may be codes: {described(measured)}. List all "
            f"the measurements in {_NUMERIC}, or say that there are none with {_NO_NUMERIC}."
        )
    if identifiers:
        found.append(
            f"Left out as identifiers: {listing(identifiers)}. "
            "Choose the columns yourself with factors= (--factors on the command line)."
        )
    return found


def _ask_for_response(frame: pd.DataFrame, measurements: list[str], origin: str) -> DataError:
    remedy = "Name the column to be explained with response= (--response on the command line)"
    if not measurements:
        return DataError(f"family= describes a response, and there is none. {remedy}.")
    name = measurements[0]
    return DataError(
        f"Column {name!r}{origin} has {frame[name].nunique():,} different values, like a "
        f"measurement, and a log-linear model has only factors. {remedy}, to search regression "
        f"terms; or leave out {listing(map(repr, measurements))} with factors= (--factors); or, if "
        f"the numbers are codes, use {_NO_NUMERIC}."
    )
