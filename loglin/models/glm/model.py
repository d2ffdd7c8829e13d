"""A generalized linear model: a formula, its observations and the engine's solution."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Axes, Floats, Indices, Mask
from loglin.engine.designs.base import Design
from loglin.engine.designs.basis import Basis
from loglin.engine.families.base import ExtraParameter, Family
from loglin.engine.families.tails import Tails
from loglin.engine.solvers.dispersion_interval import dispersion_interval
from loglin.engine.solvers.profile import profile_interval
from loglin.engine.solvers.roots import FactorRoot, Root
from loglin.engine.solvers.solution import Solution
from loglin.errors import ModelError
from loglin.formula.terms import Formula
from loglin.models.contract import (
    BatchFit,
    CoefficientBlock,
    Column,
    FittedModel,
    Linearized,
    NestedStatistics,
    PlainOverdispersion,
    Prediction,
    ScoreContributions,
)
from loglin.models.data.new_rows import NewRows
from loglin.models.data.observations import Observations
from loglin.models.data.table import observe_table
from loglin.models.glm import (
    batch,
    coefficients,
    description,
    equivalents,
    loglinear,
    nesting,
    prediction,
    residuals,
    scores,
)
from loglin.models.glm.excess import excess_of_g2
from loglin.models.glm.logits import Logits
from loglin.models.glm.overdispersion import overdispersion, plain_overdispersion
from loglin.models.glm.submodel import fit_submodel
from loglin.models.glm.to_statsmodels import to_statsmodels
from loglin.models.options import Options
from loglin.models.predictor_model import PredictorModel
from loglin.models.structure import Structure
from loglin.results.simple import Statistic
from loglin.table.table import Table


@dataclass(frozen=True, eq=False)
class GLM(PredictorModel):
    """The engine's rows are the units or, for a multinomial response, each unit's outcomes."""

    logits: Logits | None
    design: Design
    """As written, on all the engine's rows."""
    family: Family
    """On all the engine's rows, with any extra parameters at their estimates."""
    possible: Indices | None
    """The engine's rows that are not structural zeros; None for all."""
    active: Indices | None
    """Those of them that carry information; None for all."""
    basis: Basis
    solution: Solution

    @property
    def refusal_reason(self) -> str:
        return f"it is a {self.family.title} GLM."

    # The engine's rows.

    def to_all_rows(self, values: Floats, elsewhere: Any = 0.0) -> Floats:
        """Values on the active rows, as values on all the engine's rows."""
        if self.active is None:
            return values
        whole = np.empty((self.design.shape[0], *values.shape[1:]))
        whole[:] = elsewhere
        whole[self.active] = values
        return whole

    @cached_property
    def on_facial_set(self) -> Indices:
        """The engine's rows that are active and on the facial set."""
        rows = np.arange(self.design.shape[0]) if self.active is None else self.active
        return rows if self.solution.rows is None else rows[self.solution.rows]

    @property
    def free_rows(self) -> Indices:
        """Those of them that are off the edge."""
        edge = self.solution.edge
        return self.on_facial_set[edge.inside] if edge else self.on_facial_set

    def unit_of(self, rows: Indices) -> Indices:
        return rows // len(self.observations.outcomes) if self.logits else rows

    @property
    def means(self) -> Floats:
        """`expected`, in the shape that the family takes."""
        return self.expected.reshape(self.family.counts.shape)

    @property
    def fits_exactly(self) -> bool:
        return self.solution.df == 0 and self.options.method == "ml"

    def _free_counts(self, rows: Indices | None, frequency: Floats | None) -> float:
        """How many counts are free to vary in these rows, each unit repeated by its frequency."""
        if frequency is None and not self.logits:
            return self.design.shape[0] if rows is None else len(rows)
        frequency = np.ones(self.observations.size) if frequency is None else frequency
        units = self.unit_of(np.arange(self.design.shape[0]) if rows is None else rows)
        free = frequency[units].sum() - (frequency[np.unique(units)].sum() if self.logits else 0)
        return int(free) if free.is_integer() else float(free)

    # Goodness of fit.

    @cached_property
    def g2(self) -> float:
        return 0.0 if self.fits_exactly else self.solution.deviance

    @cached_property
    def x2(self) -> float:
        return float(self.family.pearson_parts(self.means).sum())

    @cached_property
    def df(self) -> float:
        if (frequency := self.observations.frequency) is None:
            return self.solution.df
        return self._free_counts(self.free_rows, frequency) - self.solution.free_rank

    @cached_property
    def nominal_df(self) -> float:
        return self._free_counts(self.possible, self.observations.frequency) - self.basis.span.rank

    @cached_property
    def llf(self) -> float:
        if not self.covariance.has_likelihood:
            return np.nan
        return self.family.saturated_log_likelihood() - self.g2 / 2

    @property
    def rank(self) -> int:
        return self.solution.span.rank + len(self.family.extra)

    @property
    def tests_its_fit(self) -> bool:
        # An estimated dispersion grows to absorb whatever lack of fit there is.
        known_variance = self.covariance.has_likelihood and not self.family.extra
        return known_variance and not self.observations.ungrouped

    @property
    def saturated(self) -> bool:
        solution = self.solution
        free = solution.span.rank + solution.family.constraints == len(solution.family.counts)
        return free and not self.family.extra

    # What was fitted.

    @property
    def link(self) -> str:
        return self.options.link or self.family.links[0]

    @property
    def title(self) -> str:
        return description.title(self)

    @property
    def notes(self) -> list[str]:
        return description.notes(self)

    @property
    def warnings(self) -> list[str]:
        return [*self.observations.warnings, *description.warnings(self)]

    @cached_property
    def plain_overdispersion(self) -> PlainOverdispersion | None:
        return plain_overdispersion(self)

    @cached_property
    def of_table(self) -> "GLM | None":
        if self.observations.tabular:
            return self
        if (table := self._table_of_cells) is None:
            return None
        formula = replace(self.formula, response=None)
        options = replace(self.options, subset=None, order=None)
        return self.fitted_to(formula, options, observe_table(table, formula, options))

    @cached_property
    def _table_of_cells(self) -> Table | None:
        return self.observations.as_table(self.formula) if self.family.suits_ipf else None

    @property
    def sample_size(self) -> float:
        return self.nobs if self._table_of_cells is None else self._table_of_cells.total

    @property
    def structure(self) -> Structure:
        return loglinear.structure(self.of_table or self)

    # Fitted values.

    @cached_property
    def expected(self) -> Floats:
        """Where the model has no say, the fit is the data."""
        counts = self.observations.counts
        if self.fits_exactly:
            return counts
        return self.to_all_rows(self.solution.means, self.family.counts).reshape(counts.shape)

    @property
    def zero_fitted(self) -> Mask:
        observations, solution = self.observations, self.solution
        on_edge = np.zeros(len(solution.point.eta))
        if solution.edge:
            on_edge[solution.edge.rows] = 1
        exact = self.to_all_rows(solution.from_facial_set(on_edge, 1.0)) > 0
        zero = exact.reshape(observations.size, -1) & (observations.counts == 0)
        if observations.categorical:
            zero |= ~observations.counts.any(axis=1, keepdims=True)
        return zero if observations.possible is None else zero & observations.possible

    @property
    def on_boundary(self) -> bool:
        return self.solution.rows is not None

    @property
    def at_edge(self) -> bool:
        return self.solution.edge is not None

    def residuals(self, kind: str) -> Floats:
        return residuals.residuals(self, kind)

    def tails(self, counts: Floats) -> Tails:
        return self.family.tails(counts, self.observations.per_copy(self.expected))

    @property
    def ordered_outcomes(self) -> bool:
        return self.logits is not None and self.options.logits == "adjacent"

    @property
    def leverage(self) -> Floats:
        by_row = self.to_all_rows(self.solution.from_facial_set(self.solution.leverage))
        return by_row.reshape(self.observations.size, -1)

    @property
    def cooks_distance(self) -> Floats:
        return residuals.cooks_distance(self)

    def predict(self, rows: NewRows | None, scale: str) -> Prediction:
        return prediction.predict(self, rows, scale)

    # Coefficients and their covariance.

    @property
    def columns(self) -> list[Column]:
        return self.logits.names if self.logits else self.predictor.columns

    @property
    def coefficient_blocks(self) -> list[CoefficientBlock]:
        return self.logits.blocks if self.logits else super().coefficient_blocks

    @cached_property
    def params(self) -> Floats:
        return coefficients.estimates(self.solution, self.basis)

    @property
    def aliased(self) -> Indices:
        return self.basis.aliased

    @property
    def reference_levels(self) -> list[str]:
        return self.predictor.reference_levels

    @cached_property
    def extra_parameters(self) -> dict[str, ExtraParameter]:
        solution = self.solution
        if not self.family.extra:
            return {}
        family, explained = solution.on_facial_set, solution.explained_by_beta
        return family.extra_parameters(solution.point.eta, explained)

    @property
    def given_parameters(self) -> dict[str, float]:
        return self.family.given_parameters

    @property
    def estimates_dispersion(self) -> bool:
        return bool(self.family.extra)

    def extra_interval(self, name: str, quantile: float, profile: bool) -> tuple[float, float]:
        return dispersion_interval(self.solution, quantile, profile)

    def linear_functions(self, functions: Floats, *, as_reported: bool = False) -> Floats:
        return coefficients.linear_functions(self.solution, self.basis, functions, as_reported)

    def profile_interval(self, column: int, cutoff: float) -> tuple[float, float]:
        estimate, se = self.params[column], self.bse[column]
        return profile_interval(self.solution, self.basis, column, estimate, se, cutoff)

    @property
    def information_root(self) -> Root:
        return self.solution.root

    def score_contributions(self) -> list[ScoreContributions]:
        return scores.score_contributions(self)

    @property
    def case_df(self) -> float:
        cases = self.observations.independent_cases
        return self._free_counts(self.free_rows, cases) - self.solution.free_rank

    @cached_property
    def _working_cov_root(self) -> Root:
        return self.covariance.root(self)

    def _has_error(self, working: Any, estimable: Mask) -> Mask:
        if not (edge := self.solution.edge):
            return estimable
        return estimable & edge.has_errors(np.eye(len(estimable)) if working is None else working)

    def cov_root(self, functions: Floats | None, estimable: Mask) -> Floats:
        working = self.basis.transform if functions is None else self.basis.working(functions)
        root, estimable = self._working_cov_root, self._has_error(working, estimable)
        if isinstance(root, FactorRoot):
            entries = len(estimable) * root.shape[1]
            check_limit("entries", entries, "The covariance", "Ask about fewer coefficients")
            root = root.of(working).toarray()
        elif working is not None:
            root = working @ root
        if estimable.all():
            return root
        return np.where(estimable[:, None], root if root.size else 0.0, np.nan)

    def cov_params(self) -> Floats:
        if not isinstance(root := self._working_cov_root, FactorRoot):
            return super().cov_params()
        check_limit("entries", len(self.params) ** 2, "cov_params", "Use bse or contrast")
        covariance = root.of(self.basis.transform).covariance()
        unknown = ~self._has_error(self.basis.transform, np.isfinite(self.params))
        covariance[unknown] = covariance[:, unknown] = np.nan
        return covariance

    @cached_property
    def bse(self) -> Floats:
        if not isinstance(self._working_cov_root, FactorRoot):
            return super().bse
        return self.standard_errors(self.basis.transform, np.isfinite(self.params))

    def standard_errors(self, working: Any, estimable: Mask) -> Floats:
        """Of linear functions of the working coefficients, as the rows of a sparse array."""
        root, estimable = self._working_cov_root, self._has_error(working, estimable)
        if isinstance(root, FactorRoot):
            return np.where(estimable, root.of(working).standard_errors(), np.nan)
        return np.where(estimable, np.linalg.norm(working @ root, axis=1), np.nan)

    # Simulation, refitting and nesting.

    def draw(
        self, draws: int, random: np.random.Generator, fixed: tuple[str, ...] | None = None
    ) -> np.ndarray:
        table = self.observations.tabular
        if table and self.family.loglinear:
            groups = tuple(table.levels) if table.categorical else None
            for margin in (table.fixed, fixed, groups):
                if margin is not None:
                    return table.draw_given_margin(margin, self.expected, draws, random)
        return self.family.draw(self.means, draws, random).reshape(draws, *self.expected.shape)

    def with_formula(self, formula: Formula) -> FittedModel:
        if formula.multiplicative:
            from loglin.models.fitters import fit_observations

            return fit_observations(formula, self.options, self.observations)
        submodel = fit_submodel(self, formula)
        return submodel or self.fitted_to(formula, self.options, self.observations)

    @property
    def offers_firth(self) -> bool:
        return not (self.family.extra or self.at_edge)

    @property
    def needs_each_case(self) -> bool:
        return bool(self.family.extra) and self.family.frequency is not None

    def with_counts(self, counts: Floats) -> "GLM":
        if self.needs_each_case:
            raise ModelError(
                f"A draw holds one total for each weighted row, which is too little to refit the "
                f"{self.family.title} family. Repeat each row by its weight, and fit to those."
            )
        observations = self.observations.with_counts(counts)
        return self.fitted_to(self.formula, self.options, observations)

    @staticmethod
    def fitted_to(formula: Formula, options: Options, observations: Observations) -> "GLM":
        from loglin.models.glm.fitting import fit_glm

        return fit_glm(formula, options, observations)

    def fit_many(
        self,
        counts: np.ndarray,
        *,
        offset: Floats | None = None,
        start: Floats | None = None,
        coefficients: bool = False,
    ) -> BatchFit | None:
        if coefficients and self.basis.written:  # A batch needs a dense transform.
            return None
        return batch.fit_many(self, counts, offset, start, coefficients)

    def with_observations(self, observations: Observations) -> FittedModel:
        return self.fitted_to(self.formula, self.options, observations)

    def nested_in(self, other: FittedModel) -> bool:
        return nesting.is_nested(self, other) if isinstance(other, GLM) else other.contains(self)

    def test_against(self, full: FittedModel) -> NestedStatistics:
        return nesting.statistics(self, full) if isinstance(full, GLM) else full.test_of(self)

    def boundary_models(self) -> dict[str, FittedModel]:
        if self.family.limit is None:
            return {}
        hypothesis, family = self.family.limit
        options = replace(self.options, family=family.name)
        observations = replace(self.observations, family=family)
        return {hypothesis: self.fitted_to(self.formula, options, observations)}

    def excess_of_g2(self, full: FittedModel | None) -> float:
        if full is None or isinstance(full, GLM):
            return excess_of_g2(self, full)
        return full.excess_over(self)

    def reproduces_margin(self, factors: tuple[str, ...]) -> bool:
        return loglinear.reproduces_margin(self, factors)

    # What only log-linear models and their relatives have.

    @cached_property
    def sufficient_margins(self) -> list[Axes] | None:
        return loglinear.sufficient_margins(self)

    @property
    def symmetric(self) -> bool:
        return loglinear.is_symmetry(self)

    @property
    def cell_weights(self) -> Floats:
        return loglinear.cell_weights(self)

    def log_odds_ratios(self, corners: list[tuple[int, Indices]]) -> Linearized:
        return prediction.sum_of_log_means(self, corners)

    def to_loglinear(self) -> "GLM":
        return equivalents.to_loglinear(self.of_table or self)

    def to_logit(self, response: str, event: object, baseline: object) -> "GLM":
        return equivalents.to_logit(self.of_table or self, response, event, baseline)

    def overdispersion(self, method: str) -> Statistic:
        return overdispersion(self, method)

    def to_statsmodels(self) -> Any:
        return to_statsmodels(self)
