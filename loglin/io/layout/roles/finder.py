"""Which columns are labels and which are counts.

Rows that list cells never repeat their labels. So the labels are taken to be the text columns,
and as many of the numeric ones, from the left, as it takes to tell the rows apart. In

    sex  dose  dead  alive
    f    1     0     20
    f    2     2     18
    m    1     1     19

sex is not enough and sex with dose is, which leaves two columns of counts. If none is left, the
rows are cases. Column names and header rows take precedence, and an ambiguous file is an error.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from loglin.errors import DataError
from loglin.io.layout import vocabulary
from loglin.io.layout.parsing import ColumnParser
from loglin.io.layout.roles.ambiguity import likely_counts, raise_unclear_counts, raise_unclear_sum
from loglin.io.layout.roles.candidates import CandidateColumns
from loglin.io.layout.roles.cases import cases_layout
from loglin.io.layout.roles.counts import counts_layout
from loglin.io.layout.roles.evidence import (
    are_case_responses,
    doubtful_counts,
    fills_most_cells,
    is_total_column,
    is_upper_bound,
    may_be_counts,
    outcome_pair,
)
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.roles.missing_cases import missing_cases
from loglin.io.layout.roles.pivot import pivot_counts
from loglin.io.layout.roles.profiles import (
    CHANCE_ROWS,
    MOST_LEVELS,
    SCALE_POINTS,
    SHORT_ROWS,
    ColumnProfile,
)
from loglin.io.layout.roles.sums import check_not_shares, check_sum
from loglin.io.layout.roles.trials import counts_with_total, fractions_layout, replicated_trials
from loglin.io.layout.sheet import Sheet
from loglin.io.layout.totals import marked_totals
from loglin.io.options import CountColumns, option

_SURVEY_ROWS = 20
"""With no more rows than this, a file is unlikely to be the answers to a survey."""
_LEAST_REPEATS, REPEATED_SHARE = 3, 0.2
"""How many rows must repeat a cell, and what share of them, before it is more than a slip."""
_SPARSE_SHARE = 0.1
"""The share of the cells that cases fill, at most, when one of their factors is a measurement."""


def find_layout(
    sheet: Sheet,
    head: pd.DataFrame,
    parser: ColumnParser,
    factors: Sequence[str],
    count: CountColumns,
    kept: Sequence[str] = (),
) -> Layout:
    """`factors` are columns known to be labels, and `count` is the option of that name.

    The `kept` columns are known to hold labels further down, whatever their `head` is like.
    """
    found = CandidateColumns(sheet, head, parser, factors, kept)
    counts = [] if count is None or count is False else found.find(count)
    trials = _given_trials(found, counts)
    given = [*counts, trials] if trials else counts
    tick_boxes = [column.name for column in found.columns if column.is_tick_box]
    blank = found.drop_blanks([column.name for column in given])
    found.drop_aliases(given)
    found.drop_percentages(given, cases=count is False)
    if count is None:
        layout = _inferred_layout(found)
    else:
        found.drop_identifiers(given, cases=not counts)
        layout = (
            counts_layout(found, counts, trials, explicit=True)
            if counts
            else cases_layout(found, explicit=True)
        )
    # A long file may have no total among its first rows, but its notes come first.
    first = head.columns[0]
    markers = [n for n in blank if layout.counts and (n == first or marked_totals(head, [n]).any())]
    is_list = len(layout.numeric) == 1
    return replace(
        layout,
        blank=blank,
        markers=markers,
        missing_cases=missing_cases(found, layout.labels, *layout.numeric) if is_list else [],
        tick_boxes=tick_boxes,
        left_out=found.left_out,
        identifiers=found.identifiers,
        aliases=found.aliases,
        warnings=found.warnings,
    )


def _given_trials(found: CandidateColumns, counts: list[ColumnProfile]) -> ColumnProfile | None:
    """The column of trials that the caller named, or that of the counts if they are fractions."""
    if found.options.out_of is None:
        return counts[0] if len(counts) == 1 and counts[0].is_fraction else None
    trials = found.find(found.options.out_of)
    if len(counts) != 1 or len(trials) != 1 or trials == counts:
        raise DataError(
            f"{option('out_of')} names one column, and needs another, of the successes, named "
            f"with {option('count')}."
        )
    return trials[0]


def _inferred_layout(found: CandidateColumns) -> Layout:
    """The first reading that fits: by the header, by the cells, by names, and by structure."""
    if counts := pivot_counts(found):
        return _added_layout(found, counts, is_pivot=True)
    found.drop_identifiers([], cases=False)
    numeric = [c for c in found.columns if c.is_numeric and c.name not in found.factors]
    if layout := fractions_layout(found) or replicated_trials(found, numeric):
        return layout
    named = [column for column in numeric if vocabulary.COUNT.fullmatch(column.heading)]
    if len(named) > 1:
        raise DataError(
            f"Both {named[0].name!r} and {named[1].name!r} of {found.name} look like counts. "
            f"Choose with {option('count')}."
        )
    return _by_count_name(found, named[0], numeric) if named else _by_structure(found, numeric)


def _by_count_name(
    found: CandidateColumns, count: ColumnProfile, numeric: list[ColumnProfile]
) -> Layout:
    """The layout when one column is named like counts."""
    others = [column for column in found.columns if column is not count]
    if not others:
        raise_unclear_counts(found.name, count)
    if count.heading == "N" and any(c.heading in vocabulary.LABELS_BESIDE_N for c in numeric):
        lettered = [c for c in numeric if c.heading.isupper() and len(c.heading) <= 2]
        if len(lettered) == 2 and all(is_upper_bound(count, column) for column in lettered):
            raise_unclear_sum(found.name, lettered, count)
        raise_unclear_counts(found.name, *(lettered if len(lettered) < 6 else [count]))
    if vocabulary.TRIALS.fullmatch(count.heading):
        rest = [column for column in numeric if column is not count]
        if layout := _as_outcome_pair(found, rest, count) or counts_with_total(
            found, *_split_by_structure(found, rest, count), count
        ):
            return layout
    cells = found.label_rows(others).drop_duplicates()
    if _is_like_an_answer(found, count, cells, others):
        raise_unclear_counts(found.name, count)
    layout = counts_layout(found, [count])
    labels = [column for column in others if column.name in layout.labels]
    if doubt := _why_a_response(found, count, cells, labels):
        found.warnings.append(likely_counts(found.name, count, doubt))
    return layout


def _is_like_an_answer(
    found: CandidateColumns, count: ColumnProfile, cells: pd.DataFrame, others: list[ColumnProfile]
) -> bool:
    """Whether a column named like counts holds codes. `cells` are the distinct `others`.

    How often something is done is a common question, and n is also just a letter.
    """
    size = len(found.head)
    is_survey = size > _SURVEY_ROWS and 3 * len(cells) < size
    is_scale = count.is_coded or count.n_unique < SCALE_POINTS
    if count.heading.lower().startswith("freq") and is_survey and is_scale:
        return True
    is_letter = count.heading in ("n", "N") and count.is_binary
    is_letter = is_letter and (len(cells) < size or not fills_most_cells(cells, others))
    return size > CHANCE_ROWS and (is_letter or count.is_consecutive)


def _why_a_response(
    found: CandidateColumns, count: ColumnProfile, cells: pd.DataFrame, labels: list[ColumnProfile]
) -> str:
    """How the rows are unlike a list of cells, if they are. Such a list has each cell once."""
    size, possible = len(count.raw), math.prod(cells[c.name].nunique() for c in labels)
    if size - found.sheet.files * len(cells) >= max(_LEAST_REPEATS, REPEATED_SHARE * size):
        return "the same labels come in many rows, as if it were a response measured on each"
    measured = [c for c in labels if c.is_numeric and c.n_unique > MOST_LEVELS]
    if measured and len(cells) < _SPARSE_SHARE * possible:
        return f"may be a response, since {measured[0].name!r} is like a measurement"
    # The last labels may only group the first, which then list their cells in full.
    starts = (labels[:k] for k in range(1, len(labels) + 1))
    listed = (found.identify_rows(each) and fills_most_cells(cells, each) for each in starts)
    if (
        size > SHORT_ROWS
        and 0 in count.codes
        and not (fills_most_cells(cells, labels) or any(listed))
    ):
        return "may be a response, since most cells have no row and yet some rows have 0"
    return ""


def _by_structure(found: CandidateColumns, numeric: list[ColumnProfile]) -> Layout:
    """The rule in the module's description."""
    if layout := _as_outcome_pair(found, numeric):
        return layout
    labels, counts = _split_by_structure(found, numeric)
    if not counts:
        return cases_layout(found, explicit=False)
    if (
        labels
        and labels[-1].is_numeric
        and (layout := _as_outcome_pair(found, [labels[-1], counts[0]]))
    ):
        return layout  # The pair comes first, and the labels after it.
    for total in counts if len(counts) == 2 else counts[-1:]:
        parts = [column for column in counts if column is not total]
        named = vocabulary.TRIALS.fullmatch(total.heading)
        if named and parts[1:]:
            check_not_shares(found, parts)
        if named and (layout := counts_with_total(found, labels, parts, total)):
            return layout
    rows = found.label_rows(labels)
    has_totals = found.has_totals or (vocabulary.is_total(counts[-1].heading) and len(counts) > 1)
    if has_totals or not (doubtful := doubtful_counts(rows, labels, counts, found.factors)):
        return _added_layout(found, counts)
    has_measurement = any(
        c.is_numeric and not c.is_integer and c.n_unique > MOST_LEVELS for c in labels
    )
    if has_measurement:
        return cases_layout(found, explicit=False)
    sparse = not fills_most_cells(rows, labels)
    chosen = found.factors and sparse and not may_be_counts(labels, counts)
    if not (chosen or are_case_responses(labels, counts, sparse)):
        check_not_shares(found, counts)
        raise_unclear_counts(found.name, *doubtful)
    return cases_layout(found, explicit=False)


