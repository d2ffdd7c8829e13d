import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import loglin as ll
from loglin.engine.boundary import reachability
from tests.helpers import dense_face, modelled_tables, patsy_matrix, reference

R = reference("raking")["tables"]
LEVELS = {"sex": ["f", "m"], "age": ["young", "middle", "old"]}
TABLE = ll.Table([[10, 20, 5], [15, 10, 30]], LEVELS)
AGE = {"old": 30, "young": 50, "middle": 20}
THREE = ll.Table(np.arange(1, 9).reshape(2, 2, 2))


@pytest.mark.parametrize("name", R)
def test_agrees_with_loglin_from_a_start(name):
    table = ll.datasets.load(name)
    population = ll.Table(np.reshape(R[name]["population"], table.shape), table.levels)
    raked = ll.rake(table, [population.margin(*each) for each in R[name]["margins"]])
    assert_allclose(raked.counts.ravel(), R[name]["raked"], rtol=1e-7)
    assert raked.levels == table.levels and "no longer a sample" in raked.notes[-1]


@given(modelled_tables(zeros=0.35, levels=(2, 4), factors=(2, 3)), st.integers(0, 2**32))
def test_the_result_is_the_projection_or_there_is_none(modelled, seed):
    """The targets come from a table with other zeros, so that all three outcomes arise."""
    (table, model), random = modelled, np.random.default_rng(seed)
    start, matrix = table.counts.ravel(), patsy_matrix(model, table)
    kept = random.random(start.size) < np.where(start > 0, 0.6, 0.2)
    kept[start.argmax()] = True
    population = ll.Table((random.integers(1, 30, start.size) * kept).reshape(table.shape))
    margins = [population.margin(*each.split()) for each in model[1:-1].split("][")]
    wanted, seen = matrix.T @ population.counts.ravel(), start > 0
    solved = linprog(np.zeros(seen.sum()), A_eq=matrix[seen].T, b_eq=wanted)
    if not solved.success:
        with pytest.raises(ll.DataError, match="reach"):
            ll.rake(table, margins)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raked = ll.rake(table, margins).counts.ravel()
    assert_allclose(matrix.T @ raked, wanted, atol=1e-6)
    support = seen.copy()
    support[seen] = dense_face(matrix[seen], solved.x.round(9))
    assert np.array_equal(raked > 0, support)
    logs = np.log(raked[support] / start[support])
    assert_allclose(
        matrix[support] @ np.linalg.lstsq(matrix[support], logs, rcond=None)[0], logs, atol=1e-7
    )
    allowed = seen.reshape(table.shape)
    for each in margins:
        shape = [
            size if f in each.factors else 1
            for f, size in zip(table.factors, table.shape, strict=True)
        ]
        allowed = allowed & (each.counts.reshape(shape) > 0)
    assert len(caught) == (allowed.sum() > support.sum())


@pytest.mark.parametrize(
    "margins",
    [
        {"sex": [60, 40], "age": [50, 20, 30]},
        [[60, 40], np.array([50, 20, 30])],
        {"age": AGE, "sex": pd.Series([60, 40])},
        {"sex": {"m": 0.4, "f": 0.6}, "age": pd.Series(AGE)},
        {"sex": np.float32([0.6, 0.4]), "age": {**AGE, "Total": 100, "unborn": 0}},
        [{"sex": [60, 40]}, pd.Series(AGE).rename_axis("age")],
        [{"sex": [60, 40]}, pd.DataFrame({"age": list(AGE), "people": list(AGE.values())})],
        {"sex": [60, 40], "age": pd.DataFrame({"people": AGE})},
        {"sex": [60, 40], "age": pd.DataFrame({"band": list(AGE), "n": list(AGE.values())})},
        {"sex": [60, 40], "age": ll.Table(list(AGE.values()), {"band": list(AGE)})},
        dict.fromkeys(LEVELS, ll.Table([[30, 10, 20], [20, 10, 10]], LEVELS)),
        pd.DataFrame(
            [("sex", "m", 40), ("sex", "f", 60), *(("age", *each) for each in AGE.items())],
            columns=["variable", "category", "target"],
        ),
    ],
)
def test_forms_of_one_way_margins(margins):
    raked = ll.rake(TABLE, margins).counts
    assert_allclose([*raked.sum(axis=1), *raked.sum(axis=0)], [60, 40, 50, 20, 30])
    assert_allclose(np.diff(np.diff(np.log(raked / TABLE.counts)), axis=0), 0, atol=1e-12)


