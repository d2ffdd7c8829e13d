import pytest

import loglin as ll
from tests.io.samples import lines, read

ROWS = ["p,3,20", "q,9,14", "r,5,31", "s,12,12", "t,0,8"]


def saved(header, rows=5):
    return lines(" / ".join([header, *ROWS[:rows]]))


@pytest.mark.parametrize(
    ("header", "rows"),
    [("a,goals,T", 5), ("a,leaks,pipe_km", 2), ("a,sprouted,planted", 2), ("a,cured,treated", 2)],
)
def test_each_answer_to_a_doubtful_sum_works(header, rows):
    text, (_, few, many) = saved(header, rows), header.split(",")
    with pytest.raises(ll.DataError, match=f"--count '{few}' --out-of '{many}'"):
        read(text)
    assert read(text, count=few, out_of=many).counts.tolist()[:2] == [[3, 17], [9, 5]]
    assert read(text, count=[few, many]).counts.tolist()[:2] == [[3, 20], [9, 14]]
    assert read(saved(header), count=few).counts.tolist() == [3, 9, 5, 12, 0]


@pytest.mark.parametrize(
    "names",
    ["yes,no", "sick,well", "y1,y2", "Drug A,Drug B", "u,v", "0-4,5+", "Rent,Own", "Bus,Other"],
)
def test_levels_are_added(names):
    assert read(saved(f"a,{names}")).total == 114


@pytest.mark.parametrize("rows", [2, 3, 5])
@pytest.mark.parametrize("names", ["oak,elm", "smokers,adults"])
def test_a_column_that_could_hold_the_other_gets_a_warning(names, rows):
    text = saved(f"a,{names}", rows)
    with pytest.warns(ll.LoglinWarning, match="were added together.*out_of=") as caught:
        table = read(text)
    assert str(caught[0].message) in table.notes
    assert table == read(text, count=names.split(","))
    assert read(text + "u,7,6\n").total == table.total + 13


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("day,oak,elm / 2020-03-01,3,20 / 2020-03-02,19,14", "separate series"),
        ("a,oak,oak in leaf,elm / p,9,2,20 / q,19,14,3", "'oak in leaf' may be a part of 'oak'"),
    ],
)
def test_series_that_may_overlap_get_a_warning(text, doubt):
    with pytest.warns(ll.LoglinWarning, match=doubt):
        table = read(lines(text))
    assert table == read(lines(text), count=list(table.levels["column"]))


def test_successes_out_of_n_are_no_factor():
    text = lines("nest g n y / 1 1 9 7 / 2 1 11 4 / 3 1 12 9 / 4 2 8 0 / 5 2 10 1 / 6 2 7 3")
    assert read(text).margin("outcome").counts.tolist() == [24, 33]
    with pytest.raises(ll.DataError, match="a factor, or counts out of 'n'"):
        read(text.replace(" y", " hatched"))


def test_an_exposure_after_the_counts_is_no_factor():
    table = read(lines("a,b,count,days / 1,1,11,90 / 1,2,23,65 / 2,1,7,118 / 2,2,40,52"))
    assert table.counts.tolist() == [[11, 23], [7, 40]]
    assert "the other numbers in 'days'" in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        ",u,,v, / a,n,%,n,% / x,11,32.4,23,67.6 / y,7,15,40,85",
        ",u,,v, / a,%,n,%,n / x,32.4,11,67.6,23 / y,15,7,85,40",
        "a,u,v / x,32% (11),68% (23) / y,15% (7),85% (n=40)",
        "a,well / x,11/34 (32%) / y,7/47 (15%)",
        "a,U (n=18),V (n=63),P value / x,11 (61%),23 (37%),<0.1 / y,7 (39%),40 (63%),",
        "yes,no,dose / 11,23,0 / 7,40,1",
    ],
)
def test_counts_beside_their_percentages_and_tests(text):
    assert read(lines(text)).counts.tolist() == [[11, 23], [7, 40]]


def test_a_fraction_with_no_percentage_is_a_question():
    text = lines("a,well / x,11/34 / y,7/47")
    with pytest.raises(ll.DataError, match="--count 'well'"):
        read(text)
    assert read(text, count="well").counts.tolist() == [[11, 23], [7, 40]]


def test_percentages_under_any_name_are_not_added_to_their_counts():
    text = lines("a,seen,part / p,120,40 / q,90,30 / r,60,20 / s,30,10")
    assert read(text).total == 300


@pytest.mark.parametrize("rows", ["x,0.25,0.75 / y,0.4,0.6", "x,12.5,60.1 / y,87.5,39.9"])
def test_percentages_alone_are_refused(rows):
    with pytest.raises(ll.DataError, match="a test needs the counts"):
        read(lines(f"a,yes,no / {rows}"))


def test_sampling_weights_are_no_counts():
    text = "a,b,finalwt\n" + "".join(
        f"{'xy'[i % 2]},{'uvw'[i % 3]},{900 + 7 * i}\n" for i in range(60)
    )
    with pytest.raises(ll.DataError, match="survey design") as refusal:
        read(text)
    assert "--count" not in str(refusal.value)
    assert read(text, count=False).total == 60
    for arguments in ({"factors": ["a"]}, {"factors": ["a"], "count": "finalwt"}):
        with pytest.warns(ll.LoglinWarning, match="survey design"):
            read(text, **arguments)


def test_a_column_like_a_label_is_not_added_or_dropped():
    rows = [f"{5 * i + 2},{5 * i + 6},{(i * 37) % 90},{(i * 53) % 70}" for i in range(9)]
    for header in ("from,to,oak,elm\n", ""):
        with pytest.raises(ll.DataError, match=r"whether '(oak|C)', '(elm|D)' of"):
            read(header + "\n".join(rows))
    putts = "x,n,y\n" + "".join(f"{i},{90 - i},{80 - 7 * i}\n" for i in range(2, 11))
    assert read(putts).factors == ("x", "outcome")


@pytest.mark.parametrize("name", ["y", "girth", "points", "volts", "earned", "weight"])
def test_a_lone_column_under_an_unknown_name_gets_a_warning(name):
    text = lines(f"a,b,{name} / x,u,11 / x,v,23 / y,u,7 / y,v,40")
    with pytest.warns(ll.LoglinWarning, match=f"may be a measurement.*count='{name}'") as caught:
        table = read(text)
    assert str(caught[0].message) in table.notes
    assert table == read(text, count=name)


@pytest.mark.parametrize("name", ["deaths", "number", "n_seen", "No. of fish", "people", "sold"])
def test_a_lone_column_that_says_what_was_counted_gets_none(name):
    assert read(lines(f"a,b,{name} / x,u,11 / x,v,23 / y,u,7 / y,v,40")).total == 81


@pytest.mark.parametrize(
    "text", ["g,eggs,hatched / a,41,31 / b,38,12", "g,put,up / a,50,31 / b,50,12"]
)
def test_two_rows_that_look_like_trials_get_a_warning(text):
    with pytest.warns(ll.LoglinWarning, match="added together.*out_of="):
        read(lines(text))


@pytest.mark.parametrize("names", ["Own,Rent", "Cats,Dogs", "Survivors,Deaths", "Stayed,Moved"])
def test_an_ordinary_two_by_two_table_gets_none(names):
    assert read(lines(f"g,{names} / a,41,31 / b,38,12")).counts.tolist() == [[41, 31], [38, 12]]


def test_small_counts_are_not_taken_for_codes():
    text = lines("a,b,Cats,Dogs / f,n,3,4 / f,s,1,1 / f,e,1,1 / m,n,1,1 / m,s,1,1 / m,e,1,0")
    assert read(text).total == 16
