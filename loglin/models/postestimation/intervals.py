"""Confidence intervals for the coefficients."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats
from loglin.errors import ConvergenceError, ModelError, check_choice, listing, warn
from loglin.models.contract import FittedModel
from loglin.results.tails import critical
from loglin.table.labels import as_list, find_name


def check_ratios(model: FittedModel) -> None:
    if model.link in ("probit", "identity"):
        raise ModelError(
            f"With the {model.link} link, exp of a coefficient is no ratio of anything. "
            "Use the logit or log link."
        )


def intervals(
    model: FittedModel, level: float, method: str, exponentiate: bool, names: Any
) -> pd.DataFrame:
    if exponentiate:
        check_ratios(model)
    known = [column.name for column in model.columns]
    columns, coefficients = list(range(len(known))), len(known)
    if names is not None:
        known += [name for name in model.extra_parameters if name not in known]
        columns = [find_name(name, known, "coefficient") for name in as_list(names)]
    check_choice("method", method, ("wald", "profile"))
    quantile = critical(level, model.reference.error_df)
    ends = (_wald if method == "wald" else _profile)(
        model, [j for j in columns if j < coefficients], quantile
    )
    with np.errstate(over="ignore"):
        ends = np.exp(ends) if exponentiate else ends
    for row, j in enumerate(columns):
        if j >= coefficients:
            ends = np.insert(ends, row, extra_interval(model, known[j], level, method), axis=0)
    return pd.DataFrame(ends, [known[j] for j in columns], ["low", "high"])


def extra_interval(model: FittedModel, name: str, level: float, method: str) -> tuple[float, float]:
    return model.extra_interval(name, critical(level), method == "profile")


def _wald(model: FittedModel, columns: Sequence[int], quantile: float) -> Floats:
    return model.params[columns, None] + quantile * model.bse[columns, None] * [-1, 1]


def _profile(model: FittedModel, columns: Sequence[int], quantile: float) -> Floats:
    if not model.maximises_likelihood or model.covariance.robust:
        raise ModelError(
            "A profile interval rests on the plain likelihood, so it does not go with "
            'method="firth" or robust errors. Use method="wald", or refit without them.'
        )
    cutoff = quantile**2 * model.reference.dispersion
    ends = np.full((len(columns), 2), np.nan)
    for row, j in enumerate(columns):
        if _has_profile(model, j):
            with suppress(ConvergenceError):
                ends[row] = model.profile_interval(j, cutoff)
    for message in failed_profiles(model, columns, ends):
        warn(message)
    return ends


def _has_profile(model: FittedModel, column: int) -> bool:
    return column not in model.aliased and model.reference.dispersion > 0


def failed_profiles(model: FittedModel, columns: Sequence[int], ends: Floats) -> list[str]:
    """A sentence that names the coefficients whose profile intervals lack an end, if any do."""
    failed = [
        model.columns[j].name
        for j, pair in zip(columns, ends, strict=True)
        if np.isnan(pair).any() and _has_profile(model, j)
    ]
    if not failed:
        return []
    return [
        f"The profile likelihood of {listing(failed)} could not be followed to its end, which is "
        'given as NaN. The other ends hold. Use method="wald" or bootstrap for the missing ones.'
    ]
