import json

import numpy as np
import pytest
from hypothesis import given

import loglin as ll
from tests.helpers import reference, tables

R = reference("search")


def agree(found, expected):
    assert (found["g2"], found["df"]) == (pytest.approx(expected["g2"], abs=1e-6), expected["df"])


@pytest.mark.parametrize("name", R)
def test_k_way_agrees_with_r(name):
    found = ll.k_way(ll.datasets.load(name)).to_dict()
    for kind in ("effects", "higher"):
        for ours, theirs in zip(found[kind].values(), R[name][kind], strict=True):
            agree(ours, theirs)


@pytest.mark.parametrize("name", R)
def test_associations_agree_with_r(name):
    found = ll.partial_associations(ll.datasets.load(name)).to_dict()
    for kind in ("partial", "marginal"):
        assert list(found[kind]) == list(R[name][kind])
        for term, theirs in R[name][kind].items():
            agree(found[kind][term], theirs)


@given(tables(zeros=0.15))
def test_the_effects_of_each_order_add_up(table):
    frame = ll.k_way(table).to_frame()
    assert frame.g2[::-1].cumsum()[::-1].to_numpy() == pytest.approx(frame.higher_g2, abs=1e-7)
    if table.counts.all():
        assert frame.df.sum() == table.counts.size - 1


def test_a_term_can_be_had_with_its_fits():
    table = ll.datasets.load("ucb_admissions")
    tests = ll.partial_associations(table)
    for term in (["Admit:Gender"], ["Gender", "Admit"], [("Gender", "Admit")]):
        test = tests.partial(*term)
        assert test.reduced.generators == (("Admit", "Dept"), ("Gender", "Dept"))
        assert (test.g2, test.x2) == pytest.approx((1.531232, 1.526558), abs=1e-6)
    assert tests.marginal("Admit:Gender").g2 == tests.to_frame().marginal_g2["Admit:Gender"]
    with pytest.raises(ll.DataError, match="Did you mean 'Gender'"):
        tests.partial("Admit:Gendre")
    with pytest.raises(ll.ModelError, match="No term"):
        tests.marginal()


def test_structural_zeros_leave_the_df():
    table = ll.Table(ll.datasets.load("titanic"), structural={"Class": "Crew", "Age": "Child"})
    tests = ll.partial_associations(table, max_order=2)
    assert tests.marginal("Class:Age").df == tests.partial("Class:Age").df == 2
    assert ll.k_way(table).higher[1].df == 27


def test_a_highest_order():
    table = ll.datasets.load("dayton_survey")
    tests = ll.k_way(table, max_order=2)
    assert (list(tests.effects), list(tests.higher)) == ([1, 2], [1, 2, 3])
    assert list(tests.to_frame().index) == [1, 2, 3]
    assert len(ll.partial_associations(table, max_order=2).terms) == 15
    assert list(ll.k_way(table, max_order=99).effects) == [1, 2, 3, 4, 5]
    for function in (ll.k_way, ll.partial_associations):
        with pytest.raises(ll.LoglinError, match="max_order=0"):
            function(table, max_order=0)


def test_a_large_table_stops_early_and_says_so():
    table = ll.Table(1 + np.random.default_rng(0).poisson(5, (6,) * 5))
    tests = ll.k_way(table)
    assert 2 <= max(tests.effects) < 5
    assert f"stop at order {max(tests.effects)} of 5" in " ".join(tests.notes)


def test_too_many_terms_are_refused_at_once(limit):
    limit("terms", 20)
    with pytest.raises(ll.LimitError, match="31 terms"):
        ll.partial_associations(ll.datasets.load("dayton_survey"), max_order=5)


def test_a_long_list_prints_its_strongest_terms():
    counts = 1 + np.random.default_rng(0).poisson(5, (2,) * 9)
    counts[1, 1] *= 2
    tests = ll.partial_associations(
        ll.Table(counts, {f"x{i}": [0, 1] for i in range(9)}), max_order=2
    )
    text = str(tests)
    assert len(text.splitlines()) < 50
    assert "x0:x1 " in text and "all 45 terms" in text


@pytest.mark.parametrize("counts", [[3, 9], [[3, 0], [0, 4]], [[[3, 1]], [[2, 5]]]])
def test_small_and_degenerate_tables(counts):
    for result in (ll.k_way(counts), ll.partial_associations(counts)):
        assert not result.to_frame().isna().any(axis=None)
        assert "G²" in str(result) and json.dumps(result.to_dict(), allow_nan=False)


def test_corrected_df_are_noted():
    table = ll.datasets.load("titanic")
    for result in (ll.k_way(table), ll.partial_associations(table)):
        assert any("fewer than the nominal" in note for note in result.notes)
