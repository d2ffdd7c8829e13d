"""IPF and Newton's method for many small data sets at once.

Each routine proves its own answers, as the single fit does, and says which those are. The rest lie
on or near the boundary, and are the single fit's to settle.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from loglin.engine.arrays import Axes, Floats, Indices, Mask
from loglin.engine.families.base import Family, Response
from loglin.engine.margins import margin, perfect_order
from loglin.engine.solvers.ipf import DenseTable, in_ipf_order, ipf
from loglin.engine.solvers.irls import TOLERANCE

_IN_CACHE = 2**16
"""Numbers to work on at a time."""
_MOST_CYCLES, _MOST_ITERATIONS = 300, 20
_LONGEST_STEP = 2.0
_MOSTLY = 0.7
"""While this share of the data sets is moving, to set aside the rest costs more than it saves."""
_MOST_INFLATION = 1e7
"""A variance that collinearity inflates by more than this has lost too many digits."""
_TINY = 1e-200


def ipf_many(start: Floats, tables: Floats, generators: Sequence[Axes]) -> tuple[Floats, Mask]:
    """Fit `start` to the margins of each table, and say which converged.

    The tables lie along the last axis.
    """
    kept = [(*axes, start.ndim) for axes in in_ipf_order(generators)]
    cycles = 1 if perfect_order(generators) and np.ptp(start) == 0 else 6
    fitted, done = np.ones(tables.shape), np.zeros(tables.shape[-1], bool)
    waiting, step, spent = np.arange(len(done)), max(_IN_CACHE // start.size, 1), 0
    while waiting.size and spent < _MOST_CYCLES:
        for first in range(0, waiting.size, step):
            which = waiting[first : first + step]
            part = fitted.take(which, -1) if spent else start[..., None].repeat(len(which), -1)
            table = DenseTable(part, tables.take(which, -1), kept)
            ipf(table, cycles)
            fitted[..., which], done[which] = part, _converged(table)
        waiting, spent = np.flatnonzero(~done), spent + cycles
        cycles = max(spent // 2, 2)
    return fitted, done


def _converged(table: DenseTable) -> Mask:
    """For each table, whether the gaps in its margins are tiny beside its least mean."""
    fitted, size = table.fitted, table.fitted.shape[-1]
    gaps = np.zeros(size)
    for axes, target in zip(table.generators[:-1], table.targets, strict=False):
        gaps = np.maximum(gaps, np.abs(margin(fitted, axes) - target).reshape(-1, size).max(axis=0))
    cells = fitted.reshape(-1, size)
    return gaps <= TOLERANCE * np.where(cells > 0, cells, np.inf).min(axis=0)


def ranks_on(matrix: Floats, faces: Mask) -> Indices:
    """The rank of `matrix` on each of several sets of rows."""
    packed = np.ascontiguousarray(np.packbits(faces, axis=1))
    _, first, which = np.unique(
        packed.view(f"V{packed.shape[1]}"), return_index=True, return_inverse=True
    )
    ranks = [
        np.linalg.matrix_rank((matrix.T * part[:, None, :]) @ matrix, hermitian=True)
        for part in np.array_split(faces[first], len(first) * matrix.size // (16 * _IN_CACHE) + 1)
        if len(part)
    ]
    return np.concatenate(ranks)[which.ravel()]


@dataclass(frozen=True)
class SharedMatrix:
    """One X for every data set. Vectors are data sets × rows, or data sets × columns."""

    matrix: Floats
    products: Floats
    """Each row's outer product with itself."""

    @classmethod
    def of(cls, matrix: Floats) -> Self:
        return cls(matrix, (matrix[:, :, None] * matrix[:, None, :]).reshape(len(matrix), -1))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix.shape

    def matvec(self, beta: Floats) -> Floats:
        return beta @ self.matrix.T

    def rmatvec(self, v: Floats) -> Floats:
        return v @ self.matrix

    def gram(self, weights: Floats) -> Floats:
        return (weights @ self.products).reshape(len(weights), self.shape[1], -1)

    def take(self, sets: Indices) -> Self:
        return self


