import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy.special import kl_div

import loglin as ll
from tests.helpers import modelled_tables, patsy_matrix, reference

R = reference("loglinear")


def load(name):
    if name not in R["tables"]:
        return ll.datasets.load(name)
    levels, counts = R["tables"][name].values()
    return ll.Table(np.reshape(counts, [len(each) for each in levels.values()]), levels)


@pytest.mark.parametrize("coding", ["treatment", "sum"])
@pytest.mark.parametrize("case", R["models"], ids=lambda case: case["table"])
def test_agrees_with_r_on_the_facial_set(case, coding):
    fit = ll.fit(case["model"], load(case["table"]), coding=coding)
    for name in ("g2", "x2", "df", "zero_fitted", "nominal_df", "aic"):
        assert getattr(fit, name) == approx(case[name], abs=1e-6), name


@pytest.mark.filterwarnings("ignore:::statsmodels", "ignore::UserWarning")
@given(modelled_tables())
def test_both_designs_agree_with_statsmodels(case):
    table, model = case
    model += "[A]"
    peer = sm.GLM(table.counts.ravel(), patsy_matrix(model, table), sm.families.Poisson())
    peer = peer.fit(tol=1e-12)
    fits = [ll.fit(model, table), ll.fit(model, table, reference={"A": 1})]
    assert list(fits[0].params.index) == list(fits[1].params.index)
    for fit in fits:
        assert [fit.g2, fit.x2, fit.df, fit.llf, fit.aic] == approx(
            [peer.deviance, peer.pearson_chi2, peer.df_resid, peer.llf, peer.aic], abs=1e-7
        )
        assert_allclose(fit.params, peer.params, atol=1e-7)
        assert_allclose(fit.cov_params(), peer.cov_params(), atol=1e-6)
        assert_allclose(fit.conf_int(0.9), peer.conf_int(0.1), atol=1e-5)
        assert_allclose(np.ravel(fit.residuals("deviance")), peer.resid_deviance, atol=1e-6)
        assert_allclose(np.ravel(fit.leverage), peer.get_hat_matrix_diag(), atol=1e-7)


@given(modelled_tables(zeros=0.2))
def test_fitted_margins_equal_observed_ones(case):
    table, model = case
    fitted = ll.fit(model, table).fitted
    for generator in model[1:-1].split("]["):
        assert_allclose(fitted.margin(generator.split()), table.margin(generator.split()), 1e-8)


@given(modelled_tables(zeros=0.3), st.data())
def test_the_order_of_levels_and_axes_changes_no_statistic(case, data):
    table, model = case
    levels = {f: data.draw(st.permutations(labels)) for f, labels in table.levels.items()}
    shuffled = table.reorder(*data.draw(st.permutations(table.factors)), **levels)
    first, second = ll.fit(model, table), ll.fit(model, shuffled)
    for name in ("g2", "x2", "df", "aic", "bic", "dissimilarity", "zero_fitted"):
        assert getattr(first, name) == approx(getattr(second, name), abs=1e-7)


def test_a_non_hierarchical_model_on_a_table(germination):
    fit = ll.fit("water + germinated:score(water) + I(score(water)**2):cover - 1", germination)
    cells = germination.to_frame().assign(w=lambda f: f.water.astype(float))
    peer = sm.GLM.from_formula(
        "count ~ water + germinated:w + I(w**2):cover - 1", cells, family=sm.families.Poisson()
    ).fit()
    assert (fit.g2, fit.df) == (approx(peer.deviance), peer.df_resid)


def test_residuals_of_the_depression_table():
    fit = ll.fit("depression + marital", ll.datasets.load("depression"))
    assert_allclose(fit.residuals("pearson")[0], [-0.763323, -0.550084, 1.696432], atol=1e-6)
    assert_allclose(fit.residuals("adjusted")[0], [-1.172764, -0.912861, 2.408136], atol=1e-6)
    assert fit.residuals("raw").at(depression="severe", marital="single") == approx(
        16 - 57 * 54 / 159
    )
    assert fit.dissimilarity == approx(np.abs(fit.residuals("raw")).sum() / 318)
    assert fit.bic == approx(5 * np.log(159) - 2 * fit.llf)
    assert (
        fit.to_frame("cells")["adjusted"].tolist() == np.ravel(fit.residuals("adjusted")).tolist()
    )


