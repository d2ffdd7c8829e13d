"""Power by simulation, for small counts.

`direct_power` runs the test on each sample, and that may be a simulation too. `simulated_power`
stands in for it at far less cost. Samples from the reduced model give the statistic's true critical
value. As in the bootstrap behind `pvalue`, the part of G² that a sample's sparseness explains is
taken out first, which is what makes a conditional test more powerful than a plain one.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from loglin._limits import limits
from loglin.conditional.tails import batches
from loglin.engine.arrays import Floats
from loglin.errors import ConvergenceError, DataError, LimitError
from loglin.inference.power.study import Study
from loglin.models.significance.choice import goodness_of_fit_pvalue, nested_pvalue
from loglin.models.significance.refits import Work, refitter
from loglin.models.significance.simulations import sparseness
from loglin.results.progress import progress
from loglin.results.tails import chi2_tail

_USUAL_DRAWS, _USUAL_TESTS = 20_000, 500
_FEWEST_REJECTIONS, _USUAL_REJECTIONS = 10, 200
"""Among the samples from the reduced model, to place the critical value."""
_SHARE_OF_WORK = 1 / 3
_STEPS_TO_DRAW_A_CELL = 150
_MOST_FAILED = 0.1
_TIE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Simulated:
    power: float
    se: float
    draws: int


def direct_power(
    study: Study,
    n: int,
    alpha: float,
    statistic: str,
    draws: int | None,
    random: np.random.Generator,
) -> Simulated:
    """With no `draws`, as many as `_USUAL_TESTS` can settle, since alike samples share a test.

    A sample that gets no p-value does not reject.
    """
    means, known, rejected = study.observations.counts, dict[bytes, bool](), []
    sizes = batches(draws or _USUAL_DRAWS, means.size)
    with progress(f"Samples of {n:,}", draws) as advance:
        for counts in chain.from_iterable(study.draw(n, means, size, random) for size in sizes):
            if (key := counts.tobytes()) not in known:
                if draws is None and len(known) == _USUAL_TESTS:
                    break
                known[key] = _pvalue(study, counts, statistic) < alpha
            rejected.append(known[key])
            advance(1)
    power = float(np.mean(rejected))
    return Simulated(power, _binomial_se(power, len(rejected)), len(rejected))


def _pvalue(study: Study, counts: Floats, statistic: str) -> float:
    with suppress(ConvergenceError, DataError):
        reduced, full = study.reduced.with_counts(counts), study.full
        full = full and full.with_counts(counts)
        test = reduced.test_against(full) if full else reduced
        if statistic == "x2":
            return chi2_tail(test.x2, test.df)
        if full:
            return nested_pvalue(reduced, full, test.g2, test.df).value
        return goodness_of_fit_pvalue(reduced).value
    return math.nan


def simulated_power(
    study: Study, n: int, alpha: float, draws: int | None, random: np.random.Generator
) -> Simulated:
    """With no `draws`, as many as the work allows. Raises `LimitError` if that is too few."""
    fewest, allowed = math.ceil(_FEWEST_REJECTIONS / alpha), _SHARE_OF_WORK * limits.work / 2
    measure, work = _statistics(study, n, random, lambda each: each.draws_within(allowed) >= fewest)
    if draws is None:
        usual = max(_USUAL_DRAWS, math.ceil(_USUAL_REJECTIONS / alpha))
        draws = min(work.draws_within(allowed), usual)
        if draws < fewest:
            raise LimitError(
                f"A simulation at alpha={alpha:g} needs {fewest:,} draws or more, which would take "
                "too long. Give draws= to allow it."
            )
    if draws < fewest:
        raise LimitError(f"At alpha={alpha:g}, draws={draws} is too few. Give {fewest:,} or more.")

    def sample(means: Floats) -> Floats:
        sizes = batches(draws, means.size)
        found = np.hstack([measure(study.draw(n, means, size, random)) for size in sizes])
        if (failed := ~np.isfinite(found.sum(axis=0))).mean() > _MOST_FAILED:
            raise ConvergenceError(
                f'Too many samples of {n:,} could not be fitted. Use method="direct".'
            )
        return found[:, ~failed]

    null, alternative = _adjusted(sample(study.reduced.expected), sample(study.observations.counts))
    # The critical value has an error too. It is about that of the level (Woodruff, 1952).
    error = _binomial_se(alpha, len(null))
    low, power, high = (_rejected(null, alternative, alpha + k * error) for k in (-1, 0, 1))
    return Simulated(power, math.hypot(_binomial_se(power, draws), (high - low) / 2), draws)


def _statistics(
    study: Study, n: int, random: np.random.Generator, affordable: Callable[[Work], bool]
) -> tuple[Callable[[np.ndarray], Floats], Work]:
    """A function from samples to a column for each, of G² and then sparseness; and its work."""
    (typical,) = study.draw(n, study.observations.counts, 1, random)
    models = [study.reduced, *([study.full] if study.full else [])]
    with suppress(ConvergenceError, DataError):
        models = [model.with_counts(typical) for model in models]
    smaller, *larger = (refitter(model, study.df, affordable) for model in models)

    def measure(drawn: np.ndarray) -> Floats:
        g2, fitted = smaller.fit(drawn)
        return np.array([g2 - sum(each.fit(drawn)[0] for each in larger), *sparseness(fitted)])

    drawing = Work(_STEPS_TO_DRAW_A_CELL * typical.size)
    return measure, sum((each.work for each in larger), drawing + smaller.work)


def _adjusted(null: Floats, alternative: Floats) -> tuple[Floats, Floats]:
    """Each G², less its regression on sparseness among the samples from the reduced model."""
    centred = null - null.mean(axis=1, keepdims=True)
    varying = 1 + np.flatnonzero(np.ptp(null[1:], axis=1) > _TIE_TOLERANCE)
    slopes = np.linalg.lstsq(centred[varying].T, centred[0], rcond=_TIE_TOLERANCE)[0]
    return null[0] - slopes @ null[varying], alternative[0] - slopes @ alternative[varying]


def _rejected(null: Floats, alternative: Floats, alpha: float) -> float:
    """The share whose mid-p-value among the `null` values is below `alpha`."""
    ordered = np.sort(null)
    below = sum(np.searchsorted(ordered, alternative + k * _TIE_TOLERANCE) for k in (-1, 1)) / 2
    return float(np.mean(1 - below / len(null) < alpha))


def _binomial_se(share: float, draws: int) -> float:
    return math.sqrt(max(share * (1 - share), 1 / draws) / draws)
