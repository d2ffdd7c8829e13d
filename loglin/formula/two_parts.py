"""A formula with a second right side, as in ``y ~ a + b | c``, for a model of the zeros.

It is one `Formula` whose terms are those of both parts, so whatever adds or drops terms needs to
know nothing of parts. The text of each variable in the zero part begins with a bar.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from loglin.formula.terms import Formula, Term

_BAR = "|"


def in_zero_part(term: Term) -> Term:
    """A term of the zero part, as the whole formula spells it."""
    return tuple(_BAR + text for text in term)


@dataclass(frozen=True)
class TwoPartFormula(Formula):
    zero_intercept: bool = True

    @classmethod
    def of(cls, count: Formula, zero: Formula) -> Self:
        marked = {_BAR + text: replace(v, text=_BAR + text) for text, v in zero.known.items()}
        return cls(
            (*count.terms, *map(in_zero_part, zero.terms)),
            {**count.known, **marked},
            count.intercept,
            count.response,
            (*count.offsets, *(marked[_BAR + each.text] for each in zero.offsets)),
            zero.intercept,
        )

    @cached_property
    def count(self) -> Formula:
        return self._part("", self.intercept)

    @cached_property
    def zero(self) -> Formula:
        return self._part(_BAR, self.zero_intercept)

    def _part(self, mark: str, intercept: bool) -> Formula:
        own = {
            text: replace(variable, text=text.removeprefix(mark))
            for text, variable in self.known.items()
            if text.startswith(_BAR) == bool(mark)
        }
        return Formula(
            tuple(tuple(own[text].text for text in term) for term in self.terms if term[0] in own),
            {variable.text: variable for variable in own.values()},
            intercept,
            self.response,
            tuple(own[each.text] for each in self.offsets if each.text in own),
        )

    def label(self, term: Term) -> str:
        """``zero_a:b`` in the zero part. The count part's needs a prefix only to avoid a clash."""
        if term and term[0].startswith(_BAR):
            return "zero_" + self.zero.label(tuple(text[1:] for text in term))
        label = super().label(term)
        return f"count_{label}" if label.startswith("zero_") else label

    def with_terms(self, terms: Iterable[Term]) -> "TwoPartFormula":
        """Those of the count part come first, as they are written."""
        ordered = super().with_terms(terms).terms
        return replace(self, terms=tuple(sorted(ordered, key=lambda t: t[0].startswith(_BAR))))

    def bases(self, term: Term) -> Term:
        if term and term[0].startswith(_BAR):
            return in_zero_part(self.zero.bases(tuple(text[1:] for text in term)))
        return super().bases(term)

    def addable(self, scope: Formula | None, variables: Sequence[str]) -> list[Term]:
        terms = super().addable(scope, variables)
        return [term for term in terms if len({text.startswith(_BAR) for text in term}) == 1]

    def __str__(self) -> str:
        return f"{self.count} | {replace(self.zero, response=None)}"
