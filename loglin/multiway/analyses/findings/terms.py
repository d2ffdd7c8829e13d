"""Which terms a table of three factors or more needs, with the familywise error held at alpha.

1. A gate tests the null model at level alpha: nine tenths for its goodness of fit, and one tenth
   for the two-way margins, which show a strong association that many df would hide. Where the fit
   can have no power (see `designs`), the two change places. In matched sets, half of the larger
   share goes to CMH tests within the sets.
2. Only past the gate are the terms tested, by Holm's method at nine tenths of alpha. One of their
   hypotheses is then known to be false, so the first step counts one fewer (Shaffer, 1986). The
   interaction of all the factors has twice the weight, since how the rest are read depends on it.
3. The last tenth is for the effects of summing, in `summing`.

If the null model is true, a false claim needs the gate to open. If not, opening it is no error, and
steps 2 and 3 share alpha.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from loglin.engine.cell_statistics import deviance_parts, pearson_parts
from loglin.engine.margins import margin
from loglin.engine.solvers.ipf import DenseTable, ipf
from loglin.inference.two_way.independence import Independence, independence_of
from loglin.models.comparison.nested_test import NestedTest
from loglin.models.result import Fit
from loglin.multiway.analyses.findings.designs import is_thinly_spread, labels_matched_sets
from loglin.multiway.analyses.findings.evidence import (
    MAIN_SHARE,
    SIDE_SHARE,
    Test,
    is_near,
    is_promising,
    rejects,
)
from loglin.multiway.analyses.findings.many_strata import MOST_CMH_DF, ManyStrataTest
from loglin.multiway.analyses.findings.models import Models, Term
from loglin.multiway.analyses.findings.orientation import response_last
from loglin.results.tails import chi2_tail
from loglin.table.table import Table

_SCREENING_CYCLES = 6
_MOST_TERMS = 100
_MOST_CELLS_TO_FIT = 1_024
"""With four factors or more, the largest model without a term has nearly as many parameters as the
table has cells. Past this size only pairs are tested, by CMH tests."""


@dataclass(frozen=True, kw_only=True)
class GateLevels:
    """How the gate divides alpha among its three kinds of test."""

    fit: float
    margins: float
    matched: float


@dataclass(frozen=True, eq=False)
class TermTests:
    """The gate and the tests of the terms: with a response, of those that include it."""

    models: Models
    response: str | None
    alpha: float

    @property
    def table(self) -> Table:
        return self.models.table

    @cached_property
    def null_test(self) -> NestedTest:
        """The goodness of fit of independence of the response, or else of mutual independence."""
        others = [factor for factor in self.table.factors if factor != self.response]
        groups = [others, [self.response]] if self.response else [[factor] for factor in others]
        return self.models.goodness_of_fit(self.models.fit(groups))

    @cached_property
    def pairs(self) -> list[Term]:
        return self._terms_of_order(2)

    @property
    def _is_large(self) -> bool:
        return self.table.ndim > 3 and self.table.counts.size > _MOST_CELLS_TO_FIT

    @cached_property
    def terms(self) -> list[Term]:
        """The pairs, and as many higher orders as can be afforded. A response comes last."""
        found = list(self.pairs)
        if not self._is_large:
            for order in range(3, self.table.ndim + 1):
                higher = self._terms_of_order(order)
                if len(found) + len(higher) > _MOST_TERMS:
                    break
                found += higher
        return found

    @property
    def untested_order(self) -> int | None:
        """The lowest order of the terms that could not be afforded."""
        order = max(map(len, self.terms), default=1) + 1
        return order if self._terms_of_order(order) else None

    def _terms_of_order(self, order: int) -> list[Term]:
        varying = [factor for factor, labels in self.table.levels.items() if len(labels) > 1]
        return [
            tuple(response_last(term, self.response))
            for term in combinations(varying, order)
            if self.response in (None, *term)
        ]

    @cached_property
    def _matched_pairs(self) -> list[Term]:
        """The pairs of factors that can be compared within matched sets, if the table has any."""
        if self.table.structural.any():
            return []
        others = (factor for factor in self.table.factors if factor != self.response)
        sets = {factor for factor in others if labels_matched_sets(self.table, factor)}
        return [pair for pair in self.pairs if sets and sets.isdisjoint(pair)]

    @cached_property
    def gate_levels(self) -> GateLevels:
        main, side = MAIN_SHARE * self.alpha, SIDE_SHARE * self.alpha
        matched = main / 2 if self._matched_pairs else 0.0
        if not self.table.structural.any() and is_thinly_spread(self.table, self.response):
            return GateLevels(fit=side, margins=main - matched, matched=matched)
        return GateLevels(fit=main - matched, margins=side, matched=matched)

    @property
    def fit_is_weak(self) -> bool:
        """Whether the table is of a kind in which a goodness-of-fit test has little power."""
        return self.gate_levels.fit < MAIN_SHARE * self.alpha

    @cached_property
    def within_sets(self) -> dict[Term, ManyStrataTest]:
        """The tests of the pairs within matched sets, the clearest first."""
        made = [(pair, test) for pair in self._matched_pairs if (test := self._cmh(pair))]
        return dict(sorted(made, key=lambda each: each[1].large_sample.pvalue))

    @cached_property
    def significant_within_sets(self) -> Term | None:
        for pair, test in self.within_sets.items():
            level = self.gate_levels.matched / len(self._matched_pairs)
            if is_near(test, level) and rejects(test, level):
                return pair
        return None

    @cached_property
    def significant_margin(self) -> Independence | None:
        return self.margin_below(self.gate_levels.margins / max(len(self.pairs), 1))

    def margin_below(self, level: float) -> Independence | None:
        """The test of the two-way margin that most clearly departs from independence, if any does.

        With structural zeros, a margin need not be independent under the null model.
        """
        if not self.pairs or self.table.structural.any():
            return None
        rough = {pair: self._rough_marginal_pvalue(pair) for pair in self.pairs}
        pair = min(rough, key=rough.__getitem__)
        if rough[pair] >= level:
            return None
        test = independence_of(self.table.margin(*pair))
        return test if rejects(test, level) else None

    @cached_property
    def gate_is_open(self) -> bool:
        if self.significant_margin or self.significant_within_sets:
            return True
        return rejects(self.null_test, self.gate_levels.fit)

    @property
    def significant(self) -> dict[Term, Test]:
        """The terms that Holm's method finds, with their tests."""
        return self._holm[0]

    @property
    def unmade(self) -> dict[Term, Test]:
        """The terms that might have been found, but whose tests have no p-value."""
        return self._holm[1]

    def omitted_by(self, fit: Fit) -> list[Term]:
        """The significant terms that a model lacks."""
        generators = [set(each) for each in fit.generators]
        return [term for term in self.significant if not any(set(term) <= g for g in generators)]

    @cached_property
    def _holm(self) -> tuple[dict[Term, Test], dict[Term, Test]]:
        found: dict[Term, Test] = {}
        unmade: dict[Term, Test] = {}
        if not self.gate_is_open:
            return found, unmade
        stratified = {
            pair: cmh for pair in self.pairs if self._is_large and (cmh := self._cmh(pair))
        }
        rough = {
            term: stratified[term].large_sample.pvalue
            if term in stratified
            else self._rough_pvalue(term)
            for term in self.terms
        }
        waiting, before = sorted(rough, key=rough.__getitem__), -1
        while len(found) > before:
            before = len(found)
            for term in [term for term in waiting if term not in found]:
                level = self._holm_level(term, found)
                if not is_promising(rough[term], level):
                    continue
                test: Test = stratified.get(term) or self.models.term_test(term)
                if not is_near(test, level):
                    continue
                if math.isnan(test.pvalue) and term not in stratified:
                    test = self._cmh(term) or test
                if rejects(test, level):
                    found[term] = test
                elif math.isnan(test.pvalue):
                    unmade[term] = stratified.get(term) or self.models.term_test(term)
        return found, unmade

    def _cmh(self, term: Term) -> ManyStrataTest | None:
        df = math.prod(len(self.table.levels[factor]) - 1 for factor in term)
        if len(term) > 2 or df > MOST_CMH_DF or self.table.structural.any():
            return None
        return ManyStrataTest.of(self.table.reorder(*term))

    def _holm_level(self, term: Term, found: Collection[Term]) -> float:
        def weight(each: Term) -> int:
            return 2 if len(each) == self.table.ndim else 1

        possibly_true = sum(map(weight, self.terms)) - max(sum(map(weight, found)), 1)
        return MAIN_SHARE * self.alpha * weight(term) / max(possibly_true, weight(term))

    def _axes(self, term: Term) -> tuple[int, ...]:
        return tuple(sorted(map(self.table.factors.index, term)))

    def _rough_marginal_pvalue(self, pair: Term) -> float:
        counts = margin(self.table.counts, self._axes(pair)).squeeze()
        rows, columns = counts.sum(axis=1), counts.sum(axis=0)
        x2 = pearson_parts(counts, np.outer(rows, columns) / counts.sum()).sum()
        return chi2_tail(x2, int((np.count_nonzero(rows) - 1) * (np.count_nonzero(columns) - 1)))

    def _rough_pvalue(self, term: Term) -> float:
        """The term's G² after a few cycles of IPF, which skips the costly search for zeros."""
        counts, fitted = self.table.counts, np.where(self.table.structural, 0.0, 1.0)
        others = [self._axes(each) for each in self.models.without(term)]
        deviances = []
        for generators in (others, [*others, self._axes(term)]):
            ipf(DenseTable(fitted, counts, generators), _SCREENING_CYCLES)
            deviances.append(deviance_parts(counts, fitted).sum())
        occupied = (np.count_nonzero(margin(counts, (axis,))) for axis in self._axes(term))
        df = math.prod(size - 1 for size in occupied)
        if len(term) == self.table.ndim or self.table.structural.any():
            # Zeros may leave far fewer df than the nominal ones.
            df = min(df, max(np.count_nonzero(fitted) * df // counts.size, 1))
        return chi2_tail(max(deviances[0] - deviances[1], 0), int(df))
