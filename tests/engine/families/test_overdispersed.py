"""What the overdispersed families share."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import special

from loglin.engine.families.overdispersed import digamma_less_log, trigamma_less_reciprocal


def test_the_gamma_functions_less_their_leading_terms():
    x = np.geomspace(1e-12, 1e3, 60)
    assert_allclose(digamma_less_log(x), special.digamma(x) - np.log(x), rtol=1e-10)
    assert_allclose(trigamma_less_reciprocal(x), special.polygamma(1, x) - 1 / x, rtol=1e-10)
    huge = np.array([1e15])
    assert_allclose([digamma_less_log(huge), trigamma_less_reciprocal(huge)], [[-5e-16], [5e-31]])
