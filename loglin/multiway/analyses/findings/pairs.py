"""The marginal, partial and conditional association of two factors in a three-way table."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from loglin.engine.arrays import Floats
from loglin.inference.exact.results import SmallSampleTest
from loglin.inference.model_pair import TableEstimate
from loglin.inference.stratified.cmh import MantelHaenszel, cmh
from loglin.inference.stratified.common_odds_ratio import common_odds_ratio
from loglin.inference.two_way.independence import (
    Independence,
    independence_between,
    independence_of,
)
from loglin.inference.two_way.two_by_two import ODDS_RATIO
from loglin.models.comparison.nested_test import NestedTest
from loglin.multiway.analyses.findings.many_strata import MOST_CMH_DF
from loglin.multiway.analyses.findings.models import Term
from loglin.multiway.analyses.findings.multiway import pair_distortion
from loglin.multiway.analyses.findings.odds_ratios import LevelPair, two_by_two_subtables
from loglin.multiway.analyses.findings.small_counts import small_sample_test
from loglin.multiway.analyses.findings.summing import Distortion, hardly_changes
from loglin.multiway.analyses.findings.terms import TermTests
from loglin.results.tails import critical
from loglin.table.table import Table


@dataclass(frozen=True, eq=False)
class LocalOddsRatios:
    """The odds ratios of adjacent rows and columns, with 95% score intervals.

    Each array is row pairs × column pairs × (strata + 1), with the marginal table last.
    """

    rows: list[LevelPair]
    columns: list[LevelPair]
    estimate: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class PairTests:
    """The tests and estimates for two factors, with and without the third."""

    factors: Term
    terms: TermTests
    given_is_independent: bool
    """Whether the third factor is taken to be independent of one of the two, given the other."""

    @cached_property
    def table(self) -> Table:
        """The pair, then the third."""
        return self.terms.table.reorder(*self.factors)

    @property
    def given(self) -> str:
        return self.table.factors[2]

    @property
    def partial(self) -> NestedTest:
        return self.terms.models.term_test(self.factors)

    @cached_property
    def conditional(self) -> Independence:
        models = self.terms.models
        reduced = models.fit(models.without(self.factors))
        return independence_between(reduced, models.saturated, (self.given,))

    @cached_property
    def exact(self) -> SmallSampleTest | None:
        return small_sample_test(self.conditional)

    @cached_property
    def marginal(self) -> Independence:
        return independence_of(self.table.margin(*self.factors))

    @property
    def tests(self) -> dict[str, NestedTest]:
        return {"marginal": self.marginal, "partial": self.partial, "conditional": self.conditional}

    @cached_property
    def cmh(self) -> MantelHaenszel | None:
        rows, columns, _ = self.table.shape
        if self.table.structural.any() or not 0 < (rows - 1) * (columns - 1) <= MOST_CMH_DF:
            return None
        return cmh(self.table)

    @cached_property
    def common_odds_ratio(self) -> TableEstimate | None:
        if self.table.shape[:2] != (2, 2) or not self.cmh:
            return None
        groups, outcomes, _ = self.table.levels.values()
        return common_odds_ratio(self.table, groups=groups, event=outcomes[0])

    @cached_property
    def local_odds_ratios(self) -> LocalOddsRatios:
        rows, columns = (list(pairwise(range(size))) for size in self.table.shape[:2])
        strata = two_by_two_subtables(self.table, rows, columns)
        counts = np.concatenate([strata, strata.sum(axis=2, keepdims=True)], axis=2)
        low, high = ODDS_RATIO.interval(counts, "score", critical(0.95))
        return LocalOddsRatios(rows, columns, ODDS_RATIO.value(counts), low, high)

    @cached_property
    def distortion(self) -> Distortion | None:
        return pair_distortion(self.terms, self.factors)

    @property
    def shows_paradox(self) -> bool:
        return self.distortion is not None and self.distortion.paradox

    @property
    def collapsible(self) -> bool:
        return self.given_is_independent and hardly_changes(self.table) and not self.distortion
