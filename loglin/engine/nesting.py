"""Whether one model lies within another, and the score test between them."""

from typing import Any

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.designs.base import Design
from loglin.engine.designs.span import Span
from loglin.engine.designs.table import TableDesign
from loglin.engine.families.poisson import Poisson
from loglin.engine.solvers.information import Information, conjugate_gradients, too_wide
from loglin.engine.solvers.joint_covariance import joint_covariance
from loglin.engine.solvers.solution import Solution
from loglin.engine.solvers.threads import suitable_threads

_WIDEST_TO_FACTORISE = 4_000
"""A score test solves once, which is not worth the gigabytes that a wider XᵀWX would take."""
_LEAST_DIFFERENCE = 1e-6
"""Between two fits' η. A smaller one holds too much rounding error to give a direction."""


def spans(larger: Span, smaller: Design, shift: Any = 0.0) -> bool:
    """Whether `larger` spans the columns of `smaller`, and the vector `shift`."""
    design = larger.design
    if larger.rank == design.shape[0]:
        return True
    tables = isinstance(design, TableDesign) and isinstance(smaller, TableDesign)
    if tables and not np.any(shift):
        assert isinstance(design, TableDesign) and isinstance(smaller, TableDesign)
        inside = bool(np.isin(smaller.columns, design.columns).all())
        if inside or design.cells is None:
            return inside
    # A random combination of the columns is spanned, almost surely, only if they all are.
    mixture = smaller.matvec(np.random.default_rng(0).uniform(1, 2, smaller.shape[1]))
    with suitable_threads(design):
        return all(_spanned(larger, v * np.ones(design.shape[0])) for v in (mixture, shift))


def _spanned(span: Span, vector: Floats) -> bool:
    if not vector.any():
        return True
    ones, rest = np.ones_like(vector), vector
    if too_wide(span.design):
        for _ in range(2):
            rest = rest - conjugate_gradients(span.design, ones, rest)[1]
    else:
        information = Information.of(span.independent, Poisson(ones), ones)
        for _ in range(2):
            rest = rest - information.solve(rest)[1]
    return bool(np.abs(rest).max() < 1e-7 * np.abs(vector).max())


def score_test(reduced: Solution, full: Solution) -> tuple[float, int]:
    """Rao's statistic for `full` at the `reduced` fit, and its df, both on the reduced F."""
    span, family = _on_reduced_facial_set(reduced, full), reduced.on_facial_set
    df = span.rank - reduced.facial_set.span.rank
    if df == 0:
        return 0.0, 0
    if reduced.edge:  # The edge holds the scores away from 0, whether or not `reduced` is true.
        return np.nan, df
    scores, weights = family.derivatives(reduced.point.eta)
    if joint := family.joint_information(reduced.point.eta, observed=False):
        root = joint_covariance(span.independent, joint).root
        return float(np.sum((span.independent.rmatvec(scores) @ root) ** 2)), df
    if df == 1 and (own := _added_direction(reduced, full, weights)) is not None:
        return float((scores @ own) ** 2 / (own @ (weights * own))), df
    weights = weights if family.canonical else reduced.weights
    is_loglinear = isinstance(span.design, TableDesign) and family.suits_ipf
    if too_wide(span.design) or (is_loglinear and span.design.shape[1] > _WIDEST_TO_FACTORISE):
        change = conjugate_gradients(span.design, weights, scores)[1]
    else:
        with suitable_threads(span.design):
            change = Information.of(span.independent, family, weights).solve(scores)[1]
    return float(scores @ change), df


def _added_direction(reduced: Solution, full: Solution, weights: Floats) -> Floats | None:
    """For one more parameter, what `full` spans at right angles to `reduced`, with no new XᵀWX.

    The fits differ by a vector of the larger span, from which the part in the smaller is taken.
    That minimises its length, so an error in the information reaches the statistic only squared.
    """
    information = reduced.point.last_information
    on_boundary = reduced.rows is not None or full.rows is not None
    if information is None or on_boundary:
        return None
    own = full.point.eta - reduced.point.eta
    with suitable_threads(information.design):
        own -= information.solve(weights * own)[1]
    return own if own @ (weights * own) > _LEAST_DIFFERENCE**2 * weights.sum() else None


def leverage_at(reduced: Solution, full: Solution) -> Floats:
    """The leverages of `full` with the weights of the `reduced` fit, on the reduced F."""
    span, family = _on_reduced_facial_set(reduced, full), reduced.on_facial_set
    with suitable_threads(span.design):
        information = Information.of(span.independent, family, reduced.weights)
        return information.leverage(family, reduced.weights)


def _on_reduced_facial_set(reduced: Solution, full: Solution) -> Span:
    if reduced.rows is None:
        return full.span
    same = full.rows is not None and np.array_equal(full.rows, reduced.rows)
    return full.facial_set.span if same else Span(full.span.design.take(reduced.rows))
