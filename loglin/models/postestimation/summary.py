"""A fit in print."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from loglin.errors import listing
from loglin.models.contract import FittedModel
from loglin.models.postestimation.intervals import extra_interval
from loglin.models.significance.pvalue import PValue
from loglin.results import numbers
from loglin.results.blocks import Block, Grid, Heading, Paragraph
from loglin.results.simple import tests_grid

if TYPE_CHECKING:
    from loglin.models.comparison.nested_test import NestedTest
    from loglin.models.result import Fit

_ROUNDING = 1e-10
"""An estimate within so many standard errors of 0 is printed as 0."""


def statistics_grid(test: "Fit | NestedTest", x2_name: str, reported: PValue) -> Grid:
    """The p-value to report comes before the chi-square's, where they differ."""
    x2 = [] if np.isnan(test.x2) else [(x2_name, test.x2, test.df, test.x2_pvalue)]
    grid = tests_grid(("Likelihood ratio G²", test.g2, test.df, test.g2_pvalue), *x2)
    if not reported.replaces_chi_square:
        return grid
    leading = numbers.pvalue(reported.value), ""
    rows = [[*row[:-1], p, row[-1]] for row, p in zip(grid.rows, leading, strict=False)]
    return Grid([*grid.header[:-1], reported.label, "chi-square p"], rows)


def overview(fit: "Fit") -> list[Block]:
    model = fit._model
    size = f"n = {numbers.count(model.sample_size)}"
    if of_cells := model.sample_size != model.nobs:
        size += f" in {numbers.plural(model.nobs, 'cell')}"
    heading = Heading(f"{model.title}   ({size})", [model.name, *_details(model)])
    figures = [
        f"{name.capitalize()} {numbers.significant(estimate)}"
        + (f" (se {numbers.significant(se)})." if np.isfinite(se) else ".")
        for name, (estimate, se) in model.extra_parameters.items()
    ]
    if model.covariance.has_likelihood:
        figures.append(
            f"Log-likelihood {fit.llf:z.3f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f} "
            f"(n is the {'number of cells' if of_cells else model.observations.nobs_meaning})."
        )
    else:
        figures.append(f"Dispersion {numbers.fixed(fit.dispersion)}, from X² / df.")
    if model.observations.tabular or of_cells:
        figures.append(f"Dissimilarity index {fit.dissimilarity:.4f}.")
    grid = statistics_grid(fit, "Pearson X²", fit._goodness_of_fit)
    return [heading, grid, Paragraph(" ".join(figures))]


def coefficient_blocks(
    fit: "Fit", frame: pd.DataFrame, level: float, method: str, ratio: bool
) -> list[Block]:
    model = fit._model
    title = coefficient_ratio_name(model) if ratio else "estimate"
    statistic = "t" if model.reference.uses_f else "z"
    rows = [
        [
            numbers.significant(0.0 if abs(z) < _ROUNDING and not ratio else estimate) or "NaN",
            *([] if ratio else [numbers.significant(se)]),
            numbers.fixed(z, 2),
            numbers.pvalue(p),
            numbers.significant(low),
            numbers.significant(high),
        ]
        for _, estimate, se, z, p, low, high in frame.itertuples()
    ]
    header = [
        *([] if ratio else ["se"]),
        statistic,
        "p",
        f"{100 * level:g}% low",
        "high",
    ]
    kinds = filter(None, [f"{method.capitalize()} intervals", model.covariance.description])
    key = f"{', '.join(kinds)}."
    if references := model.reference_levels:
        key += f" Reference levels: {listing(references)}."
    remaining = iter(rows)
    grids: list[Block] = [
        Grid(
            [block.title, (block.ratio or title) if ratio else title, *header],
            [[name, *next(remaining)] for name in block.names],
        )
        for block in model.coefficient_blocks
        if block.names
    ]
    extra = _extra_intervals(model, level, method)
    return [*grids, *extra, Paragraph(key)] if rows else extra


def _extra_intervals(model: FittedModel, level: float, method: str) -> list[Block]:
    """Of the parameters that are no coefficients."""
    if not model.estimates_dispersion:
        return []
    rows = [
        [name, *map(numbers.significant, (*each, *extra_interval(model, name, level, method)))]
        for name, each in model.extra_parameters.items()
    ]
    title = "Dispersion (not robust)" if model.covariance.robust else "Dispersion"
    return [Grid([title, "estimate", "se", f"{100 * level:g}% low", "high"], rows)]


def undetermined_note(fit: "Fit") -> list[str]:
    estimates = np.delete(fit._model.params, fit._model.aliased)
    if np.isfinite(estimates).all():
        return []
    if fit._model.score_sets:
        return [
            "The data do not fix the coefficients shown as +inf, -inf or NaN: an infinite one has "
            "only a direction, and a NaN not even that."
        ]
    firth = ', and method="firth" gives finite estimates' if fit._model.offers_firth else ""
    return [
        "The data do not fix the coefficients shown as +inf, -inf or NaN: an infinite one has only "
        "a direction, and a NaN not even that. The other coefficients, the fitted values and "
        "likelihood-ratio tests all hold. A profile interval bounds an infinite coefficient on "
        f"one side{firth}."
    ]


def _details(model: FittedModel) -> list[str]:
    observations, options = model.observations, model.options
    response, outcomes = observations.response, observations.outcomes
    lines = []
    counted = model.formula.response and model.formula.response.function == "cbind"
    if observations.binary:
        event = outcomes[1] if counted else f"{response} = {outcomes[1]}"
        lines.append(f"Models the probability of {event}, as against {outcomes[0]}.")
    elif options.ordinal:
        y = "Y" if counted else response
        event = "≤ j" if options.logits == "baseline" else f"= j | {y} ≥ j"
        lines.append(
            f"Models {model.link} P({y} {event}) = threshold - xβ, so a positive slope "
            f"means higher levels: {listing(outcomes, 12, ' < ')}."
        )
    elif observations.categorical and options.logits == "adjacent":
        lines.append(f"Models the odds of each level over the one before: {listing(outcomes, 12)}.")
    elif observations.categorical:
        lines.append(f"Models the odds of each level of {response} over {outcomes[0]}.")
    for keyword in ("offset", "exposure", "weights", "subset"):
        if (value := getattr(options, keyword)) is not None:
            lines.append(
                f"{keyword.capitalize()}: {value if isinstance(value, str) else 'as given'}."
            )
    if observations.fixed is not None:
        totals = (
            f"totals of {' × '.join(observations.fixed)}" if observations.fixed else "grand total"
        )
        lines.append(f"Fixed by design: the {totals}.")
    return lines


def coefficient_ratio_name(model: FittedModel) -> str:
    if model.options.zero_part:
        return "rate ratio (count part) or odds ratio (zero part)"
    if model.options.ordinal and model.link != "logit":  # With cloglog it is 1 / the hazard ratio.
        return "exp(estimate)"
    if model.link == "log":
        return "risk ratio" if model.observations.categorical else "rate ratio"
    return "odds ratio" if model.link == "logit" else "hazard ratio"
