"""What Newton's method is given: a likelihood, and the linear predictors that it depends on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from loglin.engine.arrays import Floats
from loglin.engine.designs.base import Design
from loglin.engine.designs.stacked import StackedDesign


class Likelihood(ABC):
    """A log-likelihood as a function of η, which has an entry for each row of a stacked design.

    A case may have several rows: its count and zero parts, say. A parameter of the distribution,
    on a scale that has no ends, is a part of its own with a column of ones. An entry of η may be
    infinite on the side that `recession_signs` gave; its score and information are then 0.
    """

    @abstractmethod
    def log_likelihood(self, eta: Floats) -> float:
        """Constants may be left out. -inf or NaN where η gives no distribution."""

    @abstractmethod
    def derivatives(self, design: StackedDesign, eta: Floats) -> tuple[Floats, Floats]:
        """The score for each row's η, and the observed information in the coefficients."""

    @abstractmethod
    def recession_signs(self, eta: Floats) -> np.ndarray:
        """-1 or +1 for each row that may be sent to ∓∞ with no loss of likelihood, and else 0.

        `eta` is where Newton's method stalled. A concave likelihood has no need of it. Any other
        gives the rows that are by then so far out that they are as good as infinite.
        """


@dataclass(frozen=True)
class Problem:
    """Maximise the likelihood of η = Xβ + offset, over the β for which no entry of Aβ is < 0."""

    design: StackedDesign
    """X. Its entries are of order 1, as those of a `working_basis` are."""
    likelihood: Likelihood
    offset: Any = 0.0
    bounds: Design | None = None
    """A."""

    def eta(self, beta: Floats) -> Floats:
        return self.design.matvec(beta) + self.offset