@dataclass(frozen=True)
class OwnMatrices:
    """As `SharedMatrix`, with an X for each data set."""

    columns: Floats
    """Columns × data sets × rows."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.columns.shape[::-2]

    def matvec(self, beta: Floats) -> Floats:
        return (beta[:, None] @ self.columns.swapaxes(0, 1))[:, 0]

    def rmatvec(self, v: Floats) -> Floats:
        return (self.columns.swapaxes(0, 1) @ v[..., None])[..., 0]

    def gram(self, weights: Floats) -> Floats:
        return (self.columns * weights).swapaxes(0, 1) @ self.columns.transpose(1, 2, 0)

    def take(self, sets: Indices) -> Self:
        return replace(self, columns=self.columns.take(sets, axis=1))


def similar_sizes(sizes: Indices, width: int) -> Iterator[Indices]:
    """Runs of data sets that can be padded to one size cheaply, and then fit in the cache."""
    order = np.argsort(sizes, kind="stable")
    ascending, start = sizes[order], 0
    while start < len(order):
        most = 4 * _IN_CACHE // (width * (ascending[start] + width)) + 1
        end = min(start + most, np.searchsorted(ascending, 2 * ascending[start], "right"))
        yield order[start:end]
        start = end


@np.errstate(all="ignore")
def newton_many(
    design: SharedMatrix | OwnMatrices, family: Family, offset: Any, transform: Floats | None = None
) -> tuple[Floats, Floats, Floats, Mask]:
    """IRLS with a dense X, for data sets of one size that lie end to end in `family`.

    `offset` is a number, or data sets × rows. Returns η in that shape; `transform` times β, and its
    standard errors; and which data sets converged, with an X of full rank and weight in every row.
    """
    height, width = design.shape
    size = len(family.counts) // height
    transform = np.eye(width) if transform is None else transform
    errors, done = np.full((size, len(transform)), np.nan), np.zeros(size, bool)

    beta = _start(design, family, offset)
    eta = design.matvec(beta) + offset
    which, moving = np.arange(size), eta
    for iteration in range(_MOST_ITERATIONS):
        scores, weights = (each.reshape(-1, height) for each in family.derivatives(moving.ravel()))
        information, scale = _equilibrated(design.gram(weights))
        step = _solve(information, scale, design.rmatvec(scores))
        change = design.matvec(step)
        largest = np.abs(change).max(axis=1)
        if not largest.max() <= _LONGEST_STEP:
            length = np.minimum(_LONGEST_STEP / largest, 1)[:, None]
            step, change = length * step, length * change
        beta[which] += step
        moving += change
        going = largest >= TOLERANCE
        if going.mean() > _MOSTLY and iteration < _MOST_ITERATIONS - 1:
            continue
        settled = np.flatnonzero(largest < TOLERANCE)
        if not family.canonical:
            # The step takes the observed information, and errors the expected.
            weights = family.weights(moving.ravel()).reshape(-1, height)
            information, scale = _equilibrated(design.gram(weights))
        inverse, functions = np.linalg.inv(information[settled]), transform * scale[settled, None]
        errors[which[settled]] = np.sqrt((functions @ inverse * functions).sum(axis=-1))
        informative = (scale.min(axis=1) > 0) & (weights.min(axis=1) > 0)
        inflation = np.abs(inverse).max(axis=(1, 2))
        done[which[settled]] = informative[settled] & (inflation < _MOST_INFLATION)
        eta[which[settled]] = moving[settled]
        if not (rest := np.flatnonzero(going)).size:
            break
        which, moving, design = which[rest], moving[rest], design.take(rest)
        family = family.take((rest[:, None] * height + np.arange(height)).ravel())
    return eta, beta @ transform.T, errors, done


def _start(design: SharedMatrix | OwnMatrices, family: Family, offset: Any) -> Floats:
    """Least squares on the transformed counts; or 0, which is better for single trials' logits."""
    height, width = design.shape
    logits = family.response is Response.BINARY and family.canonical
    if logits and family.counts.max() <= 1 and not np.any(offset):
        return np.zeros((len(family.counts) // height, width))
    initial = family.starting_eta().reshape(-1, height)
    weights = family.weights(initial.ravel()).reshape(-1, height)
    information, scale = _equilibrated(design.gram(weights))
    return _solve(information, scale, design.rmatvec(weights * (initial - offset)))


def _equilibrated(information: Floats) -> tuple[Floats, Floats]:
    """Each matrix scaled to a unit diagonal, and the scale: 0 for a column that has none."""
    diagonal, unit = np.einsum("ijj->ij", information), np.eye(information.shape[1], dtype=bool)
    scale = np.where((diagonal > _TINY) & (diagonal < 1 / _TINY), diagonal**-0.5, 0)
    scaled = information * scale[:, None] * scale[..., None]
    # The ridge keeps one singular matrix from failing them all. It moves no fixed point.
    return np.where(unit, 1 + 1e-13, np.where(np.isfinite(scaled), scaled, 0)), scale


def _solve(information: Floats, scale: Floats, gradient: Floats) -> Floats:
    return scale * np.linalg.solve(information, (scale * gradient)[..., None])[..., 0]
