"""Every table that has the same margins as the data, for a model with no direct sampler.

The cells are filled one at a time, in all the partial tables at once. A cell can hold no more than
is left of any margin that it lies in, and no less than what the later cells of that margin cannot
hold. The last cell of each margin is thus forced, and a partial table that cannot be finished drops
out. Sparse tables, where approximations are worst, have the fewest completions.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from loglin.conditional.budget import Budget
from loglin.conditional.ragged import Ints
from loglin.conditional.sampling import integer_margin
from loglin.engine.arrays import Axes, Floats
from loglin.engine.cell_statistics import deviance_parts

_STEPS_PER_CELL, _STEPS_PER_PARTIAL_TABLE = 60_000, 60


def enumerate_g2(
    counts: Ints, means: Floats, generators: Sequence[Axes], budget: Budget
) -> tuple[Floats, Floats]:
    """The G² of each table, and its conditional probability. `means` is the model's fit."""
    numbered = np.arange(counts.size).reshape(counts.shape)
    # With the longest axis outermost, margins are completed soonest.
    cells = numbered.transpose(np.argsort(counts.shape, kind="stable")[::-1]).ravel()
    cells = cells[means.ravel()[cells] > 0]
    budget.spend(_STEPS_PER_CELL * len(cells))
    totals, lies_in = _margins(counts, generators, cells)
    most = totals[lies_in].min(axis=1)
    room_later = np.zeros_like(totals)
    np.add.at(room_later, lies_in, most[:, None])

    left = totals[None].astype(np.min_scalar_type(-totals.max() - 1))
    g2, log_weight = np.zeros(1), np.zeros(1)
    for margins, highest, mean in zip(lies_in, most, means.ravel()[cells], strict=True):
        room_later[margins] -= highest
        own = left[:, margins]
        low = np.maximum((own - room_later[margins]).max(axis=1), 0)
        choices = np.maximum(own.min(axis=1) - low + 1, 0)
        budget.spend(choices.sum(dtype=np.float64) * (_STEPS_PER_PARTIAL_TABLE + len(totals) / 4))
        parent = np.arange(len(left)).repeat(choices)
        count = np.arange(len(parent)) - (choices.cumsum() - choices - low)[parent]
        left = left[parent]
        left[:, margins] -= count[:, None].astype(left.dtype)
        values = np.arange(count.min(), count.max() + 1.0)
        which = count - count.min()
        g2 = g2[parent] + deviance_parts(values, np.full(len(values), mean))[which]
        log_weight = log_weight[parent] + (values * np.log(mean) - gammaln(values + 1))[which]
    weights = np.exp(log_weight - log_weight.max())
    return g2, weights / weights.sum()


def _margins(counts: Ints, generators: Sequence[Axes], cells: Ints) -> tuple[Ints, Ints]:
    """All the marginal totals in one list; and for each cell and generator, its place there."""
    totals, places, start = [], [], 0
    for axes in generators:
        margin = integer_margin(counts, axes)
        numbered = start + np.arange(margin.size).reshape(margin.shape)
        totals.append(margin.ravel())
        places.append(np.broadcast_to(numbered, counts.shape).ravel()[cells])
        start += margin.size
    return np.concatenate(totals), np.column_stack(places)
