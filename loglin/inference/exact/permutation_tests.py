"""The trend, rank and Cochran-Mantel-Haenszel statistics, given the margins of each stratum."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from loglin.conditional import null_distributions
from loglin.engine.arrays import Floats
from loglin.inference.exact.conditional_test import (
    ConditionalTest,
)
from loglin.inference.exact.hypothesis import Hypothesis
from loglin.inference.ordinal.ordered_test import OrderedTest
from loglin.inference.ordinal.scores import midranks, scores_text
from loglin.inference.stratified.cmh import (
    CMH_METHODS,
    MantelHaenszel,
    cmh_alternative_text,
)
from loglin.inference.stratified.strata import whole_counts_by_stratum
from loglin.table.whole_counts import whole_counts


def _correlation_test(
    null: null_distributions.LinearByLinearNull, hypothesis: Hypothesis, scale: float
) -> ConditionalTest:
    """A chi-square on 1 df, which is `scale` times z². One-sided, its signed root."""
    if hypothesis.alternative == "two-sided":
        return ConditionalTest(
            null, hypothesis, lambda values: scale * null.standardised(values) ** 2
        )
    hypothesis = replace(hypothesis, df=math.nan, symbol="z", name=f"z of {hypothesis.name}")
    return ConditionalTest(
        null, hypothesis, lambda values: math.sqrt(scale) * null.standardised(values)
    )


def ordered_test(test: OrderedTest) -> ConditionalTest:
    """The conditional form of a trend or rank test, which reports the same statistic."""
    counts, hypothesis, n = whole_counts(test.table), Hypothesis.of(test), test.table.total
    groups, ties = test.table.counts.sum(axis=1), test.table.counts.sum(axis=0)
    # The number of pairs of cases that lie in different groups.
    pairs = float(groups @ (n - groups)) / 2
    ranks = midranks(ties)
    if test.method == "jonckheere":
        return ConditionalTest(
            null_distributions.ConcordanceNull(counts),
            hypothesis,
            lambda values: (pairs + values) / 2,
        )
    if test.method == "kruskal_wallis" and len(groups) != 2:
        return ConditionalTest(null_distributions.KruskalWallisNull(counts), hypothesis)
    if test.method == "trend":
        null = null_distributions.LinearByLinearNull(
            counts[None], test.scores[test.table.factors[0]], (1, 0)
        )
        return _correlation_test(null, hypothesis, n / max(n - 1, 1))
    if test.method == "linear_by_linear":
        null = null_distributions.LinearByLinearNull(
            counts[None], *(test.scores[name] for name in test.table.factors)
        )
        return _correlation_test(null, hypothesis, 1)
    null = null_distributions.LinearByLinearNull(counts[None], (1, 0), ranks)
    if test.method == "kruskal_wallis":
        return _correlation_test(null, hypothesis, 1)
    sd = math.sqrt(pairs * (ties @ (ranks - (n + 1) / 2) ** 2) / max(n * (n - 1), 1))

    def mann_whitney_u(values: Floats) -> Floats:
        return np.rint(pairs + 2 * sd * null.standardised(values)) / 2

    return ConditionalTest(null, hypothesis, mann_whitney_u)


def mantel_haenszel_test(test: MantelHaenszel) -> ConditionalTest:
    """The conditional form of a generalised Cochran-Mantel-Haenszel test."""
    strata, hypothesis = whole_counts_by_stratum(test.table), Hypothesis.of(test)
    name, scored = CMH_METHODS[test.method]
    score_lines = scores_text(test.table, dict(compress(test.scores.items(), scored)))
    details = (*score_lines, *cmh_alternative_text(test.table, test.method, test.alternative))
    hypothesis = replace(hypothesis, name=name, details=details)
    row_contrasts, column_contrasts = (
        np.array([scores]) if used else np.eye(len(scores))[1:]
        for scores, used in zip(test.scores.values(), scored, strict=True)
    )
    if len(row_contrasts) == len(column_contrasts) == 1:
        return _correlation_test(
            null_distributions.LinearByLinearNull(strata, row_contrasts[0], column_contrasts[0]),
            hypothesis,
            1,
        )
    return ConditionalTest(
        null_distributions.MantelHaenszelNull(
            strata, row_contrasts, column_contrasts, int(test.df)
        ),
        hypothesis,
    )
