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
    vanishes = _may_vanish(model, column, cutoff)
    if vanishes and all(column != each.start for each in model.score_sets[::3]):
        return -math.inf, math.inf  # With no association, any score fits as well.
    width, written = len(estimates.beta), len(model.linear.columns)
    maximum = Position(model.problem.take(model.face), estimates.beta, estimates.normalised)
    function = np.zeros(len(maximum.values))
    if column < written:
        function[:width] = estimates.basis.transform[column, :width]
    else:
        function[width + column - written] = 1
    counts = model.linear.solution.family.counts[model.face]
    low = 0.0 if vanishes else profile_end(maximum, counts, function, -reach, cutoff)
    return low, profile_end(maximum, counts, function, reach, cutoff)


def _may_vanish(model: "AssociationModel", column: int, cutoff: float) -> bool:
    """Whether this is of a term's last dimension, without which the model fits nearly as well."""
    last = {each.term: each.start for each in model.score_sets if each.kind == "association"}
    ends = {each.term: each.columns.stop for each in model.score_sets}
    return any(
        start <= column < ends[term]
        and model.deviance_without(k, model.observations.counts) < model.g2 + cutoff
        for k, (term, start) in enumerate(last.items())
    )
