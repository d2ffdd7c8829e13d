"""log μ = offset + Xβ + Σ u[i] v[j], where each row has a level i and a level j.

The parameters θ are β and then, for each product, its u and its v, a dimension at a time. Many θ
give the same μ, since u may be doubled and v halved. Arrays of θ, η and counts have a row for each
of several fits, which are made together.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.linalg import cho_factor

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design, blocks
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span


@dataclass(frozen=True)
class Product:
    """The sum over `dimensions` of u[first] v[second]."""

    first: Indices
    second: Indices
    shape: tuple[int, int]
    """The lengths of one dimension's u and v."""
    dimensions: int = 1
    table: tuple[int, int] | None = None
    """In UNIDIFF, the shape of the table whose cells u belongs to. Then v belongs to the layers."""

    @property
    def size(self) -> int:
        return self.dimensions * sum(self.shape)

    @cached_property
    def cells(self) -> Indices:
        """Each row's place in the table of `first` × `second`."""
        return self.first * self.shape[1] + self.second

    def take(self, rows: Indices) -> Self:
        return replace(self, first=self.first[rows], second=self.second[rows])

    def totals(self, values: Floats) -> Floats:
        """Fits × rows, summed into fits × the levels of u × those of v."""
        size = self.shape[0] * self.shape[1]
        cells = self.cells + size * np.arange(len(values))[:, None]
        sums: Any = np.bincount(cells.ravel(), values.ravel(), size * len(values))
        return sums.reshape(-1, *self.shape)


