"""Results that hold one statistic or one estimate."""

from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes


@dataclass(frozen=True, repr=False, kw_only=True)
class _Record(Result):
    title: str
    method: str
    notes: tuple[str, ...] = ()

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return pd.DataFrame([self._fields()]).drop(columns=["title", "notes"])


@dataclass(frozen=True, repr=False, kw_only=True)
class Statistic(_Record):
    """A test with one statistic: `statistic`, `df`, `pvalue` and `method`."""

    statistic: float
    df: float
    pvalue: float

    def _blocks(self) -> list[Block]:
        row = [numbers.fixed(self.statistic), numbers.count(self.df), numbers.pvalue(self.pvalue)]
        grid = Grid(["", "statistic", "df", "p"], [[self.method, *row]])
        return [Heading(self.title), grid, Notes(self.notes)]


@dataclass(frozen=True, repr=False, kw_only=True)
class Estimate(_Record):
    """An `estimate`, its `se`, its interval from `low` to `high`, and its test."""

    estimate: float
    se: float
    low: float
    high: float
    level: float
    statistic: float
    pvalue: float

    def _blocks(self) -> list[Block]:
        row = [
            self.method,
            *map(numbers.significant, (self.estimate, self.se, self.low, self.high)),
            numbers.fixed(self.statistic),
            numbers.pvalue(self.pvalue),
        ]
        header = ["", "estimate", "se", f"{100 * self.level:g}% low", "high", "statistic", "p"]
        return [Heading(self.title), Grid(header, [row]), Notes(self.notes)]
