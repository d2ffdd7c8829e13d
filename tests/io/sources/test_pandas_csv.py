"""The rows of a long file are those that Python's splitter gives, with the same notes."""

import io
import random
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import loglin as ll
from loglin.io.sources import text
from tests.io.long_samples import HEAD, SIZE

pytestmark = pytest.mark.usefixtures("short_head")

ODD_CELLS = (
    *("", " ", "NA", "n/a", "-", "?", "inf", "nan", "007", "+5", "5.", "1e3", "-0", "1_0", "TRUE"),
    *("1234567890123456", "1.234", '"1,234"', "2,5", "$4", "5%", "<5", " 7 ", '" 07"', "Total"),
    *('"a\nb"', ' "x"', 'x"y', '"x"y', '"x', "West ", "west", "\xa0", "\ufeff3", "a\0b", "a\rb"),
)


@pytest.fixture
def both_ways(monkeypatch, tmp_path):
    """Check that both parsers give the same, and return what pandas gave before it was cleaned."""

    def outcome(content, keywords):
        # A file on disk is mapped, and pandas may be given its path.
        path = tmp_path / "rows.csv"
        path.write_bytes(content)
        with warnings.catch_warnings(action="ignore", category=ll.LoglinWarning):
            try:
                return ll.read_frame(path if len(content) % 3 else io.BytesIO(content), **keywords)
            except ll.DataError as error:
                return str(error)

    def read(content, **keywords):
        answers, split = [None], text.split_csv
        with monkeypatch.context() as patch:
            patch.setattr(text, "split_csv", lambda *a: answers.append(split(*a)) or answers[-1])
            fast = outcome(content, keywords)
            patch.setattr(text, "split_csv", lambda *_: None)
            slow = outcome(content, keywords)
        if isinstance(slow, str):
            assert fast == slow
        else:
            pd.testing.assert_frame_equal(fast, slow, check_exact=True)
            assert fast.attrs == slow.attrs
        return answers[-1]

    return read


def random_rows(rng, decimal):
    columns = {
        "site": lambda: rng.choice(["west", "north", "Côte", ""]),
        "zip": lambda: rng.choice(["02134", "10001"]),
        "age": lambda: str(rng.randint(18, 90)),
        "x": lambda: repr(rng.gauss(0, 1)).replace(".", decimal),
        "dose": lambda: rng.choice(["NA", "", f"0{decimal}5", "12", "-99"]),
        "key": lambda: f"P{rng.getrandbits(40)}",
        "ill": lambda: rng.choice(["TRUE", "FALSE"]),
        "count": lambda: str(rng.randint(0, 40)),
    }
    names = rng.sample(sorted(columns), rng.randint(2, 4))
    return [names, *([columns[name]() for name in names] for _ in range(SIZE))]


@pytest.mark.parametrize("seed", range(settings().max_examples))
def test_odd_cells_and_lines_after_the_head(both_ways, seed):
    rng = random.Random(seed)
    delimiter, decimal = rng.choice([",.", ",.", ";,", ";.", "\t."])
    rows = random_rows(rng, decimal)
    names = rows[0]
    for _ in range(rng.randint(0, 2)):
        rows[rng.randint(HEAD + 1, SIZE)][rng.randrange(len(names))] = rng.choice(ODD_CELLS)
    odd_rows = [[], [""] * len(names), ["NA"] * len(names), names, rows[1][:1], [*rows[1], "9"]]
    if rng.random() < 0.4:
        rows.insert(rng.randint(HEAD + 1, SIZE), rng.choice(odd_rows))
    title = rng.choice(["", "", "Survey\n\n"])
    footer = rng.choice(["", "\n", "\n\nSource: me\n\n", f"\nTotal{delimiter}12\n"])
    saved = title + "\n".join(map(delimiter.join, rows)) + footer
    saved = saved.replace("\n", rng.choice(["\n", "\r\n"]))
    keywords = rng.choice(
        [
            *[{}] * 4,
            {"missing": [-99, "NA"]},
            {"missing": {names[0]: 30}},
            {"blank": {names[1]: 0}},
            {"merge": {names[0]: {"1": ["west", "20"]}}},
        ]
    )
    both_ways(saved.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), **keywords)


def test_pandas_converts_plain_numbers_exactly(both_ways):
    x = np.random.default_rng(0).normal(size=SIZE)
    x[::7] = np.nan
    rows = pd.DataFrame({"zip": ["02134", "10001"] * (SIZE // 2), "x": x})
    saved = f"Survey\n\n{rows.to_csv(index=False, na_rep='NA')}\nSource: me\n".encode()
    assert both_ways(saved).dtypes.tolist() == ["category", float]
    frame = ll.read_frame(io.BytesIO(saved))
    np.testing.assert_array_equal(frame.x, x)
    assert frame.index.tolist() == list(range(4, SIZE + 4))


@pytest.mark.parametrize("cell", ["007", '"007"', "inf", "1234567890123456", "n/a", "2.500"])
def test_a_late_cell_that_may_be_no_number_comes_as_text(both_ways, cell):
    rows = "".join(f"{'ab'[i % 2]};{i % 50}\n" for i in range(SIZE))
    found = both_ways(f"g;age\n{rows}a;{cell}\nb;3\n".encode())
    assert found.age.iloc[-2] == cell.strip('"')


def test_a_long_footer_under_long_lines_is_found():
    rows = "".join(f"{'ab'[i % 2]},{i % 50}\n" for i in range(SIZE))
    notes = "".join(f"Note: {i} {'and so on ' * 30}\n" for i in range(350))
    assert len(ll.read_frame(io.StringIO(f"g,age\n{rows}{notes}"))) == SIZE


@pytest.mark.parametrize("header", ['g,height"', '"g","a,b"', '\ufeff"g",x', 'g, "x"', "g,x\r"])
def test_only_the_header_of_a_file_is_skipped(tmp_path, header):
    path = tmp_path / "rows.csv"
    path.write_bytes("\n".join([header, *(f'"{"ab"[i % 2]}",{i}' for i in range(SIZE))]).encode())
    assert ll.read_frame(path).iloc[:, 1].tolist() == list(range(SIZE))


def test_a_decimal_separator_that_shows_late_holds_for_every_column():
    rows = "".join(f"{'ab'[i % 2]};{('0', '1.234')[i % 2]};{i % 50}\n" for i in range(SIZE))
    assert ll.read_frame(io.StringIO(f"g;x;y\n{rows}a;0;2.5\n")).x.max() == 1.234


def test_labels_keep_the_order_of_their_first_rows(both_ways):
    rows = "".join(f"{('west', 'east', 'West', 'East')[i % 4]},{i % 50}\n" for i in range(SIZE))
    both_ways(f"g,age\n{rows}".encode())
