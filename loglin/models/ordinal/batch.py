"""An ordinal model with few covariate patterns, fitted to many data sets at once."""

from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.cell_statistics import deviance_parts, pearson_parts
from loglin.engine.designs.base import blocks, summing_matrix
from loglin.engine.designs.span import Span
from loglin.engine.likelihood.ordinal_batch import fit_batch
from loglin.models.contract import BatchFit
from loglin.models.ordinal.grouping import patterns

if TYPE_CHECKING:
    from loglin.models.ordinal.model import OrdinalModel

_MOST_PREDICTORS, _MOST_PARAMETERS = 600, 60
"""Past these, to set up a single fit costs little beside its arithmetic."""
_MOST_UNITS = 5_000
_STEPS_TO_FIT_A_CELL, _STEPS_TO_POOL_A_CELL = 2_500, 50
_MORE_WITH_BOUNDS = 2


def pools(model: "OrdinalModel") -> Indices | None:
    """The covariate pattern of each of the `units`; None if the model is too large for a batch."""
    if len(model.units) > _MOST_UNITS or model.design.shape[1] > _MOST_PARAMETERS:
        return None
    found = patterns(model.predictor, model.units)
    return found if (found.max() + 1) * len(model.design.pattern) <= _MOST_PREDICTORS else None


def work(model: "OrdinalModel") -> float:
    cells, per_cell = model.observations.counts.size, _STEPS_TO_FIT_A_CELL + 3 * model.rank**2
    if model.pools is None:
        return cells * per_cell
    pooled = (model.pools.max() + 1) * len(model.layout.kept)
    more = _MORE_WITH_BOUNDS if model.may_cross else 1
    return float(cells * _STEPS_TO_POOL_A_CELL + pooled * per_cell * more)


def fit_many(model: "OrdinalModel", drawn: np.ndarray) -> BatchFit | None:
    cells = np.ix_(np.arange(len(drawn)), model.units, model.layout.kept)
    counts = drawn[cells].astype(np.float64)
    if model.pools is None or np.count_nonzero(counts) < np.count_nonzero(drawn):
        return None
    probabilities, converged = _fit_pooled(model, model.pools, counts)
    means = counts.sum(axis=2, keepdims=True) * probabilities[:, model.pools]
    expected = np.zeros(drawn.shape)
    expected[cells] = means

    def statistic(name: str) -> Floats:
        return (deviance_parts if name == "g2" else pearson_parts)(counts, means).sum(axis=(1, 2))

    return BatchFit(
        converged,
        expected.reshape(len(drawn), -1).T,
        statistic,
        lambda: np.full(len(drawn), np.nan),
    )


def _fit_pooled(model: "OrdinalModel", pools: Indices, counts: Floats) -> tuple[Floats, np.ndarray]:
    first = np.unique(pools, return_index=True)[1]
    kept, thresholds = Span(model.design).kept, len(model.design.pattern)
    design = model.design.rows((first[:, None] * thresholds + np.arange(thresholds)).ravel())
    design = design[:, kept].reshape(-1, thresholds, len(kept))
    by_unit = counts.swapaxes(0, 1).reshape(len(pools), -1)
    pooled = summing_matrix(pools, len(first), np.ones(len(pools))) @ by_unit
    pooled = pooled.reshape(len(first), len(counts), -1).swapaxes(0, 1)
    # Parallel curves meet too, on either side of an outcome that no case has.
    may_cross = model.may_cross | (model.cumulative & ~pooled[..., 1:-1].any(axis=1).all(axis=1))
    probabilities, converged = np.empty(pooled.shape), np.empty(len(counts), bool)
    for block in blocks(len(counts), 12 * pooled[0].size + len(kept) ** 2):
        probabilities[block], converged[block] = fit_batch(
            model.likelihood,
            design,
            -model.offset[first],
            pooled[block],
            model.start[kept],
            may_cross[block],
        )
    return probabilities, converged
