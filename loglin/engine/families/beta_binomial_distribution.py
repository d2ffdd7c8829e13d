"""The beta-binomial distribution of y events and z others, where the beta has shapes a and b."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import expit

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.cell_statistics import IN_CACHE, deviance_parts, saturated_poisson
from loglin.engine.families.overdispersed import digamma_less_log, trigamma_less_reciprocal
from loglin.engine.families.tails import Tails, from_smaller_tail

_LEAST_SHAPE = 1e-290
_EXACT_AT_EACH_END, _NODES = 48, 64


def log_probabilities(y: Floats, z: Floats, a: Floats, b: Floats) -> Floats:
    """By Bayes's rule at the posterior mean π: binomial(y | π) × prior(π) / posterior(π).

    Each factor is a deviance from its own mode, so no large terms cancel, whatever the sizes.
    """
    a, b = np.maximum(a, _LEAST_SHAPE), np.maximum(b, _LEAST_SHAPE)
    n, phi = y + z, a + b

    def of_outcome(count: Floats, shape: Floats) -> Floats:
        pi = (shape + count) / (phi + n)
        deviance = deviance_parts(count, n * pi) + deviance_parts(shape, phi * pi)
        return _at_modes(count, shape) - deviance / 2

    return of_outcome(y, a) + of_outcome(z, b) - _at_modes(n, phi)


def _at_modes(count: Floats, shape: Floats) -> Floats:
    modes = saturated_poisson(count) + saturated_poisson(shape) - saturated_poisson(count + shape)
    return modes - np.log1p(count / shape)


def effective_count(count: Floats, shape: Floats) -> Floats:
    """Σ w over k < `count`, with w = shape / (shape + k).

    Each event is discounted by those before it. This stands for the count in the binomial's score.
    """
    first, last = shape + 1, shape + np.maximum(count, 1)
    logs = np.log1p(np.maximum(count - 1, 0) / first)
    return (count > 0) + shape * (logs + (digamma_less_log(last) - digamma_less_log(first)))


def effective_counts(count: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Σ w, and the Σ w² that stands for the count in the binomial's information."""
    first, last = shape + 1, shape + np.maximum(count, 1)
    gap = np.maximum(count - 1, 0) / first
    squares = gap / last + (trigamma_less_reciprocal(first) - trigamma_less_reciprocal(last))
    return effective_count(count, shape), (count > 0) + shape**2 * squares


def greatest_log_probabilities(y: Floats, z: Floats, phi: float) -> Floats:
    """Over the mean, with a + b = `phi`. The best mean is nearer to ½ than the proportion is."""
    logs, mixed = np.zeros(len(y)), (y > 0) & (z > 0)
    pairs, places = np.unique(y[mixed] + 1j * z[mixed], return_inverse=True)
    y, z = pairs.real, pairs.imag
    logit = np.log(y / z)
    for _ in range(100):  # At the maximum, the odds are the ratio of the effective counts.
        p, q = expit(logit), expit(-logit)
        (events, events2), (others, others2) = map(effective_counts, (y, z), (phi * p, phi * q))
        step = (np.log(events / others) - logit) / (q * events2 / events + p * others2 / others)
        logit += np.clip(step, -1, 1)
        if np.abs(step).max(initial=0) < 1e-7:
            break
    logs[mixed] = log_probabilities(y, z, phi * expit(logit), phi * expit(-logit))[places]
    return logs


def beta_binomial_tails(y: Floats, means: Floats, phi: float) -> Tails:
    """Of each of a unit's two counts. `means` is units × 2."""
    n = means.sum(axis=1, keepdims=True)
    shapes, n = phi * means / np.where(n > 0, n, 1), n.round()

    def at_most(y: Floats, n: Floats, a: Floats, b: Floats) -> Floats:
        total = np.zeros(len(y))
        what = "Summing the beta-binomial probabilities"
        check_limit("entries", int(y.sum()), what, "Use the Pearson residuals")
        for rows, k in _counts_up_to(y):
            terms = np.exp(_consecutive_logs(rows, k, n, a, b))
            total[rows[0] : rows[-1] + 1] += np.bincount(rows - rows[0], terms)
        return total

    def above(y: Floats, n: Floats, a: Floats, b: Floats) -> Floats:
        return at_most(n - y - 1, n, b, a)

    return from_smaller_tail(at_most, above, y, means, n, n, shapes, shapes[:, ::-1])


