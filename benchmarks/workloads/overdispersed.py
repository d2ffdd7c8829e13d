"""Negative binomial regression, with every standard error. The value is the log-likelihood."""

from functools import partial

import numpy as np
import pandas as pd

import loglin as ll
from benchmarks.harness import Entrant, Workload

GLM_NB = """
rows <- read.csv(path, colClasses = c(g = "factor"))
run <- function() {
  fit <- MASS::glm.nb(y ~ ., rows)
  stopifnot(vcov(fit)[2, 2] > 0)
  fit$twologlik / 2
}
"""


def rows(size: int, covariates: int, levels: int, mean: float, theta: float) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x, codes = rng.normal(size=(size, covariates)), rng.integers(levels, size=size)
    eta = x @ rng.normal(0, 0.5 / np.sqrt(covariates), covariates)
    means = mean * np.exp(eta + rng.normal(0, 0.3, levels)[codes])
    frame = pd.DataFrame(x).add_prefix("x").assign(g=pd.Categorical(codes))
    return frame.assign(y=rng.poisson(rng.gamma(theta, means / theta)))


def run_loglin(frame: pd.DataFrame) -> float:
    fit = ll.fit(f"y ~ {' + '.join(frame.columns[:-1])}", frame, family="negative_binomial")
    assert fit.bse.iloc[-1] > 0 and fit.theta_se > 0
    return fit.llf


def arrays(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    columns = pd.get_dummies(frame.drop(columns="y"), drop_first=True).assign(intercept=1)
    return frame["y"].to_numpy(float), np.ascontiguousarray(columns.to_numpy(float))


def run_statsmodels(data: tuple[np.ndarray, np.ndarray]) -> float:
    """It is handed its matrix, and enough iterations to converge."""
    import statsmodels.api as sm

    fit = sm.NegativeBinomial(*data).fit(disp=False, maxiter=500)
    assert fit.bse[-1] > 0
    return fit.llf


WORKLOADS = [
    Workload(
        name,
        f"Negative binomial, {title}",
        partial(rows, *shape),
        [
            Entrant("loglin", run_loglin),
            Entrant("statsmodels", run_statsmodels, ["statsmodels.api"], target, prepare=arrays),
            Entrant("R glm.nb", GLM_NB, ["MASS"], target),
        ],
    )
    for name, title, shape, target in (
        (
            "negative-binomial",
            "100,000 rows, 8 covariates and a factor",
            (100_000, 8, 5, 3, 1.5),
            3,
        ),
        ("rare-counts", "100,000 rows, mean 0.1, θ = 0.3", (100_000, 3, 3, 0.1, 0.3), 3),
        ("large-counts", "50,000 rows, mean 100,000, θ = 20", (50_000, 8, 5, 1e5, 20), 3),
        ("wide-counts", "20,000 rows, 30 covariates, 50 levels", (20_000, 30, 50, 3, 1.5), 3),
        ("few-counts", "500 rows, 3 covariates and a factor", (500, 3, 3, 3, 1.5), None),
    )
]
