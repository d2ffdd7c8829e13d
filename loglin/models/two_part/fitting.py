"""From a two-part formula and its observations to the engine, and back."""

import math
from dataclasses import replace

import numpy as np

from loglin.engine.likelihood.basis import joint_basis
from loglin.engine.two_part.search import TwoPartData, maximise_two_parts
from loglin.errors import DataError, ModelError
from loglin.formula.terms import Formula
from loglin.formula.two_parts import TwoPartFormula
from loglin.models.data.observations import Observations
from loglin.models.options import Options
from loglin.models.postestimation.quantile_residuals import whole_counts
from loglin.models.predictor import Predictor
from loglin.models.two_part.model import HurdleModel, TwoPartModel, ZeroInflatedModel


def fit_two_parts(formula: Formula, options: Options, observations: Observations) -> TwoPartModel:
    assert isinstance(formula, TwoPartFormula)
    if observations.categorical:
        raise ModelError(
            f"{options.zero_part}= is for counts, and {observations.response} gives outcomes in "
            "categories. Put one numeric count on the left."
        )
    whole_counts(observations, f"{options.zero_part}= needs", "For rates, add exposure=.")
    model = fit_parts(formula, options, observations)
    if observations.frequency is not None:
        observations.check_weights(model.df)
    return model


def fit_parts(
    formula: TwoPartFormula, options: Options, observations: Observations
) -> TwoPartModel:
    if not observations.counts.any():
        raise DataError(
            "Every count is 0, so there is no count part to estimate. Use data that hold events."
        )
    count = Predictor(formula.count, options, observations)
    zero = Predictor(formula.zero, options, replace(observations, offset=0.0, exposure=1.0))
    size, possible = observations.size, observations.possible
    units = np.arange(size) if possible is None else np.flatnonzero(possible[:, 0])
    designs = [p.design if len(units) == size else p.design.take(units) for p in (count, zero)]
    basis, design = joint_basis(designs)

    def of_units(values: np.ndarray | float) -> np.ndarray:
        return np.broadcast_to(values, size)[units]

    y = observations.per_copy(observations.counts)[units, 0]
    kind = HurdleModel if options.hurdle else ZeroInflatedModel
    data = TwoPartData(
        kind.likelihood_kind,
        np.where(np.abs(y - y.round()) <= 1e-9 + 1e-12 * y, y.round(), y),
        of_units(1.0 if observations.frequency is None else observations.frequency),
        design.parts[0].design,
        design.parts[1].design,
        of_units(count.total_offset()) + np.log(of_units(observations.exposure)),
        of_units(zero.total_offset()),
    )
    found = maximise_two_parts(data, options.theta if observations.family.limit else math.inf)
    if found.maximum.problem.design.width > design.width:
        basis = replace(basis, transform=np.pad(basis.transform, ((0, 0), (0, 1))))
    return kind(count, basis, found.point.beta, found.maximum, formula, zero, units, data, found)
