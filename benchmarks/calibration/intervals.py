"""How often the 95% intervals of kappa and the measures of association cover the true value."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from loglin.engine.arrays import Floats
from loglin.inference.two_way import measures
from loglin.inference.two_way.association import interval_rule
from loglin.inference.two_way.measure_intervals import IntervalRule, intervals

KAPPAS = ("kappa", "linear_kappa", "quadratic_kappa")
MEASURES = (*KAPPAS, "gamma", "tau_b", "tau_c", "somers_d", "cramers_v", "uncertainty", "lambda")


class Design(NamedTuple):
    """Two ratings of `n` cases on the same levels, with the same margins.

    In a "mixture", the second copies the first with probability `strength`, which is then the true
    kappa, and is otherwise independent. In a "normal" design they are cut from two normal
    variables with that correlation, so that large disagreements are rare.
    """

    levels: int
    n: int
    skewed: bool
    model: str
    strength: float

    def __str__(self) -> str:
        margins = "skewed" if self.skewed else "even"
        size = f"{self.levels} × {self.levels}, n = {self.n}"
        return f"{size}, {margins}, {self.model} {self.strength:g}"

    def probabilities(self) -> Floats:
        margin = np.geomspace(1, 1 / 8 if self.skewed else 1, self.levels)
        margin /= margin.sum()
        if self.model == "mixture":
            return self.strength * np.diag(margin) + (1 - self.strength) * np.outer(margin, margin)
        # The ratings are independent given a common normal factor, which is summed over.
        factor = ndtri((np.arange(2000) + 0.5) / 2000)[:, None]
        cuts = np.array([-np.inf, *ndtri(margin.cumsum()[:-1]), np.inf])
        given = np.diff(ndtr((cuts - np.sqrt(self.strength) * factor) / np.sqrt(1 - self.strength)))
        return given.T @ given / len(factor)


DESIGNS = (
    Design(2, 10, False, "mixture", 0.8),
    Design(2, 20, False, "mixture", 0.95),
    Design(2, 20, True, "mixture", 0.5),
    Design(2, 50, True, "mixture", 0),
    Design(2, 200, True, "mixture", 0.95),
    Design(3, 10, False, "mixture", 0),
    Design(3, 20, False, "mixture", 0.8),
    Design(3, 20, True, "normal", 0.5),
    Design(3, 200, False, "mixture", 0.5),
    Design(4, 50, True, "normal", 0.95),
    Design(5, 20, False, "mixture", 0.95),
    Design(5, 100, True, "mixture", 0),
)


def run(draws: int = 1000) -> pd.DataFrame:
    """A row for each design and measure. See `coverage`."""
    return pd.concat([coverage(design, MEASURES, draws) for design in DESIGNS], ignore_index=True)


def coverage(design: Design, names: Sequence[str], draws: int) -> pd.DataFrame:
    """The coverage and mean width of the Wald interval, and of the one that is given by default.

    A draw in which the measure is not defined is left out. A blank Wald interval counts as a miss,
    and has no width.
    """
    p = design.probabilities()
    drawn = np.random.default_rng(0).multinomial(design.n, p.ravel(), draws).reshape(-1, *p.shape)
    tables, frequencies = np.unique(drawn.astype(np.float64), axis=0, return_counts=True)
    rows = []
    for name in names:
        truth = float(measures.value_of(_rule(name, p.shape).measure, p))
        row = {"design": str(design), "measure": name, "truth": truth}
        groups = list(_as_analysed(name, tables))
        weights = np.concatenate([frequencies[which] for which, _ in groups])
        for prefix, method in (("wald_", "wald"), ("", "auto")):
            found = [intervals(_rule(name, t.shape[1:]), t, 0.95, method) for _, t in groups]
            least = 0 if name in ("cramers_v", "uncertainty", "lambda") else -1
            low, high = np.clip(np.hstack([each.limits for each in found]), least, 1)
            covered = (low <= truth + 1e-9) & (truth - 1e-9 <= high)
            row[f"{prefix}coverage"] = np.average(covered, weights=weights)
            row[f"{prefix}width"] = pd.Series(np.repeat(high - low, weights)).mean()
        rows.append(row)
    columns = ["design", "measure", "truth", "wald_coverage", "coverage", "wald_width", "width"]
    return pd.DataFrame(rows, columns=columns)


def _rule(name: str, shape: tuple[int, ...]) -> IntervalRule:
    if name not in KAPPAS:
        return interval_rule(name, shape)
    distances = np.abs(np.subtract(*np.indices(shape))).astype(np.float64)
    disagreement = np.sign(distances) * distances ** KAPPAS.index(name)
    return IntervalRule(partial(measures.kappa, disagreement))


def _as_analysed(name: str, tables: Floats) -> Iterator[tuple[np.ndarray, Floats]]:
    """The tables that have the measure, grouped by shape, as `association` drops empty levels."""
    if name in KAPPAS:
        estimates = measures.value_of(_rule(name, tables.shape[1:]).measure, tables)
        defined = np.flatnonzero(np.isfinite(estimates))
        yield defined, tables[defined]
        return
    occupied = [table[table.any(1)][:, table.any(0)] for table in tables]
    for shape in sorted({table.shape for table in occupied if min(table.shape) > 1}):
        which = np.flatnonzero([table.shape == shape for table in occupied])
        yield which, np.array([occupied[i] for i in which])
