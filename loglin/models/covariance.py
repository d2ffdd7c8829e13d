"""Ways to estimate the covariance of the coefficients, each with its reference distribution."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.families.base import Response
from loglin.engine.solvers.roots import Root, sandwich_root
from loglin.errors import ModelError
from loglin.results.tails import chi2_tail, f_tail

if TYPE_CHECKING:
    from loglin.models.contract import FittedModel, ScoreContributions

COV_TYPES = ("nonrobust", "HC0", "HC1", "HC2", "HC3")


@dataclass(frozen=True)
class Reference:
    """What a test is referred to: χ² and z or, if the dispersion is estimated, F and t."""

    dispersion: float = 1.0
    error_df: float = math.inf

    @property
    def uses_f(self) -> bool:
        return math.isfinite(self.error_df)

    def chi2_pvalue(self, statistic: float, df: float) -> float:
        """For a G² or X² that has not been divided by the dispersion."""
        return chi2_tail(np.divide(statistic, self.dispersion or np.nan), df)

    def f(self, g2: float, df: float) -> float:
        if not self.uses_f:
            return np.nan
        return g2 / df / (self.dispersion or np.nan) if df else 0.0

    def f_pvalue(self, f: float, df: float) -> float:
        return f_tail(f, df, self.error_df) if self.uses_f else np.nan


class Covariance(ABC):
    has_likelihood: ClassVar[bool] = True
    """Whether the family is taken as the distribution, and not only for its mean and variance."""
    robust: ClassVar[bool] = False
    """Whether the errors set the likelihood aside, so that profile intervals would disagree."""

    @abstractmethod
    def root(self, model: "FittedModel") -> Root:
        """R with RRᵀ the covariance, in the parameters of `model.information_root`."""

    def reference(self, model: "FittedModel") -> Reference:
        return Reference()

    @property
    def description(self) -> str:
        """Words for the key to a table of coefficients, if any are needed."""
        return ""


class ModelBased(Covariance):
    """The inverse of the information."""

    def root(self, model: "FittedModel") -> Root:
        return model.information_root


class Quasi(Covariance):
    """The model-based covariance, times the dispersion X² / df."""

    has_likelihood = False

    def root(self, model: "FittedModel") -> Root:
        return model.information_root * np.sqrt(model.reference.dispersion)

    def reference(self, model: "FittedModel") -> Reference:
        return Reference(model.x2 / model.df if model.df > 0 else np.nan, model.df)


@dataclass(frozen=True)
class Sandwich(Covariance):
    """White's estimator, and MacKinnon and White's (1985) corrections to it."""

    robust = True

    kind: str

    @property
    def description(self) -> str:
        return f"robust ({self.kind}) errors"

    def root(self, model: "FittedModel") -> Root:
        if model.case_df <= 0:
            raise ModelError("Robust errors come from residuals, and this model leaves none.")
        meat = [(part.design, self._weights(model, part)) for part in model.score_contributions()]
        return sandwich_root(model.information_root, meat)

    def _weights(self, model: "FittedModel", part: "ScoreContributions") -> Floats:
        """The sum of the squared multipliers of each row's cases, with the correction."""
        weights = part.multipliers**2 / np.where(part.copies > 0, part.copies, 1)
        if self.kind == "HC0":
            return weights
        if self.kind == "HC1":
            return weights * (1 + model.information_root.shape[1] / model.case_df)
        if model.observations.family.response is Response.NOMINAL:
            raise self._undefined("is not defined for a multinomial or ordinal model")
        cases = model.observations.independent_cases
        complement = 1 - model.leverage[part.units, 0] / (1 if cases is None else cases[part.units])
        if complement.min(initial=1) < 1e-9:
            raise self._undefined("divides by 1 - leverage, which is 0 here")
        return weights / (complement if self.kind == "HC2" else complement**2)

    def _undefined(self, cause: str) -> ModelError:
        return ModelError(f'cov_type="{self.kind}" {cause}. Use "HC0" or "HC1".')
