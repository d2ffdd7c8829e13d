"""The wording of the findings of a two-way table."""

from collections.abc import Iterator

from loglin.errors import listing
from loglin.multiway.analyses.findings.two_way import (
    IndependenceRejected,
    IndependenceRetained,
    OrdinalAssociation,
    TwoProportions,
    TwoWayFinding,
    TwoWayTests,
)
from loglin.multiway.analyses.sentences.evidence import (
    cautions,
    not_shown,
    trifle_text,
)
from loglin.results.citation import cite_interval
from loglin.table.labels import describe_cell


def sentence(finding: TwoWayFinding) -> str:
    """One finding as a paragraph of the conclusion."""
    match finding:
        case IndependenceRejected():
            return " ".join(_association(finding))
        case OrdinalAssociation():
            return " ".join(_ordinal_association(finding))
        case IndependenceRetained():
            return " ".join(_no_association(finding))


def remarks(tests: TwoWayTests) -> list[str]:
    if not tests.independence.df:
        return []
    said = []
    if tests.possibly_paired:
        name = "mcnemar" if tests.table.shape[0] == 2 else "symmetry"
        said.append(f"If the same cases were classified twice, see {name} and kappa.")
    return [*said, *cautions(tests.findings)]


def _association(finding: IndependenceRejected) -> Iterator[str]:
    tests = finding.tests
    yield (
        f"{' and '.join(tests.table.factors)} are associated{_scope(tests)}: "
        f"{finding.test.citation}."
    )
    if proportions := tests.proportions:
        yield _two_proportions(proportions)
    elif tests.association:
        v = tests.association.cramers_v
        yield f"Cramér's V is {cite_interval(v.estimate, v.low, v.high)}."
    if (change := finding.trifle) is not None:
        yield trifle_text(change, "no odds ratio differs from 1", "The association")
    elif not proportions and (cells := finding.excess_cells):
        places = listing((describe_cell(tests.table.levels, cell) for cell in cells), 4, "; ")
        yield f"The counts most clearly exceed those expected under independence at {places}."


def _ordinal_association(finding: OrdinalAssociation) -> Iterator[str]:
    tests = finding.tests
    yield (
        f"{' and '.join(tests.table.factors)} are associated, by a test that uses the order of the "
        f"numeric labels: {finding.test.citation}."
    )
    if tests.association:
        v = tests.association.cramers_v
        yield f"Cramér's V is {cite_interval(v.estimate, v.low, v.high)}."
    yield f"The general test, which ignores the order, gives {tests.independence.citation}."


def _no_association(finding: IndependenceRetained) -> Iterator[str]:
    tests = finding.tests
    subject = f"an association between {' and '.join(tests.table.factors)}{_scope(tests)}"
    yield not_shown(subject, finding.test, tests.alpha)
    if proportions := tests.proportions:
        yield _two_proportions(proportions)
    if (step := tests.ordinal_step) and step.pvalue < tests.alpha:
        yield (
            f"A test that uses the order of the numeric labels gives {step.citation}. It "
            "is not significant once both tests are allowed for, so it counts as evidence only if "
            "it was the one test planned beforehand."
        )


def _scope(tests: TwoWayTests) -> str:
    return " in the cells that are possible" if tests.table.structural.any() else ""


def _two_proportions(finding: TwoProportions) -> str:
    ratio, (first, second) = finding.odds_ratio, finding.proportions
    (factor, groups), (response, outcomes) = ratio.table.levels.items()
    kind = f"{finding.interval_kind} 95%".lstrip()
    interval = cite_interval(ratio.estimate, *finding.limits, kind)
    return (
        f"The proportion with {response} = {outcomes[0]} is {first:.1%} for {factor} = {groups[0]} "
        f"and {second:.1%} for {groups[1]}: an odds ratio of {interval}."
    )
