"""The analysis of deviance."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import ModelError
from loglin.models.comparison.boundary import find_boundary, likelihood_ratio
from loglin.models.comparison.nested_test import (
    NestedTest,
    check_likelihood,
    nested_test,
    reported_pvalue,
)
from loglin.models.contract import FittedModel
from loglin.models.postestimation import frames, notes
from loglin.models.result import Fit
from loglin.models.significance.pvalue import method_notes, with_methods
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes

_LONGEST_NAME = 44


def compare(*fits: Fit) -> "Comparison":
    """Compare nested models by likelihood-ratio and score tests: the analysis of deviance.

    Parameters
    ----------
    *fits : Fit
        Two or more models of the same data. Each is tested against the next, and either of a pair
        may come first.

    Returns
    -------
    Comparison
        A pair that is not nested gets AIC and BIC, but no p-value.

    See Also
    --------
    Fit.anova : Add the terms of one model in turn.

    Notes
    -----
    G² is twice the gain in log-likelihood, which is the fall in deviance unless the family
    estimates a parameter of its own. X² is Rao's score statistic. Their df are counted on the
    cells that the reduced model does not fit as zero. Quasi families get an F test, with the
    dispersion of the largest model. Where the data are too sparse for the chi-square
    approximation, a step's `pvalue` is simulated.

    Nesting is checked on the column spaces, and not on the names of terms, so ``score(x)`` lies
    within the factor ``x``.

    Where an association of ``rc`` or ``unidiff`` is 0 its scores have no effect. So G² has no
    chi-square distribution for independence against RC, or RC(m) against RC(m + 1), however large
    the sample. Such a step's `pvalue` is always simulated, and it has no score test.

    A Poisson model lies on the boundary of a negative binomial one, at θ = ∞. G² is then referred
    to an equal mixture of chi-squares on df - 1 and df, where df counts θ and any terms that are
    added with it (Self and Liang, 1987). So does a plain count model of a zero-inflated one, at
    π = 0; but if the zero part has terms, they have no effect there, and there is no p-value.

    References
    ----------
    McCullagh, P. and Nelder, J. A. (1989). Generalized Linear Models. Chapman and Hall.

    Fienberg, S. E. and Rinaldo, A. (2012). Maximum likelihood estimation in log-linear models.
    Annals of Statistics, 40, 996-1023.

    Self, S. G. and Liang, K.-Y. (1987). Asymptotic properties of maximum likelihood estimators and
    likelihood ratio tests under nonstandard conditions. Journal of the American Statistical
    Association, 82, 605-610.

    Examples
    --------
    >>> from loglin import datasets, fit
    >>> table = datasets.load("ucb_admissions")
    >>> reduced = fit("[Admit Dept][Gender Dept]", table)
    >>> step = compare(reduced, reduced.update("+ Admit:Gender")).steps[0]
    >>> round(step.g2, 4), round(step.x2, 4), step.df
    (1.5312, 1.5266, 1)
    """
    if len(fits) == 1 and isinstance(fits[0], list | tuple):
        fits = tuple(fits[0])
    if len(fits) < 2 or not all(isinstance(each, Fit) for each in fits):
        raise ModelError(
            "compare takes two or more results of fit. For the terms of one, use its anova()."
        )
    check_likelihood(*(each._model for each in fits))
    remarks = []
    observed = [each._model.observations for each in fits]
    if all(each.tabular for each in observed) and len({each.response for each in observed}) > 1:
        fits = tuple(each.to_loglinear() for each in fits)
        remarks.append("The logit models are compared in their log-linear form.")
    for number, each in enumerate(fits[1:], 2):
        _check_comparable(fits[0]._model, each._model, number)
    largest = max(fits, key=lambda each: each.rank)
    steps = tuple(_step(first, second, largest) for first, second in pairwise(fits))
    return Comparison(fits, steps, _remarks=tuple(remarks))


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """An analysis of deviance, as `compare` and `Fit.anova` return it.

    Attributes
    ----------
    models : tuple of Fit
        In the order given.
    steps : tuple of NestedTest
        The test between each model and the next.
    notes : tuple of str
        Cautions about the data and the models.
    """

    models: tuple[Fit, ...]
    steps: tuple[NestedTest, ...]
    _remarks: tuple[str, ...] = ()
    _sequential: bool = False

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the models."""
        found = [*notes.data_notes(self.models[0]._model), *self._remarks]
        for number, step in enumerate(self.steps, 1):
            if step.reason:
                found.append(f"Models {number} and {number + 1}: {step.reason}")
            elif step.df == 0:
                found.append(f"Models {number} and {number + 1} are the same on these data.")
        named = {f"Model {number}": each for number, each in enumerate(self.models, 1)}
        found += shared_notes(named, self.models[-1] if self._sequential else None)
        tests: list[Fit | NestedTest] = [*self.steps]
        if not _kinds_differ(self.models):
            tests = [*self.models, *tests]
        return (*found, *method_notes(map(reported_pvalue, tests)))

    def to_frame(self) -> pd.DataFrame:
        """Give the analysis of deviance as a data frame, with a row for each model.

        Returns
        -------
        pandas.DataFrame
            Each model's statistics. Columns that begin ``step_`` hold its test with the one before.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> frame = fit("Admit ~ Dept", datasets.load("ucb_admissions")).anova().to_frame()
        >>> frame[["formula", "g2", "df", "step_g2"]].round(2)
                formula      g2  df  step_g2
        0     Admit ~ 1  877.06  11      NaN
        1  Admit ~ Dept   21.74   6   855.32
        """
        steps = pd.DataFrame([step._numbers() for step in self.steps]).add_prefix("step_")
        return frames.by_model(self.models).join(steps.set_axis(steps.index + 1))

    def _fields(self) -> dict[str, Any]:
        return {"models": self.models, "steps": self.steps, "notes": self.notes}

    def _blocks(self) -> list[Block]:
        names = [each.formula for each in self.models]
        details = []
        if self._sequential:
            details = [f"Terms of {names[-1]}, added in turn"]
            names[1:] = [f"+ {step.term}" for step in self.steps]
        elif max(map(len, names)) > _LONGEST_NAME:
            details = [f"{number}: {name}" for number, name in enumerate(names, 1)]
            names = [""] * len(names)
        titles = [each._model.title for each in self.models]
        ordinal = self.models[0]._model.options.ordinal and not self._sequential
        if _kinds_differ(self.models) or (ordinal and len(set(titles)) > 1):
            details += [f"{number}: {title}" for number, title in enumerate(titles, 1)]
        heading = Heading(
            f"Analysis of deviance   (n = {numbers.count(self.models[0]._model.sample_size)})",
            details,
        )
        models = model_grid([f"{i}  {name}" for i, name in enumerate(names, 1)], self.models)
        labels = [
            f"{i} within {i + 1}" if step.full is self.models[i] else f"{i + 1} within {i}"
            for i, step in enumerate(self.steps, 1)
        ]
        if self._sequential:
            labels = [step.term for step in self.steps]
        tested = [(label, s) for label, s in zip(labels, self.steps, strict=True) if s.nested]
        return [
            heading,
            without_blanks(models),
            *([step_grid("Test", tested)] if tested else []),
            Notes(self.notes),
        ]


