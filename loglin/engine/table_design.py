"""The design of a hierarchical model on a table, which never builds X.

In treatment coding each column of X is named by a cell: the column (0, 2, 1) is 1 in the cells
that have level 2 on the second axis and level 1 on the third, whatever their first. So replace
level 0 by the sum, along each axis in turn:

    1 2      4 6      10 6
    3 4  ->  3 4  ->   7 4

and the swept array holds every entry of Xᵀv: here the total, one column's sum, one row's sum and
one cell. The product of two columns is the column named by their elementwise maximum, or 0 if
they ask for different levels of one factor, so the swept weights hold all of XᵀWX as well. Xβ is
the transposed sweep.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from loglin.engine.design import Floats, Indices

Axes = tuple[int, ...]

_RUN = 16
"""Neighbouring short axes are swept at once, by a Kronecker matrix with at most so many rows."""


@dataclass(frozen=True)
class TableDesign:
    sizes: tuple[int, ...]
    columns: Indices
    """The cell that names each column, as a flat index."""
    generators: tuple[Axes, ...] | None
    """The highest terms; None once columns have been removed."""
    cells: Indices | None = None
    """The cells that are rows of X; None for all."""

    @classmethod
    def hierarchical(
        cls, sizes: tuple[int, ...], terms: Sequence[Axes], generators: Sequence[Axes]
    ) -> "TableDesign":
        """An intercept and then `terms`, in each of which the first axis runs fastest."""
        strides = [math.prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
        steps = [range(s, s * size, s) for s, size in zip(strides, sizes, strict=True)]
        columns = [0]
        for term in terms:
            cells = [0]
            for axis in term:
                cells = [step + cell for step in steps[axis] for cell in cells]
            columns += cells
        highest = tuple(tuple(sorted(axes)) for axes in generators) or ((),)
        return cls(sizes, np.array(columns, np.intp), highest)

    @property
    def shape(self) -> tuple[int, int]:
        return math.prod(self.sizes) if self.cells is None else len(self.cells), len(self.columns)

    def matvec(self, beta: Floats) -> Floats:
        placed = np.zeros(math.prod(self.sizes))
        placed[self.columns] = beta
        return self.gather(_sweep(placed, self.sizes, transposed=True))

    def rmatvec(self, v: Floats) -> Floats:
        return _sweep(self.scatter(v), self.sizes)[self.columns]

    def gram(self, weights: Floats) -> Floats:
        return np.append(_sweep(self.scatter(weights), self.sizes), 0.0)[self._products]

    def quadratic(self, middle: Floats) -> Floats:
        placed: Any = np.bincount(self._products.ravel(), middle.ravel(), math.prod(self.sizes) + 1)
        return self.gather(_sweep(placed[:-1], self.sizes, transposed=True))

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

    def margins(self, tally: Floats) -> Iterator[Floats]:
        """Each generator's margin, with axes kept. It subtracts, so is for whole numbers only."""
        swept = _sweep(self.scatter(tally), self.sizes).reshape(self.sizes)
        for axes in self.generators or ():
            corner = tuple(slice(None if a in axes else 1) for a in range(len(self.sizes)))
            margin = swept[corner].copy()
            for axis in axes:
                along = margin.swapaxes(0, axis)
                along[0] -= along[1:].sum(axis=0)
            yield margin

    def coefficients(self, eta: Floats) -> Floats:
        """The β with Xβ = `eta`, which covers all the cells and lies in the column space."""
        return _sweep(eta, self.sizes, transposed=True, sign=-1)[self.columns]

    def _levels(self, cells: Indices) -> list[Indices]:
        return list(np.unravel_index(cells, self.sizes)) if self.sizes else []

    @cached_property
    def _products(self) -> Indices:
        """The cell that names the product of each pair of columns; past the last cell if 0."""
        total = math.prod(self.sizes)
        cell = np.zeros((len(self.columns),) * 2, np.intp)
        stride = total
        for run in _runs(self.sizes):
            size = math.prod(run)
            stride //= size
            named = self.columns // stride % size
            used, named = np.unique(named, return_inverse=True)
            joined = np.zeros((len(used),) * 2, np.intp)
            clash = np.zeros(joined.shape, bool)
            for length, level in zip(run, np.unravel_index(used, run), strict=True):
                a, b = level[:, None], level
                joined = joined * length + np.maximum(a, b)
                clash |= (a != b) & (a > 0) & (b > 0)
            cell += np.where(clash, total, joined * stride)[named].take(named, axis=1)
        return np.minimum(cell, total, out=cell)


@cache
def _runs(sizes: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    runs: list[tuple[int, ...]] = []
    for size in reversed(sizes):
        if runs and size * math.prod(runs[0]) <= _RUN:
            runs[0] = (size, *runs[0])
        else:
            runs.insert(0, (size,))
    return tuple(runs)


@cache
def _sweep_matrix(run: tuple[int, ...], sign: int) -> Floats:
    matrix: Any = np.ones((1, 1))
    for size in run:
        one_axis = np.eye(size)
        one_axis[0, 1:] = sign
        matrix = np.kron(matrix, one_axis)
    return matrix


def _sweep(v: Floats, sizes: tuple[int, ...], transposed: bool = False, sign: int = 1) -> Floats:
    """The sweep of a flat array, or its transpose; a sign of -1 gives the inverse."""
    swept, after = v, v.size
    for run in _runs(sizes):
        size = math.prod(run)
        after //= size
        view = swept.reshape(-1, size, after)
        if size <= _RUN:
            matrix = _sweep_matrix(run, sign).T if transposed else _sweep_matrix(run, sign)
            swept = view[:, :, 0] @ matrix.T if after == 1 else matrix @ view
            continue
        swept = view.copy() if swept is v else view
        if transposed:
            swept[:, 1:] += sign * swept[:, :1]
        else:
            swept[:, 0] += sign * swept[:, 1:].sum(axis=1)
    return swept.ravel()
