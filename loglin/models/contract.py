"""The one interface of a fitted model.

Summaries, comparison, prediction, resampling, plots and the command line know a model only as a
`FittedModel`. Whatever a model does not supply is refused by name: no default assumes a
distribution.

A *unit* is a row of a data frame, or a cell or group of a table (see `Observations`). Arrays of
counts are units × outcomes, with one column for a count that has no fixed total.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from loglin.engine.arrays import Axes, Floats, Indices, Mask
from loglin.engine.designs.base import Design
from loglin.engine.families.base import ExtraParameter
from loglin.engine.families.tails import Tails
from loglin.engine.solvers.roots import Root
from loglin.errors import ModelError
from loglin.formula.terms import Formula, Term
from loglin.models.covariance import Covariance, ModelBased, Reference
from loglin.models.structure import Structure
from loglin.results.tails import chi2_tail
from loglin.table.labels import Label

if TYPE_CHECKING:
    from loglin.models.data.new_rows import NewRows
    from loglin.models.data.observations import Observations
    from loglin.models.options import Options
    from loglin.results.simple import Statistic

RESIDUAL_KINDS = ("raw", "pearson", "deviance", "adjusted")


class Column(NamedTuple):
    """A coefficient's name, and the term that it belongs to."""

    name: str
    term: Term


class ScoreContributions(NamedTuple):
    """`copies[i]` alike cases of `units[i]` have the total score `multipliers[i]` × row i."""

    design: Design
    multipliers: Floats
    units: Indices
    copies: Any


class CoefficientBlock(NamedTuple):
    """Coefficients that are printed together, with the names that they need under `title`."""

    title: str
    names: list[str]
    ratio: str = ""
    """What their exponentials are, if the model's link does not say."""


class ScoreSet(NamedTuple):
    """The parameters that one dimension of ``rc`` or ``unidiff`` gives to one factor's levels."""

    term: str
    dimension: int
    weights: str
    kind: str
    """One of "score", "pattern" or "layer effect"; or "association", which has no factor."""
    factor: str
    levels: tuple[Label, ...]
    start: int

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + len(self.levels))


class NestedStatistics(NamedTuple):
    """The likelihood-ratio and score statistics between two nested models, and their df."""

    g2: float
    x2: float
    df: float


class SeparateSlopes(NamedTuple):
    """The slopes of a binary model for each threshold of an ordered response."""

    columns: list[Column]
    estimates: Floats
    """Thresholds × columns."""
    covariance: Floats
    """Thresholds × columns × thresholds × columns."""


class Linearized(NamedTuple):
    """Predictions, rows × outputs, with their gradients in the coefficients on a third axis.

    If they may depend on an extra parameter, its logarithm comes last, and `cov_root` takes that.
    """

    values: Floats
    gradient: Floats
    estimable: Mask


class Prediction(ABC):
    """Predictions for some rows, on the scale where a Wald interval for them is made."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """Rows × outputs. There is one output, or one for each outcome."""

    @property
    def labels(self) -> tuple[Label, ...]:
        """Those of the outputs, if they are not the outcomes."""
        return ()

    @abstractmethod
    def values(self) -> Floats: ...

    @abstractmethod
    def linearized(self, rows: Indices) -> Linearized: ...

    def standard_errors(self) -> Floats | None:
        """Those of `values`, if there is a quicker way to them than by `linearized`."""
        return None

    @abstractmethod
    def to_response(self, values: Floats) -> Floats:
        """Means or probabilities, by a function that increases."""


@dataclass(frozen=True)
class BatchFit:
    """One model, fitted to many data sets. The data sets lie along the last axis of each array."""

    converged: Mask
    """The rest need a fit of their own."""
    expected: Floats
    """Each data set's fitted counts, in one column."""
    statistic: Callable[[str], Floats]
    """Each data set's "g2" or "x2"."""
    df: Callable[[], Floats]
    """NaN where it would take a fit of its own."""
    params: Floats | None = None
    bse: Floats | None = None


PLAIN_RATIO = 1.5
"""Of X² to its df. From here, a test at 5% has a level above 10%."""
PLAIN_LIKELIHOOD_RATIO = 20
"""Of true models, under 0.5% pass both bounds."""


class PlainOverdispersion(NamedTuple):
    evidence: float
    """The log of a likelihood ratio over the least that earns a warning, and so above 0."""
    warning: str


@dataclass(frozen=True)
class GroupFits:
    """One model, fitted to some groups of a pool of rows. They lie along each array's last axis."""

    groups: Indices
    solved: Mask
    """The rest need a fit of their own."""
    columns: list[Column]
    params: Floats
    bse: Floats
    nobs: Floats
    g2: Floats
    x2: Floats
    df: Floats
    ungrouped: Mask
    expected: Floats
    """The fitted counts of one copy of each row, padded with 0. Empty if all are `ungrouped`."""
    warns: bool
    """Whether a group's own fit may give warnings that all the groups share."""
    evidence: Floats
    """That of each group's `plain_overdispersion`, or 0."""
    doubtful: Mask
    """The groups for which only their own fits can tell whether that counts."""


