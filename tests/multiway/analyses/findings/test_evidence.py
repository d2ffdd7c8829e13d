import numpy as np

import loglin as ll
from loglin.multiway.analyses.findings.evidence import rejects


def test_the_small_sample_pvalue_decides():
    found = ll.analyze([[3, 17], [9, 12]])
    assert found.test.g2_pvalue < 0.05 < found.findings[0].pvalue
    assert found.findings[0].kind == "independence" and "exact mid-p" in found.conclusion[0]


def test_a_simulation_does_not_hide_strong_evidence_from_a_small_alpha():
    found = ll.analyze(10 * np.eye(8) + 1, alpha=1e-6)
    assert found.exact.pvalue > 1e-6 and "are associated" in found.conclusion[0]


def test_the_floor_of_a_short_simulation_is_recognised(monkeypatch):
    monkeypatch.setattr("loglin.models.significance.choice.MOST_DRAWS", 199)
    test = ll.independence(3 * np.eye(8) + np.eye(8, k=1) + (np.indices((8, 8)).sum(0) % 3 == 0))
    monkeypatch.setattr("loglin.models.significance.sequential._PLAINLY_SMALL", 0)
    assert test.pvalue == 1 / 200
    level = max(test.g2_pvalue, test.x2_pvalue)
    assert level < 0.004 and rejects(test, 0.004) and not rejects(test, level / 2)


def test_a_pvalue_equal_to_alpha_is_not_below_it():
    """The two extreme tables each have probability 1/20."""
    (finding,) = ll.analyze([[3, 0], [0, 3]]).findings
    assert finding.kind == "independence" and "no significant evidence" in finding.sentence


def test_without_a_pvalue_nothing_is_claimed_and_a_plainly_wrong_model_is_not_best():
    found = ll.analyze(4.5 * np.eye(6))
    assert np.isnan(found.findings[0].pvalue) and "too sparse" in found.conclusion[0]
    assert found.best.formula == "[A B]"
