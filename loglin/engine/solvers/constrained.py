"""The maximum of a likelihood whose link confines η to a range, as the log and identity links do.

Take 1, 5 and 10 successes in three groups of 10, and the log link. A group that has a failure
keeps itself inside the range, since its likelihood falls to 0 as p reaches 1. The third has none,
and its likelihood still rises at η = 0, so only the constraint η ≤ 0 stops it. The log-likelihood
is concave, so β is the maximum exactly when the Karush-Kuhn-Tucker conditions hold. With u the
rows' scores and λ their multipliers:

    Xᵀ(u - λ) = 0,   every η is in the range,   λ = 0 off the edge,   λ points outwards on it.

The method of multipliers (the augmented Lagrangian) solves them. A row past its edge pays a
quadratic penalty, Newton's method maximises the penalised likelihood, and the penalty's slope
becomes the next λ. Each round thus meets the first and last conditions, and the rounds end when
all four are seen to hold. Only the weights differ from those of IRLS, so every design serves.

The start need not be in the range: within a margin of an edge that a row cannot reach, and beyond
it, a parabola stands in for its log-likelihood, and the margin shrinks until no row is in it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Mask
from loglin.engine.designs.base import Design
from loglin.engine.designs.span import Span
from loglin.engine.families.base import Edges, Family
from loglin.engine.solvers.information import Information, conjugate_gradients, too_wide
from loglin.engine.solvers.irls import MOST_ITERATIONS, TOLERANCE, Point
from loglin.errors import ConvergenceError

_ON_EDGE, _ROUNDING = 1e-11, 2e-15
"""The error allowed in a constraint: shares of the row's own scale, and of the largest η."""
_NOISE_FLOOR, _NO_RISE = 1e-6, 1e-14
"""Steps that no longer shrink are rounding errors if they are this short, or gain this little."""
_FIRST_PENALTY, _PENALTY_GROWTH, _MOST_PENALTY = 30.0, 30.0, 1e24
_FIRST_MARGIN, _MARGIN_SHRINKAGE, _LEAST_MARGIN = 0.05, 30.0, 1e-13
_MOST_ROUNDS = 60


def constrained_maximum(
    span: Span, family: Family, offset: Any, start: Point | None = None
) -> Point:
    """Maximise the likelihood over the range of η, or raise. A row on the edge is exactly on it."""
    with np.errstate(all="ignore"):
        objective, newton = _Lagrangian.of(family, span.rank), _Newton(span, family)
        if start is None:
            initial = family.starting_eta()
            beta, eta = newton.solve(objective.unit, objective.unit * (initial - offset))
            eta = eta + offset
        else:
            beta, eta = start.beta, start.eta
            if start.multipliers is not None:
                objective = replace(objective, multipliers=start.multipliers)
        gap, previous = eta - objective.origin, np.inf
        for _ in range(_MOST_ROUNDS):
            beta, gap = newton.maximise(objective, beta, gap)
            error, in_margin = objective.errors(gap).max(), objective.in_margin(gap)
            if error <= 1 and not in_margin.any() and objective.balanced(span.design, gap):
                return objective.settled(beta, gap, newton.iterations)
            objective = objective.next(gap, in_margin, slow=error > max(previous / 300, 1))
            previous = error
            if objective.exhausted:
                break
    raise ConvergenceError(
        f"The fit failed: with the {family.link.name} link, no coefficients were found that give "
        "every row a possible mean. Add an intercept, check any offset, or use the default link."
    )


