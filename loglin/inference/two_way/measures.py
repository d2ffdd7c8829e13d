"""Measures of association and agreement.

Each takes counts whose last two axes are the table, and gives the measure and its derivative in
each count. A measure does not change with the total, so by the delta method its variance is the
sum of count × derivative².
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import xlogy

from loglin.engine.arrays import Floats
from loglin.inference.ordinal.concordance import concordance_counts

WithGradient = tuple[Floats, Floats]
"""A value, with the table's two axes kept at length 1, and its derivative in each count."""
Measure = Callable[[Floats], WithGradient]


@np.errstate(all="ignore")
def value_of(measure: Measure, counts: Floats) -> Floats:
    return measure(np.asarray(counts, np.float64))[0][..., 0, 0]


@np.errstate(all="ignore")
def standard_error(measure: Measure, counts: Floats) -> Floats:
    """By the delta method."""
    return np.sqrt(np.where(counts > 0, counts * measure(counts)[1] ** 2, 0).sum((-2, -1)))


def _total(values: np.ndarray) -> Floats:
    return values.sum((-2, -1), keepdims=True)


def _margins(counts: Floats) -> tuple[Floats, Floats]:
    return counts.sum(-1, keepdims=True), counts.sum(-2, keepdims=True)


def _quotient(numerator: WithGradient, denominator: WithGradient) -> WithGradient:
    value = numerator[0] / denominator[0]
    return value, (numerator[1] - value * denominator[1]) / denominator[0]


def _sum(first: WithGradient, second: WithGradient) -> WithGradient:
    return first[0] + second[0], first[1] + second[1]


def _square_root(square: WithGradient) -> WithGradient:
    value = np.sqrt(square[0])
    return value, square[1] / np.where(value > 1e-12, 2 * value, np.nan)


def _ordered_pairs(counts: Floats, partners: Floats) -> WithGradient:
    """Twice the number of pairs, given how many `partners` a case in each cell has."""
    return _total(counts * partners), 2 * partners


def _smaller_dimension(counts: Floats) -> Floats:
    """The smaller of the numbers of rows and of columns that hold cases."""
    rows, columns = _margins(counts)
    return np.minimum(_total(rows > 0), _total(columns > 0)).astype(np.float64)


def _phi_squared(counts: Floats) -> WithGradient:
    rows, columns = _margins(counts)
    ratios = np.nan_to_num(counts / (rows * columns))
    row_sums, column_sums = _margins(counts * ratios)
    expected = rows * columns / _total(counts)
    value = _total(np.nan_to_num((counts - expected) ** 2 / expected)) / _total(counts)
    return value, 2 * ratios - row_sums / rows - column_sums / columns


def phi(counts: Floats) -> WithGradient:
    """Signed in a 2 × 2 table, where it is the correlation."""
    return tau_b(counts) if counts.shape[-2:] == (2, 2) else _square_root(_phi_squared(counts))


def contingency_coefficient(counts: Floats) -> WithGradient:
    value, gradient = _phi_squared(counts)
    return _square_root(_quotient((value, gradient), (1 + value, gradient)))


def cramers_v(counts: Floats) -> WithGradient:
    return _square_root(
        _quotient(_phi_squared(counts), (_smaller_dimension(counts) - 1, np.zeros(1)))
    )


def _concordant_less_discordant(counts: Floats) -> WithGradient:
    return _ordered_pairs(counts, np.subtract(*concordance_counts(counts)))


def gamma(counts: Floats) -> WithGradient:
    return _quotient(
        _concordant_less_discordant(counts),
        _ordered_pairs(counts, np.add(*concordance_counts(counts))),
    )


def _untied_pairs(counts: Floats, axis: int) -> WithGradient:
    """The pairs in different rows (axis -1) or columns (-2)."""
    return _ordered_pairs(counts, _total(counts) - counts.sum(axis, keepdims=True))


