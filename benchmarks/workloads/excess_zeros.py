"""Zero-inflated and hurdle models of eight covariates and a factor, with standard errors."""

from functools import partial

import numpy as np
import pandas as pd

import loglin as ll
from benchmarks.harness import Entrant, Workload
from benchmarks.workloads.outcomes_and_groups import LOGLIN

TERMS = " + ".join([*(f"x{i}" for i in range(8)), "g"])


def rows(size: int, family: str) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    codes, covariates = rng.integers(5, size=size), rng.normal(size=(8, size))
    means = np.exp(1 + rng.normal(0, 0.2, 8) @ covariates + rng.normal(0, 0.3, 5)[codes])
    if family == "negative_binomial":
        means *= rng.gamma(2, 1 / 2, size)
    structural = rng.logistic(size=size) < -1 + 0.6 * covariates[0] - 0.4 * covariates[1]
    return pd.DataFrame(
        {
            "y": np.where(structural, 0, rng.poisson(means)),
            "g": pd.Categorical.from_codes(codes, list("abcde")),
            **{f"x{i}": x for i, x in enumerate(covariates)},
        }
    )


def run_loglin(keyword: str, family: str, zero: str, frame: pd.DataFrame) -> float:
    fit = ll.fit(f"y ~ {TERMS} | {zero}", frame, by=None, family=family, **{keyword: True})
    assert fit.bse.iloc[-1] > 0
    return fit.llf


def pscl(keyword: str, family: str, zero: str) -> str:
    function = "hurdle" if keyword == "hurdle" else "zeroinfl"
    dist = "poisson" if family == "poisson" else "negbin"
    return f"""
        d <- read.csv(path, stringsAsFactors = TRUE)
        run <- function() {function}(y ~ {TERMS} | {zero}, d, dist = "{dist}")$loglik
    """


WORKLOADS = [
    Workload(
        name,
        f"{title} on {size:,} rows",
        partial(rows, size, family),
        [
            Entrant("loglin", partial(run_loglin, keyword, family, zero), LOGLIN),
            Entrant("pscl", pscl(keyword, family, zero), ["pscl"], target),
        ],
    )
    for name, title, size, keyword, family, zero, target in (
        ("zip", "Zero-inflated Poisson model", 100_000, "zero_inflation", "poisson", "x0 + x1", 10),
        (
            "zip-wide",
            "Zero-inflated Poisson model with every term in both parts",
            100_000,
            "zero_inflation",
            "poisson",
            TERMS,
            10,
        ),
        (
            "zinb",
            "Zero-inflated negative binomial model",
            100_000,
            "zero_inflation",
            "negative_binomial",
            "x0 + x1",
            10,
        ),
        (
            "hurdle",
            "Negative binomial hurdle model",
            100_000,
            "hurdle",
            "negative_binomial",
            TERMS,
            None,
        ),
        (
            "zinb-small",
            "Zero-inflated negative binomial model",
            1_000,
            "zero_inflation",
            "negative_binomial",
            "x0 + x1",
            None,
        ),
    )
]
