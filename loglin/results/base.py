"""The base classes of all results: printing, export and plotting."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from loglin.results.blocks import Block
from loglin.results.html import as_html
from loglin.results.latex import as_latex
from loglin.results.markdown import as_markdown
from loglin.results.text import as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Printable(ABC):
    """An object that describes itself as blocks, which are rendered for a terminal or notebook."""

    @abstractmethod
    def _blocks(self) -> list[Block]: ...

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())

    def to_html(self) -> str:
        """Render the printed result as an HTML fragment.

        Labels are escaped. The fragment sets no colours or fonts, so it takes those of the page
        that holds it.

        Returns
        -------
        str
            One ``<div class="loglin">`` element, with a ``<table>`` for each printed table.

        Examples
        --------
        >>> import loglin as ll
        >>> fragment = ll.odds_ratio([[15, 6], [7, 322]]).to_html()
        >>> fragment.startswith('<div class="loglin'), fragment.count("<table>")
        (True, 1)
        """
        return as_html(self._blocks())

    def to_markdown(self) -> str:
        """Render the printed result as Markdown, with pipe tables.

        Returns
        -------
        str
            The title in bold, then the paragraphs, tables and notes. Characters in labels that
            Markdown would interpret are escaped.

        Examples
        --------
        >>> import loglin as ll
        >>> print(ll.datasets.load("cows").to_markdown())
        **bitten × estrus (n = 350)**
        <BLANKLINE>
        | bitten | estrus: yes |  no | Total |
        | :----- | ----------: | --: | ----: |
        | yes    |          15 |   6 |    21 |
        | no     |           7 | 322 |   329 |
        | Total  |          22 | 328 |   350 |
        """
        return as_markdown(self._blocks())

    def to_latex(self) -> str:
        r"""Render the printed result as LaTeX.

        Returns
        -------
        str
            Text for the body of a document, with a ``tabular`` environment for each printed
            table. The tables need the booktabs package.

        Examples
        --------
        >>> import loglin as ll
        >>> print(ll.datasets.load("cows").to_latex())
        \par\medskip\noindent\textbf{bitten $\times$ estrus (n = 350)}
        ...
        bitten & yes & no & Total \\
        \midrule
        yes & 15 & 6 & 21 \\
        no & 7 & 322 & 329 \\
        ...
        """
        return as_latex(self._blocks())


class Result(Printable):
    """The base class of every table, fitted model, test, estimate and analysis.

    A result prints as formatted text in a terminal, and as HTML in a notebook. `to_dict` and
    `to_frame` give its numbers as data; `to_html`, `to_markdown` and `to_latex` give the printed
    form for a document; and `plot` draws it. Each subclass lists its own attributes.

    See Also
    --------
    Statistic : A test with one statistic.
    Estimate : An estimate with a confidence interval.

    Examples
    --------
    >>> import loglin as ll
    >>> isinstance(ll.independence([[15, 6], [7, 322]]), ll.Result)
    True
    """

    @abstractmethod
    def _fields(self) -> dict[str, Any]: ...

    def _brief(self) -> dict[str, Any]:
        """The fields to show when this result is part of another."""
        return self._fields()

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the main numbers of the result as a data frame.

        Returns
        -------
        pandas.DataFrame
            The rows and columns depend on the type of result: see its own `to_frame`.

        Examples
        --------
        >>> import loglin as ll
        >>> ll.odds_ratio([[15, 6], [7, 322]]).to_frame()[["estimate", "nobs"]].round(1)
           estimate   nobs
        0     115.0  350.0
        """

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to a dictionary that can be written as strict JSON.

        Returns
        -------
        dict
            The values, keyed by attribute name. Arrays become lists, data frames become lists of
            rows, and results within this one become dictionaries. NaN becomes None, and the
            infinities become the strings "Infinity" and "-Infinity".

        Examples
        --------
        >>> import loglin as ll
        >>> values = ll.odds_ratio([[5, 0], [2, 6]]).to_dict()
        >>> values["estimate"], values["level"]
        ('Infinity', 0.95)
        """
        return _json_value(self._fields())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the default plot for this type of result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made, of a size that suits the plot.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the plot.

        Raises
        ------
        ModelError
            If the result has no single plot, as a comparison of several models has none. The
            message names the part to plot.

        See Also
        --------
        loglin.plots : Each plot by name, with its options.

        Notes
        -----
        - A table, a log-linear fit or a test of a table: `plots.mosaic`. One factor gives
          `plots.frequencies`, and more than 5 factors or 300 cells give `plots.residuals`.
        - A binomial or multinomial fit: `plots.proportions`.
        - A Poisson regression, an estimate, or a test of 2 × 2 strata: `plots.forest`.
        - A test of ordered levels: `plots.bars`, as proportions.
        - A simulated test or a bootstrap: `plots.distribution`.
        - A population size: its profile likelihood. A power or a sample size: the power curve.
        - A model search, or an analysis of more than 5 factors: `plots.graph`.
        - A correspondence analysis: `plots.correspondence_map`.

        Examples
        --------
        >>> import loglin as ll
        >>> from matplotlib.figure import Figure
        >>> ax = ll.datasets.load("peas").plot(Figure().add_subplot())
        >>> ax.get_title()
        'Frequencies of phenotype'
        """
        from loglin.plots.default import default_plot

        return default_plot(self, ax)


@dataclass(frozen=True, repr=False)
class Summary(Printable):
    """A summary of a result, which can be printed or exported but holds no numbers."""

    _content: list[Block]

    def _blocks(self) -> list[Block]:
        return self._content


def blocks_of(result: Printable) -> list[Block]:
    """What a result prints, for another result or a page to include."""
    return result._blocks()


def fields_of(result: Result) -> dict[str, Any]:
    """What `to_dict` converts, for another result to include."""
    return result._fields()


def brief_of(result: Result) -> dict[str, Any]:
    """The fields that a result shows when it is part of another."""
    return result._brief()


def _json_value(value: Any) -> Any:
    """Convert to the types that strict JSON allows."""
    match value:
        case Result():
            return _json_value(value._brief())
        case np.ndarray() | np.generic():
            return _json_value(value.tolist())
        case Mapping() | pd.Series():
            return {str(key): _json_value(item) for key, item in value.items()}
        case pd.DataFrame():
            labels = value.index.to_frame().to_dict("records") if any(value.index.names) else None
            rows = value.to_dict("records")
            return _json_value(
                [a | b for a, b in zip(labels, rows, strict=True)] if labels else rows
            )
        case list() | tuple():
            return [_json_value(item) for item in value]
        case float() if math.isnan(value):
            return None
        case float() if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
    return value
