"""From the columns as written to columns that are safe to compute with.

Aliased columns are found here, in order, as R finds them: a column goes if those before it span
it. The coefficients as written are β = Tγ, where γ belongs to the working design.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import lapack, qr, solve_triangular

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.designs.base import Design, blocks
from loglin.engine.designs.block import BlockDesign
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.pattern import PatternDesign
from loglin.engine.designs.span import Span, check_parameters, echelon, zero_rounding_errors
from loglin.engine.designs.table import TableDesign
from loglin.engine.solvers.threads import suitable_threads

Rows = Callable[[Indices], Floats]
"""Gives some rows of a matrix."""

_ALIASED = 1e-11
"""A column is aliased if less than this share of its length is its own. R's glm does the same."""
_SAMPLE_PAYS_FROM, _EVERY = 100, 10
"""Beside so many columns, the rank is first tried on every tenth level of an eliminated factor."""


@dataclass(frozen=True)
class Basis:
    span: Span
    """The working design."""
    transform: Any
    """T; None for the identity. With an eliminated factor, this and `aliases` are sparse."""
    aliased: Indices
    aliases: Any
    """p × aliased: the combinations of the columns as written that vanish."""
    written: FactorDesign | None = None
    """With an eliminated factor, the design as written."""

    def working(self, functions: Any) -> Any:
        """Rows that are linear functions of β, as functions of γ."""
        return functions if self.transform is None else functions @ self.transform

    def not_estimable(self, functions: Any, as_reported: bool) -> Mask:
        """The rows that change with a combination that vanishes.

        `as_reported` takes the coefficients beside an aliased one at face value.
        """
        rounding = 1e-7 * (abs(functions) @ abs(self.aliases))
        changing = (abs(functions @ self.aliases) > rounding).sum(axis=1) > 0
        return changing & functions[:, self.aliased].any(axis=1) if as_reported else changing

    def select(self, columns: Indices) -> "Basis":
        """That of some columns, where T only scales and none is aliased."""
        assert self.transform is not None and not self.aliased.size
        span = Span(self.span.design.select(columns), len(columns))
        transform = self.transform[np.ix_(columns, columns)]
        return Basis(span, transform, self.aliased, self.aliases[columns])


def working_basis(design: Design) -> Basis:
    width = design.shape[1]
    if isinstance(design, FactorDesign):
        with suitable_threads(design):
            return _factor_basis(design)
    if isinstance(design, BlockDesign) and design.cells is None and width:
        return _block_basis(design)
    if isinstance(design, MatrixDesign | PatternDesign | BlockDesign) and width:
        with suitable_threads(design):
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
    scale, width = _scale(design.magnitudes()), design.shape[1]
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

    kept, aliases, inverse = _dependencies(design.rows, design.shape[0], gram, lengths)
    working: Design = design.select(kept)
    transform = transform[:, kept]
    if inverse is not None:
        working, transform = (
            _orthogonal(working.rows, design.shape[0], inverse),
            transform @ inverse,
        )
    aliased = np.delete(np.arange(width), kept)
    return Basis(Span(working, kept.size), transform, aliased, scale[:, None] * aliases)


def _factor_basis(written: FactorDesign) -> Basis:
    """The working design has an indicator for each level that occurs, and then other columns.

    They are those that vary within the levels. Which of the columns as written count as aliased
    is then settled in their own order, so that it may well be a level that goes.
    """
    from scipy import sparse

    check_parameters(written, "The model")
    scale = _scale(written.rest.magnitudes())
    design, to_written = _levels_first(replace(written, rest=written.rest.scaled(scale)))
    design, transform, aliases = _varying_within_levels(design, to_written)
    aliases, _, aliased = echelon(aliases)
    aliases, transform = sparse.csr_array(aliases), sparse.csr_array(transform)
    transform = transform - aliases @ transform[aliased]
    unit = sparse.csc_array(sparse.identity(written.shape[1]))
    scaling = sparse.csr_array(unit * written.join(np.ones(written.levels), scale))
    return Basis(
        Span(design, design.shape[1]),
        scaling @ transform,
        np.union1d(aliased, written.absent),
        scaling @ sparse.csr_array(sparse.hstack([aliases, unit[:, written.absent]])),
        written,
    )


def _levels_first(written: FactorDesign) -> tuple[FactorDesign, Any]:
    """The same span with the levels first, and the sparse map to the coefficients as written.

    The reference level's indicator takes the intercept's place, so that it too is eliminated.
    """
    from scipy import sparse

    height, width = written.shape
    columns = np.delete(np.arange(width), written.absent)
    design = written.select(columns)
    levels, others = design.split(columns)
    unit = sparse.csc_array(sparse.identity(width))
    sums, largest = design.rest.rmatvec(np.ones(height)), design.rest.magnitudes()
    constant = np.flatnonzero((sums == height) & (largest == 1))
    if not constant.size or not (design.codes == design.levels).any():
        return replace(design, start=0), unit[:, np.concatenate([levels, others])]
    reference = np.zeros((width, 1))
    reference[levels], reference[others[constant[0]]] = -1, 1
    varying = np.delete(np.arange(len(others)), constant[0])
    parts = [unit[:, levels], sparse.csc_array(reference), unit[:, others[varying]]]
    design = FactorDesign(design.codes, design.levels + 1, design.rest.select(varying))
    return design, sparse.csc_array(sparse.hstack(parts))


