"""A million rows, two factors of 50 levels and five covariates, with standard errors."""

from functools import partial

import numpy as np
import pandas as pd

import loglin as ll
from benchmarks.harness import Entrant, Workload

FORMULA = "y ~ a + b + x0 + x1 + x2 + x3 + x4"
ROWS, LEVELS = 1_000_000, 50


def rows(family: str) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    codes, covariates = rng.integers(LEVELS, size=(2, ROWS)), rng.normal(size=(5, ROWS))
    eta = rng.normal(0, 0.3, 5) @ covariates + sum(rng.normal(0, 0.3, LEVELS)[c] for c in codes)
    y = (
        rng.poisson(8 * np.exp(eta))
        if family == "poisson"
        else rng.binomial(1, 1 / (1 + np.exp(-eta)))
    )
    labels = [f"l{i:02}" for i in range(LEVELS)]
    a, b = (pd.Categorical.from_codes(each, labels) for each in codes)
    return pd.DataFrame(
        {"y": y.astype(float), "a": a, "b": b, **{f"x{i}": x for i, x in enumerate(covariates)}}
    )


def run_loglin(family: str, frame: pd.DataFrame) -> float:
    fit = ll.fit(FORMULA, frame, family=family)
    assert fit.bse.iloc[-1] > 0
    return fit.g2


def run_statsmodels(family: str, frame: pd.DataFrame) -> float:
    import statsmodels.api as sm

    fit = sm.GLM.from_formula(FORMULA, frame, family=getattr(sm.families, family.title())()).fit()
    assert fit.bse.iloc[-1] > 0
    return fit.deviance


def run_glum(family: str, frame: pd.DataFrame) -> float:
    from glum import GeneralizedLinearRegressor

    x, y = frame.drop(columns="y"), frame["y"].to_numpy(copy=True)
    model = GeneralizedLinearRegressor(family=family, alpha=0, drop_first=True, gradient_tol=1e-8)
    means = model.fit(x, y).predict(x)
    assert model.std_errors(x, y, mu=means, robust=False, dispersion=1)[-1] > 0
    return model.family_instance.deviance(y, means)


WORKLOADS = [
    Workload(
        name,
        f"{name.title()} regression on a million rows",
        partial(rows, family),
        [
            Entrant("loglin", partial(run_loglin, family)),
            Entrant(
                "statsmodels",
                partial(run_statsmodels, family),
                ["statsmodels.api"],
                8,
                memory_target=4,
            ),
            Entrant("glum", partial(run_glum, family), ["glum"], 1),
        ],
    )
    for name, family in (("poisson", "poisson"), ("logistic", "binomial"))
]
