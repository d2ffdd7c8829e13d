"""The reading of a file whose columns of counts are known: the other columns label the rows."""

from loglin.errors import DataError
from loglin.io.layout import vocabulary
from loglin.io.layout.roles.ambiguity import NO_SURVEYS, raise_not_categorical, raise_unclear_sum
from loglin.io.layout.roles.candidates import CandidateColumns
from loglin.io.layout.roles.layout import Layout
from loglin.io.layout.roles.profiles import MOST_LEVELS, ColumnProfile


def counts_layout(
    found: CandidateColumns,
    counts: list[ColumnProfile],
    trials: ColumnProfile | None = None,
    *,
    is_pivot: bool = False,
    explicit: bool = False,
) -> Layout:
    """The layout with these `counts`, which the caller may have been `explicit` about."""
    numeric = [*counts, trials] if trials else counts
    quantities = [] if is_pivot else _drop_quantities(found, numeric, explicit=explicit)
    if trials and not explicit and quantities and vocabulary.EXPOSURE.fullmatch(trials.heading):
        raise_unclear_sum(found.name, numeric, trials)  # A population beside rates is an exposure.
    labels = [column for column in found.columns if column not in numeric]
    if not labels and not is_pivot and not (explicit and len(numeric) > 1):
        raise DataError(f"{found.name} has no column of labels beside its counts. Add one.")
    if found.factors:
        # Other labels are still needed, to tell a row of totals from the rest.
        labels = [
            c
            for c in labels
            if c.name in found.factors
            or not c.is_continuous
            or (c is labels[0] and not c.is_numeric)
        ]
    elif not is_pivot:
        _check_categorical(found, labels)
    if counts[0].is_sampling_weight:
        found.warnings.append(
            f"{counts[0].name!r} was read as counts, but looks like sampling weights. If so, no "
            f"p-value or interval holds. {NO_SURVEYS}"
        )
    label_names, count_names = [c.name for c in labels], [c.name for c in counts]
    return Layout(label_names, count_names, trials.name if trials else None, is_pivot)


def _drop_quantities(
    found: CandidateColumns, counts: list[ColumnProfile], *, explicit: bool
) -> list[ColumnProfile]:
    """Leave out rates, exposures and the like, if the other labels tell the rows apart.

    They are looked for after the counts and, if the caller named those, before them too. Beside
    an n that was not named they are kept, since it may be the size of a sample and they its mean.
    """
    if not explicit and len(counts) == 1 and vocabulary.TRIALS.fullmatch(counts[0].heading):
        return []
    start = min(map(found.columns.index, counts))
    labels = [column for column in found.columns if column not in counts]
    quantities: list[ColumnProfile] = []
    for column in reversed(labels[1:]):
        after = found.columns.index(column) > start
        varied = explicit and 2 * column.n_unique > len(column.raw)
        if column.name in found.factors or not (after or varied):
            continue
        rest = [each for each in labels if each is not column]
        if (column.is_quantity or column.is_fraction) and found.identify_rows(rest):
            labels, quantities = rest, [column, *quantities]
    found.drop(quantities, "the other numbers in")
    return quantities


def _check_categorical(found: CandidateColumns, labels: list[ColumnProfile]) -> None:
    """Refuse a measurement as a factor."""
    for column in labels:
        others = [each for each in labels if each is not column]
        if not (column.is_numeric and column.is_quantity) or 2 * column.n_unique <= len(column.raw):
            continue
        measured = others and not column.is_integer and column.n_unique > MOST_LEVELS
        if measured or found.identify_rows(others):
            raise_not_categorical(found.name, column, found.columns)
