"""The wording of the findings of a three-way table, of its models, and of the choice among them."""

import math

from loglin.models.comparison.compare import shared_notes
from loglin.models.comparison.nested_test import NestedTest, reported_pvalue
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.notes import data_notes
from loglin.models.result import Fit
from loglin.models.significance.pvalue import method_notes
from loglin.multiway.analyses.findings.candidates import Candidate
from loglin.multiway.analyses.findings.three_way import (
    Collapsibility,
    ThreeWayFinding,
    ThreeWayTests,
)
from loglin.multiway.analyses.sentences import multiway
from loglin.multiway.analyses.sentences.evidence import cautions
from loglin.multiway.analyses.sentences.odds_ratios import contrast_text
from loglin.results.citation import cite_number, cite_pvalue
from loglin.results.words import joined


def sentence(finding: ThreeWayFinding) -> str:
    """One finding as a paragraph of the conclusion."""
    if isinstance(finding, Collapsibility):
        return _collapsibility(finding)
    return multiway.sentence(finding)


def remarks(tests: ThreeWayTests) -> list[str]:
    """The best model, unless it is the null model that was retained; and the cautions."""
    best, said = tests.chosen.fit, []
    if best.df and (tests.terms.gate_is_open or best is not tests.terms.null_test.reduced):
        fit = tests.terms.models.goodness_of_fit(best)
        if math.isnan(fit.pvalue):
            said.append(
                f"The simplest model that seems to fit is {best.formula}: {fit.citation}, for "
                "which there is no reliable p-value."
            )
        else:
            said.append(f"The simplest model that fits is {best.formula}: {fit.citation}.")
        said += multiway.omitted_terms(best, tests.terms)
    kinds = {finding.kind for finding in tests.findings}
    summed = kinds & {"collapsible", "confounding", "reversal"} or 1 in tests.table.shape
    if tests.terms.significant and not summed:
        said.append("Summing the table over a factor may distort the association of the other two.")
    return [*said, *multiway.unexamined_sums(tests.terms), *cautions(tests.findings)]


def _collapsibility(finding: Collapsibility) -> str:
    *pair, third = finding.factors
    (other,) = set(pair) - {finding.independent_of}
    text = (
        f"For the association of {joined(pair)}, the table may be summed over {third}, which in "
        f"the best model is independent of {finding.independent_of}, given {other}."
    )
    if contrast := finding.contrast:
        text += (
            f" The {contrast_text(contrast)}, is {cite_number(contrast.common.estimate)} within "
            f"the levels of {third} and {cite_number(contrast.marginal.estimate)} summed."
        )
    return text


def meaning(model: Candidate) -> str:
    """A model's hypothesis, as a clause."""
    x, y, z = model.factors
    return {
        "mutual": "all three factors are independent",
        "joint": f"{z} is independent of {x} and {y} together",
        "conditional": f"{x} and {y} are independent at each level of {z}",
        "homogeneous": "each pair's association is the same at every level of the third",
        "saturated": "each pair's association changes with the third factor",
    }[model.kind]


def choice_rule(tests: ThreeWayTests) -> str:
    """How the best model was chosen."""
    among = " among those with a logit form" if tests.response else ""
    if tests.terms.fit_is_weak:
        among += ", and has every term that was found"
    return (
        f"The best is the simplest model that fits{among}: of those that have "
        f"p >= {tests.alpha:g}, the one with the most df. Ties go to fewer terms, "
        "then to the smaller G²."
    )


def three_way_notes(tests: ThreeWayTests) -> tuple[str, ...]:
    """Notes on the data, and then on the models, which are named by their printed numbers."""
    testable = {
        f"Model {number}": each.fit
        for number, each in enumerate(tests.candidates, 1)
        if each.fit.nominal_df
    }
    best = tests.chosen.fit
    notes = [*data_notes(model_of(best)), *(shared_notes(testable) if testable else ())]
    printed: list[Fit | NestedTest] = [each.fit for each in tests.candidates]
    printed += [test for pair in tests.pairs for test in pair.tests.values()]
    notes += method_notes(map(reported_pvalue, printed))
    if chains := tests.interaction_check:
        notes.append(
            f"As a check, the three-way interaction was tested on {chains.ndraws:,} tables with "
            f"the same two-way margins, drawn by Markov chains: {cite_pvalue(chains.pvalue)}, with "
            f"a Monte Carlo standard error of {chains.monte_carlo_se:.2g}."
        )
        notes += chains.notes
    return tuple(dict.fromkeys(notes))
