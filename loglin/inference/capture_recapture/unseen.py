"""What one fitted model says of the cases that are on no list."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.inference.capture_recapture.lists import Lists
from loglin.inference.capture_recapture.profile import PooledModel, Profile
from loglin.models.contract import FittedModel, Linearized
from loglin.models.fitters import fit_table
from loglin.results.tails import critical
from loglin.table.table import assemble

_COPIES_OF_THE_MATRIX = 4
_POORLY_ESTIMATED, _MOST_UNCERTAIN = 0.2, 3
"""A relative standard error, and a number of strata."""


@dataclass(frozen=True)
class Unseen:
    """The unseen cells of some strata, or of all."""

    lists: Lists
    model: FittedModel
    cells: Indices

    @classmethod
    def of(cls, lists: Lists, model: FittedModel) -> "Unseen":
        return cls(lists, model, np.flatnonzero(lists.unseen))

    def by_stratum(self) -> list["Unseen"]:
        return [replace(self, cells=cell) for cell in self.cells[:, None]]

    @cached_property
    def _predicted(self) -> Linearized:
        return self.model.predict(None, "link").linearized(self.cells)

    @cached_property
    def counts(self) -> Floats:
        """The fitted count of each cell: 0, infinite, or NaN if the model does not identify it."""
        return np.exp(self._predicted.values[:, 0])

    @cached_property
    def observed(self) -> float:
        """The cases that were seen in these strata. A stratum's number is that of its cell."""
        counts = self.lists.table.counts.reshape(2 ** len(self.lists.names), -1)
        return float(counts[:, self.cells].sum())

    @property
    def estimate(self) -> float:
        return math.inf if np.isinf(self.counts).any() else self.observed + float(self.counts.sum())

    @property
    def se(self) -> float:
        """The error in the fitted count, and the Poisson variation of the true one about it."""
        if not self.observed < self.estimate < math.inf:
            return math.nan
        return math.sqrt(self._variances(self.counts[None])[0] + self.counts.sum())

    def _variances(self, weights: Floats) -> Floats:
        """Of weighted sums of the cells' log means."""
        functions = weights @ self._predicted.gradient[:, 0]
        return np.square(self.model.cov_root(functions, np.ones(len(weights), bool))).sum(axis=1)

    def _uncertain(self) -> Indices:
        """The cells whose counts have the largest errors, of those that are poorly estimated."""
        inside = np.isfinite(self._predicted.values[:, 0])
        relative = np.where(inside, np.sqrt(self._variances(np.diag(1.0 * inside))), np.inf)
        errors = relative * (np.nan_to_num(self.counts, nan=np.inf, posinf=np.inf) + 1)
        errors[self.counts == 0] = 1
        order = np.argsort(-errors, kind="stable")
        return order[relative[order] > _POORLY_ESTIMATED][:_MOST_UNCERTAIN]

    def interval(self, level: float) -> tuple[float, float]:
        if math.isnan(self.estimate):
            return self.observed, math.inf
        return self.profile.interval(critical(level) ** 2)

    @cached_property
    def profile(self) -> Profile:
        """On the cells that can have a positive mean once some cases are unseen."""
        if not self.model.formula.offsets and (alone := self._alone()):
            return alone.profile
        table, model = self.lists.observable, self.model
        entries = _COPIES_OF_THE_MATRIX * table.counts.size * len(model.columns)
        check_limit("entries", entries, "The profile interval", "Use fewer lists or terms")
        finite = np.isfinite(self.counts)
        counts, structural = table.counts.copy(), table.structural.copy()
        counts.flat[self.cells] = np.where(finite, self.counts, self.observed) + 0.5
        structural.flat[self.cells] = False
        completed = assemble(counts, table.levels, structural)
        means = fit_table(model.formula, completed, model.options).expected[:, 0]
        seen = np.flatnonzero((means > 0) & ~table.structural.ravel())
        rows = np.append(seen, self.cells)
        matrix = model.predict(None, "link").linearized(rows).gradient[:, 0]
        return Profile(
            PooledModel.of(matrix, counts.ravel()[seen]),
            np.log(means[rows]),
            self.observed,
            np.where(np.isnan(self.counts), np.inf, self.counts),
            self._uncertain(),
            model.g2,
        )

    def _alone(self) -> "Unseen | None":
        """One stratum in a table of its own, if it shares no parameter with the others."""
        lists, table = self.lists, self.lists.table
        if len(self.cells) > 1 or table.counts.size == 2 ** len(lists.names):
            return None
        axes, margins = range(len(lists.names), table.ndim), self.model.sufficient_margins
        if not (margins and all(set(axes) <= set(margin) for margin in margins)):
            return None
        index = np.unravel_index(self.cells[0], table.shape)
        labels = {table.factors[k]: [table.levels[table.factors[k]][index[k]]] for k in axes}
        part = replace(lists, table=table.select(**labels))
        return Unseen.of(part, fit_table(self.model.formula, part.observable, self.model.options))
