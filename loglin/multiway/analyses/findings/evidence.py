"""The rule by which an analysis rejects a hypothesis, and how it divides alpha."""

import math
from dataclasses import dataclass
from typing import Protocol

from loglin.models.comparison.nested_test import NestedTest, reported_pvalue
from loglin.multiway.analyses.findings.many_strata import ManyStrataTest

Test = NestedTest | ManyStrataTest

MAIN_SHARE, SIDE_SHARE = 0.9, 0.1
"""Where a second kind of test is made beside the main one, each has this share of alpha. The main
test then keeps over nine tenths of its power."""

_ROUNDING = 1e-9
"""An exact p-value can equal alpha, and rounding error must not put it below."""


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
    test: Test

    @property
    def pvalue(self) -> float:
        return self.test.pvalue


@dataclass(frozen=True, eq=False, kw_only=True)
class Retained(Tested):
    """A finding whose test did not reject, or could not be made."""

    @property
    def kind(self) -> str:
        return "independence" if is_made(self.test) else "untested"


def is_made(test: Test) -> bool:
    return bool(test.df) and not math.isnan(test.pvalue)


def chi_square_pvalues(test: Test) -> tuple[float, ...]:
    if isinstance(test, NestedTest):
        return test.g2_pvalue, test.x2_pvalue
    return (test.large_sample.pvalue,)


def rejects(test: Test, level: float) -> bool:
    """Whether the test's p-value is below `level`. One that is NaN rejects nothing."""
    if not test.df:
        return False
    if is_below(test.pvalue, level):
        return True
    return _is_beyond_every_draw(test) and max(chi_square_pvalues(test)) < level


def is_below(pvalue: float, level: float) -> bool:
    return pvalue < level * (1 - _ROUNDING)


def _is_beyond_every_draw(test: Test) -> bool:
    """Whether a simulated p-value is the least that its draws can give, whatever the evidence."""
    draws = reported_pvalue(test).draws if isinstance(test, NestedTest) else test.draws
    return bool(draws) and math.isclose(test.pvalue, 1 / (draws + 1))


def is_tenable(test: NestedTest, alpha: float) -> bool:
    """Whether the reduced model may stand as the best. If it has no p-value, G² and X² decide."""
    if math.isnan(test.pvalue):
        return max(chi_square_pvalues(test)) >= alpha
    return not rejects(test, alpha)


def is_promising(rough_pvalue: float, level: float) -> bool:
    """Whether a rough p-value is near enough to `level` for the true one to be worth finding.

    Leaving a test unmade can lose a finding, but never adds a false one.
    """
    return rough_pvalue < math.sqrt(level)


def is_near(test: Test, level: float) -> bool:
    """As `is_promising`, by the test's own chi-square p-values, which are far less rough."""
    return min(chi_square_pvalues(test)) < 3 * level
