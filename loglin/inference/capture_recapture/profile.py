"""The profile likelihood of a population's size.

A population of N = n + u, of whom u are on no list, is a multinomial sample. Up to a constant,

    -2 log L(N) = G²(u) + 2 s(N) - 2 s(u),    s(y) = y log y - y - log y!,

where G²(u) is the model's deviance in the table completed with u (Cormack, 1992). With strata, only
the total of their unseen cells is given. That is no GLM, so the fit is by Newton's method here.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from loglin.engine.arrays import Floats, Indices
from loglin.engine.cell_statistics import deviance_parts, saturated_poisson
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span
from loglin.errors import ConvergenceError

_LEAST_UNSEEN = 1e-9
"""Stands for 0, at which some coefficients may be infinite."""
_FARTHEST = math.log(1e8)
"""A limit that is more than this many times the estimate is called infinite."""
_LONGEST_STEP, _MOST_ITERATIONS = 3.0, 500
_TOLERANCE, _TOLERANCE_IF_FLAT = 1e-10, 1e-7
_ENOUGH_GAIN = 0.25
_LEAST_DAMPING, _MOST_DAMPING = 1e-8, 1e200
"""A cell whose mean is far below the first hardly moves, and hardly matters."""
_WIDEST_DENSE = 100


@dataclass(frozen=True)
class PooledModel:
    """A log-linear model in which the last cells are known only by their total."""

    design: MatrixDesign
    counts: Floats
    """Of the cells before those."""
    last: Floats
    """The rows of X for the pooled cells."""

    @classmethod
    def of(cls, matrix: Floats, counts: Floats) -> "PooledModel":
        """Leaves out the columns that are combinations of the others."""
        matrix = matrix[:, matrix.any(axis=0)]
        matrix = matrix / abs(matrix).max(axis=0)
        matrix = matrix[:, Span(MatrixDesign(matrix)).kept]
        sparse = matrix.shape[1] > _WIDEST_DENSE
        return cls(
            MatrixDesign(csr_array(matrix) if sparse else matrix), counts, matrix[len(counts) :]
        )

    @cached_property
    def _metric(self) -> Floats:
        """XᵀX, by which damping holds back the change in each log mean alike."""
        return self.design.gram(np.ones(self.design.shape[0]))

    def fit(self, unseen: float, eta: Floats, shares: Floats | None = None) -> tuple[float, Floats]:
        """The least deviance, and its log means, from a start `eta` within the model.

        With `shares`, the unseen are divided among their cells in those proportions. Without, the
        likelihood need not be concave, so steps are damped as Levenberg and Marquardt's are.
        """
        deviance, damping = self._deviance(unseen, eta, shares), _LEAST_DAMPING
        for iteration in range(_MOST_ITERATIONS):
            tolerance = _TOLERANCE if iteration < _MOST_ITERATIONS / 5 else _TOLERANCE_IF_FLAT
            score, information = self._derivatives(unseen, eta, shares)
            while True:
                factor, step, failed = lapack.dposv(information + damping * self._metric, score)
                if not failed and abs(change := self.design.matvec(step)).max() <= _LONGEST_STEP:
                    if (promised := score @ step) <= tolerance * (1 + deviance):
                        return deviance, eta
                    ends = [eta + change]
                    if shares is None and len(self.last) > 1:
                        ends.append(eta + change - self._overshoot(eta, change, factor))
                    deviances = [self._deviance(unseen, end, shares) for end in ends]
                    if deviance - min(deviances) > _ENOUGH_GAIN * promised:
                        break
                if (damping := 10 * damping) > _MOST_DAMPING:
                    raise _not_followed()
            deviance, eta = min(deviances), ends[np.argmin(deviances)]
            damping = max(damping / 100, _LEAST_DAMPING)
        raise _not_followed()

    def _derivatives(
        self, unseen: float, eta: Floats, shares: Floats | None
    ) -> tuple[Floats, Floats]:
        means = np.exp(eta)
        information = self.design.gram(means)
        if shares is None:
            shares = means[len(self.counts) :] / means[len(self.counts) :].sum()
            centred = self.last - shares @ self.last
            information -= unseen * (centred.T * shares) @ centred
        return self.design.rmatvec(np.append(self.counts, unseen * shares) - means), information

    def _overshoot(self, eta: Floats, change: Floats, factor: Floats) -> Floats:
        """What to take from a step, so that the pooled mean changes as it would to first order.

        A large total is fitted within a narrow valley, which curves as cases move between cells.
        """
        means, change = np.exp(eta[len(self.counts) :]), change[len(self.counts) :]
        shares = means / means.sum()
        gradient = shares @ self.last
        direction = lapack.dpotrs(factor, gradient)[0]
        excess = math.log(shares @ np.exp(change)) - shares @ change
        correction = self.design.matvec(direction * excess / (gradient @ direction))
        return correction * _LONGEST_STEP / max(abs(correction).max(), _LONGEST_STEP)

    def _deviance(self, unseen: float, eta: Floats, shares: Floats | None) -> float:
        means, seen = np.exp(eta), len(self.counts)
        if shares is None:
            means, shares = np.append(means[:seen], means[seen:].sum()), np.ones(1)
        return float(deviance_parts(np.append(self.counts, unseen * shares), means).sum())


def _not_followed() -> ConvergenceError:
    return ConvergenceError(
        "The profile likelihood of the population's size could not be followed. Use a simpler "
        "model, or fewer strata."
    )


@dataclass
class Profile:
    """-2 log-likelihood as a function of the number unseen. Searches are in x = log(1 + u)."""

    model: PooledModel
    start: Floats
    """Log means within the model."""
    observed: float
    unseen: Floats
    """The estimate for each pooled cell. It may be 0 or infinite."""
    uncertain: Indices
    """The pooled cells that could hold many more cases than their estimates."""
    deviance: float
    """Of the observed cells at the estimate."""
    _known: dict[float, tuple[float, Floats]] = field(default_factory=dict)

    def rise(self, size: float) -> float:
        """The likelihood-ratio statistic for a population of this size."""
        return max(self._at(math.log1p(size - self.observed)) - self._least[1], 0.0)

    def interval(self, cutoff: float) -> tuple[float, float]:
        """The sizes whose `rise` is at most `cutoff`, and the estimate if it is not among them."""
        (best, least), estimate = self._least, float(self.unseen.sum())
        low = self._crossing(best, least + cutoff, 0.0)
        high = math.inf
        if math.isfinite(estimate):
            high = self._crossing(best, least + cutoff, self._centre + _FARTHEST)
        low = math.expm1(low) if math.isfinite(low) else 0.0
        return self.observed + min(low, estimate), self.observed + max(math.expm1(high), estimate)

    @cached_property
    def _centre(self) -> float:
        """The estimate, or for an infinite one, a point far beyond the lower limit."""
        estimate = self.unseen.sum()
        return math.log1p(estimate if np.isfinite(estimate) else 100 * self.observed**2)

    @cached_property
    def _least(self) -> tuple[float, float]:
        """Where the profile is least, and its value. That is never above the estimate."""
        from scipy.optimize import minimize_scalar

        centre, at_centre = self._centre, self._at(self._centre)
        if np.isinf(self.unseen.sum()):
            return centre, min(at_centre, self.deviance)
        if centre == 0:
            return centre, at_centre
        bounds = (max(centre - 3, 0), centre)
        found = minimize_scalar(self._at, bounds=bounds, method="bounded", options={"xatol": 1e-4})
        tried = [(found.x, found.fun), (centre, at_centre), (bounds[0], self._at(bounds[0]))]
        return min(tried, key=lambda each: each[1])

    def _crossing(self, inside: float, height: float, end: float) -> float:
        """The first x on the way to `end` where the profile reaches `height`; or infinity."""
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return self._at(x) - height

        step = math.copysign(0.25, end - inside)
        while inside != end and excess(inside) <= 0:
            outside = end if abs(step) >= abs(end - inside) else inside + step
            if excess(outside) > 0:
                return float(brentq(excess, inside, outside, xtol=1e-8))
            inside, step = outside, 1.5 * step
        return math.inf if inside == end else inside

    def _at(self, x: float) -> float:
        if x not in self._known:
            unseen = max(math.expm1(x), _LEAST_UNSEEN)
            near = min(self._known, key=lambda each: abs(each - x), default=None)
            starts = [self.start if near is None else self._known[near][1]]
            starts += [self.model.fit(unseen, self.start, s)[1] for s in self._divisions(unseen)]
            deviance, eta = min((self.model.fit(unseen, s) for s in starts), key=lambda f: f[0])
            whole, part = saturated_poisson(np.array([self.observed + unseen, unseen]))
            self._known[x] = deviance + 2 * float(whole - part), eta
        return self._known[x][0]

    def _divisions(self, unseen: float) -> list[Floats]:
        """Far above the estimate, each uncertain stratum gives the likelihood a peak of its own."""
        base = np.where(np.isfinite(self.unseen), self.unseen, 0) + 0.5
        if len(base) == 1 or unseen <= base.sum():
            return []
        return [
            (base + (unseen - base.sum()) * (np.arange(len(base)) == j)) / unseen
            for j in self.uncertain
        ]
