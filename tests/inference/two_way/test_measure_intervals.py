import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import optimize, stats
from scipy.special import xlogy

import loglin as ll
from benchmarks.calibration.intervals import Design, coverage
from loglin.inference.two_way import measure_intervals
from tests.helpers import reference, tables

Z = stats.norm.isf(0.025)
RATINGS = np.array([[6.0, 1, 0], [2, 4, 1], [0, 0, 5]])


def limits(found):
    return [found.low, found.high]


def by_general_optimizer(found):
    """The definition, given to SciPy's constrained optimizer from several starts."""
    counts, random = found.table.counts.ravel(), np.random.default_rng(0)
    n = counts.sum()
    constraints = (
        lambda p: Z**2 - ((counts - n * p) ** 2 / (n * p)).sum(),
        lambda p: Z**2 - 2 * xlogy(counts, counts / (n * p)).sum(),
    )

    def value(p, sign=1):
        return sign * float(found._estimator(p.reshape(found.table.shape)))

    values = []
    for sign in (1, -1, 1, -1):
        for slack in constraints:
            start = 0.8 * counts / n + 0.2 * random.dirichlet(np.ones(counts.size))
            p = optimize.minimize(
                value,
                start,
                (sign,),
                "SLSQP",
                bounds=[(1e-7, 1)] * counts.size,
                constraints=[
                    {"type": "eq", "fun": lambda p: p.sum() - 1},
                    {"type": "ineq", "fun": slack},
                ],
                options={"ftol": 1e-8},
            ).x
            if slack(p) > -1e-4 and p.sum() == approx(1):
                values.append(value(p))
    return [min(values), max(values)]


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")
@pytest.mark.parametrize(
    "make",
    [
        lambda: ll.kappa(RATINGS),
        lambda: ll.kappa(RATINGS, "quadratic"),
        lambda: ll.kappa([[9, 3], [0, 0]]),
        lambda: ll.association(RATINGS).gamma,
        lambda: ll.association(RATINGS[:, ::-1]).somers_d,
        lambda: ll.association([[5, 0], [0, 5]]).gamma,
        lambda: ll.association([[4, 4], [4, 4]]).tau_b,
    ],
)
def test_limits_are_the_extremes_that_x2_or_g2_allows(make):
    found = make()
    assert found.method == "modified_score"
    assert limits(found) == approx(by_general_optimizer(found), abs=5e-4)


@pytest.mark.parametrize("n", [4, 20, 1000])
def test_perfect_agreement_gives_wilsons_limit(n):
    """With even margins, kappa is twice the probability of agreement, less 1."""
    wilson = 2 * stats.binomtest(n, n).proportion_ci(method="wilson").low - 1
    assert limits(ll.kappa(np.eye(2) * n / 2)) == approx([wilson, 1], abs=1e-5)
    opposed = ll.association(np.eye(2)[::-1] * n / 2).tau_c
    assert limits(opposed) == approx([-1, -wilson], abs=1e-5)


def test_v_reaches_as_far_as_phi_does_on_either_side():
    found = ll.association([[38, 6], [6, 0]])
    assert found.phi.estimate < 0 < -found.phi.low < found.phi.high
    assert limits(found.cramers_v) == approx([0, found.phi.high], abs=1e-4)


def test_the_contingency_coefficient_follows_phi():
    found = ll.association(RATINGS)
    phi = np.array(limits(found.phi))
    assert limits(found.contingency_coefficient) == approx(phi / np.sqrt(1 + phi**2), abs=1e-4)


def test_a_table_that_looks_independent_has_lower_limits_of_zero():
    found = ll.association([[16, 9, 8], [9, 14, 10], [9, 11, 15]])
    assert [found[name].low for name in ("cramers_v", "uncertainty", "lambda")] == [0, 0, 0]


