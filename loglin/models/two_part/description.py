"""A two-part model in words."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Mask
from loglin.errors import listing
from loglin.results.numbers import plural, significant

if TYPE_CHECKING:
    from loglin.models.two_part.model import TwoPartModel


def title(model: "TwoPartModel") -> str:
    family, theta = model.observations.family.title, model.options.theta
    given = "" if theta is None else f", θ = {significant(theta)} as given"
    if model.options.hurdle:
        return f"{family[0].upper()}{family[1:]} hurdle model{given}"
    return f"Zero-inflated {family} model{given}"


def notes(model: "TwoPartModel") -> Iterator[str]:
    yield from _of_hurdle(model) if model.options.hurdle else _of_inflation(model)
    if model.extra_parameters and model.theta == math.inf:
        simpler = "Poisson hurdle" if model.options.hurdle else "zero-inflated Poisson"
        simpler = "plain Poisson" if model.without_inflation else simpler
        yield (
            "Apart from the zeros, the counts vary no more than Poisson counts would, so θ is "
            f"infinite, and the estimates are those of the {simpler} model."
        )
    if model.theta == 0:
        yield (
            "The positive counts vary as much as a negative binomial allows, so θ is 0 and the "
            "count part's intercept is -inf. They then have the logarithmic series distribution. "
            "The slopes, fitted values and tests hold."
        )
    if model.found.lower_maxima:
        yield (
            "The likelihood has more than one local maximum, and this is the highest that several "
            "starts reached. The data say little of the zero part; consider fewer terms in it."
        )


def warnings(model: "TwoPartModel") -> list[str]:
    """If a few zeros were set apart as structural, which chance alone often allows."""
    fitted = model.fitted_distribution
    certain = fitted.logit == np.inf
    if model.options.hurdle or not certain.any() or np.isfinite(fitted.logit).mean() > 0.5:
        return []
    return [
        f"Separation in the zero part: the likelihood is highest if {_rows(model, certain)} can "
        "hold nothing but zeros, and most of the rest have no structural zeros at all. That often "
        'happens by chance where there is little zero inflation. Try zero_inflation="~ 1", or '
        "fewer terms in it."
    ]


def _of_inflation(model: "TwoPartModel") -> Iterator[str]:
    logit = model.fitted_distribution.logit
    if model.without_inflation:
        family = "Poisson" if model.theta == math.inf else model.observations.family.title
        seen = f"There are no more zeros than {family} counts would have"
        yield (
            f"{seen if (model.data.y == 0).any() else 'No count is 0'}, so the probability of a "
            f"structural zero is 0, and the estimates are those of the plain {family} model."
        )
    elif (none := logit == -np.inf).any() and not warnings(model):
        yield f"The probability of a structural zero is 0 in {_rows(model, none)}."
    if (both := (logit == np.inf) & (model.fitted_distribution.eta == -np.inf)).any():
        yield (
            f"Both parts are shown as giving only zeros in {_rows(model, both)}, though either "
            "would be enough. The data cannot say which does."
        )


def _of_hurdle(model: "TwoPartModel") -> Iterator[str]:
    fitted = model.fitted_distribution
    if (model.data.y > 0).all() and (fitted.logit == np.inf).all():
        yield (
            "No count is 0, so the probability of a positive count is 1, and the model is the "
            f"zero-truncated {model.observations.family.title} one."
        )
    elif (certain := fitted.logit == np.inf).any():
        yield f"Separation: a positive count is certain in {_rows(model, certain)}."
    if (ones := fitted.eta == -np.inf).any():
        yield f"The count part makes every positive count 1 in {_rows(model, ones)}."
    if (unknown := ~np.isfinite(fitted.mean)).any():
        yield (
            f"No positive count shows how large those of {_rows(model, unknown)} would be, so "
            "their fitted means are not finite, and X² is NaN. Use fewer terms in the count part, "
            "or merge levels. A factor with a level of only zeros can instead go in hurdle= too."
        )


def _rows(model: "TwoPartModel", chosen: Mask) -> str:
    units = model.units[chosen]
    places = listing(map(model.observations.place, units[:3])) + (", ..." if units[3:].size else "")
    return f"{plural(len(units), 'row')} ({places})"
