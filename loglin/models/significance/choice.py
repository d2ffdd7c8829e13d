"""The choice of a method for the p-value of G².

The first that applies and is affordable is taken:

1. The chi-square distribution, where it holds; or F, for a quasi family. Neither ever holds if
   some parameters of the full model have no effect under the reduced one.
2. The exact conditional distribution.
3. Simulation: conditional if the reduced model is decomposable, and otherwise the bootstrap.
4. Williams's correction, where it holds.
5. A curve fitted to a few draws.

Work is counted and not timed, so that every machine gives the same answer.
"""

import math
from contextlib import suppress
from dataclasses import replace

from loglin._limits import limits
from loglin.errors import ConvergenceError, DataError, LimitError, ModelError
from loglin.models.contract import FittedModel
from loglin.models.significance import exact, large_sample, simulations
from loglin.models.significance.pvalue import CHI_SQUARE, PValue
from loglin.models.significance.sequential import FEWEST_DRAWS, MOST_DRAWS, sequential_pvalue
from loglin.models.significance.sufficient_statistics import null_distribution
from loglin.results.tails import chi2_tail

_SHARE_OF_WORK = 1 / 3
"""Of `limits.work`, for one p-value: by default, about half a second's worth."""
_SHARE_FOR_ENUMERATION = 1 / 50
_MORE_IF_IRREGULAR = 10
_DRAWS_BETTER_THAN_WILLIAMS = 199
_MOST_MOVED_BY_ROUNDING = 0.05


def goodness_of_fit_pvalue(model: FittedModel, share: float = 1.0) -> PValue:
    """For a model against the saturated one. `share` scales the work allowed, for many tests."""
    if not model.tests_its_fit:
        return PValue.missing()
    return _choose(model, None, model.g2, model.df, share)


def nested_pvalue(
    reduced: FittedModel, full: FittedModel, g2: float, df: float, share: float = 1.0
) -> PValue:
    """For the G² and df between two models that have a likelihood."""
    if is_test_of_fit(reduced, full):
        return goodness_of_fit_pvalue(reduced, share)
    return _choose(reduced, full, g2, df, share)


def is_test_of_fit(reduced: FittedModel, full: FittedModel) -> bool:
    return full.saturated and reduced.tests_its_fit and reduced.observations.frequency is None


def _choose(
    reduced: FittedModel, full: FittedModel | None, g2: float, df: float, share: float
) -> PValue:
    chi_square = PValue(chi2_tail(g2, df), CHI_SQUARE)
    if df == 0 or math.isinf(g2):
        return chi_square
    if full is not None and (reason := reduced.why_no_chi_square(full)):
        return PValue.missing(reason)
    if full is not None and full.unidentified_under(reduced):
        return _for_irregular_test(reduced, full, g2, df, share)
    excess = reduced.excess_of_g2(full)
    if full is not None and full.estimates_dispersion:
        coefficients = full.rank - len(full.extra_parameters)
        return large_sample.dispersion_pvalue(g2, df, excess, full.df, coefficients)
    if chi_square_holds(reduced, full, df, excess):
        return chi_square
    return _for_small_counts(reduced, full, g2, df, excess, share)


def chi_square_holds(
    reduced: FittedModel, full: FittedModel | None, df: float, excess: float
) -> bool:
    """With no `full`, against the saturated model. `excess` is that of the mean of G² over df."""
    if full is not None:
        return large_sample.holds_for_step(excess, df)
    estimated = reduced.rank - (not reduced.observations.categorical)  # The total is as if fixed.
    return large_sample.holds_for_fit(excess, df, estimated)


def _for_irregular_test(
    reduced: FittedModel, full: FittedModel, g2: float, df: float, share: float
) -> PValue:
    """Nothing can stand in for a simulation here, so it is allowed more work."""
    found = _for_small_counts(reduced, full, g2, df, math.inf, _MORE_IF_IRREGULAR * share)
    if not found.replaces_chi_square or found.reason:
        return found
    cause = (
        "Some scores of the larger model have no effect under the smaller, so G² has no chi-square "
        "distribution at any sample size."
    )
    return replace(found, explanation=f"{cause} The p-value to report is {found.meaning}.")


def _for_small_counts(
    reduced: FittedModel,
    full: FittedModel | None,
    g2: float,
    df: float,
    excess: float,
    share: float,
) -> PValue:
    williams = large_sample.williams_pvalue(g2, df, excess)
    if obstacle := _why_not_simulated(reduced, full):
        return williams or _of_rounded_counts(reduced, full, share) or PValue.missing(obstacle)
    if (table := reduced.of_table) and (full is None or full.of_table):
        reduced, full = table, full and full.of_table
    work, null = share * _SHARE_OF_WORK * limits.work, None
    if full is None:
        with suppress(ModelError):
            null = null_distribution(reduced, "g2")
        allowed = _SHARE_FOR_ENUMERATION * work
        # With 1 df the tables are few, and listing them is quicker than setting up a network.
        found = exact.by_enumeration(reduced, allowed) if df == 1 or not null else None
        if null and not found:
            found = exact.by_network(null, allowed)
        if found:
            return found
    if null:
        simulation = simulations.of_conditional_null(null)
    else:
        simulation = simulations.by_refitting(
            reduced, full, df, lambda each: each.draws_within(work) >= FEWEST_DRAWS
        )
    draws = min(simulation.work.draws_within(work), MOST_DRAWS)
    if williams and draws < _DRAWS_BETTER_THAN_WILLIAMS:
        return williams
    if draws < FEWEST_DRAWS:
        return PValue.missing(
            "a simulation would take too long. Raise loglin.limits.work to allow it, or test a "
            "step between two close models."
        )
    try:
        return sequential_pvalue(simulation, draws)
    except (ConvergenceError, DataError, LimitError):
        return williams or PValue.missing("no data could be simulated. Simplify the model.")


def _of_rounded_counts(
    reduced: FittedModel, full: FittedModel | None, share: float
) -> PValue | None:
    """For a weighted table, if rounding moves few of its cases."""
    counts = reduced.observations.counts
    whole = counts.round()
    few_moved = 0 < abs(whole - counts).sum() <= _MOST_MOVED_BY_ROUNDING * whole.sum()
    if not (reduced.observations.tabular and few_moved) or _is_not_plain(reduced):
        return None
    reduced, full = reduced.with_counts(whole), full and full.with_counts(whole)
    test = reduced if full is None else reduced.test_against(full)
    return replace(_choose(reduced, full, test.g2, test.df, share), rounded=True)


def _is_not_plain(model: FittedModel) -> bool:
    return bool(model.options.add) or not model.maximises_likelihood


def _why_not_simulated(reduced: FittedModel, full: FittedModel | None) -> str | None:
    counts = reduced.observations.counts
    if _is_not_plain(reduced):
        return 'a simulation needs the plain fit. Refit without add= or method="firth".'
    if reduced.needs_each_case:
        return "a simulation is too slow to start unasked. Bootstrap the test."
    if (counts % 1).any() or counts.sum() >= 2**53:
        return "a simulation needs whole counts. Give numbers of cases, not weights or percentages."
    if full is None and reduced.observations.frequency is not None:
        return "weighted rows cannot be simulated one by one. Repeat each row by its weight."
    return None
