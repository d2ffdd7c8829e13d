"""The tests and findings of a two-way table."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from loglin.inference.model_pair import TableEstimate
from loglin.inference.ordinal.ordered_test import OrderedTest
from loglin.inference.ordinal.rank_tests import kruskal_wallis
from loglin.inference.ordinal.trend import linear_by_linear, trend
from loglin.inference.shapes import has_default_labels, occupied, true_first
from loglin.inference.table_test import cell_columns
from loglin.inference.two_way.association import Association, association_of
from loglin.inference.two_way.independence import Independence, independence
from loglin.inference.two_way.two_proportions import (
    odds_ratio,
    proportion_difference,
    relative_risk,
)
from loglin.models.comparison.nested_test import NestedTest, nested_test
from loglin.models.significance.pvalue import EXACT
from loglin.multiway.analyses.findings.evidence import (
    MAIN_SHARE,
    SIDE_SHARE,
    Retained,
    Tested,
    is_below,
    rejects,
)
from loglin.multiway.analyses.findings.inversion import LEVEL, likelihood_interval, mid_p_interval
from loglin.multiway.analyses.findings.orientation import is_non_event, response_last
from loglin.multiway.analyses.findings.sizes import trifling_change
from loglin.table.table import Table

_MOST_LEVELS_TO_SCORE = 200


@dataclass(frozen=True, eq=False)
class TwoWayTests:
    """The tests and estimates of a two-way table, each computed when first needed."""

    table: Table
    response: str | None
    alpha: float

    @cached_property
    def independence(self) -> Independence:
        return independence(self.table)

    @cached_property
    def rejected(self) -> bool:
        """Whether the general test is significant, at its share of alpha."""
        return rejects(self.independence, self.alpha * (MAIN_SHARE if self._numeric else 1))

    @cached_property
    def _occupied(self) -> Table | None:
        """The non-empty levels, with the response last; None if the measures do not apply."""
        table = occupied(self.table)
        if table.structural.any() or min(table.shape) < 2:
            return None
        return table.reorder(*response_last(table.factors, self.response))

    @cached_property
    def association(self) -> Association | None:
        if self._occupied is None:
            return None
        return association_of(self._occupied, 0.95, warns=False, nominal=self.independence)

    @cached_property
    def estimates(self) -> dict[str, TableEstimate]:
        table = self._occupied
        if table is None or table.shape != (2, 2):
            return {}
        groups, outcomes = map(true_first, table.levels.values())
        if is_non_event(outcomes[0]):
            # Reversing both factors keeps the odds ratio that of the exact test.
            groups, outcomes = groups[::-1], outcomes[::-1]
        event = outcomes[0]
        return {
            "proportion_difference": proportion_difference(table, groups=groups, event=event),
            "relative_risk": relative_risk(table, groups=groups, event=event),
            "odds_ratio": odds_ratio(table, groups=groups, event=event),
        }

    @cached_property
    def _numeric(self) -> list[str]:
        """The factors that have three or more numeric labels, whose order a test can use."""
        table = self._occupied
        # Counts typed in with no labels are numbered, which says nothing of their order.
        if table is None or has_default_labels(self.table):
            return []
        return [
            factor
            for factor, labels in table.levels.items()
            if len(labels) > 2
            and max(table.shape) <= _MOST_LEVELS_TO_SCORE
            and not any(isinstance(label, str) for label in labels)
        ]

    @cached_property
    def ordinal(self) -> OrderedTest | None:
        """A test that uses the order of numeric labels, if a factor has three or more."""
        table = self._occupied
        if table is None or not self._numeric:
            return None
        if len(self._numeric) == 2:
            return linear_by_linear(table)
        (ranked,) = self._numeric
        table = table.reorder(**{ranked: sorted(table.levels[ranked])})
        if 2 in table.shape and ranked != self.response:
            return trend(table)
        test = kruskal_wallis(table, response=ranked)
        if self.response in (None, ranked):
            return test
        # H is also the score test of a multinomial logit model of the response on the ranks, so the
        # response's own levels need no order.
        return replace(test, title=f"{self.response} compared along the order of {ranked}")

    @cached_property
    def ordinal_step(self) -> NestedTest | None:
        """The test between the two models of `ordinal`, if its large-sample form is significant."""
        ordinal = self.ordinal
        if not (ordinal and ordinal.pvalue < self.alpha and ordinal.reduced and ordinal.full):
            return None
        return nested_test(NestedTest, ordinal.reduced, ordinal.full)

    @property
    def findings(self) -> list["TwoWayFinding"]:
        factors = tuple(response_last(self.table.factors, self.response))
        if self.rejected:
            return [IndependenceRejected(factors=factors, test=self.independence, tests=self)]
        if (test := self.ordinal_step) and rejects(test, SIDE_SHARE * self.alpha):
            return [OrdinalAssociation(factors=factors, test=test, tests=self)]
        return [IndependenceRetained(factors=factors, test=self.independence, tests=self)]

    @property
    def proportions(self) -> "TwoProportions | None":
        ratio = self.estimates.get("odds_ratio")
        if ratio is None:
            return None
        first, second = ratio.table.proportions(ratio.table.factors[0])[:, 0]
        test, counts, limits, kind = (
            self.independence,
            ratio.table.counts,
            (ratio.low, ratio.high),
            "",
        )
        covers_one = ratio.low <= 1 <= ratio.high
        if test.pvalue_method == EXACT and not (counts % 1).any():
            limits, kind = mid_p_interval(counts, test.pvalue), "mid-p"
        elif not math.isnan(test.pvalue) and is_below(test.pvalue, LEVEL) == covers_one:
            limits, kind = likelihood_interval(counts, test.g2, test.pvalue), "likelihood-ratio"
        return TwoProportions(ratio, (first, second), limits, kind)

    @property
    def possibly_paired(self) -> bool:
        """Whether the rows and columns have the same labels, as they do for matched pairs."""
        rows, columns = self.table.levels.values()
        return set(rows) == set(columns) and not has_default_labels(self.table)


@dataclass(frozen=True)
class TwoProportions:
    """The comparison of two groups in a 2 × 2 table."""

    odds_ratio: TableEstimate
    """Its table has the groups as rows, and the event in the first column."""
    proportions: tuple[float, float]
    limits: tuple[float, float]
    """A 95% interval for the odds ratio, which agrees with the test of independence."""
    interval_kind: str
    """Empty for the score interval."""


@dataclass(frozen=True, eq=False, kw_only=True)
class IndependenceRejected(Tested):
    kind: ClassVar[str] = "association"
    tests: TwoWayTests

    @property
    def trifle(self) -> float | None:
        return trifling_change(self.tests.independence, self.factors)

    @property
    def excess_cells(self) -> tuple[tuple[int, ...], ...]:
        """The cells with significantly positive adjusted residuals (Holm), the largest first."""
        test = self.tests.independence
        cells = cell_columns(test)
        z = cells["adjusted"]
        significant = (cells["adjusted_pvalue"] < self.tests.alpha) & (z > 0)
        # A residual is far from normal where the expected count is small.
        significant &= test.expected.counts >= 1
        order = (-z[significant]).argsort(kind="stable")
        return tuple(map(tuple, np.argwhere(significant)[order].tolist()))


@dataclass(frozen=True, eq=False, kw_only=True)
class OrdinalAssociation(Tested):
    """The ordinal test is significant, although the general test of independence is not."""

    kind: ClassVar[str] = "association"
    tests: TwoWayTests


@dataclass(frozen=True, eq=False, kw_only=True)
class IndependenceRetained(Retained):
    tests: TwoWayTests


TwoWayFinding = IndependenceRejected | OrdinalAssociation | IndependenceRetained
