"""The distribution functions of counts, with the smaller tail never found by subtraction."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from loglin.engine.arrays import Floats


class Tails(NamedTuple):
    """P(Y ≤ y) and P(Y > y). They sum to 1, and each keeps its digits when it is tiny."""

    at_most: Floats
    above: Floats


def poisson_tails(y: Floats, mu: Floats) -> Tails:
    return from_smaller_tail(special.pdtr, special.pdtrc, y, mu, np.inf, mu)


def negative_binomial_tails(y: Floats, mu: Floats, theta: float) -> Tails:
    def at_most(y: Floats, mu: Floats) -> Floats:
        return special.betainc(theta, y + 1, theta / (mu + theta))

    def above(y: Floats, mu: Floats) -> Floats:
        return special.betainc(y + 1, theta, mu / (mu + theta))

    return from_smaller_tail(at_most, above, y, mu, np.inf, mu)


def binomial_tails(y: Floats, means: Floats) -> Tails:
    """Of each count of a multinomial sample, by itself. `means` is samples × outcomes."""
    n = means.sum(axis=1, keepdims=True)
    p, n = means / np.where(n > 0, n, 1), n.round()
    q = p[:, ::-1] if p.shape[1] == 2 else 1 - p

    def at_most(y: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
        return special.betainc(n - y, y + 1, q)

    def above(y: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
        return special.betainc(y + 1, n - y, p)

    return from_smaller_tail(at_most, above, y, means, n, n, p, q)


def from_smaller_tail(
    at_most: Callable[..., Floats],
    above: Callable[..., Floats],
    y: Floats,
    mean: Floats,
    largest: Any,
    *parameters: Floats,
) -> Tails:
    """Each tail is worked out only on its own side of the mean, and inside 0 ≤ y < `largest`."""
    y, mean, *each = np.broadcast_arrays(y, mean, *parameters)
    lower, inside = y + 0.5 < mean, (y >= 0) & (y < largest)
    lower = np.where(inside, lower, y < 0)
    smaller = np.zeros(y.shape)
    for tail, where in ((at_most, lower & inside), (above, ~lower & inside)):
        smaller[where] = tail(y[where], *(parameter[where] for parameter in each))
    return Tails(np.where(lower, smaller, 1 - smaller), np.where(lower, 1 - smaller, smaller))
