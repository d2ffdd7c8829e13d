"""Profile-likelihood intervals of an association model's coefficients."""

import math
from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.multiplicative.profile import Position, profile_end
from loglin.errors import ConvergenceError

if TYPE_CHECKING:
    from loglin.models.association.model import AssociationModel


def profile_interval(model: "AssociationModel", column: int, cutoff: float) -> tuple[float, float]:
    estimates, reach = model.estimates, math.sqrt(cutoff) * model.bse[column]
    if math.isnan(reach):
        raise ConvergenceError("A profile is followed only from a finite estimate.")
    if not reach:
        return model.params[column], model.params[column]
    width, written = len(estimates.beta), len(model.linear.columns)
    maximum = Position(model.problem.take(model.face), estimates.beta, estimates.normalised)
    function = np.zeros(len(maximum.values))
    if column < written:
        function[:width] = estimates.basis.transform[column, :width]
    else:
        function[width + column - written] = 1
    counts = model.linear.solution.family.counts[model.face]
    high = profile_end(maximum, counts, function, reach, cutoff)
    if _may_vanish(model, column, cutoff):
        return 0.0, high
    return profile_end(maximum, counts, function, -reach, cutoff), high


def _may_vanish(model: "AssociationModel", column: int, cutoff: float) -> bool:
    """Whether this is a term's last association, and the model without it fits nearly as well."""
    last = {each.term: each.start for each in model.score_sets if each.kind == "association"}
    return any(
        start == column and model.deviance_without(k, model.observations.counts) < model.g2 + cutoff
        for k, start in enumerate(last.values())
    )
