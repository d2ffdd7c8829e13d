"""One model within another, where either or both is an association model and the other a GLM.

A model lies within another if that one can fit, exactly, log means that were made from it with
random parameters. So nothing depends on the names of the terms.
"""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span
from loglin.engine.multiplicative.maximum import DEVIANCE_ERROR, exact_fit
from loglin.engine.multiplicative.problem import Problem
from loglin.engine.nesting import spans
from loglin.engine.solvers.information import Information
from loglin.errors import ConvergenceError
from loglin.models.contract import NestedStatistics
from loglin.models.glm.model import GLM

if TYPE_CHECKING:
    from loglin.models.association.model import AssociationModel

Model: TypeAlias = "AssociationModel | GLM"


def is_nested(reduced: Model, full: Model) -> bool:
    alike = all(
        m.observations.family.name == "poisson" and m.link == "log" for m in (reduced, full)
    )
    if not alike:
        return False
    eta = _generic_eta(reduced)
    if isinstance(full, GLM):
        return _holds(full.solution.span, eta - full.solution.offset)
    return _fits(full.problem, eta)


def loses_scores(reduced: Model, full: "AssociationModel") -> bool:
    """Whether `reduced` puts an association of `full` at 0, where its scores have no effect.

    That does no harm if `full` is a GLM in disguise, as RC is with all the dimensions it can have.
    """
    problem, eta = full.problem, _generic_eta(reduced)
    if _holds(problem.generic_span, _generic_eta(full) - problem.offset):
        return False
    smaller = map(problem.reduced, range(len(problem.products)))
    return any(each.generic_span.rank < full.rank and _fits(each, eta) for each in smaller)


def statistics(reduced: Model, full: Model) -> NestedStatistics:
    rows, counts, eta = _on_face(reduced)
    df = _generic_span(full, rows).rank - _generic_span(reduced, rows).rank
    if not df:
        return NestedStatistics(0.0, 0.0, 0)
    if full.g2 > reduced.g2 + 4 * DEVIANCE_ERROR:
        raise ConvergenceError(
            f"{full.name} fits worse than a model within it, so it is at a local maximum. Refit "
            "it with more starts, as in rc(a, b, starts=100)."
        )
    x2 = np.nan
    if full.saturated:
        x2 = reduced.x2
    elif information := _information_at(reduced, full):
        residuals = counts - np.exp(eta)
        x2 = float(residuals @ information.solve(residuals)[1])
    return NestedStatistics(max(reduced.g2 - full.g2, 0.0), x2, df)


def excess_of_g2(reduced: Model, full: "Model | None") -> float:
    """That of the tangent GLMs, and more for the curvature of `full`. See `glm.excess`."""
    rows, _, eta = _on_face(reduced)
    family, means = _linear(reduced).solution.family.take(rows), np.exp(eta)

    def q(model: Model) -> float:
        if (information := _information_at(reduced, model)) is None:
            return np.inf
        return float((information.leverage(family, means) ** 2 / np.maximum(means, 1e-150)).sum())

    if full is None:
        copies = 1.0 if family.frequency is None else family.frequency
        larger = float((copies**2 / np.maximum(means, 1e-150)).sum())
    else:
        larger = q(full)
    if np.isinf(larger) or np.isinf(smaller := q(reduced)):
        return np.inf
    curvature = 0.0 if full is None or isinstance(full, GLM) else _curvature(reduced, full)
    return max(larger - smaller, 0) / 6 + curvature


def _curvature(reduced: Model, full: "AssociationModel") -> float:
    """Free scores gain more than their df if the association that they multiply is weak.

    The square of the largest singular value of a signal plus an a × b matrix of noise has a mean of
    about s + (a + b - 1) + (a - 1)(b - 1) / s, where s is the signal's own. Here s is estimated
    from the reduced fit, by its deviance from the model with a dimension fewer.
    """
    if _holds(full.problem.generic_span, _generic_eta(full) - full.problem.offset):
        return 0.0
    total = 0.0
    for k, product in enumerate(full.problem.products):
        if product.table:
            left = ((product.table[0] - 1) * (product.table[1] - 1) - 1) * (product.shape[1] - 1)
        else:
            left = int(np.prod(np.subtract(product.shape, product.dimensions + 1)))
        signal = full.deviance_without(k, reduced.expected)
        total += left / signal if signal > 0 else np.inf
    return total


def _information_at(reduced: Model, full: Model) -> Information | None:
    """That of `full` at the `reduced` fit, on its face. None if `full` is singular there."""
    rows, _, eta = _on_face(reduced)
    span = generic = _generic_span(full, rows)
    if not isinstance(full, GLM):
        problem = full.problem.take(rows)
        if full is reduced:
            theta = full.maximum.theta if full.maximum.settled else None
        else:
            theta = None if loses_scores(reduced, full) else exact_fit(problem, eta)
        if theta is None:
            return None
        if (span := Span(MatrixDesign(problem.jacobian(theta)))).rank < generic.rank:
            return None
    try:
        family = _linear(reduced).solution.family.take(rows)
        return Information.of(span.independent, family, np.exp(eta))
    except ConvergenceError:
        return None


def _linear(model: Model) -> GLM:
    return model if isinstance(model, GLM) else model.linear


def _on_face(model: Model) -> tuple[Indices, Floats, Floats]:
    """The active rows that are not fitted as 0, and their counts and log means."""
    solution = _linear(model).solution
    if not isinstance(model, GLM):
        return model.face, solution.family.counts[model.face], model.eta[model.face]
    rows = np.arange(len(solution.family.counts)) if solution.rows is None else solution.rows
    return rows, solution.on_facial_set.counts, solution.point.eta


def _generic_span(model: Model, rows: Indices) -> Span:
    span = model.solution.span if isinstance(model, GLM) else model.problem.generic_span
    return span if len(rows) == span.design.shape[0] else Span(span.design.take(rows))


def _generic_eta(model: Model) -> Floats:
    if not isinstance(model, GLM):
        return model.problem.eta(model.problem.generic_point(seed=1)[None])[0]
    design = model.solution.span.design
    eta = design.matvec(np.random.default_rng(1).uniform(-1, 1, design.shape[1]))
    return eta / (abs(eta).max() or 1) + model.solution.offset


def _holds(span: Span, vector: Floats) -> bool:
    return spans(span, MatrixDesign(vector[:, None]))


def _fits(problem: Problem, eta: Floats) -> bool:
    if not problem.products:
        return _holds(problem.generic_span, eta - problem.offset)
    return exact_fit(problem, eta) is not None
