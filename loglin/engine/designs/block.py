"""The design of a model with several linear predictors for each unit.

With three outcomes, baseline-category logits give a unit whose covariates are x the rows

    0   0                      0  0
    xᵀ  0    from the pattern  1  0
    0   xᵀ                     0  1

Adjacent-category logits have another pattern, and shared slopes add a block that has only some of
the covariates. Only x and the pattern are stored. XᵀWX is then a weighted Gram matrix of x for
each pair of blocks.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design, blocks
from loglin.engine.designs.matrix import MatrixDesign

Root = Callable[[slice, Floats], Floats]
"""Multiplies some units' patterns (predictors × blocks × units) by roots of their weights.

A unit's weight is a predictors × predictors matrix W, and a root is any R with RᵀR = W. The
patterns may be overwritten.
"""

_IN_CACHE, _AT_MOST = 2**16, 2**22
"""Numbers to work on at a time."""
_WIDEST_TO_FILL = 48
"""Up to this many columns, dense rows of x multiply faster than its factors can be summed."""


@dataclass(frozen=True)
class BlockDesign:
    """Predictor j of unit i has, in column a, `pattern[j, block[a]]` × `base[i, column[a]]`.

    The rows run through one unit's predictors, and then the next unit's.
    """

    base: Any
    """The design of units × covariates."""
    pattern: Floats
    """Predictors × blocks."""
    block: Indices
    column: Indices
    against: Indices | None = None
    """For each unit, a predictor whose row is subtracted from all of the unit's rows."""
    cells: Indices | None = None
    """The rows that are kept, of units × predictors; None for all."""

    @property
    def shape(self) -> tuple[int, int]:
        complete = self.base.shape[0] * len(self.pattern)
        return complete if self.cells is None else len(self.cells), len(self.block)

    def matvec(self, beta: Floats) -> Floats:
        by_block = np.zeros((self.pattern.shape[1], self.base.shape[1]))
        by_block[self.block, self.column] = beta
        eta = np.zeros((self.base.shape[0], len(self.pattern)))
        for j, slopes in enumerate(self.pattern @ by_block):
            if slopes.any():
                eta[:, j] = self.base.matvec(slopes)
        if self.against is not None:
            eta -= np.take_along_axis(eta, self.against[:, None], axis=1)
        return self._by_row(eta)

    def rmatvec(self, v: Floats) -> Floats:
        by_block = np.array([self.base.rmatvec(each) for each in self._pattern_sums(v)])
        return by_block[self.block, self.column]

    def gram(self, weights: Floats) -> Floats:
        by_unit = self.by_unit(weights)
        return self.block_gram(
            lambda units, patterns: patterns * np.sqrt(by_unit[units].T)[:, None]
        )

    def quadratic(self, middle: Floats) -> Floats:
        return self.block_quadratic(middle, lambda _, patterns: patterns)

    def rows(self, index: Indices) -> Floats:
        cells = index if self.cells is None else self.cells[index]
        units, predictors = np.divmod(cells, len(self.pattern))
        patterns = self.pattern[predictors]
        if self.against is not None:
            patterns -= self.pattern[self.against[units]]
        return patterns[:, self.block] * self.base.rows(units)[:, self.column]

    def take(self, rows: Indices) -> "BlockDesign":
        size = len(self.pattern)
        units, predictors = np.divmod(rows if self.cells is None else self.cells[rows], size)
        used = np.bincount(units, minlength=self.base.shape[0]) > 0
        cells = (np.cumsum(used) - 1)[units] * size + predictors
        complete = np.array_equal(cells, np.arange(used.sum() * size))
        return replace(
            self,
            base=self.base if used.all() else self.base.take(np.flatnonzero(used)),
            against=None if self.against is None else self.against[used],
            cells=None if complete else cells,
        )

    def select(self, columns: Indices) -> "BlockDesign":
        return replace(self, block=self.block[columns], column=self.column[columns])

    def magnitudes(self) -> Floats:
        """The largest size of each column's covariate."""
        return self.base.magnitudes()[self.column]

    def scaled(self, scale: Floats) -> "BlockDesign":
        """For a scale that is the same in all the columns of one covariate."""
        of_base = np.ones(self.base.shape[1])
        of_base[self.column] = scale
        return replace(self, base=self.base.scaled(of_base))

    def lifted(self, combinations: Floats, block: Indices, column: Indices) -> Floats:
        """Combinations of the covariates, each within one block, as combinations of the columns.

        Column c of the result is `combinations[:, column[c]]` in block `block[c]`. If that block
        lacks a covariate, the blocks that have it must span its pattern, as the intercepts span
        that of the shared slopes.
        """
        shares = np.zeros((self.shape[1], self.pattern.shape[1]))
        holds = np.zeros((self.base.shape[1], self.pattern.shape[1]), bool)
        holds[self.column, self.block] = True
        shares[np.arange(len(shares)), self.block] = 1
        for held in np.unique(holds[~holds.all(axis=1)], axis=0):
            solved = np.zeros((len(held),) * 2)
            solved[held] = np.linalg.lstsq(self.pattern[:, held], self.pattern, rcond=None)[0]
            own = (holds == held).all(axis=1)[self.column]
            shares[own] = solved.round(10)[self.block[own]]
        return shares[:, block] * combinations[np.ix_(self.column, column)]

    # For a family whose weights tie a unit's predictors together.

    def by_unit(self, values: Floats) -> Floats:
        """A value for each row, as units × predictors. A row that is not kept has 0."""
        if self.cells is not None:
            kept, values = values, np.zeros(self.base.shape[0] * len(self.pattern))
            values[self.cells] = kept
        return values.reshape(-1, len(self.pattern))

    def block_gram(self, root: Root) -> Floats:
        """XᵀWX, where W has a block for each unit."""
        total = np.zeros((self.shape[1],) * 2)
        add = self._add_by_rows if self._fills_rows else self._add_by_base
        for units in self._runs(_IN_CACHE if self._fills_rows else _AT_MOST):
            add(total, units, root(units, self._patterns(units)))
        total = np.triu(total)
        total += np.triu(total, 1).T
        if (self._order == np.arange(len(total))).all():
            return total
        place = np.argsort(self._order)
        return total[np.ix_(place, place)]

    def block_quadratic(self, middle: Floats, root: Root) -> Floats:
        """The diagonal of RX M XᵀRᵀ, where R has a block for each unit."""
        diagonal = np.zeros((self.base.shape[0], len(self.pattern)))
        middle = middle[np.ix_(self._order, self._order)]
        present = [a for a, _ in self._spans]
        for units in self._runs(_IN_CACHE):
            patterns, x = root(units, self._patterns(units))[:, present], self._covariates(units)
            for a, (_, own) in enumerate(self._spans):
                products = (middle[own].T @ x[own]) * x
                by_block = np.array([products[other].sum(axis=0) for _, other in self._spans])
                diagonal[units] += (patterns[:, a] * np.einsum("jbi,bi->ji", patterns, by_block)).T
        return self._by_row(diagonal)

    def unit_sums(self, v: Floats) -> MatrixDesign:
        """For each unit, the sum of its rows times v."""
        from scipy import sparse

        sums, units = self._pattern_sums(v), np.arange(self.base.shape[0])
        parts = (
            self.base.rows(units[run])[:, self.column] * sums[self.block, run].T
            for run in blocks(len(units), self.shape[1])
        )
        if self._fills_rows:
            return MatrixDesign(np.vstack([np.empty((0, self.shape[1])), *parts]))
        return MatrixDesign(sparse.csr_array(sparse.vstack(list(map(sparse.csr_array, parts)))))

    # The sums.

    @cached_property
    def _order(self) -> Indices:
        """The columns, block by block. The Gram matrix is built in this order."""
        return np.argsort(self.block, kind="stable")

    @cached_property
    def _spans(self) -> list[tuple[int, slice]]:
        """Each block that has columns, and their place in `_order`."""
        sizes = np.bincount(self.block).tolist()
        ends = np.cumsum(sizes).tolist()
        return [(a, slice(ends[a] - size, ends[a])) for a, size in enumerate(sizes) if size]

    @property
    def _fills_rows(self) -> bool:
        stored = isinstance(self.base, MatrixDesign) and isinstance(self.base.matrix, np.ndarray)
        return stored or self.base.shape[1] <= _WIDEST_TO_FILL or not self.base.shape[0]

    def _runs(self, numbers: int) -> Iterator[slice]:
        """Runs of units that take about so many numbers, but are long enough to multiply fast."""
        size, each = self.base.shape[0], self.pattern.size
        step = max(numbers // each // 2, min(_AT_MOST // each + 1, 256))
        return (slice(start, min(start + step, size)) for start in range(0, size, step))

    def _patterns(self, units: slice) -> Floats:
        """Predictors × blocks × units. Subtracting first keeps heavy rows out of light sums."""
        if self.against is None:
            return self.pattern[:, :, None].repeat(units.stop - units.start, axis=2)
        return self.pattern[:, :, None] - self.pattern.T.take(self.against[units], axis=1)

    def _pattern_sums(self, v: Floats) -> Floats:
        """Blocks × units: the sum of each unit's pattern rows times v."""
        by_unit, sums = self.by_unit(v), np.empty((self.pattern.shape[1], self.base.shape[0]))
        for units in self._runs(_IN_CACHE):
            sums[:, units] = np.einsum("jai,ji->ai", self._patterns(units), by_unit[units].T.copy())
        return sums

    def _covariates(self, units: slice) -> Floats:
        """The covariate of each column in `_order`, as columns × units."""
        x = np.ascontiguousarray(self.base.rows(np.arange(units.start, units.stop)).T)
        return x[self.column[self._order]]

    def _add_by_rows(self, total: Floats, units: slice, patterns: Floats) -> None:
        """Add to the upper triangle, with one product for each block and all that follow it."""
        x, block = self._covariates(units), self.block[self._order]
        for a, own in self._spans:
            weights = np.einsum("ji,jbi->bi", patterns[:, a], patterns[:, a:])
            weighted = weights[block[own.start :] - a]
            weighted *= x[own.start :]
            total[own, own.start :] += x[own] @ weighted.T

    def _add_by_base(self, total: Floats, units: slice, patterns: Floats) -> None:
        """The same, with the base's own Gram product for each pair of blocks."""
        base, column = self.base.take(np.arange(units.start, units.stop)), self.column[self._order]
        narrowed: dict[bytes, Design] = {}
        for position, (a, own) in enumerate(self._spans):
            for b, other in self._spans[position:]:
                used = np.union1d(column[own], column[other])
                if (key := used.tobytes()) not in narrowed:
                    narrowed[key] = base.select(used)
                weights = np.einsum("ji,ji->i", patterns[:, a], patterns[:, b])
                entries = np.ix_(*(np.searchsorted(used, column[each]) for each in (own, other)))
                for sign in (1, -1):  # A Gram product takes no negative weight.
                    if (part := np.maximum(sign * weights, 0)).any():
                        total[own, other] += sign * narrowed[key].gram(part)[entries]

    def _by_row(self, by_unit: Floats) -> Floats:
        return by_unit.ravel() if self.cells is None else by_unit.ravel()[self.cells]
