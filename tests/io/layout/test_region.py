import pandas as pd
import pytest

import loglin as ll
from tests.io.samples import lines, read, read_frame


def test_the_header_can_be_placed():
    text = lines("made,today / a,b / x,u / y,v")
    assert read(text, header=2).factors == ("a", "b")
    assert read(text, header=0, count=False).total == 4


PETS = "R1,yes,town / R2,no,town / R3,yes,farm / R4,no,farm / R5,yes,town / R6,yes,farm"
CELLS = "a,b,n / x,u,11 / x,v,23 / y,u,7 / y,v,40"


@pytest.mark.parametrize(
    ("header", "factors"),
    [
        ("Respondent ID,Pets?,Home / ,Response,Response", ("Pets?", "Home")),
        ("id,Which pets?, / ,Response,Kind", ("Which pets?", "Which pets? - Kind")),
        ('id,Q1,Q2 / Who,Pets?,Home / {"ImportId":1},{"ImportId":2},{"ImportId":3}', ("Q1", "Q2")),
        ("V1,Q1,Q2 / ResponseID,Any pets?,Your home", ("Q1", "Q2")),
    ],
)
def test_a_survey_tools_extra_rows_are_no_cases(header, factors):
    table = read(lines(f"{header} / {PETS}"))
    assert (table.factors, table.counts.tolist()) == (factors, [[2, 2], [1, 1]])
    assert len(read_frame(lines(f"{header} / {PETS}"))) == 6


def test_a_first_row_with_labels_of_its_own_is_kept_and_pointed_out():
    text = lines("a,b / first,second" + " / x,u / y,v" * 8)
    with pytest.warns(ll.LoglinWarning, match="Line 2 .* skip=1"):
        assert read(text).total == 17
    assert read(text, skip=1).shape == (2, 2)
    assert read(text, skip=0).total == 17


@pytest.mark.parametrize(
    "text",
    [
        "YEAR,YEAR,2011,2012 / PLACE,UNIT,, / east,persons,11,23 / west,persons,7,40",
        "YEAR,2011,,2012, / PLACE,,,, / east,11,e,23,p / west,7,,40,bp /  / Flags: / p,provisional",
        "place,2011,2012 / east,11 e,23* / west,7,40 (p) / west2,0,0",
        "Deaths: by place, sex, / Whole land,, / ,men,women / east,11,23 / west,7,40 / ____,,",
    ],
)
def test_a_statistical_offices_headers_flags_and_footers(text):
    assert read(lines(text)).counts.tolist()[:2] == [[11, 23], [7, 40]]


def test_a_blank_in_a_pivots_first_row_does_not_make_it_a_header():
    text = ",,f,,m, / ,,lo,hi,lo,hi / a,x,8,,31,12 / ,y,5,9,14,2 / b,x,6,7,21,3 / ,y,4,18,1,10"
    assert read(lines(text)).counts.ravel().tolist()[:6] == [8, 0, 31, 12, 5, 9]


def test_a_first_row_of_data_is_never_a_header():
    assert len(read_frame(lines("2 ? 1 / 1 2 2 / 2 1 ? / 1 1 2"))) == 4
    with pytest.raises(ll.DataError, match=r"line 2 .* 'many'"):
        read(lines("a,seen / x,many / y,7 / z,12"))


@pytest.mark.parametrize("last", ["R7,,", "R7,maybe,", "R7,maybe,boat"])
def test_a_last_case_is_never_a_footnote(last):
    assert len(read_frame(lines(f"id,pets,home / {PETS} / {last}"))) == 7


@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
def test_a_footer_may_be_longer_than_its_table(delimiter):
    notes = "".join(f'"Option {i}: on, mostly"\n"---"\n' for i in range(50))
    text = lines(CELLS).replace(",", delimiter) + notes
    assert read(text).total == 81
    assert len(read_frame(text)) == 4


@pytest.mark.parametrize(
    "second", ["c,s,t / p,1,2 / q,3,14", "Table 2 / c,s,t / p,1,2 / q,3,14 / r,5,6 / k,9,9"]
)
def test_two_tables_are_a_question(second):
    text = lines(f"a,u,v / x,11,23 / y,7,40 /  / {second}")
    with pytest.raises(ll.DataError, match=r"second table .* cell_range='1:3'"):
        read(text)
    assert read(text, cell_range="1:3").total == 81
    assert read(text, cell_range="5:").factors == ("c", "column")


def test_the_header_again_under_a_new_title_is_a_second_table():
    with pytest.raises(ll.DataError, match="second table starts at line 7"):
        read_frame(lines(f"{CELLS} / Last spring / {CELLS}"))


