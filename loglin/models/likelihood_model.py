"""What all the models that are fitted by `engine.likelihood` have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.designs.basis import Basis
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span
from loglin.engine.likelihood.maximum import Maximum
from loglin.engine.likelihood.newton import inverse_root
from loglin.engine.likelihood.profile import profile_interval
from loglin.engine.nesting import spans
from loglin.formula.terms import Formula
from loglin.models.contract import FittedModel, NestedStatistics, ScoreContributions
from loglin.models.data.observations import Observations
from loglin.models.predictor_model import PredictorModel

_NO_GAIN = 1e-6
_NEGLIGIBLE = 0.02
"""An excess of G² over its df."""


class Cases(NamedTuple):
    """The independent cases. Case i stands for `copies[i]` alike ones, all of `units[i]`."""

    of_row: Indices
    """The case that each row of the design belongs to."""
    units: Indices
    copies: Any


@dataclass(frozen=True, eq=False)
class LikelihoodModel(PredictorModel):
    """A subclass supplies its names, fitted values and predictions, and the three members here.

    Two models of the same observations must lay out the rows of their designs in the same way.
    """

    basis: Basis
    """Its dense transform has a row for each of `columns`, and a column for each of the engine's
    coefficients. Those of the extra parameters, which `params` leaves out, are 0."""
    start: Floats
    maximum: Maximum

    @abstractmethod
    def refitted(self, formula: Formula, observations: Observations) -> Self:
        """The same kind of model, with the same options."""

    @property
    @abstractmethod
    def cases(self) -> Cases: ...

    @abstractmethod
    def same_distribution(self, other: Self) -> bool:
        """Whether `other`, of this class, has the same likelihood as a function of η."""

    # What was fitted.

    @property
    def link(self) -> str:
        return self.predictor.link

    @cached_property
    def rank(self) -> int:
        maximum = self.maximum
        whole = maximum.problem.design
        return whole.width if maximum.all_determined else Span(whole).rank

    @property
    def on_boundary(self) -> bool:
        return self.maximum.on_boundary

    @property
    def notes(self) -> list[str]:
        return self.predictor.notes([self.columns[j].name for j in self.aliased])

    @property
    def warnings(self) -> list[str]:
        return [*self.observations.warnings, *self.predictor.warnings]

    # Coefficients and their covariance.

    @cached_property
    def params(self) -> Floats:
        found = self.maximum.at_limit(self.basis.transform) + 0.0
        found[self.aliased] = np.nan
        return found

    @property
    def aliased(self) -> Indices:
        return self.basis.aliased

    @property
    def reference_levels(self) -> list[str]:
        return self.predictor.reference_levels

    def linear_functions(self, functions: Floats, *, as_reported: bool = False) -> Floats:
        values = self.maximum.at_limit(self.basis.working(functions))
        values[self.basis.not_estimable(functions, as_reported)] = np.nan
        return values

    def profile_interval(self, column: int, cutoff: float) -> tuple[float, float]:
        return profile_interval(self.maximum, self.start, self.basis.transform[column], cutoff)

    @property
    def information_root(self) -> Floats:
        return self.maximum.root

    def score_contributions(self) -> list[ScoreContributions]:
        cases = self.cases
        scores = MatrixDesign(self._case_scores(self.maximum.point.eta))
        return [ScoreContributions(scores, np.ones(len(cases.units)), cases.units, cases.copies)]

    def _case_scores(self, eta: Floats) -> Floats:
        problem, cases = self.maximum.problem, self.cases
        stored = len(cases.units) * problem.design.width
        check_limit("entries", stored, "A score for each case", "Use fewer terms or rows")
        scores = problem.likelihood.derivatives(problem.design, eta)[0]
        return problem.design.group_sums(cases.of_row, len(cases.units), scores)

    @cached_property
    def working_cov_root(self) -> Floats:
        """R with RRᵀ the covariance of the engine's coefficients."""
        root = self.covariance.root(self)
        assert isinstance(root, np.ndarray)
        return root

    def cov_root(self, functions: Floats | None, estimable: Mask) -> Floats:
        working = self.basis.transform if functions is None else self.basis.working(functions)
        root = working @ self.working_cov_root
        return np.where(estimable[:, None], root if root.size else 0.0, np.nan)

    # Refitting and nesting.

    def with_formula(self, formula: Formula) -> Self:
        return self.refitted(formula, self.observations)

    def with_counts(self, counts: Floats) -> Self:
        return self.refitted(self.formula, self.observations.with_counts(counts))

    def with_observations(self, observations: Observations) -> Self:
        return self.refitted(self.formula, observations)

    def nested_in(self, other: FittedModel) -> bool:
        if not isinstance(other, type(self)) or not self.same_distribution(other):
            return False
        small, large = self.maximum.problem, other.maximum.problem
        return spans(Span(large.design), small.design, small.offset - large.offset)

    def test_against(self, full: FittedModel) -> NestedStatistics:
        assert isinstance(full, type(self))
        small, problem = self.maximum, full.maximum.problem
        directions = full.directions_at(self)
        gain = full.maximum.point.log_likelihood - small.point.log_likelihood
        if not (df := directions.shape[1] - small.directions.shape[1]):
            if small.binding.size and gain > _NO_GAIN:  # All of it comes from leaving a bound.
                return NestedStatistics(2 * gain, np.nan, full.rank - self.rank)
            return NestedStatistics(0.0, 0.0, 0)
        scores = problem.likelihood.derivatives(problem.design, small.point.eta)[0]
        root, condition = inverse_root(directions.T @ full.information_at(self) @ directions)
        standardised = problem.design.rmatvec(scores) @ directions @ root
        x2 = float(standardised @ standardised) if condition else np.nan
        return NestedStatistics(max(2 * gain, 0.0), x2, df)

    def directions_at(self, reduced: Self) -> Floats:
        """A basis of this model's changes that keep to the face of one within it."""
        return reduced.maximum.directions_in(self.maximum.problem)

    def information_at(self, reduced: Self) -> Floats:
        """For the score test: this model's at the fit of one within it. Here, the observed."""
        problem = self.maximum.problem
        return problem.likelihood.derivatives(problem.design, reduced.maximum.point.eta)[1]

    def excess_of_g2(self, full: FittedModel | None) -> float:
        """As for a GLM, it is (q₁ - q₀) / 6, with q the sum of the cases' squared leverages."""
        if full is None:
            return super().excess_of_g2(full)
        assert isinstance(full, type(self))
        if not full.on_boundary and (bound := full.own_squared_leverages / 6) < _NEGLIGIBLE:
            return bound  # which saves the leverages of each step of drop1
        larger = full.squared_leverages(self, full.directions_at(self))
        return max(larger - self.own_squared_leverages, 0) / 6

    @cached_property
    def own_squared_leverages(self) -> float:
        return self.squared_leverages(self, self.maximum.directions)

    def squared_leverages(self, reduced: Self, directions: Floats) -> float:
        """Their sum, at the fit of a model within this one. Here, from the cases' own scores."""
        copies = np.broadcast_to(self.cases.copies, len(self.cases.units))
        shares = np.divide(1, copies, out=np.zeros(len(copies)), where=copies > 0)
        scores = MatrixDesign(self._case_scores(reduced.maximum.point.eta))
        root = directions @ inverse_root(directions.T @ scores.gram(shares) @ directions)[0]
        return float(shares**3 @ scores.quadratic(root @ root.T) ** 2)
