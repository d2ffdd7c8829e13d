"""The partition of G² into independent components, one for each sub-table.

Half of G² is Σ x log x over the cells and the grand total, less the same over the row and column
totals. Each of those is the sum of a block of the whole table. So the parts add up to the whole,
whatever the counts, exactly when their blocks cancel to leave the whole table's.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import DataError, listing
from loglin.inference.shapes import complete, occupied, two_way_table
from loglin.inference.two_way.independence import (
    Independence,
    independence_of,
    pvalue_first,
    statistics_row,
)
from loglin.models.comparison.nested_test import reported_pvalue
from loglin.models.significance.pvalue import method_notes
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Heading, Notes
from loglin.results.listing import frame_grid
from loglin.table.counting import TableLike
from loglin.table.labels import as_label, as_list, check_distinct, find_level, find_name
from loglin.table.order import find_order
from loglin.table.table import Table, assemble

LevelGroups = tuple[tuple[int, ...], ...]
"""Sets of one factor's levels, each to be summed."""
SubTable = tuple[LevelGroups, LevelGroups]
"""The groups that make a part's rows, and those that make its columns."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Partition(Result):
    """The components of a two-way table's G², from `partition`.

    Attributes
    ----------
    parts : tuple of Independence
        The test of independence in each sub-table. Their G² add up to that of `total`.
    total : Independence
        The test of the whole table.
    notes : tuple of str
        Remarks on the data, and on how the parts add up.
    """

    parts: tuple[Independence, ...]
    total: Independence

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the data, and on how the parts add up."""
        remarks = ["The parts' G² add up to the whole. Their X² need not."]
        if sum(part.df for part in self.parts) != self.total.df:
            remarks.append("A part with an empty row or column has fewer df, so the df fall short.")
        return (*self.total.notes, *remarks, *method_notes(map(reported_pvalue, self.parts)))

    def to_frame(self) -> pd.DataFrame:
        """Return the tests of the parts as a data frame.

        Returns
        -------
        pandas.DataFrame
            One row for each part. `rows` and `columns` name the groups of levels that it
            compares, separated by "|". Then come `g2`, `x2`, `df`, their chi-square p-values, and
            `pvalue`, the one to report.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.partition(ll.datasets.load("diagnosis")).to_frame()
        >>> frame[["rows", "columns", "g2", "df"]].round(2)
                    rows   columns     g2  df
        0          S | A  yes | no   0.75   1
        1      S + A | N  yes | no  31.74   1
        2  S + A + N | P  yes | no  34.77   1
        """
        return pd.DataFrame([self._part_row(part) for part in self.parts])

    def _part_row(self, test: Independence) -> dict[str, Any]:
        rows, columns = (" | ".join(map(str, each)) for each in test.observed.levels.values())
        return {"rows": rows, "columns": columns, **statistics_row(test)}

    def _fields(self) -> dict[str, Any]:
        return {"parts": self.parts, "total": self.total, "notes": self.notes}

    def _blocks(self) -> list[Block]:
        table = self.total.observed
        whole = {"rows": "Whole table", "columns": "", **statistics_row(self.total)}
        frame = pd.DataFrame([*map(self._part_row, self.parts), whole])
        title = f"Partition of {' × '.join(table.factors)}   (n = {numbers.count(table.total)})"
        models = f"{self.total.reduced.formula}  against  {self.total.full.formula}, in each part"
        return [Heading(title, [models]), frame_grid(pvalue_first(frame)), Notes(self.notes)]


def partition(table: TableLike, parts: Sequence[Any] | None = None) -> Partition:
    """Partition the chi-square statistic G² of a two-way table into independent components.

    Parameters
    ----------
    table : Table, array_like or data frame
        A two-way table.
    parts : sequence, optional
        The sub-tables. Each compares groups of one factor's levels, written as
        ``"S + A | N + P"`` or ``[["S", "A"], ["N", "P"]]``, and keeps every level of the other
        factor. To group both, map each factor to its groups, or put a semicolon between the rows
        and the columns. By default the parts are 2 × 2 tables, which set each row and column
        against the sum of those before it (Lancaster's partition).

    Returns
    -------
    Partition
        A test of independence for each of the `parts`, and for the whole table.

    Raises
    ------
    DataError
        If the parts are not a partition. The message names a count that is used too often or too
        seldom.

    See Also
    --------
    Independence.pairwise : Compare every pair of rows, with adjusted p-values.

    Notes
    -----
    In each sub-table, ``[A][B]`` is tested against ``[A B]``. The parts are accepted only if
    their G² would add up to that of the whole table whatever the counts: once levels have been
    compared, only their sum may be used again, and every level must be used. The components are
    then independent in large samples, if the factors are. Their X² need not add up, and their
    p-values are not adjusted for multiple comparisons.

    References
    ----------
    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Examples
    --------
    Nearly all of the association lies between two pairs of diagnoses.

    >>> import loglin as ll
    >>> result = ll.partition(ll.datasets.load("diagnosis"), ["S | A", "N | P", "S + A | N + P"])
    >>> [round(part.g2, 2) for part in result.parts], round(result.total.g2, 2)
    ([0.75, 0.01, 66.5], 67.27)
    """
    whole = two_way_table(complete(table, "partition"), "partition", "partial_associations")
    table = occupied(whole) if parts is None else whole
    if min(table.shape) < 2:
        raise DataError("The cases all lie in one row or one column, so G² has no parts.")
    if parts is None:
        # Every order gives a valid partition, so a guess needs no warning.
        long = [factor for factor, labels in table.levels.items() if len(labels) > 2]
        table = table.reorder(**{f: find_order(f, table.levels[f]).levels for f in long})
        rows, columns = ([(tuple(range(k)), (k,)) for k in range(1, size)] for size in table.shape)
        chosen: list[SubTable] = list(product(rows, columns))
    else:
        listed = [parts] if isinstance(parts, Mapping) else as_list(parts)
        chosen = [_parse_part(part, table) for part in listed]
        _check_partition(chosen, table)
    tests = tuple(independence_of(_sub_table(part, table)) for part in chosen)
    return Partition(parts=tests, total=independence_of(whole))


