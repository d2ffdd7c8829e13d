"""The result of `power` and `sample_size`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import listing
from loglin.inference.power.calculator import CHI_SQUARE, DIRECT, SIMULATED, Calculator, Point
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph
from loglin.results.words import joined

SYMBOLS = {"g2": "G²", "x2": "X²"}
_COLUMNS = ("n", "power", "se", "method", "draws", "noncentrality")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Power(Result):
    """The power of a test between nested models, at one sample size or several.

    If `power` was given a list of sizes, the first six attributes are arrays.

    Attributes
    ----------
    n : int
        The number of cases, in all groups together.
    power : float
        The probability that the test rejects the reduced model.
    se : float
        The Monte Carlo standard error of `power`; NaN if nothing was simulated.
    method : str
        How `power` was found: "chi-square", "simulated" or "direct".
    draws : int
        The number of samples simulated from the expected table, or 0.
    noncentrality : float
        The statistic of the expected table, scaled to `n` cases.
    effect_size : float
        √(noncentrality / n). For Pearson's X² it is Cohen's w.
    df : float
        The degrees of freedom of the test.
    alpha : float
        Its significance level.
    statistic : str
        "g2" or "x2".
    target : float or None
        The power that `sample_size` was asked for.
    reduced, full : str
        The formulas of the two models. `full` is "saturated" for a test of fit.
    fixed : tuple of str
        The factors whose totals the design fixes.
    notes : tuple of str
        Cautions about the expected table and the method.
    """

    target: float | None
    _calculator: Calculator
    _points: tuple[Point, ...]
    _several: bool = False

    def _each(self, name: str) -> Any:
        values = [getattr(point, name) for point in self._points]
        return np.array(values) if self._several else values[0]

    @property
    def n(self) -> Any:
        """The number of cases, in all groups together."""
        return self._each("n")

    @property
    def power(self) -> Any:
        """The probability that the test rejects the reduced model."""
        return self._each("power")

    @property
    def se(self) -> Any:
        """The Monte Carlo standard error of `power`; NaN if nothing was simulated."""
        return self._each("se")

    @property
    def method(self) -> Any:
        """How `power` was found."""
        return self._each("method")

    @property
    def draws(self) -> Any:
        """The number of samples simulated from the expected table, or 0."""
        return self._each("draws")

    @property
    def noncentrality(self) -> Any:
        """The statistic of the expected table, scaled to `n` cases."""
        return self.n * self._calculator.effect

    @property
    def effect_size(self) -> float:
        """√(noncentrality / n). For Pearson's X² it is Cohen's w."""
        return math.sqrt(self._calculator.effect)

    @property
    def df(self) -> float:
        """The degrees of freedom of the test."""
        return self._calculator.study.df

    @property
    def alpha(self) -> float:
        """The significance level of the test."""
        return self._calculator.alpha

    @property
    def statistic(self) -> str:
        """The statistic of the test: "g2" or "x2"."""
        return self._calculator.statistic

    @property
    def reduced(self) -> str:
        """The formula of the model under test."""
        return self._calculator.study.reduced.name

    @property
    def full(self) -> str:
        """The formula of the larger model, or "saturated"."""
        full = self._calculator.study.full
        return full.name if full else "saturated"

    @property
    def fixed(self) -> tuple[str, ...]:
        """The factors whose totals the design fixes."""
        return self._calculator.study.fixed

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the expected table and the method."""
        calculator, methods = self._calculator, {point.method for point in self._points}
        found = [*(point.warning for point in self._points), *calculator.study.notes]
        if calculator.method == CHI_SQUARE and (
            small := [f"{p.n:,}" for p in self._points if not calculator.counts_are_large(p.n)]
        ):
            found.append(
                f"At n = {listing(small)} the counts are small, and the noncentral chi-square may "
                "be inaccurate."
            )
        if not is_regular(self):
            found.append(
                "Some scores of the larger model have no effect under the smaller, so the "
                "noncentral chi-square does not hold at any size."
            )
        if SIMULATED in methods:
            found.append(
                '"simulated" is the power of G² with a simulated critical value, which stands in '
                'for the test\'s own pvalue. method="direct" runs that on every sample.'
            )
        if DIRECT in methods:
            pvalue = "pvalue" if self.statistic == "g2" else "x2_pvalue"
            found.append(
                f'"direct" is the share of simulated samples whose {pvalue} is below alpha.'
            )
        if self.target and methods != {CHI_SQUARE}:
            found.append(
                "A simulated power does not rise smoothly with n, so a size a little larger may "
                "fall short, and another seed may give another size."
            )
        return tuple(dict.fromkeys(filter(None, found)))

    def to_frame(self) -> pd.DataFrame:
        """Give the power as a data frame, with a row for each sample size.

        Returns
        -------
        pandas.DataFrame
            `n`, `power`, `se`, `method`, `draws`, `noncentrality`, `df` and `alpha`.

        Examples
        --------
        >>> import loglin as ll
        >>> found = ll.power([[0.3, 0.2], [0.2, 0.3]], "A + B", n=[100, 200])
        >>> found.to_frame()[["n", "power", "method"]].round(3)
             n  power      method
        0  100  0.519  chi-square
        1  200  0.810  chi-square
        """
        columns = {name: np.atleast_1d(getattr(self, name)) for name in _COLUMNS}
        return pd.DataFrame(columns | {"df": self.df, "alpha": self.alpha})

    def _fields(self) -> dict[str, Any]:
        names = ("effect_size", "df", "alpha", "statistic", "target", "reduced", "full", "fixed")
        return {name: getattr(self, name) for name in (*_COLUMNS, *names, "notes")}

    def _blocks(self) -> list[Block]:
        study = self._calculator.study
        details = [
            f"{self.reduced}  against  {study.full_name}",
            f"{SYMBOLS[self.statistic]} on {numbers.count(self.df)} df, alpha = {self.alpha:g}, "
            f"effect size {self.effect_size:.3g}",
        ]
        columns = {
            "n": [numbers.count(p.n) for p in self._points],
            "power": [numbers.fixed(p.power) for p in self._points],
            "se": [numbers.fixed(p.se) for p in self._points],
            "noncentrality": [numbers.fixed(each, 2) for each in np.atleast_1d(self.noncentrality)],
            "method": [p.method for p in self._points],
        }
        columns = {name: cells for name, cells in columns.items() if any(cells)}
        grid = Grid(list(columns), list(zip(*columns.values(), strict=True)), [len(columns) - 1])
        blocks: list[Block] = [Heading(title_of(self), details), grid]
        if self.fixed:
            sizes = "" if self._several else f": {_group_sizes(study.group_sizes(self.n))}"
            blocks.append(Paragraph(f"The totals of {joined(self.fixed)} are fixed{sizes}."))
        return [*blocks, Notes(self.notes)]


def title_of(result: Power) -> str:
    return f"Sample size for a power of {result.target:g}" if result.target else "Power"


def is_regular(result: Power) -> bool:
    """Whether the noncentral chi-square holds in large samples."""
    return result._calculator.study.regular


def _group_sizes(sizes: np.ndarray) -> str:
    if np.ptp(sizes) == 0:
        return f"{numbers.count(sizes.flat[0])} in each group"
    return listing(map(numbers.count, sizes.flat), separator="; ")
