import re

import numpy as np
import pytest
from pytest import approx

import loglin as ll

load = ll.datasets.load


def test_two_way():
    found = ll.analyze(load("amphibians"))
    assert (found.test.x2, found.association.phi.estimate) == approx((19.424453, 0.359856))
    assert "infected = yes, species = D; infected = no, species = B." in found.conclusion[0]
    assert (found.estimates, found.ordered, found.exact) == ({}, None, None)
    assert "no proof" in ll.analyze(load("depression")).conclusion[-1]
    assert ll.analyze(load("snakes")).ordered.method == "trend"


def test_the_response_orients_a_fourfold_table():
    found = ll.analyze(load("cows"), "bitten")
    assert found.estimates["proportion_difference"].estimate == approx(0.663525)
    assert "bitten = yes is 68.2% for estrus = yes and 1.8% for no" in found.conclusion[0]


def test_a_small_fourfold_table_has_the_mid_p_interval():
    # R: fisher.test gives a lower end of 0.533. The score interval leaves out 1.
    (finding,) = ll.analyze([[3, 0], [1, 4]]).findings
    assert finding.kind == "independence" and "mid-p 95% interval 1.00 to inf" in finding.sentence


@pytest.mark.parametrize("labels", [[0, 1], ["no", "yes"], [False, True]])
def test_the_event_is_the_presence_of_something(labels):
    found = ll.analyze(ll.Table([[30, 10], [20, 40]], {"smoker": labels, "cancer": labels}))
    assert found.estimates["relative_risk"].estimate == approx((40 / 60) / (10 / 40))
    assert f"cancer = {labels[1]} is 66.7%" in found.conclusion[0]


def test_factors_may_bear_the_names_of_columns():
    counts = [[20, 5, 10], [5, 20, 10]]
    odd = ll.analyze(ll.Table(counts, {"pvalue": ["a", "b"], "observed": ["x", "y", "z"]}))
    assert "pvalue = b, observed = y" in odd.conclusion[0]
    assert re.search(r"a +x +20 +12.50 +4.50 +57.1 +80.0 +3.74 +0.0005", str(odd))


def test_an_ordered_test_counts_toward_alpha():
    (finding,) = ll.analyze(load("doses")).findings
    assert ll.linear_by_linear(load("doses")).pvalue < 0.05 and finding.kind == "independence"
    assert "not significant once both tests are allowed for" in finding.sentence


def test_an_ordered_test_may_see_what_the_general_one_misses():
    events = np.linspace(40, 60, 11)
    table = ll.Table([events, 100 - events], {"cured": ["yes", "no"], "dose": range(11)})
    found = ll.analyze(table)
    assert found.test.pvalue > 0.05 and found.findings[0].kind == "association"
    assert "uses the order" in found.conclusion[0] and "not by itself" in found.conclusion[-1]


def test_the_ordered_test_keeps_the_response():
    assert ll.analyze(load("mental"), "mental").ordered.title.startswith("mental compared")
    assert ll.analyze(load("mental"), "ses").ordered.title.startswith("ses compared")
    assert ll.analyze(load("snakes"), "density").ordered.title.startswith("density compared")
