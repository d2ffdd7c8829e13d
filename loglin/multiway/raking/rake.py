"""`rake`: adjust a table, or weight the rows of a data frame, to given margins."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from loglin.errors import ModelError
from loglin.multiway.raking.rows import rake_rows
from loglin.multiway.raking.tables import rake_table
from loglin.table import backends
from loglin.table.counting import as_frame, as_table, holds_records, is_crosstab
from loglin.table.table import Table


def rake(
    data: Any,
    margins: Any,
    *,
    total: float | None = None,
    weights: Any = None,
    incomplete: str = "error",
) -> "Table | pd.Series":
    """Rake a table, or the weights of a sample, to given margins by iterative proportional fitting.

    Parameters
    ----------
    data : Table, array_like or data frame
        A table of counts; or a data frame with a row for each case, held in memory.
    margins : mapping, labelled array or list
        The targets, under the name of a factor or a tuple of names. Targets in a dict, Series,
        data frame or `Table` are matched by label, and those in a list or array go in the order of
        the levels. Margins that name their own factors may be given alone, or in a list.
    total : float, optional
        The total to scale every margin to, so that each need give only shares. By default the
        margins are met as they stand, and must agree on the total to within rounding, except
        that proportions take the total of any margins of counts.
    weights : str, array_like or False, optional
        For rows: the weights to start from, such as design weights, or their column. By default
        they are equal, unless a column is named count, counts, freq, frequency or n. False makes
        them equal, with no warning of a column that is named like weights.
    incomplete : {"error", "drop", "keep"}, default "error"
        For rows that lack a label of a margin. "drop" gives them a weight of 0. With "keep" they
        keep their share of the weight in that margin, and are raked on the others.

    Returns
    -------
    Table or pandas.Series
        For a table, the raked table. For rows, the weight of each, on the frame's own index, with
        a summary and any notes in ``.attrs["loglin_notes"]``.

    Raises
    ------
    DataError
        If a label is unknown or lacks a target, if margins disagree, or if the zeros in the data
        put them out of reach. The message names the margins.

    Warns
    -----
    LoglinWarning
        If margins differ by what looks like rounding, or can be reached only in the limit, where
        some cells that hold cases become 0. The result is then that limit.

    See Also
    --------
    fit : Fit a log-linear model, which matches the table's own margins.

    Notes
    -----
    Each count is multiplied by one number for each margin, so a 0 stays 0, and every interaction
    that lies in no margin is kept: with one-way margins, every odds ratio. Among the tables with
    the given margins, the result is the nearest to the data in Kullback-Leibler divergence.

    The margins are met to about 10 digits. Where the iteration stalls, a linear program decides
    whether any table with the data's zeros has them, and Newton's method finishes the fit.

    References
    ----------
    Deming, W. E. and Stephan, F. F. (1940). On a least squares adjustment of a sampled frequency
    table when the expected marginal totals are known. Annals of Mathematical Statistics, 11,
    427-444.

    Examples
    --------
    >>> import pandas as pd
    >>> import loglin as ll
    >>> table = ll.Table([[40, 10], [30, 20]], {"sex": ["f", "m"], "age": ["young", "old"]})
    >>> ll.rake(table, {"sex": [50, 50], "age": {"old": 60, "young": 40}}).counts.round(2)
    array([[25.76, 24.24],
           [14.24, 35.76]])

    The weights of rows:

    >>> people = pd.DataFrame({"sex": ["f", "f", "f", "m"]})
    >>> people["weight"] = ll.rake(people, {"sex": {"f": 600, "m": 400}})
    >>> people["weight"].round(1).tolist()
    [200.0, 200.0, 200.0, 400.0]
    """
    if _are_rows(data, margins, weights):
        return rake_rows(as_frame(data), margins, total, weights, incomplete).to_series()
    if weights is not None or incomplete != "error":
        raise ModelError(
            f"{'incomplete' if weights is None else 'weights'}= is for the rows of a data frame, "
            "and these data are a table. Leave it out."
        )
    return rake_table(as_table(data), margins, total)


def _are_rows(data: Any, margins: Any, weights: Any) -> bool:
    """A frame of nothing but numbers holds rows if a margin names one of its columns."""
    if not isinstance(data, pd.DataFrame) or is_crosstab(data):
        return backends.is_foreign(data)
    columns = set(map(str, data.columns))
    named = columns & set(map(str, _names_in(margins)))
    return bool(named) or weights is not None or holds_records(data)


def _names_in(margins: Any) -> list[Any]:
    match margins:
        case list() | tuple():
            return [name for each in margins for name in _names_in(each)]
        case Mapping():
            return [name for key in margins for name in (key if isinstance(key, tuple) else [key])]
        case pd.Series():
            return list(margins.index.names)
        case pd.DataFrame():
            return [*margins.index.names, *margins.columns.names]
    return list(getattr(margins, "factors", ()))
