import numpy as np
import pytest
from numpy.testing import assert_allclose

import loglin as ll
from loglin import plots
from tests.plots.geometry import LONG, assert_tidy, marked, new_axes, words

HAIR = ll.datasets.load("hair_eye_color").margin("Hair", "Eye")


def assert_equal_scales(ax):
    ax.figure.draw_without_rendering()
    across, up = np.diff(ax.transData.transform([[0, 0], [1, 1]]), axis=0)[0]
    assert across == pytest.approx(up, rel=1e-3)


def test_the_points_are_the_coordinates(ax):
    analysis = ll.correspondence(HAIR)
    analysis.plot(ax)
    assert_allclose(marked(ax, "o"), analysis.coordinates.loc["Hair", [1, 2]])
    assert_allclose(marked(ax, "^"), analysis.coordinates.loc["Eye", [1, 2]])
    assert {*HAIR.levels["Hair"], *HAIR.levels["Eye"]} <= set(words(ax))
    for text in ax.texts:
        if text.get_text() in ("Blond", "Red"):
            point = ax.transData.transform(
                analysis.coordinates.loc[("Hair", text.get_text()), [1, 2]]
            )
            assert text.get_window_extent().padded(12).contains(*point)


def test_an_asymmetric_map_puts_a_level_at_the_mean_of_its_cases(ax):
    plots.correspondence_map(HAIR, dimensions=(3, 1), principal="Hair", ax=ax)
    assert_allclose(marked(ax, "o"), HAIR.proportions("Hair")[:] @ marked(ax, "^"))
    assert ax.get_xlabel() == "Dimension 3 (1.1% of inertia)"


def test_the_scales_stay_equal_after_resizing_and_zooming(ax):
    plots.correspondence_map(HAIR, ax=ax)
    limits = ax.viewLim.get_points().copy()
    for size in ((9, 3), (3, 8), (7, 6)):
        ax.figure.set_size_inches(size)
        assert_equal_scales(ax)
        assert_tidy(ax)
    assert_allclose(ax.viewLim.get_points(), limits, rtol=0.02)
    ax.set(xlim=(0.4, 1), ylim=(-0.2, 0))
    assert_equal_scales(ax)
    assert ax.get_xlim() == pytest.approx((0.4, 1))
    assert "Blond" in words(ax) and "Red" not in words(ax)
    ax.set(xlim=(5, 6), ylim=(5, 6))
    assert_tidy(ax)


@pytest.mark.parametrize("name", ["housing", "rochdale", "amphibians"])
def test_every_level_of_an_example_is_labelled(name):
    table = ll.datasets.load(name)
    ax = plots.correspondence_map(table)
    assert_tidy(ax)
    assert len(ax.texts) == sum(table.shape) + 1


@pytest.mark.parametrize("size", [(7, 6), (3.2, 3)])
def test_long_labels(size):
    assert_tidy(plots.correspondence_map(LONG, ax=new_axes(*size)))


def test_crowded_labels_hide_no_point_and_those_left_out_are_counted():
    table = ll.Table(np.random.default_rng(0).poisson(5, (200, 6)) + 1)
    ax = plots.correspondence_map(table, ax=new_axes(4, 4))
    assert_tidy(ax)
    labels = [text for text in ax.texts if text.get_text().isdigit()]
    assert f"{206 - len(labels)} not labelled" in words(ax) and len(labels) > 40
    points = ax.transData.transform(np.vstack([marked(ax, "o"), marked(ax, "^")]))
    assert not any(text.get_window_extent().count_contains(points) for text in labels)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (HAIR, {"dimensions": (1, 4)}, "which are 1, 2, 3"),
        (HAIR, {"dimensions": (1, 1)}, "one or two"),
        (HAIR, {"principal": "hair"}, "Did you mean 'Hair'"),
        (LONG, {"principal": "x"}, "for a simple analysis"),
        (ll.independence(HAIR), {}, "not this Independence"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ll.LoglinError, match=message):
        plots.correspondence_map(data, **options)
