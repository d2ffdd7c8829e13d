"""The scores of an RC model, or the layer effects of UNIDIFF."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from loglin.errors import ModelError, listing
from loglin.models.contract import FittedModel, ScoreSet
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.association_scores import score_sets
from loglin.models.result import Fit
from loglin.plots.charts.correspondence_map import draw_frame, preferred_size
from loglin.plots.charts.forest import draw_forest
from loglin.plots.inputs.checks import check_size, wrong_type_error
from loglin.plots.inputs.forest_rows import MAX_ROWS, ForestContent, ForestRow
from loglin.plots.layout.colours import BLUE, ORANGE
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.legend import LegendContent
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.number_formats import format_estimate
from loglin.plots.layout.point_labels import PointLabels
from loglin.results.numbers import plural
from loglin.results.tails import critical
from loglin.table.labels import as_list, find_name


def association_scores(
    data: Fit,
    *,
    term: str | None = None,
    dimensions: Sequence[int] | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the row and column scores of an RC model, or the layer effects of UNIDIFF.

    One dimension, or the layer effects, are drawn with Wald intervals, in up to 150 rows. Two
    dimensions are drawn as a map, with a labelled point for each level.

    Parameters
    ----------
    data : Fit
        A model with the term ``rc`` or ``unidiff``.
    term : str, optional
        Which of several such terms, without its options, as ``"rc(a, b)"``. By default, the first.
    dimensions : sequence of int, optional
        One or two dimensions, counted from 1. By default, the first two.
    level : float, default 0.95
        The confidence level.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure is made, of a size that suits the plot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Notes
    -----
    In the map each score is multiplied by the square root of its dimension's intrinsic
    association. The inner product of a row's point and a column's is then what the two dimensions
    add to that cell's log mean.

    Examples
    --------
    >>> import loglin as ll
    >>> import matplotlib.pyplot as plt
    >>> model = ll.fit("ses + mental + rc(ses, mental)", ll.datasets.load("mental"))
    >>> ax = ll.plots.association_scores(model)
    >>> ax.get_title()
    'Scores of rc(ses, mental)'
    >>> plt.close(ax.figure)
    """
    if not isinstance(data, Fit):
        raise wrong_type_error(data, "association_scores", "a Fit with the term rc or unidiff")
    model, quantile = model_of(data), critical(level, model_of(data).reference.error_df)
    terms = list(dict.fromkeys(each.term for each in score_sets(model)))
    term = terms[0 if term is None else find_name(term, terms, "term")]
    own = [each for each in model.score_sets if each.term == term]
    shown = [[each for each in own if each.dimension == k] for k in _chosen(own, dimensions)]
    if not all(np.isfinite(model.params[sets[-1].columns]).any() for sets in shown):
        raise ModelError(
            f"The data fix no scores of {term} here, as the fit's notes explain. Plot its "
            "residuals, or choose other dimensions=."
        )
    if len(shown) == 1:
        return draw_forest(_with_intervals(model, shown[0], len(own) > 3, level, quantile), ax)
    return _draw_map(model, shown, axes_for(ax))


def _chosen(sets: list[ScoreSet], dimensions: Any) -> list[int]:
    known = sorted({each.dimension for each in sets})
    shown = known[:2] if dimensions is None else as_list(dimensions)
    valid = all(isinstance(k, Integral) and k in known for k in shown)
    if not valid or not 1 <= len(set(shown)) == len(shown) <= 2:
        raise ModelError(
            f"dimensions={dimensions!r} must be one or two of the term's dimensions, which are "
            f"{listing(known)}."
        )
    return list(map(int, shown))


def _with_intervals(
    model: FittedModel, sets: list[ScoreSet], several: bool, level: float, quantile: float
) -> ForestContent:
    association, first, second = sets
    layered, rows = second.kind == "layer effect", []
    for each in [second] if layered else [first, second]:
        values = zip(each.levels, model.params[each.columns], model.bse[each.columns], strict=True)
        for label, estimate, se in values:
            reach = quantile * se or np.nan  # The normalisation alone may fix a score.
            name = str(label) if layered else f"{each.factor}: {label}"
            rows.append(ForestRow(name, estimate, estimate - reach, estimate + reach))
    check_size("association_scores", len(rows), MAX_ROWS, "levels")
    size = model.params[association.start]
    subtitle = f"{first.weights.capitalize()} weights"
    if np.isfinite(size):
        where = " where the effect is 1" if layered else ""
        subtitle = f"Intrinsic association {format_estimate(size)}{where}. {subtitle}"
    score = f"Score in dimension {first.dimension}" if several else "Score"
    return ForestContent(
        rows=rows,
        title=f"{'Layer effects' if layered else 'Scores'} of {first.term}",
        subtitle=subtitle,
        heading=second.factor if layered else "",
        quantity="Layer effect" if layered else score,
        log_scale=False,
        null=1.0 if layered else 0.0,
        level=level,
    )


def _draw_map(model: FittedModel, shown: list[list[ScoreSet]], ax: Axes) -> Axes:
    sizes = model.params[[sets[0].start for sets in shown]]
    points, texts, colours, entries, left_out = [], [], [], [], 0
    for side, colour, marker in ((1, BLUE, "o"), (2, ORANGE, "^")):
        own = np.column_stack([model.params[sets[side].columns] for sets in shown]) * np.sqrt(sizes)
        finite, factor = np.isfinite(own).all(axis=1), shown[0][side]
        style: dict[str, Any] = {"color": colour, "ms": 6, "mec": "white", "mew": 0.4}
        entries.append((ax.plot(*own[finite].T, marker, **style)[0], factor.factor))
        points += list(own[finite])
        texts += [str(factor.levels[i]) for i in np.flatnonzero(finite)]
        colours += [colour] * int(finite.sum())
        left_out += int((~finite).sum())
    if not points:
        raise ModelError("The data do not fix the associations. Plot one dimension at a time.")
    coordinates, first = np.array(points), shown[0][0]
    draw_frame(ax, coordinates, 2)
    order = np.argsort(-np.square(coordinates).sum(axis=1), kind="stable")
    labels = PointLabels(coordinates[order], [texts[i] for i in order], [colours[i] for i in order])
    xlabel, ylabel = (
        f"Dimension {sets[0].dimension} (association {format_estimate(size)})"
        for sets, size in zip(shown, sizes, strict=True)
    )
    decorations = Decorations(
        title=f"Scores of {first.term}",
        subtitle=f"Times the root of the association. {first.weights.capitalize()} weights",
        size=preferred_size(coordinates, texts, 2),
        xlabel=xlabel,
        ylabel=ylabel,
        equal_scales=True,
        legend=LegendContent("", entries),
        custom_texts=texts,
        draw_custom=labels.draw,
        note=f"Left out {plural(left_out, 'level')} with no finite score." if left_out else "",
    )
    return decorate(ax, decorations)
