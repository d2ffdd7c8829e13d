"""What the engine needs of a model matrix X, and the design that stores one."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from loglin.engine.arrays import Floats, Indices

_BLOCK = 2**20
"""Entries of X to handle at a time."""


class Design(Protocol):
    """An n × p matrix X, known by its products."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def matvec(self, beta: Floats) -> Floats:
        """Xβ."""

    def rmatvec(self, v: Floats) -> Floats:
        """Xᵀv."""

    def gram(self, weights: Floats) -> Floats:
        """XᵀWX."""

    def quadratic(self, middle: Floats) -> Floats:
        """The diagonal of X M Xᵀ."""

    def rows(self, index: Indices) -> Floats:
        """Some rows of X, as a dense array."""

    def take(self, rows: Indices) -> "Design":
        """The design with only these rows."""

    def select(self, columns: Indices) -> "Design":
        """The design with only these columns."""


def blocks(size: int, width: int) -> Iterator[slice]:
    """Runs of rows that are small enough to hold densely."""
    step = max(_BLOCK // max(width, 1), 256)
    return (slice(start, start + step) for start in range(0, size, step))


def summing_matrix(groups: Indices, size: int, weights: Floats) -> Any:
    """The sparse matrix, `size` groups × rows, that sums each group's rows times their weights."""
    from scipy.sparse import csc_array

    return csc_array((weights, groups, np.arange(len(groups) + 1)), shape=(size, len(groups)))


def times(design: Design, matrix: Floats, rows: Indices | None = None) -> Floats:
    """X[rows] @ matrix."""
    rows = np.arange(design.shape[0]) if rows is None else rows
    product = np.empty((len(rows), matrix.shape[1]))
    for block in blocks(len(rows), design.shape[1]):
        product[block] = design.rows(rows[block]) @ matrix
    return product
