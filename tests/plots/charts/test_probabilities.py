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
    ],
)
def test_refusals(rows, formula, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        ll.plots.probabilities(ll.fit(formula, rows), **options)
