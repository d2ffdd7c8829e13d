"""The standard hierarchical models of any number of factors, as text that `fit` accepts.

Each builder takes a table, or the names of its factors.
"""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from loglin.errors import DataError, LoglinError, ModelError
from loglin.formula.terms import quote
from loglin.table.counting import TableLike, as_table
from loglin.table.labels import as_list, check_distinct, find_name

__all__ = ["all_k_way", "conditional", "joint", "markov", "mutual", "saturated"]


def mutual(factors: TableLike | Sequence[str]) -> str:
    """Every factor is independent of all the others.

    >>> mutual(["a", "b", "eye colour"])
    '[a][b][`eye colour`]'
    """
    return brackets([name] for name in _names(factors))


def joint(factors: TableLike | Sequence[str], apart: str | Sequence[str] | None = None) -> str:
    """The factors set `apart`, by default the last, are independent of the rest together.

    >>> joint(["a", "b", "c", "d"]), joint(["a", "b", "c", "d"], apart=["a", "c"])
    ('[a b c][d]', '[b d][a c]')
    """
    names = _names(factors)
    chosen = _chosen(names, apart)
    if not 0 < len(chosen) < len(names):
        raise ModelError(
            "Joint independence needs factors on both sides. Set some apart, but not all."
        )
    return brackets([[name for name in names if name not in chosen], chosen])


def conditional(
    factors: TableLike | Sequence[str], given: str | Sequence[str] | None = None
) -> str:
    """The other factors are mutually independent, `given` some: by default the last.

    >>> conditional(["a", "b", "c", "d"]), conditional(["a", "b", "c", "d"], given=["a", "b"])
    ('[a d][b d][c d]', '[a b c][a b d]')
    """
    names = _names(factors)
    chosen = _chosen(names, given)
    others = [name for name in names if name not in chosen]
    if len(others) < 2:
        raise ModelError(
            f"Conditional independence needs two factors besides those given, and {len(others)} "
            "would be left. Condition on fewer factors."
        )
    return brackets([name for name in names if name in (other, *chosen)] for other in others)


def markov(factors: TableLike | Sequence[str], order: int = 1) -> str:
    """A Markov chain: each factor depends on the earlier ones only through the last `order`.

    >>> markov(["a", "b", "c", "d"]), markov(["a", "b", "c", "d"], order=2)
    ('[a b][b c][c d]', '[a b c][b c d]')
    """
    names = _names(factors)
    check_order("order", order, least=0)
    return brackets(names[i : i + order + 1] for i in range(max(len(names) - order, 1)))


def all_k_way(factors: TableLike | Sequence[str], k: int) -> str:
    """Every term that crosses at most `k` factors.

    >>> all_k_way(["a", "b", "c", "d"], 2)
    '(a + b + c + d)^2'
    """
    names = _names(factors)
    check_order("k", k, least=0)
    if k >= len(names):
        return saturated(names)
    if k <= 1:
        return mutual(names) if k else "1"
    return f"({' + '.join(map(quote, names))})^{k}"


def saturated(factors: TableLike | Sequence[str]) -> str:
    """Every term, so that the fit is the data.

    >>> saturated(["a", "b", "c"])
    '[a b c]'
    """
    return brackets([_names(factors)])


def brackets(generators: Iterable[Iterable[str]]) -> str:
    return "".join(f"[{' '.join(map(quote, names))}]" for names in generators)


def check_order(keyword: str, order: Any, least: int = 1) -> None:
    if not isinstance(order, Integral) or isinstance(order, bool) or int(order) < least:
        raise LoglinError(f"{keyword}={order!r} must be a whole number, {least} or more.")


def _names(factors: Any) -> list[str]:
    if getattr(factors, "ndim", 1) == 1 and not hasattr(factors, "columns"):
        names = as_list(factors)
        if isinstance(factors, set | frozenset):
            raise DataError("A set of factors has no order. Give their names as a list.")
        if not names:
            raise DataError("A model needs at least one factor. Give a table, or a list of names.")
        if all(isinstance(name, str) for name in names):
            check_distinct(names, "the names of the factors")
            return list(map(str, names))
    return list(as_table(factors).factors)


def _chosen(names: list[str], some: Any) -> list[str]:
    """In the order of `names`; by default the last."""
    chosen = names[-1:] if some is None else as_list(some)
    return [names[i] for i in sorted({find_name(name, names) for name in chosen})]
