import numpy as np
import pytest
from numpy.testing import assert_allclose

import loglin as ll


def test_curves_are_the_predictions_with_the_others_held(rows):
    fit = ll.fit("C(s > 1) ~ g + x + time", rows)
    (line,) = ll.plots.probabilities(fit).lines
    held = {"g": rows["g"].mode()[0], "time": rows["time"].mean()}
    assert line.get_xdata()[[0, -1]].tolist() == [rows["x"].min(), rows["x"].max()]
    assert_allclose(line.get_ydata(), fit.predict({"x": line.get_xdata(), **held}))


def test_a_factor_has_a_row_for_each_level_with_its_intervals():
    fit = ll.fit("Sat ~ Infl + Cont", ll.datasets.load("housing"), family="ordinal")
    ax = ll.plots.probabilities(fit, at={"Cont": "Low"}, level=0.8)
    new = {"Infl": ["Low", "Medium", "High"], "Cont": "Low"}
    expected = fit.predict(new, interval=True, level=0.8).xs("High", level="Sat")
    assert_allclose(ax.lines[2].get_xdata(), expected["estimate"])
    assert_allclose(np.array(ax.collections[2].get_segments())[..., 0], expected[["low", "high"]])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {}, "categorical response"),
        ("k ~ g + x", {"at": {"x": 1}}, "is the plot's axis"),
        ("k ~ g + x", {"x": "g", "at": {"x": "big"}}, "Give a number"),
        ("k ~ g + x", {"at": {"h": 1}}, "'h'"),
        ("k ~ g + x", {"x": "g", "at": {"x": np.nan}}, "Give a number"),
        ("k ~ x", {"at": {"g": "a"}}, "only predictor"),
    ],
)
def test_refusals(rows, formula, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.plots.probabilities(ll.fit(formula, rows), **options)


def test_an_offset_is_held_at_its_mean(rows):
    fit = ll.fit("C(s > 1) ~ x", rows, offset="time")
    (line,) = ll.plots.probabilities(fit).lines
    expected = fit.predict({"x": line.get_xdata()}, offset=rows["time"].mean())
    assert_allclose(line.get_ydata(), expected)


def test_curves_that_have_crossed_are_placed_on_the_axis_which_keeps_its_range():
    cells = {"x": [0, 10, 0, 10], "z": [0, 0, 1, 1], "a": [30, 40, 35, 45], "b": [40, 20, 30, 10]}
    cells["c"] = cells["a"]
    fit = ll.fit("cbind(a, b, c) ~ x + z", cells, family="ordinal", nonparallel=True)
    with pytest.warns(ll.LoglinWarning, match=r"crossed at row x = [3-7]\.\d+ and"):
        ax = ll.plots.probabilities(fit, at={"z": 3})
    assert np.isnan(ax.lines[0].get_ydata()[-1]) and ax.get_xlim()[1] >= 10
