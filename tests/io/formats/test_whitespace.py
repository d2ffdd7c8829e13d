from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import loglin as ll
from tests.io.samples import lines, read, read_frame


@pytest.mark.parametrize(
    "text",
    [
        " a b n /  1 5 11 /  1 6 23 / 2 5 7 / 2 6 40",
        "a b n / 1 5  11 / 1 6  23 / 2 5   7 / 2 6  40",
        "Table 1 / a b n /  1 5 11 /  1 6 23 / 2 5 7 / 2 6 40",
        "   a b n / 1      1 5  11 / 2      1 6  23 / 3      2 5   7 / 4      2 6  40",
        "a  b  n / 1  5  11 / 1  6  23 / 2  5  7 / 2  6  40 /    \t  ",
        "a\t\tb n / 1\t5\t11 / 1 6\t\t23 / 2\t5 7 / 2 6 40",
    ],
)
def test_a_rectangle_of_words_is_read_as_it_stands(text):
    frame = read_frame(lines(text))
    assert frame.to_dict("list") == {"a": [1, 1, 2, 2], "b": [5, 6, 5, 6], "n": [11, 23, 7, 40]}


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("Arm Well Still ill / Low dose 11 23 / Sham 7 40", "Low dose,Sham", "Well,Still ill"),
        (
            "Arm Well Ill / Stage 1 11 23 / Stage 2 7 40 / Total 18 63",
            "Stage 1,Stage 2",
            "Well,Ill",
        ),
        ("arm well ill / new 11 (32%) 23 (68%) / old 7 (15%) 40 (85%)", "new,old", "well,ill"),
        (
            "arm     no pain  pain / Ward 1  11       23 / Ward 2  7        40",
            "Ward 1,Ward 2",
            "no pain,pain",
        ),
    ],
)
def test_labels_may_hold_spaces(text, rows, columns):
    table = read(lines(text))
    assert table.counts.tolist() == [[11, 23], [7, 40]]
    assert [",".join(labels) for labels in table.levels.values()] == [rows, columns]


@pytest.mark.parametrize("last", ["y v", "z 40", "y v w 40"])
def test_a_last_line_that_does_not_fit_is_no_footnote(last):
    text = lines(f"a b n / x u 11 / x v 23 / y u 7 / {last}")
    with pytest.raises(ll.DataError, match=r"Line 5 .* 3 fields.*--footer"):
        read(text)
    assert read(text, footer=1).total == 41


def test_a_caption_is_no_row_of_a_table_of_two_columns():
    assert read(lines("Table 2 /  / kids  n /    0  24 /    1  16")).counts.tolist() == [24, 16]


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize("across", [["vote"], ["town", "vote"]])
def test_a_printed_crosstab_with_an_index_of_two_levels(across, margins):
    rng = np.random.default_rng(0)
    levels = {"sex": ["F", "M"], "edu": ["College", "High school", "No degree"]}
    levels |= {"town": ["east", "west"], "vote": ["No", "Yes"]}
    cases = pd.DataFrame({name: rng.choice(each, 400) for name, each in levels.items()})
    printed = pd.crosstab([cases.sex, cases.edu], [cases[n] for n in across], margins=margins)
    table = read(printed.to_string())
    assert table.factors == ("sex", "edu", *across)
    assert table.counts.ravel().tolist() == cases.groupby(list(table.factors)).size().tolist()


def test_a_line_of_empty_quotes_is_an_empty_line():
    assert read('    "" "0" "1"\n""\n"0"     12   7\n"1"      6   9\n').counts.tolist() == [
        [12, 7],
        [6, 9],
    ]


@pytest.mark.parametrize("names", list(permutations(["sex", "wave", "year", "vote"], 4))[::3])
def test_a_printed_pivot_may_have_numbers_in_its_index(names):
    levels = {"sex": ["f", "m"], "wave": [1, 2], "year": [2019, 2020], "vote": ["no", "yes"]}
    counts = np.random.default_rng(0).integers(1, 99, (2, 2, 2, 2))
    index = pd.MultiIndex.from_product([levels[name] for name in names[:3]], names=names[:3])
    columns = pd.Index(levels[names[3]], name=names[3])
    table = read(pd.DataFrame(counts.reshape(8, 2), index, columns).to_string())
    assert (table.factors, table.counts.tolist()) == (names, counts.tolist())
