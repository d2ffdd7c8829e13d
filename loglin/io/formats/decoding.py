"""From bytes to text."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO

import numpy as np

from loglin.errors import DataError, warn
from loglin.io.formats.code_pages import CODE_PAGES, guess_code_page
from loglin.io.formats.files import InputFile
from loglin.io.options import option

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CHUNK_BYTES = 2**20
_SAMPLE_LINES = 1000


@dataclass(frozen=True)
class DecodedText:
    file: InputFile
    encoding: str
    guessed: bool
    tail: str
    """The last lines."""
    lines: int
    """How many lines there are, unless some end in a bare carriage return."""
    has_controls: bool
    """Whether there is any carriage return, null character or byte-order mark in the text."""
    loose_quotes: bool
    """Whether a space comes between a delimiter and a quote, on which parsers disagree."""

    @property
    def warning(self) -> str:
        """What the user was told, if the encoding was guessed."""
        if not self.guessed:
            return ""
        return (
            f"{self.file.name} is not UTF-8, and was read as {CODE_PAGES[self.encoding]}. If its "
            f"letters look wrong, name the encoding with {option('encoding')}."
        )

    @contextmanager
    def open(self) -> Iterator[IO[str]]:
        with self.file.open() as stream:
            yield io.TextIOWrapper(stream, self.encoding, newline="")


def decode(file: InputFile, encoding: str | None) -> DecodedText:
    """Find the encoding, by reading the whole file once. A byte-order mark takes precedence."""
    with file.open() as stream:
        start = stream.read(4096)
    from_bom = next(
        (name for bom, name in _BYTE_ORDER_MARKS.items() if start.startswith(bom)), None
    )
    known = from_bom or encoding or _utf16_without_bom(start)
    if not known and 50 * len(re.findall(rb"[\x00-\x08]", start.rstrip(b"\0"))) > len(start) + 100:
        raise DataError(
            f"{file.name} is not text, nor a format that loglin knows. Save it as CSV or xlsx."
        )
    try:
        return _scan(file, known or "utf-8", guessed=False)
    except UnicodeError:
        if known in (None, "utf-8-sig"):
            _check_one_encoding(file)
        if known:
            raise DataError(
                f"{file.name} is not valid {known}. Name its encoding with {option('encoding')}."
            ) from None
    if code_page := guess_code_page(_non_ascii_lines(file)):
        with suppress(UnicodeError):
            text = _scan(file, code_page, guessed=True)
            warn(text.warning)
            return text
    raise DataError(
        f"{file.name} is not UTF-8, and its letters do not show what it is. Name its encoding, "
        f"such as cp1250, cp932 or mac-roman, with {option('encoding')}."
    )


def _non_ascii_lines(file: InputFile) -> bytes:
    """The first distinct lines that can show an encoding, wherever in the file they are."""
    lines: dict[str, None] = {}
    with file.open() as stream:
        for line in io.TextIOWrapper(stream, "latin-1"):
            if not line.isascii():
                lines[line] = None
                if len(lines) == _SAMPLE_LINES:
                    break
    return "".join(lines).encode("latin-1")


def _utf16_without_bom(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 20, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _scan(file: InputFile, encoding: str, *, guessed: bool) -> DecodedText:
    decoder, before, text, loose = codecs.getincrementaldecoder(encoding)(), "", "", False
    controls = False
    is_wide, lines = len("\n\n".encode(encoding)) - len("\n".encode(encoding)) > 1, 0
    with file.open() as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            before, text = text, decoder.decode(chunk)
            loose = loose or ('"' in text and _has_loose_quote((before[-2:] or "\n") + text))
            controls = controls or any(each in text for each in "\r\0\ufeff")
            lines += text.count("\n") if is_wide else _count_line_breaks(chunk)
        decoder.decode(b"", final=True)
    tail = (before + text)[-_CHUNK_BYTES:]
    return DecodedText(file, encoding, guessed, tail, lines + (tail[-1:] != "\n"), controls, loose)


def _count_line_breaks(content: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))


def _has_loose_quote(text: str) -> bool:
    characters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    spaces = np.flatnonzero((characters[1:-1] == ord(" ")) & (characters[2:] == ord('"')))
    return any(chr(code) in ",;|\t \r\n" for code in np.unique(characters[spaces]))


def _check_one_encoding(file: InputFile) -> None:
    """Lines from two sources would spell one label in two ways."""
    first: dict[bool, int] = {}
    with file.open() as stream:
        for number, line in enumerate(io.TextIOWrapper(stream, "latin-1"), 1):
            if line.isascii():
                continue
            first.setdefault(
                "\ufffd" not in line.encode("latin-1").decode(errors="replace"), number
            )
            if len(first) == 2:
                raise DataError(
                    f"Line {first[True]} of {file.name} is UTF-8, but line {first[False]} is not. "
                    f"Save the file in one encoding, or name it with {option('encoding')}."
                )
