"""The profile likelihood of a population's size."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from loglin.engine.arrays import Floats
from loglin.errors import ModelError
from loglin.inference.capture_recapture.result import PopulationSize, profile_of
from loglin.plots.layout import colours
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.legend import LegendContent
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.scales import axis_label, linear_axis, log_axis
from loglin.results.tails import critical

_POINTS = 80
_HEIGHT = 2.0
"""Of the plot, in cutoffs."""
_BEYOND_AN_OPEN_INTERVAL, _WIDE = 100, 8
"""Ratios of the largest size shown to the smallest."""


def population_profile(result: PopulationSize, ax: Axes | None = None) -> Axes:
    """Draw the likelihood-ratio statistic of each size, with the interval under its cutoff."""
    if math.isnan(result.estimate):
        raise ModelError(
            "The size is not identified, so its profile is flat. Use fewer interactions."
        )
    profile, cutoff = profile_of(result), critical(result.level) ** 2
    left, right = profile.interval(_HEIGHT * cutoff)
    if math.isinf(right):
        finite = [x for x in (result.low, result.estimate, result.high) if math.isfinite(x)]
        right = _BEYOND_AN_OPEN_INTERVAL * max(finite)
    log_scale = right > _WIDE * left
    sizes: Floats = np.geomspace(left, right, _POINTS)

    ax = axes_for(ax)
    band = ax.axvspan(
        result.low, min(result.high, right), color=colours.LIGHT_GREY, lw=0, alpha=0.7
    )
    ax.axhline(cutoff, color=colours.GREY, lw=0.8, linestyle=(0, (4, 3)))
    rises = [profile.rise(size) for size in sizes]
    (curve,) = ax.plot(sizes, rises, color=colours.BLUE, lw=1.6)
    entries: list[tuple[Any, str]] = [
        (curve, "profile likelihood"),
        (band, f"{100 * result.level:g}% interval"),
    ]
    if math.isfinite(result.estimate):
        entries.append((ax.axvline(result.estimate, color=colours.ORANGE, lw=1.4), "estimate"))
    if log_scale:
        log_axis(ax)
    else:
        linear_axis(ax.xaxis, integer=True)
    linear_axis(ax.yaxis)
    ax.set_xlim(left - (0 if log_scale else 0.03 * (right - left)), right)
    ax.set_ylim(0, _HEIGHT * cutoff)
    decorations = Decorations(
        title="Population size",
        subtitle=result.citation,
        size=(290, 160),
        xlabel=axis_label("Population size", log_scale=log_scale),
        ylabel="Likelihood-ratio statistic",
        legend=LegendContent("", entries),
        note=f"Model: {result.formula}",
    )
    return decorate(ax, decorations)
