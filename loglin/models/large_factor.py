"""A factor with so many levels that the engine eliminates it, and no contrast matrix is built."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from loglin._limits import limits
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.pattern import PatternDesign
from loglin.formula.coding import Coding, build_coding, contrast_for
from loglin.formula.terms import Formula
from loglin.formula.values import Factor, Value
from loglin.models.contract import Column
from loglin.table.labels import Label

_MANY_LEVELS = 200


def largest_factor(formula: Formula, factors: Mapping[str, Factor]) -> str | None:
    """The one to eliminate, if any: it has many levels, and is in no interaction."""
    crossed = {text for term in formula.terms if len(term) > 1 for text in term}
    sizes = {text: len(each.levels) for text, each in factors.items() if text not in crossed}
    text = max(sizes, key=sizes.__getitem__, default=None)
    least = max(min(_MANY_LEVELS, limits.parameters // 2), 2)
    return text if text and sizes[text] >= least else None


@dataclass(frozen=True)
class LargeFactor:
    """A main effect in treatment coding, and the coding of the other terms."""

    text: str
    columns: list[Column]
    """Its own, which stand before column `start` of the `rest`."""
    start: int
    reference: int | None
    """The level that has no column, if one has none."""
    rest: Coding

    @classmethod
    def of(
        cls,
        text: str,
        reference: Label | None,
        formula: Formula,
        values: Mapping[str, Value],
        contrasts: Mapping[str, Any],
    ) -> "LargeFactor":
        """Two levels stand in for them all while the formula is coded."""
        factor, name = values[text], formula.known[text].name
        assert isinstance(factor, Factor)
        coding = build_coding(
            formula,
            {**values, text: replace(factor, levels=factor.levels[:2])},
            {**contrasts, text: contrast_for("treatment", None)},
        )
        others = [j for j, term in enumerate(coding.terms) if term != (text,)]
        rest = Coding(
            tuple(coding.names[j] for j in others),
            tuple(coding.terms[j] for j in others),
            tuple(product for product in coding.products if text not in dict(product)),
        )
        if coding.terms.count((text,)) == 2:
            omitted, names = None, [f"{name}[{level}]" for level in factor.levels]
        else:
            omitted = 0 if reference is None else factor.levels.index(reference)
            names = [f"{name}[T.{level}]" for level in factor.levels]
            del names[omitted]
        columns = [Column(each, (text,)) for each in names]
        return cls(text, columns, coding.terms.index((text,)), omitted, rest)

    def beside(self, rest: MatrixDesign | PatternDesign, factor: Value) -> FactorDesign:
        assert isinstance(factor, Factor)
        size = len(self.columns)
        column = np.arange(size)
        if self.reference is not None:
            column = np.insert(column, self.reference, size)
        return FactorDesign(column[factor.codes], size, rest, self.start)
