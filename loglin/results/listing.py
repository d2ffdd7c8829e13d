"""A data frame, printed as the other results are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes

_HEADINGS = {
    "g2": "G²",
    "x2": "X²",
    "pvalue": "p",
    "g2_pvalue": "p(G²)",
    "x2_pvalue": "p(X²)",
    "adjusted_pvalue": "adjusted p",
    "x2_share": "X² share",
    "percent_total": "% all",
    "percent_row": "% row",
    "percent_column": "% column",
    "nobs": "n",
    "zero_fitted": "fitted as 0",
}
_MOST_ROWS = 60
_OF_COEFFICIENT = ("estimate", "se", "pvalue", "adjusted_pvalue")


def frame_grid(frame: pd.DataFrame, most: int = _MOST_ROWS) -> Grid:
    """Columns are formatted by their usual names. A long frame loses its middle."""
    labelled = frame.index.nlevels * any(frame.index.names)
    frame = frame.reset_index(allow_duplicates=True) if labelled else frame
    cut = len(frame) > most
    shown = pd.concat([frame.head(most // 3), frame.tail(most // 3)]) if cut else frame
    words = [j for j, dtype in enumerate(frame.dtypes) if j < labelled or dtype.kind not in "fiu"]
    columns = [
        list(map(str if j in words else _formatter(str(name).rstrip("_")), column))
        for j, (name, column) in enumerate(shown.items())
    ]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if cut:
        rows.insert(most // 3, ["..."] * len(columns))
    header = [name if j in words else _HEADINGS.get(name, name) for j, name in enumerate(frame)]
    return Grid(list(map(str, header)), rows, left=words)


def _formatter(name: str) -> Callable[[float], str]:
    if name.endswith("pvalue"):
        return numbers.pvalue
    if name.endswith("df") or name in ("observed", "nobs", "zero_fitted"):
        return numbers.count
    if name in ("estimate", "se", "low", "high"):
        return numbers.significant
    digits = 1 if name.startswith("percent") else 3 if name in ("g2", "x2", "statistic") else 2
    return lambda value: numbers.fixed(value, digits)


@dataclass(frozen=True, repr=False, eq=False)
class Listing(Result):
    title: str
    frame: pd.DataFrame
    notes: Sequence[str] = ()

    def to_frame(self) -> pd.DataFrame:
        return self.frame.copy()

    def _fields(self) -> dict[str, Any]:
        return {"rows": self.frame, "notes": list(self.notes)}

    def _blocks(self) -> list[Block]:
        """The columns of each coefficient, as `fit` gives with by=, make a grid of their own."""
        frame, grids = self.frame, []
        for column, values in self.frame.items():
            name = str(column).removesuffix("_estimate")
            own = {f"{name}_{kind}": kind for kind in _OF_COEFFICIENT}
            if column in own and values.dtype.kind == "f":
                grid = frame_grid(frame[list(own)].rename(columns=own))
                grids.append(replace(grid, spanner=name))
                frame = frame.drop(columns=list(own))
        return [Heading(self.title), frame_grid(frame), *grids, Notes(self.notes)]
