"""Raking the weights of a data frame's rows. No table is made, so the factors may be many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.solvers.raking import Unreachable, rake_cells
from loglin.errors import DataError, check_choice, listing, warn
from loglin.multiway.raking.agreement import agreed
from loglin.multiway.raking.conflicts import unreachable_error
from loglin.multiway.raking.given import GivenMargin, given_margins
from loglin.multiway.raking.targets import Margin, completed, factors_in_doubt, matched
from loglin.multiway.raking.weights import RakedWeights
from loglin.results import numbers
from loglin.table.convert import check_shape
from loglin.table.counting import COUNT_NAMES, as_counts, count_columns
from loglin.table.cross_tabulation import encode_within_limits
from loglin.table.labels import Levels, find_name

_INCOMPLETE = ("error", "drop", "keep")


@dataclass(frozen=True)
class _Patterns:
    """The distinct combinations of labels among the rows."""

    of_row: Indices
    codes: dict[str, Indices]
    """Each pattern's level of each factor, or -1."""
    levels: Levels

    @classmethod
    def of(cls, frame: pd.DataFrame, factors: Sequence[str]) -> "_Patterns":
        coded = {name: encode_within_limits(name, frame[name]) for name in factors}
        of_row, size = np.zeros(len(frame), np.int64), 1
        for codes, labels in coded.values():
            if size * (len(labels) + 1) >= 2**62:
                of_row, size = pd.factorize(of_row)[0], len(frame)
            of_row, size = of_row * (len(labels) + 1) + codes + 1, size * (len(labels) + 1)
        of_row, distinct = pd.factorize(of_row)
        example = np.empty(len(distinct), np.intp)
        example[of_row] = np.arange(len(frame))
        return cls(
            of_row,
            {name: codes[example].astype(np.intp) for name, (codes, _) in coded.items()},
            {name: labels for name, (_, labels) in coded.items()},
        )

    def lacking(self, factors: Sequence[str]) -> Mask:
        return np.logical_or.reduce([self.codes[name] < 0 for name in factors])

    def groups(self, margin: Margin) -> Indices:
        """Each pattern's place in the margin; one past the last if it lacks a label."""
        codes = [self.codes[name] for name in margin.factors]
        places = np.ravel_multi_index(codes, margin.targets.shape, mode="clip")
        return np.where(self.lacking(margin.factors), margin.targets.size, places)


def rake_rows(
    frame: pd.DataFrame, margins: Any, total: float | None, weights: Any, incomplete: str
) -> RakedWeights:
    check_choice("incomplete", incomplete, _INCOMPLETE)
    given = given_margins(margins, list(frame))
    factors = [name for name in frame if any(name in each.factors for each in given)]
    start, notes = _starting_weights(frame, weights, factors)
    patterns = _Patterns.of(frame, factors)
    for each in given:
        _check_levels(each, patterns.levels, frame)
    found = [matched(each, patterns.levels) for each in given]

    lacking = patterns.lacking(factors)[patterns.of_row] & (start > 0)
    if lacking.any():
        notes.append(_incomplete_note(frame, patterns, lacking, found, incomplete))
        start = np.where(lacking, 0, start) if incomplete == "drop" else start
    if not start.any():
        raise DataError("No row has both every label and a weight above 0. Give at least one.")
    sums = np.bincount(patterns.of_row, start).astype(np.float64)
    groups = [patterns.groups(each) for each in found]
    observed = [
        np.bincount(group, sums, each.targets.size + 1) / sums.sum()
        for group, each in zip(groups, found, strict=True)
    ]
    found = [completed(each, seen[:-1]) for each, seen in zip(found, observed, strict=True)]
    shares, total, agreement = agreed(found, total)
    # The rows that lack a label are one more level, which keeps its share of the weight.
    targets = [
        np.append(each.targets * seen[:-1].sum(), seen[-1])
        for each, seen in zip(shares, observed, strict=True)
    ]
    raked = rake_cells(sums, groups, targets)
    if isinstance(raked, Unreachable):
        raise _unreachable_error(raked, shares, total, any(seen[-1] for seen in observed))

    result = start / np.where(sums > 0, sums, 1)[patterns.of_row]
    result *= total * raked.counts[patterns.of_row]
    doubts = _zero_weight_notes(frame, patterns, start, shares, raked.vanished)
    for doubt in doubts:
        warn(doubt)
    compared = [
        (each, seen[:-1] / seen[:-1].sum()) for each, seen in zip(shares, observed, strict=True)
    ]
    return RakedWeights(frame, result, compared, (*notes, *agreement, *doubts))


