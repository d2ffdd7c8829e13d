"""The strata of a table whose first two factors are compared within the levels of the rest."""

from dataclasses import dataclass

import numpy as np

from loglin.conditional.ragged import Ints
from loglin.engine.arrays import Floats
from loglin.inference.model_pair import TableStatistic
from loglin.inference.shapes import table_notes
from loglin.results import numbers
from loglin.results.words import joined
from loglin.table.table import Table
from loglin.table.whole_counts import whole_counts


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class StratifiedTest(TableStatistic):
    """A test whose `table` has the two factors first, and then the strata, which are `given`."""

    given: tuple[str, ...]


def by_stratum(counts: Floats) -> Floats:
    """Rearrange rows × columns × any further axes as strata × rows × columns."""
    return np.moveaxis(counts.reshape(*counts.shape[:2], -1), -1, 0)


def whole_counts_by_stratum(table: Table) -> Ints:
    """The integer counts, as strata × rows × columns."""
    return by_stratum(whole_counts(table).astype(np.float64)).astype(np.int64)


def informative(strata: Floats) -> np.ndarray:
    """Which strata have cases in two rows and two columns. No other can show an association."""
    rows, columns = (np.count_nonzero(strata.sum(axis), -1) > 1 for axis in (-1, -2))
    return rows & columns & (strata.sum((-2, -1)) > 1)


def given_text(table: Table) -> str:
    return f", given {joined(table.factors[2:])}" if table.ndim > 2 else ""


def strata_notes(table: Table) -> tuple[str, ...]:
    """The notes on the data, with the number of strata that are not `informative`."""
    keep = informative(by_stratum(table.counts))
    if keep.all():
        return table_notes(table)
    uninformative = int((~keep).sum())
    strata = f"{numbers.count(len(keep))} {'stratum' if len(keep) == 1 else 'strata'}"
    return (
        *table_notes(table),
        f"{uninformative:,} of {strata} {'adds' if uninformative == 1 else 'add'} nothing, "
        "for want of cases in two rows and two columns.",
    )
