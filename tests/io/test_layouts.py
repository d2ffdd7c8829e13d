import numpy as np
import pandas as pd
import pytest

import loglin as ll
from tests.io.samples import read, read_frame

TWO_WAY = [[11, 23, 7], [40, 9, 15]]
THREE_WAY = [[[11, 23], [7, 40]], [[9, 15], [31, 6]]]


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    ("text", "factors", "counts"),
    [
        ("a\\b,u,v,w / x,11,23,7 / y,40,9,15", "a b", TWO_WAY),
        (",u,v,w / 1,11,23,7 / 2,40,9,15", "row column", TWO_WAY),
        ("a,1,2,3 / x,11,23,7 / y,40,9,15", "a column", TWO_WAY),
        (",10,20,30 / 1,11,23,7 / 2,40,9,15", "row column", TWO_WAY),
        ("11 23 7 / 40 9 15", "A B", TWO_WAY),
        ("x,11,23,7 / y,40,9,15", "A B", TWO_WAY),
        ('"u" "v" "w" / "x" 11 23 7 / "y" 40 9 15', "row column", TWO_WAY),
        ("   b / a    u  v  w /   x 11 23  7 /   y 40  9 15", "a b", TWO_WAY),
        ("b   u   v   w / a / x  11  23   7 / y  40   9  15", "a b", TWO_WAY),
        ("a,u,v,w,All / x,11,23,7,41 / y,40,9,15,64 / All,51,32,22,105", "a column", TWO_WAY),
        ("a,u,v,w / Total,51,32,22 / x,11,23,7 / y,40,9,15", "a column", TWO_WAY),
        ("a,u,v,w / x,11,23,7 / y,40,9,15 / ,51,32,22", "a column", TWO_WAY),
        ("a,u,v,w,n / x,11,23,7,41 / y,40,9,15,64", "a column", TWO_WAY),
        (
            "a,u,v,w / x,11 (27%),23 (56%),7 (17%) / y,40 (63%),9 (14%),15 (23%)",
            "a column",
            TWO_WAY,
        ),
        (",b,,,Total / a,u,v,w, / x,11,23,7,41 / y,40,9,15,64", "a b", TWO_WAY),
        (
            "Count of id,Column Labels,,, / Row Labels,u,v,w,Grand Total / x,11,23,7,41 / "
            "y,40,9,15,64 / Grand Total,51,32,22,105",
            None,
            TWO_WAY,
        ),
        ("a,u,v,w / x,11,,7 / y,40,9,-", "a column", [[11, 0, 7], [40, 9, 0]]),
        ("guess,milk,tea / milk,3,1 / tea,1,3", "guess column", [[3, 1], [1, 3]]),
        (",,c, / a,b,s,t / x,u,11,23 / ,v,7,40 / y,u,9,15 / ,v,31,6", "a b c", THREE_WAY),
        (",,c, / a,b,1,2 / 1,1,11,23 / ,2,7,40 / 2,1,9,15 / ,2,31,6", "a b c", THREE_WAY),
        ("b,u,u,v,v / c,s,t,s,t / a,,,, / x,11,23,7,40 / y,9,15,31,6", "a b c", THREE_WAY),
        (",u,,v, / a,s,t,s,t / x,11,23,7,40 / y,9,15,31,6", None, THREE_WAY),
        ("a,u,,v, / ,1,2,1,2 / x,11,23,7,40 / y,9,15,31,6", None, THREE_WAY),
        (
            "     c  s  t / a b / x u    11 23 /   v     7 40 / y u     9 15 /   v    31  6",
            "a b c",
            THREE_WAY,
        ),
        (
            "a,b,s,t / x,u,11,23 / ,v,7,40 / x Total,,18,63 / y,u,9,15 / ,v,31,6 / "
            "y Total,,40,21 / Grand Total,,58,84",
            "a b column",
            THREE_WAY,
        ),
        (
            "a,b,s,t / x,u,11,23 / ,v,7,40 / ,Total,18,63 / y,u,9,15 / ,v,31,6 / ,Total,40,21",
            "a b column",
            THREE_WAY,
        ),
        (
            "a,dose,dead,alive / x,1,11,23 / x,2,7,40 / y,1,9,15 / y,2,31,6",
            "a dose outcome",
            THREE_WAY,
        ),
        ("a,b,hit,miss / x,1,11,23 / x,2,7,40 / y,1,9,15 / y,2,31,6", "a b column", THREE_WAY),
        ("a,b,dead,n / x,1,11,34 / x,2,7,47 / y,1,9,24 / y,2,31,37", "a b outcome", THREE_WAY),
        ("a,yes,no,total / x,5,1,6 / y,2,9,11 / x,1,1,2", "a outcome", [[6, 2], [2, 9]]),
        (",dose,yes,no / 1,10,5,35 / 2,20,6,29", "dose outcome", [[5, 35], [6, 29]]),
        ("a,b,seen / 1,1,11 / 1,2,23 / 2,1,7 / 2,2,40", "a b", THREE_WAY[0]),
        ("a,b,n / 1,1,11 / 1,2,23 / 2,1,7 / 2,2,40", "a b", THREE_WAY[0]),
        ("seen,a,b / 11,x,u / 23,x,v / 7,y,u / 40,y,v", "a b", THREE_WAY[0]),
        ("x,u,11 / x,v,23 / y,u,7 / y,v,40", "A B", THREE_WAY[0]),
        ("a,b,0 / x,u,11 / x,v,23 / y,u,7 / y,v,40", "a b", THREE_WAY[0]),
        ("x,u,0 / x,v,23 / y,u,7 / y,v,40", "A B", [[0, 23], [7, 40]]),
        ("seen,a,b / 11,1,0 / 23,1,1 / 7,2,0 / 40,2,1", "a b", THREE_WAY[0]),
        ("a,seen,b / x,11,2019 / x,23,2020 / y,7,2019 / y,40,2020", "a b", THREE_WAY[0]),
        (",a,b,n / 9,x,u,11 / 2,x,v,23 / 31,y,u,7 / 4,y,v,40", "a b", THREE_WAY[0]),
        ("code,a,u,v,w / 1,x,11,23,7 / 2,y,40,9,15", "a column", TWO_WAY),
        ("a,Total,dead / x,34,11 / y,47,7", "a outcome", THREE_WAY[0]),
        ("a,dead,n / x,4,10 / x,7,24 / y,3,20 / y,4,27", "a outcome", THREE_WAY[0]),
        ("a,dead,n,pct / x,4,10,40 / x,7,24,29 / y,3,20,15 / y,4,27,15", "a outcome", THREE_WAY[0]),
        ("n,dead,dose / 34,11,1 / 47,7,5", "dose outcome", THREE_WAY[0]),
        ("dose,well,ill,dead,n / 1,11,23,7,41 / 5,40,9,15,64", "dose column", TWO_WAY),
        (
            "  b  u     v /   c  s  t  s  t / a / x   11 23  7 40 / y    9 15 31  6",
            "a b c",
            THREE_WAY,
        ),
        (",a,b,seen / 0,0,1,11 / 1,0,2,23 / 2,1,1,7 / 3,1,2,40", "a b", THREE_WAY[0]),
        ("a,total,killed / x,10,4 / x,24,7 / y,20,3 / y,27,4", "a outcome", THREE_WAY[0]),
        (
            "a,deaths,n / x,0,9 / x,1,8 / x,2,7 / x,3,6 / y,0,5",
            "a deaths",
            [[9, 8, 7, 6], [5, 0, 0, 0]],
        ),
        ("a,b,id / x,u,11 / x,v,23 / y,u,7 / y,v,40", "a b", THREE_WAY[0]),
        ("no,u,v,n / 1,11,23,34 / 2,7,40,47", "no column", THREE_WAY[0]),
        ("a,unknown,yes,no / x,1,23,7 / y,0,9,15", "a column", [[1, 23, 7], [0, 9, 15]]),
        ("a,u,v,Σ / x,11,23,34 / y,7,40,47 / Σ,18,63,81", "a column", THREE_WAY[0]),
        ("a,u,v / x,11,23 / y,7,40 / All patients,18,63", "a column", THREE_WAY[0]),
        ("a,yes,no / x,11,23 / y,7,40 / Chi-square,3.48, / p,0.06,", "a outcome", THREE_WAY[0]),
        ("a,u,v / expected,11,23 / p,7,40", "a column", THREE_WAY[0]),
        (
            "a,kind,u,v / x,Count,11,23 / ,Expected Count,7.6,26.4 / ,% within a,32.4%,67.6% / "
            "y,Count,7,40 / ,Expected Count,10.4,36.6 / ,% within a,14.9%,85.1%",
            "a column",
            THREE_WAY[0],
        ),
        ("a,patients,controls / x,23,11 / y,40,7", "a column", [[23, 11], [40, 7]]),
        ("a,b,n / x,u,5 / x,v,23 / y,v,40 / x,u,6", "a b", [[11, 23], [0, 40]]),
        ("a,b,n / x,u,11 / x,v,23 / y,u,7 / y,v,40 / Total,,81", "a b", THREE_WAY[0]),
        ("a,Frequency,Percent / x,30,75.0 / y,10,25.0 / Total,40,100.0", "a", [30, 10]),
        ("a,n,% / x,30,75% / y,10,25%", "a", [30, 10]),
        ("name,a / Ann,x / Bo,y / Cy,x / Di,x / Ed,y", "a", [3, 2]),
        ("a,smoker / x,smoker / y,never / x,smoker / y,smoker", "a smoker", [[2, 0], [1, 1]]),
        ("borers,plants / 0,24 / 1,16 / 2,16 / 3,9", "borers", [24, 16, 16, 9]),
        ("x,count / 1,24 / 2,16 / 3,9", "x", [24, 16, 9]),
        ("kids,families / 0,24 / 1,16 / 2,11 / 3+,9", "kids", [24, 16, 11, 9]),
        ("a,b / 1,1 / 1,2 / 2,1 / 1,1 / 2,2 / 2,1 / 1,1", "a b", [[3, 1], [2, 1]]),
        ("a,b / x,1 / x,2 / y,3 / x,1 / y,2", "a b", [[2, 1, 0], [0, 1, 1]]),
        ("x,u / x,v / y,u / x,u / y,v", "A B", [[2, 1], [1, 1]]),
        ("id,a / 7,x / 3,y / 9,x / Total,3", "a", [2, 1]),
        ("a,frequency / x,often / y,never / x,never / x,often", "a frequency", [[2, 1], [0, 1]]),
        ("a,year,n / x,2020,3 / y,2020,14", "a", [3, 14]),
        ("damage,n / none,3 / partial,14 / total,17", "damage", [3, 14, 17]),
        ("agree,n / none,3 / some,14 / all,40", "agree", [3, 14, 40]),
        ("a,u,v,w / x,10,20,30 / y,20,40,60", "a column", [[10, 20, 30], [20, 40, 60]]),
        ("Survey /  / answer / not sure / no / no / yes / yes / no", "answer", [1, 3, 2]),
        ("a,n / x,0.33 / y,0.33 / z,0.33 / Total,1.00", "a", [0.33] * 3),
    ],
)
def test_layouts(text, factors, counts):
    table = read(lines(text))
    assert table.counts.tolist() == counts
    assert factors is None or table.factors == tuple(factors.split())


