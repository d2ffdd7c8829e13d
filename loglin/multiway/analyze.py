"""One call for a table of any shape."""

from itertools import combinations

from loglin.multiway.analysis import Analysis
from loglin.multiway.three_way import candidate, checked_response, three_way
from loglin.table.counting import TableLike, as_table


def analyze(table: TableLike, response: str | None = None, *, alpha: float = 0.05) -> Analysis:
    """Analyse a table as its number of factors calls for. The keywords are those of `three_way`."""
    table = as_table(table)
    if table.ndim == 3:
        return three_way(table, response, alpha=alpha)
    response = checked_response(table, response, alpha)
    others = [factor for factor in table.factors if factor != response]
    candidates = []
    for order in range(table.ndim > 1, table.ndim + 1):
        generators = [*combinations(table.factors, order), *([others] if response else [])]
        meaning = f"no more than {order} factors interact"
        candidates.append(candidate(table, response, generators, f"order {order}", meaning))
        if order > 1 and candidates[-1].fit.g2_pvalue >= alpha:
            break
    title = f"Analysis of {' × '.join(table.factors)}"
    return Analysis(
        table=table, response=response, alpha=alpha, _candidates=candidates, _title=title
    )
