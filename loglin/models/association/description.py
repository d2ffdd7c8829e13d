"""An association model in words."""

from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.multiplicative.maximum import DEVIANCE_ERROR
from loglin.engine.multiplicative.normalisation import Normalised
from loglin.errors import listing
from loglin.models.association.terms import AssociationTerm
from loglin.results.numbers import plural

if TYPE_CHECKING:
    from loglin.models.association.model import AssociationModel

_WEAK = 3
"""Standard errors. Of a smaller association, the scores or ratios are far from normal."""
_FEW_DF_FOR_ROBUST_ERRORS = 30
_NEARLY_AS_WELL = 4
"""In G²: about the rise that bounds a 95% interval."""
_ROUNDING = 1e-7


def title(model: "AssociationModel") -> str:
    kinds = ["UNIDIFF" if term.layered else f"RC({term.value.dimensions})" for term in model.terms]
    quasi = "" if model.covariance.has_likelihood else ", quasi-Poisson"
    return f"{' + '.join(kinds)} association model{quasi}"


def warnings(model: "AssociationModel") -> list[str]:
    found = [*_of_infinity(model), *_of_starts(model, doubtful=True), *_of_reference(model)]
    by_cell = model.covariance.robust and model.observations.tabular
    if by_cell and model.df < _FEW_DF_FOR_ROBUST_ERRORS:
        found.append(
            f"The robust errors take each cell as one observation, and with {model.df:g} df "
            "they may be far too small. Leave out cov_type=."
        )
    return found


def notes(model: "AssociationModel") -> list[str]:
    found = [*warnings(model), *_of_starts(model, doubtful=False)]
    if not model.maximum.settled:
        return found
    for term, normalised in zip(model.terms, model.estimates.normalised, strict=True):
        found += [_normalisation(term, normalised), *_of_scores(model, term)]
    return found


def _of_infinity(model: "AssociationModel") -> list[str]:
    if not model.maximum.settled:
        remedy = (
            f"The most extreme scores are those of {_most_extreme(model)}. Merge such levels with "
            "others, or use fewer dimensions or fixed scores"
        )
        if not model.observations.counts[model.linear.on_facial_set].all():
            remedy += "; add=0.5 may also give finite estimates"
        return [
            "The likelihood rises as the scores grow without settling, so the maximum is at "
            "infinity, or too far to find. Every coefficient is therefore NaN. The fitted counts "
            f"are near their limits, G² is within about {DEVIANCE_ERROR} of its own, and the df "
            f"make no allowance for counts that the scores send to 0. {remedy}."
        ]
    if not model.maximum.zero.any():
        return []
    return [
        f"The maximum is at infinity: the scores send {plural(model.maximum.zero.sum(), 'count')} "
        "to a fitted value of 0. The scores that must diverge are ±inf or NaN, and the rest are "
        "normalised without them. For finite estimates, merge levels or use add=0.5."
    ]


def _most_extreme(model: "AssociationModel") -> str:
    """The level of each factor whose score is furthest from 0, in the strongest term."""
    pairs = zip(model.terms, model.estimates.normalised, strict=True)
    term, normalised = max(pairs, key=lambda pair: pair[1].association[0])
    sides = term.score_sets(0)[1:3], (normalised.first, normalised.second), normalised.weights
    return " and ".join(
        f"{each.factor} = {each.levels[abs(scores[0] * (weights > 0)).argmax()]}"
        for each, scores, weights in zip(*sides, strict=True)
    )


def _of_reference(model: "AssociationModel") -> list[str]:
    found = []
    for k, term in enumerate(model.terms):
        asked = term.reference_layer(model.options.reference)
        if asked is None or not model.maximum.settled:
            continue
        if (used := model.estimates.normalised[k].reference or 0) != asked:
            name, levels = term.factor_names[2], term.value.factors[2].levels
            found.append(
                f"{name} = {levels[asked]} shows no association, so the layer effects of "
                f"{term.label} are ratios to {name} = {levels[used]} instead. Choose another layer "
                "with reference=."
            )
    return found


def _of_starts(model: "AssociationModel", doubtful: bool) -> list[str]:
    """A rival maximum is a warning, unless the user chose the starts and several found the best."""
    tried, at_best, next_deviance, tied, rivalled = model.maximum.agreement
    if tied:
        tie = (
            "The maximum is not unique: other scores give the same G², with other fitted counts. "
            "Those shown are one solution. Use another number of dimensions, or fixed scores."
        )
        return [tie] if doubtful else []
    chosen = any(term.value.starts for term in model.terms)
    if at_best == tried or doubtful != (rivalled and not (chosen and at_best > 1)):
        return []
    text = (
        f"The starts disagree: {at_best} of {tried} reached this fit, with G² {model.g2:.3f}, and "
        f"the next best ended at {next_deviance:.3f}."
    )
    if model.maximum.settled and next_deviance < model.g2 + _NEARLY_AS_WELL:
        text += " So other scores fit nearly as well, which the intervals do not allow for."
    if doubtful:
        text += f" A better fit may exist. To look further, add starts={5 * tried} inside the term."
    return [text]


def _normalisation(term: AssociationTerm, normalised: Normalised) -> str:
    names, weights = term.factor_names, term.value.weights
    held = ", which the errors take as fixed" if weights == "marginal" else ""
    start = f"{term.label}: with {weights} weights{held},"
    end = "An association of 0 has no Wald test: use compare or drop1."
    if term.layered:
        layer = term.value.factors[2].levels[normalised.reference or 0]
        return (
            f"{start} the pattern has no row or column effects and a mean square of 1. The "
            f"association is that of {names[2]} = {layer}, and each layer's effect is a ratio to "
            f"it, so 1 means the same strength. Its p-value is for 0, no association in that "
            f"layer. {end}"
        )
    several = ", and no correlation between dimensions" if term.value.dimensions > 1 else ""
    return (
        f"{start} each factor's scores have mean 0 and variance 1{several}. The association is "
        f"positive, and the last level of {names[0]} scores above its first. {end}"
    )


def _of_scores(model: "AssociationModel", term: AssociationTerm) -> list[str]:
    sets = [each for each in model.score_sets if each.term == term.label]
    columns = [each.start for each in sets if each.kind == "association"]
    sizes, found = model.params[columns], []
    if np.isnan(sizes).any():
        found.append(
            f"The other terms or the empty cells take up part of what {term.label} describes, so "
            "the parameters shown as NaN are not identified. The df allow for that."
        )
    if (sizes == 0).any():
        found.append(f"{term.label} has an association of exactly 0, whose scores are NaN.")
    if (sizes < _WEAK * model.bse[columns]).any():
        remedy = (
            "Choose a stronger layer with reference=" if term.layered else "Try profile intervals"
        )
        found.append(
            f"An association of {term.label} is under {_WEAK} standard errors, so the Wald "
            f"intervals that depend on it are rough. {remedy}."
        )
    if term.layered:
        layers = sets[-1]
        negative = np.flatnonzero(model.params[layers.columns] < -_ROUNDING)
        if negative.size:
            found.append(
                f"The pattern of association is reversed where {layers.factor} is "
                f"{listing(layers.levels[i] for i in negative)}."
            )
    return found
