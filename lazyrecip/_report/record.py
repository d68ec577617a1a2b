"""The JSON within a page."""

import json
import re
from fractions import Fraction
from typing import Any

FORMAT = 1
"""It covers the page's every word, as a page is checked by writing it again."""

_OPENING = re.compile(r"""<script\b[^<>]{0,200}\bid=["']?lazyrecip-record\b[^<>]{0,200}>""")
_MARKUP = {ord(char): f"\\u{ord(char):04x}" for char in "<>&"}


def as_text(record: dict[str, Any]) -> str:
    """On one line, in ASCII, and with nothing that could end its element."""
    text = json.dumps(record, separators=(",", ":"), allow_nan=False, default=_of_fraction)
    return text.translate(_MARKUP)


def found_in(page: str) -> Any:
    """None if there is none."""
    if not (opening := _OPENING.search(page)):
        return None
    text = page[opening.end() :].partition("</script")[0]
    return json.loads(text, object_hook=_as_fraction)


def _of_fraction(number: Fraction) -> dict[str, list[int]]:
    return {"fraction": [number.numerator, number.denominator]}


def _as_fraction(fields: dict[str, Any]) -> object:
    is_one = fields.keys() == {"fraction"} and isinstance(fields["fraction"], list)
    return Fraction(*map(int, fields["fraction"])) if is_one else fields
