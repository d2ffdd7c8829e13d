"""Small pieces of English."""

from collections.abc import Iterable


def joined(items: Iterable[object]) -> str:
    """ "a", "a and b", "a, b and c"."""
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last