@dataclass(frozen=True)
class _Lagrangian:
    """The penalised log-likelihood of one round, which is finite and concave for every η.

    It is a function of each row's `gap`, η - `origin`, which keeps the digits that η loses near 1.
    """

    family: Family
    edges: Edges
    unit: Floats
    """Each row's weight near its own data."""
    scale: Floats
    """How far from an edge half a count would put each row."""
    margin: Floats
    penalty: Floats
    multipliers: Floats

    @classmethod
    def of(cls, family: Family, rank: int) -> "_Lagrangian":
        edges, initial = family.edges, family.starting_eta()
        assert edges
        scale = np.minimum(initial - edges.low, edges.high - initial)
        penalty = np.full(len(initial), _FIRST_PENALTY * len(initial) / max(rank, 1))
        unit, multipliers = family.weights(initial), np.zeros(len(initial))
        return cls(family, edges, unit, scale, _FIRST_MARGIN * scale, penalty, multipliers)

    @cached_property
    def _trusted(self) -> tuple[Floats, Floats]:
        """The range of each gap in which the family's own likelihood is used."""
        edges, signs = self.edges, self.edges.signs
        low, high = edges.low - self.origin, edges.high - self.origin
        return low + self.margin * (signs >= 0), high - self.margin * (signs <= 0)

    @cached_property
    def _stiffness(self) -> Floats:
        return self.penalty * self.unit

    @cached_property
    def origin(self) -> Floats:
        return self.edges.reachable

    def forces(self, gap: Floats) -> Floats:
        """The slope of the penalty, which is the next round's λ."""
        signs = self.edges.signs
        return signs * np.maximum(signs * (self.multipliers + self._stiffness * gap), 0)

    def derivatives(self, gap: Floats) -> tuple[Floats, Floats]:
        (scores, weights), forces = self._unpenalised(gap), self.forces(gap)
        return scores - forces, weights + self._stiffness * (forces != 0)

    def _unpenalised(self, gap: Floats) -> tuple[Floats, Floats]:
        inside = np.clip(gap, *self._trusted)
        scores, weights = self.family.derivatives(inside + self.origin)
        return scores - weights * (gap - inside), weights

    def ruler(self, gap: Floats) -> Floats:
        """The scale on which a change in each η is large."""
        low, high, signs, _ = self.edges
        eta = gap + self.origin
        below = np.maximum(eta - low, np.where(signs < 0, self.scale, self.margin))
        above = np.maximum(high - eta, np.where(signs > 0, self.scale, self.margin))
        return np.minimum(below, above) + self._tolerance(gap) / TOLERANCE

    def _tolerance(self, gap: Floats) -> Floats:
        return _ON_EDGE * self.scale + _ROUNDING * np.abs(gap + self.origin).max()

    def errors(self, gap: Floats) -> Floats:
        """How far each row with a multiplier is from its edge, in tolerances."""
        return (self.forces(gap) != 0) * np.abs(gap) / self._tolerance(gap)

    def balanced(self, design: Design, gap: Floats) -> bool:
        """Whether Xᵀ(u - λ) = 0. A short step is no proof of it, where the penalty is steep."""
        (scores, weights), forces = self._unpenalised(gap), self.forces(gap)
        size = np.abs(scores).sum() + np.abs(forces).sum() + self.unit @ self.scale
        rounding = _ROUNDING * weights @ np.abs(gap + self.origin)
        imbalance = np.abs(design.rmatvec(scores - forces)).max(initial=0)
        return bool(imbalance <= TOLERANCE * size + rounding)

    def in_margin(self, gap: Floats) -> Mask:
        (low, high), signs = self._trusted, self.edges.signs
        return ((gap < low) & (signs >= 0)) | ((gap > high) & (signs <= 0))

    def next(self, gap: Floats, in_margin: Mask, slow: bool) -> "_Lagrangian":
        forces = self.forces(gap)
        # Until the constraints hold to within the margin, a steeper parabola would only fight them.
        held = (np.abs(gap) < self.margin + self._tolerance(gap))[forces != 0].all()
        return replace(
            self,
            margin=self.margin / _MARGIN_SHRINKAGE if held and in_margin.any() else self.margin,
            penalty=np.where(slow & (self.errors(gap) > 1), _PENALTY_GROWTH, 1) * self.penalty,
            multipliers=forces,
        )

    @property
    def exhausted(self) -> bool:
        stiff = self.penalty.max() > _MOST_PENALTY * len(self.scale)
        return stiff or self.margin[0] < _LEAST_MARGIN * self.scale[0]

    def settled(self, beta: Floats, gap: Floats, iterations: int) -> Point:
        """Without the rounding errors that would put a row beside its edge, or past it."""
        tolerance, signs = 10 * self._tolerance(gap), self.edges.signs
        on_edge = (signs != 0) & (-signs * gap <= tolerance)
        eta = np.where(on_edge, 0, gap) + self.origin
        if not on_edge.any():
            return Point(beta, eta, iterations)
        beta = np.where(np.abs(beta) < tolerance.min(), 0, beta)
        return Point(beta, eta, iterations, multipliers=self.forces(gap))


class _Newton:
    """Newton's method with a line search, for a function whose curvature has jumps."""

    def __init__(self, span: Span, family: Family) -> None:
        self.span, self.family, self.iterations = span, family, 0
        self.information: Information | None = None

    def solve(self, weights: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """The change in β, and that in η."""
        self.iterations += 1
        span = self.span
        if too_wide(span.design):
            return conjugate_gradients(span.design, weights, scores)
        self.information = Information.of(span.independent, self.family, weights, self.information)
        step = np.zeros(span.design.shape[1])
        step[span.kept], change = self.information.solve(scores)
        return step, change

    def maximise(self, objective: _Lagrangian, beta: Floats, gap: Floats) -> tuple[Floats, Floats]:
        previous = np.inf
        scores, weights = objective.derivatives(gap)
        for _ in range(MOST_ITERATIONS):
            step, change = self.solve(weights, scores)
            size = np.abs(change / objective.ruler(gap)).max()
            rise = float(scores @ change)
            only_rounding = size > previous / 2 and (size < _NOISE_FLOOR or rise < _NO_RISE)
            if size < TOLERANCE or only_rounding or rise <= 0:
                return beta + step, gap + change
            length, scores, weights = _line_search(objective, gap, change, rise, size)
            beta, gap, previous = beta + length * step, gap + length * change, size
        raise ConvergenceError(
            f"The fit did not converge: it was still moving after {MOST_ITERATIONS} iterations. "
            "Use a simpler model, or the default link."
        )


def _line_search(
    objective: _Lagrangian, gap: Floats, change: Floats, rise: float, size: float
) -> tuple[float, Floats, Floats]:
    """A length at which little of the first slope, `rise`, is left; and the derivatives there."""
    short, past, length = 0.0, 1.0, 1.0
    for _ in range(100):
        scores, weights = objective.derivatives(gap + length * change)
        left = float(scores @ change) / rise
        # A long step may not pass the top, since it could go far down a gentle slope.
        if left < (-0.1 if length * size < 1 else 0):
            past = length
        elif left > 0.1 and length < 1:
            short = length
        else:
            break
        if past - short < 1e-14 * past:
            break
        newton = length + (left - 1e-3) * rise / float(weights @ change**2)
        quick = short < newton < past and abs(newton - length) > 0.01 * (past - short)
        length = newton if quick else (short + past) / 2
    return length, scores, weights
