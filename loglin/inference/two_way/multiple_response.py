"""Multiple-response ("tick all that apply") questions, compared among groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import DataError, listing
from loglin.inference.shapes import complete, is_keyed_by_label, two_way_table
from loglin.inference.two_way.independence import (
    Independence,
    independence_of,
    pvalue_first,
    tests_frame,
)
from loglin.models.comparison.nested_test import reported_pvalue
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Heading, Notes
from loglin.results.listing import frame_grid
from loglin.results.multiplicity import ADJUSTMENTS
from loglin.table.counting import TableLike
from loglin.table.flat import flat_grid
from loglin.table.labels import Label, as_list, describe_cell, in_level_order
from loglin.table.table import Table, assemble


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MultipleResponse(Result):
    """A test of each item of a multiple-response question, from `multiple_response`.

    Attributes
    ----------
    table : Table
        Groups × items: how many people chose each item.
    totals : tuple of float
        The number of people in each group.
    tests : mapping of label to Independence
        For each item, the test of its table of groups × chosen or not.
    adjusted_pvalues : mapping of label to float
        For each item, the p-value of X², adjusted for the number of items.
    adjust : str
        The method of adjustment.
    notes : tuple of str
        Remarks on the data, and the items whose counts are too small for the chi-square test.
    """

    table: Table
    totals: tuple[float, ...]
    tests: Mapping[Label, Independence]
    adjusted_pvalues: Mapping[Label, float]
    adjust: str

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the data, and the items whose counts are too small for the chi-square test."""
        small = [
            item for item, test in self.tests.items() if reported_pvalue(test).replaces_chi_square
        ]
        if not small:
            return tuple(self.table.notes)
        caution = (
            f"The counts for {listing(small)} are too small for the chi-square approximation, so "
            "it is the exact or simulated p that is adjusted."
        )
        return (*self.table.notes, caution)

    def to_frame(self) -> pd.DataFrame:
        """Return the tests of the items as a data frame.

        Returns
        -------
        pandas.DataFrame
            One row for each item, with `g2`, `x2`, `df`, their chi-square p-values,
            `adjusted_pvalue`, and `pvalue`, the unadjusted one to report.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.multiple_response([[60, 81, 75], [75, 87, 86]], 100).to_frame()
        >>> frame[["g2", "x2", "df", "pvalue", "adjusted_pvalue"]].round(3)
                 g2     x2  df  pvalue  adjusted_pvalue
        item
        1     5.163  5.128   1   0.023            0.071
        2     1.346  1.339   1   0.246            0.247
        3     3.897  3.854   1   0.048            0.099
        """
        frame = tests_frame(list(self.tests.values()), self.adjust)
        return frame.set_axis(pd.Index(list(self.tests), name="item", dtype=object))

    def _fields(self) -> dict[str, Any]:
        names = ("table", "totals", "tests", "adjusted_pvalues", "adjust", "notes")
        return {name: getattr(self, name) for name in names}

    def _blocks(self) -> list[Block]:
        groups, items = self.table.factors
        first = next(iter(self.tests.values()))
        heading = Heading(
            f"Choices of {items}, by {groups}   (n = {numbers.count(sum(self.totals))})",
            [
                f"{first.reduced.formula}  against  {first.full.formula}, for each item",
                "The proportion of each group that chose each item, then the tests.",
                f"The p-values of X² are adjusted by {ADJUSTMENTS[self.adjust]}.",
            ],
        )
        proportions = flat_grid(
            self.table.counts / np.array(self.totals)[:, None], self.table.levels
        )
        return [heading, proportions, frame_grid(pvalue_first(self.to_frame())), Notes(self.notes)]


def multiple_response(counts: TableLike, totals: Any, *, adjust: str = "holm") -> MultipleResponse:
    """Compare groups on a multiple-response ("tick all that apply") question, item by item.

    One person can be counted under several items, so the counts are not a contingency table, and
    the usual chi-square test of them is invalid.

    Parameters
    ----------
    counts : Table or array_like
        Groups × items: how many people in each group chose each item.
    totals : float, sequence or mapping
        The number of people in each group: in order, by label, or one number for all.
    adjust : {"holm", "bonferroni", "sidak", "fdr_bh", "fdr_by"}, default "holm"
        How the p-values are adjusted for the number of items.

    Returns
    -------
    MultipleResponse
        The `tests` and their `adjusted_pvalues`, by item.

    Notes
    -----
    Each item gets a table of groups × chosen or not, in which every person is counted once, and
    ``[group][chosen]`` is tested against the saturated model. The items' tests are dependent,
    since they share people. Holm's and Bonferroni's adjustments are valid under any dependence,
    so with either the smallest adjusted p-value tests that the groups differ on no item.

    References
    ----------
    Agresti, A. and Liu, I.-M. (1999). Modeling a categorical variable allowing arbitrarily many
    category choices. Biometrics, 55, 936-943.

    Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian
    Journal of Statistics, 6, 65-70.

    Examples
    --------
    Two groups of 100 people chose among three items.

    >>> import loglin as ll
    >>> result = ll.multiple_response([[60, 81, 75], [75, 87, 86]], [100, 100])
    >>> {item: round(p, 3) for item, p in result.adjusted_pvalues.items()}
    {1: 0.071, 2: 0.247, 3: 0.099}
    """
    table = two_way_table(
        complete(counts, "multiple_response"), "multiple_response", "table.select(...)"
    )
    (factor, groups), (_, items) = table.levels.items()
    sizes = _group_sizes(totals, table)
    if (over := table.counts > sizes[:, None]).any():
        index = np.unravel_index(over.argmax(), over.shape)
        raise DataError(
            f"The count at {describe_cell(table.levels, index)} exceeds its group's total, "
            f"{numbers.count(sizes[index[0]])}. Rows must be groups, and totals count people."
        )
    response = "chosen_" if factor == "chosen" else "chosen"
    levels = {factor: groups, response: ("yes", "no")}
    tests = {
        item: independence_of(assemble(np.column_stack([chose, sizes - chose]), levels))
        for item, chose in zip(items, table.counts.T, strict=True)
    }
    pvalues = tests_frame(list(tests.values()), adjust)["adjusted_pvalue"]
    return MultipleResponse(
        table=table,
        totals=tuple(sizes.tolist()),
        tests=tests,
        adjusted_pvalues=dict(zip(items, pvalues, strict=True)),
        adjust=adjust,
    )


def _group_sizes(totals: Any, table: Table) -> np.ndarray:
    factor, groups = next(iter(table.levels.items()))
    if is_keyed_by_label(totals):
        totals, _ = in_level_order(totals, groups, factor)
    try:
        sizes = np.broadcast_to(np.array(as_list(totals), np.float64), len(groups))
    except (TypeError, ValueError):
        sizes = np.zeros(1)
    if not ((sizes > 0) & (sizes < np.inf)).all():
        raise DataError(f"totals must give the number of people in each of {listing(groups)}.")
    return sizes
