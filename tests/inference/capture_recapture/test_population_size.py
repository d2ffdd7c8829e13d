import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaln, xlogy

import loglin as ll
from tests.helpers import reference

REFERENCE = reference("population_size")
CUTOFF = 3.841458820694124


def lists(counts, names, **strata):
    levels = dict.fromkeys(names, (0, 1)) | strata
    return ll.Table(np.reshape(counts, [len(each) for each in levels.values()]), levels)


def by_sex(counts):
    return lists(counts, "ab", sex=["f", "m"])


def sizes(found):
    return [found.estimate, found.se, found.low, found.high]


def assert_as_glm(found, case):
    expected = [case[name] for name in ("estimate", "se", "low", "high")]
    assert sizes(found) == pytest.approx(expected, rel=2e-6)
    assert [found.fit.g2, found.fit.df, found.fit.aic] == pytest.approx(
        [case["g2"], case["df"], case["aic"]], abs=1e-6
    )


@pytest.mark.parametrize("case", REFERENCE["published"], ids=lambda case: case["formula"])
def test_against_glm_and_rcapture(case):
    found = ll.population_size(lists(case["counts"], case["lists"]), case["formula"])
    assert_as_glm(found, case)
    assert sizes(found) == pytest.approx(case["rcapture"], rel=3e-4)


@pytest.mark.parametrize("case", REFERENCE["stratified"], ids=lambda case: str(case["counts"]))
def test_strata_against_a_search_over_the_unseen_cells(case):
    table = by_sex(case["counts"])
    found = ll.population_size(table, case["formula"], given="sex", level=case["level"])
    assert_as_glm(found, case)
    assert found.strata["estimate"].sum() == pytest.approx(found.estimate)


def test_the_bundled_data_are_those_of_rcapture():
    hares, diabetes = REFERENCE["published"][0], REFERENCE["published"][4]
    for name, case in (("snowshoe_hares", hares), ("casale_diabetes", diabetes)):
        assert ll.datasets.load(name).counts.ravel().tolist() == case["counts"]


def two_list_likelihood(size, first, second, both):
    """The multinomial log-likelihood, at the best probabilities for this size."""
    margins = np.array([first, second, size - first, size - second])
    unseen = np.maximum(size - (first + second - both), 0)
    return gammaln(size + 1) - gammaln(unseen + 1) + xlogy(margins, margins / size).sum(axis=0)


@given(st.integers(0, 300), st.integers(0, 300), st.integers(1, 100))
def test_two_lists_in_closed_form(only_first, only_second, both):
    first, second, seen = only_first + both, only_second + both, only_first + only_second + both
    found = ll.population_size([[0, only_second], [only_first, both]])
    assert found.estimate == pytest.approx(first * second / both)
    variance = first * second * only_first * only_second / both**3
    assert found.se == pytest.approx(math.sqrt(variance) or math.nan, nan_ok=True)
    grid = seen + np.append(0, np.geomspace(1e-4, found.estimate, 20_000))
    top = two_list_likelihood(grid, first + 0 * grid, second + 0 * grid, both).max()
    low, high = (
        2 * (top - two_list_likelihood(end, first, second, both)) for end in (found.low, found.high)
    )
    assert high == pytest.approx(CUTOFF, abs=2e-3)
    assert low == pytest.approx(CUTOFF, abs=2e-3) or (found.low == seen and low < CUTOFF)


def test_lists_that_do_not_overlap():
    found = ll.population_size([[0, 60], [80, 0]])
    assert (found.estimate, found.high) == (math.inf, math.inf) and math.isnan(found.se)
    limit = 80 * math.log(80) + 60 * math.log(60) - 140
    assert 2 * (limit - two_list_likelihood(found.low, 80, 60, 0)) == pytest.approx(CUTOFF, 1e-3)
    assert "infinite, because no case is on two lists" in found.notes[0]
    assert found.to_dict()["estimate"] == "Infinity"


def test_an_empty_overlap_matters_only_to_the_models_that_rely_on_it():
    # Under [a c][b c] the unseen are n(100) n(010) / n(110), and under [a b][b c] they are
    # n(100) n(001) / n(101).
    found = ll.population_size(lists([0, 20, 30, 6, 40, 8, 0, 2], "abc"))
    estimates = found.models.set_index("formula")["estimate"]
    assert estimates["[a c][b c]"] == estimates["[a b][a c][b c]"] == math.inf
    assert estimates["[a b][b c]"] == pytest.approx(106 + 40 * 20 / 8)


@pytest.mark.parametrize("formula", ["a*b*c", ". + C(captures)"])
def test_a_model_that_does_not_identify_the_size(formula):
    found = ll.population_size(lists([0, 43, 53, 13, 71, 7, 155, 72], "abc"), formula)
    assert math.isnan(found.estimate) and (found.low, found.high) == (414, math.inf)
    assert "not identified" in found.notes[0] and "not identified" in repr(found)
    assert found.citation == "N is not identified"


def test_each_stratum_has_the_estimate_of_its_own_table():
    table = by_sex([0, 0, 30, 12, 20, 9, 10, 2])
    # The second is no hierarchy of factors, so its strata are profiled within the whole table.
    for formula in (None, "a*sex + I(b == 1)*sex"):
        strata = ll.population_size(table, formula, given="sex").strata
        for sex in ("f", "m"):
            alone = ll.population_size(table.select(sex=sex))
            assert list(strata.loc[sex]) == pytest.approx([alone.observed, *sizes(alone)], rel=1e-6)


