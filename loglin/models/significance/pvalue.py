"""A p-value, with the method that found it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from loglin.results import numbers
from loglin.results.citation import cite_test

CHI_SQUARE, F, EXACT, SIMULATED = "chi-square", "F", "exact", "simulated"
BOOTSTRAP, APPROXIMATION, NONE = "bootstrap", "approximation", "none"

_MEANINGS = {
    EXACT: "the exact conditional mid-p-value of G²",
    SIMULATED: "the mid-p-value of G² among random tables with the same sufficient statistics",
    BOOTSTRAP: "from a parametric bootstrap of G²",
    APPROXIMATION: "from an approximation that allows for the mean of G² in such data",
}
_IN_CITATION = {EXACT: "exact mid-p", APPROXIMATION: "small-sample approximation"}
_TOO_SPARSE = "The data are too sparse for the chi-square approximation"


@dataclass(frozen=True)
class PValue:
    value: float
    method: str
    draws: int = 0
    """The number of random data sets that were counted, if any."""
    reason: str = ""
    """Why a test has no p-value, though it has one from the chi-square distribution."""

    @classmethod
    def missing(cls, reason: str = "") -> "PValue":
        return cls(math.nan, NONE, reason=reason)

    @property
    def replaces_chi_square(self) -> bool:
        return self.method in _MEANINGS or bool(self.reason)

    @property
    def notes(self) -> list[str]:
        if self.reason:
            return [f"{_TOO_SPARSE}, and no other p-value is given: {self.reason}"]
        if not self.replaces_chi_square:
            return []
        se = math.sqrt(self.value * (1 - self.value) / (self.draws or 1))
        error = f" ({self.draws:,} draws, Monte Carlo standard error {numbers.pvalue(se)})"
        return [f"{_TOO_SPARSE}, so p is {_MEANINGS[self.method]}{error if self.draws else ''}."]

    def cite(self, g2: float, df: float, size: float) -> str:
        """Such as "G²(20, N = 60) = 31.20, p = .412 (simulated)"."""
        text = cite_test("G²", g2, [df], size, self.value)
        if self.method in _MEANINGS:
            return f"{text} ({_IN_CITATION.get(self.method, self.method)})"
        return text


def method_notes(pvalues: Iterable[PValue]) -> list[str]:
    """The key to a printed column of methods."""
    pvalues = list(pvalues)
    used = [method for method in _MEANINGS if any(p.method == method for p in pvalues)]
    key = "; ".join(f'"{method}" is {_MEANINGS[method]}' for method in used)
    found = [f"Where the data are too sparse for the chi-square approximation, {key}."]
    reasons = dict.fromkeys(p.reason for p in pvalues if p.reason)
    missing = "Some tests are too sparse for the chi-square approximation, and have no p-value:"
    return [*(found if used else []), *(f"{missing} {reason}" for reason in reasons)]
