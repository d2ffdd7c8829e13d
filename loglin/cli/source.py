"""From FILE and its options to a table, or to rows."""

import csv
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from loglin import datasets
from loglin.cli.output import protect
from loglin.cli.parameters import Argument, Flag, Option
from loglin.errors import DataError, LoglinError, suggest
from loglin.io.formats.files import find_paths
from loglin.io.formats.inline import parse_inline_table
from loglin.models.data.files import DataFile
from loglin.table.labels import check_distinct
from loglin.table.order import checked_order, with_order
from loglin.table.table import Table, assemble

if TYPE_CHECKING:
    from loglin.io.file_reader import FileReader
    from loglin.io.options import CountColumns

_FILE = 'A path, folder or pattern; - for standard input; an example; or counts, as "7 12 / 18 38".'
_FORM = (
    "out_of",
    "sheet",
    "cell_range",
    "header",
    "skip",
    "footer",
    "delimiter",
    "decimal",
    "encoding",
)
"""The options that `loglin.read` takes just as they are typed."""


@dataclass(frozen=True)
class Source:
    file: Annotated[str, Argument("FILE", _FILE)]
    count: Annotated[
        str | None, Option("COLUMN", "The column of counts, or several for a cross-tabulation.")
    ] = None
    out_of: Annotated[str | None, Option("COLUMN", "The trials that --count is out of.")] = None
    factors: Annotated[
        list[str] | None, Option("A,B,...", "The factors to use; sum over the rest.")
    ] = None
    order: Annotated[
        list[str] | None, Option("A=x,y,z", "A factor's levels, lowest first. May be repeated.")
    ] = None
    structural: Annotated[
        list[str] | None,
        Option("A=x,B=y", "Impossible cells, or the word diagonal. May be repeated."),
    ] = None
    cases: Annotated[bool, Flag("Count each row once.")] = False
    missing: Annotated[
        list[str] | None, Option("NA,A=99", "Codes that mean missing, in any column or in one.")
    ] = None
    blank: Annotated[
        list[str] | None,
        Option("no,A=0", "What a blank means, in any column or in one: a value, missing or above."),
    ] = None
    merge: Annotated[
        list[str] | None,
        Option("A=new,x,y", "Labels to join under a new one, or the word none. May be repeated."),
    ] = None
    sheet: Annotated[str | None, Option("NAME", "A workbook's sheet, by name or number.")] = None
    cell_range: Annotated[
        str | None, Option("B3:F20", "The cells to read; or the lines, as 3:20.")
    ] = None
    header: Annotated[
        int | None, Option("LINE", "The line of the column names, or 0 for none.")
    ] = None
    skip: Annotated[int | None, Option("ROWS", "How many rows to skip under the header.")] = None
    footer: Annotated[int | None, Option("ROWS", "How many rows to skip at the end.")] = None
    delimiter: Annotated[
        str | None, Option("CHAR", "The column delimiter: a character, tab or space.")
    ] = None
    decimal: Annotated[str | None, Option("CHAR", "The decimal separator: . or ,")] = None
    encoding: Annotated[str | None, Option("NAME", "The encoding, such as cp1250.")] = None

    def __post_init__(self) -> None:
        if self.cases and self.count:
            raise LoglinError("--cases and --count contradict each other. Give one.")
        protect([Path("/dev/stdin")] if self.file == "-" else self._paths)

    @cached_property
    def _paths(self) -> list[Path]:
        return find_paths(self.file)

    @cached_property
    def example(self) -> Table | None:
        """The table that FILE types out or names, unless a file has that name."""
        if self.file == "-" or self._paths:
            return None
        if (typed := parse_inline_table(self.file)) is not None:
            table = _typed(typed)
        elif datasets.find_example(self.file):
            table = datasets.load(self.file)
        elif os.path.isdir(self.file) or "://" in self.file:  # noqa: PTH112
            return None
        else:
            near = suggest(self.file, datasets.names())
            advice = near if near.startswith("Did") else "Check the path, or see: loglin examples"
            raise DataError(f"There is no file or example named {self.file!r}. {advice}")
        for name in ("cases", "missing", "blank", "merge", *_FORM):
            if getattr(self, name) is not None and getattr(self, name) is not False:
                flag = name.replace("_", "-")
                raise LoglinError(f"--{flag} describes a file, and this is none. Leave it out.")
        return with_order(table, checked_order(self.declared_order))

    @cached_property
    def data(self) -> DataFile:
        contents = self.reader if self.example is None else self.example
        count = self.counts if self.example is None else self.count
        return DataFile(contents, count, self.chosen, self._impossible)

    def table(self) -> Table:
        return self.data.table()

    def code(self) -> str:
        """A Python expression for `table()`, where loglin is imported as ll."""
        factors = self.chosen
        if self.example is None:
            given = {
                "factors": factors or None,
                "count": self.counts,
                **vars(self.reader.options),
            }
            keywords = [f"{key}={value!r}" for key, value in given.items() if value is not None]
            code = f"ll.read({', '.join([repr(self.file), *keywords])})"
        else:
            name = datasets.find_example(self.file)
            code = (
                f"ll.datasets.load({name!r})"
                if name
                else f"ll.Table({parse_inline_table(self.file)})"
            )
            if self.level_orders:
                code = f"ll.tabulate({code}.to_frame(), order={self.declared_order!r})"
            code += f".margin({', '.join(map(repr, factors))})" if factors else ""
        return f"ll.Table({code}, structural={self._impossible!r})" if self.structural else code

    @cached_property
    def reader(self) -> "FileReader":
        from loglin.io.file_reader import FileReader
        from loglin.io.options import ReadOptions

        options = ReadOptions(
            missing=_by_column(self.missing, "missing", "NA,99", "age=99,sex=NA"),
            blank=self._blank,
            merge=self._merge,
            order=self.declared_order,
            **{name: getattr(self, name) for name in _FORM},
        )
        return FileReader(self.file, options)

    @property
    def level_orders(self) -> list[str] | None:
        return self.order

    @property
    def chosen(self) -> list[str]:
        return split(self.factors)

    @property
    def _blank(self) -> str | dict[str, str] | None:
        found = _by_column(self.blank, "blank", "no", "cat=no,count=0")
        meanings = found.values() if isinstance(found, dict) else [found or []]
        if any(each[1:] for each in meanings):
            raise LoglinError("--blank gives a column two meanings. Give one.")
        if isinstance(found, dict):
            return {name: each[0] for name, each in found.items()}
        return found[0] if found else None

    @property
    def _merge(self) -> dict[str, dict[str, list[str]]] | bool | None:
        if self.merge == ["none"]:
            return False
        found: dict[str, dict[str, list[str]]] = {}
        for name, (new, *old) in _named_lists(self.merge, "--merge sex=male,M,m"):
            found.setdefault(name, {}).setdefault(new, []).extend(old)
        return found or None

    @property
    def declared_order(self) -> dict[str, list[str]] | None:
        given = _named_lists(self.level_orders, "--order pain=none,mild,severe")
        check_distinct((name for name, _ in given), "the factors given to --order")
        return dict(given) or None

    @property
    def counts(self) -> "CountColumns":
        if self.cases or self.count is None:
            return False if self.cases else None
        several = split([self.count])
        return several if several[1:] and self.count not in self.reader.columns else self.count

    @property
    def _impossible(self) -> list[Any]:
        return [cell if "=" not in cell else pairs([cell]) for cell in self.structural or ()]


