"""Tests for ordered categories, from the counts alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loglin.engine.design import Floats
from loglin.errors import DataError, listing
from loglin.formula.functions import choose_scores
from loglin.formula.terms import quote
from loglin.inference.concordance import midranks, null_variance, pair_counts
from loglin.inference.model_pair import ModelPair, TableStatistic
from loglin.inference.shapes import (
    complete,
    event_first,
    oriented,
    table_notes,
    two_groups,
    two_way,
)
from loglin.inference.sides import direction, normal_pvalue
from loglin.results import numbers
from loglin.results.simple import TestRow
from loglin.results.tails import chi2_tail
from loglin.table.counting import TableLike
from loglin.table.labels import find_name
from loglin.table.table import Table

_FEW_CASES = 10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class OrderedTest(TableStatistic):
    """A test that uses the order of the levels. Its `table` has the groups as rows.

    `method` is the function that made it, `scores` holds those used for each scored factor, and
    `z` is the signed, standardised statistic (NaN for Kruskal-Wallis).
    """

    scores: Mapping[str, tuple[float, ...]]
    z: float

    def _tests(self) -> list[TestRow]:
        if math.isnan(self.z):
            return super()._tests()
        return [*super()._tests(), ("z", self.z, math.nan, math.nan)]


def trend(
    table: TableLike,
    *,
    scores: Any = None,
    event: Any = None,
    response: str | None = None,
    alternative: str = "two-sided",
) -> OrderedTest:
    """The Cochran-Armitage test for a trend in proportions: ``y ~ 1`` against ``y ~ score(x)``.

    The response is the factor with two levels (the columns, if both have two), and its first
    level is the `event`. `scores` is a list, a mapping by label, or "midranks"; by default numeric
    labels are their own scores, and others get 1, 2, 3... `statistic` is the score X², and `z` is
    positive if the event grows likelier with the score.

    Examples
    --------
    >>> test = trend([[5, 6, 10, 12], [35, 29, 28, 27]], scores=[10, 20, 40, 80])
    >>> round(test.z, 4)
    2.0603
    """
    table = two_way(complete(table, "trend"), "trend")
    if response is None and table.shape[0] == 2 != table.shape[1]:
        response = table.factors[0]
    table = oriented(table, response, event=event)
    if event is None and table.shape[1] > 2:
        raise DataError(
            "trend needs a factor with two levels, and neither has. Use linear_by_linear or "
            "jonckheere, or set one outcome against the rest with event=."
        )
    table = event_first(table, 1, event, "trend")
    (factor, _), (response, outcomes) = table.levels.items()
    by_factor = isinstance(scores, Mapping) and list(scores) == [factor]
    used = scores_for(table, scores if by_factor else {factor: scores}, [factor])
    options = {"scores": used, "event": outcomes[0]}
    left = quote(response)
    models = ModelPair(table, f"{left} ~ 1", f"{left} ~ score({quote(factor)})", options)
    what = f"the proportion of {response} = {outcomes[0]}"
    return _signed(
        "trend",
        models,
        models.test.x2,
        _covariance(table, used[factor], [1, 0]),
        alternative,
        title=f"Trend in {what}, over {factor}",
        _name="Cochran-Armitage X²",
        sides=(f"{what} falls", f"{what} rises"),
    )


def linear_by_linear(
    table: TableLike, *, scores: Any = None, alternative: str = "two-sided"
) -> OrderedTest:
    """Mantel and Haenszel's M² = (n - 1)r², for a table with both factors ordered.

    `scores` maps a factor to a list, a mapping by label, or "midranks"; or is "midranks" for both.

    Examples
    --------
    >>> round(linear_by_linear([[7, 12, 15, 27], [18, 38, 20, 13]]).statistic, 3)
    16.0
    """
    table = two_way(complete(table, "linear_by_linear"), "linear_by_linear")
    used = scores_for(table, scores, table.factors)
    a, b = map(quote, table.factors)
    full = f"{a} + {b} + score({a}):score({b})"
    models = ModelPair(table, f"{a} + {b}", full, {"scores": used})
    return _signed(
        "linear_by_linear",
        models,
        _permutation_score(models),
        _covariance(table, *used.values()),
        alternative,
        title=f"Linear-by-linear association of {' and '.join(table.factors)}",
        _name="Mantel-Haenszel M²",
        sides=("the correlation is negative", "the correlation is positive"),
        symbol="M²",
    )


def mann_whitney(
    table: TableLike,
    *,
    groups: Sequence[Any] | None = None,
    response: str | None = None,
    alternative: str = "two-sided",
) -> OrderedTest:
    """Compare two groups (the rows) on an ordered response, allowing for ties.

    `statistic` is U for the first group: the pairs in which its case is the higher, with half
    for each tie. There is no continuity correction.

    Examples
    --------
    >>> mann_whitney([[23, 8, 9, 3, 2], [42, 8, 4, 0, 0]]).citation
    'U = 1589.00, p = .002'
    """
    table = oriented(two_way(complete(table, "mann_whitney"), "mann_whitney"), response, groups)
    models = _rank_models(two_groups(table, "mann_whitney", "kruskal_wallis"))
    (factor, (first, second)), (response, _) = table.levels.items()
    concordant, discordant = pair_counts(table.counts)
    pairs = float(table.counts.sum(axis=1).prod())
    u = (pairs + discordant - concordant) / 2
    z = math.copysign(math.sqrt(_permutation_score(models)), discordant - concordant) + 0.0
    return _result(
        "mann_whitney",
        table,
        models,
        title=f"{response} compared between the two levels of {factor}",
        _name="Mann-Whitney U",
        statistic=u,
        df=math.nan,
        z=z,
        pvalue=normal_pvalue(z, alternative, models.test.df),
        alternative=alternative,
        _symbol="U",
        _details=(
            _order(table, response),
            f"U is for {first}; for {second} it is {numbers.count(pairs - u)}.",
            *direction(alternative, f"{first} tends lower", f"{first} tends higher"),
        ),
    )


def kruskal_wallis(
    table: TableLike, *, groups: Sequence[Any] | None = None, response: str | None = None
) -> OrderedTest:
    """Compare any number of groups (the rows) on an ordered response, allowing for ties.

    Examples
    --------
    >>> round(kruskal_wallis([[23, 8, 9, 3, 2], [42, 8, 4, 0, 0]]).statistic, 4)
    9.7217
    """
    table = oriented(two_way(complete(table, "kruskal_wallis"), "kruskal_wallis"), response, groups)
    models = _rank_models(table)
    factor, response = table.factors
    statistic = _permutation_score(models)
    return _result(
        "kruskal_wallis",
        table,
        models,
        title=f"{response} compared among the levels of {factor}",
        _name="Kruskal-Wallis H",
        statistic=statistic,
        df=models.test.df,
        z=math.nan,
        pvalue=chi2_tail(statistic, models.test.df),
        _symbol="H",
        _details=(_order(table, response),),
    )


def jonckheere(
    table: TableLike,
    *,
    response: str | None = None,
    tie_correction: bool = True,
    alternative: str = "two-sided",
) -> OrderedTest:
    """The Jonckheere-Terpstra test that an ordered response shifts along ordered groups (rows).

    `statistic` counts the pairs in which the later group's case is the higher, with half for each
    tie. Without `tie_correction`, the variance is the textbook one for continuous data.

    Examples
    --------
    >>> table = [[50, 0, 1, 0], [60, 1, 0, 0], [40, 1, 1, 0], [30, 1, 1, 2]]
    >>> jonckheere(table).citation
    'J = 6834.00, p = .034'
    """
    table = oriented(two_way(complete(table, "jonckheere"), "jonckheere"), response)
    factor, response = table.factors
    rows, n = table.counts.sum(axis=1), table.total
    concordant, discordant = pair_counts(table.counts)
    if tie_correction:
        variance = null_variance(rows, table.counts.sum(axis=0))
    else:
        variance = float(rows @ ((n - rows) * (2 * (n + rows) + 3))) / 18
    z = (concordant - discordant) / math.sqrt(variance) if variance > 0 else 0.0
    ignored = ["The variance ignores ties, as asked, which makes the p-value too large."]
    return _result(
        "jonckheere",
        table,
        None,
        title=f"Ordered shift in {response}, over {factor}",
        _name="Jonckheere-Terpstra J",
        statistic=float(rows @ (n - rows)) / 4 + (concordant - discordant) / 2,
        df=math.nan,
        z=z,
        pvalue=normal_pvalue(z, alternative, variance > 0),
        alternative=alternative,
        cautions=() if tie_correction else ignored,
        _symbol="J",
        _details=(
            "J counts pairs of cases, and is not a statistic of two GLMs.",
            _order(table, factor),
            _order(table, response),
            *direction(alternative, f"{response} falls", f"{response} rises"),
        ),
    )


def scores_for(table: Table, scores: Any, factors: Sequence[str]) -> dict[str, tuple[float, ...]]:
    """The scores of each of `factors`, from a mapping by factor, or one word for all."""
    if scores is None or isinstance(scores, str):
        scores = dict.fromkeys(factors, scores)
    if not isinstance(scores, Mapping):
        raise DataError(f"scores must say which factor is meant, as {{{factors[0]!r}: [1, 2, 5]}}.")
    given = {factors[find_name(name, factors)]: each for name, each in scores.items()}
    found = {}
    for factor in factors:
        chosen = given.get(factor)
        if isinstance(chosen, str) and chosen == "midranks":
            chosen = midranks(table.margin(factor).counts)
        found[factor] = tuple(choose_scores(factor, table.levels[factor], chosen).tolist())
    return found


def scores_text(table: Table, scores: Mapping[str, Sequence[float]]) -> list[str]:
    def text(factor: str) -> str:
        labels = table.levels[factor]
        if tuple(scores[factor]) == labels:
            return f"its labels ({listing(labels, 12)})"
        return listing((f"{x} = {s:g}" for x, s in zip(labels, scores[factor], strict=True)), 12)

    return [f"Scores for {factor}: {text(factor)}." for factor in scores]


def _order(table: Table, factor: str) -> str:
    return f"Order of {factor}, lowest first: {listing(table.levels[factor], 12)}."


def _rank_models(table: Table) -> ModelPair:
    a, b = map(quote, table.factors)
    options = {"scores": scores_for(table, "midranks", table.factors[1:])}
    return ModelPair(table, f"{a} + {b}", f"{a} + {b} + {a}:score({b})", options)


def _permutation_score(models: ModelPair) -> float:
    """The score statistic, with the variance that holds when both margins are fixed."""
    return models.test.x2 * max(1 - 1 / models.table.total, 0)


def _covariance(table: Table, rows: Sequence[float], columns: Sequence[float]) -> float:
    counts = table.counts
    centred: Floats = rows - np.average(rows, weights=counts.sum(axis=1))
    return float(centred @ counts @ (columns - np.average(columns, weights=counts.sum(axis=0))))


def _signed(
    method: str,
    models: ModelPair,
    statistic: float,
    sign: float,
    alternative: str,
    *,
    sides: tuple[str, str],
    symbol: str = "χ²",
    **names: str,
) -> OrderedTest:
    """The result of a test with one df."""
    table, df = models.table, models.test.df
    z = math.copysign(math.sqrt(statistic), sign) + 0.0
    details = (*scores_text(table, models.options["scores"]), *direction(alternative, *sides))
    return _result(
        method,
        table,
        models,
        **names,
        statistic=statistic,
        df=df,
        z=z,
        pvalue=normal_pvalue(z, alternative, df),
        alternative=alternative,
        _symbol=symbol,
        _details=details,
    )


def _result(method: str, table: Table, models: ModelPair | None, /, **fields: Any) -> OrderedTest:
    notes = [*table_notes(table), *fields.pop("cautions", ())]
    # With few cases outside one row or one column, the statistic takes few values.
    if min(table.total - table.counts.sum(axis).max() for axis in (0, 1)) < _FEW_CASES:
        notes.append(
            "Few cases lie outside the commonest row or column, so the large-sample p-value may "
            "be inaccurate. Use exact (--exact on the command line)."
        )
    return OrderedTest(
        method=method,
        table=table,
        nobs=table.total,
        scores=dict(models.options["scores"]) if models else {},
        notes=tuple(notes),
        _models=models,
        **fields,
    )
