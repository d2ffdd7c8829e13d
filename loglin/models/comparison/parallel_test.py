"""The test of proportional odds, or of parallel slopes with any link."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import ModelError, suggest
from loglin.formula.terms import Term
from loglin.models.comparison.compare import step_grid
from loglin.models.comparison.nested_test import NestedTest, nested_test, reported_pvalue
from loglin.models.contract import SeparateSlopes
from loglin.models.result import Fit
from loglin.models.significance.pvalue import method_notes
from loglin.results import numbers
from loglin.results.blocks import Block, Grid, Heading, Notes
from loglin.results.tails import chi2_tail

_ALL = "(all)"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ParallelTest(NestedTest):
    """The test of proportional odds (parallel slopes), as `Fit.parallel_test` returns it.

    It is the `NestedTest` of the fit against the model in which every term is nonparallel. Index it
    by a term's name, as ``test["age"]``, for the test of that term alone.

    Attributes
    ----------
    steps : dict of str to NestedTest
        The test of each parallel term, with the others left as they are.
    brant : pandas.DataFrame
        Brant's Wald statistic, its df and its chi-square p-value: in the row "(all)" for all the
        terms together, and then for each, given that its interactions are parallel. NaN where a
        binary fit has an infinite slope, and for a continuation-ratio model.
    reduced, full : Fit
        The fit, and the model in which every term is nonparallel.
    g2, x2, df, pvalue, g2_pvalue, x2_pvalue : float
        The test of all the terms together, as `NestedTest` has it.
    pvalue_method, citation, term, title : str
        As for any `NestedTest`.
    dispersion, f, f_pvalue : float
        1, NaN and NaN, since these models have no dispersion.
    nested : bool
        Always True.
    reason : None
        The models are always nested.
    notes : tuple of str
        Cautions about the data and the tests.
    """

    steps: dict[str, NestedTest]
    brant: pd.DataFrame

    def __getitem__(self, term: str) -> NestedTest:
        for name, step in self.steps.items():
            if sorted(name.split(":")) == sorted(str(term).split(":")):
                return step
        raise ModelError(f"{term!r} was not tested. {suggest(term, list(self.steps))}")

    __iter__ = None  # Iterate over `steps`.

    @property
    def _tests(self) -> dict[str, NestedTest]:
        return {_ALL: self, **self.steps}

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the tests."""
        own = {*self.full._model.warnings, *self._reported.notes} - {*self.reduced._model.warnings}
        found = [note for note in super().notes if note not in own]
        if crossing := [name for name, test in self._tests.items() if test.full._model.curves_meet]:
            found.append(
                f"In the test of {' and of '.join(crossing)}, the nonparallel curves would cross "
                "among the data. The larger model is then the best in which they only meet, which "
                "makes G² smaller."
            )
        if self.brant["df"].notna().any() and self.brant["statistic"].isna().any():
            found.append("Brant's test is missing where a binary fit has no finite slope.")
        return (*found, *method_notes(map(reported_pvalue, self._tests.values())))

    def to_frame(self) -> pd.DataFrame:
        """Give the tests as a data frame, with a row for all the terms and then one for each.

        Returns
        -------
        pandas.DataFrame
            The likelihood-ratio and score tests, and Brant's in the columns that begin ``brant_``.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> model = fit("Sat ~ Infl + Cont", datasets.load("housing"), family="ordinal")
        >>> model.parallel_test().to_frame()["df"].to_dict()
        {'(all)': 3, 'Infl': 2, 'Cont': 1}
        """
        rows = [NestedTest._numbers(test) for test in self._tests.values()]
        return pd.DataFrame(rows, self.brant.index).join(self.brant.add_prefix("brant_"))

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"steps": self.steps, "brant": self.brant.to_dict("index")}

    def _blocks(self) -> list[Block]:
        model = self.reduced._model
        heading = Heading(
            f"{self.title}   (n = {numbers.count(model.sample_size)})",
            [model.name, "A small p says that the slopes differ from one threshold to the next."],
        )
        grid = step_grid("Term", list(self._tests.items()))
        if self.brant["df"].notna().any():
            rows = [
                [*row, numbers.fixed(statistic), numbers.pvalue(p)] if df else [*row, "", ""]
                for row, (statistic, df, p) in zip(grid.rows, self.brant.to_numpy(), strict=True)
            ]
            grid = Grid([*grid.header, "Brant X²", "p"], rows, grid.left)
        return [heading, grid, Notes(self.notes)]


