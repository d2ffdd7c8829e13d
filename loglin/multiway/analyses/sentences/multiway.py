"""The wording of the findings that tables of three factors or more have in common."""

from collections.abc import Iterator, Sequence

from loglin.errors import listing
from loglin.models.result import Fit
from loglin.multiway.analyses.findings.multiway import (
    GatePair,
    Interaction,
    MultiwayFinding,
    NoPartialAssociation,
    NullRejected,
    NullRetained,
    OtherPairs,
    PartialAssociation,
    TermFinding,
    UntestedTerms,
    pairs_not_summed,
)
from loglin.multiway.analyses.findings.sizes import clearest_contrast
from loglin.multiway.analyses.findings.summing import Distortion
from loglin.multiway.analyses.findings.terms import TermTests
from loglin.multiway.analyses.sentences.evidence import not_shown, obstacle_text, trifle_text
from loglin.multiway.analyses.sentences.odds_ratios import contrast_text, ratio_text
from loglin.multiway.analyses.sentences.summing import distortion_sentence, strata_text
from loglin.results.words import joined
from loglin.table.labels import Label
from loglin.table.table import Table

_MOST_TERMS = 6


def sentence(finding: MultiwayFinding) -> str:
    """One finding as a paragraph of the conclusion."""
    match finding:
        case NullRetained():
            return " ".join(_null_retained(finding))
        case NullRejected():
            return " ".join(_null_rejected(finding))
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
            return " ".join([text, *_common_ratio(finding.table)])
        case OtherPairs():
            return _other_pairs(finding)
        case UntestedTerms():
            return _untested_terms(finding)


def omitted_terms(best: Fit, tests: TermTests) -> list[str]:
    """A sentence, if the chosen model lacks terms that were found."""
    omitted = tests.omitted_by(best)
    if not omitted:
        return []
    names = listing(map(" × ".join, omitted), _MOST_TERMS)
    return [f"That model omits {names}, found above."]


def unexamined_sums(tests: TermTests) -> list[str]:
    """A sentence, if structural zeros may hide confounding or a reversal."""
    names = listing(map(" × ".join, pairs_not_summed(tests)), _MOST_TERMS)
    text = (
        f"Odds ratios of {names} that involve a structural zero were not checked for confounding."
    )
    return [text] if names else []


def _among(factors: Sequence[str], response: str | None) -> str:
    if response:
        others = tuple(factor for factor in factors if factor != response)
        return f"of {response} with {strata_text(others)}"
    return f"among {joined(factors)}"


def _given(finding: TermFinding | NoPartialAssociation) -> str:
    others = finding.table.factors[len(finding.factors) :]
    return f", given {strata_text(others)}" if others else ""


def _place(pair: GatePair) -> str:
    names = joined(pair.table.factors[:2])
    if pair.table.ndim == 2:
        return f"in the margin of {names}"
    return f"between {names} within the matched sets"


def _null_retained(finding: NullRetained) -> Iterator[str]:
    response, alpha = finding.tests.response, finding.tests.alpha
    yield not_shown(f"association {_among(finding.factors, response)}", finding.test, alpha)
    if pair := finding.nearest_pair:
        yield not_shown(f"an association {_place(pair)}", pair.test, alpha)
        if pair.table.shape[:2] == (2, 2):
            yield from _common_ratio(pair.table)


def _null_rejected(finding: NullRejected) -> Iterator[str]:
    if pair := finding.pair:
        yield f"There is an association {_place(pair)}: {finding.test.citation}."
        yield from _common_ratio(pair.table, significant=True)
        doubt = "The data do not separate it from the associations with the other factors"
    else:
        among = _among(finding.factors, finding.response)
        yield f"There is some association {among}: {finding.test.citation}."
        doubt = "The data do not show where it lies"
    if finding.all_were_tested:
        yield (
            f"{doubt}: no single term is significant, given the others, once the number of tests "
            "is allowed for."
        )


def _common_ratio(table: Table, significant: bool = False, average: bool = False) -> Iterator[str]:
    """`significant` says that a test has just found the pair to be associated."""
    contrast, only = clearest_contrast(table), table.shape[:2] == (2, 2)
    if not contrast:
        return
    opening, ratio = "The" if only else "In the clearest contrast, the", contrast.common
    verb = "averages" if average else "is"
    yield f"{opening} {contrast_text(contrast)}, {verb} {ratio_text(ratio)}."
    if significant and ratio.covers_one:
        yield (
            "That interval is approximate, and the test is the better guide."
            if only
            else "The evidence lies in the levels together, and in no one contrast."
        )


def _untested_terms(finding: UntestedTerms) -> str:
    tests = list(finding.tests.values())
    names = [" × ".join(term) for term in finding.tests]
    if len(tests) <= _MOST_TERMS:
        names = [f"{name} ({test.citation})" for name, test in zip(names, tests, strict=True)]
    return (
        f"Given the other factors, there is no reliable test of {listing(names, _MOST_TERMS)}. "
        f"{obstacle_text(tests[0])}"
    )


def _association(finding: PartialAssociation) -> Iterator[str]:
    first, second = finding.factors
    subject = f"{second} is associated with {first}"
    if not finding.has_response:
        subject = f"{first} and {second} are associated"
    yield f"{subject}{_given(finding)}: {finding.test.citation}."
    yield from _common_ratio(finding.table, significant=True, average=finding.varies)
    if finding.trifle is not None:
        yield trifle_text(finding.trifle, "no common odds ratio differs from 1", "The association")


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
        names = [first for first, _ in finding.pairs]
        if len(names) > _MOST_TERMS + 1:
            names[_MOST_TERMS:] = [f"{len(names) - _MOST_TERMS:,} more"]
        subject = f"of {finding.response} with {joined(names, 'or')}"
    elif len(finding.pairs) > _MOST_TERMS:
        subject = f"in the other {len(finding.pairs):,} pairs"
    else:
        subject = f"for {listing(map(' × '.join, finding.pairs))}"
    return (
        "Given the other factors, and allowing for the number of tests, there is no significant "
        f"association {subject}."
    )
