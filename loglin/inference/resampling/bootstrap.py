"""The parametric bootstrap: data are drawn from a fitted model, and analysed again."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from loglin._limits import check_limit
from loglin.conditional.tails import simulated_pvalue
from loglin.errors import LoglinError, ModelError, check_choice
from loglin.inference.exact.results import LACK_OF_FIT_NAMES
from loglin.inference.headings import model_lines, title_of
from loglin.inference.model_pair import TableEstimate, TableStatistic
from loglin.inference.one_way.goodness_of_fit import GoodnessOfFit
from loglin.inference.resampling import refits
from loglin.inference.resampling.intervals import bootstrap_coefficient, bootstrap_estimate
from loglin.inference.resampling.resampler import Resampler
from loglin.inference.resampling.results import BootstrapEstimate, BootstrapTest
from loglin.inference.table_test import TableTest
from loglin.models.comparison.compare import Comparison
from loglin.models.comparison.nested_test import NestedTest, is_on_boundary
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.notes import data_notes, edge_notes
from loglin.models.postestimation.simulation import case_by_case, check_draws, generator
from loglin.models.result import Fit

_TIE_TOLERANCE = 1e-7
"""Fits are iterated, so equal statistics agree to fewer digits than in an exact test."""
_CASES_PER_PARAMETER = 5


def bootstrap(
    result: Any,
    statistic: str | None = None,
    *,
    coefficient: str | None = None,
    level: float | None = None,
    draws: int = 2_000,
    rng: Any = None,
) -> BootstrapTest | BootstrapEstimate:
    """Find a p-value or a confidence interval by the parametric bootstrap.

    Parameters
    ----------
    result : Result
        A `Fit`, to test its goodness of fit; a two-sided test of two nested models; or an estimate
        from a table, such as an odds ratio, for its standard error and interval.
    statistic : {"g2", "x2"}, optional
        For a test, the likelihood-ratio statistic (the default) or the score statistic. A classical
        test such as `cmh` is bootstrapped by this statistic of its two models, not by its own.
    coefficient : str, optional
        With a `Fit`, the name of a coefficient. Its standard error and interval are found, instead
        of a test of fit.
    level : float, optional
        The confidence level of an interval. By default the estimate's own, or 0.95.
    draws : int, default 2000
        The number of data sets to draw.
    rng : int or numpy.random.Generator, optional
        The seed or generator. The default seed is fixed.

    Returns
    -------
    BootstrapTest or BootstrapEstimate
        The test, or the estimate. Its `draws` are the bootstrap distribution.

    See Also
    --------
    exact : Conditional tests, which do not depend on estimated parameters.

    Notes
    -----
    For a test, data sets are drawn from the reduced model's fit, and both models are fitted again
    to each. If k of B statistics are as large as the observed one, the p-value is (k + 1) / (B +
    1). It is only as good as that fit: with fewer than 5 cases for each parameter it can be much
    too small, and a note says so. `NestedTest.pvalue` and `Fit.gof_pvalue` allow for that.

    For an estimate from a table, tables are drawn from the observed proportions. They keep the size
    of each group if two independent proportions are compared in one 2 × 2 table, and otherwise the
    grand total. For a coefficient, data sets are drawn from the fit. The interval is the percentile
    interval, with no correction for bias.

    A draw that gives no value is left out, with a note.

    References
    ----------
    Efron, B. and Tibshirani, R. J. (1993). An Introduction to the Bootstrap. Chapman and Hall.

    Examples
    --------
    >>> from loglin import independence, odds_ratio
    >>> test = bootstrap(independence([[16, 22, 19], [29, 33, 14], [9, 14, 3]]))
    >>> round(test.statistic, 2), test.ndraws, 0.1 < test.pvalue < 0.2
    (6.8, 2000, True)

    An interval for an odds ratio:

    >>> ratio = bootstrap(odds_ratio([[37, 9], [10, 35]]))
    >>> round(ratio.estimate, 2), ratio.low < ratio.estimate < ratio.high
    (14.39, True)
    """
    check_draws(draws)
    check_limit("entries", int(draws), "The bootstrap", "Ask for fewer draws")
    if coefficient is not None and not isinstance(result, Fit):
        raise LoglinError("coefficient= goes only with a Fit. Give the fit, or leave it out.")
    if coefficient is not None or isinstance(result, TableEstimate):
        if statistic is not None:
            raise LoglinError("statistic= is for a test, and this is an estimate. Leave it out.")
        if level is None:
            level = result.level if isinstance(result, TableEstimate) else 0.95
        resampler = Resampler(int(draws), generator(rng))
        if coefficient is None:
            return bootstrap_estimate(result, level, resampler)
        return bootstrap_coefficient(result, coefficient, level, resampler)
    if level is not None:
        raise LoglinError("level= is for an interval. Give an estimate, or name a coefficient=.")
    statistic = "g2" if statistic is None else statistic
    check_choice("statistic", statistic, ("g2", "x2"))
    return bootstrap_test(_as_test(result), statistic, int(draws), rng)


def _as_test(result: Any) -> Fit | NestedTest:
    """The fit or nested test that a result rests on. Raises if it cannot be bootstrapped."""
    match result:
        case GoodnessOfFit() if result.estimated and not result._pooling:
            raise ModelError(
                "The bootstrap cannot repeat your estimation of the probabilities. Name a "
                "distribution= for loglin to estimate, or use the large-sample p-value."
            )
        case NestedTest() if result.reason:
            raise ModelError(f"Only nested models can be tested. {result.reason}")
        case Fit() if (
            model_of(result).observations.ungrouped
            or model_of(result).observations.frequency is not None
        ):
            raise ModelError(
                "Ungrouped or weighted rows have no test of goodness of fit. Bootstrap a step of "
                "compare(...), name a coefficient=, or count the rows with tabulate."
            )
        case Fit() | NestedTest():
            return result
        case Comparison():
            if len(result.steps) != 1:
                raise LoglinError("This comparison holds several tests. Choose one of its steps.")
            return _as_test(result.steps[0])
        case TableStatistic() if result._models is None or result.alternative != "two-sided":
            raise ModelError("The bootstrap tests two nested models, on both sides. Use exact.")
        case TableStatistic() if result._models:
            return replace(result._models.test, title=result.title)
    raise LoglinError(
        f"bootstrap needs a fit, a test or an estimate, and not a {type(result).__name__}. "
        "For a table, give a result such as independence(table)."
    )


def _large_sample_pvalue(test: Fit | NestedTest, statistic: str) -> float:
    if isinstance(test, NestedTest) and is_on_boundary(test):
        return test.pvalue
    return float(getattr(test, f"{statistic}_pvalue"))


def bootstrap_test(
    test: Fit | NestedTest,
    statistic: str,
    draws: int,
    rng: Any = None,
    *,
    approximate: bool = False,
) -> BootstrapTest:
    """Bootstrap the G² or X² of a fit or a nested test. For `approximate`, see `refits`."""
    if np.isnan(getattr(test, statistic)):
        raise ModelError(
            "There is no score test at the edge of a link, or of a family's own parameter. "
            'Use statistic="g2".'
        )
    resampler = Resampler(draws, generator(rng))
    reduced, full = (test, None) if isinstance(test, Fit) else (test.reduced, test.full)
    model = model_of(reduced)
    # The classical tests take the number of cases as given.
    fixed = () if isinstance(test, TableTest) else None
    # A saturated model needs no refits, unless weights make a row stand for several.
    saturated = full is not None and not full.nominal_df and model.observations.frequency is None
    original, larger = (reduced, None) if saturated or full is None else (test, model_of(full))
    if isinstance(test, GoodnessOfFit) and test._pooling:
        original = test
        values, notes = resampler.from_distribution(*test._pooling, reduced.nobs, statistic)
    else:
        model, larger = case_by_case(model, larger), larger and case_by_case(larger, model)
        compute = partial(refits.statistics, model, larger, statistic, approximate=approximate)
        values, notes = resampler.from_model(model, compute, fixed)
    if reduced.nobs < _CASES_PER_PARAMETER * reduced.rank:
        notes.append(
            f"With under {_CASES_PER_PARAMETER} cases for each parameter, the fit that gives the "
            "draws is itself rough, and the p-value may be too small. Prefer the test's own pvalue."
        )
    observed = getattr(original, statistic)
    extreme = np.count_nonzero(values >= observed - _TIE_TOLERANCE * (1 + observed))
    p, se = simulated_pvalue(int(extreme), len(values))
    name, symbol = LACK_OF_FIT_NAMES[statistic]
    return BootstrapTest(
        title=title_of(test),
        method="bootstrap",
        statistic=observed,
        df=test.df,
        pvalue=p,
        asymptotic_pvalue=_large_sample_pvalue(original, statistic),
        monte_carlo_se=se,
        ndraws=len(values),
        draws=values,
        reduced=reduced,
        full=full,
        nobs=reduced.nobs,
        notes=(*data_notes(model), *edge_notes(model), *notes),
        _name="Score X²" if larger and statistic == "x2" else name,
        _symbol=symbol,
        _details=model_lines(test),
    )
