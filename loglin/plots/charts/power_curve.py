"""Power against sample size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from loglin.inference.power.noncentral import chi_square_power, noncentrality_for
from loglin.inference.power.result import SYMBOLS, Power, is_regular, title_of
from loglin.plots.layout import colours
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.legend import LegendContent
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.scales import linear_axis
from loglin.results import numbers

_POINTS = 200
_HIGH_POWER = 0.97
_FARTHEST = 10
"""The curve goes on towards a high power, but to no more than so many times the largest n."""


def power_curve(result: Power, ax: Axes | None = None) -> Axes:
    """Draw the noncentral chi-square's curve, if it has one, and the power found at each size."""
    points, effect = result.to_frame(), result.effect_size**2
    largest = right = 1.08 * points["n"].max()
    if effect and result.alpha < _HIGH_POWER:
        high = noncentrality_for(_HIGH_POWER, result.df, result.alpha) / effect
        right = float(np.clip(high, largest, _FARTHEST * largest))
    sizes = np.linspace(0, right, _POINTS)

    ax = axes_for(ax)
    entries: list[tuple[Any, str]] = []
    if is_regular(result):
        powers = chi_square_power(sizes * effect, result.df, result.alpha)
        entries.append((ax.plot(sizes, powers, color=colours.BLUE, lw=1.6)[0], "noncentral χ²"))
    if result.target:
        line = ax.axhline(result.target, color=colours.GREY, lw=0.8, linestyle=(0, (4, 3)))
        entries.append((line, "target"))
    computed, simulated = points[points["draws"] == 0], points[points["draws"] > 0]
    ax.plot(computed["n"], computed["power"], "o", ms=5, color=colours.BLUE, clip_on=False)
    if len(simulated):
        style: dict[str, Any] = {"marker": "s", "ms": 4, "color": colours.ORANGE, "linestyle": ""}
        margin = 2 * simulated["se"].to_numpy()
        x, y = simulated["n"].to_numpy(), simulated["power"].to_numpy()
        ax.vlines(x, y - margin, y + margin, color=colours.ORANGE, lw=1)
        ax.plot(x, y, clip_on=False, zorder=3, **style)
        entries.append((Line2D([], [], **style), "simulated, ± 2 se"))
    linear_axis(ax.xaxis, integer=True)
    linear_axis(ax.yaxis, percent=True)
    ax.set_xlim(0, right)
    ax.set_ylim(0, 1.02)

    test = f"{SYMBOLS[result.statistic]} on {numbers.count(result.df)} df, alpha = {result.alpha:g}"
    if len(points) == 1:
        test += f": power {points['power'][0]:.1%} at n = {points['n'][0]:,}"
    full = "the saturated model" if result.full == "saturated" else result.full
    decorations = Decorations(
        title=title_of(result),
        subtitle=test,
        size=(290, 160),
        xlabel="Sample size",
        ylabel="Power",
        legend=LegendContent("", entries),
        note=f"Test of {result.reduced} against {full}",
    )
    return decorate(ax, decorations)
