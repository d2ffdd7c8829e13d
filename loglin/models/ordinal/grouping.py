"""An ordinal model within any model that gives each group of units its own probabilities.

A multinomial or nonparallel model whose terms tell all its covariate patterns apart is such a one,
whatever its link. The test is then that of fit, on the table of groups × outcomes.
"""

from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.cell_statistics import deviance_parts, pearson_parts
from loglin.engine.designs.base import summing_matrix
from loglin.models.contract import FittedModel, NestedStatistics
from loglin.models.predictor import Predictor

if TYPE_CHECKING:
    from loglin.models.ordinal.model import OrdinalModel


def free_groups(reduced: "OrdinalModel", full: FittedModel) -> Indices | None:
    """The group of each of the `units`; None if `full` is no such model, or `reduced` not in it."""
    if not full.observations.nominal or full.extra_parameters:
        return None
    groups = patterns(Predictor(full.formula, full.options, full.observations), reduced.units)
    size, own = groups.max() + 1, patterns(reduced.predictor, reduced.units)
    constant_within = len(np.unique(groups * (own.max() + 1) + own)) == size
    # A cumulative model has no parameters for an inner outcome with no cases.
    seen = 2 + np.count_nonzero(full.observations.counts[:, 1:-1].any(axis=0))
    cumulative = full.options.ordinal and full.options.logits != "continuation"
    outcomes = seen if cumulative else len(full.observations.outcomes)
    return groups if constant_within and full.rank == size * (outcomes - 1) else None


def statistics(reduced: "OrdinalModel", groups: Indices) -> NestedStatistics:
    counts = _by_group(reduced, groups, reduced.observations.counts)
    means = _by_group(reduced, groups, reduced.expected)
    df = int(np.count_nonzero(means)) - len(means) - reduced.maximum.directions.shape[1]
    if df <= 0:
        return NestedStatistics(0.0, 0.0, 0)
    g2, x2 = (float(parts(counts, means).sum()) for parts in (deviance_parts, pearson_parts))
    return NestedStatistics(g2, x2, df)


def sum_of_reciprocals(reduced: "OrdinalModel", groups: Indices) -> float:
    """Σ 1 / μ over the table of groups, for the excess of G²."""
    means = _by_group(reduced, groups, reduced.expected)
    return float((1 / np.maximum(means[means > 0], 1e-150)).sum())


def _by_group(model: "OrdinalModel", groups: Indices, cells: Floats) -> Floats:
    return summing_matrix(groups, groups.max() + 1, np.ones(len(groups))) @ cells[model.units]


def patterns(predictor: Predictor, units: Indices) -> Indices:
    """Numbers for the distinct rows of the design, with their offsets."""
    offset = np.broadcast_to(predictor.total_offset(), predictor.observations.size)
    rows = np.column_stack([predictor.design.rows(units), offset[units]])
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()
