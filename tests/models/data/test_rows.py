from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import loglin as ll
from loglin.models import predictor
from loglin.models.data import prepare


def assert_same(first, second):
    for name in ("g2", "x2", "df", "llf", "bic", "params", "bse"):
        assert_allclose(getattr(first, name), getattr(second, name), 1e-6, err_msg=name)


@pytest.mark.parametrize("backend", ["numpy", "numpy_nullable", "pyarrow"])
@pytest.mark.parametrize("formula", ["y ~ g + x + b", "b ~ g + x", "k ~ x + b + C(w)"])
def test_missing_values_in_every_type_of_column(backend, formula, rows):
    rows = rows.assign(b=rows.b > 0)
    gappy = rows.astype({"b": object})
    for row, name in enumerate(["x", "b", "b"]):
        gappy.loc[row, name] = None
    if backend != "numpy":
        pytest.importorskip("pyarrow" if backend == "pyarrow" else "pandas")
        gappy = gappy.convert_dtypes(dtype_backend=backend)
    before = gappy.copy()
    fit, complete = ll.fit(formula, gappy), ll.fit(formula, rows[3:])
    assert_same(fit, complete)
    assert list(fit.params.index) == list(complete.params.index)
    assert list(fit.fitted.index) == list(range(3, 60))
    assert "Left out 3 of 60 rows" in fit.notes[0]
    pd.testing.assert_frame_equal(gappy, before)


def test_numbers_are_numeric_whatever_holds_them(rows):
    expected = ll.fit("y ~ g + x", rows)
    assert_same(ll.fit("y ~ g + x", rows.to_dict("list")), expected)
    assert_same(ll.fit("y ~ g + x", rows.assign(x=[Decimal(str(x)) for x in rows.x])), expected)
    with pytest.warns(ll.LoglinWarning):
        assert "each of its 57 values" in ll.fit("y ~ x", rows.astype({"x": str})).notes[0]
    polars = pytest.importorskip("polars")
    assert_same(ll.fit("y ~ g + x", polars.DataFrame(rows.to_dict("list"))), expected)


def test_the_event(rows):
    expected = ll.fit("b ~ x", rows, family="binomial")
    truth, words = rows.b > 0, np.where(rows.b, "alive", "dead")
    for response in (truth, pd.Categorical(truth, [True, False]), np.where(truth, "yes", "no")):
        assert_same(ll.fit("b ~ x", rows.assign(b=response)), expected)
    assert_same(ll.fit("b ~ x", rows.assign(b=words), event="alive"), expected)
    assert_same(ll.fit("I(b > 0) ~ x", rows), expected)
    assert_same(ll.fit("cbind(b, 1 - b) ~ x", rows), expected)
    assert ll.fit("a ~ 1", ll.Table([3, 1], {"a": [True, False]})).params.item() == approx(
        np.log(3)
    )
    assert np.isnan([expected.g2_pvalue, expected.x2_pvalue]).all()


@pytest.mark.parametrize("formula", ["y ~ g + x", "cbind(s, m - s) ~ x", "I(b > 0) ~ x", "k ~ x"])
@pytest.mark.parametrize("options", [{}, {"cov_type": "HC1"}, {"method": "firth"}])
def test_weights_are_repeated_rows(formula, options, rows):
    rows["w"] -= 1
    repeated = rows.loc[rows.index.repeat(rows.w)]
    assert_same(ll.fit(formula, rows, weights="w", **options), ll.fit(formula, repeated, **options))


def test_proportions_with_their_trials(rows):
    fit = ll.fit("I(s/m) ~ x", rows, family="binomial", weights="m")
    assert_same(fit, ll.fit("cbind(s, m - s) ~ x", rows))


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_a_covariate_changes_no_test(unit, rows):
    assert_allclose(
        ll.fit("y ~ x", rows.assign(x=rows.x * unit)).tvalues, ll.fit("y ~ x", rows).tvalues
    )


def test_a_log_linear_formula_counts_the_rows():
    cases = pd.DataFrame({"a": [0, 0, 1, 1, 1], "b": [0, 1, 1, 1, 0]})
    assert ll.fit("a + b", cases).g2 == approx(ll.fit("A + B", [[1, 1], [1, 2]]).g2)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("b ~ x", {}, "only 0 and 1"),
        ("y ~ x", {"family": "binomial"}, "cbind"),
        ("k ~ x", {"family": "binomial"}, "3 levels"),
        ("k ~ x", {"link": "probit"}, "no probit link"),
        ("I(y - 5) ~ x", {}, "negative"),
        ("cbind(m, s - m) ~ x", {}, "negative"),
        ("y ~ x", {"weights": -1}, "negative"),
        ("y ~ x", {"weights": 1 / 60}, "too few"),
        ("y ~ x", {"weights": [1, 2]}, "60 numbers"),
        ("y ~ x", {"exposure": "tme"}, "Did you mean 'time'"),
        ("y ~ x", {"exposure": 0}, "above 0"),
        ("y ~ x", {"fixed": "g"}, "tabulate"),
        ("y ~ x", {"family": "poison"}, "Did you mean 'poisson'"),
        ("b ~ x", {"family": "binomial", "add": 0.5}, "one case"),
        (" ", {}, "empty"),
    ],
)
def test_bad_input(formula, options, message, rows):
    with pytest.raises(ll.LoglinError, match=message):
        ll.fit(formula, rows, **options)


@pytest.mark.parametrize("most_unused", [0, 2**20], ids=["a wide frame", "a narrow one"])
def test_a_fit_does_not_see_later_edits_to_the_callers_arrays(monkeypatch, most_unused):
    monkeypatch.setattr(prepare, "_MOST_UNUSED_CELLS", most_unused)
    monkeypatch.setattr(predictor, "_PATTERNS_PAY_FROM", 0)
    rng = np.random.default_rng(0)
    values = np.vstack([rng.poisson(3, 50), rng.uniform(1, 2, (6, 50))])

    def fits(array):
        frame = pd.DataFrame(array[:5].T, columns=["y", "x", "time", "age", "later"], copy=False)
        hidden = array[6].view()
        hidden.flags.writeable = False
        env = {"z": array[5], "other": lambda x: hidden}
        fit = ll.fit("y ~ x + I(x * z)", frame, exposure="time", subset="age > 0", env=env)
        own_function = ll.fit("y ~ other(x)", frame, env=env)
        return fit, fit.add1("~ . + later").steps[0].full, own_function

    found, expected = fits(edited := values.copy()), fits(values)
    edited[:] = -edited[:, ::-1]
    for fit, same in zip(found, expected, strict=True):
        assert fit.bse.equals(same.bse) and fit.x2 == same.x2
    assert found[0].update("- x").params.equals(expected[0].update("- x").params)
