import numpy as np
import pytest
from pytest import approx

import loglin as ll

load = ll.datasets.load


def said(analysis):
    return " ".join(analysis.conclusion)


def test_the_nine_models_of_germination(germination):
    found = ll.three_way(germination, "germinated")
    frame = found.to_frame()
    assert frame["g2"].tolist() == approx(
        [404.93287, 404.93287, 404.90282, 109.91475, 404.90282, 109.91475, 109.8847, 109.87653, 0]
    )
    assert frame["df"].tolist() == [16, 11, 15, 11, 10, 6, 10, 5, 0]
    assert found.best.formula == "[cover water germinated]"
    assert len(found.logits) == 5
    for formula, logit in found.logits.items():
        assert ll.fit(logit, germination).g2 == approx(found.models[formula].g2)


@pytest.mark.parametrize("response", [None, "germinated"])
def test_germination_hides_its_effect_from_the_usual_tests(germination, response):
    found = ll.analyze(germination, response)
    subject = "effect of cover on" if response else "association of cover and"
    assert f"The {subject} germinated depends on water" in said(found)
    assert "A test that averages over water does not detect it" in said(found)
    assert not found.simpson and not any(found.collapsible.values())


def test_collapsibility_and_the_best_model_of_an_exact_table():
    ab, bc = np.array([[4, 1], [1, 3], [2, 2]]), np.array([[10, 30], [25, 5]])
    table = ll.Table(ab[:, :, None] * bc)
    found = ll.three_way(table)
    assert found.best.formula == "[A B][B C]"
    assert found.collapsible == {"A": True, "B": False, "C": True}
    ratios = found.pair("B", "C").odds_ratios["estimate"]
    assert ratios.tolist() == approx([10 * 5 / (30 * 25)] * 4)
    assert "no proof" in said(found) and "not by itself a cause" in said(found)


def test_a_model_that_fits_does_not_hide_a_significant_term():
    found = ll.three_way(load("hair_eye_color"))
    assert "Hair and Sex are associated, given Eye" in said(found)
    assert "That model omits Hair × Sex" in said(found)


def test_structural_zeros():
    table = ll.Table(
        load("titanic").margin("Class", "Age", "Survived"),
        structural={"Class": "Crew", "Age": "Child"},
    )
    found = ll.three_way(table, "Survived")
    assert found.pair("Age", "Survived").cmh is None
    assert found.models["[Class][Age][Survived]"].df == 8
    assert "structural" in str(found)


def test_bad_input(germination):
    with pytest.raises(ll.DataError, match="use analyze"):
        ll.three_way(load("titanic"))
    with pytest.raises(ll.DataError, match="Did you mean 'cover'"):
        ll.three_way(germination, "covr")
    with pytest.raises(ll.DataError, match="Did you mean 'water'"):
        ll.three_way(germination).pair("cover", "watr")


def test_eight_cases_do_not_prove_an_interaction():
    found = ll.three_way([[[2, 0], [0, 2]], [[0, 2], [2, 0]]])
    assert found.interaction.g2_pvalue < 0.001
    # Three tables have these margins, with probabilities 1:16:1. The exact p is 1/9, all ties.
    assert found.interaction.pvalue == approx(1 / 18)
    assert found.best.formula == "[A][B][C]"
    assert "interaction" not in said(found)


def test_sparse_noise_is_not_taken_for_structure():
    counts = np.random.default_rng(1).poisson(1.2, (8, 8, 8))
    found = ll.three_way(counts)
    assert all(fit.g2_pvalue < 0.05 for fit in found.models.values() if fit.df)
    assert found.best.formula == "[A][B][C]" and found.findings[0].kind == "independence"


def test_an_interaction_forbids_summing():
    found = ll.three_way(20 + 6 * (-1) ** np.indices((2, 2, 2)).sum(axis=0))
    assert [finding.kind for finding in found.findings] == ["interaction"]
    assert not any(found.collapsible.values())


def test_an_interaction_that_the_best_model_omits_forbids_summing_too():
    found = ll.three_way(20 + 4 * (-1) ** np.indices((2, 2, 2)).sum(axis=0))
    assert found.best.formula == "[A][B][C]" and found.interaction.pvalue < 0.05
    assert not any(found.collapsible.values())


def test_a_ratio_with_no_interval_is_quoted_without_one():
    assert "NaN" not in said(ll.three_way([[[0, 5], [6, 7]], [[8, 9], [10, 0]]]))


def test_the_partial_test_of_very_many_strata():
    """The score statistic of a common odds ratio has a closed form."""
    counts = 30 + np.random.default_rng(0).poisson(20, (2, 2, 1400))
    rows, columns, n = counts.sum(axis=1), counts.sum(axis=0), counts.sum(axis=(0, 1))
    score = (counts[0, 0] - rows[0] * columns[0] / n).sum()
    variance = (rows.prod(axis=0) * columns.prod(axis=0) / n**3).sum()
    assert ll.three_way(counts).pair("A", "B").partial.x2 == approx(score**2 / variance, rel=1e-6)
