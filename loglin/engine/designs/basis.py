"""From the columns as written to columns that are safe to compute with.

Aliased columns are found here, in order, as R finds them: a column goes if those before it span
it. The coefficients as written are β = Tγ, where γ belongs to the working design.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack, qr, solve_triangular

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design, blocks, times
from loglin.engine.designs.block import BlockDesign
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.pattern import PatternDesign
from loglin.engine.designs.span import Span, check_parameters, echelon, zero_rounding_errors
from loglin.engine.designs.table import TableDesign

_ALIASED = 1e-11
"""A column is aliased if less than this share of its length is its own. R's glm does the same."""


@dataclass(frozen=True)
class Basis:
    span: Span
    """The working design."""
    transform: Floats | None
    """T; None for the identity."""
    aliased: Indices
    aliases: Floats
    """p × aliased: the combinations of the columns as written that vanish."""

    def working(self, functions: Floats) -> Floats:
        """Rows that are linear functions of β, as functions of γ."""
        return functions if self.transform is None else functions @ self.transform

    def select(self, columns: Indices) -> "Basis":
        """That of some columns, where T only scales and none is aliased."""
        assert self.transform is not None and not self.aliased.size
        span = Span(self.span.design.select(columns), len(columns))
        transform = self.transform[np.ix_(columns, columns)]
        return Basis(span, transform, self.aliased, self.aliases[columns])


def working_basis(design: Design) -> Basis:
    width = design.shape[1]
    if isinstance(design, BlockDesign) and design.cells is None and width:
        return _block_basis(design)
    if isinstance(design, MatrixDesign | PatternDesign | BlockDesign) and width:
        return _matrix_basis(design)
    complete = not isinstance(design, TableDesign) or design.cells is None
    span = Span(design, width if complete else None)
    if span.rank == width:
        return Basis(span, None, np.empty(0, np.intp), span.null)
    # The table design keeps its aliased columns, and with them its margins; T sets them to 0.
    aliases, _, aliased = echelon(span.null)
    transform = np.eye(width)
    transform[:, aliased] -= aliases
    return Basis(span, transform, np.sort(aliased), aliases)


def _block_basis(design: BlockDesign) -> Basis:
    """Where every unit has all its rows, a basis for the covariates serves each block."""
    base = working_basis(design.base)
    assert base.transform is not None
    lost = np.isin(design.column, base.aliased)
    earlier = np.searchsorted(base.aliased, design.column)
    block, column = design.block[~lost], (design.column - earlier)[~lost]
    return Basis(
        Span(replace(design, base=base.span.design, block=block, column=column), len(block)),
        design.lifted(base.transform, block, column),
        np.flatnonzero(lost),
        design.lifted(base.aliases, design.block[lost], earlier[lost]),
    )


def _matrix_basis(design: MatrixDesign | PatternDesign | BlockDesign) -> Basis:
    check_parameters(design, "The model")
    largest, width = design.magnitudes(), design.shape[1]
    # Powers of two change no digit.
    scale = np.exp2(-np.round(np.log2(np.where(largest > 0, largest, 1))))
    if (scale != 1).any():
        design = design.scaled(scale)
    transform = np.diag(scale)

    whole = Basis(Span(design, width), transform, np.empty(0, np.intp), np.empty((width, 0)))
    if sample := whole.span.sample:
        # More rows can only lengthen each column's own part, and no scaled entry exceeds √2.
        longest = np.full(width, np.sqrt(2 * design.shape[0]))
        if _well_conditioned(sample[1].gram(np.ones(len(sample[0]))), longest):
            return whole
    gram = design.gram(np.ones(design.shape[0]))
    lengths = np.sqrt(gram.diagonal())
    if _well_conditioned(gram, lengths):
        return whole

    triangle = _triangle(design)
    kept = _independent_columns(triangle, lengths)
    aliased = np.delete(np.arange(width), kept)
    aliases = np.eye(width)[:, aliased]
    if kept.size:
        rotation, square = qr(triangle[:, kept], mode="economic")
        aliases[kept] = -solve_triangular(square, rotation.T @ triangle[:, aliased])
    aliases = scale[:, None] * zero_rounding_errors(aliases)
    design, transform = design.select(kept), transform[:, kept]
    if kept.size and not _well_conditioned(gram[np.ix_(kept, kept)], lengths[kept]):
        # Such as year, year² and year³: XᵀWX would lose every digit, so orthogonalise.
        check_limit("entries", design.shape[0] * kept.size, "The model matrix", "Centre covariates")
        inverse = solve_triangular(square, np.eye(kept.size)) * np.sqrt(design.shape[0])
        design, transform = MatrixDesign(times(design, inverse)), transform @ inverse
    return Basis(Span(design, kept.size), transform, aliased, aliases)


def _well_conditioned(gram: Floats, lengths: Floats) -> bool:
    """Whether a thousandth of each column's length, at least, is its own."""
    if not lengths.all():
        return False
    factor, failed = lapack.dpotrf(gram / lengths / lengths[:, None])
    return not failed and bool(factor.diagonal().min() > 1e-3)


def _triangle(design: Design) -> Floats:
    """R of the QR factorisation, a block of rows at a time."""
    height, width = design.shape
    triangle = np.empty((0, width))
    for block in blocks(height, min(width, 256)):
        rows = design.rows(np.arange(*block.indices(height)))
        triangle = qr(np.vstack([triangle, rows]), mode="r")[0][:width]
    return triangle


def _independent_columns(triangle: Floats, lengths: Floats) -> Indices:
    """Gram-Schmidt, twice over for accuracy, that passes by the columns already spanned."""
    found = np.empty((len(lengths), len(triangle)))
    kept: list[int] = []
    for j, column in enumerate(triangle.T):
        so_far = found[: len(kept)]
        for _ in range(2):
            column = column - (so_far @ column) @ so_far
        if (own := np.linalg.norm(column)) > _ALIASED * lengths[j]:
            found[len(kept)] = column / own
            kept.append(j)
    return np.array(kept, np.intp)
