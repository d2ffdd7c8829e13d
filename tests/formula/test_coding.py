import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import loglin as ll
from loglin.formula.terms import quote

MENTAL = ll.datasets.load("mental")


@pytest.mark.parametrize(
    "right",
    [
        *("g*k", "g:k", "0 + g:k", "g/x", "g + g:k", "0 + g*x", "x:time + g", "I(x > 2)*g"),
        *("C(g, Sum)*C(k, Helmert)", "C(g, Poly) + C(k, Diff)", "C(g, Treatment('b'))"),
        *("C(g, levels=['c', 'a', 'b'])", "C(g, [[1], [2], [5]])", "C(w) + np.log(time)"),
        *("bs(x, df=4) + g", "cr(x, df=3) - 1", "center(x)*standardize(time)", "Q('x')"),
    ],
)
def test_columns_names_and_predictions_are_patsys(right, rows):
    fit, matrix = ll.fit(f"y ~ {right}", rows), patsy.dmatrix(right, rows, return_type="dataframe")
    assert sorted(fit.params.index) == sorted(matrix)
    eta = matrix @ fit.params
    assert_allclose(matrix.T @ (rows.y - np.exp(eta)), 0, atol=1e-6)
    assert_allclose(fit.predict(rows[5:8], scale="link"), eta[5:8])


NAMES = ["C", "I", "Q", "class", "score", "log", "lambda", "None", "pi", "Intercept", "a.b", "a b"]
NAMES += ["1", "a:b", "x~y", "a`b", "it's", "[x]", "größe", "年齢", "_column0_", "print('x')", "."]


@pytest.mark.parametrize("name", NAMES)
def test_any_name_will_do(name, rows):
    table, q = ll.Table(MENTAL, {name: range(1, 7), "z": list("abcd")}), quote(name)
    for model, g2 in ((f"[{q}][z]", 47.417847), (f"C({q}) + z + score({q}):score(z)", 9.895124)):
        fit = ll.fit(model, table)
        assert fit.g2 == ll.fit(fit.formula, table).g2 == approx(g2)
    fit = ll.fit(f"y ~ {q} + I({q}^2)", rows.rename(columns={"x": name}))
    assert_allclose(fit.to_frame().estimate, ll.fit("y ~ x + I(x^2)", rows).params)


def test_the_callers_variables_come_only_through_env(rows):
    def half(x):
        return x / 2

    with pytest.raises(ll.FormulaError, match="env="):
        ll.fit("y ~ half(x)", rows)
    fit = ll.fit("y ~ half(x*k0)", rows, env={"half": half, "k0": 4})
    assert fit.params.iloc[1] == approx(ll.fit("y ~ x", rows).params["x"] / 2)


@pytest.mark.parametrize(
    ("right", "message"),
    [
        ("log(x - x)", "-inf at row 0"),
        ("log(g)", "holds labels"),
        ("score(g, [1, 2])", "3 finite scores"),
        ("score(g, {'a': 1})", "no score for b, c"),
        ("I(g == 'z')", "no level 'z'"),
        ("C(g, Treatment('z'))", "cannot be coded"),
        ("C(g, [[1], [2]])", "3 levels"),
        ("C(g, 'Sum')", "without quotes"),
        ("bs(x)", "cannot be evaluated"),
        ("symmetry(g, k)", "same labels"),
        ("log(y + 1)", "cannot explain itself"),
    ],
)
def test_terms_that_cannot_be_evaluated(right, message, rows):
    with pytest.raises(ll.FormulaError, match=message):
        ll.fit(f"y ~ {right}", rows)


def test_a_short_contrast_matrix_does_not_stand_for_its_factor():
    fit = ll.fit("C(ses, [[1], [2], [3], [4], [5], [9]]) + mental + mental:score(ses)", MENTAL)
    same = ll.fit("score(ses, [1, 2, 3, 4, 5, 9]) + mental*score(ses)", MENTAL)
    assert (fit.g2, fit.df) == (approx(same.g2), 15)


def test_options_reach_a_numeric_column_inside_c(rows):
    fit = ll.fit("y ~ score(C(w))", rows, scores={"w": [1, 5, 6]})
    assert fit.g2 == approx(ll.fit("y ~ w", rows.assign(w=rows.w.map({1: 1, 2: 5, 3: 6}))).g2)
    for wrapper in ("C", "factor"):
        assert f"{wrapper}(w)[T.1]" in ll.fit(f"y ~ {wrapper}(w)", rows, reference={"w": 2}).params
    with pytest.raises(ll.ModelError, match="is numeric"):
        ll.fit("y ~ w + C(g)", rows, reference={"w": 2})
    with pytest.raises(ll.ModelError, match="another contrast"):
        ll.fit("y ~ g", rows, reference={"g": "b"}, coding="difference")


def test_a_sparse_matrix_gives_the_group_means():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"g": rng.integers(100, size=3000), "y": rng.poisson(4, 3000)})
    fit = ll.fit("y ~ C(g)", frame)
    assert_allclose(fit.fitted, frame.groupby("g").y.transform("mean"))
