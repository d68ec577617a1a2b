"""One value function's entries in a cache."""

import time
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from lazyrecip._cache.claims import Claims
from lazyrecip._cache.entries import (
    ASKED,
    GENERATORS,
    IDENTITIES,
    RESAMPLES,
    VALUES,
    entry_name,
    parts_of,
    with_facts,
)
from lazyrecip._cache.identity import AutomaticIdentity
from lazyrecip._cache.inputs.freshness import Entry, Freshness
from lazyrecip._cache.resamples import resamples_in, resamples_row
from lazyrecip._cache.rows import Row, encode
from lazyrecip._cache.store import Store
from lazyrecip._fingerprint.digest import digest_of, name_of
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label, Roster, as_label, suggestion
from lazyrecip._game.score import Resamples
from lazyrecip._game.value_function import Offers
from lazyrecip._observation.trace import Trace
from lazyrecip._support.errors import CacheError
from lazyrecip._support.text import braces, printable

_NAMES_PER_READ = 500
_SHORTEST_VALUATION = 1e-6  # the file's resolution, so that none passes for a told value


class Filing(NamedTuple):
    """What some values are filed under."""

    identity: str | None
    player_keys: Mapping[Label, str]
    digests: dict[str, str]
    """Of the files and folders that they rest on."""


