"""Two kinds of table in which the null model's goodness of fit has little power, or none.

Both are recognised from that model's sufficient margins. A test is made given those, so a choice
of test that rests on them leaves its level as it is.
"""

import math

import numpy as np

from loglin.engine.cell_statistics import too_even_to_be_random
from loglin.table.table import Table

_MOST_NEIGHBOURS = 0.1
_FEWEST_SETS, _LARGEST_SET = 8, 6


def is_thinly_spread(table: Table, response: str | None) -> bool:
    """Whether cases can hardly share a cell, so that nearly every table has the same G²."""
    if response:
        groups = table.counts.sum(axis=table.factors.index(response))
        neighbours = (groups * np.maximum(groups - 1, 0)).sum() / table.total
    else:
        shares = (table.margin(factor).counts / table.total for factor in table.factors)
        neighbours = table.total * math.prod((each**2).sum() for each in shares)
    return bool(neighbours < _MOST_NEIGHBOURS)


def labels_matched_sets(table: Table, factor: str) -> bool:
    """Whether the factor has many small levels, more equal in size than chance would make them."""
    sizes = table.margin(factor).counts
    sizes = sizes[sizes > 0]
    if len(sizes) < _FEWEST_SETS or not 1 < sizes.mean() <= _LARGEST_SET:
        return False
    return too_even_to_be_random(sizes)
