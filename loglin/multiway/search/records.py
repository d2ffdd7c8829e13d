"""What a search works on: a table or, if that would be vast, the records behind it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loglin._limits import check_limit, limits
from loglin.errors import DataError, listing
from loglin.models.model import _saturated_poisson
from loglin.models.observations import fractional_note
from loglin.multiway.search.margins import RecordMargins
from loglin.results import numbers
from loglin.table.counting import (
    CountColumn,
    _choose_columns,
    as_counts,
    as_frame,
    as_table,
    holds_records,
    is_crosstab,
    tabulate,
)
from loglin.table.labels import encode
from loglin.table.table import Table

WIDE = 2**20
"""Cells past which a decomposable search leaves records uncounted."""
_MOST_AXES = 32
_MANY_LEVELS = 50


@dataclass(frozen=True)
class Records:
    factors: tuple[str, ...]
    margins: RecordMargins
    notes: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.margins.sizes

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def counts(self) -> np.ndarray:
        """The counts of the occupied cells, and perhaps some zeros."""
        return self.margins.margin((1 << len(self.factors)) - 1)


def saturated_llf(data: Table | Records) -> float:
    """As `Fit.llf` has it. An empty cell adds nothing."""
    return float(_saturated_poisson(data.counts).sum())


def observe(
    data: Any, factors: Sequence[str] | None, count: CountColumn, decomposable: bool
) -> Table | Records:
    if not _lists_rows(data, decomposable or factors is not None or count is not None):
        if count is not None:
            raise DataError("count= names a column of a data frame. A table's counts are its own.")
        table = as_table(data)
        return table if factors is None else table.margin(factors)  # type: ignore[arg-type]

    frame = as_frame(data)
    names, counted = _choose_columns(frame, factors, count)
    codes, sizes = [], []
    for name in names:
        column, labels = encode(frame[name], sort_text=False)
        codes.append(column.astype(np.min_scalar_type(-len(labels) - 1)))
        sizes.append(len(labels))
    cells = math.prod(sizes)
    if not decomposable:
        remedy = "Search with decomposable=True, which needs no table; choose fewer factors"
        check_limit("cells", cells, f"The table of these {len(names)} factors", remedy)
    if not decomposable or (cells <= min(WIDE, limits.cells) and len(names) <= _MOST_AXES):
        return tabulate(frame, factors, count)

    notes, weights = [], None
    used = np.ones(len(frame), bool)
    if counted is not None:
        weights = as_counts(
            frame[counted], lambda i: f"{frame.index.name or 'row'} {frame.index[i]}"
        )
        notes += [f"Each row was read as a cell, with counts in {counted!r}."] * (count is None)
    for column in codes:
        used &= column >= 0
    if not used.all():
        gaps = listing(name for name, column in zip(names, codes, strict=True) if column.min() < 0)
        lost = "" if weights is None else f" (n = {numbers.count(weights[~used].sum())})"
        rows = f"{(~used).sum():,} of {numbers.plural(len(used), 'row')}"
        notes.append(f"Left out {rows}{lost} with no label for {gaps}.")
    if weights is not None:
        used &= weights > 0
        weights = weights[used]
        notes += fractional_note(weights)
    if not used.any():
        raise DataError(
            "No row has both every label and a count above 0. "
            "Leave out the columns with the most gaps, or give the gaps a label."
        )
    margins = RecordMargins([column[used] for column in codes], tuple(sizes), weights)
    return Records(tuple(names), margins, (*notes, *_level_notes(names, sizes)))


def _lists_rows(data: Any, expected: bool) -> bool:
    """Columns of 0 and 1 are records here: a search has little use for a two-way table."""
    if isinstance(data, pd.DataFrame) and not is_crosstab(data):
        return expected or data.index.dtype.kind == "i" or holds_records(data)
    return holds_records(data)


def _level_notes(names: Sequence[str], sizes: Sequence[int]) -> list[str]:
    notes = []
    if single := [name for name, size in zip(names, sizes, strict=True) if size == 1]:
        notes.append(f"A factor with one level adds nothing: {listing(single)}.")
    if many := [name for name, size in zip(names, sizes, strict=True) if size > _MANY_LEVELS]:
        notes.append(
            f"Treated as factors, though each has over {_MANY_LEVELS} levels: {listing(many)}. "
            "Leave out identifiers, and group measurements."
        )
    return notes
