"""The analysis of a two-way table."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from loglin.inference.exact.results import SmallSampleTest
from loglin.inference.model_pair import TableEstimate
from loglin.inference.ordinal.ordered_test import OrderedTest
from loglin.inference.two_way.association import Association
from loglin.inference.two_way.independence import Independence
from loglin.models.result import Fit
from loglin.multiway.analyses.base import Analysis
from loglin.multiway.analyses.finding import Finding
from loglin.multiway.analyses.findings.evidence import is_tenable
from loglin.multiway.analyses.findings.small_counts import small_sample_test
from loglin.multiway.analyses.findings.two_way import TwoWayTests
from loglin.multiway.analyses.sections.base import Section
from loglin.multiway.analyses.sections.two_way import sections
from loglin.multiway.analyses.sentences.two_way import remarks, sentence


@dataclass(frozen=True, repr=False, eq=False)
class TwoWay(Analysis):
    """The analysis of a two-way table, from `analyze`: independence, residuals and association.

    Attributes
    ----------
    test : Independence
        The G² and X² tests of independence or, with structural zeros, of quasi-independence.
    exact : SmallSampleTest or None
        A separate small-sample test, made only if the expected counts break Cochran's rule. For
        a 2 × 2 table it is Fisher's exact test.
    cells : DataFrame
        Each cell's observed and expected counts, percentages and residuals.
    association : Association or None
        Measures of association. None with structural zeros, or if only one row or column has
        cases.
    estimates : dict of str to TableEstimate
        For a 2 × 2 table, the "proportion_difference", "relative_risk" and "odds_ratio".
        Otherwise empty.
    ordered : OrderedTest or None
        If a factor has three or more numeric labels, a test that uses their order: the
        linear-by-linear, Cochran-Armitage trend or Kruskal-Wallis test.
    best : Fit
        The model of independence or, if that is rejected, the saturated model.
    table : Table
        The counts that were analysed.
    response : str or None
        The factor to be explained, if one was named.
    alpha : float
        The significance level.
    findings : tuple of Finding
        What the tests show. The probability of any false claim among them is at most `alpha`.
    conclusion : tuple of str
        The sentence of each finding, and then any remarks on how to read them.
    notes : tuple of str
        Cautions about the data and the tests.
    """

    _KIND = "Two-way analysis"
    _PARTS = ("test", "exact", "cells", "association", "estimates", "ordered")

    @cached_property
    def _all_tests(self) -> TwoWayTests:
        return TwoWayTests(self.table, self.response, self.alpha)

    @property
    def test(self) -> Independence:
        """The G² and X² tests of independence."""
        return self._all_tests.independence

    @cached_property
    def exact(self) -> SmallSampleTest | None:
        """The small-sample test. None if the counts are large, or cannot be sampled."""
        return small_sample_test(self.test)

    @property
    def cells(self) -> pd.DataFrame:
        """Each cell's observed and expected counts, percentages and residuals."""
        return self.test.cells()

    @property
    def association(self) -> Association | None:
        """Measures of association, such as Cramér's V, or None if they do not apply."""
        return self._all_tests.association

    @property
    def estimates(self) -> dict[str, TableEstimate]:
        """The difference of proportions, relative risk and odds ratio of a 2 × 2 table."""
        return self._all_tests.estimates

    @property
    def ordered(self) -> OrderedTest | None:
        """A test that uses the order of numeric labels, or None if there is no such order."""
        return self._all_tests.ordinal

    @property
    def best(self) -> Fit:
        """The model of independence or, if that is rejected, the saturated model."""
        return self.test.reduced if is_tenable(self.test, self.alpha) else self.test.full

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What the tests show, the largest effect first. Together they hold `alpha`."""
        return tuple(Finding(each, sentence) for each in self._all_tests.findings)

    def _remarks(self) -> list[str]:
        return remarks(self._all_tests)

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the test."""
        return self.test.notes

    def to_frame(self) -> pd.DataFrame:
        """Return each cell's observed count, expected count and residuals as a data frame.

        Returns
        -------
        DataFrame
            A row for each cell, as from ``test.cells()``.

        Examples
        --------
        >>> import loglin as ll
        >>> ll.analyze([[30, 10], [20, 40]]).to_frame()["expected"].round(1).tolist()
        [20.0, 20.0, 30.0, 30.0]
        """
        return self.cells

    def _sections(self) -> list[Section]:
        return sections(self._all_tests)
