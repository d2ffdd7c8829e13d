"""From the rows of a file and their layout to a list of cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.errors import DataError
from loglin.io.layout.factor_names import column_labels, row_factor_name
from loglin.io.layout.fill_down import fill_down
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.recoding import with_merged_labels
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.row_source import RowSource, Tally
from loglin.io.layout.sheet import Sheet
from loglin.io.layout.summary_rows import filled_rows, without_summaries
from loglin.io.layout.totals import note_unlabelled_total, total_columns
from loglin.results.numbers import plural


@dataclass(frozen=True)
class CellList:
    """Labels and counts, in which a cell may be repeated."""

    labels: pd.DataFrame
    counts: NDArray[np.float64]
    """NaN where a count was declared missing."""
    rows: NDArray[np.float64]
    """How many rows of the file each entry stands for."""
    source: pd.DataFrame
    """The row of the file that each entry is from, as far as it was read."""


def list_cells(
    source: RowSource,
    layout: Layout,
    parser: ColumnParser,
    factors: Sequence[str],
    tally: Tally,
) -> CellList:
    """The cells of a file, without totals. `tally` is its rows.

    If `factors` are chosen, the labels in other columns are not looked at.
    """
    tally, counts = without_summaries(tally, layout, parser)
    wanted = [name for name in layout.labels if name in factors]
    wanted = wanted if factors and len(wanted) == len(factors) else layout.labels
    merged = (with_merged_labels(tally.frame[n], parser.options, parser.ledger) for n in wanted)
    row_levels = {str(column.name): parser.labels(column, tally.rows) for column in merged}
    if counts is None:
        return CellList(pd.DataFrame(row_levels), tally.weights, tally.rows, tally.frame)
    last_is_data = not any(omission.reason == "total" for omission in parser.ledger.omissions)
    enough = len(counts) > (2 if layout.is_wide else 3)
    if last_is_data and enough and row_levels and tally.rows.max() == 1:
        note_unlabelled_total(tally.frame[layout.labels[0]].iloc[-1], counts, parser)
    if not layout.is_wide:
        return CellList(pd.DataFrame(row_levels), counts[:, 0], tally.rows, tally.frame)

    column_levels = column_labels(source.sheet, layout, parser)
    if layout.trials:
        counts = _successes_and_failures(counts, tally.frame.index, layout, parser)
    else:
        totals = total_columns(tally.frame, column_levels, layout.counts, counts, parser)
        if totals.any():
            parser.ledger.left_out.append(f"{plural(totals.sum(), 'column')} of totals")
            column_levels, counts = column_levels[~totals], counts[:, ~totals]
        _note_percentages(counts, parser)
    labels = _long_labels(source.sheet, tally.frame.index, row_levels, column_levels, parser)
    # Each row of the file is credited to the first of its cells.
    rows = tally.rows[:, None] * (np.arange(counts.shape[1]) == 0)
    written = tally.frame.iloc[np.arange(len(counts)).repeat(counts.shape[1])]
    return CellList(labels, counts.ravel(), rows.ravel(), written)


def tally_rows(source: RowSource, layout: Layout, parser: ColumnParser) -> Tally:
    """The rows, counted in groups unless their order matters."""
    if layout.counts and fill_down(source.head, layout.labels, parser.options) is not None:
        return Tally.of(filled_rows(source.rows(), layout, parser))
    if not layout.labels:
        return Tally.of(source.rows())
    return source.tally([*layout.labels, *layout.markers], layout.numeric, parser.decimal)


def _successes_and_failures(
    counts: NDArray[np.float64], index: pd.Index, layout: Layout, parser: ColumnParser
) -> NDArray[np.float64]:
    successes, trials = counts.T
    if (over := successes > trials).any():
        raise DataError(
            f"At {parser.location(index, int(over.argmax()))}, {layout.counts[0]!r} is more than "
            f"{layout.trials!r}. Correct one of them."
        )
    return np.column_stack([successes, trials - successes])


def _long_labels(
    sheet: Sheet,
    index: pd.Index,
    row_levels: dict[str, pd.Series],
    column_levels: pd.DataFrame,
    parser: ColumnParser,
) -> pd.DataFrame:
    """The labels of each cell of a cross-tabulation, row by row, under its row's `index`."""
    if not row_levels:
        row_levels = {"A": pd.Series(range(1, len(index) + 1), index)}
    rows, columns = np.divmod(np.arange(len(index) * len(column_levels)), len(column_levels))
    factors = {
        row_factor_name(sheet, name): column.iloc[rows] for name, column in row_levels.items()
    }
    for name in column_levels:
        distinct = name if name not in factors else f"{name} (columns)"
        column = parser.labels(column_levels[name].rename(distinct)).iloc[columns]
        factors[distinct] = column
    labels = pd.DataFrame({name: column.reset_index(drop=True) for name, column in factors.items()})
    return labels.set_axis(index[rows])


def _note_percentages(counts: NDArray[np.float64], parser: ColumnParser) -> None:
    for axis, part in enumerate(("column", "row")):
        if len(counts) > 1 and np.allclose(counts.sum(axis=axis), 100, rtol=0, atol=1):
            parser.ledger.note(
                f"Each {part} adds up to about 100. If these are percentages, no p-value or "
                "interval holds: give the counts."
            )
