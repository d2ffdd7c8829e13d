"""Where a linear function of β goes when the maximum lies on the boundary.

Let the columns of N span the directions that leave F alone, and let A = ±X·N on the rows off F,
signed so that Ac must grow without bound. A function g·c then must tend to +∞ exactly when g is a
non-negative combination of the rows of A (Farkas's lemma), and to -∞ when -g is. Otherwise the
data say nothing of it.
"""

from dataclasses import dataclass

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.boundary.facial_set import FacialSet, row_hashes
from loglin.engine.designs.base import Design, times
from loglin.engine.designs.span import NEGLIGIBLE, echelon, zero_rounding_errors


@dataclass(frozen=True)
class RecessionCone:
    """The rows of A, in coordinates where they are the unit vectors and the `others`."""

    null: Floats
    spanned: np.ndarray
    """The coordinates that have a unit vector. No row of A touches the rest."""
    others: Floats

    @classmethod
    def of(cls, design: Design, signs: np.ndarray, facial_set: FacialSet) -> "RecessionCone":
        null = facial_set.span.null
        off = (
            np.empty(0, np.intp)
            if facial_set.recession_rates is None
            else np.flatnonzero(facial_set.recession_rates)
        )
        hashes = (signs * row_hashes(design, null))[off]
        off = off[np.unique(hashes.round(10), return_index=True)[1]]
        rows = zero_rounding_errors(signs[off, None] * times(design, null, off))
        rates = (
            np.ones(0) if facial_set.recession_rates is None else facial_set.recession_rates[off]
        )
        return cls.of_rows(null, rows, rates)

    @classmethod
    def of_rows(cls, null: Floats, rows: Floats, rates: Floats) -> "RecessionCone":
        """From N and A. The rows that move slowest are the likeliest to be the cone's edges."""
        rows, transform, pivots = echelon(rows, rates**-2.0)
        return cls(
            zero_rounding_errors(null @ transform), pivots >= 0, rows[(rows < 0).any(axis=1)]
        )

    def limits(self, functions: Floats) -> Floats:
        """For each row: 0 if F determines it, else +inf, -inf or NaN."""
        return self.limits_along(functions @ self.null, np.abs(functions).max(axis=1, initial=0))

    def limits_along(self, slopes: Floats, sizes: Floats) -> Floats:
        slopes = zero_rounding_errors(slopes / np.where(sizes > 0, sizes, 1)[:, None])
        limits = np.zeros(len(slopes))
        if (moving := slopes.any(axis=1)).any():
            distinct, which = np.unique(slopes[moving].round(10), axis=0, return_inverse=True)
            limits[moving] = np.array([self._limit(g) for g in distinct])[which.ravel()]
        return limits

    def _limit(self, g: Floats) -> float:
        return np.inf if self._contains(g) else -np.inf if self._contains(-g) else np.nan

    def _contains(self, g: Floats) -> bool:
        if g[~self.spanned].any():
            return False
        short = g < 0
        if not short.any():
            return True
        # A shortfall can be made up only by rows that are negative there, and so on from those.
        useful = np.zeros(len(self.others), bool)
        while (more := (self.others[:, short] < 0).any(axis=1) & ~useful).any():
            useful |= more
            short = short | (self.others[more] > 0).any(axis=0)
        rows = self.others[useful][:, short]
        if not (rows[:, g[short] < 0] < 0).any(axis=0).all():
            return False
        return _never_negative(g[short], rows)


def _never_negative(g: Floats, rows: Floats) -> bool:
    """Whether g·c ≥ 0 for every c ≥ 0 with rows·c ≥ 0. Rows join the program as they are broken."""
    from scipy.optimize import linprog

    used = np.zeros(len(rows), bool)
    c = (g < 0).astype(np.float64)
    while g @ c < -NEGLIGIBLE:
        slack = np.where(used, 0, rows @ c)
        if slack.min() > -NEGLIGIBLE:
            return False
        used[np.argsort(slack)[:100]] = True
        c = linprog(g, A_ub=-rows[used], b_ub=np.zeros(used.sum()), bounds=(0, 1)).x
    return True
