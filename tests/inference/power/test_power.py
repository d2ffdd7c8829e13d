import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import loglin as ll
from tests.helpers import reference, tables

REFERENCE = reference("power")
TRIAL = ll.Table([[0.3, 0.2], [0.2, 0.3]], {"arm": ["placebo", "drug"], "cured": ["no", "yes"]})
SPARSE = np.exp(1.8 * np.outer(*[np.linspace(-1, 1, 4)] * 2))
LINEAR = "ses + mental + score(ses):score(mental)"
BY_SEX = {"full": "Admit ~ Dept + Gender"}


@pytest.mark.parametrize("case", REFERENCE["pwr"], ids=lambda case: case["formula"])
def test_against_pwr(case):
    data, options = (case["expected"], case["formula"]), {"alpha": case["alpha"], "statistic": "x2"}
    found = ll.power(*data, case["n"], **options)
    assert (found.power, found.effect_size) == pytest.approx((case["power"], case["w"]))
    assert found.method == "chi-square" and math.isnan(found.se)
    assert ll.sample_size(*data, 0.9, **options).n == math.ceil(case["size"])


@pytest.mark.parametrize("statistic", ["g2", "x2"])
@pytest.mark.parametrize(
    ("name", "data", "formula", "options"),
    [
        ("independence", "mental", "ses + mental", {}),
        ("independence", "mental", "mental ~ 1", {"full": "ses*mental"}),
        ("linear", "mental", "ses + mental", {"full": LINEAR}),
        ("linear", "mental", LINEAR, {"full": "ses + mental"}),
        ("logit", "ucb_admissions", "Admit ~ Dept", BY_SEX),
        ("logit", "ucb_admissions", "[Admit Dept][Gender Dept]", {"full": ".^2"}),
        ("probit", "ucb_admissions", "Admit ~ Dept", BY_SEX | {"link": "probit"}),
    ],
)
def test_against_glm(name, data, formula, options, statistic):
    case = REFERENCE["glm"][name]
    found = ll.power(ll.datasets.load(data), formula, case["n"], statistic=statistic, **options)
    assert (found.power, found.df) == pytest.approx((case[statistic], case["df"]), abs=1e-5)


@pytest.mark.parametrize("case", REFERENCE["enumerated"], ids=lambda case: str(case["sizes"]))
def test_small_arms_against_enumeration(case):
    expected = np.array([[1 - p, p] for p in case["p"]]) * np.c_[case["sizes"]]
    found = ll.power(expected, "B ~ 1", sum(case["sizes"]), fixed="A")
    assert found.method == "direct" and found.se < 0.004
    assert found.power == pytest.approx(case["power"], abs=3 * found.se)


def test_the_stand_in_is_near_the_test_that_is_reported():
    samples = np.random.default_rng(3).multinomial(16, [0.55, 0.15, 0.15, 0.15], 20_000)
    distinct, times = np.unique(np.sort(samples), axis=0, return_counts=True)
    rejected = [ll.fit("1", counts).gof_pvalue < 0.05 for counts in distinct]
    found = ll.power([55, 15, 15, 15], "1", 16)
    assert found.method == "simulated"
    assert found.power == pytest.approx(np.average(rejected, weights=times), abs=0.025)
    assert ll.power([55, 15, 15, 15], "1", 16, method="chi-square").power > found.power + 0.08


def test_direct_runs_the_test_of_a_step():
    options = {"full": "A + B + score(A):score(B)", "alpha": 0.2}
    found = ll.power(SPARSE**0.1, "A + B", 1500, method="direct", draws=150, **options)
    large = ll.power(SPARSE**0.1, "A + B", 1500, **options)
    assert large.method == "chi-square" and found.draws == 150
    assert found.power == pytest.approx(large.power, abs=3 * found.se)


def test_simulation_agrees_with_the_chi_square_in_large_samples():
    table = ll.datasets.load("ucb_admissions")
    for fixed in (None, ["Gender", "Dept"], "Admit"):
        options = BY_SEX | {"fixed": fixed, "method": "simulated", "draws": 3000}
        found = ll.power(table, "Admit ~ Dept", 20_000, **options)
        assert found.power == pytest.approx(REFERENCE["glm"]["logit"]["g2"], abs=3 * found.se)


def test_the_monte_carlo_error_is_the_spread_over_seeds():
    found = [ll.power(SPARSE, "A + B", 20, draws=1000, rng=seed) for seed in range(40)]
    spread = np.std([each.power for each in found], ddof=1)
    assert 0.7 < spread / np.mean([each.se for each in found]) < 1.4


