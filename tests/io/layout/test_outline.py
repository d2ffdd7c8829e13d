from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loglin as ll
from tests.io.samples import lines, read, read_frame

NESTED = "F,10,20 / {},4,12 / {},6,8 / M,9,15 / {},2,10 / {},7,5"


def outline(counts, depth=0):
    """The lines of a compact pivot, whose last axis runs across."""
    for i, part in enumerate(counts):
        yield ",".join([f"{'abc'[depth]}{i}", *map(str, part.reshape(-1, 2).sum(axis=0))])
        if part.ndim > 1:
            yield from outline(part, depth + 1)


@given(st.lists(st.integers(2, 3), min_size=2, max_size=3), st.integers(0, 999), st.booleans())
def test_any_compact_pivot_comes_back(shape, seed, has_total):
    counts = np.random.default_rng(seed).integers(1, 30, (*shape, 2))
    total = ["Grand Total,{},{}".format(*counts.reshape(-1, 2).sum(axis=0))] * has_total
    table = read("\n".join(["Row Labels,No,Yes", *outline(counts), *total]))
    assert table.counts.tolist() == counts.tolist()
    assert "of subtotals" in table.notes[0]


@pytest.mark.usefixtures("short_head")
def test_a_long_one_does_too():
    counts = np.array([[i + 1, j + 2] for i, j in product(range(150), range(3))]).reshape(-1, 3, 2)
    assert read("\n".join(["site,No,Yes", *outline(counts)])).counts.tolist() == counts.tolist()


@pytest.mark.parametrize("labels", ["pqpq", "pqrs"])
@pytest.mark.parametrize("missing", [None, "Total"])
def test_a_total_shows_the_groups_and_nothing_is_counted_twice(labels, missing):
    table = read(lines(f"g,No,Yes / {NESTED.format(*labels)} / Total,19,35"), missing=missing)
    assert table.margin("g").counts.tolist() == [30, 24]


def test_sums_alone_get_a_warning():
    text = lines(f"g,No,Yes / {NESTED.format(*'pqrs')}")
    with pytest.warns(ll.LoglinWarning, match="such as 'F', equal the sum"):
        assert read(text).total == 108
    assert read(text, missing=["F", "M"]).total == 54


def test_subtotals_beside_an_unchecked_total_get_a_warning():
    text = lines("g,No,Yes / F,10,20 / p,4,12 / q,6,8 / M,9,15 / Total,19,35")
    with pytest.warns(ll.LoglinWarning, match="counted twice"):
        read(text, missing="Total")
    assert read(text, missing=["Total", "F"]).total == 54


def test_equal_counts_are_no_groups():
    assert read(lines("g,n / p,5 / q,5 / r,17 / s,17")).shape == (4,)


def test_cases_whose_codes_add_up_by_chance_are_all_kept():
    with pytest.warns(ll.LoglinWarning, match="were kept"):
        frame = read_frame(lines("g,y / a,1 / b,1 / c,0 / d,1 / b,0 / c,1"))
    assert frame.y.tolist() == [1, 1, 0, 1, 0, 1]


def test_an_answer_such_as_both_is_no_grand_total():
    assert read(lines("g,n / Left,9 / Right,2 / Neither,7 / Both,9")).total == 27


def test_groups_are_found_beside_percentages_and_suppressed_counts():
    text = "g,n,pct / F,30,60% / p,16,32% / q,14,28% / M,20,40% / p,12,24% / q,8,16%"
    assert read(lines(text)).counts.tolist() == [[16, 14], [12, 8]]
    text = lines(f"g,No,Yes / {NESTED.format(*'pqpq')}").replace("p,2,", "p,<5,")
    assert read(text, merge={"No": {2: ["<5"]}}).total == 54


def test_a_pivot_whose_groups_do_not_add_up_gets_a_warning():
    text = lines("Row Labels,n,Max of age / F,30,80 / p,16,80 / q,14,30 / M,24,77 / p,24,77")
    with pytest.warns(ll.LoglinWarning, match="are not their sums"):
        read(text, ["Row Labels"], "n")
    assert read(text, ["Row Labels"], "n", missing=["F", "M"]).total == 54
