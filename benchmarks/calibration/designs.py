"""The tables that are simulated: for each, a true model to test and an effect to plant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from string import ascii_lowercase

import numpy as np
from scipy.optimize import brentq
from scipy.special import xlogy
from scipy.stats import chi2, ncx2

import loglin as ll

NAMES = "ABCDE"
SKEW = 5
"""In a skewed margin, the last level is so many times as common as the first."""
NOMINAL_POWER = 0.8
_STRONGEST_EFFECT = 2.0


@dataclass(frozen=True)
class Design:
    """Models are written as their generators, such as "AC BC"."""

    shape: tuple[int, ...]
    mean: float
    skewed: bool
    reduced: str
    planted: str
    """The term that the alternative adds."""
    full: str | None = None
    """None for a test of goodness of fit."""
    present: str = ""
    """The interactions that are real under the null hypothesis too."""

    @property
    def size(self) -> int:
        return round(self.mean * math.prod(self.shape))

    @property
    def factors(self) -> str:
        return NAMES[: len(self.shape)]

    def label(self, model: str) -> str:
        """Such as "AC BC", or ".^2" for all the pairs."""
        order = len(model.partition(" ")[0])
        return f".^{order}" if order > 1 and model == _all(order, len(self.shape)) else model

    def table(self, counts: np.ndarray) -> ll.Table:
        """The labels are letters, so that nothing suggests an order."""
        labels = [list(ascii_lowercase[:size]) for size in self.shape]
        return ll.Table(counts.reshape(self.shape), dict(zip(self.factors, labels, strict=True)))

    def tables(self, planted: bool, draws: int, seed: int) -> list[ll.Table]:
        """Multinomial samples."""
        probabilities = self.alternative if planted else self.null
        random = np.random.default_rng([seed, planted, self.size, *self.shape])
        return list(map(self.table, random.multinomial(self.size, probabilities.ravel(), draws)))

    @cached_property
    def null(self) -> np.ndarray:
        """The cell probabilities. Each real interaction moves their logarithms by about ±0.4."""
        margins = [np.geomspace(1, SKEW if self.skewed else 1, size) for size in self.shape]
        independent = math.prod(np.ix_(*(each / each.sum() for each in margins)))
        logs = sum(
            (0.4 * self._contrast(term) for term in self.present.split()), np.zeros(self.shape)
        )
        return self._with_margins(np.exp(logs), independent, self.factors)

    @cached_property
    def alternative(self) -> np.ndarray:
        """The null's sufficient margins, with an effect of the nominal power."""
        df = self._nominal_df()
        critical = chi2.isf(0.05, df)
        needed = brentq(lambda shift: ncx2.sf(critical, df, shift) - NOMINAL_POWER, 1, 1000)

        def planted(effect: float) -> np.ndarray:
            start = self.null * np.exp(effect * self._contrast(self.planted))
            return self._with_margins(start, self.null, self.reduced.split())

        def surplus(effect: float) -> float:
            cells = planted(effect)
            return 2 * self.size * xlogy(cells, cells / self.null).sum() - needed

        # A sparse table may not reach that power, or only with the effect in one direction.
        furthest = max((_STRONGEST_EFFECT, -_STRONGEST_EFFECT), key=surplus)
        return planted(
            brentq(surplus, 0, furthest, xtol=1e-4) if surplus(furthest) > 0 else furthest
        )

    def _nominal_df(self) -> int:
        def rank(model: str) -> int:
            terms = {
                t for g in model.split() for k in range(len(g) + 1) for t in combinations(g, k)
            }
            return sum(math.prod(self.shape[NAMES.index(f)] - 1 for f in term) for term in terms)

        return rank(self.full or self.factors) - rank(self.reduced)

    def _contrast(self, term: str) -> np.ndarray:
        """Random effects of one term, which sum to 0 along each of its factors, with variance 1."""
        axes = [NAMES.index(factor) for factor in term]
        shape = [size if axis in axes else 1 for axis, size in enumerate(self.shape)]
        effects = np.random.default_rng(axes).normal(size=shape)
        for axis in axes:
            effects -= effects.mean(axis, keepdims=True)
        return effects / effects.std()

    def _with_margins(
        self, cells: np.ndarray, of: np.ndarray, generators: Sequence[str]
    ) -> np.ndarray:
        """Iterative proportional fitting, apart from the code under test."""
        for _ in range(200):
            for generator in generators:
                others = tuple(i for i, f in enumerate(self.factors) if f not in generator)
                cells = cells * of.sum(others, keepdims=True) / cells.sum(others, keepdims=True)
        return cells