def _by_column(
    items: Sequence[str] | None, flag: str, for_all: str, for_named: str
) -> list[str] | dict[str, list[str]] | None:
    """Values for every column, or ``column=value`` for named ones. "<=5" is a value."""
    parts = split(items)
    anywhere = [part for part in parts if "=" not in part or part[0] in "<>="]
    named: dict[str, list[str]] = {}
    for column, _, value in (part.partition("=") for part in parts if part not in anywhere):
        named.setdefault(column.strip(), []).append(value.strip())
    if anywhere and named:
        raise LoglinError(
            f"--{flag} takes codes for every column, as {for_all}, or for named ones, as "
            f"{for_named}. Give one kind."
        )
    return named or anywhere or None


def _named_lists(items: Sequence[str] | None, example: str) -> list[tuple[str, list[str]]]:
    """Each ``name=a,b,c``, as its name and its labels. Quotes keep a comma."""
    found = []
    for item in items or ():
        name, _, rest = item.partition("=")
        # The quotes may be round the name and the first label together.
        name, labels = (name[1:], split([f'"{rest}'])) if name[:1] == '"' else (name, split([rest]))
        if not name.strip() or len(labels) < 2:
            raise LoglinError(f"{item!r} needs a name and two labels or more, as {example}.")
        found.append((name.strip(), labels))
    return found


def _typed(counts: list[list[float]] | list[float]) -> Table:
    """Typed counts have no labels, so a note says what the factors' names stand for."""
    table = Table(counts)
    if table.ndim == 1:
        return table
    note = "The typed rows are the levels of {}, and the columns those of {}."
    return assemble(table.counts, table.levels, notes=[note.format(*table.factors)])


def split(items: Sequence[str] | None) -> list[str]:
    """The parts between commas, in each of a repeated option's values. Quotes keep a comma."""
    rows = csv.reader([item.replace("\n", " ") for item in items or ()], skipinitialspace=True)
    return [part.strip() for row in rows for part in row if part.strip()]


def pairs(items: Sequence[str] | None) -> dict[str, Any]:
    """``name=value`` parts, as a mapping. A name that is repeated gets a list."""
    found: dict[str, list[str]] = {}
    for part in split(items):
        name, equals, value = part.partition("=")
        if not equals:
            raise LoglinError(f"{part!r} names no level. Write it as factor=level.")
        found.setdefault(name.strip(), []).append(value.strip())
    return {name: values[0] if len(values) == 1 else values for name, values in found.items()}
