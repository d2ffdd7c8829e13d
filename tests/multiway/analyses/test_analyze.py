import json
import pickle
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import loglin as ll
from tests.helpers import tables

load = ll.datasets.load


@pytest.mark.parametrize("name", sorted(set(ll.datasets.names()) - {"rochdale", "snowshoe_hares"}))
def test_every_example_prints_converts_and_pickles(name):
    found = ll.analyze(load(name))
    assert str(found).split("Conclusion")[1].split() == " ".join(found.conclusion).split()
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert data["best"]["g2"] == found.best.g2
    assert pickle.loads(pickle.dumps(found)).to_frame().equals(found.to_frame())


@patch.object(ll.limits, "work", 10**6)
@patch.multiple("loglin.multiway.analyses.findings.small_counts", _CELLS_TO_DRAW=0, _EXACT_BUDGET=1)
@settings(max_examples=20)
@given(tables(factors=(1, 4), levels=(1, 3), zeros=0.4).filter(lambda t: t.total > 1))
def test_any_shape_and_any_zeros(table):
    for response in (None, "A") if table.shape[0] > 1 else (None,):
        text = str(ll.analyze(table, response))
        assert "Conclusion" in text and "nan" not in text


def test_ten_questions_are_refused_with_a_remedy_that_works():
    answers = np.random.default_rng(0).choice(list("abcde"), (500, 10))
    answers[:, 1] = answers[:, 0]
    records = pd.DataFrame(answers, columns=[f"q{i}" for i in range(10)])
    with pytest.raises(ll.LimitError, match=r"9,765,625 cells.*decomposable=True"):
        ll.analyze(ll.tabulate(records))
    assert ("q0", "q1") in ll.select(records, decomposable=True).best.generators


@pytest.mark.parametrize("shape", [(16,), (4, 4), (2, 2, 4), (2, 2, 2, 2)])
def test_the_limit_on_entries_decides_what_is_analysed(shape, monkeypatch):
    counts = np.arange(20, 36).reshape(shape)
    monkeypatch.setattr(ll.limits, "entries", 64 * 16)
    assert ll.analyze(counts).conclusion
    monkeypatch.setattr(ll.limits, "entries", 64 * 16 - 1)
    with pytest.raises(ll.LimitError, match="The analysis of 16 cells"):
        ll.analyze(counts)
