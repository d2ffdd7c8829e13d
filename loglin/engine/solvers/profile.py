"""Profile-likelihood intervals."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.boundary.edge import farthest_shift
from loglin.engine.designs.base import Design, times
from loglin.engine.designs.basis import Basis, working_basis
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span
from loglin.engine.designs.table import TableDesign
from loglin.engine.families.base import Family
from loglin.engine.solvers.extra_parameters import maximise_jointly, minus_twice_log_likelihood
from loglin.engine.solvers.information import Information
from loglin.engine.solvers.irls import Point
from loglin.engine.solvers.maximum_likelihood import maximum_likelihood
from loglin.engine.solvers.solution import Solution
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError

_WELL_INSIDE = 5.0
_NUDGE = 1e-6
"""A change in η, for a derivative by differences."""
_LAST_CORRECTION = 1e-6
"""Newton's method leaves an error near the square of this."""
_NEAR_ROOT = 1e-3


def profile_interval(
    solution: Solution, basis: Basis, column: int, estimate: float, se: float, cutoff: float
) -> tuple[float, float]:
    """The values of one coefficient that raise -2 log-likelihood by no more than `cutoff`.

    An end is NaN if the profile could not be followed to it.
    """
    if np.isnan(estimate):
        return -np.inf, np.inf
    others, direction = _split(solution.span.design, basis, column)
    least = minus_twice_log_likelihood(solution.on_facial_set, solution.point)
    finite = bool(np.isfinite(estimate))
    centre = estimate if finite else 0.0
    if not finite and solution.family.bounded:  # where 0 may give a probability of 1
        centre = np.sign(estimate) * _WELL_INSIDE / np.abs(direction).max()
    with suitable_threads(others):
        # The facial set of the constrained model is the same for every value, so is found once.
        offset = solution.offset + centre * direction
        span = Span(others)
        near = _same_maximum(solution, span, offset) if finite and solution.edge else None
        first = maximum_likelihood(span, solution.family, offset, near)
        path = _Path(first, direction if first.rows is None else direction[first.rows])

        def excess(value: float) -> tuple[float, float]:
            """How far the root of the rise is above that of the cutoff, and its derivative."""
            height, slope = path.at(value - centre)
            root = math.sqrt(max(height - least, 0))
            return root - math.sqrt(cutoff), slope / (2 * root) if root else math.nan

        def end(step: float) -> float:
            return first_root(excess, centre, step, reach=path.reach)

        if finite:
            step = np.sqrt(cutoff) * (path.first_step(se) if solution.family.edges else se)
            return end(-step), end(step)
        towards, outside = np.sign(estimate) / np.abs(direction).max(), excess(centre)[0] > 0
        bound = first_root(excess, centre, towards, above=True) if outside else end(-towards)
    return (bound, np.inf) if estimate > 0 else (-np.inf, bound)


def _same_maximum(solution: Solution, span: Span, offset: Floats) -> Point | None:
    """The fit in the coefficients of `span`. It spares a search for the rows on the edge."""
    if solution.rows is not None:
        return None
    point, beta = solution.point, np.zeros(span.design.shape[1])
    information = Information.of(span.independent, solution.family, np.ones_like(offset))
    beta[span.kept], eta = information.solve(point.eta - offset)
    return Point(beta, eta + offset, multipliers=point.multipliers)


