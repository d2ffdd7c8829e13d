"""A model within another only at the edge of a parameter's range, as Poisson counts at θ = ∞."""

from typing import NamedTuple

from loglin.models.contract import FittedModel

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


def find_boundary(reduced: FittedModel, full: FittedModel) -> Boundary | None:
    """None unless `reduced` lies within one of the `boundary_models` of `full`, or of those."""
    if reduced.rank >= full.rank:
        return None
    for hypothesis, simpler in full.boundary_models().items():
        if reduced.nested_in(simpler):
            rest: Boundary | None = Boundary((), reduced.test_against(simpler).df, 0)
        else:
            rest = find_boundary(reduced, simpler)
        if rest is not None:
            added = full.rank - simpler.rank
            return Boundary(
                (hypothesis, *rest.hypotheses), rest.df + added, rest.unidentified + added - 1
            )
    return None


def likelihood_ratio(reduced: FittedModel, full: FittedModel) -> float:
    """Exactly 0 if the estimate is on the boundary too, where the p-value jumps from ½ to 1."""
    gain = full.llf - reduced.llf
    return 2 * gain if gain > _ROUNDING * (1 + abs(full.llf)) else 0.0
