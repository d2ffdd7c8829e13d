"""Newton's method with the observed information, which need not be positive definite.

Where it is not, each eigenvalue is replaced by its size, so that the step still leads uphill. A
step that would cross a bound is replaced by the best one that does not. It is then halved until
the likelihood does not fall.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design
from loglin.engine.likelihood.problem import Problem
from loglin.errors import ConvergenceError

_MOST_STEPS, _MOST_TRIAL_STEPS, _MOST_HALVINGS = 200, 40, 60
_TOLERANCE, _ROUNDING_FLOOR = 1e-8, 1e-5
"""Changes in η: the first is convergence, and so is the second if the steps shrink no further."""
_LONGEST_STEP, _LAST_GAIN = 20.0, 1e-6
_STALLED_GAIN, _STALLED_STEP = 1e-9, 1e-2
"""To gain so little by a step so long is to be on the way to infinity."""
_ILL_CONDITIONED, _SINGULAR, _LEAST_EIGENVALUE = 1e-10, 1e-14, 1e-7
_BROKEN, _DEPENDENT = 1e-10, 1e-22


class Held(NamedTuple):
    """The constraint `function` · β = `value`."""

    function: Floats
    value: float


@dataclass(frozen=True)
class Point:
    """Where the method stopped, and the derivatives there in all the coefficients."""

    beta: Floats
    eta: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats
    converged: bool


@np.errstate(all="ignore")
def newton(
    problem: Problem,
    start: Floats,
    free: Indices | None = None,
    held: Held | None = None,
    trial: bool = False,
    longest: float = _LONGEST_STEP,
) -> Point:
    """From a `start` within the bounds, moving only the `free` coefficients.

    The start need not satisfy `held`. A `trial` stops early at any sign that the maximum is not
    a finite, single point; so if it converges, it proves that it is. No step changes an η by more
    than `longest` times the larger of 1 and its size.
    """
    design, likelihood = problem.design, problem.likelihood
    directions = np.eye(design.width) if free is None else np.eye(design.width)[:, free]
    towards, directions = _holding(directions, held)
    beta, eta = start, problem.eta(start)
    height = likelihood.log_likelihood(eta)
    if not math.isfinite(height):
        raise ConvergenceError("The fit failed: the data are impossible at its starting values.")
    gap, previous = held.value - held.function @ beta if held else 0.0, math.inf
    for remaining in reversed(range(_MOST_TRIAL_STEPS if trial else _MOST_STEPS)):
        scores, information = likelihood.derivatives(design, eta)
        gradient = design.rmatvec(scores)
        point = Point(beta, eta, height, gradient, information, False)
        if not (remaining and np.isfinite(information).all() and np.isfinite(gradient).all()):
            break
        root, condition = inverse_root(directions.T @ information @ directions)
        root, step = directions @ root, gap * towards
        step = step + root @ (root.T @ (gradient - information @ step))
        if problem.bounds is not None:
            if (correction := _correction(problem.bounds, beta + step, root)) is None:
                break
            step = step + correction
        change = design.matvec(step)
        size = float((np.abs(change) / np.maximum(np.abs(eta), 1)).max(initial=0))
        at_floor = condition > 0 and previous / 2 < size < _ROUNDING_FLOOR
        # Beside a cell whose probability is near 0, a tiny step can still gain much.
        gain, rounding = float(gradient @ step), 1e-13 * (1 + abs(height))
        if (size < _TOLERANCE or at_floor) and gain < _LAST_GAIN + 10 * rounding:
            proven = not trial or condition > _ILL_CONDITIONED
            return Point(beta + step, eta + change, height, gradient, information, proven)
        if trial and not gap and size > _STALLED_STEP and gain < _STALLED_GAIN:
            break
        share, previous = longest / max(size, longest), size
        # To reach `held` may cost any amount of likelihood, and to mend a bound a little.
        least = -math.inf if gap else height - rounding + 2 * min(gain, 0)
        for _ in range(_MOST_HALVINGS):
            if (reached := likelihood.log_likelihood(moved := eta + share * change)) > least:
                break
            share /= 2
        else:
            break
        beta, eta, height, gap = beta + share * step, moved, reached, (1 - share) * gap
    return point


def inverse_root(information: Floats) -> tuple[Floats, float]:
    """R with RRᵀ the inverse, and the reciprocal condition number.

    That is 0 if the matrix is not positive definite, and R is then that of one which is.
    """
    if not information.size:
        return information, 1.0
    diagonal = np.abs(information.diagonal())
    scale = 1 / np.sqrt(np.where(diagonal > 1e-300, diagonal, diagonal.max() + 1))
    scaled = information * scale * scale[:, None]
    factor, failed = lapack.dpotrf(scaled)
    condition = 0.0 if failed else lapack.dpocon(factor, lapack.dlange("1", scaled))[0]
    if condition > _SINGULAR:
        return scale[:, None] * lapack.dtrtri(factor)[0], condition
    values, vectors = np.linalg.eigh(scaled)
    return scale[:, None] * vectors / np.sqrt(np.maximum(np.abs(values), _LEAST_EIGENVALUE)), 0.0


def _holding(directions: Floats, held: Held | None) -> tuple[Floats, Floats]:
    """A direction that raises the held function by 1, and those that leave it alone."""
    if held is None:
        return np.zeros(len(directions)), directions
    slopes = held.function @ directions
    pivot = int(np.abs(slopes).argmax())
    towards = directions[:, pivot] / slopes[pivot]
    return towards, np.delete(directions - np.outer(towards, slopes), pivot, axis=1)


def _correction(bounds: Design, beta: Floats, root: Floats) -> Floats | None:
    """The change Rz, with z as short as can be, that brings `beta` within the bounds, if any.

    It is the dual method of Goldfarb and Idnani (1983). The most broken bound is mended by a move
    at right angles to those that bind, and any of these is let go when its multiplier reaches 0.
    """
    slack, z = bounds.matvec(beta), np.zeros(root.shape[1])
    normals, multipliers, now = np.empty((0, len(z))), np.empty(0), slack
    tolerance = _BROKEN * min(1 - slack.min(), 100)
    for _ in range(_MOST_STEPS + 20 * len(z)):
        if now[worst := now.argmin()] > -tolerance:
            return root @ z
        normal = bounds.rows(np.array([worst]))[0] @ root
        length = np.linalg.norm(normal)
        normal, shortfall, own = normal / length, -now[worst] / length, 0.0
        while np.isfinite(shortfall) and shortfall > 0:
            basis, triangle = np.linalg.qr(normals.T, "complete")
            across, along = basis[:, : len(normals)], basis[:, len(normals) :]
            shares = np.linalg.solve(triangle[: len(normals)], normal @ across)
            move = along @ (normal @ along)
            gain = move @ move if move @ move > _DEPENDENT else 0.0
            limits = np.append(np.where(shares > 0, multipliers / shares, np.inf), shortfall / gain)
            step = limits[first := limits.argmin()]
            z, multipliers, own = z + step * move, multipliers - step * shares, own + step
            if first == len(normals):
                normals, multipliers = np.vstack([normals, normal]), np.append(multipliers, own)
                break
            normals, multipliers = np.delete(normals, first, 0), np.delete(multipliers, first)
            shortfall -= step * gain
        if not np.isfinite(now := slack + bounds.matvec(root @ z)).all() or not length:
            break
    return None
