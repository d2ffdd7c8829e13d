"""Sampling schemes: the margin that the design fixed, and simulation that keeps it."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from loglin._limits import check_limit
from loglin.engine.basis import working_basis
from loglin.engine.nesting import spans
from loglin.engine.table_design import TableDesign
from loglin.errors import LoglinError, ModelError
from loglin.formula.terms import Term, closure, quote
from loglin.models.from_table import TableObservations
from loglin.models.model import Model
from loglin.table.labels import as_list, find_name
from loglin.table.table import Table

DEFAULT_SEED = 0


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(DEFAULT_SEED if rng is None else rng)
    except (TypeError, ValueError):
        raise LoglinError(f"rng={rng!r} must be a seed, 0 or more, or a numpy Generator.") from None


def check_draws(draws: int) -> None:
    if isinstance(draws, bool) or not isinstance(draws, int | np.integer) or draws < 1:
        raise LoglinError(f"draws={draws!r} must be a whole number, 1 or more.")


def fixed_margin(fixed: Any, table: Table) -> tuple[str, ...] | None:
    """The factors whose joint margin is fixed: none for the grand total alone."""
    if fixed is None:
        return None
    names = as_list(fixed)
    names = [] if names == ["total"] and "total" not in table.factors else names
    return tuple(dict.fromkeys(table.factors[find_name(name, table.factors)] for name in names))


def required_terms(model: Model) -> set[frozenset[str]]:
    """The terms that the sampling scheme keeps in the model."""
    return set(map(frozenset, closure([tuple(map(quote, _required(model) or ()))])))


def _required(model: Model) -> Term | None:
    fixed, response = model.options.fixed, model.units.response
    if fixed is None or (response and response not in fixed):
        return None
    return tuple(name for name in fixed if name != response)


def reproduces(model: Model, factors: Sequence[str]) -> bool:
    """Whether a model on a table spans every function of these factors."""
    units = model.units
    assert isinstance(units, TableObservations)
    axes = tuple(list(units.levels).index(name) for name in factors)
    terms = [term for order in range(len(axes)) for term in combinations(axes, order + 1)]
    needed = TableDesign.hierarchical(units.shape, terms, [axes])
    if model.logits:
        span = working_basis(model.predictor.design).span
        return spans(span, needed) and not (factors and model.options.parallel)
    return spans(
        model.solution.whole, needed if model.active is None else needed.take(model.active)
    )


def check_fixed(model: Model) -> None:
    """Refuse a model whose fit need not reproduce the fixed margin."""
    names = _required(model)
    if names is None:
        return
    margin = " × ".join(model.options.fixed) or "the grand total"
    if not model.solution.family.canonical:
        raise ModelError(f"Only the default link keeps {margin} fixed. Leave out link= or fixed=.")
    if not reproduces(model, names):
        term = "*".join(map(quote, names)) or "the intercept"
        raise ModelError(
            f"The design fixed the margin of {margin}, and {model.name} does not reproduce it, so "
            f"its tests would count as evidence totals that were chosen. Add {term} to the formula."
        )


def simulate(model: Model, draws: int, rng: Any) -> np.ndarray:
    check_draws(draws)
    units, random = model.units, generator(rng)
    check_limit("entries", int(draws) * units.counts.size, "The simulation", "Ask for fewer draws")
    if model.options.quasi:
        raise ModelError("A quasi family gives no distribution to draw from. Fit the plain family.")
    if units.counts.sum() > 1e18:
        raise ModelError("Counts beyond 1e18 cannot be simulated. Use the large-sample results.")
    if not isinstance(units, TableObservations):
        if units.family == "poisson":
            return random.poisson(model.expected[:, 0], (draws, units.size))
        drawn = _multinomial(units.counts, model.expected, draws, random)
        return drawn[..., 1] if units.family == "binomial" else drawn

    counts, expected = units.as_cells(units.counts), units.as_cells(model.expected)
    fixed = model.options.fixed
    if fixed is None and units.response is None:
        return random.poisson(expected, (draws, *expected.shape))
    front = [units.table.factors.index(name) for name in (units.levels if fixed is None else fixed)]
    order = front + [axis for axis in range(expected.ndim) if axis not in front]
    counts, expected = counts.transpose(order), expected.transpose(order)
    groups = (int(np.prod(expected.shape[: len(front)])), -1)
    drawn = _multinomial(counts.reshape(groups), expected.reshape(groups), draws, random)
    return drawn.reshape(draws, *expected.shape).transpose(0, *(1 + np.argsort(order)))


def _multinomial(
    counts: np.ndarray, expected: np.ndarray, draws: int, random: np.random.Generator
) -> np.ndarray:
    totals = counts.sum(axis=1)
    if not np.allclose(totals, totals.round(), rtol=1e-12, atol=1e-9):
        raise ModelError("The fixed totals are not whole numbers, so no sample can match them.")
    sums = expected.sum(axis=1, keepdims=True)
    shares = expected / np.where(sums > 0, sums, 1)
    return random.multinomial(totals.round().astype(np.int64), shares, (draws, len(totals)))
