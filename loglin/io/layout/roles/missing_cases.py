"""The rows in which a package's table of frequencies counts the cases that gave no answer."""

from collections.abc import Sequence

import numpy as np

from loglin.io.layout import vocabulary
from loglin.io.layout.number_formats import is_placeholder
from loglin.io.layout.roles.candidates import CandidateColumns


def missing_cases(found: CandidateColumns, labels: Sequence[str]) -> list[tuple[object, ...]]:
    """The `labels` of the rows that have no valid percentage, or that SPSS lists under Missing."""
    columns = [column for column in found.columns if column.name in labels]
    valid = [name for name in found.head if vocabulary.VALID_PERCENT.fullmatch(name)]
    has_sections = len(columns) > 1 and not columns[0].heading
    if not columns or not (valid or has_sections):
        return []
    rows = found.label_rows(columns)
    missing = np.zeros(len(rows), bool)
    if valid:
        shares = found.head.loc[found.is_data_row, valid[0]]
        missing = (shares.isna() | shares.map(is_placeholder)).to_numpy(bool)
    elif vocabulary.VALID.fullmatch(str(rows.iloc[0, 0])):
        missing = np.array([bool(vocabulary.MISSING.fullmatch(str(x))) for x in rows.iloc[:, 0]])
    return [] if missing.all() else list(rows[missing].itertuples(index=False, name=None))
