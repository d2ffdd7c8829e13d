"""The terms that a model must hold when the study's design fixed a margin."""

from loglin.errors import ModelError
from loglin.formula.terms import closure, quote
from loglin.models.contract import FittedModel
from loglin.models.data.observations import Observations


def required_terms(observations: Observations) -> set[frozenset[str]]:
    """The terms that the sampling scheme keeps in the model."""
    return set(map(frozenset, closure([tuple(map(quote, _required(observations) or ()))])))


def _required(observations: Observations) -> tuple[str, ...] | None:
    fixed, response = observations.fixed, observations.response
    if fixed is None or (response and response not in fixed):
        return None
    return tuple(name for name in fixed if name != response)


def check_fixed_margin(model: FittedModel) -> None:
    """Refuse a model whose fit need not reproduce the fixed margin."""
    observations = model.observations
    if observations.fixed is None or (observations.categorical and _required(observations) is None):
        return
    family, margin = observations.family, " × ".join(observations.fixed) or "the grand total"
    names = _required(observations)
    if not (family.loglinear or (family.ordered and names is None)):
        raise ModelError(
            f"The {family.title} family does not keep {margin} fixed. Leave out family= or fixed=."
        )
    if names is None:
        return
    if model.link != family.links[0]:
        raise ModelError(f"Only the default link keeps {margin} fixed. Leave out link= or fixed=.")
    if not model.reproduces_margin(names):
        term = "*".join(map(quote, names)) or "the intercept"
        raise ModelError(
            f"The design fixed the margin of {margin}, and {model.name} does not reproduce it, so "
            f"its tests would count as evidence totals that were chosen. Add {term} to the formula."
        )
