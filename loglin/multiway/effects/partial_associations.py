"""Brown's tests of the partial and marginal association of each term."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import pandas as pd

from loglin.errors import ModelError
from loglin.inference.table_test import hierarchical
from loglin.models.comparison.nested_test import NestedTest
from loglin.models.model_statistics import model_of
from loglin.models.postestimation import notes
from loglin.models.result import Fit
from loglin.models.significance.choice import nested_pvalue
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
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph
from loglin.results.progress import progress
from loglin.table.counting import TableLike, as_table
from loglin.table.labels import as_list, check_distinct, find_name
from loglin.table.table import Table

_MOST_ROWS = 31
_TERMS_AT_FULL_EFFORT = 10
"""More terms than these share the work that their simulations would have."""


def partial_associations(
    table: TableLike, *, max_order: int | None = None
) -> "PartialAssociations":
    """Screen each log-linear term by Brown's tests of partial and marginal association.

    A term that is significant in both tests is probably needed, and one that is significant in
    neither probably is not.

    Parameters
    ----------
    table : Table or array_like
        A contingency table with any number of factors.
    max_order : int, optional
        The most factors in a term. By default all, unless the table is so large that the high
        orders would be slow; a note then says where the tests stop.

    Returns
    -------
    PartialAssociations
        Both tests of every term.

    Raises
    ------
    LimitError
        If the fits together would hold more numbers than `limits.entries`.

    See Also
    --------
    k_way : Test all the terms of each order together.
    select : Search for a model.

    Notes
    -----
    The partial test of a k-way term compares the model of all k-way terms with the same model less
    that term. The marginal test sums the table over the other factors, and compares the saturated
    model of that margin with the model that lacks only the term. In each, G² is the difference in
    deviance and X² is the score statistic.

    The degrees of freedom are corrected for cells fitted as 0. The p-values hold in a sparse table,
    as `NestedTest.pvalue` does, but are not adjusted for the number of terms. With many terms each
    simulation is shorter, or is left out; `partial` and `marginal` then give one test in full.

    References
    ----------
    Brown, M. B. (1976). Screening effects in multidimensional contingency tables. Applied
    Statistics, 25, 37-46.

    Examples
    --------
    Admission is associated with gender overall, but not once department is allowed for.

    >>> import loglin as ll
    >>> tests = ll.partial_associations(ll.datasets.load("ucb_admissions"))
    >>> round(tests.marginal("Admit:Gender").g2, 3), round(tests.partial("Admit:Gender").g2, 3)
    (93.449, 1.531)
    """
    table = as_table(table)
    highest = highest_order(table, max_order, lambda order: math.comb(table.ndim, order) + 1)
    check_memory(table, fits=3)
    total = sum(math.comb(table.ndim, order + 1) for order in range(highest))
    rows, share = [], min(_TERMS_AT_FULL_EFFORT / total, 1)
    with progress("Partial associations", total) as advance:
        for order in range(1, highest + 1):
            full = fit_all_k_way(table, order)
            # Only the numbers are kept: hundreds of fits to a large table would fill the memory.
            for term in combinations(table.factors, order):
                partial, marginal = _partial_test(table, term, full), _marginal_test(table, term)
                nominal = full.rank - partial.reduced.rank
                df_corrected = partial.df < nominal or marginal.df < marginal.reduced.nominal_df
                both = _statistics(partial, share), _statistics(marginal, share)
                rows.append(_TermScreen(term, *both, df_corrected))
                advance(1)
    general_notes = (
        *notes.data_notes(model_of(full)),
        *truncation_notes(table, highest, max_order),
    )
    return PartialAssociations(table, tuple(rows), general_notes)


def _statistics(test: NestedTest, share: float) -> Statistics:
    models = model_of(test.reduced), model_of(test.full)
    return Statistics.of(test, nested_pvalue(*models, test.g2, test.df, share))


@dataclass(frozen=True)
class _TermScreen:
    """The statistics of one term's two tests."""

    factors: tuple[str, ...]
    partial: Statistics
    marginal: Statistics
    df_corrected: bool
    """Whether zeros lowered the df of either test."""

    @property
    def term(self) -> str:
        return ":".join(self.factors)


