import pytest

import loglin as ll
from tests.io.samples import lines, read, read_frame

MARKED = lines(
    "Notes,Site,Site Code,Kind,Falls,Rate / ,east,E,u,11,1.25 / ,east,E,v,23,2.75 / "
    "Total,east,E,,34,2.1 / ,west,W,u,7,0.5 / ,west,W,v,40,4.5 / Total,west,W,,47,2.6 / "
    "Total,,,,81,2.3"
)


def test_totals_marked_in_a_column_of_notes():
    assert read(MARKED, count="Falls").counts.tolist() == [[11, 23], [7, 40]]
    assert read(MARKED, ["Site"], "Falls").counts.tolist() == [34, 47]
    assert read_frame(MARKED)["Falls"].tolist() == [11, 23, 7, 40]


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        (MARKED.replace("47", "49"), (["Site"], "Falls")),
        (lines("a,b,n / x,u,34 / y,v,47 / Total,u,35"), (["b"],)),
        (lines("a,u,v,Total / x,11,23,35 / y,7,40,47"), ()),
    ],
)
def test_a_wrong_total_can_be_left_out_as_its_message_says(text, arguments):
    with pytest.raises(ll.DataError, match="missing='Total'"):
        read(text, *arguments)
    assert read(text, *arguments, missing="Total").total == 81


def test_rows_with_no_counts_lose_a_total_that_adds_up_and_warn_of_others():
    rows = "a,age,cost / x,31,2.5 / x,31,1.5 / y,28,4"
    assert len(read_frame(lines(f"{rows} / Sum,,8"))) == 3
    with pytest.warns(ll.LoglinWarning, match="'Total' were kept"):
        assert len(read_frame(lines(f"{rows} / Total,3,8 / y,50,1"))) == 5


def test_a_case_that_says_total_is_kept():
    text = lines("remark,sex,vote / fine,f,no / late,m,yes / good,f,yes / ill,m,no / Total,m,yes")
    with pytest.warns(ll.LoglinWarning, match="'Total' were kept"):
        assert len(read_frame(text)) == 5


def test_a_total_is_checked_beside_counts_that_were_not_chosen():
    text = lines("g,yes,maybe,no / A,3,4,9 / B,8,1,4 / C,7,2,7 / Total,18,7,20")
    assert read(text, ["g"], ["yes", "no"]).counts.tolist() == [12, 12, 14]


SPSS = ",,Frequency,Percent{} / Valid,1,30,30{} / ,2,60,60{} / ,Total,90,90{} / Missing,9,4,4 / "


@pytest.mark.parametrize(
    "text",
    [
        SPSS.format(",Valid Percent", ",33.3", ",66.7", ",100") + ",System,6,6 / Total,,100,100",
        SPSS.format(*[""] * 4) + ",System,6,6 / ,Total,10,10 / Total,,100,100",
        "edu,n,percent,valid_percent / 1,30,0.3,0.333 / 2,60,0.6,0.667 / NA,10,0.1,NA",
    ],
)
def test_the_missing_cases_in_a_table_of_frequencies_are_no_level(text):
    table = read(lines(text))
    assert (table.counts.tolist(), *table.levels.values()) == ([30, 60], (1, 2))
    assert "of missing cases" in table.notes[0]


def test_a_named_factor_may_have_the_levels_valid_and_missing():
    text = lines("ticket,line,n / Valid,bus,30 / Valid,tram,60 / Missing,bus,4 / Missing,tram,16")
    assert read(text).total == 110


@pytest.mark.parametrize(
    "text",
    [
        "school,n,valid_pct / A,30,91.5 / B,60,NA / C,4,88.0 / D,16,79.5",
        ",,n / valid,bus,30 / valid,tram,60 / missing,bus,4 / missing,tram,16",
    ],
)
def test_rows_are_kept_unless_the_rest_bear_out_that_they_are_missing_cases(text):
    assert read(lines(text)).total == 110


def test_valid_percentages_may_be_of_each_group():
    text = "g,edu,n,% valid / a,x,30,33% / a,y,60,67% / a,NA,5, / b,x,7,25% / b,y,21,75%"
    assert read(lines(text)).counts.tolist() == [[30, 60], [7, 21]]
