"""A parsed formula, and the hierarchy among its terms."""

import ast
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

from loglin._limits import check_limit
from loglin.formula.origin import Origin

Term = tuple[str, ...]
"""The variables that interact, each by its `text`, in the order written."""

_FACTOR_FUNCTIONS = ("C", "factor", "as.factor", "ordered", "as.ordered", "relevel", "droplevels")


def quote(name: str) -> str:
    """A name as it must be written in a formula."""
    return name if name.isidentifier() else "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Variable:
    """A column of the data, or an expression over columns, such as ``log(dose)``."""

    text: str
    origin: Origin
    columns: Mapping[str, str]
    """The columns used, keyed by the name that each has in `tree`."""
    tree: ast.expr | None = None
    arguments: tuple[str, ...] = ()
    """For ``cbind(dead, n - dead)``, "dead" and "n - dead"; or the names that they were given."""
    warning: str = ""
    """Set if the text could have been read in another way."""
    multiplied: tuple["Variable", ...] = ()
    """For ``rc`` and ``unidiff``, the factors whose levels have parameters that are multiplied."""

    @classmethod
    def of_column(cls, name: str, origin: Origin | None = None) -> "Variable":
        text = quote(name)
        return cls(text, origin or Origin(text, 0, len(text)), {"": name})

    @property
    def name(self) -> str:
        """The name that its coefficients carry: that of a column has no backticks."""
        return self.columns[""] if self.tree is None else self.text

    @property
    def function(self) -> str | None:
        """The outermost function called. All that make a factor of one column count as C."""
        called = self.tree.func if isinstance(self.tree, ast.Call) else None
        name = called.id if isinstance(called, ast.Name) else None
        return "C" if name in _FACTOR_FUNCTIONS else name

    @property
    def margins(self) -> list[tuple["Variable", ...]]:
        """The terms that ``rc(a, b)`` or ``unidiff(a, b, c)`` rests on: a and b, or a:c and b:c."""
        return [(factor, *self.multiplied[2:]) for factor in self.multiplied[:2]]

    @property
    def names(self) -> list[str]:
        """The name of each function and column in `tree`, as often as it appears."""
        nodes = ast.walk(self.tree) if self.tree else ()
        return [node.id for node in nodes if isinstance(node, ast.Name)]

    @property
    def factor_columns(self) -> set[str]:
        """The columns that stand directly inside ``C()``, at any depth."""
        return {self.columns[key] for key in self._first_arguments(_FACTOR_FUNCTIONS)}

    @property
    def tested_for_missing(self) -> set[str]:
        """The columns used only inside ``is.na()``, whose missing values do no harm."""
        tested, names = self._first_arguments(["is.na"]), self.names
        return {self.columns[key] for key in tested if tested.count(key) == names.count(key)}

    def _first_arguments(self, functions: Sequence[str]) -> list[str]:
        """The keys of the columns that are the first argument of one of these functions."""
        keys = []
        for node in ast.walk(self.tree) if self.tree else ():
            match node:
                case ast.Call(ast.Name(name), [ast.Name(key), *_]) if name in functions:
                    keys.append(key)
        return [key for key in keys if key in self.columns]

    @property
    def base(self) -> str:
        """The plain variable under ``C(x)`` or ``score(x)``; any other variable is its own."""
        if self.function in ("C", "score") and isinstance(self.tree, ast.Call) and self.tree.args:
            first = self.tree.args[0]
            while self.function == "C" and (inner := _factor_argument(first)):
                first = inner  # relevel(factor(x), 2)
            if isinstance(first, ast.Name) and first.id in self.columns:
                return quote(self.columns[first.id])
        return self.text


def _factor_argument(node: ast.expr) -> ast.expr | None:
    """For ``factor(x, ...)`` and its kind, x."""
    match node:
        case ast.Call(ast.Name(name), [first, *_]) if name in _FACTOR_FUNCTIONS:
            return first
    return None


