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
        self._open: list[int] = []

    def ask(self) -> list[int]:
        """What is open of the current batch; nothing once the planner or the budget is done."""
        known = self.planner.known
        while not self._open:
            if (batch := next(self._batches, None)) is None:
                return []
            distinct = batch if isinstance(batch, range) else dict.fromkeys(batch)
            self._open = [mask for mask in distinct if mask and mask not in known]
        room = self._limit - len(known)
        if len(self._open) <= room:
            return self._open
        first = set(essentials(self.planner.players))
        return sorted(self._open, key=lambda mask: mask not in first)[:room]

    def tell(self, values: Iterable[Number]) -> None:
        """The values of all that `ask` names, in its order: planners may depend on that."""
        asked = self.ask()
        self.planner.known.update(zip(asked, values, strict=True))
        if len(asked) == len(self._open):
            self._open = []

    def most_after(self, batch: Sequence[int]) -> int | None:
        """How many may follow this batch at most; None where only the planner could say."""
        left = self._limit - len(self.planner.known) - len(batch)
        return left if self._has_budget or not left else None