def test_the_first_note_says_how_the_file_was_understood(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(lines("Table 1 / id,a,b,n / 1,x,u,3 / 2,x,v,4 / 3,y,u,9 / 4,y,,5 / Source: me"))
    assert ll.read(path).notes == (
        "Read t.csv as one row a cell, with counts in 'n': a (2) × b (2), n = 16. Left out the "
        "heading 'Table 1', the footnote 'Source: me', the row numbers in 'id' and 1 row (n = 5) "
        "with no label for b.",
    )


@pytest.mark.parametrize(
    ("text", "count", "total", "rows"),
    [
        ("a,b,level / x,u,1 / x,v,2 / y,u,3 / y,v,1", "level", 7, 4),
        ("a,b,seen / x,u,11 / x,v,23 / y,u,7 / y,v,40 / x,u,9", "seen", 90, 5),
        ("a,b,age / x,u,31 / x,v,23 / y,u,47 / y,v,40", "age", 141, 4),
        ("a,b,u,v / x,s,11,2 / y,s,23,8 / x,s,7,5 / y,t,40,1", ["u", "v"], 97, 4),
        ("a,b,z / x,u,1.5 / x,v,2.5 / y,u,3.25 / y,v,1.75", "z", 9, 4),
    ],
)
def test_a_doubt_about_counts_is_put_to_the_caller(text, count, total, rows):
    with pytest.raises(ll.DataError, match=r"--count .*--cases"):
        read(lines(text))
    assert read(lines(text), count=count).total == total
    assert read(lines(text), count=False).total == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,u,v / x,11,23 / y,7,40 / Total,18,64", "line 4 .* 'v', is 64, .* add up to 63"),
        ("a,u,v,Total / x,11,23,34 / y,7,40,48", "line 3 .* is 48, .* add up to 47"),
        ("a,u,v / x,11,23 / y,7,40 / All,18,64", "is 64"),
        ("a,b,n / x,u,11 / x,v,23 / y,u,7 / Total,,99", "is 99"),
        ("a,n,count / x,1,2 / y,3,4", "Both 'n' and 'count'"),
        ("region,2019 / x,11 / y,7", "counts or the labels.*--header"),
        ("x,7,12,15 / y,18,38,20", "counts or the labels.*--header"),
        ("a,b,c,n / x,u,1,9 / x,v,2,8 / y,u,2,7 / y,v,1,12", "a factor, or counts out of 'n'"),
        ("a,deaths,person_years / x,11,2300 / y,7,4000", "not clear"),
        ("a,deaths,pyears / x,11,2300 / y,7,4000", "not clear"),
        ("a,observed,expected / x,31,30 / y,9,10", "not clear"),
        ("a,patients,cured / x,48,12 / y,51,15", "'cured' .* out of 'patients'.*--count"),
        ("a,Y,N / x,11,23 / y,7,40", "'Y' .* out of 'N'.*--count 'Y,N'"),
        ("a,M,MN,N / x,11,23,30 / y,7,40,50", "--count 'M,MN,N'"),
        ("a,period,u,v / x,2019,11,23 / y,2019,7,40 / z,2020,9,15", "--count 'u,v'"),
        ("fips,a,u,v / 36,x,11,23 / 6,y,7,40 / 48,z,9,15", "--count 'u,v'"),
        ("V1,V2,V3 / 1,23,7 / 40,9,15", "--count 'V1,V2,V3'"),
        ("cured,ill / 11,23 / 7,40", "--count 'cured,ill'"),
        ("a,y,n / x,3,10 / x,4,10 / z,4,10 / z,9,12", "a factor, or counts out of 'n'"),
        ("a,here,gone,dead,alive / x,11,12,5,3 / y,10,7,9,4", "--count 'here,gone,dead,alive'"),
        ("a,e1,n1,e2,n2 / x,12,100,15,102 / y,4,50,9,48", "not clear"),
        ("a,n,mean / x,12,3.4 / y,15,2.9", "'mean' .* like a measurement"),
        ("a,u,v / x,25%,75% / y,40%,60%", "'u' .* holds percentages"),
        ("a,u,v,w / x,110,23,7 / y,40,9,15 / Sum,51,32,22", "is 51, .* add up to 150"),
        (",a,seen / 0,1,512 / 1,2,488", "not clear"),
        (",a,seen / 0,10,35 / 1,20,28 / 2,40,37", "not clear"),
        ("a,0 / x,11 / y,7", "counts or the labels.*--header"),
        (", , c = s /  /    b / a    u  v /   x 11 23 /   y  7 40", "as R prints them"),
        ("a,u,u / x,11,23 / y,7,40", "headed 'u'"),
        ("a,yes,no / x,11,23 / women,, / x,7,40", "second table"),
    ],
)
def test_faults_are_reported(text, message):
    with pytest.raises(ll.DataError, match=message):
        read(lines(text))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("a,u,v / x,25,75 / y,40,60", "Each row adds up to about 100"),
        ("a,u,v / x,11,23 / y,7,40 / n,18,63", "The last row, 'n', equals the sum"),
        (
            "a,b,n / sex,f,12 / ,m,18 / smokes,yes,20 / ,no,10",
            "Each level of b occurs with only one",
        ),
    ],
)
def test_what_may_mislead_is_noted(text, note):
    assert note in read(lines(text)).notes[-1]
    assert not read(lines("a,u,v / x,11,23 / y,7,40 / z,18,64")).notes[1:]


