"""One two-part model within another."""

import math
from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Mask
from loglin.engine.designs.base import Design
from loglin.engine.designs.span import Span
from loglin.engine.likelihood.newton import inverse_root
from loglin.engine.nesting import spans
from loglin.engine.two_part.information import expected_information
from loglin.models.contract import NestedStatistics

if TYPE_CHECKING:
    from loglin.models.two_part.model import TwoPartModel

_CLEAR_INFLATION = 2.71
"""G² against the plain count model, at which its test on the boundary has p = 0.05."""
_ROUNDING = 1e-5


def parts_nested(reduced: "TwoPartModel", full: "TwoPartModel") -> bool:
    small, large = reduced.data, full.data
    return spans(Span(large.count), small.count, small.count_offset - large.count_offset) and spans(
        Span(large.zero), small.zero, small.zero_offset - large.zero_offset
    )


def statistics(reduced: "TwoPartModel", full: "TwoPartModel") -> NestedStatistics:
    """The df leave out rows that the reduced model fits exactly, as they do for a GLM."""
    fitted, rows = reduced.fitted_distribution, reduced.data.count_rows
    counted = np.zeros(len(fitted.eta), bool)
    counted[rows] = (np.isfinite(fitted.eta) & ~fitted.always_zero)[rows]
    df = _added(reduced.data.count, full.data.count, counted)
    df += _added(
        reduced.data.zero,
        full.data.zero,
        np.isfinite(fitted.logit) | (not reduced.options.hurdle),
    )
    if not (df := df + len(full.extra_parameters) - len(reduced.extra_parameters)):
        return NestedStatistics(0.0, 0.0, 0)
    return NestedStatistics(max(2 * (full.llf - reduced.llf), 0.0), _score(reduced, full, df), df)


def _added(small: Design, large: Design, rows: Mask) -> int:
    if not rows.any():
        return 0
    if not rows.all():
        small, large = (each.take(np.flatnonzero(rows)) for each in (small, large))
    return Span(large).rank - Span(small).rank


def _score(reduced: "TwoPartModel", full: "TwoPartModel", df: int) -> float:
    """Rao's statistic, with the expected information; NaN if a boundary hides some of its df."""
    eta = reduced.maximum.point.eta[: reduced.data.design.shape[0]]
    if free := full.estimates_dispersion and 0 < reduced.theta < math.inf:
        eta = np.append(eta, math.log(reduced.theta))
    problem = full.data.problem(None if free else reduced.held_theta)
    design, finite = problem.design, np.isfinite(eta)
    kept = Span(design if finite.all() else design.take(np.flatnonzero(finite))).kept
    if len(kept) - reduced.maximum.directions.shape[1] != df:
        return math.nan
    scores = problem.likelihood.derivatives(design, eta)[0]
    information = expected_information(full.data, reduced.fitted_distribution, free)
    root, condition = inverse_root(information[np.ix_(kept, kept)])
    standardised = design.rmatvec(scores)[kept] @ root
    return float(standardised @ standardised) if condition else math.nan


def why_no_chi_square(reduced: "TwoPartModel", full: "TwoPartModel") -> str | None:
    if full.llf < reduced.llf - _ROUNDING:
        return (
            "the larger model's fit is only a local maximum, below the smaller one's. Use fewer "
            "terms in the zero part."
        )
    if reduced.options.hurdle or full.data.zero.shape[1] == reduced.data.zero.shape[1]:
        return None
    if 2 * (reduced.llf - reduced.plain.llf) < _CLEAR_INFLATION:
        return (
            "the smaller model shows no clear zero inflation, without which the terms of the zero "
            "part have no effect. Compare the AICs, or bootstrap the test."
        )
    return None