def _starting_weights(
    frame: pd.DataFrame, weights: Any, factors: Sequence[str]
) -> tuple[Floats, list[str]]:
    if frame.empty:
        raise DataError("There are no rows to weight. Give at least one.")
    notes = []
    if weights is None and (counts := [c for c in count_columns(frame) if c not in factors]):
        weights = counts[0]
        notes.append(
            f"The column {weights!r} was taken as the rows' starting weights. Choose them with "
            "weights=, which is False (--cases on the command line) for equal ones."
        )
        plainly_named = not counts[1:] and weights.casefold() in COUNT_NAMES - {"n"}
        if not (plainly_named and _are_cells(frame.drop(columns=counts))):
            warn(notes[-1])
    if weights is None or weights is False:
        return np.ones(len(frame)), notes
    if isinstance(weights, str):
        column = frame.iloc[:, find_name(weights, list(frame), "column")]
    elif np.ndim(weights) != 1:
        raise DataError("weights= must name a column, or give one number for each row.")
    elif isinstance(weights, pd.Series) and not weights.index.equals(frame.index):
        if weights.index.has_duplicates or not frame.index.isin(weights.index).all():
            raise DataError(
                "The index of weights= does not match the rows'. Align them or, to go by position, "
                "give weights.to_numpy()."
            )
        column = weights.loc[frame.index].rename("weights")
    elif len(weights) != len(frame):
        raise DataError(
            f"weights= has {len(weights):,} numbers, for {len(frame):,} rows. Give one for each."
        )
    else:
        column = pd.Series(np.asarray(weights), name="weights")
    return as_counts(column, lambda i: _row(frame, i), "weight"), notes


def _are_cells(labels: pd.DataFrame) -> bool:
    """Whether the rows are distinct, and most of a table. An ID would make any rows distinct."""
    text = labels.astype(str)
    return math.prod(map(int, text.nunique())) < 2 * len(text) and not text.duplicated().any()


def _row(frame: pd.DataFrame, position: int) -> str:
    return f"{frame.index.name or 'row'} {frame.index[position]}"


def _check_levels(margin: GivenMargin, levels: Levels, frame: pd.DataFrame) -> None:
    check_shape([len(levels[name]) for name in margin.factors])
    for name in margin.factors:
        if not levels[name]:
            raise DataError(f"No row has a label for {name!r}. Leave its margin out.")
    for name in factors_in_doubt(margin, levels):
        if frame[name].dtype != "category":  # whose order the caller can at least see
            raise DataError(
                f"The labels in column {name!r} ({listing(levels[name])}) have no order, so a list "
                "does not say which target is whose. Key the targets by label, as "
                f"{{{levels[name][0]!r}: ...}}."
            )


def _incomplete_note(
    frame: pd.DataFrame, patterns: _Patterns, rows: Mask, margins: Sequence[Margin], choice: str
) -> str:
    affected = np.unique(patterns.of_row[rows])
    names = [name for name, codes in patterns.codes.items() if (codes[affected] < 0).any()]
    which = f"{numbers.plural(rows.sum(), 'row')} with no label for {listing(names)}"
    if choice == "error":
        raise DataError(
            f"The data have {which}; the first is {_row(frame, int(rows.argmax()))}. Fill in the "
            'labels; or use incomplete="drop" to give such rows a weight of 0, or '
            'incomplete="keep" to rake them on the labels that they have.'
        )
    if choice == "drop":
        return f"The weight is 0 for {which}."
    for a, b in combinations(margins, 2):
        if set(a.factors) & set(b.factors) and set(names) & {*a.factors, *b.factors}:
            raise DataError(
                f'incomplete="keep" cannot be used with the margins {a.name} and {b.name}, which '
                f'share a factor: the data have {which}. Fill in the labels, or use "drop".'
            )
    return (
        f"Kept {which}. In each margin, the rows with no label keep their share of the weight, and "
        "the others divide the rest as the targets do."
    )


def _unreachable_error(
    why: Unreachable, margins: Sequence[Margin], total: float, any_incomplete: bool
) -> DataError:
    # The shares of the rows with no label are no targets of the caller's, so cannot be quoted.
    quotable = len(why.margins) == 1 or not any_incomplete
    targets = [chosen[:-1] for chosen in why.targets] if quotable else []
    return unreachable_error(Unreachable(why.margins, targets), margins, total)


def _zero_weight_notes(
    frame: pd.DataFrame,
    patterns: _Patterns,
    start: Floats,
    margins: Sequence[Margin],
    vanished: Indices,
) -> list[str]:
    notes = []
    for margin in margins:
        if not margin.targets.all():
            groups = patterns.groups(margin)[patterns.of_row[start > 0]]
            rows = np.bincount(groups, minlength=margin.targets.size + 1)[:-1]
            if (zero := (margin.targets.ravel() == 0) & (rows > 0)).any():
                notes.append(
                    f"The target is 0 for {margin.cells(zero)}, and so is the weight of "
                    f"{numbers.plural(rows[zero].sum(), 'row')}. If that is meant, start them at 0 "
                    "with weights=, or leave them out."
                )
    if vanished.size:
        lost = np.isin(patterns.of_row, vanished) & (start > 0)
        notes.append(
            "Some combinations of labels are in no row, so the margins are reached only in the "
            f"limit, where the weight is 0 for {numbers.plural(lost.sum(), 'row')} "
            f"(the first is {_row(frame, int(lost.argmax()))}). To keep every row, merge levels "
            "or change the targets."
        )
    return notes
