import json
from unittest.mock import patch

import numpy as np
from hypothesis import given
from pytest import approx

import loglin as ll
from tests.helpers import tables


@patch.object(ll.limits, "work", 10**6)
@patch.multiple("loglin.multiway.analyses.findings.small_counts", _CELLS_TO_DRAW=0, _EXACT_BUDGET=1)
@given(tables(factors=(3, 3), levels=(1, 3), zeros=0.4))
def test_each_pairs_tests_are_those_made_by_hand(table):
    found = ll.three_way(table)
    for pair in found.pairs:
        (a, b), c = pair.factors, pair.given
        step = ll.compare(
            ll.fit(f"[{a} {c}][{b} {c}]", table), ll.fit("(A + B + C)^2", table)
        ).steps[0]
        expected = step, ll.independence(table, given=c), ll.independence(table.margin(a, b))
        for test, by_hand in zip(
            (pair.partial, pair.conditional, pair.marginal), expected, strict=True
        ):
            assert (test.g2, test.df) == approx((by_hand.g2, by_hand.df), abs=1e-7)
        assert "nan" not in str(pair)
    assert "nan" not in str(found)
    assert (
        json.loads(json.dumps(found.to_dict(), allow_nan=False))["best"]["formula"]
        == found.best.formula
    )


def test_matched_pairs_are_not_judged_by_the_chi_square_pvalue():
    kinds = [[[1, 0], [0, 1]]] * 13 + [[[0, 1], [1, 0]]] * 6
    found = ll.three_way(np.moveaxis(kinds, 0, -1))
    pair = found.pair("A", "B")
    assert pair.cmh.statistic == approx((13 - 6) ** 2 / 19) and pair.partial.g2_pvalue < 0.05
    assert [finding.kind for finding in found.findings] == ["independence"]
    clearer = ll.three_way(np.moveaxis(kinds[:-3] + kinds[:5], 0, -1))  # 18 against 3
    assert [f.factors for f in clearer.findings if f.kind != "independence"] == [("A", "B")]
