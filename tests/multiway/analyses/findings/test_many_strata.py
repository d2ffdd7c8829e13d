import numpy as np
from pytest import approx

import loglin as ll
from loglin.multiway.analyses.findings.many_strata import ManyStrataTest


def test_few_informative_strata_are_simulated():
    # Five matched pairs that all agree: the sign test gives 1/16, and the chi-square .025.
    strata = [[[1, 0], [0, 1]]] * 5 + [[[2, 1], [0, 0]]] * 9
    test = ManyStrataTest.of(ll.Table(np.moveaxis(strata, 0, -1)))
    assert test.large_sample.statistic == approx(5)
    assert test.pvalue == approx(1 / 16, abs=0.02)


def test_cmh_stands_in_for_a_test_that_has_no_pvalue():
    strata = [[[1.5, 0.5], [0.5, 1.5]]] * 40
    found = ll.analyze(np.moveaxis(strata, 0, -1))
    assert np.isnan(found.pair("A", "B").partial.pvalue)
    assert found.findings[0].pvalue == ll.cmh(found.table).pvalue < 0.001
