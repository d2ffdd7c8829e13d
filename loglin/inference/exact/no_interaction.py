"""The conditional test of no three-way interaction, by Markov chain Monte Carlo."""

from dataclasses import dataclass

from loglin.conditional.markov_chain import sample_no_interaction
from loglin.errors import warn
from loglin.inference.exact.model_test import model_hypothesis
from loglin.inference.exact.results import ExactTest
from loglin.inference.table_test import TableTest
from loglin.models.postestimation.simulation import generator
from loglin.results.progress import progress
from loglin.table.whole_counts import whole_counts

_WORK = 1e8
"""The most cells that the chains update: a few seconds' worth."""

NOT_MIXED = (
    "The Markov chains that test the three-way interaction did not mix, so its p-value may be "
    "further from the exact one than its Monte Carlo standard error suggests. Chains mix faster "
    "in a table with fewer empty cells: merge rare levels, with Table.merge."
)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MarkovChainTest(ExactTest):
    """A simulated test whose draws are correlated. `monte_carlo_se` allows for that if `mixed`."""

    mixed: bool
    _draws_text: str = "tables with the same two-way margins, drawn by Markov chains"

    @property
    def citation(self) -> str:
        return super().citation + ("" if self.mixed else ", from Markov chains that did not mix")


def no_interaction_test(test: TableTest) -> MarkovChainTest:
    """Test a three-way table's model of homogeneous association by X², given its margins."""
    counts, hypothesis = whole_counts(test.observed), model_hypothesis(test, "x2")
    with progress("Markov chains: share of the budget", _WORK) as report:
        sample = sample_no_interaction(counts, test.expected.counts, _WORK, generator(None), report)
    if not sample.mixed:
        warn(NOT_MIXED)
        hypothesis = hypothesis.with_note(NOT_MIXED)
    return hypothesis.result(
        MarkovChainTest,
        method="simulated",
        statistic=sample.observed,
        pvalue=sample.pvalue,
        monte_carlo_se=sample.se,
        ndraws=len(sample.draws),
        draws=sample.draws,
        mixed=sample.mixed,
    )
