"""Groups of rows that can be read together, and still each be read as it would be alone.

What a row becomes depends on the rows beside it. A factor has only the levels that they use, and a
response is read by its values. So groups are pooled only if they use the same levels, and a pool
says in which of its groups the values could change the reading.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from loglin.engine.arrays import Indices, Mask
from loglin.errors import LoglinError
from loglin.formula.evaluate import works_row_by_row
from loglin.formula.terms import Formula
from loglin.formula.values import Factor, as_factor, label_numbers
from loglin.models.data import doubts
from loglin.models.data.columns import is_text
from loglin.models.data.expressions import PER_ROW_OPTIONS, option_columns, parse_option
from loglin.models.data.prepare import RowData
from loglin.models.data.rows import RowObservations

_FEWEST_GROUPS = 4
_MOST_ROWS = 2**17
_MOST_PAIRS = 2**24
"""Groups × levels. With more, each group has few of the levels, and hardly two are alike."""


@dataclass(frozen=True)
class Pool:
    groups: Indices
    rows: RowObservations
    """The complete rows of each group in turn."""
    sizes: Indices
    """How many each group has."""
    doubtful: Mask
    """The groups that, alone, might be warned of, refused, or read in another way."""


def pools(data: RowData, rows: Indices, sizes: Indices) -> Iterator[Pool]:
    """Pool groups of these `sizes`, whose positions are `rows`. One in no pool must go alone."""
    if len(sizes) < _FEWEST_GROUPS or not _can_pool(data):
        return
    formula, options, columns = data.formula, data.options, list(data.frame.columns)
    used = {*formula.columns, *option_columns(options, PER_ROW_OPTIONS, columns), *options.order}
    narrow = replace(data, frame=data.frame.loc[:, [name in used for name in columns]])
    # One pass gathers scattered rows several times as fast as a pass for each pool.
    in_turn, ends = narrow.take(rows), np.cumsum(sizes)
    runs = (ends - sizes) // _MOST_ROWS
    waiting = np.split(np.arange(len(sizes)), np.flatnonzero(np.diff(runs)) + 1)
    while waiting:
        groups = waiting.pop()
        if len(groups) < _FEWEST_GROUPS:
            continue
        try:
            pooled = in_turn.take(_positions(ends[groups], sizes[groups])).observe()
            kept = np.diff(np.searchsorted(pooled.kept, np.cumsum(sizes[groups])), prepend=0)
            groups, kept = groups[kept > 0], kept[kept > 0]
            kinds = _kinds(pooled, formula, kept)
        except LoglinError:  # The fault may be one group's.
            waiting += np.array_split(groups, 2)
            continue
        if kinds.any():
            by_kind = groups[np.argsort(kinds, kind="stable")]
            waiting += np.split(by_kind, np.cumsum(np.bincount(kinds)))
        else:
            yield Pool(groups, pooled, kept, _doubtful(pooled, data, np.cumsum(kept) - kept))


def _positions(ends: Indices, sizes: Indices) -> Indices | slice:
    """Those of some ascending runs of rows."""
    total = sizes.sum()
    if ends[-1] - ends[0] + sizes[0] == total:
        return slice(ends[-1] - total, ends[-1])
    return np.arange(total) + (ends - np.cumsum(sizes)).repeat(sizes)


def _can_pool(data: RowData) -> bool:
    formula, options, frame = data.formula, data.options, data.frame
    assert formula.response is not None
    texts = [each for key in PER_ROW_OPTIONS if isinstance(each := getattr(options, key), str)]
    variables = [*formula.offsets, *(parse_option(t, list(frame.columns), options) for t in texts)]
    if formula.response.function != "C" or formula.response.base == formula.response.text:
        variables.append(formula.response)
    return (
        not options.add
        and all(works_row_by_row(variable, options.env) for variable in variables)
        and not any(_may_be_numbers(frame[name]) for name in formula.columns)
    )


def _may_be_numbers(column: pd.Series) -> bool:
    """Whether text is a factor, numbers or a mistake depends on how many numbers it spells."""
    try:
        return (
            is_text(column) and not np.isnan(label_numbers(tuple(column.dropna().unique()))).all()
        )
    except TypeError:
        return True


def factor_columns(rows: RowObservations, formula: Formula) -> set[str]:
    """The columns in which all the groups of a pool have the same distinct values."""
    variables = filter(None, [formula.response, *formula.variables.values()])
    wrapped = {name for variable in variables for name in variable.factor_columns}
    return wrapped | {name for name in formula.columns if isinstance(rows.source[name], Factor)}


def _kinds(rows: RowObservations, formula: Formula, sizes: Indices) -> Indices:
    """Number the groups from 0, alike where they use the same levels of every factor."""
    used = []
    for name in factor_columns(rows, formula):
        factor = as_factor(rows.source[name], name)
        if len(sizes) * len(factor.levels) > _MOST_PAIRS:
            return np.arange(len(sizes))
        present = np.zeros((len(sizes), len(factor.levels)), bool)
        present[np.arange(len(sizes)).repeat(sizes), factor.codes] = True
        used.append(np.packbits(present, axis=1))
    if not used:
        return np.zeros(len(sizes), np.intp)
    return np.unique(np.hstack(used), axis=0, return_inverse=True)[1].ravel()


def _doubtful(rows: RowObservations, data: RowData, starts: Indices) -> Mask:
    doubtful = doubts.may_arise(replace(rows, frame=data.frame), data.options, starts)
    if data.options.weights is not None and rows.frequency is None:
        # The weights are the trials of proportions. Beside only 0 and 1, they are frequencies.
        doubtful |= ~np.logical_or.reduceat(rows.counts.all(axis=1), starts)
    return doubtful
