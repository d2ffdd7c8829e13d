"""The formula grammar.

From the lowest precedence, the operators are ``~``, ``+ -``, ``* /``, ``%in%``, ``:`` and ``^ **``.
They mean what they mean to patsy or R, and the tests check that. The text is parsed here, not by
patsy, so that carets point into it as typed and an expansion past the limit is refused beforehand.

    [a b][c] + (a + c)^2 - a:b   ->   a + b + c + a:c
"""

import ast
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from loglin.errors import FormulaError, suggest
from loglin.formula.advice import RANDOM_EFFECT, SECOND_BAR, TWO_PARTS
from loglin.formula.expressions import find_column, parse_variable
from loglin.formula.origin import Origin
from loglin.formula.terms import (
    Formula,
    Term,
    Variable,
    check_terms,
    closure,
    distinct,
    quote,
)
from loglin.formula.tokens import PACKAGE, QUOTED, STRING
from loglin.formula.two_parts import TwoPartFormula

_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "%in%": 3, ":": 4, "^": 5, "**": 5}
_OPERATOR = re.compile(r"\*\*|%in%|[-+*/:^]")
_TOKEN = re.compile(
    rf"{QUOTED}|{STRING}|{PACKAGE}|%(?:in|/)%|[<>=]\s*-|(?<![\w.])\d+\.?\d*[eE][-+]\d+|\w+|.",
    re.DOTALL,
)
_ENDS_AN_ATOM = {*"+-*/:^~)]},", "%in%"}
_PLAIN_ATOM = re.compile(r"(?:[^\W\d]\w*|\d+)\s*(?=[-+*/^~)]|:(?!:)|\Z)")
_VALUES = re.compile(r"""\s*(?:c\(|["'\d])""")
_BRACKET_ITEM = re.compile(rf"{QUOTED}|[^\s,\[\]]+|[\[\]]")
_SQUARE_MODELS = {"quasi_symmetry": "pairs", "quasi_independence": "diagonal"}
_FACTORS_MULTIPLIED = {"rc": 2, "unidiff": 3}
_LOGICAL = tuple("&<>=!")
_MAX_DEPTH = 100


@dataclass(frozen=True)
class _TermList:
    """The value of a part of the right side."""

    terms: tuple[Term, ...] = ()
    intercept: bool | None = None
    """Whether a 1 or a 0 has added or removed the intercept. None if neither was written."""


def parse(
    text: str,
    columns: Sequence[str],
    *,
    reserved: Collection[str] = (),
    env: Collection[str] = (),
    base: Formula | None = None,
    on_rows: bool = False,
    two_parts: bool = False,
) -> Formula:
    """Parse a formula over `columns`.

    A dot stands for every column but the response and those `reserved`; or, when a `base` model
    is being updated, for its terms. `env` holds the names that the user has supplied.
    `on_rows` says that a column may be numeric, and so is a factor only inside ``C()``.
    With `two_parts`, or a `base` that has two, a bar may begin a zero part.
    """
    check_text(text)
    zero_base = None
    if isinstance(base, TwoPartFormula):
        two_parts, zero_base, base = True, base.zero, base.count
    elif base:
        zero_base = Formula((), {})
    bars = find_bars(text, columns)
    if bars[two_parts:]:
        raise bars[two_parts].error(SECOND_BAR if two_parts else TWO_PARTS)
    if not bars:
        return _Parser(text, columns, reserved, env, base, on_rows).formula()
    before = text[: bars[0].start]
    first = _Parser(
        "." if base and not before.strip() else before, columns, reserved, env, base, on_rows
    )
    count = first.formula()
    second = _Parser(text, columns, first.reserved, env, zero_base, on_rows)
    second.position = bars[0].end
    return TwoPartFormula.of(count, second.right_side(None))


def parse_zero_part(
    text: str, columns: Sequence[str], count: Formula, env: Collection[str] = ()
) -> Formula:
    """A right side given apart from the `count` part, for whose terms only a dot stands."""
    parser = _Parser(text, columns, (), env, replace(count, offsets=()), on_rows=True)
    return parser.right_side(parser.response(), continues=False)


