"""Newton's method with Levenberg and Marquardt's damping, for several fits at once.

The information is singular at the maximum, where many θ give the same fit, and may be indefinite
elsewhere. So a share of its diagonal is added to it: more after a step that fails, and after one
that succeeds no more than that step's square, which keeps the convergence quadratic.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from loglin.engine.arrays import Floats, Mask
from loglin.engine.multiplicative.problem import Problem

_FIRST_DAMPING, _LEAST_DAMPING, _NEGLIGIBLE_DAMPING, _MOST_DAMPING = 1e-3, 1e-10, 1e-7, 1e12
_LAST_STEP = 1e-5
_SAME_MAXIMUM = 0.05
"""A fit whose log means all come so near to those of a known maximum would end there."""
_STALLS = 6
_ENTRIES_AT_ONCE = 2**16


class Fits(NamedTuple):
    theta: Floats
    deviance: Floats
    converged: Mask

    def take(self, index: int) -> "Fits":
        return Fits(self.theta[[index]], self.deviance[[index]], self.converged[[index]])


def joined(parts: list[Fits]) -> Fits:
    return Fits(*map(np.concatenate, zip(*parts, strict=True)))


def newton(
    problem: Problem,
    counts: Floats,
    theta: Floats,
    steps: int,
    *,
    enough: float = 0.0,
    known: Fits | None = None,
) -> Fits:
    """Climb from each row of `theta`, for the counts in that row of `counts` or in its only row.

    A fit also ends at a step that lowers its deviance by less than `enough`, or when it is about to
    reach the one `known` fit.
    """
    counts = np.broadcast_to(counts, (len(theta), problem.height))
    size = max(_ENTRIES_AT_ONCE // problem.entries, 1)
    with np.errstate(over="ignore", invalid="ignore"):
        return joined(
            [
                _climb(problem, counts[i : i + size], theta[i : i + size], steps, enough, known)
                for i in range(0, len(theta), size)
            ]
        )


def _climb(
    problem: Problem, counts: Floats, start: Floats, steps: int, enough: float, known: Fits | None
) -> Fits:
    logs, theta = np.log(np.where(counts > 0, counts, 1)), start.copy()

    def evaluate(theta: Floats, fits: np.ndarray) -> tuple[Floats, Floats, Floats]:
        products = problem.multiplicative_part(theta)
        eta, y = problem.linear_part(theta) + products, counts[fits]
        return products, eta, 2 * (np.exp(eta) - y - y * (eta - logs[fits])).sum(axis=1)

    live = np.arange(len(theta))
    products, eta, deviance = evaluate(theta, live)
    rounding = 1e-14 * (counts * (1 + abs(logs))).sum(axis=1)
    damping, stalls = np.full(len(theta), _FIRST_DAMPING), np.zeros(len(theta), int)
    converged = np.zeros(len(theta), bool)
    target = eta if known is None else problem.eta(known.theta)
    for _ in range(steps):
        if known is not None:
            arrived = abs(eta[live] - target).max(axis=1) < _SAME_MAXIMUM
            arrived &= deviance[live] > known.deviance - rounding[live]
            theta[live[arrived]], deviance[live[arrived]], converged[live[arrived]] = known
            live = live[~arrived]
        if not live.size:
            break
        derivatives = problem.derivatives(theta[live], counts[live], np.exp(eta[live]))
        step, used = _damped_steps(*derivatives, damping[live])
        trial = theta[live] + step
        new_products, new_eta, new_deviance = evaluate(trial, live)
        change = np.maximum(abs(new_eta - eta[live]), abs(new_products - products[live])).max(1)
        gain = deviance[live] - new_deviance
        better = gain > -rounding[live]
        moved = live[better]
        theta[moved], deviance[moved] = trial[better], new_deviance[better]
        eta[moved], products[moved] = new_eta[better], new_products[better]
        relaxed = np.maximum(np.minimum(used / 4, change**2), _LEAST_DAMPING)
        damping[live] = np.where(better, relaxed, 8 * used)
        stalls[moved] = np.where(gain[better] < 1e-9, stalls[moved] + 1, 0)
        converged[live] = (change < _LAST_STEP) & (used <= _NEGLIGIBLE_DAMPING)
        done = converged[live] | (stalls[live] >= _STALLS) | (used >= _MOST_DAMPING)
        live = live[~(done | (better & (abs(gain) < enough)))]
    return Fits(theta, np.maximum(deviance, 0), converged)


def _damped_steps(gradient: Floats, information: Floats, damping: Floats) -> tuple[Floats, Floats]:
    """Each fit's step, and its damping: more than was given if the matrix needed that."""
    steps, width = np.zeros_like(gradient), gradient.shape[1]
    diagonals = np.einsum("fii->fi", information)
    sizes = diagonals + 1e-12 * diagonals.max(axis=1, keepdims=True)
    for k, matrix in enumerate(information):
        while damping[k] < _MOST_DAMPING:
            damped = matrix.copy()
            damped.ravel()[:: width + 1] += damping[k] * sizes[k]
            _, step, failed = lapack.dposv(damped.T, gradient[k], lower=True, overwrite_a=True)
            if not failed:
                steps[k] = step
                break
            damping[k] *= 4
    return steps, damping
