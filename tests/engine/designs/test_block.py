"""The block design, against the matrix that it stands for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from loglin.engine.designs import block
from loglin.engine.designs.block import BlockDesign
from loglin.engine.designs.matrix import MatrixDesign
from tests.engine.designs.test_designs import check

UNITS, PREDICTORS, BLOCKS = 300, 4, 3


@pytest.mark.parametrize("covariates", [3, 50])
@settings(max_examples=5)
@given(st.integers(0, 2**32), st.booleans(), st.booleans())
def test_products_equal_those_of_the_written_matrix(covariates, seed, differenced, complete):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(UNITS, covariates)) * (rng.random((UNITS, covariates)) < 0.5)
    pattern = rng.integers(-1, 3, (PREDICTORS, BLOCKS)).astype(float)
    against = rng.integers(PREDICTORS, size=UNITS) if differenced else None
    written = np.vstack(
        [np.kron(pattern - (pattern[against[i]] if differenced else 0), x[i]) for i in range(UNITS)]
    )
    every = np.divmod(np.arange(BLOCKS * covariates), covariates)
    columns = rng.permutation(BLOCKS * covariates)[: rng.integers(1, BLOCKS * covariates)]
    rows = np.flatnonzero(rng.random(len(written)) < (1 if complete else 0.4))
    design = BlockDesign(MatrixDesign(csr_array(x)), pattern, *every, against)
    design, written = design.select(columns), written[:, columns]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(block, "_IN_CACHE", 1)
        patch.setattr(block, "_AT_MOST", 2**11)
        check(design.take(rows), written[rows])

        roots = rng.normal(size=(UNITS, PREDICTORS, PREDICTORS))
        middle, v = rng.normal(size=(len(columns),) * 2), rng.normal(size=len(written))
        rooted = block_diag(*roots) @ written

        def root(units, patterns):
            return np.einsum("ijk,kai->jai", roots[units], patterns)

        assert_allclose(design.block_gram(root), rooted.T @ rooted, atol=1e-8)
        assert_allclose(
            design.block_quadratic(middle, root), (rooted @ middle * rooted).sum(axis=1), atol=1e-8
        )
    sums = (v[:, None] * written).reshape(UNITS, PREDICTORS, -1).sum(axis=1)
    assert_allclose(design.unit_sums(v).rows(np.arange(UNITS)), sums, atol=1e-11)
