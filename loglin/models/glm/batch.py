"""The quickest way to fit one GLM to many data sets: a closed form, IPF or Newton's method."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Floats, Mask
from loglin.engine.cell_statistics import deviance_parts, pearson_parts
from loglin.engine.solvers.batch import SharedMatrix, ipf_many, newton_many, ranks_on
from loglin.models.contract import BatchFit

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM

MOST_PRODUCTS = 2**23
"""Rows × parameters² up to which a dense X serves many data sets at once."""
_AT_A_TIME = 2**17
"""Numbers that Newton's method works on."""
_CELL_STATISTICS = {"g2": deviance_parts, "x2": pearson_parts}


def fit_many(
    model: "GLM",
    counts: np.ndarray,
    offset: Floats | None,
    start: Floats | None,
    coefficients: bool,
) -> BatchFit | None:
    table = model.observations.tabular
    if table and offset is None and not coefficients:
        margins = model.sufficient_margins
        if margins or (model.symmetric and table.possible is None):
            tables = np.asarray(np.moveaxis(table.as_cells(counts), 0, -1), np.float64, "C")
            if margins:
                weights = model.cell_weights if start is None else table.as_cells(start)
                means, converged = ipf_many(weights, tables, margins)
            else:
                means, converged = (tables + tables.swapaxes(0, 1)) / 2, np.ones(len(counts), bool)
            observed, means = (each.reshape(-1, len(counts)) for each in (tables, means))
            return BatchFit(
                converged, means, _statistic(observed, means), lambda: _df(model, means, converged)
            )
    return _by_newton(model, counts, offset, coefficients)


def _by_newton(
    model: "GLM", counts: np.ndarray, offset: Floats | None, coefficients: bool
) -> BatchFit | None:
    family, span, basis, size = model.family, model.solution.span, model.basis, len(counts)
    plain = model.active is None and family.frequency is None and not family.bounded
    if model.logits or not (plain and model.options.plain_loglinear and _fits_in_memory(model)):
        return None
    if coefficients and basis.aliased.size:
        return None
    height, counts = span.design.shape[0], np.asarray(counts, np.float64)
    offsets = np.zeros((size, height)) + model.solution.offset + (0 if offset is None else offset)
    stacked = replace(family, counts=counts.reshape(-1, *family.counts.shape[1:]))
    design = SharedMatrix.of(span.independent.rows(np.arange(height)))
    step = _AT_A_TIME // (span.rank**2 + height) + 1
    parts = [
        newton_many(
            design,
            replace(family, counts=stacked.counts[first * height : (first + step) * height]),
            offsets[first : first + step],
            basis.transform if coefficients else None,
        )
        for first in range(0, size, step)
    ]
    eta, params, bse, converged = map(np.concatenate, zip(*parts, strict=True))
    with np.errstate(all="ignore"):
        observed, means = (a.reshape(size, -1).T for a in (counts, stacked.means(eta.ravel())))
    found = BatchFit(
        converged, means, _statistic(observed, means), lambda: np.full(size, height - span.rank)
    )
    return replace(found, params=params.T, bse=bse.T) if coefficients else found


def _fits_in_memory(model: "GLM") -> bool:
    span = model.solution.span
    return 0 < span.design.shape[0] * span.rank**2 <= MOST_PRODUCTS


def _statistic(observed: Floats, means: Floats) -> Callable[[str], Floats]:
    def statistic(name: str) -> Floats:
        with np.errstate(all="ignore"):
            return _CELL_STATISTICS[name](observed, means).sum(axis=0)

    return statistic


def _df(model: "GLM", means: Floats, converged: Mask) -> Floats:
    """The cells with a positive fit, less the rank of the design on them."""
    df = np.full(len(converged), np.nan)
    if model.observations.categorical or model.active is not None:
        return df
    span, zeros = model.solution.span, np.count_nonzero(means == 0, axis=0)
    df[zeros == 0] = len(means) - span.rank
    if (with_zeros := converged & (zeros > 0)).any() and _fits_in_memory(model):
        matrix = span.independent.rows(np.arange(len(means)))
        ranks = ranks_on(matrix, means[:, with_zeros].T > 0)
        df[with_zeros] = len(means) - zeros[with_zeros] - ranks
    return df
