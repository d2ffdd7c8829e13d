"""The logits of a response with three or more levels."""

from dataclasses import dataclass

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design
from loglin.engine.designs.block import BlockDesign
from loglin.engine.designs.matrix import MatrixDesign
from loglin.models.contract import CoefficientBlock, Column
from loglin.models.data.observations import Observations
from loglin.models.options import Options


@dataclass(frozen=True)
class Logits:
    """Outcome j of a unit has the log-odds Σₐ `weights[j, a]` · x[`columns[a]`] · βₐ."""

    weights: Floats
    columns: list[Indices]
    names: list[Column]
    blocks: list[CoefficientBlock]

    @classmethod
    def of(cls, observations: Observations, options: Options, base: list[Column]) -> "Logits":
        labels, response = observations.outcomes, observations.response
        size = len(labels) - 1
        width = size + len(base) if options.parallel else size * len(base)
        what = f"A model for the {len(labels):,} levels of {response!r}"
        check_limit("parameters", width, what, "Merge its levels or make it numeric")
        if options.logits == "adjacent":
            weights = np.tri(size + 1, size, -1)
            prefixes = [f"{response}[{labels[j + 1]}/{labels[j]}]" for j in range(size)]
        else:
            weights = np.eye(size + 1, size, -1)
            prefixes = [f"{response}[T.{label}]" for label in labels[1:]]
        shared = [k for k, (_, term) in enumerate(base) if term and options.parallel]
        own = [k for k in range(len(base)) if k not in shared]
        names = [
            Column(f"{prefix}:{base[k].name}" if base[k].term else prefix, base[k].term)
            for prefix in prefixes
            for k in own
        ]
        columns = [np.array(own, np.intp)] * size
        against = labels if options.logits == "adjacent" else [labels[0]] * size
        blocks = [
            CoefficientBlock(f"{label} vs {other}", [base[k].name for k in own])
            for label, other in zip(labels[1:], against, strict=False)
        ]
        if shared:
            # A block of one intercept would be mostly heading.
            blocks = [
                CoefficientBlock("Intercepts", [block.title for block in blocks if own]),
                CoefficientBlock("Shared slopes", [base[k].name for k in shared]),
            ]
            weights = np.column_stack([weights, np.arange(size + 1)])
            columns.append(np.array(shared))
            names += [base[k] for k in shared]
        return cls(weights, columns, names, blocks)

    def design(self, base: Design, observations: Observations) -> BlockDesign:
        """Each outcome is set against its unit's commonest, whose fitted value cannot be 0."""
        counts, possible = observations.counts, observations.possible
        commonest = (counts if possible is None else np.where(possible, counts, -1)).argmax(axis=1)
        return self._against(base, commonest.astype(np.min_scalar_type(counts.shape[1])))

    def rows(self, matrix: Floats, outcome: int, against: int) -> Floats:
        """For each row of `matrix`, the log-odds of one outcome against another, as a row of X."""
        stored = len(matrix) * len(self.names)
        check_limit("entries", stored, "The model matrix", "Use fewer terms, rows or outcomes")
        design = self._against(MatrixDesign(matrix), np.full(len(matrix), against))
        return design.rows(np.arange(len(matrix)) * len(self.weights) + outcome)

    def _against(self, base: Design, outcomes: Indices) -> BlockDesign:
        block = np.arange(len(self.columns)).repeat([len(each) for each in self.columns])
        return BlockDesign(base, self.weights, block, np.concatenate(self.columns), outcomes)
