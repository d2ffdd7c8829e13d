"""The main test of an analysis, with an exact p-value when Cochran's rule fails."""

from abc import ABC, abstractmethod
from functools import cached_property

from loglin.errors import LoglinError
from loglin.inference.exact_result import ExactTest
from loglin.inference.table_test import TableTest
from loglin.models.notes import fit_cautions
from loglin.multiway.analysis import Section, section_of


def exact_if_needed(test: TableTest) -> ExactTest | None:
    """None if the expected counts are large, or if the table allows no exact test."""
    if not fit_cautions(test.reduced._model):
        return None

    from loglin.inference.exact import exact
    from loglin.inference.fisher import fisher

    try:
        return fisher(test.observed) if test.observed.shape == (2, 2) else exact(test)
    except LoglinError:  # fractional counts, structural zeros; the advice on small counts stays
        return None


class SmallCounts(ABC):
    alpha: float

    @property
    @abstractmethod
    def test(self) -> TableTest: ...

    @cached_property
    def exact(self) -> ExactTest | None:
        return exact_if_needed(self.test)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(n for n in self.test.notes if not (self.exact and n == self.test._advice()))

    @property
    def _significant(self) -> bool:
        return (self.exact.pvalue if self.exact else self.test.g2_pvalue) < self.alpha

    @property
    def _evidence(self) -> str:
        return (self.exact or self.test).citation

    def _exact_sections(self) -> list[Section]:
        return [] if self.exact is None else [section_of(self.exact)]
