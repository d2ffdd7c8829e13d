"""Predictions, with intervals."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logsumexp

from loglin.engine.design import Design, Floats, Indices, MatrixDesign, blocks
from loglin.engine.links import LINKS
from loglin.errors import DataError, ModelError, check_choice, listing
from loglin.formula.evaluate import Evaluator
from loglin.formula.values import Factor, Value, as_factor
from loglin.models.coefficients import Coefficients
from loglin.models.frames import with_outcomes
from loglin.models.from_rows import column_value, extra_column, row_place
from loglin.models.model import Model
from loglin.models.predictor import check_extras
from loglin.results.tails import critical
from loglin.table.counting import as_frame


def predict(
    coefficients: Coefficients, data: Any, scale: str, level: float | None, extras: dict[str, Any]
) -> pd.Series | pd.DataFrame:
    check_choice("scale", scale, ("response", "link"))
    model, units = coefficients.model, coefficients.model.units
    quantile = None if level is None else critical(level, model.error_df)
    if data is None:
        if any(value is not None for value in extras.values()):
            raise ModelError("offset= and exposure= describe new data. Give the data too.")
        index, design = units.index, model.predictor.design
        offset, exposure = units.offset + model.predictor.offset(), units.exposure
    else:
        index, design, offset, exposure = _new_rows(model, data, extras)

    own = data is None and quantile is None
    if model.logits:
        eta, se = _outcome_logits(coefficients, design, scale, own, quantile is not None)
        inverse: Any = expit
        index = with_outcomes(index, model) if quantile is not None else index
    else:
        eta, se = _linear(coefficients, design, offset, own, quantile is not None)

        def inverse(eta: Floats) -> Floats:
            return exposure * LINKS[model.link].inverse(eta)[0]

    with np.errstate(over="ignore", invalid="ignore"):
        estimate = inverse(eta) if scale == "response" else eta
        if data is None and scale == "response" and units.possible is not None:
            _mark_impossible(estimate, model)
        if quantile is None:
            if model.logits:
                columns = pd.Index(list(units.outcomes), name=units.response)
                return pd.DataFrame(estimate, index, columns)
            return pd.Series(estimate, index, name="estimate")
        low, high = eta - quantile * se, eta + quantile * se
        if scale == "response":
            low, high = inverse(low), inverse(high)
    ends = {"estimate": estimate.ravel(), "low": low.ravel(), "high": high.ravel()}
    return pd.DataFrame(ends, index)


def _linear(
    coefficients: Coefficients, design: Design, offset: Any, own: bool, errors: bool
) -> tuple[Floats, Floats]:
    """η and its standard error. For the model's `own` rows, η is mostly known already."""
    model, height = coefficients.model, design.shape[0]
    eta, se = np.full(height, np.nan), np.full(height, np.nan)
    if own:
        solution = model.solution
        edges = np.copysign(np.inf, solution.family.sides())
        eta = model.scatter(solution.spread(solution.point.eta, edges), np.nan).copy()
    wanted = np.flatnonzero(np.isnan(eta))
    for block in blocks(len(wanted), design.shape[1]):
        rows = wanted[block]
        functions = design.rows(rows)
        values = coefficients.value(functions)
        eta[rows] = values + (offset[rows] if np.ndim(offset) else offset)
        if errors:
            se[rows] = np.linalg.norm(coefficients.root_of(functions, values), axis=1)
    return eta, se


def _outcome_logits(
    coefficients: Coefficients, design: Design, scale: str, own: bool, errors: bool
) -> tuple[Floats, Floats]:
    """Each outcome's log-odds: against the first (link scale), or against all the others."""
    model = coefficients.model
    assert model.logits
    height, width = design.shape[0], len(model.units.outcomes)
    eta, se = np.full((height, width), np.nan), np.full((height, width), np.nan)
    if own and scale == "response":
        expected = model.expected
        with np.errstate(divide="ignore", invalid="ignore"):
            eta = np.log(expected) - np.log(expected @ (1 - np.eye(width)))
    wanted = np.flatnonzero(np.isnan(eta[:, 0]))
    for block in blocks(len(wanted), width * len(model.columns)):
        rows = wanted[block]
        for j in range(width):
            others = [0] if scale == "link" else [k for k in range(width) if k != j]
            eta[rows, j], gradient = _against(coefficients, design.rows(rows), j, others)
            if errors:
                se[rows, j] = np.linalg.norm(coefficients.root_of(gradient, eta[rows, j]), axis=1)
    return eta, se


