"""The sweep: along each axis of a table in turn, replace level 0 by the sum.

    1 2      4 6      10 6
    3 4  ->  3 4  ->   7 4

An entry with k levels above 0 is then a cell of a k-way margin: here the total, one column's sum,
one row's sum and one cell. Call k its order. A model with low-order terms needs only the entries
of low order, and `SplitSweep` finds those in one pass over the table.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from loglin.engine.arrays import Floats, Indices

Sizes = tuple[int, ...]

_RUN = 16
"""Neighbouring short axes are swept at once, by a Kronecker matrix with at most so many rows."""
_TINY = 64
"""So is the whole of a table with no more cells than this."""
_SPLIT_PAYS_FROM = 2**13


@lru_cache(maxsize=1024)
def runs(sizes: Sizes) -> tuple[Sizes, ...]:
    if math.prod(sizes) <= _TINY:
        return (sizes,)
    found: list[Sizes] = []
    for size in reversed(sizes):
        if found and size * math.prod(found[0]) <= _RUN:
            found[0] = (size, *found[0])
        else:
            found.insert(0, (size,))
    return tuple(found)


@lru_cache(maxsize=256)
def _matrix(run: Sizes, sign: int) -> Floats:
    matrices = [np.eye(size) for size in run or (1,)]
    for one_axis in matrices:
        one_axis[0, 1:] = sign
    return kronecker(np.multiply, matrices)


def kronecker(operation: np.ufunc, squares: Sequence[np.ndarray]) -> np.ndarray:
    """With `np.multiply`, the Kronecker product, in a tenth of the time that `np.kron` takes."""
    joined, *others = squares
    for each in others:
        joined = operation(joined[:, None, :, None], each[:, None])
        joined = joined.reshape(len(joined) * len(each), -1)
    return joined


def sweep(v: Floats, sizes: Sizes, transposed: bool = False, sign: int = 1) -> Floats:
    """Of a flat table, or of several end to end; or the transpose. A sign of -1 is the inverse."""
    swept, after = v, math.prod(sizes)
    for run in runs(sizes):
        size = math.prod(run)
        after //= size
        if size <= _RUN or len(run) > 1:
            matrix = _matrix(run, sign).T if transposed else _matrix(run, sign)
            swept = (
                swept.reshape(-1, size) @ matrix.T
                if after == 1
                else matrix @ swept.reshape(-1, size, after)
            )
            continue
        swept = (swept.copy() if swept is v else swept).reshape(-1, size, after)
        if transposed:
            swept[:, 1:] += sign * swept[:, :1]
        else:
            swept[:, 0] += sign * swept[:, 1:].sum(axis=1)
    return swept.ravel()


@dataclass(frozen=True)
class FullSweep:
    """Every entry of the swept table, each in the place of its cell."""

    sizes: Sizes
    size: int

    def place(self, cells: Indices) -> Indices:
        return cells

    def forward(self, v: Floats) -> Floats:
        return sweep(v, self.sizes)

    def backward(self, entries: Floats) -> Floats:
        return sweep(entries, self.sizes, transposed=True)


@dataclass(frozen=True)
class _Half:
    """Some of the axes, and the rows of their sweep matrix that have a low order."""

    sizes: Sizes
    rank: Indices
    """Each cell's position among the rows, or -1."""
    rows: Floats

    @classmethod
    def of(cls, sizes: Sizes, low: np.ndarray) -> "_Half":
        units = (np.flatnonzero(low)[:, None] == np.arange(len(low))).astype(np.float64)
        rows = sweep(units.ravel(), sizes, transposed=True).reshape(units.shape)
        return cls(sizes, np.where(low, np.cumsum(low) - 1, -1), rows)


@dataclass(frozen=True)
class SplitSweep:
    """The table as a matrix. An entry of low order has half that order, or less, on one side."""

    left: _Half
    right: _Half
    size: int

    def place(self, cells: Indices) -> Indices:
        height, width = len(self.left.rank), len(self.right.rank)
        row, column = np.divmod(cells, width)
        rank = self.left.rank[row]
        beside = len(self.left.rows) * width + self.right.rank[column] * height + row
        return np.where(rank >= 0, rank * width + column, beside)

    def forward(self, v: Floats) -> Floats:
        left, right, matrix = self.left, self.right, v.reshape(len(self.left.rank), -1)
        parts = (left.rows @ matrix, right.sizes), (right.rows @ matrix.T, left.sizes)
        return np.concatenate([sweep(part.ravel(), sizes) for part, sizes in parts])

    def backward(self, entries: Floats) -> Floats:
        left, right = self.left, self.right
        first, second = np.split(entries, [len(left.rows) * len(right.rank)])
        top = sweep(first, right.sizes, transposed=True).reshape(-1, len(right.rank))
        side = sweep(second, left.sizes, transposed=True).reshape(-1, len(left.rank))
        return (np.vstack([left.rows, side]).T @ np.vstack([top, right.rows])).ravel()


@lru_cache(maxsize=16)
def sweep_to(sizes: Sizes, order: int) -> FullSweep | SplitSweep:
    """The cheaper way to the entries of this order or less."""
    cells = math.prod(sizes)
    if cells >= _SPLIT_PAYS_FROM and len(sizes) > 2:
        cut = min(range(1, len(sizes)), key=lambda k: math.prod(sizes[:k]) + math.prod(sizes[k:]))
        parts, order = (sizes[:cut], sizes[cut:]), max(order, 1)
        lows = [
            _orders(part) <= most
            for part, most in zip(parts, (order // 2, (order - 1) // 2), strict=True)
        ]
        size = int(lows[0].sum() * len(lows[1]) + lows[1].sum() * len(lows[0]))
        # A row of the product costs about a fortieth of one run's pass through memory.
        if 2 * size <= cells and sum(map(np.sum, lows)) <= 40 * len(runs(sizes)):
            return SplitSweep(_Half.of(parts[0], lows[0]), _Half.of(parts[1], lows[1]), size)
    return FullSweep(sizes, cells)


def _orders(sizes: Sizes) -> Indices:
    orders = np.zeros(1, np.intp)
    for size in sizes:
        orders = np.add.outer(orders, np.arange(size) > 0).ravel()
    return orders
