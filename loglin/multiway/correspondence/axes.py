"""The principal axes of a two-way table, and of a Burt table. Arrays only."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loglin.engine.arrays import Floats

NEGLIGIBLE = 1e-10
"""A singular value, or a difference of two, that is rounding error. The largest possible is 1."""


@dataclass(frozen=True)
class PrincipalAxes:
    """The points are the levels of every factor in turn."""

    masses: Floats
    vectors: Floats
    """Points × axes. Their squares are the points' contributions."""
    inertias: Floats
    point_inertias: Floats
    total_inertia: float
    ties: list[range]
    """Runs of axes that have the same inertia."""
    separated: bool
    """Whether the levels fall into groups that have no case in common."""


def _standardized_residuals(p: Floats) -> Floats:
    expected = np.outer(np.sqrt(p.sum(axis=1)), np.sqrt(p.sum(axis=0)))
    return p / expected - expected


def simple_axes(counts: Floats) -> PrincipalAxes:
    p = counts / counts.sum()
    residuals = _standardized_residuals(p)
    u, values, vt = np.linalg.svd(residuals, full_matrices=False)
    kept, squares = values > NEGLIGIBLE, residuals**2
    vectors, ties = _oriented(np.vstack([u[:, kept], vt[kept].T]), values[kept])
    return PrincipalAxes(
        np.concatenate([p.sum(axis=1), p.sum(axis=0)]),
        vectors,
        values[kept] ** 2,
        np.concatenate([squares.sum(axis=1), squares.sum(axis=0)]),
        float((values[kept] ** 2).sum()),
        ties,
        bool(values[0] > 1 - NEGLIGIBLE),
    )


def multiple_axes(burt: Floats, sizes: Sequence[int], method: str) -> PrincipalAxes:
    """The three methods have the same axes, and differ in the inertias that they give them."""
    p, q = burt / burt.sum(), len(sizes)
    residuals = _standardized_residuals(p)
    values, vectors = np.linalg.eigh(residuals)
    kept = np.flatnonzero(values > NEGLIGIBLE + (1 / q if method == "adjusted" else 0))[::-1]
    vectors, ties = _oriented(vectors[:, kept], values[kept])
    if method == "indicator":
        inertias, points = values[kept], residuals.diagonal().copy()
    elif method == "burt":
        inertias, points = values[kept] ** 2, (residuals**2).sum(axis=1)
    else:
        # A factor's table with itself says nothing of association, so its inertia is left out.
        factor = np.repeat(np.arange(q), sizes)
        inertias = (q / (q - 1) * (values[kept] - 1 / q)) ** 2
        points = q / (q - 1) * (residuals**2).sum(axis=1, where=factor[:, None] != factor)
    total = float(points.sum()) if kept.size else 0.0
    separated = bool(values[-1] > 1 - NEGLIGIBLE)
    return PrincipalAxes(p.sum(axis=1), vectors, inertias, points, total, ties, separated)


def _oriented(vectors: Floats, values: Floats) -> tuple[Floats, list[range]]:
    """Axes that do not depend on the linear algebra library, and the runs that are tied.

    Each axis points at the level that contributes most to it, or the first of several. That fixes
    its sign and, among axes of equal inertia, their rotation too.
    """
    starts = [0, *(np.flatnonzero(-np.diff(values) > NEGLIGIBLE) + 1)]
    runs = [range(a, b) for a, b in zip(starts, [*starts[1:], len(values)], strict=True)]
    oriented = np.empty_like(vectors)
    for run in runs:
        rest = vectors[:, run]
        for axis in run:
            lengths = np.linalg.norm(rest, axis=1)
            point = np.argmax(lengths > lengths.max() * (1 - 1e-8))
            direction = rest[point] / lengths[point]
            oriented[:, axis] = rest @ direction
            rest -= np.outer(oriented[:, axis], direction)
    return oriented, [run for run in runs if len(run) > 1]
