"""Random tables, saved in random layouts."""

import csv
import io
import random
from collections import Counter
from dataclasses import dataclass
from itertools import product

FACTORS = {
    "region": ["North East", "Côte", "South", "West Bank", "Hills"],
    "habit": ["never", "former", "daily", "très peu"],
    "ward": ["Ward 1", "Ward 2", "Ward 7"],
    "answer": ["agree", "not sure", "disagree"],
    "strain": ["k12", "b/r", "w-3", "x, y"],
}
TITLES = [
    ["Table 3"],
    ["Visits in the spring of 2019", ""],
    ["Harbour survey", "Visits, by kind", "Persons", ""],
    ["# exported by hand", "# version 2"],
    [f"Remark number {i} of the preamble" for i in range(45)] + [""],
]
FOOTERS = [
    ["Source: a census, 2019"],
    ["", "Provisional figures", "* rounded"],
    ["Figures may be revised next year"],
    ["---", *(f"Setting {i}: on" for i in range(60)), "---", "Help is at the desk"],
]


@dataclass
class Saved:
    content: bytes
    counts: Counter
    """The count of each cell, under the set of its labels."""
    lines: int
    """How many lines are titles, footnotes or totals."""
    rows: int
    """How many are data."""
    is_ordinary: bool


def save_random_table(seed, least_rows=0):
    """A table with at least so many rows of data, if its layout can be long."""
    rng = random.Random(seed)
    names = rng.sample(sorted(FACTORS), rng.choice([2, 2, 3]))
    levels = [rng.sample(FACTORS[name], rng.randint(2, 3)) for name in names]
    kind = rng.choice(["cases", "cells"] if least_rows else ["cases", "cells", "crossed", "pivot"])
    layout = {"cases": _cases, "cells": _cells}.get(kind, _crossed)
    header, rows, totals, counts = layout(rng, names, levels, least_rows, kind == "pivot")
    form = rng.choice([",", ",", ";", "\t", "|", "aligned", "quoted", "markdown"])
    titles, footer = (rng.choice(each) if rng.random() < 0.5 else [] for each in (TITLES, FOOTERS))
    text = _text(rng, form, titles, [header, *rows, *totals], footer)
    encoding = rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"])
    content = text.replace("\n", rng.choice(["\n", "\r\n"])).encode(encoding)
    rules = 0 if len(form) == 1 else footer.count("---")  # In drawn text they are no rows.
    left_out = len(totals) + sum(map(bool, titles + footer)) - rules
    is_ordinary = len(form) == 1 or not (titles or footer)
    return Saved(content, counts, left_out, len(rows), is_ordinary)


def _cases(rng, names, levels, least_rows, _):
    cells = list(product(*levels))
    rows = [list(cell) for cell in cells * 3 + rng.choices(cells, k=least_rows + 10)]
    rng.shuffle(rows)
    counts = Counter(map(frozenset, rows))
    if rng.random() < 0.5:
        return ["id", *names], [[f"P{i}", *row] for i, row in enumerate(rows)], [], counts
    return names, rows, [], counts


def _cells(rng, names, levels, least_rows, _):
    cells = list(product(*levels))
    rows = [[*cell, rng.randint(6, 900)] for cell in cells * (least_rows // len(cells) + 1)]
    counts = Counter()
    for *cell, count in rows:
        counts[frozenset(cell)] += count
    totals = [["Total", *[""] * (len(names) - 1), counts.total()]] * rng.randint(0, 1)
    return [*names, rng.choice(["count", "Freq"])], rows, totals, counts


def _crossed(rng, names, levels, _, is_pivot):
    *down, across = levels
    counts = Counter({frozenset(cell): rng.randint(6, 900) for cell in product(*levels)})
    rows = [[*cell, *(counts[frozenset({*cell, x})] for x in across)] for cell in product(*down)]
    header, totals = [*names[:-1], *across], []
    if rng.random() < 0.5:
        header, rows = [*header, "Total"], [[*row, sum(row[len(down) :])] for row in rows]
    if rng.random() < 0.5:
        sums = [sum(column) for column in list(zip(*rows, strict=True))[len(down) :]]
        totals = [["Total", *[""] * (len(down) - 1), *sums]]
    if is_pivot and len(down) > 1:
        rows = [[row[0] if row[1] == down[1][0] else "", *row[1:]] for row in rows]
    return header, rows, totals, counts


def _text(rng, form, titles, rows, footer):
    rows = [list(map(str, row)) for row in rows]
    if len(form) == 1:
        padding = [""] * (len(rows[0]) - 1) * rng.randint(0, 1)
        above, below = ([[line, *padding] if line else [] for line in x] for x in (titles, footer))
        text, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        rows = [[cell + " " * (rng.random() < 0.05) for cell in row] for row in rows]
        writer = csv.writer(text, delimiter=form, lineterminator="\n", quoting=quoting)
        writer.writerows([*above, *rows, *below])
        return text.getvalue()
    if form == "aligned":
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pad = rng.choice([str.ljust, str.rjust])
        lines = ["  ".join(map(pad, row, widths)) for row in rows]
    elif form == "quoted":
        lines = [" ".join(x if x.isdigit() else f'"{x}"' for x in row) for row in rows]
    else:
        rows.insert(1, [rng.choice(["---", ":-", "--:"]) for _ in rows[0]])
        lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([*titles, *lines, *footer, ""])
