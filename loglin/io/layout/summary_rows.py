"""Leaving out the rows that summarise others: totals, and statistics printed among the counts."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.errors import DataError
from loglin.io.layout import vocabulary
from loglin.io.layout.count_cells import parse_counts
from loglin.io.layout.fill_down import fill_down
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.row_source import Tally
from loglin.io.layout.totals import final_total_row, marked_totals, total_rows
from loglin.io.options import BLANK_MISSING, option, setting
from loglin.results.numbers import plural
from loglin.table.counting import is_numeric


def filled_rows(rows: pd.DataFrame, layout: Layout, parser: ColumnParser) -> pd.DataFrame:
    """The rows with a pivot's blank labels written in."""
    filled = fill_down(rows, layout.labels, parser.options) if layout.counts else None
    if filled is not None:
        parser.ledger.note(
            "A blank label was read as the one above it. If it is not known, use "
            f"{setting('blank', BLANK_MISSING)}."
        )
    return rows if filled is None else filled


def without_summaries(
    tally: Tally, layout: Layout, parser: ColumnParser
) -> tuple[Tally, NDArray[np.float64] | None]:
    """The rows of a table, and their counts if they have any. Totals are checked, and left out."""
    if not layout.counts:
        totals = final_total_row(tally.frame, tally.rows)
        return _leave_out(tally, totals, "total", parser), None
    tally = _leave_out(tally, _statistic_rows(tally.frame, layout), "statistic", parser)
    counts = parse_counts(tally.frame, layout, parser) * tally.weights[:, None]
    totals = _total_rows(tally.frame, layout, counts, parser)
    tally, counts = _leave_out(tally, totals, "total", parser), counts[~totals]
    missing = _missing_case_rows(tally.frame, layout)
    return _leave_out(tally, missing, "missing case", parser), counts[~missing]


def data_rows(rows: pd.DataFrame, layout: Layout, parser: ColumnParser) -> pd.DataFrame:
    """The rows of a regression, whose counts may be unknown or unreadable, without their totals."""
    markers = [name for name in rows if _only_marks_totals(rows[name])]
    marked = marked_totals(rows, markers)
    tally = Tally.of(rows)
    totals = marked | final_total_row(rows, tally.rows)
    counts = []
    with suppress(DataError):
        counts = [parser.counts(rows[name], blank_is_zero=True) for name in layout.numeric]
    if counts and not marked.any() and all(np.isfinite(column).all() for column in counts):
        sums = np.column_stack(counts).astype(np.float64)
        totals = total_rows(rows, layout.labels, layout.numeric, sums, parser)
    else:
        totals |= _is_last_and_sum(rows, parser)
        _warn_of_totals(rows[~totals] if totals.any() else rows, parser)
    tally = _leave_out(tally, totals, "total", parser)
    return _leave_out(tally, _missing_case_rows(tally.frame, layout), "missing case", parser).frame


def _missing_case_rows(frame: pd.DataFrame, layout: Layout) -> NDArray[np.bool_]:
    if not layout.missing_cases:
        return np.zeros(len(frame), bool)
    return pd.MultiIndex.from_frame(frame[layout.labels]).isin(layout.missing_cases)


def _leave_out(tally: Tally, found: NDArray[np.bool_], kind: str, parser: ColumnParser) -> Tally:
    if not found.any():
        return tally
    parser.ledger.left_out.append(f"{plural(tally.rows[found].sum(), 'row')} of {kind}s")
    parser.ledger.omit_rows(tally.frame[found], tally.rows[found], kind)
    return tally.take(~found)


def _total_rows(
    frame: pd.DataFrame, layout: Layout, counts: NDArray[np.float64], parser: ColumnParser
) -> NDArray[np.bool_]:
    """The totals, whether a label or a column of notes says so. Those marked have blank labels."""
    marked = marked_totals(frame, layout.markers)
    checked = np.ones(len(frame), bool)
    if marked.any():
        labels = frame[layout.labels].astype(object)
        summed_over = labels.isin([""]).to_numpy() & marked[:, None]
        frame, checked = labels.mask(summed_over, "Total"), ~marked | summed_over.any(axis=1)
    columns = layout.numeric * (counts.shape[1] // len(layout.numeric))
    marked[checked] |= total_rows(frame[checked], layout.labels, columns, counts[checked], parser)
    return marked


def _is_last_and_sum(rows: pd.DataFrame, parser: ColumnParser) -> NDArray[np.bool_]:
    """The last row, if it is labelled as a total and any of its numbers is the sum of the rest."""
    found = np.zeros(len(rows), bool)
    if len(rows) > 2 and any(map(vocabulary.is_total, rows.iloc[-1])):
        for _, column in rows.items():
            with suppress(DataError):
                numbers = parser.counts(column).to_numpy(np.float64)
                found[-1] |= 0 < numbers[:-1].max() < numbers[-1] == numbers[:-1].sum()
    return found


def _only_marks_totals(column: pd.Series) -> bool:
    is_coded = isinstance(column.dtype, pd.CategoricalDtype)
    if is_coded and not np.any(column.cat.categories == ""):
        return False
    labels = _labels(column)
    return len(labels) == 2 and "" in labels and bool(vocabulary.TOTAL.fullmatch(max(labels)))


def _labels(column: pd.Series) -> set[str]:
    """The labels of a column, if it may have one that says Total."""
    is_coded = isinstance(column.dtype, pd.CategoricalDtype)
    if is_numeric(column.dtype) or (
        is_coded and not vocabulary.summary_labels(column.cat.categories.tolist())
    ):
        return set()
    return set(map(str, column.unique()))


def _warn_of_totals(rows: pd.DataFrame, parser: ColumnParser) -> None:
    """Rows called Total may be totals, though there are no counts to check them against."""
    for name, column in rows.items():
        labels = _labels(column)
        found = [label for label in labels if vocabulary.TOTAL.fullmatch(label)]
        found = [label for label in found if label not in parser.options.missing_codes(name)]
        if found and not any("partial" in label.casefold() for label in labels):
            parser.ledger.warn(
                f"The rows of {parser.name} in which {name} is {found[0]!r} were kept. If they are "
                f"totals of others, make them missing with {option('missing')}."
            )
            return


def _statistic_rows(frame: pd.DataFrame, layout: Layout) -> NDArray[np.bool_]:
    """The rows of percentages, expected counts and the like, printed among the counts."""
    found = np.zeros(len(frame), bool)
    for name in layout.labels if len(layout.counts) > 1 else ():
        for label in frame[name].unique():
            certain = vocabulary.STATISTIC.fullmatch(str(label))
            if certain or vocabulary.MAYBE_STATISTIC.fullmatch(str(label)):
                rows = frame[name].isin([label]).to_numpy()
                fractional = frame[layout.counts].map(_is_fractional).any(axis=1).to_numpy()
                if certain or (fractional[rows].any() and not fractional[~rows & ~found].any()):
                    found |= rows
    return found & ~found.all()


def _is_fractional(cell: object) -> bool:
    return bool(re.search(r"\.\d*[1-9]|,\d\d?$", str(cell)))
