"""The rows of a forest plot, from each kind of result that has estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from loglin.errors import DataError, LoglinError, check_choice
from loglin.inference.estimands import ODDS_RATIO_NAME, Estimand, estimand_of, ratio_name
from loglin.inference.exact.results import ExactOddsRatio
from loglin.inference.model_pair import TableEstimate
from loglin.inference.one_way.proportion import Proportion
from loglin.inference.shapes import complete, stratified
from loglin.inference.stratified.common_odds_ratio import common_odds_ratio
from loglin.inference.stratified.strata import StratifiedTest, by_stratum
from loglin.inference.two_way import two_by_two
from loglin.inference.two_way.association import Association
from loglin.inference.two_way.two_proportions import odds_ratio
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.summary import coefficient_ratio_name
from loglin.models.result import Fit
from loglin.multiway.analyses.pairs import Pair
from loglin.multiway.analyses.sentences.odds_ratios import odds_text
from loglin.plots.inputs.checks import check_size, wrong_type_error
from loglin.plots.inputs.tables import table_of
from loglin.results.base import Result
from loglin.results.simple import Estimate, details_of
from loglin.results.tails import critical
from loglin.table.table import Table

MAX_ROWS = 150


class ForestRow(NamedTuple):
    label: str
    estimate: float
    low: float
    high: float
    summary: bool = False
    """Whether it pools the rows above it."""


@dataclass(frozen=True, kw_only=True)
class ForestContent:
    rows: list[ForestRow]
    title: str
    subtitle: str = ""
    heading: str = ""
    """The heading of the rows' labels."""
    quantity: str
    """What the estimates are, such as "Odds ratio"."""
    log_scale: bool
    null: float | None
    """The value under the null hypothesis, if all the rows share one."""
    level: float
    note: str = ""


def forest_content(
    data: Any,
    *,
    given: str | Sequence[str] | None,
    response: str | None,
    level: float | None,
    method: str | None,
    exponentiate: bool,
) -> ForestContent:
    """Read the arguments of `forest`. One that does not apply to this `data` is an error."""
    confidence = 0.95 if level is None else level
    if isinstance(data, Fit):
        _refuse_keywords("a Fit", given=given, response=response)
        return _coefficients(data, confidence, method, exponentiate)
    _refuse_keywords("anything but a Fit", exponentiate=exponentiate or None)
    if isinstance(data, Estimate | ExactOddsRatio | Association) or _is_named_estimates(data):
        if not _is_common_odds_ratio(data):
            _refuse_keywords(
                "estimates already made", given=given, response=response, level=level, method=method
            )
            return _estimates(data)
        _refuse_keywords("a result that has its strata", given=given, response=response)
        _refuse_keywords("an estimate", level=level)
        _checked_strata(data.table, None, method or "score")
        return _stratum_odds_ratios(data, data.level, method or "score")

    method = method or "score"
    if isinstance(data, Pair | StratifiedTest):
        _refuse_keywords("a result that has its strata", given=given, response=response)
        table = _checked_strata(data.table, None, method)
        # The levels of a result's table are already in the order in which the result was stated.
        groups, outcomes, *_ = table.levels.values()
        common = common_odds_ratio(table, level=confidence, groups=groups, event=outcomes[0])
        return _stratum_odds_ratios(common, confidence, method)
    if isinstance(data, Result) and not isinstance(data, Table):
        raise wrong_type_error(data, "forest", "a Fit, a table of 2 × 2 strata, or estimates")
    table = table_of(data, "forest")
    if table.ndim == 2 and given is None:
        return _estimates(odds_ratio(table, response=response, level=confidence, method=method))
    table = _checked_strata(table, given, method)
    common = common_odds_ratio(table, level=confidence, response=response)
    return _stratum_odds_ratios(common, confidence, method)


def _refuse_keywords(what: str, **keywords: Any) -> None:
    for keyword, value in keywords.items():
        if value is not None:
            raise LoglinError(f"{keyword}= does not apply to {what}. Leave it out.")


def _is_common_odds_ratio(data: Any) -> bool:
    return (
        isinstance(data, TableEstimate)
        and estimand_of(data) is Estimand.ODDS_RATIO
        and data.table.ndim > 2
    )


def _is_named_estimates(data: Any) -> bool:
    values = list(data.values()) if isinstance(data, Mapping) else []
    return bool(values) and all(isinstance(each, Estimate | ExactOddsRatio) for each in values)


