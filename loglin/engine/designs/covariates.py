"""Products with long numeric columns, which stay where the data frame keeps them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import blas

from loglin.engine.arrays import Floats
from loglin.engine.threads import THREADS_PAY_FROM, in_threads

_ROWS_IN_CACHE = 2**13 + 8
"""numpy copies shorter rows before it multiplies them, and a power of two suits no cache."""
_ROWS_TO_STREAM = 2**15
_COLUMNS_FOR_THREADS = 16
"""With fewer, a run of rows is too little work, and threads wait for the interpreter's lock."""


@dataclass(frozen=True)
class Covariates:
    """The columns of a matrix X."""

    columns: tuple[Floats, ...]

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Covariates, (self.columns,)  # A pickle would hold `_stacks` as a second copy.

    def __len__(self) -> int:
        return len(self.columns)

    def each(self, function: Callable[[Floats], Any]) -> list[Any]:
        """`function` of each column."""
        entries = len(self) and len(self) * len(self.columns[0])
        return in_threads(function, self.columns, pays=entries >= THREADS_PAY_FROM)

    def add_product(self, eta: Floats, slopes: Floats) -> Floats:
        """η + Xβ. It may overwrite η."""
        for own, stack in self._stacks:
            if stack.size >= THREADS_PAY_FROM and len(stack) >= _COLUMNS_FOR_THREADS:
                _add_in_threads(eta, slopes[own], stack)
                continue
            for x, slope in zip(self.columns[own], slopes[own], strict=True):
                if slope and eta.size:
                    eta = blas.daxpy(x, eta, a=slope)
        return eta

    def gram(self, weights: Floats) -> Floats:
        """XᵀWX, with a last column of ones in X; a cache's worth of rows at a time."""
        width, stacks = len(self) + 1, self._stacks

        def of_run(start: int) -> Floats:
            run = slice(start, start + _ROWS_IN_CACHE)
            rooted = np.empty((width, len(weights[run])))
            root = np.sqrt(weights[run], out=rooted[-1])
            for own, stack in stacks:
                np.multiply(stack[:, run], root, out=rooted[own])
            return rooted @ rooted.T

        starts = range(0, len(weights), _ROWS_IN_CACHE)
        work = len(weights) * width**2
        pays = len(starts) > 1 and width >= _COLUMNS_FOR_THREADS and work >= 4 * THREADS_PAY_FROM
        return sum(in_threads(of_run, starts, pays=pays), np.zeros((width, width)))

    @cached_property
    def _stacks(self) -> list[tuple[slice, Floats]]:
        """Each run of columns that lie end to end in memory, as the rows of one array.

        A frame keeps its floats so. One call for them all seldom needs the interpreter's lock.
        """
        columns = self.columns
        starts = [j for j in range(len(self)) if not (j and _adjoin(columns[j - 1], columns[j]))]
        return [
            (slice(start, end), _stack(columns[start], end - start))
            for start, end in pairwise([*starts, len(self)])
        ]


def _adjoin(first: Floats, second: Floats) -> bool:
    return (
        first.base is second.base is not None
        and first.flags.contiguous
        and second.flags.contiguous
        and second.ctypes.data - first.ctypes.data == first.nbytes
    )


def _stack(first: Floats, size: int) -> Floats:
    if size == 1:
        return first[None]
    return as_strided(first, (size, len(first)), (first.nbytes, first.itemsize), writeable=False)


def _add_in_threads(eta: Floats, slopes: Floats, stack: Floats) -> None:
    def add(start: int) -> None:
        run = slice(start, start + _ROWS_TO_STREAM)
        eta[run] += slopes @ stack[:, run]

    in_threads(add, range(0, len(eta), _ROWS_TO_STREAM))
