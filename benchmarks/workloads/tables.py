"""All two-way terms, on tables with a mean count of 8."""

import pandas as pd

import loglin as ll
from benchmarks.data import all_pairs, table
from benchmarks.harness import Entrant, Workload


def with_errors(data: ll.Table) -> float:
    fit = ll.fit(all_pairs(data.ndim), data)
    assert fit.bse.notna().any() and fit.df > 0
    return fit.g2


def statsmodels(cells: pd.DataFrame) -> float:
    import statsmodels.api as sm

    formula = f"count ~ {all_pairs(cells.shape[1] - 1)}"
    fit = sm.GLM.from_formula(formula, cells, family=sm.families.Poisson()).fit()
    assert fit.bse.notna().all()
    return fit.deviance


WORKLOADS = [
    Workload(
        "2^16",
        "2^16, with standard errors",
        lambda: table((2,) * 16),
        [
            Entrant("loglin", with_errors),
            Entrant(
                "statsmodels", statsmodels, ["statsmodels.api"], 150, prepare=ll.Table.to_frame
            ),
        ],
    ),
]
