"""New rows to predict for, read as the fitted data were."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import DataError, ModelError, listing
from loglin.formula.terms import Formula
from loglin.formula.values import ColumnValues, Factor, Value, as_factor
from loglin.models.data.columns import column_value, row_place
from loglin.models.data.expressions import numeric_option, option_columns
from loglin.models.data.observations import Observations, check_offset_and_exposure
from loglin.models.options import Options
from loglin.table.counting import as_frame


@dataclass(frozen=True)
class NewRows:
    index: pd.Index
    source: ColumnValues
    offset: Any = 0.0
    exposure: Any = 1.0

    def place(self, position: int) -> str:
        return row_place(self.index, position)


def new_rows(
    data: Any, given: Mapping[str, Any], formula: Formula, options: Options, fitted: Observations
) -> NewRows:
    """`given` holds the caller's offset and exposure for the new rows, or None for either."""
    frame = _as_new_frame(data)
    needed = replace(formula, response=None).columns
    if absent := [name for name in needed if name not in frame]:
        raise DataError(f"The new data lack {listing(map(repr, absent))}. Add that column.")
    bare = {v.name for v in formula.variables.values() if v.tree is None}
    source = {name: _as_fitted(frame[name], fitted.source[name], name in bare) for name in needed}

    numbers = {}
    for keyword, value in given.items():
        fitted_with = getattr(options, keyword)
        if value is None and fitted_with is not None:
            if not isinstance(fitted_with, str) or not set(
                option_columns(options, (keyword,), list(fitted.data))
            ) <= set(frame):
                raise DataError(f"The model has an {keyword}. Give predict one too, as {keyword}=.")
            value = fitted_with
        if value is not None:
            unordered = fitted.nominal and not fitted.family.ordered
            if unordered or (keyword == "exposure" and fitted.categorical):
                kind = "An ordinal" if fitted.family.ordered else f"A {fitted.family.title}"
                raise ModelError(f"{kind} model takes no {keyword}. Leave it out.")
            numbers[keyword] = numeric_option(keyword, value, frame, options)
    rows = NewRows(frame.index, source, **numbers)
    check_offset_and_exposure(rows.offset, rows.exposure, rows.place)
    return rows


def _as_new_frame(data: Any) -> pd.DataFrame:
    data = data.to_dict() if isinstance(data, pd.Series) else data
    if isinstance(data, dict | list):
        one_row = isinstance(data, dict) and all(np.ndim(value) == 0 for value in data.values())
        try:
            data = pd.DataFrame([data] if one_row else data)
        except ValueError as error:
            raise DataError(f"The new data do not make a data frame: {error}.") from None
    return as_frame(data)


def _as_fitted(column: pd.Series, fitted: Value, bare: bool) -> Value:
    """A new column as the fit knew it. `bare` says that it stands in the formula as it is."""
    value = column_value(column)
    if isinstance(fitted, Factor):
        factor, levels = as_factor(value, fitted.name), fitted.levels
        if fitted.numeric and factor.numeric and not bare:
            # score(dose) and log(dose) have a value between the doses of a table.
            levels = tuple(dict.fromkeys(levels + factor.levels))
        try:
            return factor.recoded(levels)
        except DataError as error:
            raise DataError(f"The model cannot predict for a level it never saw: {error}") from None
    if isinstance(value, Factor) and len(column):
        raise DataError(f"{column.name!r} was numeric in the fit, but holds labels. Give numbers.")
    return value
