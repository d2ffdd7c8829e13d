"""``loglin power`` and ``loglin sample-size``."""

from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

from loglin.cli.figure import Figure
from loglin.cli.output import Output
from loglin.cli.parameters import Argument, Option
from loglin.cli.source import Source, split
from loglin.errors import LoglinError
from loglin.inference.power.power import power as find_power
from loglin.inference.power.power import sample_size as find_sample_size
from loglin.io.layout.roles.sums import SharesError
from loglin.table.table import Table

_MODEL = Argument("MODEL", "The model that the test is to reject.")


@dataclass(frozen=True)
class Planning:
    """The keywords that `loglin.power` and `loglin.sample_size` share."""

    full: Annotated[str | None, Option("MODEL", "The larger model. By default, saturated.")] = None
    alpha: Annotated[float, Option("NUMBER", "The significance level.")] = 0.05
    fixed: Annotated[list[str] | None, Option("A,B", "The margin fixed by design.")] = None
    statistic: Annotated[str, Option("NAME", "g2, or x2 for Pearson's.")] = "g2"
    method: Annotated[str, Option("NAME", "auto, chi-square, simulated or direct.")] = "auto"
    draws: Annotated[int | None, Option("N", "The samples to simulate.")] = None
    rng: Annotated[int | None, Option("SEED", "The seed of the simulation.")] = None
    family: Annotated[str | None, Option("NAME", "The family of a logit model, as in fit.")] = None
    link: Annotated[str | None, Option("NAME", "logit, probit, cloglog, log or identity.")] = None

    def keywords(self) -> dict[str, Any]:
        return asdict(self) | {"fixed": split(self.fixed) or None}


def power(
    *,
    source: Source,
    model: Annotated[str, _MODEL],
    n: Annotated[list[str], Option("100,200", "The number of cases, or several.", ("--n", "-n"))],
    planning: Planning,
    figure: Figure,
    output: Output,
) -> None:
    """Find the power of a test. FILE is the table expected: proportions, percentages or counts.

    \b
    Examples:
      loglin power "0.3 0.2 / 0.2 0.3" "A + B" --n 100,200,300
      loglin power ucb_admissions "Admit ~ Dept" --full "Admit ~ Dept + Gender" --n 20000
    """
    parts = split(n)
    if wrong := [part for part in parts if not part.isdecimal() or part[0] == "0"]:
        raise LoglinError(
            f"--n takes numbers of cases, and {wrong[0]!r} is none. Write them as 500,1000, with "
            "no thousands separator."
        )
    sizes = list(map(int, parts))
    result = find_power(
        _expected(source), model, sizes[0] if len(sizes) == 1 else sizes, **planning.keywords()
    )
    output.show(result)
    figure.save(result)


def sample_size(
    *,
    source: Source,
    model: Annotated[str, _MODEL],
    power: Annotated[float, Option("NUMBER", "The power wanted.")] = 0.8,
    planning: Planning,
    figure: Figure,
    output: Output,
) -> None:
    """Find the sample size that gives a test its power. FILE is the table expected.

    \b
    Examples:
      loglin sample-size "0.3 0.2 / 0.2 0.3" "B ~ 1" --fixed A --power 0.9
      loglin sample-size mental "ses + mental" --plot curve.png
    """
    result = find_sample_size(_expected(source), model, power, **planning.keywords())
    output.show(result)
    figure.save(result)


def _expected(source: Source) -> Table:
    """The table, which here may hold proportions or percentages."""
    try:
        return source.table()
    except SharesError as error:
        columns = error.columns if error.columns[1:] else error.columns[0]
        return replace(source.data, count=columns).table()
