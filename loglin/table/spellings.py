"""Labels that differ only in case or spacing."""

import re
import unicodedata
from collections.abc import Iterable

_INVISIBLE = dict.fromkeys(map(ord, "\0\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def tidy(text: str) -> str:
    """Text with single spaces, none at its ends, and one encoding of each accent."""
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def narrow(text: str) -> str:
    """Tidy text, with ordinary letters and digits for the full-width ones of East Asia."""
    return tidy(text if text.isascii() else text.translate(_FULL_WIDTH))


def fold(text: str) -> str:
    """Text without its case, a closing full stop, or any space but one that parts two numbers."""
    return re.sub(r"(?<!\d) | (?!\d)|(?<=[^\W\d])\.$", "", narrow(text)).casefold()


def look_alikes(labels: Iterable[object]) -> list[list[str]]:
    """The groups of two or more distinct labels that fold to the same text."""
    groups: dict[str, list[str]] = {}
    for label in labels:
        if isinstance(label, str):
            groups.setdefault(fold(label), []).append(label)
    return [group for group in groups.values() if group[1:]]
