"""The batch, with its barrier, against single fits, which keep to the bounds in another way."""

from itertools import compress

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import loglin as ll
from loglin.models.model_statistics import model_of

pytestmark = pytest.mark.filterwarnings("ignore:The cumulative probability curves would cross")


def _rows(size=40):
    random = np.random.default_rng(3)
    rows = pd.DataFrame({"x": random.integers(4, size=size), "g": np.resize(["a", "b"], size)})
    rows["o"] = random.integers(2, size=size) / 2
    return rows.assign(y=np.digitize(rows.x / 2 + random.logistic(size=size), [-0.3, 1.2, 1.6]))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"nonparallel": True},
        {"nonparallel": "x", "link": "loglog"},
        {"logits": "continuation", "link": "probit"},
    ],
)
def test_pooled_rows_give_the_single_fits_whether_or_not_the_curves_meet(options):
    parallel = ll.fit("y ~ x + g", _rows(), family="ordinal", offset="o")
    model = model_of(parallel.update(**options))
    assert model.pools.max() < 16
    drawn = model_of(parallel).draw(20, np.random.default_rng(0))
    drawn[0, :, 1], drawn[0, :, 2] = drawn[0, :, 1] + drawn[0, :, 2], 0
    batch, single = model.fit_many(drawn), [model.with_counts(counts) for counts in drawn]
    overstated = batch.statistic("g2") - [each.g2 for each in single]
    assert overstated.min() > -1e-7 and overstated.max() < 0.005
    assert_allclose(overstated[batch.converged], 0, atol=1e-8)
    assert not any(each.on_boundary for each in compress(single, batch.converged))
    assert 0 < batch.converged.sum() < len(drawn)


def test_the_parallel_test_of_a_few_rows_can_afford_a_bootstrap():
    test = ll.fit("y ~ x + g", _rows(), family="ordinal").parallel_test()
    assert test.pvalue_method == "bootstrap"