def test_an_empty_column_beside_counts_that_are_none():
    with pytest.raises(ll.DataError):
        read(lines("a,u,v / ,7%,x / ,5%,y"), count=["u", "v"])


def test_every_column_may_be_counts():
    assert read("u,v\n11,23\n7,40\n", count=["u", "v"]).counts.tolist() == THREE_WAY[0]


@pytest.mark.parametrize(
    "text", ["a,b,cases / x,u,11 / x,v,23 / x,u,9", "a,b,c,seen / x,u,p,11 / x,v,q,23 / y,u,r,7"]
)
def test_choosing_factors_does_not_lose_the_counts(text):
    with pytest.raises(ll.DataError, match="not clear"):
        read(lines(text), ["a", "b"])


def test_factors_choose_a_margin_and_totals_still_go():
    text = lines("a,b,n / x,u,11 / x,v,23 / y,u,7 / y,v,40 / Total,u,18 / Total,v,63")
    assert read(text, ["b"]).counts.tolist() == [18, 63]
    assert read(lines("a,u,v / x,11,23 / y,7,40"), ["column", "a"]).at(column="v", a="x") == 23
    assert read(lines("a,u,v / x,11,23 / y,7,40 / Total,1,1"), missing="Total").total == 81


@pytest.fixture
def survey():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({f"q{j}": rng.choice(["a", "b", "c"], 80) for j in range(9)})
    return frame.assign(weight_kg=rng.normal(70, 9, 80).round(1))


