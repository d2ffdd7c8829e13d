"""The maximum of a likelihood, which may be reached only as some coefficients become infinite.

As for a GLM, a trial fit that converges proves that none does. Otherwise linear programs find the
rows that can recede together while the others stay. Their η is set to ±∞, and the likelihood is
maximised over the rest, the facial set. A bound counts as a row that may recede to +∞.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.boundary.facial_set import FacialSet, search_by_linear_programs
from loglin.engine.boundary.recession import RecessionCone
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span, check_parameters, zero_rounding_errors
from loglin.engine.designs.stacked import Part, StackedDesign
from loglin.engine.likelihood.newton import Held, Point, inverse_root, newton
from loglin.engine.likelihood.problem import Problem
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError

_BINDING = 1e-7


@dataclass(frozen=True)
class Face:
    """The rows that stay finite, of the design, then of the bounds, then of any held function."""

    rows: StackedDesign
    signs: np.ndarray
    facial_set: FacialSet
    problem: Problem
    """With an infinite offset in each row that recedes, and without the bounds that do."""
    proven: bool = False
    """Whether the information has shown that the design's own rows fix every coefficient."""

    @property
    def free(self) -> Indices:
        """Coefficients that are enough to give every η on the face."""
        return self.facial_set.span.kept


@dataclass(frozen=True)
class Maximum:
    """`point.beta` is one of the β that reach the maximum on the face."""

    problem: Problem
    face: Face
    point: Point

    @cached_property
    def binding(self) -> Indices:
        """The bounds that are met with equality."""
        if (bounds := self.problem.bounds) is None:
            return np.empty(0, np.intp)
        met = bounds.matvec(self.point.beta) < _BINDING
        if (rates := self.face.facial_set.recession_rates) is not None:
            met &= rates[self.problem.design.shape[0] :][: len(met)] == 0
        return np.flatnonzero(met)

    @cached_property
    def finite(self) -> Mask:
        """The rows of the design that are on the face."""
        return np.isfinite(self.point.eta)

    @property
    def on_boundary(self) -> bool:
        return bool(self.binding.size) or not self.finite.all()

    @cached_property
    def _determined(self) -> Span:
        """What the data fix: the rows on the face, and the bounds that bind."""
        if self.problem.bounds is None or (self.face.proven and not self.binding.size):
            return self.face.facial_set.span
        return _span_on(self.problem, self.finite, self.binding)

    @property
    def all_determined(self) -> bool:
        """Whether every coefficient has one finite estimate."""
        return not self._determined.null.size

    @cached_property
    def directions(self) -> Floats:
        """Coefficients × parameters: a basis of the changes that keep to the face and bounds."""
        return _directions(self.problem, self._determined, self.binding)

    def directions_in(self, larger: Problem) -> Floats:
        """Those of a larger model of the same rows, whose bounds include these, at this fit."""
        return _directions(larger, _span_on(larger, self.finite, self.binding), self.binding)

    @cached_property
    def root(self) -> Floats:
        """R with RRᵀ the inverse of the observed information, within `directions`."""
        directions = self.directions
        root, condition = inverse_root(directions.T @ self.point.information @ directions)
        if not condition:
            raise ConvergenceError(
                "The fit failed: where it stopped, the likelihood has no single maximum. The data "
                "cannot tell the parameters apart. Use a simpler model, or merge rare levels."
            )
        return directions @ root

    def at_limit(self, functions: Floats) -> Floats:
        """Each row times β: ±inf where that must diverge, NaN where the data do not fix it."""
        values, null = functions @ self.point.beta, self._determined.null
        if self.all_determined:
            return values
        sizes = np.abs(functions).max(axis=1, keepdims=True, initial=0)
        loose = zero_rounding_errors(functions @ null / np.where(sizes > 0, sizes, 1)).any(axis=1)
        limits = self._cone.limits(functions[loose])
        values[loose] = np.where(limits == 0, np.nan, limits)
        return values

    @cached_property
    def _cone(self) -> RecessionCone:
        return RecessionCone.of(self.face.rows, self.face.signs, self.face.facial_set)


def maximise(problem: Problem, start: Floats, held: Held | None = None) -> Maximum:
    """From a `start` that is within the bounds, and at which the data are possible."""
    check_parameters(problem.design, "The information matrix")
    rows, height = _all_rows(problem, held), problem.design.shape[0]
    signs = np.zeros(rows.shape[0], np.int8)
    face = Face(rows, signs, FacialSet(Span(rows, rows.width)), problem, proven=True)
    with suitable_threads(problem.design):
        point, receding, stalls = newton(problem, start, held=held, trial=True), -1, 0
        while not point.converged:
            signs = np.zeros(rows.shape[0], np.int8)
            signs[:height] = np.where(
                np.isinf(point.eta),
                np.sign(point.eta),
                problem.likelihood.recession_signs(point.eta),
            )
            signs[height : len(signs) - (held is not None)] = 1
            face = _face(problem, rows, signs)
            before, receding = receding, int(np.isinf(face.problem.offset).sum())
            # On a very gentle slope, only a full run goes far enough to show which rows recede.
            stalls = stalls + 1 if receding <= before else 0
            point = newton(face.problem, point.beta, face.free, held, trial=not stalls)
            if stalls > 1 and not point.converged:
                raise ConvergenceError(
                    "The fit failed: Newton's method did not reach a maximum of the likelihood. "
                    "Use a simpler model, or merge rare levels."
                )
        maximum = Maximum(problem, face, point)
        if held is None:
            _ = maximum.root  # which raises at a saddle point or on a ridge
    return maximum


def _all_rows(problem: Problem, held: Held | None = None) -> StackedDesign:
    design = problem.design
    others = [problem.bounds, held and MatrixDesign(_of_order_one(held.function)[None])]
    more = (Part(each, np.arange(design.width)) for each in others if each is not None)
    return replace(design, parts=(*design.parts, *more))


def _of_order_one(function: Floats) -> Floats:
    return function / np.abs(function).max()


def _face(problem: Problem, rows: StackedDesign, signs: np.ndarray) -> Face:
    span = Span(rows)
    facial_set = search_by_linear_programs(span, signs, FacialSet(span))
    if facial_set.recession_rates is None:
        return Face(rows, signs, facial_set, problem)
    off, height = facial_set.recession_rates > 0, problem.design.shape[0]
    offset = np.where(off[:height], np.copysign(np.inf, signs[:height]), problem.offset)
    bounds = problem.bounds
    if bounds is not None:
        kept = np.flatnonzero(~off[height:][: bounds.shape[0]])
        bounds = bounds.take(kept) if kept.size else None
    return Face(rows, signs, facial_set, replace(problem, offset=offset, bounds=bounds))


def _span_on(problem: Problem, finite: Mask, binding: Indices) -> Span:
    if finite.all() and not binding.size:
        return Span(problem.design)
    return Span(_all_rows(problem).take(np.append(np.flatnonzero(finite), len(finite) + binding)))


def _directions(problem: Problem, span: Span, binding: Indices) -> Floats:
    directions = np.eye(problem.design.width)[:, span.kept]
    if problem.bounds is None or not binding.size:
        return directions
    return directions @ Span(problem.bounds.take(binding).select(span.kept)).null
