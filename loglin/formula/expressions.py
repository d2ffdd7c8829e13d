"""Parsing one variable of a formula: a name, or an expression over names.

An expression may be written as in R or as in Python. From the lowest precedence:

    or   and   not   | ||   & &&   !   comparisons   + -   * / // %   %% %/% %in%   :   signs   ^ **

So ``a > 2 | b == 1`` is ``(a > 2) | (b == 1)``, as in R. The result is a tree of Python's syntax
nodes, which is never compiled. A column is a name with a backtick in front, so none is mistaken
for a function.
"""

import ast
import copy
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from loglin.errors import FormulaError, suggest
from loglin.formula.advice import NO_MISSING_VALUES, unknown_function
from loglin.formula.functions import CONSTANTS, CONTRASTS, FUNCTIONS, RANGE
from loglin.formula.origin import Origin
from loglin.formula.terms import Variable, quote
from loglin.formula.tokens import QUOTED, Token, spelling, tokenize

_OR, _AND, _NOT, _BAR, _AMPERSAND, _BANG, _COMPARISON = range(1, 8)
_SUM, _PRODUCT, _PERCENT, _RANGE, _SIGN, _POWER = range(8, 14)

_INFIX: Mapping[str, tuple[int, Any]] = {
    "or": (_OR, ast.BitOr),
    "and": (_AND, ast.BitAnd),
    "|": (_BAR, ast.BitOr),
    "||": (_BAR, ast.BitOr),
    "&": (_AMPERSAND, ast.BitAnd),
    "&&": (_AMPERSAND, ast.BitAnd),
    "==": (_COMPARISON, ast.Eq),
    "!=": (_COMPARISON, ast.NotEq),
    "<": (_COMPARISON, ast.Lt),
    "<=": (_COMPARISON, ast.LtE),
    ">": (_COMPARISON, ast.Gt),
    ">=": (_COMPARISON, ast.GtE),
    "in": (_COMPARISON, ast.In),
    "not": (_COMPARISON, ast.NotIn),
    "+": (_SUM, ast.Add),
    "-": (_SUM, ast.Sub),
    "*": (_PRODUCT, ast.Mult),
    "/": (_PRODUCT, ast.Div),
    "//": (_PRODUCT, ast.FloorDiv),
    "%": (_PRODUCT, ast.Mod),
    "%/%": (_PERCENT, ast.FloorDiv),
    "%%": (_PERCENT, ast.Mod),
    "%in%": (_PERCENT, ast.In),
    ":": (_RANGE, None),
    "**": (_POWER, ast.Pow),
}
_PREFIX: Mapping[str, tuple[int, type[ast.unaryop]]] = {
    "not": (_NOT, ast.Not),
    "!": (_BANG, ast.Not),
    "~": (_SIGN, ast.Invert),
    "+": (_SIGN, ast.UAdd),
    "-": (_SIGN, ast.USub),
}
_IFELSE = ("test", "yes", "no")
_ESCAPES = "\\'\"abfnrtvxuUN01234567"
_MAX_LENGTH = 2_000


def find_column(origin: Origin, columns: Sequence[str], name: str | None = None) -> str:
    """The column that a bare or backticked name refers to."""
    if name is None:
        quoted = re.fullmatch(QUOTED, origin.source)
        name = origin.source[1:-1].replace("``", "`") if quoted else origin.source
    if name not in columns:
        advice = suggest(name, columns)
        if compound := [c for c in columns if not c.isidentifier() and name in re.split(r"\W", c)]:
            advice = f"Did you mean {quote(compound[0])}? Such a name goes between backticks."
        elif (own := name.removeprefix("zero_")) in columns:
            advice = f"A term of a zero part goes after a bar, as plain {own!r}."
        raise origin.error(f"The data have no variable {name!r}. {advice}")
    return name


