import re

import pytest

from loglin.cli import main


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["plot", *map(str, arguments)])
    return stop.value.code


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_name_chooses_the_format(name, start, tmp_path):
    assert run("cows", "-o", tmp_path / name) == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["germination", "[cover water][water germinated]"], "G²(6, N = 1,200) = 109.91"),
        (["germination", "germinated ~ cover + water"], "Lines are fitted"),
        (["cows", "--normalize", "--title", "$1 or $2"], "$1 or $2"),
        (["cows", "--residuals", "adjusted", "--annotate", "none"], "Adjusted residual"),
        (["ucb_admissions", "--given", "Dept", "--response", "Admit"], "odds of Admit = Admitted"),
        (["corn_borers", "--kind", "rootogram", "--distribution", "poisson"], "62.65"),
        (["315 101 108 32", "--p", "9:3:3:1"], "0.48"),
    ],
)
def test_options_reach_the_picture(arguments, text, tmp_path):
    assert run(*arguments, "-o", tmp_path / "a.svg") == 0
    # Beside the outlines of each line of text, matplotlib writes the text in a comment.
    assert text in " ".join(re.findall("<!-- (.*) -->", (tmp_path / "a.svg").read_text("utf-8")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cows", "--kind", "mosiac"], "Did you mean 'mosaic'"),
        (["cows", "--kind", "mosaic", "--normalize"], "--normalize does not apply"),
        (["cows", "--normalize", "--exponentiate"], "No one plot"),
        (["cows", "--kind", "graph"], "needs a MODEL"),
        (["cows", "--link", "probit"], "needs a MODEL"),
        (["peas", "1", "--p", "9:3:3:1"], "Give one"),
        (["cows", "-o", "a.jpg"], ".png, .svg or .pdf"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert run("-o", "a.png", *arguments) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
