"""rc, unidiff and crossings, against R's gnm, identities and brute force."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import loglin as ll
from loglin.models.model_statistics import model_of
from tests.helpers import reference

R = reference("association_models")
MENTAL = ll.datasets.load("mental")
RC, UNIDIFF = "a + b + rc(a, b)", "a*c + b*c + unidiff(a, b, c)"


def table(counts):
    counts = np.array(counts, float)
    levels = {name: list(range(1, k + 1)) for name, k in zip("abc", counts.shape, strict=False)}
    return ll.Table(np.nan_to_num(counts), levels, structural=np.isnan(counts))


SROLE, MOBILITY = table(MENTAL.counts), table(R["cases"][2]["counts"])


def step(reduced, full, data=SROLE):
    return ll.compare(ll.fit(reduced, data), ll.fit(full, data)).steps[0]


@pytest.mark.parametrize("case", R["cases"], ids=lambda case: case["formula"])
def test_against_gnm(case):
    fit = ll.fit(case["formula"], table(case["counts"]), exposure=case["exposure"])
    assert (fit.g2, fit.df, fit.aic) == pytest.approx((case["g2"], case["df"], case["aic"]))
    assert_allclose(fit.leverage, np.nan_to_num(np.array(case["leverage"], float)), atol=1e-5)
    if "se" in case:
        scores = fit.association_scores()
        assert_allclose(scores["estimate"], case["estimate"], atol=1e-5)
        assert_allclose(scores["se"], case["se"], atol=1e-5)


def test_published_tables():
    """Srole and others (1978); Erikson, Goldthorpe and Portocarero (1982)."""
    rc, unidiff = ll.fit(RC, SROLE), ll.fit(UNIDIFF, MOBILITY)
    assert (rc.g2, rc.df) == pytest.approx((3.57056245, 8))
    assert (unidiff.g2, unidiff.df) == pytest.approx((186.618521, 126))


def test_crossings_against_glm_in_any_order_of_the_levels():
    case = R["crossings"]
    data = table(case["counts"])
    shuffle = [3, 0, 7, 1, 2, 6, 5, 4]
    labels = [k + 1 for k in shuffle]
    shuffled = ll.Table(data.counts[np.ix_(shuffle, shuffle)], {"a": labels, "b": labels})
    for each, order in ((data, None), (shuffled, dict.fromkeys("ab", range(1, 9)))):
        fit = ll.fit("a + b + crossings(a, b)", each, order=order)
        assert (fit.g2, fit.df) == pytest.approx((case["g2"], case["df"]))
        names = [f"crossings(a, b)[{k}|{k + 1}]" for k in range(1, 8)]
        assert_allclose(fit.params[names], case["estimate"], atol=1e-6)
    layered = ll.fit("a*c + b*c + c:crossings(a, b)", MOBILITY)
    assert layered.params.index[-1] == "c[3]:crossings(a, b)[8|9]"


@settings(max_examples=10)
@given(st.integers(3, 6), st.integers(3, 6), st.integers(1, 2), st.integers(0, 2**32))
def test_a_table_that_is_rc_gives_back_its_singular_values(rows, columns, dimensions, seed):
    random = np.random.default_rng(seed)
    product = random.normal(size=(rows, dimensions)) @ random.normal(size=(dimensions, columns)) / 2
    logs = 5 + product + random.normal(size=(rows, 1)) + random.normal(size=columns)
    fit = ll.fit(f"a + b + rc(a, b, {dimensions}, weights='uniform')", table(np.exp(logs)))
    centred = product - product.mean(0) - product.mean(1, keepdims=True) + product.mean()
    sizes = np.linalg.svd(centred, compute_uv=False)[:dimensions] / np.sqrt(rows * columns)
    assert fit.g2 < 1e-6
    assert fit.df == (rows - dimensions - 1) * (columns - dimensions - 1)
    assert_allclose(fit.params.filter(like="association"), sizes, atol=1e-6)


def test_the_coefficients_give_the_fitted_counts_and_odds_ratios():
    fit = ll.fit(RC, SROLE)
    intercept, a, b, phi, u, v = np.split(fit.params.to_numpy(), [1, 6, 9, 10, 16])
    logs = intercept + np.add.outer([0, *a], [0, *b]) + phi * np.outer(u, v)
    assert_allclose(np.exp(logs), fit.fitted.counts)
    local = phi * np.outer(np.diff(u), np.diff(v))
    assert_allclose(np.log(fit.odds_ratios("a", "b")["estimate"]), local.ravel())
    assert np.isnan(fit.pvalues["rc(a, b):association"])


def test_rows_codings_and_expressions_give_the_table_s_scores():
    expected = ll.fit(RC, SROLE).association_scores()[["estimate", "se"]]
    for fit in (
        ll.fit("count ~ C(a) + C(b) + rc(a, b)", SROLE.to_frame().astype(int)),
        ll.fit(RC, SROLE, coding="sum", fixed="a"),
        ll.fit("a + b + score(a) + rc(C(a), interaction(b))", SROLE),
    ):
        assert_allclose(fit.association_scores()[["estimate", "se"]], expected, atol=1e-7)
        assert (fit.df, round(fit.gof_pvalue, 3)) == (8, 0.894)


def test_the_reference_layer_and_a_reversed_one():
    first, last = (ll.fit(UNIDIFF, MOBILITY, reference={"c": k}).params.iloc[-3:] for k in (1, 3))
    assert_allclose(last, first / first.iloc[2])
    logs = np.multiply.outer([[1, 0, -1], [0, 0.5, 0], [-1, 0, 0.3]], [1, 0.5, -0.7])
    fit = ll.fit(UNIDIFF, table(50 * np.exp(logs)))
    assert_allclose(fit.params.iloc[-3:], [1, 0.5, -0.7], atol=1e-7)
    assert "The pattern of association is reversed where c is 3." in fit.notes


def test_a_reference_layer_with_no_association_is_a_warning():
    counts = MOBILITY.counts[:4, :4].copy()
    counts[..., 0] = 5 * np.outer([1, 2, 3, 4], [4, 3, 2, 2])
    with pytest.warns(ll.LoglinWarning, match="c = 1 shows no association.* ratios to c = 2"):
        fit = ll.fit(UNIDIFF, table(counts), reference={"c": 1})
    assert_allclose(fit.params.iloc[-3:-1], [0, 1], atol=1e-7)
    assert not any("reversed" in note for note in fit.notes)


def test_a_bootstrap_keeps_the_signs_of_the_scores():
    """The first and last rows are alike, so the rule for signs would reverse half the draws."""
    fit = ll.fit(RC, table([[60, 30, 12], [12, 30, 60], [30, 31, 33], [59, 30, 12]]))
    name = "rc(a, b):b[3]"
    drawn = ll.bootstrap(fit, coefficient=name, draws=40, rng=0)
    assert (np.sign(drawn.draws) == np.sign(fit.params[name])).all()
    assert drawn.se == pytest.approx(fit.bse[name], rel=1)


def test_an_association_of_0_has_no_wald_test_by_any_route():
    fit, name = ll.fit(RC, SROLE), "rc(a, b):association"
    assert np.isnan(fit.contrast(name).pvalue)
    assert fit.contrast(f"{name} = 0.1").statistic == pytest.approx(0.0665 / 0.0259, rel=0.01)
    with pytest.raises(ll.ModelError, match="has no Wald test"):
        fit.wald_test(f"a[T.2] = 0, {name} = 0")
    frame = ll.fit("count ~ C(a) + C(b) + rc(a, b)", MOBILITY.to_frame(), by="c")
    assert frame[f"{name}_pvalue"].isna().all()


def test_layer_effects_are_identified_beside_a_diagonal_for_each_layer():
    fit = ll.fit(f"{UNIDIFF} + c:diagonal(a, b)", MOBILITY)
    holed = ll.fit(UNIDIFF, table(np.where(np.eye(9)[..., None], np.nan, MOBILITY.counts)))
    assert (fit.g2, fit.df) == pytest.approx((holed.g2, holed.df))
    assert_allclose(fit.params.iloc[-3:], holed.params.iloc[-3:])
    assert_allclose(fit.bse.iloc[-3:], holed.bse.iloc[-3:])
    assert np.isnan(fit.params["unidiff(a, b, c):a[2]:b[2]"])


def test_two_terms_that_share_a_factor_fit_their_own_margins():
    fit = ll.fit("a + b + c + rc(a, b, starts=8) + rc(a, c)", MOBILITY)
    alone = ll.fit("a + c + rc(a, c)", MOBILITY.margin("a", "c")).params.filter(like="rc(")
    parts = [ll.fit(f"a + {x} + rc(a, {x}, starts=8)", MOBILITY.margin("a", x)) for x in "bc"]
    given_a = ll.fit("a*b + a*c", MOBILITY)
    assert fit.g2 == pytest.approx(given_a.g2 + sum(part.g2 for part in parts))
    assert fit.df == given_a.df + sum(part.df for part in parts)
    assert_allclose(fit.params[alone.index], alone, atol=1e-6)


# Profiles.


def test_a_layer_effect_s_profile_is_that_of_the_glm_that_holds_it():
    data = table(MOBILITY.counts[:4, :4, :2])
    fit = ll.fit(UNIDIFF, data)
    for end in fit.conf_int(method="profile", names="unidiff(a, b, c):c[2]").iloc[0]:
        held = ll.fit("a*c + b*c + a:b:score(c)", data, scores={"c": [1, end]})
        assert held.g2 - fit.g2 == pytest.approx(stats.chi2.isf(0.05, 1), abs=1e-3)


def test_the_association_s_profile_against_a_general_optimiser():
    counts = SROLE.counts[::2, :3] * 4
    fit = ll.fit("a + b + rc(a, b, weights='uniform')", table(counts))

    def deviance(theta, phi):
        u, v = (stats.zscore([0, each, 1]) for each in theta[:2])
        means = np.exp(np.add.outer(theta[2:5], [0, *theta[5:]]) + phi * np.outer(u, v))
        return 2 * (counts * np.log(counts / means) - counts + means).sum()

    for end in fit.conf_int(method="profile", names="rc(a, b):association").iloc[0]:
        least = optimize.minimize(deviance, [0.3, 0.7, 5, 5, 5, 0, 0], end).fun
        assert least - fit.g2 == pytest.approx(stats.chi2.isf(0.05, 1), abs=1e-3)
    second = ll.fit("a + b + rc(a, b, 2)", SROLE)
    ends = second.conf_int(method="profile", names=list(second.params.index[-11:-9]))
    assert ends["low"].tolist() == [0, -np.inf]


# Zeros, and maxima that are infinite or several.

DENSE = [[30, 20, 10, 5], [20, 22, 18, 11], [8, 15, 25, 30]]


def test_an_empty_row_changes_nothing_else():
    fit, without = ll.fit(RC, table([[0] * 4, *DENSE])), ll.fit(RC, table(DENSE))
    assert (fit.g2, fit.df, fit.nominal_df) == pytest.approx((without.g2, 2, 4))
    assert np.isnan(fit.params["rc(a, b):a[1]"])
    assert_allclose(fit.bse.iloc[-7:], without.bse.iloc[-7:], rtol=1e-6)


def test_a_row_in_one_extreme_column_has_an_infinite_score():
    with pytest.warns(ll.LoglinWarning, match="maximum is at infinity: the scores send 3 counts"):
        fit = ll.fit("a + b + rc(a, b, weights='uniform')", table([*DENSE, [0, 0, 0, 9]]))
    without = ll.fit("a + b + rc(a, b, weights='uniform')", table(DENSE))
    assert (fit.g2, fit.df, fit.zero_fitted) == pytest.approx((without.g2, 2, 3))
    assert (fit.params["rc(a, b):a[4]"], fit.params["a[T.4]"]) == (np.inf, -np.inf)
    assert_allclose(fit.params[without.params.index], without.params, atol=1e-6)
    assert_allclose(fit.bse[without.params.index], without.bse, atol=1e-6)
    assert_allclose(fit.predict({"a": [4, 4], "b": [1, 4]}), [0, 9], atol=1e-6)


def test_a_row_in_one_middle_column_has_a_finite_score():
    assert np.isfinite(ll.fit(RC, table([*DENSE, [0, 3, 0, 0]])).bse).all()


def test_a_cell_that_is_empty_in_every_layer_is_as_good_as_structural():
    counts = MOBILITY.counts[:4, :4].copy()
    counts[0, 3] = 0
    with pytest.warns(ll.LoglinWarning, match="maximum is at infinity"):
        fit = ll.fit(UNIDIFF, table(counts))
    holed = ll.fit(UNIDIFF, table(np.where(counts == 0, np.nan, counts)))
    assert (fit.g2, fit.df, fit.nominal_df) == pytest.approx((holed.g2, 14, 16))
    assert fit.params["unidiff(a, b, c):a[1]:b[4]"] == -np.inf
    assert_allclose(fit.bse.iloc[-3:], holed.bse.iloc[-3:], atol=1e-6)


def test_scores_that_diverge_together_are_not_stated():
    """In the limit the first row and column are fitted exactly, and the rest as independent."""
    flat = np.array([[0, 20, 30, 9], [14, 20, 20, 20], [25, 20, 20, 20], [18, 20, 20, 20]])
    with pytest.warns(ll.LoglinWarning, match="without settling.* those of a = 1 and b = 1"):
        fit = ll.fit(RC, table(flat))
    assert fit.g2 < 0.05 and fit.df == 4
    assert fit.params.isna().all() and fit.bse.isna().all()
    assert_allclose(fit.predict(), flat.ravel(), atol=0.5)
    assert "NaN" in str(fit.summary())


def test_what_the_data_cannot_identify_is_nan():
    independent = ll.fit(RC, table(np.outer([1, 2, 3], [4, 5, 6])))
    assert independent.association_scores()["estimate"].fillna(-1).tolist() == [0] + [-1] * 6
    assert independent.df == 1
    spanned = ll.fit("a*b + rc(a, b)", SROLE)
    assert spanned.df == 0 and spanned.association_scores()["estimate"].isna().all()
    with pytest.warns(ll.LoglinWarning, match="infinity"):
        assert ll.fit(RC, table([[5, 0], [3, 4]])).params.isna().all()


def test_starts_that_disagree_are_a_warning_until_they_are_chosen():
    """Either block's association can be fitted, and the second is the stronger."""
    counts = np.full((4, 4), 100.0)
    counts[:2, :2], counts[2:, 2:] = [[188, 12], [12, 188]], [[190, 10], [10, 190]]
    with pytest.warns(ll.LoglinWarning, match=r"starts disagree: \d+ of 20 .* starts=100"):
        fit = ll.fit(RC, table(counts))
    chosen = ll.fit("a + b + rc(a, b, starts=12)", table(counts))
    assert chosen.g2 == pytest.approx(fit.g2)
    assert any("starts disagree" in note for note in chosen.notes)


