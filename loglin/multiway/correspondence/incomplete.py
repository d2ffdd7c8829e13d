"""A table with structural zeros, filled in so that those cells add no inertia.

Under quasi-independence the other cells are fitted by a[i] b[j]. With the same products put in the
structural zeros, the whole table's fit of independence is a[i] b[j] too. So the residuals are those
of quasi-independence, and are 0 in the cells that were filled.
"""

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.solvers.raking import Raked, rake_array
from loglin.errors import ModelError
from loglin.table.table import Table


def filled_counts(table: Table) -> Floats:
    """`table` has two factors, and no empty level."""
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order

    possible, p, height = ~table.structural, table.counts / table.total, table.shape[0]
    fit = rake_array(possible.astype(np.float64), [(0,), (1,)], [p.sum(axis=1), p.sum(axis=0)])
    edges = sparse.csr_array(possible)
    order, parents = breadth_first_order(sparse.bmat([[None, edges], [edges.T, None]]), 0)
    if not isinstance(fit, Raked) or fit.vanished.size or len(order) < sum(table.shape):
        raise ModelError(
            "The structural zeros are filled in from the fit of quasi-independence, but here the "
            "zeros split the table into parts, so that fit does not determine them. Analyse each "
            "part, or do not declare the zeros."
        )
    factors = np.ones(sum(table.shape))
    for node in order[1:]:
        row, column = sorted([node, parents[node]])
        factors[node] = fit.counts[row, column - height] / factors[parents[node]]
    products = table.total * np.outer(factors[:height], factors[height:])
    return np.where(possible, table.counts, products)