def test_a_factor_left_out_is_uniform_and_noted(germination):
    fit = ll.fit("cover*water", germination)
    assert fit.df == 12
    assert_allclose(fit.fitted, 50)
    assert "e-1" not in str(fit.update(coding="sum").summary()).replace("<1e-300", "")
    assert "table.margin('cover', 'water')" in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("counts", "broken"),
    [([[5, 5], [5, 5]], False), ([[1, 7], [4, 4]], True), ([[1] + [50] * 9, [0] + [50] * 9], True)],
)
def test_cochrans_rule(counts, broken):
    assert any("Cochran" in note for note in ll.fit("A + B", counts).notes) == broken


def test_a_saturated_model_on_positive_counts_is_exact_and_silent():
    fit = ll.fit("B ~ A", [[52, 202], [418, 7]])
    assert (fit.g2, fit.x2, fit.df, fit.g2_pvalue, fit.notes) == (0, 0, 0, 1, ())
    assert "Note" not in str(fit.summary())


@pytest.mark.parametrize(
    "counts", [lambda r: r.poisson(3, (30, 30, 30)), lambda r: r.gamma(2, 2, (30, 30, 30))]
)
def test_the_deviance_of_a_large_table_is_the_sum_over_its_cells(counts):
    counts = counts(np.random.default_rng(0))
    fit = ll.fit(".^2", counts)
    assert fit.g2 == approx(2 * kl_div(counts, fit.fitted.counts).sum(), rel=1e-11)
    for axis in range(3):
        assert_allclose(fit.fitted.counts.sum(axis), counts.sum(axis), rtol=1e-9)
    assert ll.fit(".^2", np.full((30, 30, 30), 7)).g2 < 1e-18


def test_huge_counts_keep_their_digits():
    fit = ll.fit("A + B", 1e12 + np.array([[1e6, -1e6], [-1e6, 1e6]]))
    assert [fit.g2, fit.x2] == approx([4, 4], rel=1e-7)
    assert fit.llf == approx(-2 * np.log(2 * np.pi * 1e12) - 2, rel=1e-8)


def test_every_form_of_data_gives_the_same_fit(germination):
    expected, cells = ll.fit("cover + water*germinated", germination).g2, germination.to_frame()
    crosstab = pd.crosstab(
        [cells.cover, cells.water], cells.germinated, cells["count"], aggfunc="sum"
    )
    for data in (cells, crosstab):
        assert ll.fit("cover + water*germinated", data).g2 == approx(expected)
    for data in (cells, germination):
        assert ll.fit("count ~ cover + C(water)*germinated", data).g2 == approx(expected)


def test_a_fit_is_frozen_and_survives_pickling(germination, rows):
    fits = [
        ll.fit("germinated ~ cover*water", germination),
        ll.fit("y ~ C(g, Sum) + bs(x, df=4)", rows, exposure="time"),
        ll.fit("k ~ g + x", rows),
    ]
    for fit in fits:
        before = fit.to_dict()
        params = fit.params
        params.iloc[0] = 99
        with pytest.raises(AttributeError):
            fit.g2 = 0
        assert pickle.loads(pickle.dumps(fit)).to_dict() == before == fit.to_dict()
        assert json.loads(json.dumps(before, allow_nan=False)) == before
    assert fits[0].to_dict()["params"]["water[T.6]"] == "-Infinity"
    assert fits[0].to_dict()["bse"]["water[T.6]"] is None


def test_fits_of_one_model_to_tables_of_one_shape_share_nothing_that_can_change(monkeypatch):
    counts = np.arange(1, 9).reshape(2, 2, 2)
    first = ll.fit(".^2", counts)
    first.params.index.name = "renamed"
    assert ll.fit(".^2", counts).params.index.name is None
    relabelled = ll.Table(counts, {"A": ["p", "q"], "B": ["r", "s"], "C": ["t", "u"]})
    assert ll.fit(".^2", relabelled).params.index[1] == "A[T.q]"
    monkeypatch.setattr(ll.limits, "terms", 3)
    with pytest.raises(ll.LimitError):
        ll.fit(".^2", counts)
