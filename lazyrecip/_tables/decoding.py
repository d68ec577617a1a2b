"""Decodes a file's text, in whatever encoding it was saved."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, pairwise

from lazyrecip._support.errors import EncodingGuessWarning, TableError, warn
from lazyrecip._support.option_names import option
from lazyrecip._tables.source import MAX_ROWS, refuse_above

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_SAMPLE_BYTES = 1 << 16
_PIECE_BYTES = 1 << 18
_FOREIGN_WORD = re.compile(rb"[@-\xff]*[\x80-\xff][@-\xff]*")


def unknown_encoding(name: str | None) -> TableError:
    """Return the error for an encoding that Python does not know."""
    return TableError(f"unknown encoding {name!r}. Try utf-8 or cp1252.")


class Text:
    """Decodes a file in pieces as it is read, with plain line ends and in composed Unicode."""

    def __init__(self, content: bytes, encoding: str | None, name: str) -> None:
        self._content = content
        self._encoding = encoding or _unicode_encoding(content) or _unmarked_encoding(content, name)
        try:
            b"\n".decode(self._encoding, "ignore")
        except LookupError:
            raise unknown_encoding(encoding) from None
        rows = 0
        for piece in self._decoded():
            if "\0" in piece:
                raise _not_text()
            refuse_above((rows := rows + piece.count("\n")) - 1, MAX_ROWS, "rows")
        self.head = next(self._whole_lines(), "")
        """The first lines, up to a few hundred thousand characters."""

    def __str__(self) -> str:
        return "".join(self._whole_lines())

    def lines(self) -> Iterator[str]:
        """Yield the text line by line."""
        return chain.from_iterable(map(io.StringIO, self._whole_lines()))

    def _whole_lines(self) -> Iterator[str]:
        begun: list[str] = []
        for piece in self._decoded():
            whole, end, rest = piece.rpartition("\n")
            if end and len(self._content) > _PIECE_BYTES:
                yield _tidy("".join([*begun, whole, end]))
                begun = [rest]
            else:
                begun.append(piece)
        yield _tidy("".join(begun).removesuffix("\x1a"))

    def _decoded(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self._encoding)()
        lines = io.IncrementalNewlineDecoder(decoder, translate=True)
        for start, piece, is_last in _pieces(self._content):
            try:
                yield lines.decode(piece, is_last)
            except UnicodeError as error:
                line = self._content.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
                raise TableError(
                    f"line {line} is not valid {self._encoding}. Correct it, or name the file's "
                    f"encoding with {option('encoding')}."
                ) from None


def _pieces(content: bytes) -> Iterator[tuple[int, bytes, bool]]:
    for start in range(0, len(content), _PIECE_BYTES):
        yield start, content[start : start + _PIECE_BYTES], start + _PIECE_BYTES >= len(content)


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:_SAMPLE_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unmarked_encoding(content: bytes, name: str) -> str:
    decoder = codecs.getincrementaldecoder("utf-8")()
    for offset, piece, is_last in _pieces(content):
        try:
            decoder.decode(piece, is_last)
        except UnicodeDecodeError as error:
            start = content.rfind(b"\n", 0, offset + error.start) + 1
            break
    else:
        return "utf-8"
    if b"\0" in content:
        raise _not_text()
    if _is_mostly_utf8(content):  # any code page would garble all the rest
        return "utf-8"
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(content[start : start + _SAMPLE_BYTES])))
    encoding = _guess_code_page(words)
    example = words[0].decode(encoding, errors="replace")
    warn(
        EncodingGuessWarning(
            f"{name} is not Unicode. It was read as {encoding}, which gives {example!r}. If that "
            f"is wrong, name the encoding with {option('encoding')}."
        )
    )
    return encoding


def _is_mostly_utf8(content: bytes) -> bool:
    foreign = broken = 0
    for _, piece, _ in _pieces(content):
        text = piece.decode(errors="replace")
        foreign += len(text) - len(text.encode("ascii", errors="ignore"))
        broken += text.count("\ufffd")
    return broken < foreign / 3


def _guess_code_page(words: list[bytes]) -> str:
    """Guess the encoding of some words. Detectors cannot tell Latin pages apart from so few."""
    sample = b" ".join(words)
    if not re.search(rb"[\x80-\xff]{4}", sample):
        oddities = {page: _oddities(sample.decode(page, "replace")) for page in _LATIN_PAGES}
        if min(oddities.values()) <= len(words) / 4:
            return min(oddities, key=oddities.__getitem__)
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()
    return match.encoding if match else _LATIN_PAGES[0]


def _oddities(text: str) -> int:
    """Count unassigned bytes, capitals inside words, and symbols that cling to letters."""
    count = text.count("\ufffd") * len(text)
    for pair in pairwise(text):
        foreign = [char for char in pair if not char.isascii() and char not in "’\xa0°–"]
        if foreign and any(map(str.isalpha, pair)):
            count += not all(map(str.isalpha, foreign)) or (pair[0].islower() and pair[1].isupper())
    return count


def _not_text() -> TableError:
    return TableError(
        "it is not text, a workbook, Parquet or .npz, nor one of those in a zip, tar, gzip, bzip2 "
        "or xz archive. Save it as CSV."
    )
