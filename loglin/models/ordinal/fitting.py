"""From a formula and its observations to the likelihood of an ordered response, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices
from loglin.engine.designs.base import Design
from loglin.engine.designs.block import BlockDesign
from loglin.engine.designs.stacked import Part, StackedDesign
from loglin.engine.families.categorical import refuse_exposure
from loglin.engine.families.links import LINKS
from loglin.engine.likelihood.maximum import maximise
from loglin.engine.likelihood.ordinal import Continuation, Cumulative, OrdinalLikelihood
from loglin.engine.likelihood.problem import Problem
from loglin.errors import DataError, ModelError
from loglin.formula.terms import Formula, Term
from loglin.models.data.observations import Observations
from loglin.models.options import Options
from loglin.models.ordinal.layout import Layout, gaps, threshold_columns
from loglin.models.ordinal.model import OrdinalModel
from loglin.models.ordinal.nonparallel import check_nonparallel, nonparallel_terms
from loglin.models.predictor import Predictor


def fit_ordinal(formula: Formula, options: Options, observations: Observations) -> OrdinalModel:
    check_nonparallel(formula, options, observations)
    model = fit_predictor(Predictor(formula, options, observations))
    if observations.frequency is not None:
        observations.check_weights(model.df)
    return model


def fit_predictor(predictor: Predictor) -> OrdinalModel:
    formula, options, observations = predictor.formula, predictor.options, predictor.observations
    _check(predictor)
    kind = Continuation if options.logits == "continuation" else Cumulative
    layout = _layout(predictor, nonparallel_terms(formula, options, observations), kind)
    possible = np.arange(observations.size)
    if observations.possible is not None:
        possible = np.flatnonzero(observations.possible[:, 0])
    basis = layout.basis(_take(predictor.design, possible))
    # An empty group may be possible, so it leaves coefficients undetermined, not aliased.
    occupied = np.flatnonzero((observations.counts @ np.ones(len(layout.outcomes)))[possible])
    if not occupied.size:
        raise DataError("Every count is 0, so there is nothing to fit. Give at least one case.")
    design, units = basis.span.design, possible[occupied]
    assert isinstance(design, BlockDesign)
    design = replace(design, base=_take(design.base, occupied))
    offset = predictor.total_offset()
    offset = offset[units] if np.ndim(offset) else offset

    counts = observations.counts.T[layout.kept]
    counts = counts if len(units) == observations.size else counts[:, units]
    cells = [np.flatnonzero(each) for each in counts]
    likelihood = kind(
        LINKS[predictor.link],
        np.concatenate([each[own] for each, own in zip(counts, cells, strict=True)]),
        np.array([len(own) for own in cells]),
    )
    unit_of_cell = np.concatenate(cells)
    of_outcome, columns = [_take(design.base, own) for own in cells], threshold_columns(design)
    parts = tuple(Part(of_outcome[j], columns[k]) for j, k in likelihood.runs)
    problem = Problem(
        StackedDesign(parts, design.shape[1]),
        likelihood,
        -(offset[unit_of_cell[likelihood.cell_of_row]] if np.ndim(offset) else offset),
        _bounds(design, counts) if kind is Cumulative and layout.own else None,
    )
    start = _start(design, likelihood, counts.sum(axis=1), offset)
    maximum = maximise(problem, start)
    return OrdinalModel(predictor, basis, start, maximum, layout, design, units, unit_of_cell)


def _check(predictor: Predictor) -> None:
    observations = predictor.observations
    refuse_exposure(observations.exposure)
    if predictor.options.method != "ml":
        raise ModelError('An ordinal model has no Firth estimates. Use method="ml".')
    if not predictor.formula.intercept:
        raise ModelError(
            "The thresholds of an ordinal model are its intercepts, and cannot be left out. "
            'Remove "- 1" or "+ 0" from the formula.'
        )
    possible = observations.possible
    if possible is not None and (mixed := possible.any(axis=1) & ~possible.all(axis=1)).any():
        raise ModelError(
            f"At {observations.place(int(mixed.argmax()))}, only some levels of "
            f"{observations.response} are structural zeros, and an ordinal model gives each level "
            "a probability. Leave out that whole group, or fit a multinomial model."
        )


def _layout(
    predictor: Predictor, nonparallel: tuple[Term, ...], kind: type[OrdinalLikelihood]
) -> Layout:
    observations = predictor.observations
    kept = (np.ones(observations.size) @ observations.counts > 0) | (kind is Continuation)
    kept[[0, -1]] = True
    layout = Layout(observations.outcomes, predictor.columns, nonparallel, np.flatnonzero(kept))
    what = f"A model for the {len(kept):,} levels of {observations.response!r}"
    check_limit("parameters", layout.size, what, "Merge its levels")
    return layout


def _take(design: Design, rows: Indices) -> Design:
    return design if len(rows) == design.shape[0] else design.take(rows)


def _bounds(design: BlockDesign, counts: Floats) -> Design | None:
    """The gap between the thresholds of each empty cell. A case keeps its own cell's above 0."""
    empty = np.flatnonzero(counts[1:-1].T == 0)
    return gaps(design, empty) if empty.size else None


def _start(
    design: BlockDesign, likelihood: OrdinalLikelihood, totals: Floats, offset: Any
) -> Floats:
    """The fit with no terms, but with a few cases in each empty outcome."""
    thresholds = likelihood.starting_thresholds(np.maximum(totals, totals[totals > 0].min() / 2))
    intercept = design.base.rows(np.zeros(1, np.intp))[0, 0]
    start = np.zeros(design.shape[1])
    start[design.column == 0] = (thresholds + np.mean(offset)) / intercept
    return start
