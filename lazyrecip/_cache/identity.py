"""Decides the identity of a value function, which is the name that its values are filed under."""

import json
import sys
import threading
from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

from lazyrecip._cache.entries import DELIVERY, IDENTITIES, players_in
from lazyrecip._cache.store import Store
from lazyrecip._dependencies.fingerprint.digest import (
    CompatibilityOptions,
    Fingerprint,
    digest_of,
    fingerprint,
    name_of,
)
from lazyrecip._dependencies.paths import moved_folder
from lazyrecip._game.players import Label
from lazyrecip._game.value_function import Capabilities, PartLabel
from lazyrecip._support.errors import CacheError, IdentityChangedWarning, warn
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few, printable

FINGERPRINTS = "fingerprints:"


@dataclass
class _Use:
    """Counts the running queries that share one identity."""

    identity: str
    covered: Collection[int]
    queries: int = 0
    has_valued: bool = False


# A callback that changes its own state has no steady fingerprint while it runs, so a query from
# another thread joins the identity that the running one has.
_IN_USE: dict[Hashable, _Use] = {}
_IN_USE_LOCK = threading.RLock()
# What a function became through its own valuations. Another process starts afresh, and there the
# same state may be a setting that the user chose.
_AFTER_USE: dict[str, dict[tuple[str, str], dict[str, Any]]] = {}


class AutomaticIdentity:
    """Follows a value function by its fingerprint, from one query to the next."""

    def __init__(
        self, store: Store, value: Any, players: Collection[Label], columns: Sequence[Label] | None
    ) -> None:
        self._columns = columns and tuple(columns)
        self._store = store
        self._value = value
        self._players = players
        self._player_keys: Mapping[Label, str] = {}
        self._fingerprint: Fingerprint | None = None
        self._identity = ""

    def acquire(self, player_keys: Mapping[Label, str]) -> str:
        """Return the identity for a query that starts now."""
        with _IN_USE_LOCK:
            keys_changed, self._player_keys = player_keys != self._player_keys, player_keys
            if (use := _IN_USE.get(self._use_key())) is not None:
                self._fingerprint, self._identity = None, use.identity
            else:
                current = self._take_fingerprint()
                if keys_changed or current != self._fingerprint:
                    self._identity, self._fingerprint = self._resolve(current), current
                use = _IN_USE[self._use_key()] = _Use(self._identity, current.covered)
            use.queries += 1
            return self._identity

    def covered(self) -> Collection[int]:
        """Return the ids of the functions and classes that the fingerprint has read."""
        return _IN_USE[self._use_key()].covered

    def record(self) -> None:
        """Write the fingerprint to the cache, before the first valuation."""
        with _IN_USE_LOCK:
            _IN_USE[self._use_key()].has_valued = True
            current = self._fingerprint
            if current and not self._record_at(address := _address(current, self._player_keys)):
                self._store.dump_item(address, self._record_of(current))

    def release(self, is_undisturbed: bool) -> None:
        """End the query. What the callback did to its own state is no change of identity."""
        with _IN_USE_LOCK:
            use = _IN_USE[self._use_key()]
            use.queries -= 1
            if use.queries:
                return
            del _IN_USE[self._use_key()]
            if use.has_valued and is_undisturbed:
                # The values are safe either way; the next query meets the same fault and raises.
                with suppress(CacheError):
                    self._fingerprint = after = self._take_fingerprint()
                    if not self._record_at(address := _address(after, self._player_keys)):
                        self._after_use()[address] = self._record_of(after)

    def _use_key(self) -> Hashable:
        # Each access to a method makes a new object, so it is known by its two halves.
        halves = (getattr(self._value, half, self._value) for half in ("__self__", "__func__"))
        keys = frozenset(self._player_keys.items())
        return self._store.location, *map(id, halves), keys, self._columns

    def _take_fingerprint(self, before: CompatibilityOptions | None = None) -> Fingerprint:
        return fingerprint(
            self._value, self._players, self._player_keys.keys(), before, self._columns
        )

    def _after_use(self) -> dict[tuple[str, str], dict[str, Any]]:
        return _AFTER_USE.setdefault(self._store.location, {})

    def _record_at(self, address: tuple[str, str]) -> Any:
        alias = self._after_use().get(address)
        is_kept = alias and self._store.contains_item((IDENTITIES, alias["identity"]))
        return self._store.item_or(address, alias if is_kept else None)

    def _record_of(self, current: Fingerprint) -> dict[str, Any]:
        return {
            "identity": self._identity,
            "name": name_of(self._value),
            "shared": current.shared,
            "players": _data_by_key(current, self._player_keys),
            "parts": current.parts,
            "cache": self._store.location,
        }

    def _resolve(self, current: Fingerprint) -> str:
        if record := self._record_at(_address(current, self._player_keys)):
            return str(record["identity"])
        history: dict[str, list[dict[str, Any]]] = {}
        for _, record, _ in self._store.load_items(FINGERPRINTS):
            history[record["identity"]] = [*history.pop(record["identity"], []), record]
        for record in self._after_use().values():
            history.get(record["identity"], []).append(record)
        earlier = map(self._take_fingerprint, self._earlier_forms(history))
        for form in chain([current], earlier):
            for identity, records in reversed(history.items()):
                same_code = any(record["shared"] == form.shared for record in records)
                if same_code and not self._changed_behind_keys(form, records):
                    return identity
        self._warn_of_change(current, history)
        return _new_identity(self._value, current, self._player_keys)

    def _earlier_forms(
        self, history: dict[str, list[dict[str, Any]]]
    ) -> list[CompatibilityOptions]:
        """Return ways to match the fingerprint from before a move, or from a release on 3.14."""
        here = self._store.location
        caches = {record.get("cache", "") for records in history.values() for record in records}
        forms = [
            CompatibilityOptions(moved_folder(then, here)) for then in sorted(caches - {"", here})
        ]
        is_affected = "" in caches and sys.version_info >= (3, 14)
        return forms + [CompatibilityOptions(has_borrows=True)] * is_affected

    def _changed_behind_keys(
        self, current: Fingerprint, records: list[dict[str, Any]]
    ) -> list[Label]:
        """Return the players whose captured data is new although their player key is not."""
        return [
            json.loads(pairing)[0]
            for pairing, digest in _data_by_key(current, self._player_keys).items()
            if (seen := {r["players"][pairing] for r in records if pairing in r["players"]})
            and digest not in seen
        ]

    def _warn_of_change(
        self, current: Fingerprint, history: dict[str, list[dict[str, Any]]]
    ) -> None:
        name = name_of(self._value)
        differences = [
            (self._differences(current, record, records), identity)
            for identity, records in reversed(history.items())
            for record in records
            if record["name"] == name and self._may_be_a_version_of(identity)
        ]
        model = Capabilities(self._value).description().model
        if not differences or model == DELIVERY:  # no key could continue from those
            return
        changed, identity = min(differences, key=lambda found: len(found[0]))
        labels = [current.labels.get(part, PartLabel()) for part in changed]
        changed = [label.words or part for part, label in zip(changed, labels, strict=True)]
        message = (
            f"{name} differs from the version in the cache (changed: "
            f"{first_few(changed) or 'something it uses'}), so it starts with fresh values. The "
            "old ones are kept."
        )
        known = self._store.item_or((IDENTITIES, identity), {})
        may_be_harmless = not any(label.changes_values for label in labels)
        if may_be_harmless and known.get("model", model) == model:
            message += (
                " If the change cannot affect a value, continue from them with "
                f"{option('key', identity)}."
            )
        warn(IdentityChangedWarning(printable(message)))

    def _may_be_a_version_of(self, identity: str) -> bool:
        """Tell whether an identity shares players and files with this function, not just a name."""
        known = self._store.item_or((IDENTITIES, identity), {})
        sources = Capabilities(self._value).description().sources
        pairs = (players_in(known), self._players), (known.get("sources"), sources)
        return not any(then and now and set(then).isdisjoint(now) for then, now in pairs)

    def _differences(
        self, current: Fingerprint, record: dict[str, Any], records: list[dict[str, Any]]
    ) -> list[str]:
        before, now = record["parts"], current.parts
        changed = [part for part in now if part in before and before[part] != now[part]]
        changed += [f"the data of {p}" for p in self._changed_behind_keys(current, records)]
        return changed + sorted(before.keys() ^ now.keys())


