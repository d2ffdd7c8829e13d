import numpy as np
import pytest

import loglin as ll


def test_the_largest_effect_comes_first():
    first = ll.analyze(ll.datasets.load("visual_acuity")).findings[0]
    assert first.factors == ("right", "left") and "9424.05" in first.sentence


def test_a_trifle_comes_last_and_is_called_one():
    counts = 1000 * np.array([[[400, 405], [200, 200]], [[300, 300], [300, 303]]])
    main, trifle = ll.analyze(counts, "B").findings
    assert "is 2.02 (95% interval 2.01 to 2.03)" in main.sentence
    assert "very small" not in main.sentence
    assert trifle.kind == "interaction" and "by more than 3%" in trifle.sentence


@pytest.mark.parametrize(
    "counts",
    [[102, 100], [[102, 100], [100, 102]], [[[102] * 2, [100] * 2], [[100] * 2, [102] * 2]]],
)
def test_a_trifle_in_any_shape(counts):
    assert "very small" in ll.analyze(10_000 * np.array(counts)).conclusion[0]


def test_a_rare_event_is_no_trifle():
    assert "very small" not in ll.analyze([[300, 10**7], [100, 10**7]]).conclusion[0]
