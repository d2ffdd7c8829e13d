"""Profile-likelihood intervals for a linear function of the coefficients."""

import math

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.likelihood.maximum import Maximum, maximise
from loglin.engine.likelihood.newton import Held, newton
from loglin.engine.solvers.profile import first_root
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError


def profile_interval(
    maximum: Maximum, start: Floats, function: Floats, cutoff: float
) -> tuple[float, float]:
    """The values of `function` · β that raise -2 log-likelihood by no more than `cutoff`.

    `start` is any β that `maximise` could begin from. It is used if the estimate is infinite.
    """
    estimate = float(maximum.at_limit(function[None])[0])
    if math.isnan(estimate):
        return -math.inf, math.inf
    unit, finite = float(np.abs(function).max()), math.isfinite(estimate)
    centre = estimate if finite else float(function @ start)
    # The face is the same wherever the function is held, so is found once.
    first = maximum if finite else maximise(maximum.problem, start, Held(function, centre))
    known = {centre: first.point.beta}

    def excess(value: float) -> tuple[float, float]:
        """How far the root of the rise is above that of the cutoff, and its derivative."""
        nearest = known[min(known, key=lambda each: abs(each - value))]
        point = newton(first.face.problem, nearest, first.face.free, Held(function, value))
        if not point.converged:
            raise ConvergenceError("The profile likelihood has no maximum here.")
        known[value] = point.beta
        root = math.sqrt(max(2 * (maximum.point.log_likelihood - point.log_likelihood), 0))
        slope = _multiplier(Maximum(first.problem, first.face, point), function)
        return root - math.sqrt(cutoff), -slope / root if root else math.nan

    with suitable_threads(maximum.problem.design):
        if finite:
            step = math.sqrt(cutoff) * (float(np.linalg.norm(function @ maximum.root)) or unit)
            return first_root(excess, centre, -step), first_root(excess, centre, step)
        towards, outside = math.copysign(unit, estimate), excess(centre)[0] > 0
        bound = first_root(excess, centre, towards if outside else -towards, outside)
    return (bound, math.inf) if estimate > 0 else (-math.inf, bound)


def _multiplier(held: Maximum, function: Floats) -> float:
    """Lagrange's, which is the slope of the profile log-likelihood."""
    rows, unit = function[None], np.abs(function).max()
    if (bounds := held.problem.bounds) is not None and held.binding.size:
        rows = np.vstack([rows, unit * bounds.rows(held.binding)])
    return float(np.linalg.lstsq(rows.T, held.point.gradient, rcond=1e-10)[0][0])
