"""The negative binomial family, through everything that knows only the model contract."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats

import loglin as ll
from loglin.cli import main
from tests.helpers import reference

R = reference("negative_binomial")
QUINE = pd.DataFrame(R["quine_rows"])
ROWS = pd.DataFrame(reference("models")["rows"])
CASES = {
    "quine": ("Days ~ Eth + Sex + Age + Lrn", QUINE, {}),
    "exposure": ("y ~ g + x", ROWS, {"exposure": "time"}),
    "weights": ("y ~ g + x", ROWS, {"weights": "w"}),
}


def nb(formula, data, **options):
    return ll.fit(formula, data, family="negative_binomial", **options)


def fitted(case, **more):
    formula, data, options = CASES[case]
    return nb(formula, data, **options, **more)


@pytest.mark.parametrize("case", CASES)
def test_estimates_and_statistics_are_those_of_glm_nb(case):
    fit, expected = fitted(case), R[case]
    for name in ("params", "bse", "theta", "theta_se", "llf", "aic", "bic", "g2", "x2", "df"):
        assert_allclose(getattr(fit, name), expected[name], rtol=1e-5, err_msg=name)
    assert_allclose(fitted(case, cov_type="HC0").bse, expected["robust"], rtol=1e-5)
    assert math.isnan(fit.g2_pvalue) and math.isnan(fit.x2_pvalue)


@pytest.mark.parametrize("case", ["quine", "exposure"])
def test_residuals_influence_and_predictions(case):
    fit, expected = fitted(case), R[case]
    for kind in ("pearson", "deviance", "adjusted"):
        assert_allclose(fit.residuals(kind), expected[kind], atol=1e-5)
    for name in ("leverage", "cooks_distance"):
        assert_allclose(getattr(fit, name), expected[name], atol=1e-6)
    predicted = fit.predict(CASES[case][1][:5], interval=True)
    assert_allclose(predicted[["estimate", "low", "high"]], expected["predicted"], rtol=1e-5)


@pytest.mark.parametrize("case", CASES)
def test_tests_and_profiles_estimate_theta_again(case):
    fit, expected = fitted(case), R[case]
    for term, numbers in expected["drop1"].items():
        (step,) = ll.compare(fit.update(f". ~ . - {term}"), fit).steps
        for test in (fit.drop1()[term], step):
            assert {name: getattr(test, name) for name in numbers} == approx(numbers, rel=1e-4)
    assert_allclose(fit.conf_int(method="profile").iloc[-1], expected["profile"], atol=1e-5)


def test_the_intervals_of_theta():
    fit, theta, se = fitted("quine"), R["quine"]["theta"], R["quine"]["theta_se"]
    profile = fit.conf_int(method="profile", names="theta").loc["theta"]
    assert_allclose(profile, R["theta_profile"], rtol=1e-6)
    wald = theta * np.exp(np.array([-1, 1]) * 1.959964 * se / theta)
    assert_allclose(fit.conf_int(names="theta").loc["theta"], wald, rtol=1e-5)


def test_a_theta_that_is_given():
    fit, estimated = fitted("quine", theta=2), fitted("quine")
    for name, expected in R["given"].items():
        assert_allclose(getattr(fit, name), expected, rtol=1e-6, err_msg=name)
    assert fit.theta == 2 and "theta given as 2" in str(fit)
    assert fit.drop1()["Lrn"].g2 == approx(fit.update("- Lrn").g2 - fit.g2)
    (test,) = ll.compare(estimated, fit).steps
    g2 = R["given"]["aic"] + 2 - R["quine"]["aic"]
    assert [test.g2, test.df] == approx([g2, 1]) and test.reduced is fit
    assert not ll.compare(fit, fit.update(theta=1)).steps[0].nested
    assert not ll.compare(estimated.update("- Lrn"), fit).steps[0].nested


def test_with_a_given_theta_large_means_do_not_make_the_deviance_a_chi_square():
    y = np.random.default_rng(0).negative_binomial(0.5, 0.5 / 5000, 300)
    fit = nb("y ~ 1", {"y": y}, theta=0.5)
    assert fit.g2_pvalue < 0.05 and fit.gof_pvalue > 0.2


@pytest.mark.parametrize("theta", [0, -1, math.inf, math.nan, "2", True])
def test_theta_must_be_a_positive_number(theta):
    with pytest.raises(ll.ModelError, match="must be a number"):
        fitted("quine", theta=theta)
    with pytest.raises(ll.ModelError, match='of family="negative_binomial" alone'):
        ll.fit("Days ~ 1", QUINE, theta=2)


def test_simulated_counts_have_the_fitted_distribution():
    fit = fitted("quine")
    drawn, mu = fit.simulate(2000), fit.fitted.to_numpy()
    assert ((drawn - mu) ** 2 / (mu + mu**2 / fit.theta)).mean() == approx(1, abs=0.02)
    zeros = stats.nbinom.pmf(0, fit.theta, fit.theta / (fit.theta + mu))
    assert (drawn == 0).mean() == approx(zeros.mean(), rel=0.03)


@given(st.integers(0, 10_000), st.sampled_from([0.1, 1, 30, 1e4]), st.sampled_from([1, 20, 1e5]))
def test_no_theta_has_a_higher_likelihood(seed, theta, mean):
    random = np.random.default_rng(seed)
    y = random.poisson(random.gamma(theta, mean / theta, 30)) + np.eye(30, dtype=int)[0]
    fit = nb("y ~ 1", {"y": y})

    def minus_llf(log_theta):
        size = math.exp(log_theta)
        return -stats.nbinom.logpmf(y, size, size / (size + y.mean())).sum()

    best = optimize.minimize_scalar(minus_llf, bounds=(-8, 15), method="bounded")
    assert fit.llf >= -best.fun - 1e-5
    if fit.theta < math.exp(15):
        assert fit.llf == approx(-minus_llf(math.log(fit.theta)), abs=1e-5)


@pytest.mark.filterwarnings("ignore:With so few df")
def test_with_no_overdispersion_the_fit_is_poisson():
    data = {"y": [4, 5, 6, 5, 4, 6, 9, 10, 11, 10, 9, 11], "g": list("aaaaaabbbbbb")}
    fit, poisson = nb("y ~ g", data), ll.fit("y ~ g", data)
    assert fit.theta == math.inf and "θ is infinite" in " ".join(fit.notes)
    assert_allclose([*fit.params, *fit.bse, fit.llf], [*poisson.params, *poisson.bse, poisson.llf])
    low, high = fit.conf_int(method="profile", names="theta").loc["theta"]
    assert high == math.inf
    assert 2 * (fit.llf - fit.update(theta=low).llf) == approx(stats.chi2.ppf(0.95, 1))


def test_a_level_with_no_events_has_an_infinite_coefficient():
    empty = ROWS.assign(y=ROWS.y.where(ROWS.g != "c", 0))
    fit, rest = nb("y ~ g + x", empty), nb("y ~ g + x", ROWS[ROWS.g != "c"])
    assert fit.params["g[T.c]"] == -math.inf
    assert [fit.theta, fit.llf, fit.df] == approx([rest.theta, rest.llf, rest.df])


def test_a_table_is_fitted_as_its_cells_are():
    table = ll.datasets.load("hair_eye_color")
    with pytest.warns(ll.LoglinWarning, match="so few df left to estimate theta"):
        fit = nb("Hair + Eye + Sex", table)
        cells = nb("count ~ Hair + Eye + Sex", table.to_frame())
    assert [fit.theta, fit.llf, fit.x2] == approx([cells.theta, cells.llf, cells.x2])


@pytest.mark.parametrize(
    "call",
    [
        lambda table: nb("Hair*Eye*Sex", table),
        lambda table: nb("Hair + Eye", table, method="firth"),
        lambda table: nb("Hair + Eye", table, fixed="Hair"),
        lambda table: ll.exact(nb("Hair + Eye + Sex", table)),
        lambda table: nb("Hair*Eye + Sex", table).to_logit("Sex"),
    ],
)
@pytest.mark.filterwarnings("ignore:With so few df")
def test_what_needs_poisson_counts_is_refused(call):
    with pytest.raises(ll.LoglinError, match=r"negative.binomial"):
        call(ll.datasets.load("hair_eye_color"))


def test_the_plots_show_its_own_numbers():
    fit = fitted("quine")
    ax = ll.plots.forest(fit, exponentiate=True, ax=Figure().subplots())
    points = [x for line in ax.lines if line.get_marker() != "None" for x in line.get_xdata()]
    for estimate in np.exp(R["quine"]["params"][1:]):
        assert np.isclose(points, estimate, rtol=1e-5).any()
    assert fit.plot(ax=Figure().subplots()).has_data()


def test_the_command_line(tmp_path, capsys):
    QUINE.to_csv(path := tmp_path / "quine.csv", index=False)
    arguments = ["fit", str(path), CASES["quine"][0], "--family", "negative_binomial", "--json"]
    arguments.append("--profile")
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    found = json.loads(capsys.readouterr().out)
    for name in ("theta", "llf", "x2"):
        assert found[name] == approx(R["quine"][name], rel=1e-5)
    assert [found["conf_int"][end]["theta"] for end in ("low", "high")] == approx(
        R["theta_profile"]
    )
