"""One model, fitted separately at each level of some factors."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.threads import in_threads
from loglin.errors import (
    ConvergenceError,
    DataError,
    FormulaError,
    LoglinError,
    ModelError,
    check_choice,
    listing,
    warn,
)
from loglin.formula.evaluate import depends_on_cases
from loglin.formula.terms import Formula
from loglin.models.contract import Column, FittedModel, GroupFits
from loglin.models.data.pools import Pool
from loglin.models.data.prepare import ModelData
from loglin.models.data.subsets import Stack, Subsets, split
from loglin.models.fitters import fit_data, fit_pool
from loglin.models.postestimation.notes import breaks_cochran, fit_cautions
from loglin.results.multiplicity import ADJUSTMENTS, adjusted
from loglin.results.progress import progress
from loglin.results.tails import two_sided

_EMPTY = {"nobs": 0.0, "g2": 0.0, "x2": 0.0, "df": 0, "zero_fitted": 0, "small_counts": False}


def fit_by(data: ModelData, by: Any, adjust: str) -> pd.DataFrame:
    check_choice("adjust", adjust, ADJUSTMENTS)
    subsets = split(data, by)
    columns, waiting = _Columns(subsets.index), ~subsets.empty
    columns.record(np.flatnonzero(subsets.empty), _EMPTY)
    if data.options.plain_loglinear:
        if subsets.stack and not (depends_on_cases(data.formula) or data.formula.multiplicative):
            waiting &= ~_fit_together(subsets.stack(), waiting, columns)
        for pool in _fit_pools(data, subsets.pools):
            waiting[_record_pool(pool, subsets, columns)] = False
    failures = columns.fit_each(np.flatnonzero(waiting), lambda k: fit_data(subsets.subset(k)))
    notes = list(subsets.notes)
    if failures:
        first = next(iter(failures.values()))
        if len(failures) == np.count_nonzero(~subsets.empty):
            raise first
        notes.append(
            f"There is no fit, and a row of NaN, for {listing(failures)}. The first: {first}"
        )
        warn(notes[-1])
    doubts = _distinct_warnings(subsets, columns.warnings, bool(data.formula.multiplicative))
    warnings = [*doubts, *_overdispersion_warnings(subsets, columns.evidence)]
    for message in warnings:
        warn(message)
    return columns.frame(data.formula, [*notes, *warnings], adjust)


def _distinct_warnings(subsets: Subsets, by_level: dict[int, list[str]], placed: bool) -> list[str]:
    """Levels mostly share their doubts, in words that differ only in a number.

    Those of an association model are of one level's own maximum, so are `placed`.
    """
    doubts: dict[str, tuple[str, list[int]]] = {}
    for level in sorted(by_level):
        for message in by_level[level]:
            kind = re.sub(r"[\d,.]+", "", message.split(". ")[0] if placed else message)
            doubts.setdefault(kind, (message, []))[1].append(level)
    return [_at(subsets, levels, text) if placed else text for text, levels in doubts.values()]


def _at(subsets: Subsets, levels: Any, warning: str) -> str:
    first, *others = subsets.index[levels].tolist()
    rest = f" The same holds at {listing(others)}." if others else ""
    return f"At {' × '.join(subsets.index.names)} = {first}: {warning}{rest}"


def _overdispersion_warnings(subsets: Subsets, evidence: Floats) -> list[str]:
    """Among k levels, one must have k times the likelihood ratio that a single fit needs."""
    levels = np.flatnonzero(evidence > math.log(np.count_nonzero(~subsets.empty) or 1))
    if not levels.size:
        return []
    levels = levels[np.argsort(-evidence[levels], kind="stable")]
    if not (plain := fit_data(subsets.subset(levels[0])).plain_overdispersion):
        return []
    return [_at(subsets, levels, plain.warning)]


def _fit_together(stack: Stack, wanted: Mask, columns: "_Columns") -> Mask:
    """Record the levels that one batch can settle, and say which those are."""
    template = fit_data(stack.template)
    columns.warnings[-1] = template.warnings
    with_coefficients = template.observations.response is not None
    batch = template.fit_many(stack.counts, offset=stack.offset, coefficients=with_coefficients)
    if batch is None:
        return np.zeros_like(wanted)
    df, zeros = batch.df(), np.count_nonzero(batch.expected == 0, axis=0)
    found = {
        "nobs": stack.totals,
        "g2": np.where(df, batch.statistic("g2"), 0),
        "x2": np.where(df, batch.statistic("x2"), 0),
        "df": df,
        "zero_fitted": zeros,
        "small_counts": (df > 0) & breaks_cochran(batch.expected, zeros),
    }
    if batch.params is not None:
        found |= _coefficients(template.columns, batch.params, batch.bse, math.inf)
    done = wanted & batch.converged & ~np.isnan(df)
    columns.record(np.flatnonzero(done), {name: values[done] for name, values in found.items()})
    return done


class _Batch(NamedTuple):
    """What is kept of a `GroupFits`: nothing as long as the rows."""

    groups: Indices
    solved: Mask
    ungrouped: Mask
    warns: bool
    evidence: Floats
    found: dict[str, Any]


class _FittedPool(NamedTuple):
    """What is kept of a `Pool`, and its batches."""

    groups: Indices
    doubtful: Mask
    weighted: bool
    batches: list[_Batch]


def _fit_pools(data: ModelData, pools: Iterable[Pool]) -> list[_FittedPool]:
    """Other threads solve the batches while this one reads the next pool."""
    fitted: list[_FittedPool] = []

    def tasks() -> Iterator[tuple[_FittedPool, Callable[[], GroupFits]]]:
        for pool in pools:
            weighted = pool.rows.frequency is not None
            fitted.append(_FittedPool(pool.groups, pool.doubtful, weighted, []))
            yield from zip(repeat(fitted[-1]), fit_pool(data, pool))

    def solve(task: tuple[_FittedPool, Callable[[], GroupFits]]) -> tuple[_FittedPool, _Batch]:
        pool, fits = task[0], task[1]()
        solved, found = fits.solved & ~fits.doubtful, _of_groups(fits)
        return pool, _Batch(fits.groups, solved, fits.ungrouped, fits.warns, fits.evidence, found)

    for pool, batch in in_threads(solve, tasks()):
        pool.batches.append(batch)
    return fitted


def _record_pool(pool: _FittedPool, subsets: Subsets, columns: "_Columns") -> list[int]:
    """Record the levels of a pool that its batches have settled, and say which those are."""
    done: list[int] = []
    solved = np.zeros(len(pool.groups), bool)
    for each in pool.batches:
        solved[each.groups] = each.solved
    if any(each.warns for each in pool.batches):
        solved[solved.argmax()] = False  # Its own fit will give the warnings.
    for group in np.flatnonzero(solved & pool.doubtful):
        try:
            alone = subsets.subset(pool.groups[group]).observe()
        except LoglinError:
            solved[group] = False
            continue
        solved[group] = (alone.frequency is not None) == pool.weighted
        columns.warnings[pool.groups[group]] = list(alone.warnings)
    for each in pool.batches:
        kept = solved[each.groups]
        levels = pool.groups[each.groups[kept]]
        columns.record(levels, {name: values[kept] for name, values in each.found.items()})
        columns.testable[levels] = ~each.ungrouped[kept]
        columns.evidence[levels] = each.evidence[kept]
        done += levels.tolist()
    return done


def _of_groups(fits: GroupFits) -> dict[str, Any]:
    small = ~fits.ungrouped
    if small.any():
        small &= breaks_cochran(fits.expected, np.count_nonzero(fits.expected == 0, axis=0))
    return {
        **{name: getattr(fits, name) for name in ("nobs", "g2", "x2", "df")},
        "zero_fitted": np.zeros(len(small)),
        "small_counts": small,
        **_coefficients(fits.columns, fits.params, fits.bse, math.inf),
    }


def _coefficients(columns: list[Column], params: Any, bse: Any, error_df: float) -> dict[str, Any]:
    with np.errstate(divide="ignore", invalid="ignore"):
        kinds = {"estimate": params, "se": bse, "pvalue": two_sided(params / bse, error_df)}
    return {
        f"{column.name}_{kind}": values[j]
        for j, column in enumerate(columns)
        for kind, values in kinds.items()
    }


class _Columns:
    """Columns of numbers, with a row for each level, filled in as they are found."""

    def __init__(self, index: pd.Index) -> None:
        self.index = index
        self.values = {name: np.full(len(index), np.nan) for name in _EMPTY}
        self.first = dict.fromkeys(_EMPTY, (-1, 0))
        """The first level that has each column, and its place there: the order of the columns."""
        self.warnings: dict[int, list[str]] = {}
        self.evidence = np.zeros(len(index))
        """Of plain overdispersion, whose warning is not among `warnings`."""
        self.testable = np.ones(len(index), bool)

    def record(self, levels: Indices, found: dict[str, Any]) -> None:
        if not levels.size:
            return
        least = int(levels.min())
        for place, (name, values) in enumerate(found.items()):
            if name not in self.values:
                self.values[name] = np.full(len(self.index), np.nan)
            self.values[name][levels] = values
            self.first[name] = min(self.first.get(name, (least, place)), (least, place))

    def fit_each(
        self, levels: np.ndarray, fit: Callable[[int], FittedModel]
    ) -> dict[Any, Exception]:
        """Returns the error of each level that has no fit, by its label."""
        failures: dict[Any, Exception] = {}
        with progress("Fitting each level", len(levels)) as advance:
            for level in levels:
                try:
                    self._record_model(level, fit(level))
                except (ConvergenceError, DataError, FormulaError, ModelError) as error:
                    failures[self.index[[level]].tolist()[0]] = error
                advance(1)
        return failures

    def _record_model(self, level: int, model: FittedModel) -> None:
        found = {
            "nobs": model.nobs,
            "g2": model.g2,
            "x2": model.x2,
            "df": model.df,
            "zero_fitted": model.zero_fitted.sum(),
            "small_counts": not model.observations.ungrouped and bool(fit_cautions(model)),
            **{name: each.estimate for name, each in model.extra_parameters.items()},
        }
        if model.observations.response:
            found |= _coefficients(model.columns, model.params, model.bse, model.reference.error_df)
            found |= {f"{model.columns[j].name}_pvalue": np.nan for j in model.untestable}
        self.record(np.array([level]), found)
        self.evidence[level], apart = model.plain_overdispersion or (0.0, None)
        self.warnings[level] = [message for message in model.warnings if message != apart]
        self.testable[level] = model.tests_its_fit

    def frame(self, formula: Formula, notes: Sequence[str], adjust: str) -> pd.DataFrame:
        found, df = dict(self.values), self.values["df"]
        frame: dict[str, Any] = {name: found.pop(name) for name in ("nobs", "g2", "x2", "df")}
        for name in ("g2", "x2"):
            tails = np.where(df == 0, 1.0, chdtrc(df, frame[name]))
            frame[f"{name}_pvalue"] = np.where(self.testable, tails, np.nan)
        frame["adjusted_pvalue"] = adjusted(frame["x2_pvalue"], adjust, df > 0)
        frame |= {
            "zero_fitted": found.pop("zero_fitted"),
            "small_counts": found.pop("small_counts") == 1,
        }
        for name in ("df", "zero_fitted"):
            if (frame[name] == np.floor(frame[name])).all():
                frame[name] = frame[name].astype(np.int64)
        for name in sorted(found, key=self.first.__getitem__):
            frame[name] = values = found[name]
            if name.endswith("_pvalue"):
                frame[name.removesuffix("pvalue") + "adjusted_pvalue"] = adjusted(values, adjust)
        result = pd.DataFrame(frame, self.index)
        result.attrs["title"] = (
            f"{formula.brackets()}, at each level of {' × '.join(self.index.names)}"
        )
        result.attrs["notes"] = tuple(notes)
        return result
