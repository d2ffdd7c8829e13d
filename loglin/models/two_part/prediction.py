"""A two-part model's means, probabilities and linear predictors, with their gradients."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design, blocks
from loglin.engine.designs.stacked import Part, StackedDesign
from loglin.engine.two_part.distribution import Quantity
from loglin.models.contract import Linearized, Prediction
from loglin.models.data.new_rows import NewRows
from loglin.table.labels import Label

if TYPE_CHECKING:
    from loglin.models.two_part.model import TwoPartModel


def predict(model: "TwoPartModel", rows: NewRows | None, scale: str) -> Prediction:
    count, count_offset, exposure = model.predictor.at(rows)
    zero, zero_offset, _ = model.zero_predictor.at(rows and replace(rows, offset=0.0))
    with np.errstate(divide="ignore"):
        offsets = [count_offset + np.log(exposure), zero_offset]
    predictors = np.empty((2, count.shape[0]))
    wanted = np.arange(count.shape[0])
    if rows is None:
        predictors[:, model.units] = model.fitted_distribution.eta, model.fitted_distribution.logit
        wanted = np.delete(wanted, model.units)
    for part, design in enumerate((count, zero)):
        offset = np.broadcast_to(offsets[part], count.shape[0])[wanted]
        predictors[part, wanted] = _limits(model, part, design, wanted) + offset
    return _TwoPartPrediction(model, scale, count, zero, predictors)


def _limits(model: "TwoPartModel", part: int, design: Design, rows: Indices) -> Floats:
    if part and model.without_inflation:
        return np.full(len(rows), -np.inf)
    width, values = len(model.columns), np.empty(len(rows))
    first = width - design.shape[1] if part else 0
    placed = StackedDesign((Part(design, first + np.arange(design.shape[1])),), width)
    for block in blocks(len(rows), width):
        values[block] = model.working_values(placed.rows(rows[block]))
    return values


@dataclass(frozen=True)
class _TwoPartPrediction(Prediction):
    """Means are on the log scale, and probabilities on the logit scale."""

    model: "TwoPartModel"
    scale: str
    count: Design
    zero: Design
    predictors: Floats
    """log μ and the logit, each for every row."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.count.shape[0], len(self.labels) or 1

    @property
    def labels(self) -> tuple[Label, ...]:
        return ("count", "zero") if self.scale == "link" else ()

    @cached_property
    def _quantities(self) -> list[Quantity]:
        eta, logit = self.predictors
        distribution = self.model.distribution(eta, logit)
        if self.scale == "response":
            return [distribution.log_mean]
        if self.scale == "zero_probability":
            return [distribution.log_odds_of_zero]
        count = Quantity(eta if self.model.theta else np.full(len(eta), -np.inf), 1.0, 0.0)
        zero = Quantity(logit, 0.0, 1.0)
        return {"count": [count], "inflation": [zero], "link": [count, zero]}[self.scale]

    def values(self) -> Floats:
        return np.column_stack([each.values for each in self._quantities])

    def linearized(self, rows: Indices) -> Linearized:
        matrices = [self.count.rows(rows), self.zero.rows(rows)]
        matrices += [np.ones((len(rows), 1))] * self.model.theta_is_free
        values = np.column_stack([each.values[rows] for each in self._quantities])
        estimable, gradients = np.isfinite(values), []
        for j, (_, *slopes) in enumerate(self._quantities):
            own = (
                np.where(estimable[:, j], np.broadcast_to(s, self.shape[0])[rows], 0)
                for s in slopes
            )
            gradients.append(
                np.hstack([s[:, None] * m for s, m in zip(own, matrices, strict=False)])
            )
        return Linearized(values, np.stack(gradients, axis=1), estimable)

    def to_response(self, values: Floats) -> Floats:
        return np.exp(values) if self.scale in ("response", "count") else expit(values)
