"""The value store of a solver with a cache."""

import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import compress, islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from lazyrecip._cache.attachments import Attachments
from lazyrecip._cache.batch_log import CachedBatchLog
from lazyrecip._cache.claims import Claims
from lazyrecip._cache.entries import (
    GENERATORS,
    RESAMPLES,
    VALUES,
    entry_name,
    parts_of,
    resamples_in,
    resamples_item,
    with_dependencies,
)
from lazyrecip._cache.identity import AutomaticIdentity
from lazyrecip._cache.identity_record import IdentityRecord, earlier_runs
from lazyrecip._cache.player_keys import player_keys_of
from lazyrecip._cache.run_status import RunStatus, StatusFile
from lazyrecip._cache.store import Item, Store
from lazyrecip._cache.value_arrays import ValueArrays
from lazyrecip._cache.value_store import CacheKeys, EarlierRun, ValueStore
from lazyrecip._dependencies.declared_files import DeclaredFiles
from lazyrecip._dependencies.fingerprint.digest import digest_of, fingerprint, name_of
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._dependencies.tracker import DependencyTracker, Entry
from lazyrecip._game.batch import as_masks
from lazyrecip._game.bits import subsets
from lazyrecip._game.numbers import Array, Number, as_array
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.score import Resamples, Score
from lazyrecip._game.value_function import Capabilities
from lazyrecip._support.errors import CacheError
from lazyrecip._support.text import format_coalition, pluralize, printable

_NAMES_PER_READ = 500
_ENTRIES_PER_CHUNK = 1 << 14
_MIN_VALUATION = 1e-6  # the file's resolution, so that none passes for a told value


