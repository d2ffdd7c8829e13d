"""What a file shows only after its head counts as much as it would in a short file."""

import io

import pandas as pd
import pytest

import loglin as ll
from loglin.io.sources import text
from tests.io.long_samples import HEAD, SIZE
from tests.io.samples import read, read_frame

pytestmark = pytest.mark.usefixtures("short_head")


@pytest.fixture(params=["short", "in memory", "Python", "DuckDB"])
def size(request, monkeypatch):
    """The rows before the point of interest, for each way of reading them."""
    if request.param == "DuckDB":
        monkeypatch.setattr(text, "DUCKDB_MIN_BYTES", 0)
    return {"short": 60, "in memory": HEAD + 20}.get(request.param, SIZE)


def rows(size, pattern):
    return "".join(pattern.format(i=i, g="ab"[i % 2], k=i % 3) + "\n" for i in range(size))


@pytest.mark.parametrize(
    ("first", "between", "second"),
    [
        ("{g},{k}", "\nsite,stage\n", "x{g},{k}"),
        ("{g},{k}", ",\nTable 2,\nsite,stage\n", "x{g},{k}"),
        ("{g},{k}", "Table 2\ng,k\n", "{g},{k}"),
        ("{g},u{k}", "\nsite,stage\n", "x{g},y{k}"),
    ],
)
@pytest.mark.parametrize("after", [30, 500])
def test_a_second_table(size, first, between, second, after):
    saved = f"g,k\n{rows(size, first)}{between}{rows(after, second)}"
    start = 1 + size + between.count("\n")
    for reader in (read, read_frame):
        with pytest.raises(
            ll.DataError, match=f"second table starts at line {start} .*'1:{size + 1}'"
        ):
            reader(saved)


def test_a_second_table_that_is_wider(size):
    saved = f"g,k\n{rows(size, '{g},{k}')}\nsite,stage,ill\n{rows(30, 'x,{k},{g}')}"
    for reader in (read, read_frame):
        with pytest.raises(ll.DataError, match=f"second table starts at line {size + 3} "):
            reader(saved)


@pytest.mark.parametrize("between", ["\n", "g,k\n"])
def test_a_break_before_new_labels_is_no_second_table(size, between):
    saved = f"g,k\n{rows(size, '{g},u{k}')}{between}{rows(30, 'x{g},y{k}')}{rows(420, '{g},u{k}')}"
    assert read(saved).total == len(read_frame(saved)) == size + 450


def test_row_numbers_that_repeat_are_kept(size):
    once = rows(size, "{i},{g},{k}")
    assert list(read_frame(f",g,k\n{once}")) == ["g", "k"]
    assert read_frame(f",g,k\n{once}{once}").iloc[:, 0].tolist() == 2 * list(range(size))


def test_ids_that_repeat_beside_counts_are_a_factor(size):
    saved = f"id,g,count\n{rows(size, '{i},{g},7')}"
    again = "".join(f"{i},{'ba'[i % 2]},9\n" for i in range(size))
    table = read(saved + again)
    assert (table.factors, table.counts[1].tolist()) == (("id", "g"), [9, 7])


def test_ids_that_repeat_among_cases_are_never_dropped_in_silence(size):
    once = rows(size, "{i},{g},u{k}")
    assert read(f"id,g,k\n{once}").shape == (2, 3)
    told = pytest.raises(ll.DataError) if size < HEAD else pytest.warns(ll.LoglinWarning)
    with told as found:
        read(f"id,g,k\n{once}{once}")
    assert "factors=" in str(found.value if size < HEAD else found[0].message)
    assert read(f"id,g,k\n{once}{once}", ["g"]).total == 2 * size


def test_a_code_that_comes_to_say_more_than_its_label_is_kept(size):
    saved = f"Site,Site Code,k\n{rows(size, '{g},c{g},u{k}')}"
    assert read(saved).factors == ("Site", "k")
    assert read(saved + rows(30, "{g},d,u{k}")).factors == ("Site", "Site Code", "k")


def test_labels_that_come_again_cast_doubt_on_the_counts(size):
    once = "".join(f"p{i // 20},q{i % 20},{i % 17 + 3}\n" for i in range(size))
    assert read(f"p,q,count\n{once}").shape == (size // 20, 20)
    with pytest.warns(ll.LoglinWarning, match="same labels come"):
        read(f"p,q,count\n{once}{once}")


@pytest.mark.parametrize(("late", "x"), [("2.5", 1.234), ("2,5", 1234)])
@pytest.mark.parametrize("factors", [["x"], ["x", "y"]])
def test_a_late_decimal_separator_holds_for_labels(size, late, x, factors):
    saved = f"g;x;y\n{rows(size, '{g};{k};{k}')}a;1.234;0\nb;0;{late}\n"
    assert max(read(saved, factors, False).levels["x"]) == max(x, 2)
    assert x in read_frame(saved).x.tolist()


def test_a_late_decimal_separator_holds_for_counts(size):
    saved = f"g;y;n\n{rows(size, '{g};{k};2')}c;0;1.234\nb;2.5;1\n"
    assert read(saved, ["g"], "n").counts[2] == 1.234


def test_a_late_decimal_separator_may_contradict_the_first(size):
    saved = f"x;y;z\n{rows(size, '0,5;{k};1.23{k}')}0,5;2.5;1.234\n"
    for call in (lambda: read(saved, count=False), lambda: read_frame(saved)):
        with pytest.raises(ll.DataError, match=r"could be 1230 or 1\.230"):
            call()


def test_a_second_table_far_down_a_workbook():
    pytest.importorskip("openpyxl")
    cells = [
        ["g", "k"],
        *[["a", 1], ["b", 2]] * HEAD,
        [None, None],
        ["site", "stage"],
        *[["x", 1]] * 9,
    ]
    pd.DataFrame(cells).to_excel(saved := io.BytesIO(), header=False, index=False)
    with pytest.raises(ll.DataError, match=f"second table starts at row {2 * HEAD + 3} "):
        ll.read(io.BytesIO(saved.getvalue()))
