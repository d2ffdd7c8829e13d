"""The covariance of β in a family whose dispersion is not orthogonal to it."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from loglin.engine.arrays import Floats
from loglin.engine.designs.base import Design
from loglin.engine.families.base import JointInformation
from loglin.errors import ConvergenceError


class JointCovariance(NamedTuple):
    root: Floats
    """R with RRᵀ the block of the inverse information that belongs to β."""
    explained: float
    """The part of the dispersion's information that β accounts for."""


def joint_covariance(design: Design, joint: JointInformation) -> JointCovariance:
    """For a design of full rank. It inverts the Schur complement XᵀWX - ccᵀ/i."""
    if not design.shape[1]:
        return JointCovariance(np.empty((0, 0)), 0.0)
    cross = design.rmatvec(joint.cross)
    # A design's Gram matrix takes the roots of its weights.
    matrix = design.gram(np.maximum(joint.weights, 0)) - design.gram(np.maximum(-joint.weights, 0))
    factor, failed = lapack.dpotrf(matrix - np.outer(cross, cross) / joint.extra)
    if failed or not joint.extra > 0:
        raise ConvergenceError(
            "The fit has no standard errors: its likelihood is flat in some direction. "
            "Use a simpler model."
        )
    root = lapack.dtrtri(factor)[0]
    shared = float(np.sum((cross @ root) ** 2))
    return JointCovariance(root, shared * joint.extra / (shared + joint.extra))
