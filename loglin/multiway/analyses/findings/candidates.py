"""The nine hierarchical models of a three-way table, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from loglin.formula.terms import Formula, Variable, closure, quote
from loglin.models.result import Fit
from loglin.multiway.analyses.findings.evidence import is_tenable
from loglin.multiway.analyses.findings.models import Models
from loglin.table.table import Table

ModelKind = Literal["mutual", "joint", "conditional", "homogeneous", "saturated"]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One of the nine models."""

    fit: Fit
    kind: ModelKind
    factors: tuple[str, ...]
    """In the order x, y, z, where the joint model is [x y][z] and the conditional [x z][y z]."""
    logit: str | None
    """The formula of the equivalent logit model, if there is a response and an equivalent."""


def fit_candidates(models: Models, response: str | None) -> list[Candidate]:
    """The nine fits, from mutual independence to the saturated model."""
    table = models.table

    def candidate(kind: ModelKind, factors: tuple[str, ...], *margins: Sequence[str]) -> Candidate:
        fit = models.fit(margins)
        return Candidate(fit, kind, factors, _logit_formula(margins, table, response))

    a, b, c = table.factors
    orders = [(a, b, c), (a, c, b), (b, c, a)]
    return [
        candidate("mutual", table.factors, [a], [b], [c]),
        *(candidate("joint", (x, y, z), [x, y], [z]) for x, y, z in orders),
        *(candidate("conditional", (x, y, z), [x, z], [y, z]) for x, y, z in reversed(orders)),
        candidate("homogeneous", table.factors, *combinations(table.factors, 2)),
        candidate("saturated", table.factors, table.factors),
    ]


def choose_model(eligible: Sequence[Candidate], models: Models, alpha: float) -> Candidate:
    """The simplest model that is not rejected: most df, then fewest terms, then smallest G²."""
    by_simplicity = sorted(eligible, key=lambda m: (-m.fit.df, len(m.fit.terms), m.fit.g2))
    return next(m for m in by_simplicity if is_tenable(models.goodness_of_fit(m.fit), alpha))


def _logit_formula(
    generators: Sequence[Sequence[str]], table: Table, response: str | None
) -> str | None:
    """A log-linear model has a logit form if it fits the margin of the explanatory factors."""
    explanatory = set(table.factors) - {response}
    if response is None or not any(explanatory <= set(each) for each in generators):
        return None
    right = [
        [f for f in table.factors if f in each and f != response]
        for each in generators
        if response in each
    ]
    known = {quote(name): Variable.of_column(name) for name in table.factors}
    terms = closure([tuple(map(quote, each)) for each in right])
    return str(Formula(terms, known, response=known[quote(response)]))
