"""P-values adjusted for the number of tests."""

from typing import Any

import numpy as np

from loglin.engine.design import Floats
from loglin.errors import check_choice

ADJUSTMENTS = {
    "holm": "Holm's method",
    "bonferroni": "Bonferroni's method",
    "sidak": "Sidak's method",
    "fdr_bh": "the Benjamini-Hochberg false discovery rate",
    "fdr_by": "the Benjamini-Yekutieli false discovery rate",
}


def adjusted(pvalues: Any, adjust: str, tested: Any = True) -> Floats:
    """A p-value that is NaN, or not `tested` for want of df, is no test and stays as it is."""
    from statsmodels.stats.multitest import multipletests

    check_choice("adjust", adjust, ADJUSTMENTS)
    found = np.array(pvalues, np.float64)
    if (counted := ~np.isnan(found) & np.asarray(tested, bool)).any():
        with np.errstate(divide="ignore"):
            found[counted] = multipletests(found[counted], method=adjust)[1]
    return found
