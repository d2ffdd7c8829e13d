"""Compute a conditional test's p-value: exactly within the budget, or else by Monte Carlo."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from loglin._limits import check_limit, limits
from loglin.conditional import null_distributions, tails
from loglin.conditional.budget import Budget, OverBudget
from loglin.engine.arrays import Floats
from loglin.errors import LimitError, ModelError, check_choice, check_probability
from loglin.inference.exact.hypothesis import Hypothesis
from loglin.inference.exact.results import LACK_OF_FIT_NAMES, ExactTest
from loglin.models.postestimation.simulation import check_draws, generator
from loglin.results.progress import progress

TOO_LARGE_NOTE = (
    "The exact answer needs more work than loglin.limits.work allows, so the p-value is simulated."
)


@dataclass(frozen=True)
class ConditionalTest:
    """A hypothesis, with its statistic's null distribution given the sufficient statistics."""

    null: null_distributions.Null
    hypothesis: Hypothesis
    rescale: Callable[[Floats], Floats] = field(default=lambda values: values)
    """Converts the statistic that `null` computes to the one that the result reports."""

    @property
    def statistic(self) -> float:
        """The observed value, as the result reports it."""
        return float(self.rescale(np.array([self.null.observed]))[0]) + 0.0


@dataclass(frozen=True)
class ExactSettings:
    """How an exact test is computed: the keywords that `fisher` and `exact` share."""

    method: str
    level: float
    draws: int
    rng: Any
    work: int | None = None
    """A budget below `limits.work`, for a test that an analysis runs of its own accord."""

    def __post_init__(self) -> None:
        check_choice("method", self.method, ("auto", "exact", "simulated"))
        check_probability("level", self.level, 0.95)
        check_draws(self.draws)
        check_limit("entries", int(self.draws), "The simulation", "Ask for fewer draws")
        generator(self.rng)

    def run(self, test: ConditionalTest) -> ExactTest:
        """Find the exact p-value or, where `method` asks or allows, a simulated one."""
        null, hypothesis = test.null, test.hypothesis
        if self.method == "simulated":
            return self.simulate(test)
        subnetworks = null.subnetworks()
        if subnetworks is None:
            if self.method == "exact":
                raise ModelError(
                    "This statistic does not add up over the columns of two-way tables, so its "
                    'conditional distribution can only be simulated. Leave out method="exact".'
                )
            return self.simulate(test, "This test has no exact algorithm, so is simulated.")
        with self.budget() as budget:
            p = tails.exact_tail(null, subnetworks, hypothesis.alternative, budget)
            return hypothesis.result(ExactTest, method="exact", statistic=test.statistic, pvalue=p)
        return self.simulate(test, "" if self.work else TOO_LARGE_NOTE)

    @contextmanager
    def budget(self) -> Iterator[Budget]:
        """Abandon the `with` block once the budget is spent. If `method` is "exact", raise."""
        work = min(self.work or limits.work, limits.work)
        try:
            with progress("Exact test: share of the budget", work) as report:
                yield Budget(work, report)
        except OverBudget:
            if self.method == "exact":
                raise LimitError(
                    f"An exact test of this table needs more than the limit of {limits.work:,} "
                    'steps of work. Use method="auto", which simulates, or raise '
                    "loglin.limits.work if there is time and memory for it."
                ) from None

    def simulate(self, test: ConditionalTest, note: str = "") -> ExactTest:
        """Find the Monte Carlo p-value. `note` says why it is not exact."""
        null, hypothesis, draws = test.null, test.hypothesis, int(self.draws)
        check_limit(
            "entries",
            draws * null.cells,
            f"Drawing {draws:,} tables of {null.cells:,} cells",
            f"Give draws={max(limits.entries // max(null.cells, 1), 1)} or fewer (--draws), use "
            "the large-sample test",
        )
        with progress("Drawing tables", draws) as report:
            values = tails.simulate(null, draws, generator(self.rng), report)
        extreme = tails.count_extreme(null, values, hypothesis.alternative)
        if note:
            hypothesis = hypothesis.with_note(note)
        p, se = tails.simulated_pvalue(extreme, draws)
        return hypothesis.result(
            ExactTest,
            method="simulated",
            statistic=test.statistic,
            pvalue=p,
            monte_carlo_se=se,
            ndraws=draws,
            draws=test.rescale(values),
        )


def lack_of_fit_test(
    null: null_distributions.Null, statistic: str, hypothesis: Hypothesis
) -> ConditionalTest:
    """A test by X², G² or the table's probability, named after that `statistic`."""
    name, symbol = LACK_OF_FIT_NAMES[statistic]
    return ConditionalTest(null, replace(hypothesis, name=name, symbol=symbol))
