"""One input, opened once, as a table or as rows.

A reading has four steps, each of which writes what it leaves out or guesses in a `Ledger`:

1. `sources.opening` splits the file into cells, and finds its header, data and footer.
   `layout.outline` then parts the factors that a compact pivot table keeps in one column.
2. `layout.recoding` corrects cells, as ``blank=`` and ``merge=`` say.
3. `layout.roles` tells the labels from the counts.
4. `layout.cell_list` lists the cells, and `tabulation` adds them up; or `frame` parses the rows.
"""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO, Any, TypeAlias

import pandas as pd

from loglin._threads import ThreadPool
from loglin.errors import DataError, listing, warn
from loglin.io.formats.files import find_files
from loglin.io.layout import vocabulary
from loglin.io.layout.cell_list import CellList, list_cells, tally_rows
from loglin.io.layout.factor_names import column_labels
from loglin.io.layout.fill_down import fill_down
from loglin.io.layout.ledger import Ledger
from loglin.io.layout.number_formats import decimal_separators, is_number, needs_decimal
from loglin.io.layout.outline import without_outline
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.recoding import CorrectedSource, with_merged_labels
from loglin.io.layout.roles.finder import find_layout
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.roles.long_files import (
    aliases_parted_later,
    columns_filled_later,
    columns_repeated_later,
    doubt_of_repeated_cells,
    revise_layout,
    separators_elsewhere,
)
from loglin.io.layout.roles.profiles import ColumnProfile
from loglin.io.layout.row_source import RowSource
from loglin.io.layout.summary_rows import data_rows, filled_rows
from loglin.io.notes import describe_columns, describe_layout, describe_table, nested_factor_notes
from loglin.io.options import CountColumns, ReadOptions, is_numeric_code, option
from loglin.io.sources.opening import open_source
from loglin.io.tabulation import tabulate_cells
from loglin.results.numbers import plural
from loglin.results.words import joined
from loglin.table.cross_tabulation import check_sizes
from loglin.table.labels import as_list, check_distinct, find_name
from loglin.table.order import checked_order, frame_with_order, with_order
from loglin.table.table import Table, assemble, structural_or_none

Input: TypeAlias = str | os.PathLike[str] | IO[Any]


@dataclass(frozen=True)
class Reading:
    """A table, and the account of how it was read."""

    table: Table
    layout: Layout
    ledger: Ledger
    decimal: str | None