def _each_level(size: int) -> LevelGroups:
    return tuple((i,) for i in range(size))


def _parse_part(part: Any, table: Table) -> SubTable:
    """Read one part. Groups with no factor named are tried as rows, and then as columns."""
    if isinstance(part, str) and part.count(";") == 1:
        part = dict(zip(table.factors, part.split(";"), strict=True))
    if not isinstance(part, Mapping):
        try:
            return _parse_groups(part, table, table.factors[0]), _each_level(table.shape[1])
        except DataError as error:
            try:
                return _each_level(table.shape[0]), _parse_groups(part, table, table.factors[1])
            except DataError:
                raise error from None
    by_axis = list(map(_each_level, table.shape))
    for factor, groups in part.items():
        axis = find_name(factor, table.factors)
        by_axis[axis] = _parse_groups(groups, table, table.factors[axis])
    return by_axis[0], by_axis[1]


def _parse_groups(given: Any, table: Table, factor: str) -> LevelGroups:
    labels = table.levels[factor]
    known = set(map(str, labels))

    def members(group: Any) -> list[Any]:
        if not isinstance(group, str):
            return as_list(group)
        text = group.strip()
        if text in known:
            return [text]
        # Labels of one letter may run together, as in the textbooks' SA|NP.
        if known.issuperset(text):
            return list(text)
        return [label.strip() for label in text.split("+")]

    groups = given.split("|") if isinstance(given, str) else as_list(given)
    positions = tuple(
        tuple(find_level(as_label(x), labels, factor) for x in members(g)) for g in groups
    )
    if len(positions) < 2 or not all(positions):
        raise DataError(
            f"The part {given!r} compares nothing. Give a list of parts, each with two groups or "
            f"more, as in ['{labels[0]} | {labels[1]}', ...]."
        )
    check_distinct(
        (labels[i] for group in positions for i in group), f"the levels in the part {given!r}"
    )
    return positions


def _signed_blocks(part: SubTable) -> list[tuple[tuple[frozenset[int], frozenset[int]], int]]:
    """The blocks of the whole table whose x log x enter this part's G², each with its sign."""
    rows, columns = (
        [*((frozenset(group), 1) for group in groups), (frozenset().union(*groups), -1)]
        for groups in part
    )
    return [
        ((row_group, column_group), s * t) for row_group, s in rows for column_group, t in columns
    ]


def _check_partition(parts: Sequence[SubTable], table: Table) -> None:
    whole = (_each_level(table.shape[0]), _each_level(table.shape[1]))
    balance: Counter[tuple[frozenset[int], frozenset[int]]] = Counter()
    for part, weight in ((whole, -1), *((part, 1) for part in parts)):
        for block, sign in _signed_blocks(part):
            balance[block] += weight * sign
    uncancelled = sorted(
        (block for block in balance if balance[block]), key=lambda b: len(b[0]) * len(b[1])
    )
    if not uncancelled:
        return
    df, used = (sum((len(a) - 1) * (len(b) - 1) for a, b in each) for each in ([whole], parts))
    place = ", ".join(
        f"{factor} = {_group_label(sorted(chosen), labels)}"
        for (factor, labels), chosen in zip(table.levels.items(), uncancelled[0], strict=True)
    )
    cause = (
        f"the count at {place} is used too {'often' if balance[uncancelled[0]] > 0 else 'seldom'}"
    )
    if used != df:
        cause = f"they have {used} df and the table has {df}, and {cause}"
    raise DataError(
        f"These parts are no partition, so their G² are not independent and need not add up: "
        f"{cause}. Once levels have been compared, only their sum may be used again, and every "
        "level must be used."
    )


def _group_label(group: Sequence[int], labels: Sequence[Any]) -> str:
    if len(group) > 4 and list(group) == list(range(group[0], group[-1] + 1)):
        return f"{labels[group[0]]} + ... + {labels[group[-1]]}"
    return listing((labels[i] for i in group), len(group), " + ")


def _sub_table(part: SubTable, table: Table) -> Table:
    counts = np.array(
        [
            [table.counts[np.ix_(row_group, column_group)].sum() for column_group in part[1]]
            for row_group in part[0]
        ]
    )
    levels = {
        factor: tuple(_group_label(group, labels) for group in groups)
        for (factor, labels), groups in zip(table.levels.items(), part, strict=True)
    }
    return assemble(counts, levels)
