"""The findings hold alpha together. These are quick slices; the benchmarks simulate at length."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import loglin as ll

CLAIMS = ("association", "interaction", "lack_of_fit", "reversal", "confounding")


def means(shape, mean, effects):
    """Each term of `effects` multiplies the cells by exp(±size), in a checkerboard."""
    cells = np.indices(shape)
    logs = np.zeros(shape)
    for term, size in effects.items():
        logs += size * (-1) ** sum(cells["ABCDE".index(factor)] for factor in term)
    return mean * np.exp(logs) / np.exp(logs).mean()


def claims(counts, response=None):
    return [f for f in ll.analyze(counts, response).findings if f.kind in CLAIMS]


def is_false(finding, effects):
    if finding.kind == "lack_of_fit":
        return not effects
    if finding.kind == "confounding":
        return not all({f"{factor}C"} <= set(effects) for factor in finding.factors[:2])
    return finding.kind == "reversal" or "".join(sorted(finding.factors)) not in effects


@pytest.mark.parametrize(
    ("shape", "effects", "response"),
    [
        ((2, 2, 2, 2), {}, None),
        ((2, 2, 2), {"AB": 0.4}, None),
        ((2, 2, 2), {"AC": 0.5, "BC": 0.5}, "B"),
    ],
)
def test_false_claims_are_rare(shape, effects, response):
    # With no allowance for the number of tests, the rates would be about 43%, 14% and 10%.
    tables = np.random.default_rng(0).poisson(means(shape, 40, effects), (100, *shape))
    wrong = sum(any(is_false(f, effects) for f in claims(each, response)) for each in tables)
    assert wrong <= stats.binom.ppf(0.975, 100, 0.05)


@pytest.mark.parametrize("effects", [{"AB": 0.14}, {"ABC": 0.14}])
def test_little_power_is_lost_beside_pearsons_test(effects):
    tables = np.random.default_rng(1).poisson(means((2, 2, 2), 50, effects), (60, 2, 2, 2))
    pearson = sum(stats.chi2_contingency(each)[1] < 0.05 for each in tables)
    assert 20 < 0.9 * pearson <= sum(bool(claims(each)) for each in tables)


def test_an_interaction_elsewhere_breeds_no_association():
    """A and B are independent given C and D, although the model of all pairs says otherwise."""
    counts = means((2, 2, 2, 2), 500, {"ACD": 0.6, "BCD": 0.6}).round()
    assert ll.partial_associations(counts).partial("A:B").g2 > 100
    terms = {f.factors for f in claims(counts) if f.kind in ("association", "interaction")}
    assert terms == {("A", "C", "D"), ("B", "C", "D")}


def test_holms_last_step_has_nearly_all_of_alpha():
    effects = dict.fromkeys(map("".join, combinations("ABC", 2)), 0.3) | {"ABC": 0.043}
    interaction = claims(means((2, 2, 2), 400, effects).round())[3]
    assert interaction.kind == "interaction" and 0.025 < interaction.pvalue < 0.045


def test_a_departure_that_no_term_explains_is_a_finding():
    effects = dict.fromkeys(["AB", "AC", "BC", "ABC"], 0.04)
    (finding,) = ll.analyze(means((2, 2, 2), 250, effects).round()).findings
    assert (finding.kind, finding.factors) == ("lack_of_fit", ("A", "B", "C"))
    assert "no single term is significant" in finding.sentence


def test_many_df_do_not_hide_a_clear_pair():
    counts = means((2, 2, 4, 4, 4), 20, {"AB": 0.08}).round()
    assert stats.chi2_contingency(counts)[1] > 0.5
    (finding,) = claims(counts)
    assert (finding.kind, finding.factors) == ("association", ("A", "B"))


@pytest.mark.parametrize("cases", [60, 3000])
def test_a_large_table_has_its_pairs_tested_by_cmh(cases):
    expected = means((2, 2, 7, 7, 7), cases / 1372, {"AB": 0.5})
    counts = np.random.default_rng(0).poisson(expected)
    first = ll.analyze(counts).findings[0]
    if cases == 60:
        assert first.kind == "lack_of_fit" and "in the margin of A and B" in first.sentence
    else:
        assert first.factors == ("A", "B") and first.pvalue == approx(ll.cmh(counts).pvalue, abs=0)


def test_a_margin_that_no_term_explains_is_given_with_its_size():
    counts = np.zeros((2, 2, 2))
    counts[0, 0, 0], counts[1, 1, 1], counts[0, 1, 1] = 20, 20, 1
    sentence = ll.analyze(counts, "A").findings[0].sentence
    assert "There is an association in the margin of" in sentence and "95% interval" in sentence
    assert "do not separate it" in sentence and "where it lies" not in sentence


def test_a_closed_gate_still_mentions_a_margin_that_is_significant_by_itself():
    (finding,) = ll.analyze(means((2, 2, 4), 50, {"AB": 0.08}).round()).findings
    assert finding.kind == "independence"
    assert "some sign of an association in the margin of A and B" in finding.sentence


def test_a_search_says_when_its_model_does_not_fit():
    found = ll.analyze(means((3, 3, 4, 4), 200, {"AB": 0.3, "ABCD": 0.1}).round())
    assert found.best.gof_pvalue < 0.05 and "but that model does not fit" in found.conclusion[-1]


def test_factors_that_do_not_matter_are_listed_as_a_sentence_would():
    found = ll.analyze(means((2, 2, 2, 2, 2), 50, {"AE": 0.3}).round(), "E")
    assert found.findings[-1].sentence.endswith("of E with B, C or D.")
