"""The rows of a data frame as observations."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd

from loglin._limits import check_limit
from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.families import family_for
from loglin.engine.families.base import Response
from loglin.errors import DataError, ModelError, listing
from loglin.formula.evaluate import Evaluator
from loglin.formula.terms import Formula, Variable
from loglin.formula.values import ColumnValues, Factor, Value, as_factor
from loglin.models.data import doubts
from loglin.models.data.cell_rows import table_of_rows
from loglin.models.data.columns import finite_floats, is_missing, is_text, row_place, value_in_rows
from loglin.models.data.expressions import PER_ROW_OPTIONS, numeric_option, selected_rows
from loglin.models.data.observations import DIFFERENT_FORMS, LazyColumns, Observations
from loglin.models.data.response import categorical_family, count_family, order_warnings
from loglin.models.options import Options
from loglin.results.numbers import plural
from loglin.table.labels import RankedLevels, as_label, find_name
from loglin.table.order import Order, frame_with_order
from loglin.table.table import Table, bad_counts, count_fault


@dataclass(frozen=True, eq=False, kw_only=True)
class RowObservations(Observations):
    nobs_meaning = "number of observations"

    frame: pd.DataFrame
    kept: Indices
    """The positions of the rows in use."""
    order: Order
    columns: ColumnValues
    """Of the rows in use. Each is converted once, however often the counts are replaced."""

    @property
    def data(self) -> pd.DataFrame:
        return self.frame

    @property
    def source(self) -> ColumnValues:
        return self.columns

    @cached_property
    def index(self) -> pd.Index:
        return (
            self.frame.index if len(self.kept) == len(self.frame) else self.frame.index[self.kept]
        )

    @property
    def nobs(self) -> float:
        cases = np.ones(self.size) if self.frequency is None else self.frequency
        return float(cases.sum() if self.possible is None else cases[self.possible[:, 0]].sum())

    @property
    def ungrouped(self) -> bool:
        most = 1 if self.frequency is None else self.frequency
        return self.categorical and bool((self.counts.sum(axis=1) <= most).all())

    def as_table(self, formula: Formula) -> Table | None:
        return table_of_rows(self, formula)

    def repeated(self) -> "RowObservations":
        """Without weights, but with each row as often as its weight says."""
        assert self.frequency is not None
        if (self.frequency % 1).any():
            raise ModelError("Rows can be drawn only a whole number of times. Give whole weights.")
        check_limit("entries", int(self.frequency.sum()), "A row for each case", "Use Wald tests")
        rows = np.arange(self.size).repeat(self.frequency.astype(np.intp))
        kept = self.kept[rows]
        return replace(
            self,
            kept=kept,
            columns=LazyColumns(
                list(self.frame), partial(_column, self.frame, kept, self.order, [], ())
            ),
            counts=self.per_copy(self.counts)[rows],
            possible=None if self.possible is None else self.possible[rows],
            frequency=None,
            offset=self.offset[rows] if np.ndim(self.offset) else self.offset,
            exposure=self.exposure[rows] if np.ndim(self.exposure) else self.exposure,
        )

    def explanatory(self, formula: Formula) -> list[str]:
        return replace(formula, response=None).columns

    def difference_from(self, other: Observations) -> tuple[str, str] | None:
        if not isinstance(other, RowObservations):
            return DIFFERENT_FORMS
        if self.index.equals(other.index):
            return None
        return (
            f"they use different rows ({self.size:,} and {other.size:,})",
            "If values are missing, drop the incomplete rows first, as with frame.dropna().",
        )

    def place(self, unit: int) -> str:
        return row_place(self.index, unit)

    def labelled(self, values: Floats, name: str) -> pd.Series | pd.DataFrame:
        if values.shape[1] == 1:
            return pd.Series(values[:, 0], self.index, name=name, copy=True)
        columns = pd.Index(list(self.outcomes), name=self.response)
        return pd.DataFrame(values, self.index, columns, copy=True)

    def as_reported(self, counts: Floats) -> Floats:
        if self.categorical:
            cases = self.counts.sum(axis=1)
        else:
            cases = np.ones(self.size) if self.frequency is None else self.frequency
        used = cases > 0 if self.possible is None else self.possible[:, 0]
        per_case = counts / np.where(used, cases, np.nan)[:, None]
        return per_case[:, 1:] if self.binary else per_case

    def fitted_values(self, expected: Floats) -> pd.Series | pd.DataFrame:
        return self.labelled(self.as_reported(expected), "fitted")

    def frame_of(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        index = self.with_outcomes(self.index) if self.nominal else self.index
        return pd.DataFrame({name: values.flatten() for name, values in columns.items()}, index)

    def as_simulated(self, drawn: np.ndarray) -> np.ndarray:
        return drawn if self.nominal else drawn[..., -1]

    def formula_text(self, formula: Formula) -> str:
        return str(formula)

    def formula_notes(self, formula: Formula, value_of: Callable[[str], Value]) -> list[str]:
        coded = [
            name
            for name, value in _bare_values(formula, value_of).items()
            if not isinstance(value, Factor) and doubts.looks_coded(value)
        ]
        return (
            [f"Treated as numeric: {listing(coded)}. For a factor, write C(...)."] if coded else []
        )

    def formula_warnings(self, formula: Formula, value_of: Callable[[str], Value]) -> list[str]:
        return [
            f"{name} is not a numeric column, so each of its {len(value.levels):,} values "
            f"is a level. If it is a measurement, convert it to numbers; if not, write C({name})."
            for name, value in _bare_values(formula, value_of).items()
            if isinstance(value, Factor) and self._is_text(name) and doubts.looks_measured(value)
        ]

    def check_variables(self, formula: Formula) -> None:
        for variable in filter(None, [formula.response, *formula.variables.values()]):
            # An expression may name a stray label, as in I(dose == "none").
            names_labels = "'" in variable.text or '"' in variable.text
            for name in (
                set() if names_labels else {*variable.columns.values()} - variable.factor_columns
            ):
                if self._is_text(name) and isinstance(value := self.source[name], Factor):
                    doubts.check_not_measured(value, self)

    def _is_text(self, name: str) -> bool:
        """Whether a column holds labels that nobody has said are a factor."""
        return is_text(self.frame[name]) and name not in self.order

    def describe_zeros(self, zero: Mask, formula: Formula) -> str:
        unseen = ~self.counts.any(axis=0)
        if self.nominal and not zero[:, ~unseen].any():
            labels = listing((self.outcomes[j] for j in np.flatnonzero(unseen)), separator=" or ")
            return f"No case has {self.response} = {labels}, which is given a probability of 0."
        rows = np.flatnonzero(zero.any(axis=1))
        places = listing(map(self.place, rows[:5]), 5) + (", ..." if len(rows) > 5 else "")
        where = f"{plural(len(rows), 'row')} ({places})"
        if self.categorical:
            return f"Separation: the terms give a probability of 0 or 1 to {where}."
        return f"Boundary: the terms give a mean of 0 to {where}."


def _column(
    frame: pd.DataFrame,
    kept: Indices,
    order: Order,
    own: list[str],
    ready: Container[str],
    name: str,
) -> Value:
    """Any but the formula's `own` columns may still share the caller's memory."""
    if name in ready:
        return frame[name].to_numpy()
    return value_in_rows(frame[name] if name in own else frame[name].copy(), kept, order.get(name))


def _bare_values(formula: Formula, value_of: Callable[[str], Value]) -> dict[str, Value]:
    """The columns that stand in the formula as they are."""
    return {v.name: value_of(text) for text, v in formula.variables.items() if v.tree is None}


def observe_rows(frame: pd.DataFrame, formula: Formula, options: Options) -> RowObservations:
    assert formula.response is not None
    if options.fixed is not None:
        raise ModelError("fixed= names margins of a table. Count the rows with tabulate first.")
    for name in options.order:
        find_name(name, list(frame.columns), "column")
    of_subset: list[str] = []
    selected = selected_rows(frame, options, of_subset.append)
    per_row = {
        keyword: numeric_option(keyword, value, frame, options, selected)
        for keyword in PER_ROW_OPTIONS
        if (value := getattr(options, keyword)) is not None
    }
    finite = finite_floats(frame, [name for name in formula.columns if name not in options.order])
    others = [name for name in formula.columns if name not in finite]
    kept, notes = _complete_rows(frame, others, per_row, selected)
    ready = finite if len(kept) == len(frame) else {}
    per_row = {keyword: values[kept] for keyword, values in per_row.items()}
    frequency = per_row.pop("weights", None)
    rows = RowObservations(
        frame=frame,
        kept=kept,
        order=options.order,
        columns=LazyColumns(
            list(frame.columns),
            partial(_column, frame, kept, options.order, formula.columns, ready),
        ),
        counts=np.empty((len(kept), 0)),
        family=family_for(Response.COUNT, None),  # until the response has been read
        response=formula.response.name,
        frequency=frequency,
        offset=per_row.get("offset", 0.0),
        exposure=per_row.get("exposure", 1.0),
    )
    if frequency is not None:
        _check_counts(frequency[:, None], "The weight", rows)
    rows.check_variables(formula)
    rows = _with_response(rows, formula.response, options)

    counts = rows.counts
    if options.add and rows.ungrouped:
        raise ModelError(
            'add= is for grouped counts, and each row here is one case. Use method="firth", '
            "or fit to tabulate(frame)."
        )
    if options.add:
        counts = counts + options.add
        notes.append(f"{options.add:g} was added to every count, as asked.")
    informative = np.ones(len(kept), bool)
    if rows.frequency is not None:
        counts, informative = counts * rows.frequency[:, None], rows.frequency > 0
    if rows.categorical:
        informative &= counts.any(axis=1)
    elif "exposure" in per_row:
        informative &= (rows.exposure != 0) | counts.any(axis=1)
    if not informative.any():
        raise DataError("No row holds a case: every weight or total is 0. Give at least one.")
    if not informative.all():
        notes.append(f"Left out {plural((~informative).sum(), 'row')} with no cases or exposure.")
    possible = None if informative.all() else np.repeat(informative[:, None], counts.shape[1], 1)
    weighted = replace(rows, counts=counts, possible=possible, notes=tuple(notes))
    found = (*of_subset, *rows.warnings, *doubts.row_warnings(weighted, formula, options))
    return replace(weighted, warnings=tuple(dict.fromkeys(found)))


def _complete_rows(
    frame: pd.DataFrame, names: list[str], per_row: dict[str, Floats], selected: Mask | None
) -> tuple[Indices, list[str]]:
    missing_by_name = {name: is_missing(frame[name]) for name in names}
    missing_by_name |= {f"the {keyword}": np.isnan(values) for keyword, values in per_row.items()}
    wanted = np.ones(len(frame), bool) if selected is None else selected
    missing_by_name = {name: each & wanted for name, each in missing_by_name.items() if each.any()}
    kept = np.flatnonzero(
        wanted & ~np.logical_or.reduce(list(missing_by_name.values()), dtype=bool)
    )
    where = listing(name for name, missing in missing_by_name.items() if missing.any())
    if not kept.size:
        cause = f"every row lacks a value of {where}" if where else "the data frame is empty"
        raise DataError(f"There is nothing to fit: {cause}. Give at least one complete row.")
    notes = list(frame.attrs.get("loglin_notes", ()))
    if lost := int(wanted.sum()) - len(kept):
        notes.append(f"Left out {lost:,} of {plural(wanted.sum(), 'row')}, for missing {where}.")
    return kept, notes


def _with_response(rows: RowObservations, variable: Variable, options: Options) -> RowObservations:
    name = variable.name
    evaluator = Evaluator(rows.source, rows.size, rows.place, options.env, {})
    value = evaluator.value(variable)
    rows = replace(rows, warnings=tuple(evaluator.warnings))
    if not isinstance(value, Factor) and value.ndim == 1:
        binary = bool(((value == 0) | (value == 1)).all())
        if options.asked_response is Response.NOMINAL:
            value = as_factor(value, name)
        elif options.asked_response is Response.BINARY and binary:
            value = Factor(name, value.astype(np.intp), (0, 1))
        elif options.asked_response is Response.BINARY:
            return _with_proportions(rows, value, options)
        elif binary and options.family is None and not options.zero_part:
            raise variable.origin.error(
                f"{name!r} holds only 0 and 1, which may be outcomes or counts. Say which, with "
                'family="binomial" or family="poisson" (--family on the command line).'
            )
        else:
            family = count_family(options)
            _check_counts(value[:, None], f"The count {name!r}", rows)
            return replace(rows, counts=value[:, None], family=family)
    if isinstance(value, Factor) and options.ordinal and options.subset is None:
        value = _on_whole_scale(value, rows, variable)
    if isinstance(value, Factor):
        labels, counts = value.levels, None
    else:
        labels, counts = variable.arguments or tuple(range(1, value.shape[1] + 1)), value
        _check_counts(counts, f"A count in {name}", rows)
        if len(labels) == 2 and not options.ordinal:
            labels, counts = labels[::-1], counts[:, ::-1]
    family, order = categorical_family(name, labels, options)
    # In memory, the engine wants two outcomes as two columns, and more as each row's together.
    layout: Literal["F", "C"] = "F" if len(order) == 2 else "C"
    if isinstance(value, Factor):
        _check_outcomes(rows.size, len(order), name)
        counts = np.equal.outer(order, value.codes).T.astype(np.float64, layout)
    else:
        assert counts is not None
        counts = np.asarray(counts[:, order], order=layout)
    outcomes = tuple(labels[j] for j in order)
    found = (*rows.warnings, *order_warnings(name, labels, options))
    return replace(rows, counts=counts, family=family, outcomes=outcomes, warnings=found)


def _on_whole_scale(value: Factor, rows: RowObservations, variable: Variable) -> Factor:
    """An ordinal response keeps each level that was declared, even one that no row has."""
    if value.positions is None or variable.tree is not None:
        return value
    column = rows.frame[variable.name].iloc[rows.kept]
    if variable.name in rows.order:
        order = {variable.name: rows.order[variable.name]}
        column = frame_with_order(column.to_frame(), order)[variable.name]
    if not (hasattr(column, "cat") and column.cat.ordered):
        return value
    return value.recoded(RankedLevels(map(as_label, column.cat.categories)))


def _check_outcomes(size: int, outcomes: int, name: str) -> None:
    what = f"A response with {outcomes:,} levels, {name!r},"
    check_limit("entries", size * outcomes, what, "Merge its levels or make it numeric")


def _with_proportions(
    rows: RowObservations, proportions: Floats, options: Options
) -> RowObservations:
    """As in R, a proportion is a response if the weights are its numbers of trials."""
    if rows.frequency is None or ((proportions < 0) | (proportions > 1)).any():
        raise ModelError(
            f"A binomial response is 0 or 1, and {rows.response!r} holds other numbers. Write "
            f"cbind(successes, failures), or C({rows.response}) if the numbers are labels, or give "
            "proportions with their numbers of trials as weights=."
        )
    counts = rows.frequency[:, None] * np.column_stack([1 - proportions, proportions])
    counts = np.where(np.isclose(counts, counts.round(), rtol=1e-12), counts.round(), counts)
    family, order = categorical_family(str(rows.response), (0, 1), options)
    outcomes = tuple(order)
    return replace(rows, counts=counts[:, order], family=family, outcomes=outcomes, frequency=None)


def _check_counts(counts: Floats, what: str, rows: RowObservations) -> None:
    if (bad := bad_counts(counts)).any():
        unit, outcome = np.argwhere(bad)[0]
        raise DataError(f"{what} at {rows.place(unit)} {count_fault(counts[unit, outcome])}.")
