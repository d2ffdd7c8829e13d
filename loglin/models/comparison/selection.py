"""The result of a model search, whether of a table's margins or of a regression's terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loglin.models.model_statistics import ModelStatistics
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph

CRITERIA = ("bic", "aic", "pvalue")
DIRECTIONS = {
    "stepwise": (False, True),
    "forward": (True,),
    "backward": (False,),
    "exhaustive": (),
}
"""By method, whether a step may drop a term (False), add one (True) or do either."""
TIE_DECIMALS = 6
"""Criteria that agree to so many decimals are tied, and the earlier term wins."""
RUNNER_UP_MARGIN = 6.0
"""A runner-up is within this much of the best model on the information criterion."""
MOST_RUNNERS_UP = 5
AFTER_SELECTION = (
    "The data chose this model, so p-values and intervals from it are optimistic: its "
    "terms look surer, and its fit better, than they would on new data."
)

_FIRST_STEPS, _LAST_STEPS = 12, 6
_STATISTICS = ("g2", "x2", "df", "g2_pvalue", "x2_pvalue", "llf", "aic", "bic", "rank", "nobs")


@dataclass(frozen=True, kw_only=True)
class Step:
    """One step on the path of a model search, with its likelihood-ratio test.

    Attributes
    ----------
    action : {"start", "add", "drop"}
        What was done. The first step of a path is "start", and has no test.
    term : str or None
        The term or edge that was added or dropped, such as "a:b". None for the start.
    given : tuple of str
        In a decomposable search, the common neighbours of the edge's ends, on which its test is
        conditional. Otherwise empty.
    g2 : float
        The likelihood-ratio statistic between the models before and after the step.
    df : float
        The degrees of freedom of `g2`, corrected for cells fitted as 0.
    pvalue : float
        The chi-square p-value of `g2`, with no allowance for the search.
    aic : float
        The AIC of the model after the step.
    bic : float
        The BIC of the model after the step.
    formula : str
        The model after the step, as text that `fit` accepts.
    """

    action: str
    term: str | None = None
    given: tuple[str, ...] = ()
    g2: float = np.nan
    df: float = np.nan
    pvalue: float = np.nan
    aic: float
    bic: float
    formula: str


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Selection(Result):
    """The result of `select` or `Fit.step`: the best model, the path to it and its runners-up.

    Attributes
    ----------
    best : Fit or ModelSummary
        The chosen model. From `select` of a table it is the log-linear fit; but a `ModelSummary`
        for wide data, and the equivalent logit fit if a response's explanatory margin has
        thousands of cells.
    path : tuple of Step
        The start, and each step from there to `best`. Empty after an exhaustive search.
    runners_up : tuple of ModelSummary or Fit
        At most five models within 6 of the best on the criterion (on AIC, after a search by
        p-value), the closest first. In a log-linear search they are summaries, from the path and
        the models one step from its end or, after an exhaustive search, from all the models. In a
        search of regression terms they are fits, from all the models that were tried.
    method : {"stepwise", "forward", "backward", "exhaustive"}
        The kind of search.
    criterion : {"bic", "aic", "pvalue"}
        How models were compared.
    response : str or None
        The variable to be explained, if there is one.
    notes : tuple of str
        Cautions about the data, the best model, and inference after selection.
    """

    method: str
    criterion: str
    response: str | None
    path: tuple[Step, ...]
    runners_up: tuple[ModelStatistics, ...]
    notes: tuple[str, ...]
    _best_summary: ModelStatistics
    _fit_best: Callable[[], ModelStatistics] | None = None
    """Fits the best model, if the summary is not all there is of it."""
    _ranking: tuple[dict[str, Any], ...] = ()
    """After an exhaustive search, each model's `model_row`."""
    _runner_up_labels: tuple[str, ...]
    """How each runner-up differs from the best model."""
    _details: tuple[str, ...]
    """The lines under the title."""
    _readings: tuple[str, ...] = ()
    """The best model, put in other ways."""

    @cached_property
    def best(self) -> ModelStatistics:
        """The chosen `Fit`. Wide data have no table to fit, so for them it is a `ModelSummary`."""
        return self._best_summary if self._fit_best is None else self._fit_best()

    def to_frame(self) -> pd.DataFrame:
        """Return the path of the search, or the ranking of all models, as a data frame.

        Returns
        -------
        DataFrame
            A row for each step, with the attributes of `Step` as columns. After an exhaustive
            search, a row for each model instead, the best first, as in `ModelSummary.to_frame`.

        Examples
        --------
        >>> import loglin as ll
        >>> table = ll.datasets.load("hair_eye_color")
        >>> path = ll.select(table, method="forward", criterion="aic").to_frame()
        >>> path[["action", "term", "g2"]][1:].round(2)
             action      term      g2
        step
        1       add  Hair:Eye  146.44
        2       add  Hair:Sex    8.09
        """
        if self._ranking:
            return pd.DataFrame(list(self._ranking))
        return pd.DataFrame(self._steps()).rename_axis("step")

    def _steps(self) -> list[dict[str, Any]]:
        return [{f.name: getattr(step, f.name) for f in fields(step)} for step in self.path]

    def _fields(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "criterion": self.criterion,
            "response": self.response,
            "path": self._steps(),
            "best": self._best_summary,
            "runners_up": self.runners_up,
            "notes": self.notes,
        }

    def _blocks(self) -> list[Block]:
        best = self._best_summary
        by = "p-value" if self.criterion == "pvalue" else self.criterion.upper()
        title = f"{self.method.capitalize()} search by {by}   (n = {numbers.count(best.nobs)})"
        lines = [f"Best: {best.formula}", *self._readings]
        models = [("Best", best), *zip(self._runner_up_labels, self.runners_up, strict=True)]
        blocks: list[Block] = [Heading(title, self._details)]
        if len(self.path) > 1:
            blocks.append(_path_grid(self.path))
        elif self.path:
            blocks.append(Paragraph("No step improves on the start."))
        return [
            *blocks,
            *map(Paragraph, lines),
            model_grid(models, "Model, and close runners-up" if self.runners_up else "Model"),
            Notes(self.notes),
        ]


