"""Raking: IPF from a given start to given margins, each of which adds up to 1.

IPF converges quickly if the margins can be met with every cell that starts positive kept so, and
by no small amount. If it stalls, a linear program finds a table with those margins, or proves that
there is none. The raked table is then the Poisson fit to that table, with the log of the start as
an offset, so the facial set says which cells reach 0 in the limit, and IRLS finds the rest. If
the targets are too many for IRLS, IPF runs again without those cells.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from loglin._limits import limits
from loglin.engine.arrays import Axes, Floats, Indices, Mask
from loglin.engine.boundary.reachability import (
    SHORTFALL,
    conflicting_margins,
    fillable_cells,
    fullest_table,
    margins_design,
)
from loglin.engine.designs.span import Span
from loglin.engine.families.links import LINKS
from loglin.engine.families.poisson import Poisson
from loglin.engine.margins import margin
from loglin.engine.solvers.ipf import ipf
from loglin.engine.solvers.irls import Point, irls
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError, LimitError

TOLERANCE = 1e-10
"""IPF stops after a cycle in which every sum was this near its target, relatively."""
_MOST_CYCLES, _CYCLES_PER_CHECK = 5000, 20
_STALLED, _HOPELESS = 0.8, 0.98
"""The share of the gap that is left from one check to the next."""


@dataclass(frozen=True)
class Raked:
    counts: Floats
    vanished: Indices
    """The cells that are 0 only in the limit: their start and their targets are positive."""


@dataclass(frozen=True)
class Unreachable:
    """Why no table has the margins."""

    margins: list[int]
    """Those that conflict. One alone has targets with no cells to meet them."""
    targets: list[Mask]
    """Of one margin, those targets. Of two, some that cover every cell and add up to under 1."""


class _RakedTable(ABC):
    """Counts on their way to the targets, however they are stored."""

    def __init__(self, targets: Sequence[Floats]) -> None:
        self.targets, self._gaps = targets, np.full(len(targets), np.inf)

    def adjust(self, k: int) -> None:
        target, current = self.targets[k], self._margin(k)
        self._gaps[k] = (abs(current - target) / np.where(target > 0, target, 1)).max()
        self._multiply(k, target / np.where(current > 0, current, np.inf))

    def converges(self, slowest: float = _STALLED) -> bool:
        """Run IPF until it meets the targets, or stalls."""
        checked = np.inf

        def stop(cycle: int) -> bool:
            nonlocal checked
            gap = self._gaps.max()
            if cycle % _CYCLES_PER_CHECK or gap <= TOLERANCE:
                return bool(gap <= TOLERANCE)
            previous, checked = checked, gap
            return not gap < slowest * previous

        with np.errstate(all="ignore"):
            ipf(self, _MOST_CYCLES, stop)
        return bool(self._gaps.max() <= TOLERANCE)

    @abstractmethod
    def _margin(self, k: int) -> Floats: ...

    @abstractmethod
    def _multiply(self, k: int, ratio: Floats) -> None: ...


class _Array(_RakedTable):
    """One number for each cell of a table."""

    def __init__(
        self, start: Floats, generators: Sequence[Axes], targets: Sequence[Floats]
    ) -> None:
        super().__init__(targets)
        self.counts, self._generators = start.copy(), generators

    def _margin(self, k: int) -> Floats:
        return margin(self.counts, self._generators[k])

    def _multiply(self, k: int, ratio: Floats) -> None:
        self.counts *= ratio


class _OneWayMargins(_RakedTable):
    """The start, and a multiplier for each level of each axis. No cycle writes to the cells."""

    def __init__(self, start: Floats, targets: Sequence[Floats]) -> None:
        super().__init__([target.ravel() for target in targets])
        self._start, self._multipliers = start, [np.ones(size) for size in start.shape]
        self._summed = [start.ravel()] * start.ndim

    def _margin(self, k: int) -> Floats:
        # For each axis, `_summed` has the later ones summed out, and lasts for the whole cycle.
        if k == 0:
            for axis in range(self._start.ndim - 1, 0, -1):
                multiplier = self._multipliers[axis]
                self._summed[axis - 1] = (
                    self._summed[axis].reshape(-1, len(multiplier)) @ multiplier
                )
        earlier = _outer(self._multipliers[:k])
        return self._multipliers[k] * (earlier @ self._summed[k].reshape(len(earlier), -1))

    def _multiply(self, k: int, ratio: Floats) -> None:
        self._multipliers[k] *= ratio

    @property
    def counts(self) -> Floats:
        counts = _outer(self._multipliers).reshape(self._start.shape)
        return np.multiply(counts, self._start, out=counts)


def _outer(vectors: Sequence[Floats]) -> Floats:
    return reduce(np.multiply.outer, vectors, np.ones(1)).ravel()


class _CellList(_RakedTable):
    """Some cells, each with its place in each margin."""

    def __init__(self, start: Floats, groups: Sequence[Indices], targets: Sequence[Floats]) -> None:
        super().__init__(targets)
        self.counts, self._groups = start / start.sum(), groups

    def _margin(self, k: int) -> Floats:
        return _sums(self.counts, self._groups[k], self.targets[k])

    def _multiply(self, k: int, ratio: Floats) -> None:
        self.counts *= ratio[self._groups[k]]


def _sums(counts: Floats, group: Indices, target: Floats) -> Floats:
    return np.bincount(group, counts, len(target)).astype(np.float64, copy=False)


def cell_groups(shape: Sequence[int], axes: Axes, cells: Indices) -> Indices:
    """The place in a margin of each of some cells, all as flat indices."""
    group = np.zeros_like(cells)
    for axis in axes:
        group = group * shape[axis] + cells // math.prod(shape[axis + 1 :]) % shape[axis]
    return group


def rake_array(
    start: Floats, generators: Sequence[Axes], targets: Sequence[Floats]
) -> Raked | Unreachable:
    """Rake a table. Each generator's axes are in order, and its targets are in C order."""
    shaped = [
        target.reshape([size if axis in axes else 1 for axis, size in enumerate(start.shape)])
        for axes, target in zip(generators, targets, strict=True)
    ]
    table: _Array | _OneWayMargins
    if sorted(generators) == [(axis,) for axis in range(start.ndim)]:
        table = _OneWayMargins(start, [shaped[generators.index((k,))] for k in range(start.ndim)])
    else:
        table = _Array(start, generators, shaped)
    if table.converges():
        return Raked(table.counts, np.empty(0, np.intp))
    cells = np.flatnonzero(start)
    groups = [cell_groups(start.shape, axes, cells) for axes in generators]
    raked = rake_cells(start.ravel()[cells], groups, [target.ravel() for target in targets])
    return _spread(raked, cells, start.shape)


