"""Printing a result, and saving it."""

import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from loglin.cli.parameters import Flag, Option
from loglin.errors import DISK_FULL, LoglinError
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

    def show(self, result: Result, text: Printable | str | None = None) -> None:
        """Print a result, or `text` in its place, and save it if --output was given."""
        if self.output and (delimiter := _DELIMITERS.get(self.output.suffix.lower())):
            table = csv_text(result.to_frame(), delimiter)
            # Without a byte-order mark, Excel takes UTF-8 for a Windows code page.
            save(self.output, table if table.isascii() else f"\ufeff{table}")
        elif self.output:
            save(self.output, f"{json_text(result.to_dict())}\n")
        show(json_text(result.to_dict()) if self.as_json else text or result)


def show(text: object, end: str = "\n") -> None:
    """Print at once, so that a closed pipe fails inside click, which then exits quietly."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        # What is left in the buffer would fail again when Python exits.
        with suppress(OSError):
            sys.stdout.close()
        raise LoglinError(f"Cannot write the output: {error.strerror}. Free some space.") from None


def json_text(value: object, indent: str = "") -> str:
    """Indented JSON, in which an array of numbers takes one line however large it is."""
    inner = f"{indent}  "
    if isinstance(value, dict) and value:
        keys = (json.dumps(k if isinstance(k, str) else json.dumps(k)) for k in value)
        lines = (f"{k}: {json_text(v, inner)}" for k, v in zip(keys, value.values(), strict=True))
        brackets = "{}"
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        lines, brackets = (json_text(item, inner) for item in value), "[]"
    else:
        return json.dumps(value, allow_nan=False)
    body = f",\n{inner}".join(lines)
    return f"{brackets[0]}\n{inner}{body}\n{indent}{brackets[1]}"


def image_format(path: Path, flag: str) -> str:
    """The format that the name of a plot's file asks for."""
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in ("png", "svg", "pdf"):
        raise LoglinError(f"{flag} {path} names no format. End it with .png, .svg or .pdf.")
    return file_format


def protect(inputs: Iterable[Path]) -> None:
    """Record the files that the command reads, so that `save` does not overwrite them."""
    _inputs[:] = inputs


def protect_also(inputs: Iterable[Path]) -> None:
    _inputs.extend(inputs)


def save(path: Path | str, content: bytes | str) -> None:
    """Write a file whole or not at all, and never over an input of the command."""
    write_file(Path(path), content, _inputs)