def test_measurements_and_many_columns_get_advice(survey):
    with pytest.raises(ll.DataError, match=r"'weight_kg'.*measurement.*--factors.*'q0', 'q1'"):
        read(survey[["q0", "q1", "weight_kg"]].to_csv())
    with pytest.raises(ll.DataError, match=r"9 columns .* 19,683 cells.*--factors"):
        read(survey.iloc[:, :9].to_csv())
    assert read(survey.to_csv(), ["q1", "q0"]) == ll.tabulate(survey, ["q1", "q0"])


def codes(rows, columns, levels=2):
    values = np.random.default_rng(2).integers(0, levels, (rows, len(columns)))
    return pd.DataFrame(values, columns=list(columns))


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.sample(frac=1, random_state=0).to_csv(),
        lambda frame: frame.sample(frac=1, random_state=0).reset_index().to_csv(),
        lambda frame: frame.rename(index="car {}".format).to_csv(),
        lambda frame: frame.set_axis([1, 2, 3], axis=1).to_csv(),
    ],
)
def test_cases_coded_0_and_1_under_any_row_names(save):
    frame = codes(40, "abc")
    assert np.array_equal(read(save(frame)).counts, ll.tabulate(frame).counts)


def test_cases_that_all_differ_are_not_taken_for_cells():
    with pytest.raises(ll.DataError, match=r"14 columns .* 16,384 cells"):
        read(codes(40, "abcdefghijklmo").to_csv(index=False))
    with pytest.raises(ll.LimitError, match=r"--factors.*select\(..., decomposable=True\)"):
        read(codes(99, [f"q{j}" for j in range(30)], 5).to_csv(index=False))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (codes(20, "abcdefghijkl", 4).assign(a=["both", "one"] * 10), "not clear"),
        (codes(99, "abcdef", 4).assign(age=np.arange(99) % 60 + 18), "'age' .* a measurement"),
        (codes(99, "klmn"), "whether 'n'"),
        (codes(99, "ABCDEFGHIJKLMNOP"), "whether 'N'"),
        (codes(99, "ab").assign(frequency=[1, 2, 9] * 33), "whether 'frequency'"),
        (codes(30, "abc", 3).mul(2).add(4).rename(index="car {}".format), "whether 'a', 'b', 'c'"),
        (codes(99, "ab").assign(age=np.arange(99) % 60 + 18), "'age' .* like a measurement"),
        (codes(99, "a").assign(x=np.arange(99) % 90 / 4, count=7), "'x' .* like a measurement"),
    ],
)
def test_answers_are_not_taken_for_counts(frame, message):
    with pytest.raises(ll.DataError, match=message):
        read(frame.to_csv())


