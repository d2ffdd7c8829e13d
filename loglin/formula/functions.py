"""The functions and constants that a formula may name, and how arguments are matched to them."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from loglin.errors import DataError, listing
from loglin.formula import arithmetic, bases, factors, multiplicative, square_tables, summaries
from loglin.formula.arithmetic import elementwise
from loglin.formula.values import Floats, as_column, as_numbers


@dataclass(frozen=True)
class FromPatsy:
    """One of patsy's contrasts, which is imported only when a formula uses it."""

    name: str

    def load(self) -> Any:
        import patsy

        return getattr(patsy, self.name)


@dataclass(frozen=True)
class Learned:
    """A function of all the fitted rows. `learn` takes them, and returns a function of any rows."""

    learn: Callable[..., Callable[..., Any]]
    count: int | None = 1
    """How many of the first arguments are columns. None if all are."""


@dataclass(frozen=True)
class OnFactors:
    """A function whose first `count` arguments are factors, with the levels that were fitted."""

    function: Callable[..., Any]
    count: int = 1


_SUPPLIED = ("cases", "warn")
"""Parameters that the evaluator fills, and a formula cannot."""
_ALIASES = {"x": "data", "from": "start"}


def match_arguments(
    name: str,
    function: Callable[..., Any],
    positional: Sequence[Any],
    keywords: Mapping[str, Any],
    supplied: Mapping[str, Any],
) -> inspect.BoundArguments:
    """Match arguments as R does: by name or its unique beginning, and then the rest by position.

    A dot in a name is an underscore, so ``Boundary.knots`` is ``boundary_knots``.
    """
    signature = inspect.signature(function)
    kinds = {key: each.kind for key, each in signature.parameters.items()}
    if inspect.Parameter.VAR_KEYWORD in kinds.values():
        return signature.bind(*positional, **keywords)
    names = [
        key
        for key, kind in kinds.items()
        if key not in _SUPPLIED and kind is not inspect.Parameter.VAR_POSITIONAL
    ]
    named = {key: supplied[key] for key in _SUPPLIED if key in kinds}
    for keyword, value in keywords.items():
        spelled = keyword.replace(".", "_").lower()
        matches = [key for key in names if key in (spelled, _ALIASES.get(spelled))]
        matches = matches or [key for key in names if key.startswith(spelled)]
        if len(matches) != 1 or matches[0] in named:
            takes = f"Its arguments are {listing(names, 12)}." if names else "Leave out the name."
            raise DataError(f"{name} cannot take {keyword}= here. {takes}")
        named[matches[0]] = value
    free = [
        k for k in names if kinds[k] is inspect.Parameter.POSITIONAL_OR_KEYWORD and k not in named
    ]
    named |= dict(zip(free, positional, strict=False))
    rest = positional[len(free) :]
    if rest and inspect.Parameter.VAR_POSITIONAL not in kinds.values():
        remedy = f"For each row's {name}, use p{name}." if name in ("min", "max") else ""
        raise DataError(
            f"{name} was given too many arguments. {remedy or f'It takes {listing(names, 12)}.'}"
        )
    try:
        return signature.bind(*rest, **named)
    except TypeError as error:
        raise DataError(f"{name} is {error}.") from None


def _summary(statistic: Callable[[Floats, Floats], Any]) -> Learned:
    """One number for the fitted cases, which new rows share."""

    def learn(x: Any, *, na_rm: bool = False, cases: Floats) -> Callable[..., Any]:
        value = statistic(as_column(x), cases)
        return lambda _: value

    return Learned(learn)


def _quantile(
    x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1), *, na_rm: bool = False, cases: Floats
) -> Callable[..., Any]:
    values = summaries.quantile(as_column(x), cases, probs)
    return lambda _: values


RANGE = ":"
"""The function behind ``1:3``."""

