"""The error for margins that cannot be met."""

import math
from collections.abc import Sequence

import numpy as np

from loglin.engine.boundary.reachability import fullest_table
from loglin.engine.margins import perfect_order
from loglin.engine.solvers.raking import Unreachable, cell_groups
from loglin.errors import DataError
from loglin.multiway.raking.targets import Margin, amount
from loglin.results.words import joined

_MOST_CELLS = 2**20
_REMEDY = "Merge levels, or change the targets"


def unreachable_error(why: Unreachable, margins: Sequence[Margin], total: float) -> DataError:
    """`margins` add up to 1, and stand for `total`."""
    involved = [margins[k] for k in why.margins]
    names = joined(margin.name for margin in involved)
    if len(involved) == 1:
        return DataError(
            f"The margin {names} cannot be reached: the data have no case with "
            f"{involved[0].cells(why.targets[0], ' or ')}, and raking keeps a 0 at 0. {_REMEDY}."
        )
    if why.targets:
        (a, b), (cover_a, cover_b) = involved, why.targets
        # What the cover leaves out of one margin has all its cases in the cover of the other.
        if (~cover_a).sum() + cover_b.sum() > (~cover_b).sum() + cover_a.sum():
            a, b, cover_a, cover_b = b, a, cover_b, cover_a
        inner = ~cover_a & (a.targets.ravel() > 0)
        return DataError(
            f"The zeros in the data put the margins {names} out of reach. Every case with "
            f"{a.cells(inner, ' or ')} has {b.cells(cover_b, ' or ')}, but the target is "
            f"{amount(total * a.targets.ravel()[inner].sum())} for the former and only "
            f"{amount(total * b.targets.ravel()[cover_b].sum())} for the latter. {_REMEDY}."
        )
    if _contradict_each_other(involved):
        return DataError(
            f"The margins {names} disagree: each pair is possible, but no table has them all. "
            "Correct them, or leave one out."
        )
    return DataError(
        f"The margins {names} are out of reach: no table has them all and is 0 wherever the data "
        f"are. {_REMEDY}, or leave one margin out."
    )


def _contradict_each_other(margins: Sequence[Margin]) -> bool:
    """Whether a table with no zeros cannot have these margins. False if that is slow to see."""
    sizes = {name: len(labels) for margin in margins for name, labels in margin.levels.items()}
    factors, shape = list(sizes), list(sizes.values())
    generators = [tuple(map(factors.index, margin.factors)) for margin in margins]
    if perfect_order(generators) or math.prod(shape) > _MOST_CELLS:
        return False
    groups = [cell_groups(shape, axes, np.arange(math.prod(shape))) for axes in generators]
    return not fullest_table(groups, [margin.targets.ravel() for margin in margins]).meets_margins
