"""The tests and findings of a one-way table."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import pandas as pd

from loglin.inference.one_way.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from loglin.inference.one_way.proportion import binomial_interval
from loglin.multiway.analyses.findings.evidence import Retained, Tested, rejects
from loglin.multiway.analyses.findings.sizes import trifling_change
from loglin.table.table import Table


@dataclass(frozen=True, eq=False)
class OneWayTests:
    """The tests and estimates of a one-way table, each computed when first needed."""

    table: Table
    alpha: float

    @cached_property
    def uniformity(self) -> GoodnessOfFit:
        return goodness_of_fit(self.table)

    @cached_property
    def rejected(self) -> bool:
        return rejects(self.uniformity, self.alpha)

    @cached_property
    def proportions(self) -> pd.DataFrame:
        ((factor, labels),) = self.table.levels.items()
        counts, total = self.table.counts, self.table.total
        low, high = binomial_interval(counts, total, "wilson", 0.95)
        index = pd.Index(labels, name=factor, dtype=object)
        return pd.DataFrame({"estimate": counts / total, "low": low, "high": high}, index)

    @property
    def findings(self) -> list["OneWayFinding"]:
        verdict = UniformityRejected if self.rejected else UniformityRetained
        return [verdict(factors=self.table.factors, test=self.uniformity, tests=self)]


@dataclass(frozen=True, eq=False, kw_only=True)
class UniformityRejected(Tested):
    kind: ClassVar[str] = "lack_of_fit"
    tests: OneWayTests

    @property
    def trifle(self) -> float | None:
        return trifling_change(self.tests.uniformity, self.factors)


@dataclass(frozen=True, eq=False, kw_only=True)
class UniformityRetained(Retained):
    tests: OneWayTests


OneWayFinding = UniformityRejected | UniformityRetained
