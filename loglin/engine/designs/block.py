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
from functools import cached_property, lru_cache
from itertools import chain, combinations_with_replacement
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import blocks
from loglin.engine.designs.matrix import MatrixDesign

Root = Callable[[slice, Floats], Floats]
"""Multiplies some units' patterns (predictors × blocks × units) by roots of their weights.

A unit's weight is a predictors × predictors matrix W, and a root is any R with RᵀR = W. The
patterns may be overwritten.
"""

_IN_CACHE, _AT_MOST = 2**16, 2**22
"""Numbers to work on at a time."""
_WIDEST_TO_MULTIPLY_OUT = 64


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
        slopes = self.pattern @ by_block
        if isinstance(self.base, MatrixDesign):
            eta = self.base.matrix @ slopes.T
        else:
            eta = np.zeros((self.base.shape[0], len(slopes)))
            for j in np.flatnonzero(slopes.any(axis=1)):
                eta[:, j] = self.base.matvec(slopes[j])
        if self.against is not None:
            for units in self._runs(_IN_CACHE // len(slopes)):
                eta[units] -= np.take_along_axis(eta[units], self.against[units, None], axis=1)
        return self._by_row(eta)

    def rmatvec(self, v: Floats) -> Floats:
        sums = self._pattern_sums(v)
        if isinstance(self.base, MatrixDesign):
            by_block = sums @ self.base.matrix
        else:
            by_block = np.array([self.base.rmatvec(each) for each in sums])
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
        # Products of covariates serve every pair of blocks, so pay if the pairs are many.
        narrow = self.base.shape[1] <= min(3 * len(self._blocks) ** 2, _WIDEST_TO_MULTIPLY_OUT)
        return self._gram_by_products(root) if narrow else self._gram_by_base(root)

    def block_quadratic(self, middle: Floats, root: Root) -> Floats:
        """The diagonal of RX M XᵀRᵀ, where R has a block for each unit."""
        diagonal = np.zeros((self.base.shape[0], len(self.pattern)))
        present, members = list(self._blocks), np.equal.outer(list(self._blocks), self.block)
        for units in self._runs(_IN_CACHE // self.pattern.size):
            patterns = root(units, self._patterns(units))[:, present]
            x = self._covariates(units)[self.column]
            for a, own in enumerate(self._blocks.values()):
                by_block = members @ (middle[own].T @ x[own] * x)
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
        first = next(parts, np.empty((0, self.shape[1])))
        if 6 * np.count_nonzero(first) >= first.size:
            return MatrixDesign(np.vstack([first, *parts]))
        stacked = sparse.vstack([sparse.csr_array(part) for part in chain([first], parts)])
        return MatrixDesign(sparse.csr_array(stacked))

    # The sums.

    @cached_property
    def _blocks(self) -> dict[int, Indices]:
        """Each block that has columns, and those columns."""
        return {a: np.flatnonzero(self.block == a) for a in sorted(set(self.block.tolist()))}

    def _runs(self, step: int) -> Iterator[slice]:
        """Runs of `step` units; or of more, if so few would be slow and there is memory."""
        size, step = self.base.shape[0], max(step, min(_AT_MOST // self.pattern.size + 1, 256))
        return (slice(start, min(start + step, size)) for start in range(0, size, step))

    def _patterns(self, units: slice) -> Floats:
        """Predictors × blocks × units. Subtracting first keeps heavy rows out of light sums."""
        if self.against is None:
            return self.pattern[:, :, None].repeat(units.stop - units.start, axis=2)
        return self.pattern[:, :, None] - self.pattern.T.take(self.against[units], axis=1)

    def _pattern_sums(self, v: Floats) -> Floats:
        """Blocks × units: the sum of each unit's pattern rows times v."""
        by_unit, sums = self.by_unit(v), np.empty((self.pattern.shape[1], self.base.shape[0]))
        for units in self._runs(_IN_CACHE // self.pattern.size):
            sums[:, units] = np.einsum("jai,ji->ai", self._patterns(units), by_unit[units].T.copy())
        return sums

    def _covariates(self, units: slice) -> Floats:
        """Covariates × units."""
        return np.ascontiguousarray(self.base.rows(np.arange(units.start, units.stop)).T)

    def _gram_by_products(self, root: Root) -> Floats:
        """One product: of each pair of blocks' weights, with each pair of covariates."""
        pair, product = _pair_numbers(self.pattern.shape[1]), _pair_numbers(self.base.shape[1])
        sums = np.zeros((pair.max() + 1, product.max(initial=-1) + 1))

        def of_run(units: slice) -> Floats:
            patterns, x = root(units, self._patterns(units)), self._covariates(units)
            weights, products = (np.empty((size, x.shape[1])) for size in sums.shape)
            for a in range(len(pair)):
                own = weights[pair[a, a] : pair[a, -1] + 1]
                np.einsum("ji,jbi->bi", patterns[:, a], patterns[:, a:], out=own)
            for k in range(len(x)):
                np.multiply(x[k], x[k:], out=products[product[k, k] : product[k, -1] + 1])
            return weights @ products.T

        for units in self._runs(4 * _IN_CACHE // (self.pattern.size + sum(sums.shape))):
            sums += of_run(units)
        total = np.empty((self.shape[1],) * 2)
        for a, own in self._blocks.items():
            total[own] = sums[pair[a, self.block], product[self.column[own, None], self.column]]
        return total

    def _gram_by_base(self, root: Root) -> Floats:
        """The base's own Gram product for each pair of blocks, which makes use of its factors."""
        total = np.zeros((self.shape[1],) * 2)
        for units in self._runs(_AT_MOST // (self.pattern.size + 2 * _WIDEST_TO_MULTIPLY_OUT)):
            patterns = root(units, self._patterns(units))
            base, narrowed = self.base.take(np.arange(units.start, units.stop)), {}
            for (a, own), (b, other) in combinations_with_replacement(self._blocks.items(), 2):
                used = np.union1d(self.column[own], self.column[other])
                if (key := used.tobytes()) not in narrowed:
                    narrowed[key] = base.select(used)
                weights = np.einsum("ji,ji->i", patterns[:, a], patterns[:, b])
                places = np.ix_(
                    *(np.searchsorted(used, self.column[each]) for each in (own, other))
                )
                for sign in (1, -1):  # A Gram product takes no negative weight.
                    if (part := np.maximum(sign * weights, 0)).any():
                        total[np.ix_(own, other)] += sign * narrowed[key].gram(part)[places]
                total[np.ix_(other, own)] = total[np.ix_(own, other)].T
        return total

    def _by_row(self, by_unit: Floats) -> Floats:
        return by_unit.ravel() if self.cells is None else by_unit.ravel()[self.cells]


@lru_cache(maxsize=16)
def _pair_numbers(size: int) -> Indices:
    """Number the upper triangle row by row, and mirror it."""
    numbers = np.zeros((size, size), np.intp)
    numbers[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(numbers, numbers.T)
