"""All the tables with given totals, as the paths of a layered graph (Mehta and Patel, 1983).

A table is filled one column at a time, and a node is what then remains of the row totals. With row
totals (2, 2) and column totals (1, 1, 2), and rows that the statistic does not tell apart:

    (2, 2) --1--> (1, 2) --1/3--> (0, 2) --> end
                         --2/3--> (1, 1) --> end

Each edge has a chance, and a value: its column's share of the statistic. Two kinds of edge are
never stored. One after which every table is extreme has its chance counted at once. One too
unlikely to matter is not even listed, and a bound is kept on the chance that is lost so.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from loglin.conditional.budget import Budget
from loglin.conditional.chances import reach
from loglin.conditional.ragged import Ints, distinct_columns, pieces, spread
from loglin.engine.design import Floats

_SAMPLE = 2**11
_CALL = 30_000
"""The steps that a round of numpy calls costs, however short the arrays."""


class Moves(NamedTuple):
    source: Ints
    after: Ints
    """The node reached by each move, as a column."""
    log_chance: Floats
    value: Floats


class Layer(NamedTuple):
    """Edges from `sizes[0]` nodes to `sizes[1]`."""

    source: Ints
    target: Ints
    chance: Floats
    value: Any
    sizes: tuple[int, int]


@dataclass
class Chooser:
    """Lists the values of one count, for many part-filled columns at once.

    A `sampling` chooser lists only a few, each of which stands for `weight` others. That forecasts
    the `steps` of the real thing.
    """

    budget: Budget
    sampling: bool = False
    weight: float = 1.0
    steps: float = 0.0
    cuts: int = 0
    """How many tails were left out, each with a chance below the floor."""

    def __call__(
        self, ends: tuple[Any, Ints], mean: Floats, variance: Floats, depth: Floats, cost: float
    ) -> Iterator[tuple[Ints, Ints]]:
        """Yields owners and values. `depth` is log(the owner's chance / the floor)."""
        distance = np.where(depth > 0, reach(variance, np.maximum(depth, 0)), -1)
        low = np.maximum(ends[0], np.ceil(mean - distance).astype(np.int64))
        high = np.minimum(ends[1], np.floor(mean + distance).astype(np.int64))
        self.cuts += int(np.count_nonzero(low > ends[0]) + np.count_nonzero(high < ends[1]))
        lengths = np.maximum(high - low + 1, 0)
        total = int(lengths.sum())
        self.steps += self.weight * total * cost
        if self.sampling and total > _SAMPLE:
            self.budget.foresee(self.steps)
            self.weight *= total / _SAMPLE
            found = iter([spread(low, lengths, _SAMPLE)])
        else:
            found = pieces(low, lengths)
        for owner, values in found:
            self.budget.spend(_CALL + cost * len(owner))
            yield owner, values


class Walk(ABC):
    """A way to fill one table in `stages`, starting from the node `root`."""

    root: Ints
    stages: int
    symmetry: float = 1.0
    """The most moves from the root that can lead to one node."""

    @abstractmethod
    def moves(self, stage: int, nodes: Ints, depth: Floats, choose: Chooser) -> Iterator[Moves]:
        """Every move from `nodes`. The value of one in the last stage completes the statistic."""

    def least(self, stage: int, nodes: Ints) -> Floats:
        """A lower bound on what the moves from each node can add to the statistic."""
        return np.full(nodes.shape[1], -np.inf)


class Network:
    """`settled` is the chance of the tables known to reach `threshold`. `layers` hold the rest.

    The walks are independent, and their statistics are added. Moves with a chance below `floor`
    may be left out, at a loss of at most `lost`.
    """

    def __init__(
        self, walks: Sequence[Walk], threshold: float, floor: float, budget: Budget
    ) -> None:
        self.layers: list[Layer] = []
        self.settled = self.lost = 0.0
        self._floor, self._budget, self._stored = floor, budget, 0
        self._chance, self._least = np.ones(1), np.zeros(1)
        budget.foresee(8 * _CALL * sum(walk.stages for walk in walks))
        bounds = [0.0, *(walk.least(0, walk.root)[0] for walk in walks[:0:-1])]
        for walk, later in zip(walks, np.cumsum(bounds)[::-1], strict=True):
            nodes = walk.root
            for stage in range(walk.stages):
                nodes = self._grow(walk, stage, nodes, threshold - later)
                if not nodes.size:
                    self.layers = []
                    return

    def _grow(self, walk: Walk, stage: int, nodes: Ints, threshold: float) -> Ints:
        """Add a layer, and return its targets."""
        with np.errstate(divide="ignore"):
            depth = np.log(self._chance) - math.log(self._floor)

        def sift(choose: Chooser) -> Iterator[tuple[float, Layer, Ints]]:
            for moves in walk.moves(stage, nodes, depth, choose):
                yield self._sift(walk, stage, moves, threshold)

        choose = Chooser(self._budget, sampling=True)
        found: Any = list(sift(choose))
        if choose.weight > 1:
            for _, edges, targets in found:
                self._forecast(walk, stage, choose, edges, targets, depth)
            choose = Chooser(self._budget)
            found = sift(choose)

        parts, reached, offset = [], [], 0
        for settled, edges, targets in found:
            self.settled += settled
            self._stored += len(edges.source)
            self._budget.hold(self._stored + offset * len(nodes) / 4)
            parts.append(
                (
                    edges.source.astype(np.int32),
                    (edges.target + offset).astype(np.int32),
                    *edges[2:4],
                )
            )
            reached.append(targets)
            offset += targets.shape[1]
        self.lost += choose.cuts * self._floor
        if not offset:
            return np.empty((0, 0), np.int64)
        source, target, chance, value = map(np.concatenate, zip(*parts, strict=True))
        codes, targets = distinct_columns(np.concatenate(reached, axis=1))
        target, size = codes.astype(np.int32)[target], targets.shape[1]
        self.layers.append(Layer(source, target, chance, value, (nodes.shape[1], size)))
        self._chance = np.bincount(target, self._chance[source] * chance, size)
        self._least = extremes(np.minimum, target, self._least[source] + value, size)
        return targets

    def _sift(
        self, walk: Walk, stage: int, moves: Moves, threshold: float
    ) -> tuple[float, Layer, Ints]:
        """The chance that these moves settle; the others as edges; and the nodes that those reach."""
        source, after, log_chance, value = moves
        if stage + 1 == walk.stages:
            codes, targets, ahead = np.zeros_like(source), np.zeros((1, 1), np.int64), 0.0
        else:
            codes, targets = distinct_columns(after)
            self._budget.spend(
                len(codes) * (4 + len(after)) + targets.size * (walk.stages - stage) * 4
            )
            ahead = walk.least(stage + 1, targets)[codes] if threshold < np.inf else 0.0
        chance = np.exp(log_chance)
        sure = self._least[source] + value + ahead >= threshold
        settled = float((self._chance[source] * chance * sure).sum())
        kept = np.flatnonzero(~sure)
        used = np.bincount(codes[kept], minlength=targets.shape[1]) > 0
        codes = (np.cumsum(used) - 1)[codes[kept]]
        return (
            settled,
            Layer(source[kept], codes, chance[kept], value[kept], (0, 0)),
            targets[:, used],
        )

    def _forecast(
        self, walk: Walk, stage: int, sample: Chooser, edges: Layer, targets: Ints, depth: Floats
    ) -> None:
        """Stop before a layer if a sample of its moves shows that it, or the next, cannot fit."""
        count = sample.weight * len(edges.source)
        self._budget.hold(self._stored + count)
        self._budget.foresee(sample.steps)
        if stage == 0 and walk.stages > 1 and count:
            following = Chooser(self._budget, sampling=True, weight=sample.weight / walk.symmetry)
            with np.errstate(divide="ignore"):
                depth = depth[0] + np.log(edges.chance)
            list(walk.moves(1, targets[:, edges.target], depth, following))
            self._budget.foresee(sample.steps + following.steps)


def extremes(choice: np.ufunc, groups: Ints, values: Any, size: int) -> Floats:
    """The least or the greatest of the values in each group."""
    found = np.full(size, np.inf if choice is np.minimum else -np.inf)
    choice.at(found, groups, np.asarray(values, np.float64))
    return found
