"""The chi-square and likelihood-ratio tests of independence, or of homogeneity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
import pandas as pd

from loglin._limits import check_limit
from loglin.errors import DataError
from loglin.formula.terms import Formula
from loglin.inference.shapes import named_factors, shape_text, two_way_table
from loglin.inference.table_test import TableTest, hierarchical, saturated
from loglin.inference.two_way.closed_forms import adjusted_residuals, row_pair_tests
from loglin.models.by_level import fit_by
from loglin.models.comparison.nested_test import STATISTICS, nested_test, reported_pvalue
from loglin.models.data.prepare import TableData
from loglin.models.model_statistics import model_of
from loglin.models.options import Options
from loglin.models.postestimation.summary import statistics_grid
from loglin.models.result import Fit
from loglin.results.blocks import Block
from loglin.results.multiplicity import adjusted
from loglin.results.words import joined
from loglin.table.cells import Cells
from loglin.table.counting import TableLike, as_table
from loglin.table.labels import find_name
from loglin.table.table import Table

_ENTRIES_PER_PAIR = 24
"""The columns of `pairwise`, and the copies that are made in adjusting its p-values."""


@overload
def independence(table: TableLike, *, by: None = None, **options: Any) -> "Independence": ...
@overload
def independence(table: TableLike, *, by: str | Sequence[str], **options: Any) -> pd.DataFrame: ...
def independence(  # type: ignore[misc]
    table: TableLike,
    *,
    given: str | Sequence[str] | None = None,
    yates: bool = False,
    by: str | Sequence[str] | None = None,
    adjust: str = "holm",
) -> "Independence | pd.DataFrame":
    """Test independence in a contingency table, by Pearson's chi-square X² and the G-test.

    If each row was sampled separately, the same test is one of homogeneity. With more than two
    factors it is a test of mutual independence, and with structural zeros, of quasi-independence.

    Parameters
    ----------
    table : Table, array_like or data frame
        The counts of two or more factors.
    given : str or sequence of str, optional
        Test conditional independence: one test that the other factors are independent within
        every level of these.
    yates : bool, default False
        Whether to apply Yates's continuity correction to X². Only for a single 2 × 2 table.
    by : str or sequence of str, optional
        Make a separate test at each level of these factors.
    adjust : {"holm", "bonferroni", "sidak", "fdr_bh", "fdr_by"}, default "holm"
        With `by`, how the p-values are adjusted for multiple comparisons.

    Returns
    -------
    Independence or pandas.DataFrame
        The statistics `g2` and `x2` with their p-values, and the `expected` counts. With `by`, a
        frame with one row for each level, as from `fit`.

    See Also
    --------
    fisher : Fisher's exact test, for small counts.
    association : Measures of the strength of the association.
    partition : Split G² among sub-tables.

    Notes
    -----
    The log-linear model ``[A][B]`` is tested against the saturated ``[A B]``; or, given S,
    ``[A S][B S]`` against ``[A B S]``. With observed counts O and expected counts E,
    X² = Σ (O - E)²/E and G² = 2 Σ O log(O/E). In a two-way table without structural zeros, E is
    row total × column total / n, and the df are (r - 1)(c - 1) for the r rows and c columns that
    hold cases.

    Yates's correction reduces each ``|O - E|`` by 0.5, but not below 0. It leaves G² as it is.

    A note warns if the expected counts break Cochran's rule: that none is below 1, and at most a
    fifth are below 5.

    References
    ----------
    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Examples
    --------
    >>> import loglin as ll
    >>> test = ll.independence([[7, 12, 15, 27], [18, 38, 20, 13]])
    >>> round(test.g2, 3), round(test.x2, 3), test.df
    (19.681, 19.424, 3)
    >>> ll.independence(ll.datasets.load("bartlett"), given="Length").citation
    'G²(2, N = 960) = 105.18, p < .001'
    """
    table = as_table(table)
    if by is None:
        return independence_of(table, given, yates)
    if yates:
        raise DataError("Yates's correction is for one table at a time. Leave out yates= or by=.")
    formula = Formula.from_generators(_generators(table, given, by)[0])
    return fit_by(TableData(formula, Options(), table), by, adjust)


def independence_of(table: Table, given: Any = None, yates: bool = False) -> "Independence":
    """As `independence`, for a part of a table, which may be empty."""
    generators, strata = _generators(table, given, None)
    return independence_between(hierarchical(generators, table), saturated(table), strata, yates)


def _generators(table: Table, given: Any, by: Any) -> tuple[list[list[str]], tuple[str, ...]]:
    """The generators of the reduced model, and the factors that make the strata."""
    strata = () if given is None else tuple(named_factors(table, [given]))
    by_factors = [] if by is None else named_factors(table, [by])
    tested = [factor for factor in table.factors if factor not in (*strata, *by_factors)]
    if len(tested) < 2:
        remedy = "Give fewer" if strata or by_factors else "For one factor, use goodness_of_fit"
        beside = " beside those given" if strata or by_factors else ""
        raise DataError(f"independence needs two factors{beside}, not {len(tested)}. {remedy}.")
    return [[factor, *strata] for factor in tested], strata


def independence_between(
    reduced: Fit, full: Fit, given: tuple[str, ...], yates: bool = False
) -> "Independence":
    """The test of independence, from its two models already fitted."""
    table = model_of(reduced).observations.data
    kind = "Quasi-independence" if table.structural.any() else "Independence"
    title = f"{kind} of {joined(factor for factor in table.factors if factor not in given)}"
    title += f", given {joined(given)}" if given else ""
    test = nested_test(Independence, reduced, full, title=title, given=given, yates=yates)
    return replace(test, x2=_yates_x2(table, reduced.fitted.counts)) if yates else test


def _yates_x2(table: Table, expected: np.ndarray) -> float:
    if table.shape != (2, 2):
        raise DataError(
            f"Yates's correction is for 2 × 2 tables, and this one is {shape_text(table)}. "
            "For small counts, use fisher or exact."
        )
    deviations = np.maximum(np.abs(table.counts - expected) - 0.5, 0)
    return float((deviations[expected > 0] ** 2 / expected[expected > 0]).sum())


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Independence(TableTest):
    """The chi-square and likelihood-ratio tests of independence, from `independence`.

    Attributes
    ----------
    observed, expected : Table
        The counts, and those expected under independence.
    given : tuple of str
        The factors that the test is conditional on, if any.
    yates : bool
        Whether `x2` and `x2_pvalue` have Yates's continuity correction.
    reduced, full : Fit
        The model of independence, and the saturated model.
    g2, x2 : float
        The likelihood-ratio statistic G², and Pearson's X².
    df : float
        The degrees of freedom. Empty rows and columns add none.
    title : str
        The heading that is printed.
    pvalue : float
        The p-value to report: that of G², by a method that holds its level with small counts too.
    pvalue_method : str
        How it was found, as in `NestedTest`.
    g2_pvalue, x2_pvalue : float
        The p-values of G² and X², from the chi-square distribution with `df`.
    term : str
        The terms that `full` has and `reduced` lacks.
    citation : str
        The G² test in one line, for a paper.
    notes : tuple of str
        Remarks on the data, and on the p-value if the expected counts are small.
    nested, reason : bool, None
        As in `NestedTest`. Here they are always True and None.
    dispersion, f, f_pvalue : float
        As in `NestedTest`. No dispersion is estimated here, so they are 1, NaN and NaN.
    """

    given: tuple[str, ...] = ()
    yates: bool = False

    def pairwise(self, factor: str | None = None, *, adjust: str = "holm") -> pd.DataFrame:
        """Make pairwise (post hoc) comparisons of the rows or columns of a two-way table.

        Parameters
        ----------
        factor : str, optional
            The factor whose levels are compared. By default, the rows.
        adjust : {"holm", "bonferroni", "sidak", "fdr_bh", "fdr_by"}, default "holm"
            How the p-values are adjusted for multiple comparisons.

        Returns
        -------
        pandas.DataFrame
            One row for each pair of levels, `first` and `second`, with `g2`, `x2`, `df` and the
            two p-values. `adjusted_pvalue` is that of X², allowing for the number of pairs.
            `small_counts` says whether the pair's expected counts break Cochran's rule.

        Raises
        ------
        LimitError
            If there are more pairs than `limits.entries` allows: by default, of 4,730 levels.

        Notes
        -----
        Each pair of levels makes a table of its own, which is tested for independence without
        Yates's correction. A pair whose test has no df is not counted in the adjustment. The
        tests share data, so their G² do not add up; `partition` gives tests that do.

        References
        ----------
        Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian
        Journal of Statistics, 6, 65-70.

        Examples
        --------
        >>> import loglin as ll
        >>> pairs = ll.independence(ll.datasets.load("fish")).pairwise("infection")
        >>> pairs[["first", "second", "x2", "adjusted_pvalue"]].round(3)
           first second      x2  adjusted_pvalue
        0   none  light   9.460            0.002
        1   none   high  61.632            0.000
        2  light   high  30.867            0.000
        """
        table = two_way_table(self.observed, "pairwise", "table.select(...) on each stratum")
        axis = 0 if factor is None else find_name(factor, table.factors)
        labels = np.array(table.levels[table.factors[axis]], object)
        pairs = math.comb(len(labels), 2)
        remedy = "Merge levels, or find those that stand out with cells()"
        check_limit("entries", _ENTRIES_PER_PAIR * pairs, f"Comparing {pairs:,} pairs", remedy)
        first, second = np.triu_indices(len(labels), 1)
        counts, structural = table.counts.swapaxes(0, axis), table.structural.swapaxes(0, axis)
        tests = row_pair_tests(counts, structural, first, second)
        small_counts = tests.pop("small_counts")
        frame = pd.DataFrame({"first": labels[first], "second": labels[second]}, dtype=object)
        return frame.join(_with_adjusted_pvalue(tests, adjust)).assign(small_counts=small_counts)

    def _residuals(self, kind: str) -> Cells:
        table = self.observed
        if kind != "adjusted" or table.structural.any():
            return super()._residuals(kind)
        pearson = np.asarray(super()._residuals("pearson"))
        strata = [table.factors.index(factor) for factor in self.given]
        values = adjusted_residuals(pearson, self.expected.counts, strata)
        return Cells(values, table.levels, "residual")

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"given": self.given, "yates": self.yates}

    def _grid(self) -> Block:
        if self.yates:
            return statistics_grid(self, "Yates-corrected X²", self._reported)
        return super()._grid()


def statistics_row(test: TableTest) -> dict[str, float]:
    """G², X², their df and their p-values, by attribute name."""
    return {name: getattr(test, name) for name in (*STATISTICS, "pvalue")}


def tests_frame(tests: Sequence[TableTest], adjust: str) -> pd.DataFrame:
    """One row a test. The p-value that is adjusted is X²'s, or `pvalue` if counts are small."""
    frame = pd.DataFrame(map(statistics_row, tests), columns=[*STATISTICS, "pvalue"])
    sparse = np.array([reported_pvalue(test).replaces_chi_square for test in tests], bool)
    pvalues = frame["x2_pvalue"].mask(sparse, frame["pvalue"])
    frame.insert(len(STATISTICS), "adjusted_pvalue", adjusted(pvalues, adjust, frame["df"] > 0))
    return frame


def pvalue_first(frame: pd.DataFrame) -> pd.DataFrame:
    """For print: `pvalue` before the chi-square p-values, or left out if it is always G²'s."""
    rest = frame.drop(columns="pvalue")
    if not frame["pvalue"].equals(frame["g2_pvalue"]):
        rest.insert(list(rest).index("g2_pvalue"), "pvalue", frame["pvalue"])
    return rest


def _with_adjusted_pvalue(frame: pd.DataFrame, adjust: str) -> pd.DataFrame:
    return frame.assign(adjusted_pvalue=adjusted(frame["x2_pvalue"], adjust, frame["df"] > 0))
