"""Whether any table on some cells has given margins, by a linear program.

Fill the cells as far as the targets allow: maximise Σx, with Ax ≤ t and x ≥ 0. Every margin adds
up to 1, so all are met exactly if the maximum is 1. If it is less, the dual solution says why: it
is a set of targets that between them cover every cell, and yet add up to less than 1.

    x x | 0.3      Every cell is in the first row or the second column. Their targets add up
    . x | 0.7      to 0.3 + 0.4, so no table on these cells holds more than 0.7.
   ---------
   0.6 0.4
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.boundary.facial_set import FacialSet, search_by_linear_programs
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span
from loglin.errors import ConvergenceError

SHORTFALL = 1e-10
"""Margins are met if the fullest table lacks no more than this share of their total."""
_SCALE = 1e6
"""The solver's tolerance is an absolute 1e-7, which this makes 1e-13 of the total."""
_CELLS_PER_TARGET, _FEW_CELLS = 4, 2000
_MOST_CELLS_AT_ONCE = 10_000


@dataclass(frozen=True)
class FullestTable:
    """The table of the greatest total that exceeds no target."""

    counts: Floats
    cover: list[Floats]
    """The dual solution: a weight for each target of each margin."""

    @property
    def meets_margins(self) -> bool:
        return bool(self.counts.sum() >= 1 - SHORTFALL)


def _incidence(groups: Sequence[Indices], targets: Sequence[Floats]) -> Any:
    """A sparse matrix with a row for each cell, and a 1 under each target that it counts for."""
    from scipy import sparse

    starts = np.cumsum([0, *map(len, targets)])
    columns = (np.column_stack(groups) + starts[:-1]).ravel()
    rows = np.arange(0, len(columns) + 1, len(groups))
    return sparse.csr_array((np.ones(len(columns)), columns, rows), (len(rows) - 1, starts[-1]))


def margins_design(groups: Sequence[Indices], targets: Sequence[Floats]) -> MatrixDesign:
    """The log-linear model whose sufficient statistics are the targets above 0."""
    return MatrixDesign(_incidence(groups, targets)[:, np.flatnonzero(np.concatenate(targets))])


def fullest_table(groups: Sequence[Indices], targets: Sequence[Floats]) -> FullestTable:
    """`groups` gives each cell's place in each margin.

    No more cells are filled than there are targets. So the program starts with a sample of the
    cells, and takes in others for as long as its dual solution leaves some uncovered.
    """
    matrix, bounds = _incidence(groups, targets), _SCALE * np.concatenate(targets)
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    batch = _FEW_CELLS + _CELLS_PER_TARGET * len(bounds)
    chosen = order[:batch]
    while True:
        solved = _solved(-np.ones(len(chosen)), A_ub=matrix[chosen].T, b_ub=bounds)
        cover = -solved.ineqlin.marginals
        covered = matrix @ cover
        covered[chosen] = 1
        uncovered = order[covered[order] < 1 - 1e-7]
        if not uncovered.size or -solved.fun >= _SCALE * (1 - 1e-13):
            break
        chosen = np.append(chosen, uncovered[np.argsort(covered[uncovered], kind="stable")[:batch]])
    counts = np.zeros(matrix.shape[0])
    counts[chosen] = np.maximum(solved.x, 0) / _SCALE
    return FullestTable(counts, np.split(cover, np.cumsum(list(map(len, targets)))[:-1]))


def conflicting_margins(groups: Sequence[Indices], targets: Sequence[Floats]) -> list[int]:
    """Of margins that cannot all be met, some that cannot be met though any fewer of them can."""
    needed = list(range(len(groups)))
    for k in reversed(range(len(groups))):
        rest = [j for j in needed if j != k]
        if len(rest) > 1:
            fullest = fullest_table([groups[j] for j in rest], [targets[j] for j in rest])
            needed = needed if fullest.meets_margins else rest
    return needed


def fillable_cells(groups: Sequence[Indices], targets: Sequence[Floats], filled: Mask) -> Mask:
    """The facial set: the cells that are positive in some table with the margins of a given one.

    `filled` marks that table's cells. The usual search works in their null space, which is dense
    and slow to find. So the first cells are decided by a program on the sparse matrix itself, and
    only any others by that search.
    """
    from scipy import sparse

    if len(groups) == 2:
        return _on_a_cycle(groups[0], groups[1] + len(targets[0]), filled)
    matrix = margins_design(groups, targets).matrix
    empty = np.random.default_rng(0).permutation(np.flatnonzero(~filled))
    sample, width = empty[:_MOST_CELLS_AT_ONCE], matrix.shape[1]
    if not sample.size:
        return filled
    # Maximise Σs, with 0 ≤ s ≤ 1, where Xd is s or more on the sample and 0 on the filled cells.
    solved = _solved(
        np.append(np.zeros(width), -np.ones(len(sample))),
        A_ub=sparse.hstack([-matrix[sample], sparse.identity(len(sample))]),
        b_ub=np.zeros(len(sample)),
        A_eq=sparse.hstack([matrix[filled], sparse.csr_array((filled.sum(), len(sample)))]),
        b_eq=np.zeros(filled.sum()),
        bounds=[(None, None)] * width + [(0, 1)] * len(sample),
    )
    fillable = filled.copy()
    fillable[sample[solved.x[width:] < 0.5]] = True
    if len(sample) < len(empty):
        span = Span(MatrixDesign(matrix))
        rows = search_by_linear_programs(span, fillable - 1, FacialSet(span)).rows
        fillable[slice(None) if rows is None else rows] = True
    return fillable


def _on_a_cycle(rows: Indices, columns: Indices, filled: Mask) -> Mask:
    """Two margins stay as they are if cells round a cycle gain and lose in turn.

    Any cell can gain, which leads from its row to its column. A filled one can lose, and lead back.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    ends = np.hstack([[rows, columns], [columns[filled], rows[filled]]]).astype(np.int32)
    graph = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (int(ends.max()) + 1,) * 2)
    component = connected_components(graph, connection="strong")[1]
    return np.asarray(component[rows] == component[columns])


def _solved(costs: Floats, **constraints: Any) -> Any:
    from scipy.optimize import linprog

    for method in ("highs-ipm", "highs-ds"):
        if (solved := linprog(costs, method=method, **constraints)).success:
            return solved
    raise ConvergenceError(
        f"The search for a table with these margins failed ({solved.message}). Merge levels, or "
        "give fewer margins."
    )
