"""Data frames that may not mean what they seem to."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import loglin as ll

CODED = pd.DataFrame({"wet": [0] * 40 + [1] * 40, "rot": [0] * 32 + [1] * 8 + [0] * 8 + [1] * 32})


def test_a_tall_frame_of_codes_is_counted():
    expected = stats.chi2_contingency([[32, 8], [8, 32]], correction=False).pvalue
    for frame in (CODED, CODED + 1, CODED.astype(float)):
        assert ll.independence(frame).x2_pvalue == approx(expected)
    assert ll.fit("wet + rot", CODED).x2_pvalue == approx(expected)


def test_doubtful_codes_get_a_warning():
    with pytest.warns(ll.LoglinWarning, match="counted as a case"):
        assert ll.independence(CODED[::5]).observed.total == 16
    for bare in (CODED.to_numpy(), pd.DataFrame(CODED.to_numpy())):
        with pytest.warns(ll.LoglinWarning, match="80 rows were taken as a table"):
            ll.independence(bare)
    assert ll.independence(ll.Table(CODED.to_numpy())).observed.shape == (80, 2)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_blank_text_is_missing(dtype, rows):
    blank = rows.assign(g=rows.g.where(rows.index % 7 > 0, "").where(rows.index != 1, " "))
    complete, blank = blank[blank.g.isin(list("abc"))], blank.astype({"g": dtype})
    assert ll.tabulate(blank, ["g", "k"]).total == len(complete)
    assert ll.fit("y ~ g", blank).llf == approx(ll.fit("y ~ g", complete).llf)
    with pytest.warns(ll.LoglinWarning, match="10 rows have no label"):
        assert list(ll.fit("y ~ x", blank, by="g").index) == ["a", "b", "c"]


@pytest.mark.parametrize("cell", ["4O", "#DIV/0!", "n/a"])
@pytest.mark.parametrize("column", ["x", "w", "y"])
def test_a_bad_cell_among_numbers_is_named(cell, column, rows):
    for values in (rows[column].astype(object), rows[column].astype(str)):
        damaged = rows.assign(**{column: values.where(rows.index != 17, cell)})
        with pytest.raises(ll.DataError, match=f"{column!r} holds numbers.* {cell!r} at row 17"):
            ll.fit("y ~ x + w", damaged)


@pytest.mark.parametrize("labels", [["control", "10", "20", "40"], ["0", "1", "2", "3+"]])
def test_labels_beside_numbers_are_levels(labels, rows):
    assert ll.fit("y ~ d", rows.assign(d=np.resize(labels, len(rows)))).rank == 4


@pytest.mark.parametrize("largest", [2, 4])
def test_a_response_of_codes_is_only_likely_a_count(largest, rows):
    coded = rows.assign(y=rows.y % largest + 1)
    with pytest.warns(ll.LoglinWarning, match=rf"1 to {largest}.*C\(y\).*poisson") as caught:
        fit = ll.fit("y ~ x", coded)
    assert str(caught[0].message) in fit.notes
    assert ll.fit("y ~ x", coded, family="poisson").llf == fit.llf
    assert len(ll.fit("C(y) ~ x", coded).outcomes) == largest


@pytest.mark.parametrize(
    ("name", "weights"), [("v", [15.1, 20.4, 44.2]), ("v", [15, 20, 44]), ("final_wt", [1, 2, 3])]
)
def test_sampling_weights_get_a_warning(name, weights, rows):
    survey = rows.assign(**{name: np.resize(weights, len(rows))})
    with pytest.warns(ll.LoglinWarning, match="sampling weights.*Survey.*weight_type"):
        warned = ll.fit("b ~ x", survey, family="binomial", weights=name)
    assert warned.update(weight_type="frequency").llf == warned.llf


def test_the_counts_of_cells_are_frequencies_under_any_name():
    cells = ll.datasets.load("housing").to_frame().rename(columns={"count": "weight"})
    notes = " ".join(ll.fit("Sat ~ Infl", cells, weights="weight").notes)
    assert "share one outcome" in notes and "is one case" not in notes


def test_only_a_column_that_may_be_codes_is_noted_as_numeric(rows):
    assert (
        "Treated as numeric: w. For a factor, write C(...)." in ll.fit("y ~ x + w + b", rows).notes
    )


def test_a_full_diagonal_points_to_quasi_independence():
    with pytest.raises(ll.DataError, match=r"quasi_independence\(Son, Father\)"):
        ll.Table(ll.datasets.load("hauser79"), structural="diagonal")


def test_error_cells_are_no_level_however_many(rows):
    damaged = rows.assign(w=rows.w.astype(str).where(rows.index % 3 > 0, "#DIV/0!"))
    for formula in ("y ~ w", "y ~ score(w)", "y ~ I(w > 1)"):
        with pytest.raises(ll.DataError, match="'#DIV/0!' at row 0"):
            ll.fit(formula, damaged)


def test_numbers_with_blanks_are_numbers(rows):
    blank = rows.assign(w=rows.w.astype(str).where(rows.index > 0, ""))
    assert ll.fit("y ~ w", blank).llf == approx(ll.fit("y ~ w", rows[1:]).llf)


def test_codes_under_any_index_get_a_warning():
    for data in (CODED.set_axis([f"id{i}" for i in range(80)]), CODED.wet + 1):
        with pytest.warns(ll.LoglinWarning, match="80 rows were taken as a table"):
            (ll.goodness_of_fit if data.ndim == 1 else ll.independence)(data)
    assert ll.independence(pd.crosstab(np.arange(80) // 2, CODED.rot)).df == 39


def test_refusals_do_not_hide_a_response_of_codes(rows):
    with pytest.warns(ll.LoglinWarning, match="mostly the whole numbers 1 to 5"):
        ll.fit("y ~ x", rows.assign(y=(rows.y % 5 + 1).where(rows.index > 1, 99)))


@pytest.mark.parametrize("options", [{}, {"zero_inflation": True}, {"by": "g"}])
def test_a_frequency_distribution_whose_frequencies_are_not_used(options):
    listed = pd.DataFrame({"y": [0, 1, 2] * 2, "g": list("aaabbb"), "Freq": [9, 5, 2, 7, 6, 3]})
    with pytest.warns(ll.LoglinWarning, match="pass weights='Freq'"):
        ll.fit("y ~ 1", listed, **options)
    ll.fit("y ~ 1", listed, exposure="Freq", **options)
    ll.fit("y ~ 1", listed.assign(id=range(6)), **options)
