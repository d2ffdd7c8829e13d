"""What a fitted model learns from its `Predictor`, however it was fitted."""

from dataclasses import dataclass
from functools import cached_property

from loglin.formula.terms import Formula
from loglin.models.contract import FittedModel
from loglin.models.covariance import Covariance
from loglin.models.data.observations import Observations
from loglin.models.options import Options
from loglin.models.predictor import Predictor


@dataclass(frozen=True, eq=False)
class PredictorModel(FittedModel):
    predictor: Predictor
    """That of the formula's right side."""

    @property
    def name(self) -> str:
        return self.observations.formula_text(self.formula)

    @property
    def observations(self) -> Observations:
        return self.predictor.observations

    @property
    def formula(self) -> Formula:
        return self.predictor.formula

    @property
    def options(self) -> Options:
        return self.predictor.options

    @property
    def nobs(self) -> float:
        return self.observations.nobs

    @cached_property
    def covariance(self) -> Covariance:
        return self.options.covariance