def test_row_numbers_never_reach_a_regression(survey):
    rows = survey[["q0", "weight_kg"]].sample(frac=1, random_state=0)
    for text in (rows.to_csv(), rows.rename_axis("Unnamed: 0").reset_index().to_csv()):
        frame = read_frame(text)
        assert list(frame) == ["q0", "weight_kg"]
        assert "Left out the row numbers" in frame.attrs["loglin_notes"][0]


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


def test_rows_for_a_regression():
    frame = read_frame(
        "Trial 4\n\nsex;dose;y\nf ;0,5;1\nF;NA;0\nm;1.200,5;-99\nf;2;1\n", missing=-99
    )
    expected = {"sex": list("ffmf"), "dose": [0.5, np.nan, 1200.5, 2], "y": [1, 0, np.nan, 1]}
    index = pd.Index([4, 5, 6, 7], name="line")
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, index))
    assert "'NA' among the numbers of dose" in " ".join(frame.attrs["loglin_notes"])


def test_rows_lose_their_totals_and_keep_their_columns():
    frame = read_frame(lines("a,dose,dead,alive / x,1,11,23 / ,2,7,40 / y,1,9,15 / Total,,27,78"))
    assert frame.to_numpy().tolist() == [["x", 1, 11, 23], ["x", 2, 7, 40], ["y", 1, 9, 15]]
    assert frame.dtypes.iloc[1:].tolist() == [np.int64] * 3


def test_a_slip_in_a_column_of_numbers_is_pointed_out():
    frame = read_frame(lines("x,y / 1,2 / 2,3 / 3.O,5 / 4,1 / 5,9"))
    assert "line 4 of the input has '3.O'" in frame.attrs["loglin_notes"][1]


def test_the_rows_of_a_pivot_are_its_cells():
    frame = read_frame(lines(",c, / a,1,2 / x,11,23 / y,7,40"))
    assert list(frame) == ["a", "c", "count"]
    assert frame.to_numpy().tolist() == [["x", 1, 11], ["x", 2, 23], ["y", 1, 7], ["y", 2, 40]]


def test_the_header_can_be_placed():
    text = lines("made,today / a,b / x,u / y,v")
    assert read(text, header=2).factors == ("a", "b")
    assert read(text, header=0, count=False).total == 4