def _against(
    coefficients: Coefficients, matrix: Floats, outcome: int, others: list[int]
) -> tuple[Floats, Floats]:
    """-log Σₖ exp(ηₖ - ηⱼ) over the `others`, and its gradient in β."""
    logits = coefficients.model.logits
    assert logits

    def each(position: int) -> Indices:
        return np.full(len(matrix), position)

    functions = np.stack([logits.rows(matrix, each(k), each(outcome)) for k in others])
    odds = np.stack([coefficients.value(rows) for rows in functions])
    with np.errstate(all="ignore"):
        total = np.where((odds == np.inf).any(axis=0), np.inf, logsumexp(odds, axis=0))
        shares = np.nan_to_num(np.exp(odds - total))
    return -total + 0.0, -np.einsum("ki,kij->ij", shares, functions)


def _mark_impossible(estimate: Floats, model: Model) -> None:
    """In a table, a structural zero is certain, whatever the coefficients would give."""
    units = model.units
    assert units.possible is not None
    if isinstance(units.data, pd.DataFrame):
        return
    if units.family == "binomial":
        estimate[~units.possible[:, 0]] = 1
        estimate[~units.possible[:, 1]] = 0
    else:
        estimate[~units.possible.reshape(estimate.shape)] = 0


def _new_rows(model: Model, data: Any, extras: dict[str, Any]) -> tuple[pd.Index, Design, Any, Any]:
    frame = _as_new_frame(data)
    predictor = model.predictor
    needed = replace(model.formula, response=None).columns
    if absent := [name for name in needed if name not in frame]:
        raise DataError(f"The new data lack {listing(map(repr, absent))}. Add that column.")

    def place(position: int) -> str:
        return row_place(frame.index, position)

    source = {name: _as_trained(frame[name], model.units.source[name]) for name in needed}
    options = model.options
    evaluator = Evaluator(
        source, len(frame), place, options.env, options.scores, predictor.evaluator
    )
    values = {text: evaluator.value(v) for text, v in model.formula.variables.items()}

    given: dict[str, Any] = {"offset": 0.0, "exposure": 1.0}
    for keyword, value in extras.items():
        fitted_with = getattr(options, keyword)
        if value is None and fitted_with is not None:
            if not isinstance(fitted_with, str) or fitted_with not in frame:
                raise DataError(f"The model has an {keyword}. Give predict one too, as {keyword}=.")
            value = fitted_with
        if value is not None:
            if model.logits or (keyword == "exposure" and model.units.family != "poisson"):
                raise ModelError(f"A {model.units.family} model takes no {keyword}. Leave it out.")
            given[keyword] = extra_column(keyword, value, frame)
    check_extras(given["offset"], given["exposure"], place)
    design = MatrixDesign(predictor.coding.matrix(values, len(frame)))
    return frame.index, design, given["offset"] + predictor.offset(evaluator), given["exposure"]


def _as_new_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, dict | list):
        one_row = isinstance(data, dict) and all(np.ndim(value) == 0 for value in data.values())
        try:
            data = pd.DataFrame([data] if one_row else data)
        except ValueError as error:
            raise DataError(f"The new data do not make a data frame: {error}.") from None
    return as_frame(data)


def _as_trained(column: pd.Series, trained: Value) -> Value:
    value = column_value(column)
    if isinstance(trained, Factor):
        try:
            return as_factor(value, trained.name).recoded(trained.levels)
        except DataError as error:
            raise DataError(f"The model cannot predict for a level it never saw: {error}") from None
    if isinstance(value, Factor) and len(column):
        raise DataError(f"{column.name!r} was numeric in the fit, but holds labels. Give numbers.")
    return value
