"""Separate binary models for each way to cut an ordered response in two (Brant, 1990).

With pₖ = P(Y ≤ k) and qₖ = 1 - pₖ, the events Y ≤ k and Y ≤ l have the covariance pₖqₗ for k ≤ l.
So have the scores of the two fits, but for each one's factor F' / pq.
"""

from dataclasses import replace
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Floats
from loglin.models.contract import SeparateSlopes

if TYPE_CHECKING:
    from loglin.models.ordinal.model import OrdinalModel


def separate_slopes(model: "OrdinalModel") -> SeparateSlopes:
    counts, layout = model.observations.counts, model.layout
    cuts = [
        j + 1 for j in layout.kept[:-1] if counts[:, : j + 1].any() and counts[:, j + 1 :].any()
    ]
    fits = [_binary_fit(model, cut) for cut in cuts]
    # The slopes that all thresholds share come straight after them.
    shared = np.setdiff1d(np.arange(len(layout.shared)), model.aliased - len(layout.thresholds))
    columns = [model.columns[len(layout.thresholds) + j] for j in shared]
    estimates = np.array([fit.params[1 + shared] for fit in fits]).reshape(len(fits), len(shared))
    breads = [fit.basis.transform[1 + shared] @ _inverse_information(fit) for fit in fits]
    covariance = np.empty((*estimates.shape, *estimates.shape))
    totals, slopes = counts.sum(axis=1)[model.units], [_slopes(fit) for fit in fits]
    for k, later in combinations_with_replacement(range(len(fits)), 2):
        meat = model.design.base.gram(totals * slopes[k][1] * slopes[later][0])
        covariance[k, :, later] = breads[k] @ meat @ breads[later].T
        covariance[later, :, k] = covariance[k, :, later].T.copy()
    return SeparateSlopes(columns, estimates, covariance)


def _binary_fit(model: "OrdinalModel", cut: int) -> "OrdinalModel":
    observations = model.observations
    halves = [half.sum(axis=1) for half in np.hsplit(observations.counts, [cut])]
    binary = replace(
        observations,
        counts=np.column_stack(halves),
        outcomes=observations.outcomes[cut - 1 : cut + 1],
        possible=None if observations.possible is None else observations.possible[:, :2],
    )
    return model.refitted(model.formula, binary)


def _slopes(fit: "OrdinalModel") -> tuple[Floats, Floats]:
    """F' / p and F' / q; 0 where the fit is certain."""
    eta = fit.eta[:, 0]
    over_p, over_q, _ = fit.likelihood.link.slopes(np.where(finite := np.isfinite(eta), eta, 0))
    return over_p * finite, over_q * finite


def _inverse_information(fit: "OrdinalModel") -> Floats:
    root = fit.expected_root(fit, fit.maximum.directions)
    return root @ root.T
