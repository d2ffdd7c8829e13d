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
    described: list[Argument]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Arguments"):
            formatter.write_dl([(each.metavar, each.help) for each in self.described])
        super().format_options(ctx, formatter)


def command(function: Callable[..., None]) -> click.Command:
    own = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    flat = [
        inner
        for p in own
        for inner in (
            inspect.signature(p.annotation).parameters.values() if p.name in groups else [p]
        )
    ]

    def run(**given: Any) -> None:
        given = {k: (list(v) or None) if isinstance(v, tuple) else v for k, v in given.items()}
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        function(**given)

    made = _Command(
        function.__name__, params=list(map(_parameter, flat)), callback=run, help=function.__doc__
    )
    made.described = [
        about for p in flat if isinstance(about := get_args(p.annotation)[1], Argument)
    ]
    return made


def _parameter(parameter: inspect.Parameter) -> click.Parameter:
    name, (kind, about) = parameter.name, get_args(parameter.annotation)
    if isinstance(kind, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
    several, required = get_origin(kind) is list, parameter.default is parameter.empty
    own, default = f"--{name.replace('_', '-')}", {} if required else {"default": parameter.default}
    if isinstance(about, Argument):
        return click.Argument([name], required, nargs=-1 if several else 1, metavar=about.metavar)
    if isinstance(about, Flag):
        return click.Option([about.name or own, name], is_flag=True, help=about.help, **default)
    return click.Option(
        [*(about.names or [own]), name],
        type=str if several else click.Path(path_type=Path) if kind is Path else kind,
        multiple=several,
        required=required,
        metavar=about.metavar,
        help=about.help,
        show_default=True,
        **default,
    )
