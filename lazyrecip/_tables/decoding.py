"""A file's text, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from itertools import pairwise

from lazyrecip._support.errors import EncodingGuessWarning, TableError, warn
from lazyrecip._tables.source import MOST_ROWS, refuse_above

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_SAMPLE_BYTES = 1 << 16
_FOREIGN_WORD = re.compile(rb"[@-\xff]*[\x80-\xff][@-\xff]*")


def decode(content: bytes, encoding: str | None, name: str) -> str:
    """Text with plain line ends, in Unicode's composed form."""
    encoding = encoding or _unicode_encoding(content)
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content, name)
    except LookupError:
        raise TableError(f"unknown encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise TableError(
            f"line {line} is not valid {error.encoding}. Correct it, or name the file's encoding "
            "with --encoding."
        ) from None
    if "\0" in text:
        raise _not_text()
    text = text.removesuffix("\x1a").replace("\ufeff", "").replace("\u200b", "")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    refuse_above(text.count("\n") - 1, MOST_ROWS, "rows")
    return unicodedata.normalize("NFC", text)


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:_SAMPLE_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(content: bytes, name: str) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", 0, error.start) + 1
        if _is_mostly_utf8(content):  # any code page would garble all the rest
            raise
    if b"\0" in content:
        raise _not_text()
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(content[start : start + _SAMPLE_BYTES])))
    encoding = _guess_code_page(words)
    example = words[0].decode(encoding, errors="replace")
    warn(
        EncodingGuessWarning(
            f"{name} is not Unicode. It was read as {encoding}, which gives {example!r}. If that "
            "is wrong, name the encoding with --encoding."
        )
    )
    return content.decode(encoding)


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") < foreign / 3


def _guess_code_page(words: list[bytes]) -> str:
    """A table has too little prose for a detector to tell the Latin code pages apart."""
    sample = b" ".join(words)
    if not re.search(rb"[\x80-\xff]{4}", sample):
        oddities = {page: _oddities(sample.decode(page, "replace")) for page in _LATIN_PAGES}
        if min(oddities.values()) <= len(words) / 4:
            return min(oddities, key=oddities.__getitem__)
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()
    return match.encoding if match else _LATIN_PAGES[0]


def _oddities(text: str) -> int:
    """Unassigned bytes, capitals inside words, and symbols that cling to letters."""
    count = text.count("\ufffd") * len(text)
    for pair in pairwise(text):
        foreign = [char for char in pair if not char.isascii() and char not in "’\xa0°–"]
        if foreign and any(map(str.isalpha, pair)):
            count += not all(map(str.isalpha, foreign)) or (pair[0].islower() and pair[1].isupper())
    return count


def _not_text() -> TableError:
    return TableError(
        "it is not text, .xlsx or .npz. Unpack it if it is compressed, or save it as CSV or .xlsx."
    )
