"""Blank labels that repeat the label above, as in a pivot table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loglin.io.layout import vocabulary
from loglin.io.options import ReadOptions


def fill_down(
    frame: pd.DataFrame, labels: Sequence[str], options: ReadOptions
) -> pd.DataFrame | None:
    """The frame with labels written in where a blank means "as above"; None if none does.

    Such blanks come before the last label column, and a label that they repeat is written once.
    Blanks that all come at the end are missing labels, sorted last.
    """
    outer = list(labels[:-1])
    if not outer or any(options.blank_meaning(name) is not None for name in outer):
        return None
    groups = set()
    for label in frame[outer[0]].array:
        if label in groups:
            return None
        if isinstance(label, str) and (not label or vocabulary.is_total(label)):
            continue
        groups.add(label)
    blank = frame[list(labels)].isin([""]).to_numpy(bool)
    if not blank[:, :-1].any() or blank[0].any() or frame[list(labels)].isna().any(axis=None):
        return None
    written = ~blank[:, 0]
    if len(groups) > 1 and written[: written.sum()].all():
        return None
    cells = frame[list(labels)].to_numpy(object).copy()
    for i in range(1, len(cells)):
        start = int(np.argmin(blank[i]))
        if blank[i].all():
            continue
        repeated = start < len(outer) and cells[i, start] == cells[i - 1, start]
        if repeated and not any(map(vocabulary.is_total, cells[i])) and not blank[i, -1]:
            return None
        cells[i, :start] = cells[i - 1, :start]
    if len(set(map(tuple, cells))) < len(cells):
        return None
    filled = frame.copy()
    filled[outer] = cells[:, :-1]
    return filled
