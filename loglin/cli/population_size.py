"""``loglin population-size``: capture-recapture."""

from typing import Annotated

from loglin.cli.figure import Figure
from loglin.cli.output import Output
from loglin.cli.parameters import Argument, Option
from loglin.cli.source import Source, pairs, split
from loglin.inference.capture_recapture.population_size import population_size as estimate


def population_size(
    *,
    source: Source,
    model: Annotated[
        str | None, Argument("[MODEL]", "A formula. By default, independence beside the others.")
    ] = None,
    given: Annotated[list[str] | None, Option("A,B", "The factors that are strata.")] = None,
    absent: Annotated[
        list[str] | None,
        Option("no,A=2", 'The level that means "not on it": of all lists, or one.'),
    ] = None,
    level: Annotated[float, Option("NUMBER", "The confidence level.")] = 0.95,
    figure: Figure,
    output: Output,
) -> None:
    """Estimate a population's size from overlapping lists: capture-recapture.

    Each factor is a list. In a model, captures is the number of lists that a case is on.

    \b
    Examples:
      loglin population-size "0 60 / 80 20"
      loglin population-size casale_diabetes ".^2 - clinic:supplies" --plot profile.png
      loglin population-size snowshoe_hares ". + I(captures^2)" --json
    """
    parts = split(absent)
    levels = parts[0] if len(parts) == 1 and "=" not in parts[0] else pairs(absent)
    result = estimate(source.table(), model, given=split(given), absent=levels, level=level)
    output.show(result)
    figure.save(result)
