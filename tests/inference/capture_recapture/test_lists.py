"""Whatever form the lists come in, the level that means "not on it" is found, or asked for."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import loglin as ll

COUNTS = np.reshape([0, 43, 53, 13, 71, 7, 155, 72], (2, 2, 2))
FORMULA, ESTIMATE = "a*b + b*c", 414 + 71 * 43 / 7


def cases(absent=0, present=1, counts=COUNTS):
    """The cases that are on every list come first."""
    rows = np.repeat(np.argwhere(counts >= 0), counts.ravel(), axis=0)[::-1]
    return pd.DataFrame(rows, columns=list("abc")).map({0: absent, 1: present}.get)


@pytest.mark.parametrize(
    "labels",
    [
        (0, 1),
        (0.0, 1.0),
        (False, True),
        ("no", "yes"),
        ("N", "Y"),
        ("FALSE", "TRUE"),
        ("missed", "caught"),
        ("Not registered", "Registered"),
    ],
    ids=str,
)
def test_labels_that_say_which_is_absent(labels):
    frame = cases(*labels)
    before = frame.copy()
    for data in (
        frame,
        ll.tabulate(frame),
        pl.from_pandas(frame),
        frame.value_counts().sort_index(),
    ):
        found = ll.population_size(data, FORMULA)
        assert found.estimate == pytest.approx(ESTIMATE)
        assert found.absent == dict.fromkeys("abc", labels[0])
    assert frame.equals(before)


def test_the_first_level_needs_no_warning_if_its_cell_alone_is_empty():
    assert ll.population_size(cases(1, 2), FORMULA).estimate == pytest.approx(ESTIMATE)


def test_labels_overrule_the_order_though_both_corners_are_empty():
    table = ll.Table([[0, 60], [80, 0]], {"a": ["yes", "no"], "b": ["no", "yes"]})
    with pytest.raises(ll.DataError, match="a = no, b = no holds 80 cases"):
        ll.population_size(table)


@pytest.mark.parametrize("labels", [(2, 1), ("nein", "ja")], ids=str)
def test_the_only_empty_cell_is_a_likely_guess(labels):
    with pytest.warns(ll.LoglinWarning, match="absent=") as caught:
        found = ll.population_size(cases(*labels), FORMULA)
    assert found.estimate == pytest.approx(ESTIMATE) and str(caught[0].message) in found.notes
    for absent in (labels[0], dict.fromkeys("abc", labels[0])):
        assert ll.population_size(cases(*labels), FORMULA, absent=absent).estimate == found.estimate


def test_two_empty_cells_leave_it_open():
    counts = COUNTS * (np.arange(8) < 7).reshape(2, 2, 2)
    with pytest.raises(ll.DataError, match=r"Which level of 'a' .* absent="):
        ll.population_size(cases("nein", "ja", counts))
    with pytest.warns(ll.LoglinWarning, match="they come first"):
        ll.population_size(cases(1, 2, counts), FORMULA)
    declared = ll.Table(counts, {name: ["nein", "ja"] for name in "abc"})
    assert ll.population_size(declared, FORMULA).absent["a"] == "nein"


def test_the_unseen_cell_may_be_zero_missing_or_structural():
    cells = pd.DataFrame({"a": [1, 1, 0, 0], "b": [1, 0, 1, 0], "count": [20, 80, 60, np.nan]})
    for data in (
        [[0, 60], [80, 20]],
        [[np.nan, 60], [80, 20]],
        ll.Table([[0, 60], [80, 20]], structural={"A": 1, "B": 1}),
        cells,
        cells.dropna(),
        cells.pivot(index="a", columns="b", values="count"),
        pd.DataFrame([[20, 80], [60, np.nan]], ["yes", "no"], ["yes", "no"]),
        np.repeat([[1, 1], [1, 0], [0, 1]], [20, 80, 60], axis=0),
        [[1, 1, 20], [1, 0, 80], [0, 1, 60]],
    ):
        assert ll.population_size(data).estimate == pytest.approx(400)


def test_a_table_typed_with_the_unseen_cell_last():
    counts = np.reshape([0, 40, 50, 9, 60, 7, 8, 0], (2, 2, 2))
    expected = ll.population_size(counts).estimate
    with pytest.warns(ll.LoglinWarning, match="absent={'A': 2, 'B': 2, 'C': 2} if it is"):
        ll.population_size(np.flip(counts))
    assert ll.population_size(np.flip(counts), absent=2).estimate == pytest.approx(expected)


def test_rows_with_a_missing_label_are_warned_of(tmp_path):
    frame = cases().assign(sex=np.resize(["f", "m", None], COUNTS.sum()))
    frame.to_csv(tmp_path / "cases.csv", index=False)
    for data in (frame, pl.from_pandas(frame), ll.read(tmp_path / "cases.csv")):
        with pytest.warns(ll.LoglinWarning, match="estimate is too low") as caught:
            found = ll.population_size(data, FORMULA + " + sex", given="sex")
        assert str(caught[0].message) in found.notes
    filled = ll.population_size(frame.fillna("other"), FORMULA + " + sex", given="sex")
    assert filled.estimate == pytest.approx(ESTIMATE)


def test_a_few_rows_of_codes_are_cases():
    frame = pd.DataFrame({"a": [1, 1, 0, 1], "b": [1, 0, 1, 1]})
    assert ll.population_size(frame).estimate == pytest.approx(4.5)


@pytest.mark.parametrize("labels", [(0, 1), ("f", "m")], ids=str)
def test_a_covariate_that_passes_for_a_list(labels):
    counts = [[[0, 0], [30, 12]], [[20, 29], [10, 12]]]
    table = ll.Table(counts, {"a": [0, 1], "b": [0, 1], "male": labels})
    with pytest.warns(ll.LoglinWarning, match="'male' was taken as a list.* given="):
        ll.population_size(table)
    assert ll.population_size(table, absent={"male": labels[0]}).strata is None
    assert ll.population_size(table, given="male").estimate == pytest.approx(120 + 82)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            [[20, 60], [80, 0]],
            {},
            "must be empty, but A = 1, B = 1 holds 20 cases.* absent={'A': 2, 'B': 2}",
        ),
        ([[0, np.nan], [80, 5]], {}, "A = 1, B = 2 is missing"),
        ([[0, 1, 2], [3, 4, 5]], {}, "'B' has 3.* given="),
        ([[0, 1], [3, 4]], {"given": "B"}, "two lists or more"),
        (COUNTS, {"given": "C", "absent": {"C": 1}}, "both given= and absent="),
        (COUNTS, {"absent": "no"}, "no level 'no'"),
        (COUNTS, {"level": 95}, "between 0 and 1"),
        ("A + B", {"formula": COUNTS}, "table comes first"),
        (COUNTS, {"formula": ". + rc(A, B)"}, "must be log-linear"),
        (cases(None, "x"), {}, "has only 'x'.* blank"),
    ],
)
def test_errors_name_the_remedy(data, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.population_size(data, **options)
