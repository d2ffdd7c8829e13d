"""Tests for overdispersion, and the warning when it is plain."""

import math
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.families import FAMILIES
from loglin.engine.families.base import Family
from loglin.errors import ModelError, check_choice, listing
from loglin.formula.terms import Formula
from loglin.formula.values import Factor, as_factor
from loglin.models.contract import PLAIN_LIKELIHOOD_RATIO, PLAIN_RATIO, PlainOverdispersion
from loglin.models.covariance import ModelBased
from loglin.models.data.pools import factor_columns
from loglin.models.data.rows import RowObservations
from loglin.models.postestimation.notes import expected_counts
from loglin.results.simple import Statistic
from loglin.results.tails import chi2_tail
from loglin.table.counting import COUNT_NAMES

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM


def overdispersion(model: "GLM", method: str) -> Statistic:
    check_choice("method", method, ("pearson", "score"))
    ungrouped = model.observations.ungrouped
    if ungrouped or model.df <= 0:
        cause = "single cases cannot vary more than" if ungrouped else "no df are left beyond"
        raise ModelError(
            f"Overdispersion cannot be tested: {cause} the model allows. "
            "It needs grouped counts and a model that is not saturated."
        )
    if model.extra_parameters:
        raise ModelError(
            f"The {model.family.title} family estimates the overdispersion, by "
            f"{listing(model.extra_parameters)}. To test for it, refit without family=, and "
            "compare the two fits."
        )
    notes = [f"X² / df is {model.x2 / model.df:.3f}. Missing terms raise it too."]
    if method == "pearson":
        if np.median(expected_counts(model)) < 5 and not model.observations.categorical:
            notes.append('Most means are below 5, where method="score" is the more accurate.')
        statistic, df, pvalue = model.x2, model.df, chi2_tail(model.x2, model.df)
        name, symbol = "Pearson X²", "χ²"
    else:
        statistic = model.family.overdispersion_score(model.means, model.leverage.ravel())
        df, pvalue = np.nan, float(ndtr(-statistic))
        name, symbol = "Dean-Lawless score z", "z"
    return Statistic(
        title=f"Overdispersion in {model.name}",
        method=method,
        statistic=statistic,
        df=df,
        pvalue=pvalue,
        notes=tuple(notes),
        _name=name,
        _symbol=symbol,
    )


def plain_overdispersion(model: "GLM") -> PlainOverdispersion | None:
    """Only of rows. A table that does not fit lacks a term instead."""
    rows, family = model.observations, model.family
    if not isinstance(rows, RowObservations) or not isinstance(model.covariance, ModelBased):
        return None
    wider = _wider_family(family)
    if wider is None or rows.ungrouped or not model.x2 > PLAIN_RATIO * model.df > 0:
        return None
    totals = np.array([model.x2]), np.array([model.df])
    groups = np.zeros(rows.size, np.intp)
    (evidence,) = evidence_to_spare(family, model.means, groups, *totals)
    if not evidence or lists_cells(rows, model.formula, groups)[0]:
        return None
    if may_be_frequencies(rows) and rows.as_table(model.formula) is not None:
        return None
    counts = rows.per_copy(rows.counts)
    suits = model.link in wider.links and np.allclose(counts, counts.round(), rtol=1e-12, atol=1e-9)
    names = [wider.name] if suits else []
    calls = " or ".join(f'family="{name}"' for name in [*names, f"quasi{family.name}"])
    plain = "" if model.maximises_likelihood else f', without method="{model.options.method}"'
    return PlainOverdispersion(
        float(evidence),
        f"The counts vary more than the {family.title} family allows: X² / df is "
        f"{model.x2 / model.df:.3g}. Unless a term is missing, they are overdispersed, and the "
        f"standard errors and p-values are too small. Try {calls} (--family on the command "
        f"line){plain}.",
    )


def _wider_family(family: Family) -> type[Family] | None:
    """The one that adds a dispersion to this."""
    return next((f for f in FAMILIES.values() if f.limit and f.limit[1] is type(family)), None)


def evidence_to_spare(
    family: Family, means: Floats, groups: Indices, x2: Floats, df: Floats
) -> Floats:
    """`PlainOverdispersion.evidence` for each group of rows, or 0 where it is not plain.

    X² alone would not do, since one event where few were expected can make it as large as you
    like. A likelihood ratio exceeds k with probability at most 1/k, however small the means.
    A row whose group is past the last is in none.
    """
    large = (x2 > PLAIN_RATIO * df) & (df > 0)
    if not large.any():
        return np.zeros(len(df))
    evidence = np.bincount(groups, family.overdispersion_evidence(means), len(df))[: len(df)]
    return np.where(large, np.fmax(evidence - math.log(PLAIN_LIKELIHOOD_RATIO), 0), 0)


def lists_cells(rows: RowObservations, formula: Formula, groups: Indices) -> Mask:
    """For each group, whether the formula's factors give each row a cell of its own.

    Then their interactions could fit every row, and nothing tells overdispersion from their lack.
    A numeric column must be the scores of one factor's levels, as in the linear-by-linear model.
    """
    names, categorical = set(rows.explanatory(formula)), factor_columns(rows, formula)
    factors = [as_factor(rows.source[name], name) for name in names & categorical]

    def nowhere(found: Mask) -> Mask:
        return np.bincount(groups, found) == 0

    def is_constant(values: Floats, parts: Indices) -> Mask:
        one_of_each = np.zeros(parts.max() + 1, np.intp)
        one_of_each[parts] = np.arange(len(parts))
        return nowhere(values != values[one_of_each[parts]])

    cells = reduce(_divided, factors, groups)
    listed = nowhere(np.bincount(cells, rows.frequency)[cells] > 1)
    if listed.any():
        levels = [_divided(groups, factor) for factor in factors]
        for name in names - categorical:
            values = np.asarray(rows.source[name])
            listed &= np.any([is_constant(values, each) for each in levels], axis=0)
    return listed


def _divided(parts: Indices, factor: Factor) -> Indices:
    return np.unique(parts * len(factor.levels) + factor.codes, return_inverse=True)[1]


def may_be_frequencies(rows: RowObservations) -> bool:
    """Whether the response has a name such as Freq, so that unused columns may be factors too."""
    return not rows.categorical and str(rows.response).casefold() in COUNT_NAMES
