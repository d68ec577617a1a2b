"""Keeps count of a query's valuations, and forecasts the time that the rest will take."""

import math
import time
from collections import deque
from collections.abc import Sequence

from lazyrecip._cache.run_status import Running, RunStatus
from lazyrecip._cache.value_store import ValueStore
from lazyrecip._game.batch import Batch
from lazyrecip._valuation.durations import DurationModel
from lazyrecip._valuation.messages import describe_call
from lazyrecip._workers.tasks import Argument

SAMPLE = 200
"""How many coalitions stand for all that are left, in a forecast."""

_RECENT = 32
_REST_PER_FORECAST = 100  # times as long as it took, so that a quick function is not slowed
_GROWTH_PER_FORECAST = 1.1  # in what is done; a forecast from fewer timings is out of date


def sample_of(masks: Sequence[int]) -> Sequence[int]:
    """Return some from all along a list. The step is odd, as bitmasks repeat in powers of two."""
    return masks[:: 1 + len(masks) // SAMPLE | 1] if len(masks) > SAMPLE else masks


class Workload:
    """Counts the valuations of a query that are done, running and left."""

    def __init__(self, store: ValueStore, durations: DurationModel, deadline: float | None) -> None:
        """Take a `deadline` on the clock of `time.monotonic`, or None."""
        self.done = 0
        self._store = store
        self._durations = durations
        self._deadline = deadline
        self._started = time.time()
        self._workers = 1
        self._batch: Sequence[int] = ()
        self._recent: deque[int] = deque(maxlen=_RECENT)
        """A search's latest coalitions, which stand for those that it has yet to choose."""
        self._batch_ends_at = 0
        self._later: int | None = 0
        self._running: dict[int, tuple[Argument, float]] = {}
        """By call: what it values, and since when."""
        self._first_end: float | None = None
        self._busy = 0.0
        """The seconds spent in the value function since the first valuation ended."""
        self._ends_at: float | None = None
        self._next_forecast = 0.0
        self._done_at_forecast = 0

    def expect(self, count: int, later: int | None, masks: Sequence[int] = ()) -> None:
        """Take note of the next batch, and of how many valuations may follow it."""
        self._batch, self._batch_ends_at, self._later = sample_of(masks), self.done + count, later
        self._recent += self._batch
        self._next_forecast = min(self._next_forecast, time.time() + 1)

    def start(self, call: int, argument: Argument, workers: int) -> None:
        """Record that a call has started."""
        self._running[call] = argument, time.time()
        self._workers = workers

    def end(self, call: int, seconds: float) -> None:
        """Record that a call has ended after so many seconds in the value function."""
        _, since = self._running.pop(call)
        self._first_end = first = self._first_end or time.time()
        # A call from before the first result has waited for its worker to start.
        self._busy += time.time() - first if since < first else seconds

    def status(self) -> RunStatus:
        """Return the present counts, with a forecast of the end."""
        now = time.time()
        is_outdated = self.done > _GROWTH_PER_FORECAST * self._done_at_forecast
        is_over = self._later == 0 and not self._left_of_batch
        if is_outdated or is_over or now >= self._next_forecast:
            to_go, self._done_at_forecast = self._seconds_to_go(now), self.done
            self._ends_at = None if to_go is None else now + to_go
            took = time.time() - now
            self._next_forecast = now if to_go is None else now + _REST_PER_FORECAST * took
        return RunStatus(
            done=self.done,
            left=None if self._later is None else self._left_of_batch + self._later,
            known=len(self._store.known),
            running=[Running(describe_call(what), since) for what, since in self._running.values()],
            workers=self._workers,
            started=self._started,
            updated=now,
            ends_at=self._ends_at,
            deadline=self._deadline and now + self._deadline - time.monotonic(),
        )

    @property
    def _left_of_batch(self) -> int:
        return max(self._batch_ends_at - self.done, 0)

    def _seconds_to_go(self, now: float) -> float | None:
        known, durations = self._store.known, self._durations
        waiting = [m for m in self._batch if m not in known and m not in self._running]
        each = durations.mean_of(waiting or self._batch)
        if not each or self._later is None:
            return None
        under_way = [
            max(_count(what) * (durations.mean_of([call]) or 0) - (now - since), 0)
            for call, (what, since) in self._running.items()
        ]
        unstarted = self._left_of_batch - sum(_count(what) for what, _ in self._running.values())
        work = sum(under_way) + each * max(unstarted, 0)
        if self._later:
            work += min(self._later, 1e300) * (durations.mean_of(list(self._recent)) or 0)
        seconds = max([work / self._busy_workers(now, each), *under_way])
        return seconds if math.isfinite(seconds) else None

    def _busy_workers(self, now: float, each: float) -> float:
        """Return how many workers have been busy on average, which allows for any overhead.

        That is counted from the first result, as starting the workers takes time only once.
        """
        first = self._first_end or now
        busy = self._busy + sum(now - max(since, first) for _, since in self._running.values())
        possible = max(min(self._workers, self._left_of_batch + (self._later or 0)), 1)
        return min((busy + each * possible) / (now - first + each), possible)


def _count(argument: Argument) -> int:
    return len(argument.masks) if isinstance(argument, Batch) else 1
