"""One suite for the designs, against the dense matrix that patsy builds."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import loglin as ll
from loglin.engine.designs.factor import FactorDesign
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.pattern import PatternDesign
from loglin.engine.designs.sweep import SplitSweep, sweep_to
from loglin.engine.designs.table import TableDesign
from loglin.engine.margins import perfect_order
from loglin.models import large_factor, predictor
from tests.helpers import modelled_tables, patsy_matrix

DESIGNS = {
    "table": lambda model, table: ll.fit(model, table)._model.design,
    "dense": lambda model, table: MatrixDesign(patsy_matrix(model, table)),
    "sparse": lambda model, table: MatrixDesign(csr_array(patsy_matrix(model, table))),
}


def check(design, x):
    rng = np.random.default_rng(0)
    (n, p), close = x.shape, {"rtol": 1e-11, "atol": 1e-11}
    beta, v, middle = rng.normal(size=p), rng.random(n), rng.normal(size=(p, p))
    assert design.shape == x.shape
    assert_allclose(design.matvec(beta), x @ beta, **close)
    assert_allclose(design.rmatvec(v), x.T @ v, **close)
    assert_allclose(design.gram(v), x.T @ (v[:, None] * x), **close)
    assert_allclose(design.quadratic(middle), (x @ middle * x).sum(axis=1), **close)
    assert_allclose(design.rows(np.arange(n)[::2]), x[::2])


@pytest.mark.parametrize("kind", DESIGNS)
@given(modelled_tables(levels=(1, 4)))
def test_products_equal_those_of_the_dense_matrix(kind, case):
    table, model = case
    design, x = DESIGNS[kind](model, table), patsy_matrix(model, table)
    assert isinstance(design, TableDesign) == (kind == "table")
    check(design, x)
    rows, columns = np.arange(len(x))[::2], np.arange(x.shape[1])[::2]
    check(design.take(rows).select(columns), x[rows][:, columns])


@pytest.mark.parametrize("shape", [(2,) * 13, (3, 2, 3, 2, 2, 3, 3, 2, 3, 2, 2)])
def test_a_large_table_is_swept_by_halves(shape):
    table = ll.Table(np.ones(shape))
    model = "[A B][B C][A H][G H][D F][E]"
    design = DESIGNS["table"](model, table)
    assert all(isinstance(sweep_to(shape, order), SplitSweep) for order in (2, 4))
    check(design, patsy_matrix(model, table))


@pytest.mark.parametrize(
    "right", ["g*k + x", "x + g:x + C(k, Sum) + x:time", "x", "g", "bs(x, df=4) + g"]
)
def test_patterns_of_levels_beside_covariates(right, rows, monkeypatch):
    plain = ll.fit(f"y ~ {right}", rows)
    monkeypatch.setattr(predictor, "_PATTERNS_PAY_FROM", 0)
    fit = ll.fit(f"y ~ {right}", rows)
    design, x = fit._model.design, plain._model.design.matrix
    assert isinstance(design, PatternDesign)
    check(design, x)
    check(design.take(np.arange(0, len(x), 2)).select(np.arange(1, x.shape[1])), x[::2, 1:])
    assert_allclose(fit.to_frame(), plain.to_frame(), rtol=1e-7)


@pytest.mark.parametrize("right", ["g + x + C(k, Sum)", "0 + k + g + g:x", "x + k + g + I(x > 0)"])
def test_bundles_of_factors(right, rows, monkeypatch):
    plain = ll.fit(f"y ~ {right}", rows)
    monkeypatch.setattr(predictor, "_PATTERNS_PAY_FROM", 0)
    monkeypatch.setattr(predictor, "_BUNDLES_PAY_FROM", 0)
    monkeypatch.setattr(predictor, "_MOST_IN_BUNDLE", 8)
    fit = ll.fit(f"y ~ {right}", rows)
    design, x = fit._model.design, plain._model.design.matrix
    assert len(design.patterns.bundles) > 1
    check(design, x)
    check(design.take(np.arange(3)).select(np.arange(1, x.shape[1])), x[:3, 1:])
    assert_allclose(design.take(np.arange(3)).magnitudes(), np.abs(x[:3]).max(axis=0))
    groups, weights = np.arange(len(x)) % 4, np.linspace(1, 2, len(x))
    assert_allclose(design.group_sums(groups, 4, weights), np.eye(4)[groups].T * weights @ x)
    assert_allclose(fit.to_frame(), plain.to_frame(), rtol=1e-7)


@pytest.mark.parametrize("patterns_from", [0, 10**6])
@pytest.mark.parametrize("right", ["k + g + x", "0 + g + k*x", "g"])
def test_an_eliminated_factor_beside_other_columns(right, patterns_from, rows, monkeypatch):
    x = ll.fit(f"y ~ {right}", rows)._model.design.matrix
    monkeypatch.setattr(large_factor, "_MANY_LEVELS", 3)
    monkeypatch.setattr(predictor, "_PATTERNS_PAY_FROM", patterns_from)
    design = ll.fit(f"y ~ {right}", rows)._model.design
    assert isinstance(design, FactorDesign)
    check(design, x)
    check(design.take(np.arange(0, len(x), 2)).select(np.arange(0, x.shape[1], 2)), x[::2, ::2])


def test_long_axes_are_swept_like_short_ones():
    table, model = ll.Table(np.ones((2, 130, 3))), "[A B][B C]"
    check(DESIGNS["table"](model, table), patsy_matrix(model, table))


@pytest.mark.parametrize(
    ("generators", "decomposable"),
    [
        ([(0,), (1,)], True),
        ([(0, 1), (2, 3), (1, 2)], True),
        ([(0, 1), (1, 2), (0, 2)], False),
        ([(0, 1), (1, 2), (2, 3), (0, 3)], False),
        ([(0, 1, 2), (1, 3), (2, 4), (0, 1, 5)], True),
    ],
)
def test_decomposability(generators, decomposable):
    assert (perfect_order(generators) is not None) == decomposable
