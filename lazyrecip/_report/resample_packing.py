"""Packs resampled scores into text for a report, and unpacks them.

The table has the shape (coalitions, resamples). It is stored row by row as little-endian 64-bit
floats, deflated, and encoded in base64.
"""

import base64
import zlib

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.resampled import MAX_NUMBERS

MAX_BYTES = 12_000_000
"""The largest size after compression, chosen so that a report can still be sent by mail."""

_FLOAT = np.dtype("<f8")
_ROWS_PER_CHUNK = 1024


def packed(table: Array, sign: float) -> str | None:
    """Return `sign` times the table as text, or None if that would exceed `MAX_BYTES`."""
    deflater, content = zlib.compressobj(), bytearray()
    for start in range(0, len(table), _ROWS_PER_CHUNK):
        content += deflater.compress(
            (sign * table[start : start + _ROWS_PER_CHUNK]).astype(_FLOAT).tobytes()
        )
        if len(content) > MAX_BYTES:
            return None
    return base64.b64encode(content + deflater.flush()).decode()


def unpacked(text: str, rows: int, columns: int) -> Array:
    """Return the table of shape (rows, columns) that `packed` has turned into this text."""
    if not 2 <= columns <= MAX_NUMBERS // rows:
        raise ValueError("it has too few or too many resamples")
    size = rows * columns * _FLOAT.itemsize
    content = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), size + 1)
    return np.frombuffer(content, _FLOAT).reshape(rows, columns)
