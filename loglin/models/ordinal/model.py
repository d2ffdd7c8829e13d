"""An ordinal model: its maximum, and the probabilities that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.cell_statistics import deviance_parts_despite_underflow, pearson_parts
from loglin.engine.designs.base import blocks
from loglin.engine.designs.block import BlockDesign
from loglin.engine.designs.span import Span
from loglin.engine.designs.stacked import Part, StackedDesign
from loglin.engine.families.categorical import draw_multinomial, saturated_terms
from loglin.engine.families.tails import Tails, binomial_tails
from loglin.engine.likelihood.newton import inverse_root
from loglin.engine.likelihood.ordinal import Cumulative, OrdinalLikelihood
from loglin.engine.nesting import spans
from loglin.formula.terms import Formula, Term
from loglin.models.contract import (
    BatchFit,
    CoefficientBlock,
    Column,
    FittedModel,
    NestedStatistics,
    Prediction,
    SeparateSlopes,
)
from loglin.models.data.new_rows import NewRows
from loglin.models.data.observations import Observations
from loglin.models.likelihood_model import Cases, LikelihoodModel
from loglin.models.ordinal import batch, brant, description, grouping, prediction
from loglin.models.ordinal.layout import Layout, gaps, threshold_columns
from loglin.models.predictor import Predictor

_FITTED_EXACTLY = 1e-9
"""Of 1 - leverage."""


@dataclass(frozen=True, eq=False)
class OrdinalModel(LikelihoodModel):
    layout: Layout
    design: BlockDesign
    """The working design of `units` × the engine's thresholds."""
    units: Indices
    """Those that hold cases."""
    unit_of_cell: Indices
    """For each of the likelihood's cells, its place among `units`."""

    @property
    def refusal_reason(self) -> str:
        return "it is an ordinal model, which is no GLM."

    @property
    def likelihood(self) -> OrdinalLikelihood:
        likelihood = self.maximum.problem.likelihood
        assert isinstance(likelihood, OrdinalLikelihood)
        return likelihood

    @property
    def cumulative(self) -> bool:
        return isinstance(self.likelihood, Cumulative)

    @property
    def may_cross(self) -> bool:
        return self.cumulative and bool(self.layout.own)

    @property
    def ordered_outcomes(self) -> bool:
        return True

    @property
    def title(self) -> str:
        return description.title(self)

    @property
    def notes(self) -> list[str]:
        return [*super().notes, *description.warnings(self), *description.notes(self)]

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, *description.warnings(self)]

    @property
    def columns(self) -> list[Column]:
        return self.layout.columns

    @property
    def coefficient_blocks(self) -> list[CoefficientBlock]:
        return self.layout.blocks

    # Fitted values.

    @cached_property
    def eta(self) -> Floats:
        """`units` × the engine's thresholds. One that the data leave free adds no probability."""
        maximum, size = self.maximum, len(self.design.pattern)
        if maximum.all_determined:
            eta = self.design.matvec(maximum.point.beta).reshape(-1, size) - self.offset
        else:
            eta = self._limits()
        if self.cumulative and maximum.on_boundary:
            eta = np.maximum.accumulate(eta, axis=1)
            units, lower = self.meeting_curves
            for k in np.unique(lower):
                eta[units[lower == k], k + 1] = eta[units[lower == k], k]
        return eta

    @property
    def offset(self) -> Floats:
        """`units` × 1."""
        offset = np.broadcast_to(self.predictor.total_offset(), self.observations.size)
        return offset[self.units, None]

    def _limits(self) -> Floats:
        """The fit already has most of them, which saves a linear program for each."""
        likelihood, maximum = self.likelihood, self.maximum
        eta = np.full((len(self.units), len(self.design.pattern)), np.nan)
        unit_of_row = self.unit_of_cell[likelihood.cell_of_row]
        eta[unit_of_row, likelihood.threshold_of_row] = maximum.point.eta
        eta[np.isnan(eta) & np.logical_or.accumulate(eta == np.inf, axis=1)] = np.inf
        below = np.logical_or.accumulate(eta[:, ::-1] == -np.inf, axis=1)[:, ::-1]
        eta[np.isnan(eta) & below] = -np.inf
        unknown, offset = np.flatnonzero(np.isnan(eta)), self.offset[:, 0]
        for block in blocks(len(unknown), self.design.shape[1]):
            rows = unknown[block]
            eta.flat[rows] = maximum.at_limit(self.design.rows(rows)) - offset[rows // eta.shape[1]]
        return np.where(np.isnan(eta), -np.inf, eta)

    @property
    def meeting_curves(self) -> tuple[Indices, Indices]:
        """Where a bound holds two thresholds together: the place among `units`, and the lower."""
        bounds, binding = self.maximum.problem.bounds, self.maximum.binding
        if not binding.size:
            return binding, binding
        assert isinstance(bounds, BlockDesign) and bounds.cells is not None
        return np.divmod(bounds.cells[binding], len(bounds.pattern))

    @cached_property
    def log_probabilities(self) -> Floats:
        """Units × outcomes; -inf in a unit with no cases."""
        return self._to_all_cells(self.likelihood.log_probabilities(self.eta), -np.inf, self._zero)

    @cached_property
    def _zero(self) -> Mask:
        """`units` × the engine's outcomes."""
        if not self.on_boundary:
            return np.zeros((len(self.units), len(self.layout.kept)), bool)
        return self.likelihood.impossible(self.eta)

    def _to_all_cells(self, values: Floats, elsewhere: float, zero: Mask | bool = False) -> Floats:
        values, shape = np.where(zero, elsewhere, values), self.observations.counts.shape
        if values.shape == shape:
            return values
        whole = np.full(shape, elsewhere)
        whole[self.units[:, None], self.layout.kept] = values
        return whole

    @cached_property
    def _totals(self) -> Floats:
        return self.observations.counts.sum(axis=1, keepdims=True)

    @cached_property
    def expected(self) -> Floats:
        if self._free_counts(None) == self.maximum.directions.shape[1]:
            return self.observations.counts
        return self._totals * np.exp(self.log_probabilities)

    @cached_property
    def _positive(self) -> Mask:
        """Units × outcomes: those that are not fitted as exactly 0."""
        return self._to_all_cells(np.ones(self._zero.shape), 0.0, self._zero) > 0

    @property
    def zero_fitted(self) -> Mask:
        possible = self.observations.possible
        return ~self._positive if possible is None else ~self._positive & possible

    @property
    def on_boundary(self) -> bool:
        return self.maximum.on_boundary or len(self.layout.kept) < len(self.layout.outcomes)

    def tails(self, counts: Floats) -> Tails:
        return binomial_tails(counts, self.observations.per_copy(self.expected))

    def predict(self, rows: NewRows | None, scale: str) -> Prediction:
        return prediction.predict(self, rows, scale)

    # Goodness of fit.

    @cached_property
    def _deviance_parts(self) -> Floats:
        def log_means() -> Floats:
            return np.log(np.where(self._totals > 0, self._totals, 1)) + self.log_probabilities

        return deviance_parts_despite_underflow(self.observations.counts, self.expected, log_means)

    @property
    def _pearson_parts(self) -> Floats:
        return pearson_parts(self.observations.counts, self.expected)

    @cached_property
    def g2(self) -> float:
        return float(self._deviance_parts.sum())

    @cached_property
    def x2(self) -> float:
        return float(self._pearson_parts.sum())

    @cached_property
    def llf(self) -> float:
        counts, frequency = self.observations.counts, self.observations.frequency
        if self.observations.ungrouped and (counts.max(axis=1) == self._copies)[self.units].all():
            return self.maximum.point.log_likelihood
        cells, totals = (saturated_terms(each.T, frequency) for each in (counts, self._totals))
        return cells - totals - self.g2 / 2

    @property
    def _copies(self) -> Floats:
        frequency = self.observations.frequency
        return np.ones(self.observations.size) if frequency is None else frequency

    def _free_counts(self, frequency: Floats | None) -> float:
        """How many counts are free to vary on the face, each unit repeated by its frequency."""
        free = len(self.layout.kept) - 1 - self._zero.sum(axis=1)
        return _whole(free.sum() if frequency is None else free @ frequency[self.units])

    @cached_property
    def df(self) -> float:
        return self._free_counts(self.observations.frequency) - self.maximum.directions.shape[1]

    @property
    def case_df(self) -> float:
        cases = self.observations.independent_cases
        return self._free_counts(cases) - self.maximum.directions.shape[1]

    @property
    def nominal_df(self) -> float:
        possible = self.observations.possible
        units = (self._copies if possible is None else self._copies[possible[:, 0]]).sum()
        return _whole(units * len(self.layout.thresholds)) - len(self.columns) + len(self.aliased)

    @cached_property
    def rank(self) -> int:
        """A threshold counts even in a group that has no case on either side of it."""
        return self.design.shape[1] if self.maximum.all_determined else Span(self.design).rank

    @property
    def tests_its_fit(self) -> bool:
        return not self.observations.ungrouped

    @property
    def saturated(self) -> bool:
        return self.rank == self.design.shape[0]

    # Residuals and influence, which rest on the expected information as a GLM's do.

    def residuals(self, kind: str) -> Floats:
        counts = self.observations.counts
        differences = counts - self.expected
        if kind == "raw":
            return self.observations.as_reported(differences)
        squares = self._deviance_parts if kind == "deviance" else self._pearson_parts
        if kind == "adjusted":
            squares = squares / self._one_minus_leverage
        return np.sign(differences) * np.sqrt(squares) + 0.0

    @cached_property
    def leverage(self) -> Floats:
        """It includes the share of the unit's total, as that of a multinomial model does."""
        own = self._to_all_cells(self._leverages(self, self.maximum.directions), 0.0)
        return np.clip(own + np.exp(self.log_probabilities), 0, 1)

    @property
    def _one_minus_leverage(self) -> Floats:
        return np.where(1 - self.leverage < _FITTED_EXACTLY, np.inf, 1 - self.leverage)

    @property
    def cooks_distance(self) -> Floats:
        squares = self._pearson_parts
        rank = self.maximum.directions.shape[1] + len(self.units)
        return squares * self.leverage / (self._one_minus_leverage**2 * rank)

    @cached_property
    def _means(self) -> Floats:
        """`units` × the engine's outcomes."""
        return self.expected[self.units[:, None], self.layout.kept]

    @cached_property
    def _information_weights(self) -> list[tuple[int, int, Floats]]:
        return self.likelihood.expected_information(self.eta, self._means)

    def information_at(self, reduced: "OrdinalModel") -> Floats:
        """The expected, with which the score test of a saturated model is Pearson's."""
        parts = tuple(Part(self.design.base, own) for own in threshold_columns(self.design))
        return StackedDesign(parts, self.design.shape[1]).paired_gram(reduced._information_weights)

    def expected_root(self, at: "OrdinalModel", directions: Floats) -> Floats:
        """R with RRᵀ the inverse of `information_at`, within some directions."""
        return directions @ inverse_root(directions.T @ self.information_at(at) @ directions)[0]

    def _leverages(self, at: "OrdinalModel", directions: Floats) -> Floats:
        """Each cell's mean, times the squared length of the standardised score of one case."""
        root, leverages = self.expected_root(at, directions), np.zeros(at._means.shape)
        columns = threshold_columns(self.design)
        for block in blocks(len(self.units), sum(root.shape)):
            x = self.design.base.rows(np.arange(*block.indices(len(self.units))))
            for j, means in enumerate(at._means[block].T):
                slopes = np.where(means[:, None] > 0, at.likelihood.slopes(at.eta[block], j), 0)
                scores = np.zeros((len(x), root.shape[1]))
                for k in np.flatnonzero(slopes.any(axis=0)):
                    scores += slopes[:, k, None] * (x @ root[columns[k]])
                leverages[block, j] = means * np.einsum("ij,ij->i", scores, scores)
        return leverages

    def squared_leverages(self, reduced: "OrdinalModel", directions: Floats) -> float:
        leverages = self._leverages(reduced, directions)
        return float((leverages**2 / np.maximum(reduced._means, 1e-150)).sum())

    def excess_of_g2(self, full: FittedModel | None) -> float:
        if full is None:
            reciprocals = np.where(self._zero, 0, 1 / np.maximum(self._means, 1e-150)).sum(axis=1)
            larger = float(self._copies[self.units] ** 2 @ reciprocals)
        elif self._is_like(full):
            return super().excess_of_g2(full)
        else:
            larger = grouping.sum_of_reciprocals(self, self._groups_of(full))
        return (larger - self.own_squared_leverages) / 6

    # Simulation, refitting and nesting.

    @cached_property
    def cases(self) -> Cases:
        """In a table, those of a cell; and otherwise a row, whatever the counts that it holds."""
        cell_of_row = self.likelihood.cell_of_row
        if self.observations.tabular:
            return Cases(cell_of_row, self.units[self.unit_of_cell], self.likelihood.counts)
        return Cases(self.unit_of_cell[cell_of_row], self.units, self._copies[self.units])

    def draw(
        self, draws: int, random: np.random.Generator, fixed: tuple[str, ...] | None = None
    ) -> np.ndarray:
        return draw_multinomial(self.observations.counts, self.expected, draws, random)

    def fit_many(
        self,
        counts: np.ndarray,
        *,
        offset: Floats | None = None,
        start: Floats | None = None,
        coefficients: bool = False,
    ) -> BatchFit | None:
        return None if coefficients or offset is not None else batch.fit_many(self, counts)

    @property
    def work_of_refit(self) -> float:
        return batch.work(self)

    @cached_property
    def pools(self) -> Indices | None:
        return batch.pools(self)

    def refitted(self, formula: Formula, observations: Observations) -> "OrdinalModel":
        return _fitted(Predictor(formula, self.options, observations))

    def same_distribution(self, other: "OrdinalModel") -> bool:
        return self.link == other.link and self.cumulative == other.cumulative

    def _is_like(self, other: FittedModel) -> bool:
        return isinstance(other, OrdinalModel) and self.same_distribution(other)

    def _groups_of(self, full: FittedModel) -> Indices:
        groups = grouping.free_groups(self, full)
        assert groups is not None
        return groups

    def nested_in(self, other: FittedModel) -> bool:
        if isinstance(other, OrdinalModel) and self._is_like(other):
            shift = (self.offset - other.offset).repeat(len(self.design.pattern))
            return spans(Span(other.design), self.design, shift)
        return grouping.free_groups(self, other) is not None

    def directions_at(self, reduced: "OrdinalModel") -> Floats:
        """They include thresholds that have no case on either side, which the likelihood lacks."""
        finite = np.isfinite(reduced.eta)
        if not reduced.maximum.on_boundary and self.maximum.all_determined and not self.on_boundary:
            return np.eye(self.design.shape[1])
        if not finite.any():
            return np.empty((self.design.shape[1], 0))
        kept = Span(self.design.take(np.flatnonzero(finite))).kept
        directions = np.eye(self.design.shape[1])[:, kept]
        meeting = np.flatnonzero(reduced._zero[:, 1:-1] & finite[:, 1:])
        if not (self.cumulative and meeting.size):
            return directions
        return directions @ Span(gaps(self.design, meeting).select(kept)).null

    def test_against(self, full: FittedModel) -> NestedStatistics:
        if self._is_like(full):
            return super().test_against(full)
        return grouping.statistics(self, self._groups_of(full))

    # Parallel slopes.

    @property
    def nonparallel(self) -> tuple[Term, ...]:
        return self.layout.nonparallel

    @property
    def curves_meet(self) -> bool:
        return bool(self.maximum.binding.size)

    def with_nonparallel(self, terms: Sequence[Term]) -> "OrdinalModel":
        options = self.options.updated({"nonparallel": list(map(":".join, terms))})
        return _fitted(replace(self.predictor, options=options))

    def separate_slopes(self) -> SeparateSlopes | None:
        return brant.separate_slopes(self) if self.cumulative else None


def _fitted(predictor: Predictor) -> OrdinalModel:
    from loglin.models.ordinal.fitting import fit_predictor

    return fit_predictor(predictor)


def _whole(number: float) -> float:
    return int(number) if float(number).is_integer() else float(number)
