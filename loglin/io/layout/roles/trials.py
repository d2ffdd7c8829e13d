"""The readings of a file as successes out of trials."""

from itertools import pairwise

from loglin.errors import DataError, listing
from loglin.io.layout import vocabulary
from loglin.io.layout.roles.ambiguity import raise_factor_or_successes
from loglin.io.layout.roles.candidates import CandidateColumns
from loglin.io.layout.roles.counts import counts_layout
from loglin.io.layout.roles.evidence import (
    equals_sum,
    fills_most_cells,
    is_total_column,
    is_upper_bound,
    outcome_pair,
)
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.roles.profiles import HIGHEST_CODE, MOST_LEVELS, ColumnProfile
from loglin.io.options import CASES_OPTION, setting


def fractions_layout(found: CandidateColumns) -> Layout | None:
    """A column of such as "12/35 (34%)". With no percentage, 1/12 could be a date or a dose."""
    fractions = [c for c in found.columns[1:] if c.name not in found.factors and c.is_fraction]
    labels = [column for column in found.columns if column not in fractions]
    if not fractions or not found.identify_rows(labels):
        return None
    certain = all(text.endswith(")") for text in fractions[0].texts)
    if certain and len(fractions) == 1:
        return counts_layout(found, fractions, fractions[0])
    if not certain and (len(found.head) > MOST_LEVELS or any(c.is_numeric for c in labels[1:])):
        return None
    raise DataError(
        f"The cells of {listing(repr(c.name) for c in fractions)} in {found.name} may be successes "
        f"out of trials. If so, choose one column, as with {setting('count', fractions[0].name)}. "
        f"If they are labels, use {CASES_OPTION}."
    )


def replicated_trials(found: CandidateColumns, numeric: list[ColumnProfile]) -> Layout | None:
    """Successes beside their trials, even if labels repeat, as when tanks share a dose."""
    for successes, total in (*pairwise(numeric), *pairwise(numeric[::-1])):
        labels = [c for c in found.columns if c not in (successes, total)]
        if not labels or not _may_be_out_of(successes, total, numeric):
            continue
        distinct = found.identify_rows(labels)
        event = vocabulary.EVENTS.fullmatch(successes.heading)
        tabulated = successes.is_coded and found.identify_rows([*labels, successes])
        if event and (distinct or not tabulated):
            return counts_layout(found, [successes], total)
        if distinct and fills_most_cells(found.label_rows(labels), labels):
            continue
        # It is not needed to tell the rows apart, so it is unlikely to be a factor.
        lettered = successes.heading.lower() in ("y", "r")
        if distinct and lettered and successes.numbers.max() > HIGHEST_CODE:
            return counts_layout(found, [successes], total)
        # Trials are mostly of one size, which the counts of cells are not.
        one_size = 2 * total.non_missing.value_counts().max() > len(total.raw) > 3
        likely = lettered or 0 in successes.codes
        varied = successes.is_continuous and (distinct or (not tabulated and likely))
        if varied or (one_size and (event or not successes.is_coded)):
            raise_factor_or_successes(found.name, successes, total)
    return None


def _may_be_out_of(
    successes: ColumnProfile, total: ColumnProfile, numeric: list[ColumnProfile]
) -> bool:
    if not (vocabulary.TRIALS.fullmatch(total.heading) and is_upper_bound(total, successes)):
        return False
    if not successes.is_integer or successes.is_measurement or successes.codes <= {0, 1, 2}:
        return False
    parts = [column for column in numeric if column is not total]
    summed = any(equals_sum(total, parts[k:]) for k in range(len(parts) - 1))
    return not summed and not outcome_pair(numeric)


def counts_with_total(
    found: CandidateColumns,
    labels: list[ColumnProfile],
    counts: list[ColumnProfile],
    total: ColumnProfile,
) -> Layout | None:
    """Counts beside their total, or successes beside the number of trials."""
    if not counts or not fills_most_cells(found.label_rows(labels), labels):
        return None
    if len(counts) > 1:
        return counts_layout(found, [*counts, total]) if is_total_column(total, counts) else None
    (successes,) = counts
    if not (is_upper_bound(total, successes) and successes.is_integer):
        return None
    if successes.is_measurement or successes.name in found.factors:
        return None
    repeats = 2 * successes.n_unique <= len(successes.raw)
    if successes.is_coded and successes.numbers.min() == 1 and repeats:
        raise_factor_or_successes(found.name, successes, total)
    return counts_layout(found, [successes], total)
