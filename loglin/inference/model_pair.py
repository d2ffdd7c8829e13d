"""The two models behind a classical test, and the results that carry them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from loglin.engine.arrays import Floats
from loglin.errors import LimitError
from loglin.inference.estimands import Estimand
from loglin.models.comparison.nested_test import NestedTest, nested_test
from loglin.models.data.prepare import prepare
from loglin.models.fitters import fit_and_warn, fit_data
from loglin.models.options import Options
from loglin.models.result import Fit
from loglin.results.base import brief_of
from loglin.results.blocks import Heading
from loglin.results.simple import Estimate, FlatResult, Statistic
from loglin.table.table import Table


@dataclass(frozen=True, eq=False)
class ModelPair:
    """Two nested formulas for one table. Each is fitted when first needed."""

    table: Table
    reduced_formula: str
    full_formula: str
    options: Mapping[str, Any] = field(default_factory=dict)
    warns: bool = True
    """If not, a fit's warnings are only in its notes."""

    @cached_property
    def reduced(self) -> Fit:
        return self._fit(self.reduced_formula)

    @cached_property
    def full(self) -> Fit:
        return self._fit(self.full_formula)

    def _fit(self, formula: str) -> Fit:
        data = prepare(formula, self.table, Options(**self.options))
        return Fit(fit_and_warn(data) if self.warns else fit_data(data))

    @cached_property
    def test(self) -> NestedTest:
        return nested_test(NestedTest, self.reduced, self.full)

    def __str__(self) -> str:
        link = f", with the {self.options['link']} link" if "link" in self.options else ""
        offset = " + offset(log p)" if "offset" in self.options else ""
        return f"{self.reduced_formula}{offset}  against  {self.full_formula}{link}"


class Wording(NamedTuple):
    """The printed words of a result, which its exact or bootstrap form repeats."""

    name: str
    symbol: str
    details: tuple[str, ...]
    derivation: tuple[str, ...]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _TableResult(FlatResult):
    """What a test and an estimate of a table share: the table, and the two models."""

    table: Table
    alternative: str = "two-sided"
    _models: ModelPair | None = None
    _derivation: tuple[str, ...] = ()
    """Lines that say how the statistic differs from the models' own, or that it has no models."""

    @property
    def reduced(self) -> Fit | None:
        """The model under test. None for a statistic that no pair of GLMs gives."""
        return self._models.reduced if self._models else None

    @property
    def full(self) -> Fit | None:
        """The larger model, which `reduced` is tested against. None if `reduced` is None."""
        return self._models.full if self._models else None

    def _heading(self) -> Heading:
        heading = super()._heading()
        models = [str(self._models)] if self._models else []
        return Heading(heading.title, [*models, *self._derivation, *heading.details])

    def _fields(self) -> dict[str, Any]:
        fields = super()._fields()
        for name in ("reduced", "full"):
            try:
                fields[name] = brief_of(getattr(self, name)) if self._models else None
            except LimitError as error:
                fields |= {name: None, "notes": (*self.notes, str(error))}
        return fields

    def _brief(self) -> dict[str, Any]:
        return {name: value for name, value in super()._fields().items() if name != "table"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TableStatistic(_TableResult, Statistic):
    """A test of a table that has one statistic, with the two models that it compares.

    Attributes
    ----------
    statistic, df, pvalue : float
        The test statistic, its degrees of freedom (NaN if it has none) and its p-value.
    method : str
        Which test this is.
    alternative : str
        "two-sided", "less" or "greater".
    table : Table
        The counts, as they were arranged for the test.
    reduced, full : Fit or None
        The model under test, and the larger one that it is tested against. They are fitted when
        first needed, and are None for a statistic that no pair of GLMs gives.
    nobs : float
        The number of cases.
    title : str
        The heading that is printed.
    citation : str
        The result in one line, for a paper.
    notes : tuple of str
        Remarks on the data, and cautions about the result.
    """

    def _wording(self) -> Wording:
        return Wording(self._name, self._symbol, self._details, self._derivation)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TableEstimate(_TableResult, Estimate):
    """An estimate from a table, with its confidence interval, its test and the test's two models.

    Attributes
    ----------
    estimate : float
        The point estimate.
    se : float
        Its large-sample standard error; for an odds ratio or a relative risk, that of the
        logarithm. NaN where there is none.
    low, high : float
        The confidence limits.
    level : float
        The confidence level.
    method : str
        How the estimate or its interval was found.
    statistic, pvalue : float
        The test of no effect, which the function that made the estimate describes.
    alternative : str
        "two-sided", "less" or "greater", for both the test and the interval.
    table : Table
        The counts, as they were arranged for the estimate.
    reduced, full : Fit or None
        The model under test, and the larger one that it is tested against. They are fitted when
        first needed, and are None for an estimate that no pair of GLMs gives.
    nobs : float
        The number of cases.
    title : str
        The heading that is printed.
    citation : str
        The result in one line, for a paper.
    notes : tuple of str
        Remarks on the data, and cautions about the result.
    """

    _estimand: Estimand
    _estimator: Callable[[Floats], Floats]
    """The estimate from counts shaped as the table's, after any number of leading axes."""
    _rows_are_samples: bool = False
    """Whether each row is a binomial sample of fixed size. If not, only the total is fixed."""

    def _wording(self) -> Wording:
        return Wording("", self._symbol, self._details, self._derivation)
