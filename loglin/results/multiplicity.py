"""P-values adjusted for the number of tests."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from loglin.errors import check_choice

ADJUSTMENTS = {
    "holm": "Holm's method",
    "bonferroni": "Bonferroni's method",
    "sidak": "Sidak's method",
    "fdr_bh": "the Benjamini-Hochberg false discovery rate",
    "fdr_by": "the Benjamini-Yekutieli false discovery rate",
}


def adjusted(pvalues: Any, adjust: str, tested: Any = True) -> NDArray[np.float64]:
    """A p-value that is NaN, or not `tested` for want of df, is no test and stays as it is.

    statsmodels gives the same numbers, but its Holm runs the garbage collector, which takes longer
    than fitting ten thousand tables.
    """
    check_choice("adjust", adjust, ADJUSTMENTS)
    found = np.array(pvalues, np.float64, order="C")
    places = np.flatnonzero(~np.isnan(found) & np.asarray(tested, bool))
    places = places[found.flat[places].argsort()]
    p, n = found.flat[places], len(places)
    ranks = np.arange(1, n + 1)
    if adjust == "holm":
        p = np.maximum.accumulate(p * ranks[::-1])
    elif adjust == "bonferroni":
        p = p * n
    elif adjust == "sidak":
        with np.errstate(divide="ignore"):
            p = -np.expm1(n * np.log1p(-p))
    else:
        p = p * n / ranks * ((1 / ranks).sum() if adjust == "fdr_by" else 1)
        p = np.minimum.accumulate(p[::-1])[::-1]
    found.flat[places] = np.minimum(p, 1)
    return found
