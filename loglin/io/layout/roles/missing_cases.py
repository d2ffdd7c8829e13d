"""The rows in which a package's table of frequencies counts the cases that gave no answer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loglin.io.layout import vocabulary
from loglin.io.layout.number_formats import is_placeholder
from loglin.io.layout.roles.candidates import CandidateColumns
from loglin.io.layout.roles.profiles import ColumnProfile

_ROUNDING = 0.0051
"""How far a whole percentage may be from its proportion."""


def missing_cases(
    found: CandidateColumns, labels: Sequence[str], count: str
) -> list[tuple[object, ...]]:
    """The `labels` of the rows that have no valid percentage, or that SPSS lists under Missing."""
    columns = [column for column in found.columns if column.name in labels]
    valid = [name for name in found.head if vocabulary.VALID_PERCENT.fullmatch(name)]
    has_sections = len(columns) > 1 and found.sheet.has_header and not columns[0].heading
    if not columns or not (valid or has_sections):
        return []
    rows = found.label_rows(columns)
    missing = _under_missing(rows) if has_sections else np.zeros(len(rows), bool)
    if valid and not missing.any():
        shares = found.head.loc[found.is_data_row, valid[0]]
        missing = (shares.isna() | shares.map(is_placeholder)).to_numpy(bool)
        if not _are_shares(shares[~missing], found.find(count)[0], rows[~missing]):
            return []
    return list(rows[missing].itertuples(index=False, name=None))


def _under_missing(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows of SPSS's second section. Crossed factors would have the same labels in both."""
    sections, inner = rows.iloc[:, 0].map(str), rows.iloc[:, -1]
    missing = np.array([bool(vocabulary.MISSING.fullmatch(word)) for word in sections])
    is_spss = vocabulary.are_spss_sections(set(sections) - {""})
    return missing & (is_spss and not inner[missing].isin(inner[~missing]).any())


def _are_shares(shares: pd.Series, count: ColumnProfile, labels: pd.DataFrame) -> bool:
    """Whether they are the counts' shares of their sum, in the whole table or in each group."""
    stated = replace(count, raw=shares.map(lambda cell: str(cell).rstrip("% "))).numbers
    counts = pd.Series(replace(count, raw=count.raw[shares.index]).numbers)
    if not 0 < len(stated) == len(counts) == len(labels):
        return False
    stated = stated / 100 if stated.max() > 1 else stated
    groups = [labels[name].to_numpy() for name in labels]
    sums = (counts.groupby(groups[:k]).transform("sum") for k in range(1, len(groups)))
    return any(np.allclose(counts / each, stated, 0, _ROUNDING) for each in (counts.sum(), *sums))
