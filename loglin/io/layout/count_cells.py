"""From the cells of a file's columns of counts to numbers. One that cannot be read is never 0."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.errors import DataError
from loglin.io.layout.number_formats import DASHES, FRACTION
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.recoding import with_merged_labels
from loglin.io.layout.roles.layout import Layout
from loglin.io.options import BLANK_MISSING, is_numeric_code, option, setting
from loglin.table.counting import as_counts, is_numeric


def parse_counts(frame: pd.DataFrame, layout: Layout, parser: ColumnParser) -> NDArray[np.float64]:
    """A column for each of the layout's counts and trials, with NaN for those declared missing."""
    merged = (with_merged_labels(frame[n], parser.options, parser.ledger) for n in layout.numeric)
    frame = pd.DataFrame({column.name: column for column in merged})
    if len(layout.counts) > 1 and parser.delimiter == " ":
        frame = _without_printed_blanks(frame, parser)
    unknown = {name: _declared_missing(frame[name], parser) for name in layout.numeric}
    cells = pd.DataFrame({name: _with_zeros(frame[name], unknown[name]) for name in layout.numeric})
    if layout.trials in layout.counts:
        counts = _parse_fractions(cells[layout.trials], parser)
    else:
        if crossed := len(layout.counts) > 1:
            _check_blanks(cells, parser)
            parser.infer_shared_decimal(cells)
        else:
            _check_no_blanks(cells, parser)
        parsed = (parser.counts(column, blank_is_zero=crossed) for _, column in cells.items())
        counts = np.column_stack(
            [as_counts(column, lambda i: parser.location(frame.index, i)) for column in parsed]
        )
    return np.where(np.column_stack(list(unknown.values())), np.nan, counts)


def _without_printed_blanks(frame: pd.DataFrame, parser: ColumnParser) -> pd.DataFrame:
    """pandas prints NaN in those cells of a pivot table that it would save as blanks."""
    options, frame, guessed = parser.options, frame.copy(), []
    for name in frame:
        found = frame[name].isin(["NaN"])
        if found.any() and "NaN" not in options.missing_codes(name, counts=True):
            meaning = options.blank_meaning(name, counts=True)
            guessed += [name] if meaning is None else []
            frame[name] = frame[name].mask(
                found, "" if meaning == BLANK_MISSING else meaning or "0"
            )
    if guessed:
        # The columns are named, since the blanks among the labels are not 0.
        flag = ",".join(f"{name}=0" for name in guessed)
        parser.ledger.warn(
            f"NaN among the counts of {parser.name} was read as 0. If no case was seen, use "
            f"blank={dict.fromkeys(guessed, 0)!r} (--blank {flag!r} on the command line); if the "
            f"count is not known, {setting('missing', 'NaN')}."
        )
    return frame


def _declared_missing(column: pd.Series, parser: ColumnParser) -> NDArray[np.bool_]:
    name, options = str(column.name), parser.options
    codes = options.missing_codes(name, counts=True)
    found = column.isin([*map(str, codes), *(float(x) for x in codes if is_numeric_code(x))])
    if options.blank_meaning(name, counts=True) == BLANK_MISSING:
        found |= column.isna() | column.isin([""])
    return found.to_numpy(bool)


def _with_zeros(column: pd.Series, unknown: NDArray[np.bool_]) -> pd.Series:
    """The column with a stand-in for each unknown count, so that the rest can be parsed."""
    if not unknown.any():
        return column
    return (
        column.mask(unknown, 0)
        if is_numeric(column.dtype)
        else column.astype(object).mask(unknown, "0")
    )


def _check_blanks(cells: pd.DataFrame, parser: ColumnParser) -> None:
    """In a cross-tabulation a blank is 0, but a row of nothing else is more likely a heading."""
    if (empty := cells.isin([""]).all(axis=1)).any():
        raise DataError(
            f"There are no counts at {parser.location(cells.index, empty.argmax())}. If it heads a "
            f"second table, choose one with {option('cell_range')}. If its counts are 0, use "
            f"{setting('blank', 0)}; if they are not known, {setting('blank', BLANK_MISSING)}."
        )
    if (cells.isna() | cells.astype(object).isin(["", *DASHES])).any(axis=None):
        parser.ledger.note(
            "A blank or a dash among the counts was read as 0. If it is not known, use "
            f"{option('blank')} or {option('missing')}."
        )


def _check_no_blanks(cells: pd.DataFrame, parser: ColumnParser) -> None:
    """In a list of cells a blank may be 0, or not known."""
    for name, column in cells.items():
        if (blank := column.isna() | column.isin([""])).any():
            raise DataError(
                f"The count in column {name!r}, {parser.location(cells.index, blank.argmax())}, is "
                f"missing. If no case was seen, use {setting('blank', 0)}; if the count is not "
                f"known, {setting('blank', BLANK_MISSING)}."
            )


def _parse_fractions(column: pd.Series, parser: ColumnParser) -> NDArray[np.float64]:
    found = [FRACTION.fullmatch("0/0" if text == "0" else str(text)) for text in column]
    if None in found:
        i = found.index(None)
        raise DataError(
            f"The cell in column {column.name!r}, {parser.location(column.index, i)}, is "
            f"{column.iloc[i]!r}, and not successes out of trials as the rest are. Correct it."
        )
    return np.array([each.groups() for each in found if each], np.float64)
