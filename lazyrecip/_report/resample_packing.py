"""Resampled scores as text: little-endian 64-bit floats by coalition, deflated, in base64."""

import base64
import zlib

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.resampled import MAX_NUMBERS

MAX_BYTES = 12_000_000
"""So that the page still goes by mail."""

_FLOAT = np.dtype("<f8")
_ROWS_PER_CHUNK = 1024


def packed(table: Array, sign: float) -> str | None:
    """None if it takes too much room."""
    deflater, content = zlib.compressobj(), bytearray()
    for start in range(0, len(table), _ROWS_PER_CHUNK):
        content += deflater.compress(
            (sign * table[start : start + _ROWS_PER_CHUNK]).astype(_FLOAT).tobytes()
        )
        if len(content) > MAX_BYTES:
            return None
    return base64.b64encode(content + deflater.flush()).decode()


def unpacked(text: str, rows: int, columns: int) -> Array:
    if not 2 <= columns <= MAX_NUMBERS // rows:
        raise ValueError("it has too few or too many resamples")
    size = rows * columns * _FLOAT.itemsize
    content = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), size + 1)
    return np.frombuffer(content, _FLOAT).reshape(rows, columns)
