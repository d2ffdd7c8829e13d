"""Labels that differ only in case or spacing."""

import re
import unicodedata
from collections.abc import Iterable

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def tidy(text: str) -> str:
    """Text with single spaces, none at its ends, and one encoding of each accent."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    """Text without its case or spaces, but for a space that parts two numbers."""
    return re.sub(r"(?<!\d) | (?!\d)", "", tidy(text)).casefold()


def look_alikes(labels: Iterable[object]) -> list[list[str]]:
    """The groups of two or more distinct labels that fold to the same text."""
    groups: dict[str, list[str]] = {}
    for label in labels:
        if isinstance(label, str):
            groups.setdefault(fold(label), []).append(label)
    return [group for group in groups.values() if group[1:]]
