"""Link functions, written so that neither p nor q = 1 - p is ever found by subtraction."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from loglin.engine.arrays import Floats

LEAST_CURVATURE = 1e-8
"""The least observed information that a row may have, as a share of the expected."""


@dataclass(frozen=True)
class Link:
    name: str
    forward: Callable[[Floats, Floats], Floats]
    """η from p and q."""
    inverse: Callable[[Floats], tuple[Floats, Floats]]
    """p and q from η."""
    logs: Callable[[Floats], tuple[Floats, Floats]]
    """log p and log q from η."""
    slopes: Callable[[Floats], tuple[Floats, Floats, Floats]]
    """p'/p, p'/q and p''/p', as derivatives in η."""
    reaches_zero: bool = True
    """Whether p tends to 0 as η tends to -∞."""
    reaches_one: bool = True
    """Whether p tends to 1 as η tends to +∞."""

    def __reduce__(self) -> tuple[Callable[[str], "Link"], tuple[str]]:
        return _named, (self.name,)


def _named(name: str) -> Link:
    return LINKS[name]


def _logit_inverse(eta: Floats) -> tuple[Floats, Floats]:
    with np.errstate(over="ignore"):  # numpy's exp is several times as fast as scipy's expit.
        return 1 / (1 + np.exp(-eta)), 1 / (1 + np.exp(eta))


def _logit_slopes(eta: Floats) -> tuple[Floats, Floats, Floats]:
    odds = np.exp(np.minimum(eta, 700))
    q = 1 / (1 + odds)
    p = np.multiply(odds, q, out=odds)
    return q, p, q - p


def _probit_slopes(eta: Floats) -> tuple[Floats, Floats, Floats]:
    mills = np.sqrt(2 / np.pi) / special.erfcx(np.stack([-eta, eta]) / np.sqrt(2))
    return mills[0], mills[1], -eta


def _hazard(eta: Floats) -> Floats:
    return np.exp(np.minimum(eta, 300))


def _cloglog_logs(eta: Floats) -> tuple[Floats, Floats]:
    hazard = _hazard(eta)
    return np.minimum(eta, 300) + np.log(special.exprel(-hazard)), -hazard


_CLOGLOG = Link(
    "cloglog",
    lambda p, q: np.log(np.log1p(p / q)),
    lambda eta: (-np.expm1(-_hazard(eta)), np.exp(-_hazard(eta))),
    _cloglog_logs,
    lambda eta: (1 / special.exprel(_hazard(eta)), _hazard(eta), 1 - _hazard(eta)),
)


def _reflected(name: str, link: Link) -> Link:
    """The link whose p at η is the other's q at -η."""

    def slopes(eta: Floats) -> tuple[Floats, Floats, Floats]:
        over_p, over_q, curvature = link.slopes(-eta)
        return over_q, over_p, -curvature

    return Link(
        name,
        lambda p, q: -link.forward(q, p),
        lambda eta: link.inverse(-eta)[::-1],
        lambda eta: link.logs(-eta)[::-1],
        slopes,
    )


LINKS = {
    link.name: link
    for link in (
        Link(
            "logit",
            lambda p, q: np.log(p) - np.log(q),
            _logit_inverse,
            lambda eta: (special.log_expit(eta), special.log_expit(-eta)),
            _logit_slopes,
        ),
        Link(
            "probit",
            lambda p, q: np.where(p < q, special.ndtri(p), -special.ndtri(q)),
            lambda eta: (special.ndtr(eta), special.ndtr(-eta)),
            lambda eta: (special.log_ndtr(eta), special.log_ndtr(-eta)),
            _probit_slopes,
        ),
        _CLOGLOG,
        _reflected("loglog", _CLOGLOG),
        Link(
            "log",
            lambda p, q: np.log(p),
            lambda eta: (np.exp(eta), 0.0 - np.expm1(eta)),
            lambda eta: (eta, np.log(-np.expm1(eta))),
            lambda eta: (np.ones_like(eta), 1 / np.expm1(-eta), np.ones_like(eta)),
            reaches_one=False,
        ),
        Link(
            "identity",
            lambda p, q: p,
            lambda eta: (eta, 1 - eta),
            lambda eta: (np.log(eta), np.log1p(-eta)),
            lambda eta: (1 / eta, 1 / (1 - eta), np.zeros_like(eta)),
            reaches_zero=False,
            reaches_one=False,
        ),
    )
}
