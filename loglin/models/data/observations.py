"""The data as a model sees them: units, each with a count of one or more outcomes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats, Mask
from loglin.engine.families.base import Family, Response
from loglin.errors import DataError
from loglin.formula.terms import Formula
from loglin.formula.values import ColumnValues, Value
from loglin.table.labels import Label
from loglin.table.table import Table

if TYPE_CHECKING:
    from loglin.models.data.table import TableObservations


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations(ABC):
    """A unit is a row, a cell, or (for a logit model on a table) a cell of the other factors.

    All that differs between rows and a table is a method here. What only a table can have, such
    as a mosaic or an exact test, starts from `tabular`.
    """

    nobs_meaning: ClassVar[str]

    counts: Floats
    """Units × outcomes, times the frequency weights. Of two outcomes, the event is second."""
    family: type[Family]
    response: str | None
    outcomes: tuple[Label, ...] = ()
    """Empty for a count."""
    possible: Mask | None = None
    """Units × outcomes; None if all are."""
    frequency: Floats | None = None
    offset: Any = 0.0
    exposure: Any = 1.0
    fixed: tuple[str, ...] | None = None
    """The factors whose joint margin the design fixed: none for the grand total alone."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What was taken as likely about the data."""

    @property
    def size(self) -> int:
        return len(self.counts)

    @property
    def categorical(self) -> bool:
        """Whether each unit's cases are divided among outcomes, so that their total is given."""
        return self.family.response is not Response.COUNT

    @property
    def binary(self) -> bool:
        return self.family.response is Response.BINARY

    @property
    def nominal(self) -> bool:
        """Whether no one outcome is the event, so that each is reported."""
        return self.family.response is Response.NOMINAL

    @property
    def ungrouped(self) -> bool:
        """Whether each unit is one case, or copies of one."""
        return False

    @property
    def tabular(self) -> "TableObservations | None":
        """These observations, if they are the cells of a table."""
        return None

    def as_table(self, formula: Formula) -> Table | None:
        """The table that rows make, if each is one of its cells and the response is its count."""
        return None

    @property
    def independent_cases(self) -> Floats | None:
        """How many independent observations each unit holds, for robust errors; None if one."""
        return self.frequency

    def per_copy(self, counts: Floats) -> Floats:
        """Units × outcomes, for one copy of each weighted row."""
        if self.frequency is None:
            return counts
        return counts / np.where(self.frequency > 0, self.frequency, 1)[:, None]

    def with_counts(self, counts: Floats) -> Self:
        return replace(self, counts=counts.astype(np.float64))

    def check_weights(self, df: float) -> None:
        """Refuse frequencies that leave a model these `df`, if that is fewer than none."""
        if df < 0:
            raise DataError(
                f"weights= says how many times each row was seen, and these come to {self.nobs:g}, "
                "too few for the parameters. Give frequencies, not weights scaled to a small total."
            )

    # What was given.

    @property
    def given(self) -> Any:
        """The table or data frame, before any order or subset was applied."""
        return self.data

    @property
    @abstractmethod
    def data(self) -> Any:
        """The table or data frame."""

    @property
    @abstractmethod
    def source(self) -> ColumnValues:
        """The variables that a formula may use, with a value for each unit."""

    @property
    @abstractmethod
    def nobs(self) -> float: ...

    @abstractmethod
    def explanatory(self, formula: Formula) -> list[str]:
        """The variables that tell the units apart, as far as a model of them goes."""

    @abstractmethod
    def difference_from(self, other: "Observations") -> tuple[str, str] | None:
        """How the units differ from another model's, and the remedy; None if they do not."""

    # Labels.

    @property
    @abstractmethod
    def index(self) -> pd.Index:
        """A label for each unit."""

    @abstractmethod
    def place(self, unit: int) -> str:
        """A unit, in words."""

    @abstractmethod
    def labelled(self, values: Floats, name: str) -> Any:
        """Units × outcomes, or units × 1, with their labels."""

    def with_outcomes(self, index: pd.Index, labels: Sequence[Label] = ()) -> pd.MultiIndex:
        """Each entry of `index`, once for each outcome or for each of some other `labels`."""
        labels = labels or self.outcomes
        levels = [index.get_level_values(k).repeat(len(labels)) for k in range(index.nlevels)]
        outcomes, names = list(labels) * len(index), [*index.names, self.response]
        return pd.MultiIndex.from_arrays([*levels, outcomes], names=names)

    # Counts, as users see them.

    @abstractmethod
    def as_reported(self, counts: Floats) -> Floats:
        """On the scale of the fitted values: a table's counts, or a row's mean or proportions."""

    @abstractmethod
    def fitted_values(self, expected: Floats) -> Any: ...

    @abstractmethod
    def frame_of(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """A row for each count that is reported, from arrays laid out as `as_reported` gives."""

    @abstractmethod
    def as_simulated(self, drawn: np.ndarray) -> np.ndarray:
        """Draws × units × outcomes, as `Fit.simulate` returns them."""

    # Words.

    @abstractmethod
    def formula_text(self, formula: Formula) -> str: ...

    def data_notes(self) -> list[str]:
        """Notes that hold for every model of these data."""
        return []

    @abstractmethod
    def formula_notes(self, formula: Formula, value_of: Callable[[str], Value]) -> list[str]:
        """Ways in which a formula may not mean what its writer meant, on data of this kind."""

    def formula_warnings(self, formula: Formula, value_of: Callable[[str], Value]) -> list[str]:
        """As `formula_notes`, where the writer most likely meant something else."""
        return []

    def check_variables(self, formula: Formula) -> None:  # noqa: B027
        """Raise if it is unknown what one of the formula's columns stands for."""

    @abstractmethod
    def describe_zeros(self, zero: Mask, formula: Formula) -> str:
        """A sentence that says which counts are fitted as 0 and, if it can, why."""


class LazyColumns(Mapping[str, Value]):
    """Columns that are converted when first asked for."""

    def __init__(self, names: Sequence[str], load: Callable[[str], Value]) -> None:
        self._names, self._load = names, load
        self._loaded: dict[str, Value] = {}

    def __getitem__(self, name: str) -> Value:
        if name not in self._loaded:
            self._loaded[name] = self._load(name)
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


DIFFERENT_FORMS = "one is fitted to a table and the other to rows", "Fit both to the same data."


def check_offset_and_exposure(
    offset: Any, exposure: Any, place: Callable[[int], str], used: Any = True
) -> None:
    for keyword, values, lowest in (("offset", offset, -np.inf), ("exposure", exposure, 0.0)):
        if np.ndim(values) and (bad := ~((values > lowest) & (values < np.inf)) & used).any():
            need = "above 0 and finite" if keyword == "exposure" else "finite"
            raise DataError(
                f"The {keyword} at {place(int(bad.argmax()))} is {values[bad.argmax()]:g}, and "
                f"must be {need}. Correct it, or leave that row or cell out."
            )


def fractional_note(counts: Floats) -> list[str]:
    if np.array_equal(counts, np.round(counts)):
        return []
    return ["Some counts are not whole. Tests and standard errors treat them as real counts."]
