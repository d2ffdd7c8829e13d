"""The one IRLS loop.

On many rows, forming XᵀWX costs several times as much as the rest of a step. So a step is taken
with an earlier information matrix, or a start's, for as long as that shortens the steps quickly.
The last step is always Newton's own, and only it is tested for convergence.
"""

import math
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, largest_size
from loglin.engine.cell_statistics import IN_CACHE
from loglin.engine.designs.pattern import PatternDesign
from loglin.engine.designs.span import Span
from loglin.engine.designs.table import TableDesign
from loglin.engine.families.base import Family
from loglin.engine.solvers.information import Information, conjugate_gradients, too_wide
from loglin.errors import ConvergenceError

TOLERANCE = 1e-8
"""The score equations hold once solving them would move no η by more than this."""

MOST_ITERATIONS = 200
_TRIAL_ITERATIONS = 20
_NOISE_FLOOR = 1e-6
_SHORT_STEP, _LONG_STEP = 1.5, 5.0
_LAST_STEP, _WELL_CONDITIONED = 3e-5, 1e-6
"""With steady weights, a Newton step this short leaves an error near its square."""
_TOO_SHORT_TO_JUDGE = 1e-4
"""What such a step gains may be lost in the rounding of the deviance."""
_REUSE_PAYS_FROM = 2**18
"""Entries of X."""
_SLOWEST_RATE = 0.3
"""An earlier information matrix serves while each step is this share of the last, at most."""


@dataclass(frozen=True)
class Point:
    """Coefficients, and their η = Xβ + offset."""

    beta: Floats
    eta: Floats
    iterations: int = 0
    exact: bool = False
    """Whether theory says that this is the maximum, so that only rounding is left."""
    weights: Floats | None = None
    """Those of IRLS at this very η, if they were worked out."""
    information: Information | None = None
    """Of a start: any that is near the information here, for the first steps to use.

    Such a start is made for one fit, which overwrites its η.
    """
    last_information: Information | None = None
    """Of a large regression's maximum: that of the last step, which has its first four digits."""
    multipliers: Floats | None = None
    """Of a maximum with rows on the edge of the range of η: each row's Lagrange multiplier."""


def irls(
    span: Span, family: Family, offset: Any, start: Point | None = None, trial: bool = False
) -> Point:
    """Maximise the likelihood, or raise. A `trial` gives up early, and on any difficulty."""
    steps = _Steps(span, family, trial, start.information if start else None)
    keeps_information = isinstance(span.design, PatternDesign) and family.canonical
    with np.errstate(all="ignore"):
        point = start or _start(family, offset, steps.newton, span.design.shape[1])
        beta, eta, previous, deviance = point.beta, point.eta, np.inf, None
        may_be_solved, exact = bool(start and not start.information), point.exact
        overwrite = point.information is not None
        del point  # Each array here may be as large as the table.
        allowed = steps.factorised + (_TRIAL_ITERATIONS if trial else MOST_ITERATIONS)
        for iteration in count():
            scores, weights = family.derivatives(eta)
            if iteration == 0 and may_be_solved and _already_solved(span, scores, weights, exact):
                return Point(beta, eta, weights=weights)
            steps.prepare(weights)
            del weights
            if (found := steps.next(scores)) is None:
                del scores
                continue
            step, change, size = found
            del found
            if steps.reused:  # A short step can do no harm that Newton's own would not undo.
                safe = size < _SHORT_STEP and not family.bounded
            else:
                safe = family.steady_weights and size < 0.5  # No weight grows enough to overshoot.
                quadratic = safe and steps.well_conditioned
                solved = quadratic and size < _LAST_STEP
                if not quadratic:
                    size = _largest_on_scale(family, eta, change)
                if solved or size < TOLERANCE or previous / 2 < size < _NOISE_FLOOR:
                    last = steps.information if solved and keeps_information else None
                    eta = np.add(change, eta, out=change)
                    return Point(beta + step, eta, iteration + 1, last_information=last)
                if steps.factorised == allowed:
                    break
                previous, safe = size, safe or (size < _TOO_SHORT_TO_JUDGE and not family.bounded)
            length, deviance = (
                (1.0, None) if safe else _step_length(family, eta, change, scores, deviance)
            )
            if length != 1:
                step, change = length * step, length * change
            beta, eta = beta + step, np.add(change, eta, out=eta if overwrite else change)
            del scores, change
    raise _failure(family, f"it was still moving after {iteration + 1} iterations")


