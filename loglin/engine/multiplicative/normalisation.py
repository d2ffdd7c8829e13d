"""Each product as Σ φ u[i] v[j], with the constraints that identify it.

In RC, u and v have weighted mean 0 and variance 1, and those of two dimensions are uncorrelated: a
weighted singular value decomposition. In UNIDIFF, u has no row or column effects and weighted mean
square 1, and v is 1 in a reference layer. φ, the intrinsic association, is never negative.

A level whose score the data cannot fix has weight 0, so that it does not spoil the others.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, null_space

from loglin.engine.arrays import Floats, Mask
from loglin.engine.designs.span import zero_rounding_errors
from loglin.engine.multiplicative.problem import Product

_NONE = 1e-7
"""A smaller association, or difference of scores, is rounding error."""


@dataclass(frozen=True)
class Normalised:
    association: Floats
    first: Floats
    second: Floats
    """Dimensions × levels."""
    weights: tuple[Floats, Floats]
    reference: int | None = None
    """In UNIDIFF, the layer whose effect is 1."""

    @property
    def values(self) -> Floats:
        """A dimension at a time: φ, u and v."""
        return np.column_stack([self.association, self.first, self.second]).ravel()

    def on_rows(self, product: Product) -> Floats:
        return self.association @ (self.first[:, product.first] * self.second[:, product.second])

    def near(self, product: Product, values: Floats) -> "Normalised":
        """`values` that are close to these, normalised with the same weights and these signs."""
        sizes, u, v = np.split(values.reshape(product.dimensions, -1), [1, 1 + product.shape[0]], 1)
        found = normalise(product, sizes * u, v, self.weights, self.reference or 0)
        if product.table:
            return found
        signs = found.signs_towards(self)[:, None]
        return replace(found, first=signs * found.first, second=signs * found.second)

    def signs_towards(self, other: "Normalised") -> Floats:
        """For each dimension of RC, -1 if these scores are nearer to `other`'s when reversed."""
        first, second = map(np.minimum, self.weights, other.weights)
        agreement = (self.first * other.first) @ first + (self.second * other.second) @ second
        return np.where(agreement < 0, -1.0, 1.0)

    def jacobian(self, product: Product) -> tuple[Floats, np.ndarray]:
        """For each row, the nonzero derivatives of η in `values`, and their columns."""
        entries, columns, (i, j) = [], [], (product.first, product.second)
        for k, (phi, u, v) in enumerate(
            zip(self.association, self.first, self.second, strict=True)
        ):
            start = k * (1 + len(u) + len(v))
            entries += [u[i] * v[j], phi * v[j], phi * u[i]]
            columns += [np.full(len(i), start), start + 1 + i, start + 1 + len(u) + j]
        return np.column_stack(entries), np.column_stack(columns)

    def free_directions(self, product: Product) -> Floats:
        """Columns that span the changes in `values` which keep the constraints, to first order."""
        m, sizes = product.dimensions, np.where(self.association > 0, self.association, 1)
        first = _keeping(self.first, self.weights[0], _absorbed(product, 0), sizes)
        if product.table:
            second = np.delete(np.eye(product.shape[1]), self.reference or 0, axis=1) / sizes
        else:
            second = _keeping(self.second, self.weights[1], _absorbed(product, 1), sizes)
        ends = np.cumsum([m, self.first.size])
        places = [each.reshape(m, -1) for each in np.split(np.arange(len(self.values)), ends)]
        return block_diag(np.eye(m), first, second)[np.hstack(places).ravel()]


