"""The weights that rows have before they are raked."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats
from loglin.errors import DataError, warn
from loglin.io.layout.vocabulary import may_name_weights
from loglin.table.counting import COUNT_NAMES, as_counts, count_columns, is_numeric
from loglin.table.labels import find_name


def starting_weights(
    frame: pd.DataFrame, weights: Any, factors: Sequence[str]
) -> tuple[Floats, list[str]]:
    """A weight for each row, and notes. `factors` are the columns that the margins use."""
    if frame.empty:
        raise DataError("There are no rows to weight. Give at least one.")
    notes = []
    if weights is None and (counts := [c for c in count_columns(frame) if c not in factors]):
        weights = counts[0]
        notes.append(
            f"The column {weights!r} was taken as the rows' starting weights. Choose them with "
            "weights=, which is False (--cases on the command line) for equal ones."
        )
        plainly_named = not counts[1:] and weights.casefold() in COUNT_NAMES - {"n"}
        if not (plainly_named and _are_cells(frame.drop(columns=counts))):
            warn(notes[-1])
    if weights is None and (unused := _named_as_weights(frame, factors)):
        notes.append(
            f"The rows started with equal weights, though the column {unused[0]!r} may hold design "
            f"weights. If so, use weights={unused[0]!r} (--weights on the command line); if not, "
            "weights=False (--cases)."
        )
        warn(notes[-1])
    if weights is None or weights is False:
        return np.ones(len(frame)), notes
    if isinstance(weights, str):
        column = frame.iloc[:, find_name(weights, list(frame), "column")]
    elif np.ndim(weights) != 1:
        raise DataError("weights= must name a column, or give one number for each row.")
    elif isinstance(weights, pd.Series) and not weights.index.equals(frame.index):
        if weights.index.has_duplicates or not frame.index.isin(weights.index).all():
            raise DataError(
                "The index of weights= does not match the rows'. Align them or, to go by position, "
                "give weights.to_numpy()."
            )
        column = weights.loc[frame.index].rename("weights")
    elif len(weights) != len(frame):
        raise DataError(
            f"weights= has {len(weights):,} numbers, for {len(frame):,} rows. Give one for each."
        )
    else:
        column = pd.Series(np.asarray(weights), name="weights")
    return as_counts(column, lambda i: describe_row(frame, i), "weight"), notes


def _named_as_weights(frame: pd.DataFrame, factors: Sequence[str]) -> list[str]:
    return [
        name
        for name, dtype in frame.dtypes.items()
        if name not in factors and is_numeric(dtype) and may_name_weights(name)
    ]


def _are_cells(labels: pd.DataFrame) -> bool:
    """Whether the rows are distinct, and most of a table. An ID would make any rows distinct."""
    text = labels.astype(str)
    return math.prod(map(int, text.nunique())) < 2 * len(text) and not text.duplicated().any()


def describe_row(frame: pd.DataFrame, position: int) -> str:
    return f"{frame.index.name or 'row'} {frame.index[position]}"
