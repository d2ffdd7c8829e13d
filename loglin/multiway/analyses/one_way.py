"""The analysis of a one-way table."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from loglin.inference.exact.results import SmallSampleTest
from loglin.inference.one_way.goodness_of_fit import GoodnessOfFit
from loglin.models.result import Fit
from loglin.multiway.analyses.base import Analysis
from loglin.multiway.analyses.finding import Finding
from loglin.multiway.analyses.findings.evidence import is_tenable
from loglin.multiway.analyses.findings.one_way import OneWayTests
from loglin.multiway.analyses.findings.small_counts import small_sample_test
from loglin.multiway.analyses.sections.base import Section
from loglin.multiway.analyses.sections.one_way import sections
from loglin.multiway.analyses.sentences.one_way import remarks, sentence


@dataclass(frozen=True, repr=False, eq=False)
class OneWay(Analysis):
    """The analysis of a one-way table, from `analyze`: proportions, and a test that they are equal.

    Attributes
    ----------
    test : GoodnessOfFit
        The G² and X² tests of equal probabilities.
    exact : SmallSampleTest or None
        A separate small-sample test, made only if the expected counts break Cochran's rule.
    proportions : DataFrame
        Each level's proportion, with its 95% Wilson interval: columns estimate, low and high.
    best : Fit
        The model of equal probabilities or, if that is rejected, the saturated model.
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

    _KIND = "One-way analysis"
    _PARTS = ("test", "exact", "proportions")

    @cached_property
    def _all_tests(self) -> OneWayTests:
        return OneWayTests(self.table, self.alpha)

    @property
    def test(self) -> GoodnessOfFit:
        """The G² and X² tests of equal probabilities."""
        return self._all_tests.uniformity

    @cached_property
    def exact(self) -> SmallSampleTest | None:
        """The small-sample test. None if the counts are large, or are not whole numbers."""
        return small_sample_test(self.test)

    @property
    def proportions(self) -> pd.DataFrame:
        """Each level's proportion, with its 95% Wilson interval."""
        return self._all_tests.proportions

    @property
    def best(self) -> Fit:
        """The model of equal probabilities or, if that is rejected, the saturated model."""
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
        """Return each level's observed count, expected count and residuals as a data frame.

        Returns
        -------
        DataFrame
            A row for each level, as from ``test.cells()``.

        Examples
        --------
        >>> import loglin as ll
        >>> ll.analyze([60, 70]).to_frame()["expected"].round(1).tolist()
        [65.0, 65.0]
        """
        return self.test.cells()

    def _sections(self) -> list[Section]:
        return sections(self._all_tests)