def find_bars(text: str, columns: Sequence[str] = ()) -> list[Origin]:
    """The bars on the right that are outside every call, and no part of a name."""
    if "|" not in text:
        return []
    masked = text
    for name in columns:
        if isinstance(name, str) and "|" in name and name.strip("| "):
            masked = masked.replace(name, name.replace("|", "_"))
    is_call: list[bool] = []
    previous, left, bars = "", left_side(masked), []
    for token in _TOKEN.finditer(masked, left.end if left else 0):
        if token[0] in ("(", "["):
            is_call.append(token[0] == "[" or (previous.isidentifier() and previous != "not"))
        elif token[0] in (")", "]") and is_call:
            is_call.pop()
        elif token[0] == "|" and not any(is_call):
            if is_call:
                raise Origin(text, *token.span()).error(RANDOM_EFFECT)
            bars.append(Origin(text, *token.span()))
        previous = token[0].strip() or previous
    return bars


def check_text(text: object) -> None:
    """Raise unless a formula is a string that is not blank."""
    if not isinstance(text, str):
        raise FormulaError(
            f"A formula is text, such as 'a*b + c', not a {type(text).__name__}. "
            "The formula comes first, then the data."
        )
    if not text.strip():
        raise FormulaError("The formula is empty. For the intercept alone, write 1.")


def left_side(text: str) -> Origin | None:
    """The span of the response, before the tilde. None if there is no response."""
    if "~" not in text:
        return None
    tilde = next((token for token in _TOKEN.finditer(text) if token[0] == "~"), None)
    if tilde is None or not text[: tilde.start()].strip():
        return None
    return Origin(text, len(text) - len(text.lstrip()), len(text[: tilde.start()].rstrip()))


