"""Labels beside the points of a scatter plot, placed so that none meets another or hides a point.

Each label in turn takes the best of some places on rings round its point. Past the first ring, a
line leads from the point to the label. Labels with no place go first in the next attempt, and then
the font shrinks. Any that are still left out are counted in a corner.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats, Mask
from loglin.plots.layout.colours import GREY, MID_GREY
from loglin.plots.layout.fonts import Font
from loglin.plots.layout.overlay import Overlay
from loglin.plots.layout.wrapping import wrap

_MOST_LABELS = 150
_ATTEMPTS = ((1.0, 4), (0.88, 3), (0.76, 2))
"""The scale of the font, and the most lines in a label."""
_RINGS = (0.0, 0.9, 1.8, 3.0, 4.5, 6.5, 9.0)
"""The gap between a marker and its label, in ems."""
_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 20, 160, 340, 200, 68, 112, 292, 248])
"""In order of preference."""
_LABEL_WIDTH = 13
"""In ems."""
_PADDING = np.array([-4, -1, 4, 1])
"""Labels side by side need more than a space between them, or they read as one."""


class _Place(NamedTuple):
    box: Floats
    """Left, bottom, right, top."""
    leader: Floats | None
    """The two ends of the line from the point."""


@dataclass(frozen=True)
class PointLabels:
    """Give `draw` to `Decorations.draw_custom`, and `texts` to its `custom_texts`."""

    points: Floats
    """In data coordinates. Where space is short, the earlier points keep their labels."""
    texts: Sequence[str]
    colours: Sequence[str]
    radius: float = 3.5
    """Of a marker."""

    def draw(self, overlay: Overlay, font: Font, width: float, height: float) -> None:
        ax, area = overlay.ax, np.array([width, height])
        positions = (ax.transScale + ax.transLimits).transform(self.points) * area
        visible = np.flatnonzero(((positions >= 0) & (positions <= area)).all(axis=1))
        positions, wanted = positions[visible], visible[:_MOST_LABELS]
        for scale, lines in _ATTEMPTS:
            small = font.scaled(scale)
            line = min(_LABEL_WIDTH * small.size, 0.45 * width)
            texts = [wrap(self.texts[i], small, line, lines).text or " " for i in wanted]
            sizes = np.array([[small.width(text), small.height(text)] for text in texts])
            placer = _Placer(positions, sizes, area, self.radius, small.size)
            places = placer.place()
            if len(places) == len(wanted):
                break
        if len(places) < len(visible):
            note = f"{len(visible):,} not labelled"
            corner = [width - small.width(note) - 2, 0, width, small.line_height + 2]
            places = placer.place(np.array([corner]))
            note = f"{len(visible) - len(places):,} not labelled"
            overlay.text(width, 2, note, small, ha="right", va="bottom", color=GREY, style="italic")
        overlay.lines([p.leader for p in places.values() if p.leader is not None], MID_GREY)
        for i, (box, _) in places.items():
            # The text keeps to the side of its box that faces the point.
            side = int(np.searchsorted(box[::2], positions[i, 0]))
            x, align = ((box[0], "left"), (box[::2].mean(), "center"), (box[2], "right"))[side]
            colour = self.colours[wanted[i]]
            overlay.text(x, box[1::2].mean(), texts[i], small, ha=align, va="center", color=colour)


class _Placer:
    """Finds places for labels of some sizes, which belong to the first of the positions."""

    def __init__(
        self, positions: Floats, sizes: Floats, area: Floats, radius: float, em: float
    ) -> None:
        self._positions, self._sizes, self._area, self._radius = positions, sizes, area, radius
        self._markers = np.hstack([positions - radius, positions + radius])
        rings, turns = np.divmod(np.arange(len(_RINGS) * len(_ANGLES)), len(_ANGLES))
        self._directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])[turns]
        self._gaps, self._em = radius + 2 + em * np.array(_RINGS)[rings], em
        self._led, self._costs = rings > 0, np.array(_RINGS)[rings] + (rings > 0) + turns / 50
        self._options = [self._options_for(i) for i in range(len(sizes))]

    def _options_for(self, i: int) -> tuple[Floats, Floats]:
        """The boxes that are inside the area and hide no point, best first, and their leaders."""
        point, half = self._positions[i], self._sizes[i] / 2
        ends = point + self._gaps[:, None] * self._directions
        centres = ends + half * np.clip(math.sqrt(2) * self._directions, -1, 1)
        boxes = np.hstack([centres - half, centres + half])
        leaders = np.stack([point + self._radius * self._directions, ends], axis=1)
        near = (abs(self._positions - point) < self._gaps[-1] + 2 * half + self._em).all(axis=1)
        near[i] = False
        others = self._markers[near]
        free = ((boxes[:, :2] >= 1) & (boxes[:, 2:] <= self._area)).all(axis=1)
        free &= ~_overlap(boxes, others, 0.5).any(axis=1)
        boxes, leaders, led, costs = boxes[free], leaders[free], self._led[free], self._costs[free]
        # With no line to show whose it is, a label must not be as near to another point.
        costs = costs + 2.5 * (~led & _overlap(boxes, others, 0.5 * self._em).any(axis=1))
        costs += 1.5 * (led & _crosses(leaders, others).any(axis=1))
        leaders[~led] = np.nan
        order = np.argsort(costs, kind="stable")
        return boxes[order], leaders[order]

    def place(self, reserved: Floats | None = None) -> dict[int, _Place]:
        """The places of as many labels as can be found, by position."""
        order, taken = list(range(len(self._sizes))), np.empty((0, 4))
        first = self._in_order(order, taken if reserved is None else reserved)
        if len(first) == len(order) or reserved is not None:
            return first
        again = self._in_order(sorted(order, key=first.__contains__), taken)
        return again if len(again) == len(order) else first

    def _in_order(self, order: Sequence[int], taken: Floats) -> dict[int, _Place]:
        places, lines = {}, np.empty((0, 2, 2))
        for i in order:
            boxes, leaders = self._options[i]
            free = ~_overlap(boxes + _PADDING, taken, 0).any(axis=1)
            boxes, leaders = boxes[free], leaders[free]
            free = ~_crosses(leaders, taken).any(axis=1) & ~_crosses(lines, boxes).any(axis=0)
            if free.any():
                box, leader = boxes[free.argmax()], leaders[free.argmax()]
                places[i] = _Place(box, None if np.isnan(leader).any() else leader)
                taken = np.vstack([taken, box])
                lines = lines if np.isnan(leader).any() else np.concatenate([lines, leader[None]])
        return places


def _overlap(boxes: Floats, others: Floats, padding: float) -> Mask:
    """For each box, which of the others come within `padding` of it."""
    left, bottom, right, top = boxes.T[:, :, None]
    return (
        (left - padding < others[:, 2])
        & (right + padding > others[:, 0])
        & (bottom - padding < others[:, 3])
        & (top + padding > others[:, 1])
    )


def _crosses(lines: Floats, boxes: Floats) -> Mask:
    """For each line, which boxes it enters. A line of NaN enters none."""
    bounds = np.hstack([lines.min(axis=1), lines.max(axis=1)])
    (x, y), (dx, dy) = lines[:, 0].T[:, :, None], (lines[:, 1] - lines[:, 0]).T[:, :, None]
    centres, halves = (boxes[:, :2] + boxes[:, 2:]).T / 2, (boxes[:, 2:] - boxes[:, :2]).T / 2
    aside = abs(dx * (centres[1] - y) - dy * (centres[0] - x))
    return _overlap(bounds, boxes, 0) & (aside < abs(dx) * halves[1] + abs(dy) * halves[0])
