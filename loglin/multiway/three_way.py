"""The nine hierarchical models of a three-way table."""

from collections.abc import Sequence
from itertools import combinations

from loglin.errors import DataError, check_probability
from loglin.formula.terms import Formula, Variable, closure, quote
from loglin.inference.table_test import hierarchical
from loglin.multiway.analysis import Analysis, Candidate
from loglin.table.counting import TableLike, as_table
from loglin.table.labels import find_name
from loglin.table.table import Table

Generators = Sequence[Sequence[str]]


def three_way(table: TableLike, response: str | None = None, *, alpha: float = 0.05) -> Analysis:
    """Fit the nine hierarchical models of a three-way table, and choose the simplest that fits.

    Parameters
    ----------
    response
        The factor that the others are to explain. The choice is then among the five models that
        have a logit form.
    alpha
        A model fits if the p-value of its G² is at least this.

    Examples
    --------
    >>> from loglin import datasets
    >>> three_way(datasets.load("hair_eye_color")).best.formula
    '[Hair Eye][Sex]'
    """
    table = as_table(table)
    if table.ndim != 3:
        remedy = (
            "Choose three with table.margin(...), or use analyze"
            if table.ndim > 3
            else "Use analyze"
        )
        raise DataError(
            f"three_way needs three factors, and this table has {table.ndim}. {remedy}."
        )
    response = checked_response(table, response, alpha)
    a, b, c = table.factors
    turns = [(a, b, c), (a, c, b), (b, c, a)]
    models: list[tuple[Generators, str, str]] = [
        ([[a], [b], [c]], "mutual", "all three factors are independent"),
        *(
            ([[x, y], [z]], "joint", f"{z} is independent of {x} and {y} together")
            for x, y, z in turns
        ),
        *(
            ([[x, z], [y, z]], "conditional", f"{x} and {y} are independent at each level of {z}")
            for x, y, z in reversed(turns)
        ),
        (
            list(combinations(table.factors, 2)),
            "homogeneous",
            "each pair's association is the same at every level of the third",
        ),
        ([table.factors], "saturated", "each pair's association changes with the third factor"),
    ]
    return Analysis(
        table=table,
        response=response,
        alpha=alpha,
        _candidates=[candidate(table, response, *model) for model in models],
        _title=f"Three-way analysis of {' × '.join(table.factors)}",
    )


def checked_response(table: Table, response: str | None, alpha: float) -> str | None:
    check_probability("alpha", alpha, 0.05)
    return None if response is None else table.factors[find_name(response, table.factors)]


def candidate(
    table: Table, response: str | None, generators: Generators, kind: str, meaning: str
) -> Candidate:
    position = table.factors.index
    ordered = sorted(
        (sorted(g, key=position) for g in generators), key=lambda g: list(map(position, g))
    )
    logit, others = None, set(table.factors) - {response}
    if response and any(response in g for g in ordered) and any(others <= set(g) for g in ordered):
        terms = closure(
            [tuple(quote(f) for f in g if f != response) for g in ordered if response in g]
        )
        known = {quote(name): Variable.of_column(name) for name in table.factors}
        logit = str(Formula(terms, known, response=known[quote(response)]))
    return Candidate(hierarchical(ordered, table), kind, meaning, logit)
