"""What the analyses of tables of every shape share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from loglin._limits import check_limit
from loglin.errors import check_probability
from loglin.models.result import Fit
from loglin.multiway.analyses.finding import Finding
from loglin.multiway.analyses.sections.base import Section
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Heading, Notes, Paragraph
from loglin.table.labels import find_name
from loglin.table.table import Table, counts_grid

_ENTRIES_PER_CELL = 64
"""About how many numbers an analysis holds for each cell, in its fits, residuals and p-values."""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """The whole analysis of a contingency table, from `analyze`: tests, a model and a conclusion.

    `OneWay`, `TwoWay`, `ThreeWay` and `ManyWay` add the tests that suit their number of factors.

    Attributes
    ----------
    table : Table
        The counts that were analysed.
    response : str or None
        The factor to be explained, if one was named.
    alpha : float
        The significance level.
    best : Fit
        The simplest log-linear model that describes the table.
    findings : tuple of Finding
        What the tests show. The probability of any false claim among them is at most `alpha`.
    conclusion : tuple of str
        The sentence of each finding, and then any remarks on how to read them.
    notes : tuple of str
        Cautions about the data and the tests.
    """

    table: Table
    response: str | None
    alpha: float

    _KIND: ClassVar[str]
    """The start of the title."""
    _PARTS: ClassVar[tuple[str, ...]]
    """The attributes that a subclass adds to `to_dict`."""

    def __post_init__(self) -> None:
        check_probability("alpha", self.alpha, 0.05)
        _check_size(self.table)
        if self.response is not None:
            factors = self.table.factors
            object.__setattr__(self, "response", factors[find_name(self.response, factors)])

    @property
    @abstractmethod
    def best(self) -> Fit:
        """The simplest log-linear model that describes the table."""

    @property
    @abstractmethod
    def findings(self) -> tuple[Finding, ...]:
        """What the tests show, the largest effect first. Together they hold `alpha`."""

    @cached_property
    def conclusion(self) -> tuple[str, ...]:
        """The sentence of each finding, and then a paragraph on how to read them, if needed."""
        paragraphs = [*(finding.sentence for finding in self.findings), " ".join(self._remarks())]
        return tuple(filter(None, paragraphs))

    @abstractmethod
    def _remarks(self) -> list[str]:
        """The sentences that close the conclusion. They claim nothing of the population."""

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the tests."""

    @abstractmethod
    def _sections(self) -> list[Section]: ...

    def to_html(self) -> str:
        """Write the analysis as an HTML report, with its conclusion, tests and plots.

        Returns
        -------
        str
            A whole page, in ASCII, that needs no network and no scripts.

        Examples
        --------
        >>> import loglin as ll
        >>> ll.analyze([60, 70]).to_html().splitlines()[0]
        '<!DOCTYPE html>'
        """
        from loglin.report.page import page

        return page(self)

    def _fields(self) -> dict[str, Any]:
        names = ("table", "response", "alpha", *self._PARTS, "best", "findings", "conclusion")
        return {name: getattr(self, name) for name in (*names, "notes")}

    def _blocks(self) -> list[Block]:
        blocks = [
            Heading(f"{analysis_title(self)}   (n = {numbers.count(self.table.total)})"),
            counts_grid(self.table),
        ]
        for section in self._sections():
            blocks += [Heading(section.title), *section.blocks]
        return [*blocks, Notes(self.notes), Heading("Conclusion"), *map(Paragraph, self.conclusion)]


def _check_size(table: Table) -> None:
    """An analysis keeps many fits, so it outgrows the memory long before a single fit does."""
    remedy = "Merge levels, or test one model with fit"
    if table.ndim > 2:
        remedy = (
            "Choose fewer factors, search for a model with select(data, decomposable=True) "
            "(select --decomposable on the command line)"
        )
    cells = table.counts.size
    check_limit("entries", _ENTRIES_PER_CELL * cells, f"The analysis of {cells:,} cells", remedy)


def analysis_title(analysis: Analysis) -> str:
    """Such as "Two-way analysis of a × b"."""
    return f"{analysis._KIND} of {' × '.join(analysis.table.factors)}"


def analysis_sections(analysis: Analysis) -> list[Section]:
    """All that is printed between the table and the notes."""
    return analysis._sections()