class _Steps:
    """Solves for each step, and decides when the information must be formed again."""

    def __init__(
        self, span: Span, family: Family, trial: bool, information: Information | None
    ) -> None:
        self.span, self.family, self.trial, self.information = span, family, trial, information
        self.factorised, self.reused = 0, False
        self._reusable, self._last_size = information is not None, np.inf
        self._weights: Floats | None = None
        """They stand for an information matrix that is too wide to form."""
        large = math.prod(span.design.shape) >= _REUSE_PAYS_FROM
        self._reuse_pays = large and not isinstance(span.design, TableDesign)

    @property
    def well_conditioned(self) -> bool:
        return self.information is not None and self.information.condition > _WELL_CONDITIONED

    def prepare(self, weights: Floats) -> None:
        """Form the information for the next step, unless an earlier one serves."""
        self.reused = self._reusable
        if not self.reused:
            self._factorise(weights)

    def next(self, scores: Floats) -> tuple[Floats, Floats, float] | None:
        """The change in β, that in η, and the largest entry of the latter.

        None if the earlier information no longer serves, so that the step must be prepared again.
        """
        step, change = self._solve(scores)
        size = largest_size(change)
        if self.reused and not size < _SLOWEST_RATE * self._last_size:
            self._reusable = False
            return None
        # Newton's own step is due once it is expected to be the last.
        measured = self.reused and self._last_size < np.inf
        rate = size / self._last_size if measured else min(size, _SLOWEST_RATE)
        far = size * rate > (_LAST_STEP if self.family.steady_weights else TOLERANCE)
        self._reusable = far and (self.reused or (self._reuse_pays and size < 1))
        self._last_size = size
        return step, change, size

    def newton(self, weights: Floats, scores: Floats) -> tuple[Floats, Floats]:
        self._factorise(weights)
        return self._solve(scores)

    def _factorise(self, weights: Floats) -> None:
        self.factorised += 1
        if too_wide(self.span.design):
            self._weights = weights
            return
        self.information = Information.of(
            self.span.independent, self.family, weights, self.information, not self.trial
        )

    def _solve(self, scores: Floats) -> tuple[Floats, Floats]:
        if self._weights is not None:
            weights, self._weights = self._weights, None
            return conjugate_gradients(self.span.design, weights, scores)
        assert self.information
        if self.span.independent is self.span.design:
            return self.information.solve(scores)
        beta = np.zeros(self.span.design.shape[1])
        beta[self.span.kept], change = self.information.solve(scores)
        return beta, change


def _largest_on_scale(family: Family, eta: Floats, change: Floats) -> float:
    """Some rows at a time, since each array may be as large as the table."""
    runs = (slice(start, start + IN_CACHE) for start in range(0, len(eta), IN_CACHE))
    return np.max(
        [largest_size(change[run] / family.eta_scale(eta[run])) for run in runs], initial=0
    )


def _start(family: Family, offset: Any, solve: Any, width: int) -> Point:
    """Least squares on the transformed counts, unless a constant fits better."""
    initial, shifted = family.starting_eta(), isinstance(offset, np.ndarray) or offset != 0
    low, high = initial.min(), initial.max()
    if low == high == 0 and not np.any(offset):
        return Point(np.zeros(width), initial)
    weights = family.weights(initial)
    beta, eta = solve(weights, weights * (initial - offset if shifted else initial))
    eta += offset
    if not family.bounded and low - _LONG_STEP < eta.min() and eta.max() < high + 1:
        return Point(beta, eta)
    level, deviance = np.full_like(initial, family.null_eta()), family.deviance(eta)
    if deviance <= family.deviance(level):
        return Point(beta, eta)
    options = [(deviance, beta, eta)]
    for target in (level - np.mean(offset), level - np.max(offset), level - np.min(offset)):
        beta, eta = solve(np.ones_like(target), target)
        options.append((family.deviance(eta + offset), beta, eta + offset))
        if not np.any(offset):
            break
    deviance, beta, eta = min(options, key=lambda option: option[0])
    if not np.isfinite(deviance):
        raise _failure(family, "no valid starting point was found")
    return Point(beta, eta)


def _already_solved(span: Span, scores: Floats, weights: Floats, exact: bool) -> bool:
    """A check of the score equations that needs no factorisation."""
    imbalance = np.abs(span.design.rmatvec(scores))
    scale = span.design.rmatvec(weights) if exact else weights.min(initial=np.inf)
    return bool((imbalance <= TOLERANCE * scale).all())


def _step_length(
    family: Family, eta: Floats, change: Floats, scores: Floats, deviance: float | None
) -> tuple[float, float]:
    """Halve the step until the deviance does not rise. Returns that deviance too."""
    deviance = family.deviance(eta) if deviance is None else deviance
    rounding, largest_change = 1e-13 * deviance + 1e-300, 0.0
    for start in range(0, len(eta), IN_CACHE):
        run = slice(start, start + IN_CACHE)
        scale = family.eta_scale(eta[run])
        rounding += 1e-13 * float(np.abs(scores[run]) @ scale)
        # Light rows barely show in the deviance, so it cannot stop a step flinging them far out.
        largest_change = max(
            largest_size(change[run] / np.maximum(scale, _LONG_STEP)), largest_change
        )
    first = 1 / max(largest_change, 1) if family.link.reaches_zero else 1.0
    for length in first * np.exp2(-np.arange(100.0)):
        if (reached := family.deviance(length * change + eta)) <= deviance + rounding:
            return length, reached
    raise _failure(family, "no step lowers the deviance")


def _failure(family: Family, reason: str) -> ConvergenceError:
    remedy = "Use a simpler model, or look for extreme values of the covariates."
    if family.bounded:
        remedy = edge_remedy(family)
    return ConvergenceError(f"The fit did not converge: {reason}. {remedy}")


def edge_remedy(family: Family) -> str:
    """For a failure under a link that confines η to a range."""
    return (
        f"With the {family.link.name} link the best fit may lie at the edge of the values "
        'allowed, where this method cannot follow it. Use method="ml", or the default link.'
    )
