"""Predictions, with intervals by the delta method."""

from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats
from loglin.engine.designs.base import blocks
from loglin.errors import ModelError, check_choice, warn
from loglin.models.contract import FittedModel, Linearized, Prediction
from loglin.models.data.new_rows import NewRows, new_rows
from loglin.models.data.observations import Observations
from loglin.results.tails import critical


def predict(
    model: FittedModel, data: Any, scale: str, level: float | None, given: dict[str, Any]
) -> pd.Series | pd.DataFrame:
    """`given` holds the offset and the exposure of new rows. A `level` asks for intervals."""
    check_choice("scale", scale, model.prediction_scales)
    observations, rows = model.observations, None
    quantile = None if level is None else critical(level, model.reference.error_df)
    if data is not None:
        rows = new_rows(data, given, model.formula, model.options, observations)
    elif any(value is not None for value in given.values()):
        raise ModelError("offset= and exposure= describe new data. Give the data too.")

    prediction = model.predict(rows, scale)
    if quantile is None:
        ends = {"estimate": prediction.values()}
    else:
        values, se = _with_errors(model, prediction)
        ends = {"estimate": values, "low": values - quantile * se, "high": values + quantile * se}
    by_outcome = prediction.shape[1] > 1 or bool(prediction.labels)
    if scale != "link":
        with np.errstate(over="ignore", invalid="ignore"):
            ends = {name: prediction.to_response(values) for name, values in ends.items()}
        if rows is None:
            for values in ends.values():
                _mark_structural_zeros(values, observations)
        if not by_outcome:
            ends = _kept_in_range(ends, model, rows or observations)

    index = observations.index if rows is None else rows.index
    if quantile is not None:
        index = observations.with_outcomes(index, prediction.labels) if by_outcome else index
        return pd.DataFrame({name: values.ravel() for name, values in ends.items()}, index)
    if by_outcome:
        columns = pd.Index(
            list(prediction.labels or observations.outcomes), name=observations.response
        )
        return pd.DataFrame(ends["estimate"], index, columns)
    return pd.Series(ends["estimate"][:, 0], index, name="estimate")


def standard_errors(model: FittedModel, linearized: Linearized) -> Floats:
    """Rows × outputs, by the delta method."""
    _, gradient, estimable = linearized
    roots = (model.cov_root(gradient[:, j], estimable[:, j]) for j in range(gradient.shape[1]))
    return np.column_stack([np.linalg.norm(root, axis=1) for root in roots])


def _with_errors(model: FittedModel, prediction: Prediction) -> tuple[Floats, Floats]:
    if (errors := prediction.standard_errors()) is not None:
        return prediction.values(), errors
    height, width = prediction.shape
    values, se = np.empty((height, width)), np.empty((height, width))
    for block in blocks(height, width * len(model.columns)):
        linearized = prediction.linearized(np.arange(*block.indices(height)))
        values[block], se[block] = linearized.values, standard_errors(model, linearized)
    return values, se


def _kept_in_range(
    ends: dict[str, Floats], model: FittedModel, rows: NewRows | Observations
) -> dict[str, Floats]:
    """Cut each interval to the possible values, which leaves its coverage as it was.

    An impossible estimate gets a warning instead, and keeps its whole interval.
    """
    estimate, highest = ends["estimate"][:, 0], 1 if model.observations.categorical else np.inf
    if (outside := (estimate < 0) | (estimate > highest)).any():
        first = int(outside.argmax())
        warn(
            f"The prediction at {rows.place(first)} is {estimate[first]:.3g}, which is "
            f"impossible. With the {model.link} link a model holds only near its data."
        )
    return {
        name: np.where(outside[:, None], values, values.clip(0, highest))
        for name, values in ends.items()
    }


def _mark_structural_zeros(values: Floats, observations: Observations) -> None:
    """In a table, a structural zero is certain, whatever the coefficients would give.

    A row of a data frame that was left out is no less possible for that.
    """
    if observations.tabular is None or (possible := observations.possible) is None:
        return
    if observations.binary:
        values[~possible[:, 0]] = 1
        values[~possible[:, 1]] = 0
    else:
        values[~possible] = 0
    if observations.categorical:
        values[~possible.any(axis=1)] = np.nan
