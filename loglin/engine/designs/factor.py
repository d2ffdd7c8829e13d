"""The design of a regression with one factor of very many levels, which is eliminated.

Let X = [D Z], where D holds the factor's indicators. No row has two levels, so DᵀWD is a diagonal
matrix T of each level's total weight. With M = T⁻¹DᵀWZ, the levels' weighted means of Z,

    XᵀWX = [I  0] [T  0] [I  M]    where S = ZᵀWZ - MᵀTM is the Schur complement.
           [Mᵀ I] [0  S] [0  I]

Only S is factorised, and it is no larger than it would be without the factor.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import blocks
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.pattern import PatternDesign


class Elimination(NamedTuple):
    """T, M and S. A level with no weight has means of 0."""

    totals: Floats
    means: Floats
    schur: Floats
    diagonal: Floats
    """That of ZᵀWZ, beside which S is known only to rounding error."""


@dataclass(frozen=True)
class FactorDesign:
    """The columns of `rest`, with an indicator for each of the `levels` put in at `start`."""

    codes: Indices
    """Each row's level; `levels` if it has no indicator, as at the reference level."""
    levels: int
    rest: MatrixDesign | PatternDesign
    start: int = 0

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.codes), self.levels + self.rest.shape[1]

    def split(self, by_column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The entries that belong to the levels, and those that belong to the rest."""
        own = slice(self.start, self.start + self.levels)
        return by_column[own], np.delete(by_column, own, axis=0)

    def join(self, of_levels: Floats, of_rest: Floats) -> Floats:
        return np.concatenate([of_rest[: self.start], of_levels, of_rest[self.start :]])

    def matvec(self, beta: Floats) -> Floats:
        of_levels, of_rest = self.split(beta)
        eta = self.rest.matvec(of_rest)
        eta += np.append(of_levels, 0.0).take(self.codes)
        return eta

    def rmatvec(self, v: Floats) -> Floats:
        return self.join(self.by_level(v), self.rest.rmatvec(v))

    def gram(self, weights: Floats) -> Floats:
        check_limit("parameters", self.shape[1], "The information matrix", "Merge levels")
        mixed = self._sums(weights)
        return self.join(
            self.join(np.diag(self.by_level(weights)), mixed.T).T,
            self.join(mixed, self.rest.gram(weights)).T,
        )

    def quadratic(self, middle: Floats) -> Floats:
        return MatrixDesign(self.sparse_rows(np.arange(self.shape[0]))).quadratic(middle)

    def rows(self, index: Indices) -> Floats:
        return self.sparse_rows(index).toarray()

    def take(self, rows: Indices) -> "FactorDesign":
        return replace(self, codes=self.codes[rows], rest=self.rest.take(rows))

    def select(self, columns: Indices) -> "FactorDesign":
        """For columns in ascending order."""
        chosen = np.zeros(self.shape[1])
        chosen[columns] = 1
        levels, others = map(np.flatnonzero, self.split(chosen))
        renumbered = np.full(self.levels + 1, len(levels))
        renumbered[levels] = np.arange(len(levels))
        start = int(np.searchsorted(others, self.start))
        return FactorDesign(renumbered[self.codes], len(levels), self.rest.select(others), start)

    def sparse_rows(self, index: Indices) -> Any:
        """Some rows of X, as a sparse array."""
        from scipy import sparse

        size, width = len(index), self.rest.shape[1]
        parts = [sparse.csr_array(self.rest.rows(index[run])) for run in blocks(size or 1, width)]
        rest = sparse.csr_array(sparse.vstack(parts))
        own = (np.ones(size), self.codes[index], np.arange(size + 1))
        indicators = sparse.csr_array(own, shape=(size, self.levels + 1))[:, :-1]
        joined = [rest[:, : self.start], indicators, rest[:, self.start :]]
        return sparse.csr_array(sparse.hstack(joined))

    def by_level(self, v: Floats) -> Floats:
        """Dᵀv."""
        return np.bincount(self.codes, v, self.levels + 1)[:-1].astype(np.float64, copy=False)

    @cached_property
    def absent(self) -> Indices:
        """The columns of the levels that no row has."""
        sizes = np.bincount(self.codes, minlength=self.levels + 1)[:-1]
        return self.start + np.flatnonzero(sizes == 0)

    def eliminated(self, weights: Floats) -> Elimination:
        totals, gram = self.by_level(weights), self.rest.gram(weights)
        roots = np.sqrt(np.where(totals > 0, totals, 1))[:, None]
        sums = self._sums(weights)
        sums /= roots
        schur = gram - sums.T @ sums
        sums /= roots
        return Elimination(totals, sums, schur, gram.diagonal())

    def _sums(self, weights: Floats) -> Floats:
        """DᵀWZ."""
        what = f"A factor of {self.levels:,} levels beside {self.rest.shape[1]:,} other columns"
        check_limit("entries", self.levels * self.rest.shape[1], what, "Use fewer terms")
        return self.rest.group_sums(self.codes, self.levels + 1, weights)[:-1]
