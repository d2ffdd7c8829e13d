"""What summing over the strata does to an association: confounding, and Simpson's paradox.

Each table here has a pair of factors first, and then the strata.
"""

import math
from dataclasses import dataclass

import numpy as np

from loglin.engine.arrays import Floats
from loglin.multiway.analyses.findings.odds_ratios import (
    Contrast,
    Subtables,
    cmh_z,
    log_odds_ratio,
    log_odds_ratio_gradient,
    summed,
)
from loglin.results.tails import two_sided
from loglin.table.table import Table

_NO_CHANGE, _CLEAR_CHANGE = math.log(1.1), math.log(1.2)
"""Odds ratios within 10% of each other hardly differ, and those over 20% apart clearly do."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Distortion:
    """A 2 × 2 subtable whose marginal odds ratio differs from the one within the strata."""

    kind: str
    """"reversal" if the two have opposite directions, both significant; else "confounding"."""
    contrast: Contrast
    pvalue: float
    change: float
    """The distance between the two log odds ratios."""
    paradox: bool
    """Whether the sample shows Simpson's paradox: each ratio is a standard error or more from 1,
    on opposite sides."""
    common_is_significant: bool

    @property
    def factors(self) -> tuple[str, ...]:
        return self.contrast.table.factors

    @property
    def disappears(self) -> bool:
        """Whether the odds ratio within the strata hardly differs from 1."""
        with np.errstate(divide="ignore"):
            near_one = abs(np.log(self.contrast.common.estimate)) < _NO_CHANGE
        return bool(near_one) and not self.common_is_significant


@np.errstate(all="ignore")
def find_distortion(table: Table, level: float, associated: bool) -> Distortion | None:
    """The clearest reversal or else confounding, after Bonferroni's correction for the subtables.

    `associated` says that an association within the strata is already established. If the pair is
    2 × 2, so is its direction.
    """
    subtables = Subtables.of(table)
    strata = subtables.strata
    if not strata.size:
        return None
    level /= len(strata)
    marginal_z, common_z = cmh_z(summed(strata)), cmh_z(strata)
    marginal_p, common_p = two_sided(marginal_z), two_sided(common_z)
    change = log_odds_ratio(summed(strata))[0] - log_odds_ratio(strata)[0]
    opposite = marginal_z * common_z < 0
    paradox = opposite & (np.minimum(abs(marginal_z), abs(common_z)) >= 1)
    directed = (common_p < level) | (associated and len(strata) == 1)

    kind, pvalues = "reversal", np.maximum(marginal_p, common_p)
    found = opposite & directed & (marginal_p < level)
    if not found.any():
        weaker_z = np.minimum(abs(_change_z(strata, change)), abs(_between_strata_z(strata)))
        kind, pvalues = "confounding", two_sided(weaker_z)
        worth_saying = paradox | directed | (marginal_p < level)
        found = (pvalues < level) & (abs(change) > _CLEAR_CHANGE) & worth_saying
    if not found.any():
        return None
    at = np.where(found, pvalues - paradox, np.inf).argmin()
    return Distortion(
        kind=kind,
        contrast=subtables.contrast(at),
        pvalue=pvalues[at],
        change=abs(change[at]),
        paradox=kind == "reversal" or bool(paradox[at]),
        common_is_significant=bool(directed[at]),
    )


@np.errstate(all="ignore")
def hardly_changes(table: Table) -> bool:
    """Whether summing moves the odds ratios by under 10%.

    Of several, this must hold of the most significant, and of all in weighted root mean square.
    Structural zeros tie the factors together, whatever the model says, so it never holds with them.
    Nor are ratios of 0 or infinity any evidence, since they cannot move.
    """
    if table.structural.any():
        return False
    strata = Subtables.of(table).strata
    (marginal, variance), (common, _) = log_odds_ratio(summed(strata)), log_odds_ratio(strata)
    finite = np.isfinite(marginal)
    if not finite.any():
        return table.shape[2] == 1 or bool(np.isnan(marginal).all())
    squares = (marginal - common)[finite] ** 2
    clearest = squares[abs(cmh_z(strata))[finite].argmax()]
    average = np.average(squares, weights=1 / variance[finite])
    return bool(np.maximum(clearest, average) <= _NO_CHANGE**2)


def has_broken_subtables(table: Table) -> bool:
    """Whether structural zeros leave some 2 × 2 subtable with no marginal odds ratio."""
    return bool(table.structural.any() and np.isnan(Subtables.of(table).strata).any())


def _delta_z(estimate: Floats, gradient: Floats, strata: Floats) -> Floats:
    """An estimate over its standard error by the delta method, for Poisson counts."""
    return estimate / np.sqrt((strata * gradient**2).sum((-3, -2, -1)))


def _change_z(strata: Floats, change: Floats) -> Floats:
    """The test that the marginal and common odds ratios are equal."""
    gradient = log_odds_ratio_gradient(summed(strata)) - log_odds_ratio_gradient(strata)
    return _delta_z(change, gradient, strata)


def _between_strata_z(strata: Floats) -> Floats:
    """The test that the two factors' proportions do not vary together from stratum to stratum.

    In a balanced trial they do not. Summing still moves an odds ratio towards 1 there, but that is
    not confounding.
    """
    totals = strata.sum((-2, -1), keepdims=True)
    first = np.array([1.0, 0.0])
    within, between = [], []
    for indicator in (first[:, None], first[None, :]):
        cases = (strata * indicator).sum((-2, -1), keepdims=True)
        proportion = cases / np.where(totals > 0, totals, 1)
        within.append(indicator - proportion)
        between.append(proportion - summed(cases) / summed(totals))
    product = between[0] * between[1]
    gradient = product + within[0] * between[1] + within[1] * between[0]
    return _delta_z((totals * product).sum((-3, -2, -1)), gradient, strata)
