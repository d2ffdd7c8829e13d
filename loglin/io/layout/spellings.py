"""Labels that may be one level, written in several ways."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from loglin.errors import listing
from loglin.io.layout.ledger import Ledger
from loglin.io.layout.number_formats import NOT_AVAILABLE, is_spreadsheet_error
from loglin.io.layout.vocabulary import SYNONYMS
from loglin.io.options import ReadOptions, option
from loglin.results.words import joined
from loglin.table.spellings import spelling_key, spelling_variants

_INITIALS = frozenset("mftyn")


def choose_spellings(
    name: str,
    labels: Sequence[str],
    sizes: Callable[[], Iterable[float]],
    options: ReadOptions,
    ledger: Ledger,
) -> dict[str, str]:
    """Each label's spelling: the commonest of those that differ only in case or spacing.

    `labels` are those of the column `name`. `sizes` counts the rows of each, if that is needed.
    """
    spelling = {label: label for label in labels}
    if errors := [label for label in spelling if label[0] == "#" and is_spreadsheet_error(label)]:
        ledger.warn(
            f"The spreadsheet error {errors[0]} in {name} was kept as a label. Correct it, or "
            f"leave its rows out with {option('missing')}."
        )
    elif unavailable := [label for label in spelling if label in NOT_AVAILABLE]:
        ledger.note(
            f"{unavailable[0]} in {name} was kept as a label. If it means missing, say so "
            f"with {option('missing')}."
        )
    if options.merge is False:
        return spelling
    if groups := spelling_variants(spelling):
        shown = listing((joined(map(repr, group)) for group in groups), 3, "; ")
        if _case_matters(groups, spelling):
            ledger.note(f"Labels of {name} that differ only in case were counted apart: {shown}.")
        else:
            ledger.note(
                f"Labels of {name} that differ only in case or spacing were merged: {shown}."
            )
            frequencies: Counter[str] = Counter()
            for label, size in zip(labels, sizes(), strict=True):
                frequencies[label] += int(size)
            for group in groups:
                spelling |= dict.fromkeys(group, max(group, key=frequencies.__getitem__))
    _warn_of_synonyms(name, spelling, ledger)
    return spelling


def _case_matters(groups: list[list[str]], labels: Iterable[str]) -> bool:
    """Whether labels are symbols, such as the genotypes AA, Aa and aa, rather than words."""
    folded = {spelling_key(label) for label in labels}
    if len(folded) == 1:
        return True
    for group in groups:
        key = spelling_key(group[0])
        if len({text.replace(" ", "") for text in group}) == 1:
            continue
        short = len(key) == 1 and not folded <= _INITIALS
        if short or re.fullmatch(r"(?:([a-z])/?\1\W?)+", key):
            return True
        if len(key) <= 3 and any(re.search("[a-z][A-Z]", text) for text in group):
            return True
    return False


def _warn_of_synonyms(name: str, spelling: dict[str, str], ledger: Ledger) -> None:
    """Warn of such as Y beside Yes, unless most labels are other words, as countries' codes are."""
    groups = {words[0]: [t for t in spelling if t.casefold() in words] for words in SYNONYMS}
    if 2 * sum(map(len, groups.values())) < len(spelling):
        return
    groups = {new: old for new, old in groups.items() if len({spelling[t] for t in old}) > 1}
    if groups:
        flags = " ".join(
            f"--merge {f'{name}={new},' + ','.join(old)!r}" for new, old in groups.items()
        )
        ledger.warn(
            f"Labels of {name} that may mean the same were counted apart. To join them, use "
            f"merge={ {name: groups}!r} ({flags} on the command line)."
        )
