"""The nested tests that screen effects, and their statistics without the fits."""

from dataclasses import dataclass
from typing import Any

from loglin.models.comparison.nested_test import (
    STATISTICS,
    NestedTest,
    nested_test,
    reported_pvalue,
)
from loglin.models.result import Fit
from loglin.models.significance.pvalue import PValue
from loglin.results import numbers


def titled_test(reduced: Fit, full: Fit, title: str) -> NestedTest:
    return nested_test(NestedTest, reduced, full, title=title)


@dataclass(frozen=True)
class Statistics:
    """The numbers of one test."""

    chi_square: dict[str, float]
    """G², X², their df and their chi-square p-values, by attribute name."""
    reported: PValue

    @classmethod
    def of(cls, test: NestedTest | Fit, reported: PValue | None = None) -> "Statistics":
        chi_square = {name: getattr(test, name) for name in STATISTICS}
        return cls(chi_square, reported or reported_pvalue(test))

    @property
    def row(self) -> dict[str, float]:
        return self.chi_square | {"pvalue": self.reported.value}

    @property
    def fields(self) -> dict[str, Any]:
        return {**self.row, "pvalue_method": self.reported.method}

    @property
    def printed(self) -> list[str]:
        """The df, G² and p-value."""
        df, g2 = self.chi_square["df"], self.chi_square["g2"]
        return [numbers.count(df), numbers.fixed(g2), numbers.pvalue(self.reported.value)]
