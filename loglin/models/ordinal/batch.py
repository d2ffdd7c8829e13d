"""An ordinal model of a small table, fitted to many data sets at once."""

from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import deviance_parts, pearson_parts
from loglin.engine.designs.base import blocks
from loglin.engine.designs.span import Span
from loglin.engine.likelihood.ordinal_batch import fit_batch
from loglin.models.contract import BatchFit

if TYPE_CHECKING:
    from loglin.models.ordinal.model import OrdinalModel

_MOST_CELLS, _MOST_PARAMETERS = 600, 60
"""Past these, to set up a single fit costs little beside its arithmetic."""


def suits_batch(model: "OrdinalModel") -> bool:
    """Curves that may cross need bounds, which only a single fit has."""
    small = model.design.shape[0] <= _MOST_CELLS and model.design.shape[1] <= _MOST_PARAMETERS
    may_cross = model.cumulative and bool(model.layout.own)
    return small and not may_cross and not model.observations.ungrouped


def fit_many(model: "OrdinalModel", drawn: np.ndarray) -> BatchFit | None:
    cells = np.ix_(np.arange(len(drawn)), model.units, model.layout.kept)
    counts = drawn[cells].astype(np.float64)
    if not suits_batch(model) or np.count_nonzero(counts) < np.count_nonzero(drawn):
        return None
    kept, thresholds = Span(model.design).kept, len(model.design.pattern)
    design = model.design.rows(np.arange(model.design.shape[0]))[:, kept]
    design = design.reshape(-1, thresholds, len(kept))
    means, converged = np.empty(counts.shape), np.empty(len(counts), bool)
    for block in blocks(len(counts), 8 * counts[0].size + len(kept) ** 2):
        means[block], converged[block] = fit_batch(
            model.likelihood, design, -model.offset, counts[block], model.start[kept]
        )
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
