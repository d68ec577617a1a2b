"""Turns missing coalitions into calls of the value function, and stores what those return.

A plain function gets one coalition in a call. `vectorized_calls` serves a vectorized one.
"""

import logging
import math
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from lazyrecip._cache.value_store import ValueStore
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Coalition, Roster
from lazyrecip._game.scale import Scale
from lazyrecip._support.text import format_coalition
from lazyrecip._valuation import messages
from lazyrecip._valuation.progress import Progress
from lazyrecip._workers.tasks import Argument, Failure, Success

_log = logging.getLogger("lazyrecip")

_RETRY_SECONDS = 0.05
_REFUSALS_BEFORE_WAITING = 64
_SAFETY_FACTOR = 1.15  # on a predicted duration, when it is held against a deadline


class OutOfTime(Exception):
    """Raised when valuations were left out, as they were unlikely to end before the deadline."""


@dataclass
class CallContext:
    """Holds what all of a solver's calls share, and counts the valuations made."""

    store: ValueStore
    roster: Roster
    scale: Scale
    progress: Progress
    valued: int = 0
    has_seen_resamples: bool = False
    has_said_waiting: bool = False

    def how_many_fit(self, mask: int) -> float:
        """Return how many valuations like a coalition's are likely to end before the deadline."""
        if self.progress.deadline is None:
            return math.inf
        if (left := self.progress.deadline - time.monotonic()) <= 0:
            return 0
        each = self.progress.durations.mean_of([mask])
        return left / (_SAFETY_FACTOR * each) if each else math.inf

    def note_valued(self, count: int, has_resamples: bool) -> None:
        """Count finished valuations, and advance the progress display."""
        self.valued += count
        self.has_seen_resamples |= has_resamples
        self.progress.advance(count)

    def wait_for_other_run(self, mask: int) -> None:
        """Wait a moment for another run that is valuing a coalition, and say so once."""
        if not self.has_said_waiting:
            self.has_said_waiting = True
            _log.warning(
                "Waiting for another run on the same cache before valuing %s.",
                format_coalition(self.roster.coalition(mask)),
            )
        self.progress.publish()
        time.sleep(_RETRY_SECONDS)

    def refuse_to_replace(self, mask: int, new: Number) -> None:
        """Raise if a coalition's new value differs from its known one."""
        if new != (known := self.store.known[mask]):
            raise messages.conflicting_value(
                self.roster.coalition(mask), known, new, self.store.place
            )


class CallQueue(ABC):
    """Hands out the calls that some coalitions need, and stores their results.

    A call is known by the bitmask of its first coalition.
    """

    def __init__(self, context: CallContext) -> None:
        self._context = context
        self.progress = context.progress
        self.is_cut_short = False
        """Whether some were left out for lack of time."""

    def may_start(self, call: int) -> bool:
        """Tell whether a call is likely to end before the deadline. If not, it is given up."""
        fits = self._context.how_many_fit(call) >= 1
        self.is_cut_short |= not fits
        return fits

    @abstractmethod
    def waiting(self) -> int:
        """Return about how many calls are yet to be claimed."""

    @abstractmethod
    def claim(self, wait: bool, workers: int = 1) -> int | None:
        """Reserve the next call, for coalitions that nobody has valued and no other run is valuing.

        Return None if there is none. If told so, it waits for another run first.
        """

    @abstractmethod
    def argument(self, call: int) -> Argument:
        """Return what is yet to be valued in a call."""

    @abstractmethod
    def keep(self, call: int, success: Any) -> Failure | None:
        """Store a call's values. If some cannot be right, return the failure for those."""


class SingleCallQueue(CallQueue):
    """Hands out one call for each coalition."""

    def __init__(self, context: CallContext, masks: Iterable[int]) -> None:
        super().__init__(context)
        self._backlog = deque(masks)

    def waiting(self) -> int:
        return len(self._backlog)

    def claim(self, wait: bool, workers: int = 1) -> int | None:
        backlog, store, refusals = self._backlog, self._context.store, 0
        while backlog:
            mask = backlog.popleft()
            if mask not in store.known:
                if not self.may_start(mask):
                    if not self._context.how_many_fit(mask):  # nor will any other
                        backlog.clear()
                    continue
                if not store.claim(mask):
                    backlog.append(mask)
                    refusals += 1
                    if refusals >= min(len(backlog), _REFUSALS_BEFORE_WAITING):
                        if not wait:
                            return None
                        self._context.wait_for_other_run(mask)
                        refusals = 0
                    continue
                store.read_new()  # under the claim, so that no other run's result is missed
                if mask not in store.known:
                    return mask
                store.release(mask)
            self._context.progress.advance()
        return None

    def argument(self, call: int) -> Coalition:
        return self._context.roster.coalition(call)

    def keep(self, call: int, success: Success) -> Failure | None:
        context = self._context
        if not context.scale.allows(success.value):
            return Failure(f"returned {messages.outside_range(success.value, context.scale)}")
        if call in context.store.known:  # the value function has told it meanwhile
            context.refuse_to_replace(call, success.value)
        else:
            context.store.write(call, *success)
        context.note_valued(1, success.resamples is not None)
        return None
