"""An odds ratio in words."""

import math

from loglin.multiway.analyses.findings.odds_ratios import Contrast, LevelPair, OddsRatio
from loglin.multiway.analyses.findings.orientation import is_non_event
from loglin.results.citation import cite_number, cite_with_limits
from loglin.table.table import Table


def odds_text(table: Table, rows: LevelPair = (0, 1), columns: LevelPair = (0, 1)) -> str:
    """What an odds ratio compares, such as "odds of b = yes, for a = 1 over 2"."""
    (first, groups), (second, outcomes), *_ = table.levels.items()
    if is_non_event(outcomes[columns[0]]):
        # Reversing both pairs of levels leaves the odds ratio unchanged.
        rows, columns = rows[::-1], columns[::-1]
    event = f"{second} = {outcomes[columns[0]]}"
    if len(outcomes) > 2:
        event += f" against {outcomes[columns[1]]}"
    return f"odds of {event}, for {first} = {groups[rows[0]]} over {groups[rows[1]]}"


def contrast_text(contrast: Contrast) -> str:
    return f"ratio of the {odds_text(contrast.table, contrast.rows, contrast.columns)}"


def ratio_text(ratio: OddsRatio) -> str:
    """Such as "1.84 (95% interval 1.62 to 2.09)"."""
    if math.isnan(ratio.low) or math.isnan(ratio.high):
        return cite_number(ratio.estimate)
    estimate, low, high = cite_with_limits(ratio.estimate, ratio.low, ratio.high)
    return f"{estimate} (95% interval {low} to {high})"
