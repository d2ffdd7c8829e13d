"""`correspondence`: from the caller's data to a simple or a multiple analysis."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import pandas as pd

from loglin._limits import check_limit
from loglin.errors import DataError, LoglinError, check_choice, listing, warn
from loglin.inference.shapes import occupied
from loglin.multiway.correspondence.axes import PrincipalAxes, multiple_axes, simple_axes
from loglin.multiway.correspondence.burt import BurtTable, empty_level_notes, too_few_levels_error
from loglin.multiway.correspondence.columns import doubts_of_columns
from loglin.multiway.correspondence.incomplete import filled_counts
from loglin.multiway.correspondence.result import METHODS, Correspondence
from loglin.table import backends
from loglin.table.counting import (
    CountColumn,
    as_frame,
    as_table,
    choose_columns,
    holds_records,
    is_crosstab,
    tabulate,
)
from loglin.table.labels import Levels, as_list
from loglin.table.table import Table, with_notes


def correspondence(
    data: Any,
    factors: Sequence[str] | None = None,
    count: CountColumn = None,
    *,
    method: str | None = None,
    dimensions: int | None = None,
) -> Correspondence:
    """Do a simple or multiple correspondence analysis, which maps the levels of the factors.

    Parameters
    ----------
    data : Table, array_like or data frame
        A table of two factors or more; or rows, as `tabulate` takes them. Rows in memory are not
        made into a table, so their factors may be many.
    factors : sequence of str, optional
        The factors or columns to use. By default, all but the counts.
    count : str or False, optional
        For rows: the column of counts or weights, as in `tabulate`.
    method : {"simple", "adjusted", "burt", "indicator"}, optional
        By default "simple" for two factors, and "adjusted" for more. The last three are multiple
        analyses, with the same standard coordinates and different inertias.
    dimensions : int, optional
        The most dimensions to give coordinates for, and to print. By default, all are given and
        two are printed.

    Returns
    -------
    Correspondence
        The `inertias`, `coordinates` and `contributions`. Its `plot` is the map.

    See Also
    --------
    plots.correspondence_map : Draw the map, in any two dimensions.
    independence : Test whether there is any association to map.

    Notes
    -----
    A simple analysis is the singular value decomposition of the Pearson residuals from
    independence, over √n. The inertias are the squared singular values, and add up to X²/n.
    Structural zeros are first filled in from the fit of quasi-independence, so they add nothing.

    A multiple analysis of Q factors uses only their two-way tables. If the indicator matrix has the
    inertias λ, the Burt table has λ². Both count each factor's table with itself, and so understate
    how much a map shows. The adjusted inertias leave that out: they are (Q/(Q - 1))² (λ - 1/Q)²,
    for λ > 1/Q, and their total is the mean inertia of the two-way tables.

    The sign of an axis means nothing. Each points towards the level that contributes most to it.

    References
    ----------
    Nenadić, O. and Greenacre, M. (2007). Correspondence analysis in R, with two- and
    three-dimensional graphics: the ca package. Journal of Statistical Software, 20(3).

    Examples
    --------
    >>> import loglin as ll
    >>> analysis = ll.correspondence(ll.datasets.load("hair_eye_color"), ["Hair", "Eye"])
    >>> analysis.inertias.round(4)
    array([0.2088, 0.0222, 0.0026])
    >>> analysis.coordinates.loc["Hair", 1].round(2).to_dict()
    {'Black': -0.5, 'Brown': -0.15, 'Red': -0.13, 'Blond': 0.84}
    """
    if method is not None:
        check_choice("method", method, METHODS)
    whole = isinstance(dimensions, Integral) and not isinstance(dimensions, bool)
    if dimensions is not None and not (whole and dimensions >= 1):
        raise LoglinError(f"dimensions={dimensions!r} must be a whole number, 1 or more.")
    source = _counted(data, factors, count)
    size = len(source.levels)
    if size < 2 or (size > 2 and method == "simple"):
        raise DataError(
            f"{'A simple c' if size > 2 else 'C'}orrespondence analysis needs two factors, and the "
            f"data have {size} ({listing(source.levels)}). "
            + ("Choose two with factors=, or leave out method=." if size > 2 else "Give another.")
        )
    method = method or ("simple" if size == 2 else "adjusted")
    if isinstance(source, Table) and method == "simple":
        levels, axes, notes = _simple(source)
    else:
        levels, axes, notes = _multiple(source, method)
    filled = isinstance(source, Table) and method == "simple" and occupied(source).structural.any()
    notes += _axis_notes(axes, len(levels), "quasi-independent" if filled else "independent")
    return Correspondence(method, source.total, tuple(notes), levels, axes, dimensions)


def _counted(data: Any, factors: Sequence[str] | None, count: CountColumn) -> Table | BurtTable:
    names_columns = factors is not None or count is not None
    is_frame = isinstance(data, pd.DataFrame) and not is_crosstab(data)
    if not (holds_records(data) or (is_frame and names_columns)):
        if count is not None:
            raise DataError("count= names a column of a data frame. A table's counts are its own.")
        table = as_table(data)
        return table if factors is None else table.margin(*as_list(factors))
    if backends.is_foreign(data) and not backends.is_eager(data):
        return tabulate(data, factors, count)

    frame = as_frame(data)
    names, count_name = choose_columns(frame, factors, count)
    notes = doubts_of_columns(frame, names, count_name) if factors is None else []
    if len(names) <= 2:
        return with_notes(tabulate(frame, factors, count), *notes)
    if count_name and count is None:
        notes.append(
            f"Each row of the data frame was read as a cell, with counts in {count_name!r}."
        )
    burt = BurtTable.of_rows(frame, names, count_name)
    return BurtTable(burt.counts, burt.levels, [*burt.notes, *notes])


def _simple(whole: Table) -> tuple[Levels, PrincipalAxes, list[str]]:
    table = occupied(whole)
    if constant := [factor for factor, labels in table.levels.items() if len(labels) < 2]:
        raise too_few_levels_error(constant)
    what = "Correspondence analysis, with a parameter for each dimension,"
    check_limit("parameters", min(table.shape), what, "Merge levels")
    kept = {factor: set(labels) for factor, labels in table.levels.items()}
    empty = [f"{f} = {x}" for f, labels in whole.levels.items() for x in labels if x not in kept[f]]
    notes, counts = [*table.notes, *empty_level_notes(empty)], table.counts
    if table.structural.any():
        counts = filled_counts(table)
        notes.append(
            "The structural zeros were filled in from the fit of quasi-independence, so the map "
            f"shows departures from that model. The masses are of the filled table, and X² is "
            f"{counts.sum():,.1f} times the total inertia."
        )
    return table.levels, simple_axes(counts), notes


def _multiple(source: Table | BurtTable, method: str) -> tuple[Levels, PrincipalAxes, list[str]]:
    burt = (BurtTable.of_table(source) if isinstance(source, Table) else source).occupied()
    notes = list(burt.notes)
    if isinstance(source, Table) and source.structural.any():
        notes.append(
            "A multiple analysis takes structural zeros as counts of 0, so the map shows the "
            "association that they cause. To allow for them, choose two factors with factors=."
        )
        warn(notes[-1])
    return burt.levels, multiple_axes(burt.counts, burt.sizes, method), notes


def _axis_notes(axes: PrincipalAxes, factors: int, model: str) -> list[str]:
    if not len(axes.inertias):
        which = "The factors are" if factors == 2 else "Each pair of factors is"
        return [f"{which} exactly {model}, so there are no dimensions."]
    notes = []
    if axes.separated:
        notes.append(
            "The levels fall into groups that have no case in common, and a dimension with an "
            "inertia of 1 only separates those. Each group can be analysed alone."
        )
    if axes.ties:
        runs = [f"{r[0] + 1} {'to' if len(r) > 2 else 'and'} {r[-1] + 1}" for r in axes.ties]
        notes.append(
            f"The inertias are equal for dimensions {listing(runs, 3, '; ')}. Any rotation of such "
            "axes is as good, so only the space that they span together has a meaning."
        )
    return notes
