"""Ordinal models against R's ordinal, MASS, VGAM and sandwich."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import loglin as ll
from tests.helpers import reference

R = reference("ordinal")
IMPROVED = {"Improved": ["None", "Some", "Marked"]}


def assert_agrees(fit, expected, tolerance=1e-6):
    assert [name.replace("[T.", "").rstrip("]") for name in fit.params.index] == expected["names"]
    assert_allclose(fit.params, expected["params"], atol=tolerance)
    assert_allclose(fit.bse, expected["bse"], atol=tolerance)
    assert fit.llf == pytest.approx(expected["llf"], abs=1e-6)


@pytest.mark.parametrize("link", R["housing"])
def test_housing_as_weighted_cells_as_a_table_and_as_columns_of_counts(link):
    table, options = ll.datasets.load("housing"), {"family": "ordinal", "link": link}
    cells = table.to_frame().astype(dict.fromkeys(table.factors, str))
    order = {"Sat": ["Low", "Medium", "High"]}
    fit = ll.fit("Sat ~ Infl + Type + Cont", cells, weights="count", order=order, **options)
    assert_agrees(fit, R["housing"][link])

    wide = cells.pivot(index=["Infl", "Type", "Cont"], columns="Sat", values="count").reset_index()
    grouped = ll.fit("cbind(Low, Medium, High) ~ Infl + Type + Cont", wide, **options)
    alphabetical = {name: sorted(table.levels[name]) for name in ("Infl", "Type", "Cont")}
    tabular = ll.fit("Sat ~ Infl + Type + Cont", table, order=alphabetical, **options)
    for other in (grouped, tabular):
        pd.testing.assert_frame_equal(other.cov_params(), fit.cov_params(), atol=1e-9)
        assert_allclose(other.params, fit.params, atol=1e-9)
    assert (tabular.g2, tabular.x2, tabular.llf) == pytest.approx(
        (grouped.g2, grouped.x2, grouped.llf)
    )
    assert tabular.df == grouped.df == 40
    assert_allclose(tabular.update(cov_type="HC1").bse, fit.update(cov_type="HC1").bse)
    assert_allclose(tabular.parallel_test().brant, fit.parallel_test().brant)


def test_arthritis():
    expected = R["arthritis"]
    formula = "Improved ~ Sex + Treatment + Age"
    fit = ll.fit(formula, expected["data"], family="ordinal", order=IMPROVED)
    assert_agrees(fit, expected)
    assert fit.update(nonparallel="Sex").llf == pytest.approx(expected["llf_nonparallel_sex"])
    assert fit.parallel_test().brant["statistic"].iloc[0] == pytest.approx(expected["brant"])


@pytest.fixture(params=range(len(R["random"])))
def case(request):
    return R["random"][request.param]


def fitted(case, formula="y ~ g + x", **options):
    return ll.fit(formula, case["data"], family="ordinal", link=case["link"], **options)


def test_weights_and_an_offset(case):
    fit = fitted(case, "y ~ g + x + offset(o)", weights="w")
    assert_agrees(fit, case)
    slopes = list(fit.params.index[-3:])
    assert_allclose(fit.conf_int(method="profile", names=slopes), case["profile"], atol=2e-5)
    assert_allclose([step.g2 for step in fit.drop1().steps], case["drop1"], atol=1e-6)


def test_predictions_and_robust_errors(case):
    fit = fitted(case)
    assert_allclose(fit.params, case["polr"], atol=1e-5)
    predicted = fit.predict(pd.DataFrame(case["data"]).iloc[:4], interval=True)
    for ours, theirs in {"estimate": "fit", "low": "lwr", "high": "upr"}.items():
        assert_allclose(predicted[ours], np.ravel(case["predicted"][theirs]), atol=1e-6)
    if "robust" in case:  # polr puts the slopes first, and differentiates numerically.
        assert_allclose(np.roll(fit.update(cov_type="HC0").bse, 3), case["robust"], rtol=1e-4)


def test_nonparallel_slopes_and_their_test(case):
    fit, expected = fitted(case, nonparallel="g"), case["partial"]
    # clm adds a nominal effect to the threshold, so its sign is the opposite.
    names = [
        name.replace(".(Intercept)", "").replace(".gb", ":g[T.b]") for name in expected["names"]
    ]
    names = [name.replace(".gc", ":g[T.c]") for name in names]
    signs = [-1 if ":" in name else 1 for name in names]
    assert_allclose(fit.params[names] * signs, expected["params"], atol=1e-6)
    assert_allclose(fit.bse[names], expected["bse"], atol=1e-6)

    test = fitted(case).parallel_test()
    overall, of_g = case["parallel_test"]
    assert test["g"].g2 == pytest.approx(of_g, abs=1e-6)
    assert any("would cross" in note for note in test.notes) == case["crosses"]
    if case["crosses"]:  # clm then gains by giving some rows a negative probability.
        assert of_g < test.g2 < overall
    else:
        assert test.g2 == pytest.approx(overall, abs=1e-6)
    assert test.df == 3 * (len(fit.outcomes) - 2) == test.brant["df"].iloc[0]
    if "brant" in case:
        assert_allclose(test.brant["statistic"], case["brant"], rtol=1e-6)
    if "score_test" in case:
        assert test.x2 == pytest.approx(case["score_test"], rel=1e-4)


VGAM = {
    "nonparallel": {"nonparallel": True},
    "continuation": {"logits": "continuation"},
    "parallel_continuation": {"logits": "continuation", "parallel": True},
}


@pytest.mark.parametrize(("case", "model"), [(c, m) for c in R["random"] for m in VGAM if m in c])
def test_against_vgam(case, model):
    """Its errors come from the expected information, so are not compared."""
    fit, expected = fitted(case, **VGAM[model]), case[model]
    thresholds = len(fit.outcomes) - 1
    order = np.arange(len(fit.params))
    if model != "parallel_continuation":  # VGAM goes by column, and then by threshold.
        order[thresholds:] = order[thresholds:].reshape(thresholds, 3).T.ravel()
    signs = np.where(order < thresholds, 1, -1)
    assert_allclose(fit.params.iloc[order] * signs, expected["params"], atol=1e-5)
    assert fit.llf == pytest.approx(expected["llf"], abs=1e-6)
