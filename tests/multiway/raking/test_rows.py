import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import loglin as ll
from tests.helpers import reference

R = reference("raking")["schools"]
PEOPLE = pd.DataFrame(
    {"sex": list("mffmffm"), "age": list("yyoooyy"), "w": [1, 2, 3, 1, 2, 3, 4.0]},
    index=list("pqrstuv"),
)
MARGINS = {"sex": {"f": 55, "m": 45}, "age": {"o": 60, "y": 40}}


def test_agrees_with_surveys_rake():
    margins = list(map(pd.DataFrame, R["margins"]))
    for frame in (pd.DataFrame(R["rows"]), pl.DataFrame(R["rows"])):
        assert_allclose(ll.rake(frame, margins, weights="pw"), R["weights"], rtol=1e-8)


def test_the_weights_fit_a_column_and_add_up_to_the_raked_table():
    before = PEOPLE.copy()
    weights = ll.rake(PEOPLE, MARGINS, weights="w")
    pd.testing.assert_frame_equal(PEOPLE, before)
    table = ll.tabulate(PEOPLE.assign(new=weights[::-1]), ["sex", "age"], "new")
    assert_allclose(table.counts, ll.rake(ll.tabulate(PEOPLE, count="w"), MARGINS).counts)
    assert weights["v"] / weights["p"] == pytest.approx(4)
    size = weights.sum() ** 2 / (weights**2).sum()
    assert f"(Kish's) of {size:.1f}" in weights.attrs["loglin_notes"][0]
    for start in (PEOPLE["w"][::-1], PEOPLE["w"].tolist()):
        assert_allclose(ll.rake(PEOPLE, MARGINS, weights=start), weights)


def test_more_factors_than_any_table_holds():
    frame = pd.DataFrame(np.random.default_rng(0).integers(3, size=(2000, 45))).add_prefix("q")
    weights = ll.rake(frame, dict.fromkeys(frame, (0.3, 0.35, 0.35)), total=2000)
    for name in frame:
        assert_allclose(weights.groupby(frame[name]).sum(), [600, 700, 700])


def test_a_list_needs_levels_that_have_an_order():
    with pytest.raises(ll.DataError, match="Key the targets by label"):
        ll.rake(PEOPLE, {"sex": [55, 45]})
    weights = ll.rake(PEOPLE.astype({"sex": "category"}), {"sex": [55, 45], "age": [50, 50]})
    assert weights[PEOPLE.sex == "f"].sum() == pytest.approx(55)


def test_a_column_of_counts():
    table = ll.datasets.load("cows")
    margins = {"bitten": [1, 2], "estrus": [2, 1]}
    assert_allclose(ll.rake(table.to_frame(), margins), ll.rake(table, margins).counts.ravel())
    assert_allclose(ll.rake(table.to_frame(), margins, weights=False), np.array([2, 1, 4, 2]) / 3)
    with pytest.warns(ll.LoglinWarning, match="'n' was taken as"):
        ll.rake(PEOPLE.rename(columns={"w": "n"}), MARGINS)
    with pytest.warns(ll.LoglinWarning, match="'frequency' was taken as"):
        ll.rake(PEOPLE.rename(columns={"w": "frequency"}).reset_index(), MARGINS)


def test_missing_labels():
    holed = pd.concat([PEOPLE, pd.DataFrame({"sex": [None, " "], "age": ["o", "y"]}, ["x", "z"])])
    with pytest.raises(ll.DataError, match=r"2 rows with no label for sex; the first is row x"):
        ll.rake(holed, MARGINS)
    dropped = ll.rake(holed, MARGINS, incomplete="drop")
    assert_allclose(dropped, [*ll.rake(PEOPLE, MARGINS), 0, 0])
    assert_allclose(ll.rake(holed, MARGINS, weights=[1] * 7 + [0, 0]), dropped)
    kept = ll.rake(holed, MARGINS, incomplete="keep")
    assert_allclose(kept.groupby(holed.age).sum(), [60, 40])
    assert_allclose(kept.groupby(holed.sex).sum()[["f", "m"]], np.array([55, 45]) * 7 / 9)
    with pytest.raises(ll.DataError, match="share a factor, and rows with no label for sex"):
        ll.rake(holed, {**MARGINS, ("sex", "age"): np.ones((2, 2))}, incomplete="keep")


