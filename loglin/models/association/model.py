"""An association model: the GLM of its linear terms, and the engine's maximum with the rest."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.cell_statistics import deviance_parts, pearson_parts
from loglin.engine.designs.span import Span
from loglin.engine.families.tails import Tails
from loglin.engine.multiplicative.maximum import Maximum, quick_fits, work_of_quick_fit
from loglin.engine.multiplicative.problem import Problem
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError
from loglin.formula.terms import Formula
from loglin.models.association import description, intervals, nesting
from loglin.models.association.estimates import Estimates
from loglin.models.association.prediction import LogMeans
from loglin.models.association.terms import AssociationTerm
from loglin.models.contract import (
    BatchFit,
    CoefficientBlock,
    Column,
    FittedModel,
    Linearized,
    NestedStatistics,
    Prediction,
    ScoreContributions,
    ScoreSet,
)
from loglin.models.covariance import Covariance
from loglin.models.data.new_rows import NewRows
from loglin.models.data.observations import Observations
from loglin.models.glm.model import GLM
from loglin.models.options import Options


@dataclass(frozen=True, eq=False)
class AssociationModel(FittedModel):
    """The engine's rows are the units that are not structural zeros."""

    whole_formula: Formula
    linear: GLM
    terms: tuple[AssociationTerm, ...]
    problem: Problem
    maximum: Maximum
    """On the facial set of `linear`."""

    @property
    def refusal_reason(self) -> str:
        return (
            "rc and unidiff are not linear in their parameters. Fit the model without them, or "
            "for tests use compare and gof_pvalue."
        )

    # The engine's rows.

    @cached_property
    def face(self) -> Indices:
        """Those that are not fitted as 0."""
        rows = self.linear.solution.rows
        return (np.arange(self.problem.height) if rows is None else rows)[~self.maximum.zero]

    @cached_property
    def eta(self) -> Floats:
        eta = np.full(self.problem.height, -np.inf)
        eta[self.face] = self.problem.eta(self.maximum.theta[None])[0, self.face]
        return eta

    @cached_property
    def _units_on_face(self) -> Indices:
        return self.face if self.linear.active is None else self.linear.active[self.face]

    @cached_property
    def _rank_on_face(self) -> int:
        span = self.problem.generic_span
        with suitable_threads(span.design):
            return (Span(span.design.take(self.face)) if self.on_boundary else span).rank

    # Goodness of fit.

    @cached_property
    def g2(self) -> float:
        return float(self._deviance_parts.sum())

    @cached_property
    def _deviance_parts(self) -> Floats:
        return deviance_parts(self.observations.counts, self.expected)

    @cached_property
    def x2(self) -> float:
        return float(pearson_parts(self.observations.counts, self.expected).sum())

    @cached_property
    def df(self) -> float:
        frequency = self.observations.frequency
        free = len(self.face) if frequency is None else frequency[self._units_on_face].sum()
        return (int(free) if free % 1 == 0 else float(free)) - self._rank_on_face

    @property
    def nominal_df(self) -> float:
        return self.linear.nominal_df + self.linear.rank - self.rank

    @cached_property
    def llf(self) -> float:
        if not self.covariance.has_likelihood:
            return np.nan
        return self.linear.family.saturated_log_likelihood() - self.g2 / 2

    @property
    def rank(self) -> int:
        return self.problem.generic_span.rank

    @property
    def nobs(self) -> float:
        return self.observations.nobs

    @property
    def tests_its_fit(self) -> bool:
        return self.linear.tests_its_fit

    @property
    def saturated(self) -> bool:
        return self.rank == self.problem.height and self.maximum.settled

    # What was fitted.

    @property
    def name(self) -> str:
        return self.observations.formula_text(self.formula)

    @property
    def observations(self) -> Observations:
        return self.linear.observations

    @property
    def formula(self) -> Formula:
        return self.whole_formula

    @property
    def options(self) -> Options:
        return self.linear.options

    @property
    def link(self) -> str:
        return self.linear.link

    @property
    def title(self) -> str:
        return description.title(self)

    @property
    def deviance_kind(self) -> type[FittedModel]:
        return self.linear.deviance_kind

    @cached_property
    def _notes(self) -> list[str]:
        aliased = [self.columns[j].name for j in self.aliased]
        return [*self.linear.predictor.notes(aliased), *description.notes(self)]

    @property
    def notes(self) -> list[str]:
        return list(self._notes)

    @property
    def warnings(self) -> list[str]:
        own = description.warnings(self)
        return [*self.observations.warnings, *self.linear.predictor.warnings, *own]

    @cached_property
    def of_table(self) -> FittedModel | None:
        if self.observations.tabular:
            return self
        table = self.linear.of_table
        return table and table.with_formula(replace(self.formula, response=None))

    @property
    def sample_size(self) -> float:
        return self.linear.sample_size

    # Fitted values.

    @cached_property
    def expected(self) -> Floats:
        if self._rank_on_face == len(self.face) and self.maximum.settled:
            return self.observations.counts
        return self.linear.to_all_rows(np.exp(self.eta))[:, None]

    @property
    def zero_fitted(self) -> Mask:
        return self.linear.to_all_rows(np.isneginf(self.eta).astype(np.float64))[:, None] > 0

    @property
    def on_boundary(self) -> bool:
        return len(self.face) < self.problem.height

    def residuals(self, kind: str) -> Floats:
        counts = self.observations.counts
        if kind == "raw":
            return self.observations.as_reported(counts - self.expected)
        squares = pearson_parts(counts, self.expected)
        if kind == "deviance":
            squares = self._deviance_parts
        elif kind == "adjusted":
            squares = squares / self._one_minus_leverage / (self.reference.dispersion or np.nan)
        return np.sign(counts - self.expected) * np.sqrt(squares) + 0.0

    def tails(self, counts: Floats) -> Tails:
        return self.linear.family.tails(counts, self.observations.per_copy(self.expected))

    @cached_property
    def leverage(self) -> Floats:
        leverage = np.zeros((self.observations.size, 1))
        leverage[self._units_on_face] = np.nan if self.df else 1.0
        if self._regular_root is not None:
            leverage[self._units_on_face, 0] = self.estimates.tangent.leverage
        return leverage

    @property
    def _one_minus_leverage(self) -> Floats:
        """Infinite where the model fits a count exactly."""
        return np.where(self.leverage > 1 - 1e-9, np.inf, 1 - self.leverage)

    @property
    def cooks_distance(self) -> Floats:
        scale = self._one_minus_leverage * self._rank_on_face
        return self.residuals("adjusted") ** 2 * self.leverage / scale

    def predict(self, rows: NewRows | None, scale: str) -> Prediction:
        return LogMeans.of(self, rows)

    def log_odds_ratios(self, corners: list[tuple[int, Indices]]) -> Linearized:
        return LogMeans.of(self, None).signed_sum(corners)

    # Coefficients and their covariance.

    @cached_property
    def estimates(self) -> Estimates:
        with suitable_threads(self.linear.solution.span.design):
            return Estimates.of(self)

    @cached_property
    def columns(self) -> list[Column]:
        return self.linear.columns + [
            Column(f"{term.dimension_label(k)}:{name}", (term.variable.text,))
            for term in self.terms
            for k in range(term.value.dimensions)
            for name in term.names
        ]

    @property
    def coefficient_blocks(self) -> list[CoefficientBlock]:
        return self.linear.coefficient_blocks + [
            CoefficientBlock(term.dimension_label(k), term.names)
            for term in self.terms
            for k in range(term.value.dimensions)
        ]

    @cached_property
    def score_sets(self) -> list[ScoreSet]:
        found, start = [], len(self.linear.columns)
        for term in self.terms:
            found += term.score_sets(start)
            start = found[-1].columns.stop
        return found

    @cached_property
    def params(self) -> Floats:
        params = self.estimates.values + self.estimates.limits(None) + 0.0
        params[self.aliased] = np.nan
        params[self._vanishing] = 0
        return params

    def params_signed_like(self, original: FittedModel) -> Floats:
        assert isinstance(original, AssociationModel)
        params = self.params.copy()
        for term, own, theirs in zip(
            self.terms, self.estimates.normalised, original.estimates.normalised, strict=True
        ):
            signs = own.signs_towards(theirs)
            for each in self.score_sets:
                if (each.term, each.kind) == (term.label, "score"):
                    params[each.columns] *= signs[each.dimension - 1]
        return params

    @property
    def _vanishing(self) -> list[int]:
        """The associations that the data put at exactly 0, where the tangent is singular."""
        if not self.estimates.meaningful:
            return []
        return [
            each.start
            for k, term in enumerate(self.terms)
            for each in self.score_sets
            if (each.term, each.kind) == (term.label, "association")
            and self.estimates.values[each.start] == 0
            and self.problem.reduced(k).take(self.face).generic_span.rank < self._rank_on_face
        ]

    @property
    def untestable(self) -> Indices:
        associations = [each.start for each in self.score_sets if each.kind == "association"]
        return np.union1d(associations, np.flatnonzero(self.bse == 0)).astype(np.intp)

    @property
    def aliased(self) -> Indices:
        return self.linear.aliased

    @property
    def reference_levels(self) -> list[str]:
        return self.linear.reference_levels

    def limits(self, functions: Floats, as_reported: bool = False) -> Floats:
        """0 for each linear function that is finite, and otherwise ±inf or NaN."""
        limits = self.estimates.limits(functions)
        limits[self.estimates.basis.not_estimable(functions, as_reported)] = np.nan
        return limits

    def linear_functions(self, functions: Floats, *, as_reported: bool = False) -> Floats:
        return functions @ self.estimates.values + self.limits(functions, as_reported)

    def profile_interval(self, column: int, cutoff: float) -> tuple[float, float]:
        return intervals.profile_interval(self, column, cutoff)

    @property
    def covariance(self) -> Covariance:
        return self.linear.covariance

    @cached_property
    def _regular_root(self) -> Floats | None:
        """None if the scores mean nothing, or their information is singular."""
        try:
            return np.asarray(self.estimates.tangent.root) if self.estimates.meaningful else None
        except ConvergenceError:
            return None

    @property
    def information_root(self) -> Floats:
        if self._regular_root is None:
            self.refuse("information matrix")
        return self._regular_root

    def score_contributions(self) -> list[ScoreContributions]:
        units, frequency = self._units_on_face, self.observations.frequency
        residuals = (self.observations.counts - self.expected)[units, 0]
        design = self.estimates.tangent.facial_set.span.design
        copies = 1.0 if frequency is None else frequency[units]
        return [ScoreContributions(design, residuals, units, copies)]

    @cached_property
    def _working_cov_root(self) -> Floats:
        return np.asarray(self.covariance.root(self))

    def cov_root(self, functions: Floats | None, estimable: Mask) -> Floats:
        if self._regular_root is None:
            return np.full((len(estimable), 1), np.nan)
        basis = self.estimates.basis
        working = basis.transform if functions is None else basis.working(functions)
        with suitable_threads(self.linear.solution.span.design):
            root = np.where(estimable[:, None], working @ self._working_cov_root, np.nan)
        if functions is None:
            root[self._vanishing] = np.nan
        return root

    # Simulation, refitting and nesting.

    def draw(
        self, draws: int, random: np.random.Generator, fixed: tuple[str, ...] | None = None
    ) -> np.ndarray:
        if table := self.observations.tabular:
            for margin in (table.fixed, fixed):
                if margin is not None:
                    return table.draw_given_margin(margin, self.expected, draws, random)
        return self.linear.family.draw(self.expected[:, 0], draws, random)[..., None]

    def with_formula(self, formula: Formula) -> FittedModel:
        return self.linear.with_formula(formula)

    def with_counts(self, counts: Floats) -> "AssociationModel":
        return self.with_observations(self.observations.with_counts(counts))

    def with_observations(self, observations: Observations) -> "AssociationModel":
        from loglin.models.association.fitting import fit_association

        return fit_association(self.formula, self.options, observations)

    def fit_many(
        self,
        counts: np.ndarray,
        *,
        offset: Floats | None = None,
        start: Floats | None = None,
        coefficients: bool = False,
    ) -> BatchFit | None:
        """From fewer starts than a single fit, and to fewer digits, but for this model's data."""
        if coefficients or offset is not None:
            return None
        active, observed = self.linear.active, counts[..., 0].T.astype(np.float64)
        fits = quick_fits(self.problem, (observed if active is None else observed[active]).T)
        expected = self.linear.to_all_rows(np.exp(self.problem.eta(fits.theta)).T)
        own = (observed == self.observations.counts).all(axis=0)
        expected[:, own], fits.deviance[own] = self.expected, self.g2

        def statistic(name: str) -> Floats:
            return fits.deviance if name == "g2" else pearson_parts(observed, expected).sum(axis=0)

        unknown = np.full(len(counts), np.nan)
        return BatchFit(np.isfinite(fits.deviance), expected, statistic, lambda: unknown)

    @property
    def work_of_refit(self) -> float:
        return work_of_quick_fit(self.problem)

    def deviance_without(self, index: int, counts: Floats) -> float:
        """For any counts, that of this model with a dimension fewer in one term."""
        active, problem = self.linear.active, self.problem.reduced(index)
        counts = counts if active is None else counts[active]
        return float(quick_fits(problem, counts.T).deviance[0])

    def nested_in(self, other: FittedModel) -> bool:
        return isinstance(other, AssociationModel | GLM) and nesting.is_nested(self, other)

    def contains(self, reduced: FittedModel) -> bool:
        return isinstance(reduced, GLM) and nesting.is_nested(reduced, self)

    def test_against(self, full: FittedModel) -> NestedStatistics:
        assert isinstance(full, AssociationModel | GLM)
        return nesting.statistics(self, full)

    def test_of(self, reduced: FittedModel) -> NestedStatistics:
        assert isinstance(reduced, GLM)
        return nesting.statistics(reduced, self)

    def excess_of_g2(self, full: FittedModel | None) -> float:
        assert full is None or isinstance(full, AssociationModel | GLM)
        return nesting.excess_of_g2(self, full)

    def excess_over(self, reduced: FittedModel) -> float:
        assert isinstance(reduced, GLM)
        return nesting.excess_of_g2(reduced, self)

    def unidentified_under(self, reduced: FittedModel) -> bool:
        return isinstance(reduced, AssociationModel | GLM) and nesting.loses_scores(reduced, self)

    def reproduces_margin(self, factors: tuple[str, ...]) -> bool:
        return self.linear.reproduces_margin(factors)
