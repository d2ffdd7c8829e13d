"""From what the caller gave to a table of lists, in which the unseen cells are known."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats, Mask
from loglin.errors import DataError, listing
from loglin.inference.shapes import has_default_labels, named_factors
from loglin.results import numbers
from loglin.table import backends
from loglin.table.convert import convert
from loglin.table.counting import count_columns, is_crosstab, tabulate
from loglin.table.cross_tabulation import UNLABELLED
from loglin.table.labels import DeclaredLevels, IncidentalLevels, Label, describe_cell, find_level
from loglin.table.spellings import spelling_key
from loglin.table.table import Table, assemble

_ABSENT = re.compile(r"0(\.0)?|-|false|no?|absent|missed|out|neg(ative)?")
_PRESENT = re.compile(
    r"1(\.0)?|\+|x|true|y(es)?|present|caught|captured|found|listed|seen|in|pos(itive)?"
)
_NEGATION = re.compile(r"(not|non|un)[-_]?(?P<rest>.+)")
_TOO_MANY_TO_MISS = 5
"""An empty cell that expects so many cases is no accident."""
_ON_MOST_LISTS = 0.55
"""The mean share of the lists that a case is on. At a half, either reading is as good."""


@dataclass(frozen=True)
class Lists:
    """A table whose first axes are lists, each with "not on it" first, and whose rest are strata.

    Its structural zeros are only those that were declared among the cells that can be seen.
    """

    table: Table
    names: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    @property
    def strata(self) -> tuple[str, ...]:
        return self.table.factors[len(self.names) :]

    @cached_property
    def captures(self) -> Floats:
        """For each cell, the number of lists that its cases are on."""
        axes = np.indices(self.table.shape, sparse=True)[: len(self.names)]
        return np.zeros(self.table.shape) + sum(axes)

    @cached_property
    def unseen(self) -> Mask:
        """The cell that is on no list, in each stratum that can have cases."""
        return (self.captures == 0) & ~self.table.structural

    @cached_property
    def observable(self) -> Table:
        """The table that a model is fitted to."""
        return Table(self.table, structural=self.unseen)

    def stratum(self, cell: int) -> str:
        """The stratum of a cell, in words."""
        index = np.unravel_index(cell, self.table.shape)[len(self.names) :]
        return describe_cell({name: self.table.levels[name] for name in self.strata}, index)


def find_lists(data: Any, given: Any, absent: Any) -> Lists:
    table, blank = _table_of(data)
    strata = named_factors(table, [] if given is None else [given])
    names = [name for name in table.factors if name not in strata]
    _check_lists(table, names)
    stated = _stated(table, names, absent)
    levels = {name: stated.get(name, _absent_by_label(table.levels[name])) for name in names}
    guessed, warnings = _absent_by_position(table, levels)
    first = {name: [label] for name, label in (levels | guessed).items()}
    table, blank = (each.reorder(*names, **first) for each in (table, blank))

    corner = (0,) * len(names)
    _check_unseen(table, blank, corner)
    structural = table.structural.copy()
    structural[corner] = structural.reshape(2 ** len(names), *table.shape[len(names) :])[1:].all(0)
    table = assemble(table.counts, table.levels, structural, table.notes)
    if len(names) > 2:
        lists = table.margin(*names)
        if len(guessed) == len(names) and not warnings:
            warnings += _like_reversed(lists)
        warnings += [w for name in names if name not in stated for w in _like_stratum(lists, name)]
    return Lists(table, tuple(names), (*warnings, *_left_out_warnings(table)))


def _table_of(data: Any) -> tuple[Table, Table]:
    """The counts, and a table that is positive where one was left blank."""
    if _is_matrix_of_histories(data):
        frame = pd.DataFrame(np.asarray(data)).rename(columns=lambda j: f"list{j + 1}")
        last = frame.columns[-1]
        data = frame if frame[last].isin((0, 1)).all() else frame.rename(columns={last: "count"})
    if isinstance(data, Table) or backends.is_foreign(data):
        table = data if isinstance(data, Table) else tabulate(data)
        blank = np.zeros(table.shape)
    elif isinstance(data, pd.DataFrame) and not _is_grid(data):
        counts = count_columns(data)
        table = tabulate(data.fillna(dict.fromkeys(counts, 0)))
        blank = np.zeros(table.shape)
        if counts and data[counts[0]].isna().any():
            blank = tabulate(data.assign(**{counts[0]: 1.0 * data[counts[0]].isna()})).counts
    else:
        blank = np.isnan(convert(data, None)[0])
        table = Table(data, structural=blank)
    if not table.counts.any():
        raise DataError("The table is empty: every count is 0. Give at least one case.")
    return table, assemble(1.0 * blank, table.levels)


def _is_matrix_of_histories(data: Any) -> bool:
    """Of 0s and 1s. After two lists or more, a last column may hold each history's count."""
    if not isinstance(data, np.ndarray | list | tuple):
        return False
    matrix = np.asarray(data, object)
    if matrix.ndim != 2 or len(matrix) <= 2:
        return False
    return bool(np.isin(matrix[:, : max(matrix.shape[1] - 1, 2)], (0, 1)).all())


