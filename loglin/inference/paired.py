"""Tests for cases that are classified twice or more."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.design import Floats
from loglin.errors import DataError, check_choice, listing
from loglin.formula.terms import quote
from loglin.inference.model_pair import ModelPair, TableEstimate, TableStatistic
from loglin.inference.proportion import binomial_pvalue
from loglin.inference.shapes import complete, event_first, shape_text, square
from loglin.inference.sides import central_level, direction, normal_pvalue, sided_ends
from loglin.inference.table_test import TableTest
from loglin.models.nested import nested_statistics
from loglin.models.observations import fractional_note
from loglin.results import numbers
from loglin.results.blocks import Block, Notes, Paragraph
from loglin.results.simple import TestRow, tests_grid
from loglin.results.tails import chi2_tail, critical
from loglin.results.words import joined
from loglin.table.counting import TableLike, as_frame, as_table, count_columns, is_crosstab
from loglin.table.labels import Label, Levels, as_label, find_level
from loglin.table.table import Table, assemble

_FEW_DISCORDANT = 25


def symmetry(table: TableLike) -> TableTest:
    """Test that a square table is symmetric. `x2` is Bowker's statistic.

    Rows and columns are matched by label. A pair of empty cells takes away its df.

    Examples
    --------
    >>> from loglin import datasets
    >>> symmetry(datasets.load("visual_acuity").select(gender="female")).citation
    'G²(6, N = 7,477) = 19.25, p = .004'
    """
    models = _symmetry_models(square(as_table(table), "symmetry"))
    title = f"Symmetry of {joined(models.table.factors)}"
    return TableTest(**nested_statistics(models.reduced, models.full), title=title)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class McNemar(TableStatistic):
    """`statistic` is X². `pvalue` is `x2_pvalue`, or with the exact method `exact_pvalue`.

    `difference` is the first factor's proportion of the event less the second's.
    """

    x2_pvalue: float
    g2: float
    g2_pvalue: float
    exact_pvalue: float
    difference: TableEstimate

    def _blocks(self) -> list[Block]:
        tests = tests_grid(
            ("McNemar X²", self.statistic, self.df, self.x2_pvalue),
            ("Likelihood ratio G²", self.g2, self.df, self.g2_pvalue),
            ("Exact binomial", math.nan, math.nan, self.exact_pvalue),
        )
        found = self.difference
        estimate, low, high = map(numbers.significant, (found.estimate, found.low, found.high))
        line = f"{found.title}: {estimate} ({100 * found.level:g}% Wald interval {low} to {high})."
        return [self._heading(), tests, Paragraph(line), Notes(self.notes)]


def mcnemar(
    table: TableLike,
    *,
    event: Any = None,
    method: str = "score",
    level: float = 0.95,
    alternative: str = "two-sided",
) -> McNemar:
    """Compare two paired proportions: symmetry against the saturated model of a 2 × 2 table.

    `method` is "score" or "exact", and says which p-value is `pvalue`. There is no continuity
    correction. "greater" means that the `event` is commoner under the first factor.

    Examples
    --------
    >>> test = mcnemar([[794, 150], [86, 570]])
    >>> round(test.statistic, 3), round(test.difference.estimate, 3)
    (17.356, 0.04)
    """
    check_choice("method", method, ("score", "exact"))
    table = square(complete(table, "mcnemar"), "mcnemar")
    if table.shape[0] > 2 and event is None:
        raise DataError(
            f"mcnemar needs a 2 × 2 table, and this one is {shape_text(table)}. Use symmetry or "
            "marginal_homogeneity, or set one level against the rest with event=."
        )
    table = event_first(event_first(table, 0, event, "mcnemar"), 1, event, "mcnemar")
    (first, (label, _)), (second, _) = table.levels.items()
    models, n = _symmetry_models(table), table.total
    test, b, c = models.test, float(table[0, 1]), float(table[1, 0])
    z, root = (math.copysign(math.sqrt(each), b - c) + 0.0 for each in (test.x2, test.g2))
    score, exact = (
        normal_pvalue(z, alternative, test.df),
        binomial_pvalue(b, b + c, 0.5, alternative, method == "exact"),
    )
    notes = [*table.notes, *fractional_note(table.counts)]
    if b + c < _FEW_DISCORDANT:
        notes.append(
            f"With {numbers.plural(b + c, 'discordant pair')}, trust the exact p-value, and not "
            "the others or the Wald interval."
        )
    shared: dict[str, Any] = {
        "pvalue": exact if method == "exact" else score,
        "alternative": alternative,
        "table": table,
        "nobs": n,
        "notes": tuple(notes),
        "_models": models,
    }
    estimate = (b - c) / n
    se = math.sqrt(max(b + c - n * estimate**2, 0)) / n
    reach = critical(central_level(level, alternative)) * se
    difference = TableEstimate(
        title=f"Proportion of {label}, {first} less {second}",
        method="wald",
        estimate=estimate,
        se=se,
        **sided_ends([estimate - reach, estimate + reach], (-1, 1), alternative),
        level=level,
        statistic=z,
        _formula=_paired_difference,
        _symbol="difference",
        **shared,
    )
    return McNemar(
        title=f"Paired proportions of {label}, in {first} and {second}",
        method=method,
        statistic=test.x2,
        df=test.df,
        x2_pvalue=score,
        g2=test.g2,
        g2_pvalue=normal_pvalue(root, alternative, test.df),
        exact_pvalue=exact,
        difference=difference,
        _details=direction(alternative, f"it is lower in {first}", f"it is higher in {first}"),
        **shared,
    )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MarginalHomogeneity(TableStatistic):
    """`statistic` is G². `stuart_maxwell` is the score statistic of the same two models."""

    stuart_maxwell: float
    stuart_maxwell_pvalue: float

    def _tests(self) -> list[TestRow]:
        beside = ("Stuart-Maxwell X²", self.stuart_maxwell, self.df, self.stuart_maxwell_pvalue)
        return [*super()._tests(), beside]


def marginal_homogeneity(table: TableLike) -> MarginalHomogeneity:
    """Test that a square table's row and column totals agree: symmetry against quasi-symmetry.

    G² supposes that quasi-symmetry holds. The Stuart-Maxwell statistic does not.

    Examples
    --------
    >>> from loglin import datasets
    >>> test = marginal_homogeneity(datasets.load("visual_acuity").select(gender="female"))
    >>> round(test.statistic, 3), round(test.stuart_maxwell, 3), test.df
    (11.978, 11.957, 3)
    """
    table = square(as_table(table), "marginal_homogeneity")
    pair = ", ".join(map(quote, table.factors))
    models = ModelPair(table, f"symmetry({pair})", f"quasi_symmetry({pair})")
    test, notes = models.test, [*table.notes, *fractional_note(table.counts)]
    if models.full.g2_pvalue < 0.05:
        notes.append(
            f"Quasi-symmetry does not fit ({models.full.citation}), so prefer Stuart-Maxwell."
        )
    return MarginalHomogeneity(
        title=f"Marginal homogeneity of {joined(table.factors)}",
        method="likelihood_ratio",
        _name="Likelihood ratio G²",
        statistic=test.g2,
        df=test.df,
        pvalue=test.g2_pvalue,
        stuart_maxwell=test.x2,
        stuart_maxwell_pvalue=test.x2_pvalue,
        table=table,
        nobs=table.total,
        notes=tuple(notes),
        _models=models,
        _symbol="G²",
    )


def cochran_q(data: Any) -> TableStatistic:
    """Compare a two-level outcome across occasions on which the same subjects were seen.

    `data` has one row a subject and one column an occasion, or is the 2 × 2 × ... table of such
    rows. With k occasions, Q is (k - 1)/k times the score statistic for the occasion, in a logit
    model that also holds each subject's number of events.

    Examples
    --------
    >>> test = cochran_q([[1, 1, 0], [1, 0, 0], [1, 1, 1], [1, 0, 0], [0, 1, 0]])
    >>> round(test.statistic, 3), test.df
    (3.5, 2)
    """
    events, subjects, occasions, outcomes, notes = _occasions(data)
    k, totals = len(occasions), events.sum(axis=1)
    groups = np.bincount(totals, subjects, k + 1)
    hits = np.column_stack([np.bincount(totals, subjects * each, k + 1) for each in events.T])
    levels: Levels = {
        "events": tuple(range(k + 1)),
        "occasion": tuple(occasions),
        "outcome": outcomes,
    }
    table = assemble(np.stack([groups[:, None] - hits, hits], axis=-1), levels)
    models = ModelPair(
        table, "outcome ~ events", "outcome ~ events + occasion", {"event": outcomes[1]}
    )
    statistic, df = models.test.x2 * (k - 1) / k, models.test.df
    if (varied := groups[1:-1].sum()) * k < 24 or varied < 4:
        notes.append(
            f"Only {numbers.plural(varied, 'subject')} varied, too few for the chi-square "
            "approximation (Tate and Brown, 1970)."
        )
    shares = zip(occasions, hits.sum(axis=0) / groups.sum(), strict=True)
    return TableStatistic(
        title=f"Paired proportions of {outcomes[1]}, on {k} occasions",
        method="cochran_q",
        _name="Cochran's Q",
        statistic=statistic,
        df=df,
        pvalue=chi2_tail(statistic, df),
        table=table,
        nobs=float(groups.sum()),
        notes=(*notes, *fractional_note(subjects)),
        _models=models,
        _symbol="Q",
        _details=(f"{listing((f'{name}: {share:.3f}' for name, share in shares), 12)}.",),
    )


def _occasions(data: Any) -> tuple[np.ndarray, Floats, list[str], tuple[Label, ...], list[str]]:
    """Patterns × occasions of events, each pattern's subjects, the two sets of names, and notes."""
    if isinstance(data, pd.DataFrame):
        listed = not is_crosstab(data) and not count_columns(data) and data.shape != (2, 2)
    else:
        data = data if hasattr(data, "shape") else np.array(data, object)
        listed = not isinstance(data, Table) and data.ndim == 2 and data.shape != (2, 2)
    if listed:
        frame = as_frame(pd.DataFrame(data))
        whole = frame.dropna()
        lost = len(frame) - len(whole)
        notes = [f"Left out {numbers.plural(lost, 'subject')} with a missing outcome."] * bool(lost)
        names, subjects = list(frame.columns), np.ones(len(whole))
        labels = list(map(as_label, pd.unique(whole.to_numpy().ravel())))
        outcomes = _two_outcomes(labels, names)
        return whole.to_numpy() == outcomes[1], subjects, names, outcomes, notes
    table = complete(data, "cochran_q")
    names, cells = list(table.factors), np.nonzero(table.counts)
    outcomes = _two_outcomes(
        list(dict.fromkeys(x for each in table.levels.values() for x in each)), names
    )
    events = [
        np.array([find_level(x, outcomes, name) for x in labels], bool)[codes]
        for (name, labels), codes in zip(table.levels.items(), cells, strict=True)
    ]
    return np.column_stack(events), table.counts[cells], names, outcomes, list(table.notes)


def _two_outcomes(labels: list[Label], names: list[str]) -> tuple[Label, ...]:
    """The event comes second: 1 or True, or else the label met first."""
    if len(names) < 2:
        raise DataError("cochran_q needs two occasions or more. For one, use proportion.")
    if labels and set(labels) <= {0, 1}:
        return (False, True) if isinstance(labels[0], bool) else (0, 1)
    if len(labels) != 2:
        raise DataError(
            f"cochran_q needs the same two outcomes on every occasion, and these are "
            f"{listing(labels) or 'missing'}. Leave out any column of names; for two occasions and "
            "more outcomes, use marginal_homogeneity."
        )
    return labels[1], labels[0]


def _symmetry_models(table: Table) -> ModelPair:
    a, b = map(quote, table.factors)
    return ModelPair(table, f"symmetry({a}, {b})", f"[{a} {b}]")


@np.errstate(invalid="ignore")
def _paired_difference(counts: Floats) -> Floats:
    return (counts[..., 0, 1] - counts[..., 1, 0]) / counts.sum(axis=(-2, -1))
