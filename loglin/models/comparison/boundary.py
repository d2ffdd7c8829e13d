"""A model within another only at the edge of a parameter's range, as Poisson counts at θ = ∞."""

from dataclasses import replace
from typing import NamedTuple

from scipy.special import chdtri

from loglin.models.contract import FittedModel
from loglin.models.significance.choice import nested_pvalue
from loglin.models.significance.large_sample import boundary_pvalue
from loglin.models.significance.pvalue import PValue

_ROUNDING = 1e-12
"""Of a log-likelihood. A full model that has gained no more is the reduced one."""


class Boundary(NamedTuple):
    """How a reduced model lies on the boundary of a full one."""

    hypotheses: tuple[str, ...]
    """For each parameter that is held at an end of its range, words such as "θ = ∞"."""
    df: float
    """All the parameters that the full model adds, those on the boundary among them."""
    unidentified: int
    """Those of them that have no effect on the boundary, as the slopes of an absent part."""
    within: FittedModel
    """The full model on that boundary, in which the reduced one is nested as usual."""


def find_boundary(reduced: FittedModel, full: FittedModel) -> Boundary | None:
    """None unless `reduced` lies within one of the `boundary_models` of `full`, or of those."""
    if reduced.rank >= full.rank:
        return None
    for hypothesis, simpler in full.boundary_models().items():
        if reduced.nested_in(simpler):
            rest: Boundary | None = Boundary((), reduced.test_against(simpler).df, 0, simpler)
        else:
            rest = find_boundary(reduced, simpler)
        if rest is not None:
            added = full.rank - simpler.rank
            return rest._replace(
                hypotheses=(hypothesis, *rest.hypotheses),
                df=rest.df + added,
                unidentified=rest.unidentified + added - 1,
            )
    return None


def likelihood_ratio(reduced: FittedModel, full: FittedModel) -> float:
    """Exactly 0 if the estimate is on the boundary too, where the p-value jumps from ½ to 1."""
    gain = full.llf - reduced.llf
    return 2 * gain if gain > _ROUNDING * (1 + abs(full.llf)) else 0.0


def pvalue_on(boundary: Boundary, reduced: FittedModel, g2: float) -> PValue:
    """G² is the sum of a part for the added terms and a nearly independent one for the boundary.

    In sparse data the first is no chi-square. The chi-square with its p-value then stands for it.
    """
    terms, remark = reduced.test_against(boundary.within), ""
    own = nested_pvalue(reduced, boundary.within, terms.g2, terms.df) if terms.df else None
    if own and own.reason:
        return own
    if own and own.replaces_chi_square and own.value > 0:
        g2 = max(g2 - terms.g2, 0) + float(chdtri(terms.df, own.value))
        remark = (
            " The added terms' part of G² is first replaced by the chi-square that has their "
            f"{own.label}-value, since the data are sparse."
        )
    found = boundary_pvalue(g2, boundary.df, boundary.hypotheses, boundary.unidentified)
    return replace(found, explanation=found.explanation + remark) if found.explanation else found
