import warnings
from unittest import mock

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import loglin as ll
from loglin.io.layout import parsing
from tests.io.samples import lines, read, read_frame


def test_none_and_na_are_labels_until_declared_missing():
    text = lines("a,b,n / None,1,99 / NA,1,4 / null,2,5 / None,99,7 / ,2,1")
    table = read(text)
    assert list(table.levels["a"]) == ["None", "NA", "null"]
    assert "NA in a was kept as a label" in table.notes[1]
    assert read(text, missing=["NA", 99]).counts.tolist() == [[99, 0], [0, 5]]
    assert read(text, missing={"b": 99}).total == 108
    with pytest.raises(ll.DataError, match="no column 'c'"):
        read(text, missing={"c": 1})


@pytest.mark.parametrize(
    ("labels", "levels", "said"),
    [
        ("yes,Yes,Yes,no,NO ", ["Yes", "no"], "merged"),
        ("Wid/Div,Wid / Div,Wid/Div,single", ["Wid/Div", "single"], "merged"),
        ("M,m,M,F", ["M", "F"], "merged"),
        ("AA,Aa,aa,Aa", ["AA", "Aa", "aa"], "counted apart"),
        ("AB,Ab,aB,ab,ab,O", ["AB", "Ab", "aB", "ab", "O"], "counted apart"),
        ("A,a,B,b,b", ["A", "a", "B", "b"], "counted apart"),
        ("01,1,1,02", ["01", "1", "02"], ""),
        ("10,2,2.0,10", [2, 10], ""),
        ("TRUE,false,True", [False, True], ""),
    ],
)
def test_spellings(labels, levels, said):
    table = read("a,n\n" + "".join(f"{label},10\n" for label in labels.split(",")))
    assert list(table.levels["a"]) == levels
    assert said in table.notes[-1]


def test_a_slip_in_a_column_of_numbers_is_pointed_out():
    frame = read_frame(lines("x,y / 1,2 / 2,3 / 3.O,5 / 4,1 / 5,9"))
    assert "line 4 of the input has '3.O'" in frame.attrs["loglin_notes"][1]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["$1,200.50", "-$3", "($40)", "0"], [1200.5, -3, -40, 0]),
        (["1.200,5 €", "3 €", "0,25 €", "7€"], [1200.5, 3, 0.25, 7]),
        (["12.5%", "3 %", "-1%", "0"], [12.5, 3, -1, 0]),
        (["$5", "£5", "$6", "$7"], None),
        (["5%", "0.1", "6%", "7%"], None),
    ],
)
def test_money_and_percentages_are_numbers_in_one_unit(cells, numbers):
    column = read_frame("a\tx\n" + "".join(f"k\t{cell}\n" for cell in cells))["x"]
    assert column.tolist() == (numbers or cells)


@given(
    st.lists(
        st.from_regex(r"([-_eEpP0-2 ]{0,3}|USD)[0-2](kr)?|", fullmatch=True), min_size=1, max_size=4
    )
)
@example(["P1", "p1"])
@example(["1e2", "-2E-1"])
@example(["USD1", "USD2"])
@example(["007", "", "P2"])
def test_identifiers_are_read_as_other_labels_are(cells):
    def outcome():
        text = "g,key\n" + "".join(f"{g},{cell}\n" for cell in cells for g in "ab")
        return read_frame(text, header=1, skip=0, footer=0, missing="P2")

    with warnings.catch_warnings(action="ignore", category=ll.LoglinWarning):
        quick = outcome()
        with mock.patch.object(parsing, "are_identifiers", return_value=False):
            slow = outcome()
    pd.testing.assert_frame_equal(quick, slow)
    assert quick.attrs == slow.attrs