def joint_forms():
    wanted = ll.Table([[1, 2, 3], [4, 5, 6]], LEVELS)
    cells = wanted.to_frame().astype({"sex": str, "age": str})[::-1]
    series, key = cells.set_index(["age", "sex"])["count"], ("sex", "age")
    crosstab = pd.crosstab(cells.age, cells.sex, cells["count"], aggfunc="sum", margins=True)
    yield from (wanted.reorder("age"), cells, series, crosstab, series.to_xarray())
    yield from ({key: each} for each in (wanted.counts, series, cells, crosstab))
    yield {key: pd.DataFrame(wanted.counts)}
    yield {key[::-1]: wanted.counts.T.tolist()}
    yield {key[::-1]: series.to_dict()}
    yield {key: series.unstack().to_dict()}


@pytest.mark.parametrize("margins", list(joint_forms()))
def test_forms_of_a_joint_margin(margins):
    assert_allclose(ll.rake(TABLE, margins).counts, [[1, 2, 3], [4, 5, 6]])


def test_numbers_match_their_text_and_one_factor_may_lend_its_margin():
    table = ll.Table([[1, 2], [3, 4]], {"first": [1.0, 2.0], "second": [1, 2]})
    raked = ll.rake(table, {"first": {"2": 6, "1": 4}, "second": table.margin("first")})
    assert_allclose([raked.counts.sum(axis=1), raked.counts.sum(axis=0)], [[4, 6], [3, 7]])


def test_a_list_for_levels_in_the_order_of_first_appearance():
    cases = pd.DataFrame({"sex": list("mff")})
    with pytest.warns(ll.LoglinWarning, match="in the order m, f"):
        assert ll.rake(ll.tabulate(cases), {"sex": [1, 3]}).at(sex="f") == pytest.approx(3)
    declared = ll.tabulate(cases, order={"sex": ["m", "f"]})
    assert ll.rake(declared, {"sex": [1, 3]}).at(sex="f") == pytest.approx(3)


def test_the_inputs_stay_as_they_were():
    counts, targets = np.array([[1.0, 2], [3, 4]]), np.array([0.5, 0.5])
    ll.rake(counts, {"A": targets, "B": targets}, total=7)
    assert counts.tolist() == [[1, 2], [3, 4]] and targets.tolist() == [0.5, 0.5]


def test_totals():
    shares = {"sex": [0.6, 0.4], "age": [0.5, 0.2, 0.3]}
    assert ll.rake(TABLE, shares).total == pytest.approx(1)
    assert "total=" in ll.rake(TABLE, shares).notes[-1]
    mixed = {"sex": [60, 40], "age": [500, 200, 300]}
    assert_allclose(ll.rake(TABLE, mixed, total=90).counts, 90 * ll.rake(TABLE, shares).counts)
    with pytest.raises(ll.DataError, match=r"100 for sex, 1,000 for age.*total="):
        ll.rake(TABLE, mixed)


@pytest.mark.parametrize(
    ("sex", "age", "total"),
    [
        ([50, 50], [33, 33, 33], 100),
        ([0.333, 0.666], [0.5, 0.25, 0.25], 1),
        ([6120, 5870], [4000, 4000, 4000], 11990),
    ],
)
def test_totals_that_differ_by_rounding(sex, age, total):
    with pytest.warns(ll.LoglinWarning, match=r"rounding.*total=") as caught:
        raked = ll.rake(TABLE, {"sex": sex, "age": age})
    assert str(caught[0].message) in raked.notes
    assert_allclose(raked.margin("age").counts, np.multiply(age, total / sum(age)))
    assert_allclose(raked.margin("sex").counts, np.multiply(sex, total / sum(sex)))


def test_overlapping_margins():
    ab = [[10.2, 19.8], [30.1, 39.9]]
    with pytest.warns(ll.LoglinWarning, match="B × C differs from A × B"):
        raked = ll.rake(THREE, {("A", "B"): ab, ("B", "C"): [[20.1, 20.3], [29.5, 30.1]]})
    assert_allclose(raked.margin("A", "B").counts, ab)
    assert_allclose(raked.margin("B", "C").counts[0], np.array([20.1, 20.3]) * 40.3 / 40.4)
    with pytest.raises(ll.DataError, match=r"A × B and B disagree: for B = . one gives"):
        ll.rake(THREE, {("A", "B"): ab, "B": [45, 55]})