def test_lambda_can_rise_from_where_it_is_flat():
    assert ll.association([[12, 3], [6, 5]]).lambda_.high > 0.3
    assert limits(ll.association([[120, 30], [160, 50]]).lambda_) == approx([0, 0])


@settings(max_examples=4)
@given(tables(factors=(2, 2), levels=(2, 4), zeros=0.4).filter(lambda t: ll.independence(t).df))
def test_every_measure_has_an_interval_round_its_estimate(table):
    for name, found in ll.association(table).items():
        assert found.low - 1e-12 <= found.estimate <= found.high + 1e-12, name


def test_large_samples_keep_the_wald_interval_of_vcd():
    women = ll.datasets.load("visual_acuity").select(gender="female")
    estimate, se = reference("classical")["kappa"]["quadratic"]["weighted"]
    found = ll.kappa(women, "quadratic")
    assert (found.method, limits(found)) == ("wald", approx([estimate - Z * se, estimate + Z * se]))
    assert ll.kappa(women, method="modified_score").method == "modified_score"
    assert ll.kappa([[500, 1], [0, 500]]).method == "modified_score"


def test_the_wald_interval_can_be_asked_for():
    estimate, se = reference("classical")["gamma"]
    found = ll.association(ll.datasets.load("side_effects"), method="wald")
    assert limits(found.gamma) == approx([estimate - Z * se, estimate + Z * se])
    assert "often too short" in found.gamma.notes[-1]
    assert "Wald" in str(found) and "score intervals" not in str(found)


@pytest.mark.parametrize("scale", [1e4, 1e12])
def test_the_two_intervals_meet_as_counts_grow(scale):
    counts = (RATINGS + 1) * scale
    score, wald = (ll.association(counts, method=m) for m in ("modified_score", "wald"))
    for name in ("gamma", "tau_c", "cramers_v", "uncertainty"):
        assert limits(score[name]) == approx(limits(wald[name]), abs=wald[name].se / 20), name


def test_pooling_many_cells_changes_little(monkeypatch):
    counts = np.random.default_rng(0).poisson(0.3 + 12 * np.eye(32))

    def both():
        found = ll.association(counts, method="modified_score")
        return limits(found.gamma) + limits(ll.kappa(counts, "linear", method="modified_score"))

    pooled = both()
    monkeypatch.setattr(measure_intervals, "_MANY_CELLS", counts.size)
    assert pooled == approx(both(), abs=0.003)


def test_a_one_sided_interval_shares_an_end():
    greater = ll.kappa(RATINGS, alternative="greater")
    assert limits(greater) == [approx(ll.kappa(RATINGS, level=0.9).low), 1]


def test_bad_options_are_refused_before_a_measure_is_read():
    for function in (ll.kappa, ll.association):
        with pytest.raises(ll.LoglinError, match="modified_score"):
            function(RATINGS, method="exact")
        with pytest.raises(ll.LoglinError, match="level"):
            function(RATINGS, level=95)


def test_unread_measures_survive_pickling():
    found = ll.association(RATINGS)
    assert limits(pickle.loads(pickle.dumps(found)).tau_b) == limits(found.tau_b)


def test_the_bootstrap_defers_in_small_samples():
    assert "Prefer the modified score" in " ".join(ll.bootstrap(ll.kappa(RATINGS)).notes)


@pytest.mark.parametrize(
    ("design", "names"),
    [
        (Design(2, 20, False, "mixture", 0.95), ["kappa", "gamma", "lambda"]),
        (Design(3, 20, False, "mixture", 0.8), ["quadratic_kappa", "gamma"]),
        (Design(3, 60, False, "mixture", 0), ["cramers_v", "uncertainty"]),
    ],
    ids=str,
)
def test_coverage_holds_where_walds_does_not(design, names):
    found = coverage(design, names, 300)
    assert found.coverage.min() >= 0.925
    assert found.wald_coverage.min() < 0.85
    assert (found.width < 2 * found.wald_width).all()
