"""Reading a CSV file."""

import csv
import io
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from loglin.errors import DataError
from loglin.table.counting import CountColumn, count_records
from loglin.table.labels import check_distinct
from loglin.table.table import Table

_NUMBER = re.compile(r"[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_TRUTH = {"True": True, "TRUE": True, "true": True, "False": False, "FALSE": False, "false": False}


def read(
    path: str | os.PathLike[str], factors: Sequence[str] | None = None, count: CountColumn = None
) -> Table:
    """Read a table from a CSV file with one row a case, or one row a cell and its count.

    "-" is standard input. `factors` and `count` are as in `tabulate`.
    """
    return count_frame(read_frame(path), path, factors, count)


def count_frame(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    factors: Sequence[str] | None,
    count: CountColumn,
) -> Table:
    name = "the input" if path == "-" else Path(path).name
    return count_records(frame, factors, count, lambda i: f"line {frame.index[i]} of {name}", name)


def read_frame(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read the rows of a CSV file, indexed by line. Only a blank is missing."""
    reader = csv.reader(io.StringIO(_text(path), newline=""))
    try:
        rows = {reader.line_num: [c.strip() for c in row] for row in reader if any(row)}  # noqa: B035
    except csv.Error as error:
        raise DataError(f"Line {reader.line_num} of {path} is not CSV: {error}.") from None
    if len(rows) < 2:
        raise DataError(f"{path} is empty. It needs a line of column names, then a line of data.")
    header = rows.pop(min(rows))
    check_distinct(header, f"the column names in {path}")
    for line, row in rows.items():
        if len(row) != len(header):
            raise DataError(
                f"Line {line} of {path} has {len(row)} fields, but the header has {len(header)}. "
                "Give every row one value for each column, and quote any that holds a comma."
            )
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), header, object)
    return frame.apply(_typed)


def _text(path: str | os.PathLike[str]) -> str:
    try:
        raw = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        return raw.decode("utf-8-sig")
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise DataError(f"Line {line} of {path} is not UTF-8. Save it as CSV in UTF-8.") from None


def _typed(column: pd.Series) -> pd.Series:
    texts = set(column) - {""}
    column = column.where(column != "")
    if texts <= _TRUTH.keys():
        return column.map(_TRUTH)
    return pd.to_numeric(column) if all(map(_NUMBER.fullmatch, texts)) else column
