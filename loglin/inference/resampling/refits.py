"""A model fitted again to many simulated data sets."""

from collections.abc import Callable

import numpy as np

from loglin.engine.arrays import Floats
from loglin.errors import ConvergenceError, DataError
from loglin.models.comparison.boundary import likelihood_ratio
from loglin.models.comparison.nested_test import nested_statistics
from loglin.models.contract import FittedModel

Report = Callable[[float], None]


def each_draw(compute: Callable[[np.ndarray], float], drawn: np.ndarray, report: Report) -> Floats:
    """Call `compute` on one data set at a time. NaN where the data set cannot be fitted."""
    values = np.full(len(drawn), np.nan)
    for i, counts in enumerate(drawn):
        try:
            values[i] = compute(counts)
        except (ConvergenceError, DataError):
            continue
        finally:
            report(1)
    return values


def statistics(
    reduced: FittedModel,
    full: FittedModel | None,
    statistic: str,
    drawn: np.ndarray,
    report: Report,
    *,
    approximate: bool = False,
) -> Floats:
    """The G² or X² of each data set. With no `full`, against the saturated model.

    If `approximate`, a fit that has not converged, because its maximum is on the boundary, is used
    as it stands. That saves a linear program for each such draw, and can only overstate its G²
    against the saturated model.
    """
    on_boundary = full is not None and full.title != reduced.title and not reduced.nested_in(full)

    def by_single_fits(counts: np.ndarray) -> float:
        if not counts.any():
            return 0.0
        refitted = reduced.with_counts(counts)
        if full and on_boundary:
            return likelihood_ratio(refitted, full.with_counts(counts))
        test = refitted if full is None else nested_statistics(refitted, full.with_counts(counts))
        return float(getattr(test, statistic))

    def lack_of_fit(model: FittedModel) -> Floats:
        # The reduced fit lies in both models, and carries their offset and impossible cells.
        batch = model.fit_many(drawn, start=reduced.expected)
        if batch is None:
            return np.full(len(drawn), np.nan)
        return np.where(
            batch.converged | (approximate and full is None), batch.statistic(statistic), np.nan
        )

    if full is None:
        values = lack_of_fit(reduced)
    elif statistic == "g2":
        values = np.maximum(lack_of_fit(reduced) - lack_of_fit(full), 0)
    else:  # A score statistic is not the difference of two models' X².
        values = np.full(len(drawn), np.nan)
    remaining = np.isnan(values)
    report(int(np.count_nonzero(~remaining)))
    values[remaining] = each_draw(by_single_fits, drawn[remaining], report)
    return values
