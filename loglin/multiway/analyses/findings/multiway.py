"""The findings that tables of three factors or more have in common."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import ClassVar

from loglin.inference.two_way.independence import Independence
from loglin.models.comparison.nested_test import NestedTest
from loglin.multiway.analyses.findings.evidence import SIDE_SHARE, Tested
from loglin.multiway.analyses.findings.models import Term
from loglin.multiway.analyses.findings.odds_ratios import Contrast
from loglin.multiway.analyses.findings.sizes import (
    Variation,
    clearest_contrast,
    trifling_association,
    trifling_change,
    variation,
)
from loglin.multiway.analyses.findings.summing import Distortion, find_distortion
from loglin.multiway.analyses.findings.terms import TermTests
from loglin.table.table import Table

_MOST_DISTORTIONS = 3
_MOST_CELLS_TO_SCAN = 10**7


@dataclass(frozen=True, eq=False, kw_only=True)
class NullRetained(Tested):
    """The gate did not open."""

    kind: ClassVar[str] = "independence"
    response: str | None
    alpha: float


@dataclass(frozen=True, eq=False, kw_only=True)
class NullRejected(Tested):
    """The gate opened, and no term is significant."""

    kind: ClassVar[str] = "lack_of_fit"
    response: str | None
    margin: Independence | None
    """The test of a two-way margin, if that opened the gate. It is then `test` too."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TermFinding(Tested):
    table: Table
    """The pair whose odds ratios describe the term; any other factors of it; and then the rest."""
    has_response: bool
    """Whether the second factor of `table` is the response."""

    @cached_property
    def trifle(self) -> float | None:
        if len(self.factors) > 2 and isinstance(self.test, NestedTest):
            return trifling_change(self.test, self.factors)
        return trifling_association(self.table)

    @property
    def contrast(self) -> Contrast | None:
        return clearest_contrast(self.table)


@dataclass(frozen=True, eq=False, kw_only=True)
class PartialAssociation(TermFinding):
    """Two factors are associated, given all the others."""

    kind: ClassVar[str] = "association"
    varies: bool
    """Whether they are also part of an interaction that is no trifle."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Interaction(TermFinding):
    kind: ClassVar[str] = "interaction"
    alpha: float
    masked: bool
    """Whether the pair's average association was not found."""

    @property
    def modifiers(self) -> Term:
        return self.table.factors[2 : len(self.factors)]

    @property
    def variation(self) -> Variation | None:
        return variation(self.table, self.modifiers, self.alpha)


@dataclass(frozen=True, eq=False, kw_only=True)
class NoPartialAssociation(TermFinding):
    """Two factors of three were not shown to be associated, given the third."""

    kind: ClassVar[str] = "independence"
    alpha: float
    confounded: bool
    """Whether an earlier finding has given their odds ratio."""


@dataclass(frozen=True, eq=False)
class OtherPairs:
    """The pairs, among four factors or more, that were not shown to be associated."""

    kind: ClassVar[str] = "independence"
    pvalue: ClassVar[float] = math.nan
    pairs: tuple[Term, ...]
    response: str | None

    @property
    def factors(self) -> Term:
        return tuple(dict.fromkeys(factor for pair in self.pairs for factor in pair))


MultiwayFinding = (
    NullRetained
    | NullRejected
    | PartialAssociation
    | Interaction
    | Distortion
    | NoPartialAssociation
    | OtherPairs
)


def multiway_findings(tests: TermTests) -> list[MultiwayFinding]:
    """What the tests show, in the order of the conclusion."""
    factors, response = tests.table.factors, tests.response
    if not tests.gate_is_open:
        null = tests.null_test
        return [NullRetained(factors=factors, test=null, response=response, alpha=tests.alpha)]
    if not tests.significant:
        margin = tests.significant_margin
        within_sets = tests.significant_within_sets
        test = margin or (within_sets[1] if within_sets else tests.null_test)
        departure = NullRejected(factors=factors, test=test, response=response, margin=margin)
        return [departure, *_distortions(tests)]
    distortions = _distortions(tests)
    return [*_significant_terms(tests), *distortions, *_unassociated_pairs(tests, distortions)]


def pair_distortion(tests: TermTests, pair: Term) -> Distortion | None:
    """What summing over all the other factors does to a pair's association, past the gate."""
    if not (tests.pairs and tests.gate_is_open):
        return None
    level = SIDE_SHARE * tests.alpha / len(tests.pairs)
    return find_distortion(tests.table.reorder(*pair), level, pair in tests.significant)


def _strength(tests: TermTests, term: Term) -> float:
    """The term's statistic beyond what chance gives. Over n, it estimates Cohen's w²."""
    test = tests.significant.get(term)
    if test is None:
        return 0.0
    return (test.g2 if isinstance(test, NestedTest) else test.large_sample.statistic) - test.df


def _significant_terms(tests: TermTests) -> list[PartialAssociation | Interaction]:
    """The largest first, and trifles last."""
    interactions = [_interaction(tests, term) for term in tests.significant if len(term) > 2]
    associations = [
        PartialAssociation(
            factors=term,
            test=test,
            table=tests.table.reorder(*term),
            has_response=bool(tests.response),
            varies=any(set(term) < set(i.factors) and i.trifle is None for i in interactions),
        )
        for term, test in tests.significant.items()
        if len(term) == 2
    ]
    found: list[PartialAssociation | Interaction] = [*associations, *interactions]
    return sorted(found, key=lambda f: (f.trifle is not None, -_strength(tests, f.factors)))


def _interaction(tests: TermTests, term: Term) -> Interaction:
    """It is described by a 2 × 2 pair if it has one, and by the most strongly associated."""
    levels = tests.table.levels
    pair = max(
        (pair for pair in combinations(term, 2) if pair in tests.pairs),
        key=lambda pair: (all(len(levels[f]) == 2 for f in pair), _strength(tests, pair)),
    )
    return Interaction(
        factors=term,
        test=tests.significant[term],
        table=tests.table.reorder(*pair, *(factor for factor in term if factor not in pair)),
        has_response=bool(tests.response),
        alpha=tests.alpha,
        masked=pair not in tests.significant,
    )


def _distortions(tests: TermTests) -> list[Distortion]:
    """Every paradox, up to a limit; and failing any, the largest confounding."""
    if len(tests.pairs) * tests.table.counts.size > _MOST_CELLS_TO_SCAN:
        return []
    found = [each for pair in tests.pairs if (each := pair_distortion(tests, pair))]
    found.sort(key=lambda each: (each.kind != "reversal", each.common_is_significant, -each.change))
    return [each for each in found if each.paradox][:_MOST_DISTORTIONS] or found[:1]


def _unassociated_pairs(
    tests: TermTests, distortions: list[Distortion]
) -> list[NoPartialAssociation | OtherPairs]:
    pairs = [p for p in tests.pairs if not any(set(p) <= set(term) for term in tests.significant)]
    if tests.table.ndim > 3:
        return [OtherPairs(tuple(pairs), tests.response)] if pairs else []
    return [
        NoPartialAssociation(
            factors=pair,
            test=tests.models.term_test(pair),
            table=tests.table.reorder(*pair),
            has_response=bool(tests.response),
            alpha=tests.alpha,
            confounded=any(each.factors[:2] == pair for each in distortions),
        )
        for pair in pairs
    ]
