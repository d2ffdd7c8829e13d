"""Randomised quantile residuals (Dunn and Smyth, 1996), for any model with a distribution.

A count y takes up the stretch from P(Y < y) to P(Y ≤ y). A point drawn evenly from it is uniform
on 0 to 1 if the model is true, however small the counts, and the residual is its normal quantile.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from loglin.engine.arrays import Floats
from loglin.engine.families.tails import Tails
from loglin.errors import ModelError
from loglin.models.contract import FittedModel
from loglin.models.data.observations import Observations
from loglin.models.postestimation.simulation import generator


def quantile_residuals(model: FittedModel, rng: Any) -> Floats:
    """Laid out as the other residuals are, but with one for a case whose outcomes are ordered."""
    # A stream of its own: the seed's would repeat any uniforms that made simulated data.
    random = np.random.default_rng(generator(rng).integers(2**63))
    observations = model.observations
    counts = counts_of_one_copy(model, "Quantile residuals need")
    if model.ordered_outcomes and observations.ungrouped:
        before, after = _tails_of_outcomes(model.expected, counts.argmax(axis=1))
    else:
        before, after = model.tails(counts - 1), model.tails(counts)
    if observations.binary:
        before, after = (Tails(*(tail[:, -1:] for tail in each)) for each in (before, after))
    u = random.random(after.above.shape)
    lower = (1 - u) * before.at_most + u * after.at_most
    upper = (1 - u) * before.above + u * after.above
    residuals = np.where(lower < upper, 1, -1) * ndtri(np.minimum(lower, upper))
    if observations.binary and observations.tabular:
        residuals = residuals * [-1, 1]
    if observations.categorical:
        residuals[~counts.any(axis=1)] = np.nan
    if (possible := observations.possible) is not None:
        whole_units = residuals.shape != possible.shape
        residuals[~(possible.any(axis=1) if whole_units else possible)] = np.nan
    return residuals


def counts_of_one_copy(model: FittedModel, needs: str) -> Floats:
    """Units × outcomes, for `model.tails`. `needs` begins the message if there are no tails."""
    if not model.covariance.has_likelihood:
        raise ModelError(f"{needs} a distribution, and a quasi family has none. Change the family.")
    remedy = "Refit without add=." if model.options.add else "Give numbers of cases or events."
    return whole_counts(model.observations, needs, remedy)


def whole_counts(observations: Observations, needs: str, remedy: str) -> Floats:
    counts = observations.per_copy(observations.counts)
    whole = counts.round()
    if (fractional := ~np.isclose(counts, whole, rtol=1e-12, atol=1e-9)).any():
        unit, outcome = np.argwhere(fractional)[0]
        raise ModelError(
            f"{needs} whole counts, and that at {observations.place(unit)} is "
            f"{counts[unit, outcome]:g}. {remedy}"
        )
    return whole


def _tails_of_outcomes(expected: Floats, outcomes: np.ndarray) -> tuple[Tails, Tails]:
    """At the outcome before each case's own, and at its own."""
    totals = expected.sum(axis=1, keepdims=True)
    probabilities = expected / np.where(totals > 0, totals, 1)
    steps = np.arange(expected.shape[1]) - outcomes[:, None]
    below, own, above = (
        (probabilities * where).sum(axis=1, keepdims=True)
        for where in (steps < 0, steps == 0, steps > 0)
    )
    return Tails(below, own + above), Tails(below + own, above)