class _Parser:
    """A precedence-climbing parser. Each rule consumes text from `position` onwards."""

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
        self.comparisons: list[Variable] = []
        """Those met outside any call, in the parentheses that are open."""

    def formula(self) -> Formula:
        return self.right_side(self.response())

    def right_side(self, response: Variable | None, continues: bool = True) -> Formula:
        """If it `continues` the base, a sign at its start adds to that, or takes from it."""
        implied_dot = continues and self.base and self.peek() in ("+", "-")
        start = self.base_terms() if implied_dot else None
        right = self.expression(1, start)
        if character := self.peek():
            raise self.unexpected(character)
        offsets = {text: v for text, v in self.known.items() if v.function == "offset"}
        for term in right.terms:
            if len(term) > 1 and (interacting := offsets.keys() & term):
                raise offsets[min(interacting)].origin.error(
                    "An offset cannot be part of an interaction. Add it with +."
                )
        for text in (text for term in right.terms if len(term) > 1 for text in term):
            if self.known[text].multiplied:
                raise self.known[text].origin.error(
                    "This cannot be part of an interaction. Add it with +. For an association "
                    "that differs by layer, write unidiff(a, b, layer), or fit with by=."
                )
        return Formula(
            (),
            self.known,
            intercept=right.intercept is not False,
            response=response,
            offsets=tuple(v for text, v in offsets.items() if (text,) in right.terms),
        ).with_terms(term for term in right.terms if term[0] not in offsets)

    def response(self) -> Variable | None:
        response = self.base.response if self.base else None
        if left := left_side(self.text):
            if not (self.base and left.source == "."):
                response = parse_variable(left, self.columns, self.env)
                is_sum = isinstance(response.tree, ast.BinOp) and type(response.tree.op) is ast.Add
                if is_sum and self.atom_end(left.start) < left.end:
                    raise left.error(
                        "The left side must be one response. For successes and failures write "
                        "cbind(successes, failures); for a sum, I(...)."
                    )
            self.position = left.end
        if self.peek() == "~":
            self.position += 1
        if response:
            self.reserved.update(response.columns.values())
        return response

    def expression(self, min_precedence: int, left: _TermList | None = None) -> _TermList:
        """Operands joined by operators of at least this precedence. `left` is one already read."""
        if left is None:
            left = (
                _TermList() if min_precedence == 1 and self.peek() in ("+", "-") else self.operand()
            )
        while self.peek() and (operator := _OPERATOR.match(self.text, self.position)):
            precedence = _PRECEDENCE[operator[0]]
            if precedence < min_precedence:
                break
            self.position = operator.end()
            origin = Origin(self.text, *operator.span())
            if precedence == _PRECEDENCE["^"]:
                left = _power(_interaction_operand(left, origin), self.exponent())
            elif operator[0] == "%in%" and _VALUES.match(self.text, self.position):
                raise origin.error(
                    "Between terms, %in% nests one in the other. To test for these values, "
                    "write I(x %in% c(...))."
                )
            elif precedence == _PRECEDENCE["+"]:
                left = self.sum(left, operator[0])
            else:
                left = _apply_operator(origin, left, self.expression(precedence + 1))
        return left

    def sum(self, first: _TermList, sign: str) -> _TermList:
        """`first`, with all that is then added or removed. The first `sign` has been read."""
        terms = {frozenset(term): term for term in distinct(first.terms)}
        intercept, written = first.intercept, len(first.terms)
        while True:
            right = self.expression(_PRECEDENCE["+"] + 1)
            if sign == "+":
                # Repeats count too, or a sum of large expansions could run on and on.
                written += len(right.terms)
                check_terms(written)
            for term in right.terms:
                if sign == "+":
                    terms.setdefault(frozenset(term), term)
                else:
                    terms.pop(frozenset(term), None)
            if right.intercept is not None:
                intercept = right.intercept == (sign == "+")
            if (sign := self.peek()) not in ("+", "-"):
                return _TermList(tuple(terms.values()), intercept)
            self.position += 1

    def operand(self) -> _TermList:
        first = self.peek()
        if first == "[":
            return self.brackets()
        if first == "(":
            return self.group()
        if first == "-" and (minus_one := re.compile(r"-\s*1\b").match(self.text, self.position)):
            self.position = minus_one.end()
            return _TermList(intercept=False)
        origin = self.atom()
        if origin.source in ("0", "1"):
            return _TermList(intercept=origin.source == "1")
        if origin.source == ".":
            if self.base:
                return self.base_terms()
            names = [name for name in self.columns if name not in self.reserved]
            return _TermList(tuple((self.column(name, origin),) for name in names))
        variable = parse_variable(origin, self.columns, self.env)
        if variable.tree and not isinstance(variable.tree, ast.Call):
            self.comparisons.append(variable)
        if variable.function in _SQUARE_MODELS:
            return self.square_model(variable, _SQUARE_MODELS[variable.function])
        if variable.function in _FACTORS_MULTIPLIED and variable.function not in self.env:
            variable = self.multiplicative(variable, _FACTORS_MULTIPLIED[variable.function])
        return _TermList(((self.register(variable),),))

    def multiplicative(self, variable: Variable, count: int) -> Variable:
        """``rc`` or ``unidiff``, with its first `count` arguments as variables of their own."""
        assert isinstance(variable.tree, ast.Call)
        factors = []
        for node in variable.tree.args[:count]:
            keys = [n.id for n in ast.walk(node) if isinstance(n, ast.Name)]
            columns = {key: variable.columns[key] for key in keys if key in variable.columns}
            if isinstance(node, ast.Name) and columns:
                factors.append(Variable.of_column(columns[node.id], variable.origin))
            elif columns:
                factors.append(Variable(".".join(columns.values()), variable.origin, columns, node))
        if len({factor.base for factor in factors}) < count:
            roles = "rows, columns, layers" if count == 3 else "rows, columns"
            raise variable.origin.error(
                f"{variable.function} begins with {count} different factors, as ({roles})."
            )
        return replace(variable, multiplied=tuple(factors))

    def group(self) -> _TermList:
        """An expression in parentheses."""
        opening = self.here()
        self.position, self.depth = self.position + 1, self.depth + 1
        if self.depth > _MAX_DEPTH:
            raise opening.error(
                f"Parentheses nest more than {_MAX_DEPTH} deep. Flatten the formula."
            )
        outer, self.comparisons = self.comparisons, []
        inner = self.expression(1)
        if self.peek() in _LOGICAL:
            raise self.unexpected(self.peek())
        if self.peek() != ")":
            raise opening.error("This parenthesis is never closed. Add a ')'.")
        inside = self.text[opening.end : self.position].strip()
        for variable in self.comparisons:
            if variable.origin.source != inside:
                self.question_comparison(variable, inside, inner)
        self.position, self.depth, self.comparisons = self.position + 1, self.depth - 1, outer
        return inner

    def question_comparison(self, variable: Variable, inside: str, inner: _TermList) -> None:
        """R reads ``(a + b > 3)`` as one comparison, and patsy as two terms."""
        message = (
            f"In ({inside}), only {variable.origin.source} is taken as one variable. For the "
            f"whole, as in R, write I({inside}); otherwise write I({variable.origin.source})."
        )
        if not any(variable.text in term for term in inner.terms):
            raise variable.origin.error(message)
        self.known[variable.text] = replace(variable, warning=message)

    def brackets(self) -> _TermList:
        """Generators in bracket notation, and every term below them."""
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
        return _TermList(closure(generators))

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

    def square_model(self, variable: Variable, term: str) -> _TermList:
        """Quasi-symmetry or quasi-independence: both main effects, and the function `term`."""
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
        parts = [parse_variable(Origin(text, 0, len(text)), names, ()) for text in texts]
        return _TermList(tuple((self.register(replace(p, origin=variable.origin)),) for p in parts))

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
        """The span of the next name, number or call."""
        start, end = self.position, self.atom_end(self.position)
        if end == start:
            raise self.here().error("A term is missing here. For the intercept alone, write 1.")
        self.position = end
        return Origin(self.text, start, start + len(self.text[start:end].rstrip()))

    def atom_end(self, start: int) -> int:
        """The position of the next operator outside all brackets and quotes."""
        if plain := _PLAIN_ATOM.match(self.text, start):
            return plain.end()
        unclosed: list[int] = []
        for token in _TOKEN.finditer(self.text, start):
            if token[0] == "`":
                raise Origin(self.text, *token.span()).error("This backtick is never closed.")
            if token[0] in ("(", "[", "{"):
                unclosed.append(token.start())
            elif unclosed and token[0] in (")", "]", "}"):
                unclosed.pop()
            elif not unclosed and token[0] in _ENDS_AN_ATOM:
                return token.start()
        if unclosed:
            raise Origin(self.text, unclosed[-1], unclosed[-1] + 1).error("This is never closed.")
        return len(self.text)

    def base_terms(self) -> _TermList:
        """The right side of the model that is being updated."""
        assert self.base
        offsets = tuple((offset.text,) for offset in self.base.offsets)
        return _TermList(self.base.terms + offsets, None if self.base.intercept else False)

    def column(self, name: str, origin: Origin) -> str:
        return self.register(Variable.of_column(name, origin))

    def register(self, variable: Variable) -> str:
        """Record a variable, and return the text by which terms refer to it."""
        return self.known.setdefault(variable.text, variable).text

    def peek(self) -> str:
        """Skip white space, and return the next character: an empty string at the end."""
        text, position = self.text, self.position
        while (character := text[position : position + 1]).isspace():
            position += 1
        self.position = position
        return character

    def unexpected(self, character: str) -> FormulaError:
        remedies = {
            ")": "Nothing is open for it to close.",
            "~": "A formula has only one.",
            **dict.fromkeys(_LOGICAL, "Put the whole condition inside I(...)."),
        }
        remedy = remedies.get(character, "Join terms with +, * or a colon.")
        return self.here().error(f"Unexpected {character!r}. {remedy}")

    def here(self) -> Origin:
        return Origin(self.text, self.position, self.position + 1)