def test_a_far_worse_maximum_that_few_starts_reach_is_only_a_note():
    fit = ll.fit(RC, MOBILITY.margin("a", "b"))
    assert fit.g2 == pytest.approx(1297.604, abs=1e-3)  # gnm's
    assert any("next best ended at 2649" in note for note in fit.notes)


def test_zeros_bring_more_starts_though_the_first_agree():
    """gnm ends at a G² of 6.558937 from each of 15 starts."""
    counts = np.reshape(list(map(int, "326464413304253431613335721950601254")), (3, 4, 3))
    assert ll.fit("a*c + b*c + unidiff(a, b, c, starts=1)", table(counts)).g2 == pytest.approx(
        6.558937
    )
    with pytest.warns(ll.LoglinWarning, match="without settling|starts disagree"):
        fit = ll.fit(UNIDIFF, table(counts))
    local = np.diff(np.diff(model_of(fit).eta.reshape(counts.shape), axis=0), axis=1)
    assert fit.g2 < 6.4 and np.linalg.matrix_rank(local.reshape(6, 3), 1e-6) == 1


def test_equal_maxima_are_a_warning():
    with pytest.warns(ll.LoglinWarning, match="not unique"):
        ll.fit(RC, table(10 + 30 * np.eye(3)))


# Comparison.

