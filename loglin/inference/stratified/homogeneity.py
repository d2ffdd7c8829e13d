"""The Breslow-Day and Woolf tests that a 2 × 2 × K table has one odds ratio in all strata."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.cell_statistics import pearson_parts
from loglin.errors import DataError, LimitError
from loglin.formula.terms import quote
from loglin.inference.model_pair import ModelPair
from loglin.inference.shapes import complete, shape_text, stratified
from loglin.inference.stratified.cmh import stratified_models
from loglin.inference.stratified.common_odds_ratio import mantel_haenszel_ratio
from loglin.inference.stratified.strata import StratifiedTest, by_stratum, informative, strata_notes
from loglin.inference.two_way.two_by_two import ODDS_RATIO, fit_at_odds_ratio
from loglin.models.comparison.nested_test import reported_pvalue
from loglin.models.options import check_add
from loglin.results.simple import TestRow
from loglin.results.tails import chi2_tail
from loglin.table.counting import TableLike
from loglin.table.table import Table

_NAMES = {
    "breslow_day": "Breslow-Day",
    "breslow_day_tarone": "Breslow-Day-Tarone",
    "woolf": "Woolf",
}
"""The printed name of each method."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Homogeneity(StratifiedTest):
    """The result of `breslow_day` or `woolf`: a test that the strata have equal odds ratios.

    The G² and X² of its two models are printed beside it. If the strata are too sparse for the
    chi-square approximation, G² comes first, with the p-value of ``reduced.gof_pvalue``.

    Attributes
    ----------
    statistic, df, pvalue : float
        The statistic, its degrees of freedom and its chi-square p-value.
    method : str
        "breslow_day", "breslow_day_tarone" or "woolf".
    alternative : str
        Always "two-sided".
    given : tuple of str
        The factors that define the strata.
    table : Table
        The table that was tested: the two factors first, and then those in `given`.
    reduced, full : Fit
        The model of homogeneous association, and the saturated model.
    nobs : float
        The total count.
    title : str
        The heading that is printed.
    citation : str
        The test in one line, for a paper.
    notes : tuple of str
        Cautions about the data and the test.
    """

    def _tests(self) -> list[TestRow]:
        assert self._models
        try:
            test = self._models.test
        except LimitError:
            return super()._tests()
        if (reported := reported_pvalue(test)).replaces_chi_square:
            name = f"Likelihood ratio G², {reported.label}"
            return [(name, test.g2, test.df, test.pvalue), *super()._tests()]
        return [
            *super()._tests(),
            ("Likelihood ratio G²", test.g2, test.df, test.g2_pvalue),
            ("Pearson X²", test.x2, test.df, test.x2_pvalue),
        ]


def breslow_day(
    table: TableLike, given: str | Sequence[str] | None = None, *, tarone: bool = False
) -> Homogeneity:
    """Test the homogeneity of odds ratios in a 2 × 2 × K table, by the Breslow-Day test.

    Parameters
    ----------
    table : Table, DataFrame or array_like
        Two factors with two levels each, and the factors that define the strata.
    given : str or list of str, optional
        The factors that define the strata. By default, all after the first two.
    tarone : bool, default False
        Whether to subtract Tarone's correction, without which the statistic is slightly too large
        to have a chi-square distribution.

    Returns
    -------
    Homogeneity
        The test. A small p-value is evidence that the odds ratio differs between strata.

    See Also
    --------
    woolf : A Wald test of the same hypothesis.
    common_odds_ratio : Estimate the odds ratio that the strata share.

    Notes
    -----
    The hypothesis is ``[A B][A S][B S]``, against the saturated model. Each stratum is fitted with
    its own margins and the Mantel-Haenszel odds ratio, and the statistic is Pearson's X² of that
    fit. With first cells aₖ, their fitted values Aₖ and their variances Vₖ, it is
    Σ (aₖ - Aₖ)² / Vₖ. Tarone's correction is (Σ (aₖ - Aₖ))² / Σ Vₖ.

    A stratum with an empty row or column is left out, and the df are one less than the number that
    remain. The test needs large counts in every stratum.

    References
    ----------
    Breslow, N. E. and Day, N. E. (1980). Statistical Methods in Cancer Research, Volume I: The
    Analysis of Case-Control Studies. International Agency for Research on Cancer.

    Tarone, R. E. (1985). On heterogeneity tests based on efficient scores. Biometrika, 72, 91-95.

    Examples
    --------
    >>> from loglin import datasets
    >>> breslow_day(datasets.load("ucb_admissions"), given="Dept").citation
    'χ²(5, N = 4,526) = 18.83, p = .002'
    """
    table, strata = _two_by_two_strata(table, given, "breslow_day")
    method = "breslow_day_tarone" if tarone else "breslow_day"
    ratio = mantel_haenszel_ratio(table.ndim, table.counts)
    if not 0 < ratio < np.inf:
        note = "Every stratum's odds ratio is 0, or every one is infinite, so they cannot differ."
        return _homogeneity_result(table, method, 0.0, 0, [note] if len(strata) else [])
    fitted = fit_at_odds_ratio(strata, np.log(ratio))
    statistic = pearson_parts(strata, fitted).sum()
    if tarone:
        statistic -= (strata - fitted)[:, 0, 0].sum() ** 2 / (1 / ODDS_RATIO.variance(fitted)).sum()
    return _homogeneity_result(
        table, method, statistic, len(strata) - 1, _small_count_notes(fitted)
    )