def _apply_operator(operator: Origin, left: _TermList, right: _TermList) -> _TermList:
    first, second = _interaction_operand(left, operator), _interaction_operand(right, operator)
    if operator.source == ":":
        return _TermList(_interactions(first, second))
    if operator.source == "*":
        return _TermList(first + second + _interactions(first, second))
    if operator.source == "%in%":
        return _TermList(_nested(first, within=second))
    return _TermList(first + _nested(second, within=first))


def _nested(terms: Sequence[Term], within: Sequence[Term]) -> tuple[Term, ...]:
    """Each term, nested in all the variables of `within` together."""
    outer = tuple(dict.fromkeys(text for term in within for text in term))
    return _interactions((outer,), terms)


def _interaction_operand(side: _TermList, operator: Origin) -> tuple[Term, ...]:
    """The terms on one side of an operator that forms interactions."""
    if side.intercept or (side.intercept is False and not side.terms):
        raise operator.error("0 and 1 cannot interact with anything. Add or remove them with +.")
    return distinct(side.terms)


def _interactions(first: Sequence[Term], second: Sequence[Term]) -> tuple[Term, ...]:
    """The interaction of each term of `first` with each of `second`."""
    check_terms(len(first) * len(second))
    return distinct(a + tuple(text for text in b if text not in a) for a in first for b in second)


def _power(terms: tuple[Term, ...], order: int) -> _TermList:
    """The interactions of up to `order` of the terms, as in ``(a + b + c)^2``."""
    order = min(order, len(terms))
    check_terms(sum(math.comb(len(terms), k) for k in range(1, min(order, 64) + 1)))
    highest = list(enumerate(terms))
    expanded = list(terms)
    for _ in range(order - 1):
        highest = [
            (j, term + tuple(text for text in terms[j] if text not in term))
            for i, term in highest
            for j in range(i + 1, len(terms))
        ]
        expanded += [term for _, term in highest]
    return _TermList(distinct(expanded))