@dataclass(frozen=True)
class Formula:
    """A model's response, terms and offsets.

    `terms` come lowest order first, and otherwise as written. `known` has each variable under its
    text, and may have some that no term uses.
    """

    terms: tuple[Term, ...]
    known: Mapping[str, Variable] = field(repr=False)
    intercept: bool = True
    response: Variable | None = None
    offsets: tuple[Variable, ...] = ()

    @classmethod
    def from_generators(cls, generators: Iterable[Sequence[str]]) -> "Formula":
        """The hierarchical model whose highest terms cross these columns."""
        generators = list(generators)
        known = {quote(name): Variable.of_column(name) for names in generators for name in names}
        return cls(closure([tuple(map(quote, names)) for names in generators]), known)

    def with_terms(self, terms: Iterable[Term]) -> "Formula":
        return replace(self, terms=tuple(sorted(distinct(terms), key=self.order)))

    def order(self, term: Term) -> int:
        """The number of variables in a term, or of factors in a multiplicative one."""
        return len(self.known[term[0]].multiplied or term) if term else 0

    @cached_property
    def multiplicative(self) -> list[Variable]:
        """The terms that multiply parameters together."""
        return [variable for variable in self.variables.values() if variable.multiplied]

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """The variables in the terms."""
        return {text: self.known[text] for term in self.terms for text in term}

    @property
    def columns(self) -> list[str]:
        """Every column of the data that the formula uses."""
        used = [*filter(None, [self.response]), *self.variables.values(), *self.offsets]
        return list(dict.fromkeys(name for each in used for name in each.columns.values()))

    @cached_property
    def generators(self) -> tuple[Term, ...] | None:
        """The highest terms (the generating class). None unless the model is hierarchical."""
        bit = {text: 1 << i for i, text in enumerate(self.variables)}
        masks = {sum(bit[text] for text in term): term for term in self.terms}
        below = {mask ^ bit[text] for mask, term in masks.items() for text in term}
        if not self.intercept or not below - {0} <= masks.keys():
            return None
        highest = [term for mask, term in masks.items() if mask not in below]
        return tuple(sorted(highest, key=lambda term: sorted(bit[text] for text in term)))

    def label(self, term: Term) -> str:
        """The name of a term in printed output, such as ``a:b``."""
        return ":".join(self.known[text].name for text in term)

    def droppable(self) -> list[Term]:
        """The terms that no other term contains. ``score(a):b`` contains ``a``."""
        contained: set[frozenset[str]] = set()
        for term in self.terms:
            if len(term) > 1:
                for spelling in {term, self.bases(term)}:
                    contained.update(map(frozenset, combinations(spelling, len(term) - 1)))
        candidates = [
            term
            for term in self.terms
            if frozenset(term) not in contained and not self._supports_a_product(term)
        ]
        contents = [(len(term), {*term, *self.bases(term)}) for term in candidates]
        return [
            term
            for term in candidates
            if not any(order > len(term) and texts.issuperset(term) for order, texts in contents)
        ]

    def _supports_a_product(self, term: Term) -> bool:
        return any(
            set(self.bases(term)) <= {factor.base for factor in margin}
            for variable in self.multiplicative
            for margin in variable.margins
        )

    def addable(self, scope: "Formula | None", variables: Sequence[str]) -> list[Term]:
        """The new terms, in `scope` or else over `variables`, whose lower terms are all here."""
        present = {frozenset(term) for term in ((), *self.terms)}
        if scope is None:
            products = {variable.text for variable in self.multiplicative}
            candidates = sorted_terms(
                (*t, v)
                for t in ((), *self.terms)
                for v in variables
                if v not in t and products.isdisjoint((*t, v))
            )
            absent = None
        else:
            candidates, absent = scope.terms, {frozenset(term) for term in scope.terms} - present

        def has_lower_terms(term: Term) -> bool:
            if absent is not None:
                return not any(other < set(term) for other in absent)
            return present.issuperset(map(frozenset, combinations(term, len(term) - 1)))

        return [
            term for term in candidates if frozenset(term) not in present and has_lower_terms(term)
        ]

    def bases(self, term: Term) -> Term:
        """The term with each variable replaced by its `Variable.base`."""
        return tuple(self.known[text].base for text in term)

    def __str__(self) -> str:
        """Text that reads back as this model."""
        if self.generators is None:
            parts = [":".join(term) for term in self.terms]
            if not self.intercept:
                parts.insert(0, "0")
        elif power := self._as_power():
            parts = [power]
        else:
            last = sorted(self.generators, key=lambda term: bool(self.known[term[0]].multiplied))
            parts = ["*".join(term) for term in last]
        right = " + ".join([*(parts or ["1"]), *(offset.text for offset in self.offsets)])
        return f"{self.response.text} ~ {right}" if self.response else right

    def brackets(self) -> str:
        """The model in bracket notation; or as a formula, if that is needed or is shorter."""
        plain = all(variable.tree is None for variable in self.variables.values())
        if not self.generators or self.response or self.offsets or self._as_power() or not plain:
            return str(self)
        return "".join(f"[{' '.join(term)}]" for term in self.generators)

    def _as_power(self) -> str | None:
        """``(a + b + c + d)^2``, if the model is all the terms of one order."""
        generators, size = self.generators or (), len(self.variables)
        order = len(generators[0]) if generators else 0
        uniform = all(len(term) == order for term in generators)
        if uniform and 1 < order < size and size > 3 and len(generators) == math.comb(size, order):
            return f"({' + '.join(self.variables)})^{order}"
        return None


def distinct(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Each term once, as first written."""
    first: dict[frozenset[str], Term] = {}
    for term in terms:
        first.setdefault(frozenset(term), term)
    return tuple(first.values())


def sorted_terms(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Each term once, lowest order first."""
    return tuple(sorted(distinct(terms), key=len))


def closure(generators: Iterable[Term]) -> tuple[Term, ...]:
    """The hierarchical closure: the generators, and every term that they contain."""
    terms: dict[frozenset[str], Term] = {}
    for generator in generators:
        check_terms(2 ** len(generator) - 1)
        for order in range(1, len(generator) + 1):
            for term in combinations(generator, order):
                terms.setdefault(frozenset(term), term)
        check_terms(len(terms))
    return tuple(sorted(terms.values(), key=len))


def check_terms(size: int) -> None:
    """Raise `LimitError` if a model may not have this many terms."""
    check_limit("terms", size, "The model", "Use interactions of lower order")
