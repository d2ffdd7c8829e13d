"""Where the search begins. The likelihood may have several maxima, so it begins in several places.

Each start is made from the log ratios of the counts to a fit without the products. The first is
their leading singular vectors, which would be the answer if the association were weak. The second
takes the next singular vector in place of the last, or in UNIDIFF the same pattern in every layer.
The rest have seeded random v, and the u that suits it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_solve

from loglin.engine.arrays import Floats
from loglin.engine.multiplicative.newton import newton
from loglin.engine.multiplicative.problem import Problem, Product

_LINEAR_STEPS = 30


def linear_fits(problem: Problem, counts: Floats, enough: float) -> Floats:
    """β for each row of `counts` without the products, from least squares on the logarithms."""
    x, logs = problem.linear, np.log(counts + 0.5) - problem.offset
    beta = cho_solve(problem.linear_factor(np.ones(problem.height)), x.T @ logs.T).T
    return newton(Problem(x, problem.offset, ()), counts, beta, _LINEAR_STEPS, enough=enough).theta


def starts(problem: Problem, counts: Floats, beta: Floats, numbers: Sequence[int]) -> Floats:
    """Those with these `numbers`, as starts × data sets × θ. `beta` is of the linear fits."""
    theta = np.zeros((len(numbers), len(counts), problem.width))
    theta[..., : beta.shape[1]] = beta
    means = np.exp(problem.linear_part(beta))
    for k, (product, (u, v)) in enumerate(
        zip(problem.products, problem.scores(theta), strict=True)
    ):
        observed, fitted = product.totals(counts), product.totals(means)
        rows, columns = (_root_of_shares(fitted, axis) for axis in (2, 1))
        ratios = np.log((observed + 0.5) / (fitted + 0.5))
        if product.table is None:
            ratios -= (rows**2 * ratios).sum(axis=1, keepdims=True)
            ratios -= (columns**2 * ratios).sum(axis=2, keepdims=True)
        weighted = rows * ratios * columns
        singular = np.linalg.svd(weighted, full_matrices=False)[2]
        for i, number in enumerate(numbers):
            directions = _directions(product, singular, columns, number, k)
            v[i] = directions / columns
            u[i] = directions @ (weighted / rows).swapaxes(1, 2)
    return theta


def _root_of_shares(totals: Floats, axis: int) -> Floats:
    margin = totals.sum(axis=axis, keepdims=True) + 0.5
    return np.sqrt(margin / margin.sum(axis=(1, 2), keepdims=True))


def _directions(
    product: Product, singular: Floats, columns: Floats, number: int, seed: int
) -> Floats:
    """Orthonormal rows: each dimension's v, times the roots of its levels' shares."""
    m = product.dimensions
    if number == 0:
        return singular[:, :m]
    if number == 1:
        return columns if product.table else singular[:, [*range(m - 1), m]]
    random = np.random.default_rng([number, seed]).normal(size=(m, product.shape[1])) * columns
    if product.table is None:
        random -= (random * columns).sum(axis=2, keepdims=True) * columns
    return np.linalg.qr(random.swapaxes(1, 2))[0].swapaxes(1, 2)
