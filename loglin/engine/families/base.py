"""What a family must supply. Nothing here assumes a distribution."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from loglin.engine.arrays import Floats, Indices, take_rows
from loglin.engine.designs.base import Design
from loglin.engine.families.links import Link
from loglin.engine.families.tails import Tails
from loglin.errors import ModelError


class Response(Enum):
    """What is observed on each unit."""

    COUNT = auto()
    BINARY = auto()
    """The numbers of failures and of successes."""
    NOMINAL = auto()
    """The numbers of three outcomes or more; or of any number, if the family is `ordered`."""


class ExtraParameter(NamedTuple):
    """The estimate of a parameter of the distribution, such as a dispersion, that is not in β."""

    estimate: float
    se: float


class Edges(NamedTuple):
    """The range that a link allows η, and the rows whose likelihood is positive at an end of it."""

    low: float
    high: float
    signs: np.ndarray
    """-1 or +1 where a row's likelihood rises all the way to a finite `low` or `high`, else 0."""
    linear: bool
    """Whether the log-likelihood of those rows is linear in η, so that maxima can tie."""

    @property
    def reachable(self) -> Floats:
        """The end that each of those rows can reach, and 0 for the others."""
        return np.where(self.signs > 0, self.high, np.where(self.signs < 0, self.low, 0.0))


class JointInformation(NamedTuple):
    """The information in each row's η and in the one extra parameter, on any scale for that."""

    weights: Floats
    cross: Floats
    """Between each η and the extra parameter."""
    extra: float
    extra_scores: Floats
    """Each row's score for the extra parameter, or its expected value."""


