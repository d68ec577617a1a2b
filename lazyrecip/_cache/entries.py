"""The names under which a valuation and its resamples are stored."""

import hashlib
import json
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from typing import Any

from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._game.score import Resamples

VALUES = "values:"
RESAMPLES = "resamples:"
ASKED = "asked:"
GENERATORS = "generators:"
IDENTITIES = "identities:"

DELIVERY = "models for delivery"
"""Stands as the `model` of an identity that holds a delivery's tries, and no game."""

_DECODER = json.JSONDecoder()
_ENCODER = json.JSONEncoder(separators=(",", ":"))


def entry_name(members: Iterable[Label], player_keys: Mapping[Label, str]) -> str:
    """Return an entry's name: the sorted labels as JSON, then a digest of their player keys."""
    labels = list(members)
    return _ENCODER.encode(labels) + _version(labels, player_keys)


def with_dependencies(entry: str, ids: str) -> str:
    """Add the ids of a value's dependencies to its entry's name.

    So a coalition has one entry for each version of the files that it has read.
    """
    return f"{entry}@{ids}" if ids else entry


def parts_of(entry: str, player_keys: Mapping[Label, str]) -> tuple[list[Label] | None, str]:
    """Return an entry's labels and the ids of its dependencies.

    The labels are None if it was valued under other player keys.
    """
    labels: list[Label]
    labels, end = _DECODER.raw_decode(entry)
    version, _, ids = entry[end:].partition("@")
    return labels if version == _version(labels, player_keys) else None, ids


def _version(labels: list[Label], player_keys: Mapping[Label, str]) -> str:
    if not player_keys or player_keys.keys().isdisjoint(labels):
        return ""
    keys = _ENCODER.encode([player_keys.get(label) for label in labels])
    return "#" + hashlib.sha256(keys.encode()).hexdigest()[:24]


def players_in(record: Mapping[str, Any]) -> list[Label]:
    """Return the players in an identity's record. The first release noted only keyed ones."""
    return list(record.get("players") or dict(record.get("player_keys", ())))


def resamples_item(value: Number, resamples: Resamples) -> list[Any]:
    """Return a value's resamples in the form in which they are stored."""
    return [float(value), resamples.cases, b64encode(resamples.packed).decode()]


def resamples_in(item: list[Any] | None, value: Number) -> Resamples | None:
    """Return the resamples in a stored item, or None if they belong to another value.

    That can happen because an older lazyrecip removes values but not their resamples.
    """
    if item is None:
        return None
    own_value, cases, packed = item
    return Resamples(b64decode(packed), cases) if own_value == value else None
