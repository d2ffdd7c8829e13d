"""Terms for square tables. Rows and columns are matched by label, never by position."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from loglin.errors import DataError, listing
from loglin.formula.values import Factor, as_factor
from loglin.table.labels import Label

Codes = NDArray[np.intp]


def symmetry(rows: Any, columns: Any) -> Factor:
    """One level for each unordered pair of labels."""
    return _unordered(*_matched(rows, columns), diagonal_apart=True)


def pairs(rows: Any, columns: Any) -> Factor:
    """A symmetric association: as `symmetry`, with the whole diagonal as the reference level."""
    return _unordered(*_matched(rows, columns), diagonal_apart=False)


def diagonal(rows: Any, columns: Any) -> Factor:
    """One level for each cell on the diagonal, and a reference level for all the others."""
    i, j, labels = _matched(rows, columns)
    return Factor("diagonal", np.where(i == j, i + 1, 0), ("off diagonal", *labels))


def agreement(rows: Any, columns: Any) -> NDArray[np.float64]:
    """1 on the diagonal and 0 off it."""
    i, j, _ = _matched(rows, columns)
    return (i == j).astype(np.float64)


def _matched(rows: Any, columns: Any) -> tuple[Codes, Codes, tuple[Label, ...]]:
    first, second = as_factor(rows), as_factor(columns)
    known = set(map(str, first.levels))
    extra = [label for label in second.levels if str(label) not in known]
    lacking = known - set(map(str, second.levels))
    if len(extra) == len(second.levels) or (extra and lacking and not _one_scale(first, second)):
        raise DataError(
            f"The two factors must use the same labels, but only the first has "
            f"{listing(map(repr, sorted(lacking)))} and only the second has "
            f"{listing(map(repr, extra))}. Relabel them to match."
        )
    labels = (*first.levels, *extra)
    return first.codes, second.recoded(labels).codes, labels


def _one_scale(first: Factor, second: Factor) -> bool:
    """Numbers cannot be misspellings of each other, as "Good" and "good" can."""
    return first.numeric and second.numeric


def _unordered(i: Codes, j: Codes, labels: tuple[Label, ...], *, diagonal_apart: bool) -> Factor:
    low, high = np.triu_indices(len(labels), 0 if diagonal_apart else 1)
    names = [f"{labels[a]}|{labels[b]}" for a, b in zip(low, high, strict=True)]
    names = names if diagonal_apart else ["diagonal", *names]
    code = np.zeros((len(labels), len(labels)), np.intp)
    code[low, high] = code[high, low] = np.arange(len(low)) + (not diagonal_apart)
    return Factor("the pair of labels", code[i, j], tuple(names))
