"""Takes a planner through its batches, within a budget."""

from collections.abc import Iterable, Sequence

from lazyrecip._game.numbers import Number
from lazyrecip._planners.base import Planner, essentials


class Search:
    """`ask` and `tell` by bitmask. Every query runs on them, wherever its values come from."""

    def __init__(self, planner: Planner, budget: int | None = None) -> None:
        self.planner = planner
        self._limit = planner.everyone if budget is None else min(budget, planner.everyone)
        self._has_budget = budget is not None
        self._batches = planner.batches()
        self._batch: Sequence[int] = ()

    def ask(self) -> list[int]:
        """What is open of the current batch; nothing once the planner or the budget is done."""
        known = self.planner.known
        while not (unknown := [mask for mask in self._batch if mask and mask not in known]):
            if (batch := next(self._batches, None)) is None:
                return []
            self._batch = list(dict.fromkeys(batch))
        room = self._limit - len(known)
        if len(unknown) <= room:
            return unknown
        first = set(essentials(self.planner.players))
        return sorted(unknown, key=lambda mask: mask not in first)[:room]

    def tell(self, masks: Iterable[int], values: Iterable[Number]) -> None:
        self.planner.known.update(zip(masks, values, strict=True))

    def most_after(self, batch: Sequence[int]) -> int | None:
        """How many may follow this batch at most; None where only the planner could say."""
        left = self._limit - len(self.planner.known) - len(batch)
        return left if self._has_budget or not left else None
