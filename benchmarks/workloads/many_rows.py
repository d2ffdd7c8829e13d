"""Regressions with many covariates or large factors, and the refits that follow them.

loglin starts from a data frame and gives every standard error. scikit-learn is handed its matrix
and gives none, and pyfixest gives those of the covariates.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import loglin as ll
from benchmarks.harness import Entrant, Workload


@dataclass(frozen=True)
class Shape:
    """A seeded data set, and the model of all its columns."""

    family: str
    rows: int
    covariates: int
    levels: tuple[int, ...] = ()
    """Of each factor."""
    intercept: float = 0.0
    link: str | None = None
    sort: bool = False
    weighted: bool = False
    """Whether there are frequency weights and an offset."""

    @property
    def numeric(self) -> list[str]:
        return [f"x{j}" for j in range(self.covariates)]

    @property
    def factors(self) -> list[str]:
        return [f"f{j}" for j in range(len(self.levels))]

    def frame(self) -> pd.DataFrame:
        """Covariates in assorted units, whose neighbours have a correlation of 0.5."""
        rng, columns = np.random.default_rng(0), {}
        eta, z = np.full(self.rows, self.intercept, float), rng.normal(size=self.rows)
        for name in self.numeric:
            z = z / 2 + rng.normal(0, np.sqrt(0.75), self.rows)
            eta += rng.normal(0, min(self.covariates**-0.5, 0.3)) * z
            columns[name] = (z + rng.uniform(0, 2)) * 10 ** rng.uniform(-1, 1)
        for name, size in zip(self.factors, self.levels, strict=True):
            codes = rng.integers(size, size=self.rows)
            eta += rng.normal(0, 0.6 / np.sqrt(len(self.levels)), size)[codes]
            columns[name] = pd.Categorical(codes)
        if self.weighted:
            columns |= {"w": rng.integers(1, 4, self.rows), "o": rng.normal(0, 0.5, self.rows)}
            eta += columns["o"]
        if self.family == "poisson":
            columns["y"] = rng.poisson(np.exp(eta))
        else:
            columns["y"] = rng.binomial(1, (ndtr if self.link == "probit" else expit)(eta))
        frame = pd.DataFrame(columns)
        return frame.sort_values(["y", "x0"], ignore_index=True) if self.sort else frame

    def fit(self, frame: pd.DataFrame) -> ll.Fit:
        options = {"weights": "w", "offset": "o"} if self.weighted else {}
        formula = f"y ~ {' + '.join(self.numeric + self.factors)}"
        fit = ll.fit(formula, frame, family=self.family, link=self.link, **options)
        assert fit.bse["x0"] > 0
        return fit

    def arrays(self, frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        columns = pd.get_dummies(frame[self.numeric + self.factors], drop_first=True)
        return np.ascontiguousarray(columns.to_numpy(float)), frame["y"].to_numpy(float)


def run_scikit_learn(data: tuple[np.ndarray, np.ndarray]) -> float:
    from sklearn.linear_model import LogisticRegression

    x, y = data
    model = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-6).fit(x, y)
    return 2 * np.log1p(np.exp((1 - 2 * y) * model.decision_function(x))).sum()


def run_glum(shape: Shape, frame: pd.DataFrame) -> float:
    from glum import GeneralizedLinearRegressor

    x, y = frame[shape.numeric + shape.factors], frame["y"].to_numpy(float, copy=True)
    weights, offset = (
        frame[name].to_numpy(float, copy=True) if name in frame else None for name in "wo"
    )
    model = GeneralizedLinearRegressor(
        family=shape.family, alpha=0, drop_first=True, gradient_tol=1e-6
    )
    means = model.fit(x, y, weights, offset).predict(x, offset=offset)
    errors = model.std_errors(x, y, weights, mu=means, robust=False, dispersion=1)
    assert errors[-1] > 0
    return model.family_instance.deviance(y, means, 1 if weights is None else weights)


def run_pyfixest(shape: Shape, frame: pd.DataFrame) -> float:
    import pyfixest

    formula = f"y ~ {' + '.join(shape.numeric)} | {' + '.join(shape.factors)}"
    fit = pyfixest.fepois(formula, frame, vcov="iid", copy_data=False, store_data=False)
    assert fit.se().iloc[0] > 0
    return float(np.sum(fit.deviance))


def warm_pyfixest(shape: Shape, frame: pd.DataFrame) -> pd.DataFrame:
    """Its first fit in a process takes seconds more, which should not count against it."""
    run_pyfixest(shape, frame)
    return frame


def run_probit(data: tuple[np.ndarray, np.ndarray]) -> float:
    import statsmodels.api as sm

    fit = sm.Probit(data[1], sm.add_constant(data[0])).fit(disp=False)
    assert fit.bse[-1] > 0
    return -2 * fit.llf


def logit_deviance(x: np.ndarray, y: np.ndarray, without: int, slope: float = 0.0) -> float:
    """By statsmodels, with one covariate's coefficient held at `slope`."""
    import statsmodels.api as sm

    others = sm.add_constant(np.delete(x, without, axis=1))
    return -2 * sm.Logit(y, others, offset=slope * x[:, without]).fit(disp=False).llf


