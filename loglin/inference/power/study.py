"""A planned study: the table expected, two nested models of it, and how cases are sampled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.arrays import Floats
from loglin.errors import DataError, ModelError, listing, suggest, warn
from loglin.formula.terms import quote
from loglin.inference.shapes import check_data_first, has_default_labels
from loglin.models.comparison.compare import compare
from loglin.models.contract import FittedModel
from loglin.models.data.table import TableObservations
from loglin.models.fit import fit
from loglin.models.model_statistics import model_of
from loglin.models.options import Options
from loglin.models.result import Fit
from loglin.results import numbers
from loglin.results.words import joined
from loglin.table.cells import Cells
from loglin.table.counting import as_table, count_columns, holds_records
from loglin.table.labels import DeclaredLevels
from loglin.table.table import Table, assemble

MODEL_OPTIONS = (
    *("family", "link", "event", "baseline", "logits", "parallel", "nonparallel"),
    *("scores", "order", "offset", "exposure", "env"),
)
"""The keywords of `fit` that describe a model, and not the data or the standard errors."""

_TOTAL = 1e6
"""That of the table which the models are fitted to. Their statistics are proportional to it."""
_NO_EFFECT = 1e-13
_ROUNDING, _FAR_FROM_ONE = 0.02, 0.25
_MOST_CASES_A_GROUP_IN_A_RATIO = 12


@dataclass(frozen=True)
class Study:
    """The models are fitted to the expected table."""

    reduced: FittedModel
    full: FittedModel | None
    """None for the saturated model."""
    fixed: tuple[str, ...]
    """The factors whose joint totals the design fixes."""
    df: float
    effects: Mapping[str, float]
    """The noncentrality that each case adds, for "g2" and for "x2"."""
    notes: tuple[str, ...]

    @property
    def observations(self) -> TableObservations:
        assert self.reduced.observations.tabular is not None
        return self.reduced.observations.tabular

    @property
    def full_name(self) -> str:
        return "the saturated model" if self.full is None else self.full.name

    @cached_property
    def regular(self) -> bool:
        """Whether G² is chi-square in large samples, as it is not for a test of an rc() term."""
        return not (self.full and self.full.unidentified_under(self.reduced))

    @cached_property
    def _shares(self) -> Floats:
        """Each group's share of the cases, with the axes of the table."""
        table = self.observations.table
        others = tuple(i for i, name in enumerate(table.factors) if name not in self.fixed)
        return table.counts.sum(others, keepdims=True) / table.total

    @cached_property
    def multiple(self) -> int:
        """The fewest cases that the groups can share exactly, if their ratio is simple; or 1."""
        least = np.min(self._shares, where=self._shares > 0, initial=1)
        for size in range(1, _MOST_CASES_A_GROUP_IN_A_RATIO + 1):
            sizes = self._shares * size / least
            if abs(sizes - sizes.round()).max() < 1e-6:
                return round(size / least)
        return 1

    def group_sizes(self, n: int) -> Floats:
        """Whole numbers that add to `n`, by the method of largest remainders."""
        sizes, remainders = np.divmod((n * self._shares).round(6), 1)
        largest = np.argsort(-remainders, axis=None, kind="stable")[: round(n - sizes.sum())]
        sizes.flat[largest] += 1
        return sizes

    def expected_counts(self, n: float) -> Floats:
        """Units × outcomes, as the models hold their counts."""
        return self.observations.counts * (n / _TOTAL)

    def draw(self, n: int, means: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
        """Draws × units × outcomes: samples of `n`, proportional to `means` within each group."""
        observations, shares = self.observations, self._shares
        scale = self.group_sizes(n) / np.where(shares > 0, shares, 1) / _TOTAL
        positions = observations.as_cells(np.arange(means.size).reshape(means.shape))
        counts = np.empty(means.shape)
        counts.flat[positions] = observations.table.counts * scale
        sized = replace(observations, counts=counts)
        return sized.draw_given_margin(self.fixed, means, draws, random)


def plan_study(
    expected: Any, formula: str, full: str | None, fixed: Any, options: Mapping[str, Any]
) -> Study:
    for keyword in options.keys() - MODEL_OPTIONS:
        raise ModelError(f"{keyword}= does not apply to power. {suggest(keyword, MODEL_OPTIONS)}")
    check_data_first(expected, formula)
    _check_family(options.get("family"))
    given = _table_of(expected)
    table = assemble(given.counts / given.total * _TOTAL, given.levels, given.structural)
    fits = _fit_models(table, formula, full, {"fixed": fixed, **options})
    models = list(map(model_of, fits))
    for model in models:
        _check_intercept(model)
    notes = [*given.notes, *(text for model in models for text in model.warnings)]
    larger, statistics = None, (models[0].g2, models[0].x2, models[0].df)
    if full is not None:
        step = compare(*fits).steps[0]
        if not step.nested:
            raise ModelError(
                f"Neither of {fits[0].formula} and {fits[1].formula} lies within the other, so "
                "there is no test between them. Give a full= that holds every term of the formula."
            )
        models, statistics = (
            [model_of(step.reduced), model_of(step.full)],
            (step.g2, step.x2, step.df),
        )
        larger = None if models[1].saturated else models[1]
    g2, x2, df = statistics
    if df == 0:
        raise ModelError(
            f"{models[0].name} is as large as the full model on the cells that can hold cases, so "
            "there is nothing to test. Give as the formula the model that the study is to reject."
        )
    effects = {"g2": g2 / _TOTAL, "x2": x2 / _TOTAL}
    if effects["g2"] < _NO_EFFECT:
        effects = dict.fromkeys(effects, 0.0)
    study = Study(models[0], larger, models[0].observations.fixed or (), df, effects, ())
    warnings = [*_total_warnings(given), *_numeric_factor_warnings(given, models)]
    warnings += _unused_factor_warnings(study) if full is None else []
    for message in warnings:
        warn(message)
    notes += [*warnings, *(() if study.fixed else _conditional_notes(given)), *_model_notes(study)]
    return replace(study, notes=tuple(dict.fromkeys(notes)))


def _table_of(expected: Any) -> Table:
    if isinstance(expected, Cells) and not isinstance(expected, Table):
        return Table(np.asarray(expected), expected.levels)
    if (
        isinstance(expected, pd.DataFrame)
        and holds_records(expected)
        and not count_columns(expected)
    ):
        for name, column in expected.select_dtypes("number").items():
            if (column % 1 > 0).any():
                raise DataError(
                    f"Does the column {name!r} hold the proportions? If so, give "
                    f"loglin.tabulate(frame, count={name!r}). If each row is a case, give "
                    "loglin.tabulate(frame)."
                )
    return as_table(expected)


def _fit_models(table: Table, formula: str, full: str | None, options: dict[str, Any]) -> list[Fit]:
    if full is None:
        return [fit(formula, table, **options)]
    larger = fit(full, table, **options)
    if not options.get("nonparallel"):
        return [fit(formula, table, **options), larger]
    # The reduced model may lack a term that nonparallel= names, which only a refit allows.
    parallel = model_of(fit(formula, table, **(options | {"nonparallel": None})))
    return [Fit(model_of(larger).with_formula(parallel.formula)), larger]


def _check_family(name: str | None) -> None:
    options = Options(family=name)
    family = options.asked_family
    if (family and family.extra_starts) or not options.covariance.has_likelihood:
        raise ModelError(
            "A table of proportions says nothing of overdispersion. Leave out family=, and "
            "multiply the sample size by the dispersion that you expect."
        )


def _check_intercept(model: FittedModel) -> None:
    if not (model.observations.categorical or model.reproduces_margin(())):
        raise ModelError(
            f"{model.name} has no intercept, so it fixes the number of cases. Leave out the 0 or "
            "the -1."
        )


def _total_warnings(table: Table) -> list[str]:
    if not _ROUNDING < abs(table.total - 1) < _FAR_FROM_ONE:
        return []
    return [
        f"The expected proportions add to {table.total:.4g}, and were scaled to add to 1. Check "
        "them, or scale them yourself."
    ]


def _numeric_factor_warnings(table: Table, models: Sequence[FittedModel]) -> list[str]:
    """A predictor that `fit` would take as a number in the study's rows is a factor in a table."""
    logit = [model for model in models if model.observations.categorical]
    used = {variable for model in logit for term in model.formula.terms for variable in term}
    return [
        f"{name} was taken as a factor of {len(labels)} levels, though its labels are numbers. "
        f"Write score({quote(name)}) for a slope, or C({quote(name)}) to confirm."
        for name, labels in table.levels.items()
        if quote(name) in used
        and len(labels) > 2
        and not any(isinstance(label, str) for label in labels)
        and not (isinstance(labels, DeclaredLevels) or has_default_labels(table))
    ]


def _unused_factor_warnings(study: Study) -> list[str]:
    observations, used = study.observations, study.reduced.formula.columns
    unused = [
        name for name, labels in observations.levels.items() if name not in used and labels[1:]
    ]
    if observations.categorical or not (used and unused):
        return []
    return [
        f"The formula leaves out {listing(unused)}, so the test is also of whether the levels of "
        f"{unused[0]} are equally common. To sum over it, give expected.margin(...) (--factors on "
        "the command line). To test it, name the saturated model in full=."
    ]


def _conditional_notes(table: Table) -> list[str]:
    """For proportions or percentages within groups, which do not say how large the groups are."""
    sizes = {1, table.ndim - 1} if table.ndim > 1 else set()
    for groups in (each for size in sorted(sizes) for each in combinations(table.factors, size)):
        totals = table.margin(*groups).counts
        for whole in (1, 100):
            if totals.size > 1 and abs(totals / whole - 1).max() < _ROUNDING:
                return [
                    f"The table adds to {whole} at each level of {joined(groups)}, so those groups "
                    "are taken as equally common. If the design sets their sizes, name them in "
                    "fixed=."
                ]
    return []


def _model_notes(study: Study) -> list[str]:
    table, notes = study.observations.table, []
    if zeros := int(np.sum((table.counts == 0) & ~table.structural)):
        notes.append(
            f"No case will fall in {numbers.plural(zeros, 'cell')} with a proportion of 0. A zero "
            "from a small pilot study overstates the power; one that is certain should be "
            "declared structural."
        )
    if study.full and study.full.g2 / _TOTAL > _NO_EFFECT + study.effects["g2"] / 100:
        caveat = " That makes the noncentral chi-square, though not a simulation, less accurate."
        notes.append(
            f"{study.full.name} does not fit the expected table exactly, and the test sees only "
            f"the part of the departure that it describes.{caveat if study.regular else ''}"
        )
    if not study.effects["g2"]:
        notes.append(
            f"{study.reduced.name} fits the expected table as well as {study.full_name} does, so "
            "the power is only the test's level."
        )
    return notes
