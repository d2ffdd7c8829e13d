"""The design that stores X."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import blocks, summing_matrix

_SMALLER_BLOCKS = 16
"""By this factor, to stay in the cache."""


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

    def group_sums(self, groups: Indices, size: int, weights: Floats) -> Floats:
        """For each of `size` groups, the sum of its rows times their weights."""
        return dense(summing_matrix(groups, size, weights) @ self.matrix)

    def combinations_of_rows(self, weights: Any) -> Floats:
        """A dense or sparse matrix times X."""
        return dense(weights @ self.matrix)

    def magnitudes(self) -> Floats:
        """The largest size of an entry in each column."""
        if isinstance(self.matrix, np.ndarray):
            largest = np.zeros(self.shape[1])
            for block in blocks(self.shape[0], _SMALLER_BLOCKS * self.shape[1]):
                np.maximum(largest, np.abs(self.matrix[block]).max(axis=0), out=largest)
            return largest
        return dense(abs(self.matrix).max(axis=0)).ravel()

    def scaled(self, scale: Floats) -> "MatrixDesign":
        matrix = self.matrix * scale
        return MatrixDesign(matrix if isinstance(matrix, np.ndarray) else matrix.tocsr())
