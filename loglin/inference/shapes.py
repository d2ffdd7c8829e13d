"""Check that a table has the shape that a test needs, and arrange its factors and levels.

A wrong shape raises an error that names the right test. Throughout, `test` is the name of the
calling function, for that message.
"""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import DataError, FormulaError, listing
from loglin.models.data.observations import fractional_note
from loglin.table.counting import TableLike, as_table
from loglin.table.labels import (
    IncidentalLevels,
    Label,
    as_label,
    as_list,
    check_distinct,
    find_level,
    find_name,
)
from loglin.table.scales import order_from_labels
from loglin.table.table import Table, assemble, with_notes


def shape_text(table: Table) -> str:
    return " × ".join(map(str, table.shape)) if table.ndim > 1 else "one-way"


def has_default_labels(table: Table) -> bool:
    """Whether the factor names and labels are the defaults: A, B, C... and 1, 2, 3..."""
    return all(
        factor == name and labels == tuple(range(1, len(labels) + 1))
        for name, (factor, labels) in zip(ascii_uppercase, table.levels.items(), strict=False)
    )


def is_keyed_by_label(values: Any) -> bool:
    """Whether `values` is a mapping, or a series whose index is not just 0, 1, 2..."""
    index = getattr(values, "index", None)
    positions = isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)
    return hasattr(values, "items") and not positions


def complete(data: TableLike, test: str) -> Table:
    """Convert to a table with no structural zeros, for a test whose variance assumes none."""
    table = as_table(data)
    if table.structural.any():
        raise DataError(
            f"{test} does not allow for structural zeros, and this table has some. "
            "Use independence, or compare two fits."
        )
    return table


def two_way_table(table: Table, test: str, stratified_test: str = "cmh") -> Table:
    """Require two factors. `stratified_test` is what the error suggests for more."""
    if table.ndim == 1:
        raise DataError(f"{test} needs two factors, and this table has one. Use goodness_of_fit.")
    if table.ndim > 2:
        raise DataError(
            f"{test} needs two factors, and this table has {table.ndim} "
            f"({listing(table.factors)}). To allow for the others use {stratified_test}; to sum "
            "over them, table.margin(...) (--factors on the command line)."
        )
    return table


def named_factors(table: Table, chosen: Sequence[Any]) -> list[str]:
    """The factors that `chosen` names, singly or in lists. None may be named twice."""
    names = [name for item in chosen for name in as_list(item)]
    check_distinct(names, "the chosen factors")
    return [table.factors[find_name(name, table.factors)] for name in names]


def stratified(table: Table, given: Any, test: str, keyword: str = "given") -> Table:
    """The table with its two factors first, then the strata: by default, all after the second."""
    if table.ndim == 1:
        two_way_table(table, test)
    named = table.factors[2:] if given is None else as_list(given)
    strata = named_factors(table, named)
    pair = [factor for factor in table.factors if factor not in strata]
    if len(pair) != 2:
        raise DataError(
            f"{test} needs two factors beside those given, and that leaves {len(pair)}"
            f"{f' ({listing(pair)})' if pair else ''}. Change {keyword}=, or use table.margin(...)."
        )
    return table.margin(*pair, *strata)


def groups_by_response(
    table: Table, response: Any = None, groups: Any = None, event: Any = None
) -> Table:
    """The groups on the first axis, and the response on the second.

    That is the table's own order, unless `response` or the labels chosen say otherwise.
    """
    rows, columns = table.factors[:2]

    def has_levels(factor: str, labels: Any) -> bool:
        known = set(map(str, table.levels[factor]))
        return labels is None or all(str(as_label(each)) in known for each in as_list(labels))

    if response is not None:
        swap = find_name(response, (rows, columns)) == 0
    else:
        as_given = has_levels(rows, groups) and has_levels(columns, event)
        swap = not as_given and has_levels(columns, groups) and has_levels(rows, event)
    table = table.reorder(columns) if swap else table
    return table if groups is None else table.select(**{table.factors[0]: as_list(groups)})


def two_group_table(table: Table, test: str, other_test: str) -> Table:
    """Require two rows. `other_test` is what the error suggests for more."""
    factor, labels = next(iter(table.levels.items()))
    if len(labels) != 2:
        raise DataError(
            f"{test} compares two groups, and {factor!r} has {len(labels)} ({listing(labels)}). "
            f"Choose two with groups=, name the outcome with response=, or use {other_test}."
        )
    return table