CHAIN = ["", "+ score(a):score(b)", "+ a:score(b)", "+ rc(b, a)", "+ rc(a, b, 2)", "+ a:b"]


def test_each_model_of_the_chain_lies_within_the_later_ones_only():
    fits = [ll.fit(f"a + b {term}", SROLE) for term in CHAIN]
    for i, reduced in enumerate(fits):
        for full in fits[i + 1 :]:
            (test,) = ll.compare(full, reduced).steps
            assert test.reduced is reduced
            assert (test.g2, test.df) == pytest.approx((reduced.g2 - full.g2, reduced.df - full.df))
            regular = full not in fits[3:5] or (full is fits[3] and i > 0)
            assert np.isfinite(test.x2) == regular


def test_models_that_are_not_nested():
    assert not step("a + b + a:score(b) + score(a):b", RC).nested
    assert not step("a + b + I(a == 1 & b == 1) + I(a == 2 & b == 2)", RC).nested
    offset = np.random.default_rng(0).normal(size=(6, 4)) / 10
    assert not ll.compare(ll.fit("a + b", SROLE, offset=offset), ll.fit(RC, SROLE)).steps[0].nested


def test_a_constant_association_is_a_regular_hypothesis_in_unidiff():
    for constant in ("a:b", "rc(a, b, starts=8)"):
        assert step(f"a*c + b*c + {constant}", UNIDIFF, MOBILITY).nested
    test = step("a*c + b*c + a:b", UNIDIFF, MOBILITY)
    assert (test.df, test.pvalue_method) == (2, "chi-square")
    # The score test is that of the GLM in which the fitted pattern has a slope for each layer.
    pattern = np.log(test.reduced.fitted.counts[..., :1]).repeat(3, axis=2).ravel()
    rows = MOBILITY.to_frame().astype({"a": str, "b": str, "c": str}).assign(z=pattern)
    linear = "count ~ a*c + b*c + a:b"
    with warnings.catch_warnings(action="ignore"):
        assert test.x2 == pytest.approx(step(linear, f"{linear} + z:c", rows).x2)
    assert [each.term for each in ll.fit(UNIDIFF, MOBILITY).drop1().steps] == ["unidiff(a, b, c)"]


