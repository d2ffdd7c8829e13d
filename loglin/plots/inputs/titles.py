"""The titles that name a plot's table, its model and its kind of residual."""

from typing import Any

from loglin.errors import check_choice
from loglin.inference.one_way.goodness_of_fit import GoodnessOfFit
from loglin.models.comparison.nested_test import NestedTest, reported_pvalue
from loglin.models.result import Fit
from loglin.table.table import Table

_RESIDUALS = {"pearson": "Pearson", "deviance": "Deviance", "adjusted": "Adjusted"}


def table_title(table: Table) -> str:
    return " × ".join(table.factors)


def fit_subtitle(data: Any, table: Table, fit: Fit) -> str:
    """The model that the table is compared with, and its goodness of fit."""
    name = _model_name(data, table, fit)
    if not fit.df:
        return f"Against {name}, which fits exactly"
    # A test has fewer df than its reduced model if it estimated a distribution's parameters.
    test = data if isinstance(data, NestedTest) and not data.full.df else fit
    return f"Against {name}: {reported_pvalue(test).cite(test.g2, test.df, fit.nobs)}"


def _model_name(data: Any, table: Table, fit: Fit) -> str:
    if isinstance(data, GoodnessOfFit):
        return data.distribution
    if isinstance(data, Fit | NestedTest):
        return fit.formula
    if table.ndim == 1:
        return "equal probabilities"
    name = "quasi-independence" if table.structural.any() else "independence"
    return name if table.ndim == 2 else f"mutual {name}"


def residual_title(kind: str) -> str:
    check_choice("kind", kind, _RESIDUALS)
    return f"{_RESIDUALS[kind]} residual"
