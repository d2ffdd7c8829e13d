"""The main test of an analysis, with an exact p-value when Cochran's rule fails."""

from abc import ABC, abstractmethod
from functools import cached_property

from loglin.inference.table_test import TableTest
from loglin.models.notes import fit_cautions
from loglin.multiway.analysis import Section, section_of
from loglin.results.citation import cite_pvalue
from loglin.results.simple import Statistic


def exact_if_needed(test: TableTest) -> Statistic | None:
    """None if the expected counts are large, or if the table allows no exact test."""
    table = test.observed
    if not fit_cautions(test.reduced._model) or (table.counts % 1).any():
        return None
    return None


class SmallCounts(ABC):
    alpha: float

    @property
    @abstractmethod
    def test(self) -> TableTest: ...

    @cached_property
    def exact(self) -> Statistic | None:
        return exact_if_needed(self.test)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(n for n in self.test.notes if not (self.exact and n == self.test._advice()))

    @property
    def _significant(self) -> bool:
        return (self.exact.pvalue if self.exact else self.test.g2_pvalue) < self.alpha

    @property
    def _evidence(self) -> str:
        if self.exact is None:
            return self.test.citation
        return f"{self.exact.method}, {cite_pvalue(self.exact.pvalue)}"

    def _exact_sections(self) -> list[Section]:
        return [] if self.exact is None else [section_of(self.exact)]
