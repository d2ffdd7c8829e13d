"""Doing what ``blank=`` and ``merge=`` say.

What corrects a cell is done first, before anything is guessed. Labels are joined last, since rows
that had come to share their labels would no longer look like cells.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from loglin.errors import listing
from loglin.io.layout.ledger import Ledger
from loglin.io.layout.number_formats import is_number, is_placeholder, is_unreadable
from loglin.io.layout.row_source import RowSource, Tally
from loglin.io.layout.vocabulary import is_total
from loglin.io.options import BLANK_ABOVE, BLANK_MISSING, ReadOptions, option
from loglin.table.labels import as_label
from loglin.table.spellings import normalize_text


class CorrectedSource(RowSource):
    """The rows of another source, with blanks filled in and cells corrected."""

    def __init__(self, source: RowSource, options: ReadOptions) -> None:
        self.source, self.options = source, options
        self.numeric = [name for name, column in source.head.items() if _holds_numbers(column)]
        super().__init__(replace(source.sheet, frame=self._corrected(source.sheet.frame)))

    def rows(self) -> pd.DataFrame:
        return self._corrected(self.source.rows())

    def compact_rows(
        self, numbers: Mapping[str, Sequence[str]], decimal: str | None
    ) -> pd.DataFrame:
        changed = [n for n in self.head if self.options.merged_labels(n) or self._blank_meaning(n)]
        unchanged = {name: words for name, words in numbers.items() if name not in changed}
        rows = self.source.compact_rows(unchanged, decimal)
        as_text = dict.fromkeys(changed if self.sheet.delimiter else (), object)
        return self._corrected(rows.astype(as_text))

    def tally(self, labels: Sequence[str], counts: Sequence[str], decimal: str | None) -> Tally:
        names = [*labels, *counts]
        if BLANK_ABOVE in map(self._blank_meaning, names):
            return Tally.of(self.rows()[names])
        # Counts that may be codes must come back as they are written, and not added up.
        options = self.options
        if any(options.merged_labels(n) or options.missing_codes(n, counts=True) for n in counts):
            labels, counts = names, []
        tally = self.source.tally(labels, counts, decimal)
        return replace(tally, frame=self._corrected(tally.frame))

    def _blank_meaning(self, name: str) -> str | None:
        return self.options.blank_meaning(name, counts=name in self.numeric)

    def _corrected(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.copy(deep=False)
        for name in frame:
            merges, meaning = self.options.merged_labels(name), self._blank_meaning(name)
            corrections = {old: new for old, new in merges.items() if _is_correction(old, new)}
            if meaning == BLANK_ABOVE:
                frame[name] = _filled_from_above(frame[name])
            elif meaning not in (None, BLANK_MISSING):
                corrections[""] = str(meaning)
            frame[name] = _relabelled(frame[name], corrections)
        return frame


def with_merged_labels(column: pd.Series, options: ReadOptions, ledger: Ledger) -> pd.Series:
    """A whole column of a `CorrectedSource`, with its labels joined."""
    merges = options.merged_labels(str(column.name))
    merges = {old: new for old, new in merges.items() if not _is_correction(old, new)}
    if merges and (unseen := set(merges).difference(map(_as_text, column.dropna().unique()))):
        shown = listing(map(repr, sorted(unseen)))
        ledger.warn(f"No row of {column.name} has {shown}. Check {option('merge')}.")
    return _relabelled(column, merges)


def _is_correction(old: str, new: str) -> bool:
    """Whether a merge puts a number in place of a sign such as <5, or renames a total."""
    is_sign = is_placeholder(old) or is_unreadable(old)
    return is_total(old) or is_total(new) or (is_number(new) and is_sign)


def _relabelled(column: pd.Series, new: Mapping[str, str]) -> pd.Series:
    """A column as text, with the `new` labels. A categorical stays one, and keeps its order."""
    if not new:
        return column
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    codes, found = (
        (column.cat.codes.to_numpy(), column.cat.categories)
        if is_categorical
        else pd.factorize(column)
    )
    labels = pd.Series([new.get(text, text) for text in (*map(_as_text, found), "")], dtype=object)
    values = labels.to_numpy()[codes]
    if not is_categorical:
        return pd.Series(values, column.index, object, column.name)
    levels = [label for label in labels[: None if -1 in codes else -1].unique() if label]
    positions = pd.Index(levels, dtype=object).get_indexer(values)
    merged = pd.Categorical.from_codes(positions, levels, ordered=column.cat.ordered)
    return pd.Series(merged, column.index, name=column.name)


def _holds_numbers(column: pd.Series) -> bool:
    """Whether a column has several numbers, so that a label for every blank is not meant for it."""
    found = [_as_text(value) for value in column.dropna().unique()[:20] if value != ""]
    return len(found) > 2 and all(map(is_number, found))


def _filled_from_above(column: pd.Series) -> pd.Series:
    written = column.notna() & ~column.isin([""])
    sources = pd.Series(range(len(column))).where(written.to_numpy(), 0).cummax()
    return column.iloc[sources].set_axis(column.index)


def _as_text(value: object) -> str:
    label = as_label(value)
    return normalize_text(str(int(label) if type(label) is float and label.is_integer() else label))
