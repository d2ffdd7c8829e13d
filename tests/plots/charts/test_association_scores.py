import numpy as np
import pytest
from numpy.testing import assert_allclose

import loglin as ll
from loglin import plots
from tests.plots.geometry import assert_tidy

MENTAL = ll.datasets.load("mental")


def markers(ax, shapes):
    return np.vstack([line.get_xydata() for line in ax.lines if line.get_marker() in shapes])


def test_one_dimension_shows_each_score():
    fit = ll.fit("ses + mental + rc(ses, mental)", MENTAL)
    ax = fit.plot()
    assert_allclose(markers(ax, ["s"])[:, 0], fit.params.iloc[-10:])
    assert_tidy(ax)


def test_the_map_s_inner_products_are_the_association():
    fit = ll.fit("ses + mental + rc(ses, mental, 2, weights='uniform')", MENTAL)
    ax, logs = fit.plot(), np.log(fit.fitted.counts)
    centred = logs - logs.mean(0) - logs.mean(1, keepdims=True) + logs.mean()
    assert_allclose(markers(ax, ["o"]) @ markers(ax, ["^"]).T, centred, atol=1e-8)
    assert_tidy(ax)
    second = plots.association_scores(fit, dimensions=[2])
    assert_allclose(markers(second, ["s"])[:, 0], fit.params.iloc[-10:])


def test_unidiff_shows_its_layer_effects():
    formula = "right*gender + left*gender + unidiff(right, left, gender)"
    fit = ll.fit(formula, ll.datasets.load("visual_acuity"))
    assert_allclose(markers(fit.plot(), ["s"])[:, 0], fit.params.iloc[-2:])


def test_what_cannot_be_drawn():
    spanned = ll.fit("ses*mental + rc(ses, mental)", MENTAL)
    assert "Scores" not in spanned.plot().get_title()
    for data, options, message in (
        (MENTAL, {}, "a Fit with the term"),
        (ll.fit("ses + mental", MENTAL), {}, "estimates no scores"),
        (spanned, {"dimensions": [2]}, "one or two of the term's dimensions"),
        (spanned, {"term": "rc(a, b)"}, "term"),
        (spanned, {}, "fix no scores"),
    ):
        with pytest.raises(ll.LoglinError, match=message):
            plots.association_scores(data, **options)