@pytest.mark.parametrize("holes", [["b"], ["a"], ["a", "b", "c"]])
def test_missing_labels_in_margins_that_overlap(holes):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(3, size=(400, 3)).astype(float), columns=list("abc"))
    frame[holes] = frame[holes].mask(random.random((400, len(holes))) < 0.2)
    population = random.uniform(1, 3, (3, 3, 3))
    margins = {("a", "b"): population.sum(2), ("a", "c"): population.sum(1)}
    weights = ll.rake(frame, margins, incomplete="keep")
    assert weights.sum() == pytest.approx(population.sum())
    by_a = weights.groupby(frame.a).sum()
    assert_allclose(by_a, population.sum((1, 2)) * frame.a.notna().mean())
    for (_, other), targets in margins.items():
        labelled = frame[other].notna().groupby(frame.a).mean().to_numpy()[:, None]
        sums = weights.groupby([frame.a, frame[other]]).sum().unstack()
        assert_allclose(sums, targets * labelled * frame.a.notna().mean())


def test_a_shared_level_whose_rows_all_lack_a_label():
    frame = PEOPLE.assign(age=PEOPLE.age.where(PEOPLE.sex == "f"))
    ages = {"f": {"o": 30, "y": 25}, "m": {"o": 30, "y": 15}}
    with pytest.raises(ll.DataError, match="no case with sex = m, age = y or sex = m, age = o"):
        ll.rake(frame, {"sex": MARGINS["sex"], ("sex", "age"): ages}, incomplete="keep")
    margins = {"sex": {"f": 55, "m": 0}, ("sex", "age"): {"f": ages["f"]}}
    with pytest.warns(ll.LoglinWarning, match="so is the weight of 3 rows"):
        assert not ll.rake(frame, margins, incomplete="keep")[frame.sex == "m"].any()


@pytest.mark.parametrize("name", ["pw", "Weight", "design_weight"])
def test_design_weights_are_not_passed_over_in_silence(name):
    frame = PEOPLE.rename(columns={"w": name})
    with pytest.warns(ll.LoglinWarning, match=f"equal weights.*weights='{name}'"):
        weights = ll.rake(frame, MARGINS)
    assert_allclose(weights, ll.rake(frame, MARGINS, weights=False))


def test_no_row_gets_a_weight_of_zero_without_a_warning():
    with pytest.warns(ll.LoglinWarning, match="0 for sex = m, and so is the weight of 3 rows"):
        assert_allclose(ll.rake(PEOPLE, {"sex": {"f": 8, "m": 0}}), 2 * (PEOPLE.sex == "f"))
    no_old_men = PEOPLE.drop("s")
    with pytest.warns(ll.LoglinWarning, match=r"only in the limit.*2 rows \(the first is row q\)"):
        weights = ll.rake(no_old_men, {**MARGINS, "sex": {"f": 60, "m": 40}})
    assert_allclose(weights, [20, 0, 30, 30, 0, 20])
    with pytest.raises(
        ll.DataError, match=r"Every case with (sex = m has age = y|age = o has sex = f)"
    ):
        ll.rake(no_old_men, MARGINS)


def test_a_cross_tabulation_is_a_table():
    assert isinstance(ll.rake(pd.crosstab(PEOPLE.sex, PEOPLE.age), MARGINS), ll.Table)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (PEOPLE, {"weights": "x"}, "no column 'x'"),
        (PEOPLE, {"weights": [1, 2]}, "2 numbers, for 7 rows"),
        (PEOPLE, {"weights": 3}, "one number for each row"),
        (PEOPLE, {"weights": pd.Series(np.ones(7))}, "index of weights="),
        (PEOPLE, {"weights": np.zeros(7)}, "No row has"),
        (PEOPLE.assign(w=-PEOPLE.w), {"weights": "w"}, "weight in column 'w', row p, is negative"),
        (PEOPLE, {"incomplete": "skip"}, "not known"),
        (PEOPLE.assign(age=None), {}, "No row has a label for 'age'"),
        (PEOPLE.head(0), {}, "no rows"),
        (pl.DataFrame(PEOPLE.to_dict("list")).lazy(), {}, "Collect them"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.rake(data, MARGINS, **options)
