"""One GLM within another."""

from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.cell_statistics import UNDERFLOW, deviance_parts
from loglin.engine.nesting import score_test, spans
from loglin.models.contract import NestedStatistics

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM

_FEW_DIGITS_LOST = 1e-6


def is_nested(reduced: "GLM", full: "GLM") -> bool:
    """By their column spaces and offsets, and not by the names of their terms."""
    small, large = reduced.solution, full.solution
    alike = reduced.link == full.link and reduced.family.name == full.family.name
    alike = alike and full.given_parameters in ({}, reduced.given_parameters)
    return alike and spans(large.span, small.span.design, small.offset - large.offset)


def statistics(reduced: "GLM", full: "GLM") -> NestedStatistics:
    if freed := len(reduced.given_parameters) - len(full.given_parameters):
        df = score_test(reduced.solution, full.solution)[1] + freed
        return NestedStatistics(_likelihood_ratio(reduced, full), np.nan, df)
    if full.saturated:
        x2, df = reduced.x2, reduced.solution.df
    else:
        x2, df = score_test(reduced.solution, full.solution)
    return NestedStatistics(_likelihood_ratio(reduced, full) if df else 0.0, x2, df)


def _underflows(model: "GLM") -> bool:
    return bool(model.expected.min() < UNDERFLOW and not np.isfinite(model.x2))


def _likelihood_ratio(reduced: "GLM", full: "GLM") -> float:
    family = reduced.family
    if (
        full.family.extra
    ):  # Each deviance has a dispersion of its own, so they cannot be subtracted.
        return max(2 * (full.llf - reduced.llf), 0.0)
    if reduced.g2 - full.g2 > _FEW_DIGITS_LOST * reduced.g2 and not reduced.observations.tabular:
        return reduced.g2 - full.g2
    if family.loglinear and family.canonical and not _underflows(reduced):
        # Equal to the difference of the deviances, but with no subtraction of large numbers.
        return float(deviance_parts(full.expected, reduced.expected).sum())
    return max(reduced.g2 - full.g2, 0.0)
