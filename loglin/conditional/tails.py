"""Tail probabilities: of a statistic at least as extreme as the observed one, ties included."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from loglin.conditional.budget import Budget, OverBudget
from loglin.conditional.network import Network, Subnetwork
from loglin.conditional.null_distributions import Null
from loglin.conditional.paths import upper_tail
from loglin.conditional.subnetworks import MAX_ROWS
from loglin.engine.arrays import Floats

_RELATIVE_TIE_TOLERANCE = 1e-10
_MAX_RELATIVE_TRUNCATION = 1e-10
"""The fraction of a p-value that may be lost with the tables too improbable to list."""
_FIRST_MIN_PROBABILITY, _LOWEST_MIN_PROBABILITY = 1e-20, 1e-320
_MIN_STEPS_PER_STAGE = 400_000
_CELLS_PER_BATCH = 2**19


def tie_tolerance(magnitude: float) -> float:
    """Two statistics of this magnitude are tied if they differ by less than this."""
    return _RELATIVE_TIE_TOLERANCE * (abs(magnitude) + 10)


def tail_cutoffs(null: Null, alternative: str) -> tuple[float, float, float]:
    """`low`, `high` and a tolerance. A statistic is extreme if it is ≤ `low` or ≥ `high`.

    Each cutoff is moved inwards by the tolerance, so that ties with the observed value count.
    """
    if null.mean is None:
        tolerance = tie_tolerance(null.observed)
        return -math.inf, null.observed - tolerance, tolerance
    deviation = abs(null.observed - null.mean)
    tolerance = tie_tolerance(deviation + null.sd) + 1e-14 * abs(null.mean)
    if alternative == "less":
        return null.observed + tolerance, math.inf, tolerance
    if alternative == "greater":
        return -math.inf, null.observed - tolerance, tolerance
    return null.mean - deviation + tolerance, null.mean + deviation - tolerance, tolerance


def exact_tail(null: Null, strata: Iterable[Subnetwork], alternative: str, budget: Budget) -> float:
    """The exact p-value, by the network algorithm. `strata` are the subnetworks of `null`.

    The network is built again with less truncation until what it leaves out is negligible beside
    the p-value. `OverBudget` is raised as soon as the work can be seen not to fit.
    """
    low, high, tolerance = tail_cutoffs(null, alternative)
    subnetworks, nstages = [], 0
    for subnetwork in strata:
        subnetworks.append(subnetwork)
        nstages += subnetwork.nstages
        too_tall = len(subnetwork.root) > MAX_ROWS
        budget.check_steps(math.inf if too_tall else nstages * _MIN_STEPS_PER_STAGE)
    if not subnetworks or low >= high:
        return 1.0
    # The network of a directional statistic may serve both tails, and is not pruned.
    pruning_threshold = high if null.mean is None else math.inf
    min_probability = _FIRST_MIN_PROBABILITY
    while True:
        network = Network(subnetworks, pruning_threshold, min_probability, budget)
        p, error = network.pruned_probability, network.truncation_error
        if high < math.inf:
            p += upper_tail(network.stages, high, tolerance, budget)
        if low > -math.inf:
            negated = [stage._replace(length=-stage.length) for stage in network.stages]
            p += upper_tail(negated, -low, tolerance, budget)
        if error <= _MAX_RELATIVE_TRUNCATION * p or min_probability == _LOWEST_MIN_PROBABILITY:
            return min(p, 1.0)
        # p is a lower bound on the p-value, so unless it is 0 it tells how much may be truncated.
        if p:
            min_probability = min_probability * _MAX_RELATIVE_TRUNCATION * p / error / 1000
        else:
            min_probability = min_probability**2
        min_probability = max(min_probability, _LOWEST_MIN_PROBABILITY)
        del network


def exact_mid_tail(null: Null, alternative: str, work: float) -> float | None:
    """The exact mid-p-value, which counts half the probability of the ties.

    None if the network algorithm does not apply, or if either of its two runs would exceed `work`.
    """
    low, _, tolerance = tail_cutoffs(null, alternative)
    past_ties = copy.copy(null)
    past_ties.observed += 4 * (-tolerance if null.observed <= low else tolerance)
    total = 0.0
    for each in (null, past_ties):
        if (subnetworks := each.subnetworks()) is None:
            return None
        try:
            total += exact_tail(each, subnetworks, alternative, Budget(work))
        except OverBudget:
            return None
    return total / 2


def batches(draws: int, cells: int) -> Iterator[int]:
    """Batch sizes that add up to `draws`, and bound the memory for tables of this many cells."""
    size = max(_CELLS_PER_BATCH // max(cells, 1), 1)
    return (min(size, draws - start) for start in range(0, draws, size))


def simulate(
    null: Null, draws: int, random: np.random.Generator, report: Callable[[float], None]
) -> Floats:
    """The statistic in `draws` random tables. `report` is told the size of each batch."""
    values = []
    for size in batches(draws, null.cells):
        values.append(null.draw(size, random) if null.cells else np.full(size, null.observed))
        report(size)
    return np.concatenate(values)


def count_extreme(null: Null, values: Floats, alternative: str) -> int:
    """How many simulated statistics are at least as extreme as the observed one."""
    low, high, _ = tail_cutoffs(null, alternative)
    return int(np.count_nonzero((values <= low) | (values >= high)))


def simulated_pvalue(extreme: int, draws: int) -> tuple[float, float]:
    """The Monte Carlo p-value and its standard error.

    The data count as one more draw, so the p-value is valid, and is never 0.
    """
    p = (extreme + 1) / (draws + 1)
    return p, math.sqrt(p * (1 - p) / draws)
