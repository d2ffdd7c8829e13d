"""From the text of a column to numbers or labels."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from loglin.errors import DataError, listing
from loglin.io.layout.ledger import Ledger
from loglin.io.layout.number_formats import (
    DASHES,
    NOT_AVAILABLE,
    NULLS,
    NUMBER_PATTERNS,
    UNIT_SAMPLE,
    are_identifiers,
    are_written_plainly,
    holds_text,
    is_number,
    is_placeholder,
    is_plain_number,
    is_spreadsheet_error,
    is_suppressed,
    means_missing,
    split_unit,
    without_flag,
    without_percent,
)
from loglin.io.layout.sheet import HEAD_ROWS
from loglin.io.layout.spellings import choose_spellings
from loglin.io.options import ReadOptions, is_numeric_code, option, setting
from loglin.io.writing import FORMULA_STARTS
from loglin.table.counting import is_numeric
from loglin.table.spellings import normalize_text, to_half_width

_BOOLEANS = {"true": True, "false": False}


class ColumnParser:
    """Reads the columns of one file, and writes its guesses in the `ledger`."""

    def __init__(
        self, options: ReadOptions, delimiter: str, decimal: str | None, name: str, ledger: Ledger
    ) -> None:
        self.options, self.delimiter, self.decimal, self.name = options, delimiter, decimal, name
        self.ledger = ledger

    def scratch(self) -> "ColumnParser":
        """A parser for a trial, whose notes are not kept."""
        return ColumnParser(self.options, self.delimiter, self.decimal, self.name, Ledger())

    def location(self, index: pd.Index, position: int) -> str:
        """Where a row is. Rows that DuckDB has grouped have no line."""
        line = index[position]
        return f"{index.name} {line} of {self.name}" if line else self.name

    def labels(
        self,
        column: pd.Series,
        rows: np.ndarray | None = None,
        *,
        measurement: bool = False,
        counts: bool = False,
    ) -> pd.Series:
        """A column as numbers, truth values or clean labels, with NaN for what is missing.

        In a `measurement`, NA among numbers is missing too, and money and percentages are
        numbers. Only its own numeric codes are missing in a column of `counts`.
        """
        name = str(column.name)
        codes = self.options.missing_codes(name, counts=counts)
        is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
        # A text file declares no levels, so there a categorical is only compact text.
        if is_categorical and not self.delimiter:
            texts = list(column.cat.categories)
            if not all(isinstance(text, str) for text in texts):
                return column
            cleaned = self.labels(pd.Series(texts, name=name, dtype=object)).tolist()
            order = list(dict.fromkeys(label for label in cleaned if pd.notna(label)))
            found = pd.Series([*cleaned, None], dtype=object).to_numpy()[column.cat.codes]
            return pd.Series(
                pd.Categorical(found, order, column.cat.ordered), column.index, name=name
            )
        if not is_categorical and not holds_text(column):
            return column.mask(column.isin(_as_numbers(codes))) if codes else column

        positions, found = _factorize(column)
        cells = found.to_numpy(object)
        if not codes and (numbers := self.parse_plain(cells)) is not None:
            return _numeric_column(numbers, positions, column)
        missing = {"", *(normalize_text(str(code)) for code in codes)}
        if are_identifiers(cells):
            return _label_column([None if x in missing else x for x in cells], positions, column)
        texts = [_clean_label(text) for text in cells]
        if not self.delimiter:
            texts = _as_fractions(texts, missing)
        if measurement:
            texts = self._without_units(name, texts, missing)
        words = [text for text in texts if text not in missing and not is_plain_number(text)]
        if measurement and len(words) < len(set(texts) - missing):
            missing |= self._missing_among_numbers(name, words, texts, positions, column.index)
            words = [word for word in words if word not in missing]
        present = [text for text in texts if text not in missing]
        values: Sequence[Any]
        if (
            present
            and not words
            and (parse := self._number_parser(column, present, self.options.decimal))
        ):
            numbers = np.array([np.nan if text in missing else parse(text) for text in texts])
            numbers[np.isin(numbers, _as_numbers(codes))] = np.nan
            return _numeric_column(numbers, positions, column)
        if present and all(text.casefold() in _BOOLEANS for text in present):
            values = [None if text in missing else _BOOLEANS[text.casefold()] for text in texts]
        else:
            sizes = cache(lambda: np.bincount(positions + 1, rows, len(texts) + 1)[1:])
            if not measurement and len(present) >= len(words) + 2:
                self._note_likely_typo(name, words, texts, sizes())
            spelling = choose_spellings(
                name,
                present,
                lambda: sizes()[[text not in missing for text in texts]],
                self.options,
                self.ledger,
            )
            values = [spelling.get(text) for text in texts]
        return _label_column(values, positions, column)

    def words_for_missing(self, column: pd.Series) -> list[str] | None:
        """The words such as NA in a column of text that is otherwise plain numbers; else None."""
        codes = [code for code in self._missing_texts(column) if not is_number(code)]
        cells = column.tolist()
        numbers = set(cells)
        words = sorted(numbers & {*NOT_AVAILABLE, *DASHES, *NULLS, *codes} - {""}, key=cells.index)
        numbers -= {"", *words}
        return words if numbers and are_written_plainly(numbers, self.decimal) else None

    def note_converted(self, column: pd.Series, words: Sequence[str]) -> None:
        """Note the `words` that were made NaN in a column of floats, as `labels` would."""
        declared = self._missing_texts(column)
        self._note_missing(str(column.name), [word for word in words if word not in declared])

    def converted(self, column: pd.Series) -> pd.Series:
        """What `labels` gives for a measurement, from its floats."""
        declared = self._missing_texts(column)
        numbers = column.mask(column.isin(_as_numbers(declared))) if declared else column
        return _as_whole(numbers.to_numpy(), column)

    def _missing_texts(self, column: pd.Series) -> list[str]:
        return [normalize_text(str(code)) for code in self.options.missing_codes(str(column.name))]

    def counts(self, column: pd.Series, *, blank_is_zero: bool = False) -> pd.Series:
        """A column as numbers. With `blank_is_zero`, a blank or a dash is 0."""
        if is_numeric(column.dtype):
            return column.fillna(0) if blank_is_zero else column
        positions, found = pd.factorize(column)
        blank = 0.0 if blank_is_zero else np.nan
        if holds_text(found) and (plain := self.parse_plain(found.to_numpy(object))) is not None:
            plain = np.append(np.where(np.isnan(plain), blank, plain), blank)
            return pd.Series(plain[positions], column.index, name=column.name)
        written = [without_percent(to_half_width(str(text))) for text in found]
        texts = [without_flag(text) for text in written]
        zeros = {"", *DASHES} if blank_is_zero else set()
        present = [text for text in texts if text and text not in zeros]
        parse = self._number_parser(column, present, self.decimal, counts=True)
        if parse is None:
            style = NUMBER_PATTERNS[self.decimal or "."]
            unexpected = [text for text in present if not is_number(text)]
            wrong = (unexpected or [text for text in present if not style.fullmatch(text)])[0]
            where = self.location(column.index, int(np.argmax(positions == texts.index(wrong))))
            problem = _count_problem(str(column.name), wrong)
            raise DataError(
                f"The count in column {column.name!r}, {where}, is {wrong!r}, {problem}."
            )
        if flagged := [a for a, b in zip(written, texts, strict=True) if a != b]:
            self.ledger.note(f"The flag in a count such as {flagged[0]!r} was left out.")
        numbers = [parse(text) if text and text not in zeros else blank for text in texts]
        return pd.Series(np.array([*numbers, blank])[positions], column.index, name=column.name)

    def infer_shared_decimal(self, columns: pd.DataFrame) -> None:
        """Find the decimal separator from all the counts, since one column may not show it."""
        if self.decimal is None and all(holds_text(column) for _, column in columns.items()):
            texts = {
                without_percent(to_half_width(x))
                for x in columns.to_numpy().ravel()
                if is_number(x)
            }
            for _, column in columns.items():
                ambiguous = [text for text in column if text in texts and not text.isdigit()]
                if ambiguous and all(
                    re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) for text in ambiguous
                ):
                    whole = sum(map(str.isdigit, texts))
                    self.decimal = self._resolve_decimal(
                        column, ambiguous, len(ambiguous) + whole, counts=True
                    )
                    return

    def _without_units(self, name: str, texts: list[str], missing: set[str]) -> list[str]:
        """Money or percentages as bare numbers, if the column is nearly all of one unit."""
        present = [text for text in texts if text not in missing and not is_placeholder(text)]
        if not any(map(split_unit, present[:UNIT_SAMPLE])):
            return texts
        split = {text: found for text in present if (found := split_unit(text))}
        units = {unit for _, unit in split.values()}
        words = [text for text in present if text not in split and not is_plain_number(text)]
        # Beside 5%, a bare 0.1 could be 0.1% or 10%.
        bare = {text for text in present if text not in split and is_plain_number(text)}
        if len(units) > 1 or 5 * len(words) > len(present) or ("%" in units and bare - {"0"}):
            return texts
        example, (number, _) = next(iter(split.items()))
        self.ledger.note(f"{name} was read as numbers: {example!r} is {number}.")
        return [split[text][0] if text in split else text for text in texts]

    def parse_plain(self, texts: np.ndarray) -> np.ndarray | None:
        """The numbers in one vectorised step, if they are written as a program would write them."""
        if not are_written_plainly(texts, "." if self.decimal == "." else None):
            return None
        return np.where(texts == "", "nan", texts).astype(np.float64)

    def _number_parser(
        self, column: pd.Series, texts: Sequence[str], decimal: str | None, *, counts: bool = False
    ) -> Callable[[str], float] | None:
        """A function that parses all of the texts as numbers, if there is one."""
        candidates = [decimal] if decimal else list(NUMBER_PATTERNS)
        matching = [c for c in candidates if all(map(NUMBER_PATTERNS[c].fullmatch, texts))]
        if not matching:
            return None
        point = matching[0]
        if len(matching) > 1 and (ambiguous := [t for t in texts if "," in t or "." in t]):
            point = self.decimal or self._resolve_decimal(column, ambiguous, len(texts), counts)
        translation = {ord(c): "" for c in ".,'’ "} | {ord(point): ".", ord("−"): "-"}
        return lambda text: float(text.translate(translation))

    def _resolve_decimal(
        self, column: pd.Series, ambiguous: Sequence[str], size: int, counts: bool
    ) -> str:
        """The decimal separator of a column whose only separators are as in 1,234 or 1.234."""
        example = ambiguous[0]
        separator = "," if "," in example else "."
        as_integer, as_decimal = example.replace(separator, ""), example.replace(separator, ".")
        # Numbers with three decimals seldom stand among whole ones; thousands usually do.
        among_integers = len(ambiguous) < size
        if separator == "." and self.delimiter != ";":
            commas, most = self.delimiter == ",", 2 * len(ambiguous) > size
            if (commas and not among_integers) if counts else (commas or most):
                return "."
        elif (separator == "," and self.delimiter == ",") or (
            among_integers and (separator == ".") == (self.delimiter == ";")
        ):
            self.ledger.note(
                f"{example} in {column.name} was read as {as_integer}. If the separator "
                f"is a decimal one, say so with {option('decimal')}."
            )
            return "," if separator == "." else "."
        position = int(np.argmax([example in str(text) for text in column]))
        raise DataError(
            f"{example!r} in column {column.name!r}, {self.location(column.index, position)}, "
            f"could be {as_integer} or {as_decimal}. Give the decimal mark, '.' or ',', "
            f"with {option('decimal')}."
        )

    def _missing_among_numbers(
        self, name: str, words: list[str], texts: list[str], positions: np.ndarray, index: pd.Index
    ) -> set[str]:
        """The words that mean missing in a column of numbers."""
        unexpected = [word for word in words if not means_missing(word)]
        if not unexpected:
            self._note_missing(name, words)
            return set(words)
        if 5 * len(set(unexpected)) <= len(texts):
            where = self.location(index, int(np.argmax(positions == texts.index(unexpected[0]))))
            self.ledger.note(
                f"{name} was read as labels, not numbers, because {where} has {unexpected[0]!r}. "
                f"If that means missing, say so with {option('missing')}."
            )
        return set()

    def _note_missing(self, name: str, words: Sequence[str]) -> None:
        if words:
            shown = listing(map(repr, words))
            self.ledger.note(f"{shown} among the numbers of {name} means missing.")

    def _note_likely_typo(
        self, name: str, words: list[str], texts: list[str], sizes: np.ndarray
    ) -> None:
        """A word that occurs once in a column of numbers may be a typo."""
        if len(words) != 1 or words[0] in NOT_AVAILABLE:
            return
        if sizes[texts.index(words[0])] == 1 and sizes.sum() > 2 * len(texts):
            self.ledger.note(
                f"{words[0]!r} occurs once among the numbers of {name}, and was kept as a label. "
                f"To leave it out, use {option('missing')}."
            )


def _count_problem(column: str, text: str) -> str:
    """Why a cell is no count, and how to go on."""
    if is_number(text):
        return "which is not a number written like the rest. Correct it"
    leave_out = f"To leave such cells out of the analysis, use {setting('missing', text)}"
    if is_suppressed(text) or text in ("x", "X", "c"):
        return (
            f"so it is suppressed, and not known. {leave_out}. To try a value for them, such as "
            f"2, use merge={ {column: {2: [text]}}!r} (--merge {f'{column}=2,{text}'!r})"
        )
    if is_spreadsheet_error(text):
        return f"which is not a number: the spreadsheet has none. Correct it there. {leave_out}"
    if is_placeholder(text):
        return f"which is not a number. Correct it. {leave_out}"
    return f"which is not a number. Correct it, or choose the counts with {option('count')}"


def _as_fractions(texts: list[str], missing: set[str]) -> list[str]:
    """The numbers that a workbook's percentages hold: a cell that shows 5% holds 0.05."""
    shown = {t for t in texts if t not in missing and re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?%", t)}
    words = [t for t in texts if t not in shown and t not in missing and not is_plain_number(t)]
    if not shown or not all(is_placeholder(t) or is_spreadsheet_error(t) for t in words):
        return texts
    # An exponent cannot be taken for a thousands separator, as the point of 1.234 can.
    return [f"{Decimal(text[:-1]) / 100:e}" if text in shown else text for text in texts]


def _factorize(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """As `pandas.factorize`, but faster if a few categories all occur among the first rows."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.array.codes.dtype == np.int8:
        codes, labels = column.array.codes, column.array.categories
        first = pd.unique(codes[:HEAD_ROWS])
        if len(first) == len(labels) and codes.min(initial=0) == 0:
            table = bytes.maketrans(first.tobytes(), bytes(range(len(first))))
            return np.frombuffer(codes.tobytes().translate(table), np.int8), labels.take(first)
    return pd.factorize(column)


def _label_column(values: Sequence[Any], positions: np.ndarray, like: pd.Series) -> pd.Series:
    labels = pd.Series([*values, None] if -1 in positions else values, dtype=object).infer_objects()
    found = labels.array.take(positions)
    return pd.Series(found, like.index, labels.dtype, str(like.name), copy=False)


def _numeric_column(numbers: np.ndarray, positions: np.ndarray, like: pd.Series) -> pd.Series:
    return _as_whole(np.append(numbers, np.nan)[positions], like)


def _as_whole(numbers: np.ndarray, like: pd.Series) -> pd.Series:
    """A column of integers, if the numbers are all whole and exact."""
    may_be_whole = all(map(float.is_integer, numbers[:1].tolist()))
    if may_be_whole and numbers.min(initial=0) > -(2**53) and numbers.max(initial=0) < 2**53:
        whole = numbers.astype(np.int64)
        numbers = whole if (whole == numbers).all() else numbers
    return pd.Series(numbers, like.index, name=like.name, copy=False)


def _clean_label(text: object) -> str:
    label = normalize_text(str(text))
    if not label.isascii() and is_plain_number(to_half_width(label)):
        return to_half_width(label)
    # The apostrophe that keeps a label from being a spreadsheet's formula is no part of it.
    return label[1:] if label[:1] == "'" and label[1:].startswith(FORMULA_STARTS) else label


def _as_numbers(codes: Iterable[Any]) -> list[float]:
    return [float(code) for code in codes if is_numeric_code(code)]
