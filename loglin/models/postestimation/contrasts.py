"""Wald inference on linear functions of the coefficients."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from loglin._limits import check_limit
from loglin.engine.arrays import Floats
from loglin.errors import LoglinError, ModelError
from loglin.formula.coding import linear_constraints
from loglin.models.contract import FittedModel
from loglin.models.postestimation.intervals import check_ratios
from loglin.models.postestimation.notes import edge_notes
from loglin.results.simple import Estimate, Statistic
from loglin.results.tails import chi2_tail, critical, two_sided
from loglin.table.labels import find_name

_NO_ASSOCIATION = (
    "An association of 0 has no Wald test, since its scores then have no effect. Use compare or "
    "drop1, which simulate the test."
)


def contrast(model: FittedModel, spec: Any, level: float, exponentiate: bool) -> Estimate:
    if exponentiate:
        check_ratios(model)
    weights, null = _hypothesis(model, spec)
    if len(weights) != 1:
        raise ModelError(f"This is {len(weights)} contrasts. To test them jointly, use wald_test.")
    df = model.reference.error_df
    values = model.linear_functions(weights, as_reported=True)
    estimate, se = (
        float(values[0]),
        float(np.linalg.norm(model.cov_root(weights, np.isfinite(values)))),
    )
    half_width, statistic = critical(level, df) * se, (estimate - null[0]) / (se or np.nan)
    words = _in_words(weights[0], [column.name for column in model.columns])
    notes = ["The standard error is that of the logarithm."] if exponentiate else []
    notes += [f"The test is of {words} = {null[0]:g}."] if null[0] else []
    if _says_no_association(model, weights, null):
        statistic, notes = np.nan, [*notes, _NO_ASSOCIATION]
    if not np.isfinite(estimate):
        notes = ["The data give this contrast no finite estimate, so it has no Wald test."]
    ends = np.array([estimate, estimate - half_width, estimate + half_width])
    with np.errstate(over="ignore"):
        estimate, low, high = map(float, np.exp(ends) if exponentiate else ends)
    return Estimate(
        title=f"Contrast: {f'exp({words})' if exponentiate else words}",
        method="wald",
        estimate=estimate,
        se=se,
        low=low,
        high=high,
        level=level,
        statistic=float(statistic),
        pvalue=float(two_sided(statistic, df)),
        notes=(*notes, *edge_notes(model)),
    )


def wald_test(model: FittedModel, spec: Any) -> Statistic:
    weights, null = _hypothesis(model, spec)
    if _says_no_association(model, weights, null):
        raise ModelError(_NO_ASSOCIATION)
    values = model.linear_functions(weights, as_reported=True)
    if not np.isfinite(values).all():
        raise ModelError(
            "A Wald test needs finite estimates, and the data do not give them here. "
            "Use compare or drop1: the likelihood-ratio test holds."
        )
    root = model.cov_root(weights, np.isfinite(values))
    errors = np.linalg.norm(root, axis=1)
    if model.at_edge and np.isnan(errors).any():
        raise ModelError(
            "A Wald test needs standard errors, and a fit at the edge has none for this "
            "hypothesis. Use compare or drop1."
        )
    if not (errors > 0).all():
        raise ModelError(
            "These standard errors come from the residuals, and the model fits perfectly. "
            "Use the plain family, with cov_type left out."
        )
    standard, z = root / errors[:, None], (values - null) / errors
    solved, _, df, _ = np.linalg.lstsq(standard, z, rcond=1e-10)
    if not np.allclose(standard @ solved, z, rtol=1e-6, atol=1e-6 * np.abs(z).max()):
        raise ModelError("These equations contradict each other. Remove one.")
    statistic, df, reference = float(solved @ solved), int(df), model.reference
    title = f"Wald test of {spec}" if isinstance(spec, str) else "Wald test"
    if reference.uses_f:
        name, statistic = f"F, with {reference.error_df:g} error df", statistic / df
        pvalue = reference.f_pvalue(statistic, df)
    else:
        name, pvalue = "Wald chi-square", chi2_tail(statistic, df)
    return Statistic(
        title=title,
        method="wald",
        statistic=statistic,
        df=df,
        pvalue=pvalue,
        notes=tuple(edge_notes(model)),
        _name=name,
        _symbol="F" if reference.uses_f else "χ²",
    )


def _hypothesis(model: FittedModel, spec: Any) -> tuple[Floats, Floats]:
    """The weights (rows × coefficients) and the null value of each row."""
    names = [column.name for column in model.columns]
    null = None
    if isinstance(spec, str):
        terms = {model.formula.label(term): term for term in model.formula.terms}
        wanted = next((t for label, t in terms.items() if _same_term(label, spec)), None)
        if wanted is None:
            weights, null = linear_constraints(spec, names)
        elif model.formula.known[wanted[0]].multiplied:
            raise ModelError(_NO_ASSOCIATION)
        else:
            own = [j for j, (_, term) in enumerate(model.columns) if term == wanted]
            check_limit("parameters", len(own), "A Wald test of this term", "Use drop1")
            weights = 1.0 * (np.setdiff1d(own, model.aliased)[:, None] == np.arange(len(names)))
    else:
        spec = spec.to_dict("records") if isinstance(spec, pd.DataFrame) else spec
        several = not hasattr(spec, "items") and np.iterable(spec)
        rows = list(spec) if several else [spec]
        rows = [rows] if several and all(np.isscalar(row) for row in rows) else rows
        weights = np.array([_weights(row, names) for row in rows]).reshape(len(rows), len(names))
    if not len(weights) or not weights.any(axis=1).all() or not np.isfinite(weights).all():
        raise ModelError("A contrast needs finite weights, not all 0, on coefficients of the fit.")
    return weights, np.zeros(len(weights)) if null is None else null


def _says_no_association(model: FittedModel, weights: Floats, null: Floats) -> bool:
    """Whether an equation sets the association of ``rc`` or ``unidiff`` to 0."""
    columns = [each.start for each in model.score_sets if each.kind == "association"]
    alone = (np.count_nonzero(weights, axis=1) == 1) & (null == 0)
    return bool(weights[alone][:, columns].any())


def _same_term(label: str, text: str) -> bool:
    return sorted(label.split(":")) == sorted(part.strip(" `") for part in text.split(":"))


def _weights(row: Any, names: list[str]) -> Floats:
    try:
        if isinstance(row, Mapping | pd.Series):
            by_position = {find_name(name, names, "coefficient"): w for name, w in row.items()}
            row = [by_position.get(j, 0) for j in range(len(names))]
        return np.array(row, np.float64).reshape(len(names))
    except (TypeError, ValueError) as error:
        if isinstance(error, LoglinError):
            raise
        raise ModelError(
            f"A contrast is text, a mapping of coefficient to weight, or {len(names)} weights."
        ) from None


def _in_words(weights: Floats, names: list[str]) -> str:
    parts = [
        f"{'-' if w < 0 else '+'} {'' if abs(w) == 1 else f'{abs(w):g} '}{name}"
        for w, name in zip(weights, names, strict=True)
        if w
    ]
    return " ".join(parts).removeprefix("+ ")
