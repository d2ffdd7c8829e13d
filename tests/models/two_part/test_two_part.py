"""Zero-inflated and hurdle models, against pscl, glmmTMB and VGAM, and at their limits."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import loglin as ll
from loglin.engine.two_part import search
from tests.helpers import reference

R = reference("two_part")
ROWS, ARTICLES = pd.DataFrame(R["rows"]), pd.DataFrame(R["articles_rows"])
NB = {"family": "negative_binomial"}
ZINB = "zero_inflation negative_binomial"

# Both data sets are overdispersed, and are fitted as Poisson counts too.
pytestmark = pytest.mark.filterwarnings("ignore:The positive counts vary more")


def fit_kind(kind, formula, data, zero, **options):
    keyword, family = kind.split()
    return ll.fit(formula, data, family=family, **{keyword: zero}, **options)


@cache
def fitted(kind):
    return fit_kind(kind, "y ~ x + g", ROWS, "~ z + offset(o)", exposure="time")


def in_r_order(values):
    return np.asarray(values)[[0, 3, 1, 2, 4, 5]]


def same_fit(fit, other):
    assert fit.llf == pytest.approx(other.llf, abs=1e-7)
    assert_allclose(fit.params, other.params, atol=1e-6)
    assert_allclose(fit.bse, other.bse, rtol=1e-5)


def says(fit, words):
    return any(words in note for note in fit.notes)


@pytest.fixture(params=R["random"])
def kind(request):
    return request.param


def agrees(fit, r, order=np.asarray):
    assert_allclose(order(fit.params), r["params"], atol=2e-5)
    assert_allclose(order(fit.bse), r["bse"], rtol=1e-3)  # pscl's Hessian is numerical.
    assert (fit.llf, fit.aic) == pytest.approx((r["llf"], r["aic"]), abs=1e-5)
    if r["theta"]:
        assert fit.theta == pytest.approx(r["theta"], rel=1e-4)
        assert fit.theta_se / fit.theta == pytest.approx(r["log_theta_se"], rel=1e-3)
    for scale, name in (("response", "mean"), ("count", "count"), ("zero_probability", "zero")):
        assert_allclose(fit.predict(scale=scale)[:8], r[name], rtol=1e-4)
    assert_allclose(fit.residuals()[:8], r["pearson"], atol=1e-4)


def test_long_s_articles_agree_with_pscl(kind):
    order = {"mar": ["Single", "Married"]}
    fit = fit_kind(kind, "art ~ fem + mar + kid5 + ment", ARTICLES, "~ ment", order=order)
    agrees(fit, R["articles"][kind])
    assert list(fit.params.index[-3:]) == ["count_ment", "zero_Intercept", "zero_ment"]


def test_offsets_profiles_and_tests_of_terms_agree_with_pscl(kind):
    fit, r = fitted(kind), R["random"][kind]
    agrees(fit, r, in_r_order)
    assert_allclose(fit.conf_int(method="profile", names="zero_z").iloc[0], r["profile"], atol=1e-5)
    tests = fit.drop1()
    for term, name, df in (("zero_z", "without_z", 1), ("g", "without_g", 2)):
        g2 = 2 * (r["llf"] - r[name])
        assert (tests[term].g2, tests[term].df) == pytest.approx((g2, df), abs=1e-5)
    assert tests["zero_z"].pvalue < 1e-3
    if r["robust"]:
        assert_allclose(in_r_order(fit.update(cov_type="HC0").bse), r["robust"], rtol=1e-3)


def test_the_error_of_a_predicted_mean_agrees_with_glmmtmb(kind):
    fit, r = fitted(kind).update("| z"), R["random"][kind]["tmb"]
    predicted = fit.predict(ROWS[:5], interval=True)
    assert fit.llf == pytest.approx(r["llf"], abs=1e-5)
    assert_allclose(predicted["estimate"], r["mean"], rtol=1e-4)
    se = predicted["estimate"] * np.log(predicted["high"] / predicted["low"]) / (2 * 1.959964)
    assert_allclose(se, r["se"], rtol=1e-3)


def test_weights_are_repeated_rows(kind):
    weighted, r = fitted(kind).update(weights="w"), R["random"][kind]["weighted"]
    assert_allclose(in_r_order(weighted.params), r["params"], atol=2e-5)
    repeated = fitted(kind).update(data=ROWS.loc[ROWS.index.repeat(ROWS.w)])
    for name in ("llf", "g2", "x2", "df", "bic"):
        assert getattr(weighted, name) == pytest.approx(getattr(repeated, name))
    same_fit(weighted.update(cov_type="HC1"), repeated.update(cov_type="HC1"))
    draws = [ll.bootstrap(f, coefficient="zero_z", draws=3).draws for f in (weighted, repeated)]
    assert_allclose(*draws, rtol=1e-6)


def test_a_bootstrap_test_repeats_the_weighted_rows_of_the_plain_model_too():
    def draws(data, **options):
        fit = ll.fit("y ~ x", data, zero_inflation=True, **NB, **options)
        return ll.bootstrap(ll.compare(fit.update(zero_inflation=None), fit), draws=4).draws

    assert_allclose(draws(ROWS, weights="w"), draws(ROWS.loc[ROWS.index.repeat(ROWS.w)]), atol=1e-6)


def test_rows_that_only_the_zero_part_lacks_are_left_out_of_every_model():
    holed = ROWS.assign(z=ROWS.z.where(ROWS.index % 7 > 0), kept=1 * (ROWS.index % 7 > 0))
    fit, complete = (fitted(ZINB).update(data=each) for each in (holed, holed.dropna()))
    same_fit(fit, complete)
    assert says(fit, "Left out 35 of 240 rows, for missing z")
    assert fit.drop1()["zero_z"].reduced.nobs == 205
    same_fit(fit, fitted(ZINB).update(subset=holed.z.notna()))
    unweighted = fitted(ZINB).update(data=holed.assign(z=ROWS.z), weights="kept")
    same_fit(fit, unweighted)
    assert_allclose(unweighted.predict(), fit.predict(ROWS))


@pytest.mark.parametrize("keyword", ["zero_inflation", "hurdle"])
def test_a_given_theta_gives_the_profile_and_a_test_of_theta(keyword):
    fit = fitted(f"{keyword} negative_binomial")
    for end in fit.conf_int(method="profile", names="theta").iloc[0]:
        given = fit.update(theta=end)
        (step,) = ll.compare(given, fit).steps
        assert (given.theta, step.g2, step.df) == pytest.approx((end, 3.841459, 1), rel=1e-4)
        assert step.x2 == pytest.approx(step.g2, rel=0.25)


def test_the_score_test_of_a_hurdle_s_term_is_that_of_the_logit_model():
    logit = ll.fit("I(y > 0) ~ z + offset(o)", ROWS, family="binomial").drop1()["z"]
    step = fitted("hurdle negative_binomial").drop1()["zero_z"]
    assert (step.g2, step.x2) == pytest.approx((logit.g2, logit.x2))


def test_the_terms_of_both_parts_can_be_changed_and_searched():
    fit = ll.fit("y ~ x | z", ROWS, hurdle=True)
    same_fit(fit, ll.fit("y ~ x", ROWS, hurdle="z"))
    assert fit.terms == ("x", "zero_z")
    assert fit.update("+ g").formula == "y ~ x + g | z"
    assert fit.update("| . * g").formula == "y ~ x | z*g"
    assert fit.update(zero_inflation="~ . + g").formula == "y ~ x | x + g"
    assert fit.update(hurdle=None, **NB).formula == "y ~ x"
    assert fit.drop1()["zero_z"].reduced.update("+ g").formula == "y ~ x + g | 1"
    assert ll.fit("y ~ x + offset(o)", ROWS, hurdle="~ .").formula == "y ~ x + offset(o) | x"
    assert [step.term for step in fit.update("+ g | . + g").add1().steps] == ["x:g", "zero_z:g"]
    null = fit.update("1 | 1", **NB)
    assert null.step("x + z | x + z", criterion="bic").best.formula == "y ~ x | z"
    assert fit.wald_test("zero_z").pvalue == pytest.approx(fit.pvalues["zero_z"])
    clash = ll.fit("y ~ zero_z | z", ROWS.assign(zero_z=ROWS.x), hurdle=True)
    assert clash.terms == ("count_zero_z", "zero_z")


@pytest.mark.parametrize(
    ("zero", "read"),
    [("~ -1 + g", "0 + g"), ("+ z", "z"), ("~ -1 + .", "0 + x"), ("~ .", "x"), ("1", "1")],
)
def test_the_keyword_gives_the_whole_zero_part_in_fit_and_in_update(zero, read):
    fit = ll.fit("y ~ x", ROWS, hurdle=zero)
    assert fit.formula == fit.update("| w").update(hurdle=zero).formula == f"y ~ x | {read}"


def test_a_plain_model_s_zero_part_is_an_intercept_to_update():
    assert ll.fit("y ~ x", ROWS, **NB).update("| . + z", hurdle=True).formula == "y ~ x | z"


def test_anova_adds_the_count_part_s_terms_first():
    steps = ll.fit("y ~ x*g | z", ROWS, hurdle=True).anova().steps
    assert [step.term for step in steps] == ["x", "g", "x:g", "zero_z"]


def test_zeros_and_ones_are_counts_if_there_is_a_zero_part():
    fit = ll.fit("y ~ 1", {"y": [0, 1, 1, 1]}, hurdle=True)
    assert fit.params["zero_Intercept"] == pytest.approx(np.log(3))


def test_each_part_s_ratios_have_their_own_name():
    printed = str(fitted(ZINB).summary(exponentiate=True))
    assert printed.index("rate ratio") < printed.index("Zero: ") < printed.index("odds ratio")


# Comparison.


def test_tests_on_the_boundary_use_the_mixture_or_give_no_p_value():
    data = ROWS[:60]
    plain = ll.fit("y ~ x", data, **NB)
    inflated, with_terms = plain.update(zero_inflation=True), plain.update(zero_inflation="z")
    hurdle = plain.update(hurdle="z")
    for small, large in (
        (plain, inflated),
        (with_terms.update(family="poisson"), with_terms),
        (hurdle.update(family="poisson"), hurdle),
    ):
        (step,) = ll.compare(small, large).steps
        assert step.g2 > 0 and step.pvalue_method == "chi-bar-square"
        assert step.pvalue == pytest.approx(stats.chi2.sf(2 * (large.llf - small.llf), 1) / 2)
    (step,) = ll.compare(plain, with_terms).steps
    assert step.g2 > 0 and np.isnan(step.pvalue) and says(step, "have no effect")
    for other in (plain, with_terms):
        (step,) = ll.compare(other, hurdle).steps
        assert not step.nested and "AIC" in step.reason


def test_a_term_of_an_inflation_that_may_be_absent_gets_no_p_value():
    fit = ll.fit("art ~ fem + ment", ARTICLES, zero_inflation="ment", **NB)
    step = fit.drop1()["zero_ment"]
    assert step.g2 > 10 and np.isnan(step.pvalue) and says(step, "no clear zero inflation")
    search = step.reduced.step("| ment", method="forward")
    assert search.path[1].term == "zero_ment" and np.isnan(search.path[1].pvalue)
    assert "add zero_ment" in str(search)
    with pytest.warns(ll.LoglinWarning, match="judged zero_ment by the chi-square"):
        assert says(fit.step(criterion="pvalue"), "judged zero_ment")


# Limits.

EVEN = ROWS.assign(y=np.random.default_rng(0).binomial(4, 0.5, len(ROWS)))


@pytest.mark.parametrize(("data", "zero"), [(EVEN, True), (EVEN.assign(y=EVEN.y + 1), "z")])
def test_without_excess_zeros_or_variance_the_fit_is_poisson(data, zero):
    fit, plain = (
        ll.fit("y ~ x", data, zero_inflation=zero, **NB),
        ll.fit("y ~ x + 1", data, family="poisson"),
    )
    assert fit.params["zero_Intercept"] == -np.inf and fit.theta == np.inf
    assert_allclose(fit.params[:2], plain.params, atol=1e-7)
    assert_allclose(fit.bse[:2], plain.bse, rtol=1e-6)
    assert (fit.llf, fit.g2, fit.x2) == pytest.approx((plain.llf, plain.g2, plain.x2))
    assert_allclose(fit.leverage, plain.leverage, rtol=1e-6)
    new = {"x": [0, 1], "z": [-9, 9]}
    assert_allclose(fit.predict(new, interval=True), plain.predict(new, interval=True), rtol=1e-6)
    assert says(fit, "structural zero is 0") and says(fit, "θ is infinite")


def test_an_inflation_whose_score_at_zero_is_barely_negative_is_zero():
    """At π = 0 the score is n₀ exp(ȳ) - n."""

    def score(zeros):
        return zeros * np.exp(60 / (30 + zeros)) - 30 - zeros

    weights = [optimize.brentq(lambda zeros: score(zeros) + 1e-4, 1, 20), 10, 10, 10]
    options = {"weights": weights, "weight_type": "frequency", "family": "poisson"}
    fit = ll.fit("y ~ 1", {"y": [0, 1, 2, 3]}, zero_inflation=True, **options)
    assert fit.params.tolist() == pytest.approx([np.log(60 / sum(weights)), -np.inf])
    with pytest.raises(ll.ModelError, match=r'Use conf_int\(method="profile"\)\.$'):
        ll.bootstrap(fit.update(weights=[1, 9, 9, 9]), coefficient="zero_Intercept")


def test_a_profile_brings_the_inflation_back_from_zero():
    y = np.repeat([0, 1, 2, 3, 4], [12, 20, 12, 4, 1])
    fit = ll.fit("y ~ 1", {"y": y}, zero_inflation=True)

    def rise(eta, pi):
        f = pi * (y == 0) + (1 - pi) * stats.poisson.pmf(y, np.exp(eta))
        return 2 * (fit.llf - np.log(f).sum())

    ends = fit.conf_int(method="profile").to_numpy()
    assert fit.params["zero_Intercept"] == ends[1, 0] == -np.inf
    for held, bounds in (
        (lambda pi: rise(ends[0, 1], pi), (0, 1)),
        (lambda eta: rise(eta, special.expit(ends[1, 1])), (-1, 1)),
    ):
        best = optimize.minimize_scalar(held, bounds=bounds, method="bounded")
        assert best.x > 0.01 and best.fun == pytest.approx(3.841459, abs=1e-4)
    assert ll.compare(fit.update(zero_inflation=None), fit).steps[0].pvalue == 1


def test_a_long_tail_behind_a_hurdle_is_the_logarithmic_series_of_vgam():
    fit, r = ll.fit("tail ~ x", ROWS, hurdle=True, **NB), R["series"]
    logit = ll.fit("I(tail > 0) ~ 1", ROWS, family="binomial")
    assert fit.theta == 0 and fit.params["count_Intercept"] == -np.inf
    assert fit.params["count_x"] == pytest.approx(r["slope"], abs=1e-6)
    assert fit.llf - logit.llf == pytest.approx(r["llf"])
    positive = ROWS[ROWS["tail"] > 0]
    assert_allclose(fit.predict(positive[:5]) / (len(positive) / len(ROWS)), r["mean"], rtol=1e-6)
    low, high = fit.conf_int(method="profile", names="theta").iloc[0]
    assert low == 0 and 2 * (fit.llf - fit.update(theta=high).llf) == pytest.approx(3.8415, 1e-4)
    assert np.isfinite(fit.residuals("quantile")).all()


def test_a_profile_that_levels_off_has_no_end():
    fit = ll.fit("y ~ x", ROWS.assign(y=ROWS.y + 1)[:40], hurdle=True, **NB)
    assert fit.params["zero_Intercept"] == np.inf and says(fit, "zero-truncated")
    assert 0 < fit.theta < np.inf and 2 * (fit.llf - fit.update(theta=1e-9).llf) < 3.84
    ends = fit.conf_int(method="profile", names=["count_Intercept", "theta"])
    assert ends["low"].tolist() == [-np.inf, 0]


def test_a_level_with_only_zeros_leaves_the_fit_to_the_others(kind):
    data = ROWS.assign(y=ROWS.y * (ROWS.g != "c"))
    fit, others = (fit_kind(kind, "y ~ x + g", d, "g") for d in (data, data[data.g != "c"]))
    assert np.isinf(fit.params["zero_g[T.c]"]) and fit.zero_fitted == (ROWS.g == "c").sum()
    assert (fit.llf, fit.g2, fit.x2) == pytest.approx((others.llf, others.g2, others.x2))
    assert_allclose(fit.bse[others.params.index], others.bse, rtol=1e-5)
    assert fit.predict({"x": 0, "g": "c"}).item() == 0
    assert not fit.simulate(3)[:, data.g == "c"].any()


def test_a_hurdle_s_count_part_can_be_separated_or_left_free():
    fit = ll.fit("y ~ g", ROWS.assign(y=np.where(ROWS.g == "c", ROWS.y > 0, ROWS.y)), hurdle=True)
    assert fit.params["count_g[T.c]"] == -np.inf and says(fit, "every positive count 1")
    assert fit.predict({"g": "c"}).item() == pytest.approx((ROWS.y > 0).mean())
    fit = fit.update(data=ROWS.assign(y=ROWS.y * (ROWS.g != "c")))
    assert np.isnan([fit.params["count_g[T.c]"], fit.x2]).all() and says(fit, "No positive count")
    with pytest.raises(ll.ModelError, match="no finite fitted mean"):
        fit.simulate()


def test_a_certain_zero_has_a_mean_of_zero_however_large_its_count_part():
    data = {"y": [1, 1, 2, 3, 0, 0], "x": [0, 0, 1, 1, 1, 2], "g": list("aaaaab")}
    fit = ll.fit("y ~ x | g", data, hurdle=True)
    assert fit.params["count_x"] == np.inf and fit.fitted.iloc[-1] == 0


def test_zeros_set_apart_by_a_covariate_give_a_warning():
    data = EVEN.assign(y=(EVEN.y + 1) * (EVEN.z < 1.5))
    with pytest.warns(ll.LoglinWarning, match="Separation in the zero part"):
        fit = ll.fit("y ~ x", data, zero_inflation="z")
    assert fit.params["zero_z"] == np.inf
    assert fit.llf == pytest.approx(ll.fit("y ~ x", data[data.y > 0], family="poisson").llf)


def test_the_higher_of_two_maxima_is_found():
    """Structural zeros at both ends of z, where a logit can follow only one."""
    z = np.linspace(-2, 2, 200)
    random = np.random.default_rng(0)
    y = random.poisson(2, 200) * (random.random(200) > 0.6 * (abs(z) > 1.6))
    fit = ll.fit("y ~ 1", {"y": y, "z": z}, zero_inflation="z")

    def loss(beta):
        pi = special.expit(beta[1] + beta[2] * z)
        return -np.log(pi * (y == 0) + (1 - pi) * stats.poisson.pmf(y, np.exp(beta[0]))).sum()

    heights = [-optimize.minimize(loss, [0.7, -4, slope]).fun for slope in (-2, 0, 2)]
    assert np.ptp(heights) > 0.1 and fit.llf == pytest.approx(max(heights), abs=1e-6)
    assert says(fit, "more than one local maximum")


def test_starting_from_a_sample_changes_nothing(kind, monkeypatch):
    whole = fitted(kind)
    monkeypatch.setattr(search, "_SAMPLE_PAYS_FROM", 0)
    for size in (8, 150):
        monkeypatch.setattr(search, "_SAMPLE", size)
        same_fit(whole.update(), whole)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x | z", {}, "zero_inflation=True or hurdle=True"),
        ("y ~ x | z", {"hurdle": "~ g"}, "given twice"),
        ("y ~ x | z | g", {"hurdle": True}, "Remove this bar"),
        ("y ~ x", {"hurdle": "z | g"}, "one right side"),
        ("y ~ x", {"hurdle": "y ~ z"}, "only a right side"),
        ("y ~ x", {"hurdle": "~ y"}, "cannot explain itself"),
        ("y ~ x", {"hurdle": "~ q"}, "no variable 'q'"),
        ("y ~ x", {"hurdle": "0"}, "zero part is empty"),
        ("y ~ x - zero_z", {"hurdle": "z"}, "goes after a bar"),
        ("y ~ x", {"family": "zinb"}, "with zero_inflation= or hurdle="),
        ("y ~ x", {"hurdle": ["z"]}, "must be a right side"),
        ("y ~ x", {"hurdle": True, "zero_inflation": True}, "not both"),
        ("y ~ x", {"hurdle": True, "family": "quasipoisson"}, "is for counts"),
        ("g ~ x", {"hurdle": True}, "g gives outcomes in categories"),
        ("time ~ x", {"hurdle": True}, "needs whole counts, and that at row"),
        ("I(0 * y) ~ x", {"hurdle": True, **NB}, "Every count is 0"),
        ("g + w", {"hurdle": True}, "needs rows with a count on the left"),
        ("y ~ x", {"hurdle": True, "link": "identity"}, "no identity link"),
        ("y ~ x", {"hurdle": True, "method": "firth"}, "no Firth"),
        ("y ~ x", {"hurdle": True, "add": 0.5}, "Leave out add="),
        ("y ~ x", {"hurdle": True, "cov_type": "HC3"}, "no HC3"),
    ],
)
def test_bad_requests_are_refused(formula, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.fit(formula, ROWS, **options)