def tau_b(counts: Floats) -> WithGradient:
    rows, row_gradient = _untied_pairs(counts, -1)
    columns, column_gradient = _untied_pairs(counts, -2)
    mean = np.sqrt(rows) * np.sqrt(columns)
    return _quotient(
        _concordant_less_discordant(counts),
        (mean, mean * (row_gradient / rows + column_gradient / columns) / 2),
    )


def tau_c(counts: Floats) -> WithGradient:
    return _quotient(
        _concordant_less_discordant(counts),
        _ordered_pairs(counts, _total(counts) * (1 - 1 / _smaller_dimension(counts))),
    )


def somers_d(axis: int, counts: Floats) -> WithGradient:
    """The factor on `axis` is the response."""
    return _quotient(_concordant_less_discordant(counts), _untied_pairs(counts, axis))


def _mode_indicator(values: Floats, axis: int, power: float | None) -> Floats:
    """1 at the first largest entry along `axis`; or the gradient of the norm of that `power`."""
    if power is not None:
        relative = values / values.max(axis, keepdims=True)
        weights = relative ** (power - 1)
        return weights / (weights * relative).sum(axis, keepdims=True) ** (1 - 1 / power)
    positions = np.arange(values.shape[axis]).reshape(-1, *[1] * (-axis - 1))
    return (positions == values.argmax(axis, keepdims=True)).astype(np.float64)


def _prediction_errors(
    power: float | None, counts: Floats, axis: int
) -> tuple[WithGradient, WithGradient]:
    """The errors of prediction that knowing the other factor saves, and those made without it."""
    marginal_mode = _mode_indicator(counts.sum(-3 - axis, keepdims=True), axis, power)
    # Between tied cells, keep the marginal mode as the prediction.
    errors_saved = (
        _mode_indicator(counts * (1 + 1e-15 * marginal_mode), axis, power) - marginal_mode
    )
    errors = 1 - marginal_mode
    return (_total(counts * errors_saved), errors_saved), (_total(counts * errors), errors)


def _mutual_information_and_entropy(counts: Floats, axis: int) -> tuple[WithGradient, WithGradient]:
    """The mutual information and the response's entropy, each times the total."""
    (rows, columns), total = _margins(counts), _total(counts)
    ratios, proportions = counts / rows * total / columns, (columns if axis == -1 else rows) / total
    mutual = np.maximum(_total(np.nan_to_num(xlogy(counts, ratios))), 0)
    entropy = -total * _total(xlogy(proportions, proportions))
    return (mutual, np.log(ratios)), (entropy, -np.log(proportions))


def _proportional_reduction_in_error(
    parts: Callable[[Floats, int], tuple[WithGradient, WithGradient]],
    axis: int | None,
    counts: Floats,
) -> WithGradient:
    if axis is not None:
        return _quotient(*parts(counts, axis))
    return _quotient(*map(_sum, parts(counts, -1), parts(counts, -2)))


def goodman_kruskal_lambda(
    axis: int | None, counts: Floats, power: float | None = None
) -> WithGradient:
    """The factor on `axis` is the response; None for the symmetric form.

    A `power` gives a smooth approximation, in which that norm stands for each maximum.
    """
    return _proportional_reduction_in_error(partial(_prediction_errors, power), axis, counts)


def uncertainty(axis: int | None, counts: Floats) -> WithGradient:
    return _proportional_reduction_in_error(_mutual_information_and_entropy, axis, counts)


def kappa(disagreement: Floats, counts: Floats) -> WithGradient:
    """Cohen's kappa: 1 less the observed weighted disagreement over that of independent raters."""
    (rows, columns), total = _margins(counts), _total(counts)
    expected = _total(disagreement * rows * columns) / total
    by_row = (disagreement * columns).sum(-1, keepdims=True)
    by_column = (disagreement * rows).sum(-2, keepdims=True)
    expected_gradient = (by_row + by_column - expected) / total
    value, gradient = _quotient(
        (_total(disagreement * counts), disagreement), (expected, expected_gradient)
    )
    return 1 - value, -gradient
