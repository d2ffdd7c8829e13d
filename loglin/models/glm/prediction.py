"""A GLM's linear predictors for its own units or for new rows, with their gradients."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit, logsumexp

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.designs.base import Design, blocks
from loglin.engine.designs.factor import FactorDesign
from loglin.models.contract import Linearized, Prediction
from loglin.models.data.new_rows import NewRows

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM

_ROUNDING = 1e-10


def predict(model: "GLM", rows: NewRows | None, scale: str) -> Prediction:
    observations, own = model.observations, rows is None
    design, offset, exposure = model.predictor.at(rows)
    if model.logits:
        table = observations.tabular if own and scale == "response" else None
        return _OutcomeLogits(model, design, own, scale, table.possible if table else None)
    if model.link == "log":
        with np.errstate(divide="ignore"):
            offset, exposure = offset + np.log(exposure), 1.0
    if isinstance(design, FactorDesign):
        return _SparsePredictor(model, design, own, offset, exposure)
    return _LinearPredictor(model, design, own, offset, exposure)


def sum_of_log_means(model: "GLM", corners: list[tuple[int, Indices]]) -> Linearized:
    observations = model.observations
    offset = observations.offset + model.predictor.offset() + np.log(observations.exposure)
    offset = np.broadcast_to(offset, observations.size)
    functions: Any = sum(sign * model.design.rows(cells) for sign, cells in corners)
    logs = model.linear_functions(functions) + sum(sign * offset[cells] for sign, cells in corners)
    return Linearized(logs[:, None], functions[:, None], np.isfinite(logs)[:, None])


@dataclass(frozen=True)
class _GLMPrediction(Prediction):
    model: "GLM"
    design: Design
    own: bool
    """Whether these are the rows that were fitted, whose values are mostly known already."""

    def values(self) -> Floats:
        values = self._known()
        wanted = np.flatnonzero(np.isnan(values[:, 0]))
        for block in blocks(len(wanted), self.shape[1] * len(self.model.columns)):
            values[wanted[block]] = self.linearized(wanted[block]).values
        return values

    def _known(self) -> Floats:
        return np.full(self.shape, np.nan)


@dataclass(frozen=True)
class _LinearPredictor(_GLMPrediction):
    offset: Any
    exposure: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.design.shape[0], 1

    def _known(self) -> Floats:
        if not self.own:
            return super()._known()
        model, solution = self.model, self.model.solution
        limits = np.copysign(np.inf, solution.family.recession_signs())
        eta = model.to_all_rows(solution.from_facial_set(solution.point.eta, limits), np.nan).copy()
        frequency = model.observations.frequency
        if frequency is not None and not model.observations.categorical and model.link == "log":
            # The engine's mean is that of all the row's copies together.
            eta -= np.log(np.where(frequency > 0, frequency, 1))
        return eta[:, None]

    def linearized(self, rows: Indices) -> Linearized:
        functions = self.design.rows(rows)
        values = self.model.linear_functions(functions)
        eta = values + (self.offset[rows] if np.ndim(self.offset) else self.offset)
        eta = self._without_rounding(eta)
        return Linearized(eta[:, None], functions[:, None], np.isfinite(values)[:, None])

    def _without_rounding(self, eta: Floats) -> Floats:
        """A row like one on the edge is on it too, and not just past it."""
        solution = self.model.solution
        if solution.edge:
            tolerance = _ROUNDING * np.abs(solution.point.eta).max(initial=0) or _ROUNDING
            for end in solution.edge.edges[:2]:
                if np.isfinite(end):
                    eta = np.where(np.abs(eta - end) < tolerance, end, eta)
        return eta

    def to_response(self, values: Floats) -> Floats:
        return (self.exposure * self.model.family.mean_of_one(values[:, 0]))[:, None]


@dataclass(frozen=True)
class _SparsePredictor(_LinearPredictor):
    """With an eliminated factor, where dense gradients would take rows × levels numbers."""

    design: FactorDesign

    def values(self) -> Floats:
        values = self._known()
        offset = np.broadcast_to(self.offset, len(values))
        for rows, functions in self._functions(np.flatnonzero(np.isnan(values[:, 0]))):
            eta = self.model.linear_functions(functions) + offset[rows]
            values[rows, 0] = self._without_rounding(eta)
        return values

    def standard_errors(self) -> Floats:
        model, errors = self.model, np.empty(self.shape)
        for rows, functions in self._functions(np.arange(len(errors))):
            estimable = np.isfinite(model.linear_functions(functions))
            errors[rows, 0] = model.standard_errors(model.basis.working(functions), estimable)
        return errors

    def _functions(self, rows: Indices) -> Iterator[tuple[Indices, Any]]:
        for block in blocks(len(rows), self.design.rest.shape[1]):
            yield rows[block], self.design.sparse_rows(rows[block])


@dataclass(frozen=True)
class _OutcomeLogits(_GLMPrediction):
    """Each outcome's log-odds: against the first (link scale), or against all the others."""

    scale: str
    possible: Mask | None

    @property
    def shape(self) -> tuple[int, int]:
        return self.design.shape[0], len(self.model.observations.outcomes)

    def _known(self) -> Floats:
        if not self.own or self.scale == "link":
            return super()._known()
        expected = self.model.expected
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(expected) - np.log(expected @ (1 - np.eye(self.shape[1])))

    def linearized(self, rows: Indices) -> Linearized:
        matrix, width = self.design.rows(rows), self.shape[1]
        values = np.empty((len(rows), width))
        gradient = np.empty((width, len(rows), len(self.model.columns)))
        for j in range(width):
            others = [0] if self.scale == "link" else [k for k in range(width) if k != j]
            possible = True if self.possible is None else self.possible[rows][:, others].T
            values[:, j], gradient[j] = self._against(matrix, j, others, possible)
        return Linearized(values, gradient.swapaxes(0, 1), np.isfinite(values))

    def _against(
        self, matrix: Floats, outcome: int, others: list[int], possible: Any
    ) -> tuple[Floats, Floats]:
        """-log Σₖ exp(ηₖ - ηⱼ) over the `others` that are `possible`, and its gradient in β."""
        logits = self.model.logits
        assert logits
        functions = np.stack([logits.rows(matrix, k, outcome) for k in others])
        odds = np.where(possible, [self.model.linear_functions(f) for f in functions], -np.inf)
        with np.errstate(all="ignore"):
            total = np.where((odds == np.inf).any(axis=0), np.inf, logsumexp(odds, axis=0))
            shares = np.nan_to_num(np.exp(odds - total))
        return -total + 0.0, -np.einsum("ki,kij->ij", shares, functions)

    def to_response(self, values: Floats) -> Floats:
        return expit(values)