def normalise(
    product: Product, u: Floats, v: Floats, weights: tuple[Floats, Floats], reference: int = 0
) -> Normalised:
    first, second = (each / (each.sum() or 1) for each in weights)
    u = _centred(u, first, _absorbed(product, 0))
    if product.table:
        return _layered(u[0], v[0], (first, second), reference)
    matrix, m = u.T @ _centred(v, second, _absorbed(product, 1)), product.dimensions
    weighted = np.sqrt(first)[:, None] * matrix * np.sqrt(second)
    left, sizes, right = np.linalg.svd(weighted, full_matrices=False)
    sizes = np.where(sizes[:m] > _NONE, sizes[:m], 0)
    divisor = np.where(sizes > 0, sizes, np.inf)[:, None]
    u = (right[:m] * np.sqrt(second)) @ matrix.T / divisor
    v = (left.T[:m] * np.sqrt(first)) @ matrix / divisor
    signs = np.array([[_sign(scores[first > 0])] for scores in u])
    return Normalised(sizes, signs * u, signs * v, (first, second))


def informative_levels(product: Product, free: Mask) -> tuple[Mask, Mask]:
    """Those with enough `free` rows to fix their scores, and in RC their main effects too."""
    met = product.totals(free[None].astype(np.float64))[0] > 0
    needed = 1 if product.table else product.dimensions + 1
    while True:
        first, second = met.sum(axis=1) >= needed, met.sum(axis=0) >= needed
        if not (met & ~np.outer(first, second)).any():
            return first, second
        met &= np.outer(first, second)


def level_weights(product: Product, counts: Floats, marginal: bool) -> tuple[Floats, Floats]:
    """A cell of UNIDIFF's table has the product of its row's and its column's."""
    if not marginal:
        return np.ones(product.shape[0]), np.ones(product.shape[1])
    totals = product.totals(counts[None])[0]
    first = totals.sum(axis=1)
    if product.table:
        table = first.reshape(product.table)
        first = np.outer(table.sum(axis=1), table.sum(axis=0)).ravel()
    return first, totals.sum(axis=0)


def _layered(u: Floats, v: Floats, weights: tuple[Floats, Floats], reference: int) -> Normalised:
    size = np.sqrt(weights[0] @ u**2)
    usable = (weights[1] > 0) & (size * abs(v) > _NONE)
    if not usable.any():
        return Normalised(np.zeros(1), 0 * u[None], 0 * v[None], weights, reference)
    reference = reference if usable[reference] else int(usable.argmax())
    unit = v[reference]
    first, second = np.sign(unit) * u[None] / size, v[None] / unit
    return Normalised(np.array([size * abs(unit)]), first, second, weights, reference)


def _absorbed(product: Product, side: int) -> Floats:
    """Rows that span what may be added to one side's scores, and taken from the linear terms."""
    if product.table is None:
        return np.ones((1, product.shape[side]))
    rows, columns = product.table
    return np.vstack([np.eye(rows).repeat(columns, axis=1), np.tile(np.eye(columns), rows)])


def _centred(scores: Floats, weights: Floats, absorbed: Floats) -> Floats:
    root = np.sqrt(weights)
    effects = np.linalg.lstsq((absorbed * root).T, (scores * root).T, rcond=1e-10)[0]
    return scores - effects.T @ absorbed


def _sign(scores: Floats) -> float:
    """That which puts the last score above the first; if they tie, the last that differs."""
    differences = scores - scores[:1]
    differences = differences[abs(differences) > _NONE]
    return float(np.sign(differences[-1])) if differences.size else 1.0


def _keeping(scores: Floats, weights: Floats, absorbed: Floats, sizes: Floats) -> Floats:
    """Changes that keep scores centred and orthonormal, each of about the same effect on η."""
    m, levels = scores.shape
    constraints = [np.kron(np.eye(m), absorbed * weights)]
    for k, other in zip(*np.triu_indices(m), strict=True):
        row = np.zeros((m, levels))
        row[k] += weights * scores[other]
        row[other] += weights * scores[k]
        constraints.append(row.reshape(1, -1))
    scale = 1 / sizes.repeat(levels)
    matrix = np.vstack(constraints) * scale
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    directions = null_space(matrix / np.where(lengths > 0, lengths, 1), rcond=1e-12)
    directions[~zero_rounding_errors(directions.copy()).any(axis=1)] = 0
    return scale[:, None] * directions
