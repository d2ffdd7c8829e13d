"""A proof that zero cells lie on the facial set, for models too large to factorise.

Take some factors that share no generator, and two levels of each. Adding and subtracting ε by
turns at the corners of that cube changes no fitted margin. So if the corners that lose ε are on
the facial set, those that gain it are too.
"""

from itertools import combinations, islice

import numpy as np

from loglin.engine.design import Mask
from loglin.engine.table_design import Axes, TableDesign

_LEAST_TRIES = 4096


def reached_by_moves(design: TableDesign, positive: Mask, wanted: Mask) -> bool:
    """Whether random cubes lead from the `positive` rows to all those `wanted`."""
    cubes = _cubes(design)
    known, allowed = (design.scatter(m.astype(np.float64)) > 0 for m in (positive, wanted))
    rng, failures = np.random.default_rng(0), 0
    unknown = np.flatnonzero(allowed & ~known)
    while unknown.size and cubes and failures < 3:
        cells = np.resize(unknown, max(unknown.size, _LEAST_TRIES))
        gaining = [cells]
        losing: list[np.ndarray] = []
        for axis in cubes[rng.integers(len(cubes))]:
            size, stride = design.sizes[axis], int(np.prod(design.sizes[axis + 1 :]))
            level = cells // stride % size
            shift = ((level + rng.integers(1, size, cells.size)) % size - level) * stride
            gaining, losing = (
                gaining + [c + shift for c in losing],
                losing + [c + shift for c in gaining],
            )
        works = np.logical_and.reduce([known[c] for c in losing] + [allowed[c] for c in gaining])
        known[cells[works]] = True
        left = unknown[~known[unknown]]
        failures += left.size > 0.95 * unknown.size
        unknown = left
    return not unknown.size


def _cubes(design: TableDesign) -> list[Axes]:
    """The smallest sets of axes that lie within no generator."""
    generators = [set(axes) for axes in design.generators or ()]
    varying = [axis for axis, size in enumerate(design.sizes) if size > 1]
    for order in range(1, min(len(varying), 5) + 1):
        options = islice(combinations(varying, order), 2000)
        if found := [a for a in options if not any(g.issuperset(a) for g in generators)]:
            return found
    return []
