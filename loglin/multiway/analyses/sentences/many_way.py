"""The remarks that close the conclusion of a table with four factors or more."""

from loglin.multiway.analyses.findings.many_way import ManyWayTests
from loglin.multiway.analyses.sentences.evidence import cautions
from loglin.multiway.analyses.sentences.multiway import omitted_terms


def remarks(tests: ManyWayTests) -> list[str]:
    """The model that the search chose, the orders left untested, and the cautions."""
    best, terms = tests.best, tests.terms
    text = f"A search by BIC chooses {best.formula}"
    said = [f"{text}, whose goodness of fit is {best.citation}." if best.df else f"{text}."]
    said += omitted_terms(best, terms)
    if terms.gate_is_open and terms.untested_order:
        said.append(
            f"The table is large, so terms of {terms.untested_order} factors or more were not "
            "tested one by one."
        )
    return [*said, *cautions(tests.findings)]
