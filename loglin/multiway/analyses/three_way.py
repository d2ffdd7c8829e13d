"""The analysis of a three-way table."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from loglin.errors import DataError, suggest
from loglin.inference.table_test import TableTest
from loglin.models.postestimation import frames
from loglin.models.result import Fit
from loglin.multiway.analyses.base import Analysis
from loglin.multiway.analyses.finding import Finding
from loglin.multiway.analyses.findings.three_way import ThreeWayTests
from loglin.multiway.analyses.pairs import Pair
from loglin.multiway.analyses.sections.base import Section
from loglin.multiway.analyses.sections.three_way import sections
from loglin.multiway.analyses.sentences.three_way import (
    choice_rule,
    meaning,
    remarks,
    sentence,
    three_way_notes,
)
from loglin.table.counting import TableLike, as_table


def three_way(table: TableLike, response: str | None = None, *, alpha: float = 0.05) -> "ThreeWay":
    """Fit the nine hierarchical log-linear models of a three-way table, and test each association.

    The analysis also checks for collapsibility, and for Simpson's paradox.

    Parameters
    ----------
    table : Table or array_like
        A contingency table with three factors.
    response : str, optional
        The factor that the others are to explain. `best` is then chosen among the five models
        that have a logit form.
    alpha : float, default 0.05
        The greatest probability of any false claim among the `findings`. A model fits if its
        `gof_pvalue` is at least this.

    Returns
    -------
    ThreeWay
        The nine `models`, the `best` of them, the tests of each of the `pairs`, and a `conclusion`.

    Raises
    ------
    DataError
        If the table does not have three factors, or `response` is not one of them.
    LimitError
        If the table has more cells than `limits.entries` / 64: by default, about four million.

    See Also
    --------
    analyze : The analysis of a table with any number of factors.
    cmh : The Cochran-Mantel-Haenszel test alone.
    breslow_day : A test that the odds ratios of 2 × 2 strata are equal.

    Notes
    -----
    For factors x, y and z the models are mutual independence, [x][y][z]; three of joint
    independence, such as [x y][z]; three of conditional independence, such as [x z][y z];
    homogeneous association, [x y][x z][y z]; and the saturated model, [x y z]. Each is tested
    against the saturated model by its deviance, G². The best is the one with the most degrees of
    freedom among those that fit. Ties go to fewer terms, and then to the smaller G².

    The findings come from the tests described in `analyze`. The three-way interaction is tested by
    the fit of homogeneous association.

    The odds ratios of x and y are collapsible over z if z is conditionally independent of either
    one, given the other. A reversal (Simpson's paradox) is found if a marginal odds ratio and the
    corresponding Mantel-Haenszel common odds ratio lie on opposite sides of 1, and both are
    significant. If the two differ significantly and by over 20%, but the evidence stops there, the
    finding is confounding.

    References
    ----------
    Agresti, A. (2013). Categorical Data Analysis, 3rd edition. Wiley.

    Simpson, E. H. (1951). The interpretation of interaction in contingency tables. Journal of the
    Royal Statistical Society, Series B, 13, 238-241.

    Examples
    --------
    >>> import loglin as ll
    >>> ll.three_way(ll.datasets.load("hair_eye_color")).best.formula
    '[Hair Eye][Sex]'

    >>> admissions = ll.three_way(ll.datasets.load("ucb_admissions"), response="Admit")
    >>> admissions.simpson
    True
    """
    table = as_table(table)
    if table.ndim != 3:
        remedy = "Choose three with table.margin(...), or use" if table.ndim > 3 else "Use"
        raise DataError(
            f"three_way needs three factors, and this table has {table.ndim}. {remedy} analyze."
        )
    return ThreeWay(table, response, alpha)


@dataclass(frozen=True, repr=False, eq=False)
class ThreeWay(Analysis):
    """The analysis of a three-way table: its nine log-linear models, and each pair's association.

    Attributes
    ----------
    models : dict of str to Fit
        The nine hierarchical models by formula, from mutual independence to the saturated model.
    meanings : dict of str to str
        Each model's hypothesis in words, by formula.
    logits : dict of str to str
        The equivalent logit formula of each model that has one. Empty without a response.
    best : Fit
        The simplest model that fits.
    rule : str
        How `best` was chosen.
    interaction : TableTest
        The test of no three-way interaction, that is, of homogeneous association.
    pairs : tuple of Pair
        The marginal, partial and conditional association of each two factors.
    collapsible : dict of str to bool
        For each factor, whether summing over it leaves the odds ratios of the other two unchanged,
        as far as the tests can tell.
    simpson : bool
        Whether the sample shows Simpson's paradox (with the response, if there is one). The
        reversal is established only if there is also a finding of the kind "reversal".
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

    _KIND = "Three-way analysis"
    _PARTS = (
        "models",
        "meanings",
        "logits",
        "rule",
        "interaction",
        "pairs",
        "collapsible",
        "simpson",
    )

    @cached_property
    def _all_tests(self) -> ThreeWayTests:
        return ThreeWayTests(self.table, self.response, self.alpha)

    @property
    def models(self) -> dict[str, Fit]:
        """The nine hierarchical models, by formula."""
        return {each.fit.formula: each.fit for each in self._all_tests.candidates}

    @property
    def meanings(self) -> dict[str, str]:
        """Each model's hypothesis in words, by formula."""
        return {each.fit.formula: meaning(each) for each in self._all_tests.candidates}

    @property
    def logits(self) -> dict[str, str]:
        """The logit formula of each model that has one. Empty without a response."""
        return {each.fit.formula: each.logit for each in self._all_tests.candidates if each.logit}

    @property
    def best(self) -> Fit:
        """The simplest model that fits."""
        return self._all_tests.chosen.fit

    @property
    def rule(self) -> str:
        """How `best` was chosen."""
        return choice_rule(self._all_tests)

    @property
    def interaction(self) -> TableTest:
        """The test that each pair's association is the same at every level of the third."""
        return self._all_tests.interaction

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """Each two factors, with and without the third. A response comes second in its pairs."""
        return tuple(map(Pair, self._all_tests.pairs))

    @property
    def collapsible(self) -> dict[str, bool]:
        """For each factor, whether summing over it leaves the other two's odds ratios as they are.

        It does if the factor is independent of one of them, given the other. That must hold in
        `best` and be contradicted by no finding, and the sample's odds ratios must move by under
        10%.
        """
        return self._all_tests.collapsible

    @property
    def simpson(self) -> bool:
        """Whether the sample shows Simpson's paradox (in a pair with the response, if any)."""
        return any(pair.shows_paradox for pair in self._all_tests.pairs_of_interest)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What the tests show, the largest effect first. Together they hold `alpha`."""
        return tuple(Finding(each, sentence) for each in self._all_tests.findings)

    def _remarks(self) -> list[str]:
        return remarks(self._all_tests)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the models."""
        return three_way_notes(self._all_tests)

    def pair(self, first: str, second: str) -> Pair:
        """Look up the marginal, partial and conditional association of two factors.

        Parameters
        ----------
        first, second : str
            The names of two different factors, in either order.

        Returns
        -------
        Pair
            The one of `pairs` that has these factors.

        Raises
        ------
        DataError
            If the names are not those of two of the table's factors.

        Examples
        --------
        >>> import loglin as ll
        >>> pair = ll.three_way(ll.datasets.load("ucb_admissions")).pair("Admit", "Gender")
        >>> print(f"{pair.marginal.g2:.2f} ignoring {pair.given}, {pair.partial.g2:.2f} given it")
        93.45 ignoring Dept, 1.53 given it
        """
        for pair in self.pairs:
            if set(pair.factors) == {first, second}:
                return pair
        wrong = first if first not in self.table.factors else second
        raise DataError(
            f"{first!r} and {second!r} are no pair. {suggest(wrong, self.table.factors)}"
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the goodness of fit of the nine models as a data frame.

        Returns
        -------
        DataFrame
            A row for each model: its statistics, its kind ("mutual", "joint", "conditional",
            "homogeneous" or "saturated"), its meaning, its logit formula if it has one, and whether
            it is the best.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.three_way(ll.datasets.load("hair_eye_color")).to_frame()
        >>> frame.loc[frame["best"], "kind"].tolist()
        ['joint']
        """
        candidates = self._all_tests.candidates
        return frames.by_model(self.models.values()).assign(
            kind=[each.kind for each in candidates],
            meaning=[meaning(each) for each in candidates],
            logit=[each.logit for each in candidates],
            best=[each is self._all_tests.chosen for each in candidates],
        )

    def _sections(self) -> list[Section]:
        return sections(self._all_tests)


def pairs_of_interest(analysis: ThreeWay) -> list[Pair]:
    """The pairs that include the response, or all if there is none; most strata first."""
    return [analysis.pair(*each.factors) for each in analysis._all_tests.pairs_of_interest]
