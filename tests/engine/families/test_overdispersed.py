"""What the overdispersed families share."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import loglin as ll
from loglin.engine.families.overdispersed import digamma_less_log, trigamma_less_reciprocal


def test_the_gamma_functions_less_their_leading_terms():
    x = np.geomspace(1e-12, 1e3, 60)
    assert_allclose(digamma_less_log(x), special.digamma(x) - np.log(x), rtol=1e-10)
    assert_allclose(trigamma_less_reciprocal(x), special.polygamma(1, x) - 1 / x, rtol=1e-10)
    huge = np.array([1e15])
    assert_allclose([digamma_less_log(huge), trigamma_less_reciprocal(huge)], [[-5e-16], [5e-31]])


COUNTS = {"y": [0, 9, 1, 12, 3, 25, 14, 2, 41, 8, 0, 17, 5, 30], "g": list("ab") * 7}


def test_two_groups_of_five_are_too_few_for_wald_tests():
    with pytest.warns(ll.LoglinWarning, match="so few df.*tests of drop1 and compare allow"):
        ll.fit("y ~ g", pd.DataFrame(COUNTS).head(10), family="negative_binomial")


def test_a_given_theta_does_not_follow_an_update_to_another_family():
    given = ll.fit("y ~ g", COUNTS, family="negative_binomial", theta=2)
    assert given.update(family="quasipoisson").family == "quasipoisson"
    assert given.update("y ~ 1", family="negative_binomial").theta == 2


@pytest.mark.parametrize("name", ["nbinom2", "negbin", "NB", "negative.binomial"])
def test_other_programs_names_lead_to_the_negative_binomial(name):
    with pytest.raises(ll.LoglinError, match="Did you mean 'negative_binomial'"):
        ll.fit("y ~ g", COUNTS, family=name)


def test_a_table_says_what_its_units_are():
    fit = ll.fit("Admit ~ 1", ll.datasets.load("ucb_admissions"), family="beta_binomial")
    assert "Each cell of Gender × Dept is taken as one group of trials." in fit.notes
    fit = ll.fit("Admit", ll.datasets.load("ucb_admissions"), family="negative_binomial")
    assert "Admit × Gender × Dept is taken as one count" in " ".join(fit.notes)
