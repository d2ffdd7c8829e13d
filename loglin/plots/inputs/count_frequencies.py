"""How often each count was seen, and how often a model expects it, for a rootogram."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats
from loglin.errors import ModelError
from loglin.models.contract import FittedModel
from loglin.models.postestimation.quantile_residuals import counts_of_one_copy

_FEWEST_BARS, _MOST_BARS = 15, 30
"""Bounds on the number of bars allowed, which grows with the number of counts."""
_SHARE_IN_TAIL = 0.02
"""Of the counts. So many may be pooled in an end bar, to keep the others narrow."""
_TOO_LONG_FOR_A_RANGE = 10_000


class CountFrequencies(NamedTuple):
    labels: list[str]
    observed: Floats
    expected: Floats


def count_frequencies(model: FittedModel) -> CountFrequencies:
    """Of the counts, or of a binomial model's numbers of events. The end bars hold the tails."""
    observations = model.observations
    if len(observations.outcomes) > 2 or observations.ungrouped:
        raise ModelError(
            f"rootogram draws counts, and the response of {model.name} is a category. "
            "Use proportions."
        )
    counts = counts_of_one_copy(model, "A rootogram needs")
    copies = np.ones(len(counts)) if observations.frequency is None else observations.frequency
    if observations.possible is not None:
        copies = copies * observations.possible.all(axis=1)
    if observations.categorical:
        copies = copies * counts.any(axis=1)
    values = counts[:, -1]
    starts = _starts(values[copies > 0], copies[copies > 0])
    # P(Y ≥ start), summed over the units.
    at_least = [
        copies @ model.tails(np.full(counts.shape, s - 1.0)).above[:, -1] for s in starts[1:]
    ]
    expected = np.maximum(-np.diff([copies.sum(), *at_least, 0]), 0)
    bars = np.searchsorted(starts[1:], values, side="right")
    labels = [_label(low, high - 1, starts[-1]) for low, high in pairwise(starts)]
    if starts[0]:
        labels[0] = f"≤{starts[1] - 1}"
    is_open = not observations.categorical or counts.sum(axis=1).max() > starts[-1]
    labels.append(f"{starts[-1]}+" if is_open else f"{starts[-1]}")
    observed = np.bincount(bars, copies, len(starts)).astype(np.float64)
    return CountFrequencies(labels, observed, expected)


def _label(low: int, high: int, largest: int) -> str:
    """Large counts leave no room for both ends, and the next bar's label gives the upper one."""
    if low == high:
        return f"{low}"
    return f"{low}–{high}" if largest < _TOO_LONG_FOR_A_RANGE else f"{low}–"


def _starts(values: Floats, copies: Floats) -> list[int]:
    """The least count of each bar. Their width is 1, 2 or 5 times a power of 10; 0 has its own."""
    order = np.argsort(values)
    shares = np.cumsum(copies[order]) / copies.sum()
    ends = np.searchsorted(shares, [_SHARE_IN_TAIL, 1 - _SHARE_IN_TAIL])
    low, high = map(int, values[order[ends]])
    most = int(np.clip(3 * np.sqrt(copies.sum()), _FEWEST_BARS, _MOST_BARS))
    low = 0 if low < high - low or high < most else low
    widths = (digit * 10**power for power in range(309) for digit in (1, 2, 5))
    width = next(each for each in widths if high - low < each * most)
    first = low // width * width
    last = min(max(int(values.max()), first + width), first + most * width)
    return sorted({*range(first, last + 1, width), first or 1})