class FileReader:
    """Opens an input once, and gives its table or its rows.

    `reword` adapts each warning to a caller that lacks the options which it names.
    """

    def __init__(
        self, path: Input, options: ReadOptions, reword: Callable[[str], str] = str
    ) -> None:
        self._reword = reword
        self.options, self.order = options, checked_order(options.order)
        self.name, files = find_files(path)
        self.source = open_source(files, self.name, options)
        self.source = without_outline(self.source, self._parser_with(options.decimal))
        self.columns = list(self.source.head)
        by_column = (options.missing, options.blank, options.merge, self.order)
        self._use_placeholders([n for each in by_column if isinstance(each, Mapping) for n in each])
        self._separators = decimal_separators(self.source.head)
        _check_names(options.blank, self.columns)
        if is_numeric_code(options.blank):
            self._spare_pivot_labels()
        if options.blank is not None or options.merge or isinstance(options.missing, Mapping):
            self.source = CorrectedSource(self.source, self.options)
            self._separators = decimal_separators(self.source.head)
        self._warned: set[str] = set()

    def _use_placeholders(self, asked: Collection[str]) -> None:
        """Call a column "column 2" if the caller does, though a title names it."""
        sheet = self.source.sheet
        names = {name: other for name, other in sheet.placeholders.items() if other in asked}
        if names and not set(names.values()) & set(self.columns):
            self.source = RowSource(replace(sheet, frame=self.source.rows().rename(columns=names)))
            self.columns = list(self.source.head)

    def _spare_pivot_labels(self) -> None:
        """A number for every blank is not meant for those that repeat a word above them."""
        options, head = self.options, self.source.head
        self.options = replace(options, blank=None)
        layout = self.layout_or_empty(None)
        is_pivot = layout.counts and fill_down(head, layout.labels, self.options) is not None
        if is_pivot and not is_number(str(head[layout.labels[0]].iloc[0])):
            others = [name for name in self.columns if name not in layout.labels]
            options = replace(options, blank=dict.fromkeys(others, options.blank))
        self.options = options

    def table(self, factors: Sequence[str] | None, count: CountColumns) -> Table:
        """The table, as `read` gives it."""
        return self.reading(factors, count).table

    def reading(self, factors: Sequence[str] | None, count: CountColumns) -> Reading:
        chosen = [] if factors is None else [str(name) for name in as_list(factors)]
        check_distinct(chosen, "the chosen factors")
        if factors is not None and not chosen:
            raise DataError("There is no column of labels to count by. Give at least one factor.")
        layout = self.layout(chosen, count)
        _check_names(self.options.missing, [*self.columns, *self.column_factors(layout)])
        if not layout.is_wide:
            wanted = [self.columns[find_name(n, self.columns, "column")] for n in chosen]
            if len(wanted := wanted or layout.labels) > 3:
                # Cleaning merges few labels, so a table far past a limit is refused unread.
                check_sizes({name: self.source.head[name].nunique() for name in wanted})
        parser = self._new_parser()
        tally = tally_rows(self.source, layout, parser)
        if self._revise_decimal(tally.frame):
            return self.reading(factors, count)
        if self.source.is_long and not chosen and not layout.counts:
            layout = revise_layout(self.source, layout, tally, self._new_parser(), count)
            tally = tally_rows(self.source, layout, parser) if layout.counts else tally

        ledger = parser.ledger
        start = len(ledger.left_out)
        cells = list_cells(self.source, layout, parser, chosen, tally)
        table, constant = tabulate_cells(cells, layout, chosen, parser)
        unused = [name for name in self.columns if name not in (*chosen, *layout.numeric)]
        ledger.left_out[start:start] = (
            [describe_columns("", unused)]
            if chosen
            else [*layout.left_out, describe_columns("constant ", constant)]
        )
        for text in layout.warnings:
            ledger.warn(text)
        for text in nested_factor_notes(table):
            ledger.note(text)
        # The factor across a cross-tabulation is no column of the file.
        merges = (self.options.merge or {}).items()
        table = table.merge(**{name: each for name, each in merges if name not in self.columns})
        table = with_order(table, self._order_of(table.factors))
        summary = f"Read {self.name} as {describe_layout(layout)}: {describe_table(table)}"
        notes = self._close(summary, ledger)
        table = assemble(table.counts, table.levels, structural_or_none(table), notes)
        return Reading(table, layout, ledger, parser.decimal)

    def pinned_options(self, reading: Reading | None = None) -> dict[str, Any]:
        """The keywords of `read` that give a reading, or the rows, with nothing left to detect."""
        found: dict[str, Any] = {}
        if reading is not None:
            counts, trials = reading.layout.counts, reading.layout.trials
            found["factors"] = list(reading.table.factors)
            found["count"] = counts[0] if len(counts) == 1 else counts or False
            found["out_of"] = None if trials in counts else trials
        found["decimal"] = reading.decimal if reading else self._decimal
        found |= {name: value for name, value in vars(self.options).items() if value is not None}
        found |= self.source.sheet.settings
        return {name: value for name, value in found.items() if value is not None}

    def frame(
        self, count: CountColumns = None, used: Collection[str] | None = None
    ) -> pd.DataFrame:
        """The rows. If only some columns are `used`, the others raise no error and no note."""
        return self.rows_with_ledger(self.layout_or_empty(count), used)[0]

    def head(self, count: CountColumns) -> pd.DataFrame:
        """The first rows, for a look at the columns. Their faults are left for later."""
        layout = self.layout_or_empty(count)
        if layout.is_pivot:
            return self._cells_frame(layout, self._new_parser())
        rows = filled_rows(self.source.head, layout, self._new_parser())
        return self._parse_rows(rows, layout, self._new_parser(), (), {})

    def rows_with_layout(
        self, factors: Sequence[str], count: CountColumns
    ) -> tuple[pd.DataFrame, Layout] | None:
        """The rows that `table` would count, and their layout; None for a cross-tabulation."""
        layout = self.layout(factors, count)
        if layout.is_wide:
            return None
        used = [*(factors or layout.labels), *layout.counts]
        frame, _ = self.rows_with_ledger(layout, used)
        unused = [name for name in frame if name not in used]
        note = f"The rows were read as {describe_layout(layout)}."
        note += f" Left out {describe_columns('', unused)}." if unused else ""
        frame.attrs["loglin_notes"].insert(1, note)
        return frame, layout

    def rows_with_ledger(
        self, layout: Layout, used: Collection[str] | None = None
    ) -> tuple[pd.DataFrame, Ledger]:
        parser = self._new_parser()
        across = self.column_factors(layout) if layout.is_pivot else []
        _check_names(self.options.missing, [*self.columns, *across])
        if layout.is_pivot:
            frame = self._cells_frame(layout, parser)
            summary = f"Read {self.name} as a cross-tabulation of {len(frame):,} cells"
        else:
            numbers = self._plain_numbers(layout, parser)
            rows = self.source.compact_rows(numbers, parser.decimal)
            if self._revise_decimal(rows):
                return self.rows_with_ledger(layout, used)
            rows = data_rows(filled_rows(rows, layout, parser), layout, parser)
            converted = {name: numbers[name] for name in numbers if rows[name].dtype.kind == "f"}
            frame = self._parse_rows(rows, layout, parser, used, converted)
            summary = f"Read {plural(len(frame), 'row')} of {self.name}"
        _check_names(self.options.merge, self.columns)
        frame = frame_with_order(frame, self.order)
        frame.attrs["loglin_notes"] = self._close(summary, parser.ledger)
        return frame, parser.ledger

    def _plain_numbers(self, layout: Layout, parser: ColumnParser) -> dict[str, list[str]]:
        """The measurements that a long text file starts by writing plainly, and their NAs.

        Counts and their labels are not among them, since totals are found from their text.
        """
        if not (self.source.is_long and parser.delimiter):
            return {}
        tabled = [*layout.labels, *layout.numeric] if layout.counts else []
        found = {
            name: parser.words_for_missing(self.source.head[name])
            for name in self.columns
            if name not in tabled
        }
        return {name: words for name, words in found.items() if words is not None}

    def _cells(self, layout: Layout, parser: ColumnParser) -> CellList:
        tally = tally_rows(self.source, layout, parser)
        if self._revise_decimal(tally.frame):
            parser.decimal = self._decimal
            tally = tally_rows(self.source, layout, parser)
        return list_cells(self.source, layout, parser, (), tally)

    def _revise_decimal(self, rows: pd.DataFrame) -> bool:
        """Take account of some columns of all the rows. True if the decimal separator changes."""
        if self.options.decimal or not self.source.is_long:
            return False
        before, known = self._decimal, bool(self._separators)
        self._separators |= decimal_separators(rows, coded=bool(self.source.sheet.delimiter))
        if not known and len(rows.columns) < len(self.columns) and needs_decimal(rows):
            self._separators |= separators_elsewhere(self.source, list(rows))
        return self._decimal != before

    def _cells_frame(self, layout: Layout, parser: ColumnParser) -> pd.DataFrame:
        cells, name = self._cells(layout, parser), "count"
        while name in cells.labels:
            name += "_"
        parser.ledger.left_out += layout.left_out
        return cells.labels.assign(**{name: cells.counts})

    def _parse_rows(
        self,
        rows: pd.DataFrame,
        layout: Layout,
        parser: ColumnParser,
        used: Collection[str] | None,
        converted: Mapping[str, Sequence[str]],
    ) -> pd.DataFrame:
        if index := self._row_number_columns(rows, layout):
            rows = rows.drop(columns=index)
            parser.ledger.left_out.append("the row numbers")
        columns = dict(rows.items())
        with ThreadPool(1) as pool:  # It checks the numbers while the labels are read.
            numbers = {n: pool.submit(parser.converted, rows[n]) for n in converted if n in columns}
            for name, column in columns.items():
                counts, is_used = name in layout.numeric, used is None or name in used
                if name in converted:
                    parser.note_converted(column, converted[name] if is_used else ())
                elif is_used:
                    merged = with_merged_labels(column, self.options, parser.ledger)
                    columns[name] = parser.labels(merged, measurement=True, counts=counts)
                else:
                    with suppress(DataError):
                        columns[name] = self._new_parser().labels(
                            column, measurement=True, counts=counts
                        )
        columns |= {name: each.result() for name, each in numbers.items()}
        return pd.DataFrame(columns, copy=False)

    def _row_number_columns(self, rows: pd.DataFrame, layout: Layout) -> list[str]:
        """The columns of row numbers that a program added, which no model should take in."""
        sheet, head = self.source.sheet, self.source.head
        return [
            name
            for name, heading in zip(head, sheet.header, strict=True)
            if vocabulary.AUTO_GENERATED.fullmatch(heading)
            and (heading or (sheet.has_header and name == self.columns[0]))
            and name not in (*layout.labels, *layout.numeric)
            and (column := ColumnProfile(name, heading, head[name], self._new_parser())).is_integer
            and column.is_unique
            and (not self.source.is_long or replace(column, raw=rows[name]).is_unique)
        ]

    def layout(self, chosen: Sequence[str], count: CountColumns) -> Layout:
        """The layout. What it assumes from the head of a long file is checked against the rest."""
        self._use_placeholders(chosen)
        factors = [name for name in chosen if name in self.columns]
        layout = self._head_layout(factors, count)
        if not self.source.is_long:
            return layout
        if not chosen:
            layout = self._with_later_labels(layout, count)
        doubts = doubt_of_repeated_cells(self.source, layout, self.name) if count is None else []
        return replace(layout, warnings=[*layout.warnings, *doubts])

    def _with_later_labels(self, layout: Layout, count: CountColumns) -> Layout:
        """The layout with the columns that only start as blanks, second names or IDs."""
        kept = columns_filled_later(self.source, layout.blank, self._new_parser())
        kept += aliases_parted_later(self.source, layout.aliases)
        layout = self._head_layout([], count, kept) if kept else layout
        if not (repeated := columns_repeated_later(self.source, layout.identifiers)):
            return layout
        with suppress(DataError):
            revised = self._head_layout([], count, [*kept, *repeated])
            # Each of several files may number its own rows.
            if revised.numeric == layout.numeric != [] and self.source.sheet.all_files == 1:
                return revised
        doubt = (
            f"{listing(map(repr, repeated))} of {self.name} was left out as naming the rows, but "
            f"its values repeat after the first {len(self.source.head):,}, so the rows may not be "
            f"separate cases. Choose the columns to keep with {option('factors')}."
        )
        return replace(layout, warnings=[*layout.warnings, doubt])

    def layout_or_empty(self, count: CountColumns) -> Layout:
        """The layout, or an empty one if the rows make no table, as those of a regression may."""
        try:
            return self._head_layout([], count)
        except DataError:
            return Layout([])

    def lacks_labels(self, layout: Layout, columns: Collection[str]) -> bool:
        """Whether a table of the whole file would lose a row for a blank in these columns."""
        if not columns:
            return False
        cells = self._cells(layout, self._new_parser())
        return any(cells.labels[name].isna().any() for name in columns if name in cells.labels)

    def column_factors(self, layout: Layout) -> list[str]:
        """The factors whose levels are the columns of counts."""
        if not layout.is_wide:
            return []
        return list(column_labels(self.source.sheet, layout, self._new_parser()))

    def _head_layout(
        self, factors: Sequence[str], count: CountColumns, kept: Sequence[str] = ()
    ) -> Layout:
        head = self.source.head
        return find_layout(self.source.sheet, head, self._new_parser(), factors, count, kept)

    def _order_of(self, factors: Sequence[str]) -> dict[str, Any]:
        """The declared orders, but for those of columns that are not in the table."""
        unused = set(self.columns).difference(factors)
        return {name: levels for name, levels in self.order.items() if name not in unused}

    @property
    def _decimal(self) -> str | None:
        """The separator as given, or the one that all the rows seen so far agree on."""
        agreed = min(self._separators) if len(self._separators) == 1 else None
        return self.options.decimal or agreed

    def _new_parser(self) -> ColumnParser:
        return self._parser_with(self._decimal)

    def _parser_with(self, decimal: str | None) -> ColumnParser:
        sheet = self.source.sheet
        return ColumnParser(self.options, sheet.delimiter, decimal, self.name, sheet.ledger())

    def _close(self, summary: str, ledger: Ledger) -> list[str]:
        """Give the ledger's warnings, each once, and return its notes."""
        self.warn_once(ledger.warnings)
        parts = [part for part in ledger.left_out if part]
        first = f"{summary}. Left out {joined(parts)}." if parts else f"{summary}."
        return [first, *map(self._reword, ledger.notes)]

    def warn_once(self, doubts: Sequence[str]) -> list[str]:
        """Give those of the warnings that have not been given, and return the text of all."""
        texts = list(map(self._reword, doubts))
        for text in texts:
            if text not in self._warned:
                self._warned.add(text)
                warn(text)
        return texts


def _check_names(by_column: object, known: Sequence[str]) -> None:
    """Refuse an option that is given for a column which is not there."""
    for name in by_column if isinstance(by_column, Mapping) else ():
        find_name(name, known, "column")
