"""The margins of an array, and the order in which a decomposable model takes them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from loglin.engine.arrays import Axes, Floats

_ONES = np.ones(4096)


def perfect_order(generators: Sequence[Axes]) -> list[tuple[Axes, Axes]] | None:
    """Each generator with its overlap with those before; None if not decomposable.

    Maximum cardinality search (Tarjan and Yannakakis, 1984).
    """
    order = _perfect_order(tuple(generators))
    return None if order is None else list(order)


@lru_cache(maxsize=256)
def _perfect_order(generators: tuple[Axes, ...]) -> list[tuple[Axes, Axes]] | None:
    waiting = list(map(frozenset, generators))
    placed: list[frozenset[int]] = []
    if len(waiting) > max(len(frozenset().union(*waiting)), 1):
        return None
    seen: frozenset[int] = frozenset()
    order = []
    while waiting:
        overlaps = [len(axes & seen) for axes in waiting]
        following = waiting.pop(overlaps.index(max(overlaps)))
        overlap = following & seen
        if placed and not any(overlap <= earlier for earlier in placed):
            return None
        placed.append(following)
        order.append((tuple(sorted(following)), tuple(sorted(overlap))))
        seen |= following
    return order


def margin(table: Floats, axes: Axes) -> Floats:
    """The sum over every other axis, with axes kept."""
    steps, shape = _summing_plan(table.shape, axes)
    for size, after in steps:
        # A product with ones runs several times faster than numpy's sum over a short axis.
        ones = _ONES[:size] if size <= len(_ONES) else np.ones(size)
        table = (
            table.reshape(-1, size) @ ones if after == 1 else ones @ table.reshape(-1, size, after)
        )
    return table.reshape(shape)


@lru_cache(maxsize=4096)
def _summing_plan(sizes: tuple[int, ...], axes: Axes) -> tuple[list[tuple[int, int]], list[int]]:
    steps, after = [], math.prod(sizes)
    for kept, run in groupby(range(len(sizes)), key=axes.__contains__):
        size = math.prod(sizes[axis] for axis in run)
        after //= size
        if not kept:
            steps.append((size, after))
    return steps, [size if axis in axes else 1 for axis, size in enumerate(sizes)]
