"""The information matrix XᵀWX, factorised.

When the weights run from 1e-3 to 1e12, XᵀWX as written is singular to working precision, and the
score of a light cell is lost in the rounding of the heavy ones. The cure is a change of columns
(Peters and Wilkinson, 1970): eliminate on the heaviest rows first, so that the columns that
belong to light rows are exactly 0 in the heavy ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from loglin._limits import limits
from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design, blocks
from loglin.engine.designs.factor import Elimination, FactorDesign
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import check_parameters, echelon, factorised_width
from loglin.engine.families.base import Family
from loglin.engine.solvers.roots import FactorRoot, Root, diagonal_matrix
from loglin.errors import ConvergenceError

_ILL_CONDITIONED = 1e-9
_SINGULAR = 1e-14
"""Reciprocal condition numbers: below the first, change columns; below the second, give up."""
_MOST_TO_RECOMBINE = 2**25


@dataclass(frozen=True)
class Information:
    """TᵀXᵀWXT = S⁻¹UᵀUS⁻¹, where `design` is XT, `factor` is U and `scale` is S."""

    design: Design
    transform: Floats | None
    factor: Floats
    scale: Floats
    condition: float

    @classmethod
    def of(
        cls,
        design: Design,
        family: Family,
        weights: Floats,
        previous: "Information | None" = None,
        recombine: bool = True,
    ) -> "Information":
        """Factorise, for a design of full rank. A `previous` change of columns is tried first."""
        check_parameters(design, "The information matrix")
        working, transform = (previous.design, previous.transform) if previous else (design, None)
        found: Information
        if isinstance(working, FactorDesign):
            found = FactorInformation.eliminating(working, weights)
        else:
            found = cls._factorised(working, transform, family.information(working, weights))
        height, width = design.shape
        if (
            found.condition < _ILL_CONDITIONED
            and recombine
            and height * width <= _MOST_TO_RECOMBINE
        ):
            matrix, transform, _ = echelon(design.rows(np.arange(height)), np.sqrt(weights))
            working = MatrixDesign(matrix)
            found = cls._factorised(working, transform, family.information(working, weights))
        if not found.condition >= (_SINGULAR if recombine else _ILL_CONDITIONED):
            raise ConvergenceError(
                "The fit failed: the fitted values differ so much in size that the information "
                "matrix is singular. Use a simpler model, or merge the rarest levels."
            )
        return found

    @classmethod
    def _factorised(
        cls,
        design: Design,
        transform: Floats | None,
        matrix: Floats,
        diagonal: Floats | None = None,
    ) -> "Information":
        """A Schur complement is judged against the `diagonal` that it was subtracted from."""
        diagonal = matrix.diagonal() if diagonal is None else diagonal
        if not matrix.size or not (diagonal.min() > 0 and np.isfinite(diagonal.max())):
            return cls(design, transform, matrix, diagonal, 0.0 if matrix.size else 1.0)
        scale = 1 / np.sqrt(diagonal)
        matrix *= scale
        matrix *= scale[:, None]
        norm = max(lapack.dlange("1", matrix.T), 1.0)
        factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
        condition = 0.0 if failed else lapack.dpocon(factor, norm)[0]
        return cls(design, transform, factor, scale, condition)

    def solve(self, scores: Floats) -> tuple[Floats, Floats]:
        """β = (XᵀWX)⁻¹Xᵀu for the rows' scores u, and Xβ."""
        if not self.design.shape[1]:
            return self.scale, np.zeros_like(scores)
        step = self._inverse_times(self.design.rmatvec(scores))
        return step if self.transform is None else self.transform @ step, self.design.matvec(step)

    def restricted(
        self, design: Design, columns: Indices, beta: Floats
    ) -> tuple["Information", Floats]:
        """That of `design`, which is some `columns`; and their coefficients nearest to `beta`."""
        assert self.transform is None
        upper = self.factor / self.scale
        part = self._factorised(design, None, upper[:, columns].T @ upper[:, columns])
        return part, part._inverse_times(upper[:, columns].T @ (upper @ beta))

    def _inverse_times(self, v: Floats) -> Floats:
        return self.scale * lapack.dpotrs(self.factor, self.scale * v)[0] if v.size else v

    @cached_property
    def _root(self) -> Floats:
        return (
            self.scale[:, None] * lapack.dtrtri(self.factor)[0] if self.scale.size else self.factor
        )

    @property
    def root(self) -> Root:
        """R with RRᵀ = (XᵀWX)⁻¹. Variances found from it are sums of squares, and cannot cancel."""
        return self._root if self.transform is None else self.transform @ self._root

    def leverage(self, family: Family, weights: Floats) -> Floats:
        return np.clip(family.leverage(self.design, weights, self._root @ self._root.T), 0, 1)


@dataclass(frozen=True)
class FactorInformation(Information):
    """That of a working `FactorDesign`. It is the Schur complement that is factorised."""

    design: FactorDesign
    elimination: Elimination

    @classmethod
    def eliminating(cls, design: FactorDesign, weights: Floats) -> "FactorInformation":
        totals, _, schur, diagonal = elimination = design.eliminated(weights)
        rest = Information._factorised(design.rest, None, schur.copy(), diagonal)
        condition = rest.condition if ((totals > 0) & (totals < np.inf)).all() else 0.0
        return cls(design, None, rest.factor, rest.scale, condition, elimination)

    def _inverse_times(self, v: Floats) -> Floats:
        totals, means, *_ = self.elimination
        of_levels, of_rest = self.design.split(v)
        step = super()._inverse_times(of_rest - of_levels @ means)
        return self.design.join(of_levels / totals - means @ step, step)

    @cached_property
    def root(self) -> FactorRoot:
        totals, means, *_ = self.elimination
        width = self.design.shape[1]
        return FactorRoot(
            diagonal_matrix(totals**-0.5, (width, width)),
            np.ascontiguousarray(self.design.join(means @ -self._root, self._root)),
        )

    def leverage(self, family: Family, weights: Floats) -> Floats:
        rows, errors = np.arange(len(weights)), np.empty(len(weights))
        for block in blocks(len(rows), len(self.scale)):
            errors[block] = self.root.of(self.design.sparse_rows(rows[block])).standard_errors()
        return np.clip(weights * errors**2, 0, 1)


def too_wide(design: Design) -> bool:
    """Whether XᵀWX is too large to form."""
    return factorised_width(design) > limits.parameters


def conjugate_gradients(design: Design, weights: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """As `Information.solve`, for a 0/1 design that is too wide. Any rank will do."""
    from scipy.sparse.linalg import LinearOperator, cg

    shape = (design.shape[1],) * 2
    diagonal = design.rmatvec(weights)
    inverse = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
    product = LinearOperator(
        shape, lambda b: design.rmatvec(weights * design.matvec(b)), dtype=float
    )
    preconditioner = LinearOperator(shape, lambda b: inverse * b, dtype=float)
    # Without full rank, the rounding in Xᵀu lies partly where no step can reach it.
    rounding = 1e-14 * np.linalg.norm(design.rmatvec(np.abs(scores)))
    step, failed = cg(
        product, design.rmatvec(scores), rtol=1e-8, atol=rounding, maxiter=5000, M=preconditioner
    )
    if failed:
        raise ConvergenceError(
            f"The fit failed: its {shape[0]:,} equations could not be solved without forming "
            "them. Use a simpler model, or raise loglin.limits.parameters."
        )
    return step, design.matvec(step)
