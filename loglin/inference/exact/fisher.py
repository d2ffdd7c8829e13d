"""Fisher's exact test."""

from typing import Any

from loglin.conditional.null_distributions import IndependenceNull
from loglin.errors import ModelError, check_choice
from loglin.inference.alternatives import ALTERNATIVES
from loglin.inference.exact.conditional_test import ExactSettings, lack_of_fit_test
from loglin.inference.exact.hypothesis import Hypothesis
from loglin.inference.exact.odds_ratio import exact_odds_ratio
from loglin.inference.exact.results import ExactTest
from loglin.inference.shapes import (
    complete,
    occupied,
    shape_text,
    table_notes,
    two_by_two_table,
    two_way_table,
)
from loglin.inference.stratified.cmh import stratified_models
from loglin.results.words import joined
from loglin.table.counting import TableLike
from loglin.table.whole_counts import whole_counts


def fisher(
    table: TableLike,
    *,
    alternative: str = "two-sided",
    method: str = "auto",
    level: float = 0.95,
    draws: int = 10_000,
    rng: Any = None,
) -> ExactTest:
    """Test independence in a two-way table of any size, by Fisher's exact test.

    Parameters
    ----------
    table : Table, DataFrame or array_like
        A two-way table of whole counts.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        Only a 2 × 2 table has a one-sided test. "greater" means an odds ratio above 1: the first
        column is more probable in the first row. Of True and False, True comes first.
    method : {"auto", "exact", "simulated"}, default "auto"
        "auto" finds the exact p-value if that is within `loglin.limits.work`, and otherwise
        simulates it. "exact" raises an error instead, and "simulated" always simulates.
    level : float, default 0.95
        The confidence level of the interval for the odds ratio.
    draws : int, default 10000
        The number of random tables, if the p-value is simulated. Their cells together must be
        within `loglin.limits.entries`.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the simulation. The default seed is fixed.

    Returns
    -------
    ExactTest
        For a 2 × 2 table, unless the test is simulated, an `ExactOddsRatio`. That adds the mid-p
        value, and the conditional odds ratio with its exact interval. For a larger table,
        `statistic` is minus the logarithm of the table's probability.

    See Also
    --------
    independence : The large-sample tests of the same hypothesis.
    exact : Exact tests by other statistics, and within strata.

    Notes
    -----
    ``[A][B]`` is tested against ``[A B]``, given both margins. Under independence a table then has
    the hypergeometric probability::

        P = Π nᵢ₊! Π n₊ⱼ! / (n! Π nᵢⱼ!)

    The two-sided p-value is the sum of P over the tables that are no more probable than the
    observed one. A one-sided p-value is a tail probability of the first cell. Tables larger than 2
    × 2 are summed by a network algorithm.

    The estimate of the odds ratio maximises the conditional likelihood, so it is not the sample
    odds ratio. Its interval inverts two one-sided tests, and can disagree with the two-sided
    p-value in a borderline case.

    References
    ----------
    Fisher, R. A. (1935). The logic of inductive inference. Journal of the Royal Statistical
    Society, 98, 39-54.

    Mehta, C. R. and Patel, N. R. (1983). A network algorithm for performing Fisher's exact test in
    r × c contingency tables. Journal of the American Statistical Association, 78, 427-434.

    Examples
    --------
    >>> fisher([[15, 6], [7, 322]]).citation
    'OR = 108.05, 95% CI [29.94, 460.49], p < .001 (exact)'
    >>> round(fisher([[16, 22, 19], [29, 33, 14], [9, 14, 3]]).pvalue, 6)
    0.164313
    """
    settings = ExactSettings(method, level, draws, rng)
    check_choice("alternative", alternative, ALTERNATIVES)
    table = two_way_table(complete(table, "fisher"), "fisher", "exact with given=")
    counts, notes = whole_counts(table), table_notes(table)
    if table.shape != (2, 2) and table.total and occupied(table).shape == (2, 2):
        table = occupied(table)
    if table.shape == (2, 2):
        table = two_by_two_table(table, None, None, None, "fisher", "independence")
    elif alternative != "two-sided":
        raise ModelError(
            f"Only a 2 × 2 table has a one-sided Fisher test, and this one is {shape_text(table)}. "
            'For ordered levels, use exact with statistic="jonckheere" or "linear_by_linear".'
        )
    hypothesis = Hypothesis(
        title=f"Fisher's test of {joined(table.factors)}",
        table=table,
        models=stratified_models(table, "general", {}),
        notes=notes,
        alternative=alternative,
    )
    if table.shape == (2, 2):
        return exact_odds_ratio(hypothesis, settings)
    null = IndependenceNull(counts[None], "probability")
    return settings.run(lack_of_fit_test(null, "probability", hypothesis))
