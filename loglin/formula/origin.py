"""A place in a formula's text, for errors that point at it."""

from dataclasses import dataclass

from loglin.errors import FormulaError
from loglin.results.text import display_width, printable

_CONTEXT = 50


@dataclass(frozen=True)
class Origin:
    text: str
    start: int
    end: int

    @property
    def source(self) -> str:
        return self.text[self.start : self.end]

    def within(self, start: int, end: int) -> "Origin":
        return Origin(self.text, self.start + start, self.start + end)

    def error(self, message: str) -> FormulaError:
        """An error that shows the formula with carets under this place."""
        before, after = self.text[: self.start], self.text[self.end :]
        before = "..." + before[-_CONTEXT:] if len(before) > _CONTEXT else before
        after = after[:_CONTEXT] + "..." if len(after) > _CONTEXT else after
        before, fault, after = (
            printable(part.replace("\n", " ")) for part in (before, self.source[:200], after)
        )
        carets = " " * display_width(before) + "^" * max(display_width(fault), 1)
        return FormulaError(f"{message}\n    {before}{fault}{after}\n    {carets}")
