"""A set of candidate models for one table, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from loglin.models import frames, notes
from loglin.models.comparison import model_grid, shared_notes
from loglin.models.fit import Fit
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph
from loglin.table.table import Table


@dataclass(frozen=True)
class Candidate:
    fit: Fit
    kind: str
    meaning: str
    logit: str | None = None
    """The formula of the equivalent logit model, if there is a response and an equivalent."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Analysis(Result):
    """The `models` of a `table` by formula, their `meanings` and `logits`, and the `best`."""

    table: Table
    response: str | None
    alpha: float
    _candidates: Sequence[Candidate]
    _title: str

    @property
    def models(self) -> dict[str, Fit]:
        return {each.fit.formula: each.fit for each in self._candidates}

    @property
    def meanings(self) -> dict[str, str]:
        return {each.fit.formula: each.meaning for each in self._candidates}

    @property
    def logits(self) -> dict[str, str]:
        """The logit formula of each model that has one. Empty without a response."""
        return {each.fit.formula: each.logit for each in self._candidates if each.logit}

    @property
    def rule(self) -> str:
        """How `best` was chosen."""
        among = " among those with a logit form" if self.response else ""
        return (
            f"The best is the simplest model that fits{among}: of those whose G² has "
            f"p >= {self.alpha:g}, the one with the most df. Ties go to fewer terms, "
            "then to the smaller G²."
        )

    @property
    def best(self) -> Fit:
        return self._chosen().fit

    def _chosen(self) -> Candidate:
        eligible = [each for each in self._candidates if each.logit or not self.response]
        fitting = [each for each in eligible if each.fit.g2_pvalue >= self.alpha] or eligible[-1:]
        return min(fitting, key=lambda each: (-each.fit.df, len(each.fit.terms), each.fit.g2))

    @property
    def notes(self) -> tuple[str, ...]:
        testable = {
            f"Model {number}": each.fit
            for number, each in enumerate(self._candidates, 1)
            if each.fit.nominal_df
        }
        return (*notes.data_notes(self.best._model), *(shared_notes(testable) if testable else ()))

    def to_frame(self) -> pd.DataFrame:
        """One row a model."""
        return frames.by_model(self.models.values()).assign(
            kind=[each.kind for each in self._candidates],
            meaning=[each.meaning for each in self._candidates],
            logit=[each.logit for each in self._candidates],
            best=[each.fit is self.best for each in self._candidates],
        )

    def _fields(self) -> dict[str, Any]:
        names = (
            "table",
            "response",
            "alpha",
            "models",
            "meanings",
            "logits",
            "best",
            "rule",
            "notes",
        )
        return {name: getattr(self, name) for name in names}

    def _blocks(self) -> list[Block]:
        chosen, candidates = self._chosen(), self._candidates
        heading = Heading(f"{self._title}   (n = {numbers.count(self.table.total)})")
        names = [
            f"{i}{' *'[each is chosen]} {each.fit.formula}" for i, each in enumerate(candidates, 1)
        ]
        meanings = Grid(
            ["", "Kind", "Meaning"],
            [[str(i), each.kind, each.meaning] for i, each in enumerate(candidates, 1)],
            left=(0, 1, 2),
        )
        logits = [[str(i), each.logit] for i, each in enumerate(candidates, 1) if each.logit]
        best = f"* Best: {chosen.fit.formula}"
        best += f", or as a logit model {chosen.logit}." if chosen.logit else "."
        return [
            heading,
            self.table._grid(),
            model_grid(names, [each.fit for each in candidates]),
            meanings,
            *([Grid(["", "Equivalent logit model"], logits, left=(0, 1))] if logits else []),
            Paragraph(f"{best} It says that {chosen.meaning}."),
            Paragraph(self.rule),
            Notes(self.notes),
        ]
