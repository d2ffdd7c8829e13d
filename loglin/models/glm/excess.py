"""How far the mean of G² lies above its df, in a sample of the size at hand.

To first order the excess is (q₁ - q₀) / 6, where a model's q is Σ h² / μ over its counts, and h is
the leverage at the reduced model's means μ. For the saturated model q is Σ 1 / μ, and for a model
of one margin it is Σ 1 / m over that margin, as in Williams's (1976) correction. For other models
it is the leading part of Bartlett's correction.
"""

from typing import TYPE_CHECKING

import numpy as np

from loglin._limits import limits
from loglin.engine.arrays import Floats
from loglin.engine.nesting import leverage_at
from loglin.engine.solvers.solution import Solution
from loglin.errors import ConvergenceError

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM

_WIDEST_FOR_LEVERAGES = 1_000
"""In a wider design, each leverage is taken to be their mean."""
_NEGLIGIBLE = 0.02


def excess_of_g2(reduced: "GLM", full: "GLM | None") -> float:
    """With no `full`, against the saturated model. Where it is negligible, an upper bound."""
    small = reduced.solution
    width = (full or reduced).solution.span.rank
    columns = (full or reduced).design.shape[1]
    # The leverages of rows near an edge stay large however many rows there are.
    at_edge = reduced.at_edge or (full is not None and full.at_edge)
    averaged = at_edge or columns > min(_WIDEST_FOR_LEVERAGES, limits.parameters)
    try:
        if full is None:
            larger = _q(reduced, 1.0, every_copy=True)
            if larger / 6 < _NEGLIGIBLE or _mean_leverage(small, width) < 0.05:
                return (larger - _q(reduced, _mean_leverage(small, width))) / 6
        elif averaged:
            larger = _q(reduced, _mean_leverage(small, width))
        elif not full.on_boundary and (bound := _q(full, full.solution.leverage) / 6) < _NEGLIGIBLE:
            return bound  # which saves a factorisation for each step of drop1
        else:
            larger = _q(reduced, leverage_at(small, full.solution))
        leverage = _mean_leverage(small, small.facial_set.span.rank) if averaged else small.leverage
    except ConvergenceError:  # The means differ so much in size that some must be tiny.
        return np.inf
    return max(larger - _q(reduced, leverage), 0) / 6


def _mean_leverage(solution: Solution, rank: int) -> float:
    return min((rank + solution.on_facial_set.constraints) / max(len(solution.point.eta), 1), 1)


def _q(model: "GLM", leverage: Floats | float, every_copy: bool = False) -> float:
    """Over the free rows. `every_copy` gives each copy of a weighted row this leverage."""
    solution, family = model.solution, model.solution.on_facial_set
    means = solution.means if solution.rows is None else solution.means[solution.rows]
    if model.logits and not every_copy:  # A multinomial's leverage includes that of its total.
        totals = model.observations.counts.sum(axis=1)[model.unit_of(model.on_facial_set)]
        leverage = leverage - means / totals
    if every_copy and family.frequency is not None:
        leverage = family.frequency
    terms = family.skewness_terms(means)
    if solution.edge:
        terms[solution.edge.rows] = 0
    return float((np.square(leverage) * terms).sum())
