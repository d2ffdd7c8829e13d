import html
import re

import pytest
from matplotlib import pyplot

from loglin.cli import main

DATA = "sex,vote,town,count\nf,yes,a,30\nf,no,a,12\nm,yes,b,14\nm,no,a,25\n"


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["report", *arguments])
    return stop.value.code


def test_the_page_tells_how_to_read_the_file_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "poll.csv").write_text(DATA)
    assert run("poll.csv", "--factors", "vote,sex", "--response", "vote", "-o", "a.html") == 0
    page, names = html.unescape((tmp_path / "a.html").read_text()), {}
    code = re.search("<code>(.*)</code>", page, re.DOTALL)[1]
    exec(code, names)
    pyplot.close("all")
    assert "poll.csv" in code and names["table"].counts.tolist() == [[30, 14], [12, 25]]
    assert all(sentence in page for sentence in names["analysis"].conclusion)


def test_an_input_is_never_written_over(tmp_path, capsys):
    (tmp_path / "poll.csv").write_text("vote,count\nyes,30\nno,12\n")
    (tmp_path / "a.html").symlink_to(tmp_path / "poll.csv")
    assert run(str(tmp_path / "poll.csv"), "-o", str(tmp_path / "a.html")) == 2
    assert "is an input" in capsys.readouterr().err
    assert (tmp_path / "poll.csv").read_text().startswith("vote")


def test_the_name_must_be_a_pages(tmp_path, capsys):
    assert run("cows", "-o", str(tmp_path / "a.pdf")) == 2
    assert ".html" in capsys.readouterr().err
