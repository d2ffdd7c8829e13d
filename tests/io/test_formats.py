"""Workbooks, Parquet, and the files of statistical packages."""

import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

import loglin as ll
from tests.io.samples import LAYOUTS, in_order


def save_xls(rows, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(path)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_in_a_workbook(layout, suffix, tmp_path):
    rows, counts = LAYOUTS[layout]
    rows = [["", "Households"], [], *(["", *row] for row in rows), [], ["", "Source: census"]]
    path = tmp_path / f"t.{suffix}"
    if suffix == "xls":
        save_xls(rows, path)
    else:
        width = max(map(len, rows))
        rows = [row + [None] * (width - len(row)) for row in rows]
        pd.DataFrame(rows).to_excel(path, header=False, index=False)
    assert in_order(ll.read(path)) == np.array(counts).tolist()


def test_merged_cells_and_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Admissions")
    for row in (
        ["Admissions in 1973"],
        ["dept", "men", None, "women", None, "Total"],
        [None, "admitted", "rejected", "admitted", "rejected"],
        ["A", 512, 313, 89, 19, 933],
        ["B", 353, 207, 17, 8, 585],
    ):
        sheet.append(row)
    for cells in ("A1:F1", "A2:A3", "B2:C2", "D2:E2", "F2:F3"):
        sheet.merge_cells(cells)
    other = book.create_sheet("2020")
    for row in (["a", "n"], ["x", 1.234], ["y", 5]):
        other.append(row)
    book.save(path := tmp_path / "t.xlsx")

    table = ll.read(path)
    assert table.counts.tolist() == [[[512, 313], [89, 19]], [[353, 207], [17, 8]]]
    assert table.factors == ("dept", "column", "outcome")
    assert "'Admissions' was read" in table.notes[1]
    for chosen in ("2020", 3, "3"):
        assert ll.read(path, sheet=chosen).counts.tolist() == [1.234, 5]
    with pytest.raises(ll.DataError, match="Did you mean 'Admissions'"):
        ll.read(path, sheet="admision")


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "csv"])
def test_a_crosstab_as_pandas_saves_it(suffix, tmp_path):
    table = ll.datasets.load("titanic")
    cells = table.to_frame()
    wide = cells.set_index(list(table.factors))["count"].unstack(["Age", "Survived"])
    path = tmp_path / f"t.{suffix}"
    wide.to_csv(path) if suffix == "csv" else wide.to_excel(path)
    assert ll.read(path) == table


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_value_labels_come_in_the_order_of_their_codes(suffix, tmp_path):
    frame = pd.DataFrame({"id": range(1, 8), "pain": [3, 1, 2, 9, 1, 3, 3], "arm": [*"abababa"]})
    labels = {"pain": {1: "none", 2: "some", 3: "much", 8: "unused", 9: "refused"}}
    path = tmp_path / f"t.{suffix}"
    getattr(pyreadstat, f"write_{suffix}")(frame, str(path), variable_value_labels=labels)
    assert list(ll.read(path).levels["pain"]) == ["none", "some", "much", "refused"]
    for missing in (9, "refused", {"pain": "9"}):
        assert ll.read(path, missing=missing).counts.tolist() == [[1, 1], [1, 0], [2, 1]]
    assert ll.read_frame(path).pain.tolist()[:2] == ["much", "none"]


def test_what_spss_declares_missing_is_left_out(tmp_path):
    frame = pd.DataFrame({"a": [1, 2, 9, 1], "b": [1, 1, 2, 2]})
    pyreadstat.write_sav(frame, str(path := tmp_path / "t.sav"), missing_ranges={"a": [9]})
    assert "1 row with no label for a" in ll.read(path).notes[0]


def test_an_spss_portable_file(tmp_path):
    frame = pd.DataFrame({"ARM": ["a", "b", "b"], "FREQ": [3.0, 14.0, 2.0]})
    pyreadstat.write_por(frame, str(path := tmp_path / "t.por"))
    assert ll.read(path) == ll.Table([3, 16], {"ARM": ["a", "b"]})
    path.write_text("not SPSS")
    with pytest.raises(ll.DataError, match="cannot be read as a file from SPSS"):
        ll.read(path)


def test_merged_codes_are_labels_and_merged_counts_count_once(tmp_path):
    table = ll.Table(
        np.arange(11, 35, 2).reshape(2, 2, 3), {"a": [*"fm"], "b": [0, 1], "c": [1, 2, 3]}
    )
    table.to_frame().set_index([*"abc"]).to_excel(path := tmp_path / "t.xlsx")
    assert ll.read(path) == table

    book = openpyxl.Workbook()
    for row in (["a", "u", "v"], ["x", 11, 23], ["y", None, 40]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(path)
    assert ll.read(path).total == 74


def test_a_sas_transport_file(tmp_path):
    frame = pd.DataFrame({"a": [1.0, 2.0], "count": [3.0, 14.0]})
    pyreadstat.write_xport(frame, str(path := tmp_path / "t.xpt"))
    assert ll.read(path) == ll.Table([3, 14], {"a": [1, 2]})


def test_the_extra_is_named_when_it_is_absent(tmp_path, monkeypatch):
    pyreadstat.write_sav(pd.DataFrame({"a": [1]}), str(path := tmp_path / "t.sav"))
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(ll.DataError, match="pip install pyreadstat"):
        ll.read(path)


@pytest.mark.parametrize("layout", ["cells", "unusual name", "cases", "ids", "crosstab"])
def test_each_layout_in_parquet(layout, tmp_path):
    (header, *rows), counts = LAYOUTS[layout]
    pd.DataFrame(rows, columns=header).to_parquet(path := tmp_path / "it's [1].data")
    assert in_order(ll.read(path)) == np.array(counts).tolist()


def test_a_small_file_loads_no_engine(tmp_path):
    (path := tmp_path / "t.csv").write_text("a,n\nx,1\ny,20\n")
    code = f"import sys, loglin; loglin.read({str(path)!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"duckdb", "narwhals", "python_calamine", "pyreadstat"} & set(loaded)
