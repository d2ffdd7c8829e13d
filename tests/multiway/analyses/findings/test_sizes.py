import re

import numpy as np
import pytest

import loglin as ll
from loglin.multiway.analyses.findings.sizes import clearest_contrast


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


@pytest.mark.parametrize("factors", [3, 4])
def test_a_small_average_of_large_effects_is_no_trifle(factors):
    signs = (-1) ** np.indices((2,) * factors)
    logs = 0.5 * signs.prod(axis=0) + 0.01 * signs[:-1].prod(axis=0)
    found = ll.analyze((10**6 * np.exp(logs)).round())
    assert tuple("ABC"[: factors - 1]) in [finding.factors for finding in found.findings]
    assert "very small" not in str(found.conclusion)


def test_the_clearest_contrast_is_infinite_if_no_finite_one_is_significant():
    def ratio(counts):
        return clearest_contrast(ll.Table(counts)).common.estimate

    assert ratio([[11, 0], [9, 10], [7, 12]]) == np.inf
    assert ratio([[11, 0], [15, 5], [5, 15]]) == pytest.approx(9)


def test_close_limits_get_more_digits():
    for counts in ([[1, 9], [9, 1]], [[[1, 1], [9, 9]], [[9, 9], [1, 1]]]):
        sentence = ll.analyze(10**6 * np.array(counts)).conclusion[0]
        low, high = re.search(r"interval (\S+) to ([\d.]*\d)", sentence).groups()
        assert float(low) < float(high) and float(low) == pytest.approx(1 / 81, rel=0.01)
