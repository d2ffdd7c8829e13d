"""Each cell's part in G², X² and the likelihood, for Poisson or multinomial counts."""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtr, gammaln, xlogy

from loglin.engine.arrays import Floats

IN_CACHE = 2**14
"""Numbers to work on at a time, so that they stay in the processor's cache."""
UNDERFLOW = 1e-200
_TOO_EVEN = 1e-3


def deviance_parts(counts: Floats, means: Floats) -> Floats:
    """Each cell's share of G²: 2(y log(y/μ) - y + μ), without cancellation when y is near μ."""
    if np.size(counts) > IN_CACHE and counts.shape == np.shape(means) and len(counts) > 1:
        parts, step = (
            np.empty_like(counts, np.float64),
            max(IN_CACHE * len(counts) // counts.size, 1),
        )
        for start in range(0, len(counts), step):
            block = slice(start, start + step)
            parts[block] = deviance_parts(counts[block], means[block])
        return parts
    with np.errstate(all="ignore"):
        gap = counts - means
        parts = np.asarray(gap / means)
        # fmax also turns the NaN of 0/0 into a number, which a count of 0 then removes.
        np.log1p(np.fmax(parts, 2.0**-53 - 1, out=parts), out=parts)
        parts *= counts
        parts -= gap
        parts *= 2
    return np.maximum(parts, 0, out=parts)


def deviance_parts_despite_underflow(
    counts: Floats, means: Floats, log_means: Callable[[], Floats]
) -> Floats:
    """As `deviance_parts`, from the logarithms of any means that are too small for a float."""
    parts = deviance_parts(counts, means)
    if means.min(initial=1) < UNDERFLOW:
        lost = (means < UNDERFLOW) & (counts > 0)
        parts[lost] = 2 * counts[lost] * np.maximum(np.log(counts[lost]) - log_means()[lost] - 1, 0)
    return parts


def pearson_parts(counts: Floats, means: Floats, variances: Floats | None = None) -> Floats:
    """Each cell's share of X². The variance is by default the mean. A cell fitted as 0 has none."""
    gap, variances = counts - means, means if variances is None else variances
    with np.errstate(divide="ignore", over="ignore"):
        return gap * np.divide(gap, variances, out=np.zeros_like(gap), where=gap != 0)


def too_even_to_be_random(totals: Floats) -> bool:
    """Whether X² for equal totals is so far below its df that a design must have fixed them."""
    x2 = totals.size * totals.var() / totals.mean()
    return bool(chdtr(totals.size - 1, x2) < _TOO_EVEN)


def saturated_poisson(counts: Floats) -> Floats:
    """log P(Y = y) at the mean y. Stirling's series keeps the digits that subtraction loses."""
    large = np.maximum(counts, 1e4)
    stirling = -np.log(2 * np.pi * large) / 2 - 1 / (12 * large)
    return np.where(counts < 1e4, xlogy(counts, counts) - counts - gammaln(counts + 1), stirling)
