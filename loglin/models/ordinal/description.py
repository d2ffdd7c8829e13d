"""An ordinal model in words."""

from typing import TYPE_CHECKING

import numpy as np

from loglin.errors import listing
from loglin.results.numbers import plural

if TYPE_CHECKING:
    from loglin.models.ordinal.model import OrdinalModel

_WIDEST_RATIO = 1e8
"""Between two counts of a group. Past it, nonparallel curves are closer than rounding allows."""


def title(model: "OrdinalModel") -> str:
    kind = f"{'Cumulative' if model.cumulative else 'Continuation-ratio'} {model.link} model"
    terms, nonparallel = model.formula.terms, model.layout.nonparallel
    if not nonparallel:
        return kind if model.cumulative or not terms else f"{kind}, parallel"
    if nonparallel == terms:
        return f"{kind}, nonparallel"
    return f"{kind}, nonparallel in {listing(map(model.formula.label, nonparallel))}"


def warnings(model: "OrdinalModel") -> list[str]:
    return [*_of_coding(model), *_of_crossing(model), *_of_precision(model)]


def _of_precision(model: "OrdinalModel") -> list[str]:
    counts = model.observations.counts
    if not (model.cumulative and model.layout.nonparallel):
        return []
    least = np.where(counts > 0, counts, np.inf).min(axis=1)
    if (counts.max(axis=1) <= _WIDEST_RATIO * least).all():
        return []
    return [
        "A group has counts that differ by a factor of over 100 million, so the standard errors "
        "of nonparallel slopes may be far too large. Merge the rare outcome with its neighbour, "
        'or use logits="continuation".'
    ]


def _of_coding(model: "OrdinalModel") -> list[str]:
    formula, free = model.formula, model.layout.nonparallel
    shared = [term for term in formula.terms if term not in free]
    lower = [term for term in shared if any(set(term) < set(each) for each in free)]
    if not lower:
        return []
    mended = " + ".join(formula.label(term) for term in formula.terms if term in (*free, *lower))
    return [
        f"An interaction is nonparallel, but not {listing(map(formula.label, lower))} within it. "
        "So the fit changes with the reference levels, and with the origin of a covariate. Give "
        f"nonparallel={mended!r} for one that does not."
    ]


def _of_crossing(model: "OrdinalModel") -> list[str]:
    """If the curves were kept from crossing, at the cost of the fit to the other cells."""
    units, gaps = model.meeting_curves
    if not units.size:
        return []
    layout, observations = model.layout, model.observations
    outcome = layout.outcomes[layout.kept[gaps[0] + 1]]
    others = len(np.unique(units)) - 1
    where = observations.place(int(model.units[units[0]]))
    where += f" (and at {plural(others, 'other')})" if others else ""
    return [
        f"The cumulative probability curves would cross: {observations.response} = {outcome} "
        f"would get a negative probability at {where}. The fit is the best that gives none, and "
        "there the curves meet. Standard errors and chi-square tests take that as fixed, and are "
        'rough. Name fewer terms in nonparallel=, or use logits="continuation", whose curves '
        "cannot cross."
    ]


def notes(model: "OrdinalModel") -> list[str]:
    layout = model.layout
    empty = [label for j, label in enumerate(layout.outcomes) if j not in layout.kept]
    if not empty:
        return []
    return [
        f"The thresholds on either side of {listing(empty)}, which no case has, are equal, and "
        "count as one parameter."
    ]
