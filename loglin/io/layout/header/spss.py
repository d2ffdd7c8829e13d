"""The names of the factors down the side of SPSS's tables, which stand over no column.

edu                          sex * vote Crosstabulation
              Frequency                      vote
Valid   low          30                    no   yes
        high         60      sex   male    11    23
Missing System       10            female  15     5
"""

from collections.abc import Sequence
from itertools import pairwise

from loglin.io.layout import vocabulary
from loglin.io.layout.grid import CellGrid
from loglin.io.layout.header.structure import Header


def side_names(grid: CellGrid, header: Header, body: Sequence[list[str]]) -> dict[int, str]:
    """Names for the columns that have none, by their positions."""
    if header.row is None:
        return {}
    lines = (grid.filled(i) for i in range(header.start))
    titles = [cells[0][1] for cells in lines if len(cells) == 1]
    found = {}
    for before, j in pairwise(grid.columns):
        if header.names[before] or header.names[j] or not titles:
            continue
        words = {row[before] for row in body if not vocabulary.is_total(row[before])} - {""}
        if vocabulary.are_spss_sections(words):
            found[j] = titles[-1]
        elif len(words) == 1 and any(f"{min(words)} * " in title for title in titles):
            found[j] = min(words)
    return found
