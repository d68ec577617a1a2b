"""The value stores that keep nothing on disk."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import reduce
from operator import or_
from typing import Any

from lazyrecip._cache.batch_log import BatchLog
from lazyrecip._cache.value_store import ValueStore
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._game.numbers import Array, Known, Number
from lazyrecip._game.players import Roster
from lazyrecip._game.resampled import MAX_MEMBERS, MAX_NUMBERS
from lazyrecip._game.score import Resamples
from lazyrecip._game.value_function import Capabilities
from lazyrecip._support.option_names import option


class MemoryValues(ValueStore):
    """Keeps values for as long as the solver lives, and resamples while there is room."""

    place = "in this Solver's memory"

    def __init__(
        self, value: Any, roster: Roster, rows: Known | None = None, is_vectorized: bool = False
    ) -> None:
        """Take the values of a table of scores as `rows`, since they are known from the start."""
        self._forget(len(roster), is_vectorized)
        if rows:
            self.known = rows
        self._value = value
        self._told: Known = {}
        self.batch_log = BatchLog()
        self._resamples: dict[int, Resamples] = {}
        self._attachments: dict[int, bytes] = {}
        self._max_each = MAX_NUMBERS >> min(len(roster), MAX_MEMBERS)
        self._room = MAX_NUMBERS

    def opened(self) -> AbstractContextManager[bool]:
        return nullcontext(False)

    def write(
        self,
        mask: int,
        value: Number,
        seconds: float | None,
        resamples: Resamples | None,
        trace: Trace | None,
        attachment: bytes | None = None,
    ) -> None:
        self._remember(mask, value, seconds)
        if attachment is not None:
            self._attachments[mask] = attachment
        if seconds is None:
            self._told[mask] = value
        if resamples:
            self.add_resamples(mask, resamples)

    def write_many(
        self,
        masks: Array,
        values: Array,
        seconds_each: float,
        resamples: Sequence[Resamples | None] | None,
        trace: Trace | None,
    ) -> None:
        self._remember_many(masks, values, seconds_each)
        for mask, own in zip(masks.tolist(), resamples, strict=True) if resamples else ():
            if own:
                self.add_resamples(mask, own)

    def read_resamples(self, masks: Iterable[int]) -> Iterator[Resamples | None]:
        return map(self._resamples.get, masks)

    def add_resamples(self, mask: int, resamples: Resamples) -> bool:
        first = resamples.first(self._max_each)
        if mask in self._resamples:
            return self._resamples[mask].agrees_with(first)
        if self.has_room_for_resamples:
            self._resamples[mask] = first
            self._room -= len(first.numbers)
            self.has_room_for_resamples = self._room >= 0
        return True

    def read_attachment(self, mask: int) -> bytes | None:
        return self._attachments.get(mask)

    def remove_attachment(self, mask: int) -> None:
        self._attachments.pop(mask, None)

    def sibling(self, value: Any, roster: Roster) -> ValueStore:
        return MemoryValues(value, roster)

    def object_graph(self) -> ObjectGraph:
        return ObjectGraph(self._value)

    def promises_resamples(self) -> bool:
        return Capabilities(self._value).promises_resamples()

    def sources(self) -> dict[str, Any]:
        return {"told": sorted(self._told.items())} if self._told else {}

    def describe_kept(self, valuations: str) -> str:
        return f"Only in memory: {valuations}. Use {option('cache')} to keep them on disk."


class FreshValues(MemoryValues):
    """Takes the values of a recheck, and tells the first store only what they read."""

    def __init__(self, first: ValueStore, value: Any, roster: Roster, is_vectorized: bool) -> None:
        super().__init__(value, roster, None, is_vectorized)
        self._first = first

    def write(
        self,
        mask: int,
        value: Number,
        seconds: float | None,
        resamples: Resamples | None,
        trace: Trace | None,
        attachment: bytes | None = None,
    ) -> None:
        self._remember(mask, value, seconds)
        self._first.record_reads(mask, trace)

    def write_many(
        self,
        masks: Array,
        values: Array,
        seconds_each: float,
        resamples: Sequence[Resamples | None] | None,
        trace: Trace | None,
    ) -> None:
        self._remember_many(masks, values, seconds_each)
        self._first.record_reads(reduce(or_, masks.tolist()), trace)
