"""The result of a correspondence analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats
from loglin.errors import listing
from loglin.multiway.correspondence.axes import NEGLIGIBLE, PrincipalAxes
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph
from loglin.results.listing import frame_grid
from loglin.table.labels import Levels

METHODS = {
    "simple": "",
    "adjusted": "Adjusted inertias",
    "burt": "Inertias of the Burt table",
    "indicator": "Inertias of the indicator matrix",
}
_PRINTED_INERTIAS = 10


@dataclass(frozen=True, repr=False, eq=False)
class Correspondence(Result):
    """A simple or multiple correspondence analysis, from `correspondence`.

    Each series and data frame has a row for each level, indexed by factor and level, so that
    ``coordinates.loc["Hair"]`` gives one factor's. The columns are the dimensions: 1, 2 and so on.

    Attributes
    ----------
    inertias : numpy.ndarray
        The principal inertia of each dimension that has any, largest first.
    total_inertia : float
        X²/n in a simple analysis. Adjusted inertias add up to less than their total.
    explained : numpy.ndarray
        Each inertia, as a proportion of the total.
    coordinates : pandas.DataFrame
        Principal coordinates, whose variance on a dimension is its inertia.
    standard_coordinates : pandas.DataFrame
        The same, scaled to a variance of 1.
    masses : pandas.Series
        Each level's proportion of the cases; in a multiple analysis, over the number of factors.
    contributions : pandas.DataFrame
        The proportion of a dimension's inertia that is due to each level.
    squared_correlations : pandas.DataFrame
        The proportion of a level's inertia that lies on each dimension (cos²). It is NaN for a
        level at the origin. With adjusted inertias it is approximate, and can exceed 1.
    factors : tuple of str
        The factors that were analysed.
    method : str
        "simple", "adjusted", "burt" or "indicator".
    nobs : float
        The number of cases.
    notes : tuple of str
        What was left out, and cautions about the axes.
    """

    method: str
    nobs: float
    notes: tuple[str, ...]
    _levels: Levels
    _axes: PrincipalAxes
    _dimensions: int | None

    @property
    def factors(self) -> tuple[str, ...]:
        """The factors that were analysed."""
        return tuple(self._levels)

    @property
    def inertias(self) -> Floats:
        """The principal inertia of each dimension that has any, largest first."""
        return self._axes.inertias.copy()

    @property
    def total_inertia(self) -> float:
        """X²/n in a simple analysis."""
        return self._axes.total_inertia

    @property
    def explained(self) -> Floats:
        """Each inertia, as a proportion of the total."""
        return self._axes.inertias / self.total_inertia

    @property
    def masses(self) -> pd.Series:
        """Each level's proportion of the cases."""
        return pd.Series(self._axes.masses, self._index(), name="mass", copy=True)

    @property
    def standard_coordinates(self) -> pd.DataFrame:
        """Coordinates with a mean of 0 and a variance of 1, when weighted by the masses."""
        return self._by_dimension(self._axes.vectors / np.sqrt(self._axes.masses)[:, None])

    @property
    def coordinates(self) -> pd.DataFrame:
        """Principal coordinates, whose variance on a dimension is its inertia."""
        return self.standard_coordinates * np.sqrt(self._axes.inertias[: self._dimensions])

    @property
    def contributions(self) -> pd.DataFrame:
        """The proportion of a dimension's inertia that is due to each level."""
        return self._by_dimension(self._axes.vectors**2)

    @property
    def squared_correlations(self) -> pd.DataFrame:
        """The proportion of a level's inertia that lies on each dimension."""
        axes = self._axes
        at_origin = axes.point_inertias <= NEGLIGIBLE**2 * axes.masses
        own = np.where(at_origin, np.nan, axes.point_inertias)
        return self._by_dimension(axes.vectors**2 * axes.inertias / own[:, None])

    def _index(self) -> pd.MultiIndex:
        factors = [factor for factor, labels in self._levels.items() for _ in labels]
        # As objects, or the True of one factor and the 1.0 of another would take one type.
        labels = [label for each in self._levels.values() for label in each]
        distinct = {(type(label), label) for label in labels}
        if len(distinct) > len(set(labels)):
            labels = [label if type(label) is int else str(label) for label in labels]
        arrays = [pd.Index(factors), pd.Index(labels, object)]
        codes, levels = zip(*(pd.factorize(each) for each in arrays), strict=True)
        return pd.MultiIndex(levels, codes, names=["factor", "level"])

    def _by_dimension(self, values: Floats) -> pd.DataFrame:
        values = values[:, : self._dimensions]
        columns = pd.RangeIndex(1, values.shape[1] + 1, name="dimension")
        return pd.DataFrame(values, self._index(), columns)

    def to_frame(self) -> pd.DataFrame:
        """Return the coordinates of every level, and their diagnostics, as a data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each level, with its mass and then, for each dimension k, ``coordinate_k``
            (principal), ``contribution_k`` and ``squared_correlation_k``.

        Examples
        --------
        >>> import loglin as ll
        >>> frame = ll.correspondence(ll.datasets.load("mental")).to_frame()
        >>> frame.loc["mental", ["mass", "coordinate_1"]].round(2)
                  mass  coordinate_1
        level
        Well      0.18         -0.26
        Mild      0.36         -0.03
        Moderate  0.22          0.01
        Impaired  0.23          0.24
        """
        parts = {
            "coordinate": self.coordinates,
            "contribution": self.contributions,
            "squared_correlation": self.squared_correlations,
        }
        columns = {
            f"{name}_{k}": part[k].to_numpy()
            for k in parts["coordinate"]
            for name, part in parts.items()
        }
        return pd.DataFrame({"mass": self._axes.masses, **columns}, self._index())

    def _fields(self) -> dict[str, Any]:
        def by_level(values: pd.Series | pd.DataFrame) -> dict[str, Any]:
            rows = iter(values.to_numpy())
            return {f: {label: next(rows) for label in each} for f, each in self._levels.items()}

        return {
            "method": self.method,
            "factors": self.factors,
            "nobs": self.nobs,
            "inertias": self.inertias,
            "total_inertia": self.total_inertia,
            "explained": self.explained,
            "masses": by_level(self.masses),
            "coordinates": by_level(self.coordinates),
            "standard_coordinates": by_level(self.standard_coordinates),
            "contributions": by_level(self.contributions),
            "squared_correlations": by_level(self.squared_correlations),
            "notes": self.notes,
        }

    def _blocks(self) -> list[Block]:
        kind = "Correspondence" if self.method == "simple" else "Multiple correspondence"
        names = listing(self.factors, separator=" × ")
        heading = Heading(
            f"{kind} analysis of {names}   (n = {numbers.count(self.nobs)})",
            [METHODS[self.method]] if METHODS[self.method] else [],
        )
        if not len(self.inertias):
            return [heading, Notes(self.notes)]
        key = (
            "ctr: a level's share of a dimension's inertia. cos²: a dimension's share of a level's."
        )
        return [
            heading,
            self._inertia_grid(),
            self._level_grid(),
            Paragraph(key),
            Notes(self.notes),
        ]

    def _inertia_grid(self) -> Grid:
        percents = 100 * self.explained
        rows = [
            [str(k), numbers.significant(inertia, 5), f"{percent:.1f}", f"{so_far:.1f}"]
            for k, (inertia, percent, so_far) in enumerate(
                zip(self.inertias, percents, percents.cumsum(), strict=True), 1
            )
        ]
        abridged = len(rows) > _PRINTED_INERTIAS + 1
        rows = [*rows[:_PRINTED_INERTIAS], ["..."] * 4] if abridged else rows
        rows.append(["Total", numbers.significant(self.total_inertia, 5), "", ""])
        return Grid(["dimension", "inertia", "%", "cumulative %"], rows, abridged=abridged)

    def _level_grid(self) -> Grid:
        def printed(values: pd.Series) -> list[str]:
            return list(map(numbers.fixed, values))

        coordinates, contributions = self.coordinates, self.contributions
        correlations, header = self.squared_correlations, ["factor", "level", "mass"]
        columns = [printed(self.masses)]
        for k in coordinates.columns[: self._dimensions or 2]:
            header += [f"dim {k}", "ctr", "cos²"]
            columns += [printed(each[k]) for each in (coordinates, contributions, correlations)]
        grid = frame_grid(pd.DataFrame(dict(enumerate(columns)), self._index()))
        return Grid(header, grid.rows, left=(0, 1), abridged=grid.abridged)
