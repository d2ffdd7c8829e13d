"""The test of one model within another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from loglin.errors import ModelError
from loglin.models.comparison.boundary import Boundary, pvalue_on
from loglin.models.contract import FittedModel, NestedStatistics
from loglin.models.covariance import Reference
from loglin.models.postestimation import notes
from loglin.models.postestimation.summary import statistics_grid
from loglin.models.result import Fit
from loglin.models.significance.choice import is_test_of_fit, nested_pvalue
from loglin.models.significance.pvalue import F, PValue
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Heading, Notes, Paragraph
from loglin.results.citation import cite_test
from loglin.results.simple import tests_grid

STATISTICS = ("g2", "x2", "df", "g2_pvalue", "x2_pvalue")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class NestedTest(Result):
    """The likelihood-ratio and score tests of a reduced model within a full one.

    If the models are not nested, every number is NaN and `reason` says why.

    Attributes
    ----------
    reduced, full : Fit
        The model under test, and the larger one that it is tested against.
    g2 : float
        The likelihood-ratio statistic G²: twice the gain in log-likelihood.
    x2 : float
        Rao's score statistic, which is Pearson's X² when `full` is saturated. NaN if `reduced`
        lies on the boundary of `full`, as a Poisson model does of a negative binomial one, or
        at the edge of a log or identity link.
    df : float
        The degrees of freedom, counted on the cells that `reduced` does not fit as zero.
    pvalue : float
        The p-value to report: that of G², by a method that holds its level in sparse data too. It
        is computed on first use. If there is none it is NaN, and `notes` says why.
    pvalue_method : str
        "chi-square" where that approximation holds, and "F" for a quasi family. Otherwise "exact"
        or "simulated" (conditional mid-p-values), "bootstrap", "extrapolated" (from simulated
        values), "Williams", "approximate F", "chi-bar-square" (on the boundary) or "none".
    g2_pvalue, x2_pvalue : float
        The chi-square p-values, whether or not they hold. For a quasi family each statistic is
        first divided by `dispersion`.
    dispersion : float
        For a quasi family, X² / df of the largest model compared; otherwise 1.
    f, f_pvalue : float
        For a quasi family, the F statistic to quote and its p-value; otherwise NaN.
    term : str
        The terms that `full` has and `reduced` lacks.
    nested : bool
        Whether one model lies within the other.
    reason : str or None
        Why the models are not nested.
    title : str
        The heading that is printed.
    citation : str
        The test in one line, for a paper.
    notes : tuple of str
        Cautions about the data and the test.
    """

    reduced: Fit
    full: Fit
    g2: float = np.nan
    x2: float = np.nan
    df: float = np.nan
    reason: str | None = None
    title: str = "Test of nested models"
    _largest: Fit | None = None
    """The fit that supplies the dispersion, if not `full`."""
    _boundary: Boundary | None = None

    @property
    def _reference(self) -> Reference:
        return (self._largest or self.full)._model.reference

    @property
    def nested(self) -> bool:
        """Whether one model lies within the other."""
        return self.reason is None

    @property
    def dispersion(self) -> float:
        """For a quasi family, X² / df of the largest model compared; otherwise 1."""
        return self._reference.dispersion

    @cached_property
    def _irregular(self) -> bool:
        return self.nested and self.full._model.unidentified_under(self.reduced._model)

    @cached_property
    def _reported(self) -> PValue:
        if self.reason:
            return PValue.missing()
        if self._boundary:
            return pvalue_on(self._boundary, self.reduced._model, self.g2)
        reduced, full = self.reduced._model, self.full._model
        if self._reference.uses_f and self._irregular:
            return PValue.missing(
                "the scores of the larger model have no effect under the smaller, so F does not "
                "hold either, and a quasi family cannot be simulated. Fit the plain family."
            )
        if self._reference.uses_f:
            return PValue(self.f_pvalue, F)
        if is_test_of_fit(reduced, full):
            return self.reduced._goodness_of_fit
        return nested_pvalue(reduced, full, self.g2, self.df)

    @property
    def pvalue(self) -> float:
        """The p-value to report, which holds its level in sparse data too."""
        return self._reported.value

    @property
    def pvalue_method(self) -> str:
        """How `pvalue` was found, such as "chi-square" or "simulated"."""
        return self._reported.method

    @property
    def g2_pvalue(self) -> float:
        """The chi-square p-value of the likelihood-ratio statistic."""
        return self._reference.chi2_pvalue(self.g2, self.df)

    @property
    def x2_pvalue(self) -> float:
        """The chi-square p-value of the score statistic."""
        return self._reference.chi2_pvalue(self.x2, self.df)

    @property
    def f(self) -> float:
        """G² / df / dispersion for a quasi family; otherwise NaN."""
        return self._reference.f(self.g2, self.df)

    @property
    def f_pvalue(self) -> float:
        """The p-value of `f` for a quasi family; otherwise NaN."""
        if self._reference.uses_f and self._irregular:
            return np.nan
        return self._reference.f_pvalue(self.f, self.df)

    @property
    def citation(self) -> str:
        """One line for a paper, such as "G²(3, N = 150) = 19.68, p < .001"."""
        if self.reason:
            raise ModelError(f"There is no test to cite. {self.reason}")
        if self._reference.uses_f:
            dfs = [self.df, self._reference.error_df]
            return cite_test("F", self.f, dfs, np.nan, self.f_pvalue)
        return self._reported.cite(self.g2, self.df, self.full._model.sample_size)

    @property
    def term(self) -> str:
        """The terms that `full` has and `reduced` lacks."""
        formula, present = self.full._model.formula, self.reduced._model.formula.terms
        known = set(map(frozenset, present))
        return " + ".join(formula.label(t) for t in formula.terms if frozenset(t) not in known)

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the test."""
        model = self.reduced._model
        found = [*notes.data_notes(model), *notes.boundary_notes(model), *notes.robust_notes(model)]
        found += [*self.full._model.warnings, *notes.edge_notes(model)]
        if self.full.df == 0:
            found += notes.fit_cautions(model)
        found += self._reported.notes
        if self.df == 0:
            found.append("The two models are the same on these data, so there is nothing to test.")
        return tuple(dict.fromkeys(found))

    def to_frame(self) -> pd.DataFrame:
        """Give the test as a data frame of one row.

        Returns
        -------
        pandas.DataFrame
            The two formulas, G², X², df and the p-values; for a quasi family, F too.

        Examples
        --------
        >>> from loglin import independence
        >>> independence([[3, 1], [1, 3]]).to_frame()[["g2", "pvalue", "pvalue_method"]].round(3)
              g2  pvalue pvalue_method
        0  2.093   0.257         exact
        """
        return pd.DataFrame([self._row()])

    def _numbers(self) -> dict[str, Any]:
        quasi = ("f", "f_pvalue", "dispersion") if self._reference.uses_f else ()
        return {name: getattr(self, name) for name in (*STATISTICS, *quasi, "pvalue")}

    def _row(self) -> dict[str, Any]:
        formulas = {"reduced": self.reduced.formula, "full": self.full.formula}
        return formulas | self._numbers() | {"pvalue_method": self.pvalue_method}

    def _fields(self) -> dict[str, Any]:
        names = ("pvalue_method", "reduced", "full", "term", "nested", "reason", "notes")
        return self._numbers() | {name: getattr(self, name) for name in names}

    def _heading(self) -> Heading:
        title = f"{self.title}   (n = {numbers.count(self.full._model.sample_size)})"
        details = [f"{self.reduced.formula}  against  {self.full.formula}"]
        if self.reduced._model.title != self.full._model.title:
            details.append(f"{self.reduced._model.title}  against  {self.full._model.title}")
        return Heading(title, details)

    def _grid(self) -> Block:
        if self.reason:
            return Paragraph(self.reason)
        if self._reference.uses_f:
            return tests_grid(("F", self.f, self.df, self.f_pvalue))
        name = "Pearson X²" if self.full._model.saturated else "Score X²"
        return statistics_grid(self, name, self._reported)

    def _blocks(self) -> list[Block]:
        return [self._heading(), self._grid(), Notes(self.notes)]


Test = TypeVar("Test", bound=NestedTest)


def reported_pvalue(test: NestedTest | Fit) -> PValue:
    """`pvalue`, or a fit's `gof_pvalue`, with its method."""
    return test._goodness_of_fit if isinstance(test, Fit) else test._reported


def is_on_boundary(test: NestedTest) -> bool:
    return test._boundary is not None


def check_likelihood(*models: FittedModel) -> None:
    for model in models:
        if not model.maximises_likelihood:
            raise ModelError(
                "Likelihood-ratio tests need maximum-likelihood fits, which stay valid with zeros "
                f'and separation. Refit without method="{model.options.method}".'
            )


def nested_statistics(reduced: FittedModel, full: FittedModel) -> NestedStatistics:
    """For models that are known to be nested."""
    check_likelihood(reduced, full)
    return reduced.test_against(full)


def nested_test(kind: type[Test], reduced: Fit, full: Fit, **fields: Any) -> Test:
    """The test between fits that are known to be nested. `fields` are the rest of `kind`'s."""
    g2, x2, df = nested_statistics(reduced._model, full._model)
    return kind(reduced=reduced, full=full, g2=g2, x2=x2, df=df, **fields)
