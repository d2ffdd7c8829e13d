"""The wording of the findings of a one-way table."""

from loglin.multiway.analyses.findings.one_way import (
    OneWayFinding,
    OneWayTests,
    UniformityRejected,
)
from loglin.multiway.analyses.sentences.evidence import not_shown, trifle_text


def sentence(finding: OneWayFinding) -> str:
    """One finding as a paragraph of the conclusion."""
    (factor,), test, alpha = finding.factors, finding.test, finding.tests.alpha
    if not test.df:
        return f"{factor} has one possible level, so there is nothing to test."
    if not isinstance(finding, UniformityRejected):
        text = not_shown(f"unequal probabilities for the levels of {factor}", test, alpha)
        if finding.kind == "untested":
            return text
        return (
            f"{text} That is no proof that they are equal; the intervals show what the data allow."
        )
    proportions = finding.tests.proportions
    mode = proportions["estimate"].argmax()
    estimate, low, high = proportions.iloc[mode]
    text = (
        f"The levels of {factor} are not equally common: {test.citation}. The largest "
        f"proportion is {estimate:.1%} for {factor} = {proportions.index[mode]}, 95% interval "
        f"{low:.1%} to {high:.1%}, against {1 / (test.df + 1):.1%} if all were equal."
    )
    if (change := finding.trifle) is not None:
        text += f" {trifle_text(change, 'no count exceeds another', 'The difference')}"
    return text


def remarks(tests: OneWayTests) -> list[str]:
    """Equal probabilities may not be the hypothesis of interest."""
    if not tests.uniformity.df:
        return []
    (labels,) = tests.table.levels.values()
    others = "other probabilities, such as 9:3:3:1"
    if len(labels) > 2 and all(type(label) is int for label in labels):
        others += ", or against a Poisson or other distribution"
    return [f"To test against {others}, use goodness_of_fit."]
