"""The HTML page of a report: its sections, with the figures embedded."""

import base64
import html
from collections.abc import Iterator
from importlib.metadata import version
from importlib.resources import files

from loglin.errors import LimitError
from loglin.multiway.analyses.base import Analysis, analysis_sections, analysis_title
from loglin.plots.files import default_style, draw_offscreen, to_bytes
from loglin.report.figures import ReportFigure, report_figures
from loglin.report.reproduction import reproduction
from loglin.results import numbers
from loglin.results.blocks import Grid, Paragraph
from loglin.results.html import as_html, escape
from loglin.table.table import counts_grid

_PHONE_WIDTH = 264.0
"""The width of a figure on a phone, in points."""
_SECURITY_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(analysis: Analysis, source: str | None = None) -> str:
    """The whole report. `source` is a Python expression for the table, to show in its code."""
    table, title = analysis.table, escape(analysis_title(analysis))
    facts = [numbers.plural(table.total, "case"), numbers.plural(table.counts.size, "cell")]
    if analysis.response is not None:
        facts.append(f"response: {analysis.response}")
    facts.append(f"significance level {analysis.alpha:g}")
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    sections = (
        f'<section id="{name}">\n<h2>{heading}</h2>\n{body}\n</section>'
        for name, heading, body in _sections(analysis, source)
    )
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_SECURITY_POLICY}">',
        f"<title>{title}</title>",
        f"<style>\n{style}</style>",
        "</head>",
        "<body>",
        f"<header><h1>{title}</h1><p>{escape(' · '.join(facts))}</p></header>",
        "<main>",
        *sections,
        "</main>",
        f"<footer>Made with loglin {version('loglin')}</footer>",
        "</body>",
        "</html>",
    ]
    # As pure ASCII, the page survives being written in any encoding.
    return "\n".join([*lines, ""]).encode("ascii", "xmlcharrefreplace").decode()


def _sections(analysis: Analysis, source: str | None) -> Iterator[tuple[str, str, str]]:
    """Each section's id, heading and HTML."""
    conclusion = as_html(map(Paragraph, analysis.conclusion))
    if analysis.notes:
        cautions = numbers.plural(len(analysis.notes), "caution")
        conclusion += f'\n<p class="aside">See the <a href="#cautions">{cautions}</a> below.</p>'
    yield "conclusion", "Conclusion", conclusion

    grid = counts_grid(analysis.table)
    remarks = []
    if analysis.table.structural.any():
        remarks.append("A dash marks an impossible cell.")
    if isinstance(grid, Grid) and grid.abridged:
        remarks.append(
            "The table is large, so its middle is left out here. The analysis uses it all."
        )
    yield "data", "Data", as_html([grid, *map(Paragraph, remarks)])

    parts = (
        f"<h3>{escape(s.title)}</h3>\n{as_html(s.blocks)}" for s in analysis_sections(analysis)
    )
    yield "models", "Models and tests", "\n".join(parts)

    with default_style():
        figures = "\n".join(map(_figure_html, report_figures(analysis)))
    yield "pictures", "Plots", figures

    notes = "".join(f"<li>{escape(note)}</li>" for note in analysis.notes)
    none = "<p>The counts call for none. As always, the tests assume independent cases.</p>"
    yield "cautions", "Cautions", f"<ul>{notes}</ul>" if notes else none

    code = html.escape(reproduction(analysis, source))
    yield "code", "To reproduce this", f"<pre><code>{code}</code></pre>"


def _figure_html(figure: ReportFigure) -> str:
    """Two SVG images, one laid out for a phone. As images, they can bring no active markup."""
    try:
        ax = draw_offscreen(figure.plot)
    except LimitError as error:
        return f'<p class="aside">{figure.name} left out: {escape(str(error))}</p>'
    wide, narrow = (_data_uri(to_bytes(ax, "svg", width)) for width in (None, _PHONE_WIDTH))
    return (
        f'<figure><picture><source media="screen and (max-width: 520px)" srcset="{narrow}">'
        f'<img src="{wide}" alt="{figure.name}"></picture>'
        f"<figcaption>{escape(figure.caption)}</figcaption></figure>"
    )


def _data_uri(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
