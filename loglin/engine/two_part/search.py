"""The maximum of a zero-inflated or hurdle likelihood: where to start, and the limits of θ.

A zero may be put down to either part, or to a small θ, so a zero-inflated likelihood can have
several maxima. It is climbed from starts that favour each explanation, and the highest end is kept.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span, check_parameters
from loglin.engine.designs.stacked import Part, StackedDesign
from loglin.engine.likelihood.climbing import as_high, climb, highest
from loglin.engine.likelihood.maximum import Maximum, maximise
from loglin.engine.likelihood.newton import Point, inverse_root
from loglin.engine.likelihood.problem import Problem
from loglin.engine.nesting import spans
from loglin.engine.solvers.threads import suitable_threads
from loglin.engine.two_part.likelihood import Hurdle, TwoPartLikelihood

VANISHING_THETA = 1e-20
"""It stands for θ = 0, where the positive counts have the logarithmic series distribution."""

_LIMITS_FROM = 8.0
"""The size of log θ beyond which its limit is tried, even if Newton's method has converged."""
_SAMPLE_PAYS_FROM, _SAMPLE = 20_000, 4_000
_FEW_STRUCTURAL = 0.02
_WELL_DETERMINED = 0.6
"""The root mean square of the standard errors of the rows' logits."""
_MOST_TILTED_COLUMNS, _TILT = 6, 3.0
_WORTH_FOLLOWING = 10.0
"""How far a maximum of a sample may lie below the highest, and yet be tried on all the rows."""


@dataclass(frozen=True)
class TwoPartData:
    """Rows that hold cases, with the working design and the offset of each part."""

    kind: type[TwoPartLikelihood]
    y: Floats
    copies: Floats
    count: Design
    zero: Design
    count_offset: Floats
    zero_offset: Floats

    @cached_property
    def count_rows(self) -> Indices:
        return np.arange(len(self.y))[self.kind.count_rows(self.y)]

    @cached_property
    def design(self) -> StackedDesign:
        """Without θ."""
        rows, first = self.count_rows, self.count.shape[1]
        count = self.count if len(rows) == len(self.y) else self.count.take(rows)
        second = first + np.arange(self.zero.shape[1])
        parts = Part(count, np.arange(first)), Part(self.zero, second)
        return StackedDesign(parts, first + len(second))

    def problem(self, theta: float | None) -> Problem:
        """With θ held, or else with log θ as one more row and coefficient."""
        design, offsets = self.design, [self.count_offset[self.count_rows], self.zero_offset]
        if theta is None:
            last = Part(MatrixDesign(np.ones((1, 1))), np.array([design.width]))
            design = StackedDesign((*design.parts, last), design.width + 1)
            offsets.append(np.zeros(1))
        return Problem(design, self.kind(self.y, self.copies, theta), np.concatenate(offsets))

    def take(self, rows: Indices) -> Self:
        return replace(
            self,
            y=self.y[rows],
            copies=self.copies[rows],
            count=self.count.take(rows),
            zero=self.zero.take(rows),
            count_offset=self.count_offset[rows],
            zero_offset=self.zero_offset[rows],
        )

    @cached_property
    def count_intercept(self) -> Floats | None:
        """The change in the coefficients that adds 1 to every log μ, if any does."""
        if not has_intercept(self.count):
            return None
        ones = np.ones(len(self.y))
        return np.append(_least_squares(self.count, ones, ones), np.zeros(self.zero.shape[1]))


class TwoPartMaximum(NamedTuple):
    maximum: Maximum
    """Where θ is 0 or ∞, that of the problem with θ held there."""
    theta: float
    problem: Problem
    """As it was asked."""
    point: Point
    """The highest that was reached in `problem`."""
    lower_maxima: bool
    """Whether some start led to a lower local maximum."""


def has_intercept(design: Design) -> bool:
    height, width = design.shape
    return bool(width) and spans(Span(design), MatrixDesign(np.ones((height, 1))))


def maximise_two_parts(data: TwoPartData, theta: float | None) -> TwoPartMaximum:
    """`theta` is None to estimate it, and ∞ for Poisson counts."""
    problem = data.problem(theta)
    check_parameters(problem.design, "The information matrix")
    with suitable_threads(problem.design):
        ends = _ends(data, problem, theta)
        best = highest(ends)
        lower = any(
            e.converged and not as_high(e.log_likelihood, best.log_likelihood) for e in ends
        )
        if theta is None and not (best.converged and abs(best.beta[-1]) < _LIMITS_FROM):
            for limit, held, start in _limits(data, best.beta):
                if as_high((end := climb(held, start)).log_likelihood, best.log_likelihood):
                    return TwoPartMaximum(maximise(held, end.beta), limit, problem, best, lower)
        maximum = maximise(problem, best.beta)
    theta = math.exp(maximum.point.beta[-1]) if theta is None else theta
    return TwoPartMaximum(maximum, theta, problem, best, lower)


