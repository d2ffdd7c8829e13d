"""Exact conditional mid-p-values for goodness of fit: the mean of P(G² ≥ g) and P(G² > g).

Each function gives None if it does not apply, or would take more than `work`.
"""

import copy
from functools import reduce

import numpy as np

from loglin.conditional.budget import Budget, OverBudget
from loglin.conditional.enumeration import enumerate_g2
from loglin.conditional.null_distributions import Null
from loglin.conditional.tails import exact_tail, tie_tolerance
from loglin.engine.arrays import Axes, Floats
from loglin.engine.cell_statistics import deviance_parts
from loglin.engine.margins import margin
from loglin.models.contract import FittedModel
from loglin.models.significance.pvalue import EXACT, PValue

_LARGEST_TOTAL_TO_ENUMERATE = 10**7
"""Past it, the logarithms of the factorials lose the digits that tell two tables apart."""
_TIE_TOLERANCE = 1e-6
"""The fit is iterated, so equal statistics agree to fewer digits than in a closed form."""


def by_network(null: Null, work: float) -> PValue | None:
    if not null.cells:
        return PValue(1.0, EXACT)
    above = copy.copy(null)
    above.observed += 4 * tie_tolerance(null.observed)
    tails = []
    for each in (null, above):
        if (subnetworks := each.subnetworks()) is None:
            return None
        try:
            tails.append(exact_tail(each, subnetworks, "two-sided", Budget(work)))
        except OverBudget:
            return None
    return _mid_p(*tails)


def by_enumeration(model: FittedModel, work: float) -> PValue | None:
    table, margins = model.observations.tabular, model.sufficient_margins
    if not (table and margins) or table.nobs > _LARGEST_TOTAL_TO_ENUMERATE:
        return None
    counts, means = table.as_cells(table.counts), table.as_cells(model.expected)
    if _all_tie(counts, margins, model.cell_weights):
        return _mid_p(1, 0)
    try:
        g2, probabilities = enumerate_g2(counts.astype(np.int64), means, margins, Budget(work))
    except OverBudget:
        return None
    observed = deviance_parts(counts, means).sum()
    tails = [probabilities[g2 > observed + side * _TIE_TOLERANCE].sum() for side in (-1, 1)]
    return _mid_p(*tails)


def _all_tie(counts: Floats, margins: list[Axes], weights: Floats) -> bool:
    """Where the margins allow no count above 1, as in matched pairs, they determine G²."""
    most = reduce(np.minimum, (margin(counts, axes) for axes in margins))
    return bool(most.max() <= 1 and np.isin(weights, (0, 1)).all())


def _mid_p(at_least: float, more: float) -> PValue:
    """Rounded, so that a p-value of exactly 1/20 is not below 0.05."""
    return PValue(float(f"{(at_least + more) / 2:.10g}"), EXACT)
