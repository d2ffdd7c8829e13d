"""Every layout, saved in every form of text, gives the same counts."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loglin as ll
from loglin.io.formats import splitting
from tests.io.samples import LAYOUTS, in_order, read


def joined(rows, delimiter=",", end="\n", cell=str):
    return "".join(delimiter.join(map(cell, row)) + end for row in rows)


def grouped(mark, quote=""):
    def cell(value):
        return f"{quote}{value:,}{quote}".replace(",", mark) if isinstance(value, int) else value

    return cell


def aligned(rows, pad, gap):
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    return joined([[pad(str(c), w) for c, w in zip(r, widths, strict=True)] for r in rows], gap)


def padded(rows, *lines):
    return [[line] + [""] * (len(rows[0]) - 1) for line in lines]


def decimals(value):
    return f"{value},0" if isinstance(value, int) else value


FORMS = {
    "plain": joined,
    "utf-8 mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: joined(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: joined(rows).encode("utf-16-be"),
    "utf-32": lambda rows: joined(rows).encode("utf-32"),
    "windows": lambda rows: joined(rows, ";", "\r\n").encode("cp1252"),
    "old mac": lambda rows: joined(rows, end="\r"),
    "doubled returns": lambda rows: joined(rows, end="\r\r\n"),
    "no last newline": lambda rows: joined(rows).rstrip(),
    "end-of-file mark": lambda rows: joined(rows) + "\x1a",
    "gzip": lambda rows: gzip.compress(joined(rows).encode()),
    "bzip2": lambda rows: bz2.compress(joined(rows).encode()),
    "xz": lambda rows: lzma.compress(joined(rows).encode(), preset=0),
    "declared delimiter": lambda rows: "sep=;\n" + joined(rows, ";"),
    "pipes": lambda rows: joined(rows, "|"),
    "markdown": lambda rows: joined(
        [["", *row, ""] for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])], " | "
    ),
    "quoted": lambda rows: joined(rows, ", ", cell='"{}"'.format),
    "quoted spaces": lambda rows: joined(rows, " ", cell='"{}"'.format),
    "left-aligned": lambda rows: aligned(rows, str.ljust, "  "),
    "right-aligned": lambda rows: aligned(rows, str.rjust, "  "),
    "aligned with title": lambda rows: (
        f"Households in the survey of 2019\n\n{aligned(rows, str.ljust, '   ')}\nSource: a census\n"
    ),
    "decimal commas": lambda rows: joined(rows, ";", cell=decimals),
    "decimal commas, tabs": lambda rows: joined(rows, "\t", cell=decimals),
    "thousands commas": lambda rows: joined(rows, cell=grouped(",", '"')),
    "thousands points": lambda rows: joined(rows, ";", cell=grouped(".")),
    "thousands spaces": lambda rows: joined(rows, ";", cell=grouped("\u202f")),
    "thousands apostrophes": lambda rows: joined(rows, ";", cell=grouped("'")),
    "title": lambda rows: "Table 1\n" + joined(rows),
    "title with comma": lambda rows: "Households, by region\n\n" + joined(rows),
    "padded title": lambda rows: joined(padded(rows, "Table 1", "2019", "") + rows),
    "comments": lambda rows: "# made on Monday, by hand\n# x\n" + joined(rows),
    "footnotes": lambda rows: joined(rows + padded(rows, "", "Provisional", "* rounded")),
    "footnote with comma": lambda rows: joined(rows) + "Source: census, 2019\n",
    "empty rows": lambda rows: joined([rows[0], [], rows[1], *padded(rows, ""), *rows[2:], []]),
    "empty columns": lambda rows: joined([["", "", *row, ""] for row in rows]),
    "stray spaces": lambda rows: joined(rows, cell=" {}\xa0".format),
    "decomposed accents": lambda rows: joined(rows).replace("ô", "o\u0302", 1),
    "header again": lambda rows: joined([*rows[:2], rows[0], *rows[2:]]),
    "remarks": lambda rows: joined(
        [[*row, {0: "remarks", 2: "checked"}.get(i, "")] for i, row in enumerate(rows)]
    ),
}


@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_in_each_form(layout, form):
    rows, counts = LAYOUTS[layout]
    saved = FORMS[form](rows)
    table = ll.read(io.BytesIO(saved if isinstance(saved, bytes) else saved.encode()))
    assert in_order(table) == np.array(counts).tolist()


@given(
    st.integers(2, 5).flatmap(
        lambda width: st.lists(
            st.lists(st.integers(0, 5000), min_size=width, max_size=width), min_size=2, max_size=5
        )
    ),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_any_crosstab_comes_back(counts, delimiter, totals):
    counts[0][0] += 1
    rows = [[f"r{i}", *row] for i, row in enumerate(counts)]
    rows.insert(0, ["group", *(f"c{j}" for j in range(len(counts[0])))])
    if totals:
        rows.append(["Total", *np.sum(counts, axis=0)])
        rows = [[*row, sum(row[1:]) if i else "Total"] for i, row in enumerate(rows)]
    assert read(joined(rows, delimiter)).counts.tolist() == counts


@pytest.mark.parametrize("rule", ["|-|-|-|-|", "|:--|--:|:-:|--|", "+---+---+---+---+"])
def test_markdown_rules_and_emphasis_are_no_labels(rule):
    rows = (
        "| `a` | u | v\\|w | Total |",
        rule,
        "| *x* | 11 | 23 | **34** |",
        "| y_1 | 7 | 40 | 47 |",
    )
    table = read("\n".join([*rows, "| **Total** | __18__ | 63 | **81** |"]))
    assert table == ll.Table([[11, 23], [7, 40]], {"a": ["x", "y_1"], "column": ["u", "v|w"]})


def test_a_long_field_is_read_and_the_csv_module_left_as_it_was():
    before = csv.field_size_limit()
    assert read(f'a,note\nx,"{"z" * 140_000}"\ny,\nx,\n', ["a"]).counts.tolist() == [2, 1]
    assert csv.field_size_limit() == before


@given(
    st.lists(st.text('ab,,;"" \t\xa0\ufeff\0\1\r', max_size=6), max_size=8),
    st.sampled_from(["\n", "\r\n", ""]),
    st.sampled_from(",;\t"),
)
def test_batches_of_lines_split_as_single_lines_do(texts, ending, delimiter):
    def outcome(rows):
        found = []
        try:
            found.extend(rows)
        except ll.DataError as error:
            found.append(str(error))
        return found

    lines, splitter = [text + ending for text in texts], splitting.DelimitedSplitter(delimiter)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splitting, "_BATCH_LINES", 2)
        assert outcome(splitter.rows(lines, "it")) == outcome(splitter._records(lines, 0, "it"))
