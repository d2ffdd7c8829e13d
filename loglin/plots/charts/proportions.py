"""Observed and fitted proportions: as curves, by group, or as a calibration plot."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from loglin.engine.arrays import Floats, Indices
from loglin.errors import LoglinError, LoglinWarning, ModelError
from loglin.formula.values import Factor, Value, as_factor, as_numbers
from loglin.models.model_statistics import model_of
from loglin.models.result import Fit
from loglin.plots.inputs import pooling
from loglin.plots.inputs.checks import wrong_type_error
from loglin.plots.layout import colours
from loglin.plots.layout.decorations import Decorations
from loglin.plots.layout.label_bands import nested_bands
from loglin.plots.layout.legend import LegendContent
from loglin.plots.layout.locator import axes_for, decorate
from loglin.plots.layout.scales import axis_label, linear_axis, log_axis
from loglin.results.tails import critical
from loglin.table.labels import find_name

_MAX_CURVES, _MAX_ROWS = 8, 64
_CURVE_POINTS = 120
_LINE_STYLES = ("-", "--", "-.", ":")


def proportions(
    fit: Fit, x: str | None = None, *, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Plot the observed and fitted proportions of a model with a categorical response.

    Parameters
    ----------
    fit : Fit
        A binomial, multinomial or ordinal model, of a table or of rows. For a binomial model the
        event's proportion is shown, and for the others that of every outcome.
    x : str, optional
        The numeric predictor to draw curves along. By default, the one with most distinct values.
    level : float, default 0.95
        The confidence level of the Wilson intervals of the observed proportions.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure is made, of a size that suits the plot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Raises
    ------
    ModelError
        If the model has no categorical response, or no curves can be drawn along `x`.

    See Also
    --------
    bars : The observed proportions alone.
    probabilities : The fitted probabilities along one predictor, with the others held.
    forest : The model's coefficients.

    Notes
    -----
    The first of these forms that suits the predictors is drawn.

    1. Fitted curves along a numeric predictor, one for each outcome shown and each combination
       of the other predictors, if that makes 8 curves at most. Past 20 distinct values, the
       observed cases are pooled in 10 bins of about equal size.
    2. A row for each combination of the predictors' values, if there are 64 at most.
    3. A calibration plot: cases are binned in the same way by their fitted probability, and the
       observed proportion of each bin is plotted against the fitted one.

    The intervals come from the observed counts alone, and make no allowance for overdispersion.

    References
    ----------
    .. [1] Wilson, E. B. (1927). Probable inference, the law of succession, and statistical
       inference. *Journal of the American Statistical Association*, 22, 209-212.

    Examples
    --------
    Dose-response curves for male and female budworms:

    >>> import loglin as ll
    >>> import matplotlib.pyplot as plt
    >>> model = ll.fit("outcome ~ sex + score(dose)", ll.datasets.load("budworms"))
    >>> ax = ll.plots.proportions(model)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('dose', 'Share with outcome = dead')
    >>> plt.close(ax.figure)
    """
    if not isinstance(fit, Fit):
        raise wrong_type_error(fit, "proportions", "a Fit with a categorical response")
    model = model_of(fit)
    observations = model.observations
    if not observations.categorical:
        raise ModelError(
            f"proportions needs a categorical response, and {fit.formula} has none. Put a factor "
            "on the left, as in 'outcome ~ a + b', or use the fit's to_logit."
        )
    names = observations.explanatory(model.formula)
    columns = {name: observations.source[name] for name in names}
    plot = _ProportionsPlot(fit, level)
    factors = {name: as_factor(values, name) for name, values in columns.items()}
    if x is None:
        numeric = [name for name, values in columns.items() if _is_quantitative(values)]
        along = max(numeric, key=lambda name: len(factors[name].levels), default=None)
    else:
        along = names[find_name(x, names, "predictor")]
        if not factors[along].numeric:
            raise ModelError(f"x={along!r} holds labels, and a curve needs numbers. Leave it out.")
    others = {name: factor for name, factor in factors.items() if name != along}
    curves = pooling.count_combinations(others) * len(plot.outcomes)
    if along is not None and curves <= _MAX_CURVES:
        return plot.curves(axes_for(ax), along, as_numbers(columns[along]), others)
    if x is not None:
        raise ModelError(
            f"The other predictors would make {curves:,.0f} curves along {along!r}, and "
            f"{_MAX_CURVES} can be told apart. Leave out x=."
        )
    if pooling.count_combinations(factors) <= _MAX_ROWS:
        return plot.rows(axes_for(ax), factors)
    return plot.calibration(axes_for(ax))