class FittedModel(ABC):
    """A model and its estimates. Only the abstract members must be supplied."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The model, as text that `fit` accepts."""

    def refuse(self, what: str) -> NoReturn:
        raise ModelError(f"{self.name} has no {what}: {self.refusal_reason}")

    @property
    @abstractmethod
    def refusal_reason(self) -> str:
        """Why this kind of model lacks things, and what to use instead."""

    # Goodness of fit.

    @property
    @abstractmethod
    def g2(self) -> float:
        """The deviance."""

    @property
    @abstractmethod
    def x2(self) -> float:
        """Pearson's statistic."""

    @property
    @abstractmethod
    def df(self) -> float:
        """The residual df, corrected for counts that are fitted as zero."""

    @property
    @abstractmethod
    def llf(self) -> float:
        """The log-likelihood, with its constants."""

    @property
    @abstractmethod
    def rank(self) -> int:
        """The number of parameters, extra ones included."""

    @property
    @abstractmethod
    def nobs(self) -> float:
        """The n of BIC."""

    @property
    def aic(self) -> float:
        return 2 * self.rank - 2 * self.llf

    @property
    def bic(self) -> float:
        return math.log(self.nobs) * self.rank - 2 * self.llf if self.nobs else -math.inf

    @property
    @abstractmethod
    def tests_its_fit(self) -> bool:
        """Whether G² and X² have a chi-square distribution in large samples."""

    def goodness_of_fit_pvalue(self, statistic: float) -> float:
        return chi2_tail(statistic, self.df) if self.tests_its_fit else np.nan

    @property
    def nominal_df(self) -> float:
        """With no correction for counts that are fitted as zero."""
        self.refuse("nominal df")

    @property
    def saturated(self) -> bool:
        """Whether it has a parameter for every count that is free to vary."""
        self.refuse("design")

    # What was fitted.

    @property
    def observations(self) -> "Observations":
        self.refuse("observations")

    @property
    def formula(self) -> Formula:
        self.refuse("terms")

    @property
    def options(self) -> "Options":
        self.refuse("options")

    @property
    def maximises_likelihood(self) -> bool:
        """False for penalised estimates, on which no likelihood ratio can rest."""
        return self.options.method == "ml"

    @property
    def link(self) -> str:
        self.refuse("link")

    @property
    def title(self) -> str:
        """The kind of model, such as "Logit model"."""
        self.refuse("summary")

    @property
    def deviance_kind(self) -> type["FittedModel"]:
        """Within one kind and one family, a difference of deviances is a likelihood ratio."""
        return type(self)

    @property
    def notes(self) -> list[str]:
        """What a reader should be told about the terms and the estimation."""
        return []

    @property
    def warnings(self) -> list[str]:
        """What was taken as likely, and would change a number if it were wrong."""
        return []

    @property
    def plain_overdispersion(self) -> PlainOverdispersion | None:
        """Its warning is among `warnings`."""
        return None

    @property
    def of_table(self) -> "FittedModel | None":
        """This as a model of a table, if it was fitted to one or to the rows of its cells."""
        return self if self.observations.tabular else None

    @property
    def sample_size(self) -> float:
        """The n to report. For the rows of a table's cells it is their total, and not `nobs`."""
        return self.nobs

    @property
    def structure(self) -> Structure:
        """The generators of a hierarchical model of a table."""
        self.refuse("generators or association graph")

    # Fitted values.

    @property
    def expected(self) -> Floats:
        """Units × outcomes, as `observations.counts` is."""
        self.refuse("fitted values")

    @property
    def zero_fitted(self) -> Mask:
        """Units × outcomes: the possible counts that are fitted as exactly 0."""
        self.refuse("fitted values")

    @property
    def on_boundary(self) -> bool:
        """Whether the maximum is reached only as some coefficients become infinite."""
        self.refuse("fitted values")

    @property
    def at_edge(self) -> bool:
        """Whether finite coefficients put some mean at an end of the range that it may take."""
        return False

    def residuals(self, kind: str) -> Floats:
        """Units × outcomes, or × 1 where a unit has one residual."""
        self.refuse(f"{kind} residuals")

    def tails(self, counts: Floats) -> Tails:
        """P(Y ≤ y) and P(Y > y) for each count by itself, in one copy of each unit.

        `counts` is units × outcomes, and holds any whole numbers, -1 among them.
        """
        self.refuse("distribution function")

    @property
    def ordered_outcomes(self) -> bool:
        """Whether the model takes `observations.outcomes` to run from lowest to highest."""
        return False

    @property
    def leverage(self) -> Floats:
        """Units × outcomes, or × 1 where a unit has one linear predictor."""
        self.refuse("leverages")

    @property
    def cooks_distance(self) -> Floats:
        """Laid out as `leverage` is."""
        self.refuse("Cook's distances")

    @property
    def prediction_scales(self) -> tuple[str, ...]:
        """Each but "link" is reached by `Prediction.to_response`."""
        return "response", "link"

    def predict(self, rows: "NewRows | None", scale: str) -> Prediction:
        """For new rows or the model's own units, on the way to one of the `prediction_scales`."""
        self.refuse("predictions")

    # Coefficients.

    @property
    def columns(self) -> list[Column]:
        self.refuse("coefficients")

    @property
    def coefficient_blocks(self) -> list[CoefficientBlock]:
        """The columns in order, in a block for each linear predictor."""
        return [CoefficientBlock("", [column.name for column in self.columns])]

    @property
    def params(self) -> Floats:
        """±inf where a coefficient must diverge, and NaN where the data say nothing of it."""
        self.refuse("coefficients")

    @property
    def aliased(self) -> Indices:
        """The columns that are combinations of earlier ones."""
        self.refuse("coefficients")

    @property
    def score_sets(self) -> list[ScoreSet]:
        """The last columns, if they belong to multiplicative terms."""
        return []

    def params_signed_like(self, original: "FittedModel") -> Floats:
        """Those of a refit, with any signs that are a convention turned to match `original`."""
        return self.params

    @property
    def untestable(self) -> Indices:
        """The columns for which a Wald test of 0 is not valid."""
        return np.empty(0, np.intp)

    @property
    def reference_levels(self) -> list[str]:
        """For each factor in treatment coding, "factor = level"."""
        self.refuse("coefficients")

    @property
    def extra_parameters(self) -> dict[str, ExtraParameter]:
        """The parameters of the distribution that are no coefficients."""
        return {}

    @property
    def given_parameters(self) -> dict[str, float]:
        """Those that the user set, and that are therefore not among the `extra_parameters`."""
        return {}

    @property
    def estimates_dispersion(self) -> bool:
        """Whether an extra parameter scales each count's variance, as σ² does in least squares."""
        return False

    def extra_interval(self, name: str, quantile: float, profile: bool) -> tuple[float, float]:
        """The Wald or profile interval of an extra parameter, for a normal `quantile`."""
        self.refuse(f"interval for {name}")

    def linear_functions(self, functions: Floats, *, as_reported: bool = False) -> Floats:
        """Each row times β: ±inf where that must diverge, NaN where the data do not fix it.

        `as_reported` takes the coefficients beside an aliased one at face value.
        """
        self.refuse("coefficients")

    def profile_interval(self, column: int, cutoff: float) -> tuple[float, float]:
        """The values of one coefficient that raise -2 log-likelihood by `cutoff` at most.

        An end that cannot be found is NaN. A `ConvergenceError` stands for two such ends.
        """
        self.refuse("profile intervals")

    # Their covariance. A strategy sees only the information and the scores.

    @property
    def covariance(self) -> Covariance:
        return ModelBased()

    @cached_property
    def reference(self) -> Reference:
        return self.covariance.reference(self)

    @property
    def information_root(self) -> Root:
        """R with RRᵀ the inverse information, in whatever parameters the fit works with."""
        self.refuse("standard errors")

    def score_contributions(self) -> list[ScoreContributions]:
        """Those of the independent cases, in the parameters of `information_root`."""
        self.refuse("robust standard errors")

    @property
    def case_df(self) -> float:
        """The residual df among the independent cases."""
        return self.df

    def cov_root(self, functions: Floats | None, estimable: Mask) -> Floats:
        """R with RRᵀ the covariance of linear functions of β, or of β itself.

        The rows that are not `estimable` are NaN.
        """
        self.refuse("standard errors")

    @cached_property
    def _params_root(self) -> Floats:
        return self.cov_root(None, np.isfinite(self.params))

    def cov_params(self) -> Floats:
        return self._params_root @ self._params_root.T

    @cached_property
    def bse(self) -> Floats:
        root = self._params_root
        errors = np.sqrt(np.einsum("ij,ij->i", root, root))
        extreme = (errors < 1e-140) | (errors > 1e140)  # where the squares leave the floats
        errors[extreme] = np.hypot.reduce(root[extreme], axis=1, initial=0)
        return errors

    # Simulation, refitting and nesting.

    def draw(
        self, draws: int, random: np.random.Generator, fixed: tuple[str, ...] | None = None
    ) -> np.ndarray:
        """Draws × units × outcomes. `fixed` is a margin to keep, if the design fixed none."""
        self.refuse("distribution to draw from")

    def with_formula(self, formula: Formula) -> "FittedModel":
        """Another right side, fitted to exactly the same units."""
        self.refuse("data to refit")

    def with_counts(self, counts: Floats) -> "FittedModel":
        """The same model, fitted to one data set from `draw`."""
        self.refuse("data to refit")

    @property
    def offers_firth(self) -> bool:
        """Whether `method="firth"` is a remedy for its infinite estimates."""
        return False

    @property
    def needs_each_case(self) -> bool:
        """Whether `with_counts` needs single counts, and not their means or sums over copies."""
        return False

    def with_observations(self, observations: "Observations") -> "FittedModel":
        """The same model, fitted to other units with the same variables."""
        self.refuse("data to refit")

    def fit_many(
        self,
        counts: np.ndarray,
        *,
        offset: Floats | None = None,
        start: Floats | None = None,
        coefficients: bool = False,
    ) -> BatchFit | None:
        """The same model for data sets × units × outcomes at once; None if it has no quick way.

        `offset` is data sets × units, and adds to the model's own. `start` is any fit within the
        model that is positive wherever the data can be.
        """
        return None

    @property
    def work_of_refit(self) -> float:
        """About what `fit_many` takes for each data set, in the units of `limits.work`."""
        return self.observations.size * (3 * self.rank**2 + 1000)

    def nested_in(self, other: "FittedModel") -> bool:
        """Whether `other`, a model of the same observations, can give every fit that this can."""
        self.refuse("test against another model")

    def test_against(self, full: "FittedModel") -> NestedStatistics:
        """For a model that this one is known to be nested in."""
        self.refuse("test against another model")

    # A model asks these of a larger one whose kind it does not know.

    def contains(self, reduced: "FittedModel") -> bool:
        """`reduced.nested_in(self)`."""
        return False

    def test_of(self, reduced: "FittedModel") -> NestedStatistics:
        """`reduced.test_against(self)`."""
        self.refuse("test against another model")

    def excess_over(self, reduced: "FittedModel") -> float:
        """`reduced.excess_of_g2(self)`."""
        self.refuse("check of the chi-square approximation")

    def unidentified_under(self, reduced: "FittedModel") -> bool:
        """Whether some parameters have no effect if `reduced` holds. G² is then no chi-square."""
        return False

    def boundary_models(self) -> dict[str, "FittedModel"]:
        """What this becomes with one parameter at an end of its range, fitted to the same units.

        The keys say which end, as "θ = ∞" does. `compare` tests any model within one of these
        against this one, by their `llf` and `rank`.
        """
        return {}

    def why_no_chi_square(self, full: "FittedModel") -> str | None:
        """Why G² against a model that this one is nested in has no known distribution, if so."""
        return None

    def excess_of_g2(self, full: "FittedModel | None") -> float:
        """About how far the mean of G² exceeds its df, if this model is true.

        G² is against `full` or, if that is None, against the saturated model.
        """
        self.refuse("check of the chi-square approximation")

    def reproduces_margin(self, factors: tuple[str, ...]) -> bool:
        """Whether the terms span every function of these factors of a table."""
        self.refuse("fixed margins")

    # What only ordinal models have.

    @property
    def nonparallel(self) -> tuple[Term, ...]:
        """The terms that have a slope for each threshold."""
        raise ModelError(
            f"{self.name} has no test of parallel slopes, which is for an ordinal model. Fit it "
            'with family="ordinal"; or, for adjacent logits, compare it with parallel=False.'
        )

    @property
    def curves_meet(self) -> bool:
        """Whether the cumulative probability curves were kept from crossing."""
        return False

    def with_nonparallel(self, terms: Sequence[Term]) -> "FittedModel":
        self.refuse("nonparallel form")

    def separate_slopes(self) -> SeparateSlopes | None:
        """For the terms that are parallel, if the model is cumulative."""
        return None

    # What only log-linear models and their relatives have.

    @property
    def sufficient_margins(self) -> list[Axes] | None:
        """The axes of a table's margins that are the sufficient statistics, if margins are."""
        return None

    @property
    def symmetric(self) -> bool:
        """Whether this is the model of symmetry in a square table."""
        return False

    @property
    def cell_weights(self) -> Floats:
        """A table that is proportional to exp(offset), and 0 in the structural zeros."""
        self.refuse("exact test")

    def log_odds_ratios(self, corners: list[tuple[int, Indices]]) -> Linearized:
        """Sums of the logarithms of fitted counts: a sign and the cells, for each corner."""
        self.refuse("odds ratios")

    def to_loglinear(self) -> "FittedModel":
        self.refuse("log-linear equivalent")

    def to_logit(self, response: str, event: object, baseline: object) -> "FittedModel":
        self.refuse("logit equivalent")

    def overdispersion(self, method: str) -> "Statistic":
        self.refuse("test of overdispersion")

    def to_statsmodels(self) -> Any:
        self.refuse("equivalent in statsmodels")
