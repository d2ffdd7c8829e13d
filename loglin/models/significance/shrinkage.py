"""The means that the bootstrap draws from.

The maximum-likelihood fit to a sparse table is more uneven than the truth, and has zeros where the
truth has none. Tables drawn from it are sparser than the data, and have smaller G²: such a
bootstrap rejects a true model of all pairs in a 3⁴ table of 24 cases 85% of the time.

So the terms of each order are shrunk towards the fit without them, by the factor c that leaves them
as much variance as the data show beyond sampling error: c² = 1 - df / X², where X² is the distance
between the two fits. Strong terms keep their size, and terms that are mere noise vanish.
"""

import math
from itertools import pairwise

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import pearson_parts
from loglin.models.contract import FittedModel


def shrunken(model: FittedModel) -> FittedModel:
    """The same model, with means that are as uneven as the true ones are likely to be."""
    formula = model.formula
    orders = sorted({0, *map(formula.order, formula.terms)})
    lower = [
        model.with_formula(
            formula.with_terms(t for t in formula.terms if formula.order(t) <= order)
        )
        for order in orders[:-1]
    ]
    if not lower:
        return model
    means = lower[0].expected
    for smaller, larger in pairwise([*lower, model]):
        distance = float(pearson_parts(larger.expected, smaller.expected).sum())
        kept = math.sqrt(max(1 - (larger.rank - smaller.rank) / distance, 0)) if distance else 0
        means = means * (1 + kept * (_ratio(larger.expected, smaller.expected) - 1))
    counts = model.observations.counts
    fixed = 1 if model.observations.categorical else None
    totals = (each.sum(axis=fixed, keepdims=True) for each in (counts, means))
    return model.with_counts(means * _ratio(*totals))


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return np.divide(numerator, denominator, out=np.ones_like(numerator), where=denominator > 0)
