"""The values of a solver without a cache."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from lazyrecip._cache.value_store import ValueStore
from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._game.numbers import Known, Number
from lazyrecip._game.players import Roster
from lazyrecip._game.resampled import MOST_MEMBERS, MOST_NUMBERS
from lazyrecip._game.score import Resamples
from lazyrecip._game.value_function import Offers


class MemoryValues(ValueStore):
    """Keeps values for as long as the solver lives, and resamples while there is room."""

    place = "in this Solver's memory"

    def __init__(self, value: Any, roster: Roster, rows: Known | None = None) -> None:
        """`rows` are a table's values, which are known from the start."""
        self._forget()
        self.known = rows or {}
        self._value = value
        self._told: Known = {}
        self._batches: dict[tuple[int, str], list[int]] = {}
        self._resamples: dict[int, Resamples] = {}
        self._max_each = MOST_NUMBERS >> min(len(roster), MOST_MEMBERS)
        self._room = MOST_NUMBERS

    def opened(self) -> AbstractContextManager[bool]:
        return nullcontext(False)

    def write(
        self,
        mask: int,
        value: Number,
        seconds: float | None,
        resamples: Resamples | None,
        trace: Trace | None,
    ) -> None:
        self._remember(mask, value, seconds)
        if seconds is None:
            self._told[mask] = value
        if resamples:
            self.add_resamples(mask, resamples)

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

    def read_asked(self, coalition: int, assume: str) -> list[int]:
        return self._batches.get((coalition, assume), [])

    def write_asked(self, coalition: int, assume: str, masks: list[int]) -> None:
        self._batches[coalition, assume] = masks

    def first_choice(self, coalition: int, step: str, batch: list[int]) -> list[int]:
        return self._batches.setdefault((coalition, step), batch)

    def survey(self) -> Reach:
        return Reach(self._value)

    def promises_resamples(self) -> bool:
        return Offers(self._value).promises_resamples()

    def sources(self) -> dict[str, Any]:
        return {"told": sorted(self._told.items())} if self._told else {}

    def describe_kept(self, valuations: str) -> str:
        return f"This Solver holds {valuations} in memory; pass cache= to keep them on disk."
