"""Player keys: the version of each player's data, which is part of an entry's name."""

from collections.abc import Mapping
from typing import Any

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._game.players import Label, Roster, as_label, suggestion
from lazyrecip._game.value_function import Capabilities


def player_keys_of(value: Any, given: Mapping[Any, object]) -> dict[Label, str]:
    """Read anew for each query, since a player's data may have changed in between."""
    keys: dict[Label, str] = {}
    for source in (Capabilities(value).player_keys or {}, given):
        for player, key in source.items():
            text = str(key) if isinstance(key, str) else digest_of(key)
            label = as_label(player)
            keys[label] = f"{keys[label]}\n{text}" if label in keys else text
    return keys


def check_player_keys(player_keys: object, roster: Roster) -> None:
    """Refuse a misspelt label, which would leave the player it meant without a key."""
    if not isinstance(player_keys, Mapping):
        raise TypeError(f"player_keys must map players to their data's version: {player_keys!r}")
    labels = [as_label(player) for player in player_keys]
    unkeyed = [player for player in roster.as_given if player not in player_keys]
    for label in labels:
        if unkeyed and label not in roster.bits:
            raise ValueError(
                f"Unknown player {label!r} in player_keys. {suggestion(label, unkeyed)}"
            )
