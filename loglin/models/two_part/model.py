"""A zero-inflated or hurdle model: its maximum, and the distribution that follows from it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NoReturn, Self

import numpy as np
from scipy.special import gammaln

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.cell_statistics import pearson_parts
from loglin.engine.designs.base import blocks
from loglin.engine.designs.stacked import StackedDesign
from loglin.engine.families.base import ExtraParameter
from loglin.engine.families.tails import Tails
from loglin.engine.likelihood.climbing import profile_by_climbing
from loglin.engine.two_part.distribution import (
    HurdleDistribution,
    TwoPartDistribution,
    ZeroInflatedDistribution,
)
from loglin.engine.two_part.likelihood import Hurdle, TwoPartLikelihood, ZeroInflated
from loglin.engine.two_part.search import (
    VANISHING_THETA,
    TwoPartData,
    TwoPartMaximum,
    has_intercept,
    starts,
)
from loglin.errors import ModelError
from loglin.formula.terms import Formula
from loglin.formula.two_parts import TwoPartFormula, in_zero_part
from loglin.models.contract import (
    CoefficientBlock,
    Column,
    FittedModel,
    NestedStatistics,
    PlainOverdispersion,
    Prediction,
)
from loglin.models.data.new_rows import NewRows
from loglin.models.data.observations import Observations
from loglin.models.likelihood_model import Cases, LikelihoodModel
from loglin.models.predictor import Predictor
from loglin.models.two_part import description, nesting, prediction
from loglin.models.two_part.overdispersion import plain_overdispersion

_FITTED_EXACTLY = 1e-9
"""Of 1 - leverage."""


@dataclass(frozen=True, eq=False)
class TwoPartModel(LikelihoodModel):
    """Its `predictor` is that of the count part."""

    likelihood_kind: ClassVar[type[TwoPartLikelihood]]
    distribution_kind: ClassVar[type[TwoPartDistribution]]
    block_titles: ClassVar[tuple[str, str]]

    both_parts: TwoPartFormula
    zero_predictor: Predictor
    units: Indices
    """Those that hold cases, which are the rows of `data`."""
    data: TwoPartData
    found: TwoPartMaximum

    @property
    def refusal_reason(self) -> str:
        return "it is a zero-inflated or hurdle model, which is no GLM."

    @property
    def formula(self) -> TwoPartFormula:
        return self.both_parts

    @property
    def title(self) -> str:
        return description.title(self)

    @property
    def notes(self) -> list[str]:
        found = [*super().notes, *self.zero_predictor.notes([]), *self._own_warnings]
        return list(dict.fromkeys([*found, *description.notes(self)]))

    @property
    def warnings(self) -> list[str]:
        found = [*super().warnings, *self.zero_predictor.warnings, *self._own_warnings]
        return list(dict.fromkeys(found))

    @property
    def _own_warnings(self) -> list[str]:
        plain = self.plain_overdispersion
        return [*description.warnings(self), *([plain.warning] if plain else [])]

    @cached_property
    def plain_overdispersion(self) -> PlainOverdispersion | None:
        return plain_overdispersion(self)

    def overdispersion(self, method: str) -> NoReturn:
        raise ModelError(
            f"With {self.options.zero_part}=, overdispersion is tested by the likelihood ratio. "
            'Fit with family="poisson" and with "negative_binomial", and compare the two fits.'
        )

    # Coefficients.

    @cached_property
    def columns(self) -> list[Column]:
        return [
            *(Column(f"count_{name}", term) for name, term in self.predictor.columns),
            *(Column(f"zero_{name}", in_zero_part(t)) for name, t in self.zero_predictor.columns),
        ]

    @property
    def coefficient_blocks(self) -> list[CoefficientBlock]:
        parts = self.predictor, self.zero_predictor
        return [
            CoefficientBlock(title, [column.name for column in part.columns], ratio)
            for title, part, ratio in zip(
                self.block_titles, parts, ("rate ratio", "odds ratio"), strict=True
            )
        ]

    @property
    def reference_levels(self) -> list[str]:
        both = [*self.predictor.reference_levels, *self.zero_predictor.reference_levels]
        return list(dict.fromkeys(both))

    @cached_property
    def params(self) -> Floats:
        found = self._with_limit_of_theta(self.basis.transform, super().params)
        found[self.aliased] = np.nan
        return found

    def linear_functions(self, functions: Floats, *, as_reported: bool = False) -> Floats:
        values = super().linear_functions(functions, as_reported=as_reported)
        return self._with_limit_of_theta(self.basis.working(functions), values)

    def working_values(self, functions: Floats) -> Floats:
        """As `linear_functions`, but at `held_theta`, where θ = 0 leaves the intercept finite."""
        return super().linear_functions(functions)

    def _with_limit_of_theta(self, working: Floats, values: Floats) -> Floats:
        """As θ falls to 0, so does every μ."""
        if self.theta or (intercept := self.data.count_intercept) is None:
            return values
        slopes = working @ intercept
        falls = np.abs(slopes) > 1e-8 * np.abs(working).max(axis=1) * np.abs(intercept).max()
        with np.errstate(invalid="ignore"):
            return np.where(falls, values - np.copysign(np.inf, slopes), values)

    def cov_root(self, functions: Floats | None, estimable: Mask) -> Floats:
        if functions is None or functions.shape[1] == len(self.columns):
            return super().cov_root(functions, estimable)
        through_theta = np.outer(functions[:, -1], self.working_cov_root[-1])
        return super().cov_root(functions[:, :-1], estimable) + through_theta

    def profile_interval(self, column: int, cutoff: float) -> tuple[float, float]:
        function = np.zeros(self.found.problem.design.width)
        function[: self.basis.transform.shape[1]] = self.basis.transform[column]
        return self._profile(function, self.params[column], self.bse[column], cutoff)

    def _profile(
        self, function: Floats, estimate: float, se: float, cutoff: float
    ) -> tuple[float, float]:
        problem, best = self.found.problem, self.found.point
        return profile_by_climbing(problem, best, self._starts, function, estimate, se, cutoff)

    @cached_property
    def _starts(self) -> list[Floats]:
        return list(starts(self.data, None if self.extra_parameters else self.theta))

    # θ.

    @property
    def theta(self) -> float:
        """Estimated or given; ∞ for Poisson counts."""
        return self.found.theta

    @property
    def held_theta(self) -> float:
        return self.theta or VANISHING_THETA

    @property
    def theta_is_free(self) -> bool:
        """Whether log θ is the last of the engine's coefficients."""
        return self.maximum.problem.design.width > self.data.design.width

    @property
    def estimates_dispersion(self) -> bool:
        return self.found.problem.design.width > self.data.design.width

    @property
    def given_parameters(self) -> dict[str, float]:
        return {} if self.options.theta is None else {"theta": float(self.theta)}

    @property
    def _log_theta_se(self) -> float:
        return float(np.linalg.norm(self.maximum.root[-1])) if self.theta_is_free else math.nan

    @property
    def extra_parameters(self) -> dict[str, ExtraParameter]:
        if not self.estimates_dispersion:
            return {}
        return {"theta": ExtraParameter(self.theta, self.theta * self._log_theta_se)}

    @np.errstate(divide="ignore", over="ignore")
    def extra_interval(self, name: str, quantile: float, profile: bool) -> tuple[float, float]:
        estimate, se = float(np.log(self.theta)), self._log_theta_se
        ends = estimate - quantile * se, estimate + quantile * se
        if profile:
            ends = self._profile(np.eye(self.data.design.width + 1)[-1], estimate, se, quantile**2)
        return float(np.exp(ends[0])), float(np.exp(ends[1]))

    # Fitted values.

    def distribution(self, eta: Floats, logit: Floats) -> TwoPartDistribution:
        return self.distribution_kind(eta, logit, self.held_theta)

    @cached_property
    def fitted_distribution(self) -> TwoPartDistribution:
        """That of `units`."""
        data, maximum = self.data, self.maximum
        own, logit = maximum.problem.design.split(maximum.point.eta)[:2]
        if len(own) == len(logit):
            return self.distribution(own, logit)
        part = maximum.problem.design.parts[0]._replace(design=data.count)
        design = StackedDesign((part,), maximum.problem.design.width)
        eta, others = design.matvec(maximum.point.beta), np.flatnonzero(data.y == 0)
        if not maximum.all_determined:
            for block in blocks(len(others), design.width):
                eta[others[block]] = maximum.at_limit(design.rows(others[block]))
        eta += data.count_offset
        eta[data.count_rows] = own
        return self.distribution(eta, logit)

    @property
    def without_inflation(self) -> bool:
        """Whether the fit is that of the plain count model."""
        return False

    def _of_all_units(self, values: np.ndarray) -> np.ndarray:
        """As a column, with 0 for the units that hold no cases."""
        whole = np.zeros((self.observations.size, 1), values.dtype)
        whole[self.units, 0] = values
        return whole

    @cached_property
    def expected(self) -> Floats:
        return self._of_all_units(self.data.copies * self.fitted_distribution.mean)

    @property
    def zero_fitted(self) -> Mask:
        return self._of_all_units(self.fitted_distribution.always_zero)

    def tails(self, counts: Floats) -> Tails:
        return Tails(
            *map(self._of_all_units, self.fitted_distribution.tails(counts[self.units, 0]))
        )

    @property
    def prediction_scales(self) -> tuple[str, ...]:
        return (*super().prediction_scales, "count", "zero_probability")

    def predict(self, rows: NewRows | None, scale: str) -> Prediction:
        return prediction.predict(self, rows, scale)

    # Goodness of fit and residuals.

    @cached_property
    def llf(self) -> float:
        constant = self.data.copies @ gammaln(self.data.y + 1)
        return self.maximum.point.log_likelihood - float(constant)

    @property
    def rank(self) -> int:
        return self.found.problem.design.width

    @property
    def df(self) -> float:
        df = self.nobs - self.rank
        return int(df) if float(df).is_integer() else df

    @property
    def nominal_df(self) -> float:
        return self.df

    @property
    def tests_its_fit(self) -> bool:
        return False

    @property
    def saturated(self) -> bool:
        return False

    @cached_property
    def _deviance_parts(self) -> Floats:
        return self.data.copies * self.fitted_distribution.unit_deviance(self.data.y)

    @cached_property
    def _pearson_parts(self) -> Floats:
        fitted = self.fitted_distribution
        with np.errstate(invalid="ignore"):
            parts = pearson_parts(self.data.y, fitted.mean, fitted.variance)
        return np.where(np.isfinite(fitted.mean), self.data.copies * parts, np.nan)

    @property
    def g2(self) -> float:
        return float(self._deviance_parts.sum())

    @property
    def x2(self) -> float:
        return float(self._pearson_parts.sum())

    def residuals(self, kind: str) -> Floats:
        differences = self.data.y - self.fitted_distribution.mean
        if kind == "raw":
            return self.observations.as_reported(self._of_all_units(self.data.copies * differences))
        squares = self._deviance_parts if kind == "deviance" else self._pearson_parts
        if kind == "adjusted":
            rest = 1 - self.leverage[self.units, 0]
            squares = squares / np.where(rest < _FITTED_EXACTLY, np.inf, rest)
        return self._of_all_units(np.where(differences >= 0, 1, -1) * np.sqrt(squares) + 0.0)

    @cached_property
    def leverage(self) -> Floats:
        """The variance of each fitted mean over that of the count, which is what it is in a GLM."""
        data, fitted, root = self.data, self.fitted_distribution, self.maximum.root
        log_mean, variances = fitted.log_mean, np.zeros(len(data.y))
        count, zero = (part.columns for part in data.design.parts)
        for direction in root.T:
            change = log_mean.by_mean * data.count.matvec(direction[count])
            change += log_mean.by_logit * data.zero.matvec(direction[zero])
            variances += (change + log_mean.by_theta * direction[-1] * self.theta_is_free) ** 2
        with np.errstate(all="ignore"):
            shares = data.copies * variances * fitted.mean**2 / fitted.variance
        return self._of_all_units(
            np.where(fitted.variance < 1e-12 * fitted.mean + 1e-300, 0, shares.clip(0, 1))
        )

    @property
    def cooks_distance(self) -> Floats:
        """By one step of Newton's method from the fit, without the row."""
        root = self.maximum.root
        moves = self._case_scores(self.maximum.point.eta) @ root
        return self._of_all_units((moves**2).sum(axis=1) / max(root.shape[1], 1))

    # Cases, simulation and refitting.

    @cached_property
    def cases(self) -> Cases:
        """The row of θ belongs to them all: see `_case_scores`."""
        of_row = np.append(self.data.count_rows, np.arange(len(self.units)))
        return Cases(of_row, self.units, self.data.copies)

    def _case_scores(self, eta: Floats) -> Floats:
        data, likelihood, size = self.data, self.maximum.problem.likelihood, len(self.units)
        assert isinstance(likelihood, TwoPartLikelihood)
        check_limit("entries", size * self.rank, "A score for each case", "Use fewer terms or rows")
        rows, own = likelihood.by_row(eta), likelihood.count_copies
        scores = np.append(own * rows.of_count.score, data.copies * rows.zero_score)
        sums = data.design.group_sums(self.cases.of_row, size, scores)
        if not self.theta_is_free:
            return sums
        of_theta = np.bincount(data.count_rows, own * rows.of_count.theta_score, size)
        return np.column_stack([sums, of_theta])

    def draw(
        self, draws: int, random: np.random.Generator, fixed: tuple[str, ...] | None = None
    ) -> np.ndarray:
        copies, fitted = self.data.copies, self.fitted_distribution
        if (copies % 1).any():
            raise ModelError("Rows can be drawn only a whole number of times. Give whole weights.")
        if not (fitted.mean < 1e15).all():
            raise ModelError(
                "Some rows have no finite fitted mean to draw from. Use fewer terms in the count "
                "part, or merge levels."
            )
        check_limit("entries", draws * int(copies.sum()), "The simulation", "Ask for fewer draws")
        whole = copies.astype(np.intp)
        rows = np.arange(len(whole)).repeat(whole)
        each = fitted.draw(np.broadcast_to(rows, (draws, len(rows))), random)
        drawn = np.zeros((draws, self.observations.size, 1), np.int64)
        drawn[:, self.units, 0] = np.add.reduceat(each, np.cumsum(whole) - whole, axis=1)
        return drawn

    @property
    def needs_each_case(self) -> bool:
        return True

    def refitted(self, formula: Formula, observations: Observations) -> Self:
        from loglin.models.two_part.fitting import fit_parts

        if not isinstance(formula, TwoPartFormula):
            formula = TwoPartFormula.of(formula, self.formula.zero)
        model = fit_parts(formula, self.options, observations)
        assert isinstance(model, type(self))
        return model

    # Nesting.

    def same_distribution(self, other: Self) -> bool:
        """Or this one's θ is a given value of the other's."""
        if other.estimates_dispersion:
            return self.estimates_dispersion or self.theta < math.inf
        return not self.estimates_dispersion and self.theta == other.theta

    def nested_in(self, other: FittedModel) -> bool:
        if not isinstance(other, type(self)) or not self.same_distribution(other):
            return False
        return nesting.parts_nested(self, other)

    def test_against(self, full: FittedModel) -> NestedStatistics:
        assert isinstance(full, TwoPartModel)
        return nesting.statistics(self, full)

    def why_no_chi_square(self, full: FittedModel) -> str | None:
        assert isinstance(full, TwoPartModel)
        return nesting.why_no_chi_square(self, full)

    def excess_of_g2(self, full: FittedModel | None) -> float:
        """Each model's leverages are taken at its own fit, where θ may be held or not."""
        if not isinstance(full, TwoPartModel):
            return super().excess_of_g2(full)
        return max(full.own_squared_leverages - self.own_squared_leverages, 0) / 6

    @cached_property
    def plain(self) -> FittedModel:
        """The count part by itself."""
        from loglin.models.fitters import fit_observations

        options = replace(self.options, zero_inflation=None, hurdle=None)
        return fit_observations(self.formula.count, options, self.observations)

    def boundary_models(self) -> dict[str, FittedModel]:
        from loglin.models.two_part.fitting import fit_parts

        if not self.estimates_dispersion or (limit := self.observations.family.limit) is None:
            return {}
        hypothesis, family = limit
        options = replace(self.options, family=family.name)
        observations = replace(self.observations, family=family)
        return {hypothesis: fit_parts(self.formula, options, observations)}


@dataclass(frozen=True, eq=False)
class ZeroInflatedModel(TwoPartModel):
    likelihood_kind = ZeroInflated
    distribution_kind = ZeroInflatedDistribution
    block_titles = "Count: log mean", "Zero: logit P(structural 0)"

    @property
    def without_inflation(self) -> bool:
        return bool((self.fitted_distribution.logit == -np.inf).all())

    @property
    def prediction_scales(self) -> tuple[str, ...]:
        return (*super().prediction_scales, "inflation")

    def boundary_models(self) -> dict[str, FittedModel]:
        plain = {"π = 0 (no zero inflation)": self.plain} if has_intercept(self.data.zero) else {}
        return plain | super().boundary_models()


@dataclass(frozen=True, eq=False)
class HurdleModel(TwoPartModel):
    likelihood_kind = Hurdle
    distribution_kind = HurdleDistribution
    block_titles = "Count: log mean, untruncated", "Zero: logit P(count > 0)"
