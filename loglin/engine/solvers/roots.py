"""Roots of a covariance: matrices R for which RRᵀ is that covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.designs.base import Design
from loglin.engine.designs.factor import FactorDesign


@dataclass(frozen=True)
class FactorRoot:
    """R = `own` + `left` @ `right`, for a model with an eliminated factor.

    R has a row and a column for every level, so it is kept as a sparse matrix and a thin product.
    """

    own: Any
    left: Floats
    right: Floats | None = None
    """None if `left` is simply the last columns, in which `own` is 0."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.own.shape

    def __mul__(self, factor: float) -> "FactorRoot":
        return replace(self, own=self.own * factor, left=self.left * factor)

    def of(self, functions: Any) -> "FactorRoot":
        """The root for linear functions, which are the rows of a dense or sparse array."""
        from scipy.sparse import csr_array

        functions = csr_array(functions)
        return FactorRoot(functions @ self.own, functions @ self.left, self.right)

    def toarray(self) -> Floats:
        root = self.own.toarray()
        if self.right is None:
            root[:, root.shape[1] - self.left.shape[1] :] = self.left
            return root
        return root + self.left @ self.right

    def covariance(self) -> Floats:
        total = (self.own @ self.own.T).toarray()
        if self.right is None:
            total += self.left @ self.left.T
        else:
            half = self.own @ self.right.T + self.left @ (self.right @ self.right.T) / 2
            total += np.hstack([half, self.left]) @ np.hstack([self.left, half]).T
        return total

    def standard_errors(self) -> Floats:
        """The length of each row, found at a scale where its square cannot leave the floats."""
        sizes = abs(self.own).sum(axis=1) + np.abs(self.left).sum(axis=1)
        scale = 1 / np.where(sizes > 0, sizes, 1)[:, None]
        own, left = (self.own * scale).tocsr(), self.left * scale
        squares = (own * own).sum(axis=1)
        if self.right is None:
            return sizes * np.sqrt(squares + np.einsum("ij,ij->i", left, left))
        thin = 2 * (own @ self.right.T) + left @ (self.right @ self.right.T)
        return sizes * np.sqrt(np.maximum(squares + np.einsum("ij,ij->i", thin, left), 0))


Root = Floats | FactorRoot


def sandwich_root(bread: Root, meat: Sequence[tuple[Design, Floats]]) -> Root:
    """The root of BΩB, where `bread` is that of B, and Ω sums XᵀWX over designs and weights."""
    if not isinstance(bread, FactorRoot):
        middle = sum(design.gram(weights) for design, weights in meat)
        return bread @ _symmetric_root(bread.T @ middle @ bread)

    ((design, weights),) = meat
    assert isinstance(design, FactorDesign)
    totals, means, schur, _ = design.eliminated(weights)
    of_levels, of_rest = design.split(bread.left)
    # B = own ownᵀ + left leftᵀ, and the elimination gives a root G of Ω. The result is BG.
    right = [
        (of_levels + means @ of_rest).T * np.sqrt(totals),
        _symmetric_root(of_rest.T @ schur @ of_rest),
    ]
    own = design.split((bread.own * bread.own).sum(axis=1))[0] * np.sqrt(totals)
    shape = design.shape[1], design.levels + bread.left.shape[1]
    return FactorRoot(diagonal_matrix(own, shape), bread.left, np.hstack(right))


def diagonal_matrix(entries: Floats, shape: tuple[int, int]) -> Any:
    """A sparse array whose diagonal begins with the `entries`."""
    from scipy.sparse import csr_array

    rows = np.arange(len(entries))
    return csr_array((entries, (rows, rows)), shape=shape)


def _symmetric_root(matrix: Floats) -> Floats:
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    return eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
