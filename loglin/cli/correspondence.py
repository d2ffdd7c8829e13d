"""``loglin correspondence``: simple or multiple correspondence analysis."""

from typing import Annotated, Any

from loglin.cli.figure import Figure
from loglin.cli.output import Output
from loglin.cli.parameters import Option
from loglin.cli.source import Source
from loglin.errors import LimitError
from loglin.io.tabulation import SparseTableError
from loglin.multiway.correspondence.analysis import correspondence as analyze

_FEW_COLUMNS = 8
"""A file of more columns is read as rows, since its table may be vast."""


def correspondence(
    *,
    source: Source,
    method: Annotated[
        str | None,
        Option("NAME", "simple; or for a multiple analysis adjusted, burt or indicator."),
    ] = None,
    dimensions: Annotated[int | None, Option("K", "How many dimensions to give.")] = None,
    figure: Figure,
    output: Output,
) -> None:
    """Do a simple or multiple correspondence analysis.

    \b
    Examples:
      loglin correspondence hair_eye_color --factors Hair,Eye --plot map.png
      loglin correspondence titanic --method burt -o coordinates.csv
    """
    analysis = analyze(*table_or_rows(source), method=method, dimensions=dimensions)
    figure.save(analysis)
    output.show(analysis)


def table_or_rows(source: Source) -> tuple[Any, ...]:
    """A table; or rows, their factors and their column of counts."""
    if source.example is not None or source.structural:
        return (source.table(),)
    width = len(source.chosen or source.reader.columns)
    if width > _FEW_COLUMNS:
        return _rows(source) or (source.table(),)
    try:
        return (source.table(),)
    except (SparseTableError, LimitError):
        if width > 2 and (rows := _rows(source)):
            return rows
        raise


def _rows(source: Source) -> tuple[Any, ...] | None:
    """None for a cross-tabulation."""
    chosen = source.chosen
    if not (listed := source.reader.rows_with_layout(chosen, source.counts)):
        return None
    frame, layout = listed
    columns = [*(chosen or layout.labels), *layout.counts]
    return frame[columns], chosen or None, layout.counts[0] if layout.counts else False
