"""What a careful reader should be told about a fit."""

from typing import Any

import numpy as np

from loglin.models.contract import FittedModel
from loglin.models.data.observations import fractional_note
from loglin.results import numbers
from loglin.results.numbers import plural


def all_notes(model: FittedModel) -> list[str]:
    return [*data_notes(model), *model.notes, *boundary_notes(model), *fit_cautions(model)]


def data_notes(model: FittedModel) -> list[str]:
    """Notes that hold for every model of these data."""
    observations = model.observations
    fractional = [] if model.options.add else fractional_note(observations.counts)
    return [*observations.notes, *observations.warnings, *fractional, *observations.data_notes()]


def boundary_notes(model: FittedModel) -> list[str]:
    if model.at_edge:
        note = _describe_edge(model)
    elif (model.on_boundary and model.zero_fitted.any()) or model.df != model.nominal_df:
        note = model.observations.describe_zeros(model.zero_fitted, model.formula)
    else:
        return []
    if model.df != model.nominal_df:
        nominal = numbers.count(model.nominal_df)
        note += f" So df is {numbers.count(model.df)}, not the nominal {nominal}."
    return [note]


def _describe_edge(model: FittedModel) -> str:
    observations = model.observations
    zero = model.zero_fitted.any(axis=1)
    if observations.categorical:
        zero &= observations.counts.any(axis=1)
    units = np.flatnonzero(zero)
    places = "; ".join(map(observations.place, units[:5])) + ("; ..." if len(units) > 5 else "")
    value = "a probability of 0 or 1" if observations.categorical else "a mean of 0"
    kind = "row" if not observations.tabular else "group" if observations.categorical else "cell"
    return f"Edge: the fit gives {value} to {plural(len(units), kind)} ({places})."


def edge_notes(*models: FittedModel) -> list[str]:
    """For a result whose own notes are not those of the `models` that it rests on."""
    if not any(model.at_edge for model in models):
        return []
    return [
        "This rests on a fit at the edge of what its link allows, where large-sample theory and "
        "the bootstrap are only approximate."
    ]


def ungrouped_rows(model: FittedModel) -> str:
    weighted = model.observations.frequency is not None
    return "The cases of each row share one outcome" if weighted else "Each row is one case"


def robust_notes(model: FittedModel) -> list[str]:
    """For a test between models."""
    if not model.covariance.robust:
        return []
    return ["These tests trust the family's variance. wald_test uses the robust errors."]


def fit_cautions(model: FittedModel) -> list[str]:
    """Why the tests against the saturated model are absent, or not to be trusted."""
    if model.observations.ungrouped:
        return [
            f"{ungrouped_rows(model)}, so G² and X² have no chi-square distribution and get no "
            "p-value. Compare nested models instead, or group the rows."
        ]
    expected = expected_counts(model)
    if model.df == 0 or not model.tests_its_fit or not expected.size:
        return []
    if not breaks_cochran(expected):
        return []
    small = _count_below(expected, 5)
    return [
        f"{small:,} of {plural(expected.size, 'expected count')} {'is' if small == 1 else 'are'} "
        f"below 5 (the smallest is {expected.min():.3g}). That breaks Cochran's rule, so the "
        "chi-square p-values may be inaccurate."
    ]


def breaks_cochran(expected: np.ndarray, zeros: Any = 0) -> Any:
    """Whether any count is below 1, or over a fifth are below 5, but for `zeros` fitted as 0.

    The cells lie along the first axis; further axes hold separate tables.
    """
    tiny, small = (_count_below(expected, least) - zeros for least in (1, 5))
    return (tiny > 0) | (5 * small > len(expected) - zeros)


def _count_below(expected: np.ndarray, least: float) -> Any:
    return np.count_nonzero(expected < least - 1e-9, axis=0)


def expected_counts(model: FittedModel) -> np.ndarray:
    """The expected counts that the chi-square approximation rests on."""
    expected, frequency = model.expected, model.observations.frequency
    if frequency is not None:
        expected = expected / np.where(frequency > 0, frequency, 1)[:, None]
    return expected[expected > 0]
