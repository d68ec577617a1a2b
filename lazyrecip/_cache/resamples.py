"""How a value's resamples are stored: beside it, under the same name."""

import json
from base64 import b64decode, b64encode

from lazyrecip._cache.entries import RESAMPLES
from lazyrecip._cache.rows import Row, encode
from lazyrecip._game.numbers import Number
from lazyrecip._game.score import Resamples


def resamples_row(identity: str, entry: str, value: Number, resamples: Resamples) -> Row:
    item = [float(value), resamples.cases, b64encode(resamples.packed).decode()]
    return Row(RESAMPLES + identity, entry, encode(item))


def resamples_in(row: Row | None, value: Number) -> Resamples | None:
    """None also if they are another value's: an older lazyrecip removes values but not these."""
    if row is None:
        return None
    own_value, cases, packed = json.loads(row.value)
    return Resamples(b64decode(packed), cases) if own_value == value else None
