"""A forest plot of estimates and their confidence intervals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import CARETLEFT, CARETRIGHT

from loglin.plots.inputs.forest_rows import ForestContent, ForestRow, forest_content
from loglin.plots.layout.colours import BLACK, BLUE, GREY, LIGHT_GREY
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.label_bands import LabelBand
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.number_formats import format_estimate
from loglin.plots.layout.scales import axis_label, linear_axis, log_axis, padded_limits

_NO_BREAK = "\N{NO-BREAK SPACE}"
_MAX_EXPONENT = 690
"""exp of this is about 1e300, near the largest float."""


def forest(
    data: Any,
    *,
    given: str | Sequence[str] | None = None,
    response: str | None = None,
    level: float | None = None,
    method: str | None = None,
    exponentiate: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a forest plot of coefficients, odds ratios or other estimates, with their intervals.

    Parameters
    ----------
    data : Fit, Table, array_like, Result or mapping
        What to show, in up to 150 rows:

        - A fit: its coefficients, without the intercept unless there are no others.
        - A table of 2 × 2 strata, or a result that has one, such as `cmh`'s: the odds ratio in
          each stratum, then the common odds ratio and the marginal one.
        - A 2 × 2 table: its odds ratio.
        - An estimate, a result of `association`, or a mapping of names to estimates.
    given : str or sequence of str, optional
        For a table, the factors that make the strata. By default, all after the first two.
    response : str, optional
        For a table, which of the other two factors is the outcome. By default, the second.
    level : float, optional
        The confidence level, by default 0.95. An estimate keeps the level that it was made with.
    method : {"wald", "profile", "score"}, optional
        The kind of interval. Coefficients take "wald", their default, or "profile". Odds ratios
        take any of the three, and "score" is their default.
    exponentiate : bool, default False
        For a fit, show the coefficients as odds, rate, risk or hazard ratios.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure is made, of a size that suits the plot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Raises
    ------
    LoglinError
        If an option does not apply to `data`, or if a mapping mixes confidence levels, or ratios
        with other estimates.

    Notes
    -----
    Ratios are drawn on a logarithmic axis. An arrow marks an estimate or a limit that is
    infinite, or a ratio of 0. An infinite coefficient has no Wald interval, so its
    profile-likelihood interval is shown in its place. For a fit at the edge of a log or identity
    link, profile intervals are the default.

    Examples
    --------
    The odds ratio of admission and gender in each department at Berkeley:

    >>> import loglin as ll
    >>> import matplotlib.pyplot as plt
    >>> ax = ll.plots.forest(ll.datasets.load("ucb_admissions"), given="Dept", response="Admit")
    >>> ax.get_title(), ax.get_xlabel()
    ('Odds ratios of Gender and Admit, by Dept', 'Odds ratio (log scale)')
    >>> plt.close(ax.figure)
    """
    content = forest_content(
        data, given=given, response=response, level=level, method=method, exponentiate=exponentiate
    )
    return draw_forest(content, ax)


def draw_forest(content: ForestContent, ax: Axes | None) -> Axes:
    rows = content.rows
    y = np.array([i + 0.5 if row.summary else i for i, row in enumerate(rows)], np.float64)
    low, high = _axis_limits(content)

    ax = axes_for(ax)
    if content.log_scale:
        log_axis(ax)
    else:
        linear_axis(ax.xaxis)
    ax.set(xlim=(low, high), ylim=(y[-1] + 0.7, -0.5))
    if content.null is not None:
        ax.axvline(content.null, color=GREY, lw=0.7, ls=(0, (4, 3)), zorder=1)
    for row, position in zip(rows, y, strict=True):
        ax.axhline(position, color=LIGHT_GREY, lw=0.5, zorder=0)
        _draw_row(ax, row, position, low, high)

    spans = np.column_stack([y - 0.5, y + 0.5])
    labels, values = [row.label for row in rows], [_format_row(row) for row in rows]
    values_heading = f"Estimate [{100 * content.level:g}% CI]".replace(" ", _NO_BREAK)
    decorations = Decorations(
        title=content.title,
        subtitle=content.subtitle,
        size=(210, (20 if len(rows) < 15 else 15) * (y[-1] + 1.2)),
        bands=[
            LabelBand("left", content.heading, labels, spans, title_on_top=True),
            LabelBand("right", values_heading, values, spans, title_on_top=True),
        ],
        xlabel=axis_label(content.quantity, log_scale=content.log_scale),
        note=content.note,
    )
    return decorate(ax, decorations)


def _axis_limits(content: ForestContent) -> tuple[float, float]:
    """Limits that hold every finite value, with more space on a side that has an arrow."""
    points = [x for row in content.rows for x in (row.estimate, row.low, row.high)]
    values = np.array([*points, content.null], np.float64)
    if content.log_scale:
        with np.errstate(divide="ignore"):
            values = np.log(values)
    low, high = padded_limits(values)
    arrow = 0.1 * (high - low)
    if np.isneginf(values).any():
        low -= arrow
    if np.isposinf(values).any():
        high += arrow
    if content.log_scale:
        return math.exp(max(low, -_MAX_EXPONENT)), math.exp(min(high, _MAX_EXPONENT))
    return low, high


def _draw_row(ax: Axes, row: ForestRow, y: float, low: float, high: float) -> None:
    """Draw an estimate and its interval, with an arrow where either passes the axis limits."""
    style: dict[str, Any] = {"color": BLACK if row.summary else BLUE, "clip_on": False}
    if not np.isnan(row.estimate):
        # The line stops just short of the edge, so as not to blunt its arrow.
        inner = ax.transData.inverted().transform(ax.transAxes.transform([(0.015, 0), (0.985, 0)]))
        ends = np.clip([row.low, row.high], *inner[:, 0])
        ax.plot(ends, [y, y], lw=1.4, solid_capstyle="butt", **style)
    if min(row.estimate, row.low) < low:
        ax.plot(low, y, marker=CARETLEFT, ms=7, mew=0, **style)
    if max(row.estimate, row.high) > high:
        ax.plot(high, y, marker=CARETRIGHT, ms=7, mew=0, **style)
    if low <= row.estimate <= high:
        ax.plot(row.estimate, y, marker="D" if row.summary else "s", ms=5, mew=0, **style)


def _format_row(row: ForestRow) -> str:
    if np.isnan(row.estimate):
        return "no estimate"
    estimate = format_estimate(row.estimate)
    if np.isnan(row.low) or np.isnan(row.high):
        return estimate
    return f"{estimate} [{format_estimate(row.low)},{_NO_BREAK}{format_estimate(row.high)}]"
