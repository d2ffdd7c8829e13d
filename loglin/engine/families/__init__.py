"""The distributions of a response, a file for each, and the registry that finds them by name."""

from loglin.engine.families.base import Family, Response
from loglin.engine.families.beta_binomial import BetaBinomial
from loglin.engine.families.binomial import Binomial
from loglin.engine.families.multinomial import Multinomial
from loglin.engine.families.negative_binomial import NegativeBinomial
from loglin.engine.families.ordinal import Ordinal
from loglin.engine.families.poisson import Poisson

FAMILIES: dict[str, type[Family]] = {
    family.name: family
    for family in (Poisson, Binomial, Multinomial, Ordinal, NegativeBinomial, BetaBinomial)
}
"""The first for each kind of response is its default."""


def families_by_name() -> dict[str, type[Family]]:
    """All that ``family=`` accepts: the families, and then their quasi forms."""
    return FAMILIES | {f"quasi{n}": each for n, each in FAMILIES.items() if each.has_quasi_form}


def family_for(response: Response, asked: type[Family] | None) -> type[Family]:
    """The family that was asked for if it suits the response, and otherwise the default."""
    candidates = [*filter(None, [asked]), *FAMILIES.values()]
    return next(family for family in candidates if family.response is response)
