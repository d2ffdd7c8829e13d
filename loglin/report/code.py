"""The lines of Python that reproduce an analysis."""

from pprint import pformat

import numpy as np

from loglin import datasets
from loglin.multiway.analysis import Analysis
from loglin.table.table import Table

_MOST_CELLS = 1_024


def reproduction(analysis: Analysis, source: str | None) -> str:
    """`source` is an expression for the table. Without one, the table is written out."""
    keywords = f", response={analysis.response!r}" * (analysis.response is not None)
    keywords += f", alpha={float(analysis.alpha)!r}" * bool(analysis.alpha != 0.05)
    lines = [
        "import loglin as ll",
        "",
        f"table = {source or _literal(analysis.table)}",
        f"analysis = ll.analyze(table{keywords})",
        "print(analysis)",
        "analysis.plot()",
    ]
    return "\n".join(lines)


def _literal(table: Table) -> str:
    for name in datasets.names():
        if datasets.load(name) == table:
            return f"ll.datasets.load({name!r})"
    if table.counts.size > _MOST_CELLS:
        return f"...  # The table has {table.counts.size:,} cells, too many to write here."
    whole = not (table.counts % 1).any() and table.counts.max() < 2**53
    arguments = {
        "counts": (table.counts.astype(np.int64) if whole else table.counts).tolist(),
        "levels": {factor: list(labels) for factor, labels in table.levels.items()},
    }
    if table.structural.any():
        arguments["structural"] = table.structural.tolist()
    lines = (
        f"    {name}={pformat(value, width=72, compact=True, sort_dicts=False)},".replace(
            "\n", "\n" + " " * (5 + len(name))
        )
        for name, value in arguments.items()
    )
    return "\n".join(["ll.Table(", *lines, ")"])
