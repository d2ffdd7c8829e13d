"""The analysis of a three-way table."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from loglin.errors import DataError, listing, suggest
from loglin.inference.independence import independence_between
from loglin.models import frames
from loglin.models.comparison import model_grid, shared_notes
from loglin.models.fit import Fit
from loglin.models.nested import NestedTest, nested_statistics
from loglin.models.notes import data_notes
from loglin.multiway.analysis import NO_CAUSE, NO_PROOF, Analysis, Section
from loglin.multiway.candidates import Candidate, candidates
from loglin.multiway.pairs import Pair, pairs_grid
from loglin.multiway.simpson import odds_text
from loglin.results.blocks import Block, Grid, Paragraph
from loglin.results.citation import cite_number, cite_pvalue
from loglin.table.counting import TableLike, as_table


def three_way(table: TableLike, response: str | None = None, *, alpha: float = 0.05) -> "ThreeWay":
    """Fit the nine hierarchical models of a three-way table, and explain each pair's association.

    Parameters
    ----------
    response
        The factor that the others are to explain. `best` is then chosen among the five models
        that have a logit form.
    alpha
        A model fits if the p-value of its G² is at least this.

    Examples
    --------
    >>> from loglin import datasets
    >>> three_way(datasets.load("hair_eye_color")).best.formula
    '[Hair Eye][Sex]'
    """
    table = as_table(table)
    if table.ndim != 3:
        remedy = "Choose three with table.margin(...), or use" if table.ndim > 3 else "Use"
        raise DataError(
            f"three_way needs three factors, and this table has {table.ndim}. {remedy} analyze."
        )
    return ThreeWay(table, response, alpha)


@dataclass(frozen=True, repr=False, eq=False)
class ThreeWay(Analysis):
    """The nine `models` by formula, their `meanings` and `logits`, and the three `pairs`."""

    _KIND = "Three-way analysis"
    _PARTS = (
        "models",
        "meanings",
        "logits",
        "rule",
        "interaction",
        "pairs",
        "collapsible",
        "simpson",
    )

    @cached_property
    def _candidates(self) -> list[Candidate]:
        return candidates(self.table, self.response)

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

    @cached_property
    def _chosen(self) -> Candidate:
        eligible = [each for each in self._candidates if each.logit or not self.response]
        fitting = [each for each in eligible if each.fit.g2_pvalue >= self.alpha]
        return min(fitting, key=lambda each: (-each.fit.df, len(each.fit.terms), each.fit.g2))

    @property
    def best(self) -> Fit:
        return self._chosen.fit

    @cached_property
    def interaction(self) -> NestedTest:
        """The test that each pair's association is the same at every level of the third."""
        homogeneous, saturated = (each.fit for each in self._candidates[-2:])
        return NestedTest(
            **nested_statistics(homogeneous, saturated), title="Three-way interaction"
        )

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """Each two factors, with and without the third. A response comes second in its pairs."""
        homogeneous, saturated = (each.fit for each in self._candidates[-2:])
        factors, tests = self.table.factors, {}
        for pair, without in zip(combinations(factors, 2), self._candidates[6:3:-1], strict=True):
            given = tuple(factor for factor in factors if factor not in pair)
            tests[pair] = (
                NestedTest(**nested_statistics(without.fit, homogeneous)),
                independence_between(without.fit, saturated, given),
            )
        absent = {p for p, both in tests.items() if min(t.g2_pvalue for t in both) >= self.alpha}
        return tuple(
            Pair(
                table=self.table.reorder(*sorted(pair, key=lambda name: name == self.response)),
                partial=partial,
                conditional=conditional,
                collapsible=bool(absent - {pair}),
                _alpha=self.alpha,
            )
            for pair, (partial, conditional) in tests.items()
        )

    def pair(self, first: str, second: str) -> Pair:
        """The one of `pairs` that has these factors, in either order."""
        for pair in self.pairs:
            if set(pair.factors) == {first, second}:
                return pair
        wrong = first if first not in self.table.factors else second
        raise DataError(
            f"{first!r} and {second!r} are no pair. {suggest(wrong, self.table.factors)}"
        )

    @property
    def collapsible(self) -> dict[str, bool]:
        """For each factor, whether summing over it leaves the other two's odds ratios as they are.

        It does if the factor is independent of one of them, given the other; which is taken to
        hold when neither the partial nor the conditional test rejects it.
        """
        return {pair.given: pair.collapsible for pair in reversed(self.pairs)}

    @property
    def simpson(self) -> bool:
        """Whether summing over a factor reverses an association (with the response, if any)."""
        return any(pair.simpson for pair in self._relevant)

    @property
    def _relevant(self) -> list[Pair]:
        """The pairs that hold the response, simplest first."""
        pairs = [pair for pair in self.pairs if self.response in (None, *pair.factors)]
        return sorted(pairs, key=lambda pair: -pair.table.shape[2])

    @cached_property
    def notes(self) -> tuple[str, ...]:
        testable = {
            f"Model {number}": each.fit
            for number, each in enumerate(self._candidates, 1)
            if each.fit.nominal_df
        }
        return (*data_notes(self.best._model), *(shared_notes(testable) if testable else ()))

    @cached_property
    def conclusion(self) -> tuple[str, ...]:
        saturated = self._chosen.kind == "saturated"
        said = list(self._changing(self._relevant[0]) if saturated else self._steady())
        said += [pair._reversal for pair in self._relevant if pair._reversal]
        if free := [
            name for name, may in self.collapsible.items() if may and name != self.response
        ]:
            said.append(
                f"As far as these tests can tell, the table may be summed over "
                f"{listing(free, separator=' or ')} without changing the odds ratios of the "
                "other two."
            )
        else:
            said.append(
                "Do not sum over a factor: that may distort the association of the other two."
            )
        unseen = self._chosen.kind not in ("homogeneous", "saturated")
        seen = any(self._holds(pair) for pair in self._relevant)
        return (*said, " ".join([NO_PROOF] * unseen + [NO_CAUSE] * seen))

    def _holds(self, pair: Pair) -> bool:
        return pair.factors[1] in self.best.graph[pair.factors[0]]

    def _subject(self, pair: Pair) -> str:
        first, second = pair.factors
        return (
            f"effect of {first} on {second}"
            if self.response
            else f"association of {first} and {second}"
        )

    def _changing(self, pair: Pair) -> Iterator[str]:
        words = f"The {self._subject(pair)} depends on {pair.given}: {self.interaction.citation}."
        ratios = (
            pair.odds_ratios.iloc[:-1].dropna(subset="estimate") if pair.common_odds_ratio else ()
        )
        if len(ratios) > 1:
            assert isinstance(ratios, pd.DataFrame)
            least, most = (
                f"{cite_number(row.estimate)} ({pair.given} = {row.stratum})"
                for row in ratios.sort_values("estimate").iloc[[0, -1]].itertuples()
            )
            words += f" The odds ratio runs from {least} to {most}, so no one number describes it."
        clear = pair._clear_strata()
        if 0 < len(clear) < pair.table.shape[2]:
            words += f" Taken one level at a time, it is clear at {pair.given} = {listing(clear)}."
        yield words
        if pair.cmh and min(pair.marginal.g2_pvalue, pair.cmh.pvalue) >= self.alpha:
            yield (
                f"The marginal test ({cite_pvalue(pair.marginal.g2_pvalue)}) and the CMH test "
                f"({cite_pvalue(pair.cmh.pvalue)}) see nothing, since they average over "
                f"{pair.given}."
            )

    def _steady(self) -> Iterator[str]:
        chosen = self._chosen
        if not chosen.fit.df:
            yield f"The empty cells leave no df to test whether {chosen.meaning}."
        else:
            yield (
                f"The data are consistent with {chosen.fit.formula}, in which {chosen.meaning}: "
                f"{chosen.fit.citation}."
            )
        if self.interaction.g2_pvalue < self.alpha:
            yield (
                "Yet the three-way interaction, tested by itself, is significant: "
                f"{self.interaction.citation}."
            )
        for pair in self._relevant:
            if pair.partial.g2_pvalue >= self.alpha:
                continue
            lead = "There is" if self._holds(pair) else "Yet, tested by itself, there is"
            words = f"{lead} an {self._subject(pair)}, given {pair.given}: {pair.partial.citation}."
            if common := pair.common_odds_ratio:
                ends = f"{cite_number(common.low)} to {cite_number(common.high)}"
                words += (
                    f" The common ratio of the {odds_text(pair.table)} is "
                    f"{cite_number(common.estimate)}, 95% interval {ends}."
                )
            yield words

    def to_frame(self) -> pd.DataFrame:
        """One row a model."""
        return frames.by_model(self.models.values()).assign(
            kind=[each.kind for each in self._candidates],
            meaning=[each.meaning for each in self._candidates],
            logit=[each.logit for each in self._candidates],
            best=[each is self._chosen for each in self._candidates],
        )

    def _sections(self) -> list[Section]:
        numbered: list[tuple[Any, Candidate]] = list(enumerate(self._candidates, 1))
        names = [f"{i}{' *'[each is self._chosen]} {each.fit.formula}" for i, each in numbered]
        meanings = [[str(i), each.kind, each.meaning] for i, each in numbered]
        models: list[Block] = [
            model_grid(names, [each.fit for each in self._candidates]),
            Grid(["", "Kind", "Meaning"], meanings, left=(0, 1, 2)),
        ]
        if logits := [[str(i), each.logit] for i, each in numbered if each.logit]:
            models.append(Grid(["", "Equivalent logit model"], logits, left=(0, 1)))
        key = (
            "Statistics with no other name are G². The partial and CMH tests look for an "
            "association "
            "common to all levels of the third factor; the conditional test, for any at all."
        )
        return [
            Section("Models", [*models, Paragraph(f"* {self.rule}")]),
            Section("Association of each pair", [pairs_grid(list(self.pairs)), Paragraph(key)]),
            *(
                Section(f"Odds ratios of {' and '.join(pair.factors)}", pair._ratio_blocks())
                for pair in self._relevant
                if pair.common_odds_ratio
            ),
        ]
