"""Tests for overdispersion, and the warning when it is plain."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from loglin.engine.arrays import Floats, Indices, Mask
from loglin.engine.families import FAMILIES
from loglin.engine.families.base import Family
from loglin.errors import ModelError, check_choice, listing
from loglin.formula.terms import Formula
from loglin.formula.values import as_factor
from loglin.models.covariance import ModelBased
from loglin.models.data.pools import factor_columns
from loglin.models.data.rows import RowObservations
from loglin.models.postestimation.notes import expected_counts
from loglin.results.simple import Statistic
from loglin.results.tails import chi2_tail
from loglin.table.counting import COUNT_NAMES

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM

_PLAIN_RATIO = 1.5
"""Of X² to its df. From here, a test at 5% has a level above 10%."""
_PLAIN_LIKELIHOOD_RATIO = 1000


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


def warnings(model: "GLM") -> list[str]:
    """That rows are plainly overdispersed. A table that does not fit lacks a term instead."""
    rows, family = model.observations, model.family
    if not isinstance(rows, RowObservations) or not isinstance(model.covariance, ModelBased):
        return []
    wider = _wider_family(family)
    if wider is None or rows.ungrouped or not model.x2 > _PLAIN_RATIO * model.df > 0:
        return []
    totals = np.array([model.x2]), np.array([model.df])
    groups = np.zeros(rows.size, np.intp)
    if not plainly_overdispersed(family, model.means, groups, *totals)[0]:
        return []
    if lists_cells(rows, model.formula, groups)[0]:
        return []
    if may_be_frequencies(rows) and rows.as_table(model.formula) is not None:
        return []
    ratio = model.x2 / model.df
    names = [wider.name] if model.link in wider.links else []
    calls = " or ".join(f'family="{name}"' for name in [*names, f"quasi{family.name}"])
    return [
        f"The counts vary more than the {family.title} family allows: X² / df is {ratio:.3g}. "
        "Unless a term is missing, they are overdispersed, and the standard errors and p-values "
        f"are too small. Try {calls} (--family on the command line)."
    ]


def _wider_family(family: Family) -> type[Family] | None:
    """The one that adds a dispersion to this."""
    return next((f for f in FAMILIES.values() if f.limit and f.limit[1] is type(family)), None)


def plainly_overdispersed(
    family: Family, means: Floats, groups: Indices, x2: Floats, df: Floats
) -> Mask:
    """For each group of rows that was fitted. A row whose group is past the last is in none.

    X² alone would not do, since one event where few were expected can make it as large as you
    like. A likelihood ratio exceeds k with probability at most 1/k, however small the means.
    """
    large = (x2 > _PLAIN_RATIO * df) & (df > 0)
    if not large.any():
        return large
    evidence = np.bincount(groups, family.overdispersion_evidence(means), len(df))[: len(df)]
    return large & (evidence > math.log(_PLAIN_LIKELIHOOD_RATIO))


def lists_cells(rows: RowObservations, formula: Formula, groups: Indices) -> Mask:
    """For each group, whether the formula's factors give each row a cell of its own.

    Then their interactions could fit every row, and nothing tells overdispersion from their lack.
    """
    names, size = rows.explanatory(formula), groups.max() + 1
    if not set(names) <= factor_columns(rows, formula):
        return np.zeros(size, bool)
    cells = groups
    for name in names:
        factor = as_factor(rows.source[name], name)
        cells = np.unique(cells * len(factor.levels) + factor.codes, return_inverse=True)[1]
    copies = np.bincount(cells, rows.frequency)[cells]
    return np.bincount(groups, copies > 1, size) == 0


def may_be_frequencies(rows: RowObservations) -> bool:
    """Whether the response has a name such as Freq, so that unused columns may be factors too."""
    return not rows.categorical and str(rows.response).casefold() in COUNT_NAMES
