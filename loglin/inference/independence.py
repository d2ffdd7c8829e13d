"""Independence."""

from loglin.errors import DataError
from loglin.inference.table_test import TableTest, hierarchical, saturated
from loglin.models.nested import nested_statistics
from loglin.results.words import joined
from loglin.table.counting import TableLike, as_table


def independence(table: TableLike) -> TableTest:
    """Test that the factors of a table are mutually independent: ``[A][B]`` against ``[A B]``.

    With structural zeros, this is quasi-independence.

    Examples
    --------
    >>> test = independence([[7, 12, 15, 27], [18, 38, 20, 13]])
    >>> round(test.g2, 3), round(test.x2, 3), test.df
    (19.681, 19.424, 3)
    """
    table = as_table(table)
    if table.ndim < 2:
        raise DataError("Independence needs two factors or more, and this table has one.")
    reduced = hierarchical([[factor] for factor in table.factors], table)
    kind = "Quasi-independence" if table.structural.any() else "Independence"
    title = f"{kind} of {joined(table.factors)}"
    return TableTest(**nested_statistics(reduced, saturated(table)), title=title)
