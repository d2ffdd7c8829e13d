"""Counting large CSV and Parquet files inside DuckDB, so that only the cells come back."""

import glob
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from loglin._limits import check_limit, limits
from loglin._threads import ThreadPool
from loglin.io.layout.row_source import Tally
from loglin.io.layout.sheet import HEAD_ROWS
from loglin.results.progress import progress
from loglin.table.cross_tabulation import CHOOSE_FACTORS, check_sizes


@dataclass(frozen=True)
class Query:
    """Queries on one relation. Names and paths enter the SQL only in quotes."""

    connection: duckdb.DuckDBPyConnection
    relation: str
    name: str

    def run(self, select: str, rest: str = "") -> pd.DataFrame:
        return self.fetch(f"SELECT {select} FROM {self.relation} {rest}")

    def fetch(self, sql: str) -> pd.DataFrame:
        if not (sys.stderr and sys.stderr.isatty()):
            return self.connection.execute(sql).df()
        self.connection.execute("SET enable_progress_bar_print = false")
        self.connection.execute("SET enable_progress_bar = true; SET progress_bar_time = 0")
        with progress(f"Counting {self.name}", 100) as advance, ThreadPool(1) as pool:
            job, shown = pool.submit(lambda: self.connection.execute(sql).df()), 0.0
            try:
                while wait([job], 0.1).not_done:
                    done = max(self.connection.query_progress(), shown)
                    advance(done - shown)
                    shown = done
            except KeyboardInterrupt:
                self.connection.interrupt()
                raise
            return job.result()

    def tally(
        self,
        head: pd.DataFrame,
        labels: dict[str, str],
        others: dict[str, str],
        weights: str,
        where: str = "",
    ) -> Tally:
        """Group by the expressions in `labels` and `others`, and add up `weights`.

        `head` is the first rows of the label columns, which nearly always show every level, and
        so give their order. If they do not, the rows are numbered in a second pass.
        """
        if wide := [name for name in labels if 2 * head[name].nunique() > len(head) >= HEAD_ROWS]:
            sizes = self.run(", ".join(f"approx_count_distinct({labels[n]})" for n in wide)).iloc[0]
            # The estimate can be a third too high, so a close case is left to the exact count.
            for name, size in zip(wide, sizes, strict=True):
                if size > 2 * limits.levels:
                    check_limit("levels", int(size), f"By an estimate, {name!r}", CHOOSE_FACTORS)
        columns = labels | others
        keys = ", ".join(columns.values())
        select = f"{keys}, count(*)" + (f", sum({weights})" if weights else "")
        cells = self.run(select, f"{where} GROUP BY ALL LIMIT {limits.levels + 1}")
        if len(cells) > limits.levels:
            exact = ", ".join(f"count(DISTINCT {sql})" for sql in labels.values())
            check_sizes(dict(zip(labels, map(int, self.run(exact, where).iloc[0]), strict=True)))
            cells = self.run(select, f"{where} GROUP BY ALL")

        cells = cells.set_axis([*columns, *range(cells.shape[1] - len(columns))], axis=1)
        known = head[list(labels)].drop_duplicates()
        if any(_count_late_labels(cells[name], known[name]) > 1 for name in labels):
            numbered = f"(SELECT *, row_number() OVER () AS loglin_place FROM {self.relation})"
            sql = f"SELECT {select} FROM {numbered} {where} GROUP BY ALL ORDER BY min(loglin_place)"
            cells = self.fetch(sql).set_axis(cells.columns, axis=1)
        else:
            places = {key: i for i, key in enumerate(row_tuples(known))}
            order = [places.get(key, len(places)) for key in row_tuples(cells[list(labels)])]
            cells = cells.iloc[np.argsort(order, kind="stable")]
        rows = cells[0].to_numpy(np.float64)
        frame = cells[list(columns)].set_axis(np.zeros(len(cells), int))
        return Tally(frame, rows, cells[1].to_numpy(np.float64) if weights else rows)


def row_tuples(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    return frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)


def _count_late_labels(cells: pd.Series, head: pd.Series) -> int:
    """How many labels come only after the head. Numbers have an order of their own."""
    return sum(isinstance(label, str) for label in set(cells.dropna()) - set(head.dropna()))


@contextmanager
def connect() -> Iterator[duckdb.DuckDBPyConnection]:
    """A private database that fetches nothing, and spills only to a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        config: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "temp_directory": folder,
        }
        with duckdb.connect(config=config) as connection:
            connection.execute("SET enable_progress_bar = false")
            try:
                yield connection
            except RuntimeError as error:
                if str(error) != "Query interrupted":  # which is how DuckDB reports Ctrl-C
                    raise
                connection.interrupt()
                raise KeyboardInterrupt from None


def sql_string(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def sql_path(path: Path) -> str:
    return sql_string(glob.escape(str(path)))
