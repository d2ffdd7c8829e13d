"""The test of a model against a table's saturated model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loglin.errors import LimitError
from loglin.formula.terms import Formula
from loglin.models.fit import Fit
from loglin.models.fitting import fit_table
from loglin.models.nested import NestedTest
from loglin.models.notes import expected_counts
from loglin.models.options import Options
from loglin.models.structure import Structure
from loglin.results import numbers
from loglin.results.blocks import Block, Notes, Paragraph
from loglin.table.cells import Cells
from loglin.table.labels import describe_cell
from loglin.table.table import Table


def hierarchical(generators: Iterable[Sequence[str]], table: Table) -> Fit:
    """The log-linear model that fits these margins."""
    highest = Structure.of(table.factors, generators).generators
    return Fit(fit_table(Formula.generated(highest), table, Options()))


def saturated(table: Table) -> Fit:
    return hierarchical([table.factors], table)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TableTest(NestedTest):
    """A `NestedTest` against the saturated model, so with `expected` counts and `residuals`."""

    @property
    def observed(self) -> Table:
        return self.reduced._model.units.data

    @property
    def expected(self) -> Table:
        return self.reduced.fitted

    def residuals(self, kind: str = "pearson") -> Cells:
        """ "raw", "pearson", "deviance" or "adjusted" residuals."""
        return self.reduced.residuals(kind)

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"observed": self.observed, "expected": self.expected}

    def _cell_remarks(self) -> Paragraph:
        smallest = numbers.count(float(f"{expected_counts(self.reduced._model).min():.12g}"))
        remark = f"Smallest expected count: {smallest}."
        try:
            adjusted = np.nan_to_num(np.asarray(self.residuals("adjusted")))
        except LimitError:
            return Paragraph(remark)
        # Residuals come in pairs of equal size; prefer the positive one.
        cell = np.unravel_index((np.abs(adjusted) + 1e-9 * adjusted).argmax(), adjusted.shape)
        if abs(adjusted[cell]) > 0.005:
            place = describe_cell(self.observed.levels, cell)
            remark = f"Largest adjusted residual: {place} ({adjusted[cell]:+.2f}). {remark}"
        return Paragraph(remark)

    def _blocks(self) -> list[Block]:
        return [self._heading(), self._grid(), self._cell_remarks(), Notes(self.notes)]
