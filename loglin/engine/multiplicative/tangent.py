"""The GLM whose design is the Jacobian at the maximum, within the constraints on the scores.

It has the model's means, information and leverages. A coefficient that it leaves undetermined is
so in the model too, and its recession cone says which are infinite.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.boundary.facial_set import FacialSet
from loglin.engine.designs.base import blocks
from loglin.engine.designs.span import Span
from loglin.engine.families.base import Family
from loglin.engine.multiplicative.normalisation import Normalised
from loglin.engine.multiplicative.problem import Product
from loglin.engine.solvers.irls import Point
from loglin.engine.solvers.solution import Solution


@dataclass(frozen=True)
class TangentDesign:
    """JT. J is sparse. T picks the `linear` columns of X, and mixes the scores by `directions`."""

    jacobian: Any
    linear: Indices
    directions: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.jacobian.shape[0], len(self.linear) + self.directions.shape[1]

    def matvec(self, beta: Floats) -> Floats:
        whole, count = np.zeros(self.jacobian.shape[1]), len(self.linear)
        whole[self.linear] = beta[:count]
        whole[len(whole) - len(self.directions) :] = self.directions @ beta[count:]
        return self.jacobian @ whole

    def rmatvec(self, v: Floats) -> Floats:
        return self._transformed((self.jacobian.T @ v)[None])[0]

    def gram(self, weights: Floats) -> Floats:
        weighted = self.jacobian.copy()
        weighted.data *= np.repeat(weights, np.diff(weighted.indptr))
        return self._transformed(self._transformed((self.jacobian.T @ weighted).toarray()).T)

    def _transformed(self, matrix: Floats) -> Floats:
        """`matrix` @ T."""
        rest = matrix[:, matrix.shape[1] - len(self.directions) :]
        return np.hstack([matrix[:, self.linear], rest @ self.directions])

    def quadratic(self, middle: Floats) -> Floats:
        transform = self._transformed(np.eye(self.jacobian.shape[1]))
        inner, diagonal = transform @ middle @ transform.T, np.empty(self.shape[0])
        for block in blocks(*self.jacobian.shape):
            rows = self.jacobian[block]
            diagonal[block] = np.einsum("ij,ij->i", rows @ inner, rows.toarray())
        return diagonal

    def rows(self, index: Indices) -> Floats:
        return self._transformed(self.jacobian[index].toarray())

    def take(self, rows: Indices) -> "TangentDesign":
        return replace(self, jacobian=self.jacobian[rows])

    def select(self, columns: Indices) -> "TangentDesign":
        """`columns` must increase."""
        own, others = np.split(columns, [np.searchsorted(columns, len(self.linear))])
        directions = self.directions[:, others - len(self.linear)]
        return replace(self, linear=self.linear[own], directions=directions)


def score_jacobian(products: Sequence[Product], normalised: Sequence[Normalised]) -> Any:
    """dη in the normalised values of all the products, as a sparse CSR array."""
    from scipy import sparse

    parts = []
    for product, each in zip(products, normalised, strict=True):
        entries, columns = each.jacobian(product)
        starts = entries.shape[1] * np.arange(len(entries) + 1)
        shape = len(entries), len(each.values)
        parts.append(sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape))
    return sparse.csr_array(sparse.hstack(parts, format="csr"))


def tangent_design(linear: Any, scores: Any, directions: Floats) -> TangentDesign:
    """From X, a `score_jacobian` and the free directions of the scores."""
    from scipy import sparse

    jacobian = sparse.csr_array(sparse.hstack([linear, scores], format="csr"))
    return TangentDesign(jacobian, np.arange(linear.shape[1]), directions)


def tangent_solution(design: TangentDesign, family: Family, eta: Floats) -> Solution:
    """Its coefficients are the changes from the maximum, so are 0. `eta` is -inf off the face."""
    span, zero = Span(design), np.isneginf(eta)
    facial_set = FacialSet(span)
    if zero.any():
        facial_set = FacialSet(Span(design.take(np.flatnonzero(~zero))), zero.astype(np.float64))
    point = Point(np.zeros(design.shape[1]), eta[~zero])
    return Solution(span, family, np.where(zero, 0, eta), facial_set, point)
