"""`population_size`: capture-recapture by log-linear models."""

from collections.abc import Sequence
from typing import Any

from loglin.errors import check_probability, warn
from loglin.inference.capture_recapture.lists import find_lists
from loglin.inference.capture_recapture.models import hierarchical_model, written_model
from loglin.inference.capture_recapture.result import PopulationSize
from loglin.inference.capture_recapture.unseen import Unseen
from loglin.inference.shapes import check_data_first
from loglin.models.result import Fit
from loglin.table.counting import TableLike


def population_size(
    table: TableLike,
    formula: str | None = None,
    *,
    given: str | Sequence[str] | None = None,
    absent: Any = None,
    level: float = 0.95,
) -> PopulationSize:
    """Estimate the size of a closed population from overlapping lists: capture-recapture.

    Parameters
    ----------
    table : Table, array_like or data frame
        A factor of two levels for each list or occasion. The cell of the cases on no list must be
        0, NaN or a structural zero. A data frame has a row for each case or each cell, and a
        matrix of 0s and 1s a row for each case, or for each history with its count last.
    formula : str, optional
        A log-linear model. In it, ``captures`` is the number of lists that a case is on, so that
        ``". + I(captures^2)"`` allows for heterogeneity. By default the lists are independent
        within each stratum and, if there are three or more, other models are shown too.
    given : str or sequence of str, optional
        The factors that are no lists, but divide the cases into strata.
    absent : label or mapping, optional
        The level that means "not on it", for all the lists or by list. By default it is the one
        whose label says so, as 0, False and "no" do, and otherwise the first.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    PopulationSize
        The estimate, with its standard error and profile-likelihood interval.

    Raises
    ------
    DataError
        If the unseen cell holds cases, or nothing tells which level means "not on it".

    See Also
    --------
    fit : The same models, for any table.

    Notes
    -----
    The model is fitted to the cells that can be seen, and predicts the one that cannot (Fienberg,
    1972). For two lists of n₁ and n₂ cases, with m on both, that gives the Lincoln-Petersen
    estimate n₁n₂/m. The interval holds each N that a likelihood-ratio test would not reject, in
    the multinomial likelihood of the completed table (Cormack, 1992).

    The data say nothing of the interaction of all the lists, which must be assumed absent. Models
    that fit equally well can give very different estimates.

    References
    ----------
    Fienberg, S. E. (1972). The multiple recapture census for closed populations and incomplete
    2^k contingency tables. Biometrika, 59, 591-603.

    Cormack, R. M. (1992). Interval estimation for mark-recapture studies of closed populations.
    Biometrics, 48, 567-576.

    Baillargeon, S. and Rivest, L.-P. (2007). Rcapture: loglinear models for capture-recapture in
    R. Journal of Statistical Software, 19(5).

    Examples
    --------
    >>> import loglin as ll
    >>> hares = ll.datasets.load("snowshoe_hares")
    >>> ll.population_size(hares).citation
    'N = 75, 95% CI [69, 82]'
    >>> ll.population_size(hares, ". + I(captures^2)").citation
    'N = 90, 95% CI [74, 121]'
    """
    check_probability("level", level, 0.95)
    if formula is not None:
        check_data_first(table, formula)
    lists = find_lists(table, given, absent)
    for message in lists.warnings:
        warn(message)
    model = hierarchical_model(lists) if formula is None else written_model(lists, formula)
    unseen = Unseen.of(lists, model)
    low, high = unseen.interval(level)
    return PopulationSize(
        estimate=unseen.estimate,
        se=unseen.se,
        low=low,
        high=high,
        level=level,
        observed=unseen.observed,
        fit=Fit(model),
        _unseen=unseen,
        _compares=formula is None and len(lists.names) > 2,
    )
