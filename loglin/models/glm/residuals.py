"""A GLM's residuals and influence."""

from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.solvers.information import Information
from loglin.engine.solvers.solution import Solution

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM


def residuals(model: "GLM", kind: str) -> Floats:
    observations, expected = model.observations, model.expected
    differences = observations.counts - expected
    if kind == "raw":
        return observations.as_reported(differences)
    squares = _unit_deviances(model) if kind == "deviance" else _pearson_parts(model)
    signs = np.sign(differences)
    if observations.binary:
        # The smaller fitted count shows the sign better.
        signs = np.where(expected[:, 1] < expected[:, 0], signs[:, 1], -signs[:, 0])[:, None]
        # A table has a residual for each of a unit's two cells, and a row one for both.
        by_cell = observations.tabular is not None
        if not by_cell or kind == "adjusted":
            squares = squares.sum(axis=1, keepdims=True)
        signs = signs * [-1, 1] if by_cell else signs
    if kind == "adjusted":
        squares = squares / _one_minus_leverage(model) / (model.reference.dispersion or np.nan)
    return signs * np.sqrt(squares) + 0.0


def cooks_distance(model: "GLM") -> Floats:
    squares, solution = _pearson_parts(model), model.solution
    if model.observations.binary:
        squares = squares.sum(axis=1, keepdims=True)
    rank = max(solution.facial_set.span.rank + solution.on_facial_set.constraints, 1)
    scale = rank * (model.reference.dispersion or np.nan)
    distances = squares * model.leverage / (_one_minus_leverage(model) ** 2 * scale)
    if solution.edge:  # Such a row may have great influence, though its residual is 0.
        distances[model.on_facial_set[solution.edge.rows]] = np.nan
    return distances


def _pearson_parts(model: "GLM") -> Floats:
    return model.family.pearson_parts(model.means).reshape(model.expected.shape)


def _unit_deviances(model: "GLM") -> Floats:
    solution, shape = model.solution, model.expected.shape
    if model.fits_exactly:
        return np.zeros(shape)
    family, eta = solution.on_facial_set, solution.point.eta
    parts = family.unit_deviance(eta, family.means(eta))
    return model.to_all_rows(solution.from_facial_set(parts)).reshape(shape)


def _one_minus_leverage(model: "GLM") -> Floats:
    """Infinite where the design fits a row exactly, and NaN where it is lost in rounding."""
    solution = model.solution
    if edge := solution.edge:
        complement = np.full(len(edge.rows), np.inf)
        complement[edge.inside] = _complement(solution.along_edge)
    else:
        complement = _complement(solution)
    by_row = model.to_all_rows(solution.from_facial_set(complement, np.inf), np.inf)
    return by_row.reshape(model.observations.size, -1)


def _complement(solution: Solution) -> Floats:
    complement = 1 - solution.leverage
    if solution.df == 0:
        complement[:] = np.inf
    elif (tiny := complement < 1e-9).any():
        family, ones = solution.on_facial_set, np.ones(len(complement))
        unweighted = Information.of(solution.facial_set.span.independent, family, ones)
        by_design = unweighted.leverage(family, ones) > 1 - 1e-9
        complement[tiny] = np.where(by_design, np.inf, np.nan)[tiny]
    return complement
