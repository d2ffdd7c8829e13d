"""What the families share that add a dispersion α to a simpler one, which is the point α = 0."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from loglin.engine.arrays import Floats
from loglin.engine.families.base import ExtraParameter, Family
from loglin.errors import ConvergenceError

LARGEST_DISPERSION = 1e12
_NEGLIGIBLE = 1e-7
"""A variance that exceeds the simpler family's by less than this fraction is taken as equal."""
_LAST_STEP = 1e-5
"""In log α. Newton's method leaves an error near its square."""
_SERIES_FROM = 100.0
"""Where the asymptotic series of the digamma function reaches full precision."""


class DispersionLikelihood(NamedTuple):
    """The likelihood as a function of α alone, with the means held."""

    derivatives: Callable[[float], tuple[float, float]]
    """At any α above 0, the score and the observed information for log α."""
    by_moments: Callable[[], float]
    """A rough estimate, which has the sign of the score at α = 0."""


class Overdispersed(Family):
    extra_starts: ClassVar[tuple[tuple[float, ...], ...]] = ((0.0,), (1.0,))
    parameter: ClassVar[str]
    """The name of the function of α that is reported."""
    runaway: ClassVar[str]
    """What it means that α has no finite estimate, and what to do."""

    @property
    def alpha(self) -> float:
        return self.extra[0]

    @staticmethod
    @abstractmethod
    def reported(alpha: float) -> tuple[float, float]:
        """The reported parameter, and the size of its derivative in log α."""

    @abstractmethod
    def dispersion_likelihood(self, eta: Floats) -> DispersionLikelihood: ...

    @abstractmethod
    def largest_size(self, eta: Floats) -> float:
        """About the most by which α is multiplied in any count's variance."""

    def least_dispersion(self, eta: Floats) -> float:
        return _NEGLIGIBLE / self.largest_size(eta)

    def best_extra(self, eta: Floats) -> tuple[float, ...]:
        """Newton's method in log α, uphill from the present α and inside a bracket of the root."""
        derivatives, by_moments = self.dispersion_likelihood(eta)
        if (start := self.alpha or by_moments()) <= 0:
            return (0.0,)
        here, least = math.log(start), math.log(self.least_dispersion(eta))
        low, high = -math.inf, math.inf
        while least < here < math.log(LARGEST_DISPERSION):
            score, information = derivatives(math.exp(here))
            low, high = (here, high) if score > 0 else (low, here)
            step = score / max(information, abs(score)) if score else 0.0
            if abs(step) < _LAST_STEP:
                return (math.exp(here + step),)
            if high - low < _LAST_STEP**2:
                return (math.exp(here),)
            inside = low < here + step < high and abs(step) < (high - low) / 2
            here = here + step if inside else (low + high) / 2
        if here <= least:
            return (0.0,)
        raise ConvergenceError(f"The fit did not converge: {self.runaway}")

    def extra_parameters(self, eta: Floats, explained: float = 0.0) -> dict[str, ExtraParameter]:
        estimate, slope = self.reported(self.alpha)
        se = slope * self.log_alpha_error(eta, explained)
        return {self.parameter: ExtraParameter(estimate, se)}

    def log_alpha_error(self, eta: Floats, explained: float) -> float:
        """Its standard error. `explained` is the part of its information that β accounts for."""
        if not self.alpha:
            return math.nan
        information = self.dispersion_likelihood(eta).derivatives(self.alpha)[1] - explained
        return information**-0.5 if information > 0 else math.nan


def digamma_less_log(x: Floats) -> Floats:
    r, small = 1 / np.maximum(x, _SERIES_FROM), x < _SERIES_FROM
    square = r * r
    values = -r / 2 - square * (1 / 12 - square * (1 / 120 - square / 252))
    values[small] = special.digamma(x[small]) - np.log(x[small])
    return values


def trigamma_less_reciprocal(x: Floats) -> Floats:
    """Eight steps of the recurrence, and then the series. SciPy's takes several times as long."""
    values, r = np.zeros(x.shape), 1 / x
    for step in range(1, 9):
        following = 1 / (x + step)
        values += r * r * following
        r = following
    square = r * r
    series = 1 / 6 - square * (1 / 30 - square * (1 / 42 - square / 30))
    return values + square * (1 / 2 + r * series)
