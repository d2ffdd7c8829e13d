"""Firth's bias-reduced estimate."""

from dataclasses import replace
from typing import Any

import numpy as np

from loglin.engine.boundary.facial_set import FacialSet
from loglin.engine.designs.span import Span
from loglin.engine.families.base import Family
from loglin.engine.solvers.irls import TOLERANCE, edge_remedy, irls
from loglin.engine.solvers.solution import Solution
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError

_MOST_ADJUSTMENTS = 2000


def firth(span: Span, family: Family, offset: Any = 0.0) -> Solution:
    """Firth's (1993) estimate, as repeated fits to adjusted counts (Kosmidis and Firth, 2021)."""
    height = len(family.counts)
    even = np.full(height, (span.rank + family.constraints) / height)
    with suitable_threads(span.design):
        point = irls(span, family.firth_adjusted(np.full(height, family.null_eta()), even), offset)
        for count in range(1, _MOST_ADJUSTMENTS):
            solution = Solution(span, family, offset, FacialSet(span), point)
            adjusted = family.firth_adjusted(point.eta, solution.leverage)
            point = replace(irls(span, adjusted, offset, point), iterations=count)
            moved = np.abs(point.eta - solution.point.eta) / family.eta_scale(point.eta)
            if moved.max() < TOLERANCE / 10:
                return replace(solution, point=point)
    remedy = edge_remedy(family) if family.bounded else "Use a simpler model."
    raise ConvergenceError(
        f"Firth's adjustment was still moving after {_MOST_ADJUSTMENTS} rounds. {remedy}"
    )
