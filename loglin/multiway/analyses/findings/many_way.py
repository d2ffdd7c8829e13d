"""The tests and findings of a table with four factors or more."""

from dataclasses import dataclass
from functools import cached_property

from loglin.models.comparison.selection import Selection
from loglin.models.result import Fit
from loglin.multiway.analyses.findings.models import Models
from loglin.multiway.analyses.findings.multiway import MultiwayFinding, multiway_findings
from loglin.multiway.analyses.findings.terms import TermTests
from loglin.multiway.effects.k_way import KWay, k_way
from loglin.multiway.effects.partial_associations import PartialAssociations, partial_associations
from loglin.multiway.selection.select import select
from loglin.table.table import Table


@dataclass(frozen=True, eq=False)
class ManyWayTests:
    """The screening tests and the model search of a table, each computed when first needed."""

    table: Table
    response: str | None
    alpha: float

    @cached_property
    def k_way(self) -> KWay:
        return k_way(self.table)

    @cached_property
    def partial_associations(self) -> PartialAssociations:
        return partial_associations(self.table)

    @cached_property
    def selection(self) -> Selection:
        return select(self.table, response=self.response)

    @property
    def best(self) -> Fit:
        assert isinstance(self.selection.best, Fit)
        return self.selection.best

    @cached_property
    def terms(self) -> TermTests:
        return TermTests(Models(self.table), self.response, self.alpha)

    @cached_property
    def findings(self) -> list[MultiwayFinding]:
        return multiway_findings(self.terms)
