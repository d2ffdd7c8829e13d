"""From a design and a family to the extended maximum-likelihood estimate."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from loglin.engine.boundary.facial_set import FacialSet, screen_for_zeros, search_by_linear_programs
from loglin.engine.boundary.levels import screen_levels, search_within_levels
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.span import Span
from loglin.engine.designs.table import TableDesign
from loglin.engine.families.base import Family
from loglin.engine.margins import perfect_order
from loglin.engine.solvers.extra_parameters import maximise_jointly
from loglin.engine.solvers.ipf import ipf_start
from loglin.engine.solvers.irls import Point
from loglin.engine.solvers.solution import Solution
from loglin.engine.solvers.starts import start_from_levels, start_from_sample
from loglin.engine.solvers.threads import suitable_threads
from loglin.errors import ConvergenceError


def maximum_likelihood(
    span: Span, family: Family, offset: Any = 0.0, near: Point | None = None
) -> Solution:
    """`near` is a start to try first. It does not change the result."""
    design, signs = span.design, family.recession_signs()
    generators = design.generators if isinstance(design, TableDesign) and family.suits_ipf else None
    complete = isinstance(design, TableDesign) and design.cells is None
    decomposable = bool(complete and generators and perfect_order(generators))

    def fit_on(facial_set: FacialSet, trial: bool = False, start: Point | None = None) -> Solution:
        rows, restricted = facial_set.rows, facial_set.span
        part = family if rows is None else family.take(rows)
        shift = offset[rows] if rows is not None and np.ndim(offset) else offset
        if not len(part.counts):
            point = Point(np.zeros(design.shape[1]), np.empty(0))
            return Solution(span, family, offset, facial_set, point)
        if generators and isinstance(restricted.design, TableDesign):
            with np.errstate(all="ignore"):
                exact = decomposable and not np.ndim(offset)
                start = ipf_start(restricted.design, part.counts, shift, exact)
        if trial and not start:
            start = start_from_levels(restricted, part, shift)
        part, point = maximise_jointly(restricted, part, shift, start, trial)
        estimated = replace(family, extra=part.extra) if part.extra else family
        return Solution(span, estimated, offset, facial_set, point)

    with suitable_threads(design):
        by_level = isinstance(design, FactorDesign)
        facial_set = (
            screen_levels(span, signs) if by_level else screen_for_zeros(span, signs, decomposable)
        )
        # A Newton step that moves no η by 1 or more ends at positive means with the observed
        # sufficient statistics. So to converge is to prove that no further row is off F.
        if facial_set.span is span and (near := near or start_from_sample(span, family, offset)):
            with suppress(ConvergenceError):
                return fit_on(facial_set, trial=True, start=near)
        if not facial_set.certain:
            if not family.edges:  # whose solver makes no such proof
                with suppress(ConvergenceError):
                    return fit_on(facial_set, trial=True)
            search = search_within_levels if by_level else search_by_linear_programs
            facial_set = search(span, signs, facial_set)
        return fit_on(facial_set)
