"""The remarks that close the conclusion of a table with four factors or more."""

import math

from loglin.multiway.analyses.findings.evidence import is_below
from loglin.multiway.analyses.findings.many_way import ManyWayTests
from loglin.multiway.analyses.sentences.evidence import cautions
from loglin.multiway.analyses.sentences.multiway import omitted_terms, unexamined_sums


def remarks(tests: ManyWayTests) -> list[str]:
    """The model that the search chose, the orders left untested, and the cautions."""
    best, terms = tests.best, tests.terms
    text = f"A search by BIC chooses {best.formula}"
    if best.df and math.isnan(best.gof_pvalue):
        text += f", whose fit has no reliable test: {best.citation}"
    elif best.df and is_below(best.gof_pvalue, tests.alpha):
        text += f", but that model does not fit: {best.citation}"
    elif best.df:
        text += f", whose goodness of fit is {best.citation}"
    said = [f"{text}.", *omitted_terms(best, terms), *unexamined_sums(terms)]
    if terms.gate_is_open and terms.untested_order:
        said.append(
            f"The table is large, so terms of {terms.untested_order} factors or more were not "
            "tested one by one."
        )
    return [*said, *cautions(tests.findings)]
