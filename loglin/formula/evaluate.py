"""Evaluating a variable on data, by walking its syntax tree. Nothing goes through `eval`."""

import ast
import inspect
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loglin.errors import DataError, LoglinError, listing
from loglin.formula.functions import (
    FUNCTIONS,
    ROW_BY_ROW,
    FromPatsy,
    Learned,
    OnFactors,
    match_arguments,
)
from loglin.formula.multiplicative import Multiplicative
from loglin.formula.scores import choose_scores
from loglin.formula.terms import Formula, Variable
from loglin.formula.values import (
    ColumnValues,
    Factor,
    Floats,
    LabelledColumns,
    Value,
    as_factor,
    as_labels,
    as_numbers,
    check_stray_labels,
)
from loglin.table.labels import DeclaredLevels, as_list, find_level, is_several
from loglin.table.order import find_order

_OPERATIONS: Mapping[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.BitAnd: np.logical_and,
    ast.BitOr: np.logical_or,
    ast.Not: np.logical_not,
    ast.Invert: np.logical_not,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


@dataclass(frozen=True)
class Evaluator:
    """Evaluates variables on `source`.

    Whatever depends on all the rows (a mean, a spline's knots, the levels of a factor) is taken
    from `training`, if `source` holds new data. `scores_used` records, for the printed summary,
    the scores that each factor was given. `warnings` collects what the caller should warn of,
    each text once: the evaluator never warns, since every refit would repeat it.
    """

    source: ColumnValues
    size: int
    describe_row: Callable[[int], str]
    env: Mapping[str, Any]
    scores: Mapping[str, Any]
    training: "Evaluator | None" = None
    cases: Floats | None = None
    """The number of cases that each row stands for. None if it is one each."""
    missing: Callable[[str], NDArray[np.bool_]] | None = None
    """For ``is.na()``, the rows that lack a column's value. None if such rows were left out."""
    scores_used: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Add a text to `warnings`, unless it is there."""
        if message not in self.warnings:
            self.warnings.append(message)

    def value(self, variable: Variable) -> Value:
        """The variable's value in each row. Any error points at the variable in the formula."""
        if variable.tree is None:
            return self._column(variable.name)
        if variable.warning:
            self.warn(variable.warning)
        with self._pointing_at(variable):
            return self._as_value(self._evaluate(variable.tree, variable), variable)

    def multiplicative(self, variable: Variable) -> Multiplicative:
        """The same for ``rc`` or ``unidiff``."""
        assert variable.tree is not None
        with self._pointing_at(variable):
            term = self._evaluate(variable.tree, variable)
            if any(len(factor.codes) != self.size for factor in term.factors):
                raise DataError("Each factor must give one value for each row of the data.")
            return term

    @contextmanager
    def _pointing_at(self, variable: Variable) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except LoglinError as error:
            raise variable.origin.error(str(error)) from None
        except Exception as error:  # from patsy, numpy or the user's own function
            reason = getattr(error, "message", error)
            raise variable.origin.error(f"This cannot be evaluated: {reason}") from error

    def _as_value(self, value: Any, variable: Variable) -> Value:
        """The result of an expression as a factor or as finite numbers, one for each row."""
        if isinstance(value, Multiplicative):
            raise DataError(
                "rc and unidiff are whole terms of a model for fit. They cannot be used here."
            )
        if not isinstance(value, Factor):
            if np.ndim(value) not in (1, 2) or len(value) != self.size:
                raise DataError("It must give one value for each row of the data.")
            if np.asarray(value).dtype.kind not in "iuf" or hasattr(value, "categories"):
                value = as_factor(value)
        if isinstance(value, Factor):
            trained = self.training.value(variable) if self.training else value
            assert isinstance(trained, Factor)
            return replace(value, name=variable.name).like(replace(trained, name=variable.name))
        numbers = value if isinstance(value, LabelledColumns) else as_numbers(value)
        if not np.isfinite(numbers).all():
            index = tuple(np.argwhere(~np.isfinite(numbers))[0])
            raise DataError(
                f"This is {numbers[index]} at {self.describe_row(index[0])}. "
                "Leave such rows out, or choose another transformation."
            )
        return numbers.copy() if _uses_own_code(variable, self.env) else numbers

    def _evaluate(self, node: ast.expr, variable: Variable) -> Any:
        def evaluate(child: ast.expr) -> Any:
            return self._evaluate(child, variable)

        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name) if name in variable.columns:
                return self._column(variable.columns[name])
            case ast.Name(name):
                return self._look_up(name)
            case ast.List(items) | ast.Tuple(items):
                return [evaluate(item) for item in items]
            case ast.Dict(keys, values):
                return {evaluate(k): evaluate(v) for k, v in zip(keys, values, strict=True) if k}
            case ast.UnaryOp(op, operand):
                return _integer_if_whole(_OPERATIONS[type(op)](as_numbers(evaluate(operand))))
            case ast.BinOp(left, op, right):
                return _integer_if_whole(
                    _OPERATIONS[type(op)](as_numbers(evaluate(left)), as_numbers(evaluate(right)))
                )
            case ast.Compare(left, ops, others):
                sides = [evaluate(left), *map(evaluate, others)]
                return reduce(np.logical_and, map(self._compare, ops, sides, sides[1:]))
        assert isinstance(node, ast.Call)
        return self._call(node, variable)

    def _column(self, name: str) -> Value:
        value = self.source[name]
        trained = self.training.source[name] if self.training else None
        if isinstance(value, Factor) and isinstance(trained, Factor):
            return _with_fitted_levels(value, trained)
        return value

    def _look_up(self, name: str) -> Any:
        """The function or constant of this name. The user's `env` comes first."""
        if name in self.env:
            return self.env[name]
        if name == "score":
            return self._score
        builtin = FUNCTIONS[name]
        if builtin is None:
            raise DataError(f"{name} stands for several terms, so it cannot be an argument.")
        return builtin.load() if isinstance(builtin, FromPatsy) else builtin

    def _arguments(self, call: ast.Call, variable: Variable) -> tuple[list[Any], dict[str, Any]]:
        positional = [self._evaluate(argument, variable) for argument in call.args]
        return positional, {str(k.arg): self._evaluate(k.value, variable) for k in call.keywords}

    def _matched(
        self, name: str, function: Any, call: ast.Call, variable: Variable
    ) -> inspect.BoundArguments:
        cases = np.ones(self.size) if self.cases is None else self.cases
        supplied = {"cases": cases if cases.any() else cases + 1, "warn": self.warn}
        return match_arguments(name, function, *self._arguments(call, variable), supplied)

    def _call(self, call: ast.Call, variable: Variable) -> Any:
        assert isinstance(call.func, ast.Name)
        name = call.func.id
        if name in self.env:
            return self._call_users(self.env[name], call, variable)
        if name == "is.na":
            return self._is_missing(call, variable)
        function = self._look_up(name)
        if isinstance(function, Learned):
            result = self._call_learned(name, function, call, variable)
        elif isinstance(function, OnFactors):
            result = self._call_on_factors(name, function, call, variable)
        else:
            own = self._matched(name, function, call, variable)
            result = function(*own.args, **own.kwargs)
        if isinstance(result, Factor) and not result.name:
            result = replace(result, name=f"{name}({listing(variable.columns.values())})")
        if isinstance(result, Factor) and self.training:
            return result.like(self.training._call(call, variable))
        return result

    def _call_users(self, function: Any, call: ast.Call, variable: Variable) -> Any:
        positional, keywords = self._arguments(call, variable)
        if stateful := getattr(function, "__patsy_stateful_transform__", None):
            trained_on = (
                self.training._arguments(call, variable)[0] if self.training else positional
            )
            transform = stateful()
            transform.memorize_chunk(*map(as_labels, trained_on), **keywords)
            transform.memorize_finish()
            return transform.transform(*map(as_labels, positional), **keywords)
        return function(
            *map(as_labels, positional), **{k: as_labels(v) for k, v in keywords.items()}
        )

    def _call_learned(self, name: str, each: Learned, call: ast.Call, variable: Variable) -> Any:
        own = fitted = self._matched(name, each.learn, call, variable)
        if self.training:
            fitted = self.training._matched(name, each.learn, call, variable)
        transform = each.learn(*fitted.args, **fitted.kwargs)
        return transform(*own.args[: each.count])

    def _call_on_factors(
        self, name: str, each: OnFactors, call: ast.Call, variable: Variable
    ) -> Any:
        own = self._matched(name, each.function, call, variable)
        first = getattr(call.args[0], "id", "") if call.args else ""
        subject = variable.columns.get(first, "the expression")
        factors = [as_factor(value, subject) for value in own.args[: each.count]]
        if self.training:
            fitted = self.training._matched(name, each.function, call, variable).args
            trained = [as_factor(value, subject) for value in fitted[: each.count]]
            # One factor may go on to gain levels=. Two are matched, so must have no new label.
            align = _with_fitted_levels if each.count == 1 else Factor.like
            factors = list(map(align, factors, trained))
        return each.function(*factors, *own.args[each.count :], **own.kwargs)

    def _is_missing(self, call: ast.Call, variable: Variable) -> NDArray[np.bool_]:
        """``is.na()``, which reads no values."""
        match call:
            case ast.Call(_, [ast.Name(key)], []) if key in variable.columns:
                if self.missing is None:
                    raise DataError(
                        "is.na serves only subset=, since a model leaves out the rows that lack a "
                        "value. To model them, add a column that marks them."
                    )
                return self.missing(variable.columns[key])
        raise DataError("is.na takes the name of one column.")

    def _score(self, data: Any, scores: Any = None) -> Any:
        """``score()``: the score of each row's level."""
        if not isinstance(data, Factor):
            if scores is not None:
                raise DataError("The column is numeric. To score it anew, write score(C(x), ...).")
            return data
        scores = self.scores.get(data.name) if scores is None else scores
        trained = self.training.source.get(data.name) if self.training else None
        if scores is not None and isinstance(trained, Factor):
            data = data if len(data.levels) <= len(trained.levels) else data.recoded(trained.levels)
        numbers = choose_scores(data.name, data.levels, scores, data.positions, self.warn)
        by_level = dict(zip(data.levels, numbers, strict=True))
        shown = find_order(data.name, data.levels, scores).levels
        self.scores_used[data.name] = (
            "its labels"
            if data.numeric and np.array_equal(numbers, data.levels)
            else listing((f"{level} = {by_level[level]:g}" for level in shown), 12)
        )
        return numbers[data.codes]

    def _compare(self, op: ast.cmpop, left: Any, right: Any) -> Any:
        """Compare numbers by size, and labels by their order among the levels."""
        if isinstance(op, ast.In | ast.NotIn):
            if isinstance(right, Factor):
                raise DataError("Membership is of a list of values, as in x %in% c(1, 2).")
            matches = [self._compare(ast.Eq(), left, item) for item in as_list(right)]
            is_member = reduce(np.logical_or, matches, np.zeros(self.size, bool))
            return is_member if isinstance(op, ast.In) else ~is_member
        if any(is_several(side) and len(side) not in (1, self.size) for side in (left, right)):
            raise DataError("To compare with several values, write x %in% c(...).")
        left, right = (s[0] if isinstance(s, list) and len(s) == 1 else s for s in (left, right))
        operation, by_order = _OPERATIONS[type(op)], not isinstance(op, ast.Eq | ast.NotEq)
        labelled = [s for s in (left, right) if isinstance(s, Factor) and not s.numeric]
        if not labelled:
            return operation(as_numbers(left), as_numbers(right))
        if isinstance(left, Factor) and isinstance(right, Factor) and not by_order:
            return operation(as_labels(left), as_labels(right))
        scale = max(labelled, key=lambda each: isinstance(each.levels, DeclaredLevels))
        if by_order:
            if find_order(scale.name, scale.levels).warning:
                check_stray_labels(scale)
            scale = scale.in_order(self.warn)

        def position(side: Any) -> Any:
            if isinstance(side, Factor):
                return side.recoded(scale.levels).codes
            if is_several(side):
                return as_factor(side).recoded(scale.levels).codes
            return find_level(side, scale.levels, scale.name)

        return operation(position(left), position(right))


