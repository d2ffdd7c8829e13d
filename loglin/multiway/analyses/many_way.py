"""The analysis of a table with four factors or more."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from loglin.models.comparison.selection import Selection
from loglin.models.result import Fit
from loglin.multiway.analyses.base import Analysis
from loglin.multiway.analyses.finding import Finding
from loglin.multiway.analyses.findings.many_way import ManyWayTests
from loglin.multiway.analyses.sections.base import Section
from loglin.multiway.analyses.sections.many_way import sections
from loglin.multiway.analyses.sentences.many_way import remarks
from loglin.multiway.analyses.sentences.multiway import sentence
from loglin.multiway.effects.k_way import KWay
from loglin.multiway.effects.partial_associations import PartialAssociations
from loglin.multiway.selection.constraints import response_mask


@dataclass(frozen=True, repr=False, eq=False)
class ManyWay(Analysis):
    """The analysis of four factors or more, from `analyze`: screening tests and model selection.

    Attributes
    ----------
    k_way : KWay
        The tests of the effects of each order.
    partial_associations : PartialAssociations
        The partial and marginal tests of each term.
    selection : Selection
        A stepwise search by BIC, among the logit models if there is a response.
    best : Fit
        The model that the search chose.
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

    _KIND = "Analysis"
    _PARTS = ("k_way", "partial_associations", "selection")

    def __post_init__(self) -> None:
        super().__post_init__()
        response_mask(self.table, self.response)  # Refuses now what the search would refuse later.

    @cached_property
    def _all_tests(self) -> ManyWayTests:
        return ManyWayTests(self.table, self.response, self.alpha)

    @property
    def k_way(self) -> KWay:
        """The tests of the effects of each order."""
        return self._all_tests.k_way

    @property
    def partial_associations(self) -> PartialAssociations:
        """The partial and marginal tests of each term."""
        return self._all_tests.partial_associations

    @property
    def selection(self) -> Selection:
        """A stepwise search by BIC."""
        return self._all_tests.selection

    @property
    def best(self) -> Fit:
        """The model that the search chose."""
        return self._all_tests.best

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What the tests show, the largest effect first. Together they hold `alpha`."""
        return tuple(Finding(each, sentence) for each in self._all_tests.findings)

    def _remarks(self) -> list[str]:
        return remarks(self._all_tests)

    @property
    def notes(self) -> tuple[str, ...]:
        """The cautions of the screening tests and of the search, each given once."""
        notes = (*self.k_way.notes, *self.partial_associations.notes, *self.selection.notes)
        return tuple(dict.fromkeys(notes))

    def to_frame(self) -> pd.DataFrame:
        """Return the partial and marginal association tests of each term as a data frame.

        Returns
        -------
        DataFrame
            A row for each term, as from ``partial_associations.to_frame()``.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.analyze(ll.datasets.load("titanic")).to_frame()
        >>> frame.index[frame["order"] == 3].tolist()
        ['Class:Sex:Age', 'Class:Sex:Survived', 'Class:Age:Survived', 'Sex:Age:Survived']
        """
        return self.partial_associations.to_frame()

    def _sections(self) -> list[Section]:
        return sections(self._all_tests)
