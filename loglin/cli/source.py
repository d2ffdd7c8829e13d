"""From FILE and its options to a table, or to rows."""

import csv
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from typer import Argument, Option

from loglin import datasets
from loglin.errors import DataError, LoglinError, suggest
from loglin.io.reading import count_frame, read_frame
from loglin.io.typed import typed_table
from loglin.table.table import Table


@dataclass(frozen=True)
class Source:
    file: Annotated[
        str, Argument(metavar="FILE", help="A path, - for standard input, or an example's name.")
    ]
    count: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of counts, if its name is unusual.")
    ] = None
    factors: Annotated[
        list[str] | None, Option(metavar="A,B,...", help="The factors to use; sum over the rest.")
    ] = None
    structural: Annotated[
        list[str] | None,
        Option(metavar="A=x,B=y", help="Impossible cells, or the word diagonal. May be repeated."),
    ] = None

    @cached_property
    def example(self) -> Table | None:
        """The bundled table that FILE names, unless a file has that name."""
        if self.file == "-" or os.path.exists(self.file):  # noqa: PTH110
            return None
        if (typed := typed_table(self.file)) is not None:
            return typed
        if datasets._find(self.file):
            return datasets.load(self.file)
        near = suggest(self.file, datasets.names())
        advice = near if near.startswith("Did") else "Check the path, or see: loglin examples"
        raise DataError(f"There is no file or example named {self.file!r}. {advice}")

    @cached_property
    def frame(self) -> pd.DataFrame:
        return read_frame(self.file) if self.example is None else self.example.to_frame()

    def table(self) -> Table:
        factors = split(self.factors) or None
        if self.example is None:
            table = count_frame(self.frame, self.file, factors, self.count)
        else:
            table = self.example.margin(*factors) if factors else self.example
        if not self.structural:
            return table
        return Table(table, structural=[c if "=" not in c else pairs([c]) for c in self.structural])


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
