"""Embeds the JSON record in a page, and extracts it again.

docs/reference/report-format.md describes the record.
"""

import hashlib
import html
import json
import re
from fractions import Fraction
from typing import Any

FORMAT = 3
FORMATS_READ = (1, 2, 3)

# Format 1 has it in a script. A browser drops those when it saves a page as a single file, so
# later formats have it in an attribute.
_IN_SCRIPT = re.compile(r"""<script\b[^<>]{0,200}\bid=["']?lazyrecip-record\b[^<>]{0,200}>""")
_IN_ATTRIBUTE = re.compile(r"""<div\b[^<>]{0,200}\bdata-lazyrecip-record=(["'])""")
_MARKUP = {ord(char): f"\\u{ord(char):04x}" for char in "<>&'"}


def as_text(record: dict[str, Any]) -> str:
    """Return the record on one line, in ASCII, and with nothing that could end its attribute."""
    text = json.dumps(record, separators=(",", ":"), allow_nan=False, default=_of_fraction)
    return text.translate(_MARKUP)


def from_text(text: str) -> Any:
    """Parse a record. Fractions are restored, and NaN and infinity are refused."""
    return json.loads(text, object_hook=_as_fraction, parse_constant=_refuse)


def seal_of(record_text: str) -> str:
    """Return a record's seal, which is the SHA-256 of its text."""
    return hashlib.sha256(record_text.encode()).hexdigest()


def extract_record(page: str) -> tuple[str | None, str]:
    """Return the text of a page's record, or None if it has none, and the rest of the page."""
    if opening := _IN_ATTRIBUTE.search(page):
        text, closing, rest = page[opening.end() :].partition(opening[1])
        text = html.unescape(text)
    elif opening := _IN_SCRIPT.search(page):
        text, closing, rest = page[opening.end() :].partition("</script")
    else:
        return None, page
    return text.strip(), page[: opening.end()] + closing + rest


def _of_fraction(number: Fraction) -> dict[str, list[int]]:
    return {"fraction": [number.numerator, number.denominator]}


def _as_fraction(fields: dict[str, Any]) -> object:
    is_one = fields.keys() == {"fraction"} and isinstance(fields["fraction"], list)
    return Fraction(*map(int, fields["fraction"])) if is_one else fields


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is no number")
