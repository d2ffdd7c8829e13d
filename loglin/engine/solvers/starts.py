"""Starting points for IRLS on many rows, some with an information matrix for its first steps.

A start changes only how soon the maximum is reached. IRLS judges convergence by all the rows.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from loglin.engine.arrays import Indices
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.span import Span
from loglin.engine.families.base import Family
from loglin.engine.solvers.information import Information
from loglin.engine.solvers.irls import Point, irls
from loglin.engine.solvers.solution import Solution
from loglin.errors import ConvergenceError


def start_from_sample(span: Span, family: Family, offset: Any) -> Point | None:
    """The fit to a sample of the rows; None if they are few, or the sample has no maximum."""
    if span.sample is None or family.bounded:
        return None
    rows, design = span.sample
    part = replace(family.take(rows), extra=next(iter(family.extra_starts), ()))
    shift = offset[rows] if np.ndim(offset) else offset
    try:
        point = irls(Span(design, design.shape[1]), part, shift, trial=True)
        weights = part.derivatives(point.eta)[1] * (span.design.shape[0] / len(rows))
        information = Information.of(design, part, weights, recombine=False)
    except ConvergenceError:
        return None
    eta = span.design.matvec(point.beta) + offset
    return Point(point.beta, eta, information=replace(information, design=span.design))


@np.errstate(all="ignore")
def start_from_levels(span: Span, family: Family, offset: Any) -> Point | None:
    """For Poisson counts and an eliminated factor, each level's own rate."""
    design = span.design
    if not isinstance(design, FactorDesign) or not family.suits_ipf:
        return None
    totals = design.by_level(family.counts)
    exposures = design.by_level(np.exp(offset) * np.ones(len(family.counts)))
    rates = np.log(totals / exposures, out=np.zeros(design.levels), where=totals > 0)
    beta = design.join(rates, np.zeros(design.rest.shape[1]))
    return Point(beta, design.matvec(beta) + offset)


def start_from_larger(larger: Solution, span: Span, columns: Indices) -> Point | None:
    """For `span`, some `columns` of a larger model: the maximum of its quadratic approximation."""
    if larger.rows is not None or larger.family.bounded or larger.information.transform is not None:
        return None
    information, beta = larger.information.restricted(span.design, columns, larger.point.beta)
    return Point(beta, span.design.matvec(beta) + larger.offset, information=information)
