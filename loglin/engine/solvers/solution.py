"""What a solver returns, and what is computed from it on first use."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.boundary.edge import Edge
from loglin.engine.boundary.facial_set import FacialSet
from loglin.engine.boundary.levels import LevelCone
from loglin.engine.boundary.recession import RecessionCone
from loglin.engine.designs.base import summing_matrix
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.span import Span
from loglin.engine.families.base import Family
from loglin.engine.solvers.information import Information
from loglin.engine.solvers.irls import Point
from loglin.engine.solvers.joint_covariance import JointCovariance, joint_covariance
from loglin.engine.solvers.roots import FactorRoot, Root
from loglin.engine.solvers.threads import suitable_threads


@dataclass(frozen=True)
class Solution:
    """The maximum on the facial set F. `beta` is one of the β that reach it."""

    span: Span
    family: Family
    offset: Any
    facial_set: FacialSet
    point: Point

    @cached_property
    def rows(self) -> Indices | None:
        """The rows on F; None for all."""
        return self.facial_set.rows

    @cached_property
    def on_facial_set(self) -> Family:
        return self.family if self.rows is None else self.family.take(self.rows)

    @cached_property
    def edge(self) -> Edge | None:
        """The rows of F that are on the edge of the range of η; None if there are none."""
        return Edge.of(self.facial_set.span, self.on_facial_set, self.point.eta)

    @cached_property
    def along_edge(self) -> "Solution":
        """This fit to the rows off the edge, in the part of the model that holds the rest on it."""
        assert self.edge
        span, eta = self.edge.along(), self.point.eta[self.edge.inside]
        family, point = self.on_facial_set.take(self.edge.inside), Point(np.zeros(span.rank), eta)
        return Solution(span, family, eta, FacialSet(span), point)

    @property
    def free_rank(self) -> int:
        """The number of parameters that neither a zero nor the edge settles."""
        return self.facial_set.span.rank - (self.edge.held.rank if self.edge else 0)

    @property
    def df(self) -> int:
        if self.edge:
            return len(self.edge.inside) - self.free_rank
        return len(self.point.eta) - self.on_facial_set.constraints - self.facial_set.span.rank

    def from_facial_set(self, values: Floats, elsewhere: Any = 0.0) -> Floats:
        """Values on F, as values on all the rows."""
        if self.rows is None:
            return values
        whole = np.empty((len(self.family.counts), *values.shape[1:]))
        whole[:] = elsewhere
        whole[self.rows] = values
        return whole

    @cached_property
    def _means_on_face(self) -> Floats:
        if self.family.suits_ipf and self.point.weights is not None:
            return self.point.weights
        return self.on_facial_set.means(self.point.eta)

    @cached_property
    def means(self) -> Floats:
        """Off F, the fit is the data."""
        return self.from_facial_set(self._means_on_face, self.family.counts)

    @cached_property
    def deviance(self) -> float:
        return self.on_facial_set.deviance(self.point.eta, self._means_on_face)

    @cached_property
    def weights(self) -> Floats:
        return (
            self._means_on_face
            if self.family.weights_are_means
            else self.on_facial_set.weights(self.point.eta)
        )

    @cached_property
    def information(self) -> Information:
        with suitable_threads(self.span.design):
            return Information.of(
                self.facial_set.span.independent, self.on_facial_set, self.weights
            )

    def _observed_information(self, edge: Edge) -> Information:
        family = self.on_facial_set.take(edge.curved)
        weights = family.derivatives(self.point.eta[edge.curved])[1]
        return Information.of(edge.informative.independent, family, weights)

    @cached_property
    def _joint_covariance(self) -> JointCovariance | None:
        joint = self.on_facial_set.joint_information(self.point.eta, observed=True)
        with suitable_threads(self.span.design):
            return joint and joint_covariance(self.facial_set.span.independent, joint)

    @property
    def explained_by_beta(self) -> float:
        """The part of an extra parameter's information that goes to estimating β."""
        return self._joint_covariance.explained if self._joint_covariance else 0.0

    @cached_property
    def root(self) -> Root:
        """R with RRᵀ the covariance of `beta`, for those functions of it that F determines."""
        with suitable_threads(self.span.design):
            span = self.edge.informative if self.edge else self.facial_set.span
            if self.edge:
                root = self._observed_information(self.edge).root
            else:
                root = (self._joint_covariance or self.information).root
        if root.shape[0] == span.design.shape[1]:
            return root
        if isinstance(root, FactorRoot):
            return root.of(summing_matrix(span.kept, span.design.shape[1], np.ones(span.rank)))
        padded = np.zeros((span.design.shape[1], root.shape[1]))
        padded[span.kept] = root
        return padded

    @cached_property
    def leverage(self) -> Floats:
        """On F."""
        if self.edge:
            return self._leverage_at_edge(self.edge)
        if self.df == 0:
            return np.ones(len(self.weights))
        return self.information.leverage(self.on_facial_set, self.weights)

    def _leverage_at_edge(self, edge: Edge) -> Floats:
        """The limit as the rows approach it together. Their weights then go as their scores."""
        family, leverage = self.on_facial_set, np.empty(len(edge.rows))
        weights = np.abs(family.derivatives(self.point.eta)[0][edge.rows])
        with suitable_threads(self.span.design):
            held = Information.of(edge.held.independent, family, weights)
            leverage[edge.rows] = held.leverage(family, weights)
        leverage[edge.inside] = self.along_edge.leverage
        return leverage

    @cached_property
    def cone(self) -> RecessionCone | LevelCone:
        design, signs = self.span.design, self.family.recession_signs()
        if isinstance(design, FactorDesign):
            return LevelCone.of(design, signs, self.facial_set)
        return RecessionCone.of(design, signs, self.facial_set)
