"""A regression with some terms dropped, which takes its design and its start from the full fit."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from loglin.engine.designs.pattern import PatternDesign
from loglin.engine.solvers.maximum_likelihood import maximum_likelihood
from loglin.engine.solvers.starts import start_from_larger
from loglin.engine.solvers.threads import suitable_threads
from loglin.formula.terms import Formula
from loglin.models.predictor import Predictor

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM


def fit_submodel(full: "GLM", formula: Formula) -> "GLM | None":
    """None unless the columns of `formula` are certain to be some of those of `full`."""
    solution = full.solution
    plain = isinstance(solution.span.design, PatternDesign) and solution.span is full.basis.span
    plain = plain and full.options.method == "ml" and not full.aliased.size
    if not plain or not _only_drops_terms(formula, full.formula):
        return None
    columns = np.flatnonzero([term in ((), *formula.terms) for _, term in full.columns])
    design, basis = full.design.select(columns), full.basis.select(columns)
    with suitable_threads(design):
        near = start_from_larger(solution, basis.span, columns)
        solution = maximum_likelihood(basis.span, solution.family, solution.offset, near)
    return replace(
        full,
        predictor=Predictor(formula, full.options, full.observations, design),
        design=design,
        family=replace(full.family, extra=solution.family.extra),
        basis=basis,
        solution=solution,
    )


def _only_drops_terms(formula: Formula, full: Formula) -> bool:
    """In a hierarchy, how a term is coded does not depend on the other terms."""
    return (
        formula.terms == tuple(term for term in full.terms if term in formula.terms)
        and all(full.known[text] is variable for text, variable in formula.variables.items())
        and formula.offsets == full.offsets
        and None not in (formula.generators, full.generators)
    )
