"""Checking totals against their sums, so that they can be left out."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.errors import DataError
from loglin.io.layout import vocabulary
from loglin.io.layout.ledger import Ledger
from loglin.io.layout.number_formats import is_placeholder
from loglin.io.layout.outline import has_subtotal
from loglin.io.layout.parsing import ColumnParser
from loglin.io.options import ReadOptions, option, setting
from loglin.results import numbers

_ANY_LEVEL = object()


def _find_totals(
    labels: Sequence[Sequence[object]],
    counts: NDArray[np.float64],
    location: Callable[[int, int], str],
    ledger: Ledger,
) -> NDArray[np.bool_]:
    """Which rows of `counts` are totals of others. `labels` has a row for each; None is blank.

    A total that is not the sum is an error. A word such as "All" may also be a true level, and is
    taken for one if its counts are nowhere near the sums.
    """
    cells = np.empty((len(counts), len(labels[0])), object)
    cells[:] = labels
    found = np.zeros(len(cells), bool)
    levels = [set(column) - {None} for column in cells.T]
    total_labels = [{label for label in each if _is_total_label(label, each)} for each in levels]
    is_total = np.array(
        [[label in total_labels[j] for label in column] for j, column in enumerate(cells.T)]
    ).T
    blank = np.array([all(label is None for label in row) for row in cells])
    blank &= np.arange(len(cells)) == len(cells) - 1
    if not is_total.any() and not blank.any():
        return found

    def summands(i: int) -> NDArray[np.bool_]:
        plain = ~is_total.any(axis=1) & ~blank
        chosen = plain.copy()
        for j, label in enumerate(cells[i]):
            if str(label).isdecimal() and _is_sum(str(label), cells[plain, j]):
                continue  # A column of counts that was not chosen has its total here too.
            wanted = _subtotal_level(label, levels[j]) if is_total[i, j] else label
            if wanted is not None and wanted is not _ANY_LEVEL:
                chosen &= cells[:, j] == wanted
        return chosen

    def stated_and_summed(i: int) -> tuple[NDArray[np.float64], NDArray[np.float64], int]:
        chosen, same = summands(i), (cells == cells[i]).all(axis=1)
        stated, sums = counts[same].sum(axis=0), counts[chosen].sum(axis=0)
        known = ~np.isnan(stated + sums)
        return np.where(known, stated, 0), np.where(known, sums, 0), int(chosen.sum())

    for j, each in enumerate(total_labels):
        for word in sorted(each, key=str):
            rows = np.flatnonzero((cells[:, j] == word) & (is_total.sum(axis=1) == 1)).tolist()
            comparisons = [stated_and_summed(i) for i in rows]
            certain = vocabulary.TOTAL.fullmatch(word) or vocabulary.SUBTOTAL.fullmatch(word)
            near = [size > 1 and _is_near(a, b) for a, b, size in comparisons]
            if not certain and comparisons and 2 * sum(near) <= len(near):
                is_total[cells[:, j] == word, j] = False
                kept = f"{word!r} was kept as a level, since it is not the sum of the rest."
                # A table of nested groups adds up to more than its total.
                others = counts[cells[:, j] != word]
                if len(others) > 4 and (counts[rows].min(axis=0) > others.max(axis=0)).all():
                    ledger.warn(
                        f"{kept} But it exceeds each of them, so it may hold them. If so, "
                        f"use {setting('missing', word)}, and see that the rest do not overlap."
                    )
                else:
                    ledger.note(kept)
    for i in np.flatnonzero(is_total.any(axis=1) | blank).tolist():
        stated, sums, size = stated_and_summed(i)
        wrong = ~_equal_up_to_rounding(stated, sums, size, np.nan_to_num(counts))
        if blank[i]:
            found[i] = size > 1 and not wrong.any()
        elif wrong.any():
            k = int(wrong.argmax())
            if not size:
                raise DataError(
                    f"The total at {location(i, k)} cannot be checked, since nothing else has its "
                    "labels, so the columns may have been misread. Give each factor and each "
                    f"count a column of its own, or name the counts with {option('count')}."
                )
            if any(np.array_equal(sums, depth * stated) for depth in (2, 3, 4)):
                raise DataError(
                    f"The total at {location(i, k)} is {numbers.count(stated[k])}, but its counts "
                    f"add up to {numbers.count(sums[k])}, as if some were subtotals of the others. "
                    "Take those out, and give each factor a column of its own."
                )
            raise DataError(
                f"The total at {location(i, k)} is {numbers.count(stated[k])}, but its counts add "
                f"up to {numbers.count(sums[k])}. Correct the counts, or leave the totals out "
                f"unchecked with {setting('missing', cells[i, is_total[i].argmax()])}."
            )
        else:
            found[i] = True
    return found


def _is_sum(label: str, others: NDArray[np.object_]) -> bool:
    """Whether a whole number is the sum of the other labels of its column, and is none of them."""
    if (others == label).any():
        return False
    texts = [str(other or 0) for other in others]
    return all(map(str.isdecimal, texts)) and sum(map(int, texts)) == int(label)


def _is_near(stated: NDArray[np.float64], sums: NDArray[np.float64]) -> bool:
    """Whether all are close to their sums, or most are exact, as they are after one typo."""
    exact = np.count_nonzero((stated == sums) & (sums > 0))
    return bool(2 * exact > len(sums) or np.allclose(stated, sums, rtol=0.05, atol=1))


def _is_total_label(label: object, levels: set[object]) -> bool:
    if not isinstance(label, str) or not vocabulary.is_total(label) or len(levels) < 2:
        return False
    if vocabulary.TOTAL.fullmatch(label):
        # Total is also the last step of scales such as none, partial, total.
        return not any("partial" in str(level).casefold() for level in levels)
    return (
        bool(vocabulary.MAYBE_TOTAL.fullmatch(label))
        or _subtotal_level(label, levels) is not _ANY_LEVEL
    )


def _subtotal_level(label: object, levels: set[object]) -> object:
    """The level that "North Total" is the total of."""
    found = vocabulary.SUBTOTAL.fullmatch(str(label))
    inner = found and (found["after"] or found["before"])
    return inner if inner in levels else _ANY_LEVEL


def _equal_up_to_rounding(
    stated: NDArray[np.float64], sums: NDArray[np.float64], size: int, counts: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Whether totals equal their sums, but for the rounding of counts that are not whole."""
    digits = next((d for d in range(9) if np.allclose(counts, counts.round(d), 0, 1e-10)), 9)
    tolerance = 0 if digits == 0 else (size + 1) * 10.0**-digits / 2
    return np.isclose(stated, sums, rtol=1e-12, atol=tolerance)


