"""The tests of an analysis, with a small-sample p-value when Cochran's rule fails."""

from abc import ABC, abstractmethod
from functools import cached_property

from loglin.errors import LoglinError, ModelError
from loglin.inference.exact_result import DrawnTest, ExactOddsRatio
from loglin.inference.shapes import occupied
from loglin.inference.table_test import TableTest
from loglin.models.nested import NestedTest
from loglin.models.notes import fit_cautions
from loglin.multiway.analysis import Section, section_of
from loglin.results.citation import cite_pvalue
from loglin.results.simple import Statistic

_WORK = 2**27
"""An analysis may hold several exact tests, so each gets a small part of the usual budget."""
_CELLS_TO_DRAW = 10**7
_FEWEST_DRAWS = 199


def is_small(test: NestedTest) -> bool:
    """Whether the expected counts break Cochran's rule."""
    return bool(fit_cautions(test.reduced._model))


def exact_if_needed(test: TableTest) -> DrawnTest | None:
    """Exact, simulated or bootstrapped. None if the counts are large, or cannot be drawn."""
    table = test.observed
    draws = min(_CELLS_TO_DRAW // table.counts.size, 10_000)
    if not is_small(test) or draws < _FEWEST_DRAWS or (table.counts % 1).any():
        return None

    from loglin.inference.bootstrap import bootstrap_test
    from loglin.inference.exact import model_question
    from loglin.inference.exact_answer import Settings
    from loglin.inference.fisher import fisher

    try:
        if occupied(table).shape == (2, 2):
            return fisher(table)
        return Settings("auto", 0.95, draws, None, _WORK).answer(model_question(test, "x2"))
    except ModelError:
        # Among many zeros, draws often lie on the boundary, and must be fitted one by one.
        hollow = 4 * ((table.counts == 0) & ~table.structural).sum() > table.counts.size
        return bootstrap_test(test, "x2", _FEWEST_DRAWS if hollow else min(draws, 999))
    except LoglinError:
        return None


def rejects(test: NestedTest | Statistic, alpha: float) -> bool:
    if isinstance(test, NestedTest):
        return test.g2_pvalue < alpha
    # Draws cannot give a p-value below one over their number, however strong the evidence.
    if isinstance(test, DrawnTest) and test.ndraws and test.pvalue <= 1 / (test.ndraws + 1):
        return min(test.pvalue, test.asymptotic_pvalue) < alpha
    return test.pvalue < alpha


class SmallCounts(ABC):
    alpha: float

    @property
    @abstractmethod
    def test(self) -> TableTest: ...

    @cached_property
    def exact(self) -> DrawnTest | None:
        return exact_if_needed(self.test)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(n for n in self.test.notes if not (self.exact and n == self.test._advice()))

    @property
    def _significant(self) -> bool:
        return rejects(self.exact or self.test, self.alpha)

    @property
    def _evidence(self) -> str:
        test = self.test
        if isinstance(self.exact, ExactOddsRatio):
            return f"{cite_pvalue(self.exact.pvalue)} by Fisher's exact test"
        if self.exact or (test.x2_pvalue < self.alpha) == self._significant:
            return (self.exact or test).citation
        return f"{test.citation}, though X² disagrees ({cite_pvalue(test.x2_pvalue)})"

    def _exact_sections(self) -> list[Section]:
        return [] if self.exact is None else [section_of(self.exact)]
