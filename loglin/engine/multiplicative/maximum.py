"""The greatest likelihood that the starts reach, whether or not the scores there are finite.

With v held, the model is a GLM in β and u, and the other way about. If that GLM fits some zeros as
exactly 0, the maximum is at infinity in a known direction: those rows are set aside, the rest are
fitted again, and the result stands if the same rows can still be sent to 0. So it goes when a row
has all its cases in an extreme column, or a cell of UNIDIFF's table is empty in every layer.

Scores can also diverge together, along a curve, even with no zeros. The fit is then *unsettled*:
its deviance and means are near their limits, and its θ means nothing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.boundary.facial_set import FacialSet, search_by_linear_programs
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import Span
from loglin.engine.multiplicative.alternation import alternate
from loglin.engine.multiplicative.newton import Fits, joined, newton
from loglin.engine.multiplicative.problem import Problem
from loglin.engine.multiplicative.starts import linear_fits, starts
from loglin.errors import ConvergenceError

STARTS, STARTS_IF_IN_DOUBT = 4, 20
DEVIANCE_ERROR = 0.05
"""About how far the deviance of an unsettled fit may lie above its limit."""
_QUICK_STARTS = 3
_STEPS, _QUICK_STEPS, _LAST_STEPS, _LAST_ROUNDS = 80, 40, 150, 8
_ROUGHLY, _SAME_DEVIANCE = 1e-3, 1e-5
_FAR_WORSE, _FAR_WORSE_RATIO = 10, 1.5
"""In deviance. A start that ran off need exceed the best by only the first."""
_FEW_ENTRIES = 20_000
"""Of a problem so small that more starts cost little."""
_WIDEST_RANGE = 60
"""Of log means. Past it, the smallest are lost in the rounding of the largest."""
_SMALL_MEAN, _TINY_MEAN = 1e-2, 1e-6


class Agreement(NamedTuple):
    """What became of the starts."""

    tried: int
    at_best: int
    next_deviance: float
    """The lowest of the others; NaN if there are none."""
    tied: bool
    """Whether some reached the same deviance with other means."""
    rivalled: bool
    """False if most reached the best, and the rest ended far worse."""


@dataclass(frozen=True)
class Maximum:
    theta: Floats
    zero: Mask
    """The rows that the products fit as exactly 0."""
    settled: bool
    agreement: Agreement


def maximise(problem: Problem, counts: Floats, beta: Floats, tries: int | None = None) -> Maximum:
    """`beta` is the finite maximum without the products. By default, doubt brings more starts."""

    def with_starts(parts: list[Fits], end: int) -> Fits:
        for first in range(sum(len(each.theta) for each in parts), end, STARTS_IF_IN_DOUBT):
            numbers = range(first, min(first + STARTS_IF_IN_DOUBT, end))
            theta = starts(problem, counts[None], beta[None], numbers)[:, 0]
            theta = alternate(problem, counts[None], theta)
            if not parts:
                parts, theta = [newton(problem, counts, theta[:1], _STEPS)], theta[1:]
            if len(theta):
                best = _best(joined(parts))
                known = best if best.converged[0] else None
                parts = [*parts, newton(problem, counts, theta, _STEPS, known=known)]
        return joined(parts)

    fits = with_starts([], tries or STARTS)
    if not tries and _in_doubt(problem, counts, fits):
        fits = with_starts([fits], STARTS_IF_IN_DOUBT)
    theta, zero, settled = _followed(problem, counts, _best(fits))
    return Maximum(theta, zero, settled, _agreement(problem, fits))


def quick_fits(problem: Problem, counts: Floats) -> Fits:
    """The best of three starts for each row of `counts`, with deviances to about two decimals."""
    theta = starts(problem, counts, linear_fits(problem, counts, _ROUGHLY), range(_QUICK_STARTS))
    stacked = np.tile(counts, (_QUICK_STARTS, 1))
    theta = np.concatenate(theta)
    if problem.products:
        theta = alternate(problem, stacked, theta)
    fits = newton(problem, stacked, theta, _QUICK_STEPS, enough=_ROUGHLY)
    best = fits.deviance.reshape(_QUICK_STARTS, -1).argmin(axis=0)
    return Fits(*(each[best * len(counts) + np.arange(len(counts))] for each in fits))


def work_of_quick_fit(problem: Problem) -> float:
    """For one data set, in the units of `limits.work`."""
    return _QUICK_STARTS * 8 * (15_000 + 15 * problem.entries + problem.width**3 / 40)


def exact_fit(problem: Problem, eta: Floats) -> Floats | None:
    """A θ whose log means are `eta`, but for a constant; None if none is found."""
    shift = eta - problem.offset
    if np.ptp(shift) > _WIDEST_RANGE:
        return None
    counts = np.exp(shift - shift.mean() + 10)[None]
    centred = Problem(problem.linear, np.zeros(problem.height), problem.products)
    beta = linear_fits(centred, counts, 0.0)
    for number in range(2 * STARTS if problem.products else 1):
        (theta,) = newton(centred, counts, starts(centred, counts, beta, [number])[0], _STEPS).theta
        if abs(centred.eta(theta[None]) - np.log(counts)).max() < 1e-5:
            return theta
    return None


def _best(fits: Fits) -> Fits:
    return fits.take(int((fits.deviance - _SAME_DEVIANCE * fits.converged).argmin()))


def _at_best(fits: Fits) -> Mask:
    best = _best(fits)
    tolerance = np.where(fits.converged & best.converged, _SAME_DEVIANCE, 4 * DEVIANCE_ERROR)
    return fits.deviance < best.deviance * (1 + 1e-10) + tolerance


def _in_doubt(problem: Problem, counts: Floats, fits: Fits) -> bool:
    """Zeros make maxima at infinity, which may be the highest though few starts lead to them."""
    with_zeros = problem.entries < _FEW_ENTRIES and not counts.all()
    return with_zeros or not (_at_best(fits).all() and _best(fits).converged[0])


def _agreement(problem: Problem, fits: Fits) -> Agreement:
    at_best = _at_best(fits)
    means = np.exp(problem.eta(fits.theta[at_best & fits.converged]))
    tied = len(means) > 1 and (np.ptp(means, axis=0) > 1e-3 * (1 + means[0])).any()
    others = np.nan if at_best.all() else float(fits.deviance[~at_best].min())
    far = _FAR_WORSE + fits.deviance.min() * np.where(fits.converged, _FAR_WORSE_RATIO, 1)
    rivalled = (~at_best & (fits.deviance < far)).any() or at_best.mean() <= 0.5
    return Agreement(len(at_best), int(at_best.sum()), others, bool(tied), bool(rivalled))


def _followed(problem: Problem, counts: Floats, fit: Fits) -> tuple[Floats, Mask, bool]:
    """The best fit, taken on to its end: θ, the rows fitted as 0, and whether it settled."""
    no_rows, gain = np.zeros(problem.height, bool), np.inf
    for _ in range(_LAST_ROUNDS):
        if _is_finite_maximum(problem, counts, fit):
            return fit.theta[0], no_rows, True
        for side in (0, 1):
            if limit := _limit(problem, counts, fit, side):
                return *limit, True
        if gain < DEVIANCE_ERROR / 100:
            break
        before, fit = fit, newton(problem, counts, fit.theta, _LAST_STEPS)
        gain = before.deviance[0] - fit.deviance[0]
    if not gain < DEVIANCE_ERROR + 1e-6 * fit.deviance[0]:
        raise ConvergenceError(
            "The association model did not converge: its scores keep growing, and its deviance "
            "keeps falling. Use fewer dimensions, fixed scores as in score(a):b, or merge levels."
        )
    return fit.theta[0], no_rows, False


def _zeros_below(problem: Problem, counts: Floats, theta: Floats, mean: float) -> Mask:
    return (counts == 0) & (problem.eta(theta[None])[0] < np.log(mean))


def _is_finite_maximum(problem: Problem, counts: Floats, fit: Fits) -> bool:
    """Steps also shrink along a direction that moves only means too small to be felt."""
    tiny = _zeros_below(problem, counts, fit.theta[0], _TINY_MEAN)
    if not fit.converged[0] or not tiny.any():
        return bool(fit.converged[0])
    design = MatrixDesign(problem.jacobian(fit.theta[0]))
    return Span(design.take(np.flatnonzero(~tiny))).rank == Span(design).rank


def _limit(problem: Problem, counts: Floats, fit: Fits, side: int) -> tuple[Floats, Mask] | None:
    """The maximum where u (side 0) or v (side 1) is infinite, if there is one near `fit`."""
    small = _zeros_below(problem, counts, fit.theta[0], _SMALL_MEAN)
    zero = _receding(problem, fit.theta[0], small, side)
    if not zero.any():
        return None
    rest = problem.take(np.flatnonzero(~zero))
    fit = newton(rest, counts[~zero], fit.theta, _STEPS)
    holds = _is_finite_maximum(rest, counts[~zero], fit)
    if holds and (_receding(problem, fit.theta[0], zero, side) == zero).all():
        return fit.theta[0], zero
    return None


def _receding(problem: Problem, theta: Floats, candidates: Mask, side: int) -> Mask:
    """Those of the `candidates` that β and one side's scores can send to 0, and no other row."""
    if not candidates.any():
        return candidates
    held = theta.copy()
    for scores in problem.scores(held):
        scores[1 - side][:] /= np.maximum(abs(scores[1 - side]).max(axis=1, keepdims=True), 1e-12)
    span = Span(MatrixDesign(problem.jacobian(held)[:, _columns(problem, side)]))
    try:
        found = search_by_linear_programs(span, -candidates.astype(np.int8), FacialSet(span))
    except ConvergenceError:
        return np.zeros_like(candidates)
    return np.zeros_like(candidates) if found.recession_rates is None else found.recession_rates > 0


def _columns(problem: Problem, side: int) -> Indices:
    """Those of β and of one side's scores."""
    wanted = np.ones(problem.width)
    for scores in problem.scores(wanted):
        scores[1 - side][:] = 0
    return np.flatnonzero(wanted)
