"""From a formula's text and the user's data to a solved model."""

from dataclasses import replace
from typing import Any

import pandas as pd

from loglin.formula.parser import left_side, parse
from loglin.formula.terms import Formula
from loglin.models.from_rows import EXTRA_COLUMNS, observe_rows
from loglin.models.from_table import observe_table
from loglin.models.model import Model, solve_model
from loglin.models.options import Options
from loglin.models.sampling import check_fixed, fixed_margin
from loglin.table.counting import COUNT_NAMES, as_frame, as_table, is_crosstab, tabulate
from loglin.table.table import Table


def fit_text(text: str, data: Any, options: Options, base: Formula | None = None) -> Model:
    """Fit a formula, or one that updates `base`."""
    left = left_side(text) if isinstance(text, str) else None
    if isinstance(data, pd.DataFrame) and not is_crosstab(data):
        frame = as_frame(data)
        if left or base:
            return _fit_rows(text, frame if base else _snapshot(frame), options, base)
        if isinstance(text, str) and any(name in text for name in frame if len(name) > 1):
            data = tabulate(frame)
    table = as_table(data)
    if left and left.source.casefold() in COUNT_NAMES and left.source not in table.factors:
        text = " " * left.end + text[left.end :]
    return fit_table(parse(text, table.factors, env=options.env, base=base), table, options)


def fit_table(formula: Formula, table: Table, options: Options) -> Model:
    check_response(formula)
    if options.fixed is not None:
        options = replace(options, fixed=fixed_margin(options.fixed, table))
    model = solve_model(formula, options, observe_table(table, formula, options))
    check_fixed(model)
    return model


def _fit_rows(text: str, frame: pd.DataFrame, options: Options, base: Formula | None) -> Model:
    reserved = [value for key in EXTRA_COLUMNS if isinstance(value := getattr(options, key), str)]
    formula = parse(text, list(frame.columns), reserved=reserved, env=options.env, base=base)
    check_response(formula)
    return solve_model(formula, options, observe_rows(frame, formula, options))


def _snapshot(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy that later edits cannot reach. From pandas 3, it costs nothing until one is made."""
    return frame.copy(deep=int(pd.__version__.split(".")[0]) < 3)


def check_response(formula: Formula) -> None:
    response = formula.response
    if response is None or len(response.columns) > 1:
        return
    for variable in formula.variables.values():
        if set(response.columns.values()) & set(variable.columns.values()):
            raise variable.origin.error("The response cannot explain itself. Remove this term.")