def woolf(
    table: TableLike, given: str | Sequence[str] | None = None, *, add: float = 0.0
) -> Homogeneity:
    """Test the homogeneity of odds ratios in a 2 × 2 × K table, by Woolf's test.

    Parameters
    ----------
    table : Table, DataFrame or array_like
        Two factors with two levels each, and the factors that define the strata.
    given : str or list of str, optional
        The factors that define the strata. By default, all after the first two.
    add : float, default 0
        A constant to add to every cell, commonly 0.5. Without it, a stratum with a zero cell is
        left out, with a note.

    Returns
    -------
    Homogeneity
        The test. A small p-value is evidence that the odds ratio differs between strata.

    See Also
    --------
    breslow_day : A test of the same hypothesis that can use strata with a zero cell.
    common_odds_ratio : Estimate the odds ratio that the strata share.

    Notes
    -----
    This is the Wald test of ``[A B][A S][B S]`` against the saturated model. Stratum k has the log
    odds ratio Lₖ, and the weight wₖ = 1 / (1/aₖ + 1/bₖ + 1/cₖ + 1/dₖ) from its four cells. With L
    the weighted mean, the statistic is Σ wₖ (Lₖ - L)².

    A stratum with an empty row or column is left out, whatever `add` is. The df are one less than
    the number of strata used. The test needs large counts in every stratum.

    References
    ----------
    Woolf, B. (1955). On estimating the relation between blood group and disease. Annals of Human
    Genetics, 19, 251-253.

    Examples
    --------
    >>> from loglin import datasets
    >>> woolf(datasets.load("ucb_admissions"), given="Dept").citation
    'χ²(5, N = 4,526) = 17.90, p = .003'
    """
    check_add(add)
    table, strata = _two_by_two_strata(table, given, "woolf")
    notes = [f"{add:g} was added to every cell, as asked."] if add else []
    positive = (strata + add).all(axis=(1, 2))
    if not positive.all():
        notes.append(
            "Woolf's test gives no weight to a stratum with a zero cell "
            f"({(~positive).sum():,} here), however extreme. Prefer G² or breslow_day, "
            "or pass add=0.5."
        )
    strata = strata[positive] + add
    log_ratios, weights = np.log(ODDS_RATIO.value(strata)), 1 / ODDS_RATIO.variance(strata)
    statistic = (
        weights @ (log_ratios - np.average(log_ratios, weights=weights)) ** 2
        if len(log_ratios)
        else 0.0
    )
    return _homogeneity_result(
        table, "woolf", statistic, len(log_ratios) - 1, [*notes, *_small_count_notes(strata)]
    )


def _two_by_two_strata(data: TableLike, given: Any, test: str) -> tuple[Table, Floats]:
    """The table with its strata last, and the counts of its informative strata."""
    table = stratified(complete(data, test), given, test)
    if table.ndim == 2 or table.shape[:2] != (2, 2):
        remedy = "odds_ratio or independence" if table.ndim == 2 else "three_way, or table.select"
        raise DataError(
            f"{test} needs a 2 × 2 table in each of several strata, and this one is "
            f"{shape_text(table)}. Name the strata with given=, or use {remedy}."
        )
    strata = by_stratum(table.counts)
    return table, strata[informative(strata)]


def _homogeneity_result(
    table: Table, method: str, statistic: float, df: int, notes: Sequence[str]
) -> Homogeneity:
    rows, columns, *strata = table.factors
    reduced = stratified_models(table, "general", {}).full_formula
    statistic, df = (max(float(statistic), 0.0), df) if df > 0 else (0.0, 0)
    return Homogeneity(
        title=f"Equal odds ratios of {rows} and {columns}, over {' × '.join(strata)}",
        method=method,
        _name=_NAMES[method],
        statistic=statistic,
        df=df,
        pvalue=chi2_tail(statistic, df),
        given=tuple(strata),
        table=table,
        nobs=table.total,
        notes=(*strata_notes(table), *notes),
        _models=ModelPair(table, reduced, f"[{' '.join(map(quote, table.factors))}]"),
    )


def _small_count_notes(counts: Floats) -> list[str]:
    if 5 * (counts < 5).sum() <= counts.size:
        return []
    return ["These tests need large strata, and over a fifth of the counts here are below 5."]