def test_independence_against_rc_has_the_largest_root_s_distribution():
    """In large samples G² is the largest eigenvalue of a Wishart matrix (Haberman, 1981)."""
    data = table(np.random.default_rng(0).poisson(200, (6, 5)) + 19 * np.eye(6, 5))
    test = step("a + b", RC, data)
    noise = np.random.default_rng(0).normal(size=(20_000, 5, 4))
    expected = (np.linalg.svd(noise, compute_uv=False)[:, 0] ** 2 > test.g2).mean()
    assert test.pvalue == pytest.approx(expected, abs=0.025)
    assert test.g2_pvalue < expected / 3
    assert any("no chi-square distribution" in note for note in test.notes)
    fit = ll.fit(RC, data)
    for other in (fit.drop1().steps[0], ll.fit("a + b", data).add1("+ rc(a, b)").steps[0]):
        assert (other.term, other.pvalue) == ("rc(a, b)", test.pvalue)
    assert ll.bootstrap(test, draws=300).pvalue == pytest.approx(expected, abs=0.05)


def test_a_sparse_table_whose_scores_diverge_is_simulated_in_one_batch():
    counts = np.random.default_rng(3).poisson(1.0, (5, 4, 2))
    with warnings.catch_warnings(action="ignore"):
        fit = ll.fit(UNIDIFF, table(counts))
        test = step("a*c + b*c + rc(a, b)", UNIDIFF, table(counts))
    assert fit.params.isna().all() and test.nested and np.isnan(test.x2)
    batch = model_of(fit).fit_many(counts.reshape(1, -1, 1))
    assert batch.statistic("g2") == fit.g2


