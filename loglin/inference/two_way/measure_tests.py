"""The tests that a measure of association or agreement is 0, with p-values for small counts too."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from loglin._limits import limits
from loglin.conditional.null_distributions import ConcordanceNull
from loglin.conditional.sampling import random_tables
from loglin.conditional.tails import batches, exact_mid_tail
from loglin.engine.arrays import Floats
from loglin.inference.alternatives import normal_pvalue
from loglin.models.comparison.nested_test import NestedTest, reported_pvalue
from loglin.models.postestimation.simulation import generator
from loglin.models.significance.pvalue import SIMULATED
from loglin.models.significance.sequential import counted_pvalue
from loglin.models.significance.simulations import STEPS_TO_DRAW_A_CELL_GIVEN_MARGINS

_ENOUGH_FOR_NORMAL = 10
_FEWEST_DRAWS, _MOST_DRAWS = 199, 9_999
_SHARE_TO_ENUMERATE, _SHARE_TO_SIMULATE = 1 / 150, 1 / 10
"""Of `limits.work`."""


@dataclass(frozen=True)
class MeasureTest:
    statistic: float
    pvalue: float
    notes: tuple[str, ...] = ()


def by_independence(test: NestedTest, statistic: float, chi_square_pvalue: float) -> MeasureTest:
    """For a measure that is 0 under independence, and only then."""
    reported = reported_pvalue(test)
    if not reported.replaces_chi_square:
        return MeasureTest(statistic, chi_square_pvalue)
    return MeasureTest(statistic, reported.value, tuple(reported.notes))


def by_concordance(counts: Floats, z: float) -> MeasureTest:
    """For the ordinal measures, whose numerator is concordant less discordant pairs."""
    if _informative_cases(counts) >= _ENOUGH_FOR_NORMAL:
        return MeasureTest(z, normal_pvalue(z, "two-sided"))

    def excess(tables: np.ndarray) -> Floats:
        return ConcordanceNull(counts.astype(np.int64)).statistic_of(tables[:, None])

    return _given_margins(counts, z, "two-sided", "an ordinal measure", excess, enumerable=True)


def by_agreement(counts: Floats, disagreement: Floats, z: float, alternative: str) -> MeasureTest:
    """For kappa. `disagreement` has each cell's weight."""
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    credit = 1 - disagreement / disagreement.max()
    if min(_informative_cases(counts), (credit * expected).sum()) >= _ENOUGH_FOR_NORMAL:
        return MeasureTest(z, normal_pvalue(z, alternative))

    def excess(tables: np.ndarray) -> Floats:
        return (credit * (tables - expected)).sum(axis=(1, 2))

    # In a 2 × 2 table, kappa and concordance both rise in step with the first cell.
    return _given_margins(counts, z, alternative, "kappa", excess, enumerable=len(counts) == 2)


def _informative_cases(counts: Floats) -> float:
    """The number expected outside the commonest row and column: for 2 × 2, the least expected."""
    n = counts.sum()
    return float((n - counts.sum(axis=1).max()) / n * (n - counts.sum(axis=0).max()))


def _given_margins(
    counts: Floats,
    z: float,
    alternative: str,
    measure: str,
    excess: Callable[[np.ndarray], Floats],
    *,
    enumerable: bool,
) -> MeasureTest:
    """`excess` gives a statistic of many tables, with mean 0. Concordance is `enumerable`."""
    opening = "The normal approximation cannot be trusted here"
    steps = STEPS_TO_DRAW_A_CELL_GIVEN_MARGINS * counts.size
    affordable = _SHARE_TO_SIMULATE * limits.work / steps
    draws, whole = min(int(affordable), _MOST_DRAWS), not (counts % 1).any()
    if not whole or draws < _FEWEST_DRAWS or counts.sum() >= 2**53:
        obstacle = "more work than loglin.limits.work allows" if whole else "whole counts"
        note = f"{opening}, so the p-value of {measure} is rough. A better one needs {obstacle}."
        return MeasureTest(z, normal_pvalue(z, alternative), (note,))
    opening += f", so the p-value of {measure} is"
    cases = counts.astype(np.int64)
    if enumerable:
        work = _SHARE_TO_ENUMERATE * limits.work
        if (pvalue := exact_mid_tail(ConcordanceNull(cases), alternative, work)) is not None:
            return MeasureTest(z, pvalue, (f"{opening} its exact conditional mid-p-value.",))
    rows, columns, random = cases.sum(axis=1)[None], cases.sum(axis=0)[None], generator(None)
    drawn = (
        random_tables(np.broadcast_to(rows, (size, *rows.shape)), columns, random)[:, 0]
        for size in batches(draws, cases.size)
    )
    values = np.concatenate([excess(cases[None]), *map(excess, drawn)])
    values = {"two-sided": abs(values), "less": -values, "greater": values}[alternative]
    note = f"{opening} its mid-p-value among {draws:,} random tables with the same totals."
    return MeasureTest(z, counted_pvalue(values[0], values[1:], SIMULATED).value, (note,))
