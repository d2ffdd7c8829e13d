"""The formula grammar.

Loosest first, the operators are ``~``, then ``+ -``, ``* /``, ``:`` and ``^ **``. They mean what
they mean to patsy, and the tests hold them to that. The grammar is read here, not by patsy, so
that carets point into the text as typed and an expansion past the limit is refused beforehand.

    [a b][c] + (a + c)^2 - a:b   ->   a + b + c + a:c
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from loglin.errors import FormulaError, suggest
from loglin.formula.atoms import QUOTED, STRING, find_column, read_variable
from loglin.formula.origin import Origin
from loglin.formula.terms import (
    Formula,
    Term,
    Variable,
    check_terms,
    closure,
    distinct,
    in_order,
    quote,
)

_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, ":": 3, "^": 4, "**": 4}
_OPERATOR = re.compile(r"\*\*|[-+*/:^]")
_PIECE = re.compile(rf"{QUOTED}|{STRING}|(?<![\w.])\d+\.?\d*[eE][-+]\d+|\w+|.", re.DOTALL)
_PLAIN_ATOM = re.compile(r"(?:[^\W\d]\w*|\d+)\s*(?=[-+*/:^~)]|\Z)")
_BRACKET_ITEM = re.compile(rf"{QUOTED}|[^\s,\[\]]+|[\[\]]")
_SQUARE_MODELS = {"quasi_symmetry": "pairs", "quasi_independence": "diagonal"}
_DEEPEST = 100


@dataclass(frozen=True)
class _Sum:
    terms: tuple[Term, ...] = ()
    intercept: bool | None = None
    """True or False once a 1 or a 0 has had its say."""


def parse(
    text: str,
    columns: Sequence[str],
    *,
    reserved: Collection[str] = (),
    env: Collection[str] = (),
    base: Formula | None = None,
    on_rows: bool = False,
) -> Formula:
    """Read a formula over `columns`.

    A dot stands for every column but the response and those `reserved`; or, when a `base` model
    is being updated, for its terms. `env` holds the names that the user has supplied.
    `on_rows` says that a column may be numeric, and so is a factor only inside ``C()``.
    """
    check_text(text)
    return _Parser(text, columns, reserved, env, base, on_rows).formula()


def check_text(text: object) -> None:
    if not isinstance(text, str):
        raise FormulaError(
            f"A formula is text, such as 'a*b + c', not a {type(text).__name__}. "
            "The formula comes first, then the data."
        )
    if not text.strip():
        raise FormulaError("The formula is empty. For the intercept alone, write 1.")


def left_side(text: str) -> Origin | None:
    """The place of what stands before the tilde."""
    if "~" not in text:
        return None
    tilde = next((piece for piece in _PIECE.finditer(text) if piece[0] == "~"), None)
    if tilde is None or not text[: tilde.start()].strip():
        return None
    return Origin(text, len(text) - len(text.lstrip()), len(text[: tilde.start()].rstrip()))


class _Parser:
    def __init__(
        self,
        text: str,
        columns: Sequence[str],
        reserved: Collection[str],
        env: Collection[str],
        base: Formula | None,
        on_rows: bool,
    ) -> None:
        self.text, self.position, self.depth = text, 0, 0
        self.columns, self.reserved, self.env, self.base = columns, set(reserved), env, base
        self.known, self.on_rows = dict(base.known) if base else {}, on_rows

    def formula(self) -> Formula:
        response = self.response()
        start = self.base_terms() if self.base and self.peek() in ("+", "-") else None
        right = self.expression(1, start)
        if found := self.peek():
            remedy = {")": "Nothing is open for it to close.", "~": "A formula has only one."}
            raise self.here().error(
                f"Unexpected {found!r}. {remedy.get(found, 'Join terms with +, * or a colon.')}"
            )
        offsets = {text: v for text, v in self.known.items() if v.function == "offset"}
        for term in right.terms:
            if len(term) > 1 and (found_offsets := offsets.keys() & term):
                raise offsets[min(found_offsets)].origin.error(
                    "An offset cannot be part of an interaction. Add it with +."
                )
        return Formula(
            in_order(term for term in right.terms if term[0] not in offsets),
            self.known,
            intercept=right.intercept is not False,
            response=response,
            offsets=tuple(v for text, v in offsets.items() if (text,) in right.terms),
        )

    def response(self) -> Variable | None:
        response = self.base.response if self.base else None
        if left := left_side(self.text):
            if not (self.base and left.source == "."):
                if self.atom_end(left.start) < left.end:
                    raise left.error(
                        "The left side must be one response. For successes and failures write "
                        "cbind(successes, failures); for arithmetic, I(...)."
                    )
                response = read_variable(left, self.columns, self.env)
            self.position = left.end
        if self.peek() == "~":
            self.position += 1
        if response:
            self.reserved.update(response.columns.values())
        return response

    def expression(self, loosest: int, left: _Sum | None = None) -> _Sum:
        if left is None:
            left = _Sum() if loosest == 1 and self.peek() in ("+", "-") else self.operand()
        while self.peek() and (found := _OPERATOR.match(self.text, self.position)):
            precedence = _PRECEDENCE[found[0]]
            if precedence < loosest:
                break
            self.position = found.end()
            origin = Origin(self.text, *found.span())
            if precedence == 4:
                left = _power(_interacting(left, origin), self.exponent())
            else:
                left = _combine(origin, left, self.expression(precedence + 1))
        return left

    def operand(self) -> _Sum:
        first = self.peek()
        if first == "[":
            return self.brackets()
        if first == "(":
            return self.group()
        if first == "-" and (found := re.compile(r"-\s*1\b").match(self.text, self.position)):
            self.position = found.end()
            return _Sum(intercept=False)
        origin = self.atom()
        if origin.source in ("0", "1"):
            return _Sum(intercept=origin.source == "1")
        if origin.source == ".":
            if self.base:
                return self.base_terms()
            names = [name for name in self.columns if name not in self.reserved]
            return _Sum(tuple((self.column(name, origin),) for name in names))
        variable = read_variable(origin, self.columns, self.env)
        if variable.function in _SQUARE_MODELS:
            return self.square_model(variable, _SQUARE_MODELS[variable.function])
        return _Sum(((self.register(variable),),))

    def group(self) -> _Sum:
        opening = self.here()
        self.position, self.depth = self.position + 1, self.depth + 1
        if self.depth > _DEEPEST:
            raise opening.error(f"Parentheses nest more than {_DEEPEST} deep. Flatten the formula.")
        inner = self.expression(1)
        if self.peek() != ")":
            raise opening.error("This parenthesis is never closed. Add a ')'.")
        self.position, self.depth = self.position + 1, self.depth - 1
        return inner

    def brackets(self) -> _Sum:
        generators = []
        while self.peek() == "[":
            opening, names = self.here(), []
            for item in _BRACKET_ITEM.finditer(self.text, self.position + 1):
                if item[0] in ("[", "]"):
                    break
                origin = Origin(self.text, *item.span())
                names += [self.column(name, origin) for name in self.bracket_names(origin)]
            else:
                raise opening.error("This bracket is never closed. Add a ']'.")
            if item[0] == "[":
                raise opening.error("This bracket is not closed before the next. Add a ']'.")
            self.position = item.end()
            generators.append(tuple(dict.fromkeys(names)))
        return _Sum(closure(generators))

    def bracket_names(self, origin: Origin) -> list[str]:
        """One name; or several of one letter, as in the textbooks' ``[AB][BC]``."""
        if origin.source not in self.columns and all(c in self.columns for c in origin.source):
            return list(origin.source)
        if origin.source not in self.columns and re.match(r"[^`]*[-+*/:^(]", origin.source):
            raise origin.error(
                "Brackets hold only names, between spaces. Add other terms after them with +. "
                + suggest(origin.source, self.columns)
            )
        return [find_column(origin, self.columns)]

    def square_model(self, variable: Variable, term: str) -> _Sum:
        names = list(variable.columns.values())
        if (
            len(names) != 2
            or variable.text != f"{variable.function}({', '.join(map(quote, names))})"
        ):
            raise variable.origin.error(
                f"{variable.function} takes two factors, as (rows, columns)."
            )
        texts = [f"C({quote(name)})" if self.on_rows else quote(name) for name in names]
        texts.append(f"{term}({', '.join(map(quote, names))})")
        parts = [read_variable(Origin(text, 0, len(text)), names, ()) for text in texts]
        return _Sum(tuple((self.register(replace(p, origin=variable.origin)),) for p in parts))

    def exponent(self) -> int:
        self.peek()
        origin = self.atom()
        if not re.fullmatch(r"[1-9][0-9]{0,8}", origin.source):
            raise origin.error(
                "A power in a formula is the highest order of interaction, a whole number above "
                "0. For arithmetic, write I(x**0.5)."
            )
        return int(origin.source)

    def atom(self) -> Origin:
        start, end = self.position, self.atom_end(self.position)
        if end == start:
            raise self.here().error("A term is missing here. For the intercept alone, write 1.")
        self.position = end
        return Origin(self.text, start, start + len(self.text[start:end].rstrip()))

    def atom_end(self, start: int) -> int:
        """Where the next operator outside all brackets and quotes stands."""
        if plain := _PLAIN_ATOM.match(self.text, start):
            return plain.end()
        opened: list[int] = []
        for piece in _PIECE.finditer(self.text, start):
            if piece[0] == "`":
                raise Origin(self.text, *piece.span()).error("This backtick is never closed.")
            if piece[0] in ("(", "[", "{"):
                opened.append(piece.start())
            elif opened and piece[0] in (")", "]", "}"):
                opened.pop()
            elif not opened and len(piece[0]) == 1 and piece[0] in "+-*/:^~)]},":
                return piece.start()
        if opened:
            raise Origin(self.text, opened[-1], opened[-1] + 1).error("This is never closed.")
        return len(self.text)

    def base_terms(self) -> _Sum:
        assert self.base
        offsets = tuple((offset.text,) for offset in self.base.offsets)
        return _Sum(self.base.terms + offsets, None if self.base.intercept else False)

    def column(self, name: str, origin: Origin) -> str:
        return self.register(Variable.of_column(name, origin))

    def register(self, variable: Variable) -> str:
        return self.known.setdefault(variable.text, variable).text

    def peek(self) -> str:
        text, position = self.text, self.position
        while (found := text[position : position + 1]).isspace():
            position += 1
        self.position = position
        return found

    def here(self) -> Origin:
        return Origin(self.text, self.position, self.position + 1)