class _Path:
    """The maxima as a multiple of `direction` is added to the offset of `first`.

    Each fit starts from the nearest that is known, moved along the path's tangent at `first`.
    """

    def __init__(self, first: Solution, direction: Floats) -> None:
        self.span, self.family, self.direction = (
            first.facial_set.span,
            first.on_facial_set,
            direction,
        )
        whole = first.rows is None or not np.ndim(first.offset)
        self.offset = first.offset if whole else first.offset[first.rows]
        self.known, self.information = {0.0: first.point.beta}, None
        self.multipliers = first.point.multipliers
        self.tangent, self.motion = np.zeros(self.span.design.shape[1]), direction
        if direction.any() and not self.family.bounded:
            nudge, eta = _NUDGE / np.abs(direction).max(), first.point.eta
            before, after = (self.family.derivatives(eta + h * direction)[0] for h in (0, nudge))
            self.information = first.information
            self.tangent[self.span.kept], change = self.information.solve((after - before) / nudge)
            self.motion = direction + change

    def at(self, shift: float) -> tuple[float, float]:
        """-2 log-likelihood at the maximum, and its derivative in `shift`."""
        family, point = self._maximum(shift)
        self.known[shift], self.multipliers = point.beta, point.multipliers
        scores = family.derivatives(point.eta)[0]
        if point.multipliers is not None:
            scores -= point.multipliers
        return minus_twice_log_likelihood(family, point), float(-2 * scores @ self.motion)

    def first_step(self, se: float) -> float:
        """At an edge `se` may be NaN, and near one far too small."""
        weights = self.family.weights(self.family.starting_eta())
        return float(np.fmax(se, (weights @ self.direction**2 or 1.0) ** -0.5))

    def reach(self, shift: float) -> float:
        """The share of `shift` that leaves some fit within the range of η."""
        if not self.family.edges or not self.direction.any():
            return 1.0
        return farthest_shift(self.span.design, self.offset, shift * self.direction, self.family)

    def _maximum(self, shift: float) -> tuple[Family, Point]:
        offset = self.offset + shift * self.direction
        if self.information or self.family.edges:
            nearest = min(self.known, key=lambda each: abs(each - shift))
            beta = self.known[nearest] + (shift - nearest) * self.tangent
            eta = self.span.design.matvec(beta) + offset
            start = Point(beta, eta, information=self.information, multipliers=self.multipliers)
            with suppress(ConvergenceError):
                return maximise_jointly(self.span, self.family, offset, start, trial=True)
        return maximise_jointly(self.span, self.family, offset)


def _split(design: Design, basis: Basis, column: int) -> tuple[Design, Floats]:
    """The design of the other coefficients, and how η moves with this one."""
    if written := basis.written:
        rest = np.delete(np.arange(written.shape[1]), [column, *basis.aliased])
        direction = written.matvec(np.eye(1, written.shape[1], column)[0])
        return working_basis(written.select(rest)).span.design, direction
    width = design.shape[1]
    if isinstance(design, TableDesign) or basis.transform is None:
        unit = np.eye(1, width, column)[0]
        rest = np.delete(np.arange(width), [column, *basis.aliased])
        return design.select(rest), design.matvec(unit)
    weights = basis.transform[column]
    pivot = int(np.abs(weights).argmax())
    rest = np.delete(np.arange(width), pivot)
    direction = design.matvec(np.eye(1, width, pivot)[0] / weights[pivot])
    if not weights[rest].any():
        return design.select(rest), direction
    held = np.eye(width)
    held[pivot] -= weights / weights[pivot]
    return MatrixDesign(times(design, held[:, rest])), direction


def first_root(
    function: Callable[[float], tuple[float, float]],
    start: float,
    step: float,
    above: bool = False,
    reach: Callable[[float], float] = lambda change: 1.0,
) -> float:
    """The first root beyond `start` in the direction of `step`, by Newton's method in a bracket.

    `function` gives a value and its derivative. `above` is whether it is positive at `start`.
    `reach` gives the share of a change from `start` that lies in the function's domain, whose end
    is returned if no root comes before it. The result is NaN if the search fails.
    """
    short, past, tried = 0.0, math.inf, 1.0  # in steps from the start
    wall = math.inf
    for _ in range(100):
        try:
            value, slope = function(start + tried * step)
        except ConvergenceError:
            if wall == math.inf and (share := reach(tried * step)) < 1:
                tried = wall = past = share * tried
                if wall < short + _LAST_CORRECTION**2:
                    return float(start + short * step)
                continue
            tried = short + (tried - short) / 4
            if wall - short < _LAST_CORRECTION:  # The root lies between the two.
                return float(start + short * step)
            if tried - short < _LAST_CORRECTION**2:
                break
            continue
        if tried == wall and value <= 0:
            end = start + wall * step
            return float(end) if abs(end) > _LAST_CORRECTION**2 * abs(step) else 0.0
        short, past = (tried, past) if (value > 0) == above else (short, tried)
        newton = tried - value / (slope * step) if slope else math.nan
        if abs(newton - tried) < _LAST_CORRECTION * tried:
            if abs(value) < _NEAR_ROOT:
                return float(start + newton * step)
            newton = math.nan  # It would creep, as where the likelihood falls to 0. So bisect.
        if past - short < _LAST_CORRECTION**2:
            return float(start + short * step)
        farthest = 3 * short if past == math.inf else past
        tried = newton if short < newton < farthest else (short + farthest) / 2
    return math.nan
