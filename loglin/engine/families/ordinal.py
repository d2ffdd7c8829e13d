"""The family of an ordered response."""

from dataclasses import dataclass

from loglin.engine.families.multinomial import Multinomial


@dataclass(frozen=True, kw_only=True)
class Ordinal(Multinomial):
    """The counts are multinomial. Their probabilities come from `engine.likelihood.ordinal`."""

    name = "ordinal"
    title = "ordinal"
    links = ("logit", "probit", "cloglog", "loglog")
    loglinear = False
    ordered = True
