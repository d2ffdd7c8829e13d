"""The hierarchical models of one table, and the tests between them, each made only once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from loglin.inference.table_test import TableTest, hierarchical
from loglin.models.comparison.nested_test import NestedTest, nested_test
from loglin.models.result import Fit
from loglin.models.structure import Structure
from loglin.table.table import Table

Term = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Models:
    table: Table
    _fits: dict[tuple[Term, ...], Fit] = field(default_factory=dict)
    _tests: dict[tuple[str, str], NestedTest] = field(default_factory=dict)

    def fit(self, generators: Iterable[Sequence[str]]) -> Fit:
        highest = Structure.of(self.table.factors, generators).generators
        if highest not in self._fits:
            self._fits[highest] = hierarchical(highest, self.table)
        return self._fits[highest]

    @property
    def saturated(self) -> Fit:
        return self.fit([self.table.factors])

    def test(self, reduced: Fit, full: Fit) -> NestedTest:
        key = reduced.formula, full.formula
        if key not in self._tests:
            kind = TableTest if full is self.saturated else NestedTest
            self._tests[key] = nested_test(kind, reduced, full)
        return self._tests[key]

    def goodness_of_fit(self, fit: Fit) -> NestedTest:
        return self.test(fit, self.saturated)

    def without(self, term: Sequence[str]) -> list[Term]:
        """The generators of the largest model that lacks `term`."""
        return [tuple(f for f in self.table.factors if f != left_out) for left_out in term]

    def term_test(self, term: Sequence[str]) -> NestedTest:
        """The test of adding `term` to the largest model that lacks it.

        It assumes nothing of the other terms, so none of them can make it reject.
        """
        others = self.without(term)
        return self.test(self.fit(others), self.fit([*others, term]))
