"""The test of a model against a table's saturated model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import LimitError
from loglin.formula.terms import Formula
from loglin.models.comparison.nested_test import NestedTest
from loglin.models.fitters import fit_table
from loglin.models.model_statistics import model_of
from loglin.models.options import Options
from loglin.models.postestimation.notes import expected_counts
from loglin.models.result import Fit
from loglin.models.structure import Structure
from loglin.results import numbers
from loglin.results.blocks import Block, Notes, Paragraph
from loglin.results.multiplicity import adjusted
from loglin.results.tails import two_sided
from loglin.table.cells import Cells, cell_frame
from loglin.table.labels import describe_cell
from loglin.table.table import Table


def hierarchical(generators: Iterable[Sequence[str]], table: Table) -> Fit:
    """Fit the hierarchical log-linear model that has these margins as its generators."""
    highest = Structure.of(table.factors, generators).generators
    return Fit(fit_table(Formula.from_generators(highest), table, Options()))


def saturated(table: Table) -> Fit:
    return hierarchical([table.factors], table)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TableTest(NestedTest):
    """The chi-square and likelihood-ratio tests of a model against the saturated model.

    Since the larger model reproduces the table, the test has expected counts and residuals.

    Attributes
    ----------
    observed, expected : Table
        The counts, and those fitted by the model under test.
    reduced, full : Fit
        The model under test, and the saturated model.
    g2, x2 : float
        The likelihood-ratio statistic G², and Pearson's X².
    df : float
        The degrees of freedom.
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

    See Also
    --------
    NestedTest : The test between any two nested models.
    """

    @property
    def observed(self) -> Table:
        """The observed counts."""
        return model_of(self.reduced).observations.data

    @property
    def expected(self) -> Table:
        """The expected counts: those fitted by the model under test."""
        return self.reduced.fitted

    def residuals(self, kind: str = "pearson") -> Cells:
        """Return the residual of each cell from the model under test.

        Parameters
        ----------
        kind : {"pearson", "raw", "deviance", "adjusted"}, default "pearson"
            "raw" is observed less expected, and "pearson" divides that by √expected. The squares
            of the Pearson and deviance residuals sum to X² (without Yates's correction) and G².
            "adjusted" residuals, also called standardized, are about standard normal if the
            model holds.

        Returns
        -------
        Cells
            The residuals, with the shape and labels of the table.

        Examples
        --------
        >>> import loglin as ll
        >>> test = ll.independence(ll.datasets.load("fish"))
        >>> test.residuals("adjusted")
                  infection
          eaten     none    light     high
          yes     -5.952   -2.028    8.090
          no       5.952    2.028   -8.090
        """
        return self._residuals(kind)

    def _residuals(self, kind: str) -> Cells:
        return self.reduced.residuals(kind)

    def cells(self, adjust: str = "holm") -> pd.DataFrame:
        """Test each cell's adjusted residual, to find where the table departs from the model.

        Parameters
        ----------
        adjust : {"holm", "bonferroni", "sidak", "fdr_bh", "fdr_by"}, default "holm"
            How the p-values are adjusted for multiple comparisons.

        Returns
        -------
        pandas.DataFrame
            One row for each cell: its labels; the `observed` and `expected` counts; `x2_share`,
            its term of X²; `percent_total`, and in a two-way table `percent_row` and
            `percent_column`; the `pearson` and `adjusted` residuals; the two-sided `pvalue` of
            the adjusted residual; and `adjusted_pvalue`, which allows for the number of tests.

        Notes
        -----
        The adjusted residual is (observed - expected) / √(expected × (1 - leverage)), and is
        referred to the standard normal distribution. Where the residuals at the two levels of a
        factor differ only in sign, each such pair counts as one test. A cell whose expected
        count is 0 is not tested.

        References
        ----------
        Haberman, S. J. (1973). The analysis of residuals in cross-classified tables. Biometrics,
        29, 205-220.

        Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian
        Journal of Statistics, 6, 65-70.

        Examples
        --------
        >>> import loglin as ll
        >>> cells = ll.independence(ll.datasets.load("amphibians")).cells()
        >>> cells.loc[:3, ["species", "observed", "adjusted", "adjusted_pvalue"]].round(3)
          species  observed  adjusted  adjusted_pvalue
        0       A       7.0    -1.412            0.316
        1       B      12.0    -2.938            0.010
        2       C      15.0     0.301            0.763
        3       D      27.0     4.034            0.000
        """
        return cell_frame(self.observed.levels, self._cell_columns(adjust))

    def _cell_columns(self, adjust: str = "holm") -> dict[str, Any]:
        table = self.observed
        pearson, z = (np.asarray(self.residuals(kind)) for kind in ("pearson", "adjusted"))
        given: dict[str, Sequence[str]] = {"total": ()}
        if table.ndim == 2:
            given |= {"row": table.factors[0], "column": table.factors[1]}
        pvalues = np.where(self.expected.counts > 0, two_sided(z), np.nan)
        return {
            "observed": table,
            "expected": self.expected,
            "x2_share": pearson**2,
            **{f"percent_{k}": 100 * np.asarray(table.proportions(f)) for k, f in given.items()},
            "pearson": pearson,
            "adjusted": z,
            "pvalue": pvalues,
            "adjusted_pvalue": _adjust_distinct_tests(pvalues, z, adjust),
        }

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"observed": self.observed, "expected": self.expected}

    def _cell_remarks(self) -> Paragraph:
        smallest = numbers.count(float(f"{expected_counts(model_of(self.reduced)).min():.12g}"))
        remark = f"Smallest expected count: {smallest}."
        try:
            z = np.nan_to_num(np.asarray(self.residuals("adjusted")))
        except LimitError:
            return Paragraph(remark)
        # Residuals come in sets of equal size; prefer the first that is positive.
        cell = np.unravel_index((np.abs(z).round(6) + 1e-7 * (z > 0)).argmax(), z.shape)
        if abs(z[cell]) > 0.005:
            place = describe_cell(self.observed.levels, cell)
            remark = f"Largest adjusted residual: {place} ({z[cell]:+.2f}). {remark}"
        return Paragraph(remark)

    def _blocks(self) -> list[Block]:
        return [self._heading(), self._grid(), self._cell_remarks(), Notes(self.notes)]


def cell_columns(test: TableTest) -> dict[str, Any]:
    """The columns of `TableTest.cells`, each in the shape of the table."""
    return test._cell_columns()


def _adjust_distinct_tests(pvalues: np.ndarray, z: np.ndarray, adjust: str) -> np.ndarray:
    """Along a factor with two levels the residuals mirror each other, and are one test."""
    mirrored = [
        size == 2 and np.allclose(z.take(0, axis), -z.take(1, axis), atol=1e-7)
        for axis, size in enumerate(z.shape)
    ]
    distinct = pvalues[tuple(slice(1 if is_mirrored else None) for is_mirrored in mirrored)]
    return np.broadcast_to(adjusted(distinct, adjust), z.shape)
