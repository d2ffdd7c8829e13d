"""The forms in which margins are given, each as an array of targets and its labels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats
from loglin.errors import DataError, listing
from loglin.table import backends
from loglin.table.cells import Cells
from loglin.table.convert import check_shape
from loglin.table.counting import as_frame, count_columns, is_crosstab, is_numeric
from loglin.table.labels import Label, as_label, check_distinct, find_name
from loglin.table.table import Table

_EXAMPLE = 'as {"sex": {"f": 52, "m": 48}}'


@dataclass(frozen=True)
class GivenMargin:
    """Targets as the caller laid them out. NaN stands for one that was not given."""

    factors: tuple[str, ...]
    values: Floats
    labels: Sequence[Sequence[Label]] | None = None
    """Along each axis; None if the targets go by position."""
    numbered: bool = False
    """Whether pandas numbered the targets from 0. It does so for a list, and for a dict of those
    numbers, so they may be either positions or labels."""


def margin_name(factors: Sequence[object]) -> str:
    return " × ".join(map(str, factors))


def given_margins(margins: Any, factors: Sequence[str]) -> list[GivenMargin]:
    """Each margin, on some of the data's `factors`."""
    if isinstance(margins, Mapping):
        items = list(margins.items())
    elif isinstance(margins, list | tuple):
        items = [pair for each in margins for pair in _items(each)]
        if len(items) == len(factors) and all(
            key is None and isinstance(each, list | tuple | np.ndarray) for key, each in items
        ):
            items = list(zip(factors, margins, strict=True))
    else:
        items = [(None, margins)]
    found = [each for key, values in items for each in _margins_of(key, values, list(factors))]
    if not found:
        raise DataError(f"There is no margin to rake to. Give at least one, {_EXAMPLE}.")
    return found


def _items(margin: Any) -> list[tuple[Any, Any]]:
    return list(margin.items()) if isinstance(margin, Mapping) else [(None, margin)]


def _margins_of(key: Any, values: Any, factors: list[str]) -> Iterator[GivenMargin]:
    names = () if key is None else _factor_names(key, factors)
    if isinstance(values, pd.DataFrame) or backends.is_foreign(values):
        frame = values if isinstance(values, pd.DataFrame) else as_frame(values)
        if not names and is_stacked(frame, factors):
            for name, rows in frame.groupby(frame.iloc[:, 0], sort=False, observed=True):
                series = pd.Series(rows.iloc[:, 2].array, pd.Index(rows.iloc[:, 1], name=name))
                yield from _margins_of(name, series, factors)
            return
        values = _frame_as_series(frame, names, factors)
    found = _labelled(values, names)
    if found is None and not names:
        raise DataError(
            f"A margin given as {type(values).__name__} does not say which factor it is for. Put "
            f"it under the factor's name, {_EXAMPLE}."
        )
    if found:
        yield _on_factors(found, names, factors)
    else:
        numbered = isinstance(values, pd.Series | pd.DataFrame)
        yield GivenMargin(names, _numbers(values, names), numbered=numbered)


def _factor_names(key: Any, factors: list[str]) -> tuple[str, ...]:
    names = list(key) if isinstance(key, tuple) else [key]
    if not names:
        raise DataError("A margin needs at least one factor. For the grand total, use total=.")
    parts = re.split(r"\s*[:*×,]\s*", key) if isinstance(key, str) and key not in factors else []
    if parts[1:] and set(parts) <= set(factors):
        names = parts
    check_distinct(names, f"the factors of the margin {margin_name(names)}")
    return tuple(factors[find_name(name, factors)] for name in names)


def is_stacked(frame: pd.DataFrame, factors: Sequence[str]) -> bool:
    """Whether a frame lists several margins, in columns of factor, level and target."""
    if frame.shape[1] != 3 or frame.empty or str(frame.columns[0]) in factors:
        return False
    first = frame.iloc[:, 0]
    return not is_numeric(first.dtype) and bool(first.astype(str).isin(factors).any())


def _frame_as_series(frame: pd.DataFrame, names: Sequence[str], factors: list[str]) -> Any:
    """The targets of a list of cells, of one labelled column, or of a cross-tabulation."""
    named = [] if is_crosstab(frame) else [c for c in frame if str(c) in (names or factors)]
    if named or not all(map(is_numeric, frame.dtypes)):
        frame = as_frame(frame)
        numeric = [c for c in frame if is_numeric(frame[c].dtype) and c not in names]
        choices = ([c for c in numeric if c not in factors], count_columns(frame[numeric]), numeric)
        column = next((each[0] for each in choices if len(each) == 1), None)
        if column is None or frame.shape[1] < 2:
            raise DataError(
                f"A margin given as a data frame needs columns of labels and one of targets, and "
                f"this has {listing(frame)}. Keep only those or, if its rows are cases, count them "
                "with loglin.tabulate."
            )
        labels = frame.drop(columns=column)
        return pd.Series(frame[column].array, pd.MultiIndex.from_frame(labels))
    if frame.shape[1] == 1 and frame.columns.name is None and len(names) != frame.index.nlevels + 1:
        return frame.iloc[:, 0]
    rows, columns = np.indices(frame.shape).reshape(2, -1)
    if all(map(_is_positional, frame.axes)):
        return frame
    arrays = [
        index.get_level_values(k)[positions]
        for index, positions in ((frame.index, rows), (frame.columns, columns))
        for k in range(index.nlevels)
    ]
    return pd.Series(frame.to_numpy().ravel(), pd.MultiIndex.from_arrays(arrays))


