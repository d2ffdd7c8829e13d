"""Exact conditional mid-p-values for goodness of fit: the mean of P(G² ≥ g) and P(G² > g).

Each function gives None if it does not apply, or would take more than `work`.
"""

from functools import reduce

import numpy as np

from loglin.conditional.budget import Budget, OverBudget
from loglin.conditional.enumeration import enumerate_g2
from loglin.conditional.null_distributions import Null
from loglin.conditional.tails import exact_mid_tail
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
    pvalue = exact_mid_tail(null, "two-sided", work)
    return None if pvalue is None else _exact(pvalue)


def by_enumeration(model: FittedModel, work: float) -> PValue | None:
    table, margins = model.observations.tabular, model.sufficient_margins
    if not (table and margins) or table.nobs > _LARGEST_TOTAL_TO_ENUMERATE:
        return None
    counts, means = table.as_cells(table.counts), table.as_cells(model.expected)
    if _all_tie(counts, margins, model.cell_weights):
        return _exact(0.5)
    try:
        g2, probabilities = enumerate_g2(counts.astype(np.int64), means, margins, Budget(work))
    except OverBudget:
        return None
    observed = deviance_parts(counts, means).sum()
    tails = [probabilities[g2 > observed + side * _TIE_TOLERANCE].sum() for side in (-1, 1)]
    return _exact(sum(tails) / 2)


def _all_tie(counts: Floats, margins: list[Axes], weights: Floats) -> bool:
    """Where the margins allow no count above 1, as in matched pairs, they determine G²."""
    most = reduce(np.minimum, (margin(counts, axes) for axes in margins))
    return bool(most.max() <= 1 and np.isin(weights, (0, 1)).all())


def _exact(pvalue: float) -> PValue:
    """Rounded, so that a p-value of exactly 1/20 is not below 0.05."""
    return PValue(float(f"{pvalue:.10g}"), EXACT)
