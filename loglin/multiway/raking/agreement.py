"""Margins must agree on their total, and on the factors that they share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from loglin.engine.solvers.raking import Unreachable, rake_array
from loglin.errors import DataError, LoglinError, listing, warn
from loglin.multiway.raking.targets import ROUNDING, Margin, amount
from loglin.table.labels import describe_cell
from loglin.table.table import LARGEST_COUNT

_SAME, _NEGLIGIBLE = 1e-12, 1e-6
"""Relative differences that need no word, and no warning."""


def agreed(margins: Sequence[Margin], total: float | None) -> tuple[list[Margin], float, list[str]]:
    """Margins that agree and add up to 1; the total that they stand for; and notes."""
    units = [_last_digit(margin) for margin in margins]
    if total is None:
        total, notes = _common_total(margins, units)
    elif isinstance(total, bool) or not isinstance(total, Real) or not 0 < total <= LARGEST_COUNT:
        raise LoglinError(f"total={total!r} must be a number above 0, such as a population's size.")
    else:
        scaled = [each for each in margins if not math.isclose(each.total, total, rel_tol=_SAME)]
        notes = (
            [f"The targets were scaled to a total of {amount(total)}, from {_totals(scaled)}."]
            if scaled
            else []
        )
    shares = [replace(margin, targets=margin.targets / margin.total) for margin in margins]
    units = [unit / margin.total for unit, margin in zip(units, margins, strict=True)]
    for k, margin in enumerate(shares):
        gaps = [_overlap_gap(shares[j], margin, units[j], units[k], total) for j in range(k)]
        if differing := [shares[j] for j, gap in enumerate(gaps) if gap > _SAME]:
            shares[k] = _adjusted_to(margin, shares[:k])
            notes.append(
                f"The margin {margin.name} differs from {listing(m.name for m in differing)} on "
                f"what they share, by up to {total * max(gaps):.3g}. That was taken for rounding, "
                f"and {margin.name} was adjusted. To choose for yourself, put the more exact "
                "margin first, or make them agree."
            )
            if max(gaps) > _NEGLIGIBLE:
                warn(notes[-1])
    return shares, float(total), notes


def _last_digit(margin: Margin) -> float:
    """The largest power of 10 of which every target is a multiple, or 0 if there is none."""
    largest = math.floor(math.log10(margin.targets.max()))
    for power in range(largest, max(largest - 12, -300), -1):
        multiples = margin.targets / 10.0**power
        if np.allclose(multiples, multiples.round(), 1e-14, 0):
            return 10.0**power
    return 0.0


def _totals(margins: Sequence[Margin]) -> str:
    return listing(f"{amount(margin.total)} for {margin.name}" for margin in margins)


def _common_total(margins: Sequence[Margin], units: Sequence[float]) -> tuple[float, list[str]]:
    """Proportions take the total of any margins of counts. Those may differ only by rounding."""
    slack = [unit * margin.targets.size / 2 for unit, margin in zip(units, margins, strict=True)]

    def rounds_to(k: int, total: float, allowance: float = 0) -> bool:
        most = min(slack[k] + allowance + _NEGLIGIBLE * total, (ROUNDING + _SAME) * total)
        return abs(margins[k].total - total) <= most

    everything = range(len(margins))
    counts = [k for k in everything if not rounds_to(k, 1)]
    deciding = counts or everything
    first, total = deciding[0], margins[deciding[0]].total
    if not all(rounds_to(k, total, slack[first]) for k in counts):
        raise DataError(
            f"The margins disagree on the total: it is {_totals(margins)}. Correct them or, if "
            "each gives only shares, such as percentages, set the total with total=."
        )
    notes = []
    if any(not math.isclose(margins[k].total, total, rel_tol=_SAME) for k in deciding):
        total = next((n for n in (1, 100) if all(rounds_to(k, n) for k in deciding)), total)
        notes.append(
            f"The total is {_totals([margins[k] for k in deciding])}. That was taken for rounding, "
            f"and each margin was scaled to {amount(total)}. Set the total with total=."
        )
        if any(abs(margins[k].total / total - 1) > _NEGLIGIBLE for k in deciding):
            warn(notes[-1])
    if not counts:
        notes.append("The margins are proportions, and so is the result. For counts, give total=.")
    elif proportions := [margins[k] for k in everything if k not in counts]:
        names = listing(margin.name for margin in proportions)
        notes.append(f"The proportions for {names} were scaled to {amount(total)}.")
        if inexact := [margin for margin in proportions if abs(margin.total - 1) > _NEGLIGIBLE]:
            notes[-1] += (
                f" They add up to {_totals(inexact)}, which was taken for 1 after rounding. If so, "
                "set the total with total=."
            )
            warn(notes[-1])
    return total, notes


def _overlap_gap(a: Margin, b: Margin, unit_a: float, unit_b: float, total: float) -> float:
    """How far two margins differ on the factors that they share, which must be only rounding."""
    shared = tuple(factor for factor in a.factors if factor in b.factors)
    if not shared:
        return 0.0
    first, second = a.summed_to(shared), b.summed_to(shared)
    gaps, larger = abs(first.targets - second.targets), np.maximum(first.targets, second.targets)
    # Rounding moves a sum directly, and also through the total by which it was divided.
    slack = (unit_a * a.targets.size + unit_b * b.targets.size) / 2 * (1 / gaps.size + larger)
    bad = gaps > np.minimum(slack + _NEGLIGIBLE * larger, ROUNDING / 2 + _SAME)
    bad |= (first.targets == 0) != (second.targets == 0)
    if bad.any():
        place = np.unravel_index(np.where(bad, gaps, 0).argmax(), gaps.shape)
        raise DataError(
            f"The margins {a.name} and {b.name} disagree: for {describe_cell(first.levels, place)} "
            f"one gives {amount(total * first.targets[place])} and the other "
            f"{amount(total * second.targets[place])}. Make them agree, or leave one out."
        )
    return float(gaps.max())


def _adjusted_to(margin: Margin, earlier: Sequence[Margin]) -> Margin:
    """The margin, raked to what the earlier ones say of its factors."""
    overlapping = [each for each in earlier if set(each.factors) & set(margin.factors)]
    sums = [each.summed_to(margin.factors) for each in overlapping]
    generators = [tuple(map(margin.factors.index, each.factors)) for each in sums]
    raked = rake_array(margin.targets, generators, [each.targets for each in sums])
    if isinstance(raked, Unreachable):
        raise DataError(
            f"The margin {margin.name} disagrees with {listing(m.name for m in overlapping)} on "
            "what they share. Make them agree, or leave one out."
        )
    return replace(margin, targets=raked.counts)
