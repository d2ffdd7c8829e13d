"""The models whose lack of fit can be tested given their sufficient statistics."""

import math

import numpy as np

from loglin.conditional import null_distributions
from loglin.engine.arrays import Axes
from loglin.engine.margins import perfect_order
from loglin.errors import ModelError
from loglin.models.contract import FittedModel
from loglin.table.table import assemble
from loglin.table.whole_counts import whole_counts


def null_distribution(model: FittedModel, statistic: str) -> null_distributions.Null:
    """The distribution of the model's X², G² or -log P, given its sufficient statistics."""
    observations, options = model.observations, model.options
    if observations.tabular is None:
        raise _no_exact_test(model, "it was fitted to rows, and not to a table")
    if not observations.family.loglinear:
        raise _no_exact_test(
            model, f"the {observations.family.title} family has no sufficient margins"
        )
    if not model.covariance.has_likelihood or options.add or options.method != "ml":
        raise ModelError(
            "An exact test is of the counts and the model as they stand. Refit without add=, "
            'method="firth" or a quasi family.'
        )
    table = observations.tabular.table
    counts = whole_counts(
        assemble(observations.tabular.as_cells(observations.counts), table.levels)
    )
    if model.symmetric:
        return null_distributions.MultinomialNull(
            _mirror_pairs(counts), _mirror_pairs(1.0 * ~table.structural), statistic
        )
    generators = model.sufficient_margins
    order = perfect_order(generators) if generators else None
    if order is None:
        raise _no_exact_test(model, "it is not a decomposable model")

    weights = model.cell_weights
    if len(order) == 1:
        groups = order[0][0], [axis for axis in range(table.ndim) if axis not in order[0][0]]
        return null_distributions.MultinomialNull(
            _merge_axes(counts, *groups), _merge_axes(weights, *groups), statistic
        )
    if (weights != 1).any():
        raise _no_exact_test(model, "it has structural zeros or an offset")
    if len({axis for axes, _ in order for axis in axes}) < table.ndim:
        raise _no_exact_test(model, "it leaves out a factor of the table")
    if len(order) > 2:
        return null_distributions.DecomposableNull(counts, order, statistic)
    given = order[1][1]
    rows, columns = ([axis for axis in axes if axis not in given] for axes, _ in order)
    return null_distributions.IndependenceNull(_merge_axes(counts, given, rows, columns), statistic)


def _no_exact_test(model: FittedModel, reason: str) -> ModelError:
    return ModelError(f"{model.name} has no exact test, since {reason}. Use bootstrap.")


def _merge_axes(cells: np.ndarray, *groups: Axes | list[int]) -> np.ndarray:
    """Reshape so that each group of axes becomes one axis."""
    shape = [math.prod(cells.shape[axis] for axis in group) for group in groups]
    return cells.transpose([axis for group in groups for axis in group]).reshape(shape)


def _mirror_pairs(cells: np.ndarray) -> np.ndarray:
    """Each cell above the diagonal, beside its mirror image."""
    above = np.triu_indices(len(cells), 1)
    return np.column_stack([cells[above], cells.T[above]])
