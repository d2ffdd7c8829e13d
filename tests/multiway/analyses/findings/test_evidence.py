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
    (finding,) = found.findings
    assert finding.kind == "untested" and np.isnan(finding.pvalue)
    assert "needs whole counts" in finding.sentence and "no proof" not in str(found.conclusion)
    assert found.best.formula == "[A B]"


def test_no_df_is_no_finding_of_independence():
    for counts in ([5], [[3, 4], [0, 0]], [[[3, 4]]]):
        assert [finding.kind for finding in ll.analyze(counts).findings] == ["untested"]


def test_a_term_with_no_pvalue_is_named_and_not_called_insignificant():
    counts = np.multiply.outer(np.eye(3), np.full((3, 3), 1.5))
    found = ll.analyze(counts)
    (untested,) = (finding for finding in found.findings if finding.kind == "untested")
    assert "no reliable test of A × B" in untested.sentence and "whole counts" in untested.sentence
    assert "no single term is significant" not in str(found.conclusion)
    assert "whose fit has no reliable test" in found.conclusion[-1]


def test_a_model_with_no_pvalue_only_seems_to_fit():
    found = ll.analyze(np.dstack([4.5 * np.eye(4) + 0.5] * 2))
    assert np.isnan(found.best.gof_pvalue) and "seems to fit" in found.conclusion[-1]
    assert "independence" not in [finding.kind for finding in found.findings]
