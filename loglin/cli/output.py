"""Printing a result, and saving it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from loglin.cli.parameters import Flag, Option
from loglin.errors import LoglinError
from loglin.io.writing import csv_text, write_file
from loglin.results.base import Printable, Result

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_inputs: list[Path] = []


@dataclass(frozen=True)
class Output:
    as_json: Annotated[bool, Flag("Print the result as JSON.", "--json")] = False
    output: Annotated[
        Path | None,
        Option("PATH", "Also save it, as .csv, .tsv or .json.", ("--output", "-o")),
    ] = None

    def __post_init__(self) -> None:
        if self.output and self.output.suffix.lower() not in (*_DELIMITERS, ".json"):
            raise LoglinError(
                f"--output {self.output} names no format. End it with .csv, .tsv or .json."
            )

    def show(self, result: Result, text: Printable | None = None) -> None:
        """Print a result, or in its place a fuller `text`."""
        if self.output and (delimiter := _DELIMITERS.get(self.output.suffix.lower())):
            table = csv_text(result.to_frame(), delimiter)
            # Without a byte-order mark, Excel takes UTF-8 for a Windows code page.
            save(self.output, table if table.isascii() else f"\ufeff{table}")
        elif self.output:
            save(self.output, f"{_json(result)}\n")
        print(_json(result) if self.as_json else text or result)


def _json(result: Result) -> str:
    return json.dumps(result.to_dict(), allow_nan=False, indent=2)


def protect(inputs: Iterable[Path]) -> None:
    """Name the files that the present command reads."""
    _inputs[:] = inputs


def save(path: Path | str, content: bytes | str) -> None:
    """Write a file whole or not at all, and never over an input of the command."""
    write_file(Path(path), content, _inputs)
