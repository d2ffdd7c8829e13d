"""The map of a correspondence analysis."""

from collections import Counter
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from loglin.engine.arrays import Floats
from loglin.errors import ModelError, listing
from loglin.multiway.correspondence.analysis import correspondence
from loglin.multiway.correspondence.result import METHODS, Correspondence
from loglin.plots.inputs.checks import check_size, wrong_type_error
from loglin.plots.layout import colours
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.legend import LegendContent
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.point_labels import PointLabels
from loglin.results.base import Result
from loglin.table.labels import as_list, find_name
from loglin.table.table import Table

MAX_LEVELS = 5000
_COLOURS = (colours.BLUE, colours.ORANGE, "#00795a", "#a8487d", "#8a6500", colours.BLACK)
"""Each is dark enough for text."""
_MARKERS = "o^sDvP"
_MANY_LEVELS = 60


def correspondence_map(
    data: Any,
    *,
    dimensions: Sequence[int] | None = None,
    principal: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the map of a correspondence analysis, with a labelled point for each level.

    Both axes have one scale. No label meets another: where space is short, the levels that
    contribute least go without, and the map says how many.

    Parameters
    ----------
    data : Correspondence, Table or array_like
        A result of `correspondence`, or data to give to it. It may have 5,000 levels in all.
    dimensions : sequence of int, optional
        One or two dimensions, counted from 1. By default, the first two. On one dimension, each
        level has a line of its own.
    principal : str, optional
        For an asymmetric map of a simple analysis: the factor to show in principal coordinates.
        The other is in standard coordinates. By default, all are in principal coordinates.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure is made, of a size that suits the plot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Notes
    -----
    Two levels of one factor are near each other if their profiles are alike. Levels of different
    factors that lie in the same direction from the origin occur together more than independence
    expects, but in the default map the distance between them means nothing. In an asymmetric map,
    each level of the `principal` factor is at the weighted mean of the other factor's levels.

    Examples
    --------
    >>> import loglin as ll
    >>> import matplotlib.pyplot as plt
    >>> ax = ll.plots.correspondence_map(ll.datasets.load("mental"))
    >>> ax.get_xlabel()
    'Dimension 1 (93.9% of inertia)'
    >>> plt.close(ax.figure)
    """
    if isinstance(data, Result) and not isinstance(data, Correspondence | Table):
        raise wrong_type_error(
            data, "correspondence_map", "a table, or its correspondence analysis"
        )
    analysis = data if isinstance(data, Correspondence) else correspondence(data)
    index = analysis.masses.index
    check_size("correspondence_map", len(index), MAX_LEVELS, "levels")
    shown = _dimensions(analysis, dimensions)
    factor_of = np.array([analysis.factors.index(factor) for factor, _ in index])
    points = _coordinates(analysis, shown, principal)
    if len(shown) == 1:
        lines = np.lexsort([-points[:, 0], factor_of]).argsort() + factor_of
        points = np.column_stack([points, -lines])

    ax = axes_for(ax)
    draw_frame(ax, points, len(shown))
    in_legend, size = len(analysis.factors) <= len(_COLOURS), 6 if len(index) < _MANY_LEVELS else 4
    styles, entries = factor_of if in_legend else np.zeros_like(factor_of), []
    for k in np.unique(styles):
        style: dict[str, Any] = {"color": _COLOURS[k], "ms": size, "mec": "white", "mew": 0.4}
        entries.append(
            (ax.plot(*points[styles == k].T, _MARKERS[k], **style)[0], analysis.factors[k])
        )

    inertias = analysis.inertias[np.subtract(shown, 1)]
    order = np.argsort(-(analysis.contributions[shown].to_numpy() @ inertias), kind="stable")
    texts = _texts(list(index), in_legend, len(analysis.factors))
    labels = PointLabels(
        points[order],
        [texts[i] for i in order],
        [_COLOURS[k] for k in styles[order]],
        size / 2 + 0.5,
    )
    titles = [f"Dimension {k} ({analysis.explained[k - 1]:.1%} of inertia)" for k in shown]
    kind = "Correspondence" if analysis.method == "simple" else "Multiple correspondence"
    decorations = Decorations(
        title=f"{kind} analysis of {listing(analysis.factors, 5, ' × ')}",
        subtitle=_subtitle(analysis, principal),
        size=preferred_size(points, texts, len(shown)),
        xlabel=titles[0],
        ylabel=titles[1] if titles[1:] else None,
        equal_scales=len(shown) == 2,
        legend=LegendContent("", entries) if in_legend else None,
        custom_texts=texts,
        draw_custom=labels.draw,
    )
    return decorate(ax, decorations)


def _dimensions(analysis: Correspondence, chosen: Any) -> list[int]:
    known = list(analysis.contributions.columns)
    if not known:
        raise ModelError("The total inertia is 0, so there is no map. Plot the table.")
    shown = known[:2] if chosen is None else as_list(chosen)
    valid = all(isinstance(k, Integral) and k in known for k in shown)
    if not valid or not 1 <= len(set(shown)) == len(shown) <= 2:
        raise ModelError(
            f"dimensions={chosen!r} must be one or two of the analysis's dimensions, which are "
            f"{listing(known)}."
        )
    return list(map(int, shown))


def _coordinates(analysis: Correspondence, shown: list[int], principal: str | None) -> Floats:
    points = analysis.coordinates[shown]
    if principal is None:
        return points.to_numpy()
    if analysis.method != "simple":
        raise ModelError("principal= is for a simple analysis, and this is multiple. Leave it out.")
    factor = analysis.factors[find_name(principal, analysis.factors)]
    chosen = np.asarray(points.index.get_level_values(0) == factor)
    return np.where(chosen[:, None], points, analysis.standard_coordinates[shown])


def draw_frame(ax: Axes, points: Floats, dimensions: int) -> None:
    """Lines through the origin, and limits that leave room for labels."""
    low, high = points.min(axis=0), points.max(axis=0)
    longest = (high - low)[:dimensions].max()
    room = np.array([0.14 * longest, 0.09 * longest if dimensions == 2 else 1])
    ax.set(xlim=(low[0] - room[0], high[0] + room[0]), ylim=(low[1] - room[1], high[1] + room[1]))
    style: dict[str, Any] = {"color": colours.LIGHT_GREY, "linewidth": 0.9, "zorder": 0}
    ax.axvline(0, **style)
    if dimensions == 2:
        ax.axhline(0, **style)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value:zg}".replace("-", "−"))


def _texts(levels: Sequence[tuple[str, Any]], in_legend: bool, factors: int) -> list[str]:
    """A label names its factor too, unless its colour says enough."""
    uses = Counter(str(label) for _, label in levels)
    return [
        str(label)
        if in_legend and (factors == 2 or uses[str(label)] == 1)
        else f"{factor}: {label}"
        for factor, label in levels
    ]


def _subtitle(analysis: Correspondence, principal: str | None) -> str:
    if principal is None:
        return ". ".join(filter(None, ["Principal coordinates", METHODS[analysis.method]]))
    (other,) = set(analysis.factors) - {str(principal)}
    return f"{principal} in principal coordinates, {other} in standard coordinates"


def preferred_size(points: Floats, texts: Sequence[str], dimensions: int) -> tuple[float, float]:
    """Larger for more text, and of the points' own shape as far as that leaves room for it."""
    characters = sum(min(len(text), 45) + 3 for text in texts)
    width, spans = float(np.clip(24 * np.sqrt(characters), 340, 680)), np.ptp(points, axis=0)
    if dimensions == 1:
        return width, min((16 + characters / len(texts) / 3) * (spans[1] + 2), 900)
    shape = (spans[1] + 0.18 * spans.max()) / (spans[0] + 0.28 * spans.max())
    return width, width * float(np.clip(shape, 0.55, 1.15))
