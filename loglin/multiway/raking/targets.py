"""Margins, matched by label to the levels of the data."""

from dataclasses import dataclass, replace

import numpy as np

from loglin.engine.arrays import Floats, Mask
from loglin.errors import DataError, listing, suggest
from loglin.io.layout.number_formats import NOT_AVAILABLE
from loglin.multiway.raking.given import GivenMargin, margin_name
from loglin.results import numbers
from loglin.table.labels import IncidentalLevels, Label, Levels, check_distinct, describe_cell
from loglin.table.table import LARGEST_COUNT

ROUNDING = 0.02
"""Sums that differ by more than this share are never taken to differ by rounding."""
_TOTAL_LABELS = ("all", "total", "sum")


@dataclass(frozen=True)
class Margin:
    """A target for each combination of the levels of some factors, both in the data's order."""

    levels: Levels
    targets: Floats

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(self.levels)

    @property
    def name(self) -> str:
        return margin_name(self.factors)

    @property
    def total(self) -> float:
        return float(self.targets.sum())

    def summed_to(self, factors: tuple[str, ...]) -> "Margin":
        others = tuple(axis for axis, name in enumerate(self.levels) if name not in factors)
        levels = {name: labels for name, labels in self.levels.items() if name in factors}
        return Margin(levels, np.asarray(self.targets.sum(others)))

    def cells(self, chosen: Mask, separator: str = "; ") -> str:
        """The first few of some cells, in words."""
        places = np.argwhere(chosen.reshape(self.targets.shape))
        named = separator.join(describe_cell(self.levels, place) for place in places[:5])
        return named + (f" and {len(places) - 5:,} more" if len(places) > 5 else "")


def matched(given: GivenMargin, levels: Levels) -> Margin:
    """The margin on the data's levels. Its targets are NaN where none was given."""
    given = _with_numbers_as_labels(given, levels)
    name, values = margin_name(given.factors), given.values
    shape = tuple(len(levels[factor]) for factor in given.factors)
    if given.labels is None and values.shape != shape:
        wanted = "; ".join(f"{factor}: {listing(levels[factor])}" for factor in given.factors)
        raise DataError(
            f"The margin {name} needs {margin_name(shape)} targets ({wanted}), and has "
            f"{margin_name(values.shape) or 'a single number'}. Give one for each, or key them by "
            "label."
        )
    if (bad := (values < 0) | (values > LARGEST_COUNT)).any():
        own = given.labels or [levels[factor] for factor in given.factors]
        cell = describe_cell(
            dict(zip(given.factors, map(tuple, own), strict=True)), np.argwhere(bad)[0]
        )
        raise DataError(
            f"The target for {cell} is {values[bad][0]:g}. Targets must be finite, and 0 or more."
        )
    for axis, labels in enumerate(given.labels or ()):
        factor, along = given.factors[axis], np.moveaxis(values, axis, 0)
        values = np.moveaxis(_in_level_order(along, list(labels), levels[factor], factor), 0, axis)
    factors = [factor for factor in levels if factor in given.factors]
    targets = np.ascontiguousarray(values.transpose(list(map(given.factors.index, factors))))
    return Margin({factor: levels[factor] for factor in factors}, targets)


def _with_numbers_as_labels(given: GivenMargin, levels: Levels) -> GivenMargin:
    """An index of 0, 1, ... holds labels if those are the levels, in whatever order."""
    if not given.numbered or given.values.ndim != len(given.factors):
        return given
    indexes = [range(size) for size in given.values.shape]
    for factor, index in zip(given.factors, indexes, strict=True):
        if set(levels[factor]) not in (set(index), set(map(str, index))):
            return given
    return replace(given, labels=indexes)


def factors_in_doubt(given: GivenMargin, levels: Levels) -> list[str]:
    """The factors whose targets differ and go by position, though their order means nothing."""
    given = _with_numbers_as_labels(given, levels)
    if given.labels is not None or given.values.ndim != len(given.factors):
        return []
    return [
        factor
        for axis, factor in enumerate(given.factors)
        if isinstance(levels[factor], IncidentalLevels) and np.diff(given.values, axis=axis).any()
    ]


def _in_level_order(
    values: Floats, labels: list[Label], levels: tuple[Label, ...], factor: str
) -> Floats:
    """Rearrange the first axis. A label that the data lack must have no target, or be a total."""
    places: dict[Label, int] = {str(level): i for i, level in enumerate(levels)}
    places |= {level: i for i, level in enumerate(levels)}
    found = np.array([_place(label, places) for label in labels])
    check_distinct((levels[i] for i in found if i >= 0), f"the margin's labels for {factor!r}")
    for i in np.flatnonzero(found < 0):
        own, rest = np.nan_to_num(values[i]), np.nansum(np.delete(values, i, 0), 0)
        is_total = str(labels[i]).casefold() in _TOTAL_LABELS and np.allclose(own, rest, ROUNDING)
        if own.any() and not is_total:
            unused = [level for j, level in enumerate(levels) if j not in found]
            remedy = suggest(labels[i], unused) if unused else "Add its target to another level's."
            raise DataError(
                f"The margin has a target for {factor} = {labels[i]!r}, and the data have no such "
                f"level. {remedy}"
            )
    arranged = np.full((len(levels), *values.shape[1:]), np.nan)
    arranged[found[found >= 0]] = values[found >= 0]
    return arranged


def _place(label: Label, places: dict[Label, int]) -> int:
    """The text "3" finds the number 3 or 3.0, and the reverse. -1 if there is no such level."""
    spellings = [label, str(label)]
    if isinstance(label, str) and label.removeprefix("-").replace(".", "", 1).isdecimal():
        spellings.append(float(label))
    return next((places[each] for each in spellings if each in places), -1)


def completed(margin: Margin, observed: Floats) -> Margin:
    """The margin with 0 for each target not given, which is allowed only where nothing was seen."""
    absent = np.isnan(margin.targets)
    if (lacking := absent & (observed.reshape(absent.shape) > 0)).any():
        message = (
            f"The margin {margin.name} has no target for {margin.cells(lacking)}, where the data "
            "have cases. Give one; a target of 0 leaves those cases out."
        )
        if codes := [x for each in margin.levels.values() for x in each if x in NOT_AVAILABLE]:
            message += (
                f" If {codes[0]} means missing, read the file with missing= (--missing on the "
                "command line)."
            )
        raise DataError(message)
    margin = Margin(margin.levels, np.nan_to_num(margin.targets))
    if not margin.total:
        raise DataError(f"Every target of the margin {margin.name} is 0. Give one above 0.")
    return margin


def amount(value: float) -> str:
    """A target or a total, with the digits that tell two near ones apart."""
    return numbers.count(value) if value == int(value) else f"{value:,.10g}"
