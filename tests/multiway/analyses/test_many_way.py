import numpy as np
import pytest

import loglin as ll

load = ll.datasets.load


def test_many_way():
    found = ll.analyze(load("titanic"), "Survived")
    assert found.best.to_logit("Survived").formula == "Survived ~ Class*Sex + Class*Age"
    text = " ".join(found.conclusion)
    assert "effect of Sex on Survived depends on Class" in text
    assert "effect of Age on Survived depends on Class" in text
    # The crew fared worse than second class overall, but better among men and among women.
    assert "Simpson's paradox" in text and "Class = Crew over 2nd" in text


def test_sparse_noise_in_many_factors_is_no_interaction():
    random = np.random.default_rng(1)
    random.poisson(0.7, 64)
    found = ll.analyze(random.poisson(0.7, (3, 3, 2, 3)))
    assert found.k_way.effects[3].g2_pvalue < 0.05
    assert [finding.kind for finding in found.findings] == ["independence"]


def test_a_response_with_one_level_is_refused_at_once():
    with pytest.raises(ll.ModelError, match="only one level"):
        ll.analyze(np.full((1, 2, 2, 2), 9), "A")