def parse_variable(origin: Origin, columns: Sequence[str], env: Collection[str]) -> Variable:
    """The variable written at `origin`. `env` holds the names that the user has supplied."""
    source = origin.source
    if source in columns and source[0] != "`":
        return Variable.of_column(source, origin)
    words = source.split()
    is_name = re.fullmatch(rf"{QUOTED}|[^\W\d][\w. ]*", source)
    if is_name and all(word in columns for word in words):
        raise origin.error("An operator is missing. Join the names with +, * or a colon.")
    is_logic = words[1:] and all(word in (*columns, "and", "or", "not") for word in words)
    if is_name and not is_logic:
        return Variable.of_column(find_column(origin, columns), origin)
    if len(source) > _MAX_LENGTH:
        raise origin.error(f"An expression holds at most {_MAX_LENGTH:,} characters. Add a column.")
    try:
        return _ExpressionParser(origin, columns, env).variable()
    except RecursionError:
        raise origin.error("This expression nests too deeply. Compute it as a column.") from None


class _ExpressionParser:
    """A precedence-climbing parser. Each rule consumes tokens from `position` onwards."""

    def __init__(self, origin: Origin, columns: Sequence[str], env: Collection[str]) -> None:
        self.origin, self.columns, self.env = origin, columns, env
        self.tokens, self.position = tokenize(origin), 0
        self.used: dict[str, str] = {}
        self.open_calls: list[str] = []
        self.outcomes: tuple[str, ...] = ()

    def variable(self) -> Variable:
        tree = self.expression()
        self.expect("")
        if not self.used:
            raise self.origin.error(
                "A term must use a variable. The only numbers allowed are 0 and 1."
            )
        outcomes = self.outcomes if isinstance(tree, ast.Call) else ()
        return Variable(spelling(self.tokens), self.origin, self.used, tree, outcomes)

    def expression(self, min_precedence: int = _OR, *, is_key: bool = False) -> ast.expr:
        """Operands joined by operators of at least this precedence. A key ends at a colon."""
        left, chain = self.operand(is_key), None
        while (operator := self.peek()) in _INFIX and not (is_key and operator == ":"):
            precedence, node = _INFIX[operator]
            if precedence < min_precedence:
                break
            self.take()
            if operator == "not":
                self.expect("in")
            right = self.expression(precedence + (precedence != _POWER), is_key=is_key)
            if precedence == _COMPARISON and left is chain:  # Python's 1 < x < 3
                chain.ops.append(node())
                chain.comparators.append(right)
            elif precedence == _COMPARISON:
                left = chain = ast.Compare(left, [node()], [right])
            elif operator == "%in%":
                left = ast.Compare(left, [node()], [right])
            elif operator == ":":
                left = ast.Call(ast.Name(RANGE), [left, right], [])
            else:
                left = ast.BinOp(left, node(), right)
        return left

    def operand(self, is_key: bool) -> ast.expr:
        token = self.take()
        is_call = token.kind == "name" and self.peek() == "("
        if token.kind == "column" or (
            token.kind == "name" and token.text in self.columns and not is_call
        ):
            return self.column(token)
        if token.text in _PREFIX:
            precedence, node = _PREFIX[token.text]
            return ast.UnaryOp(node(), self.expression(precedence, is_key=is_key))
        if token.kind == "name":
            return self.call(token) if is_call else self.name(token)
        if token.kind in ("number", "string"):
            return ast.Constant(self.literal(token.text))
        if token.text == "[":
            return ast.List([self.expression() for _ in self.items("]")])
        if token.text == "(":
            items = [self.expression() for _ in self.items(")")]
            is_group = len(items) == 1 and self.tokens[self.position - 2].text != ","
            return items[0] if is_group else ast.Tuple(items)
        if token.text == "{":
            mapping = ast.Dict([], [])
            for _ in self.items("}"):
                mapping.keys.append(self.expression(is_key=True))
                self.expect(":")
                mapping.values.append(self.expression())
            return mapping
        raise self.unexpected(token)

    def column(self, token: Token) -> ast.Name:
        if token.text.startswith("Q("):
            column = find_column(token.origin, self.columns, token.text[2:-1].strip()[1:-1])
        else:
            column = find_column(token.origin, self.columns)
            self.tokens[self.position - 1] = token._replace(text=quote(column))
        self.used[f"`{column}"] = column
        return ast.Name(f"`{column}")

    def name(self, token: Token) -> ast.expr:
        """A name that is neither a column nor called."""
        name, within = token.text, self.open_calls[-1] if self.open_calls else None
        if name in self.env or name in CONTRASTS or (within in self.env and name in FUNCTIONS):
            return ast.Name(name)
        if name in CONSTANTS:
            return ast.Constant(CONSTANTS[name])
        if within == "C" and self.used and f"contr.{name}" in CONTRASTS:  # R's C(g, sum)
            return ast.Name(f"contr.{name}")
        if name in ("NA", "NaN"):
            raise token.origin.error(NO_MISSING_VALUES)
        if self.peek() == "$":
            raise token.origin.error(f"Name the column alone, without {name}$.")
        return self.column(token)

    def call(self, token: Token) -> ast.Call:
        name = token.text.rpartition("::")[2]
        if name not in self.env and name not in FUNCTIONS:
            raise token.origin.error(unknown_function(name, [*self.env, *FUNCTIONS]))
        self.take()
        self.open_calls.append(name)
        arguments = [(self.keyword(), self.expression()) for _ in self.items(")")]
        self.open_calls.pop()
        keywords = [keyword for keyword, _ in arguments if keyword]
        if repeated := [keyword for keyword in keywords if keywords.count(keyword) > 1]:
            raise token.origin.error(f"{name} is given {repeated[0]}= twice. Remove one.")
        self.outcomes = ()
        if name == "cbind" and name not in self.env:
            self.outcomes = tuple(keyword or self.label(value) for keyword, value in arguments)
            arguments = [(None, value) for _, value in arguments]
        return ast.Call(
            ast.Name(name),
            [value for keyword, value in arguments if not keyword],
            [ast.keyword(keyword, value) for keyword, value in arguments if keyword],
        )

    def keyword(self) -> str | None:
        """The name of the next argument, if it has one."""
        kind, text, _ = self.tokens[self.position]
        if kind in ("symbol", "end", "number") or self.tokens[self.position + 1].text != "=":
            return None
        if text in self.columns and self.open_calls[-1] in ("I", "ifelse") and text not in _IFELSE:
            raise self.unexpected(self.tokens[self.position + 1])
        self.position += 2
        return text if kind == "name" else text[1:-1]

    def items(self, closing: str) -> Iterator[None]:
        """Pause at each item of a list, for the caller to read it, and pass the closing bracket."""
        while self.peek() != closing:
            yield
            if self.peek() != closing:
                self.expect(",")
        self.take()

    def label(self, tree: ast.expr) -> str:
        """An expression as plain text, with no backticks."""
        tree = copy.deepcopy(tree)
        for node in ast.walk(tree):
            if isinstance(node, ast.Name):
                node.id = self.used.get(node.id, node.id)
        return ast.unparse(tree)

    def literal(self, text: str) -> Any:
        """A number, with or without R's L for an integer, or a string."""
        # Python warns of an unknown escape, which stays as typed.
        text = re.sub(r"\\(.)", lambda e: e[0] if e[1] in _ESCAPES else "\\" + e[0], text)
        try:
            value = ast.literal_eval(text.removesuffix("L"))
        except (SyntaxError, ValueError):
            value = None
        if not isinstance(value, int | float | str):
            raise self.unexpected(self.tokens[self.position - 1])
        return value

    def peek(self) -> str:
        return self.tokens[self.position].text

    def take(self) -> Token:
        token = self.tokens[self.position]
        self.position += token.kind != "end"
        return token

    def expect(self, text: str) -> None:
        if self.peek() != text:
            raise self.unexpected(self.tokens[self.position])
        self.take()

    def unexpected(self, token: Token) -> FormulaError:
        if token.text == "=":
            return token.origin.error("To compare two values, write ==.")
        if token.text in ("[", "(", ".", "@", "if", "for"):
            return self.origin.error(
                "An expression may hold only arithmetic, comparisons, lists and calls of named "
                "functions. Compute this as a column first, or pass a function in env=."
            )
        return self.origin.error(
            "This is neither a name nor an expression. Put an unusual name between backticks."
        )
