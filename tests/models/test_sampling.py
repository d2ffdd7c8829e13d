import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loglin as ll

UCB = ll.datasets.load("ucb_admissions")


@pytest.mark.parametrize(
    ("model", "fixed", "summed"),
    [
        (".^2", None, None),
        (".^2", "total", (0, 1, 2)),
        (".^2", "Gender", (0, 2)),
        (".^2", ["Dept", "Admit"], (1,)),
        ("Gender ~ Dept", None, (1,)),
        ("Dept ~ Gender", None, (2,)),
        ("Admit ~ Dept", "Admit", (1, 2)),
    ],
)
def test_simulation_keeps_the_fixed_margin_and_no_more(model, fixed, summed):
    fit = ll.fit(model, UCB, fixed=fixed)
    draws, expected = fit.simulate(2000), fit.fitted.counts
    assert (abs(draws.mean(axis=0) - expected) < 4.5 * np.sqrt(expected / 2000)).all()
    if summed is None:
        assert_allclose(draws.sum((1, 2, 3)).var(), UCB.total, 0.15)
        return
    assert (draws.sum(tuple(np.add(summed, 1))) == UCB.counts.sum(summed)).all()
    for axis in summed:
        finer = tuple(1 + other for other in summed if other != axis)
        assert draws.sum(finer).std(axis=0).all()


@pytest.mark.parametrize(
    ("model", "fixed", "term"),
    [
        ("Admit*Dept + Gender", ["Gender", "Dept"], r"Gender\*Dept"),
        ("Admit + score(Dept)", "Dept", "Dept"),
        ("0 + score(Dept)", "total", "the intercept"),
        ("Admit ~ Gender", ["Admit", "Dept"], "Dept"),
    ],
)
def test_a_model_that_omits_the_fixed_margin_is_refused(model, fixed, term):
    with pytest.raises(ll.ModelError, match=f"Add {term} to"):
        ll.fit(model, UCB, fixed=fixed)


def test_term_tests_keep_the_fixed_margin():
    fit = ll.fit(".^2", UCB, fixed=np.array(["Gender", "Dept"]))
    assert [step.term for step in fit.drop1().steps] == ["Admit:Gender", "Admit:Dept"]
    assert fit.anova().models[0].formula == "[Gender Dept]"
    with pytest.raises(ll.ModelError, match="fixed the margin"):
        fit.update("- Gender:Dept")


def test_simulation_of_rows(rows):
    counts = ll.fit("y ~ g", rows, exposure="time")
    assert_allclose(counts.simulate(2000).mean(axis=0), counts.fitted, 0.1)
    events = ll.fit("cbind(s, m - s) ~ x", rows)
    assert_allclose(events.simulate(2000).mean(axis=0), events.fitted * rows.m, 0.1)
    assert (ll.fit("k ~ x", rows).simulate(3).sum(axis=2) == 1).all()


def test_seeds_and_refusals():
    fit = ll.fit(".^2", ll.datasets.load("titanic"))
    assert_array_equal(fit.simulate(2), fit.simulate(2))
    assert (fit.simulate(rng=1) != fit.simulate(rng=2)).any()
    assert not fit.simulate(50)[:, fit.fitted.counts == 0].any()
    for draws in (0, 1.5, True, 10**12):
        with pytest.raises(ll.LoglinError, match="draws"):
            fit.simulate(draws)
