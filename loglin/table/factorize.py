"""`pd.factorize`, made quicker for long columns of a few labels.

`benchmarks/workloads/factorize.py` measures both shortcuts against it.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin._threads import ThreadPool

_MIN_ROWS = 2**18
_SAMPLE_ROWS = 2**12

Codes = NDArray[np.signedinteger]


def factorize(column: pd.Series) -> tuple[Codes, pd.Index]:
    """Each row's position among the values (-1 if missing), and the values as first seen."""
    if len(column) >= _MIN_ROWS:
        if (
            column.dtype == object
            and len(set(map(id, column.iloc[:_SAMPLE_ROWS]))) < _SAMPLE_ROWS / 4
        ):
            return _by_identity(column)
        in_arrow = getattr(column.dtype, "storage", "").startswith("pyarrow")
        if in_arrow and pd.api.types.is_string_dtype(column.dtype):
            known = column.iloc[:_SAMPLE_ROWS].dropna().unique()
            if 0 < len(known) < _SAMPLE_ROWS / 4:
                return _by_lookup(column, known)
    return pd.factorize(column)


def narrow_codes(codes: Codes, size: int) -> Codes:
    """Codes in the smallest type that holds -1 to `size`."""
    return codes.astype(np.min_scalar_type(-size - 1), copy=False)


def _by_identity(column: pd.Series) -> tuple[Codes, pd.Index]:
    """Rows that share objects are grouped by address, and only one of each group is hashed."""
    values = column.to_numpy()
    groups, addresses = pd.factorize(np.frombuffer(values.tobytes(), np.intp))
    members = np.empty(len(addresses), np.intp)
    members[groups] = np.arange(len(groups))
    codes, found = pd.factorize(column.iloc[members])
    return narrow_codes(codes, len(found))[groups], found


def _by_lookup(column: pd.Series, known: Any) -> tuple[Codes, pd.Index]:
    """Arrow looks up the labels of the first rows, on every core. Any others are hashed after."""
    import pyarrow as pa
    import pyarrow.compute as pc

    values, labels = pa.array(column.array), pa.array(known)
    codes = np.empty(len(column), np.min_scalar_type(-len(known) - 1))

    def look_up(start: int) -> None:
        found = pc.index_in(values[start : start + _MIN_ROWS], labels)
        codes[start : start + _MIN_ROWS] = np.asarray(found.fill_null(-1))

    with ThreadPool(min(pa.cpu_count(), 8)) as pool:
        list(pool.map(look_up, range(0, len(column), _MIN_ROWS)))
    if np.count_nonzero(rest := codes < 0) == values.null_count:
        return codes, pd.Index(known)
    later, others = pd.factorize(column[rest])
    result = narrow_codes(codes, len(known) + len(others))
    result[rest] = np.where(later < 0, -1, later + len(known))
    return result, pd.Index(known).append(others)
