"""A fit as plain data: by coefficient, by cell and by model."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from loglin.errors import LimitError
from loglin.models.contract import RESIDUAL_KINDS, FittedModel

if TYPE_CHECKING:
    from loglin.models.result import Fit

_STATISTICS = (
    *("formula", "family", "link", "g2", "x2", "df", "g2_pvalue", "x2_pvalue", "nominal_df"),
    *("zero_fitted", "llf", "aic", "bic", "rank", "nobs", "dissimilarity", "dispersion"),
)


def by_coefficient(fit: "Fit", level: float, method: str, exponentiate: bool) -> pd.DataFrame:
    ends = fit.conf_int(level, method, exponentiate=exponentiate)
    with np.errstate(over="ignore"):
        estimates = np.exp(fit.params) if exponentiate else fit.params
    columns = {
        "estimate": estimates,
        "se": fit.bse,
        "statistic": fit.tvalues,
        "pvalue": fit.pvalues,
    }
    return pd.DataFrame({**columns, "low": ends["low"], "high": ends["high"]})


def by_cell(model: FittedModel) -> pd.DataFrame:
    observations = model.observations
    columns = {
        "observed": observations.as_reported(observations.counts),
        "fitted": observations.as_reported(model.expected),
    }
    return observations.frame_of(columns | {kind: model.residuals(kind) for kind in RESIDUAL_KINDS})


def by_model(fits: Iterable["Fit"]) -> pd.DataFrame:
    return pd.DataFrame([statistics(fit) | goodness_of_fit(fit) for fit in fits])


def statistics(fit: "Fit") -> dict[str, Any]:
    return {name: getattr(fit, name) for name in _STATISTICS} | extra_statistics(fit._model)


def goodness_of_fit(fit: "Fit") -> dict[str, Any]:
    """Apart from the other statistics, since it may take a simulation."""
    return {"gof_pvalue": fit.gof_pvalue, "gof_method": fit.gof_method}


def extra_statistics(model: FittedModel) -> dict[str, float]:
    """Each extra parameter under its name, and its standard error under that name + "_se"."""
    found = dict(model.given_parameters)
    for name, (estimate, se) in model.extra_parameters.items():
        found |= {name: estimate, f"{name}_se": se}
    return found


def all_fields(fit: "Fit") -> dict[str, Any]:
    found = statistics(fit) | goodness_of_fit(fit)
    found |= {name: getattr(fit, name) for name in ("deviance", "terms", "outcomes")}
    notes = list(fit.notes)
    for name in ("params", "bse", "tvalues", "pvalues"):
        try:
            found[name] = getattr(fit, name)
        except LimitError as error:
            found[name] = None
            notes.append(str(error))
    fitted = fit.fitted
    found["fitted"] = fitted.to_numpy() if isinstance(fitted, pd.Series | pd.DataFrame) else fitted
    return found | {"notes": list(dict.fromkeys(notes))}
