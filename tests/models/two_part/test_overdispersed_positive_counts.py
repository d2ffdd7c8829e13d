"""The warning that the positive counts of a two-part Poisson model are overdispersed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import loglin as ll
from loglin.models.model_statistics import model_of

pytestmark = pytest.mark.parametrize("keyword", ["zero_inflation", "hurdle"])


def counts(theta, seed=0):
    random = np.random.default_rng(seed)
    means = 30 * (random.gamma(theta, 1 / theta, 120) if theta else np.ones(120))
    return pd.DataFrame({"y": random.poisson(means) * random.integers(0, 2, 120), "g": "a"})


def test_it_is_seen_though_the_zeros_hide_it_from_the_model_s_own_x2(keyword):
    data = counts(theta=10)
    positive = data.y[data.y > 0]
    ratio = positive.var() / positive.mean()
    with pytest.warns(ll.LoglinWarning, match=f"their X² / df is {ratio:.3g}.*negative_binomial"):
        fit = ll.fit("y ~ 1", data, **{keyword: True})
    assert fit.x2 / fit.df < 1.5 and any("positive counts vary" in note for note in fit.notes)
    for remedy in ({"family": "negative_binomial"}, {"cov_type": "HC0"}):
        assert not fit.update(**remedy).notes
    with pytest.raises(ll.ModelError, match="compare the two fits"):
        fit.overdispersion()


def test_the_evidence_is_a_ratio_of_truncated_likelihoods(keyword):
    y, copies = np.array([0, 1, 2, 3, 9]), np.array([60, 30, 8, 4, 4])
    with pytest.warns(ll.LoglinWarning, match="positive counts vary"):
        fit = ll.fit("y ~ 1", {"y": y}, weights=copies, weight_type="frequency", **{keyword: True})
    mu = np.exp(fit.params["count_Intercept"])
    wide, plain = (
        copies[1:] @ (each.logpmf(y[1:]) - each.logsf(0))
        for each in (stats.nbinom(mu, 0.5), stats.poisson(mu))
    )
    assert model_of(fit).plain_overdispersion.evidence == pytest.approx(wide - plain - np.log(20))


def test_by_names_only_the_level_that_is_overdispersed(keyword):
    data = pd.concat([counts(None), counts(10).assign(g="b"), counts(None, 1).assign(g="c")])
    with pytest.warns(ll.LoglinWarning, match=r"^At g = b: The positive.*line\)\.$") as caught:
        ll.fit("y ~ 1", data, by="g", **{keyword: True})
    assert len(caught) == 1