def depends_on_cases(formula: Formula) -> bool:
    """Whether the model matrix changes with the counts, as that of ``scale(x)`` does."""
    variables = (*formula.variables.values(), *formula.offsets)
    return any(map(uses_cases, variables))


def uses_cases(variable: Variable) -> bool:
    """Whether it calls a function of all the rows, such as ``mean``."""
    return any(isinstance(FUNCTIONS.get(name), Learned) for name in variable.names)


def works_row_by_row(variable: Variable, env: Mapping[str, Any]) -> bool:
    """Whether a row's value is the same among any other rows that have the same levels."""
    called = {name for name in variable.names if name not in variable.columns and name not in env}
    return not _uses_own_code(variable, env) and called <= {*ROW_BY_ROW, "c"}


def needs_only_levels(variable: Variable, env: Mapping[str, Any], factors: set[str]) -> bool:
    """Whether it depends on the other rows only by which values one of `factors` has in them."""
    columns = set(variable.columns.values())
    of_one_factor = len(columns) == 1 and columns <= factors
    return of_one_factor and not uses_cases(variable) and not _uses_own_code(variable, env)


def _uses_own_code(variable: Variable, env: Mapping[str, Any]) -> bool:
    """Whether it takes from `env` anything but single values."""
    return any(name in env and not np.isscalar(env[name]) for name in variable.names)


def _with_fitted_levels(new: Factor, trained: Factor) -> Factor:
    """New rows of a factor, with the fitted levels first, and after them any others."""
    known = {*trained.levels, *map(str, trained.levels)}
    unseen = [level for level in new.levels if level not in known and str(level) not in known]
    return new.recoded((*trained.levels, *unseen)) if unseen else new.like(trained)


def _integer_if_whole(value: Any) -> Any:
    """Arithmetic is done in floats, but an argument such as ``df=2+1`` must be an integer."""
    if np.ndim(value) or isinstance(value, np.bool_):
        return value if np.ndim(value) else bool(value)
    return int(value) if value % 1 == 0 and abs(value) < 1e15 else value
