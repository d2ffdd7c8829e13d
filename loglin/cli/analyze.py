"""``loglin analyze``: analyse a table of any shape."""

from typing import Annotated

from loglin.cli.output import Output
from loglin.cli.parameters import Option
from loglin.cli.source import Source
from loglin.multiway.analyses.analyze import analyze as analyze_table

Response = Annotated[str | None, Option("FACTOR", "The factor to be explained.")]
Alpha = Annotated[float, Option("NUMBER", "The greatest probability of any false finding.")]


def analyze(
    *, source: Source, response: Response = None, alpha: Alpha = 0.05, output: Output
) -> None:
    """Analyse a table of any shape.

    \b
    Examples:
      loglin analyze germination --response germinated
      loglin analyze titanic --factors Class,Sex,Survived
    """
    output.show(analyze_table(source.table(), response, alpha=alpha))
