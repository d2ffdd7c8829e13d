"""Readings of a data frame that are only likely, and the option that settles each."""

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from loglin.engine.arrays import Indices, Mask
from loglin.errors import DataError, listing
from loglin.formula.terms import Formula
from loglin.formula.values import Factor
from loglin.models.options import Options
from loglin.results.numbers import count, plural
from loglin.table.counting import COUNT_NAMES, count_columns, is_numeric
from loglin.table.scales import order_from_labels

if TYPE_CHECKING:
    from loglin.models.data.rows import RowObservations

_LONGEST_RATING_SCALE = 10
_MOST_RESPONSE_CODES = 7
_MANY_VALUES = 12
"""A column with more distinct numbers is a measurement."""
_MANY_ROWS = 30
_SELDOM_SEEN = 5
_WEIGHT_NAME = re.compile(r"weight|wgt|wght|wt|^[psd]w$|pond|peso|gewicht", re.IGNORECASE)
_BAND = re.compile(r"[-–+<>≤≥ ]|^[^\W\d]+$")
"""A sign of a band or a number in words, such as "3+" or "none", where "4O" is a slip."""
_NO_VALUE = re.compile(r"#[A-Z/0]+[!?]?|[.?*-]+|NaN|N/?A|NULL|nan|n/a")
_REFUSAL_CODES = (8, 9, 77, 88, 97, 98, 99, 999)
_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")


def row_warnings(rows: "RowObservations", formula: Formula, options: Options) -> Iterator[str]:
    if rows.frequency is None:
        yield from _unused_counts(rows, formula)
        yield from _unused_frequencies(rows, formula, options)
    elif options.weight_type is None:
        yield from _sampling_weights(rows, options)
    if not rows.categorical:
        yield from _coded_response(rows, formula, options)
        yield from _proportions(rows, options)
        if options.subset is None:
            yield from _absent_cells(rows, formula)


def may_arise(rows: "RowObservations", options: Options, starts: Indices) -> Mask:
    """For runs of rows that begin at `starts`: False if, alone, one has no `row_warnings`."""
    named = str(rows.response).casefold() in COUNT_NAMES and not rows.categorical
    columns = count_columns(rows.frame) if rows.categorical else _frequency_columns(rows)
    unused = rows.frequency is None and columns
    doubtful = np.full(len(starts), bool(named or unused))
    if rows.frequency is not None and options.weight_type is None:
        suspect = (rows.frequency % 1 > 0) | (rows.frequency >= _SELDOM_SEEN)
        doubtful |= np.logical_or.reduceat(suspect, starts)
        doubtful |= isinstance(options.weights, str) and bool(_WEIGHT_NAME.search(options.weights))
    if not rows.categorical and options.family is None:
        values = rows.as_reported(rows.counts)[:, 0]
        least, largest = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        doubtful |= (largest <= 1) | ((least >= 1) & (least <= _MOST_RESPONSE_CODES))
    return doubtful


def _unused_counts(rows: "RowObservations", formula: Formula) -> Iterator[str]:
    unused = [name for name in count_columns(rows.frame) if name not in formula.columns]
    if unused and rows.ungrouped:
        yield (
            f"Each row was taken as one case, and the column {unused[0]!r} was not used. If it "
            f"holds the number of cases, pass weights={unused[0]!r}, or fit to tabulate(frame)."
        )


def _frequency_columns(rows: "RowObservations") -> list[str]:
    """Beside a response that is a count, "n" or "count" is as likely the number at risk."""
    return [name for name in count_columns(rows.frame) if str(name).casefold().startswith("freq")]


def _unused_frequencies(
    rows: "RowObservations", formula: Formula, options: Options
) -> Iterator[str]:
    """For a frequency distribution, which lists each value of a count once in each group."""
    if rows.categorical or formula.response is None:
        return
    per_row = [each for each in (options.exposure, options.offset) if isinstance(each, str)]
    for name in _frequency_columns(rows):
        if name in (*formula.columns, *per_row):
            continue
        rest = rows.frame.iloc[rows.kept].drop(columns=name)
        groups = rest.drop(columns=list(formula.response.columns.values()))
        if not rest.duplicated().any() and (groups.empty or groups.duplicated().mean() >= 0.5):
            yield (
                f"Each row was taken as one count, and the column {name!r} was not used. If it "
                f"says how often each count was seen, pass weights={name!r}; if not, drop it."
            )


def _sampling_weights(rows: "RowObservations", options: Options) -> Iterator[str]:
    assert rows.frequency is not None
    name = options.weights if isinstance(options.weights, str) else ""
    weights = rows.frequency[rows.frequency > 0]
    if (weights % 1).any():
        evidence = "some are not whole"
    else:
        # Rows that are not the cells of a table are seldom seen many times each.
        suspect = _WEIGHT_NAME.search(name) or np.median(weights) >= _SELDOM_SEEN
        few = len(weights) < _MANY_ROWS
        if few or not suspect or name.casefold() in COUNT_NAMES or _lists_cells(rows.frame, name):
            return
        evidence = "the rows are not the cells of a table"
    yield (
        f"The weights look like sampling weights, since {evidence}. They were taken as "
        f"frequencies, so {plural(len(weights), 'row')} count as {count(round(weights.sum()))} "
        "cases. For sampling weights that makes every standard error and p-value wrong, robust "
        "ones too: they need a Survey design, which loglin does not have yet. If they are "
        'frequencies, pass weight_type="frequency" (--weight-type on the command line).'
    )


