"""The conditional test of a fitted model against the saturated one."""

import math
from dataclasses import dataclass

from loglin.errors import ModelError
from loglin.formula.terms import quote
from loglin.inference.exact.conditional_test import ConditionalTest
from loglin.inference.exact.hypothesis import Hypothesis
from loglin.inference.exact.results import LACK_OF_FIT_NAMES
from loglin.inference.headings import title_of
from loglin.inference.model_pair import ModelPair
from loglin.inference.one_way.goodness_of_fit import GoodnessOfFit
from loglin.inference.table_test import saturated
from loglin.models.comparison.nested_test import NestedTest
from loglin.models.model_statistics import model_of
from loglin.models.postestimation.notes import data_notes
from loglin.models.result import Fit, on_table
from loglin.models.significance.sufficient_statistics import null_distribution


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedPair(ModelPair):
    """Two models that are already fitted."""

    fits: tuple[Fit, Fit]

    @classmethod
    def of(cls, reduced: Fit, full: Fit | None) -> "FittedPair":
        """`full` is by default the saturated model of the table."""
        model = model_of(reduced)
        table = model.observations.data
        if full is None:
            response = model.observations.response
            others = "*".join(quote(factor) for factor in table.factors if factor != response)
            full = reduced.update(f". ~ {others or 1}") if response else saturated(table)
        options = {} if model.options.offset is None else {"offset": model.options.offset}
        return cls(table, reduced.formula, full.formula, options, fits=(reduced, full))

    @property
    def reduced(self) -> Fit:
        return self.fits[0]

    @property
    def full(self) -> Fit:
        return self.fits[1]


def model_test(test: Fit | NestedTest, statistic: str) -> ConditionalTest:
    """The conditional test of a model's lack of fit, by "x2", "g2" or "probability"."""
    reduced = on_table(test if isinstance(test, Fit) else test.reduced)
    if isinstance(test, NestedTest) and (test.reason or test.full.nominal_df):
        raise ModelError(
            "exact tests a model against the saturated one, and this pair is not of that kind. "
            "Use bootstrap or, for an association within strata, exact(cmh(...))."
        )
    if isinstance(test, GoodnessOfFit) and test.estimated:
        raise ModelError(
            "An exact test needs probabilities that were not estimated from these data. Use "
            "bootstrap, or the large-sample p-value with cells pooled by min_expected=."
        )
    null = null_distribution(model_of(reduced), statistic)
    return ConditionalTest(null, model_hypothesis(test, statistic))


def model_hypothesis(test: Fit | NestedTest, statistic: str) -> Hypothesis:
    """That the model fits, as judged by "x2", "g2" or "probability"."""
    reduced = on_table(test if isinstance(test, Fit) else test.reduced)
    models = FittedPair.of(reduced, None if isinstance(test, Fit) else on_table(test.full))
    name, symbol = LACK_OF_FIT_NAMES[statistic]
    return Hypothesis(
        name=name,
        symbol=symbol,
        title=title_of(test),
        table=models.table,
        models=models,
        notes=tuple(data_notes(model_of(reduced))),
        df=math.nan if statistic == "probability" else reduced.df,
        asymptotic_pvalue=getattr(reduced, f"{statistic}_pvalue", math.nan),
    )
