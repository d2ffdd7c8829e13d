"""The shell examples and links in the docs. Their Python examples run as doctests."""

import doctest
import re
import runpy
import shlex
import warnings
from pathlib import Path

import pytest

from loglin.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WARNINGS = {"risks.md": "The maximum lies at the edge"}
"""What a page's commands are meant to warn of. Any other warning is an error."""


def commands(text):
    """Each ``loglin`` line of a block, with the output shown under it if it follows a prompt."""
    for kind, block in re.findall(r"^```(sh|console)\n(.*?)^```", text, re.M | re.S):
        if kind == "console":
            yield from re.findall(r"^\$ loglin (.*)\n((?:(?!\$ ).*\n)*)", block, re.M)
        else:
            yield from ((line, None) for line in re.findall(r"^loglin (.*)", block, re.M))


def run(line, capsys):
    words = shlex.split(line, comments=True)
    arguments = words[:-2] if ">" in words else words
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    out, err = capsys.readouterr()
    assert stop.value.code == 0, f"loglin {line}\n{err}"
    if ">" in words:
        Path(words[-1]).write_text(out, encoding="utf-8")
    return out


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if list(commands(page.read_text("utf-8")))],
    ids=lambda page: page.name,
)
def test_shell_examples(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.name in WARNINGS:
        warnings.filterwarnings("always", WARNINGS[page.name])
    for line, shown in commands(page.read_text("utf-8")):
        out, flags = run(line, capsys), doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not shown or doctest.OutputChecker().check_output(shown, out, flags), out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page == PAGES[0] or f"docs/{page.name}" in PAGES[0].read_text("utf-8")


def test_the_api_reference_is_current():
    assert runpy.run_path(str(ROOT / "docs/api.py"))["page"]() == (ROOT / "docs/api.md").read_text(
        "utf-8"
    )
