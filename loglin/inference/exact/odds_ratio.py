"""The exact test, conditional estimate and exact interval of an odds ratio."""

import math
from dataclasses import replace

from loglin.conditional import null_distributions
from loglin.conditional.noncentral_hypergeometric import FirstCells
from loglin.conditional.ragged import Ints
from loglin.inference.alternatives import alternative_text, central_level
from loglin.inference.exact.conditional_test import (
    TOO_LARGE_NOTE,
    ConditionalTest,
    ExactSettings,
    lack_of_fit_test,
)
from loglin.inference.exact.hypothesis import Hypothesis
from loglin.inference.exact.results import ExactOddsRatio, ExactTest
from loglin.inference.stratified.strata import by_stratum, informative, whole_counts_by_stratum


def exact_odds_ratio(hypothesis: Hypothesis, settings: ExactSettings) -> ExactTest:
    """Test and estimate the odds ratio of a 2 × 2 table, or that common to 2 × 2 strata."""
    table = hypothesis.table
    alternative, strata = hypothesis.alternative, whole_counts_by_stratum(table)
    tail = (1 - central_level(settings.level, alternative)) / 2
    (factor, groups), (response, outcomes), *_ = table.levels.items()
    hypothesis = replace(
        hypothesis,
        df=math.nan,
        name="First cell" if table.ndim == 2 else "Sum of first cells",
        symbol="",
        derivation=(),
        details=(
            f"Odds of {response} = {outcomes[0]}, for {factor} = {groups[0]} over {groups[1]}.",
            *alternative_text(alternative, "their ratio is below 1", "their ratio is above 1"),
        ),
    )
    if settings.method == "simulated":
        return settings.simulate(_first_cell_test(strata, hypothesis))
    with settings.budget() as budget:
        cells = FirstCells(strata[informative(by_stratum(table.counts))], budget)
        (p, mid_p), (estimate, se, low, high) = cells.pvalues(alternative), cells.estimate(tail)
        return hypothesis.result(
            ExactOddsRatio,
            method="exact",
            statistic=float(strata[:, 0, 0].sum()),
            pvalue=p,
            mid_pvalue=mid_p,
            estimate=estimate,
            se=se,
            low=0.0 if alternative == "less" else low,
            high=math.inf if alternative == "greater" else high,
            level=settings.level,
        )
    return settings.simulate(
        _first_cell_test(strata, hypothesis), f"{TOO_LARGE_NOTE} It has no interval."
    )


def _first_cell_test(strata: Ints, hypothesis: Hypothesis) -> ConditionalTest:
    """The test of an odds ratio, in a form that can be simulated."""
    if hypothesis.alternative == "two-sided":
        if len(strata) == 1:
            return lack_of_fit_test(
                null_distributions.IndependenceNull(strata, "probability"),
                "probability",
                hypothesis,
            )
        note = "Simulation ranks the sums by their distance from the mean, not by probability."
        hypothesis = hypothesis.with_note(note)
    null = null_distributions.LinearByLinearNull(strata, (1, 0), (1, 0))
    # Shifting the scores adds only a constant to the sum of the first cells.
    shift = float(strata[:, 0, 0].sum()) - null.observed
    return ConditionalTest(null, hypothesis, lambda values: values + shift)
