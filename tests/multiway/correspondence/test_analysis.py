import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

import loglin as ll
from tests.helpers import reference, tables

R = reference("correspondence")
load = ll.datasets.load
few = settings(max_examples=max(settings().max_examples // 2, 10))


def assert_agrees(analysis, expected, rows=slice(None)):
    """The sign of each axis is free, but must be the same for every factor."""
    assert_allclose(analysis.inertias, expected["inertias"], rtol=1e-6)
    assert analysis.total_inertia == pytest.approx(expected["total"])
    assert_allclose(analysis.masses.iloc[rows], expected["masses"])
    width = np.shape(expected["standard"])[1]
    standard = analysis.standard_coordinates.iloc[rows, :width]
    signs = np.sign((standard * np.array(expected["standard"])).sum())
    for ours, name in [
        (analysis.standard_coordinates * signs, "standard"),
        (analysis.coordinates * signs, "principal"),
        (analysis.contributions, "contributions"),
        (analysis.squared_correlations, "correlations"),
    ]:
        assert_allclose(ours.iloc[rows, :width], expected[name], atol=1e-8, err_msg=name)


def cases_of(table):
    cells = table.to_frame()
    rows = cells.loc[cells.index.repeat(cells["count"].astype(int))]
    return rows.drop(columns="count").reset_index(drop=True)


@pytest.mark.parametrize("name", R["simple"])
def test_a_simple_analysis_agrees_with_ca_and_corresp(name):
    table, expected = load(name), R["simple"][name]
    analysis = ll.correspondence(table, table.factors[:2])
    assert_agrees(analysis, expected)
    assert_allclose(np.sqrt(analysis.inertias), expected["corresp"]["cor"])
    assert_allclose(abs(analysis.standard_coordinates), np.abs(expected["corresp"]["scores"]))


@pytest.mark.parametrize("method", ["adjusted", "burt", "indicator"])
@pytest.mark.parametrize("name", R["multiple"])
def test_a_multiple_analysis_agrees_with_mjca(name, method):
    analysis, expected = ll.correspondence(load(name), method=method), R["multiple"][name][method]
    points = [f"{factor}:{level}" for factor, level in analysis.masses.index]
    assert_agrees(analysis, expected, list(map(points.index, expected["points"])))


def test_structural_zeros_give_the_departures_from_quasi_independence():
    whole = load("hauser79")
    movers = ll.Table(whole.counts * (1 - np.eye(5)), whole.levels, structural="diagonal")
    analysis = ll.correspondence(movers)
    assert_agrees(analysis, R["movers"])
    assert analysis.nobs == movers.total
    scale = ll.independence(movers).x2 / analysis.total_inertia
    assert f"X² is {scale:,.1f} times" in analysis.notes[-1]
    with pytest.warns(ll.LoglinWarning, match="structural zeros as counts of 0"):
        ll.correspondence(ll.Table(load("titanic"), structural={"Class": "Crew", "Age": "Child"}))


def test_structural_zeros_that_split_the_table_are_refused():
    counts = np.kron(np.eye(2), [[3, 1], [2, 5]])
    with pytest.raises(ll.ModelError, match="split the table"):
        ll.correspondence(ll.Table(counts, structural=counts == 0))
    analysis = ll.correspondence(counts)
    assert analysis.inertias[0] == pytest.approx(1)
    assert "no case in common" in analysis.notes[0]


@few
@given(tables(factors=(2, 2), levels=(2, 6)))
def test_the_coordinates_rebuild_the_table(table):
    analysis = ll.correspondence(table)
    rows, columns = analysis.coordinates.loc["A"], analysis.standard_coordinates.loc["B"]
    independent = np.outer(analysis.masses["A"], analysis.masses["B"])
    assert_allclose(independent * (1 + rows @ columns.T), table.counts / table.total)
    assert analysis.total_inertia * table.total == pytest.approx(
        ll.independence(table).x2, abs=1e-9
    )
    assert_allclose(ll.correspondence(table, method="adjusted").inertias, analysis.inertias)


@few
@given(tables(factors=(3, 4), levels=(2, 4)))
def test_a_multiple_analysis_is_the_simple_one_of_the_indicator_matrix(table):
    indicator = pd.get_dummies(cases_of(table)).to_numpy(float)
    for method, matrix in (("indicator", indicator), ("burt", indicator.T @ indicator)):
        ours, plain = ll.correspondence(table, method=method), ll.correspondence(ll.Table(matrix))
        assert_allclose(ours.inertias, plain.inertias)
        distances = (plain.coordinates.loc["B"] ** 2).sum(axis=1)
        assert_allclose((ours.coordinates**2).sum(axis=1), distances)
    adjusted = ll.correspondence(table)
    pairs = [table.margin(a, b) for a in table.factors for b in table.factors if a < b]
    mean = np.mean([ll.independence(pair).x2 for pair in pairs]) / table.total
    assert adjusted.total_inertia == pytest.approx(mean)


def test_signs_do_not_depend_on_the_order_of_factors_or_levels():
    table = load("hair_eye_color").margin("Hair", "Eye")
    first = ll.correspondence(table).coordinates
    second = ll.correspondence(table.reorder("Eye", Hair=["Red", "Blond"], Eye=["Green"]))
    assert_allclose(second.coordinates.loc[first.index], first)
    assert all(second.coordinates[k][second.contributions[k].idxmax()] > 0 for k in (1, 2, 3))


def test_tied_axes_are_noted_and_do_not_turn_with_rounding_errors():
    counts = 1 + 5 * np.eye(4)
    analysis = ll.correspondence(counts)
    assert "equal for dimensions 1 to 3" in analysis.notes[0]
    assert_allclose(analysis.coordinates.iloc[0, 1:], 0, atol=1e-12)
    shaken = counts + 1e-13 * np.random.default_rng(0).random((4, 4))
    assert_allclose(ll.correspondence(shaken).coordinates, analysis.coordinates, atol=1e-9)
    rows, columns = analysis.coordinates.loc["A"], analysis.standard_coordinates.loc["B"]
    assert_allclose((1 + rows @ columns.T) / 16, counts / counts.sum())


@pytest.mark.parametrize("shape", [(3, 3), (3, 3, 2)])
def test_exact_independence_has_no_dimensions(shape):
    analysis = ll.correspondence(np.prod(np.indices(shape) + 1, axis=0))
    assert (analysis.inertias.size, analysis.total_inertia) == (0, 0)
    assert "exactly independent" in repr(analysis)
    assert list(analysis.to_frame()) == ["mass"]
    assert analysis.to_dict()["explained"] == []
    with pytest.raises(ll.ModelError, match="no map"):
        analysis.plot()


def test_a_level_at_the_origin_has_no_squared_correlation():
    analysis = ll.correspondence([[1, 3], [3, 1], [2, 2]])
    assert_allclose(analysis.squared_correlations[1], [1, 1, np.nan, 1, 1])


def test_empty_levels_and_constant_factors_are_left_out():
    counts = np.array([[5, 0, 1, 3], [0, 0, 0, 0], [2, 0, 6, 1], [1, 0, 1, 7]])
    analysis = ll.correspondence(counts)
    expected = ll.correspondence(counts[[0, 2, 3]][:, [0, 2, 3]])
    assert_allclose(analysis.coordinates, expected.coordinates)
    assert list(analysis.masses["B"].index) == [1, 3, 4]
    assert "A = 2, B = 2" in analysis.notes[0]
    three = ll.correspondence(np.stack([counts, 0 * counts], axis=2))
    assert three.factors == ("A", "B") and "Left out C" in three.notes[1]
    assert_allclose(three.inertias, expected.inertias)


def test_every_form_of_the_data_gives_one_answer():
    table = load("housing")
    cases, expected = cases_of(table), ll.correspondence(table).coordinates
    text = pl.DataFrame({name: cases[name].tolist() for name in cases})
    holed = pd.concat([cases, cases.head(3).assign(Sat=None)])
    weighted = table.to_frame().rename(columns={"count": "w"})
    results = [ll.correspondence(each) for each in (cases, table.to_frame(), text, text.lazy())]
    results += [ll.correspondence(weighted, count="w"), ll.correspondence(holed)]
    for result in results:
        assert result.nobs == table.total
        assert_allclose(result.coordinates.loc[expected.index], expected)
    assert results[-1].notes == ("Left out 3 rows with no label for Sat.",)
    two = ll.correspondence(table, ["Sat", "Type"]).inertias
    assert_allclose(ll.correspondence(pd.crosstab(cases.Sat, cases.Type)).inertias, two)
    assert_allclose(ll.correspondence(cases, ["Sat", "Type"]).inertias, two)


def test_rows_may_have_more_factors_than_any_table():
    frame = pd.DataFrame(np.random.default_rng(0).integers(3, size=(200, 40))).add_prefix("q")
    indicator = pd.get_dummies(frame.astype(str)).to_numpy(float)
    analysis = ll.correspondence(frame, list(frame), method="indicator")
    assert_allclose(analysis.inertias, ll.correspondence(ll.Table(indicator)).inertias)
    assert "..." in repr(analysis)


def test_true_and_one_stay_apart():
    levels = {"a": [False, True], "b": [0, 1, 2]}
    frame = ll.correspondence(ll.Table([[1, 5, 2], [4, 2, 2]], levels)).to_frame()
    assert [str(level) for _, level in frame.index] == ["False", "True", "0", "1", "2"]


def test_output():
    analysis = ll.correspondence(load("mental"), dimensions=1)
    assert analysis.coordinates.shape == (10, 1) and len(analysis.inertias) == 3
    assert "dim 1" in repr(analysis) and "dim 2" not in repr(analysis)
    values = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert values["coordinates"]["mental"]["Well"] == [analysis.coordinates[1]["mental", "Well"]]
    analysis.inertias[0] = 7
    assert analysis.to_dict() == values


def test_columns_that_are_no_factors():
    pasted = pd.DataFrame({"hair": list("abc"), "blue": [3, 9, 3], "brown": [8, 1, 1]})
    with pytest.raises(ll.DataError, match=r"'hair' has 3 values in 3 rows.*labels the index"):
        ll.correspondence(pasted)
    cases = cases_of(load("mental"))
    with pytest.raises(ll.DataError, match=r"'height'.*factors="):
        ll.correspondence(cases.assign(height=np.arange(len(cases)) // 2 / 7))
    with pytest.warns(ll.LoglinWarning, match="'age' was taken as a factor"):
        ll.correspondence(cases.assign(age=np.arange(len(cases)) % 20))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([3, 4], {}, "needs two factors, and the data have 1"),
        ([[3, 4], [0, 0]], {}, "same level of A"),
        (np.ones((2, 2, 2)), {"method": "simple"}, "Choose two with factors="),
        (np.ones((2, 2)), {"method": "Burt"}, "Did you mean 'burt'"),
        (np.ones((2, 2)), {"dimensions": 0}, "1 or more"),
        (np.ones((2, 2)), {"count": "n"}, "names a column"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.correspondence(data, **options)


def test_too_many_levels_are_refused(monkeypatch):
    monkeypatch.setattr(ll.limits, "parameters", 3)
    for name in ("titanic", "mental"):
        with pytest.raises(ll.LimitError):
            ll.correspondence(load(name))


def test_a_cross_tabulation_is_not_taken_for_cases():
    letters = pd.DataFrame([[30, 41, 12], [18, 29, 33], [25, 22, 27]], columns=list("mno"))
    two_rows = pd.DataFrame({"sex": ["f", "m"], "yes": [3, 5], "no": [7, 1]})
    for frame in (letters, letters.assign(book=list("abc")), two_rows):
        with pytest.raises(ll.DataError, match="cross-tabulation"):
            ll.correspondence(frame)


def test_weights_and_identifiers_are_not_taken_for_factors_in_silence():
    cases = cases_of(load("mental"))
    two_values = np.arange(len(cases)) % 2 + 1
    for column in ({"x": two_values * 1.25}, {"weight": two_values}):
        with pytest.warns(ll.LoglinWarning, match="name weights with count="):
            ll.correspondence(cases.assign(**column))
    with pytest.raises(ll.DataError, match="'id' has 1,660 values"):
        ll.correspondence(cases.assign(id=range(len(cases)), w=1.5), count="w")
    by_age = ll.Table(np.random.default_rng(0).poisson(9, (60, 3)))
    assert_allclose(
        ll.correspondence(by_age.to_frame()).inertias, ll.correspondence(by_age).inertias
    )


def test_rows_have_the_note_on_spellings():
    frame = pd.DataFrame({"a": list("xXyyxy"), "b": list("uvuvuu"), "c": list("ppqqpq")})
    assert "differ only in case" in ll.correspondence(frame).notes[0]


def test_exact_quasi_independence_is_called_so():
    table = ll.Table(np.outer([1, 2, 3], [4, 1, 2]) * (1 - np.eye(3)), structural="diagonal")
    assert "exactly quasi-independent" in ll.correspondence(table).notes[-1]