@dataclass(frozen=True)
class Problem:
    linear: Any
    """X, as a sparse CSR array. It spans the margins that each product needs."""
    offset: Floats
    products: tuple[Product, ...]

    @classmethod
    def of(cls, design: Design, offset: Any, products: tuple[Product, ...]) -> Self:
        from scipy import sparse

        height, width = design.shape
        size = width + sum(product.size for product in products)
        check_limit("parameters", size, "This association model", "Use fewer terms or levels")
        parts = [design.rows(np.arange(*each.indices(height))) for each in blocks(height, width)]
        linear = sparse.csr_array(sparse.vstack(list(map(_compressed, parts)), format="csr"))
        return cls(linear, np.broadcast_to(offset, height), products)

    @property
    def height(self) -> int:
        return len(self.offset)

    @property
    def width(self) -> int:
        return int(self.linear.shape[1]) + sum(product.size for product in self.products)

    def take(self, rows: Indices | None) -> Self:
        if rows is None:
            return self
        products = tuple(product.take(rows) for product in self.products)
        return replace(self, linear=self.linear[rows], offset=self.offset[rows], products=products)

    def scores(self, theta: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Views of each product's u and v, whose last two axes are dimensions × levels."""
        start = self.linear.shape[1]
        for product in self.products:
            middle, end = start + product.dimensions * product.shape[0], start + product.size
            leading = *theta.shape[:-1], product.dimensions
            u = theta[..., start:middle].reshape(*leading, product.shape[0])
            yield u, theta[..., middle:end].reshape(*leading, product.shape[1])
            start = end

    def multiplicative_part(self, theta: Floats) -> Floats:
        total = np.zeros((len(theta), self.height))
        for product, (u, v) in zip(self.products, self.scores(theta), strict=True):
            table = (u.swapaxes(1, 2) @ v).reshape(len(theta), u.shape[2] * v.shape[2])
            total += table.take(product.cells, 1)
        return total

    def linear_part(self, theta: Floats) -> Floats:
        return (self.linear @ theta[:, : self.linear.shape[1]].T).T + self.offset

    def eta(self, theta: Floats) -> Floats:
        return self.linear_part(theta) + self.multiplicative_part(theta)

    def linear_factor(self, weights: Floats) -> tuple[Floats, bool]:
        """The Cholesky factor of XᵀWX, with a trace of ridge for columns that are aliased."""
        gram = MatrixDesign(self.linear).gram(weights)
        gram.flat[:: len(gram) + 1] += 1e-9 * (gram.diagonal() + 1)
        return cho_factor(gram, overwrite_a=True, check_finite=False)

    # The Jacobian is a fixed sparse matrix in blocks of columns, each block times a multiplier for
    # each row: X times 1, the indicators of i times v[j], and those of j times u[i].

    @cached_property
    def _pattern(self) -> tuple[Any, Indices]:
        """The fixed matrix, and the block of each of its entries."""
        from scipy import sparse

        columns, start = [], 0
        for product in self.products:
            for codes, size in zip((product.first, product.second), product.shape, strict=True):
                for _ in range(product.dimensions):
                    columns.append(start + codes)
                    start += size
        count, indicators = len(columns), np.array(columns, np.intp).T.ravel()
        marks = np.arange(indicators.size) % max(count, 1) + 1.0
        scored = sparse.csr_array(
            (marks, indicators, count * np.arange(self.height + 1)), shape=(self.height, start)
        )
        matrix = sparse.csr_array(sparse.hstack([self.linear, scored], format="csr"))
        matrix.sort_indices()
        of_score = matrix.indices >= self.linear.shape[1]
        block = np.where(of_score, matrix.data, 0).astype(np.intp)
        matrix.data[of_score] = 1
        return matrix, block

    @cached_property
    def _entry_rows(self) -> Indices:
        return np.repeat(np.arange(self.height), np.diff(self._pattern[0].indptr))

    def _multipliers(self, theta: Floats) -> Floats:
        """Fits × blocks × rows."""
        parts = [np.ones((len(theta), 1, self.height))]
        for product, (u, v) in zip(self.products, self.scores(theta), strict=True):
            parts += [v.take(product.second, 2), u.take(product.first, 2)]
        return np.concatenate(parts, axis=1)

    def jacobian(self, theta: Floats) -> Any:
        """dη/dθ at one θ, as a sparse CSR array."""
        matrix, block = self._pattern
        matrix = matrix.copy()
        matrix.data *= self._multipliers(theta[None])[0, block, self._entry_rows]
        return matrix

    @cached_property
    def _pairs(self) -> tuple[Indices, Indices, Indices]:
        """The two blocks of each pair, and the pairs that are one dimension's u and v."""
        count = 1 + 2 * sum(product.dimensions for product in self.products)
        low, high = np.triu_indices(count)
        partners, start = [], 1
        for product in self.products:
            m = product.dimensions
            partners += [(low == k) & (high == k + m) for k in range(start, start + m)]
            start += 2 * m
        return low, high, np.array([each.argmax() for each in partners], np.intp)

    @cached_property
    def _sums(self) -> tuple[Any, Any]:
        """Sparse maps to the gradient from blocks × rows, and to the information from pairs × rows.

        The second has an entry for each pair of the Jacobian's entries in a row.
        """
        from scipy import sparse

        (matrix, block), rows, height, width = self._pattern, self._entry_rows, *self.shape
        low, high, _ = self._pairs
        later = matrix.indptr[rows + 1] - np.arange(matrix.nnz)
        stored = 8 * int(later.sum())
        check_limit("entries", stored, "This association model", "Use the default coding=")
        i = np.repeat(np.arange(matrix.nnz), later)
        j = i + np.arange(len(i)) - np.repeat(np.cumsum(later) - later, later)
        pair = np.zeros((high[-1] + 1,) * 2, np.intp)
        pair[low, high] = np.arange(len(low))
        columns = matrix.indices.astype(np.intp)
        to_gradient = sparse.csc_array(
            (matrix.data, (columns, block * height + rows)), shape=(width, len(pair) * height)
        )
        places = columns[i] * width + columns[j], pair[block[i], block[j]] * height + rows[i]
        to_information = sparse.coo_array(
            (matrix.data[i] * matrix.data[j], places), shape=(width**2, len(low) * height)
        )
        return to_gradient, to_information.tocsc()

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def entries(self) -> int:
        """The numbers that the derivatives of one fit take."""
        return self.width**2 + len(self._pairs[0]) * self.height

    def derivatives(self, theta: Floats, counts: Floats, means: Floats) -> tuple[Floats, Floats]:
        """Each fit's gradient of the log-likelihood, and upper triangle of observed information."""
        (to_gradient, to_information), (low, high, partners) = self._sums, self._pairs
        multipliers, residuals = self._multipliers(theta), (counts - means)[:, None]
        weights = multipliers.take(low, 1)
        weights *= (multipliers * means[:, None]).take(high, 1)
        weights[:, partners] -= residuals
        gradient = to_gradient @ (multipliers * residuals).reshape(len(theta), -1).T
        information = to_information @ weights.reshape(len(theta), -1).T
        return gradient.T, information.T.reshape(len(theta), self.width, self.width)

    # What holds at almost every θ.

    def generic_point(self, seed: int = 0) -> Floats:
        """A θ with nothing special about it, whose log means differ by a few units at most."""
        theta = np.random.default_rng(seed).uniform(-1, 1, self.width)
        theta[: self.linear.shape[1]] /= 1 + abs(self.linear).sum(axis=1).max()
        return theta

    @cached_property
    def generic_span(self) -> Span:
        """The tangent space at such a θ. Its rank is the number of free parameters."""
        return Span(MatrixDesign(self.jacobian(self.generic_point())))

    def reduced(self, index: int) -> Self:
        """The model with one dimension fewer in one product."""
        products = [
            replace(product, dimensions=product.dimensions - (k == index))
            for k, product in enumerate(self.products)
        ]
        return replace(self, products=tuple(each for each in products if each.dimensions))


def _compressed(matrix: Floats) -> Any:
    from scipy import sparse

    present = matrix != 0
    places, starts = np.flatnonzero(present), np.append(0, np.count_nonzero(present, 1).cumsum())
    return sparse.csr_array((matrix.take(places), places % matrix.shape[1], starts), matrix.shape)
