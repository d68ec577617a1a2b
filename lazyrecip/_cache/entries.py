"""How a valuation is addressed in the store."""

import hashlib
import json
from collections.abc import Iterable, Mapping

from lazyrecip._players import Label

VALUES = "values:"
IDENTITIES = "identities:"


def entry_name(members: Iterable[Label], player_keys: Mapping[Label, str]) -> str:
    """The sorted labels as JSON, then a digest of their player keys if any of them has one."""
    labels = list(members)
    return json.dumps(labels, separators=(",", ":")) + _version(labels, player_keys)


def members_of(entry: str, player_keys: Mapping[Label, str]) -> list[Label] | None:
    """The labels in an entry's name, or None if it was valued under other player keys."""
    end = entry.rindex("]") + 1
    labels: list[Label] = json.loads(entry[:end])
    return labels if entry[end:] == _version(labels, player_keys) else None


def _version(labels: list[Label], player_keys: Mapping[Label, str]) -> str:
    if player_keys.keys().isdisjoint(labels):
        return ""
    keys = json.dumps([player_keys.get(label) for label in labels], separators=(",", ":"))
    return "#" + hashlib.sha256(keys.encode()).hexdigest()[:24]