def _lists_cells(frame: pd.DataFrame, weights: str) -> bool:
    """Whether some of the columns cross to give each row a cell of its own, and few others."""
    # As text, even a column of lists can be counted. Numbers are slow to turn into text.
    sizes = {
        name: (column if is_numeric(column.dtype) else column.astype(str)).nunique()
        for name, column in frame.items()
        if name != weights
    }
    chosen: list[str] = []
    for name in sorted(sizes, key=sizes.__getitem__):
        chosen.append(name)
        cells = math.prod(sizes[each] for each in chosen)
        if sizes[name] == len(frame) or cells > 4 * len(frame):
            return False
        if cells >= len(frame) and not frame.duplicated(chosen).any():
            return True
    return False


def _coded_response(rows: "RowObservations", formula: Formula, options: Options) -> Iterator[str]:
    assert formula.response is not None
    name = formula.response.name
    is_rate = options.exposure is not None or options.offset is not None or formula.offsets
    if options.family or options.link or is_rate or name.casefold() in COUNT_NAMES:
        return
    values = rows.counts[:, 0] if rows.frequency is None else rows.as_reported(rows.counts)[:, 0]
    values = values[~np.isnan(values)]
    answers = values[~np.isin(values, _REFUSAL_CODES)]
    if not answers.size or answers.min() < 1 or answers.max() > _MOST_RESPONSE_CODES:
        return
    codes, least, largest = np.unique(answers), answers.min(), answers.max()
    if (codes % 1).any() or (
        len(answers) < len(values) and values[values > largest].min() < largest + 2
    ):
        return
    # Counts this small seldom avoid 0, and codes are nearly all in use.
    enough = rows.nobs >= (2 * largest if least == 1 else _MANY_ROWS)
    if enough and len(codes) >= max(2, 0.75 * (largest - least + 1)):
        extent = "only" if len(answers) == len(values) else "mostly"
        yield (
            f"{name!r} holds {extent} the whole numbers {least:g} to {largest:g}, and was taken as "
            f"a count. If they are codes for categories, write C({formula.response.text}) on the "
            'left. If they are counts, pass family="poisson" (--family on the command line).'
        )


def _proportions(rows: "RowObservations", options: Options) -> Iterator[str]:
    if options.family is not None:
        return
    values = rows.as_reported(rows.counts)
    if np.nanmax(values) <= 1 and (values % 1 > 0).any():
        yield (
            f"{rows.response!r} lies between 0 and 1, and was taken as a count. For a proportion, "
            'pass family="binomial" (--family on the command line), with its trials as weights=.'
        )


def _absent_cells(rows: "RowObservations", formula: Formula) -> Iterator[str]:
    if (
        str(rows.response).casefold() not in COUNT_NAMES
        or (table := rows.as_table(formula)) is None
    ):
        return
    if absent := int(table.structural.sum()):
        yield (
            f"{absent:,} of the {table.counts.size:,} cells of {' × '.join(table.factors)} "
            f"{'has' if absent == 1 else 'have'} no row, and so count as structural zeros. If no "
            "case fell there by chance, fit to tabulate(frame) (--table on the command line). If "
            "they are impossible, declare them with Table(..., structural=)."
        )


def check_not_measured(factor: Factor, rows: "RowObservations") -> None:
    """Refuse to make a factor of a column that is numeric but for a few cells."""
    is_number = np.array([_is_number(label) for label in factor.levels])
    if is_number.all() or is_number.sum() < 2:
        return
    sizes = np.bincount(factor.codes, minlength=len(factor.levels))
    others, words = sizes[~is_number], [x for x in factor.levels if not _is_number(x)]
    # A level such as "control" is about as common as the doses beside it.
    is_level = others.min() >= max(np.median(sizes[is_number]) / 2, 2)
    never_levels = all(_NO_VALUE.fullmatch(str(word)) for word in words)
    damaged = any(re.search(r"[\d#]", str(word)) for word in words)
    few = others.sum() <= max(2, rows.size / 10) and others.sum() <= rows.size / 4
    recurring = is_level and np.median(sizes) >= 5 and not damaged  # as chromosomes are
    measured = is_number.sum() > max(_MANY_VALUES, 2 * len(words)) and not recurring
    bands = all(_BAND.search(str(word)) for word in words) and order_from_labels(factor.levels)
    if not (never_levels or measured or (few and not bands and (damaged or not is_level))):
        return
    cells = np.flatnonzero(~is_number[factor.codes])
    shown = [f"{factor.levels[factor.codes[i]]!r} at {rows.place(i)}" for i in cells[:3]]
    more = f" and {len(cells) - 3:,} more" if cells[3:].size else ""
    raise DataError(
        f"{factor.name!r} holds numbers, except for {listing(shown)}{more}. Correct that, or make "
        "it missing (missing= when a file is read, --missing on the command line). For a factor "
        f"with {len(factor.levels):,} levels, write C({factor.name})."
    )


def looks_measured(factor: Factor) -> bool:
    """Many labels, most of them numbers or dates written as text."""
    figures = sum(isinstance(x, str) and x.lstrip("-+.")[:1].isdigit() for x in factor.levels)
    return figures > max(10, len(factor.levels) / 2)


def looks_coded(values: np.ndarray) -> bool:
    """A few whole numbers that recur, as codes for categories do. Two fit alike either way."""
    if len(np.unique(values[:1000])) > _LONGEST_RATING_SCALE or (values % 1).any():
        return False
    return 2 < len(np.unique(values)) <= min(_LONGEST_RATING_SCALE, len(values) / 2)


def _is_number(label: object) -> bool:
    return not isinstance(label, str) or bool(_NUMBER.fullmatch(label))
