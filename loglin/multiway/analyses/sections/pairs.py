"""The printed tests and odds ratios of the pairs of a three-way table."""

from collections.abc import Iterable, Iterator

import pandas as pd

from loglin.multiway.analyses.findings.pairs import PairTests
from loglin.multiway.analyses.sentences.odds_ratios import odds_text
from loglin.results import numbers
from loglin.results.blocks import Block, Grid, Paragraph
from loglin.results.listing import frame_grid
from loglin.results.simple import TestRow


def pairs_grid(pairs: Iterable[PairTests]) -> Grid:
    """A row for each test of each pair. A pair is named on its first row only."""
    rows = []
    for pair in pairs:
        for i, (name, statistic, df, pvalue) in enumerate(_test_rows(pair)):
            label = " × ".join(pair.factors) if i == 0 else ""
            cells = [numbers.fixed(statistic), numbers.count(df), numbers.pvalue(pvalue)]
            rows.append([label, name, *cells])
    return Grid(["Pair", "Test", "statistic", "df", "p"], rows, left=(0, 1))


def _test_rows(pair: PairTests) -> Iterator[TestRow]:
    for name, test in (
        (f"marginal, ignoring {pair.given}", pair.marginal),
        (f"partial, given {pair.given}", pair.partial),
        (f"conditional, given {pair.given}", pair.conditional),
    ):
        yield name, test.g2, test.df, test.pvalue
    if cmh := pair.cmh:
        yield f"CMH, given {pair.given}", cmh.statistic, cmh.df, cmh.pvalue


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
