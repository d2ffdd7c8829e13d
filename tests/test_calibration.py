"""A small slice of `python -m benchmarks calibration`, in the designs where G² is worst."""

import pytest

from benchmarks.calibration import other_models, tables
from benchmarks.calibration.designs import DESIGNS, Design

DRAWS = 60
MOST = 8 / DRAWS
"""A test of level 5% passes this 99.7% of the time, and one of 25% only 2%."""


def test_the_designs_span_what_is_promised():
    assert len(set(DESIGNS)) >= 40
    assert {len(design.shape) for design in DESIGNS} == {2, 3, 4, 5}
    assert (min(d.mean for d in DESIGNS), max(d.mean for d in DESIGNS)) == (0.3, 50)


@pytest.mark.parametrize(
    "design",
    [
        Design((2, 2, 20), 0.75, False, "AC BC", "AB"),
        Design((3, 3, 3, 3), 1.235, False, "AB AC AD BC BD CD", "ABC", "ABC ABD ACD BCD"),
        Design((3, 3, 3, 3), 1.235, False, "ABC ABD ACD BCD", "ABCD"),
    ],
)
def test_pvalues_hold_their_level_and_keep_their_power(design):
    assert design in DESIGNS
    level, power = (
        tables.rejections(design, planted, DRAWS // (1 + 2 * planted)) for planted in (False, True)
    )
    assert level["pvalue"] <= MOST < level["g2"]
    assert power["pvalue"] >= 0.4


def test_the_negative_binomial_holds_its_level():
    found = other_models.rates("negative binomial, 4 × 4 × 2: the term A:B", 40)
    assert found["level"] <= MOST < found["g2_level"]
