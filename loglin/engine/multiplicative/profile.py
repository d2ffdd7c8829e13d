"""Profile-likelihood intervals for the normalised parameters.

With one parameter held, the rest are found by Fisher scoring within the constraints on the scores.
A step keeps those only to first order, so the scores are normalised again after each.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.linalg import LinAlgError, block_diag, cho_factor, cho_solve

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import deviance_parts
from loglin.engine.multiplicative.normalisation import Normalised
from loglin.engine.multiplicative.problem import Problem
from loglin.engine.multiplicative.tangent import score_jacobian, tangent_design
from loglin.engine.solvers.profile import first_root
from loglin.errors import ConvergenceError

_STEPS, _STEPS_IN_ALL, _HALVINGS = 60, 240, 8
_HELD, _LAST_GAIN = 1e-5, 1e-6
"""In standard errors, and in deviance."""


@dataclass(frozen=True)
class Position:
    """β and the normalised products, for the rows that are not fitted as 0."""

    problem: Problem
    beta: Floats
    normalised: tuple[Normalised, ...]

    @property
    def values(self) -> Floats:
        return np.concatenate([self.beta, *(each.values for each in self.normalised)])

    @property
    def means(self) -> Floats:
        parts = map(Normalised.on_rows, self.normalised, self.problem.products)
        return np.exp(self.problem.linear_part(self.beta[None])[0] + sum(parts))

    def moved(self, change: Floats) -> "Position":
        sizes = [len(self.beta), *(len(each.values) for each in self.normalised)]
        beta, *rest = np.split(self.values + change, np.cumsum(sizes)[:-1])
        normalised = map(Normalised.near, self.normalised, self.problem.products, rest)
        return replace(self, beta=beta, normalised=tuple(normalised))


def profile_end(
    maximum: Position, counts: Floats, function: Floats, reach: float, cutoff: float
) -> float:
    """Where the deviance has risen by `cutoff`, as `function` · `values` moves from the maximum.

    `reach` is the Wald interval's change on that side. The result is NaN if the search fails.
    """
    estimate, least = float(function @ maximum.values), deviance_parts(counts, maximum.means).sum()
    known, steps = {estimate: maximum}, iter(range(_STEPS_IN_ALL))

    def excess(value: float) -> tuple[float, float]:
        nearest = known[min(known, key=lambda each: abs(each - value))]
        try:
            with np.errstate(over="raise", invalid="raise"):
                known[value], slope = _held(nearest, counts, function, value, abs(reach), steps)
        except (FloatingPointError, LinAlgError) as error:
            raise ConvergenceError("The profile likelihood has no maximum here.") from error
        root = math.sqrt(max(deviance_parts(counts, known[value].means).sum() - least, 0))
        return root - math.sqrt(cutoff), -slope / root if root else math.nan

    return first_root(excess, estimate, reach)


def _held(
    position: Position,
    counts: Floats,
    function: Floats,
    value: float,
    unit: float,
    steps: Iterator[int],
) -> tuple[Position, float]:
    """The maximum at which `function` has this value, and the slope of the log-likelihood there."""

    def merit(each: Position, slope: float) -> float:
        """The deviance, carried to where the function has its value."""
        gap = value - function @ each.values
        return float(deviance_parts(counts, each.means).sum() - 2 * slope * gap)

    for _ in islice(steps, _STEPS):
        gap = value - float(function @ position.values)
        step, slope, gain = _scoring_step(position, counts, function, gap)
        if abs(gap) < _HELD * unit and gain < _LAST_GAIN:
            return position, slope
        before = merit(position, slope)
        for halvings in range(_HALVINGS):
            trial = position.moved(step / 2**halvings)
            if merit(trial, slope) < before - gain / 2**halvings / 4 + _LAST_GAIN / 10:
                break
            if abs(gap) > unit / 100:
                break
        else:
            break
        position = trial
    raise ConvergenceError("The profile likelihood has no maximum here.")


def _scoring_step(
    position: Position, counts: Floats, function: Floats, gap: float
) -> tuple[Floats, float, float]:
    """The change in `values`, Lagrange's multiplier, and the step's length in the information."""
    problem, means, width = position.problem, position.means, len(position.beta)
    free = block_diag(*map(Normalised.free_directions, position.normalised, problem.products))
    jacobian = score_jacobian(problem.products, position.normalised)
    design = tangent_design(problem.linear, jacobian, free)
    information, score = design.gram(means), design.rmatvec(counts - means)
    information.flat[:: len(score) + 1] += 1e-11 * information.diagonal().max()
    held = np.concatenate([function[:width], function[width:] @ free])
    climb, shift = cho_solve(cho_factor(information), np.column_stack([score, held])).T
    slope = float((held @ climb - gap) / (held @ shift))
    step = climb - slope * shift
    change = np.concatenate([step[:width], free @ step[width:]])
    return change, slope, float(step @ information @ step)
