"""Terms for square tables. Rows and columns are matched by label, never by position."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loglin.errors import DataError, listing
from loglin.formula.values import Factor, LabelledColumns, Warn, as_factor
from loglin.table.labels import Label

Codes = NDArray[np.intp]


def symmetry(rows: Any, columns: Any) -> Factor:
    """One level for each unordered pair of labels."""
    return _unordered_pairs(*_on_common_labels(rows, columns), split_diagonal=True)


def pairs(rows: Any, columns: Any) -> Factor:
    """A symmetric association: as `symmetry`, with the whole diagonal as the reference level."""
    return _unordered_pairs(*_on_common_labels(rows, columns), split_diagonal=False)


def diagonal(rows: Any, columns: Any) -> Factor:
    """One level for each cell on the diagonal, and a reference level for all the others."""
    i, j, labels = _on_common_labels(rows, columns)
    return Factor("diagonal", np.where(i == j, i + 1, 0), ("off diagonal", *labels))


def agreement(rows: Any, columns: Any) -> NDArray[np.float64]:
    """1 on the diagonal and 0 off it."""
    i, j, _ = _on_common_labels(rows, columns)
    return (i == j).astype(np.float64)


def crossings(rows: Any, columns: Any, *, warn: Warn) -> LabelledColumns:
    """A column for each step between neighbouring levels: 1 where a cell's two levels span it."""
    i, j, labels = _on_common_labels(rows, columns)
    scale = max(as_factor(rows), as_factor(columns), key=lambda factor: len(factor.levels))
    ordered = [str(label) for label in scale.in_order(warn).levels]
    if len(ordered) < len(labels):
        raise DataError("One of the factors must have all the levels, to give their order.")
    places = np.array([ordered.index(str(label)) for label in labels])
    steps = np.arange(len(labels) - 1)
    spanned = (places[i, None] <= steps) != (places[j, None] <= steps)
    crossed = spanned.astype(np.float64).view(LabelledColumns)
    crossed.labels = tuple(map("|".join, pairwise(ordered)))
    return crossed


def _on_common_labels(rows: Any, columns: Any) -> tuple[Codes, Codes, tuple[Label, ...]]:
    """The codes of the rows and of the columns among the labels of both, and those labels."""
    first, second = as_factor(rows), as_factor(columns)
    first_labels = set(map(str, first.levels))
    only_second = [label for label in second.levels if str(label) not in first_labels]
    only_first = first_labels - set(map(str, second.levels))
    # Numbers cannot be misspellings of each other, as "Good" and "good" can.
    may_be_misspelt = only_first and only_second and not (first.numeric and second.numeric)
    if len(only_second) == len(second.levels) or may_be_misspelt:
        raise DataError(
            f"The two factors must use the same labels, but only the first has "
            f"{listing(map(repr, sorted(only_first)))} and only the second has "
            f"{listing(map(repr, only_second))}. Relabel them to match."
        )
    labels = (*first.levels, *only_second)
    return first.codes, second.recoded(labels).codes, labels


def _unordered_pairs(
    i: Codes, j: Codes, labels: tuple[Label, ...], *, split_diagonal: bool
) -> Factor:
    """A level for each pair {i, j}. Unless it is split, the whole diagonal is level 0."""
    first_pair = 0 if split_diagonal else 1
    low, high = np.triu_indices(len(labels), first_pair)
    names = [f"{labels[a]}|{labels[b]}" for a, b in zip(low, high, strict=True)]
    names = names if split_diagonal else ["diagonal", *names]
    code = np.zeros((len(labels), len(labels)), np.intp)
    code[low, high] = code[high, low] = np.arange(len(low)) + first_pair
    return Factor("the pair of labels", code[i, j], tuple(names))
