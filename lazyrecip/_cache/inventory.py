"""Lists, checks, copies and removes what a whole cache holds, for `lazyrecip cache`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from lazyrecip._cache.attachments import Attachments
from lazyrecip._cache.claims import Claims
from lazyrecip._cache.database import DamageError, Database
from lazyrecip._cache.entries import (
    ASKED,
    DELIVERY,
    GENERATORS,
    IDENTITIES,
    RESAMPLES,
    VALUES,
    parts_of,
    players_in,
)
from lazyrecip._cache.identity import FINGERPRINTS
from lazyrecip._cache.rescue import intact_rows
from lazyrecip._cache.rows import Row, decode
from lazyrecip._cache.run_status import remove_stopped
from lazyrecip._cache.store import open_store
from lazyrecip._dependencies.registry import INPUTS
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label, suggestion
from lazyrecip._support.errors import CacheError


@dataclass
class IdentitySummary:
    """Holds how much is filed under one identity. `cache list --json` prints these fields."""

    identity: str
    name: str = ""
    entries: int = 0
    seconds: float = 0.0
    used: float | None = None
    model: str = ""
    sources: list[str] = field(default_factory=list)
    players: list[Label] = field(default_factory=list)


class Inventory:
    """Reads and maintains a cache without knowing any value function."""

    def __init__(self, folder: Path) -> None:
        self._store = open_store(folder)
        self._database: Database = self._store.database
        with self._database.reporting("read"):
            if not self._database.path.exists():
                raise CacheError(
                    f"There is no lazyrecip cache in {folder}. Name the cache's folder."
                )

    def summaries(self) -> list[IdentitySummary]:
        """Return a summary of each identity, the most recently used first."""
        found: dict[str, IdentitySummary] = {}
        for row in self._database.rows():
            if row.space == IDENTITIES:
                summary = found.setdefault(row.name, IdentitySummary(row.name))
                record = decode(row.value)
                summary.name, summary.used = record["name"], record["used"]
                summary.model, summary.sources = record.get("model", ""), record.get("sources", [])
                summary.players = players_in(record)
            elif row.space.startswith(VALUES):
                identity = row.space.removeprefix(VALUES)
                summary = found.setdefault(identity, IdentitySummary(identity))
                summary.entries += 1
                summary.seconds += row.microseconds / 1e6
        return sorted(found.values(), key=lambda summary: -(summary.used or 0))

    def find(self, wanted: str | None) -> IdentitySummary:
        """Return the summary for an identity or a unique name. None means the only game."""
        summaries = self.summaries()
        games = [summary for summary in summaries if summary.model != DELIVERY]
        matches = games if wanted is None else [s for s in summaries if s.identity == wanted]
        matches = matches or [summary for summary in summaries if summary.name == wanted]
        if len(matches) == 1:
            return matches[0]
        if not summaries:
            raise CacheError(f"The cache in {self._database.folder} is empty.")
        if matches:
            listed = ", ".join(repr(summary.identity) for summary in matches)
            raise ValueError(f"The cache holds several identities: {listed}. Name one of them.")
        identities = [summary.identity for summary in summaries]
        raise ValueError(f"Unknown identity {wanted!r}. {suggestion(wanted, identities)}")

    def valuations(self, identity: str) -> list[tuple[list[Label], Number, float]]:
        """Return each coalition's members, value and seconds, as of the identity's last use."""
        record = self._store.item_or((IDENTITIES, identity), {})
        player_keys, outdated = dict(record.get("player_keys", ())), set(record.get("outdated", ()))
        newest = {}
        for entry, value, seconds in self._store.load_items(VALUES + identity):
            members, ids = parts_of(entry, player_keys)
            if members and outdated.isdisjoint(ids.split(",")):
                newest[tuple(members)] = members, value, seconds
        return list(newest.values())

    def remove(self, identity: str) -> None:
        """Delete all that is filed under an identity, unless a run is adding to it."""
        claims = Claims(self._database.folder, identity)
        try:
            with self._database.reporting("lock"):
                is_idle = claims.take_all()
            if not is_idle:
                raise CacheError(
                    f"A run is adding to {identity!r}, so nothing was removed. Stop it, or wait "
                    "until it ends."
                )
            self._delete(identity)
        finally:
            claims.release_all()
        remove_stopped(self._database.folder, identity)
        Attachments(self._database.folder, identity).remove_all()

    def _delete(self, identity: str) -> None:
        aliases = [
            (FINGERPRINTS, name)
            for name, record, _ in self._store.load_items(FINGERPRINTS)
            if record["identity"] == identity
        ]
        spaces = [space + identity for space in (VALUES, RESAMPLES, ASKED, INPUTS)]
        self._database.erase(spaces, [(IDENTITIES, identity), (GENERATORS, identity), *aliases])

    def verify(self) -> tuple[list[Row], DamageError | None]:
        """Return the intact rows, and the damage if there is any."""
        try:
            self._database.check_structure()
            return list(self._database.rows()), None
        except DamageError as damage:
            self._database.close()
            with self._database.reporting("read"):
                return intact_rows(self._database.path.read_bytes()), damage


def count_valuations(rows: Iterable[Row]) -> int:
    """Count the rows that hold a value."""
    return sum(row.space.startswith(VALUES) for row in rows)


def write_new_cache(folder: Path, rows: list[Row]) -> None:
    """Write rescued rows to a folder that has no cache yet."""
    database = open_store(folder).database
    if database.path.exists():
        raise CacheError(f"{folder} holds a cache already. Rescue into a new folder.")
    database.put(rows)
    database.close()
