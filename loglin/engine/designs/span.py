"""Ranks, null spaces and elimination."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack, solve_triangular

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design
from loglin.engine.designs.block import BlockDesign
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.pattern import PatternDesign

NEGLIGIBLE = 1e-8
"""An entry this small, beside the others in its column, is rounding error and stands for 0."""

RANK_PURPOSE = "Finding the degrees of freedom of a model with zeros"
_PIVOT, _ACCURATE = 1e-11, 1e-13
_NONE = np.empty(0, np.intp)
_SAMPLE_PER_COLUMN, _LEAST_SAMPLE = 120, 4_000
_SHORTEST_RUN, _LONGEST_RUN = 4, 16


def factorised_width(design: Design) -> int:
    """The size of the matrix that a fit must factorise."""
    return design.rest.shape[1] if isinstance(design, FactorDesign) else design.shape[1]


def check_parameters(design: Design, purpose: str) -> None:
    check_limit("parameters", factorised_width(design), purpose, "Use fewer terms, or merge levels")


def null_space(design: Design, weights: Floats | None = None) -> Floats:
    """A p × k basis of the β for which Xβ = 0, in the rows that have weight.

    It leaves out the unit vector of each level of an eliminated factor that has no such row.
    """
    check_parameters(design, RANK_PURPOSE)
    weights = np.ones(design.shape[0]) if weights is None else weights
    if isinstance(design, FactorDesign):
        _, means, schur, diagonal = design.eliminated(weights)

        def times_schur(v: Floats) -> Floats:
            eta = design.matvec(design.join(-means @ v, v))
            of_levels, of_rest = design.split(design.rmatvec(weights * eta))
            return of_rest - means.T @ of_levels

        of_rest = _null_vectors(schur, diagonal, times_schur)
        return design.join(zero_rounding_errors(-means @ of_rest), of_rest)
    gram = design.gram(weights)
    return _null_vectors(
        gram, gram.diagonal(), lambda v: design.rmatvec(weights * design.matvec(v))
    )


def _null_vectors(gram: Floats, diagonal: Floats, product: Callable[[Floats], Floats]) -> Floats:
    """`diagonal` holds the squared lengths of the columns. `gram` is overwritten.

    `product` multiplies a vector by `gram`, by way of X. Forming XᵀWX squares the condition number,
    and a linear program takes the errors that follow for directions that move rows. One step of
    iterative refinement removes them.
    """
    size = len(gram)
    if size == 0:
        return np.empty((0, 0))
    # Every design has entries of order 1, so a smaller column than this is a column of zeros.
    scale = 1 / np.sqrt(np.where(diagonal > 1e-20, diagonal, 1.0))
    gram *= scale
    gram *= scale[:, None]
    if gram.diagonal().max() < _PIVOT:
        return np.eye(size)
    factor, order, rank, _ = lapack.dpstrf(gram.T, tol=_PIVOT, overwrite_a=True)
    basis = np.zeros((size, size - rank))
    if rank < size:
        pivots, upper = order[:rank] - 1, np.asfortranarray(factor[:rank, :rank])
        basis[pivots] = -solve_triangular(upper, factor[:rank, rank:])
        basis[order[rank:] - 1] = np.eye(size - rank)

        def errors(vectors: Floats) -> Floats:
            residuals = np.column_stack([scale * product(scale * v) for v in vectors.T])
            return lapack.dpotrs(upper, residuals[pivots])[0]

        mixture = basis @ np.cos(np.arange(size - rank))[:, None]
        if np.abs(errors(mixture)).max() > _ACCURATE * np.abs(mixture).max():
            basis[pivots] -= errors(basis)
    basis *= scale[:, None]
    return zero_rounding_errors(basis / np.abs(basis).max(axis=0))


def zero_rounding_errors(matrix: Floats) -> Floats:
    """Set to 0, in place, the rounding errors in a matrix whose entries are of order 1."""
    matrix[np.abs(matrix) < NEGLIGIBLE] = 0
    return matrix


def echelon(matrix: Floats, weights: Floats | None = None) -> tuple[Floats, Floats, Indices]:
    """Combine columns until each has a row of its own, its pivot, where it is 1 and the rest 0.

    The pivot is the column's largest entry times `weights`; with no weights, its last nonzero.
    Returns the new matrix, the T for which it is `matrix @ T`, and the pivots (-1 for a column
    that became 0).
    """
    height, width = matrix.shape
    work = np.hstack([matrix.T, np.eye(width)])
    pivots = np.full(width, -1, np.intp)
    for j, column in enumerate(work):
        size = np.abs(zero_rounding_errors(column[:height]))
        if not size.any():
            continue
        pivots[j] = row = np.flatnonzero(size)[-1] if weights is None else (size * weights).argmax()
        column /= column[row]
        others, entries = np.flatnonzero(work[:, row]), np.flatnonzero(column)
        others = others[others != j]
        work[np.ix_(others, entries)] -= np.outer(work[others, row], column[entries])
    return zero_rounding_errors(work[:, :height]).T, work[:, height:].T, pivots


@dataclass(frozen=True)
class Span:
    """The column space of a design. What is not already known is worked out on first use."""

    design: Design
    known_rank: int | None = None

    @cached_property
    def null(self) -> Floats:
        width = self.design.shape[1]
        return np.empty((width, 0)) if self.known_rank == width else null_space(self.design)

    @property
    def absent(self) -> Indices:
        """The columns of an eliminated factor that are 0, which `null` leaves out."""
        return self.design.absent if isinstance(self.design, FactorDesign) else _NONE

    @property
    def rank(self) -> int:
        if self.known_rank is None:
            return self.design.shape[1] - self.null.shape[1] - len(self.absent)
        return self.known_rank

    @cached_property
    def kept(self) -> Indices:
        """Columns that span the rest: each that is no combination of those before it."""
        everything = np.arange(self.design.shape[1])
        if self.rank == len(everything):
            return everything
        return np.delete(everything, np.concatenate([echelon(self.null)[2], self.absent]))

    @cached_property
    def independent(self) -> Design:
        return self.design if self.rank == self.design.shape[1] else self.design.select(self.kept)

    @cached_property
    def sample(self) -> tuple[Indices, Design] | None:
        """Some of a regression's many rows, and their design; None if all cost little more.

        One is drawn from each run of rows, so neither sorting nor a period can bias the sample.
        """
        design = self.design
        complete = isinstance(design, BlockDesign) and design.cells is None
        base = design.base if isinstance(design, BlockDesign) and complete else design
        height, width = base.shape[0], design.shape[1]
        run = min(height // max(_SAMPLE_PER_COLUMN * width, _LEAST_SAMPLE), _LONGEST_RUN)
        if run < _SHORTEST_RUN or not (complete or isinstance(design, PatternDesign)):
            return None
        rows = np.arange(height // run) * run
        rows += np.random.default_rng(0).integers(run, size=len(rows))
        if (each := design.shape[0] // height) > 1:  # A unit's rows stay together.
            rows = (each * rows[:, None] + np.arange(each)).ravel()
        return rows, self.design.take(rows)
