"""The rule by which an analysis rejects a hypothesis, and the shares into which it divides alpha."""

import math
from dataclasses import dataclass
from typing import Protocol

from loglin.models.comparison.nested_test import NestedTest

MAIN_SHARE, SIDE_SHARE = 0.9, 0.1
"""Where a second kind of test is made beside the main one, each has this share of alpha. The main
test then keeps over nine tenths of its power."""

_SMALLEST_SIMULATED = 0.001
"""A simulated p-value at or below this may be as small as its number of draws allows."""


class Claim(Protocol):
    """What every finding has. `Finding` documents the three."""

    @property
    def kind(self) -> str: ...

    @property
    def factors(self) -> tuple[str, ...]: ...

    @property
    def pvalue(self) -> float: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Tested:
    """A finding that rests on one test, whose p-value is computed only if it is asked for."""

    factors: tuple[str, ...]
    test: NestedTest

    @property
    def pvalue(self) -> float:
        return self.test.pvalue


def rejects(test: NestedTest, level: float) -> bool:
    """Whether the test's p-value is below `level`. One that is NaN rejects nothing."""
    if not test.df:
        return False
    if level <= test.pvalue <= _SMALLEST_SIMULATED:
        return max(test.g2_pvalue, test.x2_pvalue) < level
    return test.pvalue < level


def is_promising(rough_pvalue: float, level: float) -> bool:
    """Whether a rough p-value is near enough to `level` for the true one to be worth finding.

    Leaving a test unmade can lose a finding, but never adds a false one.
    """
    return rough_pvalue < math.sqrt(level)


def confirms(test: NestedTest, level: float) -> bool:
    """As `rejects`, with no simulation where both chi-square p-values are far above `level`."""
    return is_promising(min(test.g2_pvalue, test.x2_pvalue), level) and rejects(test, level)
