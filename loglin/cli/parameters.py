"""From a function's annotated parameters to a click command.

A parameter whose type is a dataclass stands for that class's fields, so that options which several
commands share are declared once.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click


@dataclass(frozen=True)
class Argument:
    metavar: str
    help: str


@dataclass(frozen=True)
class Option:
    metavar: str
    help: str
    names: tuple[str, ...] = ()
    """By default, the parameter's own."""


@dataclass(frozen=True)
class Flag:
    help: str
    name: str = ""
    """By default, the parameter's own. "--yes/--no" makes a pair."""


class _Command(click.Command):
    """A command whose help also describes its arguments, as click's does not."""

    arguments: list[Argument]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Arguments"):
            formatter.write_dl([(each.metavar, each.help) for each in self.arguments])
        super().format_options(ctx, formatter)


def command(function: Callable[..., None]) -> click.Command:
    """The command that calls `function`, under its name and with its docstring as the help."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(function).parameters.values():
        if is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            parameters.append(parameter)

    def run(**values: Any) -> None:
        # click gives a repeatable option as a tuple, which is empty if it was not used.
        values = {k: (list(v) or None) if isinstance(v, tuple) else v for k, v in values.items()}
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        function(**values)

    params = list(map(_click_parameter, parameters))
    title = function.__name__.replace("_", "-")
    result = _Command(title, params=params, callback=run, help=function.__doc__)
    declarations = (get_args(parameter.annotation)[1] for parameter in parameters)
    result.arguments = [each for each in declarations if isinstance(each, Argument)]
    return result


def changed_fields(options: Any) -> dict[str, Any]:
    """The fields of a dataclass of options that differ from their defaults."""
    return {
        field.name: value
        for field in fields(options)
        if (value := getattr(options, field.name)) != field.default
    }


def _click_parameter(parameter: inspect.Parameter) -> click.Parameter:
    name, (kind, declaration) = parameter.name, get_args(parameter.annotation)
    if isinstance(kind, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
    multiple, required = get_origin(kind) is list, parameter.default is parameter.empty
    if isinstance(declaration, Argument):
        nargs = -1 if multiple else 1
        return click.Argument([name], required, nargs=nargs, metavar=declaration.metavar)
    flag = f"--{name.replace('_', '-')}"
    default = {} if required else {"default": parameter.default}
    if isinstance(declaration, Flag):
        names = [declaration.name or flag, name]
        return click.Option(names, is_flag=True, help=declaration.help, **default)
    if multiple:
        kind = str
    elif kind is Path:
        kind = click.Path(path_type=Path)
    return click.Option(
        [*(declaration.names or [flag]), name],
        type=kind,
        multiple=multiple,
        required=required,
        metavar=declaration.metavar,
        help=declaration.help,
        show_default=True,
        **default,
    )
