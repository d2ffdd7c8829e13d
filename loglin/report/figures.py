"""The figures of a report, each with a caption that says how to read it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from loglin.errors import listing
from loglin.inference.table_test import hierarchical
from loglin.multiway.analyses.base import Analysis
from loglin.multiway.analyses.three_way import ThreeWay, pairs_of_interest
from loglin.plots.charts.bars import bars
from loglin.plots.charts.forest import forest
from loglin.plots.charts.frequencies import frequencies
from loglin.plots.charts.graph import graph
from loglin.plots.default import null_model, plot_cells, suits_mosaic
from loglin.plots.files import PlotFunction
from loglin.results.words import joined
from loglin.table.table import Table

_MAX_BARS, _MAX_SEGMENTS = 32, 8


@dataclass(frozen=True)
class ReportFigure:
    name: str
    caption: str
    plot: PlotFunction


def report_figures(analysis: Analysis) -> Iterator[ReportFigure]:
    """The figures that suit the table's shape and the chosen model, in the order shown."""
    table, response = analysis.table, analysis.response
    if table.ndim == 1:
        caption = "The counts, and those that equal probabilities would give."
        yield ReportFigure("Bar chart", caption, partial(frequencies, table))
        return
    margin = _plotted_margin(analysis)
    caveat = ""
    if summed := [factor for factor in table.factors if factor not in margin.factors]:
        caveat = f" The table is summed over {listing(summed)}, which may distort it."
    if response and margin.ndim > 2:
        hypothesis = f"if {response} were independent of the other factors.{caveat}"
    else:
        hypothesis = f"if the factors were independent.{caveat}"
    yield _residuals_figure(null_model(margin, response), margin, response, hypothesis)

    best = analysis.best
    if table.ndim > 2 and best.df and best.generators != _null_generators(table, response):
        hypothesis = f"under the chosen model, {best.formula}. Colour marks what that model misses."
        yield _residuals_figure(best, table, response, hypothesis)
    if response or table.ndim == 2:
        yield from _stacked_bars(margin, response or table.factors[-1], caveat)
    if isinstance(analysis, ThreeWay):
        yield from _forest_plots(analysis)
    if table.ndim > 2:
        caption = (
            "In the chosen model, two factors with no line between them are independent, given "
            "the others."
        )
        yield ReportFigure("Association graph", caption, partial(graph, best))


def _residuals_figure(
    data: object, table: Table, response: str | None, hypothesis: str
) -> ReportFigure:
    if suits_mosaic(table):
        name, subject = "Mosaic plot", "Each tile's area shows its count. Blue tiles"
    else:
        name, subject = "Heat map of residuals", "Blue cells"
    caption = f"{subject} hold more cases, and red ones fewer, than would be expected {hypothesis}"
    plot = partial(plot_cells, data, table, response=response, kind="adjusted")
    return ReportFigure(name, caption, plot)


def _stacked_bars(table: Table, response: str, caveat: str) -> Iterator[ReportFigure]:
    segments = len(table.levels[response])
    if segments <= _MAX_SEGMENTS and table.counts.size <= _MAX_BARS * segments:
        caption = f"How the cases of each group divide among the levels of {response}.{caveat}"
        yield ReportFigure("Stacked bars", caption, partial(bars, table, response, normalize=True))


def _forest_plots(analysis: ThreeWay) -> Iterator[ReportFigure]:
    for pair in pairs_of_interest(analysis):
        if pair.common_odds_ratio:
            caption = (
                f"The odds ratio of {joined(pair.factors)} at each level of {pair.given}. "
                "At 1 there is no association. An arrow is an interval with no end."
            )
            yield ReportFigure("Forest plot", caption, partial(forest, pair))


def _null_generators(table: Table, response: str | None) -> tuple[tuple[str, ...], ...]:
    """The generators of independence of the response, or else of mutual independence."""
    others = [factor for factor in table.factors if factor != response]
    groups = [others, [response]] if response else [[factor] for factor in others]
    return hierarchical(groups, table).generators


def _plotted_margin(analysis: Analysis) -> Table:
    """The table or, if no mosaic could show it, the response and the best-connected factors."""
    table, response = analysis.table, analysis.response
    if table.ndim <= 3 or suits_mosaic(table):
        return table
    neighbours = analysis.best.graph
    ranked = sorted(
        table.factors,
        key=lambda f: (f != response, response not in neighbours[f], -len(neighbours[f])),
    )
    for size in (4, 3, 2):
        margin = table.margin(*(factor for factor in table.factors if factor in ranked[:size]))
        if suits_mosaic(margin):
            break
    return margin
