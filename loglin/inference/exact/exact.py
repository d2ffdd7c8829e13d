"""The exact form of a test: its statistic, given the reduced model's sufficient statistics."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from loglin.errors import LoglinError, ModelError, check_choice
from loglin.inference.estimands import Estimand
from loglin.inference.exact.conditional_test import (
    ExactSettings,
)
from loglin.inference.exact.hypothesis import Hypothesis
from loglin.inference.exact.model_test import model_test
from loglin.inference.exact.odds_ratio import exact_odds_ratio
from loglin.inference.exact.permutation_tests import mantel_haenszel_test, ordered_test
from loglin.inference.exact.results import LACK_OF_FIT_NAMES, ExactTest
from loglin.inference.model_pair import TableEstimate
from loglin.inference.one_way.goodness_of_fit import goodness_of_fit
from loglin.inference.one_way.proportion import Proportion, binomial_pvalue
from loglin.inference.ordinal.ordered_test import OrderedTest
from loglin.inference.ordinal.rank_tests import jonckheere, kruskal_wallis, mann_whitney
from loglin.inference.ordinal.trend import linear_by_linear, trend
from loglin.inference.paired.mcnemar import McNemar, mcnemar
from loglin.inference.paired.symmetry import symmetry
from loglin.inference.stratified.cmh import MantelHaenszel, cmh, stratified_models
from loglin.inference.two_way.independence import independence
from loglin.models.comparison.compare import Comparison
from loglin.models.comparison.nested_test import NestedTest
from loglin.models.result import Fit
from loglin.results.base import Result
from loglin.table.counting import as_table
from loglin.table.table import Table
from loglin.table.whole_counts import whole_counts

_DIRECTIONAL_TESTS: dict[str, Callable[..., Result]] = {
    "trend": trend,
    "linear_by_linear": linear_by_linear,
    "mann_whitney": mann_whitney,
    "jonckheere": jonckheere,
    "cmh": cmh,
    "mcnemar": mcnemar,
}
_NAMED_TESTS: dict[str, Callable[..., Result]] = _DIRECTIONAL_TESTS | {
    "kruskal_wallis": kruskal_wallis,
    "symmetry": symmetry,
}
"""The tests that `statistic=` can name."""


def exact(
    table_or_result: Any,
    statistic: str | None = None,
    *,
    given: str | Sequence[str] | None = None,
    alternative: str | None = None,
    method: str = "auto",
    level: float | None = None,
    draws: int = 10_000,
    rng: Any = None,
) -> ExactTest:
    """Find the exact conditional p-value of a test, which is valid however small the counts.

    Parameters
    ----------
    table_or_result : Result, Table, DataFrame or array_like
        The result of a test, the `Fit` of a decomposable model, an odds ratio, or a table. By
        default a table is tested for independence or, if it is one-way, for equal probabilities.
        The counts must be whole numbers.
    statistic : str, optional
        For a model's lack of fit, "x2" (the default), "g2", or "probability" as in `fisher`. With a
        table it can instead name a test: "trend", "linear_by_linear", "mann_whitney",
        "kruskal_wallis", "jonckheere", "cmh", "mcnemar" or "symmetry".
    given : str or list of str, optional
        With a table, the factors that define strata. A result keeps its own.
    alternative : {"two-sided", "less", "greater"}, optional
        With a table, the alternative of a statistic that has a direction; by default two-sided. A
        result keeps its own.
    method : {"auto", "exact", "simulated"}, default "auto"
        "auto" finds the exact p-value if that is within `loglin.limits.work`, and otherwise
        simulates it. "exact" raises an error instead, and "simulated" always simulates.
    level : float, optional
        The confidence level for an odds ratio. By default the estimate's own, or 0.95.
    draws : int, default 10000
        The number of random tables, if the p-value is simulated. Their cells together must be
        within `loglin.limits.entries`.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the simulation. The default seed is fixed.

    Returns
    -------
    ExactTest
        Its `method` says whether the p-value is exact or simulated. An odds ratio, or the default
        `cmh` test of 2 × 2 strata, gives an `ExactOddsRatio` unless it is simulated.

    See Also
    --------
    fisher : The exact test of a two-way table, by the table's probability.
    bootstrap : A small-sample p-value for models that have no exact test.

    Notes
    -----
    Given the sufficient statistics of the reduced model, such as both margins under independence,
    the distribution of the table has no unknown parameter. The p-value is the probability, in that
    distribution, of a statistic at least as extreme as the observed one. A two-sided trend or rank
    test takes the distance of its statistic from the mean. A two-sided test of an odds ratio or a
    binomial count sums the outcomes that are no more probable than the observed one.

    A simulation draws tables from the same distribution. If k of them are as extreme as the data,
    the p-value is (k + 1) / (draws + 1). Two kinds of test are always simulated: a model with three
    or more generators, and a `cmh` statistic with no direction.

    References
    ----------
    Agresti, A. (1992). A survey of exact inference for contingency tables. Statistical Science, 7,
    131-153.

    Phipson, B. and Smyth, G. K. (2010). Permutation p-values should never be zero: calculating
    exact p-values when permutations are randomly drawn. Statistical Applications in Genetics and
    Molecular Biology, 9, article 39.

    Examples
    --------
    Give a table, and name the statistic:

    >>> exact([[7, 12, 15, 27], [18, 38, 20, 13]], statistic="g2").citation
    'G²(3, N = 150) = 19.68, p < .001 (exact)'

    Or give the result of a large-sample test:

    >>> from loglin import goodness_of_fit
    >>> test = exact(goodness_of_fit([315, 101, 108, 32], "9:3:3:1"))
    >>> round(test.pvalue, 4), round(test.asymptotic_pvalue, 4)
    (0.9272, 0.9254)
    """
    test = table_or_result
    if level is None:
        level = test.level if isinstance(test, TableEstimate) else 0.95
    settings = ExactSettings(method, level, draws, rng)
    if isinstance(test, Comparison) and len(test.steps) == 1:
        test = test.steps[0]
    if statistic is not None:
        check_choice("statistic", statistic, [*LACK_OF_FIT_NAMES, *_NAMED_TESTS])
    if isinstance(test, Table) or not isinstance(test, Result):
        test = _large_sample_test(as_table(test), statistic, given, alternative or "two-sided")
        statistic = statistic if statistic in LACK_OF_FIT_NAMES else None
    elif given is not None or alternative not in (None, getattr(test, "alternative", "two-sided")):
        raise LoglinError("A result brings its own given= and alternative=. Set them in its test.")

    if isinstance(test, Fit | NestedTest) and statistic not in _NAMED_TESTS:
        return settings.run(model_test(test, statistic or "x2"))
    if statistic not in (None, getattr(test, "method", None)):
        raise LoglinError(
            f"statistic={statistic!r} is not this result's. Leave it out, or give the table."
        )
    match test:
        case OrderedTest():
            return settings.run(ordered_test(test))
        case MantelHaenszel() if test.table.shape[:2] != (2, 2) or test.method != "general":
            return settings.run(mantel_haenszel_test(test))
        case MantelHaenszel() | TableEstimate(_estimand=Estimand.ODDS_RATIO):
            models = stratified_models(test.table, "general", {})
            return exact_odds_ratio(replace(Hypothesis.of(test), models=models), settings)
        case McNemar() | Proportion():
            return _binomial_test(test, method)
    raise ModelError(
        f"There is no exact form of this result ({getattr(test, 'title', type(test).__name__)}). "
        "Give one test, fit or odds ratio; or use bootstrap."
    )


def _large_sample_test(table: Table, statistic: str | None, given: Any, alternative: str) -> Result:
    """The large-sample test that a table and these keywords name."""
    whole_counts(table)
    options: dict[str, Any] = {} if given is None else {"given": given}
    if options and statistic in _NAMED_TESTS and statistic != "cmh":
        raise ModelError(f"{statistic} takes no strata. Use cmh, whose method= can score levels.")
    if statistic in _DIRECTIONAL_TESTS:
        return _DIRECTIONAL_TESTS[statistic](table, **options, alternative=alternative)
    if alternative != "two-sided":
        raise ModelError(
            f"alternative={alternative!r} needs a statistic with a direction. Use fisher for a "
            f"2 × 2 table, or set statistic= to one of {', '.join(_DIRECTIONAL_TESTS)}."
        )
    if statistic in _NAMED_TESTS:
        return _NAMED_TESTS[statistic](table)
    return independence(table, **options) if table.ndim > 1 or options else goodness_of_fit(table)


def _binomial_test(test: McNemar | Proportion, method: str) -> ExactTest:
    """The exact binomial test of a proportion, or of McNemar's discordant pairs."""
    if method == "simulated":
        raise ModelError('A binomial test is always exact. Leave out method="simulated".')
    counts = whole_counts(test.table)
    if isinstance(test, McNemar):
        (events, others), p, asymptotic = (counts[0, 1], counts[1, 0]), 0.5, test.x2_pvalue
    else:
        (events, others), p, asymptotic = counts, test.p, test.z_pvalue
    hypothesis = replace(
        Hypothesis.of(test),
        df=math.nan,
        asymptotic_pvalue=asymptotic,
        notes=test.table.notes,
        name=f"Binomial count, of {events + others:,}",
        symbol="",
    )
    return hypothesis.result(
        ExactTest,
        method="exact",
        statistic=float(events),
        pvalue=binomial_pvalue(events, events + others, p, test.alternative, required=True),
    )
