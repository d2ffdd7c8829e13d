"""How large a significant association or interaction is."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from loglin.models.comparison.nested_test import NestedTest
from loglin.multiway.analyses.findings.models import Term
from loglin.multiway.analyses.findings.odds_ratios import (
    Contrast,
    OddsRatio,
    Subtables,
    cmh_z,
    log_odds_ratio,
    odds_ratio,
)
from loglin.results.multiplicity import adjusted
from loglin.results.tails import critical, two_sided
from loglin.table.labels import Label
from loglin.table.table import Table

_TRIFLE = math.log(1.15)


@np.errstate(all="ignore")
def trifling_change(test: NestedTest, term: Term) -> float | None:
    """If `term` changes no odds ratio (or ratio of them) by 15%, a bound on the relative change."""
    reduced, full = test.reduced.fitted, test.full.fitted
    change = np.ma.masked_where(reduced.counts == 0, np.log(full.counts / reduced.counts))
    if not np.isfinite(change).all():
        return None
    for factor in term:
        change = change - change.mean(axis=reduced.factors.index(factor), keepdims=True)
    # A log odds ratio is a sum of four such changes, and a ratio of odds ratios of eight.
    bound = 2 ** len(term) * abs(change).max()
    return math.expm1(bound) if bound < _TRIFLE else None


def trifling_association(table: Table) -> float | None:
    """If no common odds ratio of the first two factors is 15% from 1, the largest departure."""
    subtables = Subtables.of(table)
    if len(subtables.strata) < math.comb(table.shape[0], 2) * math.comb(table.shape[1], 2):
        return None
    largest = np.fmax.reduce(abs(log_odds_ratio(subtables.strata)[0]))
    return math.expm1(largest) if largest < _TRIFLE else None


@np.errstate(all="ignore")
def clearest_contrast(table: Table, finite: bool = False) -> Contrast | None:
    """The 2 × 2 subtable of the first two factors that has the largest CMH statistic.

    A finite odds ratio says more, so a significant one is preferred. `finite` admits no other.
    """
    subtables = Subtables.of(table)
    estimates, variances = log_odds_ratio(subtables.strata)
    significant = np.isfinite(estimates) & (estimates**2 > critical(0.95) ** 2 * variances)
    for eligible in (significant, np.isfinite(estimates) if finite else ~np.isnan(estimates)):
        if eligible.any():
            return subtables.contrast(np.where(eligible, abs(cmh_z(subtables.strata)), -1).argmax())
    return None


@dataclass(frozen=True, eq=False)
class Variation:
    """How an odds ratio varies with the levels of the modifying factors."""

    contrast: Contrast
    smallest: tuple[tuple[Label, ...], OddsRatio]
    largest: tuple[tuple[Label, ...], OddsRatio]
    significant: tuple[tuple[Label, ...], ...]
    """Where a 2 × 2 pair is associated after Holm's correction, if at some levels and not all."""


@np.errstate(all="ignore")
def variation(table: Table, modifiers: Term, alpha: float) -> Variation | None:
    """The odds ratio that varies most, by Woolf's statistic. `modifiers` follow the pair."""
    subtables = Subtables.of(table)
    labels = list(product(*(table.levels[factor] for factor in modifiers)))
    strata = subtables.strata.reshape(len(subtables.strata), len(labels), -1, 2, 2)
    estimates, variances = log_odds_ratio(strata)
    varies = np.fmax.reduce(estimates, axis=1) > np.fmin.reduce(estimates, axis=1)
    if not varies.any():
        return None
    finite = np.isfinite(estimates)
    weights, values = np.where(finite, 1 / variances, 0), np.where(finite, estimates, 0)
    woolf = (weights * values**2).sum(1) - (weights * values).sum(1) ** 2 / weights.sum(1)
    at = np.where(varies, np.nan_to_num(woolf), -np.inf).argmax()
    smallest, largest = (
        (labels[i], odds_ratio(strata[at, i]))
        for i in (np.nanargmin(estimates[at]), np.nanargmax(estimates[at]))
    )
    significant: tuple[tuple[Label, ...], ...] = ()
    estimable = ~np.isnan(estimates[at])
    if len(strata) == 1 and _normal_enough(strata[at, estimable]):
        pvalues = adjusted(two_sided(cmh_z(strata[at])), "holm", estimable)
        if (pvalues[estimable] >= alpha).any():
            significant = tuple(labels[i] for i in np.flatnonzero(pvalues < alpha))
    return Variation(subtables.contrast(at), smallest, largest, significant)


def _normal_enough(strata: np.ndarray) -> bool:
    """Whether each set of strata expects five cases or more in every cell, taken together."""
    rows, columns = strata.sum(-1, keepdims=True), strata.sum(-2, keepdims=True)
    expected = rows * columns / strata.sum((-2, -1), keepdims=True)
    return bool(np.nansum(expected, axis=-3).min() >= 5)
