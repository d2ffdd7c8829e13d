"""A file's size never changes its result."""

import gzip

import numpy as np
import pytest

import loglin as ll
from loglin.io.sources import duckdb_csv, text
from tests.io.long_samples import SIZE, expected

pytestmark = [
    pytest.mark.usefixtures("short_head"),
    pytest.mark.filterwarnings("ignore:.*the same labels come in many rows"),
]


@pytest.fixture
def both_ways(monkeypatch):
    """Read a file in Python and in DuckDB. Gives the table, and whether DuckDB counted it."""

    def read(path, *arguments, **keywords):
        slow, answers, tally = ll.read(path, *arguments, **keywords), [], duckdb_csv.tally_csv

        def recorded(source, labels, *rest):
            answer = tally(source, labels, *rest)
            if labels != ["id"]:  # which is counted apart, to see that it does not repeat
                answers.append(answer)
            return answer

        with monkeypatch.context() as patch:
            patch.setattr(text, "DUCKDB_MIN_BYTES", 0)
            patch.setattr(duckdb_csv, "tally_csv", recorded)
            fast = ll.read(path, *arguments, **keywords)
        assert fast == slow
        assert fast.notes == slow.notes
        return fast, bool(answers) and all(answer and len(answer.frame) < 50 for answer in answers)

    return read


@pytest.mark.parametrize(
    ("save", "in_duckdb"),
    [
        (lambda csv: csv.encode(), True),
        (lambda csv: csv.replace("\n", "\r\n").replace(",", ";").encode("utf-8-sig"), True),
        (lambda csv: gzip.compress(csv.encode()), True),
        (lambda csv: f"Survey\n{csv},,\nSource: me, 2020\nProvisional\n".encode(), True),
        (lambda csv: f"Survey\n\n{csv}\n\nProvisional\n".encode(), None),
        (lambda csv: csv.replace("\n700,", "\nid,site,dose\n700,").encode(), True),
        (lambda csv: csv.replace("north", '"north"').encode(), True),
        (lambda csv: csv.replace("north", ' "north"').encode(), False),
        (lambda csv: csv.encode("utf-16"), False),
        (lambda csv: csv.replace("\n700,", "\r\n700,").encode(), None),
        (lambda csv: csv.replace("\n700,", ",,\n700,").encode(), None),
    ],
)
def test_text(cases, both_ways, tmp_path, save, in_duckdb):
    (path := tmp_path / "it's [1].csv").write_bytes(save(cases.to_csv(index=False)))
    table, used = both_ways(path)
    assert table == expected(cases)
    assert in_duckdb in (used, None)
    assert f"{cases.site.eq('').sum():,} rows with no label" in table.notes[0]
    assert len(ll.read_frame(path)) == SIZE


def test_counts_are_summed_in_the_engine_and_totals_checked(cases, both_ways, tmp_path):
    weights = np.arange(SIZE) * 1.25 + 500
    csv = cases.iloc[:, 1:].assign(n=weights).to_csv(index=False, sep=";", decimal=",")
    csv = csv.replace("1000,0", "1.000,0") + "Total;;" + str(weights.sum()).replace(".", ",")
    (path := tmp_path / "t.csv").write_text(csv)
    assert both_ways(path) == (expected(cases, weights), True)
    assert both_ways(path, ["dose"])[0].total == weights.sum()


@pytest.mark.parametrize("large", [0, text.DUCKDB_MIN_BYTES])
@pytest.mark.parametrize(
    ("row", "message"), [("x,-1", "negative"), ("x,many", "'many'"), ("x,1,200", "no name")]
)
def test_a_late_fault_is_found(tmp_path, monkeypatch, large, row, message):
    monkeypatch.setattr(text, "DUCKDB_MIN_BYTES", large)
    (path := tmp_path / "t.csv").write_text("a,n\n" + "x,30\n" * SIZE + f"{row}\n" + "y,7\n" * 99)
    with pytest.raises(ll.DataError, match=message):
        ll.read(path)


ROWS = "f,no,2\nm,yes,3\n" * (SIZE // 2)


@pytest.mark.parametrize(
    ("saved", "keywords", "counts", "in_duckdb"),
    [
        (f"a,b,n\n{ROWS}m,yes,5\x1a", {}, [SIZE, 5], True),
        (f'a,"b\nnow",n\nf,no,5000\n{ROWS}', {}, [SIZE + 5000, 0], None),
        (f'\ufeff"a","b","n"\n{ROWS}\ufeff"a","b","n"\n', {}, [SIZE, 0], None),
        (f"a,b,n\n{ROWS}m,yes,5\nm,yes,5\n", {"footer": 1}, [SIZE, 5], True),
        (f"a,b,n\nk,k,9\n{ROWS}", {"skip": 1}, [SIZE, 0], True),
        (f"a,b,n\n{ROWS}M,yes,-9\n", {"merge": {"n": {5: -9}}}, [SIZE, 5], True),
        (f"a,b,n\n{ROWS},,\nm,,5\n", {"blank": {"b": "yes"}}, [SIZE, 5], True),
        (
            f"Notes,a,b,n\n{ROWS}".replace("\n", "\n,")[:-1] + f"Total,f,,{SIZE}\n",
            {"factors": ["a", "b"]},
            [SIZE, 0],
            True,
        ),
    ],
    ids=range(8),
)
def test_one_set_of_rules_cleans_the_rows(both_ways, tmp_path, saved, keywords, counts, in_duckdb):
    (path := tmp_path / "t.csv").write_text(saved, "utf-8")
    table, used = both_ways(path, **keywords)
    assert table.counts.tolist() == [[counts[0], 0], [0, 1.5 * SIZE + counts[1]]]
    assert in_duckdb in (used, None)
