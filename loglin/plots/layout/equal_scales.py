"""One scale on both axes, so that distances can be read, in a data area of any shape."""

import numpy as np
from matplotlib.axes import Axes


class EqualScales:
    """Widens one axis's limits to suit the data area. Limits that the caller sets stay in view."""

    def __init__(self, ax: Axes) -> None:
        self._ax = ax
        self._wanted = self._shown = ax.viewLim.get_points().copy()

    def apply(self, width: float, height: float) -> None:
        current, area = self._ax.viewLim.get_points(), np.array([width, height])
        self._wanted = np.where((current != self._shown).any(axis=0), current, self._wanted)
        spans = self._wanted[1] - self._wanted[0]
        half = np.sign(spans) * area * (abs(spans) / area).max() / 2
        self._shown = self._wanted.mean(axis=0) + np.array([-half, half])
        self._ax.set(xlim=tuple(self._shown[:, 0]), ylim=tuple(self._shown[:, 1]))
