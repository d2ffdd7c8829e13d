"""The facial set F: the rows whose fitted value stays off the boundary.

A row with a zero count is off F if some direction d sends its η to the side where its likelihood
rises for ever, and leaves alone the η of every row with no such side (Fienberg and Rinaldo, 2012;
Geyer, 2009). `screen_for_zeros` applies the cheap tests, a fit that converges is the next, and
`search_by_linear_programs` settles the rest.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from loglin._limits import limits
from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.designs.base import Design, times
from loglin.engine.designs.span import (
    RANK_PURPOSE,
    Span,
    check_parameters,
    null_space,
    zero_rounding_errors,
)
from loglin.engine.designs.table import TableDesign
from loglin.engine.margins import margin, perfect_order
from loglin.engine.solvers.information import too_wide
from loglin.errors import ConvergenceError


@dataclass(frozen=True)
class FacialSet:
    span: Span
    """The design on F."""
    recession_rates: Floats | None = None
    """Positive off F and 0 on it: how fast one direction moves each row. None if F is all."""
    certain: bool = True
    """False if F may yet be smaller."""

    @property
    def rows(self) -> Indices | None:
        return None if self.recession_rates is None else np.flatnonzero(self.recession_rates == 0)


def screen_for_zeros(span: Span, signs: np.ndarray, closed_form: bool) -> FacialSet:
    """No zeros, or zero margins. `closed_form` says the model is decomposable, and no more."""
    if not signs.any():
        return FacialSet(span)
    design = span.design
    if not isinstance(design, TableDesign) or design.generators is None:
        return FacialSet(span, certain=False)
    recession_rates = _zero_margins(design, signs)
    if recession_rates is None:
        return FacialSet(span, certain=closed_form)
    rank = _decomposable_rank(design, recession_rates == 0) if closed_form else None
    if rank is None and too_wide(design):
        if design.cells is not None or np.count_nonzero(recession_rates) > limits.parameters:
            check_parameters(design, RANK_PURPOSE)
        rank = design.shape[1] - _vanishing_elsewhere(design, np.flatnonzero(recession_rates))
    span = Span(design.take(np.flatnonzero(recession_rates == 0)), rank)
    return FacialSet(
        span, recession_rates, certain=closed_form or not signs[recession_rates == 0].any()
    )


def search_by_linear_programs(span: Span, signs: np.ndarray, start: FacialSet) -> FacialSet:
    """Find F by linear programs on samples of the rows.

    A row that a sample holds on F is on F, and narrows the directions left. A direction that
    moves the whole sample is tried on all the rows, and those that it fails join the sample.
    """
    design = span.design
    recession_rates = (
        np.zeros(len(signs)) if start.recession_rates is None else start.recession_rates
    )
    on_facial_set, rng = signs == 0, np.random.default_rng(0)
    sample = np.empty(0, np.intp)
    null = None
    while True:
        if null is None:
            null = null_space(design, on_facial_set.astype(np.float64))
            on_facial_set |= row_hashes(design, null) == 0
            undecided = np.flatnonzero(~on_facial_set & (recession_rates == 0))
            sample, failing = sample[~on_facial_set[sample]], rng.permutation(undecided)
            if not undecided.size:
                return FacialSet(start.span, start.recession_rates)
        sample = np.concatenate([sample, failing[: 200 + 4 * null.shape[1]]])
        moved, direction = most_moved(
            signs[sample, None] * zero_rounding_errors(times(design, null, sample))
        )
        if not moved.all():
            on_facial_set[sample[~moved]], null = True, None
            continue
        speed = (signs * design.matvec(null @ direction))[undecided]
        failing = undecided[np.argsort(speed)[: np.count_nonzero(speed < 1e-6)]]
        failing = failing[~np.isin(failing, sample)]
        if not failing.size:
            recession_rates = recession_rates.copy()
            recession_rates[undecided] = np.maximum(speed, 1e-6)
            rank = design.shape[1] - null.shape[1]
            return FacialSet(
                Span(design.take(np.flatnonzero(recession_rates == 0)), rank), recession_rates
            )


def row_hashes(design: Design, null: Floats) -> np.ndarray:
    """Two random combinations of each row of X·null, as one complex number.

    It is 0 for a row of zeros and equal for equal rows. One alone would collide in a million rows.
    """
    mixtures = np.random.default_rng(0).uniform(1, 2, (2, null.shape[1]))
    first, second = (zero_rounding_errors(design.matvec(null @ mixture)) for mixture in mixtures)
    return first + 1j * second


def most_moved(rows: Floats) -> tuple[Mask, Floats]:
    """The rows that some c with rows·c ≥ 0 makes positive, and one c that does so for them all."""
    from scipy import sparse
    from scipy.optimize import linprog

    largest = np.abs(rows).max(axis=1, keepdims=True)
    rows = rows / np.where(largest > 0, largest, 1)
    height, width = rows.shape
    # Maximise Σt, with 0 ≤ t ≤ 1 and t ≤ rows·c. Since c is free, each t ends at 0 or 1.
    solved = linprog(
        np.append(np.zeros(width), -np.ones(height)),
        A_ub=sparse.hstack([sparse.csr_array(-rows), sparse.identity(height)]),
        b_ub=np.zeros(height),
        bounds=[(None, None)] * width + [(0, 1)] * height,
    )
    if not solved.success:
        raise ConvergenceError(
            f"The search for cells fitted as zero failed ({solved.message}). "
            'Use a simpler model, or method="firth".'
        )
    return solved.x[width:] > 0.5, solved.x[:width]


def _zero_margins(design: TableDesign, signs: np.ndarray) -> Floats | None:
    """For each row, its margins whose cells all recede to one side; None if no row has any."""
    generators, cells = design.generators or (), math.prod(design.sizes)
    cells_per_margin = cells // max(
        math.prod(design.sizes[axis] for axis in axes) for axes in generators
    )
    empty = []
    for side in (-1, 1):
        receding = np.count_nonzero(signs == side)
        if receding and receding + cells - len(signs) >= cells_per_margin:
            others = design.scatter((signs != side).astype(np.float64)).reshape(design.sizes)
            empty += [each == 0 for axes in generators if not (each := margin(others, axes)).all()]
    if not empty:
        return None
    recession_rates = np.zeros(design.sizes)
    for each in empty:
        recession_rates += each
    recession_rates = design.gather(recession_rates)
    return recession_rates if recession_rates.any() else None


def _decomposable_rank(design: TableDesign, on_facial_set: Mask) -> int:
    """The occupied cells of each generator's margin, less those of each overlap's."""
    order = perfect_order(design.generators or ())
    assert order
    occupied = on_facial_set.astype(np.float64).reshape(design.sizes)
    return int(on_facial_set.any()) + sum(
        int(np.count_nonzero(margin(occupied, axes)) - np.count_nonzero(margin(occupied, overlap)))
        for axes, overlap in order
    )


def _vanishing_elsewhere(design: TableDesign, cells: Indices) -> int:
    """The dimension of the part of a hierarchical model that is 0 outside a few `cells`.

    It is the nullity of I - H on them, where H projects the complete table onto the model. As in a
    balanced analysis of variance, an entry of H depends only on the axes where two cells agree.
    """
    agree = np.zeros((len(cells),) * 2, np.uint32)
    for axis, level in enumerate(np.unravel_index(cells, design.sizes)):
        agree |= (level[:, None] == level) * np.uint32(1 << axis)
    patterns = np.unique(agree)
    same = (patterns[:, None] >> np.arange(len(design.sizes), dtype=np.uint32)) & 1
    factors = same * np.array(design.sizes, np.float64) - 1
    terms = np.unique(np.column_stack(np.unravel_index(design.columns, design.sizes)) > 0, axis=0)
    entries = sum(factors[:, term].prod(axis=1) for term in terms) / math.prod(design.sizes)
    rest = -np.asarray(entries)[np.searchsorted(patterns, agree)]
    rest.flat[:: len(cells) + 1] += 1
    return len(cells) - (
        lapack.dpstrf(rest.T, tol=1e-10, overwrite_a=True)[2] if rest[0, 0] > 1e-10 else 0
    )
