"""The distinct combinations of labels among a frame's rows, and the target that each counts for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.multiway.raking.targets import Margin
from loglin.table.cross_tabulation import encode_within_limits
from loglin.table.labels import Levels


@dataclass(frozen=True)
class Patterns:
    of_row: Indices
    codes: dict[str, Indices]
    """Each pattern's level of each factor, or -1."""
    levels: Levels

    @classmethod
    def of(cls, frame: pd.DataFrame, factors: Sequence[str]) -> "Patterns":
        coded = {name: encode_within_limits(name, frame[name]) for name in factors}
        of_row, size = np.zeros(len(frame), np.int64), 1
        for codes, labels in coded.values():
            if size * (len(labels) + 1) >= 2**62:
                of_row, size = pd.factorize(of_row)[0], len(frame)
            of_row, size = of_row * (len(labels) + 1) + codes + 1, size * (len(labels) + 1)
        of_row, distinct = pd.factorize(of_row)
        example = np.empty(len(distinct), np.intp)
        example[of_row] = np.arange(len(frame))
        return cls(
            of_row,
            {name: codes[example].astype(np.intp) for name, (codes, _) in coded.items()},
            {name: labels for name, (_, labels) in coded.items()},
        )

    def lacking(self, factors: Sequence[str]) -> Mask:
        return np.logical_or.reduce([self.codes[name] < 0 for name in factors])

    def places(self, margin: Margin) -> Indices:
        """Each pattern's place in the margin; one past the last if it lacks a label."""
        if not margin.factors:
            return np.zeros_like(next(iter(self.codes.values())))
        codes = [self.codes[name] for name in margin.factors]
        places = np.ravel_multi_index(codes, margin.targets.shape, mode="clip")
        return np.where(self.lacking(margin.factors), margin.targets.size, places)

    def observed(self, margin: Margin, weights: Floats) -> Floats:
        """The sum of the patterns' `weights` at each place in the margin, as a flat array."""
        return np.bincount(self.places(margin), weights, margin.targets.size + 1)[:-1].astype(float)

    def groups_and_targets(
        self, margin: Margin, shared: tuple[str, ...], weights: Floats
    ) -> tuple[Indices, Floats]:
        """Each pattern's group in the margin, and the targets of the groups, which add up to 1.

        The margin's own cells come first. Patterns that lack a label keep their share of the
        `weights`, which add up to 1. They do so within each cell of the `shared` factors, so that
        margins still agree on those. The last group lacks a label of a shared factor.
        """
        outer, size = margin.summed_to(shared), margin.targets.size
        own, outer_places = self.places(margin), self.places(outer)
        groups = np.where(own < size, own, size + outer_places)
        seen = np.bincount(groups, weights, size + outer.targets.size + 1)
        others = tuple(axis for axis, name in enumerate(margin.factors) if name not in shared)
        labelled = seen[:size].reshape(margin.targets.shape).sum(others, keepdims=True)
        unlabelled = seen[size:-1].reshape(labelled.shape)
        # Where no row has every label, the cells keep their targets, and so are out of reach.
        kept = np.where(labelled > 0, unlabelled, 0) / np.where(labelled, labelled + unlabelled, 1)
        targets = np.append(margin.targets * (1 - kept), outer.targets.ravel() * kept.ravel())
        return groups, np.append(targets * (1 - seen[-1]), seen[-1])
