"""Lists of words within a sentence."""

from collections.abc import Iterable


def joined(items: Iterable[object], conjunction: str = "and") -> str:
    """Join items as a sentence lists them: "a", "a and b", or "a, b and c"."""
    *most, last = map(str, items)
    return f"{', '.join(most)} {conjunction} {last}" if most else last
