import pytest

import loglin as ll
from tests.io.samples import lines, read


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
    "text", ["a,b,cases / x,u,11 / x,v,23 / x,u,9", "a,b,c,seen / x,u,p,11 / x,v,q,23 / y,u,r,7"]
)
def test_choosing_factors_does_not_lose_the_counts(text):
    with pytest.raises(ll.DataError, match="not clear"):
        read(lines(text), ["a", "b"])


@pytest.mark.parametrize("rows", [6, 36])
@pytest.mark.parametrize("name", ["count", "n", "freq"])
def test_a_count_whose_cells_repeat_may_be_a_response(name, rows):
    text = f"spray,{name}\n" + "".join(f"{'ABC'[i % 3]},{i * 7 % 19 + 3}\n" for i in range(rows))
    with pytest.warns(ll.LoglinWarning, match="many rows.*count=False"):
        assert read(text) == read(text, count=name)


def test_a_count_of_0_in_a_sparse_list_may_be_a_response():
    rows = (f"{'abcde'[i % 5]},{'stuvwxy'[i % 7]},{i * 7 % 19}\n" for i in range(15))
    with pytest.warns(ll.LoglinWarning, match="some rows have 0"):
        read("site,keeper,n\n" + "".join(rows))


def test_files_that_each_list_the_cells_get_no_warning(tmp_path):
    for name in "pqr":
        (tmp_path / f"{name}.csv").write_text(lines("a,b,n / x,u,11 / x,v,23 / y,u,7 / y,v,40"))
    assert ll.read(tmp_path).total == 243


def test_a_count_beside_a_measurement_may_be_a_response():
    rows = (f"{i % 4},{i % 7},{i * 11 % 41},{i * 7 % 19}\n" for i in range(90))
    with pytest.warns(ll.LoglinWarning, match="'stay' is like a measurement"):
        read("party,tents,stay,count\n" + "".join(rows))


def test_cases_with_two_columns_of_many_numbers_may_be_counts():
    text = "D,L,group\n" + "".join(f"{i % 13},{i % 14},{i % 2}\n" for i in [*range(60), 0])
    with pytest.warns(ll.LoglinWarning, match="--count 'D,L'"):
        assert read(text) == read(text, count=False)


def test_suppressed_successes_are_still_successes():
    with pytest.raises(ll.DataError, match="suppressed"):
        read(lines("g,dead,n / A,3,10 / B,<5,12 / C,7,9 / D,6,15"))
    with pytest.raises(ll.DataError, match="out of 'n'"):
        read(lines("g,y,n / A,3,10 / B,<5,12 / C,7,9 / A,2,5"))


def test_a_rate_is_not_offered_as_counts():
    with pytest.raises(ll.DataError, match="--count 'Deaths' on"):
        read(lines("zone,Deaths,Rate / n,41,4.5 / s,18,1.9 / e,29,3.2"))