def test_several_sizes_are_each_size_alone():
    found = ll.power(SPARSE, "A + B", np.array([20, 30, 5000]), draws=1000)
    assert list(found.method) == ["simulated", "simulated", "chi-square"]
    assert list(found.power) == [ll.power(SPARSE, "A + B", n, draws=1000).power for n in found.n]
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["se"][2] is None
    assert list(found.to_frame()["draws"]) == [1000, 1000, 0]
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


@settings(max_examples=max(settings().max_examples // 3, 2))
@given(tables(factors=(2, 2), levels=(3, 4)), st.floats(0.3, 0.95), st.integers(1, 3))
def test_sample_size_is_where_power_crosses_its_target(table, target, sharpness):
    data, options = (table.counts**sharpness, "A + B"), {"draws": 400}
    found = ll.sample_size(*data, target, **options)
    before, at = ll.power(*data, [found.n - 1, found.n], **options).power
    assert before < target <= at == found.power


def test_fixed_groups_keep_their_ratio():
    expected = ll.Table(TRIAL.counts * [[2], [3]], TRIAL.levels)
    free, found = (ll.sample_size(expected, "cured ~ 1", fixed=f) for f in (None, "arm"))
    assert free.n % 5 and found.n == 5 * math.ceil(free.n / 5)
    assert f"are fixed: {found.n * 2 // 5}; {found.n * 3 // 5}." in repr(found)
    with pytest.raises(ll.ModelError, match="Add arm to the formula"):
        ll.power(TRIAL, "cured", 100, fixed="arm")


def test_only_the_ratios_of_the_cells_matter():
    scaled = [ll.Table(TRIAL.counts * total, TRIAL.levels) for total in (100, 370, 1e-9)]
    forms = [*scaled, scaled[1].proportions(), TRIAL.to_frame()]
    powers = [ll.power(form, "arm + cured", 200).power for form in forms]
    assert powers == pytest.approx([ll.power(TRIAL, "arm + cured", 200).power] * 5)


def test_proportions_within_groups_are_noted():
    within = TRIAL.proportions("arm")
    assert "adds to 1 at each level of arm" in ll.power(within, "cured ~ 1", 200).notes[0]
    assert ll.power(within, "cured ~ 1", 200, fixed="arm").notes == ()


def test_given_probabilities_as_an_exposure():
    found = ll.power([0.2, 0.3, 0.5], "1", 500, exposure=[1, 1, 2], statistic="x2")
    assert found.noncentrality == pytest.approx(500 * 2 * 0.05**2 / 0.25)


def test_an_ordinal_model():
    table, formulas = ll.datasets.load("mental"), ("mental ~ 1", "mental ~ score(ses)")
    step = ll.compare(*(ll.fit(each, table, family="ordinal") for each in formulas)).steps[0]
    found = ll.power(table, formulas[0], 830, full=formulas[1], family="ordinal")
    assert found.noncentrality == pytest.approx(step.g2 / 2)


def test_an_ordinal_trial_with_fixed_arms():
    table = ll.Table([[4, 3, 2, 1], [2, 3, 3, 2]], {"arm": ["a", "b"], "y": [1, 2, 3, 4]})
    options = {"full": "y ~ arm", "family": "ordinal", "fixed": "arm"}
    found = ll.sample_size(table, "y ~ 1", **options)
    assert found.n == 2 * math.ceil(REFERENCE["polr"] / 2)
    free = ll.power(table, "y ~ 1", 200, nonparallel="arm", **options)
    assert (free.df, free.power) == pytest.approx((3, ll.power(table, "arm + y", 200).power))
    with pytest.raises(ll.ModelError, match="does not keep y fixed"):
        ll.power(table, "y ~ 1", 200, **(options | {"fixed": "y"}))


def test_an_rc_term_has_the_power_of_the_largest_root():
    """In large samples G² is the largest eigenvalue of a Wishart matrix, noncentral or not."""
    data, full = (SPARSE**0.04, "A + B", 10_000), {"full": "A + B + rc(A, B)"}
    found = ll.power(*data, draws=1500, **full)
    noise = np.random.default_rng(0).normal(size=(20_000, 3, 3))
    signal = np.diag([math.sqrt(found.noncentrality), 0, 0])
    null, shifted = (np.linalg.norm(each, 2, axis=(1, 2)) for each in (noise, noise + signal))
    assert found.method == "simulated" and "at any size" in found.notes[0]
    assert found.power == pytest.approx(np.mean(shifted > np.quantile(null, 0.95)), abs=0.06)
    for options in ({"statistic": "x2"}, {"method": "chi-square"}):
        with pytest.raises(ll.ModelError, match="no chi-square at any size"):
            ll.power(*data, **full, **options)


def test_a_numeric_predictor_in_a_frame_is_a_likely_slope():
    counts = [90, 80, 60, 10, 20, 40]
    frame = pd.DataFrame({"dose": [0, 1, 4] * 2, "y": [0, 0, 0, 1, 1, 1], "count": counts})
    with pytest.warns(ll.LoglinWarning, match=r"score\(dose\) for a slope"):
        assert ll.power(frame, "y ~ 1", 900, full="y ~ dose").df == 2
    for term, df in (("score(dose)", 1), ("C(dose)", 2)):
        assert ll.power(frame, "y ~ 1", 900, full=f"y ~ {term}").df == df


def test_zeros():
    sampling = ll.power([[5, 0, 2], [3, 4, 1], [1, 2, 6]], "A + B", 2000)
    assert (sampling.df, sampling.method) == (4, "simulated") and "1 cell" in sampling.notes[0]
    table = ll.Table([[5, 0, 2], [3, 4, 1], [1, 2, 6]], structural={"A": 1, "B": 2})
    structural = ll.power(table, "A + B", 2000)
    assert (structural.df, structural.method, structural.notes) == (3, "chi-square", ())
    assert ll.power([[5, 0, 2], [3, 0, 4]], "A + B", 2000).df == 1


def test_a_table_with_no_effect():
    found = ll.power([[1, 2], [2, 4]], "A + B", 20, alpha=0.1)
    assert found.power == 0.1 and "only the test's level" in found.notes[0]
    with pytest.raises(ll.ModelError, match="no sample has power"):
        ll.sample_size([[1, 2], [2, 4]], "A + B")
    level = ll.power(np.ones((4, 4)), "A + B", 20, method="simulated", draws=4000)
    assert level.power == pytest.approx(0.05, abs=3 * level.se)


def test_a_full_model_that_does_not_fit():
    table = ll.datasets.load("mental")
    assert "does not fit" in ll.power(table, "ses + mental", 400, full=LINEAR).notes[0]
    assert ll.power(ll.fit(LINEAR, table).fitted, "ses + mental", 400, full=LINEAR).notes == ()


@pytest.mark.parametrize(
    ("expected", "formula", "options", "message"),
    [
        ([[0.3, 0.2], [0.2, 0.2]], "A + B", {}, "add to 0.9"),
        (np.ones((2, 2, 2)) + np.eye(2), "B + C", {}, "leaves out A"),
        (SPARSE, "A + B", {"alpha": 1e-8}, "too small for the noncentral chi-square"),
    ],
)
def test_warnings_are_kept(expected, formula, options, message):
    with pytest.warns(ll.LoglinWarning, match=message) as caught:
        found = ll.power(expected, formula, 100, **options)
    assert str(caught[0].message) in found.notes


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("arm*cured", {}, "nothing to test"),
        (None, {}, "formula"),
        ("arm", {"full": "cured"}, "lies within the other"),
        ("0 + I(1*(arm == 'drug'))", {}, "no intercept"),
        ("arm + cured", {"family": "quasipoisson"}, "overdispersion"),
        ("arm + cured", {"family": "negative_binomial"}, "overdispersion"),
        ("cured ~ 1", {"family": "beta_binomial"}, "overdispersion"),
        ("arm + cured", {"add": 0.5}, "add= does not apply"),
        ("arm + cured", {"method": "exact"}, "not known"),
        ("arm + cured", {"alpha": 5}, "between 0 and 1"),
        ("arm + cured", {"method": "simulated", "draws": 50}, "Give 200 or more"),
        *(("arm + cured", {"n": n}, "whole number") for n in (0, 0.8, [], "9", True, math.inf)),
    ],
)
def test_errors(formula, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.power(TRIAL, formula, **({"n": 100} | options))


def test_more_errors():
    with pytest.raises(ll.DataError, match="table comes first"):
        ll.power("arm + cured", TRIAL, 100)
    with pytest.raises(ll.DataError, match="count='p'"):
        ll.power(TRIAL.to_frame().rename(columns={"count": "p"}), "arm + cured", 100)
    with pytest.raises(ll.LoglinError, match="above alpha"):
        ll.sample_size(TRIAL, "arm + cured", 0.04)
