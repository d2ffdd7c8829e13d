"""A maximum on the edge of the range that a log or identity link allows.

The expected information of a row on the edge is infinite. In that limit the row is fitted exactly
and the others move only `along` the edge, which gives the df and the leverages. Standard
errors found so would take the row's η as known, and their intervals would cover far less often than
they claim. They come instead from the observed information of the other rows, with no constraint.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.boundary.facial_set import most_moved, row_hashes
from loglin.engine.designs.base import Design, times
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import NEGLIGIBLE, Span, null_space, zero_rounding_errors
from loglin.engine.families.base import Edges, Family

_NO_FORCE = 1e-6
"""A multiplier below this share of its row's score stands for 0."""


@dataclass(frozen=True)
class Edge:
    """Which rows of the facial set are on the edge."""

    span: Span
    edges: Edges
    rows: Mask

    @classmethod
    def of(cls, span: Span, family: Family, eta: Floats) -> "Edge | None":
        """None if no row is on it."""
        if not (edges := family.edges):
            return None
        rows = (edges.signs != 0) & (eta == edges.reachable)
        return cls(span, edges, rows) if rows.any() else None

    @cached_property
    def inside(self) -> Indices:
        return np.flatnonzero(~self.rows)

    @cached_property
    def held(self) -> Span:
        """The design of the rows on the edge."""
        return Span(self.span.design.take(np.flatnonzero(self.rows)))

    def along(self) -> Span:
        """On the rows `inside`, the part of the model that leaves the rows on the edge there."""
        design = self.span.independent
        null, inside = null_space(design, self.rows.astype(np.float64)), design.take(self.inside)
        size = len(self.inside) * null.shape[1]
        check_limit("entries", size, "A fit at the edge", "Use fewer terms, or the default link")
        rest = MatrixDesign(np.empty((len(self.inside), null.shape[1])))
        for column, direction in zip(rest.matrix.T, null.T, strict=True):
            column[:] = inside.matvec(direction)
        if not isinstance(design, FactorDesign):
            return Span(rest, null.shape[1])
        free = design.by_level(self.rows.astype(np.float64)) == 0
        renumbered = np.append(np.where(free, free.cumsum() - 1, free.sum()), free.sum())
        reduced = FactorDesign(renumbered[design.codes[self.inside]], int(free.sum()), rest)
        return Span(reduced, reduced.shape[1])

    @cached_property
    def curved(self) -> Indices:
        """The rows inside that have any observed information."""
        return np.flatnonzero(self.edges.signs == 0) if self.edges.linear else self.inside

    @cached_property
    def informative(self) -> Span:
        """Their design."""
        return Span(self.span.design.take(self.curved))

    @cached_property
    def with_errors(self) -> Indices:
        """The rows inside whose η the `curved` rows determine."""
        design, span = self.span.design, self.informative
        absent = np.zeros(design.shape[1])
        absent[span.absent] = 1
        known = (row_hashes(design, span.null) == 0) & (design.matvec(absent) == 0)
        return np.flatnonzero(known & ~self.rows)

    def has_errors(self, functions: Any) -> Mask:
        """Which linear functions of β, dense or sparse rows, the `curved` rows determine."""
        span = self.informative
        lost = np.abs(functions @ span.null).sum(axis=1)
        lost += abs(functions[:, span.absent]).sum(axis=1)
        return lost <= NEGLIGIBLE * abs(functions).sum(axis=1)


def tied_directions(span: Span, family: Family, eta: Floats, multipliers: Floats | None) -> Floats:
    """Columns that span the changes in β after which the likelihood is still at its maximum.

    Such a change moves no row whose log-likelihood is curved, nor one that has a multiplier, and
    moves any other row on the edge only inwards.
    """
    edges, design = family.edges, span.independent
    if not edges or not edges.linear or not edges.signs.any():
        return np.empty((span.design.shape[1], 0))
    still = edges.signs == 0
    if multipliers is not None:
        still |= np.abs(multipliers) > _NO_FORCE * np.abs(family.derivatives(eta)[0])
    null = null_space(design, still.astype(np.float64))
    if null.size and (loose := np.flatnonzero(~still & (eta == edges.reachable))).size:
        still[loose[~_can_leave(design, null, loose, edges)]] = True
        null = null_space(design, still.astype(np.float64))
    directions = np.zeros((span.design.shape[1], null.shape[1]))
    directions[span.kept] = null
    return directions


def _can_leave(design: Design, null: Floats, rows: Indices, edges: Edges) -> Mask:
    inwards = -edges.signs[rows, None] * zero_rounding_errors(times(design, null, rows))
    distinct, which = np.unique(inwards.round(10), axis=0, return_inverse=True)
    return most_moved(distinct)[0][which.ravel()]


def farthest_shift(design: Design, offset: Any, direction: Floats, family: Family) -> float:
    """The largest t, up to 1, for which some Xβ + `offset` + t `direction` is in the range.

    It is a linear program, which rows join as they are broken. NaN if it has no solution.
    """
    from scipy.optimize import linprog

    edges, (height, width) = family.edges, design.shape
    assert edges
    unit = np.abs(direction).max()  # so that the program's tolerances suit any size of η
    slope, offset = direction / unit, np.broadcast_to(offset, height)
    slacks = np.stack([offset - edges.low, edges.high - offset]) / unit
    used, found = np.zeros((2, height), bool), np.append(np.zeros(width), 1.0)
    while True:
        change = design.matvec(found[:-1]) + found[-1] * slope
        left = np.where(used, 0, slacks + np.stack([change, -change])).ravel()
        worst = np.argsort(left)[: 50 + 4 * width]
        if left[worst[0]] > -1e-12:
            return float(found[-1])
        used.flat[worst[left[worst] < 0]] = True
        side, rows = np.nonzero(used)
        matrix = (2 * side - 1)[:, None] * np.column_stack([design.rows(rows), slope[rows]])
        bounds = [(None, None)] * width + [(None, 1)]
        solved = linprog(np.append(np.zeros(width), -1), matrix, slacks[used], bounds=bounds)
        if not solved.success:
            return np.nan
        found = solved.x
