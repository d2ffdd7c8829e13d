"""Confidence intervals for the dispersion α of an overdispersed family."""

import math
from dataclasses import replace

import numpy as np

from loglin.engine.families.overdispersed import LARGEST_DISPERSION, Overdispersed
from loglin.engine.solvers.extra_parameters import minus_twice_log_likelihood
from loglin.engine.solvers.irls import Point, irls
from loglin.engine.solvers.solution import Solution
from loglin.engine.solvers.threads import suitable_threads


def dispersion_interval(solution: Solution, quantile: float, profile: bool) -> tuple[float, float]:
    """On the scale that the family reports. The Wald interval is made for log α."""
    family = solution.on_facial_set
    assert isinstance(family, Overdispersed)
    width = quantile * family.log_alpha_error(solution.point.eta, solution.explained_by_beta)
    if profile:
        with suitable_threads(solution.span.design):
            ends = _profile(solution, family, quantile, width if width < 1 else 1.0)
    elif math.isnan(width):
        return math.nan, math.nan
    else:
        ends = family.alpha * math.exp(-width), family.alpha * math.exp(min(width, 700))
    low, high = sorted(family.reported(alpha)[0] for alpha in ends)
    return low, high


def _profile(
    solution: Solution, family: Overdispersed, quantile: float, step: float
) -> tuple[float, float]:
    from scipy.optimize import brentq

    point, rows, offset = solution.point, solution.rows, solution.offset
    offset = offset[rows] if rows is not None and np.ndim(offset) else offset
    least = minus_twice_log_likelihood(family, point)

    def excess(log_alpha: float) -> float:
        held = replace(family, extra=(math.exp(log_alpha),))
        found = irls(solution.facial_set.span, held, offset, Point(point.beta, point.eta))
        return math.sqrt(max(minus_twice_log_likelihood(held, found) - least, 0)) - quantile

    smallest = math.log(family.least_dispersion(point.eta))

    def end(step: float) -> float:
        here = math.log(family.alpha) if family.alpha else smallest
        while smallest <= here < math.log(LARGEST_DISPERSION):
            if excess(here + step) > 0:
                return math.exp(brentq(excess, here, here + step, xtol=1e-7 * abs(step)))
            here, step = here + step, math.copysign(min(2 * abs(step), 2), step)
        return 0.0 if step < 0 else math.inf

    return (end(-step) if family.alpha and excess(-math.inf) > 0 else 0.0), end(step)
