"""The choices that go with a formula."""

import math
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from loglin.engine.families import FAMILIES, families_by_name
from loglin.engine.families.base import Family, Response
from loglin.engine.families.links import LINKS
from loglin.errors import LoglinError, ModelError, check_choice
from loglin.formula.coding import CODINGS
from loglin.models.covariance import COV_TYPES, Covariance, ModelBased, Quasi, Sandwich
from loglin.table.labels import as_list
from loglin.table.order import checked_order

ZERO_PARTS = ("zero_inflation", "hurdle")


class CarriedOver(tuple[str, ...]):
    """Nonparallel terms that were checked against another formula, so this one may lack them."""


def carry_over(nonparallel: Any) -> Any:
    names_terms = not isinstance(nonparallel, bool | None) and nonparallel != "all"
    return CarriedOver(as_list(nonparallel)) if names_terms else nonparallel


def check_add(add: float) -> None:
    if not isinstance(add, Real) or not 0 <= add < math.inf:
        raise ModelError(f"add={add!r} must be a number, 0 or more, such as 0.5.")


def _check_family(family: str) -> None:
    """By spelling, other programs' "nbinom2" is nearest to "binomial", which is another model."""
    abbreviated = re.match(r"n(eg)?[._ ]?b", str(family), re.IGNORECASE)
    if abbreviated:
        raise LoglinError(f"family={family!r} is not known. Did you mean 'negative_binomial'?")
    if re.match(r"zi(p|nb)|zero.?infl|hurdle", str(family), re.IGNORECASE):
        raise LoglinError(
            f'family={family!r} is not known. Give family="poisson" or "negative_binomial", with '
            "zero_inflation= or hurdle=."
        )
    check_choice("family", family, families_by_name())


def _check_theta(theta: float, family: str | None) -> None:
    if family != "negative_binomial":
        raise ModelError(
            'theta= is a parameter of family="negative_binomial" alone. Give that family to '
            "every model that has theta=, or leave theta= out."
        )
    if isinstance(theta, bool) or not isinstance(theta, Real) or not 1e-12 <= float(theta) <= 1e15:
        raise ModelError(
            f"theta={theta!r} must be a number from 1e-12 to 1e15. Leave it out to estimate it, "
            'or use family="poisson" for an infinite one.'
        )