def model_grid(names: Sequence[str], fits: Sequence[Fit]) -> Grid:
    """Deviances that each have their own dispersion do not compare, so give way to likelihoods."""
    extra = list(dict.fromkeys(name for fit in fits for name in fit._model.extra_parameters))
    by_likelihood = bool(extra) or _kinds_differ(fits)

    def cells(fit: Fit) -> list[str]:
        if not by_likelihood:
            return [numbers.fixed(fit.g2), numbers.count(fit.df), numbers.pvalue(fit.gof_pvalue)]
        own = fit._model.extra_parameters
        estimates = [numbers.significant(own[e].estimate) if e in own else "" for e in extra]
        return [*estimates, numbers.count(fit.df), numbers.fixed(fit.llf)]

    header = [*extra, "df", "log-likelihood"] if by_likelihood else ["G²", "df", "p"]
    rows = [
        [name, *cells(fit), numbers.fixed(fit.aic, 1), numbers.fixed(fit.bic, 1)]
        for name, fit in zip(names, fits, strict=True)
    ]
    grid = Grid(["Model", *header, "AIC", "BIC"], rows)
    return grid if by_likelihood else with_methods(grid, 3, list(map(reported_pvalue, fits)))


def _kinds_differ(fits: Sequence[Fit]) -> bool:
    return (
        len(
            {
                (fit._model.deviance_kind, fit.family, *fit._model.given_parameters.items())
                for fit in fits
            }
        )
        > 1
    )


