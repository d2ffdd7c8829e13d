"""The design whose rows are those of several designs in turn, each with its own coefficients."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design, blocks, summing_matrix


class Part(NamedTuple):
    """Some rows. Column k of `design` multiplies coefficient `columns[k]`, and none does twice."""

    design: Design
    columns: Indices


@dataclass(frozen=True)
class StackedDesign:
    """Parts may share coefficients, as the thresholds of an ordinal model share its slopes."""

    parts: tuple[Part, ...]
    width: int

    @cached_property
    def _starts(self) -> list[int]:
        return np.cumsum([0, *(part.design.shape[0] for part in self.parts)]).tolist()

    @property
    def shape(self) -> tuple[int, int]:
        return self._starts[-1], self.width

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """A value for each row, as a view for each part."""
        return [values[start:stop] for _, start, stop in self._runs()]

    def matvec(self, beta: Floats) -> Floats:
        eta = np.empty(self.shape[0])
        for (design, columns), start, stop in self._runs():
            eta[start:stop] = design.matvec(beta[columns])
        return eta

    def rmatvec(self, v: Floats) -> Floats:
        product = np.zeros(self.width)
        for (design, columns), start, stop in self._runs():
            product[columns] += design.rmatvec(v[start:stop])
        return product

    def gram(self, weights: Floats) -> Floats:
        return self.paired_gram((a, a, own) for a, own in enumerate(self.split(weights)))

    def paired_gram(self, pairs: Iterable[tuple[int, int, Floats]]) -> Floats:
        """XᵀWX, where W ties each row of one part to the same row of another.

        Each entry names two parts, and gives those weights, of either sign. Name a pair once.
        """
        total = np.zeros((self.width, self.width))
        for a, b, weights in pairs:
            first, second = self.parts[a], self.parts[b]
            product = _cross_product(first.design, weights, second.design)
            total[first.columns[:, None], second.columns] += product
            if a != b:
                total[second.columns[:, None], first.columns] += product.T
        return total

    def quadratic(self, middle: Floats) -> Floats:
        return np.concatenate(
            [design.quadratic(middle[columns[:, None], columns]) for design, columns in self.parts]
        )

    def rows(self, index: Indices) -> Floats:
        rows = np.zeros((len(index), self.width))
        for (design, columns), start, stop in self._runs():
            if (own := np.flatnonzero((index >= start) & (index < stop))).size:
                rows[own[:, None], columns] = design.rows(index[own] - start)
        return rows

    def take(self, rows: Indices) -> "StackedDesign":
        """For rows in ascending order."""
        parts = [
            Part(design.take(own - start), columns)
            for (design, columns), start, stop in self._runs()
            if (own := rows[(rows >= start) & (rows < stop)]).size
        ]
        return StackedDesign(tuple(parts), self.width)

    def select(self, columns: Indices) -> "StackedDesign":
        place = np.full(self.width, -1)
        place[columns] = np.arange(len(columns))
        parts = []
        for design, old in self.parts:
            kept = np.flatnonzero(place[old] >= 0)
            parts.append(Part(design.select(kept), place[old[kept]]))
        return StackedDesign(tuple(parts), len(columns))

    def group_sums(self, groups: Indices, size: int, weights: Floats) -> Floats:
        """For each of `size` groups, the sum of its rows times their weights."""
        sums = np.zeros((size, self.width))
        for (design, columns), start, stop in self._runs():
            for block in blocks(*design.shape):
                rows = np.arange(*block.indices(stop - start))
                present, places = np.unique(groups[start + rows], return_inverse=True)
                summing = summing_matrix(places, len(present), weights[start + rows])
                sums[present[:, None], columns] += summing @ design.rows(rows)
        return sums

    def _runs(self) -> Iterator[tuple[Part, int, int]]:
        return zip(self.parts, self._starts, self._starts[1:], strict=False)


def _cross_product(first: Design, weights: Floats, second: Design) -> Floats:
    """AᵀWB, for weights of either sign."""
    if first is second:
        product = np.zeros((first.shape[1],) * 2)
        if weights.max(initial=0) != 0:  # A Gram product takes no negative weight.
            product += first.gram(np.maximum(weights, 0))
        if weights.min(initial=0) < 0:
            product -= first.gram(np.maximum(-weights, 0))
        return product
    if first.shape[1] < second.shape[1]:
        return _cross_product(second, weights, first).T
    product = np.empty((first.shape[1], second.shape[1]))
    for k, unit in enumerate(np.eye(second.shape[1])):
        product[:, k] = first.rmatvec(weights * second.matvec(unit))
    return product
