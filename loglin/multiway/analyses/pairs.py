"""Two factors of a three-way table, with and without the third."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loglin.inference.exact.results import SmallSampleTest
from loglin.inference.model_pair import TableEstimate
from loglin.inference.stratified.cmh import MantelHaenszel
from loglin.inference.two_way.independence import Independence
from loglin.models.comparison.nested_test import NestedTest, reported_pvalue
from loglin.models.significance.pvalue import method_notes
from loglin.multiway.analyses.findings.pairs import PairTests
from loglin.multiway.analyses.sections.pairs import odds_ratio_blocks, odds_ratio_frame, pairs_grid
from loglin.multiway.analyses.sentences.summing import distortion_sentence
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Heading, Notes, Paragraph
from loglin.table.table import Table


@dataclass(frozen=True, repr=False, eq=False)
class Pair(Result):
    """The marginal, partial and conditional association of two factors in a three-way table.

    `ThreeWay.pair` returns one. Below, the pair is x and y, and the third factor is z.

    Attributes
    ----------
    table : Table
        The counts, with the factors in the order x, y, z.
    factors : tuple of str
        The names of x and y. A response comes second.
    given : str
        The name of z.
    marginal : Independence
        The test of independence in the table summed over z.
    partial : NestedTest
        The test of an association common to all levels of z: [x z][y z] against [x y][x z][y z].
    conditional : Independence
        The test of any association at any level of z: [x z][y z] against the saturated model.
    exact : SmallSampleTest or None
        The small-sample form of `conditional`, if its expected counts break Cochran's rule.
    cmh : MantelHaenszel or None
        The Cochran-Mantel-Haenszel test. None with structural zeros, or if it would have no
        degrees of freedom or over 400.
    common_odds_ratio : TableEstimate or None
        The Mantel-Haenszel estimate, if x and y both have two levels and `cmh` applies.
    odds_ratios : DataFrame
        The local odds ratios of adjacent rows and columns, at each level of z and then overall
        (stratum None), with 95% score intervals. The columns are rows, columns, stratum, estimate,
        low and high.
    collapsible : bool
        Whether, as far as the tests can tell, summing over z leaves the odds ratios unchanged.
    simpson : bool
        Whether the sample shows Simpson's paradox: summing over z clearly changes an odds ratio,
        and puts it on the other side of 1.
    """

    _all_tests: PairTests

    @property
    def table(self) -> Table:
        """The counts, with the pair's factors first."""
        return self._all_tests.table

    @property
    def factors(self) -> tuple[str, ...]:
        """The names of the two factors. A response comes second."""
        return self._all_tests.factors

    @property
    def given(self) -> str:
        """The name of the third factor."""
        return self._all_tests.given

    @property
    def marginal(self) -> Independence:
        """The test of independence in the table summed over the third factor."""
        return self._all_tests.marginal

    @property
    def partial(self) -> NestedTest:
        """The test of conditional independence against homogeneous association."""
        return self._all_tests.partial

    @property
    def conditional(self) -> Independence:
        """The test of conditional independence against the saturated model."""
        return self._all_tests.conditional

    @property
    def exact(self) -> SmallSampleTest | None:
        """The small-sample form of `conditional`, if its expected counts break Cochran's rule."""
        return self._all_tests.exact

    @property
    def cmh(self) -> MantelHaenszel | None:
        """The Cochran-Mantel-Haenszel test. None with structural zeros, or very many levels."""
        return self._all_tests.cmh

    @property
    def common_odds_ratio(self) -> TableEstimate | None:
        """The Mantel-Haenszel common odds ratio, if both factors have two levels."""
        return self._all_tests.common_odds_ratio

    @cached_property
    def odds_ratios(self) -> pd.DataFrame:
        """The local odds ratios by stratum, then overall (None), with 95% score intervals."""
        return odds_ratio_frame(self._all_tests)

    @property
    def collapsible(self) -> bool:
        """Whether the third factor may be summed over without changing the odds ratios."""
        return self._all_tests.collapsible

    @property
    def simpson(self) -> bool:
        """Whether summing over the third factor reverses an odds ratio in the sample."""
        return self._all_tests.shows_paradox

    def to_frame(self) -> pd.DataFrame:
        """Return the pair's marginal, partial and conditional tests as a data frame.

        Returns
        -------
        DataFrame
            One row: the three factors; each test's G², df and p-value; the p-value of the
            Cochran-Mantel-Haenszel test; `collapsible`; and `simpson`.

        Examples
        --------
        >>> import loglin as ll
        >>> pair = ll.three_way(ll.datasets.load("ucb_admissions")).pair("Admit", "Gender")
        >>> pair.to_frame()[["given", "marginal_g2", "partial_g2", "simpson"]].round(2)
          given  marginal_g2  partial_g2  simpson
        0  Dept        93.45        1.53     True
        """
        first, second = self.factors
        row: dict[str, Any] = {"first": first, "second": second, "given": self.given}
        for name, test in self._all_tests.tests.items():
            row |= {f"{name}_g2": test.g2, f"{name}_df": test.df, f"{name}_pvalue": test.pvalue}
        row["cmh_pvalue"] = self.cmh.pvalue if self.cmh else np.nan
        return pd.DataFrame([row | {"collapsible": self.collapsible, "simpson": self.simpson}])

    def _fields(self) -> dict[str, Any]:
        tests = ("marginal", "partial", "conditional", "exact", "cmh", "common_odds_ratio")
        names = ("factors", "given", *tests, "odds_ratios", "collapsible", "simpson")
        return {name: getattr(self, name) for name in names}

    def _blocks(self) -> list[Block]:
        title = f"{' and '.join(self.factors)}, given {self.given}"
        blocks = [
            Heading(f"{title}   (n = {numbers.count(self.table.total)})"),
            pairs_grid([self._all_tests]),
            *odds_ratio_blocks(self._all_tests),
        ]
        blocks.append(Notes(method_notes(map(reported_pvalue, self._all_tests.tests.values()))))
        if distortion := self._all_tests.distortion:
            blocks.append(Paragraph(distortion_sentence(distortion)))
        return blocks
