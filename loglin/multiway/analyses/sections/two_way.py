"""The printed sections of a two-way analysis."""

from loglin.inference.model_pair import TableEstimate
from loglin.inference.table_test import cell_columns
from loglin.multiway.analyses.findings.two_way import TwoWayTests
from loglin.multiway.analyses.sections.base import Section, result_section
from loglin.results.blocks import Paragraph
from loglin.results.listing import frame_grid
from loglin.results.simple import details_of, estimates_grid
from loglin.table.cells import cell_frame

_ESTIMATE_NAMES = {
    "proportion_difference": "Difference",
    "relative_risk": "Relative risk",
    "odds_ratio": "Odds ratio",
}


def sections(tests: TwoWayTests) -> list[Section]:
    found = [result_section(tests.independence.title, tests.independence), _cells(tests)]
    if tests.estimates:
        found.append(_proportions(tests.estimates))
    if ordinal := tests.ordinal:
        found.append(result_section(ordinal.title, ordinal))
    if measures := tests.association:
        title = f"Association of {' and '.join(measures.table.factors)}"
        found.append(result_section(title, measures))
    return found


def _cells(tests: TwoWayTests) -> Section:
    cells = cell_columns(tests.independence)
    kept = ("observed", "expected", "x2_share", "percent_row", "percent_column")
    residuals = {"residual": cells["adjusted"], "pvalue": cells["adjusted_pvalue"]}
    frame = cell_frame(tests.table.levels, {name: cells[name] for name in kept} | residuals)
    key = "Residuals are adjusted ones. Their p-values allow for their number, by Holm's method."
    return Section("Cells", [frame_grid(frame), Paragraph(key)])


def _proportions(estimates: dict[str, TableEstimate]) -> Section:
    ratio = estimates["odds_ratio"]
    _, (response, outcomes) = ratio.table.levels.items()
    grid = estimates_grid({_ESTIMATE_NAMES[name]: each for name, each in estimates.items()})
    key = (
        f"{details_of(ratio)[0]} Score intervals and the pooled z; a ratio's se is its logarithm's."
    )
    return Section(f"Proportions of {response} = {outcomes[0]}", [grid, Paragraph(key)])
