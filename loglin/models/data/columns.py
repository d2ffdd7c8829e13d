"""The columns of a data frame, as numbers or factors."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from loglin.engine.arrays import Indices, Mask
from loglin.engine.threads import THREADS_PAY_FROM, in_threads
from loglin.errors import DataError
from loglin.formula.values import Factor, Value, as_factor, label_numbers
from loglin.table.counting import is_numeric
from loglin.table.factorize import factorize
from loglin.table.labels import Label, RankedLevels, encode, is_blank
from loglin.table.order import frame_with_order, places_on_scale


def row_place(index: pd.Index, position: int) -> str:
    return f"{'line' if index.name == 'line' else 'row'} {index[position]}"


def finite_floats(frame: pd.DataFrame, names: list[str]) -> set[str]:
    """Those of the columns that need neither converting nor any further check."""
    floats = {name: each.to_numpy() for name in names if (each := frame[name]).dtype == np.float64}
    pays = len(frame) * len(floats) >= THREADS_PAY_FROM
    finite = in_threads(lambda x: np.isfinite(x).all(), floats.values(), pays=pays)
    return set(compress(floats, finite))


def is_missing(column: pd.Series) -> Mask:
    """Blank text is missing too, as it is in a file."""
    if column.dtype.kind not in "OU":
        return column.isna().to_numpy()
    try:
        codes, found = (
            factorize(column)
            if not hasattr(column, "cat")
            else (column.cat.codes.to_numpy(), column.cat.categories)
        )
    except TypeError:
        return column.isna().to_numpy()
    blank = [is_blank(label) for label in found]
    return np.array([*blank, True])[codes] if any(blank) else codes < 0


def _check_complete(column: pd.Series, missing: Mask) -> None:
    if missing.any():
        raise DataError(
            f"{column.name!r} is missing at {row_place(column.index, int(missing.argmax()))}. "
            "Leave out the incomplete rows first, as with frame.dropna()."
        )


def column_value(column: pd.Series, order: tuple[Label, ...] | None = None) -> Value:
    """A column as numbers if it is numeric, and otherwise as a factor of the levels in use."""
    if order is None and column.dtype == np.float64 and np.isfinite(column.to_numpy()).all():
        return column.to_numpy()
    _check_complete(column, column.isna().to_numpy())
    if order is not None:
        column = frame_with_order(column.to_frame(), {str(column.name): order})[column.name]
    if column.dtype == object:
        column = column.infer_objects()
        if pd.api.types.infer_dtype(column) in ("decimal", "mixed-integer-float"):
            column = column.astype(np.float64)
    if column.dtype.kind == "c":
        raise DataError(f"{column.name!r} holds complex numbers. Give real ones.")
    if pd.api.types.is_bool_dtype(column.dtype) and not hasattr(column, "cat"):
        return as_factor(column.to_numpy(bool), str(column.name))
    if is_numeric(column.dtype):
        numbers = column.to_numpy(np.float64, copy=True)
        if not (finite := np.isfinite(numbers)).all():
            raise DataError(
                f"{column.name!r} is {numbers[finite.argmin()]} at "
                f"{row_place(column.index, finite.argmin())}. Correct it, or leave the row out."
            )
        return numbers
    codes, levels = encode(column, sort_text=True)
    _check_complete(column, codes < 0)
    levels = levels if order is None else RankedLevels(levels)
    in_use = Factor(str(column.name), codes, levels).without_unused()
    return replace(in_use, positions=places_on_scale(in_use.levels, levels))


def value_in_rows(column: pd.Series, kept: Indices, order: tuple[Label, ...] | None) -> Value:
    """As `column_value` of some rows. A level that only the others have keeps its place."""
    if len(kept) == len(column):
        return column_value(column, order)
    value = column_value(column.iloc[kept], order)
    if not isinstance(value, Factor) or order is not None or not is_text(column):
        return value
    if not np.isnan(numbers := label_numbers(value.levels)).any() and _has_blank_text(column):
        return numbers[value.codes]  # The blanks made it text, which they would not in a file.
    levels = encode(column, sort_text=True)[1]
    known = set(value.levels) <= set(levels)
    return replace(value, positions=places_on_scale(value.levels, levels) if known else None)


def is_text(column: pd.Series) -> bool:
    """Whether a column holds labels that nobody has said are a factor."""
    return column.dtype.kind in "OU" and not hasattr(column, "cat")


def _has_blank_text(column: pd.Series) -> bool:
    return bool(is_missing(column).sum() > column.isna().sum())
