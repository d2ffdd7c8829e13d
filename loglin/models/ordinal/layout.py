"""The coefficients of an ordinal model, and how they make its linear predictors.

Predictor k is θₖ - xβ - zγₖ, where z holds the columns of the nonparallel terms and x the rest.
The coefficients come in that order: the thresholds θ, then β, then each threshold's γ.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design
from loglin.engine.designs.basis import Basis, working_basis
from loglin.engine.designs.block import BlockDesign
from loglin.formula.terms import Term
from loglin.models.contract import CoefficientBlock, Column
from loglin.table.labels import Label


@dataclass(frozen=True)
class Layout:
    outcomes: tuple[Label, ...]
    base: list[Column]
    """The columns of the formula's right side, with the intercept first."""
    nonparallel: tuple[Term, ...]
    kept: Indices
    """The outcomes that the engine sees. The thresholds on both sides of any other are equal."""

    @cached_property
    def thresholds(self) -> list[str]:
        return [f"{below}|{above}" for below, above in pairwise(self.outcomes)]

    @cached_property
    def working_threshold(self) -> Indices:
        """Which of the engine's thresholds each one is."""
        return np.searchsorted(self.kept, np.arange(len(self.thresholds)), "right") - 1

    @cached_property
    def shared(self) -> list[int]:
        return [k for k, (_, term) in enumerate(self.base) if k and term not in self.nonparallel]

    @cached_property
    def own(self) -> list[int]:
        return [k for k, (_, term) in enumerate(self.base) if term in self.nonparallel]

    @property
    def size(self) -> int:
        return len(self.thresholds) * (1 + len(self.own)) + len(self.shared)

    @cached_property
    def _places(self) -> tuple[Indices, Indices]:
        """Each coefficient's threshold, or -1 for all; and its column of the right side."""
        thresholds = range(len(self.thresholds))
        places = [(k, 0) for k in thresholds] + [(-1, column) for column in self.shared]
        places += [(k, column) for k in thresholds for column in self.own]
        threshold, column = np.array(places, np.intp).T
        return threshold, column

    @cached_property
    def columns(self) -> list[Column]:
        def named(k: int, column: int) -> Column:
            name, term = self.base[column]
            if k < 0:
                return Column(name, term)
            return Column(f"{self.thresholds[k]}:{name}" if column else self.thresholds[k], term)

        return list(map(named, *self._places))

    @property
    def blocks(self) -> list[CoefficientBlock]:
        own = [self.base[k].name for k in self.own]
        return [
            CoefficientBlock("Thresholds", self.thresholds),
            CoefficientBlock("Slopes", [self.base[k].name for k in self.shared]),
            *(CoefficientBlock(f"Slopes at {name}", own) for name in self.thresholds),
        ]

    def functions(self, matrix: Floats, weights: Floats) -> Floats:
        """Σₖ `weights[i, k]` ηₖ for each row i of the right side, as a linear function."""
        threshold, column = self._places
        weights = np.column_stack([weights, weights.sum(axis=1)])
        return weights[:, threshold] * matrix[:, column] * np.where(column, -1, 1)

    def basis(self, design: Design) -> Basis:
        """Its working design is a `BlockDesign`, of units × the engine's thresholds."""
        order, size, width = [0, *self.own, *self.shared], len(self.kept) - 1, 1 + len(self.own)
        block = np.append(np.arange(size).repeat(width), np.full(len(self.shared), size))
        column = np.append(np.tile(np.arange(width), size), np.arange(width, len(order)))
        pattern = np.column_stack([np.eye(size), np.ones(size)])
        base = design if order == sorted(order) else design.select(np.array(order))
        basis = working_basis(BlockDesign(base, pattern, block, column))

        threshold, written = self._places
        place = np.argsort(order)[written]
        first = np.where(threshold < 0, size - 1, self.working_threshold[threshold]) * width
        source, signs = first + place, np.where(written, -1, 1)[:, None]
        aliased = np.flatnonzero(np.isin(source, basis.aliased))
        transform, aliases = signs * basis.transform[source], signs * basis.aliases[source]
        return Basis(basis.span, transform, aliased, aliases)


def threshold_columns(design: BlockDesign) -> list[Indices]:
    """Each threshold's working coefficients: its own block's, and then the shared last block's."""
    shared = design.block == len(design.pattern)
    return [np.flatnonzero((design.block == k) | shared) for k in range(len(design.pattern))]


def gaps(design: BlockDesign, cells: Indices) -> BlockDesign:
    """The upper threshold less the lower, for some cells of units × inner outcomes."""
    return replace(design, pattern=np.diff(design.pattern, axis=0), cells=cells)
