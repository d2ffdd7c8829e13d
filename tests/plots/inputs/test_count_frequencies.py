"""The rootogram of a regression."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import loglin as ll
from loglin.models.model_statistics import model_of
from loglin.plots.inputs.count_frequencies import count_frequencies

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=120)
ROWS = pd.DataFrame(
    {
        "x": X,
        "y": RANDOM.negative_binomial(3, 3 / (3 + np.exp(1 + X / 3))),
        "s": RANDOM.binomial(5, 0.7, len(X)),
        "w": RANDOM.integers(0, 3, len(X)),
    }
)


def test_the_bars_hang_from_the_summed_probabilities():
    fit = ll.fit("y ~ x", ROWS, family="negative_binomial", weights="w")
    counts = stats.nbinom(fit.theta, fit.theta / (fit.theta + fit.predict(ROWS).to_numpy()))
    top = ROWS.y[ROWS.w > 0].max()
    expected = np.vstack([counts.pmf(np.arange(top)[:, None]), counts.sf(top - 1)]) @ ROWS.w
    observed = np.bincount(ROWS.y, ROWS.w)[: top + 1]
    bars = ll.plots.rootogram(fit, ax=Figure().subplots()).patches
    assert_allclose([bar.get_height() for bar in bars], np.sqrt(observed), atol=1e-12)
    assert_allclose([bar.get_y() + bar.get_height() for bar in bars], np.sqrt(expected))


def test_events_out_of_trials():
    fit = ll.fit("cbind(s, 5 - s) ~ x", ROWS)
    labels, observed, expected = count_frequencies(model_of(fit))
    assert labels == list("012345")
    assert_allclose(observed, np.bincount(ROWS.s))
    assert_allclose(expected, stats.binom.pmf(np.arange(6)[:, None], 5, fit.fitted).sum(axis=1))


@pytest.mark.parametrize("mean", [0, 60, 1e12])
def test_any_range_of_counts_takes_few_bars_and_loses_none(mean):
    y = np.append(np.random.default_rng(1).poisson(mean, 400), int(1.1 * mean))
    fit = ll.fit("y ~ 1", {"y": y}, family="poisson", cov_type="HC0")
    labels, observed, expected = count_frequencies(model_of(fit))
    assert 2 <= len(labels) <= 32 and labels[-1].endswith("+")
    assert_allclose([observed.sum(), expected.sum()], len(y))


def test_what_has_no_distribution_of_counts_is_refused():
    with pytest.raises(ll.ModelError, match="quasi family has none"):
        ll.plots.rootogram(ll.fit("y ~ x", ROWS, family="quasipoisson"))
    with pytest.raises(ll.ModelError, match="is a category"):
        ll.plots.rootogram(ll.fit("I(y > 2) ~ x", ROWS))


def test_large_counts_are_labelled_by_their_lower_ends():
    fit = ll.fit("y ~ 1", {"y": np.random.default_rng(1).poisson(1e6, 200)})
    labels = count_frequencies(model_of(fit)).labels
    assert "1000000–" in labels and max(map(len, labels)) == 8
