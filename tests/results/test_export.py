import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import loglin as ll
from loglin.results.blocks import Grid, Heading, Notes, Paragraph
from loglin.results.html import as_html
from loglin.results.latex import as_latex
from loglin.results.markdown import as_markdown
from loglin.results.text import as_text

TABLE = ll.Table([[1, 7], [4, 1400]], {"group": ["a_1", "50%"], "cured": ["yes", "no"]})
PIECES = [*"ab1 _*`|\\[]()<>&#!~$^{}:.-+=%\"'", "<script>", "&amp;", "](x)", "1. ", "http://a.b"]
labels = st.lists(st.sampled_from(PIECES), min_size=1).map(lambda p: " ".join("".join(p).split()))


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts += [data] * (data != "\n" and bool(data.strip()))


def everywhere(label):
    return [Heading(label, [label]), Paragraph(label), Grid([label] * 2, [[label] * 2])]


@given(labels.filter(bool))
def test_a_label_is_text_in_html(label):
    page = Page(as_html([*everywhere(label), Grid(["", ""], [], spanner=label), Notes([label])]))
    assert [text.strip() for text in page.texts] == [label] * 8 + ["Note:", label]
    assert page.tags <= {
        "div",
        "p",
        "strong",
        "br",
        "em",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }


@given(labels.filter(bool))
def test_a_label_is_text_in_markdown(label):
    markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    page = Page(markdown.render(as_markdown(everywhere(label))))
    assert page.texts == [label] * 7
    assert page.tags == {"p", "strong", "table", "thead", "tbody", "tr", "th", "td"}


@given(labels)
def test_a_label_brings_no_command_into_latex(label):
    ours = r"\\text(backslash|asciicircum|asciigrave|less|greater|bar)\{\}|\\[#$%&_{}]"
    rest = re.sub(
        ours + r"|\$\\sim\$|\\texttt\{\\char34\}|\{[][*]?\}", "", as_latex([Paragraph(label)])
    )
    assert not set(rest.removeprefix(r"\noindent")) & set("\\#$%&_{}^~[]<>|")


@pytest.mark.parametrize("form", [as_text, as_html, as_markdown, as_latex])
def test_control_codes_are_spelt_out(form):
    shown = form(everywhere("a\x1b[2J\nb\u202ec"))
    assert not {"\x1b", "\u202e"} & set(shown) and "\nb" not in shown and "x1b" in shown


def test_a_table_in_markdown():
    assert TABLE.to_markdown().splitlines() == [
        "**group × cured (n = 1,412)**",
        "",
        "| group | cured: yes |    no | Total |",
        "| :---- | ---------: | ----: | ----: |",
        "| a_1   |          1 |     7 |     8 |",
        "| 50%   |          4 | 1,400 | 1,404 |",
        "| Total |          5 | 1,407 | 1,412 |",
    ]


def test_a_table_in_latex():
    assert TABLE.to_latex().splitlines()[3:-1] == [
        r"\begin{tabular}{lrrr}",
        r"\toprule",
        r" & \multicolumn{3}{c}{cured} \\",
        r"\cmidrule(l){2-4}",
        r"group & yes & no & Total \\",
        r"\midrule",
        r"a\_1 & 1 & 7 & 8 \\",
        r"50\% & 4 & 1,400 & 1,404 \\",
        r"Total & 5 & 1,407 & 1,412 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def results(table):
    model = ll.fit("germinated ~ cover*water", table)
    return [table, model.summary(), model.anova(), model.residuals(), ll.three_way(table)]


def test_every_form_holds_the_printed_numbers(germination):
    def numbers(text):
        return set(re.findall(r"\d+\.\d{3,}", text))

    for result in results(germination)[1:]:
        forms = (result._repr_html_(), result.to_markdown(), result.to_latex())
        assert numbers(repr(result)) and all(numbers(f) == numbers(repr(result)) for f in forms)
        assert result.to_latex().isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles(germination, tmp_path):
    body = "\n".join(each.to_latex() for each in results(germination))
    body += as_latex(everywhere("[1] *" + "".join(PIECES)))
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{head}\n{body}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, input="")
    assert done.returncode == 0, done.stdout
