"""The cumulative logit model on many rows, with standard errors. Each gives its log-likelihood."""

import numpy as np
import pandas as pd

import loglin as ll
from benchmarks.harness import Entrant, Workload
from benchmarks.workloads.outcomes_and_groups import LOGLIN


def ratings(size: int = 100_000) -> pd.DataFrame:
    """Five grades, cut from a logistic variable that eight covariates and a factor shift."""
    rng = np.random.default_rng(0)
    x, codes = rng.normal(size=(8, size)), rng.integers(5, size=size)
    latent = rng.normal(0, 0.4, 8) @ x + rng.normal(0, 0.4, 5)[codes] + rng.logistic(size=size)
    grades = np.digitize(latent, [-1.5, -0.4, 0.5, 1.7])
    return pd.DataFrame(
        {
            "y": pd.Categorical.from_codes(grades, [f"g{j}" for j in range(5)], ordered=True),
            **{f"x{i}": each for i, each in enumerate(x)},
            "a": pd.Categorical.from_codes(codes, list("abcde")),
        }
    )


def cumulative_logit(frame: pd.DataFrame) -> float:
    fit = ll.fit("y ~ .", frame, family="ordinal")
    assert fit.bse.iloc[-1] > 0
    return fit.llf


def run_statsmodels(frame: pd.DataFrame) -> float:
    """By L-BFGS, the quickest of its methods here. Its Hessian is numerical."""
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    x = pd.get_dummies(frame.drop(columns="y"), drop_first=True).astype(np.float64)
    fit = OrderedModel(frame["y"], x, distr="logit").fit(method="lbfgs", maxiter=500, disp=False)
    assert fit.bse.iloc[0] > 0
    return fit.llf


def in_r(call: str) -> str:
    return (
        "d <- read.csv(path, stringsAsFactors = TRUE); d$y <- as.ordered(d$y)\n"
        f"run <- function() {{ fit <- {call}; stopifnot(diag(vcov(fit)) > 0); c(logLik(fit)) }}"
    )


WORKLOADS = [
    Workload(
        "ordinal",
        "Cumulative logits, 100,000 rows, 8 covariates, a factor of 5 levels, 5 outcomes",
        ratings,
        [
            Entrant("loglin", cumulative_logit, LOGLIN),
            Entrant("R ordinal::clm", in_r("clm(y ~ ., data = d)"), ["ordinal"], 5),
            Entrant("R MASS::polr", in_r("polr(y ~ ., d, Hess = TRUE)"), ["MASS"], 5),
            Entrant("statsmodels", run_statsmodels, ["statsmodels.miscmodels.ordinal_model"], 5),
        ],
    )
]
