from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import loglin as ll
from loglin.multiway.analyses.findings.models import Models
from loglin.multiway.analyses.findings.terms import TermTests


def matched(exposed, controls=1):
    """Each row has the number exposed among a set's one case, and among its controls."""
    exposed = np.transpose(exposed)
    counts = np.stack([exposed, [[1], [controls]] - exposed], axis=1)
    levels = {"group": ["case", "control"], "exposed": ["yes", "no"]}
    return ll.Table(counts, levels | {"set": range(exposed.shape[1])})


def pairs(*counts):
    return matched(np.repeat([(1, 1), (1, 0), (0, 1), (0, 0)], counts, axis=0))


def levels(table, response=None):
    return astuple(TermTests(Models(table), response, 0.05).gate_levels)


@pytest.mark.parametrize("response", ["exposed", "group", None])
def test_matched_pairs_show_what_mcnemars_test_does(response):
    assert stats.binomtest(20, 25).pvalue < 0.005
    found = ll.analyze(pairs(10, 20, 5, 25), response).findings
    assert ("association", {"group", "exposed"}) in [(f.kind, set(f.factors)) for f in found]
    assert "interaction" not in [f.kind for f in found]


def test_the_gate_holds_its_level_in_matched_pairs():
    tables = map(matched, np.random.default_rng(0).binomial(1, 0.4, (60, 30, 2)))
    opened = sum(TermTests(Models(each), "exposed", 0.05).gate_is_open for each in tables)
    assert opened <= stats.binom.ppf(0.975, 60, 0.05)


def test_alpha_is_divided_by_the_kind_of_table():
    random = np.random.default_rng(0)
    assert levels(pairs(10, 20, 5, 25), "exposed") == approx((0.005, 0.0225, 0.0225))
    assert levels(matched([(1, 2), (0, 1)] * 10, 3), "exposed") == approx((0.0225, 0.005, 0.0225))
    thin = ll.Table(random.poisson(0.02, (2, 10, 10, 10)))
    assert levels(thin) == levels(thin, "A") == approx((0.005, 0.045, 0))
    for shape, mean in [((2, 2, 20), 0.75), ((5, 5, 5), 0.3), ((2, 2, 10), 20)]:
        table = ll.Table(random.poisson(mean, shape))
        assert levels(table) == levels(table, "A") == approx((0.045, 0.005, 0))


def test_matched_sets_are_never_judged_by_the_fit_alone():
    found = ll.analyze(pairs(9, 37, 16, 82), "exposed")
    assert {"group", "exposed"} in map(set, found.best.generators)
    assert not any(found.collapsible.values()) and "may be summed" not in str(found.conclusion)
    (finding,) = ll.analyze(pairs(9, 17, 7, 12), "exposed").findings
    assert "some sign of an association between group and exposed within" in finding.sentence
    assert f"= {(17 - 7) ** 2 / 24:.2f}" in finding.sentence and "is 2.43" in finding.sentence
