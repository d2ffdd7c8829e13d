"""What a variable evaluates to: a factor, or an array with one row for each row of data."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.errors import DataError, listing
from loglin.table.labels import Label, encode, find_levels
from loglin.table.order import find_order

Floats = NDArray[np.float64]
Warn = Callable[[str], None]
"""Takes the text of a warning."""


@dataclass(frozen=True)
class Factor:
    """A categorical variable. `codes` holds each row's position among the `levels`."""

    name: str
    codes: NDArray[np.intp]
    levels: tuple[Label, ...]
    contrast: Any = None
    """A patsy contrast, if the formula chose one."""
    positions: tuple[int, ...] | None = None
    """Each level's place on its declared scale, from 0, if a level with no rows was dropped."""
    kind: Literal["column", "factor", "text"] = "column"
    """Whether the formula said what R would call it. ``as.numeric`` treats the two differently."""
    merged: bool = False
    """Whether some levels of the column share one label."""

    @property
    def numeric(self) -> bool:
        """Whether every label is a number."""
        return not any(isinstance(level, str) for level in self.levels)

    @property
    def has_contrast_matrix(self) -> bool:
        """Whether the contrast is a matrix, whose columns need not tell all the levels apart."""
        return self.contrast is not None and not hasattr(self.contrast, "code_with_intercept")

    def recoded(self, levels: tuple[Label, ...]) -> "Factor":
        """The same rows, with their codes counted among other `levels`."""
        if levels == self.levels:
            return replace(self, levels=levels)  # whose type says if their order is declared
        new_codes = np.zeros(len(self.levels), np.intp)
        used = np.unique(self.codes)
        new_codes[used] = find_levels([self.levels[i] for i in used], levels, self.name)
        return replace(self, codes=new_codes[self.codes], levels=levels, positions=None)

    def like(self, trained: "Factor") -> "Factor":
        """New rows, with all else as in the factor that was fitted."""
        return replace(trained, codes=self.recoded(trained.levels).codes)

    def in_order(self, warn: Warn, scores: Any = None) -> "Factor":
        """The same rows, with the levels from lowest to highest."""
        found = find_order(self.name, self.levels, scores)
        if found.warning:
            warn(found.warning)
        places = self.positions and tuple(
            self.positions[self.levels.index(x)] for x in found.levels
        )
        return replace(self.recoded(found.levels), positions=places)

    def without_unused(self) -> "Factor":
        """The same rows, without the levels that none has."""
        used = np.bincount(self.codes, minlength=len(self.levels)) > 0
        if used.all():
            return self
        kept = np.flatnonzero(used).tolist()
        return replace(
            self,
            codes=(np.cumsum(used) - 1)[self.codes],
            levels=type(self.levels)(self.levels[i] for i in kept),
            positions=tuple(self.positions[i] if self.positions else i for i in kept),
        )


class LabelledColumns(np.ndarray):
    """Rows × columns of numbers, whose coefficients are named by `labels` and not by position."""

    labels: tuple[str, ...] = ()


Value = Factor | NDArray[np.float64]
ColumnValues = Mapping[str, Value]
"""The columns of the data, by name."""


def as_factor(value: Any, name: str = "the expression") -> Factor:
    """A value as a factor, with a level for each distinct entry."""
    if isinstance(value, Factor):
        return value
    array = np.asarray(value)
    if array.ndim != 1:
        raise DataError("Only a single column can be a factor.")
    if array.dtype == bool:
        return Factor(name, array.astype(np.intp), (False, True))
    if array.dtype.kind == "f" and (abs(array) < 2**53).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    codes, levels = encode(
        pd.Series(value if isinstance(value, pd.Categorical) else array), sort_text=True
    )
    if (codes < 0).any():
        raise DataError("It gives some rows no label. Give every row one, or leave those out.")
    return Factor(name, codes, levels)


def as_numbers(value: Any) -> NDArray[np.float64]:
    """A value for arithmetic. A factor will do if its labels are numbers."""
    if not isinstance(value, Factor):
        return np.asarray(value, np.float64)
    if not value.numeric:
        check_stray_labels(value)
        raise DataError(
            f"{value.name!r} holds labels ({listing(map(repr, value.levels), 4)}), not numbers. "
            "To number its levels, use score()."
        )
    return np.array(value.levels, np.float64)[value.codes]


def as_column(value: Any) -> Floats:
    """A value as one column of finite numbers."""
    numbers = as_numbers(value)
    numbers = numbers[:, 0] if numbers.shape[1:] == (1,) else numbers
    if numbers.ndim != 1:
        raise DataError("The first argument must be one numeric column.")
    if not np.isfinite(numbers).all():
        raise DataError(
            f"The first argument is {numbers[~np.isfinite(numbers)][0]} in some rows. "
            "Leave them out, or choose another transformation."
        )
    return numbers


def as_labels(value: Any) -> Any:
    """A factor as an array of its labels, for functions that know nothing of factors."""
    if not isinstance(value, Factor):
        return value
    return np.array(value.levels, None if value.numeric else object)[value.codes]


def label_numbers(levels: tuple[Label, ...]) -> Floats:
    """The number that each label spells; NaN if it spells none."""

    def number(label: Label) -> float:
        try:
            return float(label) if math.isfinite(float(label)) else math.nan
        except ValueError:
            return math.nan

    return np.array([number(label) for label in levels])


def check_stray_labels(factor: Factor) -> None:
    """Raise if most rows hold numbers, and the rest something else, such as "4O"."""
    stray = np.isnan(label_numbers(factor.levels))
    if 0 < 2 * stray[factor.codes].sum() < len(factor.codes):
        labels = listing(repr(factor.levels[i]) for i in np.flatnonzero(stray))
        raise DataError(
            f"{factor.name!r} holds numbers, but also {labels}. Correct those cells, or declare "
            "them missing. If all are labels of levels, score() numbers them."
        )
