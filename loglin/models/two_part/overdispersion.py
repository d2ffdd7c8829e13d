"""The warning when the positive counts of a two-part Poisson model are plainly overdispersed.

Given that it is positive, a count is zero-truncated Poisson in both models, whatever the zero part.
The model's own X² would hide much, since the zeros add to the variance that it divides by.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.families.links import LINKS
from loglin.engine.two_part.distribution import HurdleDistribution
from loglin.models.contract import PLAIN_LIKELIHOOD_RATIO, PLAIN_RATIO, PlainOverdispersion

if TYPE_CHECKING:
    from loglin.models.two_part.model import TwoPartModel

_SURELY_ONE = -15.0
"""Below this log μ, a positive count is 1, and says nothing of the variance."""


def plain_overdispersion(model: "TwoPartModel") -> PlainOverdispersion | None:
    """By the two bounds that a plain Poisson fit must pass."""
    data, family = model.data, model.observations.family
    if family.limit or model.covariance.robust:
        return None
    rows = np.flatnonzero((data.y > 0) & (model.fitted_distribution.eta > _SURELY_ONE))
    eta, copies = model.fitted_distribution.eta[rows], data.copies[rows]
    truncated = HurdleDistribution(eta, np.full(len(rows), np.inf), math.inf)
    x2 = copies @ ((data.y[rows] - truncated.mean) ** 2 / truncated.variance)
    df = copies.sum() - data.count.shape[1]
    if not x2 > PLAIN_RATIO * df > 0:
        return None
    mu = np.exp(eta)
    ratios = family(data.y[rows], LINKS["log"]).overdispersion_evidence(mu)
    # That sets it against the negative binomial with θ = μ, whose P(Y = 0) is 2^-μ.
    ratios += np.log(np.expm1(-mu) / np.expm1(-mu * math.log(2)))
    if not (evidence := copies @ ratios - math.log(PLAIN_LIKELIHOOD_RATIO)) > 0:
        return None
    return PlainOverdispersion(
        float(evidence),
        f"The positive counts vary more than the Poisson family allows: their X² / df is "
        f"{x2 / df:.3g}. Unless a term is missing, they are overdispersed, and the standard errors "
        'and p-values are too small. Try family="negative_binomial" (--family on the command '
        "line).",
    )
