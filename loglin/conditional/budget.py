"""The work that an exact test may do. It is counted, not timed, so every machine agrees."""

from collections.abc import Callable
from dataclasses import dataclass

_STEPS_PER_ENTRY = 128
_LEAST_ENTRIES = 2**16


class OverBudget(Exception):
    """The exact answer would need too much work, or the memory that goes with it."""


@dataclass
class Budget:
    """A step is about one arithmetic operation on one array entry, with its share of memory."""

    limit: float
    report: Callable[[float], None] = lambda steps: None
    spent: float = 0.0

    def foresee(self, steps: float) -> None:
        """Stop now, if this much more work would not fit."""
        if self.spent + steps > self.limit:
            raise OverBudget

    def spend(self, steps: float) -> None:
        self.foresee(steps)
        self.spent += steps
        self.report(steps)

    def hold(self, entries: float) -> None:
        """Stop now, if this many edges or probabilities may not be stored at once."""
        if entries > max(self.limit / _STEPS_PER_ENTRY, _LEAST_ENTRIES):
            raise OverBudget
