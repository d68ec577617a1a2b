"""How a value's resamples are stored: beside it, under the same name."""

from base64 import b64decode, b64encode
from typing import Any

from lazyrecip._game.numbers import Number
from lazyrecip._game.score import Resamples


def resamples_item(value: Number, resamples: Resamples) -> list[Any]:
    return [float(value), resamples.cases, b64encode(resamples.packed).decode()]


def resamples_in(item: list[Any] | None, value: Number) -> Resamples | None:
    """None also if they are another value's: an older lazyrecip removes values but not these."""
    if item is None:
        return None
    own_value, cases, packed = item
    return Resamples(b64decode(packed), cases) if own_value == value else None
