"""``by=`` on rows fits many groups at once, and must give each what it would get alone."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

import loglin as ll
from loglin.engine import threads
from loglin.models import by_level
from loglin.models.data import pools, prepare

STATISTICS = ["nobs", "g2", "x2", "df", "g2_pvalue", "x2_pvalue", "zero_fitted"]
LOGISTIC, POISSON = {"family": "binomial"}, {"family": "poisson"}
ENV = {"ranks": lambda x: x.argsort().argsort() / len(x)}


def sites(seed=0, count=10):
    """Of unequal sizes, shuffled, with some values missing. Only the even ones have arm a."""
    rng = np.random.default_rng(seed)
    site = rng.permutation(np.arange(count).repeat(rng.integers(60, 150, count)))
    size, x = len(site), rng.normal(site / count)
    frame = pd.DataFrame(
        {
            "site": site,
            "x": np.where(rng.random(size) < 0.05, np.nan, x),
            "arm": np.array(list("abc"))[rng.integers(site % 2, 3)],
            "dose": rng.choice([1, 2, 4], size),
            "time": rng.uniform(1, 3, size),
            "copies": rng.integers(4, size=size),
            "y": rng.binomial(1, expit(x / 2)),
            "events": rng.poisson(2 * np.exp(x / 3)),
            "others": rng.poisson(8, size) + 1,
        }
    )
    return frame.assign(cured=np.where(frame["y"], "yes", "no"))


def fit_by_site(formula, frame, **options):
    """The result, its warnings, and the number of sites that had a fit of their own."""
    alone, fit_data = [], by_level.fit_data
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ll.LoglinWarning)
        patch.setattr(by_level, "fit_data", lambda data: alone.append(data) or fit_data(data))
        found = ll.fit(formula, frame, by="site", **options)
    return found, [str(each.message) for each in caught], len(alone)


def check_against_single_fits(found, formula, frame, **options):
    for site, part in frame.groupby("site"):
        alone = ll.fit(formula, part, **options)
        expected = {name: getattr(alone, name) for name in STATISTICS}
        for kind, values in (("estimate", alone.params), ("se", alone.bse)):
            expected |= values.add_suffix(f"_{kind}").to_dict()
        row = found.loc[site]
        assert_allclose(row[list(expected)].astype(float), list(expected.values()), 1e-7, 1e-9)
        assert row.filter(like="_estimate").drop(list(expected), errors="ignore").isna().all()
        assert row["small_counts"] == any("Cochran" in note for note in alone.notes)


def check_against_no_pools(formula, frame, **options):
    """With the same columns in the same order, the same rows of NaN, and the same warnings."""
    found, warned, alone = fit_by_site(formula, frame, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pools, "_FEWEST_GROUPS", np.inf)
        expected, expected_warnings, _ = fit_by_site(formula, frame, **options)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6, atol=1e-9)
    assert (warned, found.attrs) == (expected_warnings, expected.attrs)
    return warned, alone


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x * arm", LOGISTIC),
        ("cured ~ x + C(dose)", {"coding": "sum", "event": "no", "link": "probit"}),
        ("cbind(events, others) ~ log(time) + arm", {"link": "cloglog"}),
        ("cbind(others, others + events) ~ dose", {"weights": "copies"}),
        ("y ~ scale(x) + I(time > median(time))", LOGISTIC | {"weights": "copies"}),
        ("y ~ poly(x, 2) + ranks(time)", LOGISTIC | {"env": ENV}),
        ("events ~ bs(time, df=4) + offset(x / 3)", POISSON),
        ("events ~ 0 + arm + x", {"exposure": "time", "weights": "copies"}),
        ("others ~ as.numeric(factor(dose))", {"offset": "log(time)", "subset": "time < 2.8"}),
    ],
)
def test_ordinary_groups_are_fitted_together_as_they_would_be_alone(formula, options):
    frame = sites()
    found, warned, alone = fit_by_site(formula, frame, **options)
    assert alone == len(warned) <= 1  # One site's own fit words the warning of overdispersion.
    check_against_single_fits(found, formula, frame, **options)


def test_separation_aliasing_and_bad_scales_in_some_groups():
    frame = sites(count=14).dropna()
    site, x = frame["site"], frame["x"]
    frame["y"] = frame["y"].mask(site == 0, (x > 0).astype(int))
    frame["y"] = frame["y"].mask((site == 1) & (frame["arm"] == "c"), 0)
    frame["y"] = frame["y"].mask((site == 2) & (frame["arm"] == "a"), 1).mask(site == 3, 0)
    frame["x"] = x.mask(site == 4, 7.0).mask(site == 5, 1e6 + x).mask(site == 6, 1e-160 * x)
    frame["x"] = frame["x"].mask(site == 7, 1e9 * x).mask(site == 8, 1e170 * x)
    found, _, alone = fit_by_site("y ~ x + arm", frame, **LOGISTIC)
    assert alone == 8
    assert found["x_estimate"][0] == np.inf and found["arm[T.c]_estimate"][1] == -np.inf
    assert np.isnan(found["x_estimate"][4])
    check_against_single_fits(found, "y ~ x + arm", frame, **LOGISTIC)


def in_site_3(name, values):
    return lambda frame: frame.assign(**{name: frame[name].mask(frame["site"] == 3, values(frame))})


@pytest.mark.parametrize(
    ("formula", "options", "change", "warning"),
    [
        ("events ~ x", {}, in_site_3("events", lambda f: f["y"]), "only 0 and 1"),
        ("events ~ x", {}, in_site_3("events", lambda f: f["y"] + 1), "codes for categories"),
        ("events ~ x", {}, in_site_3("events", lambda f: -1), "row of NaN, for 3"),
        ("events ~ x", {}, in_site_3("x", lambda f: np.nan), "row of NaN, for 3"),
        ("events ~ scale(x)", {}, in_site_3("x", lambda f: 1.0), "cannot be scaled"),
        ("events ~ ns(time, 3)", {}, in_site_3("time", lambda f: f["y"] + f["x"].gt(2)), "ns lost"),
        ("cured ~ x", {}, in_site_3("cured", lambda f: "no"), "only the level"),
        ("cured ~ x", {"weights": "copies"}, in_site_3("copies", lambda f: 9), "sampling weights"),
        ("cured ~ x", {}, lambda f: f.assign(count=2), "'count' was not used"),
        ("cured ~ score(arm)", {}, lambda f: f, "order"),
    ],
)
def test_a_group_is_warned_of_or_refused_as_it_would_be_alone(formula, options, change, warning):
    warned, alone = check_against_no_pools(formula, change(sites()), **options)
    assert any(warning in message for message in warned)
    assert alone <= 5


def test_proportions_that_are_all_0_or_1_in_one_group():
    frame = sites().eval("trials = events + others").eval("share = events / trials")
    frame = in_site_3("share", lambda f: f["y"])(frame)
    options = LOGISTIC | {"weights": "trials", "weight_type": "frequency"}
    found, _, alone = fit_by_site("share ~ x", frame, **options)
    assert alone == 1
    check_against_single_fits(found, "share ~ x", frame, **options)


@settings(max_examples=3)
@given(
    st.integers(0, 2**32),
    st.sampled_from([0.1, 0.3]),
    st.sampled_from(["cured ~ x + arm", "events ~ C(dose) + cut(time, 2)", "arm ~ center(x)"]),
)
def test_small_groups(seed, share, formula):
    frame = sites(seed).sample(frac=share, random_state=0)
    check_against_no_pools(formula, frame, weights=frame["copies"].to_numpy())


def test_a_formula_that_fails_in_some_groups_is_noted_and_in_all_is_refused():
    frame = sites().assign(site=lambda f: f["site"].mask(f.index == 0))
    found, warned, _ = fit_by_site("events ~ relevel(arm, 'a')", frame)
    assert found["g2"].isna().tolist() == [False, True] * 5
    assert len(warned) == 2 and list(found.attrs["notes"]) == warned
    with pytest.raises(ll.FormulaError, match="no level 'd'"):
        fit_by_site("events ~ relevel(arm, 'd')", frame)


def test_an_empty_level_does_not_hide_a_formula_that_fails_in_all_the_others():
    counts = np.arange(12).reshape(3, 2, 2) * np.array([0, 1, 1])[:, None, None]
    with pytest.raises(ll.FormulaError, match="no level"):
        ll.fit("relevel(B, 'none') + C", ll.Table(counts), by="A", method="firth")


def test_rows_that_threads_gather_and_solve(monkeypatch):
    frame = sites().astype({"arm": object, "copies": "Int64"}).sample(frac=1, random_state=0)
    frame.attrs["loglin_notes"] = ["Read from a file."]
    options = LOGISTIC | {"weights": "copies"}
    monkeypatch.setattr(pools, "_MOST_ROWS", len(frame) // 3)
    expected, *_ = fit_by_site("y ~ x + arm", frame, **options)
    monkeypatch.setattr(prepare, "_MANY_TO_GATHER", 1)
    monkeypatch.setattr(threads, "_users_limit", lambda: 3)
    found, *_ = fit_by_site("y ~ x + arm", frame, **options)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    check_against_no_pools("y ~ x + arm", frame, **options)