@dataclass(frozen=True, repr=False, eq=False)
class PartialAssociations(Result):
    """The partial and marginal association tests of each term, from `partial_associations`.

    `to_frame` has the statistics of all the terms. `partial` and `marginal` refit one test.

    Attributes
    ----------
    terms : tuple of str
        The terms that were tested, such as "a:b", from the lowest order to the highest.
    notes : tuple of str
        Cautions about the data, corrected degrees of freedom, small counts and multiple testing.
    """

    _table: Table
    _rows: tuple[_TermScreen, ...]
    _general_notes: tuple[str, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        """The terms that were tested, from the lowest order to the highest."""
        return tuple(row.term for row in self._rows)

    def partial(self, *term: str) -> NestedTest:
        """Test the partial association of one term, given all other terms of its order.

        Parameters
        ----------
        *term : str
            The term, as ``"a:b"`` or as ``"a", "b"``. It need not be one of `terms`.

        Returns
        -------
        NestedTest
            The test, with its two fits to the whole table.

        Examples
        --------
        >>> import loglin as ll
        >>> tests = ll.partial_associations(ll.datasets.load("ucb_admissions"))
        >>> round(tests.partial("Admit", "Gender").g2, 3)
        1.531
        """
        factors = self._factors(term)
        return _partial_test(self._table, factors, fit_all_k_way(self._table, len(factors)))

    def marginal(self, *term: str) -> NestedTest:
        """Test the marginal association of one term, summing over the other factors.

        Parameters
        ----------
        *term : str
            The term, as ``"a:b"`` or as ``"a", "b"``. It need not be one of `terms`.

        Returns
        -------
        NestedTest
            The test, with its two fits to the term's marginal table.

        Examples
        --------
        >>> import loglin as ll
        >>> tests = ll.partial_associations(ll.datasets.load("ucb_admissions"))
        >>> round(tests.marginal("Admit", "Gender").g2, 3)
        93.449
        """
        return _marginal_test(self._table, self._factors(term))

    def _factors(self, term: Sequence[Any]) -> tuple[str, ...]:
        known = self._table.factors
        given = [str(name) for item in term for name in as_list(item)]
        names = [part for name in given for part in ([name] if name in known else name.split(":"))]
        if not names:
            raise ModelError(f"No term is named. Name one, such as {self.terms[-1]!r}.")
        check_distinct(names, "the factors of the term")
        return tuple(known[i] for i in sorted(find_name(name, known) for name in names))

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data, corrected df, small counts and multiple testing."""
        found = list(self._general_notes)
        if df_corrected := sum(row.df_corrected for row in self._rows):
            found.append(
                f"For {numbers.plural(df_corrected, 'term')}, zeros in the table make the df fewer "
                "than the nominal ones that most other software reports."
            )
        tests = [test for row in self._rows for test in (row.partial, row.marginal)]
        found += method_notes(test.reported for test in tests)
        if len(self._rows) > 1:
            found.append(f"The p-values make no allowance for testing {len(self._rows):,} terms.")
        return tuple(found)

    def to_frame(self) -> pd.DataFrame:
        """Return both tests of every term as a data frame.

        Returns
        -------
        DataFrame
            A row for each term. The columns are its order, and then g2, x2, df, g2_pvalue,
            x2_pvalue and pvalue (the one to report), each with the prefixes ``partial_`` and
            ``marginal_``.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.partial_associations(ll.datasets.load("ucb_admissions")).to_frame()
        >>> frame.loc[["Admit:Gender"], ["order", "partial_g2", "marginal_g2"]].round(2)
                      order  partial_g2  marginal_g2
        term
        Admit:Gender      2        1.53        93.45
        """
        rows = [
            {"order": len(row.factors)}
            | {f"partial_{name}": value for name, value in row.partial.chi_square.items()}
            | {f"marginal_{name}": value for name, value in row.marginal.chi_square.items()}
            | {"partial_pvalue": row.partial.reported.value}
            | {"marginal_pvalue": row.marginal.reported.value}
            for row in self._rows
        ]
        return pd.DataFrame(rows, pd.Index(self.terms, name="term"))

    def _fields(self) -> dict[str, Any]:
        return {
            "terms": self.terms,
            "partial": {row.term: row.partial.fields for row in self._rows},
            "marginal": {row.term: row.marginal.fields for row in self._rows},
            "notes": self.notes,
        }

    def _blocks(self) -> list[Block]:
        rows, omitted = _rows_to_print(self._rows)
        heading = Heading(
            f"Partial and marginal associations   (n = {numbers.count(self._table.total)})",
            [
                "Partial: given all other terms of the same order. "
                "Marginal: summed over the other factors."
            ],
        )
        grid = Grid(
            ["Term", "df", "partial G²", "p", "df", "marginal G²", "p"],
            [[row.term, *row.partial.printed, *row.marginal.printed] for row in rows],
        )
        grid = with_methods(grid, 6, [row.marginal.reported for row in rows])
        grid = with_methods(grid, 3, [row.partial.reported for row in rows])
        return [heading, grid, *omitted, Notes(self.notes)]


def _rows_to_print(rows: Sequence[_TermScreen]) -> tuple[Sequence[_TermScreen], list[Paragraph]]:
    """All the terms or, if there are many, the most significant with a sentence that says so."""
    if len(rows) <= _MOST_ROWS:
        return rows, []
    eligible = [row for row in rows if len(row.factors) > 1] or rows
    ranked = sorted(eligible, key=_evidence)
    strongest = {row.factors for row in ranked[:_MOST_ROWS]}
    shown = [row for row in eligible if row.factors in strongest]
    kind = "interactions" if len(shown[0].factors) > 1 else "main effects"
    if len(ranked) > _MOST_ROWS:
        kind += " with the smallest partial p"
    remark = f"Shown are the {len(shown)} {kind}. to_frame() has all {len(rows):,} terms."
    return shown, [Paragraph(remark)]


def _evidence(row: _TermScreen) -> tuple[float, float]:
    """A key that sorts the most significant terms first, and those with no p-value last."""
    p = row.partial.reported.value
    return math.inf if math.isnan(p) else p, -row.partial.chi_square["g2"]


def _partial_test(table: Table, term: tuple[str, ...], full: Fit) -> NestedTest:
    others = [other for other in combinations(table.factors, len(term)) if other != term]
    reduced = hierarchical([*others, *combinations(term, len(term) - 1)], table)
    return titled_test(reduced, full, f"Partial association of {':'.join(term)}")


def _marginal_test(table: Table, term: tuple[str, ...]) -> NestedTest:
    margin = table.margin(*term)
    reduced, full = fit_all_k_way(margin, len(term) - 1), fit_all_k_way(margin, len(term))
    return titled_test(reduced, full, f"Marginal association of {':'.join(term)}")
