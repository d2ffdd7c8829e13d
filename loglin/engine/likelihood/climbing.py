"""The height of a likelihood that may have several maxima, some of them at infinity.

Nothing here finds a face. On the way to infinity the height is known long before the limit is.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.likelihood.newton import Held, Point, newton
from loglin.engine.likelihood.problem import Problem
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError

_MOST_ROUNDS = 10
_LONGEST_STEP = 4.0
"""A longer one may leap over a maximum onto a plateau, from which there is no way back."""
_MOST_DOUBLINGS = 24
_LEVEL, _LEAST_PLATEAU = 1e-3, 10.0
"""A profile whose root changes so little over so long a step has reached its limit."""


def as_high(height: float, other: float) -> bool:
    """Whether one log-likelihood reaches another, but for what a climb leaves undone."""
    return height > other - 1e-7 - 1e-12 * abs(other)


def climb(
    problem: Problem, start: Floats, free: Indices | None = None, held: Held | None = None
) -> Point:
    """To a maximum; or, if the result has not `converged`, until there is no more to gain."""
    point = newton(problem, start, free, held, trial=True, longest=_LONGEST_STEP)
    for _ in range(_MOST_ROUNDS):
        if point.converged:
            break
        before = point.log_likelihood
        point = newton(problem, point.beta, free, held, trial=True, longest=_LONGEST_STEP)
        if as_high(before, point.log_likelihood):
            break
    return point


def highest(points: Iterable[Point]) -> Point:
    """Of those that tie, the first that converged, or else the first."""
    points = list(points)
    top = max(point.log_likelihood for point in points)
    tied = [point for point in points if as_high(point.log_likelihood, top)]
    return next((point for point in tied if point.converged), tied[0])


def profile_by_climbing(
    problem: Problem,
    best: Point,
    starts: list[Floats],
    function: Floats,
    estimate: float,
    se: float,
    cutoff: float,
) -> tuple[float, float]:
    """The values of `function` · β that raise -2 log-likelihood by no more than `cutoff`.

    Holding it may bring other coefficients back from infinity or send them there, or favour
    another maximum. So each value is tried from the nearest one known and from the `starts`: from
    the first of them only, if all goes smoothly. An infinite estimate has no `se`.
    """
    if math.isnan(estimate):
        return -math.inf, math.inf
    unit, known = float(np.abs(function).max()), {float(function @ best.beta): best.beta}

    @cache
    def excess(value: float) -> float:
        if value == estimate:
            return -math.sqrt(cutoff)
        held, nearest = Held(function, value), min(known, key=lambda each: abs(each - value))
        points = [climb(problem, start, held=held) for start in (known[nearest], starts[0])]
        heights = sorted(point.log_likelihood for point in points)
        if not (all(point.converged for point in points) and as_high(*heights)):
            points += [climb(problem, start, held=held) for start in starts[1:]]
        points = [p for p in points if abs(function @ p.beta - value) < 1e-6 * (unit + abs(value))]
        if not points:
            raise ConvergenceError("The profile likelihood has no maximum here.")
        point = highest(points)
        known[value] = point.beta
        return math.sqrt(max(2 * (best.log_likelihood - point.log_likelihood), 0)) - cutoff**0.5

    with suitable_threads(problem.design):
        if math.isfinite(estimate):
            step = min(math.sqrt(cutoff) * se, max(unit, abs(estimate))) or unit
            low, high = (_crossing(excess, estimate, each, unit) for each in (-step, step))
            return low, high
        centre, towards = float(function @ starts[0]), math.copysign(unit, estimate)
        bound = _crossing(excess, centre, towards if excess(centre) > 0 else -towards, unit)
    return (bound, math.inf) if estimate > 0 else (-math.inf, bound)


def _crossing(excess: Callable[[float], float], start: float, step: float, unit: float) -> float:
    """Where the sign first changes, in steps that double; ±inf if it levels off below 0."""
    from scipy.optimize import brentq

    above, here = excess(start) > 0, start
    for _ in range(_MOST_DOUBLINGS):
        if (excess(here + step) > 0) != above:
            return float(brentq(excess, here, here + step, xtol=1e-6 * abs(step)))
        level = abs(excess(here + step) - excess(here)) < _LEVEL
        if level and not above and abs(step) > _LEAST_PLATEAU * unit:
            return math.copysign(math.inf, step)
        here += step
        step = here - start
    return math.nan
