"""One basis for the coefficients of several linear predictors that share none."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from loglin.engine.designs.base import Design
from loglin.engine.designs.basis import Basis, working_basis
from loglin.engine.designs.matrix import dense
from loglin.engine.designs.span import Span
from loglin.engine.designs.stacked import Part, StackedDesign


def joint_basis(designs: Sequence[Design]) -> tuple[Basis, StackedDesign]:
    """For the coefficients of each design in turn; and the working design, with a part for each."""
    bases = [working_basis(design) for design in designs]
    starts = np.cumsum([0, *(basis.span.rank for basis in bases)])
    written = np.cumsum([0, *(design.shape[1] for design in designs)])
    parts = tuple(
        Part(basis.span.independent, start + np.arange(basis.span.rank))
        for basis, start in zip(bases, starts, strict=False)
    )
    transforms = (
        dense(basis.working(np.eye(design.shape[1])))[:, basis.span.kept]
        for basis, design in zip(bases, designs, strict=True)
    )
    stacked = StackedDesign(parts, int(starts[-1]))
    joint = Basis(
        Span(stacked, stacked.width),
        block_diag(*transforms),
        np.concatenate([start + b.aliased for b, start in zip(bases, written, strict=False)]),
        block_diag(*(dense(basis.aliases) for basis in bases)),
    )
    return joint, stacked