def note_unlabelled_total(label: object, counts: NDArray[np.float64], parser: ColumnParser) -> None:
    if counts[-1].sum() > 9 and np.array_equal(counts[:-1].sum(axis=0), counts[-1]):
        # One or two numbers may agree by chance.
        (parser.ledger.warn if counts.shape[1] > 2 else parser.ledger.note)(
            f"The last row, {str(label)!r}, equals the sum of the others, and was kept. If it is "
            f"their total, leave it out with {setting('missing', str(label))}."
        )


def final_total_row(frame: pd.DataFrame, rows: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A row under a list of cases that says Total, where no other does, and has no case's label."""
    first = frame.iloc[:, 0]
    if not vocabulary.TOTAL.fullmatch(str(first.iloc[-1])):
        return np.zeros(len(frame), bool)
    labels = [x for x in first.unique() if isinstance(x, str) and vocabulary.TOTAL.fullmatch(x)]
    found = first.isin(labels).to_numpy()
    if rows[found].sum() != 1:
        return np.zeros(len(frame), bool)
    is_case = any(
        isinstance(cell := column.iloc[-1], str)
        and any(map(str.isalpha, cell))
        and not is_placeholder(cell)
        and column.iloc[:-1].isin([cell]).any()
        for _, column in frame.items()
    )
    return found & (not is_case)


def total_rows(
    frame: pd.DataFrame,
    labels: Sequence[str],
    columns: Sequence[str],
    counts: NDArray[np.float64],
    parser: ColumnParser,
) -> NDArray[np.bool_]:
    """The rows that are totals of others, and have been checked."""
    found = np.zeros(len(frame), bool)
    texts = frame[list(labels)]
    if not labels or not (
        any(
            vocabulary.is_total(str(label).strip())
            for name in labels
            for label in texts[name].unique()
        )
        or (texts.iloc[-1].isna() | texts.iloc[-1].isin([""])).all()
    ):
        return found
    cleaned = texts.astype(object).map(
        lambda cell: None if pd.isna(cell) else str(cell).strip() or None
    )
    rows = cleaned.astype(object).where(cleaned.notna(), None).to_numpy()
    rows = _with_blanks_beside_totals(rows, labels, parser.options)
    found = _declared_totals(rows.tolist(), labels, parser.options)
    checked = np.flatnonzero(~found)
    if not checked.size:
        return found
    declared = counts[found]

    def location(i: int, j: int) -> str:
        return f"{parser.location(frame.index, checked[i])}, column {columns[j]!r},"

    found[checked] = _find_totals(rows[checked].tolist(), counts[checked], location, parser.ledger)
    # Rows with any other label that was declared missing are left out later.
    codes = [set(map(str, parser.options.missing_codes(name))) for name in labels]
    rest = counts[~found & [not any(map(set.__contains__, codes, row)) for row in rows]]
    if len(declared) and (rest.sum(axis=0) > declared.sum(axis=0)).any() and has_subtotal(rest):
        parser.ledger.warn(
            f"The counts of {parser.name} add up to more than the total that was left out, and "
            "some rows equal the sum of those next to them. If they are subtotals, they were "
            f"counted twice: leave them out too, with {option('missing')}."
        )
    return found


def _with_blanks_beside_totals(
    rows: NDArray[np.object_], labels: Sequence[str], options: ReadOptions
) -> NDArray[np.object_]:
    """The labels, less one that ``blank=`` has written in rows of totals and in no others."""
    rows = rows.copy()
    for j, name in enumerate(labels):
        written = rows[:, j] == options.blank_meaning(name)
        if all(any(map(vocabulary.is_total, row)) for row in rows[written]):
            rows[written, j] = None
    return rows


def total_columns(
    frame: pd.DataFrame,
    column_levels: pd.DataFrame,
    columns: Sequence[str],
    counts: NDArray[np.float64],
    parser: ColumnParser,
) -> NDArray[np.bool_]:
    """The columns that are totals of others, and have been checked."""
    labels = [[label or None for label in row] for row in column_levels.to_numpy().tolist()]
    found = _declared_totals(labels, list(column_levels), parser.options)
    checked = np.flatnonzero(~found)
    if not checked.size:
        return found

    def location(j: int, i: int) -> str:
        return f"{parser.location(frame.index, i)}, column {columns[checked[j]]!r},"

    adds_up = len(labels) > 2 and np.allclose(counts[:, :-1].sum(axis=1), counts[:, -1])
    if adds_up and any(
        p.fullmatch(columns[-1]) for p in (vocabulary.TRIALS, vocabulary.MAYBE_TRIALS)
    ):
        labels[-1] = ["Total"] * column_levels.shape[1]
    found[checked] = _find_totals(
        [labels[j] for j in checked], counts.T[checked], location, parser.ledger
    )
    if adds_up and not found.any():
        # In two rows it may well be chance.
        (parser.ledger.warn if len(counts) > 2 else parser.ledger.note)(
            f"The column {columns[-1]!r} equals the sum of the others, and was kept. If it is "
            f"their total, choose the others with {option('count')}, and the labels with "
            f"{option('factors')}."
        )
    return found


def _declared_totals(
    rows: Sequence[Sequence[object]], names: Sequence[str], options: ReadOptions
) -> NDArray[np.bool_]:
    """The totals whose label was declared missing, which are left out unchecked."""
    declared = [
        {code for code in options.missing_codes(name) if vocabulary.is_total(code)}
        for name in names
    ]
    return np.array([any(map(set.__contains__, declared, row)) for row in rows])


def marked_totals(frame: pd.DataFrame, markers: Sequence[str]) -> NDArray[np.bool_]:
    """The rows that a column of notes marks as totals, as in CDC WONDER's exports."""
    found = np.zeros(len(frame), bool)
    for name in markers:
        words = [x for x in frame[name].unique() if vocabulary.TOTAL.fullmatch(str(x))]
        found |= frame[name].isin(words).to_numpy()
    return found
