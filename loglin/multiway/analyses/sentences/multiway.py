"""The wording of the findings that tables of three factors or more have in common."""

from collections.abc import Iterator, Sequence

from loglin.errors import listing
from loglin.models.result import Fit
from loglin.multiway.analyses.findings.multiway import (
    Interaction,
    MultiwayFinding,
    NoPartialAssociation,
    NullRejected,
    NullRetained,
    OtherPairs,
    PartialAssociation,
    TermFinding,
)
from loglin.multiway.analyses.findings.summing import Distortion
from loglin.multiway.analyses.findings.terms import TermTests
from loglin.multiway.analyses.sentences.evidence import not_shown, trifle_text
from loglin.multiway.analyses.sentences.odds_ratios import contrast_text, ratio_text
from loglin.multiway.analyses.sentences.summing import distortion_sentence, strata_text
from loglin.results.words import joined
from loglin.table.labels import Label

_MOST_TERMS = 6


def sentence(finding: MultiwayFinding) -> str:
    """One finding as a paragraph of the conclusion."""
    match finding:
        case NullRetained():
            subject = f"association {_among(finding.factors, finding.response)}"
            return not_shown(subject, finding.test, finding.alpha)
        case NullRejected():
            return _null_rejected(finding)
        case PartialAssociation():
            return " ".join(_association(finding))
        case Interaction():
            return " ".join(_interaction(finding))
        case Distortion():
            return distortion_sentence(finding)
        case NoPartialAssociation():
            subject = f"an association between {joined(finding.factors)}{_given(finding)}"
            text = not_shown(subject, finding.test, finding.alpha)
            if finding.confounded or finding.table.shape[:2] != (2, 2):
                return text
            return " ".join([text, *_common_ratio(finding)])
        case OtherPairs():
            return _other_pairs(finding)


def omitted_terms(best: Fit, tests: TermTests) -> list[str]:
    """A sentence, if the chosen model lacks terms that were found."""
    generators = [set(each) for each in best.generators]
    omitted = [term for term in tests.significant if not any(set(term) <= g for g in generators)]
    if not omitted:
        return []
    names = listing(map(" × ".join, omitted), _MOST_TERMS)
    return [f"That model omits {names}, found above."]


def _among(factors: Sequence[str], response: str | None) -> str:
    if response:
        others = tuple(factor for factor in factors if factor != response)
        return f"of {response} with {strata_text(others)}"
    return f"among {joined(factors)}"


def _given(finding: TermFinding) -> str:
    others = finding.table.factors[len(finding.factors) :]
    return f", given {strata_text(others)}" if others else ""


def _null_rejected(finding: NullRejected) -> str:
    evidence = finding.test.citation
    if finding.margin:
        evidence = f"in the margin of {joined(finding.margin.observed.factors)}, {evidence}"
    return (
        f"There is some association {_among(finding.factors, finding.response)}: {evidence}. The "
        "data do not show where it lies: no single term is significant, given the others, once "
        "the number of tests is allowed for."
    )


def _common_ratio(finding: TermFinding, on_average: bool = False) -> Iterator[str]:
    if contrast := finding.contrast:
        opening = "The" if finding.table.shape[:2] == (2, 2) else "In the clearest contrast, the"
        verb = "averages" if on_average else "is"
        yield f"{opening} {contrast_text(contrast)}, {verb} {ratio_text(contrast.common)}."


def _association(finding: PartialAssociation) -> Iterator[str]:
    first, second = finding.factors
    subject = f"{second} is associated with {first}"
    if not finding.has_response:
        subject = f"{first} and {second} are associated"
    yield f"{subject}{_given(finding)}: {finding.test.citation}."
    yield from _common_ratio(finding, on_average=finding.varies)
    if finding.trifle is not None:
        yield trifle_text(finding.trifle, "no odds ratio differs from 1", "The association")


def _interaction(finding: Interaction) -> Iterator[str]:
    (first, second), (modifier, *further) = finding.table.factors[:2], finding.modifiers
    subject = f"association of {first} and {second}"
    if finding.has_response:
        subject = f"effect of {first} on {second}"
    text = f"The {subject} depends on {modifier}"
    if finding.trifle is not None:
        text = f"The {subject} varies slightly with {modifier}"
    if further:
        text += f", in a way that changes with {joined(further)}"
    yield f"{text}{_given(finding)}: {finding.test.citation}."

    def place(labels: Sequence[Label]) -> str:
        return joined(f"{f} = {label}" for f, label in zip(finding.modifiers, labels, strict=True))

    variation = finding.variation
    if variation:
        smallest, largest = (
            f"{ratio_text(ratio)} at {place(labels)}"
            for labels, ratio in (variation.smallest, variation.largest)
        )
        yield f"The {contrast_text(variation.contrast)}, runs from {smallest} to {largest}."
    if finding.trifle is not None:
        what = "no ratio of odds ratios changes" if further else "no odds ratio changes"
        yield trifle_text(finding.trifle, what, "The interaction")
    elif variation and variation.significant and not further:
        levels = listing(label for (label,) in variation.significant)
        yield (
            "After Holm's correction, the association is significant only for "
            f"{modifier} = {levels}."
        )
    if finding.masked:
        yield f"A test that averages over {joined(finding.modifiers)} does not detect it."


def _other_pairs(finding: OtherPairs) -> str:
    if finding.response:
        names = listing((first for first, _ in finding.pairs), _MOST_TERMS, " or ")
        subject = f"of {finding.response} with {names}"
    elif len(finding.pairs) > _MOST_TERMS:
        subject = f"in the other {len(finding.pairs):,} pairs"
    else:
        subject = f"for {listing(map(' × '.join, finding.pairs))}"
    return (
        "Given the other factors, and allowing for the number of tests, there is no significant "
        f"association {subject}."
    )
