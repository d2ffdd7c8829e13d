import numpy as np
import pytest

import loglin as ll
from tests.plots.geometry import assert_tidy, marked

TRIAL = [[0.3, 0.2], [0.2, 0.3]]


def test_the_curve_passes_through_the_sample_size(ax):
    found = ll.sample_size(TRIAL, "A + B", 0.9)
    curve = found.plot(ax).lines[0]
    assert np.interp(found.n, *curve.get_data()) == pytest.approx(found.power, abs=1e-3)
    assert_tidy(ax)


def test_simulated_powers_are_marked_apart(ax):
    found = ll.power(TRIAL, "A + B", [10, 200], draws=200)
    assert [list(point) for point in marked(found.plot(ax), "s")] == [[10, found.power[0]]]
    assert_tidy(ax)


def test_no_effect_gives_a_flat_curve(ax):
    assert set(ll.power(np.ones((2, 2)), "A + B", 50).plot(ax).lines[0].get_ydata()) == {0.05}


def test_an_irregular_test_has_no_chi_square_curve(ax):
    found = ll.power(np.diag([3, 1, 0]) + 3, "A + B", 500, full="A + B + rc(A, B)", draws=200)
    assert max(len(line.get_xdata()) for line in found.plot(ax).lines) == 1
    assert_tidy(ax)
