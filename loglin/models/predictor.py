"""The right side of a formula, as a design and an offset."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.designs.base import Design
from loglin.engine.designs.bundle import Bundle, BundleDesign
from loglin.engine.designs.covariates import Covariates
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.pattern import PatternDesign
from loglin.engine.designs.table import TableDesign
from loglin.errors import ModelError, listing
from loglin.formula.coding import Coding, Patterns, build_coding, contrast_for
from loglin.formula.evaluate import Evaluator
from loglin.formula.terms import Formula
from loglin.formula.values import Factor, Value, as_numbers
from loglin.models.contract import Column
from loglin.models.data.new_rows import NewRows
from loglin.models.data.observations import Observations, check_offset_and_exposure
from loglin.models.data.table import TableObservations
from loglin.models.large_factor import LargeFactor, largest_factor
from loglin.models.options import Options
from loglin.table.labels import Label, find_level, find_name

_PATTERNS_PAY_FROM = 2_000
"""Rows."""
_BUNDLES_PAY_FROM, _MOST_IN_BUNDLE = 20_000, 256
"""Patterns of factor levels."""


@dataclass(frozen=True, eq=False)
class Predictor:
    formula: Formula
    options: Options
    observations: Observations
    inherited: Design | None = None
    """The design, if it was taken from a larger model, whose checks then cover this one."""

    def __post_init__(self) -> None:
        if self.inherited is not None:
            return
        coded = [] if isinstance(self.options.coding, str) else list(self.options.coding)
        source, response = self.observations.source, self.observations.response
        coded = [name for name in coded if name not in self.formula.known]
        for name in (*self.options.reference, *self.options.scores, *coded):
            find_name(name, [*source, *filter(None, [response])], "variable")
        for name in (*self.options.reference, *self.options.scores):
            wrapped = any(name in v.factor_columns for v in self.formula.known.values())
            used = name in source and name in self.formula.columns and name != response
            if used and not wrapped and not isinstance(source[name], Factor):
                raise ModelError(f"{name!r} is numeric, so has no levels. Write C({name}).")
        self.observations.check_variables(self.formula)

    @cached_property
    def evaluator(self) -> Evaluator:
        observations, options = self.observations, self.options
        return Evaluator(
            observations.source,
            observations.size,
            observations.place,
            options.env,
            options.scores,
            cases=_cases(observations),
        )

    @cached_property
    def values(self) -> dict[str, Value]:
        return self.values_from(self.evaluator)

    def values_from(self, evaluator: Evaluator) -> dict[str, Value]:
        """Each variable's value, with the levels in order where the coding depends on that."""
        values = {text: evaluator.value(v) for text, v in self.formula.variables.items()}
        for text, value in values.items():
            by_option = isinstance(value, Factor) and value.contrast is None
            if by_option and self.options.coding_of(self._column(text)) == "difference":
                assert isinstance(value, Factor)
                values[text] = value.in_order(evaluator.warn)
        return values

    @cached_property
    def plain_table(self) -> TableObservations | None:
        """The table, if the table design serves: a hierarchy of plain factors in default coding."""
        table = self.observations.tabular
        if table is None or self.formula.generators is None or table.nominal:
            return None
        plain = all(
            variable.tree is None
            and self.options.coding_of(variable.name) == "treatment"
            and variable.name not in self.options.reference
            for variable in self.formula.variables.values()
        )
        return table if plain else None

    @cached_property
    def design(self) -> Design:
        if self.inherited is not None:
            return self.inherited
        if (table := self.plain_table) is None:
            return self.design_of(self.values, self.observations.size)
        position = {name: axis for axis, name in enumerate(table.levels)}
        axis = {text: position[v.name] for text, v in self.formula.variables.items()}
        terms, generators = (
            [tuple(axis[text] for text in term) for term in each]
            for each in (self.formula.terms, self.formula.generators or ())
        )
        return TableDesign.hierarchical(table.shape, terms, generators)

    def design_of(self, values: Mapping[str, Value], size: int) -> Design:
        """For the model's own units or for new rows."""
        large = self._large_factor
        others = {text: each for text, each in values.items() if not large or text != large.text}
        design: MatrixDesign | PatternDesign
        if size >= _PATTERNS_PAY_FROM and (parts := self._coding.by_pattern(others, size)):
            patterns, units = self._of_patterns(parts), np.ones(len(parts.places))
            covariates = Covariates(parts.covariates)
            design = PatternDesign(patterns, parts.codes, covariates, parts.places, units)
        else:
            design = MatrixDesign(self._coding.matrix(others, size))
        return large.beside(design, values[large.text]) if large else design

    def _of_patterns(self, parts: Patterns) -> MatrixDesign | BundleDesign:
        coding, many = self._coding, parts.size >= _BUNDLES_PAY_FROM
        if many and (bundles := coding.bundles(parts.values, parts.size, _MOST_IN_BUNDLE)):
            shape = parts.size, len(coding.names)
            return BundleDesign(tuple(Bundle(*each) for each in bundles), shape)
        return MatrixDesign(coding.matrix(parts.values, parts.size))

    def matrix(self, values: Mapping[str, Value], size: int) -> Any:
        """The same, as a dense or sparse array."""
        if self._large_factor:
            return self.design_of(values, size).rows(np.arange(size))
        return self._coding.matrix(values, size)

    @property
    def _contrasts(self) -> dict[str, Any]:
        return {
            text: contrast_for(self.options.coding_of(self._column(text)), self._reference(text))
            for text, value in self.values.items()
            if isinstance(value, Factor)
        }

    @cached_property
    def _large_factor(self) -> LargeFactor | None:
        if self.observations.tabular or self.observations.nominal:
            return None
        if self.observations.family.correlated_trials:  # whose information is not diagonal
            return None
        treatment = {
            text: value
            for text, value in self.values.items()
            if isinstance(value, Factor)
            and value.contrast is None
            and self.options.coding_of(self._column(text)) == "treatment"
        }
        if (text := largest_factor(self.formula, treatment)) is None:
            return None
        return LargeFactor.of(
            text, self._reference(text), self.formula, self.values, self._contrasts
        )

    @cached_property
    def _coding(self) -> Coding:
        """That of all the terms but a large factor."""
        if large := self._large_factor:
            return large.rest
        return build_coding(self.formula, self.values, self._contrasts)

    @cached_property
    def columns(self) -> list[Column]:
        if (table := self.plain_table) is None:
            columns = list(map(Column, self._coding.names, self._coding.terms))
            if large := self._large_factor:
                columns[large.start : large.start] = large.columns
            return columns
        pieces = {
            text: [f"{v.name}[T.{label}]" for label in table.levels[v.name][1:]]
            for text, v in self.formula.variables.items()
        }
        columns = [Column("Intercept", ())]
        for term in self.formula.terms:
            names = pieces[term[0]]
            for text in term[1:]:
                names = [f"{name}:{piece}" for piece in pieces[text] for name in names]
            columns += [Column(name, term) for name in names]
        return columns

    @property
    def warnings(self) -> list[str]:
        """What was taken as likely about the terms."""
        if self.plain_table:
            return []
        found = self.observations.formula_warnings(self.formula, self.values.__getitem__)
        return [*found, *self.evaluator.warnings]

    def notes(self, aliased: list[str]) -> list[str]:
        """What a reader should be told about the terms, given the names of any aliased columns."""
        found = self.observations.formula_notes(self.formula, lambda text: self.values[text])
        found += self.warnings
        scores = self.evaluator.scores_used
        found += [f"Scores for {factor}: {shown}." for factor, shown in scores.items()]
        if aliased:
            found.append(
                f"Aliased, being combinations of earlier columns: {listing(aliased)}. They are "
                "NaN, and the other coefficients are those of the model without them."
            )
        return found

    @property
    def reference_levels(self) -> list[str]:
        """For each factor in treatment coding, the level that no coefficient names."""
        names, found = ":".join(column.name for column in self.columns), []
        for text, variable in self.formula.variables.items():
            if table := self.plain_table:
                found.append(f"{variable.name} = {table.levels[variable.name][0]}")
            elif f"{variable.name}[T." in names:
                levels = getattr(self.values[text], "levels", ())
                absent = (level for level in levels if f"{variable.name}[T.{level}]" not in names)
                found += [f"{variable.name} = {level}" for level in islice(absent, 1)]
        return found

    @property
    def link(self) -> str:
        asked, family = self.options.link, self.observations.family
        if asked not in (None, *family.links):
            unordered = self.observations.nominal and not family.ordered
            raise ModelError(
                f"The {family.title} family has no {asked} link. "
                f"Choose {' or '.join(family.links)}."
                + (' If the levels are ordered, give family="ordinal".' if unordered else "")
            )
        return asked or family.links[0]

    def at(self, rows: NewRows | None) -> tuple[Design, Any, Any]:
        """The design, offset and exposure of new rows, or of the model's own units."""
        if rows is None:
            return self.design, self.observations.offset + self.offset(), self.observations.exposure
        evaluator = self.evaluator_for(rows)
        design = self.design_of(self.values_from(evaluator), evaluator.size)
        return design, rows.offset + self.offset(evaluator), rows.exposure

    def evaluator_for(self, rows: NewRows) -> Evaluator:
        size, options = len(rows.index), self.options
        return Evaluator(rows.source, size, rows.place, options.env, options.scores, self.evaluator)

    def total_offset(self) -> Any:
        """That of the options and the formula together, once it and the exposure are checked."""
        observations = self.observations
        offset = observations.offset + self.offset()
        used = True if observations.possible is None else observations.possible.any(axis=1)
        check_offset_and_exposure(offset, observations.exposure, observations.place, used)
        return offset

    def offset(self, evaluator: Evaluator | None = None) -> Any:
        """The sum of the formula's ``offset()`` terms."""
        total: Any = 0.0
        for variable in self.formula.offsets:
            numbers = as_numbers((evaluator or self.evaluator).value(variable))
            if numbers.ndim != 1:
                raise variable.origin.error("An offset is one column. Add several with +.")
            total = total + numbers
        return total

    def _column(self, text: str) -> str:
        """The name by which options refer to a variable: for ``C(x)``, x."""
        variable = self.formula.known[text]
        return next(iter(variable.columns.values())) if variable.base != text else variable.name

    def _reference(self, text: str) -> Label | None:
        name, factor = self._column(text), self.values[text]
        assert isinstance(factor, Factor)
        if name not in self.options.reference:
            return None
        if factor.contrast is not None or self.options.coding_of(name) == "difference":
            raise ModelError(
                f"reference= goes with treatment or sum coding, and {text} is given another "
                "contrast. Leave out one of the two, or reorder the levels."
            )
        return factor.levels[find_level(self.options.reference[name], factor.levels, name)]


def _cases(observations: Observations) -> Floats | None:
    """The number of cases that each unit stands for. As in R, a row of ``cbind`` is one."""
    if observations.tabular:
        return observations.counts.sum(axis=1)
    if observations.possible is None:
        return observations.frequency
    frequency = 1.0 if observations.frequency is None else observations.frequency
    return np.where(observations.possible.any(axis=1), frequency, 0.0)
