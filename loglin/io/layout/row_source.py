"""The rows of any file, in memory or not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.io.layout.sheet import HEAD_ROWS, Sheet


@dataclass(frozen=True)
class Tally:
    """Rows, each of which stands for several. Labels first appear in the order of the file."""

    frame: pd.DataFrame
    rows: NDArray[np.float64]
    """How many rows of the file each stands for."""
    weights: NDArray[np.float64]
    """What each one's counts are to be multiplied by."""

    def take(self, keep: NDArray[np.bool_]) -> "Tally":
        """Some of the rows, without the levels, such as Total, that only the others have."""
        frame = self.frame[keep].copy(deep=False)
        for name, column in self.frame.select_dtypes("category").items():
            gone = set(column[~keep].dropna()) - set(column[keep].dropna())
            frame[name] = frame[name].cat.set_categories(column.cat.categories.drop(list(gone)))
        return Tally(frame, self.rows[keep], self.weights[keep])

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Tally":
        ones = np.broadcast_to(1.0, len(frame))
        return cls(frame, ones, ones)


class RowSource:
    """Rows that are all in `sheet`. A subclass may hold only the first, and find the rest."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet

    @property
    def head(self) -> pd.DataFrame:
        return self.sheet.frame.iloc[:HEAD_ROWS]

    @property
    def is_long(self) -> bool:
        """Whether there may be rows after the head."""
        return len(self.head) == HEAD_ROWS

    def rows(self) -> pd.DataFrame:
        return self.sheet.frame

    def compact_rows(
        self, numbers: Mapping[str, Sequence[str]], decimal: str | None
    ) -> pd.DataFrame:
        """The `rows`, in which a source may save time by giving a column of text as a categorical.

        It may give a column in `numbers` as floats, if each cell is a plain number, a blank, or
        one of the words for missing that `numbers` lists for it.
        """
        return self.rows()

    def tally(self, labels: Sequence[str], counts: Sequence[str], decimal: str | None) -> Tally:
        """Some columns of every row. `decimal` is the decimal separator of counts, if known."""
        return Tally.of(self.sheet.frame[[*labels, *counts]])
