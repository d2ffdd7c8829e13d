"""A p-value from random draws, which stop once the answer is plain (Besag and Clifford, 1991).

A large p-value is plain once 100 draws are as extreme as the data, which takes a few hundred. A
tiny one is plain when the data lie far beyond every draw, and is then read from a curve fitted to
the draws. Only a p-value between about 0.0001 and 0.05 takes them all.
"""

import math

import numpy as np
from scipy.special import stdtr

from loglin.conditional.tails import batches
from loglin.engine.arrays import Floats
from loglin.models.postestimation.simulation import generator
from loglin.models.significance.pvalue import EXTRAPOLATED, PValue
from loglin.models.significance.simulations import Simulation

FEWEST_DRAWS, MOST_DRAWS = 24, 1_999
_ENOUGH_TO_COUNT = 99
"""With fewer draws, counting them gives too coarse a p-value, and the curve is used throughout."""
_ENOUGH_EXTREME = 100
_PLAINLY_SMALL = 1e-4
_LEAST_RANGE = 2.0
"""If adjusted values of G² all lie so close, they tie but for the error of the adjustment."""
_MOST_FAILED = 0.1
_TIE_TOLERANCE = 1e-7


def sequential_pvalue(simulation: Simulation, most_draws: int) -> PValue:
    found, random, drawn = simulation.observed(), generator(None), 0
    while True:
        size = min(max(drawn, 2 * _ENOUGH_EXTREME - 1), most_draws - drawn)
        parts = [simulation.draw(each, random) for each in batches(size, simulation.cells)]
        found, drawn = np.hstack([found, *parts]), drawn + size
        fitted = np.isfinite(found.sum(axis=0))
        if not fitted[0] or (~fitted).mean() > _MOST_FAILED:
            return PValue.missing("the draws could not be fitted. Use a simpler model.")
        values = _at_observed_sparseness(found[:, fitted])
        observed, draws = values[0], values[1:]
        if len(found) > 1 and np.ptp(values) < _LEAST_RANGE:
            return PValue(0.5, simulation.method)
        extreme, from_curve = _count_extreme(observed, draws), _fitted_tail(observed, draws)
        if drawn < _ENOUGH_TO_COUNT or (not extreme and from_curve < _PLAINLY_SMALL):
            return PValue(from_curve, EXTRAPOLATED)
        if extreme >= _ENOUGH_EXTREME or drawn == most_draws:
            return counted_pvalue(observed, draws, simulation.method)


def counted_pvalue(observed: float, draws: Floats, method: str) -> PValue:
    """The data count as one more draw, so that the p-value is never 0."""
    return PValue((_count_extreme(observed, draws) + 1) / (len(draws) + 1), method, len(draws))


def _at_observed_sparseness(found: Floats) -> Floats:
    """Each G², less what a regression puts down to its data set's being more or less sparse."""
    g2, sparseness = found[0], found[1:].T
    centred = sparseness - sparseness.mean(axis=0)
    centred = centred[:, np.ptp(centred, axis=0) > _TIE_TOLERANCE]
    if not centred.size:
        return g2
    slopes = np.linalg.lstsq(centred, g2 - g2.mean(), rcond=_TIE_TOLERANCE)[0]
    return g2 - (centred - centred[0]) @ slopes


def _count_extreme(observed: float, draws: Floats) -> float:
    """A tie counts as half."""
    tolerance = _TIE_TOLERANCE * (1 + abs(observed))
    return float(np.sum(draws > observed + tolerance) + np.sum(draws >= observed - tolerance)) / 2


def _fitted_tail(observed: float, draws: Floats) -> float:
    """The cube root of a scaled chi-square is nearly normal (Wilson and Hilferty, 1931).

    Student's t allows for estimating its mean and variance. Where G² takes few values, the draws
    may have missed a rare one, whose probability is about its likelihood ratio, exp(-G² / 2).
    """
    roots = np.cbrt(draws - min(draws.min(), 0))
    spread = roots.std(ddof=1) * math.sqrt(1 + 1 / len(draws))
    distance = np.cbrt(observed - min(draws.min(), 0)) - roots.mean()
    smooth = float(stdtr(len(draws) - 1, -distance / max(spread, _TIE_TOLERANCE)))
    beyond = observed - draws.max()
    return max(smooth, math.exp(-beyond / 2) / len(draws)) if beyond > 0 else smooth