class CachedValues:
    """Reads, claims and writes valuations by bitmask. Everything happens inside `opened()`."""

    def __init__(
        self,
        store: Store,
        value: Any,
        roster: Roster,
        key: str | None,
        player_keys: Mapping[Any, object] | None,
    ) -> None:
        self.folder = Path(store.location)
        self._store = store
        self._value = value
        self._roster = roster
        self._given_player_keys = player_keys or {}
        self._automatic = None if key else AutomaticIdentity(store, value, roster.labels)
        self._identity = key or ""
        self._player_keys: dict[Label, str] = {}
        self._read_up_to = 0
        self._writing = self._use_is_noted = False
        self._unsaved: list[Row] = []
        self.freshness = Freshness(store, self._identity, value, roster)
        self._choices: dict[tuple[str, str], list[int]] = {}
        """They wait for the next write, so that a query which values nothing writes nothing."""

    @property
    def place(self) -> str:
        return f"under {self._identity!r} in {printable(self.folder)}"

    @property
    def is_trusted(self) -> bool:
        """Whether it has a key, which holds whatever has changed."""
        return self._automatic is None

    @contextmanager
    def opened(self) -> Iterator[bool]:
        """Span one query. Yields whether what was read before no longer counts."""
        before = self._identity, self._player_keys
        self._writing = False
        try:
            player_keys = player_keys_of(self._value, self._given_player_keys)
            if self._automatic:
                self._identity = self._automatic.acquire(player_keys)
            self._player_keys = player_keys
            self._claims = Claims(self.folder, self._identity)
            self._claimed: dict[int, str] = {}
            try:
                yield self._renew(is_same_function=before == (self._identity, self._player_keys))
            finally:
                self._claims.release_all()
                self.freshness.end()
                if self._automatic:
                    self._automatic.release()
        finally:
            self._store.database.close()

    def _renew(self, is_same_function: bool) -> bool:
        freshness = Freshness(self._store, self._identity, self._value, self._roster)
        has_changed = not (is_same_function and freshness.continues(self.freshness))
        self.freshness = freshness
        if has_changed:
            self._read_up_to, self._use_is_noted = 0, False
            self._choices.clear()
        return has_changed

    def read_new(self) -> Iterator[Entry]:
        """The entries that anyone wrote since the last call, unless their inputs have changed."""
        latest = self._store.database.latest()
        if latest == self._read_up_to:
            return
        bit_of = self._roster.bits.__getitem__
        after = self._read_up_to if self._read_up_to < latest else 0  # or the file was replaced
        with_inputs = []
        for entry, value, seconds in self._store.load_items(VALUES + self._identity, after):
            labels, ids = parts_of(entry, self._player_keys)
            if labels:
                try:
                    found = sum(map(bit_of, labels)), value, seconds or None, ids
                except KeyError:  # it has a member who is not in this game
                    continue
                if ids:
                    with_inputs.append(found)
                else:
                    yield found
        choose = self.freshness.whatever_changed if self.is_trusted else self.freshness.current
        yield from choose(with_inputs)
        self._read_up_to = latest

    def start_valuing(self) -> Hashable:
        """Returns what is equal for two queries whose function and data are the same."""
        identity, purges = (str(self.folder), self._identity), 0
        if self._automatic:
            with suppress(CacheError):  # a read-only cache can be rechecked
                self._automatic.record()
            purges = self.freshness.start_observing(identity)
        return identity, frozenset(self._player_keys.items()), purges

    def note_use(self) -> None:
        """Date an identity that was only read. A read-only cache goes without."""
        if not self._use_is_noted:
            self._use_is_noted = True
            if self._store.contains_item((IDENTITIES, self._identity)):
                with suppress(CacheError):
                    self._write_identity()

    def prepare_to_write(self) -> None:
        """Write something now, so that a full or read-only disk shows before any work is done."""
        if not self._writing:
            self._start_writing()
        while self._choices:
            self._store.dump_item(*self._choices.popitem())

    def _start_writing(self) -> None:
        with self._store.database.reporting("write to"):
            (self.folder / "locks").mkdir(parents=True, exist_ok=True)
            self._claims.announce()
        self._write_identity()
        if self._automatic:
            self._automatic.record()
        if self._unsaved:
            self._store.database.put(self._unsaved)
            self._unsaved.clear()
        self._writing = self._use_is_noted = True

    def claim(self, mask: int) -> bool:
        entry = self._entry(mask)
        with self._store.database.reporting("lock"):
            if mask not in self._claimed and self._claims.take(entry):
                self._claimed[mask] = entry
        return mask in self._claimed

    def release(self, mask: int) -> None:
        self._claims.release(self._claimed.pop(mask))

    def write(
        self,
        mask: int,
        value: Number,
        seconds: float | None,
        resamples: Resamples | None,
        trace: Trace | None,
    ) -> str:
        """Store a claimed coalition's value; a told one has no seconds. Returns its facts' ids."""
        seconds = 0 if seconds is None else max(seconds, _SHORTEST_VALUATION)
        ids = self.freshness.ids_for(trace, self._roster.coalition(mask))
        entry = with_facts(self._claimed[mask], ids)
        row = Row(VALUES + self._identity, entry, encode(value), round(seconds * 1e6))
        rows = [*self.freshness.take_unwritten(), row]
        rows += [resamples_row(self._identity, entry, value, resamples)] if resamples else []
        try:
            self._store.database.put(rows)
        except CacheError as error:
            if not seconds:  # whoever told it still has it
                raise
            self._unsaved += rows
            error.add_note(
                f"Not saved: {braces(self._roster.coalition(mask))} is worth {value}. "
                "The same Solver saves it at its next query."
            )
            raise
        return ids

    def write_resamples(self, mask: int, ids: str, value: Number, resamples: Resamples) -> None:
        """For a value that was stored without."""
        entry = with_facts(self._entry(mask), ids)
        self._store.database.put([resamples_row(self._identity, entry, value, resamples)])

    def read_resamples(
        self, entries: Iterator[tuple[int, str, Number]]
    ) -> Iterator[Resamples | None]:
        """For each coalition, given the ids of its facts and its value."""
        while some := list(islice(entries, _NAMES_PER_READ)):
            names = [with_facts(self._entry(mask), ids) for mask, ids, _ in some]
            rows = self._store.database.get_many(RESAMPLES + self._identity, names)
            yield from map(resamples_in, rows, (value for _, _, value in some))

    def learn_from(self, mask: int, trace: Trace | None) -> None:
        """A valuation whose value is not kept may still have filled a memo or remade a file."""
        self.freshness.ids_for(trace, self._roster.coalition(mask))
        if rows := self.freshness.take_unwritten():
            with suppress(CacheError):
                self._store.database.put(rows)

    def read_asked(self, coalition: int, assume: str) -> list[int]:
        """The batch that was last handed out for the rewards of a coalition."""
        try:
            batch = self._store.load_item(self._address_of_asked(coalition, assume))
        except KeyError:
            return []
        return list(map(self._roster.mask, batch))

    def write_asked(self, coalition: int, assume: str, masks: list[int]) -> None:
        batch = [list(self._roster.coalition(mask)) for mask in masks]
        self._store.dump_item(self._address_of_asked(coalition, assume), batch)

    def first_choice(self, coalition: int, step: str, batch: list[int]) -> list[int]:
        """The bitmasks are those of the coalition's members, numbered from zero."""
        address = self._address_of_asked(coalition, step)
        try:
            return list(self._store.load_item(address))
        except KeyError:
            return self._choices.setdefault(address, batch)

    def first_states(self, states: dict[str, Any]) -> dict[str, Any]:
        """The random states that this identity's first valuation started from; else `states`."""
        address = GENERATORS, self._identity
        first = self._store.item_or(address, {})
        if self._writing and states.keys() - first.keys():
            self._store.dump_item(address, states | first)
        return {library: first.get(library, state) for library, state in states.items()}

    def filing(self, facts: Iterable[str]) -> Filing:
        """For entries with these ids of facts."""
        return Filing(self._identity, self._player_keys, self.freshness.digests(facts))

    def address(self) -> list[Any]:
        """Where the values are: all that identifies them if there is no value function."""
        return [
            str(self.folder),
            self._identity,
            player_keys_of(self._value, self._given_player_keys),
        ]

    def _address_of_asked(self, coalition: int, topic: str) -> tuple[str, str]:
        return ASKED + self._identity, f"{topic} {self._entry(coalition)}"

    def _entry(self, mask: int) -> str:
        return entry_name(self._roster.coalition(mask), self._player_keys)

    def _write_identity(self) -> None:
        address = IDENTITIES, self._identity
        known = self._store.item_or(address, {})
        earlier = {p: key for p, key in known.get("player_keys", ()) if p not in self._roster.bits}
        record = {
            "name": known.get("name", "told"),
            "model": known.get("model", ""),
            "sources": known.get("sources", []),
            "players": list(dict.fromkeys([*self._roster.as_given, *known.get("players", ())])),
            "used": time.time(),
            "player_keys": [list(pair) for pair in (earlier | self._player_keys).items()],
        }
        if self._value is not None:
            model, sources, *_ = Offers(self._value).description()
            record |= {"name": name_of(self._value), "model": model, "sources": list(sources)}
        outdated = [fact for fact, holds in self.freshness.verdicts().items() if not holds]
        if outdated := known.get("outdated", []) if self.is_trusted else outdated:
            record["outdated"] = outdated
        self._store.dump_item(address, record)


def player_keys_of(value: Any, given: Mapping[Any, object]) -> dict[Label, str]:
    """Read anew for each query, since a player's data may have changed in between."""
    keys: dict[Label, str] = {}
    for source in (Offers(value).player_keys or {}, given):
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
