"""One GLM for each of many groups of rows, all at once."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.families.base import Family, Response
from loglin.engine.solvers.batch import OwnMatrices, newton_many, similar_sizes
from loglin.errors import LoglinError
from loglin.formula.evaluate import Evaluator, needs_only_levels, works_row_by_row
from loglin.formula.terms import Formula, Variable
from loglin.formula.values import Factor, Value
from loglin.models.contract import GroupFits
from loglin.models.data.pools import Pool, factor_columns
from loglin.models.glm.fitting import family_and_offset
from loglin.models.glm.overdispersion import evidence_to_spare, lists_cells, may_be_frequencies
from loglin.models.options import Options
from loglin.models.predictor import Predictor

_MOST_COLUMNS = 64
"""Past this, a group's own fit gains more from its sparse factors than it costs to set up."""


def fit_groups(formula: Formula, options: Options, pool: Pool) -> Iterator[Callable[[], GroupFits]]:
    """The groups that Newton's method settles. Separation, aliasing and errors are left out."""
    rows = pool.rows
    if rows.family.response is Response.NOMINAL:
        return
    try:
        predictor = Predictor(formula, options, rows)
        family, offset = family_and_offset(predictor)
        if family.bounded or not 0 < len(predictor.columns) <= _MOST_COLUMNS:
            return
        values, alike = _own_values(predictor, pool)
        design, columns = predictor.design_of(values, rows.size), predictor.columns
    except LoglinError:
        return
    warns = bool(rows.warnings or predictor.warnings)
    of_cells = cache(lambda: lists_cells(rows, formula, np.arange(len(alike)).repeat(pool.sizes)))
    ends, informative = np.cumsum(pool.sizes), np.arange(rows.size)
    if rows.possible is not None:
        informative = np.flatnonzero(rows.possible[:, 0])
        ends = np.searchsorted(informative, ends)
    sizes = np.diff(ends, prepend=0)

    def fit_batch(groups: Indices) -> GroupFits:
        # A short group repeats its last row, with covariates of 0 so that it counts for nothing.
        places = (ends - sizes)[groups, None] + np.arange(sizes[groups].max())
        real = places < ends[groups, None]
        index = informative[np.minimum(places, ends[groups, None] - 1)]
        matrices = np.ascontiguousarray(design.rows(index.ravel()).T).reshape(-1, *index.shape)
        part = family.take(index.ravel())
        if not real.all():
            matrices *= real
        offsets = offset[index] * real if np.ndim(offset) else offset
        eta, params, bse, solved = newton_many(OwnMatrices(matrices), part, offsets)
        statistics = _statistics(part, eta, real)
        df = statistics["nobs"] - len(columns)
        solved &= df > 0
        judged = solved & ~statistics["ungrouped"]
        if (evidence := _evidence(part, eta, real, statistics["x2"], df * judged)).any():
            evidence[of_cells()[groups]] = 0
        return GroupFits(
            groups=groups,
            solved=solved,
            columns=columns,
            params=params.T,
            bse=bse.T,
            df=df,
            warns=warns,
            evidence=evidence,
            doubtful=(evidence > 0) & may_be_frequencies(rows),
            **statistics,
        )

    wanted = np.flatnonzero(alike & (sizes > len(columns)))
    for run in similar_sizes(sizes[wanted], len(columns)):
        yield partial(fit_batch, wanted[run])


@np.errstate(all="ignore")
def _evidence(family: Family, eta: Floats, real: Mask, x2: Floats, df: Floats) -> Floats:
    if not df.any():
        return np.zeros(len(df))
    groups = np.where(real, np.arange(len(real))[:, None], len(real)).ravel()
    return evidence_to_spare(family, family.means(eta.ravel()), groups, x2, df)


@np.errstate(all="ignore")
def _statistics(family: Family, eta: Floats, real: Mask) -> dict[str, Any]:
    """Each group's statistics, from its `real` rows."""
    size, means = len(real), family.means(eta.ravel())
    padding = np.flatnonzero(~real)

    def by_group(values: Floats) -> Floats:
        values[padding] = 0
        return values.reshape(size, -1)

    def total(values: Floats) -> Floats:
        return by_group(values if values.ndim == 1 else values.sum(axis=1)).sum(axis=1)

    copies = 1.0 if family.frequency is None else family.frequency
    ungrouped = np.zeros(size, bool)
    if family.response is Response.BINARY:
        ungrouped = (family.counts.sum(axis=1) <= copies).reshape(size, -1).all(axis=1)
    return {
        "g2": total(family.unit_deviance(eta.ravel(), means)),
        "x2": total(family.pearson_parts(means)),
        "nobs": (real.ravel() * copies).reshape(size, -1).sum(axis=1),
        "ungrouped": ungrouped,
        "expected": np.empty((0, size)) if ungrouped.all() else by_group((means.T / copies).T).T,
    }


def _own_values(predictor: Predictor, pool: Pool) -> tuple[dict[str, Value], Mask]:
    """The variables, with those such as ``scale(x)`` worked out within each group.

    Also returns the groups where that gives the pool's columns, with no error or warning.
    """
    values, alike = dict(predictor.values), np.ones(len(pool.sizes), bool)
    env, factors = predictor.options.env, factor_columns(pool.rows, predictor.formula)
    for text, variable in predictor.formula.variables.items():
        if works_row_by_row(variable, env) or needs_only_levels(variable, env, factors):
            continue
        pooled = values[text]
        joined: Any = np.array(pooled.codes if isinstance(pooled, Factor) else pooled)
        evaluators = _evaluators(predictor.evaluator, pool.sizes, variable)
        for group, (own, evaluator) in enumerate(evaluators):
            try:
                value = evaluator.value(variable)
            except LoglinError:
                alike[group] = False
                continue
            alike[group] &= _same_columns(value, pooled) and not evaluator.warnings
            if alike[group]:
                joined[own] = value.codes if isinstance(value, Factor) else value
        values[text] = replace(pooled, codes=joined) if isinstance(pooled, Factor) else joined
    return values, alike


def _evaluators(
    pooled: Evaluator, sizes: Indices, variable: Variable
) -> Iterator[tuple[slice, Evaluator]]:
    """Each group's rows, and an evaluator that knows only those."""
    columns = {name: pooled.source[name] for name in variable.columns.values()}
    for end, size in zip(np.cumsum(sizes).tolist(), sizes.tolist(), strict=True):
        own = slice(end - size, end)
        source = {
            name: replace(each, codes=each.codes[own]) if isinstance(each, Factor) else each[own]
            for name, each in columns.items()
        }
        cases = None if pooled.cases is None else pooled.cases[own]
        yield own, replace(pooled, source=source, size=size, cases=cases, warnings=[])


def _same_columns(value: Value, pooled: Value) -> bool:
    if isinstance(value, Factor) and isinstance(pooled, Factor):
        return value.levels == pooled.levels and value.contrast is pooled.contrast is None
    if isinstance(value, Factor) or isinstance(pooled, Factor):
        return False
    return value.shape[1:] == pooled.shape[1:]
