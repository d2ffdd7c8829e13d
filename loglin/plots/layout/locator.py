"""Position the axes within their space, and draw the text around them.

Before each drawing, matplotlib asks the axes' locator where they go. `AxesLocator` lays out all
the text within the space that the axes were given, and answers with what is left. So nothing
overlaps or is cut off at any size of figure, under any layout engine or none.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from loglin.errors import LoglinError
from loglin.plots.layout import margins
from loglin.plots.layout.annotations import draw_annotations
from loglin.plots.layout.colours import BLACK, GREY
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.equal_scales import EqualScales
from loglin.plots.layout.fonts import SMALL_SCALE, TITLE_SCALE, Font, font_for
from loglin.plots.layout.measurement import TextLayout, measure, widest_tick_label
from loglin.plots.layout.overlay import Overlay

_FIGURE_PADDING = 6.0
_PAGE_WIDTH = 490.0
"""The width of the text on a printed page."""
_MAX_WIDTH, _MAX_HEIGHT = 1100.0, 2600.0
_NEW_FIGURE = __name__
"""The label by which `decorate` knows axes that `axes_for` made."""


def axes_for(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="none").add_subplot()
        ax.set_label(_NEW_FIGURE)
    elif not isinstance(ax, Axes):
        raise LoglinError(f"ax= must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


def decorate(ax: Axes, decorations: Decorations) -> Axes:
    """Add the text to a plot. A figure that `axes_for` made is resized to suit it."""
    locator = AxesLocator(ax, decorations, font_for(decorations.texts()))
    ax.set_axes_locator(locator)
    if ax.get_label() == _NEW_FIGURE:
        ax.set_label("")
        locator.resize_figure()
    ax.apply_aspect(locator(ax, None))
    return ax


@dataclass
class _EditableText:
    """The title or an axis label: it is shown wrapped, and the caller may replace it."""

    artist: Text
    unwrapped: str
    shown: str = ""

    def current(self) -> str:
        if self.artist.get_text() != self.shown:
            self.unwrapped = self.shown = self.artist.get_text()
        return self.unwrapped

    def show(self, text: str) -> None:
        self.shown = text
        self.artist.set_text(text)


class AxesLocator:
    """A matplotlib axes locator that lays out the text again whenever its space changes."""

    def __init__(self, ax: Axes, decorations: Decorations, font: Font) -> None:
        self._ax, self._decorations, self._font = ax, decorations, font
        self._overlay = Overlay(ax)
        self._title = _EditableText(ax.title, decorations.title)
        self._xlabel = _EditableText(ax.xaxis.label, decorations.xlabel or "")
        self._ylabel = _EditableText(ax.yaxis.label, decorations.ylabel or "")
        self._legend: Legend | None = None
        self._scales = EqualScales(ax) if decorations.equal_scales else None
        self._drawn_state: Any = None
        self._data_area = Bbox.unit()
        _style_axes(ax, decorations, font)

    def __call__(self, ax: Any, renderer: Any) -> Bbox:
        space = ax.get_position(original=True)
        if ax.title is not self._title.artist:  # The axes were cleared.
            return space
        pixels = space.transformed(ax.figure.transSubfigure).size
        width, height = (max(round(each * 72 / ax.figure.dpi, 2), 1.0) for each in pixels)
        if self._drawn_state != self._state(width, height):
            if self._scales:  # New limits bring new tick labels, which the margins must hold.
                self._set_axes(self._measure(width, height), width, height)
            self._draw(self._measure(width, height), width, height)
            self._drawn_state = self._state(width, height)
        return Bbox(space.p0 + self._data_area.get_points() * space.size)

    def get_subplotspec(self) -> Any:
        """`tight_layout` asks the locator for this."""
        return self._ax.get_subplotspec()

    def resize_figure(self, width: float | None = None) -> None:
        """Size the figure for this plot alone: at its preferred width, unless one is given."""
        scale = self._font.size / 9
        data_width, data_height = (scale * each for each in self._decorations.size)
        if width is None:
            page = min(max(_PAGE_WIDTH * scale, data_width / 0.75), _MAX_WIDTH)
            for band in self._decorations.bands:
                if not band.vertical:
                    data_width = max(data_width, margins.preferred_length(band, self._font, 0))
            layout = self._measure(page, 2 * data_height + 200)
            width = float(np.clip(data_width + layout.left + layout.right, 290 * scale, page))
        # The margins depend on the height, and the height on the margins.
        height = data_height + 300
        for _ in range(3):
            layout = self._measure(width, height)
            labels_height = min(layout.preferred_height, _MAX_HEIGHT)
            height = max(data_height, labels_height) + layout.top + layout.bottom
        size = np.array([width, height]) + 2 * _FIGURE_PADDING
        figure: Any = self._ax.figure
        figure.set_size_inches(size / 72)
        self._ax.set_position((*(_FIGURE_PADDING / size), *(1 - 2 * _FIGURE_PADDING / size)))
        self._ax.set_in_layout(True)

    def _state(self, width: float, height: float) -> Any:
        """All that the layout depends on."""
        texts = [each.current() for each in (self._title, self._xlabel, self._ylabel)]
        return width, height, self._ax.viewLim.bounds, self._ax.title.get_position(), texts

    def _measure(self, width: float, height: float) -> TextLayout:
        """Lay out the decorations, with the caller's changes to the title, labels and legend."""
        original = self._decorations
        current = replace(
            original,
            title=self._title.current(),
            xlabel=None if original.xlabel is None else self._xlabel.current(),
            ylabel=None if original.ylabel is None else self._ylabel.current(),
            legend=original.legend if self._ax.get_legend() is self._legend else None,
        )
        return measure(self._ax, current, self._font, width, height)

    def _draw(self, layout: TextLayout, width: float, height: float) -> None:
        overlay, decorations, font = self._overlay, self._decorations, layout.font
        size = layout.data_width(width), layout.data_height(height)
        corner = np.array([layout.left, layout.bottom])
        self._data_area = Bbox(np.array([corner, corner + np.array(size)]) / [width, height])

        overlay.clear()
        self._draw_header(layout, *size)
        self._draw_footer(layout)
        margins.draw_bands(overlay, layout.bands, *size)
        self._set_axes(layout, width, height)
        uniform = decorations.uniform_annotations
        draw_annotations(overlay, decorations.annotations, font, size, uniform=uniform)
        if decorations.draw_custom:
            decorations.draw_custom(overlay, font, *size)

    def _draw_header(self, layout: TextLayout, data_width: float, data_height: float) -> None:
        ax, font = self._ax, layout.font
        left, top = -layout.left, data_height + layout.top
        style = font.bold.scaled(TITLE_SCALE).style
        ax.set_title(layout.title, loc="center", y=top / data_height, pad=0)
        ax.title.set(x=left / data_width, ha="left", va="top", color=BLACK, **style)
        self._title.show(layout.title)
        below_title, small = (
            top - TITLE_SCALE * font.height(layout.title) - 1,
            font.scaled(SMALL_SCALE),
        )
        self._overlay.text(left, below_title, layout.subtitle, small, va="top", color=GREY)

    def _draw_footer(self, layout: TextLayout) -> None:
        left, small = -layout.left, layout.font.scaled(SMALL_SCALE)
        self._overlay.text(left, -layout.bottom, layout.note, small, va="bottom", color=GREY)
        if layout.legend:
            corner = (left, layout.footer - layout.bottom - layout.font.size)
            self._legend = layout.legend.draw(self._ax, corner, self._overlay.transform)

    def _set_axes(self, layout: TextLayout, width: float, height: float) -> None:
        """Set the limits, the axis labels, and as many ticks as there is space for."""
        ax, font = self._ax, layout.font
        data_width, data_height = layout.data_width(width), layout.data_height(height)
        if self._scales:
            self._scales.apply(data_width, data_height)
        ax.tick_params(labelsize=font.size)
        for label, text in ((self._xlabel, layout.xlabel), (self._ylabel, layout.ylabel)):
            label.artist.set_fontsize(font.size)
            label.show(text)
        x_ticks = data_width / (widest_tick_label(ax.xaxis, font) + 2 * font.size)
        y_ticks = data_height / (2.6 * font.size)
        for axis, ticks in ((ax.xaxis, x_ticks), (ax.yaxis, y_ticks)):
            if isinstance(locator := axis.get_major_locator(), MaxNLocator):
                locator.set_params(nbins=int(np.clip(ticks, 1, 7)))


def _style_axes(ax: Axes, decorations: Decorations, font: Font) -> None:
    ax.title.set(color=BLACK, **font.bold.scaled(TITLE_SCALE).style)
    ax.grid(False)
    ax.set_facecolor("none")
    ax.spines[:].set_visible(False)
    axes = ((ax.xaxis, "bottom", decorations.xlabel), (ax.yaxis, "left", decorations.ylabel))
    for axis, side, label in axes:
        axis.label.set(color=BLACK, **font.style)
        axis.set_visible(label is not None)
        ax.spines[side].set(visible=label is not None, color=GREY, linewidth=0.7)
    ax.tick_params(which="both", direction="out", top=False, right=False, color=GREY)
    ax.tick_params(length=3, width=0.7, pad=3, labelcolor=BLACK, bottom=True, left=True)