class _ProportionsPlot:
    """The three forms of the plot, and what they share."""

    def __init__(self, fit: Fit, level: float) -> None:
        self.fit, self.level, self.z = fit, level, critical(level)
        self.model = model_of(fit)
        self.observations = observations = self.model.observations
        self.totals = observations.counts.sum(axis=1)
        self.outcomes = [1] if observations.binary else list(range(len(observations.outcomes)))

    def curves(self, ax: Axes, along: str, x: Floats, others: dict[str, Factor]) -> Axes:
        """A fitted curve along `x` for each outcome and each combination of the `others`."""
        groups, has_cases = pooling.combination_codes(others, len(x)), self.totals > 0
        present, distinct = np.unique(groups[has_cases]), np.unique(x)
        series_count = len(present) * len(self.outcomes)
        log_scale = _suits_log_scale(distinct)
        spacing = np.geomspace if log_scale else np.linspace
        grid = spacing(distinct[0], distinct[-1], _CURVE_POINTS)
        entries: list[tuple[Any, str]] = []
        for group in present:
            units = (groups == group) & has_cases
            fixed = {name: f.levels[f.codes[units.argmax()]] for name, f in others.items()}
            bins = pooling.quantile_bins(x[units], self.totals[units])
            centres = pooling.group_means(x[units], bins, self.totals[units])
            predicted = self._predict(fixed, along, grid)
            for column, outcome in enumerate(self.outcomes):
                series, pooled = len(entries), self._pool(outcome, bins, units)
                style = _series_style(series, series_count)
                line_style = _LINE_STYLES[series % len(_LINE_STYLES)]
                curve = (
                    (centres, pooled.fitted) if predicted is None else (grid, predicted[:, column])
                )
                ax.plot(*curve, color=style["color"], lw=1.4, ls=line_style)
                # Each series is shifted a little, so that intervals at one x do not overlap.
                shift = 0.012 * (series - (series_count - 1) / 2)
                if log_scale:
                    shifted = centres * (grid[-1] / grid[0]) ** shift
                else:
                    shifted = centres + shift * (grid[-1] - grid[0])
                _draw_observed(ax, shifted, pooled.observed, style, yerr=pooled.errors)
                label = list(fixed.values())
                if len(self.outcomes) > 1:
                    label.append(self.observations.outcomes[outcome])
                style["ls"] = line_style
                entries.append((Line2D([], [], **style), ", ".join(map(str, label))))
        if log_scale:
            log_axis(ax)
        else:
            linear_axis(ax.xaxis, integer=not (distinct % 1).any())
        linear_axis(ax.yaxis, percent=True)
        ax.set_ylim(*_proportion_limits(ax.dataLim.intervaly))

        legend_factors = list(others)
        if len(self.outcomes) > 1:
            legend_factors.append(str(self.observations.response))
        explanation = "Lines are fitted."
        if len(distinct) > pooling.MAX_UNBINNED_VALUES:
            explanation += f" Cases are binned by {along}."
        decorations = Decorations(
            title=self.fit.formula,
            subtitle=self._subtitle(explanation),
            size=(290, 190),
            xlabel=axis_label(along, log_scale=log_scale),
            ylabel=self._proportion_label(),
            legend=LegendContent(", ".join(legend_factors), entries) if len(entries) > 1 else None,
        )
        return decorate(ax, decorations)

    def rows(self, ax: Axes, factors: dict[str, Factor]) -> Axes:
        """A row for each combination of the factors' levels."""
        levels = {name: factor.levels for name, factor in factors.items()}
        bands, y = nested_bands(levels or {"": ("all",)}, "left", title_on_top=True)
        groups, count = pooling.combination_codes(factors, len(self.totals)), len(self.outcomes)
        size = 10 if count == 1 else 6
        for series, outcome in enumerate(self.outcomes):
            observed, fitted, errors = self._pool(outcome, groups, slice(None))
            shifted = y[: len(observed)] + 0.7 * ((series + 0.5) / count - 0.5)
            _draw_observed(ax, observed, shifted, _series_style(series, count), xerr=errors)
            ax.plot(
                fitted, shifted, "|", color=colours.BLACK, ms=size, mew=1.4, zorder=4, clip_on=False
            )
        for centre in y:
            ax.axhspan(centre - 0.44, centre + 0.44, color="#f5f5f5", lw=0, zorder=0)
        linear_axis(ax.xaxis, percent=True)
        ax.set(xlim=(-0.02, 1.02), ylim=(y[-1] + 0.7, -0.5))
        decorations = Decorations(
            title=self.fit.formula,
            subtitle=self._subtitle("Black bars are fitted."),
            size=(270, max(17, 7 * count) * (y[-1] + 1.2)),
            bands=bands,
            xlabel=self._proportion_label(),
            legend=self._outcome_legend(),
        )
        return decorate(ax, decorations)

    def calibration(self, ax: Axes) -> Axes:
        """Observed against fitted proportions, in bins of the fitted probability."""
        units = self.totals > 0
        for series, outcome in enumerate(self.outcomes):
            probabilities = self.model.expected[units, outcome] / self.totals[units]
            bins = pooling.quantile_bins(probabilities.round(10), self.totals[units])
            observed, fitted, errors = self._pool(outcome, bins, units)
            style = _series_style(series, len(self.outcomes))
            _draw_observed(ax, fitted, observed, style, yerr=errors)
        limits = _proportion_limits(ax.dataLim.get_points())
        ax.plot(limits, limits, color=colours.GREY, lw=0.8, zorder=1)
        ax.set(xlim=limits, ylim=limits)
        linear_axis(ax.xaxis, percent=True)
        linear_axis(ax.yaxis, percent=True)
        explanation = "Cases are binned by their fitted share. On the line, the two agree."
        decorations = Decorations(
            title=self.fit.formula,
            subtitle=self._subtitle(explanation),
            size=(240, 220),
            xlabel="Fitted share",
            ylabel=self._proportion_label(),
            legend=self._outcome_legend(),
        )
        return decorate(ax, decorations)

    def _pool(self, outcome: int, groups: Indices, units: Any) -> pooling.PooledProportions:
        return pooling.pooled_proportions(self.model, outcome, groups, units, self.totals, self.z)

    def _predict(self, fixed: dict[str, Any], along: str, grid: Floats) -> Floats | None:
        """Grid × outcomes shown. None if the model predicts nothing between its data's values."""
        if along not in replace(self.model.formula, response=None).columns:
            return None
        try:
            with warnings.catch_warnings(action="ignore", category=LoglinWarning):
                predicted = self.fit.predict(pd.DataFrame({along: grid, **fixed}))
        except LoglinError:
            return None
        values = predicted.to_numpy().reshape(len(grid), -1)
        return values if np.isfinite(values).all() else None

    def _subtitle(self, explanation: str) -> str:
        return f"Points are observed, with {100 * self.level:g}% intervals. {explanation}"

    def _proportion_label(self) -> str:
        response = self.observations.response
        if not self.observations.binary:
            return f"Share of each level of {response}"
        event = self.observations.outcomes[1]
        return f"Share with {response} = {event}" if response else f"Share of {event}"

    def _outcome_legend(self) -> LegendContent | None:
        count, labels = len(self.outcomes), self.observations.outcomes
        if count < 2:
            return None
        entries = [
            (Line2D([], [], **_series_style(series, count)), str(labels[outcome]))
            for series, outcome in enumerate(self.outcomes)
        ]
        return LegendContent(str(self.observations.response), entries)


