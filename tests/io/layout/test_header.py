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
