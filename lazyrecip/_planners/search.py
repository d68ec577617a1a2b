"""Takes a planner through its batches, until it is done, precise enough or out of budget."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from lazyrecip._game.numbers import Known, Number
from lazyrecip._planners.base import Planner, required_coalitions

Stop = Literal["precision", "budget", "time", "method"]

BatchRecall = Callable[[Known, list[int]], list[int]]
"""Given the values so far and a batch, the batch that was first chosen after those values."""


class Limits(NamedTuple):
    """Holds what may end a search before its rewards are exact, and its random seed."""

    budget: int | None = None
    precision: Number | None = None
    seconds: float | None = None
    seed: int = 0

    @property
    def must_be_reproducible(self) -> bool:
        """Tell whether the answer has to be the same whatever else has been valued."""
        return self.budget is not None or self.precision is not None

    @property
    def allow_any_size(self) -> bool:
        """Tell whether a limit bounds the work, so that any number of members is allowed."""
        return self.budget is not None or self.seconds is not None


class Search:
    """Runs a planner through an ask-and-tell interface, within a budget and a precision."""

    def __init__(
        self,
        planner: Planner,
        budget: int | None = None,
        precision: Number | None = None,
        recall: BatchRecall | None = None,
    ) -> None:
        self.planner = planner
        self._precision = precision
        self._recall = recall
        self.budget = budget
        """It may be raised at any time: the search then goes on as if it had always been so."""
        self._batches = planner.batches()
        self._open: list[int] = []

    def ask(self) -> list[int]:
        """Return the coalitions of the current batch that lack a value, or none after the end."""
        known = self.planner.known
        while not self._open:
            # The planner goes first, since it may find that the rewards are exact by now.
            if (batch := next(self._batches, None)) is None or self._is_precise():
                self._batches = iter(())
                return []
            self._open = [mask for mask in dict.fromkeys(batch) if mask and mask not in known]
            if self._open and self._recall and self.planner.depends_on_processor:
                self._open = self._recall(known, self._open)
        room = self._limit - len(known)
        if len(self._open) <= room:
            return self._open
        first = set(required_coalitions(self.planner.players))
        return sorted(self._open, key=lambda mask: mask not in first)[:room]

    def tell(self, values: Iterable[Number]) -> None:
        """Take the measured values of all that `ask` names, in its order."""
        asked = self.ask()
        self.planner.add(dict(zip(asked, values, strict=True)))
        is_whole = len(asked) == len(self._open)
        self._open = [] if is_whole else [m for m in self._open if m not in self.planner.known]

    def max_after(self, batch: Sequence[int]) -> int | None:
        """Return how many valuations may follow this batch, or None if that is not known."""
        left = self._limit - len(self.planner.known) - len(batch)
        return left if self.budget is not None or not left else None

    def stopped_by(self) -> Stop:
        """Return why the search has ended before its rewards are exact."""
        if self._is_precise():
            return "precision"
        return "budget" if len(self.planner.known) >= self._limit else "method"

    @property
    def _limit(self) -> int:
        everyone = self.planner.everyone
        return everyone if self.budget is None else min(self.budget, everyone)

    def _is_precise(self) -> bool:
        if self._precision is None or not self.planner.known:
            return False
        return self.planner.widest_range() <= self._precision