def _is_positional(index: pd.Index) -> bool:
    counted = isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)
    return counted and index.name is None


def _labelled(values: Any, names: Sequence[str]) -> GivenMargin | None:
    """The targets under their own labels, if they have any. An axis with no name has ""."""
    if isinstance(values, Table) and names and set(names) < set(values.factors):
        values = values.margin(*names)
    if isinstance(values, Cells):
        return GivenMargin(values.factors, np.asarray(values), list(values.levels.values()))
    if hasattr(values, "dims") and hasattr(values, "coords"):
        values = values.to_series()
    if isinstance(values, Mapping):
        entries = list(_entries(values))
        if len({len(key) for key, _ in entries}) != 1:
            raise DataError(
                f"Each target of the margin {margin_name(names)} needs one label for each factor. "
                "Key them by tuples of labels, or nest a dict for each factor."
            )
        keys, targets = zip(*entries, strict=True)
        columns = [pd.Index(each, object, tupleize_cols=False) for each in zip(*keys, strict=True)]
        return _from_columns(columns, list(targets), names)
    if not isinstance(values, pd.Series) or _is_positional(values.index):
        return None
    columns = [values.index.get_level_values(k) for k in range(values.index.nlevels)]
    return _from_columns(columns, values.to_numpy(), names)


def _entries(nested: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    for key, value in nested.items():
        labels = (*path, *key) if isinstance(key, tuple) else (*path, key)
        if isinstance(value, Mapping | pd.Series):
            yield from _entries(value, labels)
        else:
            yield labels, value


def _from_columns(columns: list[pd.Index], targets: Any, names: Sequence[str]) -> GivenMargin:
    own = tuple("" if column.name is None else str(column.name) for column in columns)
    names = names or own
    if any(column.hasnans for column in columns):
        raise DataError(
            f"A target of the margin {margin_name(names)} has no label. Leave it out, or give "
            "missing values a label, here and in the data."
        )
    codes, found = zip(*(pd.factorize(column) for column in columns), strict=True)
    labels = [list(map(as_label, each)) for each in found]
    check_shape(shape := list(map(len, labels)))
    numbers, values = _numbers(targets, names), np.full(shape, np.nan)
    if numbers.ndim != 1 or not numbers.size:
        raise DataError(f"The margin {margin_name(names)} needs one number for each label.")
    cells = np.ravel_multi_index(codes, shape)
    if (repeated := pd.Index(cells).duplicated()).any():
        cell = ", ".join(str(column[repeated.argmax()]) for column in columns)
        raise DataError(f"The margin {margin_name(names)} has two targets for {cell}. Give one.")
    values.flat[cells] = numbers
    return GivenMargin(own, values, labels)


def _numbers(values: Any, names: Sequence[str]) -> Floats:
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        raw = np.asarray(values)
        if raw.dtype == np.float32:
            raw = raw.astype(str)  # so that 0.1 stays 0.1
        return (np.where(pd.isna(raw), np.nan, raw) if raw.dtype == object else raw).astype(float)
    except (TypeError, ValueError):
        texts = [str(each) for each in np.array(values, object).flat if isinstance(each, str)]
        words = [text for text in texts if pd.isna(pd.to_numeric(text, errors="coerce"))]
        culprit = f": one is {words[0]!r}" if words else ""
        raise DataError(
            f"The targets of the margin {margin_name(names)} are not an array of numbers{culprit}. "
            f"Give a number for each level, {_EXAMPLE}."
        ) from None


def _on_factors(found: GivenMargin, names: tuple[str, ...], factors: list[str]) -> GivenMargin:
    """Match the axes to the factors that were asked for: by name, or else in order."""
    own = found.factors
    if not names:
        if "" in own:
            raise DataError(
                "A margin has labels, but no name for their factor. Name its index, or put it "
                f"under the factor's name, {_EXAMPLE}."
            )
        return replace(found, factors=_factor_names(own, factors))
    if len(own) != len(names):
        raise DataError(
            f"The margin {margin_name(names)} needs labels for {len(names)} "
            f"factor{'s' if names[1:] else ''}, and has them for {len(own)}. Name a margin of "
            'several factors by a tuple, as ("age", "sex"); or sum over the others first.'
        )
    unclaimed = iter(name for name in names if own.count(name) != 1)
    matched = [name if name in names and own.count(name) == 1 else next(unclaimed) for name in own]
    return replace(found, factors=tuple(matched))
