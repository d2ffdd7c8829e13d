"""Read the counts and the probabilities that `goodness_of_fit` is given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats
from loglin.errors import DataError, listing, warn
from loglin.inference.one_way.distributions import FrequencyDistribution
from loglin.inference.shapes import is_keyed_by_label, shape_text
from loglin.table.cells import Cells
from loglin.table.counting import as_table, tabulate
from loglin.table.labels import IncidentalLevels, Label, as_list, in_level_order
from loglin.table.table import Table


def one_way_table(observed: Any, raw: bool) -> Table:
    """The counts as a table. If `raw`, `observed` holds one value for each case."""
    if raw:
        if isinstance(observed, pd.DataFrame | Cells) or np.ndim(observed) != 1:
            raise DataError("With raw=True, give one list or column that holds each case's value.")
        values = pd.Series(observed)
        return tabulate(
            values.to_frame("value" if values.name is None else values.name), count=False
        )
    table = as_table(pd.Series(observed) if isinstance(observed, Mapping) else observed)
    if table.ndim > 1:
        raise DataError(
            f"goodness_of_fit needs a one-way table, and this one is {shape_text(table)}. Use "
            "independence, or choose one factor with table.margin(...) (--factors on the "
            "command line)."
        )
    return table


def frequency_distribution(
    table: Table, labelled: bool
) -> tuple[FrequencyDistribution, str, list[str]]:
    """Read the labels as numeric values. Also gives the factor's name, and any notes."""
    ((factor, labels),) = table.levels.items()
    if not labelled:
        note = (
            "The counts have no labels, so are taken as the frequencies of 0 to "
            f"{len(labels) - 1}. For a list of the values themselves, use raw=True."
        )
        values = np.arange(len(labels), dtype=np.float64)
        return FrequencyDistribution(values, table.counts), "value", [note]
    values = pd.to_numeric(pd.Series(labels), errors="coerce").to_numpy(np.float64)
    if not np.isfinite(values).all():
        raise DataError(
            f"A distribution needs numeric values, and {factor!r} has the label "
            f"{labels[np.isfinite(values).argmin()]!r}. Label each count with its one value."
        )
    order = values.argsort()
    return FrequencyDistribution(values[order], table.counts[order]), factor, []


def null_probabilities(table: Table, p: Any) -> tuple[Floats, list[str]]:
    """The probability of each level under the null hypothesis, and any notes."""
    ((factor, labels),) = table.levels.items()
    if p is None:
        return np.ones(len(labels)), []
    if isinstance(p, Cells) and p.ndim == 1:
        p = dict(zip(*p.levels.values(), np.asarray(p), strict=True))
    if by_label := is_keyed_by_label(p):
        p, absent = in_level_order(p, labels, factor)
        if absent:
            raise DataError(
                f"p gives no probability for {listing(absent)}. Give one for every level."
            )
    try:
        weights = np.array(p.split(":") if isinstance(p, str) else as_list(p), np.float64)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.shape != table.shape or not (weights >= 0).all() or not 0 < weights.sum() < np.inf:
        raise DataError(
            f"p must hold {len(labels)} numbers, 0 or more: one for each of {listing(labels)}."
        )
    total, notes = weights.sum(), []
    if not by_label and np.ptp(weights) and _numbers_out_of_order(labels):
        notes.append(
            f"p was matched to {factor} in the order of the counts: {listing(labels)}. Give p as "
            "a mapping by label, or sort the counts with sort_index()."
        )
        warn(notes[0])
    if weights.max() < 1 and abs(total - 1) > 1e-6:
        notes.append(f"The probabilities sum to {total:.6g}, and were scaled to 1.")
    return weights / total, notes


def _numbers_out_of_order(labels: Sequence[Label]) -> bool:
    """As `value_counts` lists them, from the commonest."""
    numeric = not any(isinstance(label, str) for label in labels)
    return numeric and isinstance(labels, IncidentalLevels) and list(labels) != sorted(labels)