def _combine(operator: Origin, left: _Sum, right: _Sum) -> _Sum:
    if operator.source == "+":
        check_terms(len(left.terms) + len(right.terms))
        intercept = left.intercept if right.intercept is None else right.intercept
        return _Sum(left.terms + right.terms, intercept)
    if operator.source == "-":
        gone = set(map(frozenset, right.terms))
        intercept = left.intercept if right.intercept is None else not right.intercept
        return _Sum(tuple(t for t in left.terms if frozenset(t) not in gone), intercept)
    first, second = _interacting(left, operator), _interacting(right, operator)
    if operator.source == ":":
        return _Sum(_cross(first, second))
    if operator.source == "*":
        return _Sum(first + second + _cross(first, second))
    whole = tuple(dict.fromkeys(text for term in first for text in term))
    return _Sum(first + _cross((whole,), second))


def _interacting(side: _Sum, operator: Origin) -> tuple[Term, ...]:
    if side.intercept or (side.intercept is False and not side.terms):
        raise operator.error("0 and 1 cannot interact with anything. Add or remove them with +.")
    return distinct(side.terms)


def _cross(first: Sequence[Term], second: Sequence[Term]) -> tuple[Term, ...]:
    check_terms(len(first) * len(second))
    return distinct(a + tuple(text for text in b if text not in a) for a in first for b in second)


def _power(terms: tuple[Term, ...], order: int) -> _Sum:
    order = min(order, len(terms))
    check_terms(sum(math.comb(len(terms), k) for k in range(1, min(order, 64) + 1)))
    layer = list(enumerate(terms))
    found = list(terms)
    for _ in range(order - 1):
        layer = [
            (j, term + tuple(text for text in terms[j] if text not in term))
            for i, term in layer
            for j in range(i + 1, len(terms))
        ]
        found += [term for _, term in layer]
    return _Sum(distinct(found))
