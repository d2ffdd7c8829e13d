"""The printed sections of a one-way analysis."""

from loglin.inference.one_way.goodness_of_fit import distribution_title
from loglin.multiway.analyses.findings.one_way import OneWayTests
from loglin.multiway.analyses.sections.base import Section, result_section
from loglin.results.blocks import Paragraph
from loglin.results.listing import frame_grid


def sections(tests: OneWayTests) -> list[Section]:
    key = Paragraph("With 95% Wilson intervals.")
    return [
        Section("Proportions", [frame_grid(tests.proportions), key]),
        result_section(distribution_title(tests.uniformity), tests.uniformity),
    ]
