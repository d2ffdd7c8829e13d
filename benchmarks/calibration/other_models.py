"""The level of the p-values of models that are not hierarchical models of a complete table."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

import loglin as ll
from benchmarks.calibration.tables import ALPHA

Random = np.random.Generator
Test = ll.Fit | ll.NestedTest


def _step(reduced: str, full: str, data: object, **options: object) -> ll.NestedTest:
    return ll.compare(*(ll.fit(each, data, **options) for each in (reduced, full))).steps[0]


def _covariates(random: Random, rows: int) -> pd.DataFrame:
    return pd.DataFrame(random.normal(size=(rows, 6)), columns=list("abcdef"))


def _table(counts: np.ndarray, **options: object) -> ll.Table:
    levels = {
        name: list("pqrstuvw"[:size]) for name, size in zip("ABC", counts.shape, strict=False)
    }
    return ll.Table(counts, levels, **options)


def _logistic(random: Random) -> Test:
    rows = _covariates(random, 40)
    rows["y"] = random.binomial(1, expit(rows.a - rows.b - 0.5))
    return _step("y ~ a + b + c", "y ~ a + b + c + d + e + f", rows, family="binomial")


def _poisson_rows(random: Random) -> Test:
    rows = _covariates(random, 100)
    rows["y"] = random.poisson(np.exp(0.4 + 0.4 * rows.a))
    return ll.fit("y ~ a + b + c", rows)


def _small_groups(random: Random) -> Test:
    rows = _covariates(random, 40)
    rows["yes"] = random.binomial(3, expit(rows.a))
    rows["no"] = 3 - rows.yes
    return ll.fit("cbind(yes, no) ~ a + b", rows)


def _quasi_symmetry(random: Random) -> Test:
    return ll.fit("quasi_symmetry(A, B)", _table(random.poisson(1.5 + 6 * np.eye(6))))


def _quasi_independence(random: Random) -> Test:
    impossible = np.eye(6, dtype=bool)
    return ll.fit("A + B", _table(random.poisson(1.5 * ~impossible), structural=impossible))


def _matched_sets(random: Random) -> Test:
    """Each set has one or two cases in each of two groups, and probabilities of its own."""
    logs = random.normal(size=(60, 3)) + np.multiply.outer([0, 1], [0, 0.4, 0.8])[:, None]
    counts = random.multinomial(random.integers(1, 3, (2, 60)), softmax(logs, axis=2))
    return ll.fit(".^2", counts)


def _negative_binomial(random: Random) -> Test:
    table = _table(random.negative_binomial(3, 3 / 23, (4, 4, 2)))
    return _step("A + B + C", "A*B + C", table, family="negative_binomial")


def _litters(random: Random, rows: int, most: int, rho: float, centre: float) -> pd.DataFrame:
    frame = _covariates(random, rows)
    p, sizes = expit(centre + frame.a / 2), random.integers(most // 2, most + 1, rows)
    if rho:
        p = random.beta(p * (1 / rho - 1), (1 - p) * (1 / rho - 1))
    frame["yes"] = random.binomial(sizes, p)
    return frame.assign(no=sizes - frame.yes)


def _beta_binomial(rows: int, most: int, rho: float, centre: float, random: Random) -> Test:
    models = "cbind(yes, no) ~ a", "cbind(yes, no) ~ a + b + c + d"
    return _step(*models, _litters(random, rows, most, rho, centre), family="beta_binomial")


def _rho_is_zero(random: Random) -> Test:
    model = ll.fit("cbind(yes, no) ~ a", _litters(random, 100, 12, 0, -0.5))
    return ll.compare(model, model.update(family="beta_binomial")).steps[0]


def _theta_is_infinite(added: str, rows: int, random: Random) -> Test:
    frame = _covariates(random, rows)
    frame["y"] = random.poisson(np.exp(0.4 + 0.4 * frame.a))
    model = ll.fit("y ~ a", frame, family="poisson")
    return ll.compare(model, model.update(added, family="negative_binomial")).steps[0]


def _zero_inflated(
    reduced: str, full: str, rows: int, pi: float, family: str, random: Random
) -> Test:
    frame = _covariates(random, rows)
    means = np.exp(1 + 0.4 * frame.a) * (1 if family == "poisson" else random.gamma(2, 0.5, rows))
    frame["y"] = random.poisson(means) * (random.random(rows) >= pi)
    fits = (ll.fit(f, frame, family=family, zero_inflation="|" in f) for f in (reduced, full))
    return ll.compare(*fits).steps[0]


def _sparse_boundary(random: Random) -> Test:
    model = ll.fit("A + B + C", _table(random.poisson(0.8, (6, 6, 2))))
    return ll.compare(model, model.update("+ A:B", family="negative_binomial")).steps[0]


def _ordinal_table(random: Random) -> Test:
    at_most = expit(np.linspace(-1.5, 1.5, 4) - np.linspace(-1, 1, 5)[:, None])
    counts = random.multinomial(10, np.diff(at_most, prepend=0, append=1))
    table = ll.Table(counts, {"A": list("pqrst"), "B": range(5)})
    return ll.fit("B ~ A", table, family="ordinal")


def _ordinal_rows(random: Random) -> Test:
    rows = _covariates(random, 30)
    rows["y"] = np.digitize(rows.a + random.logistic(size=30), np.linspace(-1.5, 1.5, 4))
    return _step("y ~ a", "y ~ a + b + c + d", rows, family="ordinal")


def _parallel_test(formula: str, data: object) -> Test:
    """That of all the terms, without the work of testing each."""
    model = ll.fit(formula, data, family="ordinal")
    return ll.compare(model, model.update(nonparallel=True)).steps[0]


def _parallel_in_table(shape: tuple[int, ...], mean: int, random: Random) -> Test:
    eta = sum(np.ix_(*(np.linspace(-0.5, 0.5, size) for size in shape)))
    at_most = expit(np.log([1 / 3, 1, 3]) - np.expand_dims(eta, -1))
    counts = random.multinomial(4 * mean, np.diff(at_most, prepend=0, append=1))
    levels = {name: list("pqr"[:size]) for name, size in zip("AB", shape, strict=False)}
    return _parallel_test("y ~ .", ll.Table(counts, levels | {"y": range(4)}))


def _parallel_in_rows(random: Random) -> Test:
    rows = _covariates(random, 48).assign(g=list("pqr") * 16)
    rows["y"] = np.digitize(rows.a + (rows.g == "q") / 2 + random.logistic(size=48), [-1, 0, 1])
    return _parallel_test("y ~ a + g", rows)


def _few_draws(random: Random) -> Test:
    """As a table of 90,000 cells has by default."""
    model, work = ll.fit("[A][B]", ll.Table(random.poisson(2, (30, 30)))), ll.limits.work
    ll.limits.work = work // 100
    assert model.gof_method
    ll.limits.work = work
    return model


def _large_table(random: Random) -> Test:
    return ll.fit("[A][B]", ll.Table(random.poisson(20, (400, 400))))


CASES: dict[str, Callable[[Random], Test]] = {
    "logistic regression, 40 rows: 3 covariates against 6": _logistic,
    "Poisson regression, 100 rows of mean 1.6: fit": _poisson_rows,
    "logistic regression, 40 groups of 3: fit": _small_groups,
    "quasi-symmetry, 6 × 6, mean 2.5: fit": _quasi_symmetry,
    "quasi-independence, 6 × 6, mean 1.5: fit": _quasi_independence,
    "no interaction in 60 matched sets, 2 × 3: fit": _matched_sets,
    "negative binomial, 4 × 4 × 2: the term A:B": _negative_binomial,
    "beta-binomial, 20 groups of 6 to 12: 1 covariate against 4": partial(
        _beta_binomial, 20, 12, 0.2, 0
    ),
    "the same, 40 groups of 2 to 4, rare events": partial(_beta_binomial, 40, 4, 0.3, -1.5),
    "the same, 20 groups of 50 to 100, rho 0.5": partial(_beta_binomial, 20, 100, 0.5, -1),
    "binomial against beta-binomial, 100 groups": _rho_is_zero,
    "Poisson against negative binomial, 200 rows": partial(_theta_is_infinite, ".", 200),
    "the same, 20 rows, with 3 covariates added": partial(_theta_is_infinite, "+ b + c + d", 20),
    "the same, 6 × 6 × 2, mean 0.8, with A:B added": _sparse_boundary,
    "Poisson against zero-inflated, 100 rows": partial(
        _zero_inflated, "y ~ a", "y ~ a | 1", 100, 0, "poisson"
    ),
    "zero-inflated Poisson, 40 rows: a term of the zero part": partial(
        _zero_inflated, "y ~ a | 1", "y ~ a | b", 40, 0.3, "poisson"
    ),
    "zero-inflated negative binomial, 50 rows: a term of the count part": partial(
        _zero_inflated, "y ~ a | 1", "y ~ a + b | 1", 50, 0.3, "negative_binomial"
    ),
    "cumulative logits, 5 × 5, mean 2: fit": _ordinal_table,
    "cumulative logits, 30 rows: 1 covariate against 4": _ordinal_rows,
    "proportional odds, 3 × 4, mean 8": partial(_parallel_in_table, (3,), 8),
    "the same, 2 × 3 × 4, mean 8": partial(_parallel_in_table, (2, 3), 8),
    "the same, 2 × 3 × 4, mean 2": partial(_parallel_in_table, (2, 3), 2),
    "the same, 48 rows, with a factor and a covariate": _parallel_in_rows,
    "independence, 30 × 30, mean 2, with work for 31 draws": _few_draws,
    "independence, 400 × 400, mean 20": _large_table,
}


def rates(case: str, draws: int) -> dict[str, float | str]:
    """How often a true model is rejected, and the commonest method."""
    random, found = np.random.default_rng(0), []
    with warnings.catch_warnings(action="ignore", category=ll.LoglinWarning):
        for _ in range(draws):
            try:
                test = CASES[case](random)
            except ll.ModelError:  # Such data have no p-value, and are counted as missing.
                found.append((np.nan, np.nan, np.nan, "none"))
                continue
            if isinstance(test, ll.Fit):
                found.append((test.g2_pvalue, test.x2_pvalue, test.gof_pvalue, test.gof_method))
            else:
                found.append((test.g2_pvalue, test.x2_pvalue, test.pvalue, test.pvalue_method))
    frame = pd.DataFrame(found, columns=["g2_level", "x2_level", "level", "method"])
    method = frame.pop("method").mode()[0]
    levels = (frame <= ALPHA).mean().where(frame.notna().any())
    return {**levels, "missing": frame["level"].isna().mean(), "method": method}
