import numpy as np
from pytest import approx
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import proportion_confint

from loglin.multiway.analyses.findings.odds_ratios import (
    cmh_z,
    log_odds_ratio,
    log_odds_ratio_gradient,
    odds_ratio,
)

STRATA = np.random.default_rng(0).poisson([[9, 3], [4, 6]], (5, 2, 2)).astype(float)


def test_the_estimate_interval_and_test_are_those_of_statsmodels():
    expected, ratio = StratifiedTable(list(STRATA)), odds_ratio(STRATA)
    assert ratio.estimate == approx(expected.oddsratio_pooled)
    assert (ratio.low, ratio.high) == approx(expected.oddsratio_pooled_confint())
    assert cmh_z(STRATA) ** 2 == approx(expected.test_null_odds().statistic)


def test_the_gradient_is_the_numerical_one():
    steps = 1e-6 * np.eye(STRATA.size).reshape(-1, *STRATA.shape)
    slopes = (log_odds_ratio(STRATA + steps)[0] - log_odds_ratio(STRATA - steps)[0]) / 2e-6
    assert log_odds_ratio_gradient(STRATA).ravel() == approx(slopes, abs=1e-8)


def test_an_infinite_ratio_of_matched_pairs_has_wilsons_limit():
    pairs = np.array([np.eye(2)] * 12)
    low, _ = proportion_confint(12, 12, method="wilson")
    assert (odds_ratio(pairs).low, odds_ratio(pairs).high) == approx((low / (1 - low), np.inf))
    assert odds_ratio(pairs[:, ::-1]).high == approx((1 - low) / low)