def test_margins_that_agree_in_pairs_but_not_together():
    same, opposite = [[4, 1], [1, 4]], [[1, 4], [4, 1]]
    margins = {"A": [5, 5], ("A", "B"): same, ("B", "C"): same, ("A", "C"): opposite}
    with pytest.raises(ll.DataError, match="margins A × B, B × C and A × C disagree: each pair"):
        ll.rake(THREE, margins)


def test_zeros_that_put_margins_out_of_reach():
    with pytest.raises(ll.DataError, match=r"A and B out of reach.*70 for the former and only 40"):
        ll.rake([[3, 2], [0, 5]], {"A": [30, 70], "B": [60, 40]})
    with pytest.raises(ll.DataError, match=r"margin A cannot be reached.* no case with A = 2"):
        ll.rake([[3, 2], [0, 0]], {"A": [30, 70], "B": [60, 40]})
    with pytest.raises(ll.DataError, match="margins A, B and C are out of reach"):
        ll.rake([[[0, 1], [1, 0]], [[1, 0], [0, 1]]], dict.fromkeys("ABC", (8, 2)))


@pytest.mark.parametrize("gap", [1e-2, 1e-5, 1e-8, 0, -1e-8, -1e-5])
def test_the_edge_of_what_can_be_reached(gap):
    margins = {"A": [0.5 + gap, 0.5 - gap], "B": [0.5, 0.5]}
    if gap < 0:
        with pytest.raises(ll.DataError, match="out of reach"):
            ll.rake([[3, 2], [0, 5]], margins)
    elif gap == 0:
        with pytest.warns(ll.LoglinWarning, match=r"only in the limit.*A = 1, B = 2"):
            assert_allclose(ll.rake([[3, 2], [0, 5]], margins).counts, np.eye(2) / 2)
    else:
        raked = ll.rake([[3, 2], [0, 5]], margins)
        assert_allclose(raked.counts, [[0.5, gap], [0, 0.5 - gap]], rtol=1e-6)


def test_a_limit_in_a_table_of_more_cells_than_the_linear_programs_take_at_once(monkeypatch):
    monkeypatch.setattr(reachability, "_MOST_CELLS_AT_ONCE", 500)
    start, margins = np.triu(np.ones((100, 100))), [np.full(100, 3), np.full(100, 3)]
    with pytest.warns(ll.LoglinWarning, match="4,950 cells"):
        assert_allclose(ll.rake(start, margins).counts, 3 * np.eye(100))
    with pytest.warns(ll.LoglinWarning, match="4,950 cells"):
        assert_allclose(ll.rake([start], [[300], *margins]).counts, [3 * np.eye(100)])


def test_a_limit_in_a_sparse_three_way_table():
    random = np.random.default_rng(3)
    start = random.poisson(0.3, (16, 16, 16))
    population = ll.Table(random.poisson(1, start.shape) * (start > 0))
    with pytest.warns(ll.LoglinWarning, match="only in the limit"):
        raked = ll.rake(start, [population.margin(*pair) for pair in ("AB", "BC", "AC")])
    for pair in ("AB", "BC", "AC"):
        assert_allclose(raked.margin(*pair).counts, population.margin(*pair).counts)
    assert raked.counts[population.counts > 0].min() > 0


def test_a_search_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(ll.limits, "parameters", 3)
    with pytest.raises(ll.LimitError, match=r"out of reach or nearly so.*5 targets"):
        ll.rake([[[3, 2], [0, 5]]], [[10], [5, 5], [5, 5]])
    with pytest.raises(ll.LimitError, match=r"only just within reach.*4 targets"):
        ll.rake([[3, 2], [0, 5]], [[5.00001, 4.99999], [5, 5]])


def test_two_margins_are_decided_past_the_limit(monkeypatch):
    monkeypatch.setattr(ll.limits, "parameters", 3)
    start = [[4, 1, 7], [1, 4, 2], [0, 0, 5]]
    with pytest.warns(ll.LoglinWarning, match="2 cells with cases"):
        raked = ll.rake(start, [[10, 10, 10], [10, 10, 10]])
    assert_allclose(raked.counts, [[8, 2, 0], [2, 8, 0], [0, 0, 10]])
    with pytest.raises(ll.DataError, match="Every case with A = 3 has B = 3"):
        ll.rake(start, [[10, 9, 11], [10, 10, 10]])