def test_rc_with_all_its_dimensions_is_the_saturated_model():
    data = table(SROLE.counts[:2] * 3)
    test, plain = step("a + b", RC, data), ll.independence(data)
    assert (test.g2, test.x2, test.pvalue) == pytest.approx((plain.g2, plain.x2, plain.pvalue))


def test_a_quasi_family_scales_the_errors_and_has_no_irregular_test():
    plain, quasi = ll.fit(RC, SROLE), ll.fit(RC, SROLE, family="quasipoisson")
    assert_allclose(quasi.bse, plain.bse * np.sqrt(plain.x2 / 8))
    (test,) = quasi.drop1().steps
    assert np.isnan([test.pvalue, test.f_pvalue]).all()


def test_by_fits_each_layer_in_full():
    alone = [ll.fit(RC, table(MOBILITY.counts[..., k])).g2 for k in range(3)]
    assert_allclose(ll.fit(RC, MOBILITY, by="c")["g2"], alone)


def test_by_warns_of_each_layer_s_own_fit_and_names_it():
    counts = np.dstack([[*DENSE, last] for last in ([2, 9, 20, 40], [0, 0, 0, 9], [0, 0, 0, 5])])
    with pytest.warns(ll.LoglinWarning, match="^At c = 2: The maximum is at inf.* holds at 3.$"):
        ll.fit(RC, table(counts), by="c")


