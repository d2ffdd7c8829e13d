"""Bundled example tables."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import DataError, suggest
from loglin.table.table import Table

__all__ = ["catalog", "load", "names"]


def names() -> list[str]:
    """The name of each example."""
    return list(_examples())


def load(name: str) -> Table:
    """An example table. Case and underscores do not matter, so "UCBAdmissions" is found too."""
    found = find_example(name)
    if found is None:
        raise DataError(f"There is no example {name!r}. {suggest(name, names())}")
    levels, counts = _examples()[found]["levels"], _examples()[found]["counts"]
    return Table(np.reshape(counts, [len(labels) for labels in levels.values()]), levels)


def catalog() -> pd.DataFrame:
    """One row an example: its `factors`, `shape`, `description` and `source`."""
    rows = [
        {
            "factors": list(example["levels"]),
            "shape": [len(labels) for labels in example["levels"].values()],
            "description": example["description"],
            "source": example["source"],
        }
        for example in _examples().values()
    ]
    return pd.DataFrame(rows, pd.Index(names(), name="name"))


def find_example(name: str) -> str | None:
    def key(text: str) -> str:
        return str(text).casefold().replace("_", "").replace("-", "")

    return next((known for known in _examples() if key(known) == key(name)), None)


@cache
def _examples() -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath("examples.toml").read_text("utf-8"))