_NUMPY: Mapping[str, Any] = {
    **{
        name: elementwise(getattr(np, name))
        for name in (
            *("log", "log2", "log10", "log1p", "exp", "expm1", "sqrt", "square", "power", "abs"),
            *("sign", "sin", "cos", "tan", "tanh", "floor", "ceil", "trunc", "minimum", "maximum"),
        )
    },
    "clip": elementwise(np.clip, 3),
    "where": elementwise(np.where, 3),
}
CONTRASTS: Mapping[str, Any] = {
    **{name: FromPatsy(name) for name in ("Treatment", "Sum", "Helmert", "Diff", "Poly")},
    "ContrastMatrix": FromPatsy("ContrastMatrix"),
    "contr.treatment": factors.RContrast("Treatment"),
    "contr.SAS": factors.RContrast("Treatment", base=0),
    "contr.sum": factors.RContrast("Sum"),
    "contr.helmert": factors.RContrast("Helmert"),
    "contr.sdif": factors.RContrast("Diff"),
    "contr.poly": factors.RContrast("Poly"),
}
ROW_BY_ROW: Mapping[str, Any] = {
    "I": lambda x: x,
    "offset": lambda x: as_numbers(x),
    "cbind": arithmetic.cbind,
    **{f"np.{name}": function for name, function in _NUMPY.items()},
    **_NUMPY,
    "log": arithmetic.log,
    "round": arithmetic.round_to,
    "ceiling": elementwise(np.ceil),
    "asin": elementwise(np.arcsin),
    "acos": elementwise(np.arccos),
    "atan": elementwise(np.arctan),
    "qlogis": elementwise(special.logit),
    "plogis": elementwise(special.expit),
    "qnorm": elementwise(special.ndtri),
    "pnorm": elementwise(special.ndtr),
    "xor": elementwise(np.logical_xor),
    "pmin": arithmetic.parallel(np.minimum),
    "pmax": arithmetic.parallel(np.maximum),
}
"""The functions whose value in a row owes nothing to the other rows."""
FUNCTIONS: Mapping[str, Any] = {
    **ROW_BY_ROW,
    # The parser expands the first two, and the evaluator supplies the others.
    **dict.fromkeys(["quasi_symmetry", "quasi_independence", "score", "is.na"]),
    # Factors.
    "C": OnFactors(factors.categorical),
    "factor": OnFactors(factors.factor),
    "as.factor": OnFactors(factors.factor),
    "ordered": OnFactors(factors.ordered),
    "as.ordered": OnFactors(factors.ordered),
    "relevel": OnFactors(factors.relevel),
    "droplevels": OnFactors(factors.droplevels),
    "interaction": factors.interaction,
    "cut": Learned(factors.cut),
    "ifelse": factors.ifelse,
    "as.character": factors.as_character,
    "as.numeric": factors.as_numeric,
    "as.double": factors.as_numeric,
    "as.integer": factors.as_integer,
    "as.logical": lambda x: as_numbers(x) != 0,
    **{
        name: OnFactors(getattr(square_tables, name), 2)
        for name in ("symmetry", "pairs", "diagonal", "agreement", "crossings")
    },
    "rc": OnFactors(multiplicative.rc, 2),
    "unidiff": OnFactors(multiplicative.unidiff, 3),
    **CONTRASTS,
    # Bases and summaries.
    **{
        name: Learned(getattr(bases, name))
        for name in ("center", "standardize", "scale", "poly", "bs", "ns")
    },
    "te": Learned(bases.te, None),
    **{name: Learned(bases.cubic_regression_spline(name)) for name in ("cr", "cc")},
    "mean": _summary(summaries.mean),
    "median": _summary(lambda x, cases: summaries.quantile(x, cases, 0.5)),
    "var": _summary(summaries.variance),
    "sd": _summary(lambda x, cases: np.sqrt(summaries.variance(x, cases))),
    "min": _summary(lambda x, cases: x[cases > 0].min()),
    "max": _summary(lambda x, cases: x[cases > 0].max()),
    "quantile": Learned(_quantile),
    # Lists.
    "c": arithmetic.combine,
    "seq": arithmetic.seq,
    RANGE: arithmetic.seq,
}
CONSTANTS: Mapping[str, Any] = {
    **dict.fromkeys(["True", "TRUE", "T"], True),
    **dict.fromkeys(["False", "FALSE", "F"], False),
    **dict.fromkeys(["None", "NULL"]),
    **dict.fromkeys(["Inf", "np.inf"], math.inf),
    **dict.fromkeys(["pi", "np.pi"], math.pi),
}