def without_blanks(grid: Grid) -> Grid:
    """Leave out the columns that no model fills, such as AIC for a quasi family."""
    kept = [j for j in range(len(grid.header)) if any(row[j] for row in grid.rows)]
    left = [place for place, j in enumerate(kept) if j in grid.left]
    return Grid([grid.header[j] for j in kept], [[row[j] for j in kept] for row in grid.rows], left)


def step_grid(title: str, steps: Sequence[tuple[str, NestedTest]]) -> Grid:
    uses_f = any(step._reference.uses_f for _, step in steps)

    def cells(step: NestedTest) -> list[str]:
        if uses_f:
            return [numbers.fixed(step.f), numbers.pvalue(step.f_pvalue)]
        return [numbers.pvalue(step.pvalue), numbers.fixed(step.x2), x2_pvalue_cell(step)]

    rows = [[label, numbers.count(s.df), numbers.fixed(s.g2), *cells(s)] for label, s in steps]
    grid = Grid([title, "df", "G²", *(["F", "p"] if uses_f else ["p", "score X²", "p"])], rows)
    return without_blanks(with_methods(grid, 3, [reported_pvalue(step) for _, step in steps]))


def x2_pvalue_cell(test: NestedTest | Fit) -> str:
    """Blank where the chi-square approximation was set aside."""
    return "" if reported_pvalue(test).replaces_chi_square else numbers.pvalue(test.x2_pvalue)


def shared_notes(fits: dict[str, Fit], written: Fit | None = None) -> list[str]:
    """The cautions about several models, each said once. `written` is one they all derive from."""
    models = {name: each._model for name, each in fits.items()}
    first = next(iter(models.values()))
    found: dict[str, list[str]] = {}
    for name, model in models.items():
        for note in (
            *(written._model if written else model).notes,
            *notes.boundary_notes(model),
        ):
            found.setdefault(note, []).append(name)
    said = [
        note if len(names) == len(models) else f"{', '.join(names)}: {note}"
        for note, names in found.items()
    ]
    if first.observations.ungrouped:
        said.append(
            f"{notes.ungrouped_rows(first)}, so only the tests between models have p-values."
        )
    return said + notes.robust_notes(first)


def _step(first: Fit, second: Fit, largest: Fit) -> NestedTest:
    for reduced, full in ((first, second), (second, first)):
        if reduced._model.nested_in(full._model):
            return nested_test(NestedTest, reduced, full, _largest=largest)
    reason = f"The links differ ({first.link}, {second.link}), so neither is within the other."
    if first.link == second.link:
        reason = "Neither model lies within the other."
        for reduced, full in ((first, second), (second, first)):
            if edge := find_boundary(reduced._model, full._model):
                g2 = likelihood_ratio(reduced._model, full._model)
                return NestedTest(reduced=reduced, full=full, g2=g2, df=edge.df, _boundary=edge)
    advice = "They are not nested and get no p-value: compare their AIC or BIC."
    return NestedTest(reduced=first, full=second, reason=f"{reason} {advice}")


def _check_comparable(first: FittedModel, other: FittedModel, number: int) -> None:
    a, b = first.observations, other.observations
    same: Any = np.array_equal  # which takes None too
    remedy = "Fit both to the same data."
    if difference := a.difference_from(b):
        cause, remedy = difference
    elif a.family.response is not b.family.response or (
        first.covariance.has_likelihood != other.covariance.has_likelihood
    ):
        cause, remedy = "their families differ", "Fit both with the same family and response."
    elif a.outcomes != b.outcomes and set(a.outcomes) == set(b.outcomes):
        cause, remedy = "they set the outcomes against different baselines", "Give both the same."
        if first.ordered_outcomes or other.ordered_outcomes:
            cause, remedy = "they order the outcomes differently", "Give both the same order=."
    elif not same(a.counts, b.counts) or not same(a.frequency, b.frequency):
        cause = "their responses or weights differ"
    elif not same(a.possible, b.possible):
        cause = "they leave out different rows"
    elif first.link == "identity" and not same(a.exposure, b.exposure):
        cause = "their exposures differ"
    else:
        return
    raise ModelError(f"Models 1 and {number} cannot be compared: {cause}. {remedy}")
