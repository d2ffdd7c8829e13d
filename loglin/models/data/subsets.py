"""The data at each level of some factors, for ``by=``."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.errors import ModelError, listing, warn
from loglin.formula.terms import Formula
from loglin.models.data.columns import is_text
from loglin.models.data.expressions import PER_ROW_OPTIONS, numeric_option, selected_rows
from loglin.models.data.observations import check_offset_and_exposure
from loglin.models.data.pools import Pool, pools
from loglin.models.data.prepare import ModelData, RowData, TableData
from loglin.table.cells import level_index
from loglin.table.labels import Label, encode, find_name
from loglin.table.order import frame_with_order
from loglin.table.table import assemble, factor_axes


@dataclass(frozen=True)
class Stack:
    """Subsets that have the same units, and so can be fitted together."""

    template: ModelData
    """Data of the same shape, with no zeros and no offset."""
    counts: Floats
    """Subsets × units × outcomes."""
    offset: Floats | None
    """Subsets × units, with the log of any exposure."""
    totals: Floats


@dataclass(frozen=True)
class Subsets:
    index: pd.Index
    empty: Mask
    subset: Callable[[int], ModelData]
    notes: Sequence[str]
    stack: Callable[[], Stack] | None = None
    pools: Iterable[Pool] = ()
    """Of the rows of a frame. Each is made when it is reached."""


def split(data: ModelData, by: Any) -> Subsets:
    if isinstance(data, RowData):
        return _split_rows(data, by)
    assert isinstance(data, TableData)
    return _split_table(data, by)


def _split_rows(data: RowData, by: Any) -> Subsets:
    frame, names = data.frame, list(by)
    _check_not_in_formula(data.formula, names, list(frame.columns))
    # As categoricals, the factors in expressions keep the levels that a subset lacks.
    used = {n for v in data.formula.variables.values() if v.tree for n in v.columns.values()}
    frame = frame.astype({name: "category" for name in used if is_text(frame[name])})
    selected = selected_rows(frame, data.options)
    order = {name: labels for name, labels in data.options.order.items() if name in names}
    keys = frame_with_order(frame[names] if selected is None else frame.loc[selected, names], order)
    coded = [_encoded(keys[name]) for name in names]
    in_turn, starts = _sorted_by([codes for codes, _ in coded])
    notes = list(frame.attrs.get("loglin_notes", ()))
    if lost := len(keys) - len(in_turn):
        notes.append(f"{lost:,} rows have no label for {listing(names)}, and were left out.")
        warn(notes[-1])
    index = pd.MultiIndex.from_arrays(
        [[labels[k] for k in codes[in_turn[starts]].tolist()] for codes, labels in coded],
        names=names,
    )
    in_turn = in_turn if selected is None else np.flatnonzero(selected)[in_turn]
    bounds = np.append(starts, len(in_turn))
    per_row: dict[str, Any] = {
        keyword: numeric_option(keyword, value, frame, data.options)
        for keyword in PER_ROW_OPTIONS
        if not isinstance(value := getattr(data.options, keyword), str | None)
    }
    whole = RowData(data.formula, replace(data.options, subset=None, **per_row), frame)
    return Subsets(
        index.get_level_values(0) if len(names) == 1 else index,
        np.zeros(len(starts), bool),
        lambda level: whole.take(in_turn[bounds[level] : bounds[level + 1]]),
        notes,
        pools=pools(whole, in_turn, np.diff(bounds)),
    )


def _encoded(column: pd.Series) -> tuple[Indices, Sequence[Label]]:
    """As `encode`, but that some labels may be unused. Numbered groups need no hashing."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "i" and len(column):
        numbers = column.to_numpy(np.intp)
        labels = range(numbers.min(), int(numbers.max()) + 1)
        if labels.stop - labels.start < len(numbers):
            return numbers - labels.start, labels
    return encode(column, sort_text=True)


def _sorted_by(codes: list[Indices]) -> tuple[Indices, Indices]:
    """The rows that have every code, in order of their codes; and where each group starts."""
    # Small integers sort in one pass. A missing code, -1, wraps round to 0.
    keys = [each.astype(np.min_scalar_type(each.max(initial=0) + 1)) + 1 for each in codes]
    order = np.lexsort(keys[::-1])
    if not (labelled := np.all(keys, axis=0)).all():
        order = order[labelled[order]]
    if len(keys) == 1:
        sizes = np.bincount(keys[0])[1:]
        return order, (np.cumsum(sizes) - sizes)[sizes > 0]
    return order, np.flatnonzero(
        np.any([np.diff(key[order], prepend=False) for key in keys], axis=0)
    )


def _split_table(data: TableData, by: Any) -> Subsets:
    formula, options, table = data.formula, data.options, data.table
    names = [table.factors[axis] for axis in factor_axes(table, [by])]
    _check_not_in_formula(formula, names, table.factors)
    inner = {factor: labels for factor, labels in table.levels.items() if factor not in names}
    if not inner:
        raise ModelError("by= takes every factor, and leaves none to model. Name fewer.")
    if list(table.factors[: len(names)]) != names:
        for keyword in ("offset", "exposure"):
            if isinstance(getattr(options, keyword), list | np.ndarray):
                raise ModelError(
                    f"With by=, give {keyword} as a labelled table, or reorder {names[0]} first."
                )
        table = table.reorder(*names)
    index = level_index({name: table.levels[name] for name in names})
    size, shape = len(index), table.shape[len(names) :]
    tables, impossible = table.counts.reshape(size, *shape), table.structural.reshape(size, *shape)
    totals = tables.reshape(size, -1) @ np.ones(math.prod(shape))
    whole = TableData(formula, options, table).observe()
    per_unit = {
        keyword: np.broadcast_to(getattr(whole, keyword), whole.size).reshape(
            size, *whole.shape[len(names) :]
        )
        for keyword in ("offset", "exposure")
        if getattr(options, keyword) is not None
    }

    def subset(level: int) -> TableData:
        own = replace(options, **{key: values[level] for key, values in per_unit.items()})
        return TableData(formula, own, assemble(tables[level], inner, impossible[level]))

    def stack() -> Stack:
        check_offset_and_exposure(whole.offset, whole.exposure, whole.place)
        pooled = assemble(tables.sum(axis=0) + 1, inner)
        offset = (whole.offset + np.log(whole.exposure)).reshape(size, -1) if per_unit else None
        return Stack(
            TableData(formula, replace(options, offset=None, exposure=None), pooled),
            whole.counts.reshape(size, -1, whole.counts.shape[1]),
            offset,
            totals,
        )

    # A categorical response takes no exposure, as each single fit will say.
    alike = not impossible.any() and not (whole.categorical and "exposure" in per_unit)
    return Subsets(index, totals == 0, subset, whole.notes, stack if alike else None)


def _check_not_in_formula(formula: Formula, names: list[str], known: Sequence[str]) -> None:
    if not names:
        raise ModelError("by= names no factor. Name one, or leave it out.")
    for name in names:
        find_name(name, known)
        if name in formula.columns:
            raise ModelError(
                f"{name!r} is in by=, so is constant in each fit. Leave it out of the formula."
            )
