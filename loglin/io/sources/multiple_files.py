"""Several files read as one, with any columns that the names of their folders give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from loglin.errors import DataError, listing
from loglin.io.layout.row_source import RowSource, Tally
from loglin.io.layout.sheet import HEAD_ROWS


class HivePartition(RowSource):
    """A file with the columns that the names of its folders give, as in year=2020."""

    def __init__(self, part: RowSource, keys: Mapping[str, str]) -> None:
        self.part = part
        self.keys = {name: value for name, value in keys.items() if name not in part.head}
        sheet, blanks = part.sheet, [""] * len(self.keys)
        header, upper = (
            [*sheet.header, *self.keys],
            [[*row, *blanks] for row in sheet.upper_headers],
        )
        super().__init__(
            replace(sheet, frame=self._with_keys(sheet.frame), header=header, upper_headers=upper)
        )

    def _with_keys(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**self.keys).astype(dict.fromkeys(self.keys, object))

    def rows(self) -> pd.DataFrame:
        return self._with_keys(self.part.rows())

    def compact_rows(
        self, numbers: Mapping[str, Sequence[str]], decimal: str | None
    ) -> pd.DataFrame:
        inner = {name: words for name, words in numbers.items() if name not in self.keys}
        return self._with_keys(self.part.compact_rows(inner, decimal))

    def tally(self, labels: Sequence[str], counts: Sequence[str], decimal: str | None) -> Tally:
        inner = self.part.tally([name for name in labels if name not in self.keys], counts, decimal)
        return replace(inner, frame=self._with_keys(inner.frame)[[*labels, *counts]])


class ConcatenatedFiles(RowSource):
    """Several files with the same columns, end to end."""

    def __init__(self, parts: Sequence[RowSource], names: Sequence[str]) -> None:
        self.parts, first = parts, parts[0].sheet
        for part, name in zip(parts, names, strict=True):
            if different := set(part.sheet.frame) ^ set(first.frame):
                raise DataError(
                    f"{names[0]} and {name} differ in the columns "
                    f"{listing(map(repr, sorted(different)))}. Give a pattern that matches only "
                    "files with the same columns."
                )
        sizes = np.cumsum([0, *(len(part.head) for part in parts)])
        heads = [
            part.head for part, before in zip(parts, sizes, strict=False) if before < HEAD_ROWS
        ]
        left_out = dict.fromkeys(text for part in parts for text in part.sheet.left_out)
        notes = dict.fromkeys(text for part in parts for text in part.sheet.notes)
        warnings = [*dict.fromkeys(text for part in parts for text in part.sheet.warnings)][:3]
        sheet = replace(
            first,
            frame=_concatenate(heads),
            files=len(heads),
            all_files=len(parts),
            settings={
                keyword: value
                for keyword, value in first.settings.items()
                if all(part.sheet.settings.get(keyword) == value for part in parts)
            },
            omissions=[
                replace(omission, reason=f"{omission.reason} of {name}")
                for part, name in zip(parts, names, strict=True)
                for omission in part.sheet.omissions
            ],
            left_out=[*left_out][:3],
            notes=[*dict.fromkeys([*[*notes][:3], *warnings])],
            warnings=warnings,
        )
        super().__init__(sheet)

    def rows(self) -> pd.DataFrame:
        return _concatenate([part.rows() for part in self.parts]).reset_index(drop=True)

    def compact_rows(
        self, numbers: Mapping[str, Sequence[str]], decimal: str | None
    ) -> pd.DataFrame:
        # Numbers stay text, since one file might give them as floats and another not.
        parts = [part.compact_rows({}, decimal) for part in self.parts]
        return _concatenate(parts).reset_index(drop=True)

    def tally(self, labels: Sequence[str], counts: Sequence[str], decimal: str | None) -> Tally:
        parts = [part.tally(labels, counts, decimal) for part in self.parts]
        return Tally(
            _concatenate([part.frame for part in parts]),
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )


def _concatenate(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Frames end to end. A line number would not say of which file, so there is none."""
    frame = pd.concat(frames)
    return frame.set_axis(np.zeros(len(frame), int))