# Refusals.


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("a + rc(a, b)", {}, r"Add a \+ b to the formula"),
        ("a + b + c + unidiff(a, b, c)", {}, r"Add a\*c \+ b\*c to"),
        ("a + b + rc(a, a)", {}, "2 different factors"),
        ("a + b + unidiff(a, b)", {}, "3 different factors"),
        ("a + b + rc(a, b, c)", {}, "number of dimensions"),
        ("a + b + rc(a, b, 0)", {}, "number of dimensions"),
        ("a + c + rc(a, c, 3)", {}, "c has 3. Use 2 at most"),
        ("a + b + rc(a, b, weights='equal')", {}, '"marginal" or "uniform"'),
        ("a + b + rc(a, b, starts=0)", {}, "starts= must be"),
        ("a + b + c:rc(a, b)", {}, "cannot be part of an interaction"),
        ("a + b + I(rc(a, b))", {}, "whole terms"),
        ("a + b + rc(a, b) + rc(b, a)", {}, "has this term already"),
        ("c ~ a + b + rc(a, b)", {}, "left side here is categorical"),
        (RC, {"family": "negative_binomial"}, "needs Poisson counts"),
        (RC, {"link": "identity"}, "the log link"),
        (RC, {"method": "firth"}, "only by maximum likelihood"),
    ],
)
def test_bad_formulas(formula, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.fit(formula, MOBILITY, **options)


def test_what_the_model_lacks_is_refused_by_name(limit):
    fit = ll.fit(RC, SROLE)
    for call, message in (
        (fit.to_statsmodels, "has no equivalent in statsmodels"),
        (lambda: fit.to_logit("b"), "has no logit equivalent"),
        (lambda: fit.generators, "has no generators"),
        (lambda: ll.exact(fit), "exact|hierarchical"),
        (lambda: fit.wald_test("rc(a, b)"), "has no Wald test"),
        (fit.step, "A search cannot weigh"),
        (ll.fit("a + b", SROLE).association_scores, "estimates no scores"),
    ):
        with pytest.raises(ll.ModelError, match=message):
            call()
    with pytest.raises(ll.ModelError, match="cannot be fitted with hurdle"):
        ll.fit("count ~ C(a) + C(b) + rc(a, b)", SROLE.to_frame(), hurdle=True)
    limit("parameters", 15)
    with pytest.raises(ll.LimitError, match="association model needs 19 parameters"):
        ll.fit(RC, SROLE)


def test_a_function_of_the_user_s_may_still_be_called_rc():
    fit = ll.fit(RC, SROLE, env={"rc": lambda a, b: a * b})
    assert fit.df == 14
