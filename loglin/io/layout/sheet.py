"""The rows of a file under their column names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from loglin.io.layout.ledger import Ledger, Omission

HEAD_ROWS = 10_000
"""The first rows, from which a file's layout is judged, whatever its size."""
TAIL_ROWS = 400
"""The last rows, among which a footer is looked for."""


@dataclass(frozen=True)
class Sheet:
    """Rows as they were saved, under distinct column names."""

    frame: pd.DataFrame
    header: Sequence[str]
    """The names as written, which may be blank or repeated."""
    upper_headers: Sequence[Sequence[str]] = ()
    """The rows straight above the header, which may name or group its columns."""
    has_header: bool = True
    delimiter: str = ""
    settings: Mapping[str, str | int] = field(default_factory=dict)
    """The options that would find these rows without a guess."""
    omissions: Sequence[Omission] = ()
    left_out: Sequence[str] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    files: int = 1
    """How many files were joined to make it."""
    all_files: int = 1
    """How many there are, with those that start after the head."""
    placeholders: Mapping[str, str] = field(default_factory=dict)
    """Names such as "column 2", which also serve for the columns that a title has named."""

    def ledger(self) -> Ledger:
        """A new account, which starts with what was done to find these rows."""
        return Ledger([*self.omissions], [*self.left_out], [*self.notes], [*self.warnings])