class CachedValues(ValueStore):
    """Saves each value as it arrives, and shares the work with other runs on the same cache."""

    is_persistent = True
    batch_log: CachedBatchLog

    def __init__(
        self,
        store: Store,
        value: Any,
        roster: Roster,
        key: str | None,
        player_keys: Mapping[Any, object] | None,
        declared: DeclaredFiles,
        columns: Sequence[Label] | None = None,
    ) -> None:
        """Take the players of a vectorized function's matrix as `columns`, or else None."""
        self._is_vectorized = columns is not None
        self.folder = Path(store.location)
        self._store = store
        self._value = value
        self._roster = roster
        self._given_player_keys = player_keys or {}
        self._automatic = None if key else AutomaticIdentity(store, value, roster.labels, columns)
        self._identity = key or ""
        self._player_keys: dict[Label, str] = {}
        self._read_up_to = 0
        self._writing = self._use_is_noted = False
        self._unsaved: list[Item] = []
        self._ids: dict[int, str] = {}
        """The ids of each known value's dependencies, which are part of its entry's name."""
        self.needs_traces = not key
        self._forget(len(roster), self._is_vectorized)
        self._declared = declared
        self._tracker: DependencyTracker
        self._has_opened = False

    @property
    def place(self) -> str:  # type: ignore[override]
        """Return where the values are, for messages."""
        return f"under {self._identity!r} in {printable(self.folder)}"

    @property
    def is_trusted(self) -> bool:
        """Tell whether the user gave a key, which stays valid whatever has changed."""
        return self._automatic is None

    @contextmanager
    def opened(self) -> Iterator[bool]:
        """Span one query, and yield whether the values read before no longer count."""
        before = self._identity, self._player_keys
        self._writing = False
        self._status: StatusFile | None = None
        try:
            player_keys = self.player_keys()
            if self._automatic:
                self._identity = self._automatic.acquire(player_keys)
            self._player_keys = player_keys
            self._claims = Claims(self.folder, self._identity)
            self._claimed: dict[int, str] = {}
            with ExitStack() as cleanup:
                if automatic := self._automatic:
                    cleanup.callback(lambda: automatic.release(self._is_undisturbed()))
                has_changed = self._renew(before == (self._identity, self._player_keys))
                cleanup.callback(self._tracker.end)
                cleanup.callback(self._claims.release_all)
                cleanup.push(self._close_status)
                yield has_changed
        finally:
            self._store.close()

    def _close_status(self, error: type[BaseException] | None, *_: object) -> None:
        if self._status is not None:
            self._status.close(is_finished=error is None)

    def write_status(self, status: RunStatus) -> None:
        if self._status is not None:
            self._status.write(status)

    def _renew(self, is_same_function: bool) -> bool:
        covered = self._automatic.covered() if self._automatic else ()
        is_same_function, self._has_opened = is_same_function and self._has_opened, False
        tracker = DependencyTracker(
            self._store, self._identity, self._value, self._roster, self._declared, covered
        )
        has_changed = not (is_same_function and tracker.continues(self._tracker))
        self._tracker, self._has_opened = tracker, True
        if tracker.declared.ids:
            tracker.adopted = self._record().adopted_dependencies()
        if has_changed:
            self._read_up_to, self._use_is_noted = 0, False
            self.batch_log = CachedBatchLog(
                self._store, self._identity, self._roster, self._player_keys, self.prepare_to_write
            )
            self._ids.clear()
            self._forget(len(self._roster), self._is_vectorized)
        return has_changed

    def _is_undisturbed(self) -> bool:
        return self._has_opened and self._tracker.is_undisturbed

    def read_new(self) -> None:
        entries = self._new_entries()
        while some := list(islice(entries, _ENTRIES_PER_CHUNK)):
            for mask, _, seconds, ids in self._add_unknown(some):
                if seconds is not None:
                    self.timings.add(mask, seconds)
                if ids:
                    self._ids[mask] = sys.intern(ids)

    def _add_unknown(self, entries: list[Entry]) -> list[Entry]:
        """Add the first entry of each coalition that has no value yet, and return those."""
        first: dict[int, Entry] = {}
        for entry in entries:
            first.setdefault(entry[0], entry)
        if not isinstance(known := self.known, ValueArrays):
            new = [entry for mask, entry in first.items() if mask not in known]
            known.update((mask, value) for mask, value, _, _ in new)
            return new
        masks = as_masks(first, len(self._roster))
        is_new = np.isnan(known.floats(masks))
        new = list(compress(first.values(), is_new))
        known.add(masks[is_new], as_array([value for _, value, _, _ in new]))
        return new

    def _new_entries(self) -> Iterator[Entry]:
        """Yield the entries that anyone wrote since the last call, unless they are outdated."""
        latest = self._store.position()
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
                if ids or self._tracker.declared.ids:
                    with_inputs.append(found)
                else:
                    yield found
        yield from self._tracker.current(with_inputs, self.is_trusted)
        self._read_up_to = latest

    def start_valuing(self) -> Hashable:
        identity = str(self.folder), self._identity
        if self._automatic:
            with suppress(CacheError):  # a read-only cache can be rechecked
                self._automatic.record()
            self._tracker.start_observing(identity)
        return identity, frozenset(self._player_keys.items()), self._tracker.version()

    def object_graph(self) -> ObjectGraph:
        return self._tracker.graph

    def promises_resamples(self) -> bool:
        # Cached values may be older than the function's resamples, so its parts are searched.
        graph = self.object_graph()
        is_named = Score.__name__ in graph.names or id(Score) in graph.objects
        return is_named or any(
            Capabilities(part).promises_resamples() for part in graph.objects.values()
        )

    def warn_of_outdated(self, missing: Iterable[int] | None, within: int = 0) -> None:
        if missing is None:
            lost = (mask for mask in self._tracker.outdated_entries if mask not in self.known)
            missing = [mask for mask in lost if mask | within == within]
        self._tracker.warn_of_changes(missing)

    def end_batch(self, has_valued: bool) -> None:
        if has_valued:
            self._tracker.warn_of_late_changes()
        elif not self._use_is_noted:  # date an identity that was only read, if the cache allows
            self._use_is_noted = True
            if self._record().exists():
                with suppress(CacheError):
                    self._record().write(self._roster, self._player_keys)

    def prepare_to_write(self) -> None:
        if not self._writing:
            self._start_writing()
        self.batch_log.flush()

    def _start_writing(self) -> None:
        with self._store.database.reporting("write to"):
            (self.folder / "locks").mkdir(parents=True, exist_ok=True)
            self._status = StatusFile(self.folder, self._identity, self._claims.announce())
        self._record().write(self._roster, self._player_keys)
        if self._automatic:
            self._automatic.record()
        if self._unsaved:
            self._store.dump_items(self._unsaved)
            self._unsaved.clear()
        self._writing = self._use_is_noted = True

    def claim(self, mask: int) -> bool:
        entry = self._entry(mask)
        with self._store.database.reporting("lock"):
            if mask not in self._claimed and self._claims.take(entry):
                self._claimed[mask] = entry
        return mask in self._claimed

    def claim_many(self, masks: Array) -> Array:
        return np.fromiter(map(self.claim, masks.tolist()), bool, len(masks))

    def release(self, mask: int) -> None:
        self._claims.release(self._claimed.pop(mask))

    def write(
        self,
        mask: int,
        value: Number,
        seconds: float | None,
        resamples: Resamples | None,
        trace: Trace | None,
        attachment: bytes | None = None,
    ) -> None:
        ids = self._tracker.ids_for(self._roster.coalition(mask), trace)
        if attachment is not None:  # first, so that a kill leaves no value without it
            with self._store.database.reporting("write to"):
                self._attachments.write(self._attachment_name(mask, ids, value), attachment)
        self._save([(mask, value, ids, resamples)], seconds)
        self._remember(mask, value, seconds)

    def write_many(
        self,
        masks: Array,
        values: Array,
        seconds_each: float,
        resamples: Sequence[Resamples | None] | None,
        trace: Trace | None,
    ) -> None:
        ids = self._tracker.ids_for_each(masks.tolist(), trace)
        columns = masks.tolist(), values.tolist(), ids, resamples or repeat(None, len(masks))
        rows = self._save(list(zip(*columns, strict=True)), seconds_each)
        self._remember_many(masks, values, seconds_each)
        if self._store.position() == self._read_up_to + rows:  # nobody else has written
            self._read_up_to += rows

    def _save(
        self, values: list[tuple[int, Number, str, Resamples | None]], seconds: float | None
    ) -> int:
        """Write values with their ids and resamples in one commit, and count the rows."""
        taken = 0 if seconds is None else max(seconds, _MIN_VALUATION)
        items: list[Item] = [*self._tracker.registry.take_unwritten()]
        for mask, value, ids, resamples in values:
            entry = with_dependencies(self._claimed[mask], ids)
            items.append(((VALUES + self._identity, entry), value, taken))
            if resamples:
                address = RESAMPLES + self._identity, entry
                items.append((address, resamples_item(value, resamples), 0))
        try:
            self._store.dump_items(items)
        except CacheError as error:
            if seconds is None:  # whoever told it still has it
                raise
            self._unsaved += items
            (mask, value, _, _), more = values[0], len(values) - 1
            others = f" with {pluralize(more, 'more value')}" * bool(more)
            error.add_note(
                f"Not saved: {format_coalition(self._roster.coalition(mask))} is worth {value}. "
                f"The same Solver saves it{others} at its next query."
            )
            raise
        for mask, _, ids, _ in values:
            self.release(mask)
            if ids:
                self._ids[mask] = ids
        return len(items)

    def add_resamples(self, mask: int, resamples: Resamples) -> bool:
        if known := next(self.read_resamples([mask])):
            return known.agrees_with(resamples)
        address = RESAMPLES + self._identity, self._entry_of_known(mask)
        self._store.dump_item(address, resamples_item(self.known[mask], resamples))
        return True

    def read_resamples(self, masks: Iterable[int]) -> Iterator[Resamples | None]:
        remaining = iter(masks)
        while some := list(islice(remaining, _NAMES_PER_READ)):
            names = list(map(self._entry_of_known, some))
            items = self._store.load_many(RESAMPLES + self._identity, names)
            yield from map(resamples_in, items, map(self.known.__getitem__, some))

    def read_attachment(self, mask: int) -> bytes | None:
        ids, value = self._ids.get(mask, ""), self.known[mask]
        return self._attachments.read(self._attachment_name(mask, ids, value))

    def remove_attachment(self, mask: int) -> None:
        ids, value = self._ids.get(mask, ""), self.known[mask]
        self._attachments.remove(self._attachment_name(mask, ids, value))

    @property
    def _attachments(self) -> Attachments:
        return Attachments(self.folder, self._identity)

    def _attachment_name(self, mask: int, ids: str, value: Number) -> str:
        return f"{with_dependencies(self._entry(mask), ids)} {float(value)!r}"

    def sibling(self, value: Any, roster: Roster) -> ValueStore:
        key = None
        if self.is_trusted:
            try:  # this key vouches for one function, so the other is known by its own code
                fingerprint(value, (), ())
            except CacheError:
                versions = digest_of(sorted(map(repr, self.player_keys().items())))
                key = f"{self._identity}-{name_of(value)}-{versions[:16]}"
        return CachedValues(self._store, value, roster, key, None, self._declared.for_everyone())

    def player_keys(self) -> dict[Label, str]:
        return player_keys_of(self._value, self._given_player_keys)

    def record_reads(self, mask: int, trace: Trace | None) -> None:
        self._tracker.ids_for(self._roster.coalition(mask), trace)
        with suppress(CacheError):
            self._store.dump_items(self._tracker.registry.take_unwritten())

    def initial_random_states(self, states: dict[str, Any]) -> dict[str, Any]:
        # Those that this identity's first valuation started from, in whichever run that was.
        address = GENERATORS, self._identity
        first = self._store.item_or(address, {})
        if self._writing and states.keys() - first.keys():
            self._store.dump_item(address, states | first)
        return {library: first.get(library, state) for library, state in states.items()}

    def cache_keys(self, coalition: int) -> CacheKeys:
        ids: Iterable[str]
        if 1 << coalition.bit_count() < len(self._ids):
            ids = filter(None, map(self._ids.get, subsets(coalition)))
        else:
            ids = (each for mask, each in self._ids.items() if mask | coalition == coalition)
        return CacheKeys(self._identity, self._player_keys, self._tracker.digests(ids))

    def earlier_runs(self) -> list[EarlierRun]:
        return earlier_runs(self._store, self._identity, self._tracker.has_lost_values)

    def sources(self) -> dict[str, Any]:
        if self._value is not None:
            return {}
        return {"cache": [str(self.folder), self._identity, self.player_keys()]}

    def describe_kept(self, valuations: str) -> str:
        return f"Saved in {self.folder}: {valuations}. Run again to resume."

    def _record(self) -> IdentityRecord:
        return IdentityRecord(
            self._store, self._identity, self._value, self._tracker, self.is_trusted
        )

    def _entry_of_known(self, mask: int) -> str:
        return with_dependencies(self._entry(mask), self._ids.get(mask, ""))

    def _entry(self, mask: int) -> str:
        return entry_name(self._roster.coalition(mask), self._player_keys)
