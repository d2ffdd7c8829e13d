"""An ordinal model in words."""

from typing import TYPE_CHECKING

import numpy as np

from loglin.errors import listing
from loglin.results.numbers import plural

if TYPE_CHECKING:
    from loglin.models.ordinal.model import OrdinalModel


def title(model: "OrdinalModel") -> str:
    kind = f"{'Cumulative' if model.cumulative else 'Continuation-ratio'} {model.link} model"
    terms, nonparallel = model.formula.terms, model.layout.nonparallel
    if not nonparallel:
        return kind if model.cumulative or not terms else f"{kind}, parallel"
    if nonparallel == terms:
        return f"{kind}, nonparallel"
    return f"{kind}, nonparallel in {listing(map(model.formula.label, nonparallel))}"


def warnings(model: "OrdinalModel") -> list[str]:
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
