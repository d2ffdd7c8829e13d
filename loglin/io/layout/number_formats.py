"""Recognising numbers in text, in the forms that people write them, and what stands in for one."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import pandas as pd

from loglin.table.spellings import normalize_text, to_half_width


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    digits = rf"(?:\d+|{in_threes}|{in_lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+−]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


NUMBER_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
NOT_AVAILABLE = frozenset({"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", ".", "?"})
NULLS = frozenset({"null", "Null", "NULL"})
DASHES = frozenset({"-", "--", "–", "—"})
FLAG = re.compile(r"(?!yes|no)[a-z]{1,3}|[EFPR]|[*†‡]{1,3}|[(\[][a-zA-Z][)\]]")
"""What statistical offices put in a column beside a number, such as p for provisional."""
FRACTION = re.compile(r"(\d+) ?(?:/|of|out of) ?(\d+)(?: ?\(\d+(?:[.,]\d+)? ?%?\))?")
"""Successes out of trials, perhaps with their percentage: 12/35 (34%)."""

CODE_DIGITS = 16
"""So many digits may not fit a float."""

_AMBIGUOUS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")
_DIGIT_CODE = re.compile(rf"0\d+|\d{{{CODE_DIGITS},}}")
"""Digits that would lose something as a number."""
UNIT_SAMPLE = 20
"""The first distinct cells of a column, among which a unit is looked for."""
_IDENTIFIERS = re.compile(
    r"(?:(?:0\d++|(?!-?\d++(?:[eE]-?\d++)?\n)[-_A-Za-z]*+\d[-\w]*+)?\n)*+", re.ASCII
)
"""Lines of one word each, which has a digit and is no number."""
_PERCENT = r"\d+(?:[.,]\d+)? ?"
_WITH_PERCENT = re.compile(rf"(.*\d) ?\({_PERCENT}%?\)|{_PERCENT}% ?\((?:[nN] ?= ?)?(.*\d)\)")
_WITH_FLAG = re.compile(r"(.*\d)(?: [bdeprsu]{1,3}| ?[*†‡]{1,3}| ?[(\[][a-z][)\]])")
_SUPPRESSED = re.compile(
    r"[<≤]=? ?\d+|\*{1,3}|\.{2,3}|…|:( [a-z]{1,3})?|[(\[][cdsuwxz][)\]]|n\.?p\.?"
    r"|suppressed|confidential|withheld|masked|redacted|unreliable|not (available|applicable)",
    re.IGNORECASE,
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|Err:\d+|=[-+(]*[A-Z\d$].*")
_CURRENCY = r"(?:US|[ACR]|NZ|HK)?\$|[€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|kr\.?|zł|Kč"
_WITH_UNIT = re.compile(rf"([-−]?)(?:({_CURRENCY}) ?([-−]?[\d.].*)|([\d.].*?) ?({_CURRENCY}|%))")


def is_number(text: str) -> bool:
    """Whether text is a number in any style, or a count with its percentage."""
    if text.isascii() and text.removeprefix("-").replace(".", "", 1).isdecimal():
        return True  # The usual case, which needs no pattern.
    text = without_percent(to_half_width(text))
    return any(style.fullmatch(text) for style in NUMBER_PATTERNS.values())


def is_plain_number(text: str) -> bool:
    number = NUMBER_PATTERNS["."].fullmatch(text) or NUMBER_PATTERNS[","].fullmatch(text)
    return bool(number) and not _DIGIT_CODE.fullmatch(text)


def is_placeholder(text: str) -> bool:
    """Whether text may stand where there is no number."""
    return not text or text in DASHES or text in NOT_AVAILABLE


def means_missing(text: str) -> bool:
    """Whether text that stands among numbers says that one is missing."""
    return is_placeholder(text) or text in NULLS


def is_suppressed(text: str) -> bool:
    """Whether text stands for a number that its publisher has withheld, as <5 or * does."""
    return bool(_SUPPRESSED.fullmatch(text))


def is_spreadsheet_error(text: str) -> bool:
    """Whether text is such as #REF!, or a formula with no saved value."""
    return bool(_SPREADSHEET_ERROR.fullmatch(text))


def is_unreadable(text: str) -> bool:
    """Whether text stands for a number that is suppressed, or that a spreadsheet lacks."""
    return is_suppressed(text) or is_spreadsheet_error(text)


