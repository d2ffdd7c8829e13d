"""A p-value with the method that found it, and the words and columns that show both."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from loglin.results.blocks import Grid
from loglin.results.citation import cite_test

CHI_SQUARE, F, NONE = "chi-square", "F", "none"
EXACT, SIMULATED, BOOTSTRAP, EXTRAPOLATED = "exact", "simulated", "bootstrap", "extrapolated"
WILLIAMS, APPROXIMATE_F, CHERNOFF_LEHMANN = "Williams", "approximate F", "Chernoff-Lehmann"
CHI_BAR_SQUARE = "chi-bar-square"

_REPLACEMENTS = {
    EXACT: "the exact conditional mid-p-value of G²",
    SIMULATED: "the mid-p-value of G² among random tables with the same fitted counts",
    BOOTSTRAP: "from a parametric bootstrap of G²",
    EXTRAPOLATED: "read from a curve fitted to simulated values of G²",
    WILLIAMS: "that of G² with Williams's correction",
    APPROXIMATE_F: "from an F approximation that allows for estimating the dispersion",
    CHERNOFF_LEHMANN: "that of G² with Chernoff and Lehmann's correction",
    CHI_BAR_SQUARE: "from a mixture of chi-squares, for a hypothesis on the boundary",
}
"""The methods that stand in for the chi-square distribution, and what the p-value then is."""
_INACCURATE = "chi-square approximation cannot be trusted"


@dataclass(frozen=True)
class PValue:
    value: float
    method: str
    draws: int = 0
    """The number of random data sets that were counted, if any."""
    reason: str = ""
    """Why a test has no p-value, though the chi-square distribution would give it one."""
    rounded: bool = False
    """Whether it is that of the counts rounded to whole numbers."""
    explanation: str = ""
    """Why the method was used, if that is not for want of data. It replaces the usual note."""

    @classmethod
    def missing(cls, reason: str = "") -> "PValue":
        return cls(math.nan, NONE, reason=reason)

    @property
    def replaces_chi_square(self) -> bool:
        return self.method in _REPLACEMENTS or bool(self.reason) or self.rounded

    @property
    def label(self) -> str:
        """A heading for this value alone."""
        if self.method == EXACT:
            return "exact mid-p"
        return f"{self.method} p" if self.method in _REPLACEMENTS else "p"

    @property
    def notes(self) -> list[str]:
        if self.explanation:
            return [self.explanation]
        if self.reason:
            return [f"The {_INACCURATE} here, and there is no p-value to report: {self.reason}"]
        if not self.replaces_chi_square:
            return []
        return [f"The {_INACCURATE} here, so the p-value to report is {self.meaning}."]

    @property
    def meaning(self) -> str:
        """Words to follow "the p-value is"."""
        meaning = _REPLACEMENTS.get(self.method, "the chi-square's")
        if self.draws:
            se = math.sqrt(max(self.value * (1 - self.value), 1 / self.draws) / self.draws)
            meaning += f" ({self.draws:,} draws, Monte Carlo standard error {se:.2g})"
        if self.rounded:
            meaning += ", with the counts rounded to whole numbers"
        return meaning

    def cite(self, g2: float, df: float, size: float) -> str:
        """Such as "G²(20, N = 60) = 31.20, p = .412 (simulated)"."""
        text = cite_test("G²", g2, [df], size, self.value)
        if self.method in _REPLACEMENTS:
            return f"{text} ({self.label.removesuffix(' p')})"
        return text


def with_methods(grid: Grid, column: int, pvalues: Sequence[PValue | None]) -> Grid:
    """Name each row's method after its p-value in `column`, unless all are large-sample ones."""
    if not any(p and p.replaces_chi_square for p in pvalues):
        return grid
    at = column + 1
    methods = ["method", *(p.method if p else "" for p in pvalues)]
    header, *rows = (
        [*row[:at], method, *row[at:]]
        for row, method in zip([grid.header, *grid.rows], methods, strict=True)
    )
    left = [at, *(j + (j >= at) for j in grid.left)]
    return replace(grid, header=header, rows=rows, left=sorted(left))


def method_notes(pvalues: Iterable[PValue]) -> list[str]:
    """The key to a column of methods."""
    pvalues = list(pvalues)
    used = {p.method for p in pvalues if not p.explanation}
    key = "; ".join(f'"{name}" is {text}' for name, text in _REPLACEMENTS.items() if name in used)
    found = [f"Where the {_INACCURATE}, p is found in another way: {key}."] if key else []
    if any(p.rounded for p in pvalues):
        found.append("For those p-values the counts were rounded to whole numbers.")
    for reason in dict.fromkeys(p.reason for p in pvalues if p.reason):
        found.append(f"Where a test has no p-value, the {_INACCURATE}, and {reason}")
    return [*found, *dict.fromkeys(p.explanation for p in pvalues if p.explanation)]
