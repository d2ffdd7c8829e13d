"""The wording of a test's evidence, and of the cautions that close a conclusion."""

import math
from collections.abc import Sequence

from loglin.models.comparison.nested_test import NestedTest, reported_pvalue
from loglin.multiway.analyses.findings.evidence import Claim, Test, is_below

_NO_PROOF = "A large p-value is no proof of independence: a weak association can go unseen."
_NO_CAUSE = "An association is not by itself a cause; that depends on how the data were gathered."


def not_shown(subject: str, test: Test, alpha: float) -> str:
    """That a test did not establish `subject`, such as "an association of a and b"."""
    if not test.df:
        return f"Too many cells are empty to test for {subject}."
    if math.isnan(test.pvalue):
        return f"There is no reliable test of {subject}: {test.citation}. {obstacle_text(test)}"
    if is_below(test.pvalue, alpha):
        return (
            f"There is some sign of {subject}: {test.citation}. It is not significant once the "
            "number of tests is allowed for."
        )
    return f"There is no significant evidence of {subject}: {test.citation}."


def obstacle_text(test: Test) -> str:
    """Why a test has no p-value."""
    reason = reported_pvalue(test).reason if isinstance(test, NestedTest) else test.obstacle
    return f"Some expected counts are too small for the chi-square approximation, and {reason}"


def trifle_text(change: float, what: str, subject: str) -> str:
    """`what` is completed by "by more than 3%"."""
    return (
        f"{subject} is very small, and significant only because the sample is large: {what} by "
        f"more than {max(math.ceil(100 * change), 1)}%."
    )


def cautions(findings: Sequence[Claim]) -> list[str]:
    kinds = {finding.kind for finding in findings}
    said = [_NO_PROOF] if "independence" in kinds else []
    return [*said, _NO_CAUSE] if kinds - {"independence", "untested"} else said