def _coefficients(fit: Fit, level: float, method: str | None, exponentiate: bool) -> ForestContent:
    model = model_of(fit)
    check_size("forest", len(model.columns), MAX_ROWS, "coefficients", "Fit a smaller model")
    method = method or ("profile" if model.at_edge and not model.covariance.robust else "wald")
    # An intercept is on a scale of its own, which would squeeze the rest.
    names = [column.name for column in model.columns if column.term] or list(fit.params.index)
    intervals = fit.conf_int(level, method, exponentiate=exponentiate, names=names)
    estimates = fit.params[names]
    note = ""
    if method == "wald" and (infinite := list(estimates.index[np.isinf(estimates)])):
        intervals.loc[infinite] = fit.conf_int(
            level, "profile", exponentiate=exponentiate, names=infinite
        )
        note = "An infinite coefficient has no Wald interval, so its profile interval is shown."
    if method == "wald" and model.at_edge:
        note = f"The fit is at the edge of its link, where Wald intervals are rough. {note}".strip()
    quantity = f"Coefficient ({model.link} link)"
    if model.options.zero_part:
        quantity = "Coefficient (log link for the count part, logit for the zero part)"
    if exponentiate:
        quantity = coefficient_ratio_name(model).capitalize()
        with np.errstate(over="ignore"):
            estimates = np.exp(estimates)
    subtitle = f"With {'Wald' if method == 'wald' else 'profile-likelihood'} intervals."
    observations = model.observations
    if model.options.zero_part:
        event = "a positive count" if model.options.hurdle else "a structural zero"
        subtitle += f" The zero part models the odds of {event}."
    if observations.binary and observations.response:
        subtitle += (
            f" The outcome modelled is {observations.response} = {observations.outcomes[1]}."
        )
    elif model.options.ordinal:
        subtitle += f" To the right lie higher levels of {observations.response}."
    return ForestContent(
        rows=list(map(ForestRow, names, estimates, intervals["low"], intervals["high"])),
        title=f"Coefficients of {fit.formula}",
        subtitle=subtitle,
        quantity=quantity,
        log_scale=exponentiate,
        null=1.0 if exponentiate else 0.0,
        level=level,
        note=note,
    )


def _checked_strata(table: Table, given: str | Sequence[str] | None, method: str) -> Table:
    """The table with its strata last, if each stratum is 2 × 2 and `method` is known."""
    check_choice("method", method, two_by_two.METHODS)
    table = stratified(complete(table, "forest"), given, "forest")
    if table.shape[:2] != (2, 2):
        raise DataError(
            f"An odds ratio needs two levels of {table.factors[0]!r} and of {table.factors[1]!r}. "
            "Name the strata with given=, choose levels with table.select, or use mosaic."
        )
    return table


def _stratum_odds_ratios(common: TableEstimate, level: float, method: str) -> ForestContent:
    """Each stratum's odds ratio, then the common odds ratio and the marginal one."""
    table = common.table
    factor, response, *given = table.factors
    counts = by_stratum(table.counts)
    check_size("forest", len(counts), MAX_ROWS, "strata")
    counts = np.concatenate([counts, counts.sum(axis=0, keepdims=True)])
    ratios = two_by_two.ODDS_RATIO.value(counts)
    low, high = two_by_two.ODDS_RATIO.interval(counts, method, critical(level))
    strata = product(*(table.levels[name] for name in given))
    labels = [", ".join(map(str, stratum)) for stratum in strata]
    *rows, marginal = map(ForestRow, [*labels, "Overall"], ratios, low, high)
    title, heading, note = f"Odds ratios of {factor} and {response}", ", ".join(given), ""
    if given:
        rows.append(ForestRow("Common", common.estimate, common.low, common.high, summary=True))
        rows.append(marginal._replace(summary=True))
        title += f", by {heading}"
        source = "Mantel and Haenszel's" if common.method == "mantel_haenszel" else "the model's"
        note = f"The common ratio is {source}. The overall one ignores {heading}."
    return ForestContent(
        rows=rows,
        title=title,
        subtitle=f"The {odds_text(table)}.",
        heading=heading,
        quantity=ODDS_RATIO_NAME,
        log_scale=True,
        null=1.0,
        level=level,
        note=note,
    )


def _estimates(data: Any) -> ForestContent:
    """One estimate, the measures of an `Association`, or a mapping of names to estimates."""
    title = subtitle = ""
    if isinstance(data, Association):
        named = {each.title: each for each in data.values()}
        title = f"Association of {' and '.join(data.table.factors)}"
    elif isinstance(data, Mapping):
        named = dict(data)
    else:
        named = {data.method: data}
        title, subtitle = data.title, next(iter(details_of(data)), "")
    check_size("forest", len(named), MAX_ROWS, "estimates", "Give fewer")
    estimates = list(named.values())
    ratio_names = {_ratio_name(each) for each in estimates}
    all_ratios = None not in ratio_names
    if len({each.level for each in estimates}) > 1 or (any(ratio_names) and not all_ratios):
        raise LoglinError(
            "Estimates on one axis must share a confidence level, and be all ratios or none. "
            "Draw them apart."
        )
    shared_name = ratio_names.pop() if len(ratio_names) == 1 else None
    nulls = {_null_value(each) for each in estimates}
    return ForestContent(
        rows=[ForestRow(str(name), e.estimate, e.low, e.high) for name, e in named.items()],
        title=title,
        subtitle=subtitle,
        quantity=shared_name or "Estimate",
        log_scale=all_ratios,
        null=nulls.pop() if len(nulls) == 1 else None,
        level=estimates[0].level,
    )


def _ratio_name(estimate: Estimate | ExactOddsRatio) -> str | None:
    return ODDS_RATIO_NAME if isinstance(estimate, ExactOddsRatio) else ratio_name(estimate)


def _null_value(estimate: Estimate | ExactOddsRatio) -> float:
    if isinstance(estimate, Proportion):
        return estimate.p
    return 1.0 if _ratio_name(estimate) else 0.0