def _consecutive_logs(rows: Indices, k: Floats, n: Floats, a: Floats, b: Floats) -> Floats:
    """`log_probabilities` for runs of counts below n, each from the one before by their ratio."""
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    own, first = rows[starts], k[starts]
    anchors = log_probabilities(first, n[own] - first, a[own], b[own])
    left, a = n[rows] - k, np.maximum(a[rows], _LEAST_SHAPE)
    steps = np.log(left * (a + k) / ((k + 1) * np.maximum(b[rows] + (left - 1), _LEAST_SHAPE)))
    sums = np.cumsum(steps) - steps
    return sums + (anchors - sums[starts]).repeat(np.diff(starts, append=len(rows)))


def _counts_up_to(last: Floats) -> Iterator[tuple[Indices, Floats]]:
    """Every pair of a row and a count from 0 to its `last`, some at a time."""
    ends = np.cumsum(last.astype(np.int64) + 1)
    for start in range(0, int(ends.max(initial=0)), IN_CACHE):
        places = np.arange(start, min(start + IN_CACHE, ends[-1]))
        rows = np.searchsorted(ends, places, side="right")
        yield rows, places + 1 - ends[rows] + last[rows]


def expectations(
    function: Callable[[Indices, Floats, Floats], Floats], n: Floats, a: Floats, b: Floats
) -> Floats:
    """For each row, the mean of `function(rows, y, z)`, which gives some values for each y.

    The sum is exact for up to 160 trials, and with more is right to about four digits.
    """
    few = n <= 2 * _EXACT_AT_EACH_END + _NODES
    total = np.zeros((len(function(np.arange(0), n[:0], n[:0])), len(n)))

    def add(rows: Indices, y: Floats, weights: Floats | float) -> None:
        z = n[rows] - y
        terms = function(rows, y, z) * weights * np.exp(log_probabilities(y, z, a[rows], b[rows]))
        for sums, values in zip(total, terms, strict=True):
            sums[rows[0] : rows[-1] + 1] += np.bincount(rows - rows[0], values)

    for rows, y in _counts_up_to(np.where(few, n, 2 * _EXACT_AT_EACH_END - 1)):
        at_top = ~few[rows] & (y >= _EXACT_AT_EACH_END)
        add(rows, np.where(at_top, n[rows] - (y - _EXACT_AT_EACH_END), y), 1.0)
    many, step = np.flatnonzero(~few), IN_CACHE // _NODES
    for start in range(0, len(many), step):
        rows = many[start : start + step]
        add(rows.repeat(_NODES), *_middle_nodes(n[rows, None], a[rows, None], b[rows, None]))
    return total


def _middle_nodes(n: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights in logit(y / n), where the probability lies."""
    shrink = n / (n + a + b + 1)  # to the shapes of a beta that is about as wide as y / n
    a, b = (np.maximum(shape * shrink, _LEAST_SHAPE) for shape in (a, b))
    centre, width = np.log(a) - np.log(b), 7 * np.sqrt(1 / a + 1 / b)
    end = np.log(n / (_EXACT_AT_EACH_END - 0.5) - 1)
    low, high = (np.clip(t, -end, end) for t in (centre - width - 20 / a, centre + width + 20 / b))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    logit = low + (high - low) * (nodes + 1) / 2
    y = n * expit(logit)
    return y.ravel(), (weights * (high - low) / 2 * y * expit(-logit)).ravel()
