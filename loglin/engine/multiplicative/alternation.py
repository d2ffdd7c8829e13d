"""Goodman's algorithm: improve β, each u and each v in turn, with the others held.

A cycle costs a small part of a Newton step, and a dozen take a start most of the way. The last
digits would take hundreds, so are left to `newton`.
"""

import numpy as np
from scipy.linalg import cho_solve

from loglin.engine.arrays import Floats
from loglin.engine.multiplicative.problem import Problem

_CYCLES, _NEAR = 25, 5e-3
_LONGEST_STEP = 1.0
"""In any log mean."""


def alternate(problem: Problem, counts: Floats, start: Floats) -> Floats:
    """A better θ for each row of `start`, or that row itself. `counts` has as many rows, or one."""
    x, theta = problem.linear, start.copy()
    factor, transposed = problem.linear_factor(counts.mean(axis=0) + 0.5), x.T
    observed = [product.totals(counts) for product in problem.products]
    eta = first = problem.eta(theta)
    with np.errstate(all="ignore"):
        for _ in range(_CYCLES):
            before, scores = eta, (transposed @ (counts - np.exp(eta)).T)
            step = cho_solve(factor, scores, check_finite=False)
            change = (x @ step).T
            share = _LONGEST_STEP / np.maximum(abs(change).max(1, keepdims=True), _LONGEST_STEP)
            theta[:, : x.shape[1]] += share * step.T
            eta = eta + share * change
            for product, totals, (u, v) in zip(
                problem.products, observed, problem.scores(theta), strict=True
            ):
                fitted = product.totals(np.exp(eta))
                for k in range(product.dimensions):
                    _improve(u[:, k], v[:, k], totals, fitted)
                    _improve(v[:, k], u[:, k], totals.swapaxes(1, 2), fitted.swapaxes(1, 2))
                eta = problem.eta(theta)
            if not (abs(eta - before) > _NEAR).any():
                break
        gain = (counts * (eta - first) - np.exp(eta) + np.exp(first)).sum(axis=1, keepdims=True)
    return np.where(gain > 0, theta, start)


def _improve(own: Floats, other: Floats, observed: Floats, fitted: Floats) -> None:
    """One Newton step for each level of `own`. It and `fitted` are changed in place."""
    column = other[:, :, None]
    step = ((observed - fitted) @ column) / (fitted @ column**2 + 1e-12)
    longest = _LONGEST_STEP / abs(column).max(axis=1, keepdims=True)
    step = np.minimum(np.maximum(step, -longest), longest)
    own += step[:, :, 0]
    fitted *= np.exp(step * other[:, None])