def rake_cells(
    start: Floats, groups: Sequence[Indices], targets: Sequence[Floats]
) -> Raked | Unreachable:
    """Rake a list of cells. `groups` gives each cell's place in each margin."""
    wanted = (target[group] > 0 for group, target in zip(groups, targets, strict=True))
    cells = np.flatnonzero(reduce(np.logical_and, wanted, start > 0))
    for k, (group, target) in enumerate(zip(groups, targets, strict=True)):
        if (empty := (target > 0) & (_sums(start, group, target) == 0)).any():
            return Unreachable([k], [empty])
    kept = [group[cells] for group in groups]
    raked = _rake_positive_cells(start[cells], kept, targets) if cells.size else None
    if raked is None:
        return _why_unreachable([group[start > 0] for group in groups], targets)
    return _spread(raked, cells, start.shape)


def _spread(
    raked: Raked | Unreachable, cells: Indices, shape: tuple[int, ...]
) -> Raked | Unreachable:
    if isinstance(raked, Unreachable):
        return raked
    counts = np.zeros(shape)
    counts.flat[cells] = raked.counts
    return Raked(counts, cells[raked.vanished])


def _rake_positive_cells(
    start: Floats, groups: Sequence[Indices], targets: Sequence[Floats]
) -> Raked | None:
    table, size = _CellList(start, groups, targets), sum(map(np.count_nonzero, targets))
    too_many = size > limits.parameters
    if table.converges(_HOPELESS if too_many else _STALLED):
        return Raked(table.counts, np.empty(0, np.intp))
    if too_many and len(groups) > 2:  # Only for two is the linear program quick at any size.
        raise _limit_error(size, "are out of reach or nearly so")
    fullest = fullest_table(groups, targets)
    if not fullest.meets_margins:
        return None
    ceiling = reduce(np.minimum, (t[group] for group, t in zip(groups, targets, strict=True)))
    rounding = np.minimum(1e-13, 1e-3 * ceiling)
    observed = np.where(fullest.counts > rounding, fullest.counts, 0)
    fillable = fillable_cells(groups, targets, observed > 0)
    near = (table.counts if table.counts.min() > 1e-100 else start / start.sum())[fillable]
    groups = [group[fillable] for group in groups]
    if too_many:
        table = _CellList(near, groups, targets)
        if not table.converges(_HOPELESS):
            raise _limit_error(size, "are only just within reach")
        fitted = table.counts
    else:
        fitted = _poisson_fit(groups, targets, observed[fillable], np.log(near))
    counts = np.zeros(len(start))
    counts[fillable] = fitted
    return Raked(counts, np.flatnonzero(~fillable))


def _limit_error(size: int, state: str) -> LimitError:
    return LimitError(
        f"Iterative proportional fitting does not converge, as the margins {state}. To go on takes "
        f"a parameter for each of the {size:,} targets, and the limit is {limits.parameters:,}. "
        "Merge levels, or raise loglin.limits.parameters if there is memory for it."
    )


def _poisson_fit(
    groups: Sequence[Indices], targets: Sequence[Floats], observed: Floats, offset: Floats
) -> Floats:
    design = margins_design(groups, targets)
    with suitable_threads(design):
        start = Point(np.zeros(design.shape[1]), offset)
        counts = np.exp(irls(Span(design), Poisson(observed, LINKS["log"]), offset, start).eta)
    for group, target in zip(groups, targets, strict=True):
        if not np.allclose(_sums(counts, group, target), target, 1e-8, 2 * SHORTFALL):
            raise ConvergenceError(
                "Raking did not reach the margins, though a table has them. Merge the levels that "
                "have the smallest targets, or the fewest cases."
            )
    return counts


def _why_unreachable(groups: Sequence[Indices], targets: Sequence[Floats]) -> Unreachable:
    margins = conflicting_margins(groups, targets)
    if len(margins) > 2:
        return Unreachable(margins, [])
    # With two margins the matrix is that of a bipartite graph, so the cover's weights are 0 or 1.
    fullest = fullest_table([groups[k] for k in margins], [targets[k] for k in margins])
    return Unreachable(margins, [weights > 0.5 for weights in fullest.cover])