def _limits(data: TwoPartData, beta: Floats) -> Iterator[tuple[float, Problem, Floats]]:
    """Each limit of θ, with its problem and a start. Only behind a hurdle can θ fall to 0."""
    yield math.inf, data.problem(math.inf), beta[:-1]
    if data.kind is Hurdle and (intercept := data.count_intercept) is not None:
        same_ratio = beta[:-1] + intercept * (math.log(VANISHING_THETA) - beta[-1])
        yield 0.0, data.problem(VANISHING_THETA), same_ratio


def _ends(data: TwoPartData, problem: Problem, theta: float | None) -> list[Point]:
    """Where each climb ends. On many rows, the climbs are made on a sample first."""
    if (size := len(data.y)) < _SAMPLE_PAYS_FROM:
        ends = [climb(problem, start) for start in starts(data, theta)]
        if data.kind is not Hurdle and not _settled(data, ends):
            ends += [climb(problem, start) for start in _tilted_starts(data, theta)]
        return ends
    sample = data.take(np.sort(np.random.default_rng(0).choice(size, _SAMPLE, replace=False)))
    found: list[Point] = []
    if sample.y.any():
        found = [climb(sample.problem(theta), start) for start in starts(sample, theta)]
    ends = [climb(problem, point.beta) for point in _worth_following(found)]
    if not (ends and _settled(data, ends)):
        ends += [climb(problem, start) for start in starts(data, theta)]
    return ends


def _worth_following(points: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda each: -each.log_likelihood):
        close = not kept or point.log_likelihood > kept[0].log_likelihood - _WORTH_FOLLOWING
        again = kept and as_high(point.log_likelihood, kept[-1].log_likelihood)
        if point.converged and close and not again:
            kept.append(point)
    return kept


def _settled(data: TwoPartData, ends: list[Point]) -> bool:
    """Whether every climb reached one maximum, at which the data fix the zero part well."""
    best = highest(ends)
    if not (best.converged and all(as_high(e.log_likelihood, best.log_likelihood) for e in ends)):
        return False
    root = inverse_root(best.information)[0][data.design.parts[1].columns]
    variances = np.sum(root * (data.zero.gram(data.copies) @ root)) / data.copies.sum()
    return bool(variances < _WELL_DETERMINED**2)


def starts(data: TwoPartData, theta: float | None) -> Iterator[Floats]:
    """First, with the zeros put down to the zero part; then with few of them; then with half."""
    y, w, estimated = data.y, data.copies, theta is None
    share = float(np.clip(w @ (y == 0) / w.sum(), _FEW_STRUCTURAL, 1 - _FEW_STRUCTURAL))
    # One step of IRLS for each part: from the positive counts, and from the share of zeros.
    count = _count_start(data, y + 1e-3 * (y == 0), np.where(y > 0, y, 0.5))
    logits = _logit(share) + ((y == 0) - share) / max(share * (1 - share), 0.1)
    logits = -logits if data.kind is Hurdle else logits - 0.5
    zero = _least_squares(data.zero, w, logits - data.zero_offset)
    yield np.concatenate([count, zero, [1.0] * estimated])
    if data.kind is not Hurdle:
        for probability, log_theta in ((_FEW_STRUCTURAL, 0.0), (share / 2, 2.0)):
            yield _with_logits(data, theta, _logit(probability), log_theta)


def _tilted_starts(data: TwoPartData, theta: float | None) -> Iterator[Floats]:
    """With the structural zeros at either end of a column of the zero part."""
    shares, tried = data.copies / data.copies.sum(), 0
    for unit in np.eye(data.zero.shape[1]):
        column = data.zero.matvec(unit)
        column = column - shares @ column
        if (sd := math.sqrt(shares @ column**2)) > 1e-8 and tried < _MOST_TILTED_COLUMNS:
            tried += 1
            for tilt in (_TILT * column / sd, -_TILT * column / sd):
                yield _with_logits(data, theta, tilt - min(tilt.max(), 2 * _TILT), 1.0)


def _with_logits(
    data: TwoPartData, theta: float | None, logits: Floats | float, log_theta: float
) -> Floats:
    """The zero part nearest to these logits, and the count part that is best beside it."""
    zero = _least_squares(data.zero, data.copies, logits - data.zero_offset)
    count = _count_start(data, data.y + 0.5, data.y + 0.5)
    held = data.problem(math.exp(log_theta) if theta is None else theta)
    beta = climb(held, np.append(count, zero), free=np.arange(len(count))).beta
    return np.append(beta, [log_theta] * (theta is None))


def _count_start(data: TwoPartData, weights: Floats, means: Floats) -> Floats:
    return _least_squares(data.count, data.copies * weights, np.log(means) - data.count_offset)


def _least_squares(design: Design, weights: Floats, values: Floats) -> Floats:
    root = inverse_root(design.gram(weights))[0]
    return root @ (root.T @ design.rmatvec(weights * values))


def _logit(p: float) -> float:
    return math.log(p / (1 - p))
