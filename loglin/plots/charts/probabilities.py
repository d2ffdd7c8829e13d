"""The fitted probability of each outcome along one predictor, with the others held."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from loglin.engine.arrays import Floats
from loglin.errors import ModelError
from loglin.formula.values import Factor, Value
from loglin.models.model_statistics import model_of
from loglin.models.result import Fit
from loglin.plots.inputs.checks import check_size, wrong_type_error
from loglin.plots.layout import colours
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.label_bands import nested_bands
from loglin.plots.layout.legend import LegendContent
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.scales import linear_axis
from loglin.table.labels import find_level, find_name

_MAX_OUTCOMES, _MAX_LEVELS = 12, 64
_CURVE_POINTS = 120
_LINE_STYLES = ("-", "--", "-.", ":")


def probabilities(
    fit: Fit,
    x: str | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the fitted probability of each outcome against one predictor, with its interval.

    Parameters
    ----------
    fit : Fit
        An ordinal, multinomial or binomial model. For a binomial one, only the event is shown.
    x : str, optional
        The predictor. By default, the first numeric one, or else the first factor.
    at : mapping, optional
        Values for the other predictors, by name. By default a number is held at its mean over the
        cases, and a factor at its commonest level. An `offset` given to `fit` is held at its mean.
    level : float, default 0.95
        The confidence level of the pointwise intervals, which are those of `Fit.predict`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure is made, of a size that suits the plot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Raises
    ------
    ModelError
        If the model has no categorical response, or no predictor.

    See Also
    --------
    proportions : The observed proportions beside the fitted ones.

    Notes
    -----
    A numeric predictor gets curves over the range of the data, and a factor a row for each level.

    Examples
    --------
    >>> import loglin as ll
    >>> import matplotlib.pyplot as plt
    >>> model = ll.fit("Sat ~ Infl + Cont", ll.datasets.load("housing"), family="ordinal")
    >>> ax = ll.plots.probabilities(model, "Infl", at={"Cont": "Low"})
    >>> ax.get_xlabel()
    'Fitted probability'
    >>> plt.close(ax.figure)
    """
    if not isinstance(fit, Fit):
        raise wrong_type_error(fit, "probabilities", "a Fit with a categorical response")
    model = model_of(fit)
    observations, names = model.observations, replace(model.formula, response=None).columns
    if not observations.categorical or not names:
        raise ModelError(
            f"probabilities needs a categorical response and a predictor, and {fit.formula} lacks "
            "one. Fit a model such as 'outcome ~ a + b'."
        )
    outcomes = observations.outcomes[1:] if observations.binary else observations.outcomes
    check_size("probabilities", len(outcomes), _MAX_OUTCOMES, "outcomes", "Merge some")
    columns, cases = {name: observations.source[name] for name in names}, observations.counts.sum(1)
    as_factors = {name for v in model.formula.variables.values() for name in v.factor_columns}
    numeric = [n for n in names if not isinstance(columns[n], Factor) and n not in as_factors]
    along = (numeric or names)[0] if x is None else names[find_name(x, names, "predictor")]
    held = _held(columns, along, numeric, cases, at)
    values = _grid(columns[along], along in numeric, cases)
    places = [f"{along} = {_text(value)}" for value in values]  # for the warnings of `predict`
    new, offset = pd.DataFrame({along: values, **held}, places), None
    if model.options.offset is not None:
        offset = float(np.average(np.broadcast_to(observations.offset, len(cases)), weights=cases))
        held["offset"] = offset
    predicted = fit.predict(new, interval=True, level=level, offset=offset)
    ends = predicted.to_numpy().reshape(len(values), len(outcomes), 3).transpose(1, 2, 0)

    ax, draw = axes_for(ax), _curves if along in numeric else _rows
    styles, layout = draw(ax, along, values, ends)
    entries = [
        (Line2D([], [], **style), str(each)) for style, each in zip(styles, outcomes, strict=True)
    ]
    where = ", ".join(f"{name} = {_text(value)}" for name, value in held.items())
    decorations = Decorations(
        title=fit.formula,
        subtitle=f"With {100 * level:g}% intervals{f', at {where}' if where else ''}.",
        legend=LegendContent(str(observations.response), entries),
        **layout,
    )
    return decorate(ax, decorations)


