import pytest

import loglin as ll
from tests.io.samples import lines, read, read_frame

MEASURED = "site,lead,temp / {} / B,1.5,2.5 / C,3.1,4.2 / D,2.2,1.1"


@pytest.mark.parametrize("labels", [("no", "yes"), (1, 2)])
@pytest.mark.parametrize(("a", "b"), [(10, 20), (11, 23), (23, 11)])
def test_a_cross_tabulation_from_spss(labels, a, b):
    text = (
        "sex * vote Crosstabulation,,,, / Count,,,, / ,,vote,,Total / "
        f",,{labels[0]},{labels[1]}, / "
        f"sex,m,{a},{b},{a + b} / ,f,15,5,20 / Total,,{a + 15},{b + 5},{a + b + 20}"
    )
    table = read(lines(text))
    assert dict(table.levels) == {"sex": ("m", "f"), "vote": labels}
    assert table.counts.tolist() == [[a, b], [15, 5]]


def test_the_title_names_the_factor_of_a_table_of_frequencies():
    text = "edu,,, / ,,Frequency,Percent / Valid,low,31,31 / ,high,69,69 / ,Total,100,100"
    assert dict(read(lines(text)).levels) == {"edu": ("low", "high")}


@pytest.mark.parametrize("units", [",mg/L,°C", "-,(ppm),(K)"])
def test_known_units_under_the_names(units):
    text = lines(MEASURED.format(units))
    with pytest.warns(ll.LoglinWarning, match="skip=1"):
        assert read_frame(text).lead.tolist() == [1.5, 3.1, 2.2]
    assert read_frame(text, skip=1).lead.tolist() == [1.5, 3.1, 2.2]


def test_a_first_row_of_nulls_is_data():
    assert read_frame(lines(MEASURED.format("A,NULL,NULL"))).site.tolist() == list("ABCD")


FREQUENCIES = (
    "edu,,,, / ,,Frequency,Percent,Valid Percent / Valid,low,30,30.0,33.3 / ,high,60,60.0,66.7 / "
    ",Total,90,90.0,100.0 / Missing,System,10,10.0, / Total,,100,100.0,"
)


def test_a_column_that_a_title_names_still_answers_to_its_number():
    text = lines(FREQUENCIES)
    table = read(text, ["column 2"])
    assert (dict(table.levels), table.counts.tolist()) == ({"column 2": ("low", "high")}, [30, 60])
    assert read(text, missing={"column 2": "low"}).total == 60
    assert read_frame(text, missing={"column 2": "low"})["column 2"].count() == 1


def test_a_number_for_blanks_spares_the_labels_of_a_pivot():
    text = lines(FREQUENCIES)
    assert read(text, blank=0) == read(text)
    assert read_frame(text, blank=0).Frequency.tolist() == [30, 60]
    pivot = lines("a,b,n / x,u,3 / ,v, / y,u,14 / ,v,8")
    assert read(pivot, blank=0).counts.tolist() == [[3, 0], [14, 8]]


def test_a_meaning_for_blanks_spares_a_row_of_totals():
    text = lines("a,b,n / x,u,3 / x,v, / y,u,14 / y,v,8 / Total,,25")
    assert read(text, blank=0).counts.tolist() == [[3, 0], [14, 8]]
