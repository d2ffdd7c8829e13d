"""Tests of the K-way effects: all the interactions of one order together."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from loglin.models.comparison.compare import without_blanks, x2_pvalue_cell
from loglin.models.comparison.nested_test import NestedTest, reported_pvalue
from loglin.models.model_statistics import model_of
from loglin.models.postestimation import notes
from loglin.models.result import Fit
from loglin.models.significance.pvalue import method_notes, with_methods
from loglin.multiway.effects.orders import (
    check_memory,
    fit_all_k_way,
    highest_order,
    truncation_notes,
)
from loglin.multiway.effects.statistics import Statistics, titled_test
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes
from loglin.results.progress import progress
from loglin.results.words import joined
from loglin.table.counting import TableLike, as_table
from loglin.table.table import Table


def k_way(table: TableLike, *, max_order: int | None = None) -> "KWay":
    """Test the K-way effects of a contingency table: all interactions of each order together.

    The tests show how high an order of interaction a log-linear model needs.

    Parameters
    ----------
    table : Table or array_like
        A contingency table with any number of factors.
    max_order : int, optional
        The highest k. By default all, unless the table is so large that the high orders would be
        slow; a note then says where the tests stop.

    Returns
    -------
    KWay
        For each k, the test that the k-way `effects` are 0, and the test that those of order k
        and `higher` are.

    Raises
    ------
    LimitError
        If the fits together would hold more numbers than `limits.entries`.

    See Also
    --------
    partial_associations : Test each term separately.
    select : Search for a model.

    Notes
    -----
    Let M(k) be the log-linear model with every term of k factors and none higher, so that M(0) has
    the intercept alone. The effects of order k and higher are tested by the goodness of fit of
    M(k - 1), against the saturated model. The effects of order k are tested by comparing M(k - 1)
    with M(k), which assumes that the higher ones are 0. For that test G² is the difference in
    deviance, and X² is the score statistic, not a difference of two Pearson statistics.

    The degrees of freedom are corrected for cells fitted as 0, and each p-value is the test's
    `NestedTest.pvalue`, which holds in a sparse table too.

    References
    ----------
    Brown, M. B. (1976). Screening effects in multidimensional contingency tables. Applied
    Statistics, 25, 37-46.

    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Examples
    --------
    >>> import loglin as ll
    >>> tests = ll.k_way(ll.datasets.load("hair_eye_color"))
    >>> round(tests.effects[2].g2, 3), round(tests.higher[3].g2, 3)
    (159.539, 6.761)
    """
    table = as_table(table)
    highest = highest_order(table, max_order, lambda order: 1)
    check_memory(table, highest + 1)
    fits = []
    with progress("K-way effects", highest + 1) as advance:
        for order in range(highest + 1):
            fits.append(fit_all_k_way(table, order))
            advance(1)
    orders = range(1, highest + 1)
    effects = {k: titled_test(fits[k - 1], fits[k], f"The {k}-way effects") for k in orders}
    higher = dict(enumerate(fits[: table.ndim], 1))
    return KWay(effects, higher, table, truncation_notes(table, highest, max_order))


@dataclass(frozen=True, repr=False, eq=False)
class KWay(Result):
    """The tests of the K-way effects of a table, from `k_way`.

    Attributes
    ----------
    effects : dict of int to NestedTest
        For each k, the test of the k-way effects, given the lower ones.
    higher : dict of int to Fit
        For each k, the fit with no effects of order k or more. Its own G² and X² test them all.
    notes : tuple of str
        Cautions about the data, corrected degrees of freedom and how p-values were found.
    """

    effects: dict[int, NestedTest]
    higher: dict[int, Fit]
    _table: Table
    _general_notes: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data, corrected degrees of freedom and how p-values were found."""
        found = [*notes.data_notes(model_of(self.higher[1])), *self._general_notes]
        if corrected := [k for k, fit in self.higher.items() if fit.df != fit.nominal_df]:
            found.append(
                f"Zeros in the table leave some cells fitted as 0, so for k = {joined(corrected)} "
                "the df are fewer than the nominal ones that most other software reports."
            )
        tests: list[NestedTest | Fit] = [*self.higher.values(), *self.effects.values()]
        return (*found, *method_notes(map(reported_pvalue, tests)))

    def to_frame(self) -> pd.DataFrame:
        """Return both tests for each order as a data frame.

        Returns
        -------
        DataFrame
            A row for each k. The columns g2, x2, df, g2_pvalue, x2_pvalue and pvalue (the one to
            report) test the k-way effects. The same names with the prefix ``higher_`` test order k
            and higher.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.k_way(ll.datasets.load("hair_eye_color")).to_frame()
        >>> frame.loc[2:, ["g2", "higher_g2"]].round(2)
               g2  higher_g2
        k
        2  159.54     166.30
        3    6.76       6.76
        """
        effects, higher = (
            pd.DataFrame.from_dict(
                {k: Statistics.of(test).row for k, test in tests.items()}, "index"
            )
            for tests in (self.effects, self.higher)
        )
        return effects.join(higher.add_prefix("higher_"), how="outer").rename_axis("k")

    def _fields(self) -> dict[str, Any]:
        return {
            "effects": {k: Statistics.of(test).fields for k, test in self.effects.items()},
            "higher": {k: Statistics.of(fit).fields for k, fit in self.higher.items()},
            "notes": self.notes,
        }

    def _blocks(self) -> list[Block]:
        def grid(caption: str, tests: dict[int, Any]) -> Grid:
            rows = [
                [str(k), *Statistics.of(test).printed, numbers.fixed(test.x2), x2_pvalue_cell(test)]
                for k, test in tests.items()
            ]
            plain = Grid(["k", "df", "G²", "p", "X²", "p"], rows)
            pvalues = list(map(reported_pvalue, tests.values()))
            return replace(without_blanks(with_methods(plain, 3, pvalues)), spanner=caption)

        return [
            Heading(f"K-way effects   (n = {numbers.count(self._table.total)})"),
            grid("Effects of order k and higher are 0", self.higher),
            grid("Effects of order k are 0, if the higher ones are", self.effects),
            Notes(self.notes),
        ]