def dichotomize(table: Table, axis: int, event: Any, test: str) -> Table:
    """Reduce one axis to two levels: the event (by default True, or the first), then the rest."""
    factor, labels = list(table.levels.items())[axis]
    if len(labels) < 2 or (event is None and len(labels) > 2):
        raise DataError(
            f"{test} needs two outcomes, and {factor!r} has {len(labels)} ({listing(labels)}). "
            "Set one against the rest with event=, name the outcome with response=, or use "
            f"{'independence' if table.ndim > 1 else 'goodness_of_fit'}."
        )
    named = as_list(true_first(labels)[0] if event is None else event)
    chosen = [labels[find_level(label, labels, factor)] for label in named]
    rest = [label for label in labels if label not in chosen]
    if not chosen or not rest:
        raise DataError(f"event= must name some of the levels of {factor!r}, and leave some.")
    sides = {_merged_label(chosen): chosen, _merged_label(rest): rest}
    table = table.merge(**{factor: sides}).reorder(**{factor: list(sides)})
    if event is None and chosen == [0] and rest == [1] and axis == min(table.ndim - 1, 1):
        note = (
            f"The event is {factor} = 0, its first level. For 1, use event= or table.reorder(...)."
        )
        return with_notes(table, note)
    return table


def two_by_two_table(
    table: Table, response: Any, groups: Any, event: Any, test: str, other_test: str
) -> Table:
    """Two groups by two outcomes, then any further axes. The event and its group come first."""
    table = two_group_table(groups_by_response(table, response, groups, event), test, other_test)
    if groups is None:
        factor, labels = next(iter(table.levels.items()))
        table = table.reorder(**{factor: true_first(labels)})
    return dichotomize(table, 1, event, test)


def true_first(labels: Sequence[Label]) -> list[Label]:
    return sorted(labels, key=lambda label: label is not True)


def _merged_label(labels: Sequence[Label]) -> Label:
    return labels[0] if len(labels) == 1 else " or ".join(map(str, labels))


def square_table(table: Table, test: str) -> Table:
    """Rows and columns on one list of labels. A label that one side lacks has counts of 0."""
    table = two_way_table(table, test, "fit with a symmetry() term")
    (rows, first), (columns, second) = table.levels.items()
    row_labels = set(map(str, first))
    only_in_columns = [label for label in second if str(label) not in row_labels]
    only_in_rows = [label for label in first if str(label) not in map(str, second)]
    numeric = not any(isinstance(label, str) for label in (*first, *second))
    both = (*first, *only_in_columns)
    # Each rater may leave out a level of one scale. Other labels that differ may be misspelt.
    on_one_scale = sorted(both) if numeric else order_from_labels(both) if only_in_rows else None
    if (
        (has_default_labels(table) and len(first) != len(second))
        or len(only_in_columns) == len(second)
        or (only_in_columns and only_in_rows and not on_one_scale)
    ):
        raise DataError(
            f"{test} is for pairs, so both factors must have the same levels, but {rows!r} has "
            f"{listing(first)} and {columns!r} has {listing(second)}. Relabel them to match or, if "
            "the cases are not paired, use independence."
        )
    only_columns_are_ordered = isinstance(first, IncidentalLevels) and not isinstance(
        second, IncidentalLevels
    )
    if only_in_columns and only_in_rows:
        labels = tuple(on_one_scale or ())
    elif only_in_columns or (only_columns_are_ordered and not only_in_rows):
        labels = second
    else:
        labels = first
    index = np.ix_(*([find_level(x, labels, rows) for x in side] for side in (first, second)))
    counts, mask = np.zeros((len(labels),) * 2), np.zeros((len(labels),) * 2, bool)
    counts[index], mask[index] = table.counts, table.structural
    return assemble(counts, {rows: labels, columns: labels}, mask, table.notes)


def occupied(table: Table) -> Table:
    """The table without its empty levels."""
    empty = {factor: set(_empty_levels(table, factor)) for factor in table.factors}
    return table.select(**{f: set(table.levels[f]) - empty[f] for f in empty})


def table_notes(table: Table) -> tuple[str, ...]:
    """The notes on the data, for a test to which an empty level contributes nothing."""
    empty = [f"{f} = {label}" for f in table.factors for label in _empty_levels(table, f)]
    notes = [*table.notes, *fractional_note(table.counts)]
    if empty:
        notes.append(f"No cases have {listing(empty, separator=' or ')}, which adds nothing.")
    return tuple(notes)


def _empty_levels(table: Table, factor: str) -> list[Label]:
    return [table.levels[factor][i] for i in np.flatnonzero(table.margin(factor).counts == 0)]


def check_data_first(data: Any, formula: Any) -> None:
    """For the functions whose arguments come in the order opposite to that of `fit`."""
    if isinstance(formula, str):
        return
    if isinstance(data, str):
        raise DataError("Here the table comes first, and then the formula. Swap them.")
    raise FormulaError(
        f"The second argument is a formula, such as 'a*b + c', not a {type(formula).__name__}. "
        "Give it as text."
    )
