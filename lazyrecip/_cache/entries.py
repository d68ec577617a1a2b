"""How a valuation is addressed in the store."""

import hashlib
import json
from collections.abc import Iterable, Mapping

from lazyrecip._game.players import Label

VALUES = "values:"
ASKED = "asked:"
GENERATORS = "generators:"
IDENTITIES = "identities:"

_DECODER = json.JSONDecoder()
_ENCODER = json.JSONEncoder(separators=(",", ":"))


def entry_name(members: Iterable[Label], player_keys: Mapping[Label, str]) -> str:
    """The sorted labels as JSON, then a digest of their player keys if any of them has one."""
    labels = list(members)
    return _ENCODER.encode(labels) + _version(labels, player_keys)


def members_of(entry: str, player_keys: Mapping[Label, str]) -> list[Label] | None:
    """The labels in an entry's name, or None if it was valued under other player keys."""
    labels: list[Label]
    labels, end = _DECODER.raw_decode(entry)
    return labels if entry[end:] == _version(labels, player_keys) else None


def _version(labels: list[Label], player_keys: Mapping[Label, str]) -> str:
    if not player_keys or player_keys.keys().isdisjoint(labels):
        return ""
    keys = _ENCODER.encode([player_keys.get(label) for label in labels])
    return "#" + hashlib.sha256(keys.encode()).hexdigest()[:24]
