"""Format 1 of the cache file, which docs/reference/cache-format.md describes.

Any change to it needs a migration.
"""

import json
import math
import zlib
from fractions import Fraction
from typing import Any, NamedTuple

FORMAT = 1
FILE_NAME = "lazyrecip.sqlite"
APPLICATION_ID = 0x4C5A5250  # "LZRP"
PAGE_SIZE = 4096
COLUMNS = "space, name, value, microseconds, checksum"
SCHEMA = (
    "CREATE TABLE items (id INTEGER PRIMARY KEY AUTOINCREMENT, space TEXT, name TEXT,"
    " value TEXT, microseconds INTEGER, checksum INTEGER, slot INTEGER)",
    "CREATE INDEX items_by_slot ON items (slot)",
)

_MAX_DECIMAL_BITS = 2000  # Python limits the length of decimal integers, but not of hex


class Row(NamedTuple):
    """Holds one stored item as text, with its address and the time that it took to compute."""

    space: str
    name: str
    value: str
    microseconds: int = 0

    def checksum(self) -> int:
        """Return the CRC-32 of the row's columns."""
        return zlib.crc32("\n".join(map(str, self)).encode())


def slot(space: str, name: str) -> int:
    """Return a short hash of a row's address, which keeps the index small."""
    return zlib.crc32(f"{space}\n{name}".encode())


def verified(space: Any, name: Any, value: Any, microseconds: Any, checksum: Any) -> Row | None:
    """Return the row that these stored columns make, or None if they are damaged."""
    try:
        if zlib.crc32(b"%b\n%b\n%b\n%d" % (space, name, value, microseconds)) != checksum:
            return None
        return Row(space.decode(), name.decode(), value.decode(), microseconds)
    except (TypeError, ValueError, OverflowError):
        return None


def encode(item: object) -> str:
    """Convert an item to text: a fraction to `n/d`, and anything else to JSON."""
    if isinstance(item, Fraction):
        return f"{_integer_text(item.numerator)}/{_integer_text(item.denominator)}"
    if type(item) is int:
        return _integer_text(item)
    if type(item) is float and math.isfinite(item):
        return repr(item)  # as JSON writes it, in a fifth of the time
    text = json.dumps(item, separators=(",", ":"), allow_nan=False)
    if json.loads(text) != item:
        raise TypeError("it would not read back equal")
    return text


def decode(text: str) -> Any:
    """Convert stored text back to the item that `encode` was given."""
    if text[0] not in "-0123456789":
        return json.loads(text)
    numerator, slash, denominator = text.partition("/")
    if slash:
        return Fraction(int(numerator, 0), int(denominator, 0))
    return float(text) if "x" not in text and ("." in text or "e" in text) else int(text, 0)


def _integer_text(integer: int) -> str:
    return str(integer) if integer.bit_length() < _MAX_DECIMAL_BITS else hex(integer)
