import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import loglin as ll
from tests.helpers import tables

LEVELS = {"group": ["b", "a"], "cured": ["yes", "no", "partly"]}
COUNTS = [[1, 7, 0], [4, 4, 2]]
TABLE = ll.Table(COUNTS, LEVELS)
GRID = pd.DataFrame(COUNTS, *(pd.Index(labels, name=name) for name, labels in LEVELS.items()))


@pytest.mark.parametrize(
    "counts", [TABLE, GRID, GRID.astype("Int64"), GRID.stack(), GRID.stack().drop(("b", "partly"))]
)
def test_labelled_counts_keep_their_labels_and_order(counts):
    assert ll.Table(counts) == TABLE


def test_xarray():
    xarray = pytest.importorskip("xarray")
    assert ll.Table(xarray.DataArray(COUNTS, LEVELS, list(LEVELS))) == TABLE


def test_bare_axes_are_lettered_and_numbered():
    assert ll.Table(COUNTS).levels == {"A": (1, 2), "B": (1, 2, 3)}


def test_the_totals_of_a_crosstab_are_left_out(rows):
    table = ll.Table(pd.crosstab(rows.g, [rows.k, rows.b], margins=True))
    assert table == ll.Table(pd.crosstab(rows.g, [rows.k, rows.b]))
    assert len(table.notes) == 2


def test_a_table_is_immutable_and_owns_its_counts():
    counts = np.array(COUNTS, float)
    table = ll.Table(counts, LEVELS)
    counts[0, 0] = 99
    table.levels.clear()
    for each in (table, pickle.loads(pickle.dumps(table))):
        assert (each, hash(each)) == (TABLE, hash(TABLE))
        with pytest.raises(ValueError, match="read-only"):
            np.asarray(each)[0, 0] = 5
        with pytest.raises(AttributeError):
            each.counts = counts


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, -2], [3, 4]],), "A = 1, B = 2 is negative"),
        (([1, np.nan],), "A = 2 is missing"),
        (([1, None],), "A = 2 is missing"),
        ((np.ma.masked_equal([1, 2], 2),), "A = 2 is missing"),
        (([1, np.inf],), "infinite"),
        (([1, 1e200],), "too large"),
        (([1, "2"],), "not a number"),
        (([[1, 2], [3]],), r"row \[1\] has length 1"),
        (([[]],), "no cells"),
        ((pd.DataFrame(),), "no cells"),
        (([0, 0],), "every count is 0"),
        ((3,), "list or an array"),
        (("counts.csv",), "loglin.read"),
        (([1, 2], ["a"]), "must map each factor"),
        (([1, 2], {"a": [1, 2], "b": [1]}), "2 factors"),
        (([1, 2], {"a": [1, 2, 3]}), "3 labels"),
        (([1, 2], {"a": {"x", "y"}}), "no order"),
        (([1, 2], {"a": ["x", "x"]}), "appears 2 times"),
        (([1, 2], {"a": [1, "1"]}), "appears 2 times"),
        (([1, 2], {"a": [1, 1.0]}), "are equal"),
        (([1, 2], {"a": [1, np.nan]}), "missing"),
        ((pd.Series([1, 2], ["x", "x"]),), "repeated"),
        ((COUNTS, LEVELS, {"group": "b"}), "structural zero, but its count is 1"),
        ((COUNTS, LEVELS, {"grop": "b"}), "Did you mean 'group'"),
        ((COUNTS, LEVELS, "diagonal"), "share none"),
        ((COUNTS, LEVELS, [[True, False]]), r"shape \(2, 3\)"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ll.DataError, match=message):
        ll.Table(*arguments)


def test_a_table_past_the_limit_is_refused_before_it_is_copied():
    with pytest.raises(ll.LimitError, match=r"limits\.cells"):
        ll.Table(np.broadcast_to(1, (10**6, 10**6)))


@given(tables(factors=(3, 4)), st.data())
def test_margins_and_proportions_agree_with_pandas(table, data):
    kept = data.draw(st.permutations(table.factors))[: data.draw(st.integers(1, 3))]
    groups = table.to_frame().groupby(kept, observed=False)["count"]
    assert_array_equal(np.ravel(table.margin(*kept)), groups.sum())
    assert_allclose(np.ravel(table.proportions(kept)), np.ravel(table) / groups.transform("sum"))


def test_select_reorder_and_merge():
    assert TABLE.select(group="a") == ll.Table([4, 4, 2], {"cured": LEVELS["cured"]})
    assert TABLE.select(cured=["partly", "yes"]).counts.tolist() == [[0, 1], [2, 4]]
    for several in ({"no", "yes"}, iter(["yes", "no"]), {"yes": 0, "no": 0}.keys()):
        assert TABLE.select(cured=several).counts.tolist() == [[1, 7], [4, 4]]
    assert TABLE.reorder("cured", group=["a"]).counts.tolist() == [[4, 1], [4, 7], [2, 0]]
    merged = TABLE.merge(cured={"some": ["partly", "yes"]})
    assert (merged.levels["cured"], merged.counts.tolist()) == (("some", "no"), [[1, 7], [6, 4]])
    assert TABLE.at(cured="no", group="b") == 7


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TABLE.margin(), "at least one factor"),
        (lambda: TABLE.margin("group", "group"), "2 times"),
        (lambda: TABLE.select(cured="yess"), "Did you mean 'yes'"),
        (lambda: TABLE.select(cured=[]), "No level"),
        (lambda: TABLE.select(cured="no", group="a"), r"\.at"),
        (lambda: TABLE.merge(cured={"x": ["no"], "y": ["no"]}), "2 times"),
        (lambda: TABLE.merge(cured={"yes": ["no"]}), "2 times"),
        (lambda: TABLE.merge(cured=["no"]), "Map each"),
        (lambda: TABLE.at(group="a"), "'cured'"),
        (lambda: TABLE["a"], r"\.at"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ll.DataError, match=message):
        call()


MASK = GRID == 0


@pytest.mark.parametrize(
    "declared",
    [
        {"group": "b", "cured": "partly"},
        [{"cured": ["partly"], "group": "b"}],
        MASK.to_numpy().tolist(),
        MASK,
        MASK.iloc[::-1, ::-1],
        MASK.T,
        MASK.T.stack(),
    ],
)
def test_structural_zeros_are_matched_by_label(declared):
    assert_array_equal(ll.Table(COUNTS, LEVELS, declared).structural, MASK)


def test_structural_zeros_follow_the_table():
    table = ll.Table([[2, np.nan], [np.nan, 3]], {"a": ["x", "y"], "b": ["y", "x"]}, "diagonal")
    assert table.structural.tolist() == [[False, True], [True, False]]
    assert table.reorder(b=["x"]).structural.tolist() == [[True, False], [False, True]]
    assert not table.margin("a").structural.any()
    assert not table.merge(b={"all": ["x", "y"]}).structural.any()


def test_printing():
    assert str(ll.Table(COUNTS, LEVELS, MASK)).splitlines() == [
        "group × cured   (n = 18)",
        "",
        "          cured",
        "  group   yes   no   partly   Total",
        "  b         1    7        -       8",
        "  a         4    4        2      10",
        "  Total     5   11        2      18",
        "",
        "  Note: A dash marks a structural zero.",
    ]
    long = str(ll.Table(np.ones((500, 500)))).splitlines()
    assert len(long) < 60
    assert long[-1].endswith("250,000")


def test_labels_stay_text():
    table = ll.Table([1, 2], {"a": ["<b>", "\x1b[2J"]})
    assert "<b>" not in table._repr_html_()
    assert "\x1b" not in str(table)
