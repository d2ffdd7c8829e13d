"""The warning that rows are plainly overdispersed."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import loglin as ll
from loglin.engine.families import Binomial, Poisson

RANDOM = np.random.default_rng(0)
ROWS = pd.DataFrame(
    {
        "x": RANDOM.normal(size=200),
        "g": list("ab") * 100,
        "level": np.arange(200) // 40,
        "even": RANDOM.poisson(9, 200),
        "y": RANDOM.negative_binomial(2, 0.2, 200),
        "s": RANDOM.binomial(12, RANDOM.beta(1, 2, 200)),
    }
)
CELLS = ll.datasets.load("hair_eye_color").to_frame()


def warned(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ll.fit(*arguments, **options)
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("formula", "options", "calls"),
    [
        ("y ~ x", {}, 'family="negative_binomial" or family="quasipoisson"'),
        ("y ~ g", {"family": "poisson"}, 'family="negative_binomial" or family="quasipoisson"'),
        ("y ~ g", {"link": "identity"}, 'family="quasipoisson"'),
        ("cbind(s, 12 - s) ~ x", {}, 'family="beta_binomial" or family="quasibinomial"'),
    ],
)
def test_it_names_the_call_to_try_and_stays_in_the_notes(formula, options, calls):
    with pytest.warns(ll.LoglinWarning, match=f"Try {calls}") as caught:
        fit = ll.fit(formula, ROWS, **options)
    assert str(caught[0].message) in fit.notes
    assert f"X² / df is {fit.x2 / fit.df:.3g}" in str(caught[0].message)


@pytest.mark.parametrize(
    "options", [{"family": "quasipoisson"}, {"family": "negative_binomial"}, {"cov_type": "HC0"}]
)
def test_errors_that_allow_for_it_need_no_warning(options):
    assert not warned("y ~ x", ROWS, **options)


def test_a_table_that_does_not_fit_lacks_a_term():
    assert not warned("Hair + Eye + Sex", ll.datasets.load("hair_eye_color"))
    assert not warned("count ~ Hair + Eye", CELLS)
    assert not warned("people ~ Hair + Eye + Sex", CELLS.rename(columns={"count": "people"}))
    assert warned("count ~ g", ROWS[["g", "y"]].rename(columns={"y": "count"}))


def test_one_unlikely_event_is_not_plain():
    rare = {"y": [1] + [0] * 49 + [5, 4, 6] * 10, "t": [1e-4] * 50 + [1.0] * 30}
    fit = ll.fit("y ~ 1", rare, exposure="t")
    assert fit.x2 > 20 * fit.df and not warned("y ~ 1", rare, exposure="t")


def test_the_evidence_is_a_likelihood_ratio():
    y, mu, copies = np.array([0.0, 3, 11]), np.array([0.2, 4, 5]), np.array([1.0, 2, 3])
    ratios = stats.nbinom.logpmf(y, mu, 0.5) - stats.poisson.logpmf(y, mu)
    found = Poisson(copies * y, frequency=copies).overdispersion_evidence(copies * mu)
    assert_allclose(found, copies * ratios)
    ratios = stats.betabinom.logpmf(y, 12, 11 * mu / 12, 11 - 11 * mu / 12)
    ratios -= stats.binom.logpmf(y, 12, mu / 12)
    counts, means = (copies[:, None] * np.column_stack([12 - each, each]) for each in (y, mu))
    found = Binomial(counts, frequency=copies).overdispersion_evidence(means)
    assert_allclose(found, copies * ratios)


@pytest.mark.parametrize("name", ["visits", "count"])
@pytest.mark.parametrize("terms", ["x", "g"])
def test_it_reaches_groups_that_are_fitted_together(name, terms):
    formula = f"{name} ~ {terms}"
    assert not warned(formula, ROWS.assign(**{name: ROWS.even}), by="level")
    rows = ROWS.assign(**{name: ROWS.even.where(ROWS.level != 3, ROWS.y)})
    (message,) = warned(formula, rows, by="level")
    assert message == "At level = 3: " + warned(formula, rows[rows.level == 3])[0]


def test_it_names_the_plainest_level_and_then_the_others():
    rows = ROWS.assign(y=np.select([ROWS.level == 1, ROWS.level == 4], [ROWS.y, 5 * ROWS.y], 9))
    (message,) = warned("y ~ x", rows, by="level")
    assert message.startswith("At level = 4: ") and message.endswith("The same holds at 1.")
    (message,) = warned("y ~ x", rows.assign(k=7), by=["level", "k"], family="poisson")
    assert message.startswith("At level × k = (4, 7): ")


def test_many_levels_make_false_alarms_no_more_likely():
    rows = pd.DataFrame({"k": np.arange(60_000) // 20})
    rows["y"] = np.random.default_rng(2).poisson(5, len(rows))
    with warnings.catch_warnings(record=True, action="always") as caught:
        fits = ll.fit("y ~ 1", rows, family="poisson", by="k")
    assert not caught
    assert warned("y ~ 1", rows[rows.k == fits["x2"].idxmax()], family="poisson")


def test_the_scores_of_a_table_are_no_measurements():
    cells = CELLS.groupby(["Hair", "Eye"], observed=True, as_index=False)["count"].sum()
    cells = cells.assign(people=cells["count"], u=np.arange(16) // 4, v=np.arange(16) % 2)
    assert not warned("people ~ Hair + Eye + u:v", cells)
    panel = ROWS.assign(year=np.arange(200) % 40)
    assert warned("y ~ C(level) + C(year) + x", panel)


def test_the_calls_that_it_names_are_not_refused():
    (message,) = warned("cbind(s, 12 - s) ~ x", ROWS, method="firth")
    assert message.endswith('without method="firth".')
    (message,) = warned("cbind(s, 12 - s) ~ x", ROWS, add=0.5)
    assert 'Try family="quasibinomial" (' in message


def test_groups_that_are_tables_are_not_warned_of():
    tables = pd.concat(CELLS.assign(k=k, people=CELLS["count"] + k) for k in range(5))
    assert not warned("people ~ Hair + Eye + Sex", tables.drop(columns="count"), by="k")


def test_false_alarms_are_rare_even_with_small_means():
    random = np.random.default_rng(1)
    x = random.normal(size=20_000)
    rows = {"x": x, "y": random.poisson(0.3 * np.exp(x)), "k": np.arange(len(x)) // 50}
    fits = ll.fit("y ~ x", rows, family="poisson", by="k")
    assert (fits["x2_pvalue"] < 0.001).sum() >= 3  # as a warning by X² alone would have been
    assert not warned("y ~ x", rows, family="poisson", by="k")
