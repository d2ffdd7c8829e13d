"""A formula's ``rc`` or ``unidiff``, with the levels and names of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from loglin._limits import check_limit
from loglin.engine.multiplicative.problem import Product
from loglin.formula.evaluate import Evaluator
from loglin.formula.multiplicative import Multiplicative
from loglin.formula.terms import Variable
from loglin.models.contract import ScoreSet
from loglin.table.labels import Label, find_level


@dataclass(frozen=True)
class AssociationTerm:
    variable: Variable
    value: Multiplicative

    @classmethod
    def of(cls, variable: Variable, evaluator: Evaluator) -> "AssociationTerm":
        return cls(variable, evaluator.multiplicative(variable))

    @property
    def layered(self) -> bool:
        return len(self.value.factors) == 3

    @cached_property
    def product(self) -> Product:
        """On all the units."""
        rows, columns, *layers = self.value.factors
        shape = len(rows.levels), len(columns.levels)
        cells = int(np.prod([len(factor.levels) for factor in self.value.factors], dtype=float))
        check_limit("cells", cells, f"The table of {self.label}", "Merge levels")
        if not layers:
            return Product(rows.codes, columns.codes, shape, self.value.dimensions)
        sizes = shape[0] * shape[1], len(layers[0].levels)
        return Product(rows.codes * shape[1] + columns.codes, layers[0].codes, sizes, table=shape)

    @property
    def factor_names(self) -> list[str]:
        return [
            factor.name if factor.tree is None else ".".join(factor.columns.values())
            for factor in self.variable.multiplied
        ]

    @property
    def label(self) -> str:
        """The term without its options."""
        return f"{self.variable.function}({', '.join(self.factor_names)})"

    def reference_layer(self, references: Mapping[str, Label]) -> int | None:
        """The position of the layer that ``reference=`` names, if it names one."""
        name = self.factor_names[-1]
        if not self.layered or name not in references:
            return None
        return find_level(references[name], self.value.factors[-1].levels, name)

    def dimension_label(self, k: int) -> str:
        return f"{self.label}[{k + 1}]" if self.value.dimensions > 1 else self.label

    @property
    def names(self) -> list[str]:
        """Of one dimension's parameters, in the engine's order."""
        first, second, *layers = (
            [f"{name}[{level}]" for level in factor.levels]
            for name, factor in zip(self.factor_names, self.value.factors, strict=True)
        )
        if layers:
            first, second = [f"{a}:{b}" for a in first for b in second], layers[0]
        return ["association", *first, *second]

    def score_sets(self, start: int) -> list[ScoreSet]:
        """Given the column of the term's first parameter."""
        names, (size, others) = self.factor_names, self.product.shape
        levels: list[tuple[Label, ...]] = [factor.levels for factor in self.value.factors]
        kinds = "score", "score"
        if self.layered:
            cells = tuple(f"{a}:{b}" for a in levels[0] for b in levels[1])
            names, levels = [":".join(names[:2]), names[2]], [cells, levels[2]]
            kinds = "pattern", "layer effect"
        found = []
        for k in range(self.value.dimensions):
            at, shared = start + k * (1 + size + others), (self.label, k + 1, self.value.weights)
            found += [
                ScoreSet(*shared, "association", "", ("",), at),
                ScoreSet(*shared, kinds[0], names[0], levels[0], at + 1),
                ScoreSet(*shared, kinds[1], names[1], levels[1], at + 1 + size),
            ]
        return found
