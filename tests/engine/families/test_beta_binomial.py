"""The beta-binomial family, through everything that knows only the model contract."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, special, stats

import loglin as ll
from loglin.cli import main
from loglin.engine.families import beta_binomial_distribution as distribution
from tests.helpers import reference

R = reference("beta_binomial")
MODEL = "cbind(yes, no) ~ x"
LITTERS = pd.DataFrame(R["litters"]["rows"])


def bb(formula, data, **options):
    return ll.fit(formula, data, family="beta_binomial", **options)


def fitted(case, **options):
    link = case if case in ("probit", "cloglog") else None
    return bb(MODEL, pd.DataFrame(R[case]["rows"]), link=link, **options)


def frozen(n, p, rho):
    return stats.betabinom(n, p * (1 / rho - 1), (1 - p) * (1 / rho - 1))


@pytest.mark.parametrize("case", R)
def test_estimates_errors_and_predictions_are_those_of_glmmtmb(case):
    fit, expected = fitted(case), R[case]
    for name in ("params", "bse", "rho", "rho_se", "llf", "aic", "bic"):
        assert_allclose(getattr(fit, name), expected[name], rtol=1e-4, err_msg=name)
    assert fit.llf == approx(expected.get("vgam_llf", expected["llf"]), abs=1e-6)
    assert_allclose(fitted(case, cov_type="HC0").bse, expected["robust"], rtol=1e-4)
    predicted = fit.predict(pd.DataFrame(expected["rows"])[:5], interval=True)
    assert_allclose(predicted, expected["predicted"], rtol=1e-4)


@pytest.mark.parametrize("case", R)
def test_profiles_and_tests_estimate_everything_again(case):
    fit, expected = fitted(case), R[case]
    ends = fit.conf_int(method="profile", names=["rho", fit.params.index[-1]])
    assert_allclose(ends, [expected["rho_profile"], expected["profile"]], atol=1e-4)
    assert fit.drop1()["x"].g2 == approx(2 * (expected["llf"] - expected["null_llf"]), abs=1e-5)
    (test,) = ll.compare(fit.update(family="binomial"), fit).steps
    g2 = 2 * (expected["llf"] - expected["binomial_llf"])
    assert [test.g2, test.pvalue] == approx([g2, stats.chi2.sf(g2, 1) / 2], rel=1e-5)


def test_the_wald_interval_of_rho_is_made_for_its_logit():
    fit, rho, se = fitted("litters"), R["litters"]["rho"], R["litters"]["rho_se"]
    ends = special.expit(special.logit(rho) + np.array([-1, 1]) * 1.959964 * se / (rho * (1 - rho)))
    assert_allclose(fit.conf_int(names="rho", exponentiate=True).loc["rho"], ends, rtol=1e-4)
    assert f"{ends[1]:.4f}" in str(fit.summary())


def test_the_score_test_allows_for_estimating_rho():
    null, n = bb("cbind(yes, no) ~ 1", LITTERS), (LITTERS.yes + LITTERS.no).to_numpy()
    y, at = np.arange(n.max() + 1)[:, None], np.array([null.params.iloc[0], 0, null.rho])

    def logs(v):
        return frozen(n, special.expit(v[0] + v[1] * LITTERS.x.to_numpy()), v[2]).logpmf(y)

    with np.errstate(invalid="ignore"):
        scores = np.nan_to_num([(logs(at + h) - logs(at - h)) / 2e-5 for h in 1e-5 * np.eye(3)])
    information = np.einsum("ayi,byi,yi->ab", scores, scores, np.exp(logs(at)))
    total = scores[:, LITTERS.yes, np.arange(len(n))].sum(axis=1)
    expected = total @ np.linalg.solve(information, total)
    assert fitted("litters").drop1()["x"].x2 == approx(expected, rel=1e-5)


def test_residuals():
    fit, y, n = fitted("litters"), LITTERS.yes, LITTERS.yes + LITTERS.no
    counts = frozen(n, fit.fitted, fit.rho)
    assert_allclose(fit.residuals("pearson"), (y - counts.mean()) / counts.std())
    grid = special.expit(np.linspace(-25, 25, 5001))[:, None]
    best = frozen(n.to_numpy(), grid, fit.rho).logpmf(y).max(axis=0)
    assert_allclose(fit.residuals("deviance") ** 2, 2 * (best - counts.logpmf(y)), atol=1e-4)
    u = special.ndtr(fit.residuals("quantile"))
    assert ((counts.cdf(y - 1) <= u) & (u <= counts.cdf(y))).all()


@pytest.mark.parametrize("n", [1, 30, 161, 40_000])
@pytest.mark.parametrize(("a", "b"), [(0.01, 3.0), (0.4, 0.2), (3.0, 200.0), (4e4, 1e4)])
def test_tails_and_expectations_are_sums_of_probabilities(n, a, b):
    y = np.arange(n + 1.0)
    probabilities = stats.betabinom.pmf(y, n, a, b)
    at = np.unique(np.linspace(0, n - 1, 4).astype(int))
    means = n * np.array([[b, a]]) / (a + b)
    tails = distribution.beta_binomial_tails(at[:, None] + 0.0, means, a + b)
    for found, sums in zip(
        tails, (probabilities.cumsum()[at], probabilities[::-1].cumsum()[::-1][at + 1]), strict=True
    ):
        assert_allclose(found[:, 1], sums, rtol=1e-6, atol=1e-200)
    moments = distribution.expectations(
        lambda rows, y, z: np.array([y**0, np.log1p(y) ** 2]), *np.array([[n], [a], [b]], float)
    )
    assert_allclose(moments[:, 0], [1, probabilities @ np.log1p(y) ** 2], rtol=3e-4)


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.sampled_from([1e-4, 0.1, 0.6]), st.sampled_from([5, 40, 10**5]))
def test_nothing_has_a_higher_likelihood(seed, rho, most):
    random = np.random.default_rng(seed)
    n = random.integers(3, most, 15)
    y = np.append(1, frozen(n[1:], 0.3, rho).rvs(random_state=random))
    fit = bb("cbind(y, z) ~ 1", {"y": y, "z": n - y})

    def minus_llf(v):
        phi = math.exp(v[1])
        return -stats.betabinom.logpmf(y, n, phi * v[0], phi * (1 - v[0])).sum()

    best = optimize.minimize(minus_llf, [0.3, 1], bounds=[(1e-3, 0.999), (-5, 13)])
    assert fit.llf >= -best.fun - 1e-6
    if fit.rho > 1e-6:
        assert fit.llf == approx(frozen(n, fit.fitted, fit.rho).logpmf(y).sum(), abs=1e-6)


def test_weights_stand_for_copies():
    weights = np.arange(len(LITTERS)) % 4
    for options in ({}, {"cov_type": "HC1"}):
        fit = bb(MODEL, LITTERS, weights=weights, **options)
        copies = bb(MODEL, LITTERS.loc[LITTERS.index.repeat(weights)], **options)
        for name in ("params", "bse", "rho", "rho_se", "llf", "g2", "x2", "df"):
            assert_allclose(getattr(fit, name), getattr(copies, name), rtol=1e-6, err_msg=name)
    each = frozen(LITTERS.yes + LITTERS.no, fit.predict(LITTERS), fit.rho)
    assert fit.simulate(2000).var(axis=0).sum() == approx(weights @ each.var(), rel=0.04)


@pytest.mark.filterwarnings("ignore:With so few df")
def test_the_groups_of_a_table_are_its_units():
    table = ll.datasets.load("germination")
    rows = table.to_frame().pivot(index=["cover", "water"], columns="germinated", values="count")
    rows = rows.set_axis(list(rows.columns), axis=1).reset_index()
    with pytest.warns(ll.LoglinWarning, match="take each group as one observation"):
        fit = bb("germinated ~ cover", table, cov_type="HC3")
    same = bb("cbind(yes, no) ~ cover", rows, cov_type="HC3")
    assert [fit.llf, fit.rho, *fit.bse] == approx([same.llf, same.rho, *same.bse])


@pytest.mark.filterwarnings("ignore:With so few df")
def test_with_no_overdispersion_the_fit_is_binomial():
    data = {
        "yes": [4, 5, 5, 6, 5, 7, 8, 7, 8, 7],
        "no": [6, 5, 5, 4, 5, 3, 2, 3, 2, 3],
        "x": [0] * 5 + [1] * 5,
    }
    fit, binomial = bb(MODEL, data), ll.fit(MODEL, data)
    assert fit.rho == 0 and "those of the binomial model" in " ".join(fit.notes)
    assert_allclose(
        [*fit.params, *fit.bse, fit.llf], [*binomial.params, *binomial.bse, binomial.llf], atol=1e-9
    )
    low, high = fit.conf_int(method="profile", names="rho").loc["rho"]
    assert low == 0 < high < 0.1


def test_separation_gives_an_infinite_coefficient():
    more = pd.concat([LITTERS, pd.DataFrame({"yes": [0, 0], "no": [5, 8], "x": 2})])
    fit, rest = bb("cbind(yes, no) ~ C(x)", more), fitted("litters")
    assert fit.params.iloc[-1] == -math.inf
    assert [fit.rho, fit.llf, *fit.bse[:2]] == approx([rest.rho, rest.llf, *rest.bse])


def test_a_factor_with_many_levels_keeps_the_joint_errors(monkeypatch):
    rows = LITTERS.assign(x=np.arange(len(LITTERS)) % 4)
    expected = bb("cbind(yes, no) ~ C(x)", rows).bse
    monkeypatch.setattr("loglin.models.large_factor._MANY_LEVELS", 3)
    assert_allclose(bb("cbind(yes, no) ~ C(x)", rows).bse, expected)


@pytest.mark.parametrize(
    ("formula", "data", "options", "message"),
    [
        ("y ~ 1", {"y": [0, 1, 1, 0]}, {}, "each row here is one case"),
        ("y ~ 1", {"y": ["a", "b"], "w": [3, 4]}, {"weights": "w"}, "each row here is one case"),
        (
            "cbind(y, z) ~ 1",
            {"y": [0, 5, 0, 4, 3], "z": [4, 0, 3, 0, 0]},
            {},
            "rho rises towards 1",
        ),
        (MODEL, LITTERS, {"add": 0.5}, "whole numbers of events"),
        (MODEL, LITTERS, {"link": "log"}, "has no log link"),
        (MODEL, LITTERS, {"method": "firth"}, "has no Firth estimates"),
        ("cbind(yes, no) ~ 1", {"yes": [0, 0], "no": [3, 4]}, {}, "Every trial has the same"),
        (MODEL, {"yes": [1, 2], "no": [3, 4], "x": [0, 1]}, {}, "leaves no df"),
    ],
)
def test_what_cannot_be_fitted_is_refused(formula, data, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        bb(formula, data, **options)


def test_the_command_line_compares_families(tmp_path, capsys):
    pd.DataFrame(R["herds"]["rows"]).to_csv(path := tmp_path / "herds.csv", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["compare", str(path), MODEL, "--family", "binomial,beta_binomial", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert found["models"][1]["rho"] == approx(R["herds"]["rho"], rel=1e-4)
    assert found["steps"][0]["pvalue_method"] == "chi-bar-square"