@dataclass(frozen=True)
class Options:
    """The keywords of `fit`, which describes them."""

    family: str | None = None
    link: str | None = None
    theta: float | None = None
    zero_inflation: str | bool | None = None
    hurdle: str | bool | None = None
    method: str = "ml"
    event: Any = None
    baseline: Any = None
    logits: str = "baseline"
    parallel: bool = False
    nonparallel: bool | str | Sequence[str] | None = None
    coding: str | Mapping[str, str] = "treatment"
    reference: Mapping[str, Any] = field(default_factory=dict)
    scores: Mapping[str, Any] = field(default_factory=dict)
    offset: Any = None
    exposure: Any = None
    weights: Any = None
    weight_type: str | None = None
    subset: Any = None
    order: Any = None
    fixed: Any = None
    cov_type: str = "nonrobust"
    add: float = 0.0
    env: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.family is not None:
            _check_family(self.family)
        if self.link is not None:
            check_choice("link", self.link, LINKS)
        check_choice("method", self.method, ("ml", "firth"))
        if self.logits == "cumulative":
            raise ModelError('For cumulative logits, give family="ordinal" in place of logits=.')
        check_choice("logits", self.logits, ("baseline", "adjacent", "continuation"))
        check_choice("cov_type", self.cov_type, COV_TYPES)
        for coding in self.coding.values() if isinstance(self.coding, Mapping) else [self.coding]:
            check_choice("coding", coding, CODINGS)
        for keyword in ("reference", "scores", "env"):
            given = getattr(self, keyword)
            if given is not None and not isinstance(given, Mapping):
                raise ModelError(f'{keyword} must be a mapping by name, as {keyword}={{"x": ...}}.')
            object.__setattr__(self, keyword, dict(given or {}))
        object.__setattr__(self, "order", checked_order(self.order))
        if self.weight_type is not None:
            check_choice("weight_type", self.weight_type, ("frequency",))
        check_add(self.add)
        if self.theta is not None:
            _check_theta(self.theta, self.family)
        self._check_ordered_response()
        self._check_zero_part()
        if self._quasi and (self.method, self.cov_type) != ("ml", "nonrobust"):
            raise ModelError(
                "A quasi family already has its own standard errors, and no likelihood to "
                'penalise. Use it without cov_type= and method="firth".'
            )
        if self.event is not None and self.baseline is not None:
            raise ModelError("Give event= or baseline=, not both: each implies the other.")

    def _check_ordered_response(self) -> None:
        if self.logits == "continuation" and self.family not in (None, "multinomial", "ordinal"):
            raise ModelError(
                f"The {self.family} family has no continuation-ratio logits. Leave out family=."
            )
        if self.ordinal and self.logits == "adjacent":
            raise ModelError(
                'family="ordinal" is the cumulative link model. For adjacent-category logits, '
                "leave it out, and give parallel=True if they share their slopes."
            )
        if self.parallel and self.logits != "adjacent" and not self.ordinal:
            raise ModelError(
                'parallel=True is for an ordered response. Add logits="adjacent", '
                'logits="continuation" or family="ordinal".'
            )
        if (given := self.nonparallel) is None:
            return
        texts = given if isinstance(given, list | tuple) else [given]
        if not isinstance(given, bool) and not all(isinstance(t, str) and t.strip() for t in texts):
            raise ModelError(
                f'nonparallel={given!r} must name terms, as "a + b" or ["a", "b"] does, '
                "or be True for all."
            )
        if not self.ordinal:
            raise ModelError(
                'nonparallel= frees the slopes of an ordinal model. Add family="ordinal" or '
                'logits="continuation".'
            )
        if self.parallel and given:
            raise ModelError("Give parallel=True or nonparallel=, not both.")

    def _check_zero_part(self) -> None:
        for keyword in ZERO_PARTS:
            given = getattr(self, keyword)
            if not (isinstance(given, bool | None) or (isinstance(given, str) and given.strip())):
                raise ModelError(
                    f'{keyword}={given!r} must be a right side, such as "~ a + b", or True.'
                )
        if self.zero_inflation and self.hurdle:
            raise ModelError("Give zero_inflation= or hurdle=, not both. Compare their AICs.")
        if self.zero_part is None:
            return
        if self._quasi or self.asked_response not in (None, Response.COUNT):
            raise ModelError(
                f'{self.zero_part}= is for counts. Use family="poisson" or "negative_binomial".'
            )
        for unsuited, what, remedy in (
            (self.link not in (None, "log"), f"{self.link} link", "Leave out link="),
            (self.method != "ml", "Firth estimates", 'Use method="ml"'),
            (self.add, "use for a constant that removes the zeros", "Leave out add="),
            (self.cov_type in ("HC2", "HC3"), f"{self.cov_type} errors", 'Use "HC0" or "HC1"'),
        ):
            if unsuited:
                raise ModelError(f"A model with {self.zero_part}= has no {what}. {remedy}.")

    def updated(self, changes: Mapping[str, Any]) -> "Options":
        """A keyword that is given takes the place of any that it cannot stand beside."""
        implied: dict[str, Any] = {"nonparallel": carry_over(self.nonparallel)}
        if changes.keys() & {"event", "baseline"}:
            implied |= {"event": None, "baseline": None}
        if changes.get("family", self.family) != self.family:
            implied |= {"theta": None}
        if any(changes.get(keyword) for keyword in ZERO_PARTS):
            implied |= dict.fromkeys(ZERO_PARTS)
        if changes.get("parallel") or changes.get("nonparallel") is not None:
            implied |= {"parallel": False, "nonparallel": None}
        if changes.get("family") == "multinomial" and self.logits == "baseline":
            implied |= {"nonparallel": None}
        return replace(self, **implied | dict(changes))

    @property
    def zero_part(self) -> str | None:
        """The keyword that asks for a model of the zeros, if one does."""
        return "hurdle" if self.hurdle else "zero_inflation" if self.zero_inflation else None

    @property
    def ordinal(self) -> bool:
        """Whether these ask for a cumulative link model or a continuation-ratio one."""
        return self.asked_family is not None and self.asked_family.ordered

    @property
    def _quasi(self) -> bool:
        return self.family is not None and self.family not in FAMILIES

    @property
    def asked_family(self) -> type[Family] | None:
        name = "ordinal" if self.logits == "continuation" else self.family
        return None if name is None else families_by_name()[name]

    @property
    def asked_response(self) -> Response | None:
        return None if self.asked_family is None else self.asked_family.response

    @property
    def covariance(self) -> Covariance:
        if self._quasi:
            return Quasi()
        return ModelBased() if self.cov_type == "nonrobust" else Sandwich(self.cov_type)

    @property
    def plain_loglinear(self) -> bool:
        """Whether these ask for Poisson or multinomial maximum likelihood, and its own errors."""
        plain = self.method == "ml" and isinstance(self.covariance, ModelBased)
        plain = plain and self.zero_part is None
        return plain and (self.asked_family is None or self.asked_family.loglinear)

    def coding_of(self, name: str) -> str:
        return self.coding if isinstance(self.coding, str) else self.coding.get(name, "treatment")


KEYWORDS = [each.name for each in fields(Options)]
_IMMUTABLE = (str, bool, float, type(None))


def own_copy(value: Any) -> Any:
    """A copy of an option, so that the caller's later edits do not reach a refit."""
    return value if isinstance(value, _IMMUTABLE) else deepcopy(value)


def own_env(env: Any) -> Any:
    """`env` with a copy of each array and list. Functions and other objects stay the caller's."""
    if not isinstance(env, Mapping):
        return env
    return {
        name: deepcopy(value) if isinstance(value, np.ndarray | pd.Series | list) else value
        for name, value in env.items()
    }
