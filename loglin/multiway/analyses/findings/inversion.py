"""The 95% interval of the odds ratios that a 2 × 2 table's own test of independence would retain.

A sentence that gives both then never calls an association significant beside an interval that
covers 1, nor the reverse.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import chdtri, softmax

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import deviance_parts
from loglin.multiway.analyses.findings.evidence import is_below

LEVEL = 0.05
_STEP = np.array([1, -1, -1, 1])
"""The one change to the four cells that keeps the margins."""
_FURTHEST_LOG, _BISECTIONS = 80.0, 40
_TIE_TOLERANCE = 1e-9


def mid_p_interval(counts: Floats, pvalue: float) -> tuple[float, float]:
    """By the exact conditional mid-p-value of G², which is `pvalue` at an odds ratio of 1."""
    cells = counts.ravel()
    reach = 50 + 20 * math.isqrt(int(cells.min()))
    shifts = np.arange(-min(*cells[[0, 3]], reach), min(*cells[[1, 2]], reach) + 1)
    tables = cells + shifts[:, None] * _STEP
    ratios = np.log(tables[:-1, 1:3]).sum(axis=1) - np.log(tables[1:, ::3]).sum(axis=1)
    log_probabilities = np.concatenate([[0], ratios.cumsum()])

    def retains(log_ratio: float) -> bool:
        g2 = deviance_parts(tables, np.tile(_fitted(cells, log_ratio), (len(tables), 1))).sum(1)
        beyond = g2 - g2[shifts == 0]
        weights = np.where(abs(beyond) <= _TIE_TOLERANCE, 0.5, beyond > 0)
        return bool(softmax(log_probabilities + log_ratio * shifts) @ weights >= LEVEL)

    return _limits(cells, retains, pvalue)


def likelihood_interval(counts: Floats, g2: float, pvalue: float) -> tuple[float, float]:
    """By G², scaled by any correction that turned the `g2` of independence into `pvalue`."""
    cells, critical = counts.ravel(), chdtri(1, LEVEL) * g2 / chdtri(1, pvalue)
    return _limits(
        cells, lambda at: bool(deviance_parts(cells, _fitted(cells, at)).sum() <= critical), pvalue
    )


def _fitted(cells: Floats, log_ratio: float) -> Floats:
    """The table with the same margins and this odds ratio. Each cell is the root of a quadratic."""
    own, across, down, opposite = cells, cells[[1, 0, 3, 2]], cells[[2, 3, 0, 1]], cells[::-1]
    ratio = np.exp(log_ratio * _STEP)
    rows, columns, gap = own + across, own + down, opposite - own
    root = np.sqrt(
        gap**2
        + ratio * (2 * gap * (rows + columns) + 4 * rows * columns)
        + (ratio * (rows - columns)) ** 2
    )
    linear = gap + ratio * (rows + columns)
    with np.errstate(divide="ignore", invalid="ignore"):  # Each form is stable on its own side.
        return np.where(
            linear > 0,
            2 * ratio * rows * columns / (linear + root),
            (root - linear) / (2 * (1 - ratio)),
        )


def _limits(cells: Floats, retains: Callable[[float], bool], pvalue: float) -> tuple[float, float]:
    """A mid-p-value has small jumps, so each search keeps to the side of 1 that `pvalue` gives."""
    with np.errstate(divide="ignore"):
        estimate = float(np.log(cells) @ _STEP)
    ends = []
    for side in (-1, 1):
        if estimate == side * math.inf:
            ends.append(math.exp(estimate))
            continue
        inside = min(max(estimate, -_FURTHEST_LOG), _FURTHEST_LOG)
        outside = side * _FURTHEST_LOG
        if side * estimate < 0:
            inside, outside = (inside, 0.0) if is_below(pvalue, LEVEL) else (0.0, outside)
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if retains(middle) else (inside, middle)
        ends.append(math.exp(inside))
    return ends[0], ends[1]