def test_a_stratum_with_no_overlap_or_no_cases_is_named():
    found = ll.population_size(by_sex([0, 0, 30, 12, 20, 9, 10, 0]), given="sex")
    assert found.estimate == math.inf and "infinite where sex = m" in found.notes[0]
    assert found.strata.loc["f", "estimate"] == pytest.approx(120)
    table = by_sex([0, 0, 30, 0, 20, 0, 10, 0])
    assert "not identified where sex = m" in ll.population_size(table, given="sex").notes[0]
    impossible = ll.population_size(ll.Table(table, structural={"sex": "m"}), given="sex")
    assert impossible.estimate == pytest.approx(120) and list(impossible.strata.index) == ["f"]


@pytest.mark.parametrize(
    "counts",
    [
        [[[0, 0, 0], [781, 1260, 603]], [[762, 19, 563], [812, 426, 40]]],
        [[[0, 0, 0], [0, 69, 748]], [[219, 462, 124], [97, 0, 93]]],
        [[[0, 0, 0], [0, 7, 1]], [[6, 1, 4], [0, 0, 0]]],
    ],
)
def test_the_lower_limit_of_unlike_strata_against_a_general_optimiser(counts):
    from scipy.optimize import minimize
    from scipy.special import softmax

    found, counts = ll.population_size(counts, given="C"), np.array(counts, float)
    seen = counts.sum()

    def profile(size):
        def loss(logits):
            table = counts.copy()
            table[0, 0] = (size - seen) * softmax(logits)
            p = table.sum(0) * table.sum(1)[:, None] / table.sum((0, 1)) / size
            return -xlogy(counts, p).sum() - (size - seen) * np.log(p[0, 0].sum())

        least = min(minimize(loss, start, method="Nelder-Mead").fun for start in 3 * np.eye(3))
        return gammaln(size + 1) - gammaln(size - seen + 1) - least

    if math.isfinite(found.estimate):
        assert 2 * (profile(found.estimate) - profile(found.low)) == pytest.approx(CUTOFF, abs=0.02)
    else:
        assert 2 * (profile(2000 * found.low) - profile(found.low)) == pytest.approx(
            CUTOFF, abs=0.02
        )


def test_a_profile_that_is_flat_between_infinite_strata():
    counts = [0, 0, 0, 16, 1, 0, 3, 14, 1, 6, 2, 0, 5, 11, 0, 0, 7, 0, 6, 1, 1, 1, 0, 0]
    table = lists(counts, "abc", site=[1, 2, 3])
    models = ll.population_size(table, given="site").models
    assert np.isinf(models["estimate"]).any() and np.isfinite(models["low"]).all()


def test_the_other_hierarchical_models():
    table = lists([0, 43, 53, 13, 71, 7, 155, 72], "abc")
    found = ll.population_size(table)
    models = found.to_frame()
    assert len(models) == 8 == models["formula"].nunique()
    assert models["formula"][0] == "[a][b][c]" and models["aic"][1:].is_monotonic_increasing
    for row in models.itertuples():
        alone = ll.population_size(table, row.formula)
        assert [row.estimate, row.se, row.low, row.high] == pytest.approx(sizes(alone))
        assert len(alone.models) == 1 and row.formula in repr(found)
    assert any("assumes independent lists" in note for note in found.notes)


def test_many_lists_are_searched_within_the_limit_on_work(limit):
    hares = ll.datasets.load("snowshoe_hares")
    found = ll.population_size(hares)
    assert 2 < len(found.models) < 10 and "too many hierarchical models" in found.notes[0]
    assert found.models["estimate"].iloc[-1] == pytest.approx(REFERENCE["published"][3]["estimate"])
    limit("work", 10**7)
    assert "no other model was tried" in ll.population_size(hares).notes[-1]


def test_the_interval_covers():
    cells = np.einsum("i,j,k->ijk", [0.8, 0.2], [0.7, 0.3], [0.6, 0.4]).ravel()
    misses = 0
    for counts in np.random.default_rng(0).multinomial(60, cells, 80):
        found = ll.population_size(lists([0, *counts[1:]], "abc"), "a + b + c", level=0.8)
        misses += not found.low <= 60 <= found.high
    assert 8 <= misses <= 24


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("a ~ b + c", "Leave out the left side"),
        ("a*b", "leaves out c"),
        ("0 + captures", "intercept"),
    ],
)
def test_formulas_that_are_no_model_of_the_lists(formula, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.population_size(lists([0, 43, 53, 13, 71, 7, 155, 72], "abc"), formula)


def test_captures_with_awkward_names_and_labels():
    counts, odd = np.reshape([0, 43, 53, 13, 71, 7, 155, 72], (2, 2, 2)), ["no", 'it\'s "on"\\']
    plain = ll.population_size(counts, ". + I(captures^2)")
    table = ll.Table(counts, {"all captures": odd, "b`": [False, True], "c": ["out", "captures"]})
    found = ll.population_size(table, "`all captures` + `b``` + I(c == 'captures') + I(captures^2)")
    assert sizes(found) == pytest.approx(sizes(plain))
    assert plain.formula == "A + B + C + I(captures ** 2)"
    assert ll.fit(plain.fit.formula, plain.fit.fitted).g2 == pytest.approx(0, abs=1e-8)


def test_the_forms_of_the_result():
    found = ll.population_size(by_sex([0, 0, 30, 12, 20, 9, 10, 2]), given="sex")
    fields = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (fields["observed"], fields["unseen"]) == (83, pytest.approx(114))
    assert [row["sex"] for row in fields["strata"]] == ["f", "m"]
    assert fields["absent"] == {"a": 0, "b": 0}
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
    del found.models["estimate"]
    assert "estimate" in found.to_frame()
