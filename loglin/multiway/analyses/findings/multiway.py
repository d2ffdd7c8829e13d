"""The findings that tables of three factors or more have in common."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import ClassVar

from loglin.inference.two_way.independence import Independence
from loglin.models.comparison.nested_test import NestedTest
from loglin.multiway.analyses.findings.evidence import SIDE_SHARE, Retained, Test, Tested
from loglin.multiway.analyses.findings.models import Term
from loglin.multiway.analyses.findings.sizes import (
    Variation,
    trifling_association,
    trifling_change,
    variation,
)
from loglin.multiway.analyses.findings.summing import (
    Distortion,
    find_distortion,
    has_broken_subtables,
)
from loglin.multiway.analyses.findings.terms import TermTests
from loglin.table.table import Table

_MOST_DISTORTIONS = 3
_MOST_CELLS_TO_SCAN = 10**7


@dataclass(frozen=True, eq=False)
class GatePair:
    """One of the gate's tests of a pair: in its margin, or within matched sets."""

    table: Table
    """The pair, and then any factors that the test is given."""
    test: Test


@dataclass(frozen=True, eq=False, kw_only=True)
class NullRetained(Retained):
    """The gate did not open."""

    tests: TermTests

    @property
    def nearest_pair(self) -> GatePair | None:
        """The clearest pair within matched sets; or else a margin that is significant by itself."""
        if pair := next(iter(self.tests.within_sets), None):
            return _within_sets(self.tests, pair)
        return _in_margin(self.tests.margin_below(self.tests.alpha))


@dataclass(frozen=True, eq=False, kw_only=True)
class NullRejected(Tested):
    """The gate opened, and no term is significant."""

    kind: ClassVar[str] = "lack_of_fit"
    response: str | None
    pair: GatePair | None
    """The pair that opened the gate, if one did. Its test is then `test` too."""
    all_were_tested: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class TermFinding(Tested):
    table: Table
    """The pair whose odds ratios describe the term; any other factors of it; and then the rest."""
    has_response: bool
    """Whether the second factor of `table` is the response."""
    varies: bool
    """Whether the term is part of a higher one that is no trifle. Its size is then an average."""

    @cached_property
    def trifle(self) -> float | None:
        if self.varies:
            return None
        if len(self.factors) > 2 and isinstance(self.test, NestedTest):
            return trifling_change(self.test, self.factors)
        return trifling_association(self.table)


@dataclass(frozen=True, eq=False, kw_only=True)
class PartialAssociation(TermFinding):
    """Two factors are associated, given all the others."""

    kind: ClassVar[str] = "association"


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
class NoPartialAssociation(Retained):
    """Two factors of three were not shown to be associated, given the third."""

    table: Table
    """The pair, then the third."""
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


@dataclass(frozen=True, eq=False)
class UntestedTerms:
    """Terms that look large enough to matter, but whose tests have no p-value."""

    kind: ClassVar[str] = "untested"
    pvalue: ClassVar[float] = math.nan
    tests: dict[Term, Test]

    @property
    def factors(self) -> Term:
        return tuple(dict.fromkeys(factor for term in self.tests for factor in term))


MultiwayFinding = (
    NullRetained
    | NullRejected
    | PartialAssociation
    | Interaction
    | Distortion
    | NoPartialAssociation
    | OtherPairs
    | UntestedTerms
)


def multiway_findings(tests: TermTests) -> list[MultiwayFinding]:
    """What the tests show, in the order of the conclusion."""
    if not tests.gate_is_open:
        return [NullRetained(factors=tests.table.factors, test=tests.null_test, tests=tests)]
    distortions = _distortions(tests)
    untested = [UntestedTerms(tests.unmade)] if tests.unmade else []
    if not tests.significant:
        return [_departure(tests), *distortions, *untested]
    unassociated = _unassociated_pairs(tests, distortions)
    return [*_significant_terms(tests), *distortions, *untested, *unassociated]


def _departure(tests: TermTests) -> NullRejected:
    pair = _in_margin(tests.significant_margin)
    if not pair and tests.significant_within_sets:
        pair = _within_sets(tests, tests.significant_within_sets)
    return NullRejected(
        factors=tests.table.factors,
        test=pair.test if pair else tests.null_test,
        response=tests.response,
        pair=pair,
        all_were_tested=not tests.unmade,
    )


def _in_margin(test: Independence | None) -> GatePair | None:
    return GatePair(test.observed, test) if test else None


def _within_sets(tests: TermTests, pair: Term) -> GatePair:
    return GatePair(tests.table.reorder(*pair), tests.within_sets[pair])


def pairs_not_summed(tests: TermTests) -> list[Term]:
    """The pairs for which structural zeros keep some effect of summing from being examined."""
    if not (tests.gate_is_open and _can_scan(tests)):
        return []
    return [pair for pair in tests.pairs if has_broken_subtables(tests.table.reorder(*pair))]


def _can_scan(tests: TermTests) -> bool:
    return len(tests.pairs) * tests.table.counts.size <= _MOST_CELLS_TO_SCAN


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
    found: list[PartialAssociation | Interaction] = []
    for term in sorted(tests.significant, key=len, reverse=True):
        varies = any(set(term) < set(higher.factors) and higher.trifle is None for higher in found)
        found.append((_interaction if len(term) > 2 else _association)(tests, term, varies))
    return sorted(
        found, key=lambda f: (f.trifle is not None, -_strength(tests, f.factors), len(f.factors))
    )


def _association(tests: TermTests, pair: Term, varies: bool) -> PartialAssociation:
    return PartialAssociation(
        factors=pair,
        test=tests.significant[pair],
        table=tests.table.reorder(*pair),
        has_response=bool(tests.response),
        varies=varies,
    )


def _interaction(tests: TermTests, term: Term, varies: bool) -> Interaction:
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
        varies=varies,
        alpha=tests.alpha,
        masked=pair not in tests.significant,
    )


def _distortions(tests: TermTests) -> list[Distortion]:
    """Every paradox, up to a limit; and failing any, the largest confounding."""
    if not _can_scan(tests):
        return []
    found = [each for pair in tests.pairs if (each := pair_distortion(tests, pair))]
    found.sort(key=lambda each: (each.kind != "reversal", each.common_is_significant, -each.change))
    return [each for each in found if each.paradox][:_MOST_DISTORTIONS] or found[:1]


def _unassociated_pairs(
    tests: TermTests, distortions: list[Distortion]
) -> list[NoPartialAssociation | OtherPairs]:
    pairs = [p for p in tests.pairs if not any(set(p) <= set(term) for term in tests.significant)]
    pairs = [pair for pair in pairs if pair not in tests.unmade]
    if tests.table.ndim > 3:
        return [OtherPairs(tuple(pairs), tests.response)] if pairs else []
    return [
        NoPartialAssociation(
            factors=pair,
            test=tests.models.term_test(pair),
            table=tests.table.reorder(*pair),
            alpha=tests.alpha,
            confounded=any(each.factors[:2] == pair for each in distortions),
        )
        for pair in pairs
    ]
