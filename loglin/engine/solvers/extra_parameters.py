"""The joint maximum over β and a family's other parameters, such as a dispersion."""

from dataclasses import replace
from typing import Any

import numpy as np

from loglin.engine.designs.span import Span
from loglin.engine.families.base import Family
from loglin.engine.solvers.constrained import constrained_maximum
from loglin.engine.solvers.irls import MOST_ITERATIONS, TOLERANCE, Point, irls
from loglin.errors import ConvergenceError


def maximise_jointly(
    span: Span, family: Family, offset: Any, start: Point | None = None, trial: bool = False
) -> tuple[Family, Point]:
    """As `irls`, and the family with its extra parameters at their estimates.

    The likelihood may have a local maximum, so the best from several starts is taken.
    """
    if not family.extra_starts:
        if family.edges:
            return family, constrained_maximum(span, family, offset, start)
        return family, irls(span, family, offset, start, trial)
    found = []
    for extra in family.extra_starts:
        found.append(_alternate(span, replace(family, extra=extra), offset, start, trial))
        start = found[-1][1]
    return min(found, key=lambda fit: minus_twice_log_likelihood(*fit))


def minus_twice_log_likelihood(family: Family, point: Point) -> float:
    """Up to a constant that is the same for every model of these counts in this family."""
    deviance = family.deviance(point.eta)
    return deviance - 2 * family.saturated_log_likelihood() if family.extra else deviance


def _alternate(
    span: Span, family: Family, offset: Any, point: Point | None, trial: bool
) -> tuple[Family, Point]:
    """Estimate β with the extra parameters held, then those with β held, until neither moves."""
    for _ in range(MOST_ITERATIONS):
        point = irls(span, family, offset, point, trial)
        held, family = family.extra, replace(family, extra=family.best_extra(point.eta))
        if np.allclose(family.extra, held, rtol=10 * TOLERANCE, atol=0):
            return family, point
    raise ConvergenceError(
        f"The fit did not converge: the parameters of the {family.title} distribution were still "
        f"moving after {MOST_ITERATIONS} rounds. Use a simpler model."
    )