def _varying_within_levels(
    design: FactorDesign, transform: Any
) -> tuple[FactorDesign, Any, Floats]:
    """The design with independent columns, its transform, and the combinations that vanish."""
    from scipy import sparse

    height, rest, codes = design.shape[0], design.rest, design.codes
    if _some_levels_show_full_rank(design):
        return design, transform, np.empty((transform.shape[0], 0))
    _, _, schur, diagonal = design.eliminated(np.ones(height))
    if _well_conditioned(schur, np.sqrt(diagonal)):
        return design, transform, np.empty((transform.shape[0], 0))

    # Differences from one row of each level are exactly 0 where a column is constant in it.
    example = np.zeros(design.levels + 1, np.intp)
    example[codes] = np.arange(height)
    origins = rest.rows(example)
    origins[-1] = 0

    def within(rows: Indices) -> Floats:
        return rest.rows(rows) - origins[codes[rows]]

    kept, null, inverse = _dependencies(within, height, schur, np.sqrt(diagonal))
    aliases = zero_rounding_errors(transform @ design.join(-origins[:-1] @ null, null))
    columns = np.concatenate([np.arange(design.levels), design.levels + kept])
    transform = transform[:, columns]
    if inverse is None:
        return design.select(columns), transform, aliases
    mixed = transform @ design.join(-origins[:-1, kept] @ inverse, inverse)
    transform = sparse.hstack([transform[:, : design.levels], sparse.csr_array(mixed)])
    orthogonal = _orthogonal(lambda rows: within(rows)[:, kept], height, inverse)
    return replace(design, rest=orthogonal), transform, aliases


def _some_levels_show_full_rank(design: FactorDesign) -> bool:
    """More levels can only add to the variation within them, and no scaled entry exceeds √2."""
    width = design.rest.shape[1]
    if width < _SAMPLE_PAYS_FROM:
        return False
    rows = np.flatnonzero((design.codes % _EVERY == 0) & (design.codes < design.levels))
    levels = math.ceil(design.levels / _EVERY)
    part = FactorDesign(design.codes[rows] // _EVERY, levels, design.rest.take(rows))
    longest = np.full(width, np.sqrt(2 * design.shape[0]))
    return _well_conditioned(part.eliminated(np.ones(len(rows))).schur, longest)


def _scale(largest: Floats) -> Floats:
    """Powers of two, which change no digit, that bring each column's largest entry near 1."""
    return np.exp2(-np.round(np.log2(np.where(largest > 0, largest, 1))))


def _dependencies(
    rows: Rows, height: int, gram: Floats, lengths: Floats
) -> tuple[Indices, Floats, Floats | None]:
    """The columns to keep, the combinations that vanish, and a matrix to orthogonalise those kept.

    The last is None unless XᵀWX would lose every digit, as with year, year² and year³.
    """
    triangle = _triangle(rows, height, len(lengths))
    kept = _independent_columns(triangle, lengths)
    aliased = np.delete(np.arange(len(lengths)), kept)
    aliases, inverse = np.eye(len(lengths))[:, aliased], None
    if kept.size:
        rotation, square = qr(triangle[:, kept], mode="economic")
        aliases[kept] = -solve_triangular(square, rotation.T @ triangle[:, aliased])
        if not _well_conditioned(gram[np.ix_(kept, kept)], lengths[kept]):
            inverse = solve_triangular(square, np.eye(kept.size)) * np.sqrt(height)
    return kept, zero_rounding_errors(aliases), inverse


def _orthogonal(rows: Rows, height: int, inverse: Floats) -> MatrixDesign:
    check_limit("entries", height * len(inverse), "The model matrix", "Centre covariates")
    matrix = np.empty((height, len(inverse)))
    for block in blocks(height, len(inverse)):
        matrix[block] = rows(np.arange(*block.indices(height))) @ inverse
    return MatrixDesign(matrix)


def _well_conditioned(gram: Floats, lengths: Floats) -> bool:
    """Whether a thousandth of each column's length, at least, is its own."""
    if not lengths.size or not lengths.all():
        return not lengths.size
    factor, failed = lapack.dpotrf(gram / lengths / lengths[:, None])
    return not failed and bool(factor.diagonal().min() > 1e-3)


def _triangle(rows: Rows, height: int, width: int) -> Floats:
    """R of the QR factorisation, a block of rows at a time."""
    triangle = np.empty((0, width))
    for block in blocks(height, min(width, 256)):
        more = rows(np.arange(*block.indices(height)))
        triangle = qr(np.vstack([triangle, more]), mode="r")[0][:width]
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
