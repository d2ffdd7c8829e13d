"""The tests and findings of a three-way table."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import ClassVar

from loglin.inference.exact.results import SmallSampleTest
from loglin.inference.table_test import TableTest
from loglin.models.comparison.nested_test import nested_test
from loglin.multiway.analyses.findings.candidates import Candidate, choose_model, fit_candidates
from loglin.multiway.analyses.findings.evidence import is_tenable
from loglin.multiway.analyses.findings.models import Models, Term
from loglin.multiway.analyses.findings.multiway import MultiwayFinding, multiway_findings
from loglin.multiway.analyses.findings.odds_ratios import Contrast
from loglin.multiway.analyses.findings.orientation import response_last
from loglin.multiway.analyses.findings.pairs import PairTests
from loglin.multiway.analyses.findings.sizes import clearest_contrast
from loglin.multiway.analyses.findings.small_counts import small_sample_interaction_test
from loglin.multiway.analyses.findings.summing import hardly_changes
from loglin.multiway.analyses.findings.terms import TermTests
from loglin.table.table import Table


@dataclass(frozen=True, eq=False)
class Collapsibility:
    """An association is the same whether or not the table is summed over the third factor."""

    kind: ClassVar[str] = "collapsible"
    pvalue: ClassVar[float] = math.nan
    table: Table
    """The pair, then the third."""
    independent_of: str
    """The one of the pair that the third is taken to be independent of, given the other."""

    @property
    def factors(self) -> Term:
        return self.table.factors

    @property
    def contrast(self) -> Contrast | None:
        return clearest_contrast(self.table, finite=True)


ThreeWayFinding = MultiwayFinding | Collapsibility


@dataclass(frozen=True, eq=False)
class ThreeWayTests:
    """The models and tests of a three-way table, each computed when first needed."""

    table: Table
    response: str | None
    alpha: float

    @cached_property
    def terms(self) -> TermTests:
        return TermTests(Models(self.table), self.response, self.alpha)

    @cached_property
    def candidates(self) -> list[Candidate]:
        return fit_candidates(self.terms.models, self.response)

    @cached_property
    def chosen(self) -> Candidate:
        """With a response, only the models that have a logit form are eligible."""
        eligible = [each for each in self.candidates if each.logit or not self.response]
        if self.terms.fit_is_weak:
            eligible = [each for each in eligible if not self.terms.omitted_by(each.fit)]
        return choose_model(eligible, self.terms.models, self.alpha)

    @cached_property
    def interaction(self) -> TableTest:
        homogeneous, saturated = (each.fit for each in self.candidates[-2:])
        return nested_test(TableTest, homogeneous, saturated, title="Three-way interaction")

    @cached_property
    def interaction_check(self) -> SmallSampleTest | None:
        """The conditional test of an interaction that was found in small counts. It is slow."""
        found = any(len(term) == 3 for term in self.terms.significant)
        return small_sample_interaction_test(self.interaction) if found else None

    @cached_property
    def pairs(self) -> tuple[PairTests, ...]:
        """For factors a, b and c: the pairs a b, a c and b c."""
        return tuple(
            PairTests(
                factors=tuple(response_last(pair, self.response)),
                terms=self.terms,
                given_is_independent=self._independent_of_third(pair) is not None,
            )
            for pair in combinations(self.table.factors, 2)
        )

    @property
    def pairs_of_interest(self) -> list[PairTests]:
        """The pairs that include the response, or all if there is none; most strata first."""
        pairs = [pair for pair in self.pairs if self.response in (None, *pair.factors)]
        return sorted(pairs, key=lambda pair: -pair.table.shape[2])

    @property
    def collapsible(self) -> dict[str, bool]:
        return {pair.given: pair.collapsible for pair in reversed(self.pairs)}

    def _independent_of_third(self, pair: Term) -> str | None:
        """One of the pair that nothing links to the third: no finding, test or best model."""
        if self.terms.fit_is_weak:  # A link would go unseen.
            return None
        (third,) = set(self.table.factors) - set(pair)
        for factor in pair:
            linked = any({factor, third} <= set(term) for term in self.terms.significant)
            if linked or third in self.chosen.fit.graph[factor]:
                continue
            links = ((factor, third), self.table.factors)
            if all(is_tenable(self.terms.models.term_test(term), self.alpha) for term in links):
                return factor
        return None

    @cached_property
    def findings(self) -> list[ThreeWayFinding]:
        found: list[ThreeWayFinding] = [*multiway_findings(self.terms)]
        distorted = [each.factors for each in found if each.kind in ("reversal", "confounding")]
        for pair in self.terms.pairs:
            table = self.table.reorder(*pair)
            if pair not in self.terms.significant or table.factors in distorted:
                continue
            if (
                table.shape[2] > 1
                and hardly_changes(table)
                and (factor := self._independent_of_third(pair))
            ):
                found.append(Collapsibility(table, factor))
        return found
