"""Data drawn from a fitted model."""

from typing import Any

import numpy as np

from loglin._limits import check_limit
from loglin.errors import LoglinError, ModelError
from loglin.models.contract import FittedModel
from loglin.models.data.rows import RowObservations

DEFAULT_SEED = 0


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(DEFAULT_SEED if rng is None else rng)
    except (TypeError, ValueError):
        raise LoglinError(f"rng={rng!r} must be a seed, 0 or more, or a numpy Generator.") from None


def check_draws(draws: int) -> None:
    if isinstance(draws, bool) or not isinstance(draws, int | np.integer) or draws < 1:
        raise LoglinError(f"draws={draws!r} must be a whole number, 1 or more.")


def case_by_case(model: FittedModel, *others: FittedModel | None) -> FittedModel:
    """With each weighted row repeated, if that is what it or the `others` need to refit a draw."""
    observations = model.observations
    needed = any(each and each.needs_each_case for each in (model, *others))
    if not (needed and isinstance(observations, RowObservations)) or observations.frequency is None:
        return model
    return model.with_observations(observations.repeated())


def draw_counts(
    model: FittedModel, draws: int, rng: Any, fixed: tuple[str, ...] | None = None
) -> np.ndarray:
    """As `model.draw`, once the request has been checked."""
    check_draws(draws)
    counts, random = model.observations.counts, generator(rng)
    check_limit("entries", int(draws) * counts.size, "The simulation", "Ask for fewer draws")
    if not model.covariance.has_likelihood:
        raise ModelError("A quasi family gives no distribution to draw from. Fit the plain family.")
    if counts.sum() > 1e18:
        raise ModelError("Counts beyond 1e18 cannot be simulated. Use the large-sample results.")
    return model.draw(draws, random, fixed)
