import numpy as np
import openpyxl
import pandas as pd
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

    with pytest.warns(ll.LoglinWarning, match="--sheet"):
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


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_label_merged_over_many_cases(suffix, tmp_path):
    outer = ["up"] * 9 + ["down"] * 5 + ["level"] * 7
    index = pd.MultiIndex.from_arrays([outer, [*"pqr"] * 7], names=["a", "b"])
    pd.DataFrame({"c": [*"uuvuvvu"] * 3}, index).to_excel(path := tmp_path / f"t.{suffix}")
    assert ll.read(path, ["a", "c"]).margin("a").counts.tolist() == [9, 5, 7]


@pytest.mark.parametrize(("title", "heading"), [("Contents", "Tables"), ("Sheet1", "Contents")])
def test_a_list_of_contents_is_not_the_table(title, heading, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in ([heading], [1, "Falls by ward"], [2, "Falls by age"], [3, "Beds"]):
        book.active.append(row)
    sheet = book.create_sheet("Index")
    for row in (["ward", "hurt", "unhurt"], ["east", 3, 12], ["west", 8, 21]):
        sheet.append(row)
    book.save(path := tmp_path / "t.xlsx")
    assert ll.read(path).total == 44
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.warns(ll.LoglinWarning, match=r"'Index' was read.*--sheet"):
        assert ll.read(path).total == 44


@pytest.mark.parametrize(("title", "total"), [([["Series in this file"]], 44), ([], 3)])
def test_an_index_may_hold_a_few_numbers_and_data_any_name(title, total, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Index"
    header = ["series", "unit", "kind", "step"]
    for row in (*title, header, *([name, "beds", "stock", 3] for name in "aab")):
        book.active.append(row)
    sheet = book.create_sheet("Data")
    for row in (["ward", "hurt", "unhurt"], ["east", 3, 12], ["west", 8, 21]):
        sheet.append(row)
    book.save(path := tmp_path / "t.xlsx")
    assert ll.read(path).total == total