def brackets(model: str) -> str:
    return "".join(f"[{' '.join(generator)}]" for generator in model.split())


def _all(order: int, factors: int) -> str:
    return " ".join(map("".join, combinations(NAMES[:factors], order)))


EVEN, SKEWED = False, True
DESIGNS = [
    Design((2, 2), 5, EVEN, "A B", "AB"),
    Design((2, 2), 10, SKEWED, "A B", "AB"),
    Design((2, 2), 50, EVEN, "A B", "AB"),
    Design((2, 6), 3, SKEWED, "A B", "AB"),
    Design((3, 3), 2, EVEN, "A B", "AB"),
    Design((3, 4), 10, EVEN, "A B", "AB"),
    Design((4, 4), 20, SKEWED, "A B", "AB"),
    Design((5, 5), 1, EVEN, "A B", "AB"),
    Design((6, 6), 2, SKEWED, "A B", "AB"),
    Design((12, 12), 0.3, EVEN, "A B", "AB"),
    Design((12, 12), 5, EVEN, "A B", "AB"),
    Design((2, 2, 2), 5, EVEN, _all(2, 3), "ABC"),
    Design((2, 2, 2), 50, EVEN, "AC BC", "AB", present="AC BC"),
    Design((2, 2, 2), 20, SKEWED, "AC BC", "AB", _all(2, 3), present="AC BC"),
    Design((2, 2, 20), 0.75, EVEN, "AC BC", "AB"),
    Design((2, 2, 20), 0.75, EVEN, "AC BC", "AB", _all(2, 3)),
    Design((2, 2, 20), 0.75, EVEN, _all(2, 3), "ABC"),
    Design((2, 2, 10), 3, SKEWED, _all(2, 3), "ABC", present=_all(2, 3)),
    Design((2, 3, 4), 10, SKEWED, "AB C", "AC", present="AB"),
    Design((3, 3, 3), 1.1, EVEN, _all(2, 3), "ABC"),
    Design((3, 3, 3), 2, SKEWED, "A B C", "AB"),
    Design((3, 3, 3), 5, EVEN, _all(2, 3), "ABC", present=_all(2, 3)),
    Design((3, 3, 3), 50, SKEWED, _all(2, 3), "ABC", present="AB"),
    Design((4, 4, 4), 0.5, EVEN, "A B C", "AB"),
    Design((4, 4, 4), 1, SKEWED, "AC BC", "AB", present="AC BC"),
    Design((5, 5, 5), 2, SKEWED, _all(2, 3), "ABC"),
    Design((5, 5, 5), 0.3, SKEWED, "A B C", "AB", "AB C"),
    Design((2, 2, 2, 2), 50, EVEN, "A B C D", "AB"),
    Design((2, 2, 2, 2), 3, EVEN, "A B C D", "AB"),
    Design((2, 2, 2, 2), 10, SKEWED, _all(2, 4), "ABC", present="AB CD"),
    Design((2, 2, 3, 4), 5, EVEN, "AB BC CD AD", "AC", present="AB BC CD AD"),
    Design((3, 3, 3, 3), 1.235, EVEN, _all(3, 4), "ABCD"),
    Design((3, 3, 3, 3), 1.235, EVEN, _all(2, 4), "ABC", _all(3, 4)),
    Design((3, 3, 3, 3), 1.235, EVEN, "A B C D", "AB", "AB C D"),
    Design((3, 3, 3, 3), 0.3, EVEN, _all(2, 4), "ABC"),
    Design((3, 3, 3, 3), 3, SKEWED, "AB BC CD", "AD", present="AB BC CD"),
    Design((2, 2, 2, 2, 2), 1, EVEN, "A B C D E", "AB"),
    Design((2, 2, 2, 2, 2), 5, SKEWED, _all(2, 5), "ABC"),
    Design((2, 2, 2, 2, 2), 20, EVEN, _all(2, 5), "ABC", _all(3, 5), present="AB BC DE"),
    Design((2, 2, 2, 3, 3), 0.5, SKEWED, "A B C D E", "DE", _all(2, 5)),
]
