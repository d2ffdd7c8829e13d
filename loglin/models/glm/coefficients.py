"""Coefficients and linear functions of them, which on the boundary may be infinite or undefined."""

from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.boundary.edge import tied_directions
from loglin.engine.boundary.recession import RecessionCone
from loglin.engine.designs.basis import Basis
from loglin.engine.designs.span import NEGLIGIBLE
from loglin.engine.solvers.information import too_wide
from loglin.engine.solvers.solution import Solution


def estimates(solution: Solution, basis: Basis) -> Floats:
    beta = solution.point.beta
    if basis.transform is not None:
        found = _at_limit(solution, basis.transform)
    elif _all_determined(solution):
        found = beta.copy()
    else:
        cone = solution.cone
        assert isinstance(cone, RecessionCone)
        found = beta + cone.limits_along(cone.null, np.ones(len(beta)))
    found[basis.aliased] = np.nan
    return found


def linear_functions(solution: Solution, basis: Basis, functions: Any, as_reported: bool) -> Floats:
    """With an eliminated factor, `functions` may be a sparse array."""
    values = _at_limit(solution, basis.working(functions))
    values[basis.not_estimable(functions, as_reported)] = np.nan
    return values


def tied(solution: Solution, basis: Basis) -> Indices:
    """The finite coefficients that have other values at which the likelihood is as great."""
    span, point = solution.facial_set.span, solution.point
    if not solution.family.edges or too_wide(span.design):
        return np.empty(0, np.intp)
    changes = tied_directions(span, solution.on_facial_set, point.eta, point.multipliers)
    sizes = 1.0
    if basis.transform is not None:
        changes, sizes = basis.transform @ changes, abs(basis.transform).sum(axis=1)
    moves = np.abs(changes).sum(axis=1) > NEGLIGIBLE * sizes
    return np.flatnonzero(moves & np.isfinite(estimates(solution, basis)) if moves.any() else moves)


def _all_determined(solution: Solution) -> bool:
    span = solution.facial_set.span
    return span.rank == span.design.shape[1]


def _at_limit(solution: Solution, working: Any) -> Floats:
    values = working @ solution.point.beta
    return values if _all_determined(solution) else values + solution.cone.limits(working)
