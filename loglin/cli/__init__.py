"""The command line: arguments in, one library call, print."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

import click

from loglin import __version__
from loglin.cli.parameters import command
from loglin.errors import DISK_FULL, LoglinError
from loglin.results.text import printable

_COMMAND_MODULES = {
    "read": "read",
    "analyze": "analyze",
    "test": "classical",
    "fit": "models",
    "compare": "models",
    "select": "select",
    "correspondence": "correspondence",
    "rake": "rake",
    "population-size": "population_size",
    "power": "power",
    "sample-size": "power",
    "plot": "plot",
    "report": "report",
    "examples": "examples",
}


class _LazyGroup(click.Group):
    """A group that imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMAND_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMAND_MODULES:
            return None
        module = import_module(f"{__name__}.{_COMMAND_MODULES[cmd_name]}")
        return command(getattr(module, cmd_name.replace("-", "_")))


@click.group(
    cls=_LazyGroup,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="loglin %(version)s", help="Print the version.")
@click.pass_context
def _root(context: click.Context) -> None:
    """Analyse categorical data. FILE is a path, - for standard input, or an example's name.

    \b
    Examples:
      loglin analyze germination --response germinated
      loglin fit titanic "(Class + Sex + Age + Survived)^2"
      loglin compare ucb_admissions "[Admit Dept][Gender Dept]" "(Admit + Gender + Dept)^2"
      loglin examples
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input, or a full disk, exits with 2 and one message."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _print_to_stderr("Warning", message)
        try:
            # A formula may hold * and ~, which click would expand on Windows.
            _root.main(arguments, prog_name="loglin", windows_expand_args=False)
        except Exception as error:
            if _follows_interrupt(error):
                sys.exit("Aborted!")  # as click ends on Ctrl-C
            if isinstance(error, LoglinError):
                _print_to_stderr("Error", error)
            elif isinstance(error, OSError) and error.errno in DISK_FULL:
                _print_to_stderr("Error", f"{error.strerror}. Free some space.")
            else:
                raise
            sys.exit(2)


def _follows_interrupt(error: BaseException | None) -> bool:
    """Whether an error stands for Ctrl-C, which DuckDB and other compiled code report as theirs."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt)
        or _follows_interrupt(error.__cause__ or error.__context__)
    )


def _print_to_stderr(kind: str, message: object) -> None:
    lines = f"{kind}: {message}".split("\n")
    print("\n".join(printable(line, sys.stderr.encoding) for line in lines), file=sys.stderr)
