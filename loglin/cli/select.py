"""``loglin select``."""

from typing import Annotated, Any

import pandas as pd

from loglin.cli.output import Output
from loglin.cli.parameters import Flag, Option
from loglin.cli.source import Source, split
from loglin.io import names
from loglin.multiway.search.select import select as search
from loglin.results.words import joined
from loglin.table.counting import is_numeric

_FEW_COLUMNS = 8
"""A file of more columns goes to the search as rows, since its table may be vast."""


def select(
    *,
    source: Source,
    response: Annotated[str | None, Option("FACTOR", "The factor to be explained.")] = None,
    method: Annotated[
        str, Option("NAME", "stepwise, forward, backward or exhaustive.")
    ] = "stepwise",
    criterion: Annotated[str, Option("NAME", "bic, aic or pvalue.")] = "bic",
    alpha: Annotated[
        float, Option("NUMBER", "The p-value below which a term enters or stays.")
    ] = 0.05,
    start: Annotated[str | None, Option("MODEL", "The model to start from.")] = None,
    keep: Annotated[str | None, Option("MODEL", "Terms that must stay.")] = None,
    fixed: Annotated[list[str] | None, Option("A,B", "The margin fixed by design.")] = None,
    max_order: Annotated[int | None, Option("K", "The most factors in a term.")] = None,
    decomposable: Annotated[bool, Flag("Only decomposable models. Works on wide files.")] = False,
    output: Output,
) -> None:
    """Search for a log-linear model.

    \b
    Examples:
      loglin select dayton_survey --criterion aic
      loglin select titanic --response Survived --method backward --criterion pvalue
      loglin select rochdale --decomposable --json
    """
    margin = split(fixed)
    result = search(
        **_data(source),
        response=response,
        method=method,
        criterion=criterion,
        alpha=alpha,
        start=start,
        keep=keep,
        fixed="total" if margin == ["total"] else margin or None,
        max_order=max_order,
        decomposable=decomposable,
    )
    output.show(result)


def _data(source: Source) -> dict[str, Any]:
    """The keywords that give the search the file's table or, if it has many columns, its rows."""
    chosen = split(source.factors)
    if source.example is not None or source.structural:
        return {"data": source.table()}
    if len(chosen or source.head.columns) <= _FEW_COLUMNS:
        return {"data": source.table()}
    layout = source._reading.layout_if_clear(False)
    if source._count is not None or not _all_labels(source.head[layout.labels]):
        layout = source._reading.layout_if_clear(source._count)
    if not layout.labels or layout.marked or layout.numeric[1:] or set(layout.numeric) & {*chosen}:
        return {"data": source.table()}
    frame = source.frame
    said = [f"Counts are in {name!r}." for name in layout.counts] or ["Each row is a case."]
    if layout.left_out and not chosen:
        said.append(f"Left out {joined(layout.left_out)}.")
    frame.attrs["loglin_notes"] = [*frame.attrs["loglin_notes"], *said]
    count = layout.counts[0] if layout.counts else False
    return {"data": frame, "factors": chosen or layout.labels, "count": count}


def _all_labels(head: pd.DataFrame) -> bool:
    """Whether numeric columns are all codes: none is named as counts, or has values of its own.

    Wide records are all distinct, as the cells of a table are, so the reader would be in doubt.
    """
    if any(names.COUNT.fullmatch(name) for name in head):
        return False
    values = [set(head[name].dropna()) for name in head if is_numeric(head[name].dtype)]
    return all(sum(own <= other for other in values) > 1 for own in values)