def test_empty_levels_structural_zeros_and_targets_of_zero():
    table = ll.Table([[0, 2, 1], [3, 0, 1], [0, 0, 0]], structural="diagonal")
    raked = ll.rake(table, {"A": {1: 5, 2: 7}, "B": [7, 5, 0]})
    assert_allclose(raked.counts, [[0, 5, 0], [7, 0, 0], [0, 0, 0]])
    assert np.array_equal(raked.structural, table.structural)
    assert "leaves out the cases with B = 3" in raked.notes[-1]


@pytest.mark.parametrize(
    ("margins", "message"),
    [
        ({}, "no margin"),
        ({"Sex": [1, 1]}, "Did you mean 'sex'"),
        ({"sex": [1, 1, 1]}, r"needs 2 targets \(sex: f, m\), and has 3"),
        ({"sex": 5}, "a single number"),
        ({"sex": {}}, "one label for each"),
        ({"sex": {"f": 1, "M": 1}}, "sex = 'M'.*Did you mean 'm'"),
        ({"sex": {"f": 1, "m": 1, "x": 1}}, "sex = 'x'.*another level"),
        ({"sex": {"f": 1, "m": 1, "Total": 5}}, "sex = 'Total'"),
        ({"sex": {"f": 1}}, "no target for sex = m"),
        ({"sex": [1, None]}, "no target for sex = m"),
        ({"sex": {"f": 1, "m": 1, None: 1}}, "has no label"),
        ({"sex": {"m": -1, "f": 1}}, "sex = m is -1"),
        ({"sex": [1, np.inf]}, "finite"),
        ({"sex": [0, 0]}, "Every target"),
        ({"sex": ["a", "b"]}, "not an array of numbers"),
        ({"sex": pd.Series([1, 2, 3], ["f", "m", "f"])}, "two targets for f"),
        ({("sex", "age"): AGE}, "labels for 2 factors"),
        ({("sex", "sex"): np.ones((2, 2))}, "appears 2 times"),
        ([[1, 1]], "which factor"),
        (pd.Series(AGE), "no name for their factor"),
        (pd.DataFrame({"sex": ["f", "m"]}), "loglin.tabulate"),
        ({"sex": [50, 50], "age": [50, 20, 40]}, "disagree on the total"),
        ({"sex": [5001, 5002], "age": [5001, 2002, 3010]}, "disagree on the total"),
    ],
)
def test_bad_margins(margins, message):
    with pytest.raises(ll.DataError, match=message):
        ll.rake(TABLE, margins)


@pytest.mark.parametrize("options", [{"total": 0}, {"weights": "w"}, {"incomplete": "drop"}])
def test_bad_options(options):
    with pytest.raises(ll.LoglinError, match=f"{next(iter(options))}="):
        ll.rake(TABLE, {"sex": [1, 1]}, **options)


@pytest.mark.parametrize("levels", [[1, 0], ["1", "0"], [True, False]])
def test_an_index_from_zero_holds_labels_if_they_are_the_levels(levels):
    table = ll.Table([[1, 2], [3, 4]], {"a": levels, "b": levels})
    raked = ll.rake(table, {"a": pd.Series([30, 70], pd.RangeIndex(2))})
    assert_allclose(raked.margin("a").counts, [70, 30])
    raked = ll.rake(table, {("a", "b"): pd.DataFrame([[1, 2], [3, 4]])})
    assert_allclose(raked.counts, [[4, 3], [2, 1]])


def test_proportions_that_miss_one_are_scaled_with_a_warning():
    margins = {"A": [0.52, 0.47], "B": [600, 390]}
    with pytest.warns(ll.LoglinWarning, match="add up to 0.99 for A"):
        raked = ll.rake([[1, 2], [3, 4]], margins)
    assert_allclose(raked.margin("A").counts, [520, 470])
    assert_allclose(ll.rake([[1, 2], [3, 4]], margins, total=990).counts, raked.counts)


@pytest.mark.parametrize("key", ["B:A", "B * A", "B,A", "B × A"])
def test_a_margin_named_as_a_term(key):
    assert_allclose(ll.rake(np.ones((2, 2)), {key: [[1, 2], [3, 4]]}).counts, [[1, 3], [2, 4]])
