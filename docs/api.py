"""Writes api.md from the public names and their docstrings: python docs/api.py"""

import inspect
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import loglin as ll
from loglin.results.base import Result

INTRODUCTION = """\
# API reference

`help(name)` gives the whole docstring. `python docs/api.py` remakes this page.

Every result is frozen, prints well, and has {shared}.

These keywords mean one thing everywhere:

| Keyword | Meaning |
|---|---|
| `level` | the confidence level |
| `alternative` | `"two-sided"`, `"less"` or `"greater"`, for the test and the interval |
| `method` | the kind of interval, statistic or search |
| `scores` | numbers for the levels of an ordered factor |
| `given` | strata to condition on |
| `by`, `adjust` | one separate answer for each level; how p-values allow for their number |
| `response`, `groups`, `event` | the outcome's factor; the groups to compare; the outcome counted |
| `rng` | a seed or a numpy Generator. The default seed is fixed |
"""


def summary(item: Any) -> str:
    return " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split()).replace("``", "`")


def call(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def members(kind: type) -> list[str]:
    names = [field.name for field in fields(kind)] if is_dataclass(kind) else []
    names += [
        name for each in kind.__mro__ if each.__module__.startswith("loglin") for name in vars(each)
    ]
    found = {name: getattr(kind, name, None) for name in names if name[0] != "_"}
    return [
        f"`{call(name, member) if inspect.isfunction(member) else name}`"
        for name, member in found.items()
        if kind is Result or not hasattr(Result, name)
    ]


def functions(module: ModuleType, prefix: str = "") -> list[str]:
    found = [(name, getattr(module, name)) for name in module.__all__]
    return [
        f"- `{call(prefix + name, f)}`  \n  {summary(f)}"
        for name, f in found
        if inspect.isfunction(f)
    ]


def page() -> str:
    public = {name: getattr(ll, name) for name in ll.__all__}
    classes = {name: item for name, item in public.items() if inspect.isclass(item)}
    lines = [
        INTRODUCTION.format(shared=", ".join(members(Result))),
        "## Functions\n",
        *functions(ll),
    ]
    for name, module in public.items():
        if inspect.ismodule(module):
            lines += [f"\n## `{name}`\n", *functions(module, f"{name}.")]
    lines += [
        "\n## `limits`\n",
        "See [Reading data](reading-data.md#limits).",
        "\n## Tables and results\n",
    ]
    for name, kind in classes.items():
        if not issubclass(kind, Exception) and kind is not Result:
            parent = next((each for each in kind.__mro__[1:] if each in classes.values()), Result)
            own = [each for each in members(kind) if each not in members(parent)]
            own += [f"and all of `{parent.__name__}`"] * (parent is not Result)
            title = call(name, kind) if kind is ll.Table else name
            lines.append(f"- **`{title}`**: {summary(kind)}  \n  {', '.join(own)}.")
    lines.append("\n## Errors\n")
    lines += [
        f"- `{name}`: {summary(kind)}"
        for name, kind in classes.items()
        if issubclass(kind, Exception)
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
