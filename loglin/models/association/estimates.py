"""The identified parameters of an association model, and the tangent GLM for their errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import block_diag

from loglin.engine.arrays import Floats
from loglin.engine.designs.basis import Basis
from loglin.engine.designs.matrix import dense
from loglin.engine.designs.span import Span
from loglin.engine.multiplicative.normalisation import (
    Normalised,
    informative_levels,
    level_weights,
    normalise,
)
from loglin.engine.multiplicative.tangent import score_jacobian, tangent_design, tangent_solution
from loglin.engine.solvers.information import Information
from loglin.engine.solvers.solution import Solution
from loglin.engine.solvers.threads import suitable_threads

if TYPE_CHECKING:
    from loglin.models.association.model import AssociationModel


@dataclass(frozen=True)
class Estimates:
    beta: Floats
    """The engine's coefficients of the linear terms."""
    normalised: tuple[Normalised, ...]
    values: Floats
    """Of all the columns. Those that are infinite or undetermined have arbitrary finite values."""
    basis: Basis
    tangent: Solution
    meaningful: bool
    """False if the scores did not settle, or too few levels are left to normalise them."""

    @classmethod
    def of(cls, model: "AssociationModel") -> "Estimates":
        problem, linear, face = model.problem, model.linear, model.face
        family, ones = linear.solution.family, np.ones(len(face))
        span = linear.solution.facial_set.span
        if model.maximum.zero.any():
            span = Span(linear.solution.span.design.take(face))
        information = Information.of(span.independent, family.take(face), ones)
        # A row that the linear terms fit exactly, as diagonal() does, says nothing of the scores.
        free = np.zeros(problem.height, bool)
        free[face] = information.leverage(family.take(face), ones) < 1 - 1e-8

        normalised, rest = [], model.eta - problem.offset
        scores = problem.scores(model.maximum.theta)
        for term, product, (u, v) in zip(model.terms, problem.products, scores, strict=True):
            first, second = level_weights(product, family.counts, term.value.weights == "marginal")
            used = informative_levels(product, free)
            weights = first * used[0], second * used[1]
            layer = term.reference_layer(model.options.reference) or 0
            normalised.append(normalise(product, u, v, weights, layer))
            rest = rest - normalised[-1].on_rows(product)
        beta = np.zeros(problem.linear.shape[1])
        beta[span.kept], explained = information.solve(rest[face])
        lost = model.maximum.zero.any() and not all(each.association.all() for each in normalised)
        meaningful = (
            model.maximum.settled and not lost and np.allclose(explained, rest[face], 0, 1e-4)
        )

        directions = block_diag(*map(Normalised.free_directions, normalised, problem.products))
        jacobian = score_jacobian(problem.products, normalised)
        design = tangent_design(problem.linear, jacobian, directions)
        tangent = tangent_solution(design, family, model.eta)
        written = linear.basis.transform
        written = np.eye(len(beta)) if written is None else dense(written)
        aliases = np.pad(dense(linear.basis.aliases), [(0, len(directions)), (0, 0)])
        basis = Basis(tangent.span, block_diag(written, directions), linear.aliased, aliases)
        values = np.concatenate([written @ beta, *(each.values for each in normalised)])
        return cls(beta, tuple(normalised), values, basis, tangent, meaningful)

    def limits(self, functions: Floats | None) -> Floats:
        """For linear functions of the columns, or each column: 0 if finite, else ±inf or NaN."""
        size = len(self.values if functions is None else functions)
        if not self.meaningful:
            return np.full(size, np.nan)
        if self._all_determined:
            return np.zeros(size)
        working = self.basis.transform if functions is None else self.basis.working(functions)
        return self.tangent.cone.limits(working)

    @cached_property
    def _all_determined(self) -> bool:
        span = self.tangent.facial_set.span
        with suitable_threads(span.design):
            return span.rank == span.design.shape[1]