def _path_grid(path: Sequence[Step]) -> Grid:
    rows = []
    for number, step in enumerate(path):
        change = "start" if step.term is None else f"{step.action} {step.term}"
        if step.given:
            given = step.given
            change += f" | {', '.join(given) if len(given) < 4 else f'{len(given)} factors'}"
        test = [numbers.count(step.df), numbers.fixed(step.g2), numbers.pvalue(step.pvalue)]
        rows.append([str(number), change, *test, *_criteria(step)])
    if (hidden := len(rows) - 1 - _FIRST_STEPS - _LAST_STEPS) > 1:
        rows[1 + _FIRST_STEPS : -_LAST_STEPS] = [["", f"... {hidden:,} more steps", *[""] * 5]]
    return Grid(["", "Step", "df", "G²", "p", "AIC", "BIC"], rows, left=(1,))


def model_row(model: ModelStatistics) -> dict[str, Any]:
    return {name: getattr(model, name) for name in ("formula", *_STATISTICS)}


def model_grid(models: Sequence[tuple[str, ModelStatistics]], title: str = "") -> Grid:
    """With the test of each model's fit or, if there is none, its likelihood."""
    untested = np.isnan(models[0][1].g2_pvalue)

    def cells(model: ModelStatistics) -> list[str]:
        if untested:
            return [numbers.fixed(model.llf, 1), numbers.count(float(model.rank))]
        return [numbers.fixed(model.g2), numbers.count(model.df), numbers.pvalue(model.g2_pvalue)]

    header = ["log-likelihood", "parameters"] if untested else ["G²", "df", "chi-square p"]
    rows = [[label, *cells(model), *_criteria(model)] for label, model in models]
    return Grid([title, *header, "AIC", "BIC"], rows)


def _criteria(model: Step | ModelStatistics) -> list[str]:
    return [numbers.fixed(model.aic, 1), numbers.fixed(model.bic, 1)]