def _is_grid(frame: pd.DataFrame) -> bool:
    """Whether a frame is a table of two lists, as opposed to cases or cells."""
    square = frame.shape == (2, 2) and frame.select_dtypes("number").shape == (2, 2)
    return is_crosstab(frame) or (square and not count_columns(frame))


def _check_lists(table: Table, names: Sequence[str]) -> None:
    for name in names:
        labels = table.levels[name]
        if len(labels) == 1:
            raise DataError(
                f"A list has two levels, on it and not on it, and {name!r} has only {labels[0]!r}. "
                "If a blank means not on it, fill the blanks (blank= in read). Otherwise declare "
                "both levels, with order= in tabulate or read."
            )
        if len(labels) > 2:
            raise DataError(
                f"A list has two levels, on it and not on it, and {name!r} has {len(labels):,} "
                f"({listing(labels, 4)}). If it divides the cases into strata, name it in given=. "
                "If it holds the counts, use tabulate(frame, count=...) (--count). To leave it "
                "out, use table.margin(...) (--factors on the command line)."
            )
    if len(names) < 2:
        raise DataError(
            f"population_size needs two lists or more, and there is {'one' if names else 'none'}. "
            "Give a factor for each list, and name only the strata in given=."
        )


def _stated(table: Table, names: Sequence[str], absent: Any) -> dict[str, Label]:
    if not isinstance(absent, Mapping):
        absent = {} if absent is None else dict.fromkeys(names, absent)
    stated = {}
    for name, label in zip(named_factors(table, list(absent)), absent.values(), strict=True):
        if name not in names:
            raise DataError(f"{name!r} is in both given= and absent=. Is it a stratum, or a list?")
        stated[name] = table.levels[name][find_level(label, table.levels[name], name)]
    return stated


def _absent_by_label(labels: Sequence[Label]) -> Label | None:
    """The level whose label says "not on it", if the other's says the opposite."""
    texts = [spelling_key(str(label)) for label in labels]
    for label, own, other in zip(labels, texts, texts[::-1], strict=True):
        negated = (found := _NEGATION.fullmatch(own)) and found["rest"] == other
        if negated or (_ABSENT.fullmatch(own) and _PRESENT.fullmatch(other)):
            return label
    return None


