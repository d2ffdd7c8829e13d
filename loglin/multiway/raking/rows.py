"""Raking the weights of a data frame's rows. No table is made, so the factors may be many."""

from collections.abc import Sequence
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
from loglin.multiway.raking.patterns import Patterns
from loglin.multiway.raking.starting_weights import describe_row, starting_weights
from loglin.multiway.raking.targets import Margin, completed, factors_in_doubt, matched
from loglin.multiway.raking.weights import RakedWeights
from loglin.results import numbers
from loglin.table.convert import check_shape
from loglin.table.labels import Levels

_INCOMPLETE = ("error", "drop", "keep")


def rake_rows(
    frame: pd.DataFrame, margins: Any, total: float | None, weights: Any, incomplete: str
) -> RakedWeights:
    check_choice("incomplete", incomplete, _INCOMPLETE)
    given = given_margins(margins, list(frame))
    factors = [name for name in frame if any(name in each.factors for each in given)]
    start, notes = starting_weights(frame, weights, factors)
    patterns = Patterns.of(frame, factors)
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
    observed = [patterns.observed(each, sums) for each in found]
    found = [completed(each, seen) for each, seen in zip(found, observed, strict=True)]
    shares, total, agreement = agreed(found, total)
    grouped = [
        patterns.groups_and_targets(each, _shared_factors(each, shares), sums / sums.sum())
        for each in shares
    ]
    groups, targets = zip(*grouped, strict=True)
    raked = rake_cells(sums, groups, targets)
    if isinstance(raked, Unreachable):
        raise _unreachable_error(raked, shares, total, bool(start[lacking].any()))

    result = start / np.where(sums > 0, sums, 1)[patterns.of_row]
    result *= total * raked.counts[patterns.of_row]
    rows = np.bincount(patterns.of_row, start > 0).astype(np.float64)
    doubts = [
        note
        for each, (group, target) in zip(shares, grouped, strict=True)
        for note in _zero_target_notes(each, group, target, rows)
    ]
    if raked.vanished.size:
        doubts.append(_limit_note(frame, np.isin(patterns.of_row, raked.vanished) & (start > 0)))
    for doubt in doubts:
        warn(doubt)
    compared = [(each, seen / seen.sum()) for each, seen in zip(shares, observed, strict=True)]
    return RakedWeights(frame, result, compared, (*notes, *agreement, *doubts))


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
                f"{{{levels[name][0]!r}: ...}} ({name}={levels[name][0]}:... on the command line)."
            )


def _incomplete_note(
    frame: pd.DataFrame, patterns: Patterns, rows: Mask, margins: Sequence[Margin], choice: str
) -> str:
    affected = np.unique(patterns.of_row[rows])
    names = [name for name, codes in patterns.codes.items() if (codes[affected] < 0).any()]
    which = f"{numbers.plural(rows.sum(), 'row')} with no label for {listing(names)}"
    if choice == "error":
        raise DataError(
            f"The data have {which}; the first is {describe_row(frame, int(rows.argmax()))}. Fill "
            'in the labels; or use incomplete="drop" to give such rows a weight of 0, or '
            'incomplete="keep" to rake them on the labels that they have (--incomplete on the '
            "command line)."
        )
    if choice == "drop":
        return f"The weight is 0 for {which}."
    _check_overlaps(margins, names)
    return (
        f"Kept {which}. In each margin, the rows with no label keep their share of the weight, and "
        "the others divide the rest as the targets do."
    )


def _shared_factors(margin: Margin, margins: Sequence[Margin]) -> tuple[str, ...]:
    others = {name for each in margins if each is not margin for name in each.factors}
    return tuple(name for name in margin.factors if name in others)


def _check_overlaps(margins: Sequence[Margin], incomplete: Sequence[str]) -> None:
    """Margins that overlap must set aside the same rows, or their targets would not agree."""
    aside = [(each, set(_shared_factors(each, margins)) & set(incomplete)) for each in margins]
    for (a, aside_a), (b, aside_b) in combinations(aside, 2):
        if aside_a != aside_b and set(a.factors) & set(b.factors):
            raise DataError(
                f'incomplete="keep" cannot be used with the margins {a.name} and {b.name}. They '
                f"share a factor, and rows with no label for {listing(sorted(aside_a ^ aside_b))} "
                'would count in one and not in the other. Fill in the labels, or use "drop".'
            )


def _unreachable_error(
    why: Unreachable, margins: Sequence[Margin], total: float, any_incomplete: bool
) -> DataError:
    # The shares of the rows with no label are no targets of the caller's, so cannot be quoted.
    quotable = why.targets and (len(why.margins) == 1 or not any_incomplete)
    sizes = [margins[k].targets.size for k in why.margins]
    targets = [t[:size] for t, size in zip(why.targets, sizes, strict=True)] if quotable else []
    return unreachable_error(Unreachable(why.margins, targets), margins, total)


def _zero_target_notes(margin: Margin, groups: Indices, targets: Floats, rows: Floats) -> list[str]:
    """`rows` counts each pattern's rows that start above 0."""
    lost = np.bincount(groups, rows, len(targets)) * (targets == 0)
    if not lost.any():
        return []
    zero, seen = margin.targets.ravel() == 0, lost[: margin.targets.size] > 0
    return [
        f"The target is 0 for {margin.cells(seen if seen.any() else zero)}, and so is the weight "
        f"of {numbers.plural(lost.sum(), 'row')}. If that is meant, start them at 0 with weights=, "
        "or leave them out."
    ]


def _limit_note(frame: pd.DataFrame, lost: Mask) -> str:
    return (
        "Some combinations of labels are in no row, so the margins are reached only in the limit, "
        f"where the weight is 0 for {numbers.plural(lost.sum(), 'row')} (the first is "
        f"{describe_row(frame, int(lost.argmax()))}). To keep every row, merge levels or change "
        "the targets."
    )
