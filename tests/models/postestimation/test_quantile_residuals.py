"""Randomised quantile residuals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import loglin as ll

RANDOM = np.random.default_rng(5)
X = RANDOM.normal(size=1500)
P = special.expit(X - 1)
TRIALS = RANDOM.integers(1, 6, len(X))
EVENTS = RANDOM.binomial(TRIALS, P)
LEVELS = RANDOM.multinomial(1, special.softmax(np.outer(X, [0, 1, 2]), axis=1)).argmax(axis=1)
ROWS = pd.DataFrame(
    {
        "x": X,
        "y": RANDOM.poisson(np.exp(X / 2 - 1)),
        "spread": RANDOM.poisson(RANDOM.gamma(0.7, np.exp(X / 2 + 1) / 0.7)),
        "s": EVENTS,
        "f": TRIALS - EVENTS,
        "case": RANDOM.random(len(X)) < P,
        "level": np.array(["low", "medium", "high"])[LEVELS],
        "w": RANDOM.integers(0, 4, len(X)),
    }
)


def assert_between(residuals, distribution, counts):
    u = special.ndtr(np.asarray(residuals))
    assert (distribution.cdf(counts - 1) - 1e-12 <= u).all()
    assert (u <= distribution.cdf(counts) + 1e-12).all()


@pytest.mark.parametrize(
    ("formula", "options", "columns"),
    [
        ("y ~ x", {}, 1),
        ("spread ~ x", {"family": "negative_binomial"}, 1),
        ("cbind(s, f) ~ x", {}, 1),
        ("case ~ x", {}, 1),
        ("level ~ x", {}, 3),
        ("level ~ x", {"logits": "adjacent"}, 1),
    ],
)
def test_they_are_standard_normal_if_the_model_holds(formula, options, columns):
    residuals = pd.DataFrame(ll.fit(formula, ROWS, **options).residuals("quantile"))
    assert residuals.shape == (len(ROWS), columns)
    for _, column in residuals.items():
        assert stats.kstest(column, "norm").pvalue > 0.02


def test_they_show_overdispersion():
    assert ll.fit("spread ~ x", ROWS.head(15)).residuals("quantile").std() > 1.4


def test_a_weighted_row_has_the_residual_of_one_copy():
    used = ROWS[ROWS.w > 0]
    counts = ll.fit("y ~ x", ROWS, weights="w")
    residuals = counts.residuals("quantile")
    assert_array_equal(residuals.isna(), ROWS.w == 0)
    assert_between(residuals.dropna(), stats.poisson(counts.fitted.dropna()), used.y)
    events = ll.fit("cbind(s, f) ~ x", used, weights="w")
    binomial = stats.binom(used.s + used.f, events.fitted)
    assert_between(events.residuals("quantile"), binomial, used.s)


@pytest.mark.parametrize("formula", ["Hair + Eye + Sex", "Sex ~ Hair", "Eye ~ Hair"])
def test_each_cell_of_a_table_has_its_own(formula):
    table = ll.datasets.load("hair_eye_color")
    fit = ll.fit(formula, table)
    distribution = stats.poisson(fit.fitted.counts)
    if "~" in formula:
        totals = table.counts.sum(axis=table.factors.index(formula[:3]), keepdims=True)
        distribution = stats.binom(totals.astype(int), fit.fitted.counts / totals)
    assert_between(fit.residuals("quantile"), distribution, table.counts)


def test_far_tails_keep_their_digits():
    residuals = ll.fit("A", [[10, 400]]).residuals("quantile")
    low, high = np.asarray(residuals)[0]
    mean = stats.poisson(205)
    assert special.ndtri(mean.cdf(9)) < low < special.ndtri(mean.cdf(10)) < -15
    assert 10 < -special.ndtri(mean.sf(399)) < high < -special.ndtri(mean.sf(400))


def test_the_seed():
    fit = ll.fit("y ~ x", ROWS)
    assert_allclose(fit.residuals("quantile"), fit.residuals("quantile"))
    assert not np.allclose(fit.residuals("quantile"), fit.residuals("quantile", rng=1))


def test_they_need_a_distribution_and_whole_counts():
    with pytest.raises(ll.ModelError, match="quasi family has none"):
        ll.fit("y ~ x", ROWS, family="quasipoisson").residuals("quantile")
    with pytest.raises(ll.ModelError, match=r"whole counts.* is 1.5. Refit without add="):
        ll.fit("A + B", [[1, 2], [3, 4]], add=0.5).residuals("quantile")


@pytest.mark.parametrize(("seed", "rng"), [(0, None), (42, 42)])
def test_they_are_independent_of_data_simulated_from_the_same_seed(seed, rng):
    random = np.random.default_rng(seed)
    x = random.uniform(size=2000)
    fit = ll.fit("y ~ x", {"x": x, "y": random.poisson(0.3, len(x))}, family="poisson")
    assert abs(np.corrcoef(x, fit.residuals("quantile", rng=rng))[0, 1]) < 0.07
