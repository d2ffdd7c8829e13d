"""Raking the cells of a table."""

from typing import Any

import numpy as np

from loglin.engine.margins import margin as margin_of
from loglin.engine.solvers.raking import Unreachable, rake_array
from loglin.errors import listing, warn
from loglin.multiway.raking.agreement import agreed
from loglin.multiway.raking.conflicts import unreachable_error
from loglin.multiway.raking.given import GivenMargin, given_margins
from loglin.multiway.raking.targets import Margin, completed, factors_in_doubt, matched
from loglin.results import numbers
from loglin.results.words import joined
from loglin.table.labels import Levels
from loglin.table.table import Table, assemble, structural_or_none


def rake_table(table: Table, margins: Any, total: float | None) -> Table:
    listed = given_margins(margins, table.factors)
    given = [matched(each, table.levels) for each in listed]
    doubts = _warn_of_order(listed, table.levels)
    # The cells that differ only on factors in no margin share one multiplier.
    levels = {f: labels for f, labels in table.levels.items() if any(f in m.levels for m in given)}
    summed = margin_of(table.counts, tuple(map(table.factors.index, levels)))
    start = summed.reshape([len(labels) for labels in levels.values()])
    generators = [tuple(map(list(levels).index, each.factors)) for each in given]

    emptied = []
    for k, axes in enumerate(generators):
        if not (given[k].targets > 0).all():
            observed = margin_of(start, axes).reshape(given[k].targets.shape)
            given[k] = completed(given[k], observed)
            if (zero := (given[k].targets == 0) & (observed > 0)).any():
                emptied.append(f"A target of 0 leaves out the cases with {given[k].cells(zero)}.")
    shares, total, notes = agreed(given, total)
    raked = rake_array(start, generators, [each.targets for each in shares])
    if isinstance(raked, Unreachable):
        raise unreachable_error(raked, shares, total)
    if raked.vanished.size:
        vanished = np.zeros(start.size, bool)
        vanished[raked.vanished] = True
        notes.append(
            "The zeros in the table let the margins be reached only in the limit, where "
            f"{numbers.plural(raked.vanished.size, 'cell')} with cases must be 0 too: "
            f"{Margin(levels, start).cells(vanished)}. To keep those cases, merge levels or change "
            "the targets."
        )
        warn(notes[-1])

    counts = raked.counts.reshape(summed.shape)
    counts *= total
    if counts.shape != table.shape:
        counts = table.counts / np.where(summed > 0, summed, 1) * counts
    origin = (
        f"Raked to the margin{'s' if shares[1:] else ''} of {joined(m.name for m in shares)}. The "
        "counts are no longer a sample, so tests and standard errors do not apply to them."
    )
    notes = [*table.notes, origin, *doubts, *emptied, *notes]
    return assemble(counts, table.levels, structural_or_none(table), notes)


def _warn_of_order(margins: list[GivenMargin], levels: Levels) -> list[str]:
    """A list may have been written for sorted labels, where the table's are as first seen."""
    doubts = [
        f"The targets for {factor} were taken in the order {listing(levels[factor])}, which is "
        "only that of first appearance. Key them by label, or declare the order with order=."
        for factor in dict.fromkeys(f for each in margins for f in factors_in_doubt(each, levels))
        if list(levels[factor]) != sorted(levels[factor], key=str)
    ]
    for doubt in doubts:
        warn(doubt)
    return doubts