@dataclass(frozen=True)
class Family(ABC):
    """The counts on each row of a design, and their likelihood at any linear predictor η."""

    name: ClassVar[str]
    """As ``family=`` spells it."""
    title: ClassVar[str]
    """As a sentence spells it."""
    response: ClassVar[Response]
    links: ClassVar[tuple[str, ...]]
    """Those allowed. The first is the default."""
    canonical_link: ClassVar[str | None] = None
    loglinear: ClassVar[bool] = False
    """Whether the counts are Poisson, or Poisson given their totals.

    Only then has a model sufficient margins, exact tests and a log-linear or logit equivalent.
    """
    ordered: ClassVar[bool] = False
    """Whether the outcomes are ordered, and the model is one of `models.ordinal`."""
    has_quasi_form: ClassVar[bool] = False
    correlated_trials: ClassVar[bool] = False
    """Whether a unit's cases are dependent. Such a family has a `joint_information`."""
    extra_starts: ClassVar[tuple[tuple[float, ...], ...]] = ()
    """Values of `extra` to search from. Empty if the family has no parameters but β."""
    limit: ClassVar["tuple[str, type[Family]] | None"] = None
    """An end of the extra parameter's range, in words, and the family that this is there."""

    counts: Floats
    """Each times its row's frequency."""
    link: Link
    frequency: Floats | None = None
    """How many copies of itself each row stands for; None if one."""
    extra: tuple[float, ...] = ()
    """The parameters besides β, on whatever scale suits the family."""

    @classmethod
    @abstractmethod
    def of(
        cls, counts: Floats, link: str, frequency: Floats | None, exposure: Any, offset: Any
    ) -> tuple[Self, Any]:
        """The family of units × outcomes `counts`, and the offset of its rows."""

    def take(self, rows: Indices) -> Self:
        frequency = None if self.frequency is None else self.frequency[rows]
        return replace(self, counts=take_rows(self.counts, rows), frequency=frequency)

    # The distribution. Means have the shape of `counts`.

    @abstractmethod
    def means(self, eta: Floats) -> Floats:
        """The expected value of each count."""

    def mean_of_one(self, eta: Floats) -> Floats:
        """The mean of one new observation at each η, which is what is predicted."""
        return self.link.inverse(eta)[0]

    @abstractmethod
    def unit_deviance(self, eta: Floats, means: Floats) -> Floats:
        """Each count's share of the deviance."""

    @abstractmethod
    def pearson_parts(self, means: Floats) -> Floats:
        """Each count's share of Pearson's X²."""

    @abstractmethod
    def saturated_log_likelihood(self) -> float:
        """With its constants, and with each mean equal to its count."""

    @abstractmethod
    def draw(self, means: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
        """Random counts, with the draws along a new first axis."""

    def deviance(self, eta: Floats, means: Floats | None = None) -> float:
        """Infinite if η gives no valid distribution."""
        means = self.means(eta) if means is None else means
        if self.bounded and not np.where(self.counts > 0, means > 0, means >= 0).all():
            return np.inf
        total = float(self.unit_deviance(eta, means).sum())
        return total if np.isfinite(total) else np.inf

    # Score and information.

    @abstractmethod
    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        """The score for each row's η, and its positive weight in the next step of IRLS."""

    @abstractmethod
    def weights(self, eta: Floats) -> Floats:
        """The expected information in each row's η."""

    def information(self, design: Design, weights: Floats) -> Floats:
        return design.gram(weights)

    def leverage(self, design: Design, weights: Floats, covariance: Floats) -> Floats:
        return weights * design.quadratic(covariance)

    def score_contributions(self, design: Design, scores: Floats) -> tuple[Design, Floats]:
        """Z and u, with a row for each independent unit, whose score for β is uᵢZᵢ."""
        return design, scores

    @property
    def constraints(self) -> int:
        """Totals that the likelihood fixes, among the rows of the design."""
        return 0

    # What the solvers ask.

    @abstractmethod
    def starting_eta(self) -> Floats:
        """An η near the data, which no design need span."""

    @abstractmethod
    def null_eta(self) -> float:
        """The η of the overall rate."""

    @abstractmethod
    def recession_signs(self) -> np.ndarray:
        """-1 or +1 where a row's likelihood rises all the way to η = ∓∞, and otherwise 0."""

    def eta_scale(self, eta: Floats) -> Floats:
        """The scale on which a change in η is large."""
        return np.maximum(np.abs(eta), 1)

    @property
    def canonical(self) -> bool:
        return self.link.name == self.canonical_link

    @property
    def steady_weights(self) -> bool:
        """Whether IRLS is Newton's method, with weights whose logarithms move no faster than η."""
        return self.canonical

    @property
    def bounded(self) -> bool:
        """Whether some values of η give no valid distribution."""
        return not self.link.reaches_zero

    @property
    def edges(self) -> Edges | None:
        """For a `bounded` family with a concave likelihood, whose `derivatives` hold at them."""
        return None

    @property
    def suits_ipf(self) -> bool:
        """Whether the counts are Poisson with the log link."""
        return False

    @property
    def weights_are_means(self) -> bool:
        return self.suits_ipf

    # Extra parameters.

    def best_extra(self, eta: Floats) -> tuple[float, ...]:
        """The `extra` that maximises the likelihood with η held."""
        return ()

    def extra_parameters(self, eta: Floats, explained: float = 0.0) -> dict[str, ExtraParameter]:
        """`extra` as users see it, by the names that become attributes of a fit.

        `explained` is the part of its `joint_information` that β accounts for.
        """
        return {}

    def joint_information(self, eta: Floats, observed: bool) -> JointInformation | None:
        """The observed or the expected one; None if β is orthogonal to any extra parameter."""
        return None

    @property
    def given_parameters(self) -> dict[str, float]:
        """Those that the user set, by the names that become attributes of a fit."""
        return {}

    def skewness_terms(self, means: Floats) -> Floats:
        """For each row, six times what it adds to the mean of the deviance beyond its df."""
        # A mean that underflows has a leverage that does too.
        return (1 / np.maximum(means, 1e-150)).reshape(len(means), -1).sum(axis=1)

    def notes(self) -> list[str]:
        """What a reader should be told about the fitted distribution."""
        return []

    # What a family may decline to offer.

    def tails(self, counts: Floats, means: Floats) -> Tails:
        """At whole `counts`, for one copy of each unit. Both arrays are units × outcomes."""
        raise ModelError(f"The {self.title} family has no distribution function. Use another.")

    def with_theta(self, theta: float) -> "Family":
        """With that parameter given, and not estimated."""
        raise ModelError(f"The {self.title} family has no theta. Leave out theta=.")

    def firth_adjusted(self, eta: Floats, leverage: Floats) -> Self:
        """The counts whose score at η is Firth's adjusted score."""
        raise ModelError(f'The {self.title} family has no Firth estimates. Use method="ml".')

    def overdispersion_score(self, means: Floats, leverage: Floats) -> float:
        """A z statistic against more variance than the family allows."""
        raise ModelError('The score test is for Poisson counts. Use method="pearson".')

    def overdispersion_evidence(self, means: Floats) -> Floats:
        """Each row's log-likelihood ratio, for about twice the variance against the family's."""
        return np.zeros(len(self.counts))

    def in_statsmodels(self) -> tuple[str, dict[str, float]]:
        """The name of the family's class in statsmodels, and its keywords."""
        raise ModelError(f"statsmodels has no {self.title} GLM. Use the fit as it is.")