def parallel_test(fit: Fit) -> ParallelTest:
    model = fit._model
    formula, free = model.formula, model.nonparallel
    terms = [term for term in formula.terms if term not in free]
    if len(model.observations.outcomes) < 3:
        raise ModelError("With two outcomes there is one threshold, so no slopes can differ.")
    if not terms:
        raise ModelError(
            f"{model.name} has no parallel slopes to test. Fit it with some terms, and without "
            'nonparallel=; or, for logits="continuation", with parallel=True.'
        )
    fits = {frozenset(free): fit}

    def freeing(more: Sequence[Term]) -> Fit:
        if (key := frozenset((*free, *more))) not in fits:
            fits[key] = Fit(model.with_nonparallel([t for t in formula.terms if t in key]))
        return fits[key]

    steps = {}
    for term in terms:
        # An interaction's slopes depend on the coding unless its lower terms' are free too.
        lower = [each for each in terms if set(each) < set(term)]
        steps[formula.label(term)] = nested_test(
            NestedTest, freeing(lower), freeing([*lower, term])
        )
    slopes = model.separate_slopes()
    brant = pd.DataFrame(
        [_brant(slopes, terms), *(_brant_of_term(slopes, term, terms) for term in terms)],
        pd.Index([_ALL, *steps], name="term"),
        ["statistic", "df", "pvalue"],
    )
    proportional_odds = model.link == "logit" and slopes is not None
    title = f"Test of {'proportional odds' if proportional_odds else 'parallel slopes'}"
    return nested_test(ParallelTest, fit, freeing(terms), steps=steps, brant=brant, title=title)


def _brant_of_term(
    slopes: SeparateSlopes | None, term: Term, terms: Sequence[Term]
) -> tuple[float, float, float]:
    """Given that its interactions are parallel. Otherwise it would test only a reference level."""
    higher = [each for each in terms if set(term) < set(each)]
    (both, df, _), (given, fewer, _) = _brant(slopes, [term, *higher]), _brant(slopes, higher)
    if np.isnan(statistic := both - given):
        return np.nan, df - fewer, np.nan
    return max(statistic, 0), df - fewer, chi2_tail(max(statistic, 0), df - fewer)


def _brant(slopes: SeparateSlopes | None, terms: Sequence[Term]) -> tuple[float, float, float]:
    """Wald's test that the binary fits have the same slopes for these terms."""
    if slopes is None:
        return np.nan, np.nan, np.nan
    own = np.flatnonzero([column.term in terms for column in slopes.columns])
    estimates, cuts = slopes.estimates[:, own], np.arange(len(slopes.estimates))
    if not (df := estimates[1:].size):
        return 0.0, 0, 1.0
    if not np.isfinite(estimates).all():
        return np.nan, df, np.nan
    covariance = slopes.covariance[np.ix_(cuts, own, cuts, own)]
    covariance = np.diff(np.diff(covariance, axis=0), axis=2).reshape(df, df)
    differences = np.diff(estimates, axis=0).ravel()
    try:
        standardised = np.linalg.solve(np.linalg.cholesky(covariance), differences)
    except np.linalg.LinAlgError:  # Separate fits need not make a distribution.
        return np.nan, df, np.nan
    return (statistic := float(standardised @ standardised)), df, chi2_tail(statistic, df)
