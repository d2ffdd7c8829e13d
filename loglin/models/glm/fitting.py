"""From a formula and its observations to the engine, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from loglin.engine.arrays import Indices
from loglin.engine.designs.basis import working_basis
from loglin.engine.designs.span import Span
from loglin.engine.families.base import Family, Response
from loglin.engine.solvers.firth import firth
from loglin.engine.solvers.maximum_likelihood import maximum_likelihood
from loglin.errors import DataError, ModelError
from loglin.formula.terms import Formula
from loglin.models.data.observations import Observations
from loglin.models.glm.logits import Logits
from loglin.models.glm.model import GLM
from loglin.models.options import Options
from loglin.models.predictor import Predictor


def fit_glm(formula: Formula, options: Options, observations: Observations) -> GLM:
    predictor = Predictor(formula, options, observations)
    design, logits = predictor.design, None
    if observations.family.response is Response.NOMINAL:
        logits = Logits.of(observations, options, predictor.columns)
        design = logits.design(design, observations)

    possible = active = _possible_rows(observations, logits)
    basis = working_basis(design if possible is None else design.take(possible))
    span = basis.span
    if observations.categorical and not (occupied := observations.counts.sum(axis=1) > 0).all():
        # An empty group may be possible, so it leaves coefficients undetermined, not aliased.
        rows = np.arange(design.shape[0]) if possible is None else possible
        inside = np.flatnonzero(occupied[rows // len(observations.outcomes) if logits else rows])
        if len(inside) < len(rows):
            span, active = Span(span.design.take(inside)), rows[inside]
    if span.design.shape[0] == 0:
        raise DataError("No group has both cases and two possible outcomes, so none can be fitted.")

    family, offset = family_and_offset(predictor)
    if active is not None and np.ndim(offset):
        offset = offset[active]
    solver = firth if options.method == "firth" else maximum_likelihood
    solution = solver(span, family if active is None else family.take(active), offset)
    if solution.family.extra:
        family = replace(family, extra=solution.family.extra)
    model = GLM(predictor, logits, design, family, possible, active, basis, solution)
    _check_df(model)
    return model


def family_and_offset(predictor: Predictor) -> tuple[Family, Any]:
    """Both on all the engine's rows."""
    observations = predictor.observations
    link, offset, exposure = predictor.link, predictor.total_offset(), observations.exposure
    family, offset = observations.family.of(
        observations.counts, link, observations.frequency, exposure, offset
    )
    if (theta := predictor.options.theta) is not None:
        family = family.with_theta(float(theta))
    return family, offset


def _possible_rows(observations: Observations, logits: Logits | None) -> Indices | None:
    if observations.possible is None:
        return None
    return np.flatnonzero(observations.possible if logits else observations.possible.all(axis=1))


def _check_df(model: GLM) -> None:
    if model.observations.frequency is not None:
        model.observations.check_weights(model.df)
    if model.family.extra_starts and not model.observations.counts.any(axis=0).all():
        fault = "trial has the same outcome" if model.observations.categorical else "count is 0"
        raise DataError(
            f"Every {fault}, so there is no {model.family.title} distribution to estimate. "
            "Use data that vary."
        )
    if model.family.extra_starts and model.df <= 0:
        raise ModelError(
            f"{model.name} fits every count exactly, which leaves no df to estimate the "
            f"{model.family.title} distribution. Use fewer terms, or leave out family=."
        )
