"""The default plot of each kind of result, which `Result.plot` draws."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from loglin.errors import ModelError
from loglin.inference.capture_recapture.result import PopulationSize
from loglin.inference.exact.results import ExactOddsRatio, SmallSampleTest
from loglin.inference.model_pair import TableStatistic
from loglin.inference.one_way.proportion import proportion
from loglin.inference.ordinal.ordered_test import OrderedTest
from loglin.inference.power.result import Power
from loglin.inference.resampling.results import BootstrapEstimate
from loglin.inference.stratified.strata import StratifiedTest
from loglin.inference.table_test import hierarchical
from loglin.inference.two_way.association import Association
from loglin.inference.two_way.multiple_response import MultipleResponse
from loglin.inference.two_way.partition import Partition
from loglin.models.comparison.compare import Comparison
from loglin.models.comparison.nested_test import NestedTest
from loglin.models.comparison.selection import Selection
from loglin.models.comparison.term_tests import TermTests
from loglin.models.model_statistics import model_of
from loglin.models.result import Fit
from loglin.multiway.analyses.base import Analysis
from loglin.multiway.analyses.pairs import Pair
from loglin.multiway.correspondence.result import Correspondence
from loglin.multiway.effects.k_way import KWay
from loglin.multiway.effects.partial_associations import PartialAssociations
from loglin.multiway.selection.results import ModelSummary
from loglin.plots.charts import mosaic, residuals
from loglin.plots.charts.association_scores import association_scores
from loglin.plots.charts.bars import bars
from loglin.plots.charts.correspondence_map import correspondence_map
from loglin.plots.charts.distribution import distribution
from loglin.plots.charts.forest import forest
from loglin.plots.charts.frequencies import frequencies
from loglin.plots.charts.graph import graph
from loglin.plots.charts.population_profile import population_profile
from loglin.plots.charts.power_curve import power_curve
from loglin.plots.charts.proportions import proportions
from loglin.results.simple import Estimate
from loglin.table.cells import Cells
from loglin.table.table import Table

_MAX_TILES = 300
_WHAT_TO_PLOT_INSTEAD: dict[type, str] = {
    Comparison: "one of its models or steps",
    KWay: "one of the fits in its .higher",
    PartialAssociations: "one term's .partial(...)",
    Cells: "the fit or the table that they came from",
}


def default_plot(result: Any, ax: Axes | None = None) -> Axes:
    match result:
        case Table():
            return plot_cells(result, result, ax)
        case Fit() if _has_scores(result):
            return association_scores(result, ax=ax)
        case Fit() if model_of(result).observations.categorical:
            return proportions(result, ax=ax)
        case Fit() if tabular := model_of(result).observations.tabular:
            return plot_cells(result, tabular.table, ax)
        case NestedTest() if tabular := model_of(result.reduced).observations.tabular:
            return plot_cells(result, tabular.table, ax)
        case NestedTest():
            return default_plot(result.full, ax)
        case SmallSampleTest() | BootstrapEstimate() if len(result.draws):
            return distribution(result, ax=ax)
        case Fit() | Estimate() | ExactOddsRatio() | Association():
            return forest(result, ax=ax)
        case Pair() | StratifiedTest() if _has_odds_ratios(result.table):
            return forest(result, ax=ax)
        case Pair():
            return default_plot(result.conditional, ax)
        case OrderedTest():
            return bars(result.table, normalize=True, ax=ax)
        case TableStatistic():
            return plot_cells(result.reduced or result.table, result.table, ax)
        case Analysis() if result.table.ndim <= mosaic.MAX_FACTORS:
            model = null_model(result.table, result.response)
            return plot_cells(model, result.table, ax, result.response)
        case Selection() if isinstance(result.best, Fit) and not _has_graph(result.best):
            return default_plot(result.best, ax)
        case Analysis() | Selection() | ModelSummary():
            return graph(result, ax=ax)
        case Correspondence():
            return correspondence_map(result, ax=ax)
        case PopulationSize():
            return population_profile(result, ax)
        case Power():
            return power_curve(result, ax)
        case Partition():
            return default_plot(result.total, ax)
        case TermTests():
            return default_plot(result.model, ax)
        case MultipleResponse():
            return forest(_item_proportions(result), ax=ax)
    instead = _WHAT_TO_PLOT_INSTEAD.get(type(result), "the table or the fit that it came from")
    raise ModelError(f"There is no one plot of this {type(result).__name__}. Plot {instead}.")


def plot_cells(
    data: Any, table: Table, ax: Axes | None, response: str | None = None, kind: str = "pearson"
) -> Axes:
    """Compare a table with a model, in the plot that suits its size. `response` is split last."""
    if table.ndim == 1:
        return frequencies(data, ax=ax)
    if not suits_mosaic(table):
        return residuals.residuals(data, kind=kind, ax=ax)
    order = [] if response is None else [name for name in table.factors if name != response]
    return mosaic.mosaic(data, order=order, kind=kind, ax=ax)


def suits_mosaic(table: Table) -> bool:
    return 1 < table.ndim <= mosaic.MAX_FACTORS and table.counts.size <= _MAX_TILES


def null_model(table: Table, response: str | None) -> Table | Fit:
    """Independence of the response and the rest; or the table, to mean mutual independence."""
    if response is None or table.ndim < 3:
        return table
    return hierarchical([[f for f in table.factors if f != response], [response]], table)


def _has_scores(fit: Fit) -> bool:
    """Whether the data fix those of the first term's first two dimensions."""
    model = model_of(fit)
    sets = [each for each in model.score_sets[:6] if each.term == model.score_sets[0].term]
    return bool(sets) and all(np.isfinite(model.params[each.columns]).any() for each in sets[2::3])


def _has_graph(fit: Fit) -> bool:
    try:
        return bool(fit.graph)
    except ModelError:
        return False


def _has_odds_ratios(table: Table) -> bool:
    return table.shape[:2] == (2, 2) and not table.structural.any()


def _item_proportions(result: MultipleResponse) -> dict[str, Estimate]:
    groups, items = result.table.levels.values()
    return {
        f"{items[j]}: {groups[i]}": proportion(count, result.totals[i])
        for (j, i), count in np.ndenumerate(result.table.counts.T)
    }
