"""A value function as it is handed to a pool, and as it is run there."""

import sys
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from typing import Any

from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.observation.observer import Observer
from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers import generators, memos
from lazyrecip._workers.settings import Settings
from lazyrecip._workers.tasks import Failure, Outcome, attempt

_USUAL_RECURSION_LIMIT = 1000


class Job:
    """The function, and all else that has to be the same wherever it runs."""

    def __init__(self, value: ValueFunction, reach: Reach, version: Hashable = None) -> None:
        self.value = value
        self.reach = reach
        self.version = version
        """What its values are filed under; None without a cache."""
        self.states = generators.global_states(reach)
        self.settings: Settings | None = None
        self.is_observed = False
        self.announce: Callable[[str], object] | None = None

    def observe(self, announce: Callable[[str], object]) -> None:
        """Ask for traces. `announce` hears of look-ups in this process before they are used."""
        self.is_observed, self.announce = True, announce

    def take_settings(self) -> None:
        """Needed unless the thread that asks does the valuations itself."""
        is_unaffected = self.reach.is_plain and sys.getrecursionlimit() <= _USUAL_RECURSION_LIMIT
        self.settings = None if is_unaffected else Settings()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"reach": None, "announce": None}  # they belong to this process


class Valuer:
    """Runs a job in this process, for the length of one query."""

    def __init__(self, job: Job, is_alone: bool = True, has_own_process: bool = False) -> None:
        """`is_alone` says that no other thread here values at the same time."""
        self._job = job
        self._has_own_process = has_own_process and is_alone
        self._cleanup = ExitStack()
        reach = job.reach or Reach(job.value)
        if job.version is not None:
            self._cleanup.callback(memos.refresh(reach, job.version))
        self._rewinders = generators.rewinders(job.states, reach) if is_alone else []
        if self._rewinders:
            for restore in generators.rewinders(generators.global_states(reach), reach):
                self._cleanup.callback(restore)
        self._observer = None
        if job.is_observed:
            self._observer = Observer(job.value, reach, job.version, job.announce)
            self._cleanup.callback(self._observer.close)

    def value(self, coalition: Coalition) -> Outcome:
        if self._job.settings is None:
            return self._attempt(coalition)
        with self._job.settings.applied(self._has_own_process):
            return self._attempt(coalition)

    def close(self) -> None:
        self._cleanup.close()

    def _attempt(self, coalition: Coalition) -> Outcome:
        for rewind in self._rewinders:
            rewind()
        if self._observer is None:
            return attempt(self._job.value, coalition)
        outcome, trace = self._observer.observe(lambda: attempt(self._job.value, coalition))
        if isinstance(outcome, Failure):
            self._observer.hand_on(trace)
            return outcome
        return outcome._replace(trace=trace)
