"""Blocks as an HTML fragment, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape

from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph


def as_html(blocks: Iterable[Block]) -> str:
    # Notebooks typeset whatever lies between two dollar signs, unless these classes forbid it.
    body = "\n".join(map(_element, blocks))
    return f'<div class="loglin tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def _element(block: Block) -> str:
    match block:
        case Heading(title, details):
            lines = [f"<strong>{escape(title)}</strong>", *map(escape, details)]
            return f"<p>{'<br>'.join(lines)}</p>"
        case Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case Notes(notes):
            return "".join(f"<p><em>Note:</em> {escape(note)}</p>" for note in notes)
        case Grid():
            return _table(block)


def _table(grid: Grid) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ("left" if j in grid.left else "right" for j in range(len(cells)))
        inner = "".join(
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{inner}</tr>"

    head = row(grid.header, "th")
    if grid.spanner:
        span = f'colspan="{len(grid.header) - len(grid.left)}" style="text-align:center"'
        head = (
            f"<tr>{'<th></th>' * len(grid.left)}<th {span}>{escape(grid.spanner)}</th></tr>{head}"
        )
    body = "\n".join(row(cells, "td") for cells in grid.rows)
    return f"<table><thead>{head}</thead><tbody>\n{body}\n</tbody></table>"
