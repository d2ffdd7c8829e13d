"""The command line: arguments in, one library call, print."""

import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from loglin.cli import analyze, classical, examples, models, select
from loglin.cli.groups import expand_groups
from loglin.cli.output import complain
from loglin.errors import LoglinError

_app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    analyze.analyze,
    models.fit,
    models.compare,
    select.select,
    classical.test,
    examples.examples,
):
    _app.command()(expand_groups(_command))


@_app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Analyse categorical data. FILE is a path, - for standard input, or an example's name.

    \b
    Examples:
      loglin analyze germination --response germinated
      loglin fit titanic "(Class + Sex + Age + Survived)^2"
      loglin compare ucb_admissions "[Admit Dept][Gender Dept]" "(Admit + Gender + Dept)^2"
      loglin examples
    """
    from loglin import __version__

    if version or context.invoked_subcommand is None:
        print(f"loglin {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input exits with 2 and one message."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: complain("Warning", message)
        try:
            _app(arguments, prog_name="loglin")
        except LoglinError as error:
            complain("Error", error)
            sys.exit(2)
