"""What the first rows of a file say about each column."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from loglin.errors import DataError
from loglin.io.layout import vocabulary
from loglin.io.layout.number_formats import (
    NOT_AVAILABLE,
    are_fractions,
    is_number,
    is_placeholder,
    is_unreadable,
    split_unit,
    without_flag,
    without_percent,
)
from loglin.io.layout.parsing import ColumnParser
from loglin.table.counting import is_numeric
from loglin.table.spellings import normalize_text

MOST_LEVELS = 30
"""A column with more different numbers than this is a measurement, and no factor."""
SCALE_POINTS = 11
"""The levels of the longest usual scale, from 0 to 10."""
CHANCE_ROWS = 8
"""In fewer rows than this, counts may rise, or all differ, by chance."""
SHORT_ROWS = 12
"""A file with no more rows than this is much more often a table than a list of cases."""
_MOST_WORDS = 50
"""A column with more different texts than this, in fewer than twice the rows, is free text."""
HIGHEST_CODE = 5
"""Codes that stop here may skip a number, as when nobody gave one of five answers."""
DISTINCT_IDS = 0.8
"""The least share of distinct values in a column named as an ID: a case may be entered twice."""
_YEARS = (1900, 2100)


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    name: str
    heading: str
    """The name in the file, which may be blank."""
    raw: pd.Series
    parser: ColumnParser

    @cached_property
    def _factorized(self) -> tuple[np.ndarray, pd.Index]:
        """Each cell's position among the distinct cells, or -1 for a blank; and those cells."""
        positions, cells = pd.factorize(self.raw)
        filled = np.asarray(cells, object) != ""
        if filled.all():
            return positions, cells
        renumbered = np.append(np.where(filled, filled.cumsum() - 1, -1), -1)
        return renumbered[positions], cells[filled]

    @cached_property
    def non_missing(self) -> pd.Series:
        filled = self._factorized[0] >= 0
        return self.raw if filled.all() else self.raw[filled]

    @property
    def n_unique(self) -> int:
        return len(self._factorized[1])

    @cached_property
    def _is_text(self) -> bool:
        return bool(pd.api.types.infer_dtype(self.non_missing) == "string")

    @cached_property
    def _plain_numbers(self) -> np.ndarray | None:
        """Those of a column of text, if a program wrote them all."""
        positions, cells = self._factorized
        written = np.where(cells.isin(NOT_AVAILABLE), "", cells.to_numpy(object))
        if (plain := self.parser.parse_plain(written)) is None:
            return None
        numbers = plain[positions[positions >= 0]]
        return numbers[~np.isnan(numbers)]

    @property
    def summary_labels(self) -> list[str]:
        """The cells that may be the label of a total or a statistic."""
        if is_numeric(self.raw.dtype) or (self._is_text and self._plain_numbers is not None):
            return []
        return vocabulary.summary_labels(self._factorized[1].tolist())

    @cached_property
    def numbers(self) -> np.ndarray:
        """The numbers, if the column is mostly numbers. A few typos are ignored."""
        if is_numeric(self.raw.dtype):
            return self.non_missing.to_numpy(np.float64)
        if not self._is_text:
            return np.empty(0)
        if self._plain_numbers is not None:
            return self._plain_numbers
        numeric = [text for text in self.texts if is_number(text)]
        rest = set(self.texts).difference(numeric)
        words = [text for text in rest if not self._is_stand_in(normalize_text(text))]
        flagged = [text for text in words if is_number(without_flag(text))] if numeric else []
        numeric += flagged
        if not numeric or len(numeric) < len(words) - len(flagged):
            return np.empty(0)
        column = self.non_missing[self.non_missing.isin(numeric)]
        try:
            return self.parser.counts(column).to_numpy(np.float64)
        except DataError:
            # The fault is reported if the column is used. Until then its digits will serve.
            return column.str.replace(r"\D", "", regex=True).to_numpy(np.float64)

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells."""
        return [str(value) for value in self._factorized[1]]

    def _is_stand_in(self, text: str) -> bool:
        codes = self.parser.options.missing_codes(self.name, counts=True)
        return (
            is_placeholder(text) or is_unreadable(text) or (text in codes and not is_number(text))
        )

    @property
    def is_withheld(self) -> bool:
        """Whether every cell has a sign in place of a number, such as * or #REF!."""
        if not self.texts or not all(map(self._is_stand_in, self.texts)):
            return False
        # Several such as <20, <30 and <40 are labels.
        return sum(text.startswith("<") for text in self.texts) < 2

    @property
    def is_tick_box(self) -> bool:
        """Whether it holds one label or else a blank, with no word from the caller on blanks."""
        unexplained = self.parser.options.blank_meaning(self.name) is None
        return self.n_unique == 1 and 1 < len(self.non_missing) < len(self.raw) and unexplained

    @property
    def is_sampling_weight(self) -> bool:
        return self.is_numeric and bool(vocabulary.SAMPLING_WEIGHT.fullmatch(self.heading))

    @property
    def is_fraction(self) -> bool:
        return are_fractions(self.texts)

    @property
    def has_percentages(self) -> bool:
        """Whether its counts are written with their percentages."""
        return any(without_percent(text) != text for text in self.texts)

    @property
    def is_quantity(self) -> bool:
        """Whether it measures its rows, as a rate or an exposure does, and does not label them."""
        if not self.is_numeric:
            return all(self._is_stand_in(text) or split_unit(text) for text in self.texts)
        varied = self.is_continuous or self.is_unique or any(map(is_unreadable, self.texts))
        return varied and not self.is_coded

    @property
    def is_numeric(self) -> bool:
        return self.numbers.size > 0

    @property
    def is_measurement(self) -> bool:
        """Whether it holds years or is named like a measurement. "Grade 1" is not, but a level."""
        if vocabulary.MEASUREMENT.fullmatch(self.heading) and not re.search(r"\d", self.heading):
            return True
        dated = (
            self.is_integer and self.numbers.min() >= _YEARS[0] and self.numbers.max() <= _YEARS[1]
        )
        return dated and self.n_unique > 1 and (not self.is_unique or self.is_consecutive)

    @property
    def is_percentage(self) -> bool:
        """Whether it holds percentages that go with counts, as "12.5%" under such a heading."""
        named = vocabulary.PERCENT.fullmatch(self.heading) and 2 * self.n_unique >= len(self.raw)
        return bool(named) and all(str(value).endswith("%") for value in self.non_missing)

    @cached_property
    def is_integer(self) -> bool:
        return self.is_numeric and bool((self.numbers == np.round(self.numbers)).all())

    @cached_property
    def is_coded(self) -> bool:
        """Whether it looks like a factor coded 0, 1 or 1, 2, 3."""
        if not self.is_integer:
            return False
        codes = np.unique(self.numbers)
        return bool(
            codes[0] in (0, 1) and (codes[-1] <= HIGHEST_CODE or codes[-1] - codes[0] < len(codes))
        )

    @property
    def is_graded(self) -> bool:
        """Whether it looks like levels in their order: 0, 0, 1, 1 or 10, 20, 40."""
        rounded = self.n_unique > 2 and not (self.numbers % 5).any()
        ordered = self.is_consecutive or (len(self.raw) > 2 and (np.diff(self.numbers) >= 0).all())
        return bool(ordered) and (self.is_coded or rounded)

    @property
    def is_sorted(self) -> bool:
        """Whether it never falls, in so many rows that counts would have."""
        return len(self.numbers) >= CHANCE_ROWS and bool((np.diff(self.numbers) >= 0).all())

    @property
    def is_binary(self) -> bool:
        return self.codes == {0, 1}

    @cached_property
    def codes(self) -> set[float]:
        return set(np.unique(self.numbers))

    @property
    def is_consecutive(self) -> bool:
        """Whether it runs 1, 2, 3... or from any other start."""
        return self.is_unique and self.is_integer and bool((np.diff(self.numbers) == 1).all())

    @property
    def is_unique(self) -> bool:
        """Whether no value repeats, and at most a tenth are blank."""
        return self.n_unique == len(self.non_missing) >= 0.9 * len(self.raw) and self.n_unique > 1

    @property
    def is_identifier(self) -> bool:
        """Whether it names or numbers the rows, by its heading and its values."""
        if vocabulary.IDENTIFIER.fullmatch(self.heading):
            return self.n_unique >= max(DISTINCT_IDS * len(self.raw), 2)
        if vocabulary.ROW_NUMBER.fullmatch(self.heading) and self.is_unique and self.is_integer:
            if len(self.raw) < CHANCE_ROWS:
                return self.is_consecutive and self.is_coded
            rising = bool((np.diff(self.numbers) > 0).all())
            return self.is_consecutive or (
                rising and self.heading.lower() not in ("x", "number", "no")
            )
        return False

    @property
    def is_continuous(self) -> bool:
        """Whether it has too many values, for its length, to be a factor."""
        size = len(self.non_missing)
        if not self.is_numeric:
            return self.n_unique > max(_MOST_WORDS, size / 2)
        if self.is_coded and self.n_unique <= MOST_LEVELS:
            return False
        return self.n_unique > MOST_LEVELS or (self.n_unique > 2 and size < 3 * self.n_unique)
