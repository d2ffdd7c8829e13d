"""Any table in any layout comes back equal or is refused, and every line is accounted for."""

import io
from collections import Counter

import numpy as np
import pytest
from hypothesis import settings

import loglin as ll
from loglin.io.file_reader import FileReader
from loglin.io.options import ReadOptions
from loglin.io.sources import text
from loglin.table.labels import DeclaredLevels, IncidentalLevels
from tests.io.long_samples import SIZE
from tests.io.random_files import save_random_table
from tests.io.samples import lines, read, read_frame

EXAMPLES = settings().max_examples


def cells_of(table):
    labels = list(table.levels.values())
    return Counter(
        {
            frozenset(each[i] for each, i in zip(labels, index, strict=True)): count
            for index, count in np.ndenumerate(table.counts)
        }
    )


def check(saved):
    """The table, or None if the file was refused."""
    try:
        reader = FileReader(io.BytesIO(saved.content), ReadOptions())
        reading = reader.reading(None, None)
    except ll.DataError:
        if saved.is_ordinary:
            raise
        return None
    assert cells_of(reading.table) == saved.counts
    assert sum(each.rows for each in reading.ledger.omissions) == saved.lines
    pinned = FileReader(io.BytesIO(saved.content), ReadOptions(**_form(reader, reading)))
    options = reader.pinned_options(reading)
    again = pinned.reading(options["factors"], options["count"])
    assert again.table == reading.table
    assert not again.ledger.warnings
    assert len(reader.frame()) == saved.rows
    return reading.table


def _form(reader, reading):
    options = reader.pinned_options(reading)
    return {name: value for name, value in options.items() if name not in ("factors", "count")}


@pytest.mark.filterwarnings("ignore:.*(not UTF-8|were added together)")
@pytest.mark.parametrize("seed", range(max(EXAMPLES, 60)))
def test_a_small_file(seed):
    check(save_random_table(seed))


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.filterwarnings("ignore:.*the same labels come in many rows")
@pytest.mark.usefixtures("short_head")
@pytest.mark.parametrize("seed", range(EXAMPLES // 2))
def test_a_long_file_in_python_and_in_duckdb(seed, monkeypatch):
    saved = save_random_table(seed, SIZE)
    slow = check(saved)
    monkeypatch.setattr(text, "DUCKDB_MIN_BYTES", 0)
    fast = check(saved)
    assert fast == slow
    assert slow is None or fast.notes == slow.notes


@pytest.mark.filterwarnings("ignore:.*the same labels come in many rows")
def test_a_file_past_the_real_threshold():
    saved = save_random_table(11, 120_000)
    assert len(saved.content) > text.DUCKDB_MIN_BYTES
    assert cells_of(ll.read(io.BytesIO(saved.content))) == saved.counts


def test_a_list_gives_no_order_and_a_cross_tabulation_does():
    for saved in ("a,b / y,v / x,u / y,u / y,v", "a,b,n / y,v,3 / x,u,14 / y,u,8"):
        assert {type(x) for x in read(lines(saved)).levels.values()} == {IncidentalLevels}
    assert {type(x) for x in read(lines("a,v,u / y,3,14 / x,9,2")).levels.values()} == {tuple}
    assert IncidentalLevels not in map(type, ll.datasets.load("housing").levels.values())


def test_an_order_is_declared():
    saved = lines("a,pain,n / x,mild,3 / x,none,14 / y,severe,8")
    order = {"pain": ["none", "mild", "severe"]}
    table = read(saved, order=order)
    assert table.counts.tolist() == [[14, 3, 0], [0, 0, 8]]
    assert isinstance(table.levels["pain"], DeclaredLevels)
    assert read(saved, ["a"], order=order).counts.tolist() == [17, 8]
    assert read_frame(saved, order=order)["pain"].cat.codes.tolist() == [1, 0, 2]
    with pytest.raises(ll.DataError, match="Did you mean 'pain'"):
        read(saved, order={"pian": order["pain"]})


def test_a_level_across_a_cross_tabulation_is_declared_missing():
    saved = lines("a,yes,maybe,no / x,3,14,9 / y,8,1,4")
    assert read(saved, missing={"column": "maybe"}).counts.tolist() == [[3, 9], [8, 4]]
    for reader in (read, read_frame):
        with pytest.raises(ll.DataError, match="no column 'colum'"):
            reader(saved, missing={"colum": "maybe"})


def test_a_series_with_a_row_of_blanks_keeps_its_rows():
    frame = read_frame(lines("land,2019,2020 / x,2.7,2.9 / y,, / z,,4.5"))
    np.testing.assert_array_equal(frame["2020"], [2.9, np.nan, 4.5])
