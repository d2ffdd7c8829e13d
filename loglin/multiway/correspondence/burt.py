"""The Burt table: the two-way tables of every pair of factors, side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from loglin._limits import check_limit
from loglin.engine.arrays import Floats
from loglin.engine.margins import margin
from loglin.errors import DataError, listing
from loglin.results import numbers
from loglin.table.counting import as_counts, spelling_notes
from loglin.table.cross_tabulation import CHOOSE_FACTORS, encode_within_limits
from loglin.table.labels import Levels
from loglin.table.table import Table


@dataclass(frozen=True)
class BurtTable:
    counts: Floats
    levels: Levels
    notes: Sequence[str]

    @property
    def sizes(self) -> list[int]:
        return [len(labels) for labels in self.levels.values()]

    @property
    def total(self) -> float:
        return float(self.counts.diagonal()[: self.sizes[0]].sum())

    @classmethod
    def of_table(cls, table: Table) -> "BurtTable":
        return cls._of(table.levels, lambda i, j: margin(table.counts, (i, j)), table.notes)

    @classmethod
    def of_rows(cls, frame: pd.DataFrame, factors: Sequence[str], count: str | None) -> "BurtTable":
        """No table of all the factors is made, so they may be many."""
        coded = [encode_within_limits(name, frame[name]) for name in factors]
        levels = {name: labels for name, (_, labels) in zip(factors, coded, strict=True)}
        complete = np.logical_and.reduce([codes >= 0 for codes, _ in coded])
        weights = np.ones(len(frame))
        if count is not None:
            weights = as_counts(frame[count], lambda i: f"row {frame.index[i]}")
        notes = list(frame.attrs.get("loglin_notes", ()))
        if not complete.all():
            lacking = [f for f, (codes, _) in zip(factors, coded, strict=True) if codes.min() < 0]
            notes.append(
                f"Left out {numbers.plural((~complete).sum(), 'row')} with no label for "
                f"{listing(lacking)}."
            )
        weights, columns = weights[complete], [codes[complete] for codes, _ in coded]
        if not weights.any():
            raise DataError(f"No row has both every label and a count above 0. {CHOOSE_FACTORS}.")

        def pair(i: int, j: int) -> Floats:
            height, width = len(coded[i][1]), len(coded[j][1])
            cells = columns[i].astype(np.intp) * width + columns[j]
            return np.bincount(cells, weights, height * width).astype(np.float64)

        return cls._of(levels, pair, notes + spelling_notes(levels))

    @classmethod
    def _of(
        cls, levels: Levels, pair: Callable[[int, int], Floats], notes: Sequence[str]
    ) -> "BurtTable":
        sizes = [len(labels) for labels in levels.values()]
        what = "Multiple correspondence analysis, with a parameter for each level,"
        check_limit("parameters", sum(sizes), what, CHOOSE_FACTORS)
        blocks = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
        counts = np.zeros((sum(sizes),) * 2)
        for i, j in combinations(range(len(sizes)), 2):
            counts[blocks[i], blocks[j]] = pair(i, j).reshape(sizes[i], sizes[j])
        counts += counts.T
        np.fill_diagonal(counts, counts.sum(axis=1) / (len(sizes) - 1))
        return cls(counts, levels, notes)

    def occupied(self) -> "BurtTable":
        """Without the levels that have no cases, and the factors that then have only one."""
        seen = np.split(self.counts.diagonal() > 0, np.cumsum(self.sizes)[:-1])
        levels, empty, constant = {}, [], []
        for (factor, labels), kept in zip(self.levels.items(), seen, strict=True):
            if kept.sum() == 1:
                constant.append(factor)
                kept[:] = False
                continue
            levels[factor] = tuple(labels[i] for i in np.flatnonzero(kept))
            empty += [f"{factor} = {labels[i]}" for i in np.flatnonzero(~kept)]
        if len(levels) < 2:
            raise too_few_levels_error(constant)
        notes = [*self.notes, *empty_level_notes(empty)]
        if constant:
            notes.append(f"Left out {listing(constant)}, where every case has the same level.")
        points = np.flatnonzero(np.concatenate(seen))
        return BurtTable(self.counts[np.ix_(points, points)], levels, notes)


def empty_level_notes(empty: Sequence[str]) -> list[str]:
    return [f"Left out the levels that have no cases: {listing(empty)}."] if empty else []


def too_few_levels_error(constant: Sequence[str]) -> DataError:
    return DataError(
        "Correspondence analysis needs two factors with cases at two levels or more, and every "
        f"case has the same level of {listing(constant)}. Choose other factors."
    )
