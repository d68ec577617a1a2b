"""The row that describes an identity: its function's name, its players and its last use."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lazyrecip._cache.entries import (
    DELIVERY,
    IDENTITIES,
    VALUES,
    players_in,
)
from lazyrecip._cache.store import Store
from lazyrecip._cache.value_store import EarlierRun
from lazyrecip._dependencies.fingerprint.digest import name_of
from lazyrecip._dependencies.model_setup import setup_of
from lazyrecip._dependencies.tracker import DependencyTracker
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.value_function import Capabilities


@dataclass
class IdentityRecord:
    """Reads and updates one identity's row during a query."""

    store: Store
    identity: str
    value: Any
    tracker: DependencyTracker
    has_key: bool
    """Whether the user named the identity with `key=`."""

    def exists(self) -> bool:
        """Tell whether the row has been written."""
        return self.store.contains_item((IDENTITIES, self.identity))

    def adopted_dependencies(self) -> list[str]:
        """Return the ids of the declared dependencies that entries without any are taken to have.

        A released version did not record `depends`. If a key or the fingerprint vouches for its
        entries, they adopt the files as they are at the first query.
        """
        return self._adopted(self._read())

    def write(self, roster: Roster, player_keys: Mapping[Label, str]) -> None:
        """Date the row, and add this query's players and outdated dependencies to it."""
        known = self._read()
        known_keys = dict(known.get("player_keys", ()))
        of_others = {p: key for p, key in known_keys.items() if p not in roster.bits}
        record = {
            "name": known.get("name", "told"),
            "model": known.get("model", ""),
            "sources": known.get("sources", []),
            "players": list(dict.fromkeys([*roster.as_given, *known.get("players", ())])),
            "used": time.time(),
            "player_keys": [list(pair) for pair in {**of_others, **player_keys}.items()],
        }
        if self.value is not None:
            model, sources, *_ = Capabilities(self.value).description()
            record |= {"name": name_of(self.value), "model": model, "sources": list(sources)}
        # A new setup reads all the data, and that is the same while the player keys are.
        is_current = player_keys.items() <= known_keys.items()
        if setup := (is_current and known.get("setup")) or setup_of(self.value):
            record["setup"] = setup
        record["adopted"] = self._adopted(known)
        registry = self.tracker.registry
        outdated = [each for each, is_unchanged in registry.verdicts.items() if not is_unchanged]
        if self.has_key and not self.tracker.declared.ids:
            outdated = known.get("outdated", [])
        if outdated:
            record["outdated"] = outdated
        row = (IDENTITIES, self.identity), record, 0
        self.store.dump_items([*registry.take_unwritten(), row])

    def _read(self) -> dict[str, Any]:
        return dict(self.store.item_or((IDENTITIES, self.identity), {}))

    def _adopted(self, record: dict[str, Any]) -> list[str]:
        is_vouched_for = self.has_key or Capabilities(self.value).covers_depends()
        ids = list(self.tracker.declared.ids.values()) if record and is_vouched_for else []
        return list(record.get("adopted", ids))


def earlier_runs(store: Store, current: str, has_lost_values: bool) -> list[EarlierRun]:
    """Return the last run of each identity that holds a game's values, the latest first."""
    runs = [
        EarlierRun(
            identity == current,
            identity == current and has_lost_values,
            record["name"],
            record["used"],
            players_in(record),
            dict(record.get("player_keys", ())),
            record.get("setup"),
        )
        for identity, record, _ in list(store.load_items(IDENTITIES))
        if record.get("model") != DELIVERY and any(store.load_items(VALUES + identity))
    ]
    return sorted(runs, key=lambda run: -run.used)
