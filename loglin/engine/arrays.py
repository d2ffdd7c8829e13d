"""The kinds of array."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

Axes = tuple[int, ...]


def take_rows(array: Floats, rows: Indices) -> Floats:
    """In the same layout. `take` would first copy all of an array that is stored by columns."""
    return array.T.take(rows, axis=-1).T if array.flags.f_contiguous else array.take(rows, axis=0)


def largest_size(values: Floats) -> float:
    """The largest absolute value, found without an array of them."""
    return max(values.max(initial=0), -values.min(initial=0))