def without_percent(text: str) -> str:
    """The count in "12 (34%)" or "34% (12)"; other text as it is."""
    found = text.endswith(")") and _WITH_PERCENT.fullmatch(text)
    return found[1] or found[2] if found else text


def without_flag(text: str) -> str:
    """The count in "135 p" or "135*"; other text as it is."""
    return found[1] if (found := _WITH_FLAG.fullmatch(text)) else text


def split_unit(text: str) -> tuple[str, str] | None:
    """The number and the unit of money or a percentage. Accountants put a loss in brackets."""
    if loss := text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    found = _WITH_UNIT.fullmatch(text)
    if not found or (loss and found[5] == "%"):
        return None
    number = ("-" if loss else found[1]) + (found[3] or found[4])
    return (number, found[2] or found[5]) if is_plain_number(number) else None


def are_written_plainly(texts: Collection[str], decimal: str | None) -> bool:
    """Whether all are blank, or numbers as a program writes them: whole, if there is no `decimal`.

    One search of the joined texts is many times faster than one of each.
    """
    lines = "\n".join([*texts, ""])
    fraction = f"(?:[{decimal}][0-9]++)?+" if decimal else ""
    number = rf"-?+(?:[1-9][0-9]{{0,{CODE_DIGITS - 2}}}+|0){fraction}(?:[eE][-+]?+[0-9]++)?+"
    return bool(re.fullmatch(f"(?:{number}\n|\n)*+", lines)) and lines.count("\n") == len(texts)


def are_identifiers(texts: Collection[str]) -> bool:
    """Whether all are blank or such as P-017, so that no rule for labels would change any."""
    lines = "\n".join([*texts, ""])
    return (
        lines.count("\n") == len(texts)
        and bool(_IDENTIFIERS.fullmatch(lines))
        and not any(map(split_unit, islice(filter(None, texts), UNIT_SAMPLE)))
        and (
            lines.isupper() or lines == lines.lower() or len({*map(str.lower, texts)}) == len(texts)
        )
    )


def _are_numbers(texts: Collection[str], decimal: str) -> bool:
    if are_written_plainly(texts, decimal):
        return True
    cleaned = map(normalize_text, texts)
    return all(is_placeholder(text) or NUMBER_PATTERNS[decimal].fullmatch(text) for text in cleaned)


def are_fractions(texts: Sequence[str]) -> bool:
    """Whether all could be successes out of trials."""
    found = (FRACTION.fullmatch(text) for text in texts)
    return bool(texts) and all(each and float(each[1]) <= float(each[2]) for each in found)


def holds_text(column: pd.Series | pd.Index) -> bool:
    return bool(pd.api.types.infer_dtype(column) in ("string", "empty"))


def decimal_separators(rows: pd.DataFrame, *, coded: bool = False) -> set[str]:
    """The separator of each column of numbers that can be read with only one.

    If the rows are `coded`, a categorical column is only compact text, and is looked at too.
    """
    found = set()
    for texts in _numeric_texts(rows, coded):
        if not are_written_plainly(texts, None):
            matching = [p for p in NUMBER_PATTERNS if _are_numbers(texts, p)]
            found |= set(matching) if len(matching) == 1 else set()
    return found


def needs_decimal(rows: pd.DataFrame) -> bool:
    """Whether any column has a number such as 1.234, which depends on the decimal separator."""
    columns = (column.dropna().unique() for _, column in rows.items())
    return any(
        isinstance(cell, str) and _AMBIGUOUS.search(cell) for cells in columns for cell in cells
    )


def _numeric_texts(rows: pd.DataFrame, coded: bool) -> Iterator[set[str]]:
    """The distinct cells of each column of text that starts with numbers."""
    for _, column in rows.items():
        is_coded = isinstance(column.dtype, pd.CategoricalDtype)
        cells = column.cat.categories if is_coded and coded else column
        if cells.dtype != object:
            continue
        start = {cell for cell in cells.to_numpy()[:UNIT_SAMPLE] if isinstance(cell, str)}
        if any(_are_numbers(start, p) for p in NUMBER_PATTERNS) and holds_text(cells):
            texts = {cell for cell in set(cells.tolist()) if isinstance(cell, str)}
            texts -= NOT_AVAILABLE | DASHES
            yield texts
