import json
import pickle

import pytest
from hypothesis import given, settings
from pytest import approx

import loglin as ll
from tests.helpers import tables

load = ll.datasets.load


@pytest.mark.parametrize("name", [name for name in ll.datasets.names() if name != "rochdale"])
def test_every_example_prints_converts_and_pickles(name):
    found = ll.analyze(load(name))
    assert str(found).split("Conclusion")[1].split() == " ".join(found.conclusion).split()
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert data["best"]["g2"] == found.best.g2
    assert pickle.loads(pickle.dumps(found)).to_frame().equals(found.to_frame())


@settings(max_examples=20)
@given(tables(factors=(1, 4), levels=(1, 3), zeros=0.4).filter(lambda t: t.total > 1))
def test_any_shape_and_any_zeros(table):
    for response in (None, "A") if table.shape[0] > 1 else (None,):
        text = str(ll.analyze(table, response))
        assert "Conclusion" in text and "nan" not in text


def test_one_way():
    found = ll.analyze(load("beetles"))
    assert (found.test.g2, found.best.df, found.exact) == (approx(0.769991), 1, None)
    assert found.proportions.iloc[0].tolist() == approx([60 / 130, 0.378178, 0.547106], abs=1e-6)
    assert "not equally common" in ll.analyze(load("peas")).conclusion[0]


def test_two_way():
    found = ll.analyze(load("amphibians"))
    assert (found.test.x2, found.association.phi.estimate) == approx((19.424453, 0.359856))
    assert "infected = yes, species = D; infected = no, species = B." in found.conclusion[1]
    assert (found.estimates, found.ordered, found.exact) == ({}, None, None)
    assert "no proof" in ll.analyze(load("depression")).conclusion[-1]
    assert ll.analyze(load("snakes")).ordered.method == "trend"


def test_the_response_orients_a_fourfold_table():
    found = ll.analyze(load("cows"), "bitten")
    assert found.estimates["proportion_difference"].estimate == approx(0.663525)
    assert "bitten = yes is 68.2% for estrus = yes and 1.8% for no" in found.conclusion[1]


def test_small_counts_bring_an_exact_pvalue():
    assert ll.analyze([[1, 7], [4, 4]]).exact.pvalue == approx(2 * 0.141026, abs=1e-6)
    assert ll.analyze([6, 1]).exact.pvalue == approx(16 / 128)
    assert ll.analyze([[1.5, 7], [4, 4]]).exact is None
    assert "Note: For a p-value" not in str(ll.analyze([[1, 7], [4, 4]]))


def test_many_way():
    found = ll.analyze(load("titanic"), "Survived")
    assert found.best.to_logit("Survived").formula == "Survived ~ Class*Sex + Class*Age"
    text = " ".join(found.conclusion)
    assert "Class and Sex; Class and Age" in text
    # The crew fared worse than second class overall, but better among men and among women.
    assert "Simpson's paradox" in text and "Class = Crew over 2nd" in text