def has_released_entries(store: Store) -> bool:
    """Tell whether a cache has fingerprints in the form that released versions wrote."""
    return any("cache" not in record for _, record, _ in store.load_items(FINGERPRINTS))


def has_fingerprint_of(store: Store, value: Any, players: Collection[Label]) -> bool:
    """Tell whether a cache knows a function's code and shared data."""
    shared = fingerprint(value, players, (Capabilities(value).player_keys or {}).keys()).shared
    return any(record["shared"] == shared for _, record, _ in store.load_items(FINGERPRINTS))


def identity_without_cache(
    value: Any,
    players: Collection[Label],
    player_keys: Mapping[Label, str],
    columns: Sequence[Label] | None,
) -> str:
    """Return the identity that an empty cache would give a function."""
    current = fingerprint(value, players, player_keys.keys(), columns=columns)
    return _new_identity(value, current, player_keys)


def _new_identity(value: Any, current: Fingerprint, player_keys: Mapping[Label, str]) -> str:
    return f"{name_of(value)}-{digest_of(_address(current, player_keys))[:16]}"


def _address(current: Fingerprint, player_keys: Mapping[Label, str]) -> tuple[str, str]:
    # With the keys, so that a record is kept of each pairing of a player's key and data.
    keys = digest_of(sorted(_data_by_key(current, player_keys))) if current.by_player else ""
    return FINGERPRINTS, current.whole + keys


def _data_by_key(current: Fingerprint, player_keys: Mapping[Label, str]) -> dict[str, str]:
    return {
        json.dumps([player, player_keys[player]]): digest
        for player, digest in current.by_player.items()
    }
