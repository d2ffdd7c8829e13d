"""The family that a response takes, and the order of its outcomes."""

from loglin.engine.families import family_for
from loglin.engine.families.base import Family, Response
from loglin.errors import ModelError, listing
from loglin.models.options import Options
from loglin.table.labels import IncidentalLevels, Label, find_level
from loglin.table.order import find_order


def categorical_family(
    name: str, levels: tuple[Label, ...], options: Options
) -> tuple[type[Family], list[int]]:
    """The family of a categorical response, and the order in which to hold its levels."""
    asked = options.asked_family
    if len(levels) < 2:
        raise ModelError(
            f"The response {name!r} has only the level {listing(levels)}, so there is nothing to "
            "model. Use data that hold two outcomes or more."
        )
    if asked and asked.response is Response.COUNT:
        raise ModelError(
            f"The response {name!r} is a set of outcomes, and the {asked.title} family needs one "
            "column of counts. Leave out family=, or leave out the left side for a log-linear "
            "model."
        )
    if options.ordinal:
        if options.event is not None or options.baseline is not None or name in options.reference:
            raise ModelError(
                f"An ordinal model has no event or baseline. Give the order of {name!r} instead, "
                f"with order={{{name!r}: [...]}}."
            )
        return family_for(Response.NOMINAL, asked), _in_order(name, levels)
    if len(levels) > 2 and (options.asked_response is Response.BINARY or options.event is not None):
        raise ModelError(
            f"The response {name!r} has {len(levels)} levels ({listing(levels)}), and a binomial "
            "model needs two. Merge levels, or leave out family= and event= for a multinomial one."
        )
    if options.logits == "adjacent" and len(levels) > 2:
        if options.baseline is not None or name in options.reference:
            raise ModelError("Adjacent logits have no baseline. Reorder the response's levels.")
        return family_for(Response.NOMINAL, asked), _in_order(name, levels)
    baseline = options.reference.get(name) if options.baseline is None else options.baseline
    if options.event is not None:
        first = 1 - find_level(options.event, levels, name)
    elif baseline is not None:
        first = find_level(baseline, levels, name)
    else:
        first = int(levels[0] is True and levels[1] is False)
    order = [first, *(j for j in range(len(levels)) if j != first)]
    return family_for(Response.BINARY if len(levels) == 2 else Response.NOMINAL, asked), order


def _in_order(name: str, levels: tuple[Label, ...]) -> list[int]:
    return [levels.index(label) for label in find_order(name, levels).levels]


def order_warnings(name: str, levels: tuple[Label, ...], options: Options) -> tuple[str, ...]:
    """A warning if the model uses the order of the outcomes, and that is a guess."""
    named = options.event is not None or options.baseline is not None or name in options.reference
    # value_counts lists the commoner outcome first.
    one_first = isinstance(levels, IncidentalLevels) and levels == (1, 0) and levels[0] is not True
    if one_first and not (named or options.ordinal):
        return (f"The event is {name} = 0, since 1 is listed first. Choose one with event=.",)
    if not options.ordinal and (options.logits != "adjacent" or len(levels) < 3):
        return ()
    return tuple(filter(None, [find_order(name, levels).warning]))


def count_family(options: Options) -> type[Family]:
    """The family of a count. Options that only a categorical response can honour are refused."""
    if options.asked_response not in (None, Response.COUNT):
        raise ModelError(
            f"family={options.family!r} needs a factor on the left, as in 'outcome ~ a + b'."
        )
    if options.event is not None or options.baseline is not None or options.logits != "baseline":
        raise ModelError(
            "event=, baseline= and logits= describe a categorical response, and this model is for "
            "counts. Put a factor on the left, or choose reference levels with reference=."
        )
    return family_for(Response.COUNT, options.asked_family)
