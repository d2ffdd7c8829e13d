"""The multinomial family."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.cell_statistics import IN_CACHE
from loglin.engine.designs.base import Design
from loglin.engine.designs.block import BlockDesign, Root
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.families.base import Family, Response
from loglin.engine.families.categorical import (
    CategoricalFamily,
    draw_multinomial,
    refuse_exposure,
    saturated_terms,
)
from loglin.engine.families.links import LINKS, Link
from loglin.errors import ModelError

_SAFE_EXPONENT = 100.0
"""Within this of 0, exp(η) is far from both ends of the floats."""


@dataclass(frozen=True, kw_only=True)
class Multinomial(CategoricalFamily):
    """The Poisson log-linear model with a free total for each group, solved for and eliminated.

    Each row of the design is a cell. `sizes` holds the number of cells in each group, in turn.
    """

    name = "multinomial"
    title = "multinomial"
    response = Response.NOMINAL
    links: ClassVar[tuple[str, ...]] = ("logit",)
    canonical_link = "log"  # of the cells' means, which is the logit link of their probabilities

    link: Link = LINKS["log"]
    sizes: Indices

    @classmethod
    def of(
        cls, counts: Floats, link: str, frequency: Floats | None, exposure: Any, offset: Any
    ) -> tuple[Self, Any]:
        refuse_exposure(exposure)
        if np.ndim(offset):
            raise ModelError(
                "A multinomial model takes no offset. Fit its log-linear form instead."
            )
        groups, outcomes = counts.shape
        frequency = None if frequency is None else frequency.repeat(outcomes)
        sizes = np.broadcast_to(outcomes, groups)
        return cls(counts.ravel(), frequency=frequency, sizes=sizes), offset

    def take(self, rows: Indices) -> Self:
        """For rows in ascending order."""
        sizes = np.diff(np.searchsorted(rows, self._starts), append=len(rows))
        return replace(super().take(rows), sizes=sizes[sizes > 0])

    @cached_property
    def _starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def _totals(self) -> Floats:
        return np.add.reduceat(self.counts, self._starts)

    @cached_property
    def _runs(self) -> list[tuple[slice, slice]]:
        """Some groups at a time, and their cells. An array of all can outweigh the covariates."""
        step = 2 * IN_CACHE * self.constraints // max(len(self.counts), 1) + 1
        cells = pairwise([*self._starts[::step].tolist(), len(self.counts)])
        return [(slice(k * step, (k + 1) * step), slice(*ends)) for k, ends in enumerate(cells)]

    def _over_groups(self, operation: np.ufunc, values: Floats) -> Floats:
        return operation.reduceat(values, self._starts).repeat(self.sizes)

    def means(self, eta: Floats) -> Floats:
        if max(eta.max(initial=0), -eta.min(initial=0)) > _SAFE_EXPONENT:
            eta = eta - self._over_groups(np.maximum, eta)
        odds = np.exp(eta)
        for groups, cells in self._runs:
            sums = np.add.reduceat(odds[cells], self._starts[groups] - cells.start)
            odds[cells] *= (self._totals[groups] / sums).repeat(self.sizes[groups])
        return odds

    def log_means(self, eta: Floats) -> Floats:
        return np.log(self._totals).repeat(self.sizes) + eta - self._over_groups(np.logaddexp, eta)

    def deviance(self, eta: Floats, means: Floats | None = None) -> float:
        if len(self._runs) < 2:
            return super().deviance(eta, means)
        total = 0.0
        for groups, cells in self._runs:
            part = replace(
                self, counts=self.counts[cells], frequency=None, sizes=self.sizes[groups]
            )
            total += Family.deviance(part, eta[cells], None if means is None else means[cells])
        return total

    def saturated_log_likelihood(self) -> float:
        of_groups = None if self.frequency is None else self.frequency[self._starts]
        return saturated_terms(self.counts, self.frequency) - saturated_terms(
            self._totals, of_groups
        )

    def draw(self, means: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
        """For groups that have all their cells."""
        shape = self.constraints, -1
        drawn = draw_multinomial(self.counts.reshape(shape), means.reshape(shape), draws, random)
        return drawn.reshape(draws, -1)

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        means = self.means(eta)
        return self.counts - means, means

    def weights(self, eta: Floats) -> Floats:
        return self.means(eta)

    def information(self, design: Design, weights: Floats) -> Floats:
        if isinstance(design, BlockDesign):
            return design.block_gram(_centring_root(design.by_unit(weights)))
        centres, totals = self._centres(design, weights)
        return design.gram(weights) - MatrixDesign(centres).gram(totals)

    def leverage(self, design: Design, weights: Floats, covariance: Floats) -> Floats:
        of_totals = weights / self._over_groups(np.add, weights)
        if isinstance(design, BlockDesign):
            root = _centring_root(design.by_unit(weights))
            return of_totals + design.block_quadratic(covariance, root)
        assert isinstance(design, MatrixDesign)
        centres = self._centres(design, weights)[0][np.arange(self.constraints).repeat(self.sizes)]
        return of_totals + weights * MatrixDesign(design.matrix - centres).quadratic(covariance)

    def score_contributions(self, design: Design, scores: Floats) -> tuple[Design, Floats]:
        if isinstance(design, BlockDesign):
            return design.unit_sums(scores), np.ones(self.constraints)
        return MatrixDesign(self._group_sums(design, scores)), np.ones(self.constraints)

    @property
    def constraints(self) -> int:
        return len(self.sizes)

    @property
    def weights_are_means(self) -> bool:
        return True

    def starting_eta(self) -> Floats:
        return np.zeros(len(self.counts))

    def null_eta(self) -> float:
        return 0.0

    def recession_signs(self) -> np.ndarray:
        return -(self.counts == 0).view(np.int8)

    def firth_adjusted(self, eta: Floats, leverage: Floats) -> Self:
        return replace(self, counts=self.counts + leverage / 2)

    def in_statsmodels(self) -> tuple[str, dict[str, float]]:
        return "Poisson", {}

    def _centres(self, design: Design, weights: Floats) -> tuple[Any, Floats]:
        """Each group's weighted mean row of X, and its total weight."""
        shares = weights / self._over_groups(np.add, weights)
        return self._group_sums(design, shares), np.add.reduceat(weights, self._starts)

    def _group_sums(self, design: Design, weights: Floats) -> Any:
        from scipy.sparse import csr_array

        assert isinstance(design, MatrixDesign)
        cells = np.arange(len(weights))
        return csr_array((weights, cells, np.append(self._starts, len(cells)))) @ design.matrix


def _centring_root(weights: Floats) -> Root:
    """A root of diag(w) - wwᵀ/Σw for each group: subtract the weighted mean, and multiply by √w."""

    def root(groups: slice, patterns: Floats) -> Floats:
        w = weights[groups].T.copy()
        patterns -= np.einsum("jai,ji->ai", patterns, w / w.sum(axis=0))
        patterns *= np.sqrt(w)[:, None]
        return patterns

    return root
