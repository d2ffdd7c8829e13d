"""The raked weights of some rows, and the account of them that the command line prints."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from loglin.engine.arrays import Floats
from loglin.multiway.raking.targets import Margin
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Heading, Notes, Paragraph
from loglin.results.listing import frame_grid
from loglin.table.cells import level_index

_COLUMN = "raked_weight"


@dataclass(frozen=True, repr=False, eq=False)
class RakedWeights(Result):
    rows: pd.DataFrame
    weights: Floats
    margins: Sequence[tuple[Margin, Floats]]
    """Each margin's targets, and what the rows had before; both as proportions."""
    notes: Sequence[str]

    @property
    def effective_size(self) -> float:
        """Kish's (Σw)² / Σw²."""
        shares = self.weights / self.weights.sum()
        return float(1 / (shares @ shares))

    @property
    def summary(self) -> str:
        positive = self.weights[self.weights > 0]
        return (
            f"The weights add up to {numbers.count(float(f'{positive.sum():.12g}'))}, and those "
            f"above 0 run from {numbers.significant(positive.min(), 3)} to "
            f"{numbers.significant(positive.max(), 3)}. As cases, these "
            f"{numbers.plural(len(positive), 'row')} have an effective sample size (Kish's) of "
            f"{self.effective_size:,.1f}."
        )

    def to_series(self) -> pd.Series:
        series = pd.Series(self.weights, self.rows.index, name=_COLUMN)
        series.attrs["loglin_notes"] = [self.summary, *self.notes]
        return series

    def to_frame(self) -> pd.DataFrame:
        name = _COLUMN
        while name in self.rows:
            name += "_"
        return self.rows.assign(**{name: self.weights}).reset_index(drop=True)

    def _shares(self) -> pd.DataFrame:
        return pd.concat(
            pd.DataFrame(
                {
                    "margin": margin.name,
                    "level": [
                        ", ".join(map(str, labels)) if margin.factors[1:] else str(labels)
                        for labels in level_index(margin.levels)
                    ],
                    "percent_before": 100 * before,
                    "percent_after": 100 * margin.targets.ravel(),
                }
            )
            for margin, before in self.margins
        )

    def _fields(self) -> dict[str, Any]:
        return {
            "weights": self.weights,
            "effective_size": self.effective_size,
            "margins": self._shares(),
            "notes": self._all_notes(),
        }

    def _all_notes(self) -> list[str]:
        return [*self.rows.attrs.get("loglin_notes", ()), *self.notes]

    def _blocks(self) -> list[Block]:
        grid = frame_grid(self._shares())
        return [
            Heading(f"Raked weights of {numbers.plural(len(self.weights), 'row')}"),
            replace(grid, header=["margin", "level", "% before", "% after"]),
            Paragraph(self.summary),
            Notes(self._all_notes()),
        ]
