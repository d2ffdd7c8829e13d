"""``loglin correspondence``: simple or multiple correspondence analysis."""

from pathlib import Path
from typing import Annotated, Any

from loglin.cli.output import Output, image_format, save
from loglin.cli.parameters import Option
from loglin.cli.source import Source
from loglin.multiway.correspondence.analysis import correspondence as analyze

_FEW_COLUMNS = 8
"""A file of more columns is read as rows even if it has counts, since its table may be vast."""


def correspondence(
    *,
    source: Source,
    method: Annotated[
        str | None,
        Option("NAME", "simple; or for a multiple analysis adjusted, burt or indicator."),
    ] = None,
    dimensions: Annotated[int | None, Option("K", "How many dimensions to give.")] = None,
    plot: Annotated[Path | None, Option("PATH", "Also draw the map: .png, .svg or .pdf.")] = None,
    output: Output,
) -> None:
    """Do a simple or multiple correspondence analysis.

    \b
    Examples:
      loglin correspondence hair_eye_color --factors Hair,Eye --plot map.png
      loglin correspondence titanic --method burt -o coordinates.csv
    """
    file_format = image_format(plot, "--plot") if plot else ""
    analysis = analyze(*table_or_rows(source), method=method, dimensions=dimensions)
    if plot:
        from loglin.plots.files import default_style, draw_offscreen, to_bytes

        with default_style():
            save(plot, to_bytes(draw_offscreen(analysis.plot), file_format))
    output.show(analysis)


def table_or_rows(source: Source) -> tuple[Any, ...]:
    """A table; or rows, their factors and their column of counts.

    A multiple analysis needs no table, and that of a few hundred cases may be too sparse to read.
    """
    chosen, is_file = source.chosen, source.example is None and not source.structural
    width = len(chosen or source.reader.columns) if is_file else 0
    if width > 2 and (listed := source.reader.rows_with_layout(chosen, source.counts)):
        frame, layout = listed
        factors = list(chosen or layout.labels)
        if width > _FEW_COLUMNS or (len(factors) > 2 and not layout.counts):
            count = layout.counts[0] if layout.counts else False
            return frame[[*factors, *layout.counts]], chosen or None, count
    return (source.table(),)
