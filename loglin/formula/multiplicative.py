"""Terms that multiply parameters together, and so have no columns in a model matrix."""

from dataclasses import dataclass
from typing import Any

from loglin.errors import DataError
from loglin.formula.values import Factor

_WEIGHTS = ("marginal", "uniform")
_MOST_STARTS = 10_000


@dataclass(frozen=True)
class Multiplicative:
    """The value of ``rc`` or ``unidiff``."""

    factors: tuple[Factor, ...]
    """Rows and columns, and for UNIDIFF the layers."""
    dimensions: int
    weights: str
    starts: int | None

    def __post_init__(self) -> None:
        if not _is_count(self.dimensions):
            raise DataError(
                "The number of dimensions must be a whole number, 1 or more, as in rc(a, b, 2). "
                "For an association that differs by layer, write unidiff(a, b, layer)."
            )
        if not isinstance(self.weights, str) or self.weights not in _WEIGHTS:
            raise DataError('weights= must be "marginal" or "uniform", in quotes.')
        if self.starts is not None and not (_is_count(self.starts) and self.starts <= _MOST_STARTS):
            raise DataError(f"starts= must be a whole number from 1 to {_MOST_STARTS:,}.")


def rc(
    rows: Any, columns: Any, dimensions: int = 1, *, weights: str = "marginal", starts: Any = None
) -> Multiplicative:
    """Goodman's row-column association: in each dimension, a row's score times a column's."""
    return Multiplicative((rows, columns), dimensions, weights, starts)


def unidiff(
    rows: Any, columns: Any, layers: Any, *, weights: str = "marginal", starts: Any = None
) -> Multiplicative:
    """One pattern of association between rows and columns, times an effect of each layer."""
    return Multiplicative((rows, columns, layers), 1, weights, starts)


def _is_count(value: Any) -> bool:
    return type(value) is int and value > 0
