"""What the engine needs of a model matrix X, and the design that stores one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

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


def times(design: Design, matrix: Floats, rows: Indices | None = None) -> Floats:
    """X[rows] @ matrix."""
    rows = np.arange(design.shape[0]) if rows is None else rows
    product = np.empty((len(rows), matrix.shape[1]))
    for block in blocks(len(rows), design.shape[1]):
        product[block] = design.rows(rows[block]) @ matrix
    return product


def dense(matrix: Any) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


@dataclass(frozen=True)
class MatrixDesign:
    """X as a dense array or a sparse CSR array."""

    matrix: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape

    def matvec(self, beta: Floats) -> Floats:
        return self.matrix @ beta

    def rmatvec(self, v: Floats) -> Floats:
        return self.matrix.T @ v

    def gram(self, weights: Floats) -> Floats:
        if not isinstance(self.matrix, np.ndarray):
            weighted = self.matrix.copy()
            weighted.data *= np.repeat(weights, np.diff(weighted.indptr))
            return dense(self.matrix.T @ weighted)
        total = np.zeros((self.shape[1],) * 2)
        for block in blocks(*self.shape):
            rooted = self.matrix[block] * np.sqrt(weights[block, None])
            total += rooted.T @ rooted
        return total

    def quadratic(self, middle: Floats) -> Floats:
        diagonal = np.empty(self.shape[0])
        for block in blocks(*self.shape):
            rows = self.matrix[block]
            diagonal[block] = np.einsum("ij,ij->i", rows @ middle, dense(rows))
        return diagonal

    def rows(self, index: Indices) -> Floats:
        return dense(self.matrix[index])

    def take(self, rows: Indices) -> "MatrixDesign":
        return MatrixDesign(self.matrix[rows])

    def select(self, columns: Indices) -> "MatrixDesign":
        return MatrixDesign(self.matrix[:, columns])

    def magnitudes(self) -> Floats:
        """The largest size of an entry in each column."""
        if isinstance(self.matrix, np.ndarray):
            return np.maximum(
                self.matrix.max(axis=0, initial=0), -self.matrix.min(axis=0, initial=0)
            )
        return dense(abs(self.matrix).max(axis=0)).ravel()

    def scaled(self, scale: Floats) -> "MatrixDesign":
        matrix = self.matrix * scale
        return MatrixDesign(matrix if isinstance(matrix, np.ndarray) else matrix.tocsr())