def _held(
    columns: dict[str, Value], along: str, numeric: list[str], cases: Floats, at: Any
) -> dict[str, Any]:
    """The value of each other predictor."""
    if not isinstance(at, Mapping | None):
        raise ModelError('at must give values by name, as at={"sex": "female"}.')
    names = [name for name in columns if name != along]
    if along in (at or {}):
        raise ModelError(f"{along!r} is the plot's axis. Leave it out of at=, or give another x.")
    if at and not names:
        raise ModelError(f"{along!r} is the only predictor, so none can be held. Leave out at=.")
    given = {names[find_name(n, names, "predictor")]: value for n, value in (at or {}).items()}
    held: dict[str, Any] = {}
    for name in names:
        column = columns[name]
        if isinstance(column, Factor):
            commonest = column.levels[int(np.bincount(column.codes, cases).argmax())]
            held[name] = column.levels[find_level(given.get(name, commonest), column.levels, name)]
        elif name in given:
            held[name] = _number(name, given[name])
        elif name in numeric:
            held[name] = float(np.average(column, weights=cases))
        else:
            held[name] = pd.Series(cases).groupby(column).sum().idxmax()
    return held


def _number(name: str, value: Any) -> float:
    with suppress(TypeError, ValueError):
        if np.isfinite(number := float(value)):
            return number
    raise ModelError(f"{name!r} is numeric, and at= gives it {value!r}. Give a number.")


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.4g}" if abs(value) < 1e3 else f"{value:.0f}"


def _grid(column: Value, numeric: bool, cases: Floats) -> list[Any]:
    if isinstance(column, Factor):
        return list(column.levels)
    seen = np.unique(column[cases > 0])
    if numeric:
        return np.linspace(seen[0], seen[-1], _CURVE_POINTS).tolist()
    return [int(value) if value % 1 == 0 else value for value in seen.tolist()]


Drawn = tuple[list[dict[str, Any]], dict[str, Any]]
"""Each outcome's style, and the keywords of the `Decorations` that depend on the form."""


def _curves(ax: Axes, along: str, x: list[float], ends: Floats) -> Drawn:
    styles: list[dict[str, Any]] = [
        {"color": colour, "lw": 1.5, "ls": _LINE_STYLES[j % len(_LINE_STYLES)]}
        for j, colour in enumerate(colours.palette(len(ends))[: len(ends)])
    ]
    for style, (estimate, low, high) in zip(styles, ends, strict=True):
        ax.fill_between(x, low, high, color=style["color"], alpha=0.15, lw=0)
        ax.plot(x, estimate, **style)
    ax.update_datalim([(x[0], 0), (x[-1], 0)])  # even where the curves have crossed
    linear_axis(ax.xaxis)
    linear_axis(ax.yaxis, percent=True)
    ax.set_ylim(-0.03, 1.03)
    return styles, {"size": (290, 190), "xlabel": along, "ylabel": "Fitted probability"}


def _rows(ax: Axes, along: str, levels: list[Any], ends: Floats) -> Drawn:
    check_size("probabilities", len(levels), _MAX_LEVELS, "levels", "Choose another x")
    bands, y = nested_bands({along: tuple(levels)}, "left", title_on_top=True)
    styles: list[dict[str, Any]] = [
        {"color": colour, "marker": colours.MARKERS[j % len(colours.MARKERS)], "ms": 5, "ls": ""}
        for j, colour in enumerate(colours.palette(len(ends))[: len(ends)])
    ]
    for j, (style, (estimate, low, high)) in enumerate(zip(styles, ends, strict=True)):
        shifted = y + 0.7 * ((j + 0.5) / len(ends) - 0.5)
        ax.hlines(shifted, low, high, color=style["color"], lw=1.2)
        ax.plot(estimate, shifted, clip_on=False, **style)
    for centre in y:
        ax.axhspan(centre - 0.44, centre + 0.44, color="#f5f5f5", lw=0, zorder=0)
    linear_axis(ax.xaxis, percent=True)
    ax.set(xlim=(-0.02, 1.02), ylim=(y[-1] + 0.7, -0.5))
    size = 270, max(17, 10 * len(ends)) * (y[-1] + 1.2)
    return styles, {"size": size, "bands": bands, "xlabel": "Fitted probability"}
