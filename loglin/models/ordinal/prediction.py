"""An ordinal model's probabilities and linear predictors, with their gradients."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.designs.base import Design, blocks
from loglin.errors import warn
from loglin.models.contract import Linearized, Prediction
from loglin.models.data.new_rows import NewRows
from loglin.table.labels import Label

if TYPE_CHECKING:
    from loglin.models.ordinal.model import OrdinalModel

_MEETING = 1e-7
"""Thresholds that are closer than this are equal, but for rounding."""


def predict(model: "OrdinalModel", rows: NewRows | None, scale: str) -> Prediction:
    design, offset, _ = model.predictor.at(rows)
    predictors = _Predictors(model, design, np.broadcast_to(offset, design.shape[0]))
    if scale == "link":
        return predictors
    if model.may_cross:
        _warn_of_crossing(predictors, rows)
    return _Probabilities(predictors, own=rows is None)


def _warn_of_crossing(predictors: "_Predictors", rows: NewRows | None) -> None:
    observations = predictors.model.observations
    wanted = np.arange(predictors.shape[0])
    if rows is None:
        wanted = np.setdiff1d(wanted, predictors.model.units)
    if (crossed := wanted[_crossed(predictors.at(wanted))]).size:
        place = (rows or observations).place(int(crossed[0]))
        others = f" and at {len(crossed) - 1:,} more" if len(crossed) > 1 else ""
        warn(
            f"The cumulative probability curves have crossed at {place}{others}, so some "
            "probability would be negative, and those predictions are NaN. Keep within the "
            'data, name fewer terms in nonparallel=, or use logits="continuation".'
        )


@np.errstate(invalid="ignore")
def _crossed(eta: Floats) -> Mask:
    return (np.diff(eta, axis=1) < -_MEETING).sum(axis=1) > 0


@dataclass(frozen=True)
class _Predictors(Prediction):
    """θₖ - xβ, for each threshold."""

    model: "OrdinalModel"
    design: Design
    offset: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.design.shape[0], len(self.model.layout.thresholds)

    @property
    def labels(self) -> tuple[Label, ...]:
        return tuple(self.model.layout.thresholds)

    def values(self) -> Floats:
        return self.at(np.arange(self.shape[0]))

    def at(self, rows: Indices) -> Floats:
        values = np.empty((len(rows), self.shape[1]))
        for block in blocks(len(rows), self.shape[1] * len(self.model.columns)):
            values[block] = self.linearized(rows[block]).values
        return values

    def linearized(self, rows: Indices) -> Linearized:
        model, matrix = self.model, self.design.rows(rows)
        functions = [model.layout.functions(matrix, each[None]) for each in np.eye(self.shape[1])]
        values = np.column_stack([model.linear_functions(each) for each in functions])
        values -= self.offset[rows, None]
        return Linearized(values, np.stack(functions, axis=1), np.isfinite(values))

    def to_response(self, values: Floats) -> Floats:
        return self.model.likelihood.link.inverse(values)[0]


@dataclass(frozen=True)
class _Probabilities(Prediction):
    """Each outcome's log-odds against all the others, so that its interval lies within 0 to 1."""

    predictors: _Predictors
    own: bool
    """Whether these are the units that were fitted."""

    @property
    def shape(self) -> tuple[int, int]:
        height, thresholds = self.predictors.shape
        return height, thresholds + 1

    def values(self) -> Floats:
        return _log_odds(self._log_probabilities(self._eta(np.arange(self.shape[0]))))[0]

    def _eta(self, rows: Indices) -> Floats:
        model = self.predictors.model
        eta, unknown = np.empty((len(rows), self.shape[1] - 1)), np.ones(len(rows), bool)
        if self.own:
            places = np.searchsorted(model.units, rows).clip(max=len(model.units) - 1)
            unknown = model.units[places] != rows
            eta[:] = model.eta[places[:, None], model.layout.working_threshold]
        eta[unknown] = self.predictors.at(rows[unknown])
        if model.may_cross or (model.cumulative and model.on_boundary):
            eta[_crossed(eta)] = np.nan
            for k in range(1, eta.shape[1]):
                meeting = np.isclose(eta[:, k], eta[:, k - 1], rtol=0, atol=_MEETING)
                eta[meeting, k] = eta[meeting, k - 1]
        return eta

    def _log_probabilities(self, eta: Floats) -> Floats:
        likelihood = self.predictors.model.likelihood
        return np.where(likelihood.impossible(eta), -np.inf, likelihood.log_probabilities(eta))

    @np.errstate(all="ignore")
    def linearized(self, rows: Indices) -> Linearized:
        model, eta = self.predictors.model, self._eta(rows)
        values, rest = _log_odds(self._log_probabilities(eta))
        matrix, estimable = self.predictors.design.rows(rows), np.isfinite(values)
        gradients = []
        for j in range(self.shape[1]):
            slopes = model.likelihood.slopes(eta, j) / rest[:, j, None]
            gradients.append(model.layout.functions(matrix, np.where(estimable[:, [j]], slopes, 0)))
        return Linearized(values, np.stack(gradients, axis=1), estimable)

    def to_response(self, values: Floats) -> Floats:
        return expit(values)


@np.errstate(all="ignore")
def _log_odds(logs: Floats) -> tuple[Floats, Floats]:
    """From log p, log p / (1 - p) and 1 - p. Near p = 1, that is the sum of the others."""
    p = np.exp(logs)
    rest = p @ (1 - np.eye(logs.shape[1]))
    rest = np.where(np.isnan(rest), 1 - p, rest)
    return logs - np.log(rest), rest
