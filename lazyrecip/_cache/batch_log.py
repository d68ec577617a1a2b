"""Remembers which batches a search has chosen, so that it resumes with the same ones."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from lazyrecip._cache.entries import (
    ASKED,
    entry_name,
)
from lazyrecip._cache.store import Store
from lazyrecip._game.players import Label, Roster
from lazyrecip._support.errors import CacheError


class BatchLog:
    """Keeps the batches in memory, for a solver without a cache."""

    def __init__(self) -> None:
        self._batches: dict[tuple[int, str], list[int]] = {}

    def read_asked(self, coalition: int, assume: str) -> list[int]:
        """Return the batch that `ask` last handed out for the rewards of a coalition."""
        return self._batches.get((coalition, assume), [])

    def write_asked(self, coalition: int, assume: str, masks: list[int]) -> None:
        """Keep the batch that `ask` hands out now."""
        self._batches[coalition, assume] = masks

    def recorded_batch(self, coalition: int, step: str, batch: list[int]) -> list[int]:
        """Return the batch that was first chosen at a step of an estimate, or else keep `batch`.

        Its bitmasks are those of the coalition's members, numbered from zero.
        """
        return self._batches.setdefault((coalition, step), batch)


class CachedBatchLog(BatchLog):
    """Keeps the batches in the cache, under one identity and one set of player keys."""

    def __init__(
        self,
        store: Store,
        identity: str,
        roster: Roster,
        player_keys: Mapping[Label, str],
        prepare_to_write: Callable[[], None],
    ) -> None:
        self._store = store
        self._identity = identity
        self._roster = roster
        self._player_keys = player_keys
        self._prepare_to_write = prepare_to_write
        self._unwritten: dict[tuple[str, str], list[int]] = {}
        """Batches that wait for `flush`, so that a query which values nothing writes nothing."""

    def read_asked(self, coalition: int, assume: str) -> list[int]:
        batch = self._store.item_or(self._address(coalition, assume), [])
        return list(map(self._roster.mask, batch))

    def write_asked(self, coalition: int, assume: str, masks: list[int]) -> None:
        batch = [list(self._roster.coalition(mask)) for mask in masks]
        with suppress(CacheError):  # a read-only cache can still say what it lacks
            self._prepare_to_write()
            self._store.dump_item(self._address(coalition, assume), batch)

    def recorded_batch(self, coalition: int, step: str, batch: list[int]) -> list[int]:
        address = self._address(coalition, step)
        stored = self._store.item_or(address, None)
        return self._unwritten.setdefault(address, batch) if stored is None else list(stored)

    def flush(self) -> None:
        """Write the batches that were recorded since the last call."""
        while self._unwritten:
            self._store.dump_item(*self._unwritten.popitem())

    def _address(self, coalition: int, topic: str) -> tuple[str, str]:
        entry = entry_name(self._roster.coalition(coalition), self._player_keys)
        return ASKED + self._identity, f"{topic} {entry}"
