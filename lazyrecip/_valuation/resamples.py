"""Keeps the resamples that come with values: on the disk if there is one, and else in memory."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from lazyrecip._cache.cached_values import CachedValues
from lazyrecip._game.bits import subsets
from lazyrecip._game.numbers import Known
from lazyrecip._game.resampled import MOST_MEMBERS, MOST_NUMBERS
from lazyrecip._game.score import Resamples, Score
from lazyrecip._game.value_function import Offers


class ResampleBank:
    """For the values in `known`, which the oracle fills."""

    def __init__(
        self, value: object, known: Known, players: int, disk: CachedValues | None
    ) -> None:
        self._value = value
        self._known = known
        self._disk = disk
        self._most_each = MOST_NUMBERS >> min(players, MOST_MEMBERS)
        self._room = MOST_NUMBERS
        self._held: dict[int, Resamples] = {}
        self._facts: dict[int, str] = {}
        self._has_seen_any = False

    @property
    def is_on_disk(self) -> bool:
        return self._disk is not None

    @property
    def is_full(self) -> bool:
        return self._room < 0

    def are_expected(self, masks: list[int]) -> bool:
        """Whether these values have some, or the value function looks as if they should."""
        return self._has_seen_any or self._are_promised or any(self.of(masks))

    @cached_property
    def _are_promised(self) -> bool:
        """Cached values may be older than the function's resamples, so its parts are searched."""
        if not self._disk:
            return Offers(self._value).promises_resamples()
        reach = self._disk.freshness.reach
        parts = reach.objects.values()
        is_named = Score.__name__ in reach.names or id(Score) in reach.objects
        return is_named or any(Offers(part).promises_resamples() for part in parts)

    def note(self, mask: int, facts: str, resamples: Resamples | None = None) -> None:
        """Hear of a value. The ids of its facts tell it from the coalition's other entries."""
        if facts:
            self._facts[mask] = facts
        if resamples:
            self._has_seen_any = True
            if not self._disk and not self.is_full:
                self._held[mask] = kept = resamples.first(self._most_each)
                self._room -= len(kept.numbers)

    def facts_within(self, coalition: int) -> Iterable[str]:
        """The ids of the facts that its subsets' values rest on."""
        if 1 << coalition.bit_count() < len(self._facts):
            return filter(None, map(self._facts.get, subsets(coalition)))
        return (ids for mask, ids in self._facts.items() if mask | coalition == coalition)

    def add(self, mask: int, resamples: Resamples) -> bool:
        """Give a known value its resamples. False if it has others."""
        (known,) = self.of([mask])
        if known:
            return known.agrees_with(resamples if self._disk else resamples.first(self._most_each))
        if self._disk:
            self._disk.write_resamples(
                mask, self._facts.get(mask, ""), self._known[mask], resamples
            )
        self.note(mask, "", resamples)
        return True

    def of(self, masks: Iterable[int]) -> Iterator[Resamples | None]:
        if not self._disk:
            return map(self._held.get, masks)
        entries = ((mask, self._facts.get(mask, ""), self._known[mask]) for mask in masks)
        return self._disk.read_resamples(entries)