def _is_quantitative(values: Value) -> bool:
    """Whether a predictor is a number, or a factor with more than two levels that are numbers."""
    return not isinstance(values, Factor) or (values.numeric and len(values.levels) > 2)


def _series_style(series: int, count: int) -> dict[str, Any]:
    marker = colours.MARKERS[series % len(colours.MARKERS)]
    return {"color": colours.palette(count)[series], "marker": marker, "ms": 5.5, "ls": ""}


def _draw_observed(
    ax: Axes,
    x: Floats,
    y: Floats,
    style: dict[str, Any],
    *,
    xerr: Floats | None = None,
    yerr: Floats | None = None,
) -> None:
    ax.errorbar(x, y, yerr, xerr, elinewidth=0.8, mec="white", mew=0.4, zorder=3, **style)


def _suits_log_scale(values: Floats) -> bool:
    """Whether logs bring the median of sorted values much nearer the middle, as with doses."""
    if len(values) <= 2 or values[0] <= 0 or values[-1] < 8 * values[0]:
        return False
    linear, log = (abs((np.median(v) - v[0]) / np.ptp(v) - 0.5) for v in (values, np.log(values)))
    return bool(log < linear / 2)


def _proportion_limits(values: Floats) -> tuple[float, float]:
    """Axis limits from 0, and up to 1 unless the outcome is rare."""
    top = float(np.nanmax(values))
    top = 1.0 if top > 0.5 or top <= 0 else 1.1 * top
    return -0.03 * top, 1.03 * top
