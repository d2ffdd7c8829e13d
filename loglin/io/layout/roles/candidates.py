"""The columns of a file's first rows, less those that are neither labels nor counts."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from loglin.errors import DataError, listing
from loglin.io.layout import vocabulary
from loglin.io.layout.fill_down import fill_down
from loglin.io.layout.number_formats import is_spreadsheet_error
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.roles.evidence import (
    fills_most_cells,
    is_share_of,
    is_total_column,
    outcome_pair,
)
from loglin.io.layout.roles.profiles import CHANCE_ROWS, SHORT_ROWS, ColumnProfile
from loglin.io.layout.sheet import Sheet
from loglin.table.labels import as_list, check_distinct, find_name

_FIRST_ROWS = 1000
"""The rows among which a repeat is looked for first."""


class CandidateColumns:
    """The columns that may still be labels or counts.

    `factors` are known to be labels, and are never dropped. Nor are the `kept` columns, which
    the rest of a long file has shown to be more than they seem.
    """

    def __init__(
        self,
        sheet: Sheet,
        head: pd.DataFrame,
        parser: ColumnParser,
        factors: Sequence[str],
        kept: Sequence[str] = (),
    ) -> None:
        self.sheet, self.name, self.factors = sheet, parser.name, factors
        self.options, self.kept = parser.options, kept
        self.columns = [
            ColumnProfile(name, heading, head[name], parser)
            for name, heading in zip(head, sheet.header, strict=True)
        ]
        totals = np.zeros(len(head), bool)
        for column in self.columns:
            if found := column.summary_labels:
                totals |= column.raw.isin(found).to_numpy()
        self.head, self.is_data_row = head, ~totals if totals.mean() < 1 else totals
        if not self.is_data_row.all():
            self.columns = [replace(c, raw=c.raw[self.is_data_row]) for c in self.columns]
        self.left_out: list[str] = []
        self.identifiers: list[str] = []
        self.aliases: dict[str, str] = {}
        self.warnings: list[str] = []
        # "Both" and "all" are answers too, but the numbers beside a total stand above the rest.
        last = [column for column in self.columns if column.is_numeric][-1:]
        self.has_totals = any(
            _totals_are_largest(column, head.loc[totals, column.name]) for column in last
        )

    def drop_blanks(self, given: Sequence[str]) -> list[str]:
        before = [column for column in self.columns if column.name not in given]
        self.drop([c for c in before if not c.n_unique], "the empty column")
        remarks = [c for c in before if c in self.columns and self._is_remarks(c)]
        self.drop(remarks, "the mostly blank column")
        return [column.name for column in before if column not in self.columns]

    def find(self, count: str | Sequence[str]) -> list[ColumnProfile]:
        known = [column.name for column in self.columns]
        chosen = [self.columns[find_name(name, known, "column")] for name in as_list(count)]
        check_distinct((column.name for column in chosen), "the columns of counts")
        for column in chosen:
            if column.name in self.factors:
                raise DataError(
                    f"{column.name!r} cannot be both a factor and the counts. Choose one role."
                )
        return chosen

    def drop(self, columns: Sequence[ColumnProfile], what: str) -> list[str]:
        """Leave out those of the columns that may be, and give their names."""
        columns = [c for c in columns if c.name not in (*self.factors, *self.kept)]
        if not 0 < len(columns) < len(self.columns):
            return []
        self.columns = [column for column in self.columns if column not in columns]
        shown = listing(repr(column.name) for column in columns if column.heading)
        self.left_out.append(f"{what} {shown}" if shown else what.removesuffix(" in"))
        return [column.name for column in columns]

    def drop_percentages(self, given: Sequence[ColumnProfile], *, cases: bool) -> None:
        """Leave out the columns that give counts again as percentages, and any tests of them."""
        others = [c for c in self.columns[1:] if c not in given]
        self.drop([c for c in others if c.is_percentage], "the percentages in")
        if cases:
            return
        numeric = [c for c in self.columns if c.is_numeric and c.name not in self.factors]
        found = [c for c in numeric if c not in given and _is_headed_percent(c)]
        named = any(vocabulary.COUNT.fullmatch(c.heading) for c in numeric)
        if len(found) < len(numeric) and (named or not any(c.is_coded for c in found)):
            self.drop(found, "the percentages in")
        numeric = [c for c in numeric if c in self.columns]
        shares = [b for a, b in pairwise(numeric) if b not in given and is_share_of(b, a)]
        self.drop(shares, "the percentages in")
        tests = [c for c in others if c in self.columns and _is_statistic(c)]
        if any(c.is_integer for c in numeric):
            self.drop(tests, "the statistics in")

    def drop_aliases(self, given: Sequence[ColumnProfile]) -> None:
        """Leave out a column such as "Sex Code" that says again what "Sex" does."""
        aliases = {
            alias: column.name
            for column, alias in pairwise(self.columns)
            if alias not in given
            and column.heading
            and alias.heading.startswith(column.heading)
            and vocabulary.CODE_SUFFIX.fullmatch(alias.heading.removeprefix(column.heading))
            and np.array_equal(pd.factorize(alias.raw)[0], pd.factorize(column.raw)[0])
        }
        dropped = self.drop(list(aliases), "the second names in")
        self.aliases = {
            alias.name: name for alias, name in aliases.items() if alias.name in dropped
        }

    def _is_remarks(self, column: ColumnProfile) -> bool:
        """Whether text is so seldom filled in that, as a factor, it would cost most of the rows."""
        if column.is_numeric or not 0 < 2 * len(column.non_missing) <= len(column.raw):
            return False
        if any(map(is_spreadsheet_error, column.texts)):
            return False
        later = self.columns[self.columns.index(column) + 1 :]
        # The outer labels of a pivot start in the first row, and have inner ones after them.
        outer = len(later) > 1 and column.raw.iloc[0] == column.non_missing.iloc[0]
        last = max(j for j, c in enumerate(self.columns) if j == 0 or c.is_numeric)
        # Among the columns of numbers, a blank is a label from above or else a count of 0.
        columns = self.columns[: last + 1]
        whole = [c for c in columns if not c.is_numeric or len(c.non_missing) == len(c.raw)]
        counts = [c for c in columns if c.is_numeric and self.options.blank_meaning(c.name)]
        readings = ([c.name for c in each if c not in counts] for each in (columns, whole))
        return not (
            outer and any(fill_down(self.head, r, self.options) is not None for r in readings)
        )

    def drop_identifiers(self, counts: Sequence[ColumnProfile], *, cases: bool) -> None:
        """Leave out row numbers and IDs, unless they are all that labels the rows."""
        found = [
            c for c in self.columns if (c.is_identifier or self._is_index(c)) and c not in counts
        ]
        found = [c for c in found if c.heading or c is self.columns[0] or len(c.raw) > 5]
        # With no name to go by, only 1, 2, 3... numbers the rows. So it is with x, often a dose.
        unnamed = ("x",) if self.sheet.has_header else ("",)
        found = [c for c in found if c.heading not in unnamed or (c.is_consecutive and c.is_coded)]
        rest = [c for c in self.columns if c not in found and c not in counts]
        named = [c for c in rest if vocabulary.COUNT.fullmatch(c.heading) and c.is_numeric]
        if found[-1:] == self.columns[-1:] and not (cases or counts or named):
            # pandas names the counts after the column that was counted, which is often the ID.
            last, few = found[-1], len(rest) > 1 or len(self.head) <= SHORT_ROWS
            cells = (
                few and self.identify_rows(rest) and fills_most_cells(self.label_rows(rest), rest)
            )
            if cells and last.is_integer and not last.is_consecutive:
                found.pop()
        parts = [c for c in rest if not vocabulary.TRIALS.fullmatch(c.heading)]
        summed = any(is_total_column(c, parts) for c in named if len(parts) > 1)
        labelled = cases or any(not c.is_numeric for c in rest)
        labelled |= bool(counts or named) and len(rest) > len(named) and not summed
        labelled |= len(parts) > 2 and bool(outcome_pair(rest))
        labelled |= len(self.head) > SHORT_ROWS and any(
            3 * c.n_unique < len(self.head) for c in rest
        )
        repeating = [c for c in rest if 2 <= c.n_unique <= len(c.raw) / 2]
        if not labelled and len(repeating) > 1 and len(repeating) < len(rest):
            labelled = self.identify_rows(repeating) and fills_most_cells(
                self.label_rows(repeating), repeating
            )
        if rest and labelled:
            self.identifiers += self.drop([c for c in found if c.is_integer], "the row numbers in")
            self.identifiers += self.drop([c for c in found if not c.is_integer], "the IDs in")

    def _is_index(self, column: ColumnProfile) -> bool:
        """Whether it holds the numbers that rows had before they were sorted or sampled."""
        if not (
            vocabulary.INDEX.fullmatch(column.heading) and column.is_unique and column.is_integer
        ):
            return False
        if not column.heading and not (self.sheet.has_header and column is self.columns[0]):
            return False
        return len(column.raw) >= CHANCE_ROWS or not all(c.is_numeric for c in self.columns)

    def label_rows(self, labels: Sequence[ColumnProfile]) -> pd.DataFrame:
        chosen = [column.name for column in self.columns if column in labels]
        filled = fill_down(self.head, chosen, self.options)
        rows = (self.head if filled is None else filled)[chosen]
        return rows if self.is_data_row.all() else rows[self.is_data_row]

    def identify_rows(self, labels: Sequence[ColumnProfile]) -> bool:
        """Whether no two data rows agree in all of these columns."""
        # Two bounds spare a long file most of the work. A blank may be "" or NaN.
        if not labels or math.prod(c.n_unique + 2 for c in labels) < len(labels[0].raw):
            return False
        if any(column.n_unique == len(column.raw) for column in labels):
            return True
        rows = self.label_rows(labels)
        if len(rows) > _FIRST_ROWS and rows.iloc[:_FIRST_ROWS].duplicated().any():
            return False
        return not rows.duplicated().any()


def _is_headed_percent(column: ColumnProfile) -> bool:
    """A heading such as "<10%" is a level, and one such as "n (%)" may be over counts."""
    named = vocabulary.PERCENT.fullmatch(column.heading) and not re.search(r"\d ?%", column.heading)
    return bool(named) and not column.has_percentages


def _is_statistic(column: ColumnProfile) -> bool:
    named = vocabulary.STATISTIC_COLUMN.fullmatch(column.heading)
    return bool(named) and any(re.search(r"[.,]\d", text) for text in column.texts)


def _totals_are_largest(column: ColumnProfile, totals: pd.Series) -> bool:
    """Whether supposed totals stand above the other numbers of their column."""
    numbers = replace(column, raw=totals).numbers
    return bool(numbers.size and numbers.max() > column.numbers.max())
