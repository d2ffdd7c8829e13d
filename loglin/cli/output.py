"""Printing a result."""

import json
import sys
from dataclasses import dataclass
from typing import Annotated

from typer import Option

from loglin.results.base import Printable, Result
from loglin.results.text import printable


@dataclass(frozen=True)
class Output:
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False

    def show(self, result: Result, text: Printable | None = None) -> None:
        """Print a result, or in its place a fuller `text`."""
        print(
            json.dumps(result.to_dict(), allow_nan=False, indent=2)
            if self.as_json
            else text or result
        )


def complain(kind: str, message: object) -> None:
    lines = f"{kind}: {message}".split("\n")
    print("\n".join(printable(line, sys.stderr.encoding) for line in lines), file=sys.stderr)
