"""Multinomial regressions, and one regression for each of many groups, with standard errors."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

import loglin as ll
from benchmarks.harness import Entrant, Workload

LOGLIN = ["loglin.models.fit", "patsy", "scipy.sparse"]
"""What loglin imports on first use. As for its peers, that counts in neither time nor memory."""


def choices(
    size: int, covariates: int, outcomes: int, levels: tuple[int, ...] = ()
) -> pd.DataFrame:
    """Covariates and factors that each move the log-odds of every outcome."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(covariates, size))
    columns = {f"x{i}": each for i, each in enumerate(x)}
    eta = rng.normal(0, 0.5, outcomes) + x.T @ rng.normal(0, 0.3, (covariates, outcomes))
    for i, count in enumerate(levels):
        codes = rng.integers(count, size=size)
        columns[f"a{i}"] = pd.Categorical.from_codes(codes, [f"l{j:02}" for j in range(count)])
        eta += rng.normal(0, 0.3, (count, outcomes))[codes]
    chosen = rng.multinomial(1, softmax(eta, axis=1)).argmax(axis=1)
    labels = [f"o{j:02}" for j in range(outcomes)]
    return pd.DataFrame({"y": pd.Categorical.from_codes(chosen, labels), **columns})


def multinomial(frame: pd.DataFrame) -> float:
    fit = ll.fit("y ~ .", frame)
    assert fit.bse.iloc[-1] > 0
    return fit.g2


def run_scikit_learn(frame: pd.DataFrame) -> float:
    """It gives no standard errors, so does less."""
    from sklearn.linear_model import LogisticRegression

    x = pd.get_dummies(frame.drop(columns="y"), drop_first=True).to_numpy(np.float64)
    y = frame["y"].cat.codes.to_numpy()
    model = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-8).fit(x, y)
    return -2 * np.log(model.predict_proba(x)[np.arange(len(y)), y]).sum()


def sites(sizes: np.ndarray, family: str) -> pd.DataFrame:
    """Three covariates, whose slopes differ from site to site. The sites' rows are shuffled."""
    rng = np.random.default_rng(0)
    site = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    x = rng.normal(size=(3, len(site)))
    eta = (x * rng.normal(0, 0.4, (3, len(sizes)))[:, site]).sum(axis=0)
    y = rng.poisson(3 * np.exp(eta)) if family == "poisson" else rng.binomial(1, expit(eta))
    return pd.DataFrame({"site": site, "y": y, **{f"x{i}": each for i, each in enumerate(x)}})


def unequal_sites() -> pd.DataFrame:
    """From 500 to 8,000 rows, and a factor whose last level a third of the sites lack."""
    rng = np.random.default_rng(1)
    frame = sites(np.geomspace(500, 8_000, 200).astype(int), "poisson")
    codes = rng.integers(np.where(frame["site"] % 3, 4, 3))
    return frame.assign(arm=pd.Categorical.from_codes(codes, list("abcd")))


def by_site(family: str, frame: pd.DataFrame) -> float:
    fits = ll.fit("y ~ .", frame, family=family, by="site")
    assert (fits["x0_se"] > 0).all()
    return fits["g2"].sum()


def loop_by_formula(family: str, frame: pd.DataFrame) -> float:
    import statsmodels.api as sm

    formula, total = "y ~ " + " + ".join(frame.columns.drop(["site", "y"])), 0.0
    for _, part in frame.groupby("site"):
        fit = sm.GLM.from_formula(
            formula, part, family=getattr(sm.families, family.title())()
        ).fit()
        assert fit.bse["x0"] > 0
        total += fit.deviance
    return total


def loop_on_arrays(family: str, frame: pd.DataFrame) -> float:
    """The model matrix is built once, by hand, so the loop does less."""
    import statsmodels.api as sm

    x = pd.get_dummies(frame.drop(columns=["site", "y"]), drop_first=True).to_numpy(np.float64)
    x, y, total = sm.add_constant(x), frame["y"].to_numpy(), 0.0
    for rows in frame.groupby("site").indices.values():
        fit = sm.GLM(y[rows], x[rows], family=getattr(sm.families, family.title())()).fit()
        assert fit.bse[1] > 0
        total += fit.deviance
    return total


def regressions(family: str, target: float | None = None) -> list[Entrant]:
    needs = ["statsmodels.api"]
    return [
        Entrant("loglin", partial(by_site, family), LOGLIN),
        Entrant("statsmodels, a loop by formula", partial(loop_by_formula, family), needs, target),
        Entrant("statsmodels, a loop on arrays", partial(loop_on_arrays, family), needs, target),
    ]


MULTINOMIAL = [
    Entrant("loglin", multinomial, LOGLIN),
    Entrant("scikit-learn", run_scikit_learn, ["sklearn.linear_model"], 2, memory_target=1),
]

WORKLOADS = [
    Workload(
        "multinomial",
        "Multinomial, 200,000 rows, 15 covariates, 6 outcomes",
        partial(choices, 200_000, 15, 6),
        MULTINOMIAL,
    ),
    Workload(
        "20-outcomes",
        "Multinomial, 50,000 rows, 4 covariates, factors of 12 and 5 levels, 20 outcomes",
        partial(choices, 50_000, 4, 20, (12, 5)),
        MULTINOMIAL,
    ),
    Workload(
        "5000-regressions",
        "5,000 logistic regressions of 200 rows, summed G²",
        partial(sites, np.full(5_000, 200), "binomial"),
        regressions("binomial", 30),
    ),
    Workload(
        "200-regressions",
        "200 Poisson regressions of 500 to 8,000 rows, with a factor, summed G²",
        unequal_sites,
        regressions("poisson"),
    ),
]