def test_a_heading_with_numbers_is_a_warning():
    with pytest.warns(ll.LoglinWarning, match="Line 1 .* left out as a heading"):
        assert read(lines(f"w,z,5 /  / {CELLS}")).total == 81
    assert read(lines(f"w,z,5 /  / {CELLS}"), header=3).total == 81


def test_an_option_wins_over_a_guess():
    text = lines(f"{CELLS} / Source: us")
    assert read(text, skip=1, footer=2).total == 30
    assert len(read_frame(text, footer=0)) == 5
    assert read(text, header=0, skip=2).total == 70
    assert read(text, cell_range="B1:C5", count="n").counts.tolist() == [18, 63]
    with pytest.raises(ll.DataError, match="skip fewer rows"):
        read(text, skip=3, footer=2)


def test_a_range_of_a_sheet_is_in_the_sheets_own_letters(tmp_path):
    rows = pd.DataFrame(
        [["a", "n", None, "b", "n"], ["x", 11, None, "u", 7], ["y", 23, None, "v", 40]]
    )
    rows.to_excel(path := tmp_path / "t.xlsx", header=False, index=False, startrow=2, startcol=1)
    assert ll.read(path, cell_range="E3:F5") == ll.Table([7, 40], {"b": ["u", "v"]})


def test_a_row_of_units_is_skipped_and_not_taken_for_the_names():
    table = read(lines("site,yes,no / name,number,number / A,3,10 / B,5,10 / C,14,2"), skip=1)
    assert table.factors[0] == "site"
    assert table.counts.tolist() == [[3, 10], [5, 10], [14, 2]]


def test_a_last_label_with_blank_cells_is_left_out_with_a_warning():
    text = lines("name,age,ill / Al,20,y / Bo,21,n / Cy,22,n / Di,25,y / Zoe,,")
    with pytest.warns(ll.LoglinWarning, match="'Zoe'.*footer="):
        assert len(read_frame(text)) == 4
    assert len(read_frame(text, footer=0)) == 5


def test_numbers_just_before_a_group_of_columns_are_a_question():
    text = lines("Who,,Values, / edu,No,Yes,Maybe / A,12,58,7 / B,24,65,9 / C,17,64,8")
    with pytest.raises(ll.DataError, match="--count 'No,Yes,Maybe'"):
        read(text)
    assert read(text, count=["No", "Yes", "Maybe"]).total == 264


def test_rows_of_percentages_start_no_second_table():
    text = lines(
        "sex,,Yes,No,Total / m,Count,30,20,50 / ,% within sex,60.0%,40.0%,100.0% / "
        "f,Count,25,35,60 / ,% within sex,41.7%,58.3%,100.0%"
    )
    assert read(text).counts.tolist() == [[30, 20], [25, 35]]


def test_the_type_under_a_printed_series_is_a_footnote():
    text = "sex  vote\nM    no      47\nF    yes     45\nM    yes     39\nF    no      31\n"
    assert read(f"{text}Name: count, dtype: int64\n").counts.tolist() == [[47, 39], [31, 45]]


SERIES = "jan,11,23 / feb,7,40 / mar,9,15 / apr,30,2 / may,8,8 / jun,5,6 / jul,1,9"


@pytest.mark.parametrize(
    "rows", ["unit,no.,no.", "Unit,no.,no. / Kind,flow,stock / Start,1,1 / Key,A7,B2"]
)
def test_rows_that_describe_the_columns_are_left_out_with_a_warning(rows):
    text, skip = lines(f"month,in,out / {rows} / {SERIES}"), rows.count("/") + 1
    with pytest.warns(ll.LoglinWarning, match=f"describe the columns.*skip={skip}"):
        frame = read_frame(text)
    assert frame["in"].tolist() == [11, 7, 9, 30, 8, 5, 1]
    assert frame.equals(read_frame(text, skip=skip))


def test_rows_with_the_same_words_are_data():
    assert len(read_frame(lines(f"month,in,out / nov,none,none / dec,none,none / {SERIES}"))) == 9


def test_a_remark_with_the_form_of_data_gets_a_warning():
    text = lines(f"month,in,out / {SERIES} / Note: aug,4,4")
    with pytest.warns(ll.LoglinWarning, match="'Note: aug 4 4'.* may be data"):
        assert len(read_frame(text)) == 7
    assert len(read_frame(text, footer=0)) == 8


def test_a_year_over_fractions_is_a_name():
    assert list(read_frame(lines("seat,2022 / a,-14.6 / b,3.25 / c,0.5"))) == ["seat", "2022"]


def test_running_totals_are_no_levels():
    rows = (f"p{i},{','.join(str((i + 7) * k * k) for k in range(3, 8))},q{i}" for i in range(9))
    assert len(read_frame("\n".join(rows))) == 9


def test_a_header_twice_is_no_data():
    with pytest.raises(ll.DataError, match="no data"):
        read(lines("a,b / a,b"), header=1)
