"""The printed tests and odds ratios of the pairs of a three-way table."""

from collections.abc import Iterable

import pandas as pd

from loglin.models.comparison.nested_test import reported_pvalue
from loglin.models.significance.pvalue import CHI_SQUARE, PValue, with_methods
from loglin.multiway.analyses.findings.pairs import PairTests
from loglin.multiway.analyses.sentences.odds_ratios import odds_text
from loglin.results import numbers
from loglin.results.blocks import Block, Grid, Paragraph
from loglin.results.listing import frame_grid


def pairs_grid(pairs: Iterable[PairTests]) -> Grid:
    """A row for each test of each pair. A pair is named on its first row only."""
    rows, pvalues = [], []
    for pair in pairs:
        label = " × ".join(pair.factors)
        for name, test in pair.tests.items():
            kind = f"{name}, {'ignoring' if name == 'marginal' else 'given'} {pair.given}"
            rows.append([label, kind, *_cells(test.g2, test.df, test.pvalue)])
            pvalues.append(reported_pvalue(test))
            label = ""
        if cmh := pair.cmh:
            rows.append(
                ["", f"CMH, given {pair.given}", *_cells(cmh.statistic, cmh.df, cmh.pvalue)]
            )
            pvalues.append(PValue(cmh.pvalue, CHI_SQUARE))
    grid = Grid(["Pair", "Test", "statistic", "df", "p"], rows, left=(0, 1))
    return with_methods(grid, 4, pvalues)


def _cells(statistic: float, df: float, pvalue: float) -> list[str]:
    return [numbers.fixed(statistic), numbers.count(df), numbers.pvalue(pvalue)]


def odds_ratio_frame(pair: PairTests) -> pd.DataFrame:
    """The local odds ratios with their labels. The marginal table's stratum is None."""
    ratios = pair.local_odds_ratios
    first, second, third = pair.table.levels.values()
    labels = [
        (f"{first[i]} vs {first[k]}", f"{second[j]} vs {second[m]}", stratum)
        for i, k in ratios.rows
        for j, m in ratios.columns
        for stratum in (*third, None)
    ]
    frame = pd.DataFrame(labels, columns=["rows", "columns", "stratum"], dtype=object)
    return frame.assign(
        estimate=ratios.estimate.flatten(), low=ratios.low.flatten(), high=ratios.high.flatten()
    )


def odds_ratio_blocks(pair: PairTests) -> list[Block]:
    """The odds ratios by stratum and overall and, for a 2 × 2 pair, the common one."""
    frame, common = odds_ratio_frame(pair), pair.common_odds_ratio
    frame = frame.assign(
        stratum=["(overall)" if each is None else each for each in frame["stratum"]]
    )
    if common is None:
        return [frame_grid(frame.set_axis([*pair.table.factors, *frame.columns[3:]], axis=1))]
    frame = frame.iloc[:, 2:].copy()
    frame.loc[len(frame)] = ["(common)", common.estimate, common.low, common.high]
    grid = frame_grid(frame.astype({"stratum": object}))
    return [
        Grid([pair.given, "odds ratio", "95% low", "high"], grid.rows),
        Paragraph(f"The {odds_text(pair.table)}. The common ratio is Mantel and Haenszel's."),
    ]