def profile_in_statsmodels(data: tuple[np.ndarray, np.ndarray]) -> float:
    """statsmodels has no profile intervals, so this is the search that a user would write."""
    import statsmodels.api as sm
    from scipy.optimize import brentq
    from scipy.stats import chi2

    x, y = data
    fit = sm.Logit(y, sm.add_constant(x)).fit(disp=False)
    highest, estimate, se = chi2.isf(0.05, 1) - 2 * fit.llf, fit.params[1], fit.bse[1]
    ends = [
        brentq(
            lambda slope: logit_deviance(x, y, 0, slope) - highest,
            estimate + side * se,
            estimate + 3 * side * se,
            xtol=1e-7 * se,
        )
        for side in (-1, 1)
    ]
    return ends[1] - ends[0]


def regression(name: str, title: str, shape: Shape, **targets: float | None) -> Workload:
    """`targets` names the peers, each with the least ratio of its time to loglin's."""
    peers = {
        "scikit_learn": Entrant(
            "scikit-learn", run_scikit_learn, ["sklearn.linear_model"], prepare=shape.arrays
        ),
        "glum": Entrant("glum", partial(run_glum, shape), ["glum"]),
        "pyfixest": Entrant(
            "pyfixest",
            partial(run_pyfixest, shape),
            ["pyfixest"],
            prepare=partial(warm_pyfixest, shape),
        ),
        "statsmodels": Entrant(
            "statsmodels", run_probit, ["statsmodels.api"], prepare=shape.arrays
        ),
    }
    ours = Entrant("loglin", lambda frame: shape.fit(frame).g2)
    entrants = [replace(peers[peer], target=target) for peer, target in targets.items()]
    return Workload(name, title, shape.frame, [ours, *entrants])


def refits(name: str, title: str, ours: Any, theirs: Any, fits: float) -> Workload:
    """Work on a fitted model, which should take no longer than so many `fits`."""
    shape = Shape("binomial", 50_000, 20)
    entrants = [
        Entrant("loglin", ours, prepare=shape.fit),
        Entrant("one fit", lambda frame: shape.fit(frame).g2, target=1 / fits, same_value=False),
        Entrant("statsmodels", theirs, ["statsmodels.api"], prepare=shape.arrays),
    ]
    return Workload(name, f"{title}, logistic, 50,000 × 20", shape.frame, entrants)


WORKLOADS = [
    regression(
        "covariates",
        "Logistic, 500,000 rows, 40 covariates",
        Shape("binomial", 500_000, 40),
        scikit_learn=2,
        glum=2,
    ),
    regression(
        "large-factor",
        "Poisson, 500,000 rows, factors of 3,000 and 30 levels",
        Shape("poisson", 500_000, 3, (3_000, 30)),
        pyfixest=1.5,
    ),
    regression(
        "larger-factor",
        "Poisson, 500,000 rows, factors of 20,000 and 30 levels",
        Shape("poisson", 500_000, 3, (20_000, 30)),
        pyfixest=1.5,
    ),
    refits(
        "profile",
        "One profile interval",
        lambda fit: np.ptp(fit.conf_int(method="profile", names="x0").to_numpy()),
        profile_in_statsmodels,
        fits=3,
    ),
    refits(
        "drop1",
        "drop1",
        lambda fit: sum(step.reduced.g2 for step in fit.drop1().steps),
        lambda data: sum(logit_deviance(*data, j) for j in range(data[0].shape[1])),
        fits=10,
    ),
    regression(
        "rare-events",
        "Logistic, 500,000 rows, 20 covariates, 0.4% events",
        Shape("binomial", 500_000, 20, intercept=-6),
        scikit_learn=None,
    ),
    regression(
        "many-covariates",
        "Logistic, 100,000 rows, 200 covariates",
        Shape("binomial", 100_000, 200),
        scikit_learn=None,
    ),
    regression(
        "sorted-rows",
        "Logistic, 500,000 rows sorted by outcome, 20 covariates",
        Shape("binomial", 500_000, 20, sort=True),
        scikit_learn=None,
    ),
    regression(
        "probit",
        "Probit, 300,000 rows, 20 covariates",
        Shape("binomial", 300_000, 20, link="probit"),
        statsmodels=None,
    ),
    regression(
        "small-factors",
        "Logistic, 300,000 rows, 15 factors of 5 levels",
        Shape("binomial", 300_000, 2, (5,) * 15),
        scikit_learn=None,
        glum=None,
    ),
    regression(
        "two-large-factors",
        "Poisson, 500,000 rows, factors of 10,000 and 500 levels",
        Shape("poisson", 500_000, 3, (10_000, 500)),
        pyfixest=None,
    ),
    regression(
        "weights-offsets",
        "Poisson, 500,000 rows, 20 covariates, weights and an offset",
        Shape("poisson", 500_000, 20, (12,), weighted=True),
        glum=None,
    ),
]
