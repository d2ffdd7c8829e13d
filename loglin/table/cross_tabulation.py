"""Cross-tabulating columns of labels into an array of counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin._limits import check_limit
from loglin.errors import DataError, listing
from loglin.results import numbers
from loglin.table.convert import check_shape
from loglin.table.factorize import Codes, factorize, narrow_codes
from loglin.table.labels import Label, Levels, encode

CHOOSE_FACTORS = "Choose the categorical columns with factors= (--factors on the command line)"
UNLABELLED = "with no label for"
"""In the note of every table that was made without some rows."""
_USE_DECOMPOSABLE_SEARCH = (
    "give the rows, held in memory, to select(..., decomposable=True) (loglin select "
    "--decomposable), which needs no table"
)


@dataclass(frozen=True)
class CrossTabulation:
    counts: NDArray[np.float64]
    levels: Levels
    incomplete: str
    """The rows that lack a label, in words; empty if there are none."""


def cross_tabulate(
    columns: Mapping[str, pd.Series],
    weights: NDArray[np.float64] | None = None,
    rows: NDArray[np.float64] | None = None,
) -> CrossTabulation:
    """Add up the `weights` by cell. Each entry stands for one row of the source, or for `rows`."""
    coded = {name: encode_within_limits(name, column) for name, column in columns.items()}
    levels = {name: labels for name, (_, labels) in coded.items()}
    shape = [len(labels) for labels in levels.values()]
    check_sizes(dict(zip(levels, shape, strict=True)))

    size = math.prod(shape)
    first, *others = (codes for codes, _ in coded.values())
    cell = first.astype(np.result_type(np.min_scalar_type(-size - 1), first, *others))
    for codes, width in zip(others, shape[1:], strict=True):
        cell *= width
        cell += codes
    with_missing = {name: codes for name, (codes, _) in coded.items() if codes.min(initial=0) < 0}
    incomplete = ""
    if with_missing:
        dropped = np.logical_or.reduce([codes < 0 for codes in with_missing.values()])
        lines = dropped.sum() if rows is None else rows[dropped].sum()
        cases = lines if weights is None else weights[dropped].sum()
        size_text = "" if cases == lines else f" (n = {numbers.count(cases)})"
        incomplete = (
            f"{numbers.plural(lines, 'row')}{size_text} {UNLABELLED} {listing(with_missing)}"
        )
        cell, weights = cell[~dropped], None if weights is None else weights[~dropped]
    counts = np.bincount(cell, weights, size).astype(np.float64, copy=False)
    if not counts.any():
        raise DataError(
            "The table is empty: no row has both every label and a count above 0."
            + (f" There are {incomplete}. {CHOOSE_FACTORS}." if with_missing else "")
        )
    return CrossTabulation(counts.reshape(shape), levels, incomplete)


def check_sizes(sizes: Mapping[str, int]) -> None:
    """Refuse factors with too many levels, or a table with too many cells."""
    for name, size in sizes.items():
        check_limit("levels", size, f"Column {name!r}", CHOOSE_FACTORS)
    what = f"A table of {listing(f'{name} ({size:,})' for name, size in sizes.items())}"
    check_limit(
        "cells", math.prod(sizes.values()), what, f"{CHOOSE_FACTORS}, {_USE_DECOMPOSABLE_SEARCH}"
    )
    check_shape(list(sizes.values()))


def encode_within_limits(name: str, column: pd.Series) -> tuple[Codes, tuple[Label, ...]]:
    """As `encode`, but too many levels are refused before each becomes a Python object."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, found = column.cat.codes.to_numpy(), column.cat.categories
        check_limit("levels", len(found), f"Column {name!r}", CHOOSE_FACTORS)
        labels = encode(column.iloc[:0], sort_text=False)[1]
        return (codes, labels) if len(labels) == len(found) else encode(column, sort_text=False)
    try:
        codes, found = factorize(column)
    except TypeError:
        return encode(column, sort_text=False)
    check_limit("levels", len(found), f"Column {name!r}", CHOOSE_FACTORS)
    distinct = pd.Series(found, name=name)
    if codes.min(initial=0) < 0:
        distinct = pd.concat([distinct, column.iloc[[codes.argmin()]]]).rename(name)
    if distinct.dtype == np.float32:
        # Through text, so that 0.1 stays 0.1.
        distinct = pd.Series(distinct.to_numpy().astype(str).astype(float), name=name)
    order, labels = encode(distinct, sort_text=False)
    if np.array_equal(order[: len(found)], range(len(found))):
        return narrow_codes(codes, len(found)), labels
    # The last entry serves the rows that are missing.
    return narrow_codes(np.append(order[: len(found)], -1), len(found))[codes], labels
