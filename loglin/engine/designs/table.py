"""The design of a hierarchical model on a table, which never builds X.

In treatment coding each column of X is named by a cell: the column (0, 2, 1) is 1 in the cells
that have level 2 on the second axis and level 1 on the third, whatever their first. So the sweep
of v (see `sweep`) holds every entry of Xᵀv, each at the cell that names its column. The product of
two columns is the column named by their elementwise maximum, or 0 if they ask for different levels
of one factor, so the swept weights hold all of XᵀWX as well. Xβ is the transposed sweep.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from loglin.engine.arrays import Axes, Floats, Indices
from loglin.engine.designs.sweep import Sizes, kronecker, runs, sweep, sweep_to

_NOTHING = np.zeros(1)
_LONG_AXIS = 128
_MOST_CELLS_TO_KEEP = 256
"""A design this small costs more to lay out than to fit with, so the latest few are kept."""


@dataclass(frozen=True)
class TableDesign:
    sizes: tuple[int, ...]
    columns: Indices
    """The cell that names each column, as a flat index."""
    generators: tuple[Axes, ...] | None
    """The highest terms; None once columns have been removed."""
    order: int
    """The most axes in a term."""
    cells: Indices | None = None
    """The cells that are rows of X; None for all."""

    @classmethod
    def hierarchical(
        cls, sizes: tuple[int, ...], terms: Sequence[Axes], generators: Sequence[Axes]
    ) -> "TableDesign":
        """An intercept and then `terms`, in each of which the first axis runs fastest."""
        build = _small_design if math.prod(sizes) <= _MOST_CELLS_TO_KEEP else cls._built
        return build(sizes, tuple(terms), tuple(generators))

    @classmethod
    def _built(
        cls, sizes: tuple[int, ...], terms: tuple[Axes, ...], generators: tuple[Axes, ...]
    ) -> "TableDesign":
        strides = [math.prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
        steps = [np.arange(s, s * size, s) for s, size in zip(strides, sizes, strict=True)]
        columns = [np.zeros(1, np.intp)]
        for first, *others in terms:
            cells = steps[first]
            for axis in others:
                cells = (steps[axis][:, None] + cells).ravel()
            columns.append(cells)
        highest = tuple(tuple(sorted(axes)) for axes in generators) or ((),)
        return cls(sizes, np.concatenate(columns), highest, max(map(len, terms), default=0))

    @cached_property
    def shape(self) -> tuple[int, int]:
        return math.prod(self.sizes) if self.cells is None else len(self.cells), len(self.columns)

    def matvec(self, beta: Floats) -> Floats:
        plan = sweep_to(self.sizes, self.order)
        placed = np.zeros(plan.size)
        placed[self._places] = beta
        return self.gather(plan.backward(placed))

    def rmatvec(self, v: Floats) -> Floats:
        return sweep_to(self.sizes, self.order).forward(self.scatter(v))[self._places]

    def gram(self, weights: Floats) -> Floats:
        swept = sweep_to(self.sizes, 2 * self.order).forward(self.scatter(weights))
        return np.concatenate((swept, _NOTHING)).take(self._products)

    def quadratic(self, middle: Floats) -> Floats:
        plan = sweep_to(self.sizes, 2 * self.order)
        placed: Any = np.bincount(self._products.ravel(), middle.ravel(), plan.size + 1)
        return self.gather(plan.backward(placed[:-1]))

    def rows(self, index: Indices) -> Floats:
        cells = index if self.cells is None else self.cells[index]
        ones = np.ones((len(cells), len(self.columns)), bool)
        for level, named in zip(self._levels(cells), self._levels(self.columns), strict=True):
            ones &= (level[:, None] == named) | (named == 0)
        return ones.astype(np.float64)

    def take(self, rows: Indices) -> "TableDesign":
        return replace(self, cells=rows if self.cells is None else self.cells[rows])

    def select(self, columns: Indices) -> "TableDesign":
        return replace(self, columns=self.columns[columns], generators=None)

    def scatter(self, v: Floats) -> Floats:
        """A vector over the rows, as one over all the cells."""
        if self.cells is None:
            return v
        whole = np.zeros(math.prod(self.sizes), v.dtype)
        whole[self.cells] = v
        return whole

    def gather(self, whole: np.ndarray) -> np.ndarray:
        return whole.ravel() if self.cells is None else whole.ravel()[self.cells]

    def coefficients(self, eta: Floats) -> Floats:
        """The β with Xβ = `eta`, which covers all the cells and lies in the column space."""
        return sweep(eta, self.sizes, transposed=True, sign=-1)[self.columns]

    def _levels(self, cells: Indices) -> list[Indices]:
        return list(np.unravel_index(cells, self.sizes)) if self.sizes else []

    @cached_property
    def _places(self) -> Indices:
        return sweep_to(self.sizes, self.order).place(self.columns)

    @cached_property
    def _products(self) -> Indices:
        """The place of the product of each pair of columns; past the last place if it is 0."""
        stride = total = math.prod(self.sizes)
        cell: Any = 0
        for run in runs(self.sizes):
            size = math.prod(run)
            stride //= size
            named = self.columns // stride % size
            if size > _LONG_AXIS:
                cell += _joined(named, stride, total)
            else:
                cell += _joined_run(run, stride, total).take(named, 1).take(named, 0)
        plan = sweep_to(self.sizes, 2 * self.order)
        if plan.size == total:
            return np.minimum(cell, total, out=cell)
        return np.where(cell < total, plan.place(cell % total), plan.size)


_small_design = lru_cache(maxsize=32)(TableDesign._built)


def _joined(levels: Indices, stride: int, total: int) -> Indices:
    """One axis's share of the cell that names each product, or `total` where levels clash."""
    a, b = levels[:, None], levels
    return np.where((a == b) | (a * b == 0), np.maximum(a, b) * stride, total)


@lru_cache(maxsize=64)
def _joined_run(run: Sizes, stride: int, total: int) -> Indices:
    """The same for every pair of a run's cells: `total` or more where levels clash."""
    shares = []
    for size in reversed(run or (1,)):
        share = np.full((size, size), total)
        share[0] = share[:, 0] = share.flat[:: size + 1] = np.arange(0, size * stride, stride)
        shares.append(share)
        stride *= size
    return kronecker(np.add, shares[::-1])
