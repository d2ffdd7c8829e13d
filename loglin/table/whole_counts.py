"""The integer counts that an exact test needs."""

import numpy as np
from numpy.typing import NDArray

from loglin.errors import DataError
from loglin.table.labels import describe_cell
from loglin.table.table import Table


def whole_counts(table: Table) -> NDArray[np.int64]:
    """The counts as integers. Raises if they are fractional, or too large to be held exactly."""
    if (fractional := table.counts % 1 != 0).any():
        cell = np.unravel_index(fractional.argmax(), table.shape)
        raise DataError(
            f"An exact test needs whole counts, and {describe_cell(table.levels, cell)} has "
            f"{float(table.counts[cell])!r}. Give the numbers of cases, not weights or percentages."
        )
    if table.total >= 2**53:
        raise DataError(
            f"An exact test needs a total below 2^53, and this one is {table.total:.3g}. "
            "Use the large-sample test."
        )
    return table.counts.astype(np.int64)
