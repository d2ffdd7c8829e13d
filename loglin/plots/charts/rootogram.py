"""Tukey's hanging rootogram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from loglin.engine.arrays import Floats
from loglin.models.contract import FittedModel
from loglin.models.model_statistics import model_of
from loglin.models.result import Fit
from loglin.plots.charts.frequencies import draw_frequencies, preferred_size
from loglin.plots.inputs.count_frequencies import count_frequencies
from loglin.plots.inputs.tables import fit_of, has_ordered_levels, one_way_table_of
from loglin.plots.inputs.titles import fit_subtitle
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.label_bands import nested_bands
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.scales import linear_axis
from loglin.table.counting import COUNT_NAMES
from loglin.table.labels import Levels


def rootogram(data: Any, *, ax: Axes | None = None) -> Axes:
    """Draw a hanging rootogram, to check the fit of a distribution to observed frequencies.

    On a square-root scale, a bar for each observed frequency hangs from the expected one. A bar
    that passes below zero has more cases than expected, and one that stops short has fewer.

    Parameters
    ----------
    data : GoodnessOfFit, Fit, Table or array_like
        A result of `goodness_of_fit`; a fit to a one-way table; or such a table, which is then
        compared with equal probabilities. It may have up to 400 levels. Or any other fit to
        counts, or to numbers of events out of trials.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure is made, of a size that suits the plot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Raises
    ------
    DataError
        If the table has more than one factor.
    ModelError
        If the fit gives no distribution of whole counts, as a quasi family does not.

    See Also
    --------
    frequencies : The same counts, as an ordinary bar chart.

    Notes
    -----
    With observed frequency n and expected frequency m, a bar runs from √m down to √m − √n. The
    square root of a Poisson count has a standard deviation near 1/2 unless its mean is small, so
    a given distance from zero means about as much in the tails as at the mode. Overdispersion
    shows as bars below zero at both ends, and above it in the middle.

    For a regression, the expected frequency of a count is its probability, summed over the rows
    (Kleiber and Zeileis, 2016). Counts that would need over 30 bars are grouped, and the first and
    last bars hold the tails.

    References
    ----------
    .. [1] Tukey, J. W. (1977). *Exploratory Data Analysis*. Addison-Wesley.
    .. [2] Kleiber, C. and Zeileis, A. (2016). Visualizing count data regressions using
       rootograms. *The American Statistician*, 70, 296-303.

    Examples
    --------
    The counts of corn borers have more zeros than a Poisson distribution allows, so the first
    bar ends below zero:

    >>> import loglin as ll
    >>> import matplotlib.pyplot as plt
    >>> test = ll.goodness_of_fit(ll.datasets.load("corn_borers"), distribution="poisson")
    >>> ax = ll.plots.rootogram(test)
    >>> print(f"{ax.patches[0].get_y():.1f}")
    -2.7
    >>> plt.close(ax.figure)
    """
    model = model_of(data) if isinstance(data, Fit) else None
    if model and not _is_of_one_way_table(model):
        return _of_model(model, ax)
    table = one_way_table_of(data, "rootogram")
    fit = fit_of(data, table)
    subtitle, ordered = fit_subtitle(data, table, fit), has_ordered_levels(data, table)
    return _draw(ax, table.levels, table.counts, fit.fitted.counts, subtitle, ordered=ordered)


def _is_of_one_way_table(model: FittedModel) -> bool:
    """Its counts are frequencies already. Rows are so only if the response is named as one."""
    observations = model.observations
    if not observations.tabular and str(observations.response).casefold() not in COUNT_NAMES:
        return False
    table = model.of_table.observations.tabular if model.of_table else None
    return table is not None and table.table.ndim == 1


def _of_model(model: FittedModel, ax: Axes | None) -> Axes:
    labels, observed, expected = count_frequencies(model)
    observations = model.observations
    name = observations.response or "count"
    if observations.binary:
        event = observations.outcomes[1]
        counted = model.formula.response and model.formula.response.function == "cbind"
        name = str(event) if counted else f"{name} = {event}"
    subtitle = f"Against {model.name}: {model.title}"
    return _draw(ax, {name: tuple(labels)}, observed, expected, subtitle, ordered=True)


def _draw(
    ax: Axes | None,
    levels: Levels,
    observed: Floats,
    expected: Floats,
    subtitle: str,
    *,
    ordered: bool,
) -> Axes:
    observed, expected = np.sqrt(observed), np.sqrt(expected)
    bands, x = nested_bands(levels, "bottom")
    ax = axes_for(ax)
    legend = draw_frequencies(ax, x, observed, expected - observed, expected, ordered=ordered)
    linear_axis(ax.yaxis)
    decorations = Decorations(
        title=f"Rootogram of {next(iter(levels))}",
        subtitle=subtitle,
        size=preferred_size(len(x)),
        bands=bands,
        ylabel="Square root of count",
        legend=legend,
    )
    return decorate(ax, decorations)
