"""Tests of one term at a time."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import pandas as pd

from loglin.errors import ModelError, suggest
from loglin.formula.parser import parse
from loglin.formula.terms import Variable, quote
from loglin.models.comparison.compare import Comparison, shared_notes, step_grid, without_blanks
from loglin.models.comparison.nested_test import NestedTest, nested_test, reported_pvalue
from loglin.models.data.prepare import check_response
from loglin.models.fixed_margins import required_terms
from loglin.models.postestimation import notes
from loglin.models.result import Fit
from loglin.models.significance.pvalue import method_notes
from loglin.results import numbers
from loglin.results.base import Result
from loglin.results.blocks import Block, Grid, Heading, Notes, Paragraph


@dataclass(frozen=True, repr=False, eq=False)
class TermTests(Result):
    """A test for each term, as `Fit.drop1` and `Fit.add1` return them.

    Index it by a term's name, as ``tests["a:b"]``.

    Attributes
    ----------
    model : Fit
        The model that the terms are dropped from or added to.
    steps : tuple of NestedTest
        The test of each term.
    notes : tuple of str
        Cautions about the data and the model.
    """

    model: Fit
    steps: tuple[NestedTest, ...]
    _action: str

    def __getitem__(self, term: str) -> NestedTest:
        for step in self.steps:
            if sorted(step.term.split(":")) == sorted(str(term).split(":")):
                return step
        raise ModelError(f"{term!r} was not tested. {suggest(term, [s.term for s in self.steps])}")

    __iter__ = None  # Iterate over `steps`.

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the data and the model."""
        found = [*notes.data_notes(self.model._model), *shared_notes({"": self.model})]
        found += notes.edge_notes(*(self._changed(step)._model for step in self.steps))
        return (*found, *method_notes(map(reported_pvalue, self.steps)))

    def to_frame(self) -> pd.DataFrame:
        """Give the tests as a data frame, with a row for each term.

        Returns
        -------
        pandas.DataFrame
            Each term's test, and the AIC and BIC of the changed model.

        Examples
        --------
        >>> from loglin import datasets, fit
        >>> tests = fit("Admit ~ Gender + Dept", datasets.load("ucb_admissions")).drop1()
        >>> tests.to_frame()["g2"].round(2).to_dict()
        {'Gender': 1.53, 'Dept': 763.4}
        """
        rows = [
            {**step._numbers(), "aic": self._changed(step).aic, "bic": self._changed(step).bic}
            for step in self.steps
        ]
        return pd.DataFrame(rows, pd.Index([step.term for step in self.steps], name="term"))

    def _changed(self, step: NestedTest) -> Fit:
        return step.reduced if step.full is self.model else step.full

    def _fields(self) -> dict[str, Any]:
        return {"model": self.model, "steps": self.steps, "notes": self.notes}

    def _blocks(self) -> list[Block]:
        size = numbers.count(self.model._model.sample_size)
        heading = Heading(f"{self._action} one term   (n = {size})", [self.model.formula])
        if not self.steps:
            return [heading, Paragraph(f"There is no term to {self._action.lower()}.")]
        tests = step_grid(self._action, [(step.term, step) for step in self.steps])
        rows = [["(none)", *[""] * (len(tests.header) - 1)], *tests.rows]
        fits = [self.model, *map(self._changed, self.steps)]
        rows = [
            [*row, numbers.fixed(each.aic, 1), numbers.fixed(each.bic, 1)]
            for row, each in zip(rows, fits, strict=True)
        ]
        return [
            heading,
            without_blanks(Grid([*tests.header, "AIC", "BIC"], rows, tests.left)),
            Notes(self.notes),
        ]


def anova(fit: Fit) -> Comparison:
    model, required = fit._model, required_terms(fit._model.observations)
    formula = model.formula
    kept = [term for term in formula.terms if frozenset(formula.bases(term)) in required]
    added = [term for term in formula.terms if term not in kept]
    fits = [
        Fit(model.with_formula(formula.with_terms(kept + added[:k]))) for k in range(len(added))
    ]
    fits.append(fit)
    steps = [nested_test(NestedTest, a, b, _largest=fit) for a, b in pairwise(fits)]
    return Comparison(tuple(fits), tuple(steps), _sequential=True)


def drop1(fit: Fit) -> TermTests:
    model, required = fit._model, required_terms(fit._model.observations)
    formula = model.formula
    smaller = [
        Fit(model.with_formula(formula.with_terms(t for t in formula.terms if t != term)))
        for term in formula.droppable()
        if frozenset(formula.bases(term)) not in required
    ]
    return TermTests(fit, tuple(nested_test(NestedTest, m, fit) for m in smaller), "Drop")


def add1(fit: Fit, scope: str | None) -> TermTests:
    model, table = fit._model, fit._model.observations.tabular
    formula, wider = model.formula, None
    known = dict(formula.variables)
    if scope is not None:
        columns = [
            *model.observations.source,
            *(formula.response.columns.values() if formula.response else ()),
        ]
        wider = parse(scope, columns, env=model.options.env, base=formula, on_rows=not table)
        check_response(wider)
        known |= wider.variables
    elif table:
        spelt = {v.base for v in known.values() if v.function != "score"}
        known |= {quote(n): Variable.of_column(n) for n in table.levels if quote(n) not in spelt}
    formula = replace(formula, known={**formula.known, **known})
    larger = [
        Fit(model.with_formula(formula.with_terms((*formula.terms, term))))
        for term in formula.addable(wider, list(known))
    ]
    if scope is None:  # Offer nothing that is spanned already, as score(a) is by a.
        larger = [each for each in larger if each.rank > fit.rank]
    return TermTests(fit, tuple(nested_test(NestedTest, fit, m) for m in larger), "Add")
