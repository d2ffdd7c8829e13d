"""The power of a study at each size, by the method that suits that size."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from loglin.errors import ConvergenceError, LimitError, ModelError
from loglin.inference.power.noncentral import chi_square_power, noncentrality_for
from loglin.inference.power.simulation import direct_power, simulated_power
from loglin.inference.power.study import Study
from loglin.models.postestimation.notes import breaks_cochran
from loglin.models.significance.choice import chi_square_holds

AUTO, CHI_SQUARE, SIMULATED, DIRECT = METHODS = ("auto", "chi-square", "simulated", "direct")
LARGEST_N = 10**15
_FEW_DF = 2
_FIRST_STEP = 0.04
"""As a share of n, in a search among simulated powers."""


class Point(NamedTuple):
    n: int
    power: float
    method: str
    se: float = math.nan
    draws: int = 0
    warning: str = ""


@dataclass(frozen=True)
class Calculator:
    """Every size starts from the same `seed`, so its power is the same whatever else is asked."""

    study: Study
    alpha: float
    statistic: str
    method: str
    draws: int | None
    seed: int
    _known: dict[int, Point] = field(default_factory=dict)

    @property
    def effect(self) -> float:
        """The noncentrality that each case adds."""
        return self.study.effects[self.statistic]

    def at(self, n: int) -> Point:
        if n not in self._known:
            self._known[n] = self._calculate(n)
        return self._known[n]

    def _calculate(self, n: int) -> Point:
        power = float(chi_square_power(n * self.effect, self.study.df, self.alpha))
        if self.method in (SIMULATED, DIRECT):
            return self._simulate(n)
        if self.effect and not self.study.regular:
            return self._simulate(n)
        if self.method == CHI_SQUARE or not self.effect or self.counts_are_large(n):
            return Point(n, power, CHI_SQUARE)
        try:
            return self._simulate(n)
        except (ConvergenceError, LimitError) as error:
            warning = (
                "The counts would be too small for the noncentral chi-square, but it was used, so "
                f'the power may be far out. {error} To accept it, give method="chi-square".'
            )
            return Point(n, power, CHI_SQUARE, warning=warning)

    def _simulate(self, n: int) -> Point:
        study, random = self.study, np.random.default_rng(self.seed)
        # With few df, G² takes too few values for the stand-in, and the exact test is quick.
        exact = not study.full and study.reduced.sufficient_margins and study.df <= _FEW_DF
        if self.method == DIRECT or self.statistic == "x2" or (self.method == AUTO and exact):
            found = direct_power(study, n, self.alpha, self.statistic, self.draws, random)
            return Point(n, found.power, DIRECT, found.se, found.draws)
        found = simulated_power(study, n, self.alpha, self.draws, random)
        return Point(n, found.power, SIMULATED, found.se, found.draws)

    def counts_are_large(self, n: int) -> bool:
        """Whether `pvalue` would use the chi-square, and the full model too has counts enough."""
        study, counts = self.study, self.study.expected_counts(n)
        reduced, full = study.reduced.with_counts(counts), study.full
        full = full and full.with_counts(counts)
        if breaks_cochran((full.expected if full else counts)[reduced.expected > 0]):
            return False
        return chi_square_holds(reduced, full, study.df, reduced.excess_of_g2(full))

    def smallest(self, power: float) -> Point:
        """A size that has this power, where the next smaller one has not."""
        study, multiple = self.study, self.study.multiple
        needed = noncentrality_for(power, study.df, self.alpha)
        if needed >= self.effect * LARGEST_N:
            raise ModelError(
                f"{study.reduced.name} fits the expected table as well as {study.full_name} does, "
                "so no sample has power against it. Give a table that holds the effect to detect."
            )

        def enough(multiples: int) -> bool:
            return multiples > 0 and self.at(multiples * multiple).power >= power

        low = high = math.ceil(needed / self.effect / multiple)
        step = math.ceil(_FIRST_STEP * low) if self.at(low * multiple).draws else 1
        while enough(low):
            low, high, step = max(low - step, 0), low, 2 * step
        while not enough(high):
            low, high, step = high, high + step, 2 * step
            if high * multiple > LARGEST_N:
                raise ModelError(f"No sample has a power of {power:g}. Ask for less.")
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if enough(middle) else (middle, high)
        return self.at(high * multiple)
