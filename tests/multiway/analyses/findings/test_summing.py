import numpy as np
from pytest import approx

import loglin as ll

load = ll.datasets.load
# Charig et al. (1986): open surgery does better on small stones and on large, but worse overall.
STONES = ll.Table(
    [[[81, 192], [6, 71]], [[234, 55], [36, 25]]],
    {"treatment": ["open", "keyhole"], "success": ["yes", "no"], "stone": ["small", "large"]},
)


def said(analysis):
    return " ".join(analysis.conclusion)


def test_ucb_admissions_is_simpsons_paradox():
    found = ll.analyze(load("ucb_admissions"), "Admit")
    pair = found.pair("Admit", "Gender")
    assert found.simpson and pair.simpson and not found.pair("Dept", "Admit").simpson
    assert "Simpson's paradox" in str(found)
    assert "Male over Female, is 1.84 (95% interval 1.62 to 2.09) overall" in said(found)
    assert "the direction within strata is not established" in said(found)
    assert "significant only for Dept = A." in said(found)
    assert (pair.partial.g2, pair.cmh.statistic, pair.common_odds_ratio.estimate) == approx(
        (1.531232, 1.524607, 0.904697)
    )
    assert pair.odds_ratios["estimate"].iloc[[0, -1]].tolist() == approx(
        [512 * 19 / (313 * 89), 1.841080]
    )


def kinds(analysis):
    return [finding.kind for finding in analysis.findings]


def test_a_reversal_needs_evidence_for_both_directions():
    found = ll.three_way(STONES, "success")
    assert found.simpson and "confounding" in kinds(found) and "reversal" not in kinds(found)
    assert "The sample shows Simpson's paradox, but the direction within strata" in said(found)
    larger = ll.three_way(ll.Table(10 * STONES.counts, STONES.levels), "success")
    assert "reversal" in kinds(larger) and "not established" not in said(larger)


def test_ratios_that_hardly_differ_are_no_paradox():
    found = ll.three_way([[[26, 23], [23, 25]], [[25, 27], [25, 26]]])
    assert kinds(found) == ["independence"] and not found.simpson


def test_an_association_that_vanishes_is_confounding():
    found = ll.three_way([[[147, 27], [63, 63]], [[64, 63], [27, 148]]], "B")
    assert "confounding" in kinds(found) and "The association disappears within C" in said(found)
    assert "Simpson" not in said(found) and not found.simpson


def test_a_balanced_trial_is_neither_confounded_nor_collapsible():
    # Arms × outcomes × strata. The odds ratio is 6 in each stratum, and 3.45 summed.
    found = ll.three_way(10 * np.array([[[90, 40], [10, 60]], [[60, 10], [40, 90]]]), "B")
    assert kinds(found) == ["association", "association"] and not any(found.collapsible.values())


def test_an_odds_ratio_that_moves_may_not_be_summed():
    for response in (None, "outcome"):
        assert not ll.three_way(load("budworms"), response).collapsible["dose"]


def test_summing_shows_both_odds_ratios():
    (finding,) = (f for f in ll.analyze(load("hair_eye_color")).findings if f.kind == "collapsible")
    assert finding.factors == ("Hair", "Eye", "Sex")
    # Black and blond hair, brown and blue eyes: 68 × 94 / (20 × 7) when summed.
    assert "43.86 within the levels of Sex and 45.66 summed" in finding.sentence


def test_summing_is_withheld_against_any_evidence():
    # Job satisfaction (Andersen, 1991): management × the supervisor's × the worker's own.
    found = ll.analyze([[[103, 87], [32, 42]], [[59, 109], [78, 205]]])
    assert "C" not in found.best.graph["B"] and found.pair("B", "C").partial.pvalue < 0.05
    assert "collapsible" not in kinds(found) and not any(found.collapsible.values())


def test_infinite_ratios_and_single_levels_are_no_evidence_for_summing():
    for counts in (np.dstack([20 * np.eye(2)] * 2), np.dstack([[[30, 10], [10, 30]]])):
        found = ll.analyze(counts)
        assert "association" in kinds(found) and "collapsible" not in kinds(found)


def test_a_stratum_that_a_group_cannot_be_in_hides_no_paradox():
    counts = np.dstack([10 * STONES.counts, [[5, 5], [0, 0]]])
    plain, marked = (
        ll.analyze(counts, "B"),
        ll.analyze(ll.Table(counts, structural=counts == 0), "B"),
    )
    reversals = [
        [f.sentence for f in each.findings if f.kind == "reversal"] for each in (plain, marked)
    ]
    assert reversals[0] and reversals[0][0] in reversals[1]
    counts[1, 0, 2] = 5
    single = ll.analyze(ll.Table(counts, structural=counts == 0), "B")
    assert "involve a structural zero were not checked" in single.conclusion[-1]
