"""A value function as it is handed to a pool, and as it is run there."""

import sys
from collections.abc import Hashable
from contextlib import ExitStack, nullcontext
from typing import Any

from lazyrecip._dependencies.fingerprint.object_graph import Reach
from lazyrecip._dependencies.observation.observer import Observer
from lazyrecip._game.batch import Batch
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers import memoization, random_state
from lazyrecip._workers.library_settings import Settings
from lazyrecip._workers.tasks import Argument, Failure, Outcome, attempt

_USUAL_RECURSION_LIMIT = 1000


class Job:
    """The function, and all else that has to be the same wherever it runs."""

    def __init__(self, value: ValueFunction, reach: Reach, version: Hashable = None) -> None:
        self.value = value
        self.reach = reach
        self.version = version
        """What its values are filed under; None without a cache."""
        with random_state.turn_for(reach):
            self.states = random_state.global_states(reach)
        self.settings: Settings | None = None
        self.needs_traces = False
        """Whether its store has to know what each valuation read."""
        self.may_share_files = False
        """Whether valuations that run at the same time could use one scratch file."""

    def take_settings(self) -> None:
        """Needed unless the thread that asks does the valuations itself."""
        is_unaffected = self.reach.is_plain and sys.getrecursionlimit() <= _USUAL_RECURSION_LIMIT
        self.settings = None if is_unaffected else Settings()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"reach": None}  # it belongs to this process


class Valuer:
    """Runs a job in this process, for the length of one query."""

    def __init__(
        self,
        job: Job,
        is_alone: bool = True,
        has_own_process: bool = False,
        takes_turns: bool = False,
    ) -> None:
        """`is_alone` says that no other thread here values at the same time."""
        self._job = job
        self._has_own_process = has_own_process and is_alone
        self._cleanup = ExitStack()
        reach = job.reach or Reach(job.value)
        if job.version is not None:
            self._cleanup.callback(memoization.refresh(reach, job.version))
        self._rewinders = random_state.rewinders(job.states, reach) if is_alone else []
        self._turn = random_state.turn_for(reach) if takes_turns else nullcontext()
        self._restorers = []
        if self._rewinders:
            with self._turn:
                self._restorers = random_state.rewinders(random_state.global_states(reach), reach)
        self._observer = None
        if job.needs_traces or job.may_share_files:
            version = job.version if job.needs_traces else None
            self._observer = Observer(job.value, reach, version, is_here=job.reach is not None)

    def value(self, argument: Argument) -> Outcome:
        if self._job.settings is None:
            return self._attempt(argument)
        with self._job.settings.applied(self._has_own_process):
            return self._attempt(argument)

    def close(self) -> None:
        self._cleanup.close()

    def _attempt(self, argument: Argument) -> Outcome:
        if not self._rewinders:
            return self._observed(argument)
        with self._turn:
            try:
                for rewind in self._rewinders:
                    rewind()
                return self._observed(argument)
            finally:
                for restore in self._restorers:
                    restore()

    def _observed(self, argument: Argument) -> Outcome:
        if self._observer is None:
            return attempt(self._job.value, argument)
        members = argument.members() if isinstance(argument, Batch) else argument
        outcome, trace = self._observer.observe(lambda: attempt(self._job.value, argument), members)
        if isinstance(outcome, Failure):
            self._observer.note_failure(trace)
        return outcome._replace(trace=trace)
