"""The joint maximum over β and a family's other parameters, such as a dispersion."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from loglin.engine.designs.span import Span
from loglin.engine.families.base import Family
from loglin.engine.solvers.constrained import constrained_maximum
from loglin.engine.solvers.irls import MOST_ITERATIONS, TOLERANCE, Point, irls
from loglin.errors import ConvergenceError

_SAME_MAXIMUM = 0.05
"""Extra parameters that differ by a smaller fraction are on the slopes of one maximum."""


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
    found: list[tuple[Family, Point]] = []
    for extra in family.extra_starts:
        known = [each.extra for each, _ in found]
        if fit := _alternate(span, replace(family, extra=extra), offset, start, trial, known):
            found.append(fit)
            start = fit[1]
    if len(found) == 1:
        return found[0]
    return min(found, key=lambda fit: minus_twice_log_likelihood(*fit))


def minus_twice_log_likelihood(family: Family, point: Point) -> float:
    """Up to a constant that is the same for every model of these counts in this family."""
    deviance = family.deviance(point.eta)
    return deviance - 2 * family.saturated_log_likelihood() if family.extra else deviance


def _alternate(
    span: Span,
    family: Family,
    offset: Any,
    point: Point | None,
    trial: bool,
    known: list[tuple[float, ...]],
) -> tuple[Family, Point] | None:
    """Estimate β with the extra parameters held, then those with β held, until neither moves.

    None once it is plainly on its way to one of the `known` maxima.
    """
    path = [family.extra]
    for _ in range(MOST_ITERATIONS):
        point = irls(span, family, offset, point, trial)
        path.append(best := family.best_extra(point.eta))
        if _close(best, family.extra, 10 * TOLERANCE):
            return replace(family, extra=best), point
        if any(_close(best, each, _SAME_MAXIMUM) for each in known):
            return None
        if len(path) > 2 and (limit := _extrapolated(*path[-3:])):
            path = [limit]
        family = replace(family, extra=path[-1])
    raise ConvergenceError(
        f"The fit did not converge: the parameters of the {family.title} distribution were still "
        f"moving after {MOST_ITERATIONS} rounds. Use a simpler model."
    )


def _close(first: tuple[float, ...], second: tuple[float, ...], fraction: float) -> bool:
    return all(math.isclose(a, b, rel_tol=fraction) for a, b in zip(first, second, strict=True))


def _extrapolated(*path: tuple[float, ...]) -> tuple[float, ...] | None:
    """Aitken's limit of three positive values, if their logarithms are closing in slowly."""
    if np.min(path) <= 0:
        return None
    before, after = np.diff(np.log(path), axis=0)
    if not ((0.1 * before**2 < before * after) & (before * after < before**2)).all():
        return None
    return tuple((path[-1] * np.exp(np.clip(after**2 / (before - after), -1, 1))).tolist())
