import numpy as np
import pandas as pd
import pytest

import loglin as ll
from tests.io.samples import lines, read


@pytest.mark.parametrize("sign", ["<3", "*", "..", ":", "[c]", "Suppressed", "#REF!"])
@pytest.mark.parametrize("others", [("12", "9"), None])
def test_a_count_that_is_not_known_is_never_0(sign, others):
    last = others or (sign, sign)
    text = lines(f"a,u,v,w / x,11,23,{sign} / y,47,40,{last[0]} / z,5,8,{last[1]}")
    cause = "spreadsheet" if sign[0] == "#" else "suppressed"
    with pytest.raises(ll.DataError, match=f"'w', line 2 .*{cause}.*--missing"):
        read(text)
    table = read(text, missing=sign)
    assert table.shape == ((3, 3) if others else (3, 2))
    assert table.structural.sum() == bool(others)
    assert read(text, merge={"w": {2: [sign]}}).at(a="x", column="w") == 2


def test_a_sum_with_an_unknown_part_is_unknown():
    text = lines("a,b,n / x,u,11 / x,v,-9 / y,u,7 / y,v,40 / z,u,3 / Total,,70")
    assert read(text, missing={"n": -9}).structural.tolist()[0] == [False, True]
    assert read(text, ["a"], missing={"n": -9}) == ll.Table([47, 3], {"a": ["y", "z"]})


def test_a_blank_count_means_what_it_is_said_to():
    crossed, listed = (
        lines("a,u,v / x,11, / y,7,40"),
        lines("a,b,n / x,u,11 / x,v, / y,u,7 / y,v,40"),
    )
    assert not read(crossed).structural.any()
    assert read(listed, blank={"n": 0}).counts.tolist() == [[11, 0], [7, 40]]
    for text in (crossed, listed):
        assert read(text, blank="missing").structural.tolist() == [[False, True], [False, False]]


def test_a_blank_in_a_list_of_cells_names_the_options_that_read_it():
    text = lines("g,h,count / A,u,3 / A,v, / B,u,8 / B,v,9")
    with pytest.raises(ll.DataError, match=r"line 3.*blank=0.*blank='missing'"):
        read(text)
    assert read(text, blank=0).counts.tolist() == [[3, 0], [8, 9]]
    assert read(text, blank="missing").total == 20


def test_nan_in_a_printed_pivot_is_a_blank():
    index = pd.MultiIndex.from_product([["f", "m"], [1, 2]], names=["sex", "wave"])
    counts = [[4, 9], [np.nan, 7], [12, 3], [5, np.nan]]
    text = pd.DataFrame(counts, index, pd.Index(["no", "yes"], name="vote")).to_string()
    with pytest.warns(ll.LoglinWarning, match="NaN .* was read as 0.*--blank 'no=0,yes=0'"):
        table = read(text)
    assert table.counts.tolist() == [[[4, 9], [0, 7]], [[12, 3], [5, 0]]]
    assert read(text, blank={"no": 0, "yes": 0}) == table
    for unknown in ({"missing": "NaN"}, {"blank": {"no": "missing", "yes": "missing"}}):
        assert read(text, **unknown).structural.sum() == 2