def _absent_by_position(
    table: Table, known: Mapping[str, Label | None]
) -> tuple[dict[str, Label], list[str]]:
    """For the lists whose labels do not say, and a warning if that is a guess.

    In an order that was declared, it is the first level. Otherwise the empty cells may tell.
    """
    levels = table.levels
    first = {name: levels[name][0] for name, label in known.items() if label is None}
    declared = [name for name in first if isinstance(levels[name], DeclaredLevels)]
    open_names = [name for name in first if name not in declared]
    if not open_names or has_default_labels(table):
        return first, []
    settled = {name: [first.get(name, known[name])] for name in known if name not in open_names}
    empty = np.argwhere(table.select(**settled).margin(*open_names).counts == 0)
    first_is_empty = len(empty) > 0 and not empty[0].any()
    if first_is_empty and len(empty) == 1:
        return first, []
    incidental = any(isinstance(levels[name], IncidentalLevels) for name in open_names)
    by_convention = first_is_empty and not incidental
    example = f"absent={{{open_names[0]!r}: ...}} (--absent on the command line)"
    if len(empty) != 1 and not by_convention:
        raise DataError(
            f'Which level of {open_names[0]!r} means "not on it": '
            f"{listing(map(repr, levels[open_names[0]]), separator=' or ')}? Say so with "
            f"{example}. If it is no list, but divides the cases into strata, name it in given=."
        )
    found = {name: levels[name][i] for name, i in zip(open_names, empty[0], strict=True)}
    taken = listing(f"{name} = {label}" for name, label in found.items())
    reason = "they come first" if by_convention else "no other choice leaves the unseen cell empty"
    return first | found, [
        f'Took {taken} to mean "not on it", as {reason}. Confirm with {example}.'
    ]


def _check_unseen(table: Table, blank: Table, corner: tuple[int, ...]) -> None:
    if cases := table.counts[corner].sum():
        levels = dict(list(table.levels.items())[: len(corner)])
        empty = np.argwhere(table.margin(*levels).counts == 0)
        option = "absent="
        if len(empty) == 1:
            labels = {name: levels[name][i] for name, i in zip(levels, empty[0], strict=True)}
            option = f"absent={labels}"
        raise DataError(
            f"The unseen cell must be empty, but {describe_cell(levels, corner)} holds "
            f'{numbers.plural(cases, "case")}. If other levels mean "not on it", name them with '
            f"{option} (--absent on the command line). If those cases came from another source, "
            "add it as a list, or leave them out."
        )
    missing = blank.counts > 0
    missing[corner] = False
    if missing.any():
        raise DataError(
            f"The count at {describe_cell(table.levels, np.argwhere(missing)[0])} is missing, and "
            "only that of the cases on no list may be. Use 0 if no case was seen; or, if this is "
            "the unseen cell, name its levels with absent=."
        )


def _left_out_warnings(table: Table) -> list[str]:
    """To leave out incomplete rows does a test little harm, but it makes a total too low."""
    if not any(UNLABELLED in note for note in table.notes):
        return []
    return [
        "Rows with a missing label were left out, so the estimate is too low. If a blank means "
        "not on the list, or an unknown stratum, fill it in (fillna, or blank= in read; --blank "
        "on the command line). If not, drop those rows first."
    ]


def _like_reversed(table: Table) -> list[str]:
    """A warning if most cases seem to be on most lists, and yet none is on all of them."""
    on_each = [table.margin(name).counts[1] / table.total for name in table.factors]
    if table.counts.flat[-1] or np.mean(on_each) <= _ON_MOST_LISTS:
        return []
    first, last = ({name: labels[i] for name, labels in table.levels.items()} for i in (0, 1))
    return [
        'The first level of each list was taken to mean "not on it", but the last cell is empty '
        f"too, and looks more like the unseen one. Give absent={last} if it is, or absent={first} "
        "to confirm (--absent on the command line)."
    ]


def _like_stratum(table: Table, name: str) -> list[str]:
    """A warning if no case is on this list alone, as none can be if it is a covariate."""
    counts = np.moveaxis(table.counts, table.factors.index(name), 0)
    if counts[1].flat[0] or np.moveaxis(table.structural, table.factors.index(name), 0)[1].flat[0]:
        return []
    # A case on the list is at least this likely to be on no other, if the lists are independent.
    others = [other for other in table.factors if other != name]
    missed = np.prod([table.margin(other).counts[0] / table.total for other in others])
    labels = table.levels[name]
    unlabelled = _absent_by_label(labels) is None and not has_default_labels(table)
    if counts[1].sum() * missed < _TOO_MANY_TO_MISS and not unlabelled:
        return []
    return [
        f"{name!r} was taken as a list, but no case is on it alone. If it divides the cases into "
        "strata, name it in given=. If it is a list, confirm with "
        f"absent={{{name!r}: {labels[0]!r}}}."
    ]
