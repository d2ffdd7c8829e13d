import numpy as np

import loglin as ll


def test_the_small_sample_pvalue_decides():
    found = ll.analyze([[3, 17], [9, 12]])
    assert found.test.g2_pvalue < 0.05 < found.findings[0].pvalue
    assert found.findings[0].kind == "independence" and "exact mid-p" in found.conclusion[0]


def test_a_simulation_does_not_hide_strong_evidence_from_a_small_alpha():
    found = ll.analyze(10 * np.eye(8) + 1, alpha=1e-6)
    assert found.exact.pvalue > 1e-6 and "are associated" in found.conclusion[0]


def test_without_a_pvalue_nothing_is_claimed_and_a_plainly_wrong_model_is_not_best():
    found = ll.analyze(4.5 * np.eye(6))
    assert np.isnan(found.findings[0].pvalue) and "too sparse" in found.conclusion[0]
    assert found.best.formula == "[A B]"