def _as_outcome_pair(
    found: CandidateColumns, numeric: list[ColumnProfile], total: ColumnProfile | None = None
) -> Layout | None:
    """The layout when two columns are named as a success and a failure."""
    pair = outcome_pair(numeric)
    if not pair or any(column.is_coded and column.numbers.max() == 1 for column in pair):
        return None
    labels = [c for c in found.columns if c not in numeric and c is not total]
    totals = [c for c in found.columns if c not in pair and is_total_column(c, pair)]
    extra = [c for c in numeric if c not in pair + totals and not c.is_measurement]
    if extra and not found.factors and found.identify_rows(labels):
        raise_unclear_counts(found.name, *extra, *pair)
    return _added_layout(found, pair + totals)


def _split_by_structure(
    found: CandidateColumns, numeric: list[ColumnProfile], total: ColumnProfile | None = None
) -> tuple[list[ColumnProfile], list[ColumnProfile]]:
    """The labels that tell the rows apart, and the columns left over. `total` is neither."""
    labels = [c for c in found.columns if c not in numeric and c is not total]
    counts = list(numeric)
    if total is None and (only := _count_of_full_table(found, counts)):
        labels, counts = [c for c in found.columns if c is not only], [only]
    # Columns of counts stand together, so numbers that come before a label are labels too.
    edge = max((found.columns.index(c) for c in labels if not c.is_withheld), default=0)
    if after := [c for c in counts if found.columns.index(c) >= edge]:
        labels, counts = labels + counts[: -len(after)], after
    while counts and not found.identify_rows(labels):
        labels.append(counts.pop(0))
    return labels, counts


def _count_of_full_table(
    found: CandidateColumns, numeric: list[ColumnProfile]
) -> ColumnProfile | None:
    """The column of counts, wherever it stands, if the others list every cell just once."""
    for column in numeric:
        others = [each for each in found.columns if each is not column]
        sizes = [each.n_unique for each in others if each.n_unique > 1]
        complete = len(sizes) > 1 and math.prod(sizes) == len(column.raw)
        if complete and not column.is_coded and found.identify_rows(others):
            return column
    return None


def _added_layout(
    found: CandidateColumns, counts: list[ColumnProfile], *, is_pivot: bool = False
) -> Layout:
    """The layout with columns of counts that the caller did not name, and any suppressed ones."""
    check_sum(found, counts, is_pivot=is_pivot)
    start = min(map(found.columns.index, counts))
    withheld = [
        column
        for column in found.columns[max(start - 1, 1) :]
        if column.is_withheld and column.name not in found.factors
    ]
    if withheld:
        counts = [column for column in found.columns if column in (*counts, *withheld)]
    return counts_layout(found, counts, is_pivot=is_pivot)
