"""The result of `population_size`."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import listing
from loglin.inference.capture_recapture.models import (
    MOST_LISTS_FOR_ALL_MODELS,
    other_models,
    short_name,
)
from loglin.inference.capture_recapture.profile import Profile
from loglin.inference.capture_recapture.unseen import Unseen
from loglin.models.data.observations import fractional_note
from loglin.models.postestimation.notes import boundary_notes
from loglin.models.result import Fit
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph
from loglin.results.words import joined
from loglin.table.cells import level_index

_SIZES = ("estimate", "se", "low", "high")
_MOST_MODELS_SHOWN = 10
_CLOSE_IN_AIC = 2
_FEW_RECAPTURES = 7


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PopulationSize(Result):
    """A capture-recapture estimate of the size of a closed population.

    Attributes
    ----------
    estimate : float
        The cases observed, plus the fitted count of those on no list. It is ``inf`` if the
        likelihood rises without end, and NaN if the model and the data do not identify it.
    se : float
        Its large-sample standard error. NaN if no case, or no finite number, is fitted as unseen.
    low, high : float
        The profile-likelihood interval. `high` may be ``inf``.
    level : float
        The confidence level.
    observed, unseen : float
        The number of cases on some list, and the estimated number on none.
    absent : dict
        For each list, the level that was taken to mean "not on it".
    formula : str
        The model.
    fit : Fit
        That model, fitted to the cells that can be seen.
    models : pandas.DataFrame
        As `to_frame` gives. It is computed on first use.
    strata : pandas.DataFrame or None
        With ``given=``, a row for each stratum: `observed`, `estimate`, `se`, `low` and `high`.
    citation : str
        The estimate and its interval in one line, for a paper.
    notes : tuple of str
        Cautions about the data and the estimate.
    """

    estimate: float
    se: float
    low: float
    high: float
    level: float
    observed: float
    fit: Fit
    _unseen: Unseen
    _compares: bool
    """Whether other models are set beside this one."""

    @property
    def unseen(self) -> float:
        """The estimated number of cases on no list."""
        return self.estimate - self.observed

    @property
    def absent(self) -> dict[str, Any]:
        """For each list, the level that was taken to mean "not on it"."""
        lists = self._unseen.lists
        return {name: lists.table.levels[name][0] for name in lists.names}

    @property
    def formula(self) -> str:
        """The model."""
        return short_name(self._unseen.lists, self._unseen.model)

    @property
    def citation(self) -> str:
        """One line for a paper, such as "N = 2,771, 95% CI [2,533, 3,112]"."""
        if math.isnan(self.estimate):
            return "N is not identified"
        estimate, low, high = (_size(each, 0) for each in (self.estimate, self.low, self.high))
        return f"N = {estimate}, {100 * self.level:g}% CI [{low}, {high}]"

    @property
    def models(self) -> pd.DataFrame:
        """A row for this model, and then for each other, from the lowest AIC."""
        return self._models.copy()

    @cached_property
    def _models(self) -> pd.DataFrame:
        lists, model = self._unseen.lists, self._unseen.model
        others = other_models(lists, model) if self._compares else []
        others.sort(key=lambda each: round(each.aic, 6))
        rows = [
            {"formula": short_name(lists, each.model)}
            | self._sizes(each, with_interval=not lists.strata or place < _MOST_MODELS_SHOWN)
            | {name: getattr(each.model, name) for name in ("g2", "df", "aic", "bic")}
            for place, each in enumerate([self._unseen, *(Unseen.of(lists, m) for m in others)])
        ]
        return pd.DataFrame(rows)

    @property
    def strata(self) -> pd.DataFrame | None:
        """The estimate for each stratum, if there are strata."""
        return self._strata.copy() if self._unseen.lists.strata else None

    @cached_property
    def _strata(self) -> pd.DataFrame:
        lists = self._unseen.lists
        index = level_index({name: lists.table.levels[name] for name in lists.strata})
        rows = [{"observed": s.observed} | self._sizes(s) for s in self._unseen.by_stratum()]
        return pd.DataFrame(rows, index[self._unseen.cells])

    def _sizes(self, unseen: Unseen, with_interval: bool = True) -> dict[str, float]:
        interval = unseen.interval(self.level) if with_interval else (math.nan, math.nan)
        values = (unseen.estimate, unseen.se, *interval)
        return dict(zip(_SIZES, values, strict=True))

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the estimate."""
        lists, model = self._unseen.lists, self._unseen.model
        found = [*lists.warnings, *model.warnings, *lists.table.notes]
        found += [*fractional_note(lists.table.counts), *self._estimate_notes()]
        found += boundary_notes(model)
        if len(lists.names) == 2 and not math.isnan(self.estimate):
            found.append(
                "Two lists cannot show whether they are independent. If a case on one is likelier "
                "to be on the other, the estimate is too low."
            )
        return (*found, *(self._comparison_notes() if self._compares else ()))

    def _estimate_notes(self) -> list[str]:
        unseen, lists = self._unseen, self._unseen.lists

        def where(chosen: Any) -> str:
            strata = listing(map(lists.stratum, unseen.cells[chosen]), 3, "; ")
            return f" where {strata}" if lists.strata else ""

        remedy = "Use fewer interactions" + (", or merge strata." if lists.strata else ".")
        recaptures = lists.table.counts[lists.captures > 1].sum()
        if math.isinf(self.estimate):
            cause = "the overlaps that the model relies on are empty"
            if not recaptures:
                cause, remedy = "no case is on two lists", "More cases are needed."
            return [
                f"The estimate is infinite{where(np.isinf(unseen.counts))}, because {cause}. Only "
                f"the lower limit says anything. {remedy}"
            ]
        if math.isnan(self.estimate):
            return [
                f"The size is not identified{where(np.isnan(unseen.counts))}: under this model, "
                f"any number of unseen cases fits the data equally well. {remedy}"
            ]
        if not unseen.counts.any():
            return [
                "No case is fitted as unseen, because of empty cells. That estimate has no "
                "standard error, but its interval holds."
            ]
        if recaptures < _FEW_RECAPTURES:
            return [
                f"With only {numbers.plural(recaptures, 'case')} on more than one list, the "
                "estimate is unstable. Quote the interval."
            ]
        return []

    def _comparison_notes(self) -> list[str]:
        models, count = self._models, len(self._unseen.lists.names)
        if len(models) == 1:
            return [f"With {count} lists, no other model was tried. Give formulas of your own."]
        found = []
        if count > MOST_LISTS_FOR_ALL_MODELS:
            found.append(
                f"{count} lists have too many hierarchical models to fit. These come from adding "
                "the best pair of lists in turn, and from adding all pairs."
            )
        gaps = models["aic"] - models["aic"].min()
        if gaps[0] > _CLOSE_IN_AIC:
            found.append(
                f"The estimate assumes independent lists, and the AIC of {models['formula'][1]} is "
                f"lower by {gaps[0]:.1f}. Choose a model by giving its formula."
            )
        close = models["estimate"][gaps <= _CLOSE_IN_AIC].dropna()
        if len(close) > 1:
            found.append(
                f"The {len(close)} models within {_CLOSE_IN_AIC} of the lowest AIC give "
                f"{_size(close.min(), 0)} to {_size(close.max(), 0)}. No interval allows for the "
                "choice of model."
            )
        return found

    def to_frame(self) -> pd.DataFrame:
        """Give the estimate under each model as a data frame.

        Returns
        -------
        pandas.DataFrame
            A row for this model, and then for any that are set beside it, from the lowest AIC:
            `formula`, `estimate`, `se`, `low`, `high`, `g2`, `df`, `aic` and `bic`. With strata,
            only the first ten have intervals.

        Examples
        --------
        >>> import loglin as ll
        >>> ll.population_size([[0, 60], [80, 20]]).to_frame().iloc[:, :5].round(1)
          formula  estimate    se    low   high
        0  [A][B]     400.0  69.3  294.0  581.6
        """
        return self.models

    def _fields(self) -> dict[str, Any]:
        names = (*_SIZES, "level", "observed", "unseen", "absent", "formula", "fit", "models")
        return {name: getattr(self, name) for name in (*names, "strata", "notes")}

    def _blocks(self) -> list[Block]:
        absent = joined(f"{name} = {label}" for name, label in self.absent.items())
        title = f"Population size   ({numbers.count(self.observed)} observed)"
        header = ["estimate", "se", f"{100 * self.level:g}% low", "high"]
        rows = [["Population", numbers.count(self.observed), *_size_cells(vars(self))]]
        if (strata := self.strata) is not None:
            names = map(self._unseen.lists.stratum, self._unseen.cells)
            for name, row in zip(names, strata.to_dict("records"), strict=True):
                rows.append([name, numbers.count(row["observed"]), *_size_cells(row)])
        blocks: list[Block] = [
            Heading(title, [self.formula, f"Unseen: {absent}"]),
            Grid(["", "observed", *header], rows),
        ]
        if self.fit.df:
            blocks.append(Paragraph(f"Fit of the model: {self.fit.citation}."))
        if self._compares and len(self._models) > 1:
            blocks += self._model_blocks(header)
        return [*blocks, Notes(self.notes)]

    def _model_blocks(self, header: list[str]) -> list[Block]:
        shown = self._models.head(_MOST_MODELS_SHOWN).to_dict("records")
        rows = [
            [
                *_size_cells(row),
                numbers.fixed(row["g2"], 2),
                numbers.count(row["df"]),
                numbers.fixed(row["aic"], 1),
                row["formula"],
            ]
            for row in shown
        ]
        grid = Grid([*header, "G²", "df", "AIC", "Model"], rows, left=(len(header) + 3,))
        if more := len(self._models) - len(shown):
            return [grid, Paragraph(f"{numbers.plural(more, 'more model')}, in .models.")]
        return [grid]


def profile_of(result: PopulationSize) -> Profile:
    """The profile likelihood behind the interval, for a plot."""
    return result._unseen.profile


def _size_cells(sizes: dict[str, Any]) -> list[str]:
    estimate, *rest = (_size(sizes[name]) for name in _SIZES)
    return [estimate or "not identified", *rest]


def _size(value: float, digits: int = 1) -> str:
    if math.isinf(value):
        return "infinite"
    return "" if math.isnan(value) else f"{value:,.{digits}f}"
