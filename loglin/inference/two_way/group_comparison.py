"""Estimate and test an effect measure in a 2 × 2 table, or in one for each level of `by`."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats, Mask
from loglin.errors import DataError, check_choice
from loglin.formula.terms import quote
from loglin.inference.alternatives import (
    alternative_text,
    central_level,
    confidence_limits,
    normal_pvalue,
)
from loglin.inference.model_pair import ModelPair, TableEstimate
from loglin.inference.shapes import (
    complete,
    stratified,
    table_notes,
    two_by_two_table,
    two_way_table,
)
from loglin.inference.stratified.strata import by_stratum
from loglin.inference.two_way.two_by_two import DIFFERENCE, METHODS, EffectMeasure
from loglin.models.model_statistics import model_of
from loglin.models.options import check_add
from loglin.models.postestimation.notes import breaks_cochran, fit_cautions
from loglin.results import numbers
from loglin.results.multiplicity import adjusted
from loglin.results.tails import critical
from loglin.table.cells import level_index
from loglin.table.counting import TableLike
from loglin.table.table import Table


def arrange_groups(
    data: TableLike, test: str, groups: Any, event: Any, response: Any, by: Any
) -> Table:
    """The table as two groups × (event, other), followed by the factors in `by`."""
    table = complete(data, test)
    if by is None:
        table = two_way_table(table, test, "common_odds_ratio, or by=")
    else:
        table = stratified(table, by, test, "by")
    return two_by_two_table(table, response, groups, event, test, "independence")


@dataclass(frozen=True)
class TwoGroupComparison:
    """An effect measure, with the options of its confidence interval and test."""

    effect: EffectMeasure
    method: str
    level: float
    alternative: str
    add: float

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_add(self.add)

    def run(self, table: Table, adjust: str) -> TableEstimate | pd.DataFrame:
        """Compare the groups of a table from `arrange_groups`."""
        return self._each_level(table, adjust) if table.ndim > 2 else self._one_table(table)

    def _each_level(self, table: Table, adjust: str) -> pd.DataFrame:
        counts = by_stratum(table.counts)
        rows, columns, totals = counts.sum(axis=2), counts.sum(axis=1), counts.sum(axis=(1, 2))
        z, tested = _pooled_z(counts)
        with np.errstate(all="ignore"):
            expected = rows.T[:, None] * columns.T / totals
        small = tested & breaks_cochran(expected.reshape(4, -1))
        pvalues = normal_pvalue(z, self.alternative, tested)
        results = {"nobs": totals}
        for name, values in self._estimates(counts).items():
            results[name] = np.where(rows.all(axis=1), values, np.nan)
        results["statistic"] = z
        results["pvalue"] = pvalues
        results["adjusted_pvalue"] = adjusted(pvalues, adjust, tested)
        results["small_counts"] = small
        frame = pd.DataFrame(results, level_index(dict(list(table.levels.items())[2:])))
        factor, groups = next(iter(table.levels.items()))
        frame.attrs["title"] = (
            f"{self._title(table)}: {factor} = {groups[0]} {self._versus} {groups[1]}"
        )
        frame.attrs["notes"] = table.notes
        return frame

    def _title(self, table: Table) -> str:
        response = table.factors[1]
        return f"{self.effect.name} of {response} = {table.levels[response][0]}"

    @property
    def _versus(self) -> str:
        return "over" if self.effect.estimand.is_ratio else "less"

    def _one_table(self, table: Table) -> TableEstimate:
        factor, groups = next(iter(table.levels.items()))
        if not (totals := table.counts.sum(axis=1)).all():
            raise DataError(
                f"No cases have {factor} = {groups[totals.argmin()]}, so it has no proportion. "
                "Choose two groups that hold cases."
            )
        models = self._binomial_models(table)
        z, tested = _pooled_z(table.counts)
        counted = [
            f"{numbers.count(y)} of {numbers.count(n)}"
            for y, n in zip(table[:, 0], totals, strict=True)
        ]
        scale = "; se is that of the logarithm" if self.effect.estimand.is_ratio else ""
        estimates = self._estimates(table.counts)
        return TableEstimate(
            title=self._title(table),
            method=self.method,
            estimate=float(estimates["estimate"]),
            se=float(estimates["se"]),
            low=float(estimates["low"]),
            high=float(estimates["high"]),
            level=self.level,
            statistic=float(z),
            pvalue=normal_pvalue(z, self.alternative, tested),
            alternative=self.alternative,
            table=table,
            nobs=table.total,
            notes=(
                *table_notes(table),
                *self._cautions(table),
                *fit_cautions(model_of(models.reduced)),
            ),
            _models=models,
            _estimand=self.effect.estimand,
            _rows_are_samples=True,
            _estimator=partial(_estimate_with_constant, self.effect, self.add),
            _symbol=self.effect.symbol,
            _details=(
                f"{factor} = {groups[0]} ({counted[0]}) {self._versus} {groups[1]} ({counted[1]}).",
                f"The statistic is the pooled z{scale}.",
                *alternative_text(
                    self.alternative, f"{groups[0]} is the lower", f"{groups[0]} is the higher"
                ),
            ),
        )

    def _estimates(self, counts: Floats) -> dict[str, Floats]:
        effect, counts = self.effect, counts + self.add
        quantile = critical(central_level(self.level, self.alternative))
        low, high = confidence_limits(
            effect.interval(counts, self.method, quantile), effect.bounds, self.alternative
        )
        return {"estimate": effect.value(counts), "se": effect.se(counts), "low": low, "high": high}

    def _binomial_models(self, table: Table) -> ModelPair:
        (factor, groups), (response, outcomes) = table.levels.items()
        # A proportion that is all but 0 or 1 is lost in rounding, except on the logit scale.
        counts = np.vstack([table.counts, table.counts.sum(axis=0)])
        extreme = (counts > 0) & (counts <= 1e-9 * counts.sum(axis=1, keepdims=True))
        link = "logit" if extreme.any() else self.effect.link
        options = {"link": link, "event": outcomes[0], "reference": {factor: groups[1]}}
        null, full = f"{quote(response)} ~ 1", f"{quote(response)} ~ {quote(factor)}"
        # An empty cell puts a fit at the edge of its link, but the estimate does not rest on it.
        return ModelPair(table, null, full, options, warns=False)

    def _cautions(self, table: Table) -> list[str]:
        if self.add:
            return [f"{self.add:g} was added to each cell, as asked, though not for the test."]
        if np.isnan(self.effect.value(table.counts)):
            return ["Every case has the same outcome, so the data say nothing of this ratio."]
        if self.method == "wald" and not table.counts.all():
            return ['A Wald interval fails with a zero cell. Use method="score" or "profile".']
        return []


def _pooled_z(counts: Floats) -> tuple[Floats, Mask]:
    """The signed root of each 2 × 2 table's score statistic, and whether its margins allow one."""
    rows, columns = counts.sum(axis=-1), counts.sum(axis=-2)
    tested = rows.all(axis=-1) & columns.all(axis=-1)
    with np.errstate(all="ignore"):
        se = np.sqrt((columns / rows).prod(axis=-1) / rows.sum(axis=-1))
        return np.where(tested, DIFFERENCE.value(counts) / se, 0), tested


def _estimate_with_constant(effect: EffectMeasure, add: float, counts: Floats) -> Floats:
    return effect.value(counts + add)
